//! One position's values from a meter or another program, brought to the bands of the run.

use std::collections::BTreeMap;

use super::columns::MEASURED;
use super::data::{Position, Reading};
use super::spectrum::{list_frequencies, third_index};
use crate::acoustics::flags::{Flags, MeasurementFlag};
use crate::acoustics::{Band, Bandwidth, Parameter, PerParameter, Value};
use crate::input::header::ColumnSpec;
use crate::input::number::ThirdOctaveIndex;
use crate::problem::{Place, Problem};

/// One position's values in one band.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BandReading {
    pub(super) values: PerParameter<Option<f64>>,
    pub(super) flags: PerParameter<Flags>,
    /// The steady sound pressure level.
    pub(super) level_db: Option<f64>,
}

impl BandReading {
    /// Merges in the values of another row. A T20 that is stated as such is kept in preference to
    /// an RT60 of unstated range, which has a flag.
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

/// One position's values in the bands in which they were given, which may differ from those of the
/// run.
#[derive(Debug, Clone)]
pub(super) struct RawReading {
    pub(super) place: Place,
    pub(super) position: Position,
    pub(super) bands: BTreeMap<(Bandwidth, ThirdOctaveIndex), BandReading>,
    /// The STI of each row that gives one. They should all be equal.
    pub(super) sti: Vec<f64>,
}

/// The column of `measured.csv` for a parameter, which holds its valid range.
pub(super) fn column_of(parameter: Parameter) -> Option<&'static ColumnSpec> {
    MEASURED
        .iter()
        .find(|column| column.name == parameter.word())
}

impl RawReading {
    /// Converts to the bands of the run. The reading is `None` if no value is left, and the warning
    /// says what could not be used.
    pub(super) fn into_reading(self, bands: &[Band]) -> (Option<Reading>, Option<Problem>) {
        let (mut values, mut steady_level_db, mut incomplete) =
            (Vec::new(), Vec::new(), Vec::new());
        for &band in bands {
            let given_in_band = self
                .bands
                .get(&(band.width(), third_index(band)))
                .copied()
                .unwrap_or_default();
            let thirds = band
                .thirds()
                .into_iter()
                .filter_map(|third| self.bands.get(&(Bandwidth::Third, third_index(third))));
            let thirds: Vec<&BandReading> = thirds
                .filter(|_| band.width() == Bandwidth::Octave)
                .collect();
            let combined = <[_; 3]>::try_from(thirds.as_slice())
                .map(combine_thirds)
                .unwrap_or_default();
            let row = PerParameter::from_fn(|parameter| {
                match (given_in_band.values[parameter], combined.values[parameter]) {
                    (None, number @ Some(_)) => Value {
                        number,
                        flags: combined.flags[parameter] | MeasurementFlag::CombinedThirds,
                    },
                    (number, _) => Value {
                        number,
                        flags: given_in_band.flags[parameter],
                    },
                }
            });
            let lacks_a_third = |&parameter: &Parameter| {
                row[parameter].number.is_none()
                    && thirds.iter().any(|third| third.values[parameter].is_some())
            };
            incomplete.extend(Parameter::ALL.iter().any(lacks_a_third).then_some(band));
            values.push(row);
            steady_level_db.push(given_in_band.level_db.or(combined.level_db));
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
                list_frequencies(&incomplete)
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

/// An octave's values from those of its three thirds i.
///
/// The weight w_i of a third is its energy 10^(G_i/10), or 1 unless all three give G.
///
/// | parameter | octave value |
/// | --- | --- |
/// | EDT, T20, T30 | the arithmetic mean |
/// | D50, Ts | the mean weighted by w_i |
/// | C50, C80 | 10 lg(D / (1 − D)), where D is the weighted mean of the early energy fractions 1 / (1 + 10^(−C_i/10)) |
/// | G | 10 lg of the mean of w_i, since the free-field reference grows with the bandwidth too |
/// | steady level | the level of the summed energies |
fn combine_thirds(thirds: [&BandReading; 3]) -> BandReading {
    let energy = |level_db: f64| 10f64.powf(level_db / 10.0);
    let of_all_three = |value: &dyn Fn(&BandReading) -> Option<f64>| {
        thirds
            .iter()
            .map(|third| value(third))
            .collect::<Option<Vec<f64>>>()
    };
    let relative_energies = of_all_three(&|third| third.values[Parameter::G].map(energy));
    let weights = relative_energies.clone().unwrap_or_else(|| vec![1.0; 3]);
    let weighted = |values: Vec<f64>| {
        values
            .iter()
            .zip(&weights)
            .map(|(value, weight)| value * weight)
            .sum::<f64>()
            / weights.iter().sum::<f64>()
    };
    let values = PerParameter::from_fn(|parameter| {
        let given = of_all_three(&|third| third.values[parameter])?;
        Some(match parameter {
            Parameter::Edt | Parameter::T20 | Parameter::T30 => given.iter().sum::<f64>() / 3.0,
            Parameter::D50 | Parameter::Ts => weighted(given),
            Parameter::G => 10.0 * (weights.iter().sum::<f64>() / 3.0).log10(),
            // The rest are C50 and C80.
            _ => {
                let early_fraction = weighted(
                    given
                        .into_iter()
                        .map(|clarity_db| 1.0 / (1.0 + energy(-clarity_db)))
                        .collect(),
                );
                10.0 * (early_fraction / (1.0 - early_fraction)).log10()
            }
        })
    });
    let level_db = of_all_three(&|third| third.level_db.map(energy))
        .map(|energies| 10.0 * energies.iter().sum::<f64>().log10());
    let flags = PerParameter::from_fn(|parameter| {
        thirds.iter().map(|third| third.flags[parameter]).collect()
    });
    BandReading {
        values,
        flags,
        level_db,
    }
}
