//! How a section reports a value that is not allowed.

use std::ops::RangeInclusive;

/// A setting of the right type whose value is not allowed.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct InvalidSetting {
    /// The dotted key, such as `air.speed_of_sound`.
    pub(super) key: String,
    /// What is wrong and what to write instead.
    pub(super) message: String,
}

/// Collects the invalid settings of all sections, so that the user is told of them all at once.
///
/// The sections' allowed ranges are chosen by judgement. They are wide, and are there to catch a
/// wrong unit or a typing error.
#[derive(Debug, Default)]
pub(super) struct Validation {
    pub(super) invalid: Vec<InvalidSetting>,
}

impl Validation {
    pub(super) fn reject(&mut self, key: &str, message: &str) {
        self.invalid.push(InvalidSetting {
            key: key.to_owned(),
            message: message.to_owned(),
        });
    }

    /// Rejects a value that is set and lies outside `allowed`. Returns whether it was accepted.
    pub(super) fn check_range(
        &mut self,
        key: &str,
        value: Option<f64>,
        allowed: RangeInclusive<f64>,
    ) -> bool {
        let Some(value) = value.filter(|value| !allowed.contains(value)) else {
            return true;
        };
        let (low, high) = allowed.into_inner();
        self.reject(
            key,
            &format!("{value} is out of range; give a value from {low} to {high}"),
        );
        false
    }
}
