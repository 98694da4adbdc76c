//! In plain words, which model to trust and on what evidence.

use super::blocks::{Block, Blocks, Kind, Table};
use crate::acoustics::Parameter;
use crate::report::canvas::fixed;
use crate::report::index::{RoomRows, SurveyRows, mean};
use crate::report::plots::{Picture, Topic};
use crate::report::trust::Leaders;
use crate::report::wording::{counted, listed};
use crate::settings::Basis;
use crate::tables::{ComparisonRow, RankingRow};

/// With fewer rooms than this, one room's peculiarities decide a ranking.
const ENOUGH_ROOMS: usize = 4;
/// The leaders that a sentence names.
const MOST_NAMED: usize = 4;
/// A mean error of this many just-noticeable differences makes even the best model doubtful.
const POOR_JND: f64 = 3.0;

fn percent(value: Option<f64>, decimals: usize) -> String {
    value.map_or("an unknown amount".to_owned(), |value| {
        format!("{}\u{a0}%", fixed(value, decimals))
    })
}

fn share(value: Option<f64>) -> Option<f64> {
    value.map(|share| 100.0 * share)
}

fn conclusion(leaders: &Leaders) -> String {
    let (best, symbol) = (leaders.rows[0], leaders.parameter.symbol());
    let error = percent(best.score.get(), 1);
    let mut text = if leaders.rows.len() == 1 {
        format!(
            "Only {} was compared. Its mean error in {symbol} is {error}.",
            best.model
        )
    } else if leaders.tied == 1 {
        let next = leaders.rows[1];
        format!(
            "The model {} predicts best here, with a mean error in {symbol} of {error}. Next comes {}, with {}.",
            best.model,
            next.model,
            percent(next.score.get(), 1)
        )
    } else {
        let mut names: Vec<String> = leaders.rows[1..leaders.tied]
            .iter()
            .map(|row| row.model.to_string())
            .collect();
        if names.len() > MOST_NAMED {
            let rest = names.split_off(MOST_NAMED - 1);
            names.push(counted(rest.len(), "other"));
        }
        format!(
            "The model {} leads, with a mean error in {symbol} of {error}, but it is too close to call: {} {} about as well, at up to {}.",
            best.model,
            listed(names),
            if leaders.tied == 2 { "does" } else { "do" },
            percent(leaders.rows[leaders.tied - 1].score.get(), 1)
        )
    };
    if best
        .score
        .get()
        .is_some_and(|score| score > POOR_JND * leaders.parameter.jnd())
    {
        text +=
            " That is a large error: trust no model here before the inventory has been checked.";
    }
    text
}

fn evidence(leaders: &Leaders, rooms: usize) -> String {
    let how = match leaders.basis {
        Basis::Survey => {
            "Each room was predicted from materials fitted on the other rooms, with its own measurement held out"
        }
        Basis::Reference => {
            "Each room was predicted from the measurement of the same room before treatment"
        }
        _ => {
            "Each room was predicted from its listed absorption, so errors in those coefficients count against the models"
        }
    };
    let best = leaders.rows[0];
    let mut text = format!(
        "The evidence is {} in {}; a case is one band of one room. {how} (the {} basis). {} of the answers of {} \
         lie within 5\u{a0}%, the smallest difference that can be heard.",
        counted(leaders.cases as usize, "case"),
        counted(rooms, "room"),
        leaders.basis,
        percent(share(best.within_jnd.get()), 0),
        best.model
    );
    if let Some(sabine) = leaders.rows[1..].iter().find(|row| &*row.model == "sabine") {
        text += &format!(
            " Sabine's formula errs by {}.",
            percent(sabine.score.get(), 1)
        );
    }
    if rooms < ENOUGH_ROOMS {
        text += " So few rooms are thin evidence, and the order may differ in another room.";
    }
    text
}

/// How the forecast fared in the rooms that were also measured.
fn forecast_record<'a>(
    rooms: impl Iterator<Item = &'a RoomRows<'a>>,
    parameter: Parameter,
) -> Option<String> {
    let cases = rooms.flat_map(|room| {
        room.forecast
            .iter()
            .filter(move |row| row.parameter == parameter)
            .filter_map(move |row| {
                let measured = room.average(parameter, row.band_hz)?.mean.get()?;
                let inside = (row.low.get()?..=row.high.get()?).contains(&measured);
                Some((parameter.error(row.value.get()?, measured).abs(), inside))
            })
    });
    let cases: Vec<(f64, bool)> = cases.collect();
    let error = mean(cases.iter().map(|case| case.0))?;
    Some(format!(
        "Where there is no measurement, use the forecast. It never sees the room's own measurement. Its mean \
         error in {} is {}, and its 90\u{a0}% interval holds the measured value in {} of {}.",
        parameter.symbol(),
        percent(Some(error), 1),
        cases.iter().filter(|case| case.1).count(),
        counted(cases.len(), "case")
    ))
}

fn table(leaders: &Leaders) -> Table {
    let caption = format!(
        "Errors in {} on the {} basis, as predicted minus measured. The score is the mean absolute error, with each case \
         that a model did not answer charged at the worst error of another.",
        leaders.parameter.symbol(),
        leaders.basis
    );
    Table::of(&leaders.rows, caption)
        .number("Rank", 0, |row| row.rank.map(f64::from))
        .text("Model", Kind::Word, |row| &row.model)
        .number("Score (%)", 1, |row| row.score.get())
        .number("Mean absolute (%)", 1, |row| row.mean_abs_error.get())
        .number("Bias (%)", 1, |row| row.bias.get())
        .number("Worst (%)", 1, |row| row.max_abs_error.get())
        .number("Within one JND (%)", 0, |row| share(row.within_jnd.get()))
        .number("Cases answered", 0, |row| Some(row.count.into()))
        .done()
}

const FITTED_NOTE: &str = "On the neubauer basis each room's absorption is fitted to its own measurement with Sabine's formula, \
    so Sabine's error there is zero by construction. Those values show how the models differ, never which is right, and are not \
    ranked. The neubauer model equals eyring on that basis, unless floor_absorption is set.";

/// The words, the ranking and the pictures for these surveys together.
pub(super) fn explain(
    body: &mut Blocks,
    surveys: &[SurveyRows],
    ranking: &[&RankingRow],
    pictures: &[Picture],
) {
    let rooms = || surveys.iter().flat_map(|survey| &survey.rooms);
    let fitted = ranking.iter().any(|row| row.fitted && row.count > 0);
    let leaders = Leaders::among(ranking);
    match &leaders {
        Some(leaders) => {
            let counts = |row: &&ComparisonRow| {
                (row.basis, row.parameter) == (leaders.basis, leaders.parameter)
                    && row.error.get().is_some()
            };
            body.push(Block::Lead(conclusion(leaders)));
            body.text(evidence(
                leaders,
                rooms()
                    .filter(|room| room.comparison.iter().any(counts))
                    .count(),
            ));
            body.text(forecast_record(rooms(), leaders.parameter).unwrap_or_default());
        }
        None if fitted => {
            body.push(Block::Lead("No model can be named the best: every reverberation time compared here was fitted to the room's own measurement.".to_owned()));
            body.text("To test the models, list the surfaces of a measured room, or measure a room before and after its treatment.");
        }
        None => {
            body.push(Block::Lead("No model can be named the best: no room has both a measured and a predicted reverberation time.".to_owned()));
            if rooms().any(|room| room.forecast.iter().any(|row| row.value.get().is_some())) {
                body.text("No measurement informs the forecast, so its interval is as wide as its errors in real rooms call for.");
            }
        }
    }
    if fitted {
        body.text(FITTED_NOTE);
    }
    body.pictures(pictures, Topic::Result);
    body.fold("More on the models' errors", |body| {
        leaders
            .iter()
            .for_each(|leaders| body.table(table(leaders)));
        body.pictures(pictures, Topic::Models);
    });
}
