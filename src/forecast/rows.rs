//! One room's rows of `forecast.csv` and `allowances.csv`.

use super::prepared_room::{PreparedRoom, furnishing_flags};
use super::room_forecast::Forecast;
use crate::acoustics::Furnishing;
use crate::calibrate::fit::{Observable, RoomCalibration, observables};
use crate::models::FORECAST_MODELS;
use crate::settings::Basis;
use crate::survey::{Survey, SurveyRoom};
use crate::tables::{AllowanceRow, ForecastRow};

/// One row for each band and parameter.
pub(super) fn forecast_rows(
    survey: &Survey,
    room: &SurveyRoom,
    forecast: &Forecast,
    calibration: &RoomCalibration,
) -> Vec<ForecastRow> {
    let basis = if calibration.has_measurements() {
        Basis::Survey
    } else {
        Basis::Catalogue
    };
    let row = |Observable { band, parameter }| {
        let estimate = forecast.estimate(band, parameter);
        ForecastRow {
            survey: survey.name.clone(),
            room: room.name.clone(),
            band_hz: survey.bands[band].nominal_hz(),
            parameter,
            value: estimate.interval.map(|interval| interval.value).into(),
            low: estimate.interval.map(|interval| interval.low).into(),
            high: estimate.interval.map(|interval| interval.high).into(),
            basis,
            models: FORECAST_MODELS.into(),
            flags: estimate.flags,
        }
    };
    observables(survey.bands.len()).map(row).collect()
}

/// One row for each band, with the furniture and the allowance that the forecast gave the room.
pub(super) fn allowance_rows(
    room: &SurveyRoom,
    prepared: &PreparedRoom,
    calibration: &RoomCalibration,
) -> Vec<AllowanceRow> {
    let PreparedRoom {
        adjustable,
        corrected,
        ..
    } = prepared;
    let allowance_m2 = adjustable.allowance_m2(calibration.corrections());
    let flags = furnishing_flags(adjustable);
    let assumed_furnishing = (!flags.is_empty()).then_some(Furnishing::Normal);
    let objects = &corrected.objects;
    let row = |band: usize| AllowanceRow {
        survey: adjustable.survey.name.clone(),
        room: room.name.clone(),
        band_hz: corrected.bands[band].nominal_hz(),
        furnishing: room.furnishing.or(assumed_furnishing),
        scattering_area_m2: (objects.scattering_area_m2[band] - objects.absorption_area_m2[band])
            .into(),
        absorption_area_m2: corrected.absorption_area_m2(band).into(),
        allowance_m2: allowance_m2[band].into(),
        flags,
    };
    (0..corrected.bands.len()).map(row).collect()
}
