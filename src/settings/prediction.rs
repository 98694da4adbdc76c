//! Settings for the models.

use serde::{Deserialize, Serialize};

use super::Invalid;

/// `[prediction]`
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PredictionSettings {
    /// Model ids; empty means all.
    pub(crate) models: Vec<String>,
    pub(crate) seed: u64,
}

impl PredictionSettings {
    pub(super) fn invalid(&self) -> Vec<Invalid> {
        Vec::new()
    }
}
