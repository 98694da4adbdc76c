//! The starting points and directions of the particles.
//!
//! They are uniform over the volume and over all directions, which averages the decay over all
//! source positions. They come from a Kronecker sequence with a random start (randomised
//! quasi-Monte Carlo), which has no bias and less variance than independent random points.

use super::propagation::{BLOCK_SIZE, Boundary, Particle, ParticleBlock, quarter_sine};

/// The steps of the sequence in each of six dimensions, as fractions of 2³². The first two, which
/// set the direction, are the reciprocals of the plastic number and of its square. The others are
/// the fractional parts of the square roots of 2, 3, 5 and 7.
const STEPS: [u32; 6] = [
    0xc13f_a9a9,
    0x91e1_0da5,
    0x6a09_e667,
    0xbb67_ae85,
    0x3c6e_f373,
    0xa54f_f53b,
];

/// Sequences of points in the unit cube of six dimensions, one for each batch of particles. The
/// slots of a block belong to the batches in turn.
#[derive(Debug, Clone)]
pub(super) struct KroneckerSequence {
    bits: [[u32; BLOCK_SIZE]; 6],
    /// The number of slots in a block that belong to each batch.
    points_per_batch: u32,
}

impl KroneckerSequence {
    /// `batches` must divide `BLOCK_SIZE`. Each gets a random start, which makes the batches
    /// independent and each point uniformly distributed.
    pub(super) fn new(batches: usize, mut random_start: impl FnMut() -> u32) -> Self {
        let bits = STEPS.map(|step| {
            let starts: Vec<u32> = (0..batches).map(|_| random_start()).collect();
            std::array::from_fn(|slot| {
                starts[slot % batches].wrapping_add(step.wrapping_mul((slot / batches) as u32))
            })
        });
        Self {
            bits,
            points_per_batch: (BLOCK_SIZE / batches) as u32,
        }
    }

    /// Fills a block with the particles that `start` makes of the next points.
    /// No coordinate of a point is 0 or 1.
    #[inline(always)]
    pub(super) fn fill(&mut self, block: &mut ParticleBlock, start: impl Fn([f32; 6]) -> Particle) {
        let mut points = [[0.0; BLOCK_SIZE]; 6];
        for axis in 0..6 {
            for (bits, point) in self.bits[axis].iter_mut().zip(&mut points[axis]) {
                *bits = bits.wrapping_add(STEPS[axis].wrapping_mul(self.points_per_batch));
                // The top 23 bits over 2²³, moved half a step away from zero.
                *point = ((*bits >> 9) as i32 as f32 + 0.5) / 8_388_608.0;
            }
        }
        let [a, b, c, d, e, f] = &points;
        for slot in 0..BLOCK_SIZE {
            block.set(
                slot,
                start([a[slot], b[slot], c[slot], d[slot], e[slot], f[slot]]),
            );
        }
    }
}

/// The particle for a point of the unit cube. Uniformly distributed points give particles that are
/// uniform in position and in direction.
#[inline(always)]
pub(super) fn particle_in_volume(point: [f32; 6], boundary: &Boundary) -> Particle {
    let [sin_elevation, azimuth, z, y, x, signs] = point;
    let cos_elevation = ((1.0 - sin_elevation) * (1.0 + sin_elevation)).sqrt();
    let [across_x, across_y, across_z] = boundary.inverse_sides;
    Particle {
        to_cross: [x, y, z],
        crossing_rate: [
            across_x * cos_elevation * quarter_sine(1.0 - azimuth),
            across_y * cos_elevation * quarter_sine(azimuth),
            across_z * sin_elevation,
        ],
        direction_bits: direction_bits(signs),
        path: 0.0,
    }
}

/// Three random bits: the first three binary places of a number from 0 to 1.
#[inline(always)]
fn direction_bits(signs: f32) -> u32 {
    (1.0 + signs).to_bits() >> 20 & 7
}
