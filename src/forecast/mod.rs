//! One answer for each room, band and parameter, with a 90 % interval.
//!
//! The value is `models::forecast_formula` on the room's inventory, with the allowance, the
//! furnishing and the corrections of the survey's fit. A variant of a measured room starts from
//! that measurement (`variant.rs`). `uncertainty.rs` gives the interval. All that goes into a
//! room's forecast comes from a fit that has not seen the room.

mod estimate;
#[cfg(test)]
mod tests;
mod uncertainty;
mod variant;

use rayon::prelude::*;

pub(crate) use estimate::{Estimate, Interval, NINETY_PERCENT};

use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::acoustics::{Furnishing, Parameter};
use crate::calibrate::fit::{
    AdjustableRoom, Corrections, Observable, Predictor, RoomCalibration, observables,
};
use crate::calibrate::{self, Calibration};
use crate::models::FORECAST_MODELS;
use crate::progress::{OnProgress, Ticker};
use crate::settings::Basis;
use crate::survey::{RoomId, Survey, SurveyRoom};
use crate::tables::{AllowanceRow, ForecastRow, Tables};
use uncertainty::Scales;
use variant::Uncertain;

/// A forecast is flagged as vague if a time's interval reaches further than this factor either way.
const VAGUE_FACTOR: f64 = 2.0;
/// The same for the interval of a level.
const VAGUE_DB: f64 = 4.0;

/// The forecast of one room.
#[derive(Debug, Clone)]
pub(crate) struct Forecast {
    /// One for each observable.
    estimates: Vec<Estimate>,
    /// Sabine's sum in each band, with the air and the allowance.
    absorption_area_m2: Vec<f64>,
    basis: Basis,
}

/// Each room's forecast, if it has an inventory to make one from, and the tables of them all.
pub(crate) fn forecast(
    survey: &Survey,
    calibration: &Calibration,
    progress: OnProgress,
) -> (Vec<Option<Forecast>>, Tables) {
    let ticker = Ticker::start("forecasting", survey.rooms.len(), progress);
    let of_room = |(id, room)| {
        let own = calibration
            .fit
            .for_room(survey, room, Some(id), Predictor::Forecast);
        let mut tables = Tables::default();
        let forecast = prepare(survey, id, room, &own).map(|(adjustable, flags)| {
            let forecast = Forecast::of_prepared(&adjustable, flags, &own);
            tables.forecast.extend(forecast.rows(survey, room));
            if !flags.excludes() {
                tables.allowances = allowance_rows(&adjustable, room, own.corrections());
            }
            forecast
        });
        ticker.tick();
        (forecast, tables)
    };
    let (forecasts, tables): (_, Vec<Tables>) =
        survey.rooms.par_iter().enumerate().map(of_room).unzip();
    (forecasts, tables.into_iter().collect())
}

/// The room as it is forecast and the flags of all its values, or `None` if there is nothing to
/// forecast it from.
fn prepare<'a>(
    survey: &'a Survey,
    id: RoomId,
    room: &SurveyRoom,
    calibration: &RoomCalibration,
) -> Option<(AdjustableRoom<'a>, Flags)> {
    let mut adjustable = AdjustableRoom::new(survey, id, room)?;
    let flags = calibration.flags(&adjustable)?
        | furnishing_flags(&adjustable)
        | Flags::when(!calibration.has_measurements(), AnalysisFlag::Uncalibrated);
    if let Some(original) = calibration.original()
        && let measured = &survey.rooms[original.room.id]
        && calibrate::positions_m(room).is_empty()
        && (room.distance_m, room.shape) == (measured.distance_m, measured.shape)
    {
        // C50 and G start from their means over the original's positions.
        adjustable
            .distances_m
            .clone_from(&original.room.distances_m);
    }
    variant::keep_absorption_gained(&mut adjustable, room, calibration.corrections());
    Some((adjustable, flags))
}

impl Forecast {
    /// The forecast of `room`, which is the survey's room `id` or a variant of it.
    pub(crate) fn new(
        survey: &Survey,
        id: RoomId,
        room: &SurveyRoom,
        calibration: &RoomCalibration,
    ) -> Option<Self> {
        let (adjustable, flags) = prepare(survey, id, room, calibration)?;
        Some(Self::of_prepared(&adjustable, flags, calibration))
    }

    fn of_prepared(room: &AdjustableRoom, flags: Flags, calibration: &RoomCalibration) -> Self {
        let all = observables(room.survey.bands.len());
        let estimates = if flags.excludes() {
            all.map(|_| Estimate::missing(flags)).collect()
        } else {
            all.zip(values_with_variances(room, calibration))
                .map(|(at, value)| estimate(at.parameter, value, flags))
                .collect()
        };
        let basis = if calibration.has_measurements() {
            Basis::Survey
        } else {
            Basis::Catalogue
        };
        let whole = room.for_forecast(calibration.corrections());
        let bands = 0..room.survey.bands.len();
        Self {
            estimates,
            absorption_area_m2: bands.map(|band| whole.absorption_area_m2(band)).collect(),
            basis,
        }
    }

    pub(crate) fn absorption_area_m2(&self, band: usize) -> f64 {
        self.absorption_area_m2[band]
    }

    /// The estimate of one of `Parameter::PREDICTED` in one of the survey's bands.
    pub(crate) fn estimate(&self, band: usize, parameter: Parameter) -> Estimate {
        self.estimates[Observable { band, parameter }.index()]
    }

    fn rows(&self, survey: &Survey, room: &SurveyRoom) -> impl Iterator<Item = ForecastRow> {
        let all = observables(survey.bands.len()).zip(&self.estimates);
        all.map(|(at, estimate)| ForecastRow {
            survey: survey.name.clone(),
            room: room.name.clone(),
            band_hz: survey.bands[at.band].nominal_hz(),
            parameter: at.parameter,
            value: estimate.interval.map(|interval| interval.value).into(),
            low: estimate.interval.map(|interval| interval.low).into(),
            high: estimate.interval.map(|interval| interval.high).into(),
            basis: self.basis,
            models: FORECAST_MODELS.into(),
            flags: estimate.flags,
        })
    }
}

fn values_with_variances(room: &AdjustableRoom, calibration: &RoomCalibration) -> Vec<Uncertain> {
    let corrections = calibration.corrections();
    let jacobian = Predictor::Forecast.jacobian(room, corrections);
    let scales = Scales::new(calibration, room, &jacobian);
    let values = Predictor::Forecast.values(room, corrections);
    let direct: Vec<Uncertain> = values
        .into_iter()
        .zip(scales.variances(&jacobian))
        .collect();
    match calibration.original() {
        Some(original) => {
            variant::from_measurement(&direct, &jacobian, original, corrections, &scales)
        }
        None => direct,
    }
}

fn estimate(parameter: Parameter, (value, variance): Uncertain, room_flags: Flags) -> Estimate {
    let flags = value.flags | room_flags;
    let Some(jnd) = value.number else {
        return Estimate::missing(flags);
    };
    let half_width = NINETY_PERCENT * variance.sqrt();
    let vague_jnd = parameter.to_jnd(if parameter.is_level() {
        VAGUE_DB
    } else {
        VAGUE_FACTOR
    });
    let interval = Interval {
        value: jnd,
        low: jnd - half_width,
        high: jnd + half_width,
    };
    Estimate {
        interval: Some(interval.map(|jnd| parameter.value_of_jnd(jnd))),
        flags: flags | Flags::when(half_width > vague_jnd, AnalysisFlag::Vague),
    }
}

/// The flag for a room whose furniture is taken to be more than it lists.
fn furnishing_flags(room: &AdjustableRoom) -> Flags {
    match room.furnishing {
        None if !room.lists_furniture => AnalysisFlag::FurnishingAssumed.into(),
        None => Flags::when(
            room.listed_over_normal_furnishing() < 1.0,
            AnalysisFlag::FewObjects,
        ),
        Some(_) => Flags::NONE,
    }
}

/// The furniture and the allowance that the room's forecast has in each band.
fn allowance_rows(
    adjustable: &AdjustableRoom,
    room: &SurveyRoom,
    corrections: &Corrections,
) -> Vec<AllowanceRow> {
    let (without, with) = (
        adjustable.for_models(corrections),
        adjustable.with_allowance(corrections),
    );
    let whole = adjustable.for_forecast(corrections);
    let flags = furnishing_flags(adjustable);
    let assumed = (!flags.is_empty()).then_some(Furnishing::Normal);
    let row = |band: usize| AllowanceRow {
        survey: adjustable.survey.name.clone(),
        room: room.name.clone(),
        band_hz: whole.bands[band].nominal_hz(),
        furnishing: room.furnishing.or(assumed),
        scattering_area_m2: (whole.objects.scattering_area_m2[band]
            - whole.objects.absorption_area_m2[band])
            .into(),
        absorption_area_m2: whole.absorption_area_m2(band).into(),
        allowance_m2: (with.absorption_area_m2(band) - without.absorption_area_m2(band)).into(),
        flags,
    };
    (0..whole.bands.len()).map(row).collect()
}
