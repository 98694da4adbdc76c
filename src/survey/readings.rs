//! One position's values from a meter or another program, brought to the bands of the run.

use std::collections::BTreeMap;

use super::columns::MEASURED;
use super::spectrum::{frequencies, third_of};
use super::{Position, Reading};
use crate::acoustics::flags::{Flags, MeasurementFlag};
use crate::acoustics::{Band, Bandwidth, Parameter, PerParameter, Value};
use crate::input::header::Column;
use crate::input::number::Third;
use crate::problem::{Place, Problem};

/// What was read in one band.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BandValues {
    pub(super) values: PerParameter<Option<f64>>,
    pub(super) flags: PerParameter<Flags>,
    pub(super) level_db: Option<f64>,
}

impl BandValues {
    /// Adds the values that another row gives. One whose range is stated outranks one whose range is not.
    pub(super) fn add(&mut self, other: &Self) {
        for &parameter in Parameter::ALL {
            let is_better = self.values[parameter].is_none() || other.flags[parameter].is_empty();
            if other.values[parameter].is_some() && is_better {
                (self.values[parameter], self.flags[parameter]) =
                    (other.values[parameter], other.flags[parameter]);
            }
        }
        self.level_db = other.level_db.or(self.level_db);
    }
}

/// One position's values in the bands that they were given in.
#[derive(Debug, Clone)]
pub(super) struct Given {
    pub(super) place: Place,
    pub(super) position: Position,
    pub(super) bands: BTreeMap<(Bandwidth, Third), BandValues>,
    /// As each of its rows gives it.
    pub(super) sti: Vec<f64>,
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
            let row = PerParameter::from_fn(|parameter| {
                match (own.values[parameter], combined.values[parameter]) {
                    (None, number @ Some(_)) => Value {
                        number,
                        flags: combined.flags[parameter] | MeasurementFlag::CombinedThirds,
                    },
                    (number, _) => Value {
                        number,
                        flags: own.flags[parameter],
                    },
                }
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
        let sti = self
            .sti
            .first()
            .copied()
            .filter(|first| self.sti.iter().all(|sti| sti == first));
        let message = if sti.is_none() && !self.sti.is_empty() {
            Some("STI differs between this position's rows, so it is not used; it is one number for all bands".to_owned())
        } else if !incomplete.is_empty() {
            Some(format!(
                "the octaves at {} Hz lack one of their three thirds, so they get no value from the others; add it, or set `bandwidth` to `octave` if these are octaves",
                frequencies(&incomplete)
            ))
        } else if !has_value
            && !self.bands.is_empty()
            && in_octaves
            && bands.iter().any(|band| band.width() == Bandwidth::Third)
        {
            Some("the values are in octaves, which a run in thirds cannot use; run in octaves, or give thirds".to_owned())
        } else {
            (!has_value && sti.is_none()).then(|| "this position has no value in any band of the run; check its rows and the band range".to_owned())
        };
        let warning = message.map(|message| Problem::warning(message).at(&self.place));
        (
            (has_value || sti.is_some()).then_some(Reading {
                place: self.place,
                position: self.position,
                values,
                steady_level_db,
                sti,
                is_mean: false,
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
            // The rest are C50 and C80.
            _ => {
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
    let flags = PerParameter::from_fn(|parameter| {
        thirds.iter().map(|third| third.flags[parameter]).collect()
    });
    BandValues {
        values,
        flags,
        level_db,
    }
}
