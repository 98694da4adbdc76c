//! `measured.csv`: values from a sound level meter or another program.
//!
//! The table may have a row for each band or a column for each band. Independently, it may have a
//! column for each parameter or a column `parameter` that names it. To serve all four layouts, each
//! row is first split into one `RowInBand` for each band, and those are then grouped into
//! positions.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::columns::{
    BAND, BANDWIDTH, DISTANCE, LEVEL, PARAMETER, POSITION, RECEIVER, ROOM, RT60, SOURCE, STI, TIME,
    VALUE,
};
use super::data::Position;
use super::readings::{BandReading, RawReading};
use super::rooms::Rooms;
use super::statistics;
use super::table::{FilledCell, InputRow, InputTable, LoadedTable};
use crate::acoustics::flags::MeasurementFlag;
use crate::acoustics::{Band, Bandwidth, Parameter};
use crate::input::header::{ColumnSpec, Heading};
use crate::input::names::name_key;
use crate::input::number::{ThirdOctaveIndex, band};
use crate::input::statistic::{Statistic, statistic};
use crate::input::units::alphanumeric_key;
use crate::problem::{Place, Problem};

const PARAMETER_NAMES: &str =
    "edt_s, t20_s, t30_s, rt60_s, c50_db, c80_db, d50, ts_ms, g_db or sti";

/// A position with fewer frequencies than this may be in thirds even if all are octave centres.
const MIN_BANDS_TO_INFER_WIDTH: usize = 3;

/// The values that one row gives in one band.
struct RowInBand {
    place: Place,
    position: Position,
    /// `None` for the row's STI, which has no band.
    band: Option<ThirdOctaveIndex>,
    width: Option<Bandwidth>,
    /// The column that the row's `parameter` names. Rows of different parameters share a position.
    parameter: Option<&'static str>,
    values: BandReading,
    sti: Option<f64>,
}

/// Whether a third octave has the same centre as an octave, as 500 Hz does and 630 Hz does not.
fn is_octave_centre(third: &ThirdOctaveIndex) -> bool {
    third % 3 == 0
}

/// Whether a column holds measured values.
fn holds_values(column: &ColumnSpec) -> bool {
    column.quantity.is_some() && column.name != DISTANCE.name
}

/// A message if the table's columns match none of the layouts.
fn layout_error(table: &InputTable) -> Option<String> {
    let of_values = || {
        table
            .headings()
            .filter(|heading| holds_values(heading.column))
    };
    let needs_band = |heading: &Heading| {
        heading.band.is_none() && ![STI.name, VALUE.name].contains(&heading.column.name)
    };
    if of_values().next().is_none() {
        Some(format!(
            "no column holds a parameter; name one {PARAMETER_NAMES}"
        ))
    } else if table.has(&VALUE) && !table.has(&PARAMETER) {
        Some("nothing says which parameter the values are; add a column `parameter` with a name such as T20 on each row, or put the name in the headers, as in `T20 125`".to_owned())
    } else if !table.has(&BAND)
        && of_values().all(|heading| heading.band.is_none())
        && of_values().any(needs_band)
    {
        Some(
            "the column `band_hz` is missing; add it, or give each band a column, as in `T20 125`"
                .to_owned(),
        )
    } else {
        None
    }
}

pub(super) fn read(
    table: LoadedTable,
    rooms: &mut Rooms,
    bands: &[Band],
    problems: &mut Vec<Problem>,
) {
    let LoadedTable::Read(table) = table else {
        return;
    };
    if let Some(message) = layout_error(&table) {
        let place = Place {
            file: table.file,
            line: Some(table.sheet.header.line),
        };
        return problems.push(Problem::error(message).at(&place));
    }
    let mut entries: Vec<Vec<RowInBand>> = rooms.list.iter().map(|_| Vec::new()).collect();
    let mut skipped = BTreeSet::new();
    for mut row in table.rows() {
        // A standard deviation may lie outside the valid range of its parameter, so such a row is
        // skipped before its numbers are read.
        if let Some(label) = statistic_to_skip(&row, rooms) {
            let room = rooms
                .index
                .find(&row.shown(&ROOM))
                .map(|id| rooms.list[id].name.clone());
            if skipped.insert((room.clone(), label.clone())) {
                problems.push(
                    statistics::skipped_note(&label)
                        .at(&row.place)
                        .in_room(&room.unwrap_or_default()),
                );
            }
            continue;
        }
        let (id, name) = rooms.room_of_row(&mut row, problems);
        if let Some(id) = id.filter(|_| row.is_aligned()) {
            let distance_m = row.number(&DISTANCE);
            let position = Position {
                source: row.text(&SOURCE).into(),
                receiver: read_receiver(&mut row).into(),
                distance_m: rooms.checked_distance_m(id, distance_m, &mut row),
                pair: None,
            };
            entries[id].extend(read_row(&mut row, &position));
        }
        row.report(&name, problems);
    }
    for (room, entries) in rooms.list.iter_mut().zip(entries) {
        for raw_reading in group_into_positions(entries) {
            let (reading, warning) = raw_reading.into_reading(bands);
            room.readings.extend(reading);
            problems.extend(warning.map(|warning| warning.in_room(&room.name)));
        }
    }
}

/// If the row holds a statistic that can never be used, such as a standard deviation, its label.
///
/// A mean over a room's positions is not skipped here, since it serves as the room's value if the
/// positions themselves are not given.
fn statistic_to_skip(row: &InputRow<'_>, rooms: &Rooms) -> Option<String> {
    let of_column = |column: &ColumnSpec| {
        let label = row.shown(column);
        let is_skipped = match statistic(row.dialect().word(&label))? {
            _ if column.name == ROOM.name => rooms.index.find(&label).is_none(),
            Statistic::Mean => [BAND.name, PARAMETER.name].contains(&column.name),
            Statistic::Total | Statistic::Other => true,
        };
        is_skipped.then_some(label)
    };
    let in_columns = [ROOM, BAND, PARAMETER, RECEIVER, POSITION, SOURCE]
        .iter()
        .find_map(of_column);
    in_columns.or_else(|| {
        statistic_in_ignored_column(row)
            .filter(|(kind, _)| *kind != Statistic::Mean)
            .map(|(_, label)| label)
    })
}

/// For a row that names no receiver, a label such as `Average` in a column that is otherwise
/// ignored.
fn statistic_in_ignored_column(row: &InputRow<'_>) -> Option<(Statistic, String)> {
    /// A longer text is a comment, such as `average of three sweeps`.
    const MAX_WORDS: usize = 2;
    let is_unnamed = row.is_empty(&RECEIVER) && row.is_empty(&POSITION);
    let mut labels = row
        .ignored_cells()
        .filter(|text| is_unnamed && text.split_whitespace().count() <= MAX_WORDS);
    labels.find_map(|label| Some((statistic(row.dialect().word(label))?, label.to_owned())))
}

fn read_receiver(row: &mut InputRow<'_>) -> String {
    match statistic_in_ignored_column(row) {
        Some((_, label)) => label,
        None if row.is_empty(&RECEIVER) => row.text(&POSITION),
        None => row.text(&RECEIVER),
    }
}

/// Splits a row into its bands. An invalid value is reported and left out, and the row's other
/// values are still used.
fn read_row(row: &mut InputRow<'_>, position: &Position) -> Vec<RowInBand> {
    let is_given = |&(_, heading, field): &FilledCell<'_>| {
        holds_values(heading.column)
            && !matches!(
                alphanumeric_key(&field.text).as_str(),
                "na" | "nan" | "null" | "none"
            )
    };
    let cells: Vec<FilledCell<'_>> = row.filled().filter(is_given).collect();
    let is_in_value_column = |cell: &FilledCell<'_>| cell.1.column.name == VALUE.name;
    let named = cells
        .iter()
        .any(is_in_value_column)
        .then(|| named_parameter(row))
        .flatten();

    let mut values: BTreeMap<Option<ThirdOctaveIndex>, Vec<(&'static str, f64)>> = BTreeMap::new();
    let mut row_band = None;
    for cell @ (index, heading, field) in cells {
        let heading = match named {
            _ if !is_in_value_column(&cell) => heading,
            None => continue,
            Some(named) if heading.unit.is_some() && named.column.quantity != VALUE.quantity => {
                row.add_cell_error(
                    index,
                    &format!(
                        "the header's unit is not that of `{}`; take it out of the header",
                        named.column.name
                    ),
                );
                continue;
            }
            Some(named) => Heading {
                band: heading.band,
                unit: named.unit.or(heading.unit),
                ..named
            },
        };
        let band = if heading.column.name == STI.name {
            None
        } else {
            let Some(band) = heading
                .band
                .or_else(|| *row_band.get_or_insert_with(|| read_band(row)))
            else {
                continue;
            };
            Some(band)
        };
        if let Some(value) = row.value((index, heading, field)) {
            values
                .entry(band)
                .or_default()
                .push((heading.column.name, value));
        }
    }
    // A row with no value still takes its turn in its band. Otherwise the next position's value
    // would be assigned to this position.
    if values.keys().all(Option::is_none)
        && let Some(band) = band(&row.shown(&BAND))
    {
        values.insert(Some(band), Vec::new());
    }
    let Ok(width) = read_width(row, values.keys().flatten()) else {
        return Vec::new();
    };
    let mut is_time_unused = false;
    let mut entries = Vec::new();
    for (band, by_column) in values {
        let value = |name| {
            by_column
                .iter()
                .find(|(column, _)| *column == name)
                .map(|&(_, value)| value)
        };
        let mut values = BandReading {
            level_db: value(LEVEL.name),
            ..BandReading::default()
        };
        for &parameter in Parameter::ALL {
            values.values[parameter] = value(parameter.word());
        }
        match (
            value(RT60.name).or(value(TIME.name)),
            values.values[Parameter::T20].or(values.values[Parameter::T30]),
        ) {
            (time_s @ Some(_), None) => {
                values.values[Parameter::T20] = time_s;
                values.flags[Parameter::T20] = MeasurementFlag::RangeUnstated.into();
            }
            (time_s, _) => is_time_unused |= time_s.is_some(),
        }
        entries.push(RowInBand {
            place: row.place.clone(),
            position: position.clone(),
            band,
            width,
            parameter: named.map(|named| named.column.name),
            values,
            sti: value(STI.name),
        });
    }
    if is_time_unused {
        row.add_warning(
            "the RT60 is not used, since the row also gives T20 or T30; remove one of them".into(),
        );
    }
    entries
}

/// The column that the row's `parameter` names, with the unit that it states.
fn named_parameter(row: &mut InputRow<'_>) -> Option<Heading> {
    let name = row.word(&PARAMETER);
    let schema = row.schema();
    let is_parameter = |heading: &Heading| {
        holds_values(heading.column) && heading.band.is_none() && heading.column.name != VALUE.name
    };
    let heading = schema.heading(&name).filter(is_parameter);
    match heading {
        None if name.is_empty() => row.add_error("`parameter` is empty; name it on every row, as `T20` or `C50`".into()),
        None if !schema.ignores(&name) => row.add_warning(format!(
            "the parameter `{name}` is not known, so the row is not used; write one of {PARAMETER_NAMES}, or map it under [survey.words] in survey.toml"
        )),
        _ => {}
    }
    heading
}

/// The band in the row's `band_hz`. `None` for a broadband value, or if the cell is empty or
/// invalid.
fn read_band(row: &mut InputRow<'_>) -> Option<ThirdOctaveIndex> {
    let frequency = row.word(&BAND);
    let band = band(&frequency);
    match alphanumeric_key(&frequency).as_str() {
        "" => row.add_warning(
            "the row has no band, so its values are not used; fill in `band_hz`".into(),
        ),
        "a" | "z" | "lin" | "full" | "broadband" => {}
        _ if band.is_none() => row.add_error(format!(
            "`{frequency}` names no band; write a nominal frequency in Hz, such as 125 or 3150"
        )),
        _ => {}
    }
    band
}

/// The width that the row states for its bands, if any. `Err` if the row has gained an error.
fn read_width<'a>(
    row: &mut InputRow<'_>,
    mut bands: impl Iterator<Item = &'a ThirdOctaveIndex>,
) -> Result<Option<Bandwidth>, ()> {
    let typed = row.word(&BANDWIDTH);
    match alphanumeric_key(&typed).trim_end_matches('s') {
        "" => Ok(None),
        "octave" | "oct" | "11" | "1" | "11octave" if bands.all(is_octave_centre) => {
            Ok(Some(Bandwidth::Octave))
        }
        "third" | "13" | "thirdoctave" | "13octave" | "onethirdoctave" => {
            Ok(Some(Bandwidth::Third))
        }
        _ => {
            row.add_error(format!("`bandwidth` is `{typed}`; write `third`, or `octave` if the row's frequencies are those of octaves"));
            Err(())
        }
    }
}

impl RowInBand {
    /// The source, receiver and distance, which are equal in all rows of one position.
    fn position_key(&self) -> (String, String, Option<u64>) {
        let Position {
            source,
            receiver,
            distance_m,
            ..
        } = &self.position;
        (
            name_key(source),
            name_key(receiver),
            distance_m.map(f64::to_bits),
        )
    }
}

/// Groups a room's values into positions.
///
/// Rows with the same `position_key` belong together, until a band of a parameter is repeated: that
/// starts another position. So a table with no position names can list one position after another.
fn group_into_positions(entries: Vec<RowInBand>) -> Vec<RawReading> {
    let (entries, sti_entries): (Vec<RowInBand>, Vec<RowInBand>) =
        entries.into_iter().partition(|entry| entry.band.is_some());
    let mut bands_of_unstated_width: BTreeMap<_, BTreeSet<ThirdOctaveIndex>> = BTreeMap::new();
    for entry in entries.iter().filter(|entry| entry.width.is_none()) {
        bands_of_unstated_width
            .entry(entry.position_key())
            .or_default()
            .extend(entry.band);
    }
    let shows_thirds = |bands: &BTreeSet<ThirdOctaveIndex>| !bands.iter().all(is_octave_centre);
    let room_shows_thirds = bands_of_unstated_width.values().any(shows_thirds);
    let (mut readings, mut indices, mut repeats) =
        (Vec::<RawReading>::new(), BTreeMap::new(), BTreeMap::new());
    let new_reading = |entry: &RowInBand| RawReading {
        place: entry.place.clone(),
        position: entry.position.clone(),
        bands: BTreeMap::new(),
        sti: Vec::new(),
    };
    // These two maps assign STI below: the position that each line went to, and the positions that
    // have each key.
    let (mut index_by_line, mut indices_by_key) =
        (BTreeMap::new(), BTreeMap::<_, VecDeque<usize>>::new());
    for entry in &entries {
        let (key, band) = (entry.position_key(), entry.band.unwrap_or_default());
        // One or two frequencies do not show whether they are octaves or thirds, so the other
        // positions of the room decide.
        let in_thirds = |bands| {
            shows_thirds(bands) || (bands.len() < MIN_BANDS_TO_INFER_WIDTH && room_shows_thirds)
        };
        let inferred_width = if bands_of_unstated_width.get(&key).is_some_and(in_thirds) {
            Bandwidth::Third
        } else {
            Bandwidth::Octave
        };
        let width = entry.width.unwrap_or(inferred_width);
        let repeat: &mut usize = repeats
            .entry((key.clone(), width, band, entry.parameter))
            .or_default();
        *repeat += 1;
        // Rows in octaves and rows in thirds belong to one position only if they name the same
        // source or receiver.
        let unnamed_width = (key.0.is_empty() && key.1.is_empty()).then_some(width);
        let index = *indices
            .entry((key.clone(), unnamed_width, *repeat))
            .or_insert(readings.len());
        if index == readings.len() {
            readings.push(new_reading(entry));
            indices_by_key.entry(key).or_default().push_back(index);
        }
        index_by_line.insert(entry.place.line, index);
        readings[index]
            .bands
            .entry((width, band))
            .or_default()
            .add(&entry.values);
    }
    for entry in &sti_entries {
        // An STI in a row of its own goes to the next position with the same key that has not had
        // one in this way.
        let next = || indices_by_key.get_mut(&entry.position_key())?.pop_front();
        let index = index_by_line
            .get(&entry.place.line)
            .copied()
            .or_else(next)
            .unwrap_or(readings.len());
        if index == readings.len() {
            readings.push(new_reading(entry));
        }
        readings[index].sti.extend(entry.sti);
    }
    readings
}
