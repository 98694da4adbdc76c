//! Schroeder's backward integral, with the noise subtracted and the truncated tail added:
//!
//! E(t) = ∫ₜ^t₁ (h² - N) dτ + E_tail
//!
//! h is the band-filtered response, N the noise's mean power, t₁ the truncation point, and E_tail
//! the energy of the late decay continued past t₁. ISO 3382-1 has the truncation and the tail;
//! the subtraction of the noise is Chu's method. Times are in blocks.

use super::envelope::Envelope;
use super::noise_floor::NoiseFloor;
use super::numeric::{from_db, to_db};
use crate::acoustics::Decay;

/// A decay curve is kept down to this level, which is enough for T30 and for plots.
const LOWEST_LEVEL_DB: f64 = -70.0;

/// The energy of a band that is still to come at each block.
#[derive(Debug, Clone)]
pub(super) struct SchroederIntegral {
    /// The first block that is integrated.
    pub(super) start: usize,
    /// E at each block from `start` to the truncation point, where only the tail remains.
    remaining: Vec<f64>,
    pub(super) floor: NoiseFloor,
}

impl SchroederIntegral {
    pub(super) fn new(envelope: &Envelope, start: usize, floor: NoiseFloor) -> Self {
        let end = floor.truncation.max(start);
        let tail = floor.late_decay.remaining(end);
        let mut remaining = vec![0.0; end - start + 1];
        let mut highest = tail;
        for (slot, block) in remaining.iter_mut().zip(start..end + 1).rev() {
            let energy = tail + envelope.sum(block, end) - floor.noise * (end - block) as f64;
            // Where the noise happens to be weak, subtracting its mean would make the curve rise
            // with time. The running maximum prevents that.
            highest = if energy > highest { energy } else { highest };
            *slot = highest;
        }
        Self {
            start,
            remaining,
            floor,
        }
    }

    pub(super) fn total(&self) -> f64 {
        self.remaining[0]
    }

    /// The energy from this block on.
    pub(super) fn remaining(&self, block: usize) -> f64 {
        let stored = self.remaining.get(block.saturating_sub(self.start));
        stored.map_or_else(|| self.floor.late_decay.remaining(block), |energy| *energy)
    }

    /// Each block's energy up to the truncation point.
    pub(super) fn block_energies(&self) -> impl Iterator<Item = f64> {
        self.remaining.windows(2).map(|pair| pair[0] - pair[1])
    }

    /// The energy after the truncation point.
    pub(super) fn tail(&self) -> f64 {
        self.remaining[self.remaining.len() - 1]
    }

    /// How far a curve that starts at `energy` falls before the decay can no longer be seen.
    ///
    /// For a plain exponential decay this is the peak-to-noise ratio. Unlike that ratio, it is not
    /// inflated by a strong direct sound.
    pub(super) fn range_db(&self, energy: f64) -> f64 {
        to_db(energy * self.floor.late_decay.rate / self.floor.detection_limit)
    }

    /// The block at the energy's centre of gravity: ∫ t h² dt / ∫ h² dt, which is ∫ E dt / E(0).
    pub(super) fn centroid(&self) -> f64 {
        let area = self.remaining.iter().sum::<f64>() - 0.5 * (self.total() + self.tail());
        self.start as f64 + (area + self.tail() / self.floor.late_decay.rate) / self.total()
    }

    /// The decay curve with t = 0 at the block `origin`. Energy that the filter has spread before
    /// that block counts as arriving at t = 0.
    pub(super) fn decay(&self, origin: usize, step_s: f64) -> Option<Decay> {
        let lowest = self.total() * from_db(LOWEST_LEVEL_DB);
        let later = self
            .remaining
            .iter()
            .skip(origin.saturating_sub(self.start) + 1)
            .copied();
        // The first point under the lowest level is kept, so that the curve crosses that level.
        let mut previous = f64::INFINITY;
        let later = later.take_while(|&energy| std::mem::replace(&mut previous, energy) > lowest);
        Decay::sampled(step_s, std::iter::once(self.total()).chain(later))
    }
}
