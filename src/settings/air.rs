//! Settings that override the properties of the air.

use serde::{Deserialize, Serialize};

use super::validation::Validation;
use crate::acoustics::{Band, Climate};

/// `[air]`: air absorption and the speed of sound.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AirSettings {
    /// Whether the air's absorption is included.
    pub(crate) absorption: bool,
    /// If unset, it follows from each room's climate.
    #[serde(rename = "speed_of_sound")]
    pub(crate) speed_of_sound_m_s: Option<f64>,
}

impl Default for AirSettings {
    fn default() -> Self {
        Self {
            absorption: true,
            speed_of_sound_m_s: None,
        }
    }
}

impl AirSettings {
    pub(crate) fn speed_m_s(&self, climate: Climate) -> f64 {
        self.speed_of_sound_m_s
            .unwrap_or_else(|| climate.speed_of_sound_m_s())
    }

    pub(crate) fn attenuation_per_m(&self, climate: Climate, band: Band) -> f64 {
        if self.absorption {
            climate.attenuation_per_m(band.centre_hz())
        } else {
            0.0
        }
    }

    pub(super) fn validate(&self, validation: &mut Validation) {
        validation.check_range("air.speed_of_sound", self.speed_of_sound_m_s, 300.0..=400.0);
    }
}
