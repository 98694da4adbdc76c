//! Marks decays that end before they meet the noise.
//!
//! The end of a fade can be seen, but its start cannot. So a fade is assumed to cover a fixed
//! part of the decay before the cut, and a decay time whose fit reaches into that part is flagged.

use super::floor::{Cut, EndCause, NoiseFloor};
use crate::signal::numeric::median;

/// The part of the decay before a cut that a fade is assumed to cover.
const FADE_DB: f64 = 20.0;
/// The same where the fade is visibly long: most bands are cut, and their median decay rate has
/// grown by more than `LONG_FADE_STEEPENING` from start to end.
const LONG_FADE_DB: f64 = 45.0;
const LONG_FADE_STEEPENING: f64 = 1.25;

/// Gives each floor its cut, if it has one. Each comes with its decay's initial rate.
pub(super) fn mark(floors: Vec<Option<(NoiseFloor, f64)>>) -> Vec<Option<NoiseFloor>> {
    let all = || floors.iter().flatten();
    let cut_bands = || all().filter(|(floor, _)| floor.cause == EndCause::Cut);
    // If most bands are cut, all are: in one band a chance swell before the cut can pass for noise.
    let shared_cut = median(cut_bands().map(|(floor, _)| floor.truncation as f64))
        .filter(|_| 2 * cut_bands().count() > all().count());
    let steepening =
        median(cut_bands().map(|(floor, initial_rate)| floor.late_decay.rate / initial_rate));
    let fade_db = match shared_cut.and(steepening) {
        Some(steepening) if steepening > LONG_FADE_STEEPENING => LONG_FADE_DB,
        _ => FADE_DB,
    };
    let marked = |(floor, _): (NoiseFloor, f64)| {
        let block = match floor.cause {
            EndCause::Cut => Some(floor.truncation),
            _ => shared_cut.map(|block| block as usize),
        };
        NoiseFloor {
            cut: block.map(|block| Cut { block, fade_db }),
            ..floor
        }
    };
    floors.into_iter().map(|floor| floor.map(marked)).collect()
}
