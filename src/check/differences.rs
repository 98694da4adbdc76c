//! Finds the differences between one table of a run and the same table of the baseline.
//!
//! The two are joined on their key columns. A row that only the baseline has is reported as
//! vanished, and one that only the run has as appeared. The other rows are compared cell by cell.

use std::borrow::Cow;
use std::collections::BTreeSet;

use csv::StringRecord;
use unicode_normalization::UnicodeNormalization;

use super::compared_tables::{ComparedTable, Criterion};
use super::outcome::{Change, CheckFinding, Outcome, ROUNDING_MARGIN, TestCase, difference_unit};
use super::settings::CheckSettingsBySurvey;
use super::text_table::TextTable;
use crate::acoustics::Parameter;
use crate::input::names::path_key;
use crate::problem::Error;
use crate::settings::CheckSettings;
use crate::tables::RowKeys;

/// The key columns that are left out of a finding's `case`. It has columns of its own for the first
/// four, and the bandwidth is the same throughout a survey.
const KEYS_NOT_IN_CASE: [&str; 5] = ["survey", "room", "band_hz", "parameter", "bandwidth"];
/// A traced value gets this many times its parameter's tolerance. The slightest change of an input
/// sends the rays along other paths, which moves a seat's values by about the default tolerance.
/// The factor is chosen by judgement, so that hundreds of values all stay within it.
const TRACED_TOLERANCE_FACTOR: f64 = 4.0;

/// One table as the baseline and as the run have it.
pub(super) struct TablePair<'a> {
    pub(super) table: &'a ComparedTable,
    pub(super) baseline: &'a TextTable,
    pub(super) current: &'a TextTable,
    pub(super) settings: &'a CheckSettingsBySurvey,
}

impl TablePair<'_> {
    pub(super) fn compare(&self, outcome: &mut Outcome) -> Result<(), Error> {
        let joined = self.row_keys().join(self.baseline.rows.len())?;
        let mut baseline_row_of = vec![None; self.current.rows.len()];
        let mut vanished = Vec::new();
        for (baseline_rows, current_rows) in joined.iter() {
            // Where several rows have the same key, they are paired in the order of their tables.
            let mut baseline_rows = baseline_rows.map(|row| &self.baseline.rows[row]);
            current_rows.for_each(|row| baseline_row_of[row] = baseline_rows.next());
            vanished.extend(baseline_rows);
        }
        for (row, baseline_row) in self.current.rows.iter().zip(baseline_row_of) {
            outcome.test_cases.insert(self.test_case(self.current, row));
            match baseline_row {
                Some(baseline_row) => self.compare_cells(baseline_row, row, outcome),
                None => (outcome.findings).push(self.finding(Change::Appeared, self.current, row)),
            }
        }
        for row in vanished {
            outcome
                .test_cases
                .insert(self.test_case(self.baseline, row));
            (outcome.findings).push(self.finding(Change::Vanished, self.baseline, row));
        }
        Ok(())
    }

    /// The keys of the baseline's rows and then of the run's, from the key columns that both have.
    fn row_keys(&self) -> RowKeys {
        // One survey may be compared with one of another name, such as a copy of its folder.
        let ignores_survey_name = self.settings.by_survey.len() == 1
            && self.baseline.has_one_survey()
            && self.current.has_one_survey();
        let cells = |name| self.baseline.column(name).chain(self.current.column(name));
        let by_survey = if ignores_survey_name {
            // Rows that pool all surveys name none, and must stay apart from the survey's rows.
            RowKeys::by(cells("survey").map(|name| !name.is_empty()))
        } else {
            RowKeys::by(cells("survey").map(|cell| normalised("survey", cell)))
        };
        let others = self.table.keys[1..].iter();
        others
            .filter(|name| self.baseline.has_column(name))
            .fold(by_survey, |keys, name| {
                keys.then_by(cells(name).map(|cell| normalised(name, cell)))
            })
    }

    fn test_case(&self, side: &TextTable, row: &StringRecord) -> TestCase {
        TestCase {
            survey: side.cell(row, "survey").into(),
            room: side.cell(row, "room").into(),
            table: self.table.file.trim_end_matches(".csv"),
        }
    }

    /// A finding that identifies a row of `side`, which is the baseline's table or the run's.
    fn finding(&self, change: Change, side: &TextTable, row: &StringRecord) -> CheckFinding {
        let case: Vec<&str> = (self.table.keys.iter())
            .filter(|name| !KEYS_NOT_IN_CASE.contains(name))
            .map(|name| side.cell(row, name))
            .filter(|cell| !cell.is_empty())
            .collect();
        CheckFinding {
            case: case.join(" ").into(),
            band_hz: side.cell(row, "band_hz").parse().ok(),
            quantity: side.cell(row, "parameter").into(),
            ..CheckFinding::new(change, &self.test_case(side, row))
        }
    }

    fn compare_cells(
        &self,
        baseline_row: &StringRecord,
        row: &StringRecord,
        outcome: &mut Outcome,
    ) {
        let settings = self
            .settings
            .of_survey(&self.current.cell(row, "survey").into());
        let parameter = self.current.cell(row, "parameter");
        let columns = self.table.values.iter();
        for &(name, criterion) in columns.filter(|(name, _)| self.baseline.has_column(name)) {
            let (old, new) = (
                self.baseline.cell(baseline_row, name),
                self.current.cell(row, name),
            );
            let finding = |change| CheckFinding {
                quantity: format!("{parameter} {name}").trim().into(),
                ..self.finding(change, self.current, row)
            };
            let numbers =
                [old, new].map(|cell| cell.parse::<f64>().ok().filter(|number| number.is_finite()));
            let with_numbers = |change| CheckFinding {
                baseline: numbers[0].into(),
                current: numbers[1].into(),
                ..finding(change)
            };
            outcome.compared += usize::from(numbers.iter().all(Option::is_some));
            outcome.findings.extend(match (criterion, numbers) {
                _ if old == new => None,
                (Criterion::Flags, _) if !settings.flags || flag_set(old) == flag_set(new) => None,
                (_, [Some(old), Some(new)]) => {
                    let (difference, tolerance, unit) = difference_and_tolerance(
                        criterion,
                        parameter.parse().ok(),
                        old,
                        new,
                        settings,
                    );
                    (difference.abs() > tolerance + ROUNDING_MARGIN).then(|| CheckFinding {
                        difference: difference.into(),
                        tolerance: tolerance.into(),
                        unit: unit.into(),
                        ..with_numbers(Change::Moved)
                    })
                }
                (_, [Some(_), None]) => Some(with_numbers(Change::Vanished)),
                (_, [None, Some(_)]) if old.is_empty() => Some(with_numbers(Change::Appeared)),
                _ => Some(CheckFinding {
                    detail: format!("was `{old}`, is `{new}`").into(),
                    ..finding(Change::Changed)
                }),
            });
        }
    }
}

/// A key cell in the form in which it is matched.
///
/// Surveys and files are named after their paths, and file systems differ in letter case, in Unicode
/// normalisation and in whether they keep a trailing dot.
fn normalised<'a>(column: &str, cell: &'a str) -> Cow<'a, str> {
    match column {
        "survey" | "file" => path_key(cell).into(),
        _ if cell.is_ascii() => cell.into(),
        _ => cell.nfc().collect(),
    }
}

fn flag_set(flags: &str) -> BTreeSet<&str> {
    flags.split_terminator(';').collect()
}

/// The difference between two values, the tolerance for it, and the unit of both.
fn difference_and_tolerance(
    criterion: Criterion,
    row_parameter: Option<Parameter>,
    old: f64,
    new: f64,
    settings: &CheckSettings,
) -> (f64, f64, &'static str) {
    match (criterion, row_parameter) {
        (Criterion::Sti, _) | (Criterion::RowParameter, Some(Parameter::Sti)) => {
            (new - old, settings.sti, "")
        }
        (Criterion::ToleranceOf(parameter), _) | (Criterion::RowParameter, Some(parameter)) => (
            parameter.error(new, old),
            settings.tolerance(parameter),
            difference_unit(parameter),
        ),
        // At a seat with little early sound, a percentage of D50 is far less than the noise.
        (Criterion::Traced, Some(Parameter::D50)) => (
            new - old,
            TRACED_TOLERANCE_FACTOR * settings.tolerance(Parameter::D50) / 100.0,
            "",
        ),
        (Criterion::Traced, _) => {
            let (difference, tolerance, unit) = difference_and_tolerance(
                Criterion::RowParameter,
                row_parameter,
                old,
                new,
                settings,
            );
            (difference, TRACED_TOLERANCE_FACTOR * tolerance, unit)
        }
        (Criterion::MeanError, Some(parameter)) => (
            new - old,
            mean_error_tolerance(parameter, old, settings),
            difference_unit(parameter),
        ),
        (Criterion::Absorption, _) => (new - old, settings.absorption, ""),
        _ => (new - old, 0.0, ""),
    }
}

/// How far a mean error can move while the predicted and the measured value each stay within the
/// parameter's tolerance t.
///
/// For a level that is 2t. For a time, the error in percent is e = 100 (predicted / measured - 1),
/// so to first order it moves by at most 2t (1 + |e| / 100).
fn mean_error_tolerance(parameter: Parameter, error: f64, settings: &CheckSettings) -> f64 {
    let scale = if parameter.is_level() {
        1.0
    } else {
        1.0 + error.abs() / 100.0
    };
    2.0 * scale * settings.tolerance(parameter)
}
