//! Follows a batch of particles until none is left.
//!
//! The late decay of a room with an absorbing ceiling is carried by the few particles that graze
//! it. So every few reflections each particle is weighed against the energy that is usual by
//! then: the weak play Russian roulette, and the strong are split. Neither changes any mean.

use pulp::{Arch, Simd, WithSimd};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::flight::{BLOCK, Block, Draw, Particle};
use super::scene::Scene;
use super::start::{Spread, in_volume};
use super::tally::{BINS, Tally, bin};
use crate::models::lanes::Lanes;

/// Reflections between two weighings.
const STRIDE: u64 = 8;
/// A particle worth less than this share of the usual plays roulette.
const WEAK: f32 = 0.5;
/// The swarm may not outgrow its batch by more than this factor, however wrong the usual energy.
const MOST_GROWTH: usize = 8;

/// How particles are weighed.
#[derive(Debug, Clone)]
pub(super) struct Scales {
    /// The worth of a unit of energy in each bin; 1 is the worth of a usual particle.
    pub(super) worth: Box<[Lanes; BINS]>,
    /// The most particles that one may become.
    pub(super) most_copies: f32,
}

#[derive(Debug, Clone)]
struct Squad {
    block: Block,
    energy: [Lanes; BLOCK],
}

/// Particles, packed into blocks from the front.
#[derive(Debug, Default)]
struct Population {
    squads: Vec<Squad>,
    count: usize,
}

impl Population {
    #[inline(always)]
    fn push(&mut self, particle: Particle, energy: Lanes) {
        if self.count == self.squads.len() * BLOCK {
            self.squads.push(Squad {
                block: Block::IDLE,
                energy: [Lanes::ZERO; BLOCK],
            });
        }
        let (squad, lane) = (&mut self.squads[self.count / BLOCK], self.count % BLOCK);
        squad.block.set(lane, particle);
        squad.energy[lane] = energy;
        self.count += 1;
    }
}

/// A source of particles and the count of their reflections.
#[derive(Debug)]
pub(super) struct Swarm<'a> {
    scene: &'a Scene<'a>,
    arch: Arch,
    random: Xoshiro256PlusPlus,
    flying: Population,
    weighed: Population,
    pub(super) reflections: u64,
}

impl<'a> Swarm<'a> {
    pub(super) fn new(scene: &'a Scene<'a>, seed: u64, arch: Arch) -> Self {
        Self {
            scene,
            arch,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            flying: Population::default(),
            weighed: Population::default(),
            reflections: 0,
        }
    }

    /// A run of starting points that is independent of every other.
    pub(super) fn new_spread(&mut self) -> Spread {
        Spread(std::array::from_fn(|_| self.random.next_u32()))
    }

    /// Traces a batch to its end and adds it to the tally. If the count of reflections passes
    /// `most_reflections` first, it adds nothing and returns false.
    pub(super) fn trace(
        &mut self,
        particles: usize,
        spread: &mut Spread,
        scales: &Scales,
        most_reflections: u64,
        tally: &mut Tally,
    ) -> bool {
        self.arch.dispatch(Batch {
            swarm: self,
            particles,
            spread,
            scales,
            most_reflections,
            tally,
        })
    }

    /// One stride of every particle.
    #[inline(always)]
    fn fly(&mut self, losses: &mut [Lanes; BINS]) {
        // Eight rows, so that a face's number needs no check against the bounds.
        let mut absorption = [Lanes::ZERO; 8];
        absorption[..6].copy_from_slice(&self.scene.absorption);
        let mirrors = self.scene.mirrors;
        for squad in &mut self.flying.squads[..self.flying.count.div_ceil(BLOCK)] {
            for _ in 0..STRIDE {
                squad.block.advance(mirrors, self.random.next_u64());
                for (lane, energy) in squad.energy.iter_mut().enumerate() {
                    let loss = *energy * absorption[squad.block.face[lane] as usize & 7];
                    *energy = *energy - loss;
                    losses[bin(squad.block.path[lane])] += loss;
                }
            }
        }
        self.reflections += STRIDE * self.flying.count as u64;
    }

    /// Roulette and splitting. What they add to or take from the energy in flight is tallied too.
    #[inline(always)]
    fn weigh(&mut self, scales: &Scales, most_copies: f32, losses: &mut [Lanes; BINS]) {
        self.weighed.count = 0;
        let mut key = 0;
        for index in 0..self.flying.count {
            let (squad, lane) = (&self.flying.squads[index / BLOCK], index % BLOCK);
            if lane == 0 {
                key = self.random.next_u64();
            }
            let (energy, bin) = (squad.energy[lane].flushed(), bin(squad.block.path[lane]));
            let worth = (energy * scales.worth[bin]).largest();
            let (copies, share) = if worth >= WEAK {
                let copies = worth.clamp(1.0, most_copies) as u32;
                (copies, 1.0 / copies as f32)
            } else if Draw::new(key, lane as u32).chance < worth {
                losses[bin] += energy * Lanes::splat(1.0 - 1.0 / worth);
                (1, 1.0 / worth)
            } else {
                losses[bin] += energy;
                continue;
            };
            for _ in 0..copies {
                self.weighed
                    .push(squad.block.get(lane), energy * Lanes::splat(share));
            }
        }
        std::mem::swap(&mut self.flying, &mut self.weighed);
    }

    /// Empties the lanes after the last particle, which still hold earlier ones.
    #[inline(always)]
    fn clear_spare_lanes(&mut self) {
        let count = self.flying.count;
        if let Some(squad) = self.flying.squads.get_mut(count / BLOCK) {
            squad.energy[count % BLOCK..].fill(Lanes::ZERO);
        }
    }
}

/// The work of `Swarm::trace`, which `pulp` compiles once for each instruction set.
struct Batch<'a, 'b> {
    swarm: &'a mut Swarm<'b>,
    particles: usize,
    spread: &'a mut Spread,
    scales: &'a Scales,
    most_reflections: u64,
    tally: &'a mut Tally,
}

impl WithSimd for Batch<'_, '_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        let Self { swarm, scales, .. } = self;
        let full = Lanes::of_bands(&swarm.scene.bands, |_| 1.0);
        swarm.flying.count = 0;
        for _ in 0..self.particles {
            swarm.flying.push(
                in_volume(self.spread.next_point(), &swarm.scene.mirrors),
                full,
            );
        }
        let mut losses = [Lanes::ZERO; BINS];
        while swarm.flying.count > 0 {
            if swarm.reflections > self.most_reflections {
                return false;
            }
            swarm.clear_spare_lanes();
            swarm.fly(&mut losses);
            let crowded = swarm.flying.count > MOST_GROWTH * self.particles;
            swarm.weigh(
                scales,
                if crowded { 1.0 } else { scales.most_copies },
                &mut losses,
            );
        }
        self.tally.add_losses(&losses);
        true
    }
}
