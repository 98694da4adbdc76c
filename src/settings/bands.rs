//! Settings that choose the frequency bands.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::validation::Validation;
use crate::acoustics::{Band, Bandwidth};

/// The nominal frequencies of the lowest and the highest band that a run may have.
const BANDS_HZ: RangeInclusive<f64> = 50.0..=10000.0;

/// `[bands]`: the frequency bands of a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct BandSettings {
    pub(crate) width: Bandwidth,
    pub(crate) low_hz: u32,
    pub(crate) high_hz: u32,
}

impl Default for BandSettings {
    fn default() -> Self {
        Self {
            width: Bandwidth::Octave,
            low_hz: 125,
            high_hz: 4000,
        }
    }
}

impl BandSettings {
    pub(crate) fn list(&self) -> Vec<Band> {
        Band::range(self.width, self.low_hz, self.high_hz)
    }

    pub(super) fn validate(&self, validation: &mut Validation) {
        let Self {
            width,
            low_hz,
            high_hz,
        } = *self;
        let low_is_allowed = validation.check_range("bands.low_hz", Some(low_hz.into()), BANDS_HZ);
        let high_is_allowed =
            validation.check_range("bands.high_hz", Some(high_hz.into()), BANDS_HZ);
        if low_is_allowed && high_is_allowed && self.list().is_empty() {
            let message =
                format!("no {width} band lies from {low_hz} to {high_hz} Hz; try 125 to 4000");
            validation.reject("bands.low_hz", &message);
        }
    }
}
