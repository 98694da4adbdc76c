//! What a run produces.

use serde::{Deserialize, Serialize};

use crate::acoustics::Text;
use crate::survey::InputHash;
use crate::tables::Tables;

/// The version of the report folder's format.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// The results of a run: all that a report folder holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The results.
    pub tables: Tables,
    pub(crate) run: RunRecord,
}

/// `run.json`: what went into a report.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct RunRecord {
    pub(crate) format_version: u32,
    pub(crate) program_version: String,
    pub(crate) surveys: Vec<SurveyRecord>,
}

/// One survey's settings and inputs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct SurveyRecord {
    pub(crate) name: Text,
    pub(crate) description: String,
    /// Every setting in force. Untyped, so that a report stays readable when settings are added.
    pub(crate) settings: serde_json::Value,
    pub(crate) inputs: Vec<InputHash>,
}
