//! A histogram of the energy that the particles lose, over the distance that they have travelled.

use super::propagation::{BLOCK_SIZE, ParticleBlock};
use super::scene::Scene;
use crate::acoustics::Decay;
use crate::models::energy_response::EnergyResponse;
use crate::models::monte_carlo::{BINS, bin, bin_start};
use crate::models::simd::{BAND_LANES, Lanes};

#[inline(always)]
pub(super) fn block_bins(block: &ParticleBlock) -> [u32; BLOCK_SIZE] {
    let mut bins = [0; BLOCK_SIZE];
    for (index, &path) in bins.iter_mut().zip(&block.path) {
        *index = bin(path) as u32;
    }
    bins
}

/// The energy that the particles lost in each bin, for each band.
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

    /// The fraction of the energy that is left at the start of each bin, without the loss to air
    /// and objects. It is summed from the late end, which keeps the small fractions accurate.
    pub(super) fn remaining_fractions(&self, lane: usize) -> Vec<f64> {
        let used = self
            .0
            .iter()
            .rposition(|losses| losses[lane] != 0.0)
            .map_or(0, |last| last + 1);
        let mut remaining_fractions = vec![0.0; used];
        let mut later = 0.0;
        for (fraction, losses) in remaining_fractions.iter_mut().zip(&self.0).rev() {
            later += losses[lane];
            *fraction = later;
        }
        remaining_fractions
            .iter_mut()
            .for_each(|fraction| *fraction /= later);
        remaining_fractions
    }

    pub(super) fn decay(&self, scene: &Scene, lane: usize) -> Option<Decay> {
        let path_m = |bin| bin_start(bin) * scene.room.shape.mean_free_path_m();
        let remaining_fractions = self.remaining_fractions(lane).into_iter().enumerate();
        let response = EnergyResponse::new(
            remaining_fractions.map(|(bin, fraction)| (path_m(bin), fraction)),
            None,
        );
        response.decay(&scene.room, scene.bands[lane])
    }
}
