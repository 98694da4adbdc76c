//! The forecast of one room: its values, each with a 90 % interval.
//!
//! Errors are taken to be normal on the scale of just-noticeable differences (JND). That scale is
//! logarithmic for a time, so a time's interval reaches the same factor either way.

use super::estimate::{Estimate, Interval};
use super::prepared_room::PreparedRoom;
use super::uncertainty::{ForecastVariance, ValueWithVariance};
use super::variant;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::acoustics::{Parameter, PerParameter};
use crate::calibrate::fit::{AdjustableRoom, Observable, Predictor, RoomCalibration, observables};
use crate::survey::{RoomId, Survey, SurveyRoom};
use crate::tables::HALF_WIDTH_90_SD;

/// A time is flagged `vague` if its interval reaches further than this factor either way. Chosen by
/// judgement.
const VAGUE_TIME_FACTOR: f64 = 2.0;
/// A level is flagged `vague` if its interval reaches further than this either way. Chosen by
/// judgement.
const VAGUE_LEVEL_DB: f64 = 4.0;

/// The forecast of one room.
#[derive(Debug, Clone)]
pub(crate) struct Forecast {
    /// One for each observable.
    estimates: Vec<Estimate>,
    /// One for each band.
    absorption_area_m2: Vec<f64>,
    /// `None` unless the room's seats have been forecast.
    pub(super) seat_means: Option<SeatMeans>,
}

/// The means of the forecast over a room's pairs of a source and a receiver.
#[derive(Debug, Clone)]
pub(super) struct SeatMeans {
    /// One entry for each band.
    pub(super) bands: Vec<PerParameter<Estimate>>,
    pub(super) sti: Estimate,
}

impl Forecast {
    /// The forecast of `room`, which is the survey's room `id` or a proposed variant of it. The
    /// result is `None` if there is nothing to forecast it from.
    pub(crate) fn new(
        survey: &Survey,
        id: RoomId,
        room: &SurveyRoom,
        calibration: &RoomCalibration,
    ) -> Option<Self> {
        let prepared = PreparedRoom::new(survey, id, room, calibration)?;
        Some(Self::of_prepared(&prepared, calibration))
    }

    /// As `new`, but every interval has no width. It is many times faster, since it takes no
    /// derivatives.
    pub(crate) fn without_intervals(
        survey: &Survey,
        id: RoomId,
        room: &SurveyRoom,
        calibration: &RoomCalibration,
    ) -> Option<Self> {
        let prepared = PreparedRoom::new(survey, id, room, calibration)?;
        Some(Self::of_values(&prepared, |room| {
            values_alone(room, calibration)
        }))
    }

    pub(super) fn of_prepared(room: &PreparedRoom, calibration: &RoomCalibration) -> Self {
        Self::of_values(room, |room| values_with_variances(room, calibration))
    }

    fn of_values(
        room: &PreparedRoom,
        values: impl FnOnce(&AdjustableRoom) -> Vec<ValueWithVariance>,
    ) -> Self {
        let band_count = room.corrected.bands.len();
        let estimates = if room.flags.excludes() {
            observables(band_count)
                .map(|_| Estimate::missing(room.flags))
                .collect()
        } else {
            observables(band_count)
                .zip(values(&room.adjustable))
                .map(|(observable, value)| with_interval(observable.parameter, value, room.flags))
                .collect()
        };
        Self {
            estimates,
            absorption_area_m2: (0..band_count)
                .map(|band| room.corrected.absorption_area_m2(band))
                .collect(),
            seat_means: None,
        }
    }

    /// The equivalent absorption area in one of the survey's bands, with the air and the allowance.
    pub(crate) fn absorption_area_m2(&self, band: usize) -> f64 {
        self.absorption_area_m2[band]
    }

    /// The estimate of one of `Parameter::ALL` in one of the survey's bands. The formula gives
    /// `Parameter::PREDICTED`, and the others are means over the seats.
    pub(crate) fn estimate(&self, band: usize, parameter: Parameter) -> Estimate {
        match &self.seat_means {
            _ if Parameter::PREDICTED.contains(&parameter) => {
                self.estimates[Observable { band, parameter }.index()]
            }
            Some(means) => means.bands[band][parameter],
            None => Estimate::missing(AnalysisFlag::NotForecast),
        }
    }

    /// The mean STI over the seats.
    pub(crate) fn sti(&self) -> Estimate {
        let means = self.seat_means.as_ref();
        means.map_or(Estimate::missing(AnalysisFlag::NotForecast), |means| {
            means.sti
        })
    }
}

/// One entry for each observable, with a variance of zero.
fn values_alone(room: &AdjustableRoom, calibration: &RoomCalibration) -> Vec<ValueWithVariance> {
    let corrections = calibration.corrections();
    let mut values = Predictor::Forecast.values(room, corrections);
    if let Some(original) = calibration.original() {
        values = variant::values_from_measurement(&values, original, corrections);
    }
    let exact = |value_jnd| ValueWithVariance {
        value_jnd,
        variance: 0.0,
    };
    values.into_iter().map(exact).collect()
}

/// One entry for each observable.
fn values_with_variances(
    room: &AdjustableRoom,
    calibration: &RoomCalibration,
) -> Vec<ValueWithVariance> {
    let corrections = calibration.corrections();
    let values = Predictor::Forecast.values(room, corrections);
    let jacobian = Predictor::Forecast.jacobian(room, corrections, &values);
    let variance = ForecastVariance::new(calibration, room, &jacobian);
    let from_formula: Vec<ValueWithVariance> = values
        .into_iter()
        .zip(variance.total(&jacobian))
        .map(|(value_jnd, variance)| ValueWithVariance {
            value_jnd,
            variance,
        })
        .collect();
    match calibration.original() {
        Some(original) => {
            variant::from_measurement(&from_formula, &jacobian, original, corrections, &variance)
        }
        None => from_formula,
    }
}

/// Converts a value from JND to the parameter's unit, and its variance to a 90 % interval.
pub(super) fn with_interval(
    parameter: Parameter,
    forecast: ValueWithVariance,
    room_flags: Flags,
) -> Estimate {
    let flags = forecast.value_jnd.flags | room_flags;
    let Some(value_jnd) = forecast.value_jnd.number else {
        return Estimate::missing(flags);
    };
    let half_width_jnd = HALF_WIDTH_90_SD * forecast.variance.sqrt();
    let vague_jnd = parameter.to_jnd(if parameter.is_level() {
        VAGUE_LEVEL_DB
    } else {
        VAGUE_TIME_FACTOR
    });
    let interval_jnd = Interval {
        value: value_jnd,
        low: value_jnd - half_width_jnd,
        high: value_jnd + half_width_jnd,
    };
    Estimate {
        interval: Some(interval_jnd.map(|jnd| parameter.value_of_jnd(jnd))),
        flags: flags | Flags::when(half_width_jnd > vague_jnd, AnalysisFlag::Vague),
    }
}
