//! The variance of a forecast, in squared just-noticeable differences (JND²):
//!
//! ```text
//! σ² = k σ²_prior + q (σ²_noise + σ²_model + σ²_measurement) + σ²_shape
//! ```
//!
//! | symbol | meaning |
//! | --- | --- |
//! | σ²_prior | the prior uncertainty in the coefficients, furniture and allowance that no measurement has removed |
//! | σ²_noise | the variation between rooms, and the noise of the fitted rooms as it carries into the fit |
//! | σ²_model | the error of the formula itself |
//! | σ²_measurement | the error of a measurement made as the survey's were |
//! | σ²_shape | the doubt about a correction for the shape, which is zero in an ordinary room |
//! | k | the prior scale, set so that with no measurements σ matches the forecast's error in real rooms |
//! | q | the noise scale, estimated from the leave-one-out errors of the survey's measured rooms |
//!
//! So the interval starts at the size that real rooms call for, and moves to that of the survey's
//! own errors as its rooms are measured. "Real rooms" are the sixteen ordinary rooms of
//! `docs/validation.md`.

use crate::acoustics::{Band, Face, Parameter, Room, Value};
use crate::calibrate::fit::{
    AdjustableRoom, Jacobian, Observable, RoomCalibration, UNMEASURED_NOISE_SCALE, Unknown,
    VarianceComponents, model_error_sd_jnd, observables,
};

/// The standard deviation of ln(forecast / measured) for a reverberation time that is forecast from
/// catalogue materials alone, in a room with an absorbent ceiling. Tuned on the real rooms.
const ABSORBENT_ROOM_SD: f64 = 0.23;
/// The same in a hard room, where small unlisted things make up much of the absorption.
const HARD_ROOM_SD: f64 = 0.46;
/// What is added to those in quadrature, in the octaves from 125 to 4000 Hz. Tuned on the real rooms.
const LOW_FREQUENCY_SD: [f64; 6] = [0.2, 0.0, 0.0, 0.0, 0.0, 0.0];
/// A ceiling is hard if its coefficient is under the first of these, and absorbent from the second.
/// They are chosen so that the real rooms of the two kinds lie on either side.
const CEILING_HARD_TO_ABSORBENT: (f64, f64) = (0.22, 0.36);
/// The same limits for the mean coefficient of all faces, by which a room with a hard ceiling may
/// still count as absorbent. Chosen by judgement.
const MEAN_HARD_TO_ABSORBENT: (f64, f64) = (0.2, 0.3);
/// The error with coefficients that the user gives, divided by that with the catalogue's. It rests
/// on one measured room, the seminar room in `docs/validation.md`.
const USER_TO_CATALOGUE_SD_RATIO: f64 = 0.7;
/// σ_shape as a share of the correction. Chosen by judgement.
const SHAPE_RELATIVE_SD: f64 = 0.4;
/// The lower limit of k, chosen so that the prior uncertainty never vanishes from an interval.
const MIN_PRIOR_SCALE: f64 = 0.1;

/// A forecast value before it is converted to its parameter's unit.
#[derive(Clone, Copy)]
pub(super) struct ValueWithVariance {
    pub(super) value_jnd: Value,
    /// In JND².
    pub(super) variance: f64,
}

/// The terms of σ² for one room.
pub(super) struct ForecastVariance<'a> {
    calibration: &'a RoomCalibration<'a>,
    bands: &'a [Band],
    room: &'a AdjustableRoom<'a>,
    /// k in each band.
    prior_scales: Vec<f64>,
}

impl<'a> ForecastVariance<'a> {
    /// `jacobian` has the derivatives of the room's forecast.
    pub(super) fn new(
        calibration: &'a RoomCalibration,
        room: &'a AdjustableRoom<'a>,
        jacobian: &Jacobian,
    ) -> Self {
        let (bands, listed) = (&room.survey.bands, room.without_allowance());
        Self {
            calibration,
            bands,
            room,
            prior_scales: (0..bands.len())
                .map(|band| prior_scale(room, &listed, jacobian, band))
                .collect(),
        }
    }

    /// q σ²_model.
    pub(super) fn of_model(&self, observable: Observable) -> f64 {
        let Observable { band, parameter } = observable;
        self.calibration.noise_scale(parameter)
            * model_error_sd_jnd(parameter, self.bands[band]).powi(2)
    }

    /// k σ²_prior + q σ²_noise for each observable: the variance that the uncertain inputs give a
    /// quantity with these derivatives.
    pub(super) fn of_inputs(&self, jacobian: &Jacobian) -> Vec<f64> {
        let scaled = |(observable, variance): (Observable, VarianceComponents)| {
            self.prior_scales[observable.band] * variance.prior
                + self.calibration.noise_scale(observable.parameter) * variance.noise
        };
        observables(self.bands.len())
            .zip(self.calibration.variances(jacobian))
            .map(scaled)
            .collect()
    }

    /// σ² for each observable of the room.
    pub(super) fn total(&self, jacobian: &Jacobian) -> Vec<f64> {
        let total = |(observable, of_inputs): (Observable, f64)| {
            let of_measurement = self.calibration.noise_scale(observable.parameter)
                * self.calibration.measurement_variance(observable);
            let Observable { band, parameter } = observable;
            let factor = self.room.shape_effect(band)[parameter].exp();
            // An energy ratio changes by about the same factor as the time does.
            let change = if parameter.is_level() {
                10.0 * factor.log10()
            } else {
                factor
            };
            let of_shape = (SHAPE_RELATIVE_SD * parameter.to_jnd(change)).powi(2);
            of_inputs + self.of_model(observable) + of_measurement + of_shape
        };
        observables(self.bands.len())
            .zip(self.of_inputs(jacobian))
            .map(total)
            .collect()
    }
}

/// k in one band: the factor on the prior variance with which T20, in a survey without
/// measurements, would get the variance that the real rooms show. `listed` is the room without
/// corrections or allowance.
///
/// The real rooms had complete inventories, and most stated their furnishing. So their error
/// replaces only the prior variance of what this room states. The variance of its unknown area and
/// of an assumed furnishing comes on top.
fn prior_scale(room: &AdjustableRoom, listed: &Room, jacobian: &Jacobian, band: usize) -> f64 {
    let survey = room.survey;
    let t20 = Observable {
        band,
        parameter: Parameter::T20,
    };
    let (mut stated_variance, mut unstated_variance) = (0.0, 0.0);
    // The noise that the real rooms' error already includes, and that must not be counted twice.
    let mut noise_variance = model_error_sd_jnd(Parameter::T20, survey.bands[band]).powi(2);
    for (&unknown, derivatives) in jacobian {
        let (sd, derivative) = (unknown.prior_sd(survey, band), derivatives[t20.index()]);
        if unknown.is_unknown_area(survey) || unknown == Unknown::AssumedFurniture {
            unstated_variance += (sd.shared * derivative).powi(2);
        } else {
            stated_variance += (sd.shared * derivative).powi(2);
            // The variation of the faces' scattering between rooms also comes on top. It mattered
            // little in the real rooms, but it dominates in an empty one.
            if unknown != Unknown::Scattering {
                noise_variance += (sd.between_rooms * derivative).powi(2);
            }
        }
    }
    let empirical_variance = empirical_sd_jnd(listed, band, room.catalogue_share()).powi(2)
        - UNMEASURED_NOISE_SCALE * noise_variance;
    // The real rooms' error applies in proportion to the area that has coefficients.
    let known_share = 1.0 - room.area_share(|unknown| unknown.is_unknown_area(survey));
    let target_variance =
        stated_variance + known_share.max(0.0) * (empirical_variance - stated_variance);
    ((target_variance + unstated_variance) / (stated_variance + unstated_variance))
        .max(MIN_PRIOR_SCALE)
}

/// The standard deviation of the error in T20, in JND, that real rooms like this one show when they
/// are forecast without any measurement. It is interpolated between absorbent and hard rooms, and
/// between the user's coefficients and the catalogue's by `catalogue_share` of the room's area.
fn empirical_sd_jnd(listed: &Room, band: usize, catalogue_share: f64) -> f64 {
    let mean_absorption = (listed.absorption_area_m2(band) - listed.volume_absorption_m2(band))
        / listed.enclosure.area_m2();
    let ceiling_absorption = listed.oriented_absorption(Face::Ceiling, band);
    // From 0 for an absorbent room to 1 for a hard one.
    let hardness = |absorption: f64, (hard, absorbent): (f64, f64)| {
        ((absorbent - absorption) / (absorbent - hard)).clamp(0.0, 1.0)
    };
    let hardness = hardness(ceiling_absorption, CEILING_HARD_TO_ABSORBENT)
        .min(hardness(mean_absorption, MEAN_HARD_TO_ABSORBENT));
    let sd_with_catalogue = ABSORBENT_ROOM_SD + hardness * (HARD_ROOM_SD - ABSORBENT_ROOM_SD);
    let sd = sd_with_catalogue.hypot(listed.bands[band].interpolate(LOW_FREQUENCY_SD))
        * (USER_TO_CATALOGUE_SD_RATIO + catalogue_share * (1.0 - USER_TO_CATALOGUE_SD_RATIO));
    Parameter::T20.to_jnd(sd.exp())
}
