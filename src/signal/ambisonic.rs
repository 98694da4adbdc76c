//! Recognises Ambisonic B-format, of which only the first channel, W, is omnidirectional.

use super::filter::Grid;
use super::recording::Take;

/// The energy of X, Y and Z together over W's is 1 (AmbiX) or 2 (FuMa) in any sound field.
/// Three more omnidirectional microphones would make it 3.
const ENERGY_RATIO: std::ops::Range<f64> = 0.5..2.5;

/// Whether some Ambisonic order has this many channels.
pub(super) fn is_full_order(channels: usize) -> bool {
    channels >= 4 && channels.isqrt().pow(2) == channels
}

/// Whether the first four channels behave as W and three figures of eight at one point: copies
/// of each other in the direct sound, and unrelated to W in the reverberation.
pub(super) fn sounds_like_b_format(takes: &[Take], grid: Grid) -> bool {
    let [w, x, y, z, ..] = takes else {
        return false;
    };
    let Some(direct) = w
        .samples
        .iter()
        .position(|sample| sample.abs() >= 0.5 * w.peak)
    else {
        return false;
    };
    // The three's energy over W's, and the share of it that is a copy of W.
    let compare = |from: usize, to: usize| {
        let dot = |a: &Take, b: &Take| {
            let pairs = a.samples.iter().zip(&b.samples).take(to).skip(from);
            pairs
                .map(|(a, b)| f64::from(*a) * f64::from(*b))
                .sum::<f64>()
        };
        let energy: f64 = [x, y, z].map(|take| dot(take, take)).iter().sum();
        let copied: f64 = [x, y, z]
            .map(|take| dot(take, w).powi(2) / dot(w, w))
            .iter()
            .sum();
        (energy / dot(w, w), copied / energy)
    };
    let (early_ratio, early_copied) = compare(
        direct.saturating_sub(grid.block),
        direct + grid.block / 2 + 1,
    );
    let (late_ratio, late_copied) =
        compare(direct + grid.samples(0.03), direct + grid.samples(0.15));
    ENERGY_RATIO.contains(&early_ratio)
        && ENERGY_RATIO.contains(&late_ratio)
        && early_copied > 0.7
        && late_copied < 0.2
}
