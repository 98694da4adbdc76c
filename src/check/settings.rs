//! The `[check]` settings that a report was made with.

use std::collections::BTreeMap;

use crate::acoustics::Text;
use crate::problem::{Error, Problem};
use crate::report::Report;
use crate::settings::CheckSettings;

/// The `[check]` settings of each survey in a report.
pub(super) struct CheckSettingsBySurvey {
    pub(super) by_survey: BTreeMap<Text, CheckSettings>,
    /// For rows that pool all surveys: the settings of the survey whose name sorts first.
    pooled: CheckSettings,
}

impl CheckSettingsBySurvey {
    pub(super) fn from_report(report: &Report) -> Result<Self, Error> {
        let mut by_survey = BTreeMap::new();
        for survey in &report.run.surveys {
            let settings = survey.settings.get("check").map_or_else(
                || Ok(CheckSettings::default()),
                serde::Deserialize::deserialize,
            );
            let settings = settings.map_err(|error| {
                Problem::error(format!(
                    "the report's [check] settings cannot be read ({error}); run the survey again"
                ))
            })?;
            by_survey.insert(survey.name.clone(), settings);
        }
        Ok(Self {
            pooled: by_survey.values().next().cloned().unwrap_or_default(),
            by_survey,
        })
    }

    pub(super) fn of_survey(&self, survey: &Text) -> &CheckSettings {
        self.by_survey.get(survey).unwrap_or(&self.pooled)
    }
}
