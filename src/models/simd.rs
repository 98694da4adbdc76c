//! Small building blocks for loops that the compiler turns into vector (SIMD) instructions.
//!
//! Rays and patches are the same in every band, and only their energies differ. `Lanes` holds the
//! energies of eight bands, so that one instruction updates them all.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// The number of bands that are calculated at once. Eight `f32` fill one 256-bit vector.
pub(super) const BAND_LANES: usize = 8;

/// One value for each of eight bands. Multiplications and additions are never fused, so every
/// instruction set gives the same bits.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[repr(align(32))]
pub(super) struct Lanes(pub(super) [f32; BAND_LANES]);

impl Lanes {
    pub(super) const ZERO: Self = Self::splat(0.0);
    pub(super) const ONE: Self = Self::splat(1.0);

    #[inline(always)]
    pub(super) const fn splat(value: f32) -> Self {
        Self([value; BAND_LANES])
    }

    /// A value for each of up to eight bands, and zero in the lanes that are left.
    pub(super) fn of_bands(bands: &[usize], mut value: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(|lane| {
            bands.get(lane).map_or(0.0, |&band| value(band) as f32)
        }))
    }

    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..BAND_LANES {
            self.0[lane] = combine(self.0[lane], other.0[lane]);
        }
        self
    }

    /// Sets negligible values to zero, before they become subnormal numbers, which are very slow.
    #[inline(always)]
    pub(super) fn flush_to_zero(self) -> Self {
        // Adding 2⁻³⁶ and subtracting it again rounds anything under 2⁻⁶⁰ away.
        const OFFSET: Lanes = Lanes::splat(1.0 / (1u64 << 36) as f32);
        (self + OFFSET) - OFFSET
    }

    #[inline(always)]
    pub(super) fn at_least(self, min: f32) -> Self {
        self.zip(
            Self::splat(min),
            |value, min| {
                if value > min { value } else { min }
            },
        )
    }

    #[inline(always)]
    pub(super) fn at_most(self, max: f32) -> Self {
        self.zip(
            Self::splat(max),
            |value, max| if value < max { value } else { max },
        )
    }

    /// 2⁻ˣ to within 6 % for x from 0 to 60, and 2⁻⁶⁰ beyond.
    ///
    /// An `f32` whose bits are (127 − x) · 2²³ is 2⁻ˣ for whole x, and interpolates linearly
    /// between them. Eight binary places of x are kept.
    #[inline(always)]
    pub(super) fn approx_exp2_neg(self) -> Self {
        // Adding 2²³ leaves a number's integer part in its lowest bits.
        const TWO_TO_23: f32 = 8_388_608.0;
        let exponent = (Self::splat(127.0) - self).at_least(67.0) * Self::splat(256.0);
        exponent.zip(Self::splat(TWO_TO_23), |value, offset| {
            f32::from_bits((value + offset).to_bits() << 15)
        })
    }

    /// The sum of all lanes, added in pairs so that it takes few instructions.
    #[inline(always)]
    pub(super) fn sum(self) -> f32 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    /// The largest value. None may be negative, because they are compared by their bits.
    #[inline(always)]
    pub(super) fn max_lane(self) -> f32 {
        let mut bits = 0;
        for value in self.0 {
            bits = value.to_bits().max(bits);
        }
        f32::from_bits(bits)
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),+) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }
    )+};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// A condition as all bits set or none, which selects between two values without a branch.
#[derive(Clone, Copy)]
pub(super) struct Mask(pub(super) u32);

impl Mask {
    #[inline(always)]
    pub(super) fn of(condition: bool) -> Self {
        Self(u32::from(condition).wrapping_neg())
    }

    #[inline(always)]
    pub(super) fn select_bits(self, yes: u32, no: u32) -> u32 {
        no ^ ((yes ^ no) & self.0)
    }

    #[inline(always)]
    pub(super) fn select(self, yes: f32, no: f32) -> f32 {
        f32::from_bits(self.select_bits(yes.to_bits(), no.to_bits()))
    }
}

/// The smaller of two numbers. Unlike `f32::min` it does not treat NaN specially, so it is a single
/// instruction.
#[inline(always)]
pub(super) fn fast_min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}
