//! Finds the smallest area of absorbers with which a room meets its requirement.
//!
//! A treatment is forecast exactly as a variant of the room would be. So when a proposal is written
//! into the survey, a run gives the same values that it was chosen by.

mod exceedance;
mod outcome;
mod room;
mod search;
mod treatment;

pub use outcome::Advice;

use rayon::prelude::*;

use super::compliance::RoomAssessor;
use super::requirement;
use crate::calibrate::Calibration;
use crate::calibrate::fit::Predictor;
use crate::measure::Measured;
use crate::problem::{Error, Problem};
use crate::progress::{OnProgress, ProgressCounter};
use crate::survey::{PROPOSALS_FILE, Survey};
use crate::tables::{AdviceRow, Aim};
use room::RoomAdviser;
use treatment::CandidateMaterials;

/// The advice for every room that has a requirement and is not itself an earlier proposal, and an
/// error for each requirement that is not understood.
pub(crate) fn advise(
    survey: &Survey,
    measured: &Measured,
    calibration: &Calibration,
    progress: OnProgress,
) -> Result<(Vec<AdviceRow>, Vec<Problem>), Error> {
    let candidates = CandidateMaterials::new(survey)?;
    let (mut rooms, mut problems) = (Vec::new(), Vec::new());
    for (id, room) in survey
        .rooms
        .iter()
        .enumerate()
        .filter(|(_, room)| &*room.place.file != PROPOSALS_FILE)
    {
        match requirement::of_room(survey, room) {
            Ok(requirement) => rooms.extend(requirement.map(|requirement| (id, requirement))),
            Err(problem) => problems.push(problem),
        }
    }
    if rooms.is_empty() {
        let message = "no room has a requirement to meet; add a `requirement` column, such as \
                       `DIN 18041 A3` or `0.6 s`";
        problems.push(Problem::error(message).in_file("rooms.csv"));
        return Err(Error { problems });
    }
    let counter = ProgressCounter::start("searching", rooms.len() * Aim::ALL.len(), progress);
    let rows = rooms.par_iter().flat_map(|&(id, ref requirement)| {
        let untreated = treatment::unchanged_variant(survey, id);
        let calibration = calibration
            .fit
            .for_room(survey, &untreated, None, Predictor::Forecast);
        let for_aim = |&aim| {
            let adviser = RoomAdviser {
                calibration: &calibration,
                id,
                assessor: RoomAssessor {
                    survey,
                    room: &survey.rooms[id],
                    requirement,
                },
                aim,
            };
            let rows = adviser.advise(measured, &candidates);
            counter.tick();
            rows
        };
        Aim::ALL
            .par_iter()
            .flat_map_iter(for_aim)
            .collect::<Vec<_>>()
    });
    Ok((rows.collect(), problems))
}
