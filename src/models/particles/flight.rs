//! Particles from one face to the next, many side by side.
//!
//! Lengths are in mean free paths. The loop over a block has no branch and no call, so the
//! compiler turns it into whatever vector instructions its caller was built for.

use std::f32::consts::FRAC_PI_2;

/// Particles in a block: enough vectors in flight to hide the latency of division.
pub(super) const BLOCK: usize = 32;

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

    /// Moves every particle to its next face and turns it there. `key` is a fresh random number.
    #[inline(always)]
    pub(super) fn advance(&mut self, mirrors: Mirrors, key: u64) {
        for lane in 0..BLOCK {
            let (particle, face) = self
                .get(lane)
                .reflected(mirrors, Draw::new(key, lane as u32));
            self.set(lane, particle);
            self.face[lane] = face;
        }
    }
}

/// The random numbers of one reflection.
#[derive(Debug, Clone, Copy)]
pub(super) struct Draw {
    /// Even on 0 to 1: the particle scatters if this is under the face's coefficient.
    pub(super) chance: f32,
    /// Even on 0 to 1, ends left out: sin² of the angle from the normal, by Lambert's law.
    pub(super) tilt: f32,
    /// Even on 0 to 1, ends left out: the azimuth in quarter turns.
    pub(super) azimuth: f32,
    /// Three bits: whether to turn back along each axis.
    pub(super) turns: u32,
}

impl Draw {
    #[inline(always)]
    pub(super) fn new(key: u64, lane: u32) -> Self {
        let offset = lane.wrapping_mul(GOLDEN);
        let first = mixed((key as u32).wrapping_add(offset));
        let second = mixed(((key >> 32) as u32).wrapping_add(offset));
        let open_unit = |bits: u32| (bits as i32 as f32 + 0.5) / 65_536.0;
        Self {
            chance: (first >> 8) as i32 as f32 / 16_777_216.0,
            tilt: open_unit(second >> 16),
            azimuth: open_unit(second & 0xffff),
            turns: first & 7,
        }
    }
}

/// The finaliser of MurmurHash3. On a Weyl sequence it makes a 32-bit SplitMix generator.
#[inline(always)]
fn mixed(mut bits: u32) -> u32 {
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

#[inline(always)]
fn pick<T>(condition: bool, yes: T, no: T) -> T {
    std::hint::select_unpredictable(condition, yes, no)
}

/// The one of three values that belongs to the axis that was met.
#[inline(always)]
fn of_axis<T>(met: [bool; 3], x: T, y: T, z: T) -> T {
    pick(met[0], x, pick(met[1], y, z))
}

impl Particle {
    /// The particle as it leaves the next face, and that face's place in `Face::ALL`.
    #[inline(always)]
    fn reflected(mut self, mirrors: Mirrors, draw: Draw) -> (Self, u32) {
        let to_x = self.ahead[0] / self.pace[0];
        let to_y = self.ahead[1] / self.pace[1];
        let to_z = self.ahead[2] / self.pace[2];
        let to_side = pick(to_y <= to_z, to_y, to_z);
        let at_x = to_x <= to_side;
        let met = [at_x, !at_x & (to_y <= to_z), !at_x & (to_y > to_z)];
        let flown = pick(at_x, to_x, to_side);

        let bit = of_axis(met, 1, 2, 4);
        let far = self.heading & bit != 0;
        let [front, back, left, right, floor, ceiling] = mirrors.scattering;
        let near_chance = of_axis(met, front, left, floor);
        let scatters = draw.chance < pick(far, of_axis(met, back, right, ceiling), near_chance);

        let (sine, normal) = (draw.tilt.sqrt(), (1.0 - draw.tilt).sqrt());
        let first = sine * quarter_sine(draw.azimuth);
        let second = sine * quarter_sine(1.0 - draw.azimuth);
        let lambert = [
            of_axis(met, normal, second, first),
            of_axis(met, first, normal, second),
            of_axis(met, second, first, normal),
        ];
        let turns = pick(scatters, draw.turns, 0) | bit;
        for axis in 0..3 {
            let ahead = self.ahead[axis] - flown * self.pace[axis];
            let ahead = pick(met[axis] | (ahead < 0.0), 0.0, ahead);
            self.ahead[axis] = pick(turns & (1 << axis) != 0, 1.0 - ahead, ahead);
            self.pace[axis] = pick(
                scatters,
                lambert[axis] * mirrors.crossings[axis],
                self.pace[axis],
            );
        }
        self.heading ^= turns;
        self.path += flown;
        (self, of_axis(met, 0, 2, 4) | u32::from(far))
    }
}
