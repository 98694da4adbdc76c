//! The end of the page: problems, flags, methods and settings.

use serde_json::Value;

use super::blocks::{ColumnStyle, HtmlBlocks, HtmlTable, InlineText};
use crate::models;
use crate::problem::Problem;
use crate::report::flag_key::{ExplainedFlag, flag_key};
use crate::report::index::{ReportIndex, sorted};
use crate::report::record::Report;
use crate::report::wording::{absorption, counted};
use crate::tables::Tables;

/// The page lists at most this many problems. `problems.csv` has them all.
const MAX_PROBLEMS: usize = 500;

const MEASUREMENT_METHOD: &str = "Impulse responses are evaluated according to ISO 3382. Each is filtered into bands and \
    truncated where its decay meets the background noise, by Lundeby's method. The noise is subtracted, the energy lost by \
    the truncation is estimated and added, and Schroeder's backward integration gives the decay curve. EDT, T20 and T30 come \
    from least-squares lines fitted to that curve from 0 to −10, −5 to −25 and −5 to −35 dB. A value that the recording cannot \
    support is left empty, with a flag. Values from a meter or another program are taken as given.";
const PREDICTION_METHOD: &str = "Each model predicts a decay curve, from which EDT, T20 and T30 are read as from a measured \
    one. Where a model needs a rectangular box and the room is not one, it is given an equivalent box of the same volume, and its \
    values are flagged. The basis of a prediction says where its absorption coefficients come from.";
const COMPARISON_METHOD: &str = "An error is the prediction minus the measured mean: in percent for times, and in decibels for \
    levels. One just-noticeable difference (JND) is 5 % or 1 dB.";

/// Adds the sections of the appendix, and returns the id and title of each.
pub(super) fn add_sections(
    body: &mut HtmlBlocks,
    report: &Report,
    index: &ReportIndex,
) -> Vec<(&'static str, &'static str)> {
    let mut contents = Vec::new();
    let mut heading = |body: &mut HtmlBlocks, id, name| {
        body.heading(2, id, name);
        contents.push((id, name));
    };
    if !report.tables.problems.is_empty() {
        heading(body, "problems", "Problems");
        add_problems(body, &report.tables.problems, index.surveys.len() > 1);
    }
    let raised = flag_key(&report.tables);
    if !raised.is_empty() {
        heading(body, "flags", "Flags");
        body.table(flags_table(&raised));
    }
    heading(body, "methods", "Methods");
    add_methods(body, &report.tables);
    heading(body, "settings", "Settings");
    for survey in &report.run.surveys {
        let mut settings = Vec::new();
        flatten_settings("", &survey.settings, &mut settings);
        let caption = format!(
            "The file run.json records these settings, and the SHA-256 checksums of {}.",
            counted(survey.inputs.len(), "input file")
        );
        let table = HtmlTable::with_rows(&settings, caption)
            .text("Key", ColumnStyle::Keyword, |(key, _)| key)
            .text("Value", ColumnStyle::Prose, |(_, value)| value)
            .build();
        if report.run.surveys.len() == 1 {
            body.table(table);
        } else {
            body.collapsible(&*survey.name, |body| body.table(table));
        }
    }
    contents
}

fn add_problems(body: &mut HtmlBlocks, problems: &[Problem], is_batch: bool) {
    let mut shown: Vec<&Problem> = problems.iter().collect();
    shown.sort_by_key(|problem| problem.severity);
    shown.truncate(MAX_PROBLEMS);
    let mut caption = "An error means that an input was rejected. A warning means that it was used, but should be checked.".to_owned();
    if shown.len() < problems.len() {
        caption += &format!(
            " These are the most severe {MAX_PROBLEMS} of {}; problems.csv has them all.",
            problems.len()
        );
    }
    let file_and_line = |problem: &&Problem| {
        InlineText::from(&*problem.file).with_remark(
            problem
                .line
                .map_or(String::new(), |line| format!("line {line}")),
        )
    };
    let table = HtmlTable::with_rows(&shown, caption)
        .text("Severity", ColumnStyle::Keyword, |problem| {
            problem.severity.word()
        })
        .text("Survey", ColumnStyle::Name, |problem| {
            if is_batch { &problem.survey } else { "" }
        })
        .text("Room", ColumnStyle::Name, |problem| &problem.room)
        .column("File", ColumnStyle::Name, file_and_line)
        .text("Message", ColumnStyle::Prose, |problem| &problem.message);
    body.table(table.build());
}

fn flags_table(flags: &[ExplainedFlag]) -> HtmlTable {
    HtmlTable::with_rows(flags, "")
        .text("Flag", ColumnStyle::Keyword, |flag| flag.word)
        .text("A flagged value is", ColumnStyle::Keyword, |flag| {
            flag.effect
        })
        .text("Meaning", ColumnStyle::Prose, |flag| &flag.meaning)
        .build()
}

fn add_methods(body: &mut HtmlBlocks, tables: &Tables) {
    if !tables.measurements.is_empty() {
        body.paragraph(MEASUREMENT_METHOD);
    }
    if tables.predictions.is_empty() {
        return;
    }
    body.paragraph(PREDICTION_METHOD);
    if !tables.comparison.is_empty() {
        body.paragraph(COMPARISON_METHOD);
    }
    let bases = sorted(tables.predictions.iter().map(|row| row.basis));
    let table = HtmlTable::with_rows(&bases, "")
        .text("Basis", ColumnStyle::Keyword, |basis| basis.word())
        .text("Meaning", ColumnStyle::Prose, |basis| absorption(*basis))
        .text(
            "Independent of the room's own measurement",
            ColumnStyle::Keyword,
            |basis| match (tables.measurements.is_empty(), basis.is_fitted()) {
                (true, _) => "",
                (_, true) => "no",
                (_, false) => "yes",
            },
        );
    body.table(table.build());
    let used = sorted(tables.predictions.iter().map(|row| &*row.model));
    let models: Vec<_> = models::all()
        .iter()
        .filter(|model| used.contains(&model.id))
        .collect();
    let table = HtmlTable::with_rows(&models, "")
        .text("Model", ColumnStyle::Keyword, |model| model.id)
        .text("Source", ColumnStyle::Name, |model| model.source)
        .column("Assumes", ColumnStyle::Prose, |model| {
            model.assumes.replace('`', "")
        })
        .column("Limits", ColumnStyle::Prose, |model| {
            model.limits.replace('`', "")
        });
    body.table(table.build());
}

/// Appends each setting under `key` that has a value to `settings`, with its full key, such as
/// `air.absorption`.
fn flatten_settings(key: &str, value: &Value, settings: &mut Vec<(String, String)>) {
    let text = |value: &Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    };
    let child_key = |name: &str| {
        if key.is_empty() {
            name.to_owned()
        } else {
            format!("{key}.{name}")
        }
    };
    match value {
        // The description is already shown at the top of the page.
        _ if key == "survey.description" => {}
        Value::Null => {}
        Value::Object(members) => members
            .iter()
            .for_each(|(name, value)| flatten_settings(&child_key(name), value, settings)),
        Value::Array(items) if items.iter().any(Value::is_object) => {
            items.iter().zip(1..).for_each(|(item, number): (_, u32)| {
                flatten_settings(&child_key(&number.to_string()), item, settings)
            });
        }
        Value::Array(items) if items.is_empty() => {}
        Value::Array(items) => settings.push((
            key.to_owned(),
            items.iter().map(text).collect::<Vec<_>>().join(", "),
        )),
        _ => settings.push((key.to_owned(), text(value))),
    }
}
