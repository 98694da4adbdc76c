//! What a survey's fits say of one room, without that room's own measurement.
//!
//! The fold that has not seen the room gives the corrections that all rooms share. If the same room
//! was measured in an earlier state, a second fit to that state alone adds what is particular to it.

use std::sync::Arc;

use super::observable::{Observable, observables};
use super::predictor::Predictor;
use super::prior::Prior;
use super::room::AdjustableRoom;
use super::solve::{Fit, FittedRoom, Objective};
use super::unknown::{Corrections, Jacobian, Unknown};
use super::{Fold, SurveyFit, fitted_room, unsolved_sd};
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::calibrate::RoomOnBasis;
use crate::settings::Basis;
use crate::survey::{RoomId, Survey, SurveyRoom};

/// With more of its area than this neither listed nor measured anywhere, a room is not predicted.
const MAX_ASSUMED_SHARE: f64 = 0.5;

/// One predictor's calibration for one room.
pub(crate) struct RoomCalibration<'a> {
    survey: &'a Survey,
    pub(crate) fold: &'a Fold,
    shared: &'a Fit,
    /// The nearest measured room that this one is a variant or a later state of.
    earlier: Option<FittedRoom<'a>>,
    is_variant: bool,
    /// The fit to `earlier` alone, on top of `shared`.
    particular: Option<Fit>,
}

/// The variance of a value that comes from the unknowns, in JND².
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Variance {
    /// From what no measurement has told.
    pub(crate) prior: f64,
    /// From the differences between rooms, and from the noise of the fitted rooms.
    pub(crate) noise: f64,
}

impl SurveyFit {
    /// The calibration for `room`, which is the survey's room `own`, or a variant that is not in it.
    pub(crate) fn for_room<'a>(
        &'a self,
        survey: &'a Survey,
        room: &SurveyRoom,
        own: Option<RoomId>,
        predictor: Predictor,
    ) -> RoomCalibration<'a> {
        let fold = &self.folds[own.map_or(0, |id| self.fold_of[id])];
        let shared = match predictor {
            Predictor::Forecast => &fold.forecast,
            Predictor::Model(model, _) => &fold.models[model.id],
        };
        let nearest_measured = |next: fn(&SurveyRoom) -> Option<RoomId>| {
            // Links of different kinds may form a loop, which leads back to the room itself.
            std::iter::successors(next(room), |&id| next(&survey.rooms[id]))
                .take(survey.rooms.len())
                .take_while(|&id| Some(id) != own)
                .find_map(|id| fitted_room(survey, &self.observations, id))
        };
        let original = nearest_measured(|room| room.variant_of);
        let is_variant = original.is_some();
        let earlier = original.or_else(|| {
            nearest_measured(|room| {
                room.reference_room
                    .or(room.variant_of)
                    .or(room.unfurnished_room)
            })
        });
        RoomCalibration {
            survey,
            fold,
            shared,
            particular: earlier
                .as_ref()
                .and_then(|earlier| fit_particular(survey, earlier, shared, predictor)),
            earlier,
            is_variant,
        }
    }
}

/// Fits to one room what the `shared` fit leaves open. A model is fitted only in its unknown
/// finishes, so that all else stays as the papers have it.
fn fit_particular(
    survey: &Survey,
    earlier: &FittedRoom,
    shared: &Fit,
    predictor: Predictor,
) -> Option<Fit> {
    let open_sd = |unknown, band| unsolved_sd(survey, &shared.prior, unknown, band);
    let is_fitted = |&unknown: &Unknown| {
        let allowed = matches!(predictor, Predictor::Forecast) || unknown.is_unknown_finish(survey);
        allowed && open_sd(unknown, 0) > 0.0
    };
    let unknowns: Vec<Unknown> = earlier.room.unknowns().filter(is_fitted).collect();
    if unknowns.is_empty() {
        return None;
    }
    let prior = Arc::new(Prior::new(survey, unknowns, &shared.corrections, open_sd));
    let objective = Objective {
        predictor,
        prior: &prior,
        rooms: &[earlier],
        base: &shared.corrections,
        noise_scale: 1.0,
        unsolved_sd: &|unknown, band| match prior.place(unknown) {
            Some(_) => 0.0,
            None => open_sd(unknown, band),
        },
    };
    Some(objective.minimise(prior.centre()).0)
}

impl<'a> RoomCalibration<'a> {
    pub(crate) fn corrections(&self) -> &Corrections {
        &self.particular.as_ref().unwrap_or(self.shared).corrections
    }

    /// Whether any measurement bears on the room.
    pub(crate) fn has_measurements(&self) -> bool {
        !self.fold.rooms.is_empty() || self.earlier.is_some()
    }

    /// The measured room that this one is a variant of.
    pub(crate) fn original(&self) -> Option<&FittedRoom<'a>> {
        self.earlier.as_ref().filter(|_| self.is_variant)
    }

    /// The flags of all the room's values, or `None` if there is nothing to predict it from.
    pub(crate) fn flags(&self, room: &AdjustableRoom) -> Option<Flags> {
        let is_fitted = |unknown| {
            let mut fits = self.particular.iter().chain([self.shared]);
            fits.any(|fit| fit.prior.place(unknown).is_some())
        };
        let assumed =
            room.area_share(|finish| finish.is_unknown_finish(self.survey) && !is_fitted(finish));
        (room.lists_a_material() || self.earlier.is_some()).then(|| {
            Flags::when(assumed > 0.0, AnalysisFlag::AssumedAbsorption)
                | Flags::when(assumed > MAX_ASSUMED_SHARE, AnalysisFlag::UnknownAbsorption)
                | self.survey.finish_flags(&room.coverings)
        })
    }

    /// The room on the `survey` basis, if that applies to it.
    pub(crate) fn case(&self, room: &AdjustableRoom) -> Option<RoomOnBasis> {
        let flags = self.flags(room).filter(|_| self.has_measurements())?;
        let fitted = room.for_models(self.corrections());
        Some(RoomOnBasis::new(
            Basis::Survey,
            &fitted,
            vec![flags; fitted.bands.len()],
        ))
    }

    /// The variance of each of the forecast's observables, given their derivatives.
    pub(crate) fn variances(&self, jacobian: &Jacobian) -> Vec<Variance> {
        let all: Vec<Observable> = observables(self.survey.bands.len()).collect();
        let mut variances = vec![Variance::default(); all.len()];
        let is_particular = |unknown| {
            self.particular
                .as_ref()
                .is_some_and(|fit| fit.prior.place(unknown).is_some())
        };

        // The earlier state has measured its own unlisted area, whatever that of other rooms is.
        let mut of_shared = jacobian.clone();
        of_shared
            .retain(|&unknown, _| !(unknown == Unknown::Finish(None) && is_particular(unknown)));
        let design = self.shared.prior.design(&of_shared, &all);
        let whole = design.variances(&self.shared.covariance);
        let of_prior = design.variances(&self.fold.held_out.prior_covariance);
        let of_particular = self
            .particular
            .as_ref()
            .map(|fit| fit.prior.design(jacobian, &all).variances(&fit.covariance));

        for (row, (variance, at)) in variances.iter_mut().zip(&all).enumerate() {
            variance.prior = of_prior[row] + of_particular.as_ref().map_or(0.0, |each| each[row]);
            variance.noise = (whole[row] - of_prior[row]).max(0.0) / self.shared.noise_scale;
            for (&unknown, derivatives) in jacobian
                .iter()
                .filter(|(unknown, _)| !is_particular(**unknown))
            {
                let sd = unknown.prior_sd(self.survey, at.band);
                variance.noise += (sd.between_rooms * derivatives[row]).powi(2);
                if self.shared.prior.place(unknown).is_none() {
                    variance.prior += (sd.shared * derivatives[row]).powi(2);
                }
            }
        }
        variances
    }
}
