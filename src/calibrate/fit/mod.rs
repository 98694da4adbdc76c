//! The `survey` basis: for each model, the materials that best explain the survey's measured rooms.
//!
//! The fit is Bayesian. `prior` says what is believed of each material before measuring, `noise` how
//! far a model may miss a room, and `solve` finds the most probable coefficients with their
//! covariance. Every measured room is left out of one fold, from which alone it is predicted.

mod member;
mod noise;
mod prior;
mod rows;
mod solve;
mod subject;
mod target;

use std::collections::BTreeSet;

use rayon::prelude::*;

pub(crate) use member::Member;
pub(crate) use solve::{Fit, HeldOut};
pub(crate) use subject::{Point, points};
pub(crate) use target::Target;

use crate::measure::Measured;
use crate::models::{Geometry, Model};
use crate::progress::{OnProgress, Ticker};
use crate::settings::Basis;
use crate::survey::{RoomId, Survey};
use prior::{Finish, Prior};
use solve::{Linearised, Training};
use subject::Subject;

/// Up to this many measured rooms, each is left out alone.
const MAX_SINGLE_FOLDS: usize = 12;
/// Beyond that they are left out in this many groups, so that the cost stays linear.
const GROUP_FOLDS: usize = 5;

/// Every member's fit to one set of measured rooms.
pub(crate) struct Fold {
    /// One for each of `SurveyFit::members`.
    pub(crate) fits: Vec<Fit>,
    /// The rooms that were fitted, in the order of `Fit::held_out`.
    pub(crate) rooms: Vec<RoomId>,

    /// The finishes that these rooms tell of.
    seen: BTreeSet<Finish>,
}

/// The fits of one survey.
pub(crate) struct SurveyFit<'a> {
    pub(crate) survey: &'a Survey,
    measured: &'a Measured,
    geometries: &'a [Option<Geometry>],
    prior: Prior,
    /// The physical rule first, then the models.
    pub(crate) members: Vec<Member>,
    /// The first has every measured room; each of the others leaves some out.
    pub(crate) folds: Vec<Fold>,
    /// For each room, the fold that has not seen it.
    fold_of: Vec<usize>,
}

impl<'a> SurveyFit<'a> {
    /// Fits every model. Without the `survey` basis or a measured inventory, the fits stay at the prior.
    pub(super) fn new(
        survey: &'a Survey,
        measured: &'a Measured,
        models: &[&'static Model],
        geometries: &'a [Option<Geometry>],
        progress: OnProgress,
    ) -> Self {
        let wanted = survey.settings.calibration.bases.contains(&Basis::Survey);
        let training: Vec<Training> = (0..survey.rooms.len())
            .filter(|_| wanted)
            .filter_map(|id| {
                let subject = Subject::new(survey, &survey.rooms[id], geometries[id].as_ref()?)?;
                let observed = subject::observations(measured.rooms[id].as_ref()?);
                let informs = subject.lists_a_material() && observed.iter().any(Option::is_some);
                informs.then_some(Training {
                    id,
                    subject,
                    observed,
                })
            })
            .collect();
        let prior = Prior::new(survey, training.iter().map(|room| &room.subject));
        let members: Vec<Member> = std::iter::once(Member::Rule)
            .chain(models.iter().map(|&model| Member::Model(model)))
            .collect();

        let groups = if training.len() > MAX_SINGLE_FOLDS {
            GROUP_FOLDS
        } else {
            training.len()
        };
        let mut fold_of = vec![0; survey.rooms.len()];
        for (index, room) in training.iter().enumerate() {
            // Dealing in turn parts neighbours, which are often one room before and after treatment.
            fold_of[room.id] = 1 + index % groups;
        }
        let ticker = Ticker::start("fitting", (groups + 1) * members.len(), progress);
        let origins: Vec<Vec<Option<Linearised>>> = members
            .par_iter()
            .map(|&member| {
                training
                    .par_iter()
                    .map(|room| room.at_origin(&prior, member))
                    .collect()
            })
            .collect();
        let folds = (0..=groups)
            .into_par_iter()
            .map(|fold| {
                let kept = (0..training.len())
                    .filter(|&room| fold == 0 || fold_of[training[room].id] != fold);
                fit_fold(
                    &prior,
                    &members,
                    &training,
                    &origins,
                    &kept.collect::<Vec<_>>(),
                    &ticker,
                )
            })
            .collect();
        Self {
            survey,
            measured,
            geometries,
            prior,
            members,
            folds,
            fold_of,
        }
    }
}

/// Fits every member to the rooms `kept`. `origins` has, for each member and room, its state at the prior.
fn fit_fold(
    prior: &Prior,
    members: &[Member],
    training: &[Training],
    origins: &[Vec<Option<Linearised>>],
    kept: &[usize],
    ticker: &Ticker,
) -> Fold {
    let rooms: Vec<&Training> = kept.iter().map(|&room| &training[room]).collect();
    // Sabine's fit is quick and sure, and starts every member's unknown materials near their own.
    let sabine = solve::fit(
        prior,
        Member::sabine(),
        &rooms,
        vec![None; rooms.len()],
        prior.origin(),
    );
    let start = prior.of_unknown_finishes(sabine.corrections);
    let fits = members.par_iter().zip(origins).map(|(&member, origins)| {
        let known = kept.iter().map(|&room| origins[room].clone()).collect();
        let fit = solve::fit(prior, member, &rooms, known, start.clone());
        ticker.tick();
        fit
    });
    let finishes = rooms.iter().flat_map(|room| room.subject.finishes());
    Fold {
        fits: fits.collect(),
        rooms: rooms.iter().map(|room| room.id).collect(),
        seen: finishes
            .filter(|&finish| prior.block(finish).is_some())
            .collect(),
    }
}
