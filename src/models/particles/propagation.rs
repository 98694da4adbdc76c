//! Moves particles from one face of a box to the next, and reflects them there.
//!
//! A particle is reflected diffusely, by Lambert's law, with a probability equal to the face's
//! scattering coefficient, and otherwise specularly. Its energy plays no part here. All lengths are
//! in mean free paths.
//!
//! The loops over a block of particles have no branches and no calls, so the compiler turns them
//! into the vector instructions that the caller is compiled for. That is why everything is inlined,
//! and why choices are made with masks.

use std::f32::consts::FRAC_PI_2;

use crate::models::monte_carlo::{WEYL_STEP, uniform};
use crate::models::simd::{Mask, fast_min};

/// The number of particles in a block. It is chosen to fill several vectors, so that the processor
/// has other work while it waits for a division.
pub(super) const BLOCK_SIZE: usize = 64;

/// All that determines the paths of the particles.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Boundary {
    /// The reciprocal of each side.
    pub(super) inverse_sides: [f32; 3],
    /// The scattering coefficient of each face.
    pub(super) scattering: [f32; 6],
}

/// A particle's position and direction. Each axis is described relative to the face that the
/// particle is moving towards, so that a specular reflection changes very little.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Particle {
    /// For each axis, the fraction of the side that lies ahead of the particle.
    pub(super) to_cross: [f32; 3],
    /// For each axis, the magnitude of the direction cosine over the side. It is never zero.
    pub(super) crossing_rate: [f32; 3],
    /// Bit i is set if the particle moves towards the far face of axis i.
    pub(super) direction_bits: u32,
    /// The distance that it has travelled since it started.
    pub(super) path: f32,
}

/// `BLOCK_SIZE` particles, stored as one array for each field. A slot is an index into these
/// arrays.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(align(64))]
pub(super) struct ParticleBlock {
    to_cross: [[f32; BLOCK_SIZE]; 3],
    crossing_rate: [[f32; BLOCK_SIZE]; 3],
    direction_bits: [u32; BLOCK_SIZE],
    pub(super) path: [f32; BLOCK_SIZE],
    /// The face that each particle last hit.
    pub(super) face: [u32; BLOCK_SIZE],
}

impl ParticleBlock {
    /// Valid particles for the slots that are never filled. They are moved with the rest, and
    /// ignored.
    pub(super) const IDLE: Self = Self {
        to_cross: [[0.5; BLOCK_SIZE]; 3],
        crossing_rate: [[1.0; BLOCK_SIZE]; 3],
        direction_bits: [0; BLOCK_SIZE],
        path: [0.0; BLOCK_SIZE],
        face: [0; BLOCK_SIZE],
    };

    #[inline(always)]
    pub(super) fn get(&self, slot: usize) -> Particle {
        Particle {
            to_cross: [
                self.to_cross[0][slot],
                self.to_cross[1][slot],
                self.to_cross[2][slot],
            ],
            crossing_rate: [
                self.crossing_rate[0][slot],
                self.crossing_rate[1][slot],
                self.crossing_rate[2][slot],
            ],
            direction_bits: self.direction_bits[slot],
            path: self.path[slot],
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, slot: usize, particle: Particle) {
        for axis in 0..3 {
            self.to_cross[axis][slot] = particle.to_cross[axis];
            self.crossing_rate[axis][slot] = particle.crossing_rate[axis];
        }
        self.direction_bits[slot] = particle.direction_bits;
        self.path[slot] = particle.path;
    }

    /// Moves every particle to the next face and reflects it there.
    #[inline(always)]
    pub(super) fn advance(&mut self, boundary: Boundary, random_numbers: &RandomNumbers) {
        // Two short loops run faster than one long one, whose steps would each wait for the last.
        for slot in 0..BLOCK_SIZE {
            let (particle, face) = self.get(slot).at_next_face();
            for axis in 0..3 {
                self.to_cross[axis][slot] = particle.to_cross[axis];
            }
            (self.path[slot], self.face[slot]) = (particle.path, face);
        }
        for slot in 0..BLOCK_SIZE {
            let direction = [
                random_numbers.lambert[0][slot],
                random_numbers.lambert[1][slot],
                random_numbers.lambert[2][slot],
            ];
            let particle = self.get(slot).reflected(
                self.face[slot],
                boundary,
                random_numbers.scatter_bits[slot],
                direction,
            );
            self.set(slot, particle);
        }
    }
}

/// The random numbers for one reflection of a block.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct RandomNumbers {
    /// The top 24 bits decide whether the particle is scattered. If it is, the lowest three decide
    /// whether it reverses along each axis.
    pub(super) scatter_bits: [u32; BLOCK_SIZE],
    /// Directions by Lambert's law, as `lambert_direction` gives them.
    pub(super) lambert: [[f32; BLOCK_SIZE]; 3],
}

impl RandomNumbers {
    /// Numbers with which every reflection is specular, unless the face scatters everything.
    pub(super) const SPECULAR: Self = Self {
        scatter_bits: [u32::MAX; BLOCK_SIZE],
        lambert: [[1.0; BLOCK_SIZE]; 3],
    };

    /// Replaces all the numbers by new ones, which are derived from the random number `key`.
    #[inline(always)]
    pub(super) fn refill(&mut self, key: u64) {
        // Sixteen bits give a number strictly between 0 and 1, so that no direction lies in the
        // plane of a face.
        let open_unit = |bits: u32| (bits as i32 as f32 + 0.5) / 65_536.0;
        for slot in 0..BLOCK_SIZE {
            self.scatter_bits[slot] = random_bits(key as u32, slot as u32);
            let angles = random_bits((key >> 32) as u32, slot as u32);
            [
                self.lambert[0][slot],
                self.lambert[1][slot],
                self.lambert[2][slot],
            ] = lambert_direction(open_unit(angles >> 16), open_unit(angles & 0xffff));
        }
    }
}

/// The direction cosines to a face's normal and to the next two axes in cyclic order, from sin² of
/// the angle to the normal and from the azimuth in quarter turns. If both are uniformly distributed
/// from 0 to 1, the directions follow Lambert's law.
#[inline(always)]
pub(super) fn lambert_direction(sine_squared: f32, azimuth: f32) -> [f32; 3] {
    let sine = sine_squared.sqrt();
    [
        (1.0 - sine_squared).sqrt(),
        sine * quarter_sine(azimuth),
        sine * quarter_sine(1.0 - azimuth),
    ]
}

/// The number at `index` of a 32-bit SplitMix generator: MurmurHash3's finaliser on a Weyl sequence.
#[inline(always)]
pub(super) fn random_bits(key: u32, index: u32) -> u32 {
    let mut bits = key.wrapping_add(index.wrapping_mul(WEYL_STEP));
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x85eb_ca6b);
    bits = (bits ^ (bits >> 13)).wrapping_mul(0xc2b2_ae35);
    bits ^ (bits >> 16)
}

/// The sine of an angle from 0 to 1 quarter turns, to within 4e-6, by its Taylor series. Unlike
/// `f32::sin` it vectorises, and gives the same bits on every platform.
#[inline(always)]
pub(super) fn quarter_sine(quarters: f32) -> f32 {
    let angle = FRAC_PI_2 * quarters;
    let square = angle * angle;
    let series = 1.0 / 120.0 + square * (-1.0 / 5040.0 + square * (1.0 / 362_880.0));
    angle * (1.0 + square * (-1.0 / 6.0 + square * series))
}

impl Particle {
    /// The particle as it hits the next face, and that face's index: twice its axis, plus 1 for the
    /// far face.
    #[inline(always)]
    fn at_next_face(mut self) -> (Self, u32) {
        let to_x = self.to_cross[0] / self.crossing_rate[0];
        let to_y = self.to_cross[1] / self.crossing_rate[1];
        let to_z = self.to_cross[2] / self.crossing_rate[2];
        let distance = fast_min(to_x, fast_min(to_y, to_z));
        for axis in 0..3 {
            self.to_cross[axis] -=
                fast_min(distance * self.crossing_rate[axis], self.to_cross[axis]);
        }
        self.path += distance;
        let axis =
            Mask::of(to_x == distance).select_bits(0, Mask::of(to_y == distance).select_bits(1, 2));
        (
            self,
            (axis << 1) | ((self.direction_bits >> (axis & 3)) & 1),
        )
    }

    /// The particle as it leaves that face. `direction` is the one that it takes if it is
    /// scattered.
    #[inline(always)]
    fn reflected(
        mut self,
        face: u32,
        boundary: Boundary,
        scatter_bits: u32,
        direction: [f32; 3],
    ) -> Self {
        let (at_y, at_z, far) = (
            Mask::of(face & 2 != 0),
            Mask::of(face & 4 != 0),
            Mask::of(face & 1 != 0),
        );
        let of_axis = |x, y, z| at_z.select(z, at_y.select(y, x));
        let [front, back, left, right, floor, ceiling] = boundary.scattering;
        let scattering = far.select(of_axis(back, right, ceiling), of_axis(front, left, floor));
        let scatters = Mask::of(uniform(scatter_bits) < scattering);
        let [normal, first, second] = direction;
        let lambert = [
            of_axis(normal, second, first),
            of_axis(first, normal, second),
            of_axis(second, first, normal),
        ];
        // The particle always reverses along the face's normal, and if it is scattered, at random
        // along the other axes.
        let reversed_axes =
            (scatters.0 & scatter_bits & 7) | at_z.select_bits(4, at_y.select_bits(2, 1));
        for (axis, cosine) in lambert.into_iter().enumerate() {
            let is_reversed = Mask::of(reversed_axes & (1 << axis) != 0);
            self.to_cross[axis] =
                is_reversed.select(1.0 - self.to_cross[axis], self.to_cross[axis]);
            self.crossing_rate[axis] = scatters.select(
                cosine * boundary.inverse_sides[axis],
                self.crossing_rate[axis],
            );
        }
        self.direction_bits ^= reversed_axes;
        self
    }
}
