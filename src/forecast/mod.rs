//! The forecast: one value for each room, band and parameter, with a 90 % interval.
//!
//! The value is `models::forecast_formula` applied to the room's inventory, with the allowance, the
//! furniture and the corrections of the survey's fit. Everything that goes into a room's forecast
//! comes from a fit that leaves that room's own measurement out.
//!
//! | file | job |
//! | --- | --- |
//! | `prepared_room.rs` | applies a calibration to a room, and flags what had to be assumed |
//! | `room_forecast.rs` | the values and intervals of one room |
//! | `uncertainty.rs` | the variance that gives each interval |
//! | `variant.rs` | starts a variant of a measured room from that measurement |
//! | `rows.rs` | the rows of `forecast.csv` and `allowances.csv` |
//! | `seats/` | the forecast for each source and receiver, by ray tracing |

mod estimate;
mod prepared_room;
mod room_forecast;
mod rows;
mod seats;
#[cfg(test)]
mod tests;
mod uncertainty;
mod variant;

use rayon::prelude::*;

pub(crate) use estimate::{Estimate, Interval};
pub(crate) use room_forecast::Forecast;
pub(crate) use seats::ProposalTracer;

use crate::calibrate::Calibration;
use crate::calibrate::fit::Predictor;
use crate::measure::Measured;
use crate::progress::{OnProgress, ProgressCounter};
use crate::survey::Survey;
use crate::tables::Tables;
use prepared_room::PreparedRoom;

/// Forecasts every room of the survey. Returns one entry for each room, which is `None` where there
/// is nothing to forecast it from, and the tables of all the forecasts.
pub(crate) fn forecast(
    survey: &Survey,
    measured: &Measured,
    calibration: &Calibration,
    progress: OnProgress,
) -> (Vec<Option<Forecast>>, Tables) {
    let counter = ProgressCounter::start("forecasting", survey.rooms.len(), progress);
    let forecast_room = |(id, room)| {
        let calibration = calibration
            .fit
            .for_room(survey, room, Some(id), Predictor::Forecast);
        let mut tables = Tables::default();
        let forecast = PreparedRoom::new(survey, id, room, &calibration).map(|prepared| {
            let forecast = Forecast::of_prepared(&prepared, &calibration);
            tables.forecast = rows::forecast_rows(survey, room, &forecast, &calibration);
            if !prepared.flags.excludes() {
                tables.allowances = rows::allowance_rows(room, &prepared, &calibration);
            }
            forecast
        });
        counter.tick();
        (forecast, tables)
    };
    let (mut forecasts, mut tables): (Vec<_>, Vec<Tables>) = survey
        .rooms
        .par_iter()
        .enumerate()
        .map(forecast_room)
        .unzip();
    tables.push(seats::forecast_seats(
        survey,
        measured,
        calibration,
        &mut forecasts,
        progress,
    ));
    (forecasts, tables.into_iter().collect())
}
