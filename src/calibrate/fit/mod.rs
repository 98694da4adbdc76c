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
pub(crate) use subject::{Observation, Point, points};
pub(crate) use target::Target;

use crate::measure::Measured;
use crate::models::{Effort, Geometry, Model};
use crate::progress::{OnProgress, Ticker};
use crate::settings::Basis;
use crate::survey::{RoomId, Survey};
use prior::{Finish, Prior};
use solve::Training;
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
    /// For each of them, how far its uneven absorption lengthens T, as a natural logarithm.
    pub(crate) unevenness: Vec<f64>,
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
        let folds = (0..=groups)
            .into_par_iter()
            .map(|fold| {
                let kept = training
                    .iter()
                    .filter(|room| fold == 0 || fold_of[room.id] != fold);
                fit_fold(&prior, &members, &kept.collect::<Vec<_>>(), &ticker)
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

fn fit_fold(prior: &Prior, members: &[Member], rooms: &[&Training], ticker: &Ticker) -> Fold {
    // Sabine's fit is quick and sure, and starts the other members near their own.
    let start = solve::fit(prior, Member::sabine(), rooms, prior.origin()).corrections;
    let fits: Vec<Fit> = members
        .par_iter()
        .map(|&member| {
            let fit = solve::fit(prior, member, rooms, start.clone());
            ticker.tick();
            fit
        })
        .collect();
    let unevenness = rooms
        .par_iter()
        .map(|room| {
            room.subject.unevenness(
                &room.subject.room(prior, &fits[0].corrections),
                Effort::Draft,
            )
        })
        .collect();
    let finishes = rooms.iter().flat_map(|room| room.subject.finishes());
    Fold {
        fits,
        rooms: rooms.iter().map(|room| room.id).collect(),
        unevenness,
        seen: finishes
            .filter(|&finish| prior.block(finish).is_some())
            .collect(),
    }
}
