//! The probability that values are inside their limits, from their 90 % intervals.
//!
//! A value is the median of its distribution, and the ends of its interval are the 5th and 95th
//! percentiles. Each side is half of a normal distribution. For a forecast time or absorption that
//! holds on a logarithmic scale, on which the forecast's interval is symmetric.
//!
//! The standardised error of value i is zᵢ = √ρ u + √(1 − ρ) eᵢ, where u is common to the room and
//! eᵢ is the value's own. Both are standard normal. With the standardised limits aᵢ and bᵢ,
//!
//! ```text
//! P = ∫ φ(u) Π [Φ((bᵢ − √ρ u) / √(1 − ρ)) − Φ((aᵢ − √ρ u) / √(1 − ρ))] du
//! ```
//!
//! (Dunnett and Sobel's reduction for equal correlations.) For one value, P = Φ(b) − Φ(a).

use std::f64::consts::SQRT_2;

use crate::acoustics::Parameter;

/// The half-width of a 90 % interval in standard deviations: the 95th percentile of the standard
/// normal distribution.
pub(crate) const HALF_WIDTH_90_SD: f64 = 1.645;
/// The integral over u runs this far to either side of zero, in this many steps each.
const INTEGRATION_RANGE_SD: f64 = 6.0;
const INTEGRATION_STEPS: i32 = 60;

/// A value's limits as standardised errors, with the sign for which a more reverberant room has
/// the higher error.
#[derive(Debug, Clone, Copy)]
pub(super) struct StandardisedLimits {
    lower: f64,
    upper: f64,
}

impl StandardisedLimits {
    /// A limit that does not apply is infinite.
    pub(super) fn new(
        parameter: Parameter,
        [low, value, high]: [f64; 3],
        [min, max]: [f64; 2],
        is_logarithmic: bool,
    ) -> Self {
        let from_value = |other: f64| match is_logarithmic && low > 0.0 {
            true => (other.max(0.0) / value).ln(),
            false => other - value,
        };
        // With an interval of no width the result is infinite, and on the side that `at_limit` gives
        // if the value is the limit itself.
        let standardised = |limit: f64, at_limit: f64| {
            let end = if limit < value { low } else { high };
            let error = HALF_WIDTH_90_SD * from_value(limit) / from_value(end).abs();
            if error.is_nan() { at_limit } else { error }
        };
        let (lower, upper) = (
            standardised(min, f64::NEG_INFINITY),
            standardised(max, f64::INFINITY),
        );
        match parameter.falls_with_absorption() {
            true => Self { lower, upper },
            false => Self {
                lower: -upper,
                upper: -lower,
            },
        }
    }

    /// The probability that this value is inside its limits.
    pub(super) fn probability(self) -> f64 {
        self.probability_given(0.0, 1.0)
    }

    fn probability_given(self, mean: f64, sd: f64) -> f64 {
        let below = |limit: f64| 0.5 * libm::erfc((mean - limit) / (sd * SQRT_2));
        (below(self.upper) - below(self.lower)).max(0.0)
    }
}

/// P of the module's equation, where `correlation` is ρ, which must be under 1.
pub(super) fn joint_probability(limits: &[StandardisedLimits], correlation: f64) -> f64 {
    let (mut sum, mut weights) = (0.0, 0.0);
    for step in -INTEGRATION_STEPS..=INTEGRATION_STEPS {
        let common = INTEGRATION_RANGE_SD * f64::from(step) / f64::from(INTEGRATION_STEPS);
        let weight = (-0.5 * common * common).exp();
        let (mean, sd) = (correlation.sqrt() * common, (1.0 - correlation).sqrt());
        let each = limits.iter().map(|limit| limit.probability_given(mean, sd));
        sum += weight * each.product::<f64>();
        weights += weight;
    }
    sum / weights
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    const NONE: f64 = f64::INFINITY;

    #[test]
    fn the_ends_of_an_interval_are_its_5th_and_95th_percentiles() {
        for is_logarithmic in [false, true] {
            let probability = |limits| {
                StandardisedLimits::new(Parameter::T20, [0.4, 0.6, 1.0], limits, is_logarithmic)
                    .probability()
            };
            for (limits, expected) in [
                ([0.4, 1.0], 0.9),
                ([-NONE, 0.4], 0.05),
                ([0.6, NONE], 0.5),
                ([-NONE, 1.0], 0.95),
            ] {
                assert!((probability(limits) - expected).abs() < 1e-4, "{limits:?}");
            }
        }
    }

    #[test]
    fn an_exact_value_is_certain_even_on_its_limit() {
        let probability = |limits| {
            StandardisedLimits::new(Parameter::LiningPerFloorArea, [0.5; 3], limits, true)
                .probability()
        };
        let cases = [[0.5, NONE], [-NONE, 0.5], [0.6, NONE], [-NONE, 0.4]];
        assert_eq!(cases.map(probability), [1.0, 1.0, 0.0, 0.0]);
    }

    /// Sheppard's theorem: two normal variables are both below their medians with the probability
    /// 1/4 + asin(ρ)/2π.
    #[test]
    fn two_values_on_their_limits_follow_sheppards_theorem() {
        let on_limit =
            |parameter, limits| StandardisedLimits::new(parameter, [0.5, 1.0, 2.0], limits, true);
        let time = on_limit(Parameter::T20, [-NONE, 1.0]);
        let clarity = on_limit(Parameter::C50, [1.0, NONE]);
        let long_time = on_limit(Parameter::T20, [1.0, NONE]);
        for correlation in [0.0, 0.3, 0.7] {
            for (other, sign) in [(time, 1.0), (clarity, 1.0), (long_time, -1.0)] {
                let expected = 0.25 + f64::asin(sign * correlation) / (2.0 * PI);
                assert!((joint_probability(&[time, other], correlation) - expected).abs() < 1e-6);
            }
        }
    }
}
