//! Where particles start and in which direction, spread more evenly than chance would.

use super::flight::{Mirrors, Particle, quarter_sine};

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

/// An endless run of points in a cube of six dimensions. A random start makes each one even.
#[derive(Debug, Clone, Default)]
pub(super) struct Spread(pub(super) [u32; 6]);

impl Spread {
    /// The next point, with no coordinate at 0 or 1.
    #[inline(always)]
    pub(super) fn next_point(&mut self) -> [f32; 6] {
        let mut point = [0.0; 6];
        for (axis, bits) in self.0.iter_mut().enumerate() {
            *bits = bits.wrapping_add(STEPS[axis]);
            point[axis] = ((*bits >> 9) as f32 + 0.5) / 8_388_608.0;
        }
        point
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
        heading: (8.0 * signs) as u32,
        path: 0.0,
    }
}
