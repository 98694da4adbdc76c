//! Where particles start and in which direction, spread more evenly than chance would.

use super::flight::{BLOCK, Block, Mirrors, Particle, quarter_sine};

/// The steps of a Kronecker sequence, as shares of 2³². The first two, which set the direction,
/// are the powers of the plastic number; the others are the roots of 2, 3, 5 and 7.
const STEPS: [u32; 6] = [
    0xc13f_a9a9,
    0x91e1_0da5,
    0x6a09_e667,
    0xbb67_ae85,
    0x3c6e_f373,
    0xa54f_f53b,
];

/// Endless runs of points in a cube of six dimensions, dealt in turn to the lanes of a block.
#[derive(Debug, Clone)]
pub(super) struct Spread {
    bits: [[u32; BLOCK]; 6],
    /// The points that each run gives to one block.
    each: u32,
}

impl Spread {
    /// `runs` independent runs, a divisor of `BLOCK`. Its random start makes a run's points even.
    pub(super) fn new(runs: usize, mut random_start: impl FnMut() -> u32) -> Self {
        let bits = STEPS.map(|step| {
            let starts: Vec<u32> = (0..runs).map(|_| random_start()).collect();
            std::array::from_fn(|lane| {
                starts[lane % runs].wrapping_add(step.wrapping_mul((lane / runs) as u32))
            })
        });
        Self {
            bits,
            each: (BLOCK / runs) as u32,
        }
    }

    /// Fills a block with the particles that `start` makes of the next points.
    /// No coordinate of a point is 0 or 1.
    #[inline(always)]
    pub(super) fn fill(&mut self, block: &mut Block, start: impl Fn([f32; 6]) -> Particle) {
        let mut points = [[0.0; BLOCK]; 6];
        for axis in 0..6 {
            for (bits, point) in self.bits[axis].iter_mut().zip(&mut points[axis]) {
                *bits = bits.wrapping_add(STEPS[axis].wrapping_mul(self.each));
                *point = ((*bits >> 9) as i32 as f32 + 0.5) / 8_388_608.0;
            }
        }
        let [a, b, c, d, e, f] = &points;
        for lane in 0..BLOCK {
            block.set(
                lane,
                start([a[lane], b[lane], c[lane], d[lane], e[lane], f[lane]]),
            );
        }
    }
}

/// The particle for a point of the cube. Even points give particles even in place and direction.
#[inline(always)]
pub(super) fn in_volume(point: [f32; 6], mirrors: &Mirrors) -> Particle {
    let [rise, azimuth, z, y, x, signs] = point;
    let level = ((1.0 - rise) * (1.0 + rise)).sqrt();
    let [across_x, across_y, across_z] = mirrors.crossings;
    Particle {
        ahead: [x, y, z],
        pace: [
            across_x * level * quarter_sine(1.0 - azimuth),
            across_y * level * quarter_sine(azimuth),
            across_z * rise,
        ],
        heading: heading(signs),
        path: 0.0,
    }
}

/// The first three binary places of a number from 0 to 1.
#[inline(always)]
fn heading(signs: f32) -> u32 {
    (1.0 + signs).to_bits() >> 20 & 7
}
