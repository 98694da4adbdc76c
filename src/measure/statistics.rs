//! Means over positions, and how sure they are.

use super::band::absent;
use super::envelope::mean;
use super::filter::width_hz;
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::acoustics::{Band, Parameter, SIXTY_DB_NEPERS, Value};

/// Student's t for a two-sided 95 % interval, from one degree of freedom.
const STUDENT_T: [f64; 10] = [
    12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228,
];
/// The spread that theory expects weighs as much as this many more positions.
const THEORY_WEIGHT: f64 = 2.0;
/// Spreads between positions that remain in any band, however wide: half a just-noticeable
/// difference for T, and a whole one for what depends on the distance.
const LEAST_TIME_SPREAD: f64 = 0.025;
const LEAST_EARLY_SPREAD: f64 = 0.05;
const LEAST_LEVEL_SPREAD_DB: f64 = 1.0;
const STI_SPREAD: f64 = 0.03;
/// Stands in for T in the spread of a level where no T was measured.
const TYPICAL_TIME_S: f64 = 0.7;

/// The mean of the usable values with their flags, or else every reason why there is none.
pub(super) fn combine(values: impl Iterator<Item = Value> + Clone) -> Value {
    let usable = values.clone().filter(|value| value.usable().is_some());
    match mean(usable.clone().filter_map(|value| value.number)) {
        Some(mean) => Value {
            number: Some(mean),
            flags: usable.map(|value| value.flags).collect(),
        },
        None => {
            let reasons: Flags = values.map(|value| value.flags).collect();
            absent(if reasons.excludes() {
                reasons.without(reasons.passed_on())
            } else {
                Flag::NotGiven.into()
            })
        }
    }
}

/// The sample standard deviation; `None` of fewer than two.
pub(super) fn standard_deviation(numbers: &[f64]) -> Option<f64> {
    let mean = mean(numbers.iter().copied()).filter(|_| numbers.len() > 1)?;
    Some(
        (numbers
            .iter()
            .map(|number| (number - mean).powi(2))
            .sum::<f64>()
            / (numbers.len() - 1) as f64)
            .sqrt(),
    )
}

/// Half the width of the 95 % confidence interval of a mean of `count`, at least two.
pub(super) fn ci95(sd: f64, count: usize) -> f64 {
    let freedom = (count - 1) as f64;
    // Beyond the table, Fisher's series is right to three digits.
    let series = 1.96 + 2.372 / freedom + 2.823 / freedom.powi(2) + 2.556 / freedom.powi(3);
    STUDENT_T.get(count - 2).unwrap_or(&series) * sd / (count as f64).sqrt()
}

/// The standard deviation of a mean T20 or T30 over `count` positions (ISO 3382-2), where an
/// impulse response counts as ten decays.
pub(super) fn iso_sd(parameter: Parameter, time_s: f64, band: Band, count: usize) -> Option<f64> {
    let (factor, per_decay) = match parameter {
        Parameter::T20 => (0.88, 1.90),
        Parameter::T30 => (0.55, 1.52),
        _ => return None,
    };
    Some(
        factor
            * time_s
            * ((1.0 + per_decay / 10.0) / (count as f64 * width_hz(band) * time_s)).sqrt(),
    )
}

/// The standard uncertainty of a mean. The spread that was seen is pooled with the one that
/// theory expects, so that one position, or two that happen to agree, are not taken as exact.
pub(super) fn standard_error(
    parameter: Parameter,
    numbers: &[f64],
    band: Band,
    room_time_s: Option<f64>,
) -> f64 {
    let count = numbers.len() as f64;
    let expected = expected_spread(
        parameter,
        numbers.iter().sum::<f64>() / count,
        band,
        room_time_s.unwrap_or(TYPICAL_TIME_S),
    );
    let seen = standard_deviation(numbers).unwrap_or(0.0);
    let pooled = (THEORY_WEIGHT * expected.powi(2) + (count - 1.0) * seen.powi(2))
        / (THEORY_WEIGHT + count - 1.0);
    (pooled.max(0.25 * expected.powi(2)) / count).sqrt()
}

/// The standard deviation between positions in a diffuse field.
fn expected_spread(parameter: Parameter, mean: f64, band: Band, time_s: f64) -> f64 {
    // An exponential decay of Gaussian noise has energy of relative variance 1/(1 + B·T/6.9).
    let energy = (1.0 + 2.0 * width_hz(band) * time_s / SIXTY_DB_NEPERS)
        .sqrt()
        .recip();
    let level_db = |share: f64| (share * 4.343 * energy).hypot(LEAST_LEVEL_SPREAD_DB);
    let iso = |parameter| iso_sd(parameter, mean, band, 1).unwrap_or(0.0);
    match parameter {
        Parameter::T20 | Parameter::T30 => iso(parameter).hypot(LEAST_TIME_SPREAD * mean),
        // Over half the range, ISO's figure for T20 about doubles.
        Parameter::Edt => (2.0 * iso(Parameter::T20)).hypot(LEAST_EARLY_SPREAD * mean),
        Parameter::G => level_db(1.0),
        // Early and late energy vary apart, and each has fewer independent values than the whole.
        Parameter::C50 | Parameter::C80 => level_db(2.0),
        // D50 = 1/(1 + 10^(-C50/10)) moves by at most 0.058 for each decibel.
        Parameter::D50 => 0.058 * level_db(2.0),
        Parameter::Sti => STI_SPREAD,
        _ => energy.hypot(LEAST_EARLY_SPREAD) * mean.max(1.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acoustics::Bandwidth;

    #[test]
    fn student_s_t_goes_on_beyond_its_table() {
        for (count, tabulated) in [(2, 12.706), (12, 2.201), (21, 2.086), (121, 1.980)] {
            assert!((ci95(1.0, count) * (count as f64).sqrt() - tabulated).abs() < 1e-3);
        }
    }

    #[test]
    fn few_positions_are_never_exact_and_many_speak_for_themselves() {
        let band = Band::new(500, Bandwidth::Octave).unwrap();
        for &parameter in Parameter::ALL {
            let error = |numbers: &[f64]| standard_error(parameter, numbers, band, Some(0.8));
            assert!(error(&[0.8, 0.8]) > 0.5 * error(&[0.8]) && error(&[0.8, 0.8]) < error(&[0.8]));
        }
        let one = standard_error(Parameter::T20, &[0.8], band, None);
        assert!(one > iso_sd(Parameter::T20, 0.8, band, 1).unwrap() && one < 0.06);
        let many = standard_error(Parameter::T20, &[0.7, 0.9].repeat(50), band, None);
        assert!((many / 0.01 - 1.0).abs() < 0.02);
    }
}
