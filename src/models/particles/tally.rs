//! Where along their paths the particles lost their energy.
//!
//! Bins widen with the path, as floating-point numbers do, so one tally serves a dead room and a
//! live one, and a path's bin is a shift of its bits.

use super::flight::{BLOCK, Block};
use super::scene::Scene;
use crate::acoustics::Decay;
use crate::models::lanes::{BAND_LANES, Lanes};
use crate::models::response::EnergyResponse;

/// Sixteen bins to each doubling of the path, for some eight million mean free paths.
pub(super) const BINS: usize = 352;
const BIN_SHIFT: u32 = 19;
/// Added to a path before binning: the first bins are an eighth of a mean free path wide.
const OFFSET: f32 = 2.0;

#[inline(always)]
pub(super) fn bin(path: f32) -> usize {
    let steps = (path + OFFSET).to_bits().wrapping_sub(OFFSET.to_bits()) >> BIN_SHIFT;
    steps.min(BINS as u32 - 1) as usize
}

#[inline(always)]
pub(super) fn block_bins(block: &Block) -> [u32; BLOCK] {
    let mut bins = [0; BLOCK];
    for (index, &path) in bins.iter_mut().zip(&block.path) {
        *index = bin(path) as u32;
    }
    bins
}

/// The path at which a bin starts.
pub(super) fn bin_start(bin: usize) -> f64 {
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

    pub(super) fn add(&mut self, other: &Self) {
        let pairs = self
            .0
            .as_flattened_mut()
            .iter_mut()
            .zip(other.0.as_flattened());
        pairs.for_each(|(sum, part)| *sum += part);
    }

    pub(super) fn merged(tallies: &[Self]) -> Self {
        let mut all = Self::new();
        tallies.iter().for_each(|tally| all.add(tally));
        all
    }

    /// The share of the energy still in flight at each bin's start, air aside. Summing from the
    /// late end keeps the small shares exact.
    pub(super) fn shares(&self, lane: usize) -> Vec<f64> {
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
        let path_m = |bin| bin_start(bin) * scene.room.shape.mean_free_path_m();
        let shares = self.shares(lane).into_iter().enumerate();
        let response = EnergyResponse::new(shares.map(|(bin, share)| (path_m(bin), share)), None);
        response.decay(&scene.room, scene.bands[lane])
    }
}
