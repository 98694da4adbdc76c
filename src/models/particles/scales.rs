//! What a particle is worth to the decay.
//!
//! The late decay of a room with an absorbing ceiling is carried by the few particles that graze
//! it. Such a particle is worth more than its energy says, because it will keep that energy.

use super::flight::{BLOCK, Block};
use super::scene::Scene;
use super::tally::{BINS, Tally, bin_start, block_bins};
use crate::models::lanes::Lanes;

/// The share of the decay's energy that is left a little after T20 ends, and where T30 ends.
const TARGET: f64 = 1.6e-3;
const DEEPEST: f64 = 3.2e-4;
/// Scouts know no usual energy, and play roulette 40 dB down.
const SCOUT_WORTH: f64 = 1e4;
/// The worth of a usual particle at the start, before what it will itself bring to the target.
const USUAL_WORTH: f64 = 0.7;
/// Under this much scattering, the copies of a particle would seldom part.
const LEAST_SCATTERING_TO_SPLIT: f32 = 0.005;
const MOST_COPIES: f32 = 16.0;
/// No worth is larger, so that no product with an energy overflows.
const MOST_WORTH: f64 = 1e12;

/// The worth of energy at one point of the path, band by band.
#[derive(Debug, Clone, Copy, Default)]
struct Scale {
    now: Lanes,
    /// The path that is left to the target.
    reach: Lanes,
    /// The worth of what arrives there without being scattered.
    later: Lanes,
}

/// Weighs particles. A worth of 1 calls for one particle.
#[derive(Debug, Clone)]
pub(super) struct Scales {
    bins: Box<[Scale; BINS]>,
    /// How often the unscattered energy halves in crossing the room along each axis.
    halvings: [Lanes; 3],
    /// The most particles that one may become.
    pub(super) most_copies: f32,
}

impl Scales {
    /// For the first particles: only roulette, and only when next to nothing is left.
    pub(super) fn for_scouts(scene: &Scene) -> Self {
        let mut bins = Box::new([Scale::default(); BINS]);
        for lane in 0..scene.bands.len() {
            let loss = scene.volume_loss(lane);
            for (bin, scale) in bins.iter_mut().enumerate() {
                scale.now.0[lane] = worth(SCOUT_WORTH * (-loss * bin_start(bin)).exp());
            }
        }
        Self {
            bins,
            halvings: [Lanes::ZERO; 3],
            most_copies: 1.0,
        }
    }

    /// For these lanes, from the energy that earlier particles had left along their way.
    pub(super) fn new(scene: &Scene, known: &Tally, lanes: impl Iterator<Item = usize>) -> Self {
        let mut bins = Box::new([Scale::default(); BINS]);
        for lane in lanes {
            let loss = scene.volume_loss(lane);
            let air = |bin: usize| (-loss * bin_start(bin)).exp();
            let shares = known.shares(lane).into_iter().enumerate();
            let usual: Vec<f64> = shares
                .map(|(bin, share)| share.max(0.0) * air(bin))
                .collect();
            let (Some(target), Some(end)) = (bin_where(&usual, TARGET), bin_where(&usual, DEEPEST))
            else {
                continue;
            };
            for (bin, scale) in bins.iter_mut().enumerate() {
                // Past the end the worth of energy stops growing, so the particles die out.
                let usual_at = |bin: usize| usual[bin.min(end)].max(usual[end]);
                // Most of the error is made early, so the swarm may thin as the energy falls.
                let swarm = USUAL_WORTH * usual_at(bin).sqrt().sqrt();
                let worth_at = |bin: usize| worth(swarm * air(bin) / usual_at(bin));
                scale.now.0[lane] = worth_at(bin);
                scale.reach.0[lane] = (bin_start(bin.max(target)) - bin_start(bin)) as f32;
                scale.later.0[lane] = worth_at(bin.max(target));
            }
        }
        let halvings = |axis: usize| {
            let kept = |face: usize| {
                (Lanes::ONE - scene.absorption[face])
                    * Lanes::splat(1.0 - scene.mirrors.scattering[face])
            };
            let there_and_back = kept(2 * axis) * kept(2 * axis + 1);
            Lanes(
                there_and_back
                    .0
                    .map(|share| (-0.5 * f64::from(share).max(1e-6).log2()) as f32),
            )
        };
        let splits = scene
            .mirrors
            .scattering
            .iter()
            .any(|&share| share >= LEAST_SCATTERING_TO_SPLIT);
        Self {
            bins,
            halvings: [0, 1, 2].map(halvings),
            most_copies: if splits { MOST_COPIES } else { 1.0 },
        }
    }

    /// The worth of each particle in the band where it is worth most.
    #[inline(always)]
    pub(super) fn worths(&self, block: &Block, energy: &[Lanes; BLOCK]) -> [f32; BLOCK] {
        // Short loops overlap better in the processor than one long chain.
        let bins = block_bins(block);
        let mut worths = [Lanes::ZERO; BLOCK];
        for lane in 0..BLOCK {
            let (particle, reach) = (block.get(lane), self.bins[bins[lane] as usize].reach);
            let halvings = |axis: usize| {
                let crossings = reach * Lanes::splat(particle.pace[axis])
                    + Lanes::splat(0.5 - particle.ahead[axis]);
                self.halvings[axis] * crossings.at_least(0.0)
            };
            worths[lane] = halvings(0) + halvings(1) + halvings(2);
        }
        for lane in 0..BLOCK {
            let scale = &self.bins[bins[lane] as usize];
            worths[lane] = energy[lane] * (scale.now + scale.later * worths[lane].roughly_halved());
        }
        let mut largest = [0.0; BLOCK];
        for lane in 0..BLOCK {
            largest[lane] = worths[lane].largest();
        }
        largest
    }
}

fn worth(value: f64) -> f32 {
    if value < MOST_WORTH.recip() {
        0.0
    } else {
        value.min(MOST_WORTH) as f32
    }
}

/// The last bin from which on this share of the energy's integral is left.
fn bin_where(energy: &[f64], share: f64) -> Option<usize> {
    let slice = |bin: usize| energy[bin] * (bin_start(bin + 1) - bin_start(bin));
    let wanted = share * (0..energy.len()).map(slice).sum::<f64>();
    let mut later = 0.0;
    (0..energy.len()).rev().find(|&bin| {
        later += slice(bin);
        later >= wanted
    })
}
