//! Tolerances for comparing a run with a baseline.

use serde::{Deserialize, Serialize};

use super::Invalid;

/// `[check]`
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CheckSettings {}

impl CheckSettings {
    pub(super) fn invalid(&self) -> Vec<Invalid> {
        Vec::new()
    }
}
