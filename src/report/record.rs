//! The results of a run, and the record of the settings and inputs that gave them.

use serde::{Deserialize, Serialize};

use super::logo::Logo;
use crate::acoustics::Text;
use crate::settings::Paper;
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

impl Report {
    /// Lays the client's report out for this paper, whatever the surveys' settings say.
    pub fn set_paper(&mut self, paper: Paper) {
        for survey in &mut self.run.surveys {
            if let Some(settings) = survey.settings.as_object_mut() {
                let section = serde_json::json!({ "paper": paper, "browser": null });
                settings.insert("report".to_owned(), section);
            }
        }
    }
}

/// The content of `run.json`: the versions, settings and inputs that a report was made from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct RunRecord {
    pub(crate) format_version: u32,
    pub(crate) program_version: String,
    pub(crate) surveys: Vec<SurveyRecord>,
    /// The logo of the first survey that has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) logo: Option<Logo>,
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

impl SurveyRecord {
    /// The setting or section at a path such as `/survey/units`, if the report has it.
    pub(super) fn setting<'a, T: Deserialize<'a>>(&'a self, path: &str) -> Option<T> {
        T::deserialize(self.settings.pointer(path)?).ok()
    }
}
