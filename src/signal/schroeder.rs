//! Schroeder's backward integral, with the noise subtracted and the tail added.

use super::envelope::{Envelope, from_db, to_db};
use super::floor::Floor;
use crate::acoustics::Decay;

/// A curve is kept down to here: enough for T30 and for drawing.
const DEEPEST_DB: f64 = -70.0;

/// The energy of a band that is still to come at each block.
#[derive(Debug, Clone)]
pub(super) struct Schroeder {
    /// The first block that counts.
    pub(super) start: usize,
    /// From `start` to the floor's truncation, where only the tail is left.
    left: Vec<f64>,
    pub(super) floor: Floor,
}

impl Schroeder {
    /// As ISO 3382-1 has it, after subtracting the noise as Chu does.
    pub(super) fn new(envelope: &Envelope, start: usize, floor: Floor) -> Self {
        let end = floor.truncation.max(start);
        let tail = floor.late.left(end);
        let mut left = vec![0.0; end - start + 1];
        let mut most = tail;
        for (slot, block) in left.iter_mut().zip(start..end + 1).rev() {
            // Where the noise happens to be weak, subtracting it would make the curve rise.
            let energy = tail + envelope.sum(block, end) - floor.noise * (end - block) as f64;
            most = if energy > most { energy } else { most };
            *slot = most;
        }
        Self { start, left, floor }
    }

    pub(super) fn total(&self) -> f64 {
        self.left[0]
    }

    pub(super) fn left(&self, block: usize) -> f64 {
        let stored = self.left.get(block.saturating_sub(self.start)).copied();
        stored.unwrap_or_else(|| self.floor.late.left(block))
    }

    /// Each block's energy up to the truncation.
    pub(super) fn blocks(&self) -> impl Iterator<Item = f64> {
        self.left.windows(2).map(|pair| pair[0] - pair[1])
    }

    /// The energy after the truncation.
    pub(super) fn tail(&self) -> f64 {
        self.left[self.left.len() - 1]
    }

    /// How far a curve that starts with `energy` falls before the decay is lost.
    ///
    /// For a plain exponential this is its peak over the noise. Unlike the peak, it is not
    /// flattered by a strong direct sound.
    pub(super) fn range_db(&self, energy: f64) -> f64 {
        to_db(energy * self.floor.late.rate / self.floor.lowest)
    }

    /// The energy's centre of gravity, in blocks.
    pub(super) fn centre(&self) -> f64 {
        let area = self.left.iter().sum::<f64>() - 0.5 * (self.total() + self.tail());
        self.start as f64 + (area + self.tail() / self.floor.late.rate) / self.total()
    }

    /// The curve with t = 0 at the block `origin`. What the filter spread before it counts at 0.
    pub(super) fn decay(&self, origin: usize, step_s: f64) -> Option<Decay> {
        let deepest = self.total() * from_db(DEEPEST_DB);
        let later = self
            .left
            .iter()
            .skip(origin.saturating_sub(self.start) + 1)
            .copied();
        let mut last = f64::INFINITY;
        let later = later.take_while(|&energy| std::mem::replace(&mut last, energy) > deepest);
        Decay::sampled(step_s, std::iter::once(self.total()).chain(later))
    }
}
