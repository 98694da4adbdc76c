//! Settings for measuring responses.

use serde::{Deserialize, Serialize};

use super::Invalid;

/// Keys that name a file. Each is made relative to the settings file that gives it.
pub(super) const PATH_KEYS: &[&str] = &["measurement.sweep", "strength.reference"];

/// `[measurement]`
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MeasurementSettings {
    pub(crate) channel: Option<u32>,
    pub(crate) sweep: Option<std::path::PathBuf>,
}

impl MeasurementSettings {
    pub(super) fn invalid(&self) -> Vec<Invalid> {
        Vec::new()
    }
}

/// `[strength]`
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct StrengthSettings {
    pub(crate) reference: Option<std::path::PathBuf>,
    pub(crate) reference_distance_m: Option<f64>,
}

impl StrengthSettings {
    pub(super) fn invalid(&self) -> Vec<Invalid> {
        Vec::new()
    }
}
