//! The `survey` basis: the materials, furniture and allowance that best explain a survey's measured
//! rooms. The forecast's formula has a fit, and so has each model.
//!
//! A fit finds the corrections θ that minimise
//!
//! ```text
//! χ²(θ) = θᵀΛθ + Σ_r (ν + n_r) ln(1 + e_rᵀ C_r⁻¹ e_r / ν),      e_r = y_r − f_r(θ)
//! ```
//!
//! | symbol | meaning | file |
//! | --- | --- | --- |
//! | y_r | the n_r measured means of room r: EDT, T20, T30, C50 and G in each band, in just-noticeable differences (JND) | `observable.rs` |
//! | θ | for each unknown and octave, the correction that all rooms share | `unknown.rs` |
//! | Λ | the inverse of θ's covariance before any measurement | `prior.rs` |
//! | f_r | the same values as predicted from the corrected inventory | `predictor.rs`, `room.rs` |
//! | C_r | the covariance of the room's own errors: measurement, model, and what differs between rooms | `noise.rs` |
//! | ν | Student's degrees of freedom | `solve.rs` |
//!
//! This is least squares with a prior, but for the logarithm, which lets a room that disagrees with
//! all the others count for less. No room counts for more than it would in least squares. If the
//! rooms disagree more than C_r allows for, the forecast is fitted again with every C_r scaled up.
//! The covariance of the result is Σ = (Λ + Σ_r J_rᵀ C_r⁻¹ J_r)⁻¹, where J_r is the Jacobian of f_r.
//!
//! Each measured room is left out of one *fold*, and is predicted from that fold alone.

mod for_room;
mod held_out;
mod noise;
mod observable;
mod predictor;
mod prior;
mod room;
mod rows;
mod solve;
mod unknown;

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

pub(crate) use for_room::{RoomCalibration, Variance};
pub(crate) use held_out::UNMEASURED_NOISE_SCALE;
pub(crate) use noise::model_error_sd_jnd;
pub(crate) use observable::{Observable, Observation, observables};
pub(crate) use predictor::Predictor;
pub(crate) use room::AdjustableRoom;
pub(super) use rows::{calibration_rows, material_rows};
pub(crate) use solve::FittedRoom;
pub(crate) use unknown::{Corrections, Jacobian, Unknown};

use crate::acoustics::Parameter;
use crate::measure::Measured;
use crate::models::{Geometry, Model};
use crate::progress::{OnProgress, Ticker};
use crate::settings::Basis;
use crate::survey::{RoomId, Survey};
use held_out::HeldOutErrors;
use observable::Observations;
use prior::Prior;
use solve::{Fit, Objective};

/// Up to this many measured rooms, each is left out alone.
const MAX_SINGLE_FOLDS: usize = 12;
/// Beyond that they are left out in this many groups, so that the cost stays linear.
const GROUP_FOLDS: usize = 5;
/// With fewer rooms than this, their disagreement cannot be told from an error that they share.
const LEAST_ROOMS_TO_RESCALE: usize = 3;
/// The most finishes that are fitted, since the cost grows with the cube of their number.
const MAX_FITTED_FINISHES: usize = 40;

/// The fits to one set of measured rooms.
#[derive(Debug)]
pub(crate) struct Fold {
    rooms: Vec<RoomId>,
    forecast: Fit,
    pub(crate) held_out: HeldOutErrors,
    /// Each model's fit, under its id.
    models: BTreeMap<&'static str, Fit>,
}

/// The fits of one survey. Without the `survey` basis or a measured inventory, they correct nothing.
#[derive(Debug)]
pub(crate) struct SurveyFit {
    /// The first has every measured room, and each of the others leaves some out.
    folds: Vec<Fold>,
    /// For each room, the fold that has not seen it.
    fold_of: Vec<usize>,
    /// For each room, its measured means.
    observations: Vec<Option<Observations>>,
}

/// The standard deviation, in one room, of the part of an unknown that a survey's fit leaves open.
fn unsolved_sd(survey: &Survey, prior: &Prior, unknown: Unknown, band: usize) -> f64 {
    let sd = unknown.prior_sd(survey, band);
    match prior.place(unknown) {
        Some(_) => sd.between_rooms,
        None => sd.between_rooms.hypot(sd.shared),
    }
}

impl SurveyFit {
    pub(super) fn new(
        survey: &Survey,
        measured: &Measured,
        models: &[&'static Model],
        geometries: &[Option<Geometry>],
        progress: OnProgress,
    ) -> Self {
        let observations: Vec<Option<Observations>> = measured
            .rooms
            .iter()
            .map(|room| room.as_ref().map(observable::observations))
            .collect();
        let wanted = survey.settings.calibration.bases.contains(&Basis::Survey);
        let rooms: Vec<FittedRoom> = (0..survey.rooms.len())
            .into_par_iter()
            .filter(|_| wanted)
            .filter_map(|id| fitted_room(survey, &observations, id))
            .filter(|fitted| fitted.room.lists_a_material())
            .map(|fitted| with_first_jacobians(fitted, models, geometries))
            .collect();
        let groups = if rooms.len() > MAX_SINGLE_FOLDS {
            GROUP_FOLDS
        } else {
            rooms.len()
        };
        let mut fold_of = vec![0; survey.rooms.len()];
        for (index, fitted) in rooms.iter().enumerate() {
            // Neighbouring rows are often one room before and after treatment, so they go to different folds.
            fold_of[fitted.room.id] = 1 + index % groups;
        }
        let ticker = Ticker::start("fitting", (groups + 1) * models.len(), progress);
        let folds = (0..=groups)
            .into_par_iter()
            .map(|fold| {
                let kept = rooms
                    .iter()
                    .filter(|fitted| fold == 0 || fold_of[fitted.room.id] != fold);
                Fold::new(
                    survey,
                    &kept.collect::<Vec<_>>(),
                    models,
                    geometries,
                    &ticker,
                )
            })
            .collect();
        Self {
            folds,
            fold_of,
            observations,
        }
    }
}

/// The room with its measurements, if it has both those and an inventory.
fn fitted_room<'a>(
    survey: &'a Survey,
    observations: &'a [Option<Observations>],
    id: RoomId,
) -> Option<FittedRoom<'a>> {
    let observations = observations[id]
        .as_ref()
        .filter(|values| values.iter().any(Option::is_some))?;
    let room = AdjustableRoom::new(survey, id, &survey.rooms[id])?;
    Some(FittedRoom {
        room,
        observations,
        first_jacobians: BTreeMap::new(),
    })
}

/// A model's fit starts from the listed coefficients, unless the room has an unknown finish. The
/// Jacobian there owes nothing to any measurement, so it can serve every fold.
fn with_first_jacobians<'a>(
    mut fitted: FittedRoom<'a>,
    models: &[&'static Model],
    geometries: &[Option<Geometry>],
) -> FittedRoom<'a> {
    let room = &fitted.room;
    if room
        .unknowns()
        .any(|unknown| unknown.is_unknown_finish(room.survey))
    {
        return fitted;
    }
    for &model in models {
        let predictor = Predictor::Model(model, geometries);
        if predictor.has_costly_derivatives() {
            let jacobian = predictor.jacobian(room, &Corrections::default());
            fitted.first_jacobians.insert(model.id, jacobian);
        }
    }
    fitted
}

/// The unknowns of these rooms. Of too many finishes, those that the fewest rooms use stay as listed.
fn shared_unknowns(survey: &Survey, rooms: &[&FittedRoom]) -> Vec<Unknown> {
    let mut uses: BTreeMap<Unknown, usize> = BTreeMap::new();
    for unknown in rooms.iter().flat_map(|fitted| fitted.room.unknowns()) {
        *uses.entry(unknown).or_default() += 1;
    }
    let (mut finishes, others): (Vec<Unknown>, Vec<Unknown>) = uses
        .keys()
        .partition(|unknown| matches!(unknown, Unknown::Finish(_)));
    finishes
        .sort_by_key(|finish| std::cmp::Reverse((uses[finish], finish.is_unknown_finish(survey))));
    finishes.truncate(MAX_FITTED_FINISHES);
    [finishes, others].concat()
}

impl Fold {
    fn new(
        survey: &Survey,
        rooms: &[&FittedRoom],
        models: &[&'static Model],
        geometries: &[Option<Geometry>],
        ticker: &Ticker,
    ) -> Self {
        let none = Corrections::default();
        let prior_of = |unknowns| {
            Arc::new(Prior::new(survey, unknowns, &none, |unknown, band| {
                unknown.prior_sd(survey, band).shared
            }))
        };
        let minimise = |predictor, prior: &Arc<Prior>, start, noise_scale| {
            let objective = Objective {
                predictor,
                prior,
                rooms,
                base: &none,
                noise_scale,
                unsolved_sd: &|unknown, band| unsolved_sd(survey, prior, unknown, band),
            };
            objective.minimise(start)
        };
        let mut unknowns = shared_unknowns(survey, rooms);
        let prior = prior_of(unknowns.clone());
        let fit_forecast = |start, noise_scale| {
            let (fit, equations) = minimise(Predictor::Forecast, &prior, start, noise_scale);
            let held_out = HeldOutErrors::new(&fit, &equations, survey.bands.len());
            (fit, held_out)
        };
        let (mut forecast, mut held_out) = fit_forecast(prior.centre(), 1.0);
        // Rooms that disagree more than expected must not be followed so closely.
        let excess = held_out.noise_scale[Parameter::T20] / UNMEASURED_NOISE_SCALE;
        if rooms.len() >= LEAST_ROOMS_TO_RESCALE && excess > 1.0 {
            (forecast, held_out) = fit_forecast(forecast.theta, excess);
        }

        // The models keep the furniture as it is listed, and have no allowance.
        unknowns.retain(|unknown| {
            matches!(
                unknown,
                Unknown::Finish(_) | Unknown::Scattering | Unknown::Offset(_)
            )
        });
        let prior = prior_of(unknowns);
        // An unknown material may lie far from its median, so the models start from what the
        // forecast found. The finishes come first in θ, and have the same places in both fits.
        let start = prior.centre().map_with_location(|entry, _, centre| {
            match prior.unknowns[entry / prior.octaves()].is_unknown_finish(survey) {
                true => forecast.theta[entry],
                false => centre,
            }
        });
        let fits = models.par_iter().map(|&model| {
            let (fit, _) = minimise(
                Predictor::Model(model, geometries),
                &prior,
                start.clone(),
                1.0,
            );
            ticker.tick();
            (model.id, fit)
        });
        Self {
            rooms: rooms.iter().map(|fitted| fitted.room.id).collect(),
            held_out,
            models: fits.collect(),
            forecast,
        }
    }
}
