//! Settings that describe the survey and how its tables are written.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::validation::Validation;
use crate::input::decode::code_page;

/// `[survey]`: what the report says of the survey, and how its tables are written.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SurveySettings {
    /// Shown under the survey's name: the client, the date, or that the data are synthetic.
    pub(crate) description: String,
    /// The code page of text files that are not Unicode, such as `windows-1250`. If unset, it is guessed.
    pub(crate) encoding: Option<String>,
    /// The units of numbers that state none. If unset, they are metric, with a warning where that is doubtful.
    pub(crate) units: Option<Units>,
    /// Maps the user's column headers to the standard column names. A key such as `materials.Name`
    /// applies to that table only.
    pub(crate) columns: BTreeMap<String, String>,
    /// Maps the user's words, in cells and in the names of tables, to the standard words.
    pub(crate) words: BTreeMap<String, String>,
}

impl SurveySettings {
    pub(super) fn validate(&self, validation: &mut Validation) {
        if let Some(label) = &self.encoding
            && code_page(label).is_none()
        {
            let message = format!("`{label}` names no code page; write one such as windows-1250");
            validation.reject("survey.encoding", &message);
        }
    }
}

/// A system of units.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Units {
    Metric,
    Imperial,
}
