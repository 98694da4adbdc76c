//! The end of the page: problems, flags, methods and settings.

use serde_json::Value;

use super::blocks::{Blocks, Kind, Table, Words};
use crate::acoustics::flags::{Effect, Flags};
use crate::models;
use crate::problem::Problem;
use crate::report::Report;
use crate::report::index::{Index, sorted};
use crate::report::wording::{absorption, counted};
use crate::tables::Tables;

/// The problems that the page lists; `problems.csv` has them all.
const MOST_PROBLEMS: usize = 500;

const MEASURING: &str = "Impulse responses are evaluated by ISO 3382. Each is filtered into bands and cut where its decay meets \
    the noise, by Lundeby's method; the noise is subtracted, the lost tail is added, and Schroeder's backward integral gives the \
    decay curve. EDT, T20 and T30 are least-squares lines through 0 to −10, −5 to −25 and −5 to −35 dB. A value that the \
    recording cannot support is left empty, with a flag. Values from a meter or another program are taken as given.";
const PREDICTING: &str = "Each model treats the room as a rectangular box and yields a decay, which is read in the same way. An \
    error is the prediction minus the measured mean: in percent for times, and in decibels for levels. One just-noticeable \
    difference (JND) is 5 % or 1 dB. The basis says where a prediction's absorption comes from.";

/// Adds the parts, and returns the id and name of each.
pub(super) fn add(
    body: &mut Blocks,
    report: &Report,
    index: &Index,
) -> Vec<(&'static str, &'static str)> {
    let mut contents = Vec::new();
    let mut heading = |body: &mut Blocks, id, name| {
        body.heading(2, id, name);
        contents.push((id, name));
    };
    heading(body, "problems", "Problems");
    problems(body, &report.tables.problems, index.surveys.len() > 1);
    let raised = raised(&report.tables);
    if !raised.is_empty() {
        heading(body, "flags", "Flags");
        body.table(flags(raised));
    }
    heading(body, "methods", "Methods");
    methods(body, &report.tables);
    heading(body, "settings", "Settings");
    for survey in &report.run.surveys {
        let mut settings = Vec::new();
        flatten("", &survey.settings, &mut settings);
        let caption = format!(
            "run.json holds these settings, and the SHA-256 of {}.",
            counted(survey.inputs.len(), "input file")
        );
        let table = Table::of(&settings, caption)
            .text("Key", Kind::Word, |(key, _)| key)
            .text("Value", Kind::Prose, |(_, value)| value)
            .done();
        if report.run.surveys.len() == 1 {
            body.table(table);
        } else {
            body.fold(&*survey.name, |body| body.table(table));
        }
    }
    contents
}

fn problems(body: &mut Blocks, problems: &[Problem], batch: bool) {
    if problems.is_empty() {
        return body.text("None.");
    }
    let mut shown: Vec<&Problem> = problems.iter().collect();
    shown.sort_by_key(|problem| problem.severity);
    shown.truncate(MOST_PROBLEMS);
    let mut caption = "An error means that an input was rejected, a warning that it was used but deserves a look.".to_owned();
    if shown.len() < problems.len() {
        caption += &format!(
            " These are the gravest {MOST_PROBLEMS} of {}; problems.csv has them all.",
            problems.len()
        );
    }
    let place = |problem: &&Problem| {
        Words::from(&*problem.file).aside(
            problem
                .line
                .map_or(String::new(), |line| format!("line {line}")),
        )
    };
    let table = Table::of(&shown, caption)
        .text("Severity", Kind::Word, |problem| problem.severity.word())
        .text("Survey", Kind::Name, |problem| {
            if batch { &problem.survey } else { "" }
        })
        .text("Room", Kind::Name, |problem| &problem.room)
        .column("File", Kind::Name, place)
        .text("Message", Kind::Prose, |problem| &problem.message);
    body.table(table.done());
}

/// Every flag that a table holds.
fn raised(tables: &Tables) -> Flags {
    macro_rules! flags_in {
        ($($table:ident),+) => { Flags::NONE $(| tables.$table.iter().map(|row| row.flags).collect::<Flags>())+ };
    }
    flags_in!(
        measurements,
        room_averages,
        room_summary,
        calibration,
        predictions,
        comparison,
        forecast,
        compliance,
        fitted_materials,
        scattering_areas
    )
}

fn flags(raised: Flags) -> Table {
    let mut flags: Vec<_> = Flags::catalogue()
        .filter(|info| raised.words().any(|word| word == info.word))
        .collect();
    flags.sort_by_key(|info| info.word);
    Table::of(&flags, "")
        .text("Flag", Kind::Word, |info| info.word)
        .text("The value is", Kind::Word, |info| {
            if info.effect == Effect::Excludes {
                "left out"
            } else {
                "used"
            }
        })
        .column("Meaning", Kind::Prose, |info| info.meaning.replace('`', ""))
        .done()
}

fn methods(body: &mut Blocks, tables: &Tables) {
    if !tables.measurements.is_empty() {
        body.text(MEASURING);
    }
    if tables.predictions.is_empty() {
        return;
    }
    body.text(PREDICTING);
    let bases = sorted(tables.predictions.iter().map(|row| row.basis));
    let table = Table::of(&bases, "")
        .text("Basis", Kind::Word, |basis| basis.word())
        .text("Meaning", Kind::Prose, |basis| absorption(*basis))
        .text("A true prediction", Kind::Word, |basis| {
            if basis.is_fitted() { "no" } else { "yes" }
        });
    body.table(table.done());
    let used = sorted(tables.predictions.iter().map(|row| &*row.model));
    let models: Vec<_> = models::all()
        .iter()
        .filter(|model| used.contains(&model.id))
        .collect();
    let table = Table::of(&models, "")
        .text("Model", Kind::Word, |model| model.id)
        .text("Source", Kind::Name, |model| model.source)
        .column("Assumes", Kind::Prose, |model| {
            model.assumes.replace('`', "")
        })
        .column("Limits", Kind::Prose, |model| model.limits.replace('`', ""));
    body.table(table.done());
}

/// Each setting that has a value, under its dotted key.
fn flatten(key: &str, value: &Value, settings: &mut Vec<(String, String)>) {
    let text = |value: &Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    };
    let under = |name: &str| {
        if key.is_empty() {
            name.to_owned()
        } else {
            format!("{key}.{name}")
        }
    };
    match value {
        // The description heads the page.
        _ if key == "survey.description" => {}
        Value::Null => {}
        Value::Object(members) => members
            .iter()
            .for_each(|(name, value)| flatten(&under(name), value, settings)),
        Value::Array(items) if items.iter().any(Value::is_object) => {
            items.iter().zip(1..).for_each(|(item, number): (_, u32)| {
                flatten(&under(&number.to_string()), item, settings)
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
