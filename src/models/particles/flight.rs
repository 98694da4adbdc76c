//! Particles from one face to the next, many side by side.
//!
//! Lengths are in mean free paths. The loop over a block has no branch and no call, so the
//! compiler turns it into whatever vector instructions its caller was built for.

use std::f32::consts::FRAC_PI_2;

/// Particles in a block: enough vectors in flight to hide the latency of division.
pub(super) const BLOCK: usize = 64;

/// 2³² over the golden ratio, the step of a Weyl sequence.
const GOLDEN: u32 = 0x9e37_79b9;

/// What turns a particle: the box, and each face's chance of scattering.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Mirrors {
    /// One over each side.
    pub(super) crossings: [f32; 3],
    pub(super) scattering: [f32; 6],
}

/// One particle, told for each axis by the face that it is heading for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Particle {
    /// The share of the side that is left to cross.
    pub(super) ahead: [f32; 3],
    /// Sides crossed for each unit of path. Never zero.
    pub(super) pace: [f32; 3],
    /// Bit i is set if the particle is heading for the far face of axis i.
    pub(super) heading: u32,
    /// The path since it started.
    pub(super) path: f32,
}

/// `BLOCK` particles, field by field.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(align(64))]
pub(super) struct Block {
    ahead: [[f32; BLOCK]; 3],
    pace: [[f32; BLOCK]; 3],
    heading: [u32; BLOCK],
    pub(super) path: [f32; BLOCK],
    /// The face that each particle last met.
    pub(super) face: [u32; BLOCK],
}

impl Block {
    /// Lanes that are never filled fly on harmlessly.
    pub(super) const IDLE: Self = Self {
        ahead: [[0.5; BLOCK]; 3],
        pace: [[1.0; BLOCK]; 3],
        heading: [0; BLOCK],
        path: [0.0; BLOCK],
        face: [0; BLOCK],
    };

    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Particle {
        Particle {
            ahead: [
                self.ahead[0][lane],
                self.ahead[1][lane],
                self.ahead[2][lane],
            ],
            pace: [self.pace[0][lane], self.pace[1][lane], self.pace[2][lane]],
            heading: self.heading[lane],
            path: self.path[lane],
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, particle: Particle) {
        for axis in 0..3 {
            self.ahead[axis][lane] = particle.ahead[axis];
            self.pace[axis][lane] = particle.pace[axis];
        }
        self.heading[lane] = particle.heading;
        self.path[lane] = particle.path;
    }

    /// Moves every particle to its next face and turns it there.
    #[inline(always)]
    pub(super) fn advance(&mut self, mirrors: Mirrors, draws: &Draws) {
        // Two short loops overlap better in the processor than one long chain.
        for lane in 0..BLOCK {
            let (particle, face) = self.get(lane).arrived();
            for axis in 0..3 {
                self.ahead[axis][lane] = particle.ahead[axis];
            }
            (self.path[lane], self.face[lane]) = (particle.path, face);
        }
        for lane in 0..BLOCK {
            let direction = [
                draws.lambert[0][lane],
                draws.lambert[1][lane],
                draws.lambert[2][lane],
            ];
            let particle =
                self.get(lane)
                    .turned(self.face[lane], mirrors, draws.chances[lane], direction);
            self.set(lane, particle);
        }
    }
}

/// The random numbers for one reflection of a block.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Draws {
    /// The top 24 bits are the `chance` to scatter; the low three turn a particle along each axis.
    pub(super) chances: [u32; BLOCK],
    /// Directions by Lambert's law, as `lambert_direction` gives them.
    pub(super) lambert: [[f32; BLOCK]; 3],
}

impl Draws {
    /// Draws that keep every particle to its mirror path unless a face always scatters.
    pub(super) const UNLUCKY: Self = Self {
        chances: [u32::MAX; BLOCK],
        lambert: [[1.0; BLOCK]; 3],
    };

    /// Fresh draws, from a fresh random number.
    #[inline(always)]
    pub(super) fn renew(&mut self, key: u64) {
        // Neither is ever 0 or 1, so no direction lies in the plane of a face.
        let open_unit = |bits: u32| (bits as i32 as f32 + 0.5) / 65_536.0;
        for lane in 0..BLOCK {
            self.chances[lane] = random_bits(key as u32, lane as u32);
            let angles = random_bits((key >> 32) as u32, lane as u32);
            [
                self.lambert[0][lane],
                self.lambert[1][lane],
                self.lambert[2][lane],
            ] = lambert_direction(open_unit(angles >> 16), open_unit(angles & 0xffff));
        }
    }
}

/// A direction's cosines to a face's normal and to the two axes that follow it, from sin² of its
/// angle to the normal and its azimuth in quarter turns. Even numbers give Lambert's law.
#[inline(always)]
pub(super) fn lambert_direction(tilt: f32, azimuth: f32) -> [f32; 3] {
    let sine = tilt.sqrt();
    [
        (1.0 - tilt).sqrt(),
        sine * quarter_sine(azimuth),
        sine * quarter_sine(1.0 - azimuth),
    ]
}

/// A number that is even on 0 to 1, from the top of some random bits.
#[inline(always)]
pub(super) fn chance(bits: u32) -> f32 {
    (bits >> 8) as i32 as f32 / 16_777_216.0
}

/// The number at `index` of a 32-bit SplitMix generator: MurmurHash3's finaliser on a Weyl sequence.
#[inline(always)]
pub(super) fn random_bits(key: u32, index: u32) -> u32 {
    let mut bits = key.wrapping_add(index.wrapping_mul(GOLDEN));
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x85eb_ca6b);
    bits = (bits ^ (bits >> 13)).wrapping_mul(0xc2b2_ae35);
    bits ^ (bits >> 16)
}

/// The sine of 0 to 1 quarter turns, to 4e-6, by its series: the same bits on every platform.
#[inline(always)]
pub(super) fn quarter_sine(quarters: f32) -> f32 {
    let angle = FRAC_PI_2 * quarters;
    let square = angle * angle;
    let series = 1.0 / 120.0 + square * (-1.0 / 5040.0 + square * (1.0 / 362_880.0));
    angle * (1.0 + square * (-1.0 / 6.0 + square * series))
}

/// All bits set, or none.
#[derive(Clone, Copy)]
pub(super) struct Mask(u32);

impl Mask {
    #[inline(always)]
    pub(super) fn of(condition: bool) -> Self {
        Self(u32::from(condition).wrapping_neg())
    }

    #[inline(always)]
    fn pick_bits(self, yes: u32, no: u32) -> u32 {
        no ^ ((yes ^ no) & self.0)
    }

    #[inline(always)]
    pub(super) fn pick(self, yes: f32, no: f32) -> f32 {
        f32::from_bits(self.pick_bits(yes.to_bits(), no.to_bits()))
    }
}

#[inline(always)]
pub(super) fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

impl Particle {
    /// The particle as it meets the next face, and that face's place in `Face::ALL`.
    #[inline(always)]
    fn arrived(mut self) -> (Self, u32) {
        let to_x = self.ahead[0] / self.pace[0];
        let to_y = self.ahead[1] / self.pace[1];
        let to_z = self.ahead[2] / self.pace[2];
        let flown = least(to_x, least(to_y, to_z));
        for axis in 0..3 {
            self.ahead[axis] -= least(flown * self.pace[axis], self.ahead[axis]);
        }
        self.path += flown;
        let axis = Mask::of(to_x == flown).pick_bits(0, Mask::of(to_y == flown).pick_bits(1, 2));
        (self, (axis << 1) | ((self.heading >> (axis & 3)) & 1))
    }

    /// The particle as it leaves that face.
    #[inline(always)]
    fn turned(mut self, face: u32, mirrors: Mirrors, chances: u32, direction: [f32; 3]) -> Self {
        let (at_y, at_z, far) = (
            Mask::of(face & 2 != 0),
            Mask::of(face & 4 != 0),
            Mask::of(face & 1 != 0),
        );
        let of_axis = |x, y, z| at_z.pick(z, at_y.pick(y, x));
        let [front, back, left, right, floor, ceiling] = mirrors.scattering;
        let scattering = far.pick(of_axis(back, right, ceiling), of_axis(front, left, floor));
        let scatters = Mask::of(chance(chances) < scattering);
        let [normal, first, second] = direction;
        let lambert = [
            of_axis(normal, second, first),
            of_axis(first, normal, second),
            of_axis(second, first, normal),
        ];
        let turns = (scatters.0 & chances & 7) | at_z.pick_bits(4, at_y.pick_bits(2, 1));
        for (axis, cosine) in lambert.into_iter().enumerate() {
            let turned = Mask::of(turns & (1 << axis) != 0);
            self.ahead[axis] = turned.pick(1.0 - self.ahead[axis], self.ahead[axis]);
            self.pace[axis] = scatters.pick(cosine * mirrors.crossings[axis], self.pace[axis]);
        }
        self.heading ^= turns;
        self
    }
}
