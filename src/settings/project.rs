//! Settings for the client's report: its title block, and how it is printed.

use std::path::{Path, PathBuf};

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use toml::Value;

use crate::acoustics::word_enum;
use crate::problem::Problem;

/// The key that names a program to start. A survey may come from someone else, so this key is
/// never taken from `survey.toml`.
pub(super) const BROWSER_KEY: &str = "report.browser";

/// `[project]`: the title block of the client's report. An empty text is left out of it.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ProjectSettings {
    pub(crate) title: String,
    pub(crate) client: String,
    pub(crate) site: String,
    pub(crate) author: String,
    #[serde(deserialize_with = "date_or_text")]
    pub(crate) date: String,
    logo: Option<PathBuf>,
    #[serde(deserialize_with = "text_or_lines")]
    pub(crate) equipment: String,
    #[serde(deserialize_with = "text_or_lines")]
    pub(crate) notes: String,
}

impl ProjectSettings {
    pub(crate) fn logo(&self) -> Option<&Path> {
        (self.logo.as_deref()).filter(|path| !path.as_os_str().is_empty())
    }
}

/// `[report]`: how the client's report is printed.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ReportSettings {
    /// If unset, it is Letter for a survey in imperial units, and otherwise A4.
    #[serde(deserialize_with = "paper_in_any_case")]
    pub(crate) paper: Option<Paper>,
    browser: Option<PathBuf>,
}

impl ReportSettings {
    /// Keeps the browser out of the report's record. Warns if it is not the one that the caller
    /// named, since it then comes from `survey.toml`.
    pub(crate) fn forget_browser(&mut self, named_by_caller: Option<PathBuf>) -> Option<Problem> {
        let browser = self.browser.take()?;
        let is_ignored = !browser.as_os_str().is_empty() && Some(browser) != named_by_caller;
        is_ignored.then(|| {
            Problem::warning(format!(
                "`{BROWSER_KEY}` is ignored in survey.toml, so that no survey can start a program; \
                 give it with --browser or in a --config file"
            ))
        })
    }
}

word_enum! {
    /// The size of paper that the client's report is laid out for.
    pub enum Paper {
        /// 210 × 297 mm.
        A4 = "a4",
        /// 8.5 × 11 inches.
        Letter = "letter",
    }
}

/// Accepts a bare TOML date or year as well as text.
fn date_or_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::String(text) => Ok(text),
        Value::Datetime(date) => Ok(date.to_string()),
        Value::Integer(year) => Ok(year.to_string()),
        _ => Err(D::Error::custom(
            "write a date such as 2025-03-14, or text in quotes",
        )),
    }
}

/// Accepts a list of texts as well as one, and puts each on a line of its own.
fn text_or_lines<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let text = match Value::deserialize(deserializer)? {
        Value::Array(lines) => {
            let lines: Option<Vec<&str>> = lines.iter().map(Value::as_str).collect();
            lines.map(|lines| lines.join("\n"))
        }
        other => other.as_str().map(str::to_owned),
    };
    text.ok_or_else(|| D::Error::custom("write text in quotes, or a list of texts in [ ]"))
}

fn paper_in_any_case<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Paper>, D::Error> {
    let word = Option::<String>::deserialize(deserializer)?;
    word.map(|word| word.parse().map_err(D::Error::custom))
        .transpose()
}
