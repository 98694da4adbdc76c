//! Marks decays that end before they meet the noise.
//!
//! Where a fade began cannot be seen, only where it ended. So a time is in doubt if its fit ends
//! close above that.

use super::{Ending, Floor};
use crate::measure::envelope::median;

/// How far up a decay a fade is taken to reach from its end...
const REACH_DB: f64 = 20.0;
/// ...and where it is so long that most bands end this much steeper than they began.
const LONG_REACH_DB: f64 = 45.0;
const STEEPENING: f64 = 1.25;

/// The end of a file, a gate or a fade.
#[derive(Debug, Clone, Copy)]
pub(in crate::measure) struct Cut {
    pub(in crate::measure) block: usize,
    /// The fall before `block` that a fade may have steepened.
    pub(in crate::measure) reach_db: f64,
}

/// Gives each floor its cut. Each comes with the rate at which its decay began.
pub(super) fn mark(floors: Vec<Option<(Floor, f64)>>) -> Vec<Option<Floor>> {
    let all = || floors.iter().flatten();
    let cut = || all().filter(|(floor, _)| floor.ending == Ending::Cut);
    // In a single band, a chance swell just before the cut can pass for noise.
    let common = median(cut().map(|(floor, _)| floor.truncation as f64))
        .filter(|_| 2 * cut().count() > all().count());
    let steepening = median(cut().map(|(floor, first_rate)| floor.late.rate / first_rate));
    let reach_db = match common.and(steepening) {
        Some(steepening) if steepening > STEEPENING => LONG_REACH_DB,
        _ => REACH_DB,
    };
    let marked = |(floor, _): (Floor, f64)| {
        let block = match floor.ending {
            Ending::Cut => Some(floor.truncation),
            _ => common.map(|block| block as usize),
        };
        Floor {
            cut: block.map(|block| Cut { block, reach_db }),
            ..floor
        }
    };
    floors.into_iter().map(|floor| floor.map(marked)).collect()
}
