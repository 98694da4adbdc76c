//! The conditions that fail a check whatever the baseline holds: a room that does not meet its
//! requirement, and a model whose error is above a limit.

use super::outcome::{Change, CheckFinding, Outcome, TestCase, difference_unit};
use super::settings::CheckSettingsBySurvey;
use crate::acoustics::Text;
use crate::input::names::{nearest, suggest};
use crate::problem::{Error, Problem};
use crate::tables::{ComplianceRow, RoomDetailRow, RowKeys, Tables, Verdict};
use crate::{models, report};

/// In `check.max_error_pct`, this name stands for the model that is ranked first.
const BEST_MODEL: &str = "best";

/// A room, and the rows of `compliance.csv` that decide its verdict.
type RoomCompliance<'a> = (&'a RoomDetailRow, Vec<&'a ComplianceRow>);

/// Applies each survey's `fail_on_unmet` and `max_error_pct` settings.
pub(super) fn apply(
    tables: &Tables,
    settings: &CheckSettingsBySurvey,
    outcome: &mut Outcome,
) -> Result<(), Error> {
    let rooms = join_rooms_to_compliance(tables)?;
    for (survey, settings) in &settings.by_survey {
        if settings.fail_on_unmet {
            check_requirements(&rooms, survey, outcome);
        }
        for (model, &limit_pct) in &settings.max_error_pct {
            check_model_name(model)?;
            let test_case = TestCase {
                survey: survey.clone(),
                room: Text::default(),
                table: "model error",
            };
            let finding = error_over_limit(tables, &test_case, model, limit_pct);
            outcome.findings.extend(finding);
            outcome.test_cases.insert(test_case);
        }
    }
    Ok(())
}

/// Each room that has a requirement, with the rows of its measurement, or with those of its
/// forecast if it was not measured.
fn join_rooms_to_compliance(tables: &Tables) -> Result<Vec<RoomCompliance<'_>>, Error> {
    let mut rooms: Vec<RoomCompliance> = (tables.room_details.iter())
        .filter(|room| !room.requirement.is_empty())
        .map(|room| (room, Vec::new()))
        .collect();
    let room_keys = rooms.iter().map(|(room, _)| {
        let origin = room.verdict().map(|(_, origin)| origin);
        (&room.survey, &room.room, origin)
    });
    let row_keys = (tables.compliance.iter()).map(|row| (&row.survey, &row.room, Some(row.origin)));
    let joined = RowKeys::by(room_keys.chain(row_keys)).join(rooms.len())?;
    for (room_indices, row_indices) in joined.iter() {
        let rows = row_indices.map(|row| &tables.compliance[row]);
        room_indices.for_each(|room| rooms[room].1.extend(rows.clone()));
    }
    Ok(rooms)
}

fn check_requirements(rooms: &[RoomCompliance], survey: &Text, outcome: &mut Outcome) {
    let mut rooms = (rooms.iter())
        .filter(|(room, _)| room.survey == *survey)
        .peekable();
    if rooms.peek().is_none() {
        outcome.problems.push(Problem::warning(format!(
            "no room of `{survey}` has a requirement, so none can be unmet; add them to rooms.csv"
        )));
    }
    for (room, rows) in rooms {
        let test_case = TestCase {
            survey: survey.clone(),
            room: room.room.clone(),
            table: "requirement",
        };
        // Every requirement that was understood has a note, even one that sets no limit.
        if room.requirement_note.is_empty() {
            outcome.findings.push(CheckFinding {
                detail: "the requirement could not be assessed".into(),
                ..CheckFinding::new(Change::Unmet, &test_case)
            });
        }
        let findings = rows.iter().filter_map(|row| unmet_limit(row, &test_case));
        outcome.findings.extend(findings);
        outcome.test_cases.insert(test_case);
    }
}

/// The finding for a value that is outside its limits, or could not be assessed. The interval plays
/// no part, so an `uncertain` verdict fails only if the value itself is outside.
fn unmet_limit(row: &ComplianceRow, test_case: &TestCase) -> Option<CheckFinding> {
    let finding = CheckFinding {
        case: format!("{} {}", row.requirement, row.origin).into(),
        band_hz: (row.band_hz > 0).then_some(row.band_hz),
        quantity: row.parameter.word().into(),
        ..CheckFinding::new(Change::Unmet, test_case)
    };
    let value = match row.verdict {
        Verdict::Pass => return None,
        Verdict::NotAssessed => {
            let detail = format!("the requirement could not be assessed ({})", row.flags).into();
            return Some(CheckFinding { detail, ..finding });
        }
        Verdict::Uncertain | Verdict::Fail => row.value.get()?,
    };
    let (side, limit) = match (row.limit_min.get(), row.limit_max.get()) {
        (Some(min), _) if value < min => ("below", min),
        (_, Some(max)) if value > max => ("above", max),
        _ => return None,
    };
    Some(CheckFinding {
        current: row.value,
        difference: row.parameter.error(value, limit).into(),
        tolerance: 0.0.into(),
        unit: difference_unit(row.parameter).into(),
        detail: format!("{side} the limit of {limit}").into(),
        ..finding
    })
}

fn check_model_name(model: &str) -> Result<(), Error> {
    if model == BEST_MODEL || models::find(model).is_some() {
        return Ok(());
    }
    let remedy = suggest(
        nearest(model, models::all().iter().map(|model| model.id)),
        "`roomdecay models` lists them",
    );
    let message = format!("`check.max_error_pct`: `{model}` is not a model; {remedy}");
    Err(Problem::error(message).into())
}

/// The finding for a model whose score is above `limit_pct`, or which has no score. This is the
/// score that the report ranks the models by, so it never comes from a fitted basis.
fn error_over_limit(
    tables: &Tables,
    test_case: &TestCase,
    model: &str,
    limit_pct: f64,
) -> Option<CheckFinding> {
    let leaders = report::leaders(tables, &test_case.survey);
    let row = leaders
        .iter()
        .flat_map(|leaders| &leaders.rows)
        .find(|row| model == BEST_MODEL || &*row.model == model);
    let finding = CheckFinding {
        case: model.into(),
        tolerance: limit_pct.into(),
        unit: "%".into(),
        ..CheckFinding::new(Change::OverLimit, test_case)
    };
    match row.and_then(|row| Some((row, row.score.get()?))) {
        None => Some(CheckFinding {
            detail: "no prediction of it can be compared with a measurement".into(),
            ..finding
        }),
        Some((row, error_pct)) => (error_pct > limit_pct).then(|| CheckFinding {
            case: format!("{} {}", row.basis, row.model).into(),
            quantity: row.parameter.word().into(),
            difference: row.score,
            detail: "the mean error is above its limit".into(),
            ..finding
        }),
    }
}
