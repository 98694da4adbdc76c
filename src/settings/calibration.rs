//! Settings for where the absorption comes from.

use serde::{Deserialize, Serialize};

use super::Invalid;
use crate::acoustics::word_enum;

word_enum! {
    /// Where a prediction's absorption comes from.
    pub enum Basis {
        /// The coefficients as listed.
        Catalogue = "catalogue",
        /// Sabine's formula inverted on the room's own measurement.
        Neubauer = "neubauer",
        /// Unknown area calibrated on the room before treatment.
        Reference = "reference",
        /// Materials fitted on the survey's other measured rooms.
        Survey = "survey",
    }
}

impl Basis {
    /// Whether a room's own measurement goes into its prediction.
    pub fn is_fitted(self) -> bool {
        self == Self::Neubauer
    }
}

/// `[calibration]`
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CalibrationSettings {
    pub(crate) bases: Vec<Basis>,
    pub(crate) wall_absorption: f64,
    pub(crate) floor_absorption: Option<f64>,
}

impl Default for CalibrationSettings {
    fn default() -> Self {
        Self {
            bases: Basis::ALL.to_vec(),
            wall_absorption: 0.05,
            floor_absorption: None,
        }
    }
}

impl CalibrationSettings {
    pub(super) fn invalid(&self) -> Vec<Invalid> {
        let no_basis = self.bases.is_empty().then(|| {
            Invalid::new(
                "calibration.bases",
                "the list is empty; name a basis, or remove the key",
            )
        });
        [
            no_basis,
            Invalid::outside(
                "calibration.wall_absorption",
                Some(self.wall_absorption),
                0.0,
                0.99,
            ),
            Invalid::outside(
                "calibration.floor_absorption",
                self.floor_absorption,
                0.0,
                0.99,
            ),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

/// `[forecast]`
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ForecastSettings {
    /// Whether a room of catalogue materials gets the allowance for what its inventory does not list.
    pub(crate) allowance: bool,
}

impl Default for ForecastSettings {
    fn default() -> Self {
        Self { allowance: true }
    }
}
