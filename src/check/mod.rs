//! Compares a run with a stored report, for continuous integration.

mod baseline;
mod gates;
mod junit;
mod layout;
mod stored;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::acoustics::Text;
use crate::acoustics::word_enum;
use crate::problem::{Error, Problem};
use crate::report::Report;
use crate::settings::CheckSettings;
use crate::tables::Number;
use crate::tables::table;

word_enum! {
    /// Why a check fails.
    pub enum Change {
        /// A room does not meet its requirement.
        Unmet = "unmet",
        /// A model's error is above its limit, or cannot be had.
        OverLimit = "over-limit",
        /// The baseline has a value or a row that the run lacks.
        Vanished = "vanished",
        /// A value differs by more than its tolerance.
        Moved = "moved",
        /// The run has a value or a row that the baseline lacks.
        Appeared = "appeared",
        /// A verdict or the flags differ.
        Changed = "changed",
    }
}

table! {
    /// One thing that fails a check.
    pub struct Finding in "findings.csv" {
        change: Change,
        survey: Text,
        room: Text,
        table: Text,
        /// What else picks out the row, such as its basis and model.
        case: Text,
        band_hz: Option<u32>,
        /// The parameter or column; empty for a whole row.
        quantity: Text,
        baseline: Number,
        current: Number,
        /// Current minus baseline, in `unit`.
        difference: Number,
        tolerance: Number,
        unit: Text,
        detail: Text,
    }
}

impl Finding {
    fn new(change: Change, subject: &Subject) -> Self {
        let (none, empty) = (Number::default(), Text::default);
        Self {
            change,
            survey: subject.survey.clone(),
            room: subject.room.clone(),
            table: subject.table.into(),
            case: empty(),
            band_hz: None,
            quantity: empty(),
            baseline: none,
            current: none,
            difference: none,
            tolerance: none,
            unit: empty(),
            detail: empty(),
        }
    }

    /// The difference in tolerances.
    fn excess(&self) -> f64 {
        let ratio = |(difference, tolerance): (f64, f64)| difference.abs() / tolerance.max(1e-9);
        self.difference
            .get()
            .zip(self.tolerance.get())
            .map_or(f64::INFINITY, ratio)
    }
}

/// One room's part of one table: a test case of the JUnit file.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Subject {
    survey: Text,
    room: Text,
    table: &'static str,
}

/// What a check found.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// All that fails the check, worst first. It passes if there is none.
    pub findings: Vec<Finding>,
    /// The number of values that both the baseline and the run have.
    pub compared: usize,
    /// Warnings about what could not be checked.
    pub problems: Vec<Problem>,
    subjects: BTreeSet<Subject>,
}

impl Outcome {
    /// The check as JUnit XML, with a test case for each room in each table.
    pub fn junit(&self) -> String {
        junit::document(self)
    }
}

/// Holds a report against the one in the folder `baseline`, if any, and against its own `[check]` settings.
///
/// `report` is left as it was.
///
/// # Errors
///
/// If the baseline is missing, damaged or empty, or a limit names no model.
pub fn compare(report: &mut Report, baseline: Option<&Path>) -> Result<Outcome, Error> {
    let settings = Tolerances::of(report)?;
    let mut outcome = Outcome::default();
    if let Some(folder) = baseline {
        stored::compare(folder, &mut report.tables, &settings, &mut outcome)?;
    }
    for (survey, settings) in &settings.by_survey {
        gates::apply(&report.tables, survey, settings, &mut outcome)?;
    }
    outcome.findings.sort_by(|a, b| {
        a.change
            .cmp(&b.change)
            .then(b.excess().total_cmp(&a.excess()))
    });
    Ok(outcome)
}

/// Each survey's `[check]`.
#[derive(Default)]
struct Tolerances {
    by_survey: BTreeMap<Text, CheckSettings>,
    /// The first survey's, for pooled rows.
    otherwise: CheckSettings,
}

impl Tolerances {
    fn of(report: &Report) -> Result<Self, Error> {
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
            otherwise: by_survey.values().next().cloned().unwrap_or_default(),
            by_survey,
        })
    }

    fn of_survey(&self, survey: &Text) -> &CheckSettings {
        self.by_survey.get(survey).unwrap_or(&self.otherwise)
    }
}
