//! The forecast seat by seat, for the rooms that have sources and receivers.
//!
//! Rays are traced in the room's true shape, with the absorption, the allowance and the furniture
//! that the room's own forecast has. If the room is measured, its materials are then fitted to its
//! seats. A variant takes the fit of the measured room that it copies.
//!
//! | file | job |
//! | --- | --- |
//! | `traced_room.rs` | makes a room ready for the rays, and turns their echograms into values |
//! | `measurements.rs` | the measured values that a fit uses |
//! | `fit.rs` | fits the materials to the seats, leaving each seat out in turn |
//! | `uncertainty.rs` | the variance that gives each interval |
//! | `pairs.rs` | the value and the interval at each pair, and their means |
//! | `map.rs` | the same forecast over the listening plane |
//! | `proposal.rs` | the means for a treatment that `advise` tries |

mod fit;
mod map;
mod measurements;
mod pairs;
mod proposal;
mod traced_room;
mod uncertainty;

use std::collections::BTreeMap;

use rayon::prelude::*;

pub(crate) use proposal::ProposalTracer;

use super::room_forecast::Forecast;
use crate::calibrate::Calibration;
use crate::calibrate::fit::Predictor;
use crate::measure::Measured;
use crate::progress::{OnProgress, ProgressCounter};
use crate::settings::Basis;
use crate::survey::{RoomId, Survey};
use crate::tables::Tables;
use fit::SeatFit;
use pairs::SeatForecaster;
use traced_room::TracedRoom;

/// The rows of `position_forecast.csv` and `maps.csv`. Each room's means over its seats are added to
/// its entry in `forecasts`.
pub(super) fn forecast_seats(
    survey: &Survey,
    measured: &Measured,
    calibration: &Calibration,
    forecasts: &mut [Option<Forecast>],
    progress: OnProgress,
) -> Tables {
    let calibration_of = |id: RoomId| {
        (calibration.fit).for_room(survey, &survey.rooms[id], Some(id), Predictor::Forecast)
    };
    let has_seats = |id: &RoomId| {
        forecasts[*id].is_some() && survey.rooms[*id].pair_distances_m().next().is_some()
    };
    let can_be_fitted = |id: &RoomId| {
        has_seats(id)
            && measured.rooms[*id].is_some()
            && survey.settings.calibration.bases.contains(&Basis::Survey)
    };
    // The rooms, under the measured room whose seats calibrate them.
    let mut groups: BTreeMap<Option<RoomId>, Vec<RoomId>> = BTreeMap::new();
    for id in (0..survey.rooms.len()).filter(has_seats) {
        let original = calibration_of(id)
            .original()
            .map(|original| original.room.id);
        groups
            .entry([id].into_iter().chain(original).find(can_be_fitted))
            .or_default()
            .push(id);
    }
    if groups.is_empty() {
        return Tables::default();
    }
    let counter = ProgressCounter::start("tracing", groups.values().map(Vec::len).sum(), progress);
    let forecast_group = |(&fitted_id, members): (&Option<RoomId>, &Vec<RoomId>)| {
        // A variant starts from the same corrections as its original, so that the fit holds for both.
        let traced_room = |id: RoomId| {
            let calibration = calibration_of(fitted_id.unwrap_or(id));
            TracedRoom::new(survey, id, &survey.rooms[id], &calibration)
        };
        let fit =
            fitted_id.and_then(|id| SeatFit::new(traced_room(id)?, measured.rooms[id].as_ref()?));
        let forecast_room = |&id: &RoomId| {
            let forecaster = SeatForecaster {
                room: &traced_room(id)?,
                room_forecast: forecasts[id].as_ref()?,
                measured: measured.rooms[id].as_ref(),
                fit: fit.as_ref(),
            };
            let ((position_forecast, means), maps) =
                rayon::join(|| forecaster.rows_and_means(), || map::rows(&forecaster));
            counter.tick();
            Some((
                id,
                means,
                Tables {
                    position_forecast,
                    maps,
                    ..Tables::default()
                },
            ))
        };
        members
            .par_iter()
            .filter_map(forecast_room)
            .collect::<Vec<_>>()
    };
    let mut results: Vec<_> = groups.par_iter().flat_map(forecast_group).collect();
    results.sort_by_key(|(id, ..)| *id);
    let tables = results.into_iter().map(|(id, means, tables)| {
        if let Some(forecast) = &mut forecasts[id] {
            forecast.seat_means = Some(means);
        }
        tables
    });
    tables.collect()
}
