//! Sets predictions beside measurements, and judges rooms by their requirements.

pub(crate) mod advice;
mod compliance;
mod errors;
mod inventory;
mod ranking;
mod requirement;

use rayon::prelude::*;

pub(crate) use ranking::rank;

use crate::forecast::Forecast;
use crate::measure::Measured;
use crate::survey::Survey;
use crate::tables::{Origin, PredictionRow, Tables};

/// The tables of errors and verdicts, and of the rooms that they are about.
pub(crate) fn compare(
    survey: &Survey,
    measured: &Measured,
    forecasts: &[Option<Forecast>],
    predictions: &[PredictionRow],
) -> Tables {
    let rooms = survey.rooms.par_iter().enumerate().map(|(id, room)| {
        let mut tables = Tables {
            inventory: inventory::item_rows(survey, room),
            ..Tables::default()
        };
        let forecast = &forecasts[id];
        let mut details = inventory::detail_row(survey, room);
        match requirement::of_room(survey, room) {
            Err(problem) => tables.problems.push(problem),
            Ok(None) => {}
            Ok(Some(requirement)) => {
                let judge = compliance::Judge::new(survey, room, &requirement);
                let of_measured = measured.rooms[id].as_ref().map(|own| judge.measured(own));
                let of_forecast = forecast.as_ref().map(|forecast| judge.forecast(forecast));
                // A room with a requirement and nothing to judge it by still gets its rows.
                let of_forecast =
                    of_forecast.or_else(|| of_measured.is_none().then(|| judge.nothing()));
                details.requirement_note = judge.note().into();
                details.measured_verdict = of_measured.as_deref().map(compliance::overall);
                details.forecast_verdict = of_forecast.as_deref().map(compliance::overall);
                for (origin, judged) in [
                    (Origin::Measured, of_measured),
                    (Origin::Forecast, of_forecast),
                ] {
                    tables.compliance.extend(
                        judged
                            .iter()
                            .flatten()
                            .map(|judged| judge.row(origin, judged)),
                    );
                }
            }
        }
        tables.room_details.push(details);
        tables
    });
    let mut tables: Tables = rooms.collect::<Vec<_>>().into_iter().collect();
    tables.comparison = errors::comparison(survey, measured, predictions);
    tables
}
