//! Finds the noise floors of all bands together, so that the bands can check each other.

use super::floor::{EndCause, NoiseFloor};
use super::tracker::{DecayTracker, FloorInterval, Plateaus};
use super::{cut, lundeby};
use crate::signal::envelope::{BlockGrid, Envelope};
use crate::signal::filter::BandFilter;

/// A band is wide enough to detect another sound reliably if its short window has this B·t.
const RELIABLE_BT: f64 = 12.0;
/// Rises in two bands are the same sound if they are within this time of each other.
const SAME_SOUND_S: f64 = 0.05;

/// The floor of each band, or `None` for one that does not decay from the block `onset`.
pub(crate) fn find<'a>(
    envelopes: &'a [Envelope],
    filters: &[BandFilter],
    onset: usize,
    grid: BlockGrid,
) -> Vec<Option<NoiseFloor>> {
    let start = |(envelope, filter)| {
        let tracker = DecayTracker::new(envelope, onset, filter, grid)?;
        Some((tracker, tracker.first_rise(onset, grid)))
    };
    let trackers: Vec<_> = envelopes.iter().zip(filters).map(start).collect();
    let shared_rise = shared_rise(&trackers, grid);
    let track = |(tracker, band_rise): (DecayTracker<'a>, Option<usize>)| {
        // The shared rise counts if this band is raised there too. It is timed better than the
        // band's own rise, which is used only if it comes clearly earlier.
        let shared = shared_rise.filter(|&block| tracker.is_raised_after(block));
        let earlier = band_rise
            .filter(|rise| shared.is_none_or(|shared| rise + tracker.short_window() < shared));
        let tracker = earlier
            .or(shared)
            .map_or(tracker, |block| tracker.ended_by_other_sound(block));
        (tracker, tracker.floor_interval(Plateaus::First))
    };
    let tracked: Vec<_> = trackers.into_iter().map(|band| band.map(track)).collect();

    // A plateau after which the level falls again is noise that was faded out if most bands have
    // one. If only a few do, it is a chance pause in the decay, and the search goes on past it.
    let is_temporary = |interval: &FloorInterval| {
        interval.cause == EndCause::Noise && interval.tracker.falls_after(interval.from)
    };
    let temporary = tracked
        .iter()
        .flatten()
        .filter(|(_, interval)| is_temporary(interval));
    let is_faded_noise = 2 * temporary.count() > tracked.len();
    let floor_and_initial_rate = |(tracker, interval): (DecayTracker, FloorInterval)| {
        let mut floor = match is_temporary(&interval) && !is_faded_noise {
            true => lundeby::iterate(&tracker.floor_interval(Plateaus::Lasting)),
            false => lundeby::iterate(&interval),
        }?;
        floor.other_sound = shared_rise.filter(|&block| block < floor.truncation);
        Some((floor, tracker.rate))
    };
    let floors = tracked
        .into_iter()
        .map(|band| floor_and_initial_rate(band?));
    cut::mark(floors.collect())
}

/// The first block at which two wide bands both rise. A door is plain to see in the wide bands,
/// but lost among the random fluctuations of the narrow ones.
fn shared_rise(bands: &[Option<(DecayTracker, Option<usize>)>], grid: BlockGrid) -> Option<usize> {
    let mut rises: Vec<usize> = bands
        .iter()
        .flatten()
        .filter(|(tracker, _)| tracker.bt(tracker.short_window()) >= RELIABLE_BT)
        .filter_map(|(_, rise)| *rise)
        .collect();
    rises.sort_unstable();
    rises
        .windows(2)
        .find(|pair| pair[1] - pair[0] <= grid.blocks(SAME_SOUND_S))
        .map(|pair| pair[1])
}
