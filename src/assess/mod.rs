//! Judges rooms by their requirements, and advises on treatment.

pub(crate) mod advice;
mod compliance;
mod inventory;
mod requirement;

use rayon::prelude::*;

pub use requirement::{RequirementRow, requirements};

use crate::forecast::Forecast;
use crate::measure::Measured;
use crate::survey::Survey;
use crate::tables::{Origin, Tables};
use compliance::Judge;

/// The tables of verdicts, and of the rooms that they are about.
pub(crate) fn assess(
    survey: &Survey,
    measured: &Measured,
    forecasts: &[Option<Forecast>],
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
                let judge = Judge {
                    survey,
                    room,
                    requirement: &requirement,
                };
                let of_measured = measured.rooms[id]
                    .as_ref()
                    .and_then(|own| judge.measured(own));
                let of_forecast = forecast
                    .as_ref()
                    .map(|forecast| judge.forecast(room, forecast));
                // A room with a requirement and nothing to judge it by still gets its rows.
                let of_forecast =
                    of_forecast.or_else(|| of_measured.is_none().then(|| judge.nothing()));
                details.requirement_note = judge.note().into();
                details.measured_verdict = of_measured.as_deref().and_then(compliance::overall);
                details.forecast_verdict = of_forecast.as_deref().and_then(compliance::overall);
                let deciding = of_measured.as_ref().or(of_forecast.as_ref());
                tables
                    .problems
                    .extend(deciding.and_then(|judged| judge.missing_bands(judged)));
                for (origin, judged) in [
                    (Origin::Measured, of_measured),
                    (Origin::Forecast, of_forecast),
                ] {
                    let rows = judged
                        .iter()
                        .flatten()
                        .map(|judged| judge.row(origin, judged));
                    tables.compliance.extend(rows);
                }
            }
        }
        tables.room_details.push(details);
        tables
    });
    rooms.collect::<Vec<_>>().into_iter().collect()
}
