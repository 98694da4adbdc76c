//! The importance function, which decides which particles are split and which play Russian
//! roulette.
//!
//! A particle's energy times its importance is the number of particles that should ideally carry
//! that energy. The importance has two terms:
//!
//! - The first rises as the mean energy of a particle falls with the distance travelled, which is
//!   known from the particles traced so far. It keeps all particles near that mean.
//! - The second looks ahead to a target just past the end of the range of T20. It is the importance
//!   there, times the fraction of the particle's energy that would arrive if it stayed on its
//!   specular path.
//!
//! The second term matters under an absorbent ceiling. There the late decay is carried by the few
//! particles that graze the ceiling, so it pays to split them early.
//!
//! Any positive importance gives an unbiased estimate of the energy. The constants here are choices
//! that affect only the variance for a given amount of work.

use super::propagation::{BLOCK_SIZE, ParticleBlock};
use super::scene::Scene;
use super::tally::{Tally, block_bins};
use crate::models::monte_carlo::{BINS, bin_start};
use crate::models::simd::Lanes;

/// The fraction of the decay that is left at the target: −28 dB, a little past the range of T20.
const TARGET_FRACTION: f64 = 1.6e-3;
/// The fraction that is left where the range of T30 ends: −35 dB.
const END_FRACTION: f64 = 3.2e-4;
/// The pilot particles have no reference energy yet, so Russian roulette starts at a fixed level of
/// about −40 dB.
const PILOT_IMPORTANCE: f64 = 1e4;
/// The first term of the importance at the start, where every particle has the energy 1.
const INITIAL_COPIES: f64 = 0.7;
/// If no face scatters this much, nothing is split, because the copies would stay on one path.
const MIN_SCATTERING_TO_SPLIT: f32 = 0.005;
/// The most copies into which a particle is split at one time.
const MAX_COPIES: f32 = 16.0;
/// A lower limit on the energy that a specular round trip leaves, to keep its logarithm finite.
const MIN_ROUND_TRIP: f64 = 1e-6;
/// An importance is limited to this, and counts as zero under its reciprocal, so that its product
/// with an energy stays within the range of an `f32`.
const MAX_IMPORTANCE: f64 = 1e12;

/// The terms of the importance in one bin of the tally, for each band.
#[derive(Debug, Clone, Copy, Default)]
struct BinImportance {
    /// The first term.
    present: Lanes,
    /// The distance that remains to the target, in mean free paths.
    path_to_target: Lanes,
    /// The importance of energy that arrives at the target on a specular path.
    at_target: Lanes,
}

/// The importance as a function of the distance travelled and of the direction.
#[derive(Debug, Clone)]
pub(super) struct ImportanceMap {
    bins: Box<[BinImportance; BINS]>,
    /// For each axis, −log₂ of the fraction of the energy that one reflection leaves on the
    /// specular path.
    log2_loss: [Lanes; 3],
    /// The most copies into which a particle may be split.
    pub(super) max_copies: f32,
}

impl ImportanceMap {
    /// The importance for the pilot particles: no splitting, and Russian roulette only once they
    /// have very little energy left.
    pub(super) fn for_pilot(scene: &Scene) -> Self {
        let mut bins = Box::new([BinImportance::default(); BINS]);
        for lane in 0..scene.bands.len() {
            let loss = scene.volume_loss_per_free_path(lane);
            for (bin, importance) in bins.iter_mut().enumerate() {
                importance.present.0[lane] =
                    limited(PILOT_IMPORTANCE * (-loss * bin_start(bin)).exp());
            }
        }
        Self {
            bins,
            log2_loss: [Lanes::ZERO; 3],
            max_copies: 1.0,
        }
    }

    /// The importance for the bands in these lanes, from the tally of the particles traced so far.
    /// It is zero in the other lanes.
    pub(super) fn new(scene: &Scene, tally: &Tally, lanes: impl Iterator<Item = usize>) -> Self {
        let mut bins = Box::new([BinImportance::default(); BINS]);
        for lane in lanes {
            let loss = scene.volume_loss_per_free_path(lane);
            let volume_transmission = |bin: usize| (-loss * bin_start(bin)).exp();
            let remaining_fractions = tally.remaining_fractions(lane).into_iter().enumerate();
            let mean_energy: Vec<f64> = remaining_fractions
                .map(|(bin, fraction)| fraction.max(0.0) * volume_transmission(bin))
                .collect();
            let (Some(target), Some(end)) = (
                last_bin_with(&mean_energy, TARGET_FRACTION),
                last_bin_with(&mean_energy, END_FRACTION),
            ) else {
                continue;
            };
            for (bin, importance) in bins.iter_mut().enumerate() {
                // Past the range of T30 the importance stops growing, so Russian roulette soon ends
                // the particles.
                let mean_energy_at = |bin: usize| mean_energy[bin.min(end)].max(mean_energy[end]);
                // Most of the variance arises early, so the number of particles may fall, with the
                // fourth root of the energy.
                let population = INITIAL_COPIES * mean_energy_at(bin).sqrt().sqrt();
                let importance_at = |bin: usize| {
                    limited(population * volume_transmission(bin) / mean_energy_at(bin))
                };
                importance.present.0[lane] = importance_at(bin);
                importance.path_to_target.0[lane] =
                    (bin_start(bin.max(target)) - bin_start(bin)) as f32;
                importance.at_target.0[lane] = importance_at(bin.max(target));
            }
        }
        let log2_loss = |axis: usize| {
            let specular = |face: usize| {
                (Lanes::ONE - scene.absorption[face])
                    * Lanes::splat(1.0 - scene.boundary.scattering[face])
            };
            let round_trip = specular(2 * axis) * specular(2 * axis + 1);
            Lanes(
                round_trip
                    .0
                    .map(|fraction| (-0.5 * f64::from(fraction).max(MIN_ROUND_TRIP).log2()) as f32),
            )
        };
        let splits = scene
            .boundary
            .scattering
            .iter()
            .any(|&fraction| fraction >= MIN_SCATTERING_TO_SPLIT);
        Self {
            bins,
            log2_loss: [0, 1, 2].map(log2_loss),
            max_copies: if splits { MAX_COPIES } else { 1.0 },
        }
    }

    /// The ideal number of copies of each particle in a block: its energy times its importance, in
    /// the band where that is largest.
    #[inline(always)]
    pub(super) fn ideal_copies(
        &self,
        block: &ParticleBlock,
        energy: &[Lanes; BLOCK_SIZE],
    ) -> [f32; BLOCK_SIZE] {
        // Short loops run faster than one long one, whose steps would each wait for the last.
        let bins = block_bins(block);
        let mut log2_losses = [Lanes::ZERO; BLOCK_SIZE];
        for slot in 0..BLOCK_SIZE {
            let (particle, path) = (
                block.get(slot),
                self.bins[bins[slot] as usize].path_to_target,
            );
            let log2_loss = |axis: usize| {
                // The number of reflections on the way to the target, smoothed over its steps.
                let reflections = path * Lanes::splat(particle.crossing_rate[axis])
                    + Lanes::splat(0.5 - particle.to_cross[axis]);
                self.log2_loss[axis] * reflections.at_least(0.0)
            };
            log2_losses[slot] = log2_loss(0) + log2_loss(1) + log2_loss(2);
        }
        // The results overwrite the losses in place.
        let by_band = &mut log2_losses;
        for slot in 0..BLOCK_SIZE {
            let importance = &self.bins[bins[slot] as usize];
            let arriving = by_band[slot].approx_exp2_neg();
            by_band[slot] = energy[slot] * (importance.present + importance.at_target * arriving);
        }
        let mut copies = [0.0; BLOCK_SIZE];
        for slot in 0..BLOCK_SIZE {
            copies[slot] = by_band[slot].max_lane();
        }
        copies
    }
}

/// An importance within the limits of `MAX_IMPORTANCE`.
fn limited(value: f64) -> f32 {
    if value < MAX_IMPORTANCE.recip() {
        0.0
    } else {
        value.min(MAX_IMPORTANCE) as f32
    }
}

/// The last bin from whose start onwards at least this fraction of the energy's integral is left.
fn last_bin_with(energy: &[f64], fraction: f64) -> Option<usize> {
    let slice = |bin: usize| energy[bin] * (bin_start(bin + 1) - bin_start(bin));
    let threshold = fraction * (0..energy.len()).map(slice).sum::<f64>();
    let mut integral = 0.0;
    (0..energy.len()).rev().find(|&bin| {
        integral += slice(bin);
        integral >= threshold
    })
}
