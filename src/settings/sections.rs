//! The sections of a settings file, gathered into one struct.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::air::AirSettings;
use super::bands::BandSettings;
use super::calibration::{CalibrationSettings, ForecastSettings};
use super::check::CheckSettings;
use super::measurement::{MeasurementSettings, PATH_KEYS, StrengthSettings};
use super::project::{ProjectSettings, ReportSettings};
use super::requirements::{AdviceSettings, LimitSettings};
use super::survey::SurveySettings;
use super::validation::{InvalidSetting, Validation};
use crate::models::PredictionSettings;

/// The settings in force for one survey.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
    pub(crate) project: ProjectSettings,
    pub(crate) report: ReportSettings,
    pub(crate) survey: SurveySettings,
    pub(crate) bands: BandSettings,
    pub(crate) air: AirSettings,
    pub(crate) measurement: MeasurementSettings,
    pub(crate) strength: StrengthSettings,
    pub(crate) prediction: PredictionSettings,
    pub(crate) calibration: CalibrationSettings,
    pub(crate) forecast: ForecastSettings,
    pub(crate) requirements: BTreeMap<String, Vec<LimitSettings>>,
    pub(crate) advice: AdviceSettings,
    pub(crate) check: CheckSettings,
}

impl Settings {
    /// Every setting whose value is not allowed.
    pub(super) fn invalid(&self) -> Vec<InvalidSetting> {
        let mut validation = Validation::default();
        self.bands.validate(&mut validation);
        self.air.validate(&mut validation);
        self.measurement.validate(&mut validation);
        self.strength.validate(&mut validation);
        self.prediction.validate(&mut validation);
        self.calibration.validate(&mut validation);
        self.forecast.validate(&mut validation);
        for (name, limits) in &self.requirements {
            for limit in limits {
                limit.validate(name, &mut validation);
            }
        }
        self.advice.validate(&mut validation);
        self.check.validate(&mut validation);
        self.survey.validate(&mut validation);
        validation.invalid
    }

    /// The paths that the settings name: references, calibrators, sweeps, the logo and so on.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let json = serde_json::to_value(self).unwrap_or_default();
        let path = |key: &&str| {
            json.pointer(&format!("/{}", key.replace('.', "/")))?
                .as_str()
        };
        PATH_KEYS
            .iter()
            .filter_map(path)
            .map(PathBuf::from)
            .collect()
    }
}
