//! The weighted sound absorption coefficient αw and the absorption class of ISO 11654.
//!
//! 1. The practical coefficient αp of each octave from 250 to 4000 Hz is the absorption
//!    coefficient, rounded to a step of 0.05 and limited to 1.
//! 2. The reference curve is shifted down in steps of 0.05, until the amounts by which αp falls
//!    short of it add up to 0.10 or less.
//! 3. αw is the shifted curve's value at 500 Hz.
//! 4. Where αp exceeds the shifted curve by 0.25 or more, a shape indicator is added: L at 250 Hz,
//!    M at 500 or 1000 Hz, and H at 2000 or 4000 Hz.
//!
//! All values here are whole numbers of steps, so that rounding errors cannot change a rating.

use std::fmt;

use super::spectrum::Spectrum;
use crate::acoustics::{Band, Bandwidth};

/// The number of steps of 0.05 in a coefficient of 1.
const STEPS_IN_ONE: i32 = 20;
/// The reference curve from 250 to 4000 Hz, in the standard's steps of 0.05.
const REFERENCE_STEPS: [i32; 5] = [16, 20, 20, 20, 18];
/// The lowest αw of each class, in steps.
const CLASSES: [(i32, &str); 5] = [(18, "A"), (16, "B"), (12, "C"), (6, "D"), (3, "E")];
/// The shortfalls from the shifted curve may sum to 0.10.
const MAX_SHORTFALL_STEPS: i32 = 2;
/// An excess of 0.25 earns a shape indicator.
const SHAPE_STEPS: i32 = 5;

/// The αw at which class D begins. A surface counts as an absorber from there on.
pub(crate) const MIN_ABSORBER_COEFFICIENT: f64 = 0.3;

/// The octaves on which a rating is based.
pub(super) fn rated_bands() -> Vec<Band> {
    Band::range(Bandwidth::Octave, 250, 4000)
}

/// A material's rating. It prints as `0.60(M), class C`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Rating {
    weighted_steps: i32,
    /// The shape indicators, such as `MH`.
    shape: String,
}

impl Rating {
    /// The weighted sound absorption coefficient αw.
    pub(crate) fn weighted_absorption(&self) -> f64 {
        f64::from(self.weighted_steps) / f64::from(STEPS_IN_ONE)
    }
}

impl fmt::Display for Rating {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:.2}", self.weighted_absorption())?;
        if !self.shape.is_empty() {
            write!(formatter, "({})", self.shape)?;
        }
        match CLASSES.iter().find(|class| self.weighted_steps >= class.0) {
            Some((_, class)) => write!(formatter, ", class {class}"),
            None => write!(formatter, ", not classified"),
        }
    }
}

/// The rating of a spectrum; `None` unless its coefficients span 250 to 4000 Hz.
pub(super) fn rating(absorption: &Spectrum) -> Option<Rating> {
    let bands = rated_bands();
    if !absorption.bands_out_of_range(&bands).is_empty() {
        return None;
    }
    // αp is rounded to two decimals, and then to a step of five hundredths. The 1e-9 makes a value
    // such as 0.825 round up even if it is stored as slightly less.
    let steps =
        |value: f64| (((value * 100.0 + 1e-9).round() / 5.0).round() as i32).min(STEPS_IN_ONE);
    let practical: Vec<i32> = absorption.in_bands(&bands).into_iter().map(steps).collect();
    let excess = |shift: i32| {
        practical
            .iter()
            .zip(REFERENCE_STEPS)
            .map(move |(value, reference)| value - (reference - shift))
    };
    let shift = (0..=STEPS_IN_ONE).find(|&shift| {
        excess(shift).map(|over| (-over).max(0)).sum::<i32>() <= MAX_SHORTFALL_STEPS
    })?;
    let mut shape: Vec<char> = excess(shift)
        .zip("LMMHH".chars())
        .filter(|(over, _)| *over >= SHAPE_STEPS)
        .map(|(_, indicator)| indicator)
        .collect();
    shape.dedup();
    Some(Rating {
        weighted_steps: REFERENCE_STEPS[1] - shift,
        shape: String::from_iter(shape),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate(values: &[f64]) -> Option<String> {
        rating(&Spectrum::from_points((-6..).step_by(3).zip(values.iter().copied())).unwrap())
            .map(|rating| rating.to_string())
    }

    #[test]
    fn the_standards_example_is_0_60_m_in_class_c() {
        assert_eq!(
            rate(&[0.35, 1.0, 0.65, 0.6, 0.55]).unwrap(),
            "0.60(M), class C"
        );
    }

    #[test]
    fn coefficients_are_capped_and_the_shortfall_may_reach_0_10() {
        assert_eq!(rate(&[0.8, 1.1, 1.1, 1.0, 0.8]).unwrap(), "1.00, class A");
        assert_eq!(rate(&[0.8, 1.1, 1.1, 1.0, 0.75]).unwrap(), "0.95, class A");
        assert_eq!(
            rate(&[0.01, 0.01, 0.02, 0.02, 0.02]).unwrap(),
            "0.00, not classified"
        );
    }

    #[test]
    fn there_is_no_rating_without_4000_hz() {
        assert_eq!(rate(&[0.8, 1.0, 1.0, 1.0]), None);
    }
}
