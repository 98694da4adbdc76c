//! `measured.csv`, in its layouts: a row for each band or the bands across the columns, and a
//! column for each parameter or a `parameter` column.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::Position;
use super::columns::{
    BAND, BANDWIDTH, DISTANCE, LEVEL, PARAMETER, POSITION, RECEIVER, ROOM, RT60, SOURCE, STI, TIME,
    VALUE,
};
use super::readings::{BandValues, Given};
use super::rooms::Rooms;
use super::statistics;
use super::table::{FilledCell, Loaded, Row, Table};
use crate::acoustics::flags::MeasurementFlag;
use crate::acoustics::{Band, Bandwidth, Parameter};
use crate::input::header::{Column, Heading};
use crate::input::names::name_key;
use crate::input::number::{Third, band};
use crate::input::statistic::{Statistic, statistic};
use crate::input::units::squash;
use crate::problem::{Place, Problem};

const PARAMETER_NAMES: &str =
    "edt_s, t20_s, t30_s, rt60_s, c50_db, c80_db, d50, ts_ms, g_db or sti";

/// What one row gives in one band.
struct Line {
    place: Place,
    position: Position,
    /// `None` for the row's STI, which has no band.
    band: Option<Third>,
    width: Option<Bandwidth>,
    /// The column that the row's `parameter` names. Rows of different parameters share a position.
    parameter: Option<&'static str>,
    values: BandValues,
    sti: Option<f64>,
}

/// Whether a column holds measured values.
fn holds_values(column: &Column) -> bool {
    column.quantity.is_some() && column.name != DISTANCE.name
}

/// Why the table's columns cannot give values, if they cannot.
fn layout_fault(table: &Table) -> Option<String> {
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

pub(super) fn read(table: Loaded, rooms: &mut Rooms, bands: &[Band], problems: &mut Vec<Problem>) {
    let Loaded::Read(table) = table else { return };
    if let Some(message) = layout_fault(&table) {
        let place = Place {
            file: table.file,
            line: Some(table.sheet.header.line),
        };
        return problems.push(Problem::error(message).at(&place));
    }
    let mut lines: Vec<Vec<Line>> = rooms.list.iter().map(|_| Vec::new()).collect();
    let mut skipped = BTreeSet::new();
    for mut row in table.rows() {
        // A spread is outside the range of its parameter, so it must not be read at all.
        if let Some(label) = statistic_to_skip(&row, rooms) {
            let room = rooms
                .index
                .find(&row.shown(&ROOM))
                .map(|id| rooms.list[id].name.clone());
            if skipped.insert((room.clone(), label.clone())) {
                problems.push(
                    statistics::skipped(&label)
                        .at(&row.place)
                        .in_room(&room.unwrap_or_default()),
                );
            }
            continue;
        }
        let (id, name) = rooms.of_row(&mut row, problems);
        if let Some(id) = id.filter(|_| row.is_aligned()) {
            let distance_m = row.number(&DISTANCE);
            let position = Position {
                source: row.text(&SOURCE).into(),
                receiver: read_receiver(&mut row).into(),
                distance_m: rooms.distance_in(id, distance_m, &mut row),
            };
            lines[id].extend(read_row(&mut row, &position));
        }
        row.report(&name, problems);
    }
    for (room, lines) in rooms.list.iter_mut().zip(lines) {
        for given in positions(lines) {
            let (reading, warning) = given.into_reading(bands);
            room.readings.extend(reading);
            problems.extend(warning.map(|warning| warning.in_room(&room.name)));
        }
    }
}

/// The label of a row that holds a statistic and can never be used. A mean over a room's positions
/// is not among these: it is the room's value if the positions are not given.
fn statistic_to_skip(row: &Row<'_>, rooms: &Rooms) -> Option<String> {
    let of_column = |column: &Column| {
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
        stray_label(row)
            .filter(|(kind, _)| *kind != Statistic::Mean)
            .map(|(_, label)| label)
    })
}

/// For a row that names no receiver, a statistic's name in a column that is not read.
fn stray_label(row: &Row<'_>) -> Option<(Statistic, String)> {
    /// More words are a remark, such as `average of three sweeps`.
    const MOST_WORDS: usize = 2;
    let is_unnamed = row.is_empty(&RECEIVER) && row.is_empty(&POSITION);
    let mut labels = row
        .unread()
        .filter(|text| is_unnamed && text.split_whitespace().count() <= MOST_WORDS);
    labels.find_map(|label| Some((statistic(row.dialect().word(label))?, label.to_owned())))
}

fn read_receiver(row: &mut Row<'_>) -> String {
    match stray_label(row) {
        Some((_, label)) => label,
        None if row.is_empty(&RECEIVER) => row.text(&POSITION),
        None => row.text(&RECEIVER),
    }
}

/// A row's values, band by band. A bad value costs only itself.
fn read_row(row: &mut Row<'_>, position: &Position) -> Vec<Line> {
    let is_given = |&(_, heading, field): &FilledCell<'_>| {
        holds_values(heading.column)
            && !matches!(squash(&field.text).as_str(), "na" | "nan" | "null" | "none")
    };
    let cells: Vec<FilledCell<'_>> = row.filled().filter(is_given).collect();
    let is_unnamed = |cell: &FilledCell<'_>| cell.1.column.name == VALUE.name;
    let named = cells
        .iter()
        .any(is_unnamed)
        .then(|| named_parameter(row))
        .flatten();

    let mut values: BTreeMap<Option<Third>, Vec<(&'static str, f64)>> = BTreeMap::new();
    let mut row_band = None;
    for cell @ (index, heading, field) in cells {
        let heading = match named {
            _ if !is_unnamed(&cell) => heading,
            None => continue,
            Some(named) if heading.unit.is_some() && named.column.quantity != VALUE.quantity => {
                row.fault_in(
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
    // A row with no value in its band still marks its position, so that the next one is not taken for it.
    if values.keys().all(Option::is_none)
        && let Some(band) = band(&row.shown(&BAND))
    {
        values.insert(Some(band), Vec::new());
    }
    let Ok(width) = read_width(row, values.keys().flatten()) else {
        return Vec::new();
    };
    let mut is_time_unused = false;
    let mut lines = Vec::new();
    for (band, given) in values {
        let value = |name| {
            given
                .iter()
                .find(|(column, _)| *column == name)
                .map(|&(_, value)| value)
        };
        let mut values = BandValues {
            level_db: value(LEVEL.name),
            ..BandValues::default()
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
        lines.push(Line {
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
        row.doubt(
            "the RT60 is not used, since the row also gives T20 or T30; remove one of them".into(),
        );
    }
    lines
}

/// The column that the row's `parameter` names, with the unit that it states.
fn named_parameter(row: &mut Row<'_>) -> Option<Heading> {
    let name = row.word(&PARAMETER);
    let schema = row.schema();
    let is_parameter = |heading: &Heading| {
        holds_values(heading.column) && heading.band.is_none() && heading.column.name != VALUE.name
    };
    let found = schema.heading(&name).filter(is_parameter);
    match found {
        None if name.is_empty() => row.fault("`parameter` is empty; name it on every row, as `T20` or `C50`".into()),
        None if !schema.ignores(&name) => row.doubt(format!(
            "the parameter `{name}` is not known, so the row is not used; write one of {PARAMETER_NAMES}, or map it under [survey.words] in survey.toml"
        )),
        _ => {}
    }
    found
}

/// `None` for a broadband value, or with a fault.
fn read_band(row: &mut Row<'_>) -> Option<Third> {
    let frequency = row.word(&BAND);
    let band = band(&frequency);
    match squash(&frequency).as_str() {
        "" => {
            row.doubt("the row has no band, so its values are not used; fill in `band_hz`".into())
        }
        "a" | "z" | "lin" | "full" | "broadband" => {}
        _ if band.is_none() => row.fault(format!(
            "`{frequency}` names no band; write a nominal frequency in Hz, such as 125 or 3150"
        )),
        _ => {}
    }
    band
}

/// The stated width of the row's bands, or a fault.
fn read_width<'a>(
    row: &mut Row<'_>,
    mut bands: impl Iterator<Item = &'a Third>,
) -> Result<Option<Bandwidth>, ()> {
    let typed = row.word(&BANDWIDTH);
    match squash(&typed).trim_end_matches('s') {
        "" => Ok(None),
        "octave" | "oct" | "11" | "1" | "11octave" if bands.all(|band| band % 3 == 0) => {
            Ok(Some(Bandwidth::Octave))
        }
        "third" | "13" | "thirdoctave" | "13octave" | "onethirdoctave" => {
            Ok(Some(Bandwidth::Third))
        }
        _ => {
            row.fault(format!("`bandwidth` is `{typed}`; write `third`, or `octave` if the row's frequencies are those of octaves"));
            Err(())
        }
    }
}

impl Line {
    /// What the rows of one position share.
    fn label(&self) -> (String, String, Option<u64>) {
        let Position {
            source,
            receiver,
            distance_m,
        } = &self.position;
        (
            name_key(source),
            name_key(receiver),
            distance_m.map(f64::to_bits),
        )
    }
}

/// Gathers a room's lines into positions. A band that comes again under one label starts another.
fn positions(lines: Vec<Line>) -> Vec<Given> {
    let (lines, of_sti): (Vec<Line>, Vec<Line>) =
        lines.into_iter().partition(|line| line.band.is_some());
    let mut unstated: BTreeMap<_, BTreeSet<Third>> = BTreeMap::new();
    for line in lines.iter().filter(|line| line.width.is_none()) {
        unstated.entry(line.label()).or_default().extend(line.band);
    }
    let shows_thirds = |bands: &BTreeSet<Third>| bands.iter().any(|band| band % 3 != 0);
    let room_shows_thirds = unstated.values().any(shows_thirds);
    let (mut found, mut slots, mut repeats) =
        (Vec::<Given>::new(), BTreeMap::new(), BTreeMap::new());
    let new = |line: &Line| Given {
        place: line.place.clone(),
        position: line.position.clone(),
        bands: BTreeMap::new(),
        sti: Vec::new(),
    };
    // For STI: the position that each row went to, and the positions under each label.
    let (mut of_row, mut of_label) = (BTreeMap::new(), BTreeMap::<_, VecDeque<usize>>::new());
    for line in &lines {
        let (label, band) = (line.label(), line.band.unwrap_or_default());
        // One or two frequencies show nothing by themselves, so the room's other rows decide.
        let in_thirds = |bands| shows_thirds(bands) || (bands.len() < 3 && room_shows_thirds);
        let shown = if unstated.get(&label).is_some_and(in_thirds) {
            Bandwidth::Third
        } else {
            Bandwidth::Octave
        };
        let width = line.width.unwrap_or(shown);
        let repeat: &mut usize = repeats
            .entry((label.clone(), width, band, line.parameter))
            .or_default();
        *repeat += 1;
        // Octaves and thirds are one position only where a name says so.
        let unnamed_width = (label.0.is_empty() && label.1.is_empty()).then_some(width);
        let slot = *slots
            .entry((label.clone(), unnamed_width, *repeat))
            .or_insert(found.len());
        if slot == found.len() {
            found.push(new(line));
            of_label.entry(label).or_default().push_back(slot);
        }
        of_row.insert(line.place.line, slot);
        found[slot]
            .bands
            .entry((width, band))
            .or_default()
            .add(&line.values);
    }
    for line in &of_sti {
        // On a row of its own, STI goes to the next position under its label that has none.
        let next = || of_label.get_mut(&line.label())?.pop_front();
        let slot = of_row
            .get(&line.place.line)
            .copied()
            .or_else(next)
            .unwrap_or(found.len());
        if slot == found.len() {
            found.push(new(line));
        }
        found[slot].sti.extend(line.sti);
    }
    found
}
