//! `measured.csv`: values from a meter or another program, brought to the bands of the run.

use std::collections::{BTreeMap, BTreeSet};

use super::columns::{BAND, BANDWIDTH, DISTANCE, LEVEL, MEASURED, RECEIVER, SOURCE};
use super::rooms::Rooms;
use super::spectrum::{frequencies, third_of};
use super::table::{Loaded, Row};
use super::{Position, Reading};
use crate::acoustics::{Band, Bandwidth, Parameter, PerParameter, Value};
use crate::flags::{Flags, MeasurementFlag};
use crate::input::header::Column;
use crate::input::names::name_key;
use crate::input::number::{Third, band};
use crate::input::units::squash;
use crate::problem::{Place, Problem};

/// What was read in one band.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BandValues {
    pub(super) values: PerParameter<Option<f64>>,
    level_db: Option<f64>,
}

/// One position's values in the bands that they were given in.
#[derive(Debug, Clone)]
pub(super) struct Given {
    pub(super) place: Place,
    pub(super) position: Position,
    pub(super) bands: BTreeMap<(Bandwidth, Third), BandValues>,
}

pub(super) fn column_of(parameter: Parameter) -> Option<&'static Column> {
    MEASURED
        .iter()
        .find(|column| column.name == parameter.word())
}

impl Given {
    /// The reading in the run's bands, if it has a value there, and a warning about what is lost.
    pub(super) fn into_reading(self, bands: &[Band]) -> (Option<Reading>, Option<Problem>) {
        let (mut values, mut steady_level_db, mut incomplete) =
            (Vec::new(), Vec::new(), Vec::new());
        for &band in bands {
            let own = self
                .bands
                .get(&(band.width(), third_of(band)))
                .copied()
                .unwrap_or_default();
            let thirds = band
                .thirds()
                .into_iter()
                .filter_map(|third| self.bands.get(&(Bandwidth::Third, third_of(third))));
            let thirds: Vec<&BandValues> = thirds
                .filter(|_| band.width() == Bandwidth::Octave)
                .collect();
            let combined = <[_; 3]>::try_from(thirds.as_slice())
                .map(combine)
                .unwrap_or_default();
            let row = PerParameter::from_fn(|parameter| Value {
                number: own.values[parameter].or(combined.values[parameter]),
                flags: Flags::when(
                    own.values[parameter].is_none() && combined.values[parameter].is_some(),
                    MeasurementFlag::CombinedThirds,
                ),
            });
            let lost = |&parameter: &Parameter| {
                row[parameter].number.is_none()
                    && thirds.iter().any(|third| third.values[parameter].is_some())
            };
            incomplete.extend(Parameter::ALL.iter().any(lost).then_some(band));
            values.push(row);
            steady_level_db.push(own.level_db.or(combined.level_db));
        }
        let has_value = values
            .iter()
            .flat_map(|row| row.0)
            .any(|value| value.number.is_some())
            || steady_level_db.iter().any(Option::is_some);
        let in_octaves = self.bands.keys().all(|key| key.0 == Bandwidth::Octave);
        let message = if !incomplete.is_empty() {
            Some(format!(
                "the octaves at {} Hz lack one of their three thirds, so they get no value from the others; add it, or set `bandwidth` to `octave` if these are octaves",
                frequencies(&incomplete)
            ))
        } else if !has_value
            && in_octaves
            && bands.iter().any(|band| band.width() == Bandwidth::Third)
        {
            Some("the values are in octaves, which a run in thirds cannot use; run in octaves, or give thirds".to_owned())
        } else {
            (!has_value).then(|| "this position has no value in any band of the run; check its rows and the band range".to_owned())
        };
        let warning = message.map(|message| Problem::warning(message).at(&self.place));
        (
            has_value.then_some(Reading {
                place: self.place,
                position: self.position,
                values,
                steady_level_db,
            }),
            warning,
        )
    }
}

/// An octave's values from its three thirds.
///
/// Decay times are averaged. The others are ratios of energies, so the energies are added: each
/// third weighs as its G says, or all alike without one.
fn combine(thirds: [&BandValues; 3]) -> BandValues {
    let energy = |level_db: f64| 10f64.powf(level_db / 10.0);
    let all = |value: &dyn Fn(&BandValues) -> Option<f64>| {
        thirds
            .iter()
            .map(|third| value(third))
            .collect::<Option<Vec<f64>>>()
    };
    let strengths = all(&|third| third.values[Parameter::G].map(energy));
    let weights = strengths.clone().unwrap_or_else(|| vec![1.0; 3]);
    let weighted = |values: Vec<f64>| {
        values
            .iter()
            .zip(&weights)
            .map(|(value, weight)| value * weight)
            .sum::<f64>()
            / weights.iter().sum::<f64>()
    };
    let values = PerParameter::from_fn(|parameter| {
        let given = all(&|third| third.values[parameter])?;
        Some(match parameter {
            Parameter::Edt | Parameter::T20 | Parameter::T30 => given.iter().sum::<f64>() / 3.0,
            Parameter::D50 | Parameter::Ts => weighted(given),
            Parameter::G => 10.0 * (weights.iter().sum::<f64>() / 3.0).log10(),
            Parameter::C50 | Parameter::C80 => {
                let early = weighted(
                    given
                        .into_iter()
                        .map(|clarity_db| 1.0 / (1.0 + energy(-clarity_db)))
                        .collect(),
                );
                10.0 * (early / (1.0 - early)).log10()
            }
        })
    });
    let level_db = all(&|third| third.level_db.map(energy))
        .map(|energies| 10.0 * energies.iter().sum::<f64>().log10());
    BandValues { values, level_db }
}

/// A row of `measured.csv`.
struct Line {
    place: Place,
    position: Position,
    band: Third,
    width: Option<Bandwidth>,
    values: BandValues,
}

pub(super) fn read(table: Loaded, rooms: &mut Rooms, bands: &[Band], problems: &mut Vec<Problem>) {
    let Loaded::Read(table) = table else { return };
    if !Parameter::ALL
        .iter()
        .filter_map(|&parameter| column_of(parameter))
        .chain([&LEVEL])
        .any(|column| table.has(column))
    {
        let message = "no column holds a parameter; name one edt_s, t20_s, t30_s, c50_db, c80_db, d50 or g_db";
        return problems.push(Problem::error(message).in_file(table.file));
    }
    let mut lines: Vec<Vec<Line>> = rooms.list.iter().map(|_| Vec::new()).collect();
    for mut row in table.rows() {
        let (id, name) = rooms.of_row(&mut row, problems);
        let mut line = row.is_aligned().then(|| Line::read(&mut row)).flatten();
        if let (Some(id), Some(line)) = (id, &mut line) {
            line.position.distance_m =
                distance_in_room(line.position.distance_m, id, rooms, &mut row);
        }
        row.report(&name, problems);
        if let Some((id, line)) = id.zip(line) {
            lines[id].push(line);
        }
    }
    for (room, lines) in rooms.list.iter_mut().zip(lines) {
        for given in positions(lines) {
            let (reading, warning) = given.into_reading(bands);
            room.readings.extend(reading);
            problems.extend(warning.map(|warning| warning.in_room(&room.name)));
        }
    }
}

/// A distance, or `None` and a fault if the room is too small for it.
pub(super) fn distance_in_room(
    distance_m: Option<f64>,
    id: usize,
    rooms: &Rooms,
    row: &mut Row<'_>,
) -> Option<f64> {
    let complaint = rooms.too_far(id, distance_m?);
    complaint.map_or(distance_m, |message| {
        row.fault(message);
        None
    })
}

impl Line {
    /// `None` without a band. A bad value costs only itself.
    fn read(row: &mut Row<'_>) -> Option<Self> {
        let mut value = |column: &Column| {
            let not_measured = matches!(
                squash(row.raw(column)).as_str(),
                "na" | "nan" | "null" | "none"
            );
            if not_measured {
                None
            } else {
                row.number(column)
            }
        };
        let values = BandValues {
            values: PerParameter::from_fn(|parameter| value(column_of(parameter)?)),
            level_db: value(&LEVEL),
        };
        let position = Position {
            source: row.text(&SOURCE).into(),
            receiver: row.text(&RECEIVER).into(),
            distance_m: row.number(&DISTANCE),
        };
        let (frequency, typed_width) = (row.text(&BAND), row.text(&BANDWIDTH));
        let is_broadband = matches!(
            squash(&frequency).as_str(),
            "" | "a" | "z" | "lin" | "full" | "broadband"
        );
        let band = band(&frequency);
        if band.is_none() && !is_broadband {
            row.fault(format!(
                "`{frequency}` names no band; write a nominal frequency in Hz, such as 125 or 3150"
            ));
        }
        let width = match squash(&typed_width).trim_end_matches('s') {
            "" => None,
            "octave" | "oct" | "11" | "1" | "11octave" if band? % 3 == 0 => Some(Bandwidth::Octave),
            "third" | "13" | "thirdoctave" | "13octave" | "onethirdoctave" => {
                Some(Bandwidth::Third)
            }
            _ => {
                row.fault(format!("`bandwidth` is `{typed_width}`; write `third`, or `octave` if {frequency} is an octave's frequency"));
                return None;
            }
        };
        Some(Self {
            place: row.place.clone(),
            position,
            band: band?,
            width,
            values,
        })
    }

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

/// Gathers a room's rows into positions. A band that comes again under one label starts another.
fn positions(lines: Vec<Line>) -> Vec<Given> {
    let mut unstated: BTreeMap<_, BTreeSet<Third>> = BTreeMap::new();
    for line in lines.iter().filter(|line| line.width.is_none()) {
        unstated.entry(line.label()).or_default().insert(line.band);
    }
    let shows_thirds = |bands: &BTreeSet<Third>| bands.iter().any(|band| band % 3 != 0);
    let room_shows_thirds = unstated.values().any(shows_thirds);
    let (mut found, mut slots, mut repeats) =
        (Vec::<Given>::new(), BTreeMap::new(), BTreeMap::new());
    for line in lines {
        let label = line.label();
        // One or two frequencies show nothing by themselves, so the room's other rows decide.
        let in_thirds = |bands| shows_thirds(bands) || (bands.len() < 3 && room_shows_thirds);
        let shown = if unstated.get(&label).is_some_and(in_thirds) {
            Bandwidth::Third
        } else {
            Bandwidth::Octave
        };
        let width = line.width.unwrap_or(shown);
        let repeat: &mut usize = repeats
            .entry((label.clone(), width, line.band))
            .or_default();
        *repeat += 1;
        // Octaves and thirds are one position only where a name says so.
        let unnamed_width = (label.0.is_empty() && label.1.is_empty()).then_some(width);
        let slot = *slots
            .entry((label, unnamed_width, *repeat))
            .or_insert(found.len());
        if slot == found.len() {
            found.push(Given {
                place: line.place,
                position: line.position,
                bands: BTreeMap::new(),
            });
        }
        found[slot].bands.insert((width, line.band), line.values);
    }
    found
}
