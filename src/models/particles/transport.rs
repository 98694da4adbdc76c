//! Traces a population of particles until none is left, and tallies the energy that they lose.
//!
//! At each reflection a particle loses the fraction α of its energy. Every few reflections comes
//! population control, by the ideal number of copies n that `importance` gives for each particle:
//!
//! - If n is 2 or more, the particle is split into ⌊n⌋ copies, which share its energy.
//! - If n is under ½, it plays Russian roulette: it survives with the probability n, and its energy
//!   is then divided by n.
//!
//! Neither changes the expected energy. Together they spend the work on the particles that matter.

use pulp::{Arch, Simd, WithSimd};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::importance::ImportanceMap;
use super::propagation::{BLOCK_SIZE, Particle, ParticleBlock, RandomNumbers, random_bits};
use super::scene::Scene;
use super::source::{KroneckerSequence, particle_in_volume};
use super::tally::{Tally, block_bins};
use crate::models::monte_carlo::{BINS, bin, uniform};
use crate::models::simd::Lanes;

/// The number of independent batches of particles. The spread of their results gives the standard
/// error. This and the other sizes below are choices.
pub(super) const BATCHES: usize = 16;
/// New particles are launched while there are fewer than this, which fit in the processor's cache.
const TARGET_POPULATION: usize = 768;
/// In a larger population nothing is split, so that a poor importance function cannot exhaust the
/// memory.
const MAX_POPULATION: usize = 16_384;
/// The number of reflections from one population control to the next.
const REFLECTIONS_PER_CYCLE: usize = 8;
/// Losses are summed in single precision, and after this many cycles are added to the tallies in
/// double precision.
const CYCLES_PER_TRANSFER: u64 = 256;
/// The weight window: a particle is left alone if its ideal number of copies lies between these.
const ROULETTE_BELOW: f32 = 0.5;
const SPLIT_FROM: f32 = 2.0;

/// A particle's energy in each band, and the batch that it belongs to.
#[derive(Debug, Clone, Copy)]
struct ParticleWeight {
    energy: Lanes,
    batch: u8,
}

/// A block of particles with their energies and batches.
#[derive(Debug, Clone)]
struct WeightedBlock {
    particles: ParticleBlock,
    energy: [Lanes; BLOCK_SIZE],
    batch: [u8; BLOCK_SIZE],
}

impl WeightedBlock {
    #[inline(always)]
    fn get(&self, slot: usize) -> (Particle, ParticleWeight) {
        let (energy, batch) = (self.energy[slot], self.batch[slot]);
        (self.particles.get(slot), ParticleWeight { energy, batch })
    }

    #[inline(always)]
    fn put(&mut self, slot: usize, (particle, weight): (Particle, ParticleWeight)) {
        self.particles.set(slot, particle);
        (self.energy[slot], self.batch[slot]) = (weight.energy, weight.batch);
    }
}

/// The particles that are being traced, packed into blocks without gaps. The slots after the last
/// particle have no energy.
#[derive(Debug, Default)]
struct Population {
    blocks: Vec<WeightedBlock>,
    count: usize,
}

impl Population {
    #[inline(always)]
    fn push(&mut self, particle: (Particle, ParticleWeight)) {
        if self.count == self.blocks.len() * BLOCK_SIZE {
            self.blocks.push(WeightedBlock {
                particles: ParticleBlock::IDLE,
                energy: [Lanes::ZERO; BLOCK_SIZE],
                batch: [0; BLOCK_SIZE],
            });
        }
        self.blocks[self.count / BLOCK_SIZE].put(self.count % BLOCK_SIZE, particle);
        self.count += 1;
    }

    /// Puts the last particle in the place of this one.
    #[inline(always)]
    fn swap_remove(&mut self, block: usize, slot: usize) {
        self.count -= 1;
        let (last_block, last_slot) = (self.count / BLOCK_SIZE, self.count % BLOCK_SIZE);
        let last = self.blocks[last_block].get(last_slot);
        self.blocks[block].put(slot, last);
        self.blocks[last_block].energy[last_slot] = Lanes::ZERO;
    }
}

/// The losses of each batch that have not yet been added to its tally.
#[derive(Debug)]
struct PendingLosses(Box<[[Lanes; BINS]; BATCHES]>);

impl PendingLosses {
    fn new() -> Self {
        Self(Box::new([[Lanes::ZERO; BINS]; BATCHES]))
    }

    #[inline(always)]
    fn of_batch(&mut self, batch: u8) -> &mut [Lanes; BINS] {
        &mut self.0[usize::from(batch) % BATCHES]
    }

    #[inline(always)]
    fn transfer(&mut self, tallies: &mut [Tally]) {
        for (losses, tally) in self.0.iter_mut().zip(tallies) {
            tally.add_losses(losses);
            losses.fill(Lanes::ZERO);
        }
    }
}

/// The state of the simulation for one scene.
#[derive(Debug)]
pub(super) struct Transport<'a> {
    scene: &'a Scene<'a>,
    arch: Arch,
    random: Xoshiro256PlusPlus,
    sequence: KroneckerSequence,
    /// The next particles to launch. A particle's slot determines its batch.
    next_particles: ParticleBlock,
    launched: usize,
    /// The random numbers for one cycle. All blocks use the same ones, which saves generating them.
    /// The numbers that any one particle gets are still independent of each other.
    random_numbers: [RandomNumbers; REFLECTIONS_PER_CYCLE],
    population: Population,
    losses: PendingLosses,
    pub(super) reflections: u64,
}

impl<'a> Transport<'a> {
    pub(super) fn new(scene: &'a Scene<'a>, seed: u64, arch: Arch) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self {
            scene,
            arch,
            sequence: KroneckerSequence::new(BATCHES, || random.next_u32()),
            next_particles: ParticleBlock::IDLE,
            launched: 0,
            random_numbers: [RandomNumbers::SPECULAR; REFLECTIONS_PER_CYCLE],
            random,
            population: Population::default(),
            losses: PendingLosses::new(),
            reflections: 0,
        }
    }

    /// Traces this many particles in each batch to their end, and returns each batch's tally.
    /// `None` if the total number of reflections exceeds `max_reflections` first; the simulation
    /// cannot then be continued.
    pub(super) fn trace(
        &mut self,
        per_batch: usize,
        importance: &ImportanceMap,
        max_reflections: u64,
    ) -> Option<Vec<Tally>> {
        self.arch.dispatch(TransportKernel {
            transport: self,
            particles: per_batch * BATCHES,
            importance,
            max_reflections,
        })
    }

    #[inline(always)]
    fn launch(&mut self, energy: Lanes) {
        let (slot, boundary) = (self.launched % BLOCK_SIZE, self.scene.boundary);
        if slot == 0 {
            self.sequence.fill(&mut self.next_particles, |point| {
                particle_in_volume(point, &boundary)
            });
        }
        let batch = (slot % BATCHES) as u8;
        self.population.push((
            self.next_particles.get(slot),
            ParticleWeight { energy, batch },
        ));
        self.launched += 1;
    }

    /// Moves every particle through `REFLECTIONS_PER_CYCLE` reflections, and tallies what the faces
    /// absorb.
    #[inline(always)]
    fn run_cycle(&mut self) {
        // With eight rows and an index masked to three bits, the compiler needs no bounds check.
        let mut absorption = [Lanes::ZERO; 8];
        absorption[..6].copy_from_slice(&self.scene.absorption);
        for random_numbers in &mut self.random_numbers {
            random_numbers.refill(self.random.next_u64());
        }
        let (mut faces, mut bins) = (
            [[0; BLOCK_SIZE]; REFLECTIONS_PER_CYCLE],
            [[0; BLOCK_SIZE]; REFLECTIONS_PER_CYCLE],
        );
        for block in &mut self.population.blocks[..self.population.count.div_ceil(BLOCK_SIZE)] {
            for (step, random_numbers) in self.random_numbers.iter().enumerate() {
                block.particles.advance(self.scene.boundary, random_numbers);
                (faces[step], bins[step]) = (block.particles.face, block_bins(&block.particles));
            }
            for slot in 0..BLOCK_SIZE {
                let (mut energy, losses) =
                    (block.energy[slot], self.losses.of_batch(block.batch[slot]));
                for step in 0..REFLECTIONS_PER_CYCLE {
                    let loss = energy * absorption[faces[step][slot] as usize & 7];
                    energy = energy - loss;
                    losses[bins[step][slot] as usize] += loss;
                }
                block.energy[slot] = energy.flush_to_zero();
            }
        }
        self.reflections += (REFLECTIONS_PER_CYCLE * self.population.count) as u64;
    }

    /// Applies splitting and Russian roulette. It goes from the last particle to the first, so that
    /// the one that fills the gap of a removed particle has already been treated.
    #[inline(always)]
    fn control_population(&mut self, importance: &ImportanceMap) {
        let count = self.population.count;
        let max_copies = if count > MAX_POPULATION {
            1.0
        } else {
            importance.max_copies
        };
        for index in (0..count.div_ceil(BLOCK_SIZE)).rev() {
            let (block, key) = (&self.population.blocks[index], self.random.next_u32());
            let ideal_copies = importance.ideal_copies(&block.particles, &block.energy);
            let mut outside_window = 0;
            for (slot, copies) in ideal_copies.iter().enumerate() {
                outside_window |= u64::from(!(ROULETTE_BELOW..SPLIT_FROM).contains(copies)) << slot;
            }
            outside_window &= u64::MAX >> (BLOCK_SIZE - BLOCK_SIZE.min(count - index * BLOCK_SIZE));
            while outside_window != 0 {
                let slot = outside_window.ilog2();
                outside_window ^= 1 << slot;
                let random_number = uniform(random_bits(key, slot));
                self.split_or_roulette(
                    index,
                    slot as usize,
                    ideal_copies[slot as usize].min(max_copies),
                    random_number,
                );
            }
        }
    }

    /// Splits one particle, or plays Russian roulette with it. The energy that roulette removes or
    /// adds is tallied as a loss or a negative loss, so that the losses still add up to the energy
    /// launched.
    #[inline(always)]
    fn split_or_roulette(&mut self, index: usize, slot: usize, copies: f32, random_number: f32) {
        let block = &mut self.population.blocks[index];
        let (before, batch, bin) = (
            block.energy[slot],
            block.batch[slot],
            bin(block.particles.path[slot]),
        );
        if copies >= 1.0 {
            block.energy[slot] = before * Lanes::splat(copies.floor().recip());
            let copy = block.get(slot);
            for _ in 1..copies as u8 {
                self.population.push(copy);
            }
        } else if random_number < copies {
            block.energy[slot] = before * Lanes::splat(copies.recip());
            self.losses.of_batch(batch)[bin] += before - block.energy[slot];
        } else {
            self.losses.of_batch(batch)[bin] += before;
            self.population.swap_remove(index, slot);
        }
    }
}

/// The work of `Transport::trace`, which `pulp` compiles once for each instruction set.
struct TransportKernel<'a, 'b> {
    transport: &'a mut Transport<'b>,
    particles: usize,
    importance: &'a ImportanceMap,
    max_reflections: u64,
}

impl WithSimd for TransportKernel<'_, '_> {
    type Output = Option<Vec<Tally>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let (transport, mut to_launch) = (self.transport, self.particles);
        let initial_energy = Lanes::of_bands(&transport.scene.bands, |_| 1.0);
        let mut tallies = vec![Tally::new(); BATCHES];
        let mut cycles = 0u64;
        while to_launch + transport.population.count > 0 {
            if transport.reflections > self.max_reflections {
                return None;
            }
            while to_launch > 0 && transport.population.count < TARGET_POPULATION {
                to_launch -= 1;
                transport.launch(initial_energy);
            }
            transport.control_population(self.importance);
            // The empty slots of the last block cost as much as full ones, so they get new
            // particles too.
            while to_launch > 0 && !transport.population.count.is_multiple_of(BLOCK_SIZE) {
                to_launch -= 1;
                transport.launch(initial_energy);
            }
            transport.run_cycle();
            cycles += 1;
            if cycles.is_multiple_of(CYCLES_PER_TRANSFER) {
                transport.losses.transfer(&mut tallies);
            }
        }
        transport.losses.transfer(&mut tallies);
        Some(tallies)
    }
}
