//! Proposes treatments that can be ordered, and with which a room meets its requirement.
//!
//! A treatment is forecast exactly as a variant of the room would be. So when a proposal is written
//! into the survey, a run gives the same values that it was chosen by.
//!
//! | file | job |
//! | --- | --- |
//! | `candidates.rs`, `zones.rs`, `treatment.rs` | what may be changed in a room, and with what |
//! | `forecasts.rs`, `exceedance.rs`, `objective.rs` | how good a treatment is |
//! | `search.rs`, `sizing.rs`, `rounding.rs` | its products, their areas, and whole modules |
//! | `room.rs`, `rows.rs`, `outcome.rs` | a room's proposals, their rows, and `proposals.csv` |

mod candidates;
mod exceedance;
mod forecasts;
mod objective;
mod outcome;
mod room;
mod rounding;
mod rows;
mod search;
mod sizing;
mod treatment;
mod zones;

pub(super) use candidates::{CandidateMaterials, module_m};
pub use outcome::Advice;

use rayon::prelude::*;

use super::compliance::RoomAssessor;
use super::requirement;
use crate::calibrate::Calibration;
use crate::measure::Measured;
use crate::problem::{Error, Problem};
use crate::progress::{OnProgress, ProgressCounter};
use crate::survey::{PROPOSALS_FILE, Survey};
use crate::tables::AdviceRow;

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
    problems.extend(candidates.notes(survey));
    let counter = ProgressCounter::start("searching", rooms.len(), progress);
    let rows = rooms.par_iter().flat_map_iter(|&(id, ref requirement)| {
        let assessor = RoomAssessor {
            survey,
            room: &survey.rooms[id],
            requirement,
        };
        let rows = room::advise(id, assessor, measured, calibration, &candidates);
        counter.tick();
        rows
    });
    Ok((rows.collect(), problems))
}
