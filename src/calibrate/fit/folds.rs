//! Cross-validation: divides the measured rooms into folds, and fits each fold.
//!
//! A small survey is validated by leaving one room out at a time, and a large one in a fixed number
//! of folds. One more fit has all the measured rooms. It serves the unmeasured rooms and the tables
//! of fitted coefficients.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::noise_scale::{ErrorStatistics, UNMEASURED_NOISE_SCALE};
use super::predictor::Predictor;
use super::prior::Prior;
use super::solve::{FittedRoom, Objective, Posterior};
use super::unknown::{Corrections, Unknown};
use crate::acoustics::Parameter;
use crate::models::{GeometryCache, Model};
use crate::progress::{OnProgress, ProgressCounter};
use crate::survey::{RoomId, Survey};

/// The index of the fold that holds no room out.
pub(super) const FOLD_WITH_ALL_ROOMS: usize = 0;
/// Up to this many measured rooms, each is held out on its own. The cost of that grows with the
/// square of their number, and this limit is chosen to keep it small.
const MAX_ROOMS_FOR_LEAVE_ONE_OUT: usize = 12;
/// The number of folds in a larger survey, whose cost then grows linearly. Chosen by judgement.
const FOLDS_IN_LARGE_SURVEY: usize = 5;
/// The fewest rooms from which the noise scale is trusted enough to fit again. With fewer, their
/// disagreement cannot be told from an error that they share. Chosen by judgement.
const MIN_ROOMS_TO_RESCALE: usize = 3;
/// The most materials that are fitted. The cost grows with the cube of their number, and this limit
/// is chosen to keep it small.
const MAX_FITTED_MATERIALS: usize = 40;

/// The fits to one training set of measured rooms.
#[derive(Debug)]
pub(super) struct Fold {
    pub(super) training_rooms: Vec<RoomId>,
    pub(super) forecast: Posterior,
    /// The errors of the forecast within the training set.
    pub(super) errors: ErrorStatistics,
    /// Each model's fit, under the model's id.
    pub(super) models: BTreeMap<&'static str, Posterior>,
}

/// Fits every fold. Also returns, for each of the survey's rooms, the index of the fold to predict
/// it from: the one that holds it out, or `FOLD_WITH_ALL_ROOMS` if it is not among `rooms`.
pub(super) fn fit_folds(
    survey: &Survey,
    rooms: &[FittedRoom],
    models: &[&'static Model],
    geometries: &[Option<GeometryCache>],
    progress: OnProgress,
) -> (Vec<Fold>, Vec<usize>) {
    let held_out_groups = if rooms.len() > MAX_ROOMS_FOR_LEAVE_ONE_OUT {
        FOLDS_IN_LARGE_SURVEY
    } else {
        rooms.len()
    };
    let mut fold_of_room = vec![FOLD_WITH_ALL_ROOMS; survey.rooms.len()];
    for (index, fitted) in rooms.iter().enumerate() {
        // Neighbouring rows are often one room before and after treatment. Dealing the rooms out
        // in turn keeps one state in the training set while the other is held out.
        fold_of_room[fitted.room.id] = 1 + index % held_out_groups;
    }
    let counter = ProgressCounter::start("fitting", (held_out_groups + 1) * models.len(), progress);
    let fit_fold = |fold| {
        let training_rooms: Vec<&FittedRoom> = rooms
            .iter()
            .filter(|fitted| fold == FOLD_WITH_ALL_ROOMS || fold_of_room[fitted.room.id] != fold)
            .collect();
        Fold::new(survey, &training_rooms, models, geometries, &counter)
    };
    let folds = (0..=held_out_groups)
        .into_par_iter()
        .map(fit_fold)
        .collect();
    (folds, fold_of_room)
}

impl Fold {
    fn new(
        survey: &Survey,
        rooms: &[&FittedRoom],
        models: &[&'static Model],
        geometries: &[Option<GeometryCache>],
        counter: &ProgressCounter,
    ) -> Self {
        let no_corrections = Corrections::default();
        let prior_over = |unknowns| {
            Arc::new(Prior::new(
                survey,
                unknowns,
                &no_corrections,
                |unknown, band| unknown.prior_sd(survey, band).shared,
            ))
        };
        let minimise = |predictor, prior: &Arc<Prior>, start, noise_scale| {
            let objective = Objective {
                predictor,
                prior,
                rooms,
                fixed_corrections: &no_corrections,
                noise_scale,
                unfitted_sd: &|unknown, band| prior.unfitted_sd(survey, unknown, band),
            };
            objective.minimise(start)
        };

        let mut unknowns = shared_unknowns(survey, rooms);
        let prior = prior_over(unknowns.clone());
        let fit_forecast = |start, noise_scale| {
            let (posterior, equations) = minimise(Predictor::Forecast, &prior, start, noise_scale);
            let errors = ErrorStatistics::new(&posterior, &equations, survey.bands.len());
            (posterior, errors)
        };
        let (mut forecast, mut errors) = fit_forecast(prior.mean(), 1.0);
        // If the rooms disagree more than expected, the first fit has followed their noise. It is
        // repeated with larger covariances, which gives the prior more weight.
        let excess_noise = errors.noise_scale[Parameter::T20] / UNMEASURED_NOISE_SCALE;
        if rooms.len() >= MIN_ROOMS_TO_RESCALE && excess_noise > 1.0 {
            (forecast, errors) = fit_forecast(forecast.theta, excess_noise);
        }

        // The models take the objects and furniture as listed, and have no allowance.
        unknowns.retain(|unknown| {
            matches!(
                unknown,
                Unknown::Absorption(_) | Unknown::Scattering | Unknown::Offset(_)
            )
        });
        let prior = prior_over(unknowns);
        // Unknown area may lie far from its prior median, so for that the models start from the
        // forecast's result. Absorption comes first in θ, so it has the same indices in both fits.
        let start = prior.mean().map_with_location(|entry, _, prior_mean| {
            match prior.unknowns[entry / prior.octave_count()].is_unknown_area(survey) {
                true => forecast.theta[entry],
                false => prior_mean,
            }
        });
        let model_fits = models.par_iter().map(|&model| {
            let predictor = Predictor::Model(model, geometries);
            let (posterior, _) = minimise(predictor, &prior, start.clone(), 1.0);
            counter.tick();
            (model.id, posterior)
        });
        Self {
            training_rooms: rooms.iter().map(|fitted| fitted.room.id).collect(),
            errors,
            models: model_fits.collect(),
            forecast,
        }
    }

    pub(super) fn posterior(&self, predictor: Predictor) -> &Posterior {
        match predictor {
            Predictor::Forecast => &self.forecast,
            Predictor::Model(model, _) => &self.models[model.id],
        }
    }
}

/// The unknowns that these rooms depend on. If there are too many materials, those that the most
/// rooms use are fitted, and at a tie those without coefficients. The others stay as listed.
fn shared_unknowns(survey: &Survey, rooms: &[&FittedRoom]) -> Vec<Unknown> {
    let mut room_counts: BTreeMap<Unknown, usize> = BTreeMap::new();
    for unknown in rooms.iter().flat_map(|fitted| fitted.room.unknowns()) {
        *room_counts.entry(unknown).or_default() += 1;
    }
    let (mut materials, others): (Vec<Unknown>, Vec<Unknown>) = room_counts
        .keys()
        .partition(|unknown| matches!(unknown, Unknown::Absorption(_)));
    materials.sort_by_key(|material| {
        std::cmp::Reverse((room_counts[material], material.is_unknown_area(survey)))
    });
    materials.truncate(MAX_FITTED_MATERIALS);
    [materials, others].concat()
}
