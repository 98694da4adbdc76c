//! The results of a run, and the record of the settings and inputs that gave them.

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

/// The content of `run.json`: the versions, settings and inputs that a report was made from.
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
    /// Every setting in force. It is kept as plain JSON, so that an old report can still be read
    /// after the settings have gained keys.
    pub(crate) settings: serde_json::Value,
    pub(crate) inputs: Vec<InputHash>,
}
