//! What a survey's fits say about one room, without that room's own measurement.
//!
//! The fold that holds the room out gives the corrections that all rooms share. If the room was
//! measured in an earlier state, the room-specific fit adds how it differs from the others.

use std::sync::Arc;

use super::adjustable_room::AdjustableRoom;
use super::earlier_state::EarlierState;
use super::folds::Fold;
use super::observable::{Observable, observables};
use super::solve::{FittedRoom, Posterior};
use super::unknown::{Corrections, Jacobian, Unknown};
use crate::acoustics::Parameter;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::calibrate::room_on_basis::RoomOnBasis;
use crate::settings::Basis;
use crate::survey::Survey;

/// A room is not predicted if more than this share of its area has coefficients that are neither
/// listed nor fitted, since the result would mostly reflect the prior. Chosen by judgement.
const MAX_ASSUMED_AREA_SHARE: f64 = 0.5;

/// One predictor's calibration for one room.
pub(crate) struct RoomCalibration<'a> {
    pub(super) survey: &'a Survey,
    /// A fold that was fitted without this room.
    pub(super) fold: &'a Fold,
    /// The predictor's fit in that fold.
    pub(super) shared: &'a Posterior,
    pub(super) earlier: Option<EarlierState<'a>>,
    /// The fit to `earlier` alone. Its corrections include those of `shared`.
    pub(super) room_specific: Option<Arc<Posterior>>,
}

/// The variance that the unknowns give a forecast value, in JND². It has two components, because
/// the forecast scales each by a factor of its own.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct VarianceComponents {
    /// The part of the prior uncertainty that the measurements have not removed.
    pub(crate) prior: f64,
    /// The variation between rooms, and the noise of the fitted rooms as it carries into θ.
    pub(crate) noise: f64,
}

impl<'a> RoomCalibration<'a> {
    pub(crate) fn corrections(&self) -> &Corrections {
        let posterior = self.room_specific.as_deref().unwrap_or(self.shared);
        &posterior.corrections
    }

    /// Whether any measurement has gone into this calibration.
    pub(crate) fn has_measurements(&self) -> bool {
        !self.fold.training_rooms.is_empty() || self.earlier.is_some()
    }

    /// The measured room that this one is a variant of.
    pub(crate) fn original(&self) -> Option<&FittedRoom<'a>> {
        let original = self.earlier.as_ref().filter(|earlier| earlier.is_original);
        original.map(|earlier| &earlier.measured)
    }

    /// The noise scale q that the forecast's errors in the other rooms call for.
    pub(crate) fn noise_scale(&self, parameter: Parameter) -> f64 {
        self.fold.errors.noise_scale[parameter]
    }

    /// The mean variance of the other rooms' measurements of this observable, in JND².
    pub(crate) fn measurement_variance(&self, observable: Observable) -> f64 {
        self.fold.errors.measurement_variance[observable.index()]
    }

    fn is_room_specific(&self, unknown: Unknown) -> bool {
        let posterior = self.room_specific.as_ref();
        posterior.is_some_and(|posterior| posterior.prior.contains(unknown))
    }

    /// The flags that all the room's predicted values carry, or `None` if there is nothing to
    /// predict it from, because it lists no material and has no measured earlier state.
    pub(crate) fn flags(&self, room: &AdjustableRoom) -> Option<Flags> {
        let is_fitted =
            |unknown| self.is_room_specific(unknown) || self.shared.prior.contains(unknown);
        let assumed_share =
            room.area_share(|unknown| unknown.is_unknown_area(self.survey) && !is_fitted(unknown));
        (room.lists_a_material() || self.earlier.is_some()).then(|| {
            Flags::when(assumed_share > 0.0, AnalysisFlag::AssumedAbsorption)
                | Flags::when(
                    assumed_share > MAX_ASSUMED_AREA_SHARE,
                    AnalysisFlag::UnknownAbsorption,
                )
                | self.survey.material_flags(&room.coverings)
        })
    }

    /// The room on the `survey` basis, or `None` if that basis does not apply to it.
    pub(crate) fn room_on_survey_basis(&self, room: &AdjustableRoom) -> Option<RoomOnBasis> {
        let flags = self.flags(room).filter(|_| self.has_measurements())?;
        let corrected = room.for_models(self.corrections());
        let flags = vec![flags; corrected.bands.len()];
        Some(RoomOnBasis::new(Basis::Survey, &corrected, flags))
    }

    /// The variance of each of the forecast's observables, by linear propagation of the unknowns'
    /// uncertainty through `jacobian`.
    pub(crate) fn variances(&self, jacobian: &Jacobian) -> Vec<VarianceComponents> {
        let observables: Vec<Observable> = observables(self.survey.bands.len()).collect();

        // Where the earlier state has measured this room's unlisted area, the uncertainty about
        // the unlisted area of other rooms no longer matters.
        let mut shared_jacobian = jacobian.clone();
        if self.is_room_specific(Unknown::UNLISTED_AREA) {
            shared_jacobian.remove(&Unknown::UNLISTED_AREA);
        }
        let design = self
            .shared
            .prior
            .design_matrix(&shared_jacobian, &observables);
        let shared_total = design.variances(&self.shared.covariance);
        let shared_prior = design.variances(&self.fold.errors.covariance_from_prior);
        let room_specific = self.room_specific.as_ref().map(|posterior| {
            let design = posterior.prior.design_matrix(jacobian, &observables);
            design.variances(&posterior.covariance)
        });

        let components = |(row, observable): (usize, &Observable)| {
            let mut prior = shared_prior[row]
                + room_specific
                    .as_ref()
                    .map_or(0.0, |variances| variances[row]);
            // The fit's own noise scale is divided out, since the forecast applies q itself.
            let mut noise =
                (shared_total[row] - shared_prior[row]).max(0.0) / self.shared.noise_scale;
            // What neither fit has estimated keeps its prior variance.
            for (&unknown, derivatives) in jacobian {
                if self.is_room_specific(unknown) {
                    continue;
                }
                let sd = unknown.prior_sd(self.survey, observable.band);
                noise += (sd.between_rooms * derivatives[row]).powi(2);
                if !self.shared.prior.contains(unknown) {
                    prior += (sd.shared * derivatives[row]).powi(2);
                }
            }
            VarianceComponents { prior, noise }
        };
        observables.iter().enumerate().map(components).collect()
    }
}
