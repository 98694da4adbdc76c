//! Where along their paths the particles lost their energy.
//!
//! Bins widen with the path, as floating-point numbers do, so one tally serves a dead room and a
//! live one, and a path's bin is a shift of its bits.

use super::scene::Scene;
use crate::acoustics::Decay;
use crate::models::lanes::{BAND_LANES, Lanes};
use crate::models::response::Response;

/// Sixteen bins to each doubling of the path, for some eight million mean free paths.
pub(super) const BINS: usize = 352;
const BIN_SHIFT: u32 = 19;
/// Added to a path before binning: the first bins are an eighth of a mean free path wide.
const OFFSET: f32 = 2.0;

/// The share of the decay's energy that is left where T30 ends.
const DEEPEST: f64 = 3.2e-4;

#[inline(always)]
pub(super) fn bin(path: f32) -> usize {
    let steps = (path + OFFSET).to_bits().wrapping_sub(OFFSET.to_bits()) >> BIN_SHIFT;
    (steps as usize).min(BINS - 1)
}

/// The path at which a bin starts.
fn edge(bin: usize) -> f64 {
    f64::from(f32::from_bits(OFFSET.to_bits() + ((bin as u32) << BIN_SHIFT)) - OFFSET)
}

/// The energy that left the particles in each bin, band by band.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Tally(Vec<[f64; BAND_LANES]>);

impl Tally {
    pub(super) fn new() -> Self {
        Self(vec![[0.0; BAND_LANES]; BINS])
    }

    #[inline(always)]
    pub(super) fn add_losses(&mut self, losses: &[Lanes; BINS]) {
        for (sums, loss) in self.0.iter_mut().zip(losses) {
            for (sum, loss) in sums.iter_mut().zip(loss.0) {
                *sum += f64::from(loss);
            }
        }
    }

    pub(super) fn merged(tallies: &[Self]) -> Self {
        let mut all = Self::new();
        for tally in tallies {
            let pairs = all
                .0
                .as_flattened_mut()
                .iter_mut()
                .zip(tally.0.as_flattened());
            pairs.for_each(|(sum, part)| *sum += part);
        }
        all
    }

    /// The share of the energy still in flight at each bin's start, air aside. Summing from the
    /// late end keeps the small shares exact.
    fn shares(&self, lane: usize) -> Vec<f64> {
        let used = self
            .0
            .iter()
            .rposition(|losses| losses[lane] != 0.0)
            .map_or(0, |last| last + 1);
        let mut shares = vec![0.0; used];
        let mut later = 0.0;
        for (share, losses) in shares.iter_mut().zip(&self.0).rev() {
            later += losses[lane];
            *share = later;
        }
        shares.iter_mut().for_each(|share| *share /= later);
        shares
    }

    pub(super) fn decay(&self, scene: &Scene, lane: usize) -> Option<Decay> {
        let path_m = |bin| edge(bin) * scene.room.shape.mean_free_path_m();
        let shares = self.shares(lane).into_iter().enumerate();
        let response = Response::new(shares.map(|(bin, share)| (path_m(bin), share)), None);
        response.decay(scene.room, scene.bands[lane])
    }

    /// What a unit of energy is worth in each bin: one over the share that is usually left there.
    /// Past the end of T30 its worth stops growing, so the particles die out.
    pub(super) fn worth(&self, scene: &Scene, lane: usize) -> impl Iterator<Item = f32> {
        let air = air(scene, lane);
        let shares = self.shares(lane);
        let left = |bin: usize| shares[bin].max(0.0) * air(bin);
        let slice = |bin: usize| left(bin) * (edge(bin + 1) - edge(bin));
        let total: f64 = (0..shares.len()).map(slice).sum();
        let mut later = 0.0;
        let end = (0..shares.len()).rev().find(|&bin| {
            later += slice(bin);
            later >= DEEPEST * total
        });
        let usual: Vec<f64> = (0..=end.unwrap_or(0))
            .take(shares.len())
            .map(left)
            .collect();
        let least = usual.last().copied().unwrap_or(1.0);
        (0..BINS).map(move |bin| {
            (air(bin) / usual.get(bin).map_or(least, |left| left.max(least))) as f32
        })
    }
}

/// The share that air and objects leave at each bin's start.
pub(super) fn air(scene: &Scene, lane: usize) -> impl Fn(usize) -> f64 + Copy + use<> {
    let loss = scene.volume_loss(lane);
    move |bin| (-loss * edge(bin)).exp()
}
