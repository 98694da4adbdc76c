//! Compares one table of a run with the baseline's.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use csv::StringRecord;
use unicode_normalization::UnicodeNormalization;

use super::layout::{Layout, Rule};
use super::{Change, Finding, Outcome, Subject, Tolerances};
use crate::acoustics::Parameter;
use crate::input::names::path_key;
use crate::settings::CheckSettings;

/// Keeps a difference of exactly the tolerance inside it.
const ROUNDING: f64 = 1e-9;
/// The keys that a finding has columns for.
const OWN_COLUMNS: [&str; 4] = ["survey", "room", "band_hz", "parameter"];

/// A table as text.
pub(super) struct Plain {
    pub(super) columns: StringRecord,
    pub(super) rows: Vec<StringRecord>,
}

impl Plain {
    pub(super) fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column == name)
    }

    fn cell<'a>(&self, row: &'a StringRecord, name: &str) -> &'a str {
        self.column(name)
            .and_then(|column| row.get(column))
            .unwrap_or("")
    }

    fn has_one_survey(&self) -> bool {
        let names: BTreeSet<&str> = self
            .rows
            .iter()
            .map(|row| self.cell(row, "survey"))
            .filter(|name| !name.is_empty())
            .collect();
        names.len() == 1
    }
}

pub(super) struct Comparison<'a> {
    layout: &'a Layout,
    stored: &'a Plain,
    current: &'a Plain,
    tolerances: &'a Tolerances,
    /// One survey against one: the name of its folder is no result.
    any_name: bool,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(
        layout: &'a Layout,
        stored: &'a Plain,
        current: &'a Plain,
        tolerances: &'a Tolerances,
    ) -> Self {
        let any_name =
            tolerances.by_survey.len() == 1 && stored.has_one_survey() && current.has_one_survey();
        Self {
            layout,
            stored,
            current,
            tolerances,
            any_name,
        }
    }

    /// Rows with equal keys are paired in their order.
    pub(super) fn run(&self, outcome: &mut Outcome) {
        let mut waiting: BTreeMap<Vec<String>, VecDeque<&StringRecord>> = BTreeMap::new();
        for row in &self.stored.rows {
            waiting
                .entry(self.key(self.stored, row))
                .or_default()
                .push_back(row);
        }
        for row in &self.current.rows {
            outcome.subjects.insert(self.subject(self.current, row));
            match waiting
                .get_mut(&self.key(self.current, row))
                .and_then(VecDeque::pop_front)
            {
                Some(old) => self.compare_rows(old, row, outcome),
                None => outcome
                    .findings
                    .push(self.finding(Change::Appeared, self.current, row)),
            }
        }
        for row in waiting.into_values().flatten() {
            outcome.subjects.insert(self.subject(self.stored, row));
            outcome
                .findings
                .push(self.finding(Change::Vanished, self.stored, row));
        }
    }

    /// What picks out a row. Folders and files are named as the disk gives them, and disks differ in
    /// case, in Unicode form and in the dots that they keep.
    fn key(&self, table: &Plain, row: &StringRecord) -> Vec<String> {
        let shared = self
            .layout
            .keys
            .iter()
            .filter(|name| self.stored.column(name).is_some());
        let cell = |&name: &&str| match table.cell(row, name) {
            survey if name == "survey" && self.any_name && !survey.is_empty() => {
                "the survey".to_owned()
            }
            path if matches!(name, "survey" | "file") => path_key(path),
            cell => cell.nfc().collect(),
        };
        shared.map(cell).collect()
    }

    fn subject(&self, table: &Plain, row: &StringRecord) -> Subject {
        Subject {
            survey: table.cell(row, "survey").into(),
            room: table.cell(row, "room").into(),
            table: self.layout.file.trim_end_matches(".csv"),
        }
    }

    fn finding(&self, change: Change, table: &Plain, row: &StringRecord) -> Finding {
        let others = self
            .layout
            .keys
            .iter()
            .filter(|name| !OWN_COLUMNS.contains(name) && **name != "bandwidth");
        let case: Vec<&str> = others
            .map(|name| table.cell(row, name))
            .filter(|cell| !cell.is_empty())
            .collect();
        Finding {
            case: case.join(" ").into(),
            band_hz: table.cell(row, "band_hz").parse().ok(),
            quantity: table.cell(row, "parameter").into(),
            ..Finding::new(change, &self.subject(table, row))
        }
    }

    fn compare_rows(&self, old: &StringRecord, new: &StringRecord, outcome: &mut Outcome) {
        let settings = self
            .tolerances
            .of_survey(&self.current.cell(new, "survey").into());
        let parameter = self.current.cell(new, "parameter");
        for &(name, rule) in self
            .layout
            .values
            .iter()
            .filter(|value| self.stored.column(value.0).is_some())
        {
            let (before, now) = (self.stored.cell(old, name), self.current.cell(new, name));
            let finding = |change| Finding {
                quantity: format!("{parameter} {name}").trim().into(),
                ..self.finding(change, self.current, new)
            };
            let numbers = [before, now]
                .map(|cell| cell.parse::<f64>().ok().filter(|number| number.is_finite()));
            let with_numbers = |change| Finding {
                baseline: numbers[0].into(),
                current: numbers[1].into(),
                ..finding(change)
            };
            outcome.compared += usize::from(numbers.iter().all(Option::is_some));
            outcome.findings.extend(match (rule, numbers) {
                _ if before == now => None,
                (Rule::Flags, _) if !settings.flags || flag_set(before) == flag_set(now) => None,
                (_, [Some(before), Some(now)]) => {
                    excess(rule, parameter.parse().ok(), before, now, settings).map(
                        |(difference, tolerance, unit)| Finding {
                            difference: difference.into(),
                            tolerance: tolerance.into(),
                            unit: unit.into(),
                            ..with_numbers(Change::Moved)
                        },
                    )
                }
                (_, [Some(_), None]) => Some(with_numbers(Change::Vanished)),
                (_, [None, Some(_)]) if before.is_empty() => Some(with_numbers(Change::Appeared)),
                _ => Some(Finding {
                    detail: format!("was `{before}`, is `{now}`").into(),
                    ..finding(Change::Changed)
                }),
            });
        }
    }
}

fn flag_set(flags: &str) -> BTreeSet<&str> {
    flags.split_terminator(';').collect()
}

/// The difference, its tolerance and their unit, if the first passes the second.
fn excess(
    rule: Rule,
    of_row: Option<Parameter>,
    before: f64,
    now: f64,
    settings: &CheckSettings,
) -> Option<(f64, f64, &'static str)> {
    let unit = |parameter: Parameter| if parameter.is_level() { "dB" } else { "%" };
    let found = match (rule, of_row) {
        (Rule::Sti, _) | (Rule::AsRowsParameter, Some(Parameter::Sti)) => {
            (now - before, settings.sti, "")
        }
        (Rule::As(parameter), _) | (Rule::AsRowsParameter, Some(parameter)) => (
            parameter.error(now, before),
            settings.tolerance(parameter),
            unit(parameter),
        ),
        (Rule::MeanError, Some(parameter)) => {
            let scale = if parameter.is_level() {
                1.0
            } else {
                1.0 + before.abs() / 100.0
            };
            (
                now - before,
                2.0 * scale * settings.tolerance(parameter),
                unit(parameter),
            )
        }
        (Rule::Absorption, _) => (now - before, settings.absorption, ""),
        _ => (now - before, 0.0, ""),
    };
    (found.0.abs() > found.1 + ROUNDING).then_some(found)
}
