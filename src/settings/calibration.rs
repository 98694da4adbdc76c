//! Settings that choose where the absorption for predictions and forecasts comes from.

use serde::{Deserialize, Serialize};

use super::validation::Validation;
use crate::acoustics::word_enum;

word_enum! {
    /// Where a prediction's absorption comes from.
    pub enum Basis {
        /// The coefficients as the survey or the built-in catalogue lists them.
        Catalogue = "catalogue",
        /// The absorption that Sabine's formula gives for the room's own measured reverberation time.
        Neubauer = "neubauer",
        /// As listed, with the unknown absorption found from the measurement of the room before treatment.
        Reference = "reference",
        /// Coefficients fitted to the survey's other measured rooms.
        Survey = "survey",
    }
}

impl Basis {
    /// Whether a room's own measurement goes into its prediction.
    pub fn is_fitted(self) -> bool {
        self == Self::Neubauer
    }
}

/// `[calibration]`: the bases on which the models are run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CalibrationSettings {
    pub(crate) bases: Vec<Basis>,
    /// The walls' coefficient on the `neubauer` basis.
    pub(crate) wall_absorption: f64,
    /// The floor's coefficient on the `neubauer` basis. If unset, the floor gets the same as the ceiling.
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
    pub(super) fn validate(&self, validation: &mut Validation) {
        if self.bases.is_empty() {
            validation.reject(
                "calibration.bases",
                "the list is empty; name a basis, or remove the key",
            );
        }
        for (key, absorption) in [
            ("calibration.wall_absorption", Some(self.wall_absorption)),
            ("calibration.floor_absorption", self.floor_absorption),
        ] {
            validation.check_range(key, absorption, 0.0..=0.99);
        }
    }
}

word_enum! {
    /// The formula by which absorption coefficients were found from reverberation times.
    pub(crate) enum CoefficientFormula {
        /// As in a reverberation room, and so on data sheets.
        Sabine = "sabine",
        /// As in simulation programs: the share of the energy that one reflection removes.
        Eyring = "eyring",
    }
}

/// `[forecast]`: how the forecast takes a room, and what it adds to it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ForecastSettings {
    /// Whether a room of catalogue materials gets extra absorption for what its inventory does not list.
    pub(crate) allowance: bool,
    /// The formula behind the user's own coefficients. If it is not stated, the forecast's formula
    /// and the rays each take them as they stand.
    pub(crate) coefficients: Option<CoefficientFormula>,
    /// Whether edges scatter the rays, on top of what the materials do.
    pub(crate) edge_diffraction: bool,
    /// About how many points a map has. There are no maps if it is 0.
    pub(crate) map_points: u32,
}

impl Default for ForecastSettings {
    fn default() -> Self {
        Self {
            allowance: true,
            coefficients: None,
            edge_diffraction: true,
            map_points: 300,
        }
    }
}

impl ForecastSettings {
    pub(super) fn validate(&self, validation: &mut Validation) {
        validation.check_range(
            "forecast.map_points",
            Some(self.map_points.into()),
            0.0..=5000.0,
        );
    }
}
