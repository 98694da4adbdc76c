//! The variance of a forecast, in JND²:
//!
//! ```text
//! σ² = k σ²_prior + q (σ²_noise + σ²_model + σ²_measuring)
//! ```
//!
//! | symbol | meaning |
//! | --- | --- |
//! | σ²_prior | from what no measurement has told of the coefficients, the furniture and the allowance |
//! | σ²_noise | from the differences between rooms, and the noise of the rooms that were fitted |
//! | σ²_model, σ²_measuring | the formula's own error, and that of a measurement like the survey's |
//! | k | the factor with which a room in a survey without measurements gets the error of real rooms |
//! | q | the factor with which the survey's measured rooms get the errors that they show |
//!
//! So the interval starts at the size that real rooms call for, and moves to that of the survey's
//! own errors as its rooms are measured.

use crate::acoustics::{Band, Face, Parameter, Room};
use crate::calibrate::fit::{
    AdjustableRoom, Jacobian, Observable, RoomCalibration, UNMEASURED_NOISE_SCALE, Unknown,
    Variance, model_error_sd_jnd, observables,
};

/// The standard deviation of ln(forecast / measured) for T, from catalogue materials alone, in a
/// room with an absorbent ceiling. Sized on measured rooms, as `docs/validation.md` describes.
const ABSORBENT_ROOM_SD: f64 = 0.23;
/// The same in a hard room, where small unlisted things are much of the absorption.
const HARD_ROOM_SD: f64 = 0.46;
/// What is added in quadrature at 125 Hz and below, sized on the same rooms. It is gone by 250 Hz.
const BASS_SD: [f64; 6] = [0.2, 0.0, 0.0, 0.0, 0.0, 0.0];
/// A room is hard while its ceiling's coefficient is under the first of these, and absorbent from
/// the second. The measured rooms of the two kinds lie on either side.
const CEILING_HARD_TO_ABSORBENT: (f64, f64) = (0.22, 0.36);
/// The same for the mean of all faces, by which a room with a hard ceiling may still be absorbent.
const MEAN_HARD_TO_ABSORBENT: (f64, f64) = (0.2, 0.3);
/// The error with the user's own coefficients, over that with the catalogue's. It rests on one
/// measured room, the seminar room in `docs/validation.md`.
const OWN_OVER_CATALOGUE: f64 = 0.7;
/// The priors' variance is never scaled to less than this share of itself.
const LEAST_PRIOR_SCALE: f64 = 0.1;

/// The standard deviation of T20 in JND that real rooms show when nothing is measured.
/// `catalogue_share` is the share of the room's area that has catalogue materials.
fn unmeasured_sd_jnd(listed: &Room, band: usize, catalogue_share: f64) -> f64 {
    let mean = (listed.absorption_area_m2(band) - listed.volume_absorption_m2(band))
        / listed.enclosure.area_m2();
    let hardness = |absorption: f64, (hard, absorbent): (f64, f64)| {
        ((absorbent - absorption) / (absorbent - hard)).clamp(0.0, 1.0)
    };
    let ceiling = listed.mean_absorption(Face::Ceiling.into(), band);
    let hardness =
        hardness(ceiling, CEILING_HARD_TO_ABSORBENT).min(hardness(mean, MEAN_HARD_TO_ABSORBENT));
    let with_catalogue = ABSORBENT_ROOM_SD + hardness * (HARD_ROOM_SD - ABSORBENT_ROOM_SD);
    let sd = with_catalogue.hypot(listed.bands[band].interpolate(BASS_SD))
        * (OWN_OVER_CATALOGUE + catalogue_share * (1.0 - OWN_OVER_CATALOGUE));
    Parameter::T20.to_jnd(sd.exp())
}

/// The scales k and q for one room.
pub(super) struct Scales<'a> {
    calibration: &'a RoomCalibration<'a>,
    bands: &'a [Band],
    /// k in each band.
    of_prior: Vec<f64>,
}

impl<'a> Scales<'a> {
    /// `jacobian` has the derivatives of the room's forecast.
    pub(super) fn new(
        calibration: &'a RoomCalibration,
        room: &'a AdjustableRoom,
        jacobian: &Jacobian,
    ) -> Self {
        let survey = room.survey;
        let listed = room.without_allowance();
        let prior_scale = |band: usize| {
            let t20 = Observable {
                band,
                parameter: Parameter::T20,
            };
            // The real rooms had inventories without gaps, and mostly a stated furnishing. What a
            // room leaves unstated therefore comes on top of their error. So does its own share of
            // the faces' scattering, which mattered little in them but decides an empty room.
            let (mut of_stated, mut of_unstated) = (0.0, 0.0);
            let mut noise = model_error_sd_jnd(Parameter::T20, survey.bands[band]).powi(2);
            for (&unknown, derivatives) in jacobian {
                let (sd, derivative) = (unknown.prior_sd(survey, band), derivatives[t20.index()]);
                if unknown.is_unknown_finish(survey) || unknown == Unknown::AssumedFurniture {
                    of_unstated += (sd.shared * derivative).powi(2);
                } else {
                    of_stated += (sd.shared * derivative).powi(2);
                    if unknown != Unknown::Scattering {
                        noise += (sd.between_rooms * derivative).powi(2);
                    }
                }
            }
            let known_share = 1.0 - room.area_share(|finish| finish.is_unknown_finish(survey));
            let real = unmeasured_sd_jnd(&listed, band, room.catalogue_share()).powi(2)
                - UNMEASURED_NOISE_SCALE * noise;
            let wanted = of_stated + known_share.max(0.0) * (real - of_stated);
            ((wanted + of_unstated) / (of_stated + of_unstated)).max(LEAST_PRIOR_SCALE)
        };
        Self {
            calibration,
            bands: &survey.bands,
            of_prior: (0..survey.bands.len()).map(prior_scale).collect(),
        }
    }

    /// q σ²_model.
    pub(super) fn model_variance(&self, at: Observable) -> f64 {
        self.noise_scale(at) * model_error_sd_jnd(at.parameter, self.bands[at.band]).powi(2)
    }

    fn noise_scale(&self, at: Observable) -> f64 {
        self.calibration.fold.held_out.noise_scale[at.parameter]
    }

    /// k σ²_prior + q σ²_noise for each observable of a quantity with these derivatives.
    pub(super) fn input_variances(&self, jacobian: &Jacobian) -> Vec<f64> {
        let scaled = |(at, variance): (Observable, Variance)| {
            self.of_prior[at.band] * variance.prior + self.noise_scale(at) * variance.noise
        };
        observables(self.bands.len())
            .zip(self.calibration.variances(jacobian))
            .map(scaled)
            .collect()
    }

    /// σ² for each observable of the room.
    pub(super) fn variances(&self, jacobian: &Jacobian) -> Vec<f64> {
        let measuring = &self.calibration.fold.held_out.measuring_variance;
        let whole = |(at, of_inputs): (Observable, f64)| {
            of_inputs + self.model_variance(at) + self.noise_scale(at) * measuring[at.index()]
        };
        observables(self.bands.len())
            .zip(self.input_variances(jacobian))
            .map(whole)
            .collect()
    }
}
