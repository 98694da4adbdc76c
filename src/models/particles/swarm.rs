//! Follows particles from their start until none is left.
//!
//! Every few reflections each particle is weighed: the weak play Russian roulette, and the strong
//! are split. Neither changes any mean, and together they put the work where the decay needs it.

use pulp::{Arch, Simd, WithSimd};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::flight::{BLOCK, Block, Draws, Particle, chance, random_bits};
use super::scales::Scales;
use super::scene::Scene;
use super::start::{Spread, in_volume};
use super::tally::{BINS, Tally, bin, block_bins};
use crate::models::lanes::Lanes;

/// Independent sets of particles, whose scatter gives the standard error.
pub(super) const SETS: usize = 16;
/// New particles top the swarm up to this many, which fit the processor's nearer caches.
const IN_FLIGHT: usize = 768;
/// Beyond this many nothing is split, however wrong the scales are.
const CROWD: usize = 16_384;
/// Reflections between two weighings.
const STRIDE: usize = 8;
/// Strides between two transfers of the single-precision losses to the tallies.
const STRIDES_A_TRANSFER: u64 = 256;
/// A particle worth less than this plays roulette, and one worth two or more is split.
const WEAK: f32 = 0.5;

/// What one particle carries.
#[derive(Debug, Clone, Copy)]
struct Load {
    energy: Lanes,
    set: u8,
}

#[derive(Debug, Clone)]
struct Squad {
    block: Block,
    energy: [Lanes; BLOCK],
    set: [u8; BLOCK],
}

impl Squad {
    #[inline(always)]
    fn get(&self, lane: usize) -> (Particle, Load) {
        let (energy, set) = (self.energy[lane], self.set[lane]);
        (self.block.get(lane), Load { energy, set })
    }

    #[inline(always)]
    fn put(&mut self, lane: usize, (particle, load): (Particle, Load)) {
        self.block.set(lane, particle);
        (self.energy[lane], self.set[lane]) = (load.energy, load.set);
    }
}

/// Particles, packed into squads from the front. The lanes after the last have no energy.
#[derive(Debug, Default)]
struct Population {
    squads: Vec<Squad>,
    count: usize,
}

impl Population {
    #[inline(always)]
    fn push(&mut self, member: (Particle, Load)) {
        if self.count == self.squads.len() * BLOCK {
            self.squads.push(Squad {
                block: Block::IDLE,
                energy: [Lanes::ZERO; BLOCK],
                set: [0; BLOCK],
            });
        }
        self.squads[self.count / BLOCK].put(self.count % BLOCK, member);
        self.count += 1;
    }

    /// Puts the last particle in the place of this one.
    #[inline(always)]
    fn swap_remove(&mut self, squad: usize, lane: usize) {
        self.count -= 1;
        let (last_squad, last_lane) = (self.count / BLOCK, self.count % BLOCK);
        let last = self.squads[last_squad].get(last_lane);
        self.squads[squad].put(lane, last);
        self.squads[last_squad].energy[last_lane] = Lanes::ZERO;
    }
}

/// Each set's losses since the last transfer.
#[derive(Debug)]
struct Losses(Box<[[Lanes; BINS]; SETS]>);

impl Losses {
    fn new() -> Self {
        Self(Box::new([[Lanes::ZERO; BINS]; SETS]))
    }

    #[inline(always)]
    fn of_set(&mut self, set: u8) -> &mut [Lanes; BINS] {
        &mut self.0[usize::from(set) % SETS]
    }

    #[inline(always)]
    fn transfer(&mut self, tallies: &mut [Tally]) {
        for (losses, tally) in self.0.iter_mut().zip(tallies) {
            tally.add_losses(losses);
            losses.fill(Lanes::ZERO);
        }
    }
}

/// A source of particles and the count of their reflections.
#[derive(Debug)]
pub(super) struct Swarm<'a> {
    scene: &'a Scene<'a>,
    arch: Arch,
    random: Xoshiro256PlusPlus,
    spread: Spread,
    /// The next particles to launch; the lane tells the set.
    nursery: Block,
    launched: usize,
    /// Every squad uses the same draws. Each particle's own are still independent.
    draws: [Draws; STRIDE],
    flying: Population,
    losses: Losses,
    pub(super) reflections: u64,
}

impl<'a> Swarm<'a> {
    pub(super) fn new(scene: &'a Scene<'a>, seed: u64, arch: Arch) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self {
            scene,
            arch,
            spread: Spread::new(SETS, || random.next_u32()),
            nursery: Block::IDLE,
            launched: 0,
            draws: [Draws::UNLUCKY; STRIDE],
            random,
            flying: Population::default(),
            losses: Losses::new(),
            reflections: 0,
        }
    }

    /// Traces this many particles of each set to their end, and returns each set's tally.
    /// If the count of reflections passes `most_reflections` first, the swarm is spent.
    pub(super) fn trace(
        &mut self,
        each: usize,
        scales: &Scales,
        most_reflections: u64,
    ) -> Option<Vec<Tally>> {
        self.arch.dispatch(Flock {
            swarm: self,
            particles: each * SETS,
            scales,
            most_reflections,
        })
    }

    #[inline(always)]
    fn launch(&mut self, energy: Lanes) {
        let (lane, mirrors) = (self.launched % BLOCK, self.scene.mirrors);
        if lane == 0 {
            self.spread
                .fill(&mut self.nursery, |point| in_volume(point, &mirrors));
        }
        let set = (lane % SETS) as u8;
        self.flying
            .push((self.nursery.get(lane), Load { energy, set }));
        self.launched += 1;
    }

    /// One stride of every particle.
    #[inline(always)]
    fn fly(&mut self) {
        // Eight rows, so that a face's number needs no check against the bounds.
        let mut absorption = [Lanes::ZERO; 8];
        absorption[..6].copy_from_slice(&self.scene.absorption);
        for draws in &mut self.draws {
            draws.renew(self.random.next_u64());
        }
        let (mut faces, mut bins) = ([[0; BLOCK]; STRIDE], [[0; BLOCK]; STRIDE]);
        for squad in &mut self.flying.squads[..self.flying.count.div_ceil(BLOCK)] {
            for (step, draws) in self.draws.iter().enumerate() {
                squad.block.advance(self.scene.mirrors, draws);
                (faces[step], bins[step]) = (squad.block.face, block_bins(&squad.block));
            }
            for lane in 0..BLOCK {
                let (mut energy, losses) =
                    (squad.energy[lane], self.losses.of_set(squad.set[lane]));
                for step in 0..STRIDE {
                    let loss = energy * absorption[faces[step][lane] as usize & 7];
                    energy = energy - loss;
                    losses[bins[step][lane] as usize] += loss;
                }
                squad.energy[lane] = energy.flushed();
            }
        }
        self.reflections += (STRIDE * self.flying.count) as u64;
    }

    /// Weighs from the last particle to the first, so that whatever fills a gap is already weighed.
    #[inline(always)]
    fn weigh(&mut self, scales: &Scales) {
        let count = self.flying.count;
        let most_copies = if count > CROWD {
            1.0
        } else {
            scales.most_copies
        };
        for index in (0..count.div_ceil(BLOCK)).rev() {
            let (squad, key) = (&self.flying.squads[index], self.random.next_u32());
            let worths = scales.worths(&squad.block, &squad.energy);
            let mut unusual = 0;
            for (lane, worth) in worths.iter().enumerate() {
                unusual |= u64::from(!(WEAK..2.0).contains(worth)) << lane;
            }
            unusual &= u64::MAX >> (BLOCK - BLOCK.min(count - index * BLOCK));
            while unusual != 0 {
                let lane = unusual.ilog2();
                unusual ^= 1 << lane;
                let luck = chance(random_bits(key, lane));
                self.adjust(
                    index,
                    lane as usize,
                    worths[lane as usize].min(most_copies),
                    luck,
                );
            }
        }
    }

    /// Splits a particle or has it play roulette. A change in the energy in flight is tallied.
    #[inline(always)]
    fn adjust(&mut self, index: usize, lane: usize, worth: f32, luck: f32) {
        let squad = &mut self.flying.squads[index];
        let (before, set, bin) = (
            squad.energy[lane],
            squad.set[lane],
            bin(squad.block.path[lane]),
        );
        if worth >= 1.0 {
            squad.energy[lane] = before * Lanes::splat(worth.floor().recip());
            let copy = squad.get(lane);
            for _ in 1..worth as u8 {
                self.flying.push(copy);
            }
        } else if luck < worth {
            squad.energy[lane] = before * Lanes::splat(worth.recip());
            self.losses.of_set(set)[bin] += before - squad.energy[lane];
        } else {
            self.losses.of_set(set)[bin] += before;
            self.flying.swap_remove(index, lane);
        }
    }
}

/// The work of `Swarm::trace`, which `pulp` compiles once for each instruction set.
struct Flock<'a, 'b> {
    swarm: &'a mut Swarm<'b>,
    particles: usize,
    scales: &'a Scales,
    most_reflections: u64,
}

impl WithSimd for Flock<'_, '_> {
    type Output = Option<Vec<Tally>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let (swarm, mut waiting) = (self.swarm, self.particles);
        let full = Lanes::of_bands(&swarm.scene.bands, |_| 1.0);
        let mut tallies = vec![Tally::new(); SETS];
        let mut strides = 0u64;
        while waiting + swarm.flying.count > 0 {
            if swarm.reflections > self.most_reflections {
                return None;
            }
            while waiting > 0 && swarm.flying.count < IN_FLIGHT {
                waiting -= 1;
                swarm.launch(full);
            }
            swarm.weigh(self.scales);
            // Lanes that would fly empty take new particles, which are weighed a stride later.
            while waiting > 0 && !swarm.flying.count.is_multiple_of(BLOCK) {
                waiting -= 1;
                swarm.launch(full);
            }
            swarm.fly();
            strides += 1;
            if strides.is_multiple_of(STRIDES_A_TRANSFER) {
                swarm.losses.transfer(&mut tallies);
            }
        }
        swarm.losses.transfer(&mut tallies);
        Some(tallies)
    }
}
