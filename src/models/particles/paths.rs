//! The statistics of the particles' free paths.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::flight::{BLOCK, Block, Draws};
use super::scene::Scene;
use super::start::{Spread, in_volume};
use crate::acoustics::Room;

/// Every particle is watched for this many mean free paths. An equal count of reflections would
/// favour the particles that seldom meet a face.
const WATCH: f32 = 64.0;

/// The result of [`free_paths`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FreePaths {
    /// The mean path from one face to the next. Theory gives 4V/S.
    pub mean_m: f64,
    /// γ²: the paths' variance over their squared mean.
    pub relative_variance: f64,
}

/// The free paths of particles that scatter as in one of the room's bands and lose no energy.
/// `None` if the room has no such band, or is not a box.
pub fn free_paths(room: &Room, band: usize, particles: usize, seed: u64) -> Option<FreePaths> {
    room.bands.get(band)?;
    let room = room.as_box()?;
    let mirrors = Scene::new(room, vec![band]).mirrors;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut spread = Spread::new(1, || random.next_u32());
    let mut draws = Draws::UNLUCKY;
    let (mut count, mut sum, mut sum_of_squares) = (0.0, 0.0, 0.0);
    for _ in 0..particles.div_ceil(BLOCK).max(1) {
        let mut block = Block::IDLE;
        spread.fill(&mut block, |point| in_volume(point, &mirrors));
        // The first flight starts in mid-air, and is no whole path.
        draws.renew(random.next_u64());
        block.advance(mirrors, &draws);
        while block.path.iter().any(|&path| path < WATCH) {
            let starts = block.path;
            draws.renew(random.next_u64());
            block.advance(mirrors, &draws);
            for (start, end) in starts
                .into_iter()
                .zip(block.path)
                .filter(|(start, _)| *start < WATCH)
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
