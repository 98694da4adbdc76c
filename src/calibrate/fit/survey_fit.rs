//! Runs all the fits of one survey, and keeps their results.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::earlier_state::EarlierState;
use super::folds::{FOLD_WITH_ALL_ROOMS, Fold, fit_folds};
use super::observable::{self, Observations};
use super::predictor::Predictor;
use super::room_calibration::RoomCalibration;
use super::solve::{FittedRoom, Posterior};
use crate::measure::Measured;
use crate::models::{GeometryCache, Model};
use crate::progress::OnProgress;
use crate::settings::Basis;
use crate::survey::{RoomId, Survey, SurveyRoom};

/// The results of all the fits of one survey. The folds correct nothing if the settings leave out
/// the `survey` basis, or if no measured room lists a material.
#[derive(Debug)]
pub(crate) struct SurveyFit {
    folds: Vec<Fold>,
    /// For each room, the index of a fold that was fitted without it.
    fold_of_room: Vec<usize>,
    /// For each room, its measured means.
    observations: Vec<Option<Observations>>,
    /// The fits to the earlier states of the survey's rooms, wherever there is something to fit.
    room_specific: BTreeMap<RoomSpecificKey, Arc<Posterior>>,
}

/// All that a room-specific fit depends on. The unmeasured variants of one room have the same key,
/// and so share one fit.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct RoomSpecificKey {
    fold: usize,
    earlier_room: RoomId,
    /// `None` for the forecast.
    model_id: Option<&'static str>,
}

impl SurveyFit {
    pub(crate) fn new(
        survey: &Survey,
        measured: &Measured,
        models: &[&'static Model],
        geometries: &[Option<GeometryCache>],
        progress: OnProgress,
    ) -> Self {
        let observations: Vec<Option<Observations>> = measured
            .rooms
            .iter()
            .map(|room| room.as_ref().map(observable::observations))
            .collect();
        let has_survey_basis = survey.settings.calibration.bases.contains(&Basis::Survey);
        let rooms: Vec<FittedRoom> = (0..survey.rooms.len())
            .into_par_iter()
            .filter(|_| has_survey_basis)
            .filter_map(|id| FittedRoom::new(survey, &observations, id))
            .filter(|fitted| fitted.room.lists_a_material())
            .map(|fitted| fitted.with_initial_linearisations(models, geometries))
            .collect();
        let (folds, fold_of_room) = fit_folds(survey, &rooms, models, geometries, progress);

        // The forecast uses an earlier state even without the `survey` basis. The models do not.
        let model_predictors = models
            .iter()
            .filter(|_| has_survey_basis)
            .map(|&model| Predictor::Model(model, geometries));
        let predictors: Vec<Predictor> = model_predictors.chain([Predictor::Forecast]).collect();
        let mut fit = Self {
            folds,
            fold_of_room,
            observations,
            room_specific: BTreeMap::new(),
        };
        fit.room_specific = fit.fit_earlier_states(survey, &predictors);
        fit
    }

    fn fit_earlier_states(
        &self,
        survey: &Survey,
        predictors: &[Predictor],
    ) -> BTreeMap<RoomSpecificKey, Arc<Posterior>> {
        let mut earlier_states = BTreeMap::new();
        for (id, room) in survey.rooms.iter().enumerate() {
            if let Some(earlier) = EarlierState::find(survey, &self.observations, room, Some(id)) {
                earlier_states.insert((self.fold_of_room[id], earlier.measured.room.id), earlier);
            }
        }
        let fits = earlier_states
            .par_iter()
            .flat_map(|(&(fold, earlier_room), earlier)| {
                predictors.par_iter().filter_map(move |&predictor| {
                    let posterior =
                        earlier.fit(self.folds[fold].posterior(predictor), predictor)?;
                    let key = RoomSpecificKey {
                        fold,
                        earlier_room,
                        model_id: predictor.model_id(),
                    };
                    Some((key, Arc::new(posterior)))
                })
            });
        fits.collect()
    }

    /// The fits to all the measured rooms.
    pub(super) fn with_all_rooms(&self) -> &Fold {
        &self.folds[FOLD_WITH_ALL_ROOMS]
    }

    /// The calibration of one predictor for `room`.
    ///
    /// If `id` is given, `room` is that room of the survey, and its calibration is only looked up.
    /// Otherwise it is a proposed variant that the survey does not hold, and its earlier state is
    /// fitted now.
    pub(crate) fn for_room<'a>(
        &'a self,
        survey: &'a Survey,
        room: &SurveyRoom,
        id: Option<RoomId>,
        predictor: Predictor,
    ) -> RoomCalibration<'a> {
        let fold_index = id.map_or(FOLD_WITH_ALL_ROOMS, |id| self.fold_of_room[id]);
        let fold = &self.folds[fold_index];
        let shared = fold.posterior(predictor);
        let earlier = EarlierState::find(survey, &self.observations, room, id);
        let room_specific = earlier.as_ref().and_then(|earlier| {
            if id.is_none() {
                return earlier.fit(shared, predictor).map(Arc::new);
            }
            let key = RoomSpecificKey {
                fold: fold_index,
                earlier_room: earlier.measured.room.id,
                model_id: predictor.model_id(),
            };
            self.room_specific.get(&key).cloned()
        });
        RoomCalibration {
            survey,
            fold,
            shared,
            earlier,
            room_specific,
        }
    }
}
