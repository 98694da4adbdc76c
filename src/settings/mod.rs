//! Every setting, as `survey.toml` and `--config` files spell them.

mod calibration;
mod check;
mod layers;
mod measurement;
mod prediction;
mod requirements;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use calibration::Basis;
pub(crate) use calibration::{CalibrationSettings, ForecastSettings};
pub use layers::Options;
pub(crate) use {check::*, measurement::*, requirements::*};

use crate::models::PredictionSettings;

use crate::acoustics::{Band, Bandwidth, Climate};

/// The settings in force for one survey.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Settings {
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

/// A setting whose value makes no sense.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Invalid {
    /// The dotted key, such as `air.speed_of_sound`.
    pub(crate) key: String,
    /// What is wrong and what to write.
    pub(crate) message: String,
}

impl Invalid {
    pub(crate) fn new(key: &str, message: impl Into<String>) -> Self {
        Self {
            key: key.to_owned(),
            message: message.into(),
        }
    }

    /// The complaint about a value that is set and lies outside `low..=high`, if it does.
    pub(crate) fn outside(key: &str, value: Option<f64>, low: f64, high: f64) -> Option<Self> {
        let value = value.filter(|value| !(low..=high).contains(value))?;
        Some(Self::new(
            key,
            format!("{value} is out of range; give a value from {low} to {high}"),
        ))
    }
}

impl Settings {
    /// Every setting whose value makes no sense.
    pub(crate) fn invalid(&self) -> Vec<Invalid> {
        let mut found = self.bands.invalid();
        found.extend(Invalid::outside(
            "air.speed_of_sound",
            self.air.speed_of_sound_m_s,
            300.0,
            400.0,
        ));
        found.extend(self.measurement.invalid());
        found.extend(self.strength.invalid());
        found.extend(self.prediction.invalid());
        found.extend(self.calibration.invalid());
        found.extend(
            self.requirements.iter().flat_map(|(name, limits)| {
                limits.iter().flat_map(move |limit| limit.invalid(name))
            }),
        );
        found.extend(self.advice.invalid());
        found.extend(self.check.invalid());
        found
    }
}

/// `[survey]`: what the report says of the survey, and how its tables are written.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SurveySettings {
    /// Shown under the survey's name: the client, the date, or that the data are synthetic.
    pub(crate) description: String,
    /// The code page of text files that are not Unicode, such as `windows-1250`. Unset, it is guessed.
    pub(crate) encoding: Option<String>,
    /// The units of numbers that state none. Unset, they are metric, with a warning where that is doubtful.
    pub(crate) units: Option<Units>,
    /// The survey's own headers, each with the manual's. `materials.Name` holds for one table.
    pub(crate) columns: BTreeMap<String, String>,
    /// The survey's own words in cells and in the names of tables, each with the manual's.
    pub(crate) words: BTreeMap<String, String>,
}

/// A system of units.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Units {
    Metric,
    Imperial,
}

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

    fn invalid(&self) -> Vec<Invalid> {
        let ends = [
            ("bands.low_hz", self.low_hz),
            ("bands.high_hz", self.high_hz),
        ];
        let outside = |(key, hz)| Invalid::outside(key, Some(f64::from(hz)), 50.0, 10000.0);
        let mut found: Vec<Invalid> = ends.into_iter().filter_map(outside).collect();
        if found.is_empty() && self.list().is_empty() {
            let Self {
                width,
                low_hz,
                high_hz,
            } = self;
            let message =
                format!("no {width} band lies from {low_hz} to {high_hz} Hz; try 125 to 4000");
            found.push(Invalid::new("bands.low_hz", message));
        }
        found
    }
}

/// `[air]`
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AirSettings {
    pub(crate) absorption: bool,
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
}
