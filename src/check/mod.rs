//! Compares a run with a stored report, its baseline, for continuous integration.

mod baseline;
mod compared_tables;
mod differences;
mod gates;
mod junit;
mod outcome;
mod settings;
mod text_table;

use std::path::Path;

pub use outcome::{Change, CheckFinding, Outcome};

/// Another name for [`CheckFinding`].
pub use outcome::CheckFinding as Finding;

use crate::problem::Error;
use crate::report::Report;
use settings::CheckSettingsBySurvey;

/// Compares a report with the one in the folder `baseline`, if one is given, and applies the
/// further conditions of the report's `[check]` settings.
///
/// `report` is left as it was.
///
/// # Errors
///
/// If the baseline is missing, damaged or empty, or a limit names no model.
pub fn compare(report: &mut Report, baseline: Option<&Path>) -> Result<Outcome, Error> {
    let settings = CheckSettingsBySurvey::from_report(report)?;
    let mut outcome = Outcome::default();
    if let Some(folder) = baseline {
        baseline::compare(folder, &mut report.tables, &settings, &mut outcome)?;
    }
    gates::apply(&report.tables, &settings, &mut outcome)?;
    outcome.findings.sort_by(|a, b| {
        a.change
            .cmp(&b.change)
            .then(b.tolerance_ratio().total_cmp(&a.tolerance_ratio()))
    });
    Ok(outcome)
}
