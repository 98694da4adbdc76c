//! What fails a check whatever the baseline says: unmet requirements, and models that err too much.

use std::collections::BTreeMap;

use super::{Change, Finding, Outcome, Subject};
use crate::acoustics::Text;
use crate::input::names::{nearest, suggest};
use crate::problem::{Error, Problem};
use crate::settings::CheckSettings;
use crate::tables::{ComplianceRow, Origin, Tables, Verdict};
use crate::{models, report};

/// Stands for whichever model leads.
const BEST: &str = "best";

pub(super) fn apply(
    tables: &Tables,
    survey: &Text,
    settings: &CheckSettings,
    outcome: &mut Outcome,
) -> Result<(), Error> {
    if settings.fail_on_unmet {
        requirements(tables, survey, outcome);
    }
    for (model, &limit_pct) in &settings.max_error_pct {
        if model != BEST && models::find(model).is_none() {
            let remedy = suggest(
                nearest(model, models::all().iter().map(|model| model.id)),
                "`roomdecay models` lists them",
            );
            return Err(Problem::error(format!(
                "`check.max_error_pct`: `{model}` is not a model; {remedy}"
            ))
            .into());
        }
        let subject = Subject {
            survey: survey.clone(),
            room: Text::default(),
            table: "model error",
        };
        outcome
            .findings
            .extend(model_error(tables, &subject, model, limit_pct));
        outcome.subjects.insert(subject);
    }
    Ok(())
}

/// A room is judged on its measurement, or on its forecast if it was not measured.
fn requirements(tables: &Tables, survey: &Text, outcome: &mut Outcome) {
    let mut by_room: BTreeMap<(&Text, Origin), Vec<&ComplianceRow>> = BTreeMap::new();
    for row in tables.compliance.iter().filter(|row| row.survey == *survey) {
        by_room
            .entry((&row.room, row.origin))
            .or_default()
            .push(row);
    }
    let rooms = tables.room_details.iter();
    let rooms: Vec<_> = rooms
        .filter(|room| room.survey == *survey && !room.requirement.is_empty())
        .collect();
    if rooms.is_empty() {
        outcome.problems.push(Problem::warning(format!(
            "no room of `{survey}` has a requirement, so none can be unmet; add them to rooms.csv"
        )));
    }
    for room in rooms {
        let subject = Subject {
            survey: survey.clone(),
            room: room.room.clone(),
            table: "requirement",
        };
        // Every requirement that was understood has a note, even one that sets no limit.
        if room.requirement_note.is_empty() {
            outcome.findings.push(Finding {
                detail: "the requirement could not be assessed".into(),
                ..Finding::new(Change::Unmet, &subject)
            });
        }
        let rows = room
            .verdict()
            .and_then(|(_, origin)| by_room.get(&(&room.room, origin)));
        let findings = rows
            .into_iter()
            .flatten()
            .filter_map(|row| unmet(row, &subject));
        outcome.findings.extend(findings);
        outcome.subjects.insert(subject);
    }
}

/// The value itself decides, so an uncertain verdict fails only where the value is outside.
fn unmet(row: &ComplianceRow, subject: &Subject) -> Option<Finding> {
    let finding = Finding {
        case: format!("{} {}", row.requirement, row.origin).into(),
        band_hz: (row.band_hz > 0).then_some(row.band_hz),
        quantity: row.parameter.word().into(),
        ..Finding::new(Change::Unmet, subject)
    };
    let value = match row.verdict {
        Verdict::Pass => return None,
        Verdict::NotAssessed => {
            let detail = format!("the requirement could not be assessed ({})", row.flags).into();
            return Some(Finding { detail, ..finding });
        }
        Verdict::Uncertain | Verdict::Fail => row.value.get()?,
    };
    let (side, limit) = match (row.limit_min.get(), row.limit_max.get()) {
        (Some(min), _) if value < min => ("below", min),
        (_, Some(max)) if value > max => ("above", max),
        _ => return None,
    };
    Some(Finding {
        current: row.value,
        difference: row.parameter.error(value, limit).into(),
        tolerance: 0.0.into(),
        unit: if row.parameter.is_level() { "dB" } else { "%" }.into(),
        detail: format!("{side} the limit of {limit}").into(),
        ..finding
    })
}

/// Judges the score that the report ranks by, which no fitted row enters.
fn model_error(tables: &Tables, subject: &Subject, model: &str, limit_pct: f64) -> Option<Finding> {
    let leaders = report::leaders(tables, &subject.survey);
    let row = leaders
        .iter()
        .flat_map(|leaders| &leaders.rows)
        .find(|row| model == BEST || &*row.model == model);
    let finding = Finding {
        case: model.into(),
        tolerance: limit_pct.into(),
        unit: "%".into(),
        ..Finding::new(Change::OverLimit, subject)
    };
    match row.and_then(|row| Some((row, row.score.get()?))) {
        None => Some(Finding {
            detail: "no prediction of it can be compared with a measurement".into(),
            ..finding
        }),
        Some((row, error_pct)) => (error_pct > limit_pct).then(|| Finding {
            case: format!("{} {}", row.basis, row.model).into(),
            quantity: row.parameter.word().into(),
            difference: row.score,
            detail: "the mean error is above its limit".into(),
            ..finding
        }),
    }
}
