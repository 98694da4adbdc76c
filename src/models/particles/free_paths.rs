//! The statistics of the particles' free paths.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::propagation::{BLOCK_SIZE, ParticleBlock, RandomNumbers};
use super::scene::Scene;
use super::source::{KroneckerSequence, particle_in_volume};
use crate::acoustics::Room;

/// Every particle is observed over this many mean free paths, a number chosen by judgement.
/// Observing each for an equal number of reflections would give too much weight to those that
/// seldom hit a face.
const OBSERVED_PATH: f32 = 64.0;

/// The result of [`free_paths`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FreePaths {
    /// The mean path from one face to the next. Theory gives 4V/S.
    pub mean_m: f64,
    /// γ²: the paths' variance over their squared mean.
    pub relative_variance: f64,
}

/// The statistics of the free paths between reflections, from at least this many particles. They
/// are scattered as in the room's band of this index, and lose no energy.
///
/// `None` if the room has no such band, or is not a box.
pub fn free_paths(room: &Room, band: usize, particles: usize, seed: u64) -> Option<FreePaths> {
    room.bands.get(band)?;
    let room = room.as_box()?;
    let boundary = Scene::new(room, vec![band]).boundary;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut sequence = KroneckerSequence::new(1, || random.next_u32());
    let mut random_numbers = RandomNumbers::SPECULAR;
    let (mut count, mut sum, mut sum_of_squares) = (0.0, 0.0, 0.0);
    for _ in 0..particles.div_ceil(BLOCK_SIZE).max(1) {
        let mut block = ParticleBlock::IDLE;
        sequence.fill(&mut block, |point| particle_in_volume(point, &boundary));
        // The first segment starts inside the room and is not a whole free path, so it is not
        // counted.
        random_numbers.refill(random.next_u64());
        block.advance(boundary, &random_numbers);
        while block.path.iter().any(|&path| path < OBSERVED_PATH) {
            let starts = block.path;
            random_numbers.refill(random.next_u64());
            block.advance(boundary, &random_numbers);
            for (start, end) in starts
                .into_iter()
                .zip(block.path)
                .filter(|(start, _)| *start < OBSERVED_PATH)
            {
                let path = f64::from(end - start);
                count += 1.0;
                sum += path;
                sum_of_squares += path * path;
            }
        }
    }
    Some(FreePaths {
        mean_m: sum / count * room.shape.mean_free_path_m(),
        relative_variance: sum_of_squares * count / (sum * sum) - 1.0,
    })
}
