//! The room-specific fit, for a room that was also measured in an earlier state.
//!
//! A fold's fit finds only what all rooms share. A room also differs from the others, for example
//! in its unlisted area and its furniture, and a treatment does not change that. So a second fit,
//! to the earlier state alone, estimates those differences with the shared corrections held fixed.

use std::sync::Arc;

use super::observable::Observations;
use super::predictor::Predictor;
use super::prior::Prior;
use super::solve::{FittedRoom, Objective, Posterior};
use super::unknown::Unknown;
use crate::survey::{RoomId, Survey, SurveyRoom};

/// The nearest measured room that another room is a variant or a later state of.
pub(super) struct EarlierState<'a> {
    pub(super) measured: FittedRoom<'a>,
    /// Whether it is reached through `variant_of` alone, so that the other room is a copy of it
    /// with changes.
    pub(super) is_original: bool,
}

impl<'a> EarlierState<'a> {
    /// The earlier state of `room`, whose id is `id` if it is one of the survey's rooms.
    pub(super) fn find(
        survey: &'a Survey,
        observations: &'a [Option<Observations>],
        room: &SurveyRoom,
        id: Option<RoomId>,
    ) -> Option<Self> {
        let nearest_measured = |link: fn(&SurveyRoom) -> Option<RoomId>| {
            // Links of different kinds may form a loop. The walk must end all the same, and must
            // not come back to the room itself, whose measurement it may not use.
            std::iter::successors(link(room), |&linked| link(&survey.rooms[linked]))
                .take(survey.rooms.len())
                .take_while(|&linked| Some(linked) != id)
                .find_map(|linked| FittedRoom::new(survey, observations, linked))
        };
        let original = nearest_measured(|room| room.variant_of);
        let is_original = original.is_some();
        let measured = original.or_else(|| {
            nearest_measured(|room| {
                room.reference_room
                    .or(room.variant_of)
                    .or(room.unfurnished_room)
            })
        })?;
        Some(Self {
            measured,
            is_original,
        })
    }

    /// Fits to this room what the `shared` fit has not estimated, or gives `None` if that is
    /// nothing. For a model only the unknown area is fitted, so that it otherwise stays as published.
    pub(super) fn fit(&self, shared: &Posterior, predictor: Predictor) -> Option<Posterior> {
        let room = &self.measured.room;
        let survey = room.survey;
        let remaining_sd = |unknown, band| shared.prior.unfitted_sd(survey, unknown, band);
        let is_fitted = |&unknown: &Unknown| {
            let may_vary =
                matches!(predictor, Predictor::Forecast) || unknown.is_unknown_area(survey);
            // A standard deviation is zero in every band or in none, so the first band decides.
            may_vary && remaining_sd(unknown, 0) > 0.0
        };
        let unknowns: Vec<Unknown> = room.unknowns().filter(is_fitted).collect();
        if unknowns.is_empty() {
            return None;
        }
        let prior = Arc::new(Prior::new(
            survey,
            unknowns,
            &shared.corrections,
            remaining_sd,
        ));
        let objective = Objective {
            predictor,
            prior: &prior,
            rooms: &[&self.measured],
            fixed_corrections: &shared.corrections,
            noise_scale: 1.0,
            unfitted_sd: &|unknown, band| match prior.contains(unknown) {
                true => 0.0,
                false => remaining_sd(unknown, band),
            },
        };
        let (posterior, _) = objective.minimise(prior.mean());
        Some(posterior)
    }
}
