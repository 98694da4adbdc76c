//! Recognises Ambisonic B-format, of which only the first channel, W, is omnidirectional.
//!
//! The next three channels are figures of eight at the same point as W. So they are scaled copies
//! of W in the direct sound, and uncorrelated with W in the diffuse reverberation. The thresholds
//! here are chosen by judgement.

use std::ops::Range;

use super::channel::RecordedChannel;
use super::envelope::BlockGrid;
use super::samples::{clamped_slice, dot, first_at_half_peak};

/// The energy of X, Y and Z together is 1 (AmbiX) or 2 (FuMa) times that of W in any sound field.
/// For three more omnidirectional microphones it would be 3 times.
const ENERGY_RATIO: Range<f64> = 0.5..2.5;
/// The share of the energy of X, Y and Z that is coherent with W must be above the first in the
/// direct sound, and below the second in the reverberation.
const MIN_DIRECT_COHERENCE: f64 = 0.7;
const MAX_REVERBERANT_COHERENCE: f64 = 0.2;
/// The part after the direct sound that stands for the reverberation.
const REVERBERATION_S: Range<f64> = 0.03..0.15;

/// Whether some Ambisonic order has this many channels: 4, 9, 16 and so on.
pub(crate) fn is_ambisonic_channel_count(channels: usize) -> bool {
    channels >= 4 && channels.isqrt().pow(2) == channels
}

/// Whether the first four channels behave as W, X, Y and Z do.
pub(crate) fn is_b_format<'a>(
    mut channels: impl Iterator<Item = &'a RecordedChannel>,
    grid: BlockGrid,
) -> bool {
    let [Some(w), Some(x), Some(y), Some(z)] = std::array::from_fn(|_| channels.next()) else {
        return false;
    };
    let Some(direct) = first_at_half_peak(&w.samples, w.peak) else {
        return false;
    };
    let ratio_and_coherence = |from: usize, to: usize| {
        let [w, figures @ ..] = [w, x, y, z].map(|each| clamped_slice(&each.samples, from, to));
        let energy: f64 = figures.iter().map(|figure| dot(figure, figure)).sum();
        let coherent: f64 = figures
            .iter()
            .map(|figure| dot(figure, w).powi(2) / dot(w, w))
            .sum();
        (energy / dot(w, w), coherent / energy)
    };
    let (direct_ratio, direct_coherence) = ratio_and_coherence(
        direct.saturating_sub(grid.block_len),
        direct + grid.block_len / 2 + 1,
    );
    let (reverberant_ratio, reverberant_coherence) = ratio_and_coherence(
        direct + grid.samples(REVERBERATION_S.start),
        direct + grid.samples(REVERBERATION_S.end),
    );
    ENERGY_RATIO.contains(&direct_ratio)
        && ENERGY_RATIO.contains(&reverberant_ratio)
        && direct_coherence > MIN_DIRECT_COHERENCE
        && reverberant_coherence < MAX_REVERBERANT_COHERENCE
}
