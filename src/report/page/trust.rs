//! The section that says which model predicts best, and on how much evidence.

use super::blocks::{ColumnStyle, HtmlBlock, HtmlBlocks, HtmlTable};
use crate::acoustics::Parameter;
use crate::report::canvas::fixed;
use crate::report::index::{RoomRows, SurveyRows, mean};
use crate::report::plots::{Picture, Topic};
use crate::report::trust::Leaders;
use crate::report::wording::{counted, listed};
use crate::settings::Basis;
use crate::tables::{ComparisonRow, RankingRow};

/// With fewer rooms than this, the page warns that one unusual room could decide the ranking. It is
/// chosen by judgement.
const MIN_ROOMS_FOR_RANKING: usize = 4;
/// At most this many of the models that are tied with the best one are named.
const MAX_NAMED_MODELS: usize = 4;
/// If even the best model's mean error is above this many just-noticeable differences, the page
/// warns that the inventory may be wrong. It is chosen by judgement.
const LARGE_ERROR_JND: f64 = 3.0;

fn percent(value: Option<f64>, decimals: usize) -> String {
    value.map_or("an unknown amount".to_owned(), |value| {
        format!("{}\u{a0}%", fixed(value, decimals))
    })
}

fn to_percent(fraction: Option<f64>) -> Option<f64> {
    fraction.map(|fraction| 100.0 * fraction)
}

fn conclusion(leaders: &Leaders) -> String {
    let (best, symbol) = (leaders.rows[0], leaders.parameter.symbol());
    let error = percent(best.score.get(), 1);
    let mut text = if leaders.rows.len() == 1 {
        format!(
            "Only {} was compared. Its mean absolute error in {symbol} is {error}.",
            best.model
        )
    } else if leaders.tied == 1 {
        let next = leaders.rows[1];
        format!(
            "The model {} predicts best here, with a mean absolute error in {symbol} of {error}. Next comes {}, with {}.",
            best.model,
            next.model,
            percent(next.score.get(), 1)
        )
    } else {
        let mut names: Vec<String> = leaders.rows[1..leaders.tied]
            .iter()
            .map(|row| row.model.to_string())
            .collect();
        if names.len() > MAX_NAMED_MODELS {
            let rest = names.split_off(MAX_NAMED_MODELS - 1);
            names.push(counted(rest.len(), "other"));
        }
        format!(
            "The model {} leads, with a mean absolute error in {symbol} of {error}, but the lead is too small to rely on: {} {} about as well, with at most {}.",
            best.model,
            listed(names),
            if leaders.tied == 2 { "does" } else { "do" },
            percent(leaders.rows[leaders.tied - 1].score.get(), 1)
        )
    };
    if best
        .score
        .get()
        .is_some_and(|score| score > LARGE_ERROR_JND * leaders.parameter.jnd())
    {
        text += " That is a large error, so check the rooms' surfaces and objects before you trust any model here.";
    }
    text
}

fn evidence(leaders: &Leaders, rooms: usize) -> String {
    let how = match leaders.basis {
        Basis::Survey => {
            "Each room was predicted with absorption coefficients fitted to the other rooms, without using its own measurement"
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
        "The ranking rests on {} in {}, where a case is one frequency band of one room. {how} (the {} basis). \
         Of the predictions by {}, {} lie within one just-noticeable difference (JND, {}) of the measurement.",
        counted(leaders.cases as usize, "case"),
        counted(rooms, "room"),
        leaders.basis,
        best.model,
        percent(to_percent(best.within_jnd.get()), 0),
        percent(Some(leaders.parameter.jnd()), 0),
    );
    if let Some(sabine) = leaders.rows[1..].iter().find(|row| &*row.model == "sabine") {
        text += &format!(
            " For comparison, Sabine's formula has a mean absolute error of {}.",
            percent(sabine.score.get(), 1)
        );
    }
    if rooms < MIN_ROOMS_FOR_RANKING {
        text += " With so few rooms the ranking is uncertain, and it may differ in another room.";
    }
    text
}

/// A paragraph on the errors of the forecast in the rooms that were also measured.
fn forecast_accuracy<'a>(
    rooms: impl Iterator<Item = &'a RoomRows<'a>>,
    parameter: Parameter,
) -> Option<String> {
    let cases = rooms.flat_map(|room| {
        room.forecast
            .iter()
            .filter(move |row| row.parameter == parameter)
            .filter_map(move |row| {
                let measured = room.average(parameter, row.band_hz)?.mean.get()?;
                let is_inside = (row.low.get()?..=row.high.get()?).contains(&measured);
                Some((parameter.error(row.value.get()?, measured).abs(), is_inside))
            })
    });
    let cases: Vec<(f64, bool)> = cases.collect();
    let error = mean(cases.iter().map(|&(error, _)| error))?;
    Some(format!(
        "For a room that has not been measured, use the forecast rather than any one model. The forecast never uses a \
         room's own measurement, so the measured rooms test it: its mean absolute error in {} is {}, and its \
         90\u{a0}% interval contains the measured value in {} of {}.",
        parameter.symbol(),
        percent(Some(error), 1),
        cases.iter().filter(|(_, is_inside)| *is_inside).count(),
        counted(cases.len(), "case")
    ))
}

fn ranking_table(leaders: &Leaders) -> HtmlTable {
    let caption = format!(
        "Errors in {} on the {} basis, as predicted minus measured. The rank follows the score, which is the mean \
         absolute error over all cases. Where a model gives no value, the score counts the worst error that another model \
         made in that case.",
        leaders.parameter.symbol(),
        leaders.basis
    );
    HtmlTable::with_rows(&leaders.rows, caption)
        .number("Rank", 0, |row| row.rank.map(f64::from))
        .text("Model", ColumnStyle::Keyword, |row| &row.model)
        .number("Score (%)", 1, |row| row.score.get())
        .number("Mean absolute error (%)", 1, |row| row.mean_abs_error.get())
        .number("Bias (%)", 1, |row| row.bias.get())
        .number("Largest error (%)", 1, |row| row.max_abs_error.get())
        .number("Cases within one JND (%)", 0, |row| {
            to_percent(row.within_jnd.get())
        })
        .number("Cases predicted", 0, |row| Some(row.count.into()))
        .build()
}

const NEUBAUER_BASIS_NOTE: &str = "On the neubauer basis each room's absorption is fitted to its own measurement with Sabine's formula, \
    so Sabine's error there is zero by construction. Those values show how the models differ, not which is right, so they are not \
    ranked. On that basis the neubauer and eyring models give the same values, unless calibration.floor_absorption is set.";

/// Adds the conclusion, its evidence, the plots and the ranking table for these surveys together.
/// Where nothing is measured, it only adds that the forecast is not calibrated.
pub(super) fn add_ranking(
    body: &mut HtmlBlocks,
    surveys: &[SurveyRows],
    ranking: &[&RankingRow],
    pictures: &[Picture],
) {
    let rooms = || surveys.iter().flat_map(|survey| &survey.rooms);
    let has_fitted_rows = ranking.iter().any(|row| row.fitted && row.count > 0);
    let leaders = Leaders::among(ranking);
    match &leaders {
        Some(leaders) => {
            let is_ranked_case = |row: &&ComparisonRow| {
                (row.basis, row.parameter) == (leaders.basis, leaders.parameter)
                    && row.error.get().is_some()
            };
            body.push(HtmlBlock::Conclusion(conclusion(leaders)));
            body.paragraph(evidence(
                leaders,
                rooms()
                    .filter(|room| room.comparison.iter().any(is_ranked_case))
                    .count(),
            ));
            body.paragraph(forecast_accuracy(rooms(), leaders.parameter).unwrap_or_default());
        }
        None if has_fitted_rows => {
            body.push(HtmlBlock::Conclusion("No model can be named the best: every reverberation time compared here was fitted to the room's own measurement.".to_owned()));
            body.paragraph("To test the models, list the surfaces of a measured room, or measure a room before and after its treatment.");
        }
        None => {
            if rooms().any(RoomRows::is_measured) {
                body.push(HtmlBlock::Conclusion("No model can be named the best: no room has both a measured and a predicted reverberation time.".to_owned()));
            }
            if rooms().any(|room| room.forecast.iter().any(|row| row.value.get().is_some())) {
                body.paragraph("The forecast is not calibrated on any measurement here, so its interval is based on its errors in other, real rooms.");
            }
        }
    }
    if has_fitted_rows {
        body.paragraph(NEUBAUER_BASIS_NOTE);
    }
    body.pictures(pictures, Topic::Result);
    body.collapsible("More on the models' errors", |body| {
        if let Some(leaders) = &leaders {
            body.table(ranking_table(leaders));
        }
        body.pictures(pictures, Topic::Models);
    });
}
