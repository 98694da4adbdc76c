//! One value for each of eight bands, for models whose bands share their paths.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// The bands that are worked on side by side: one 256-bit vector.
pub(super) const BAND_LANES: usize = 8;

/// Arithmetic is lane by lane and never fused, so every instruction set gives the same bits.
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

    /// Zero in the lanes that hold next to nothing, before they turn subnormal and slow.
    #[inline(always)]
    pub(super) fn flushed(self) -> Self {
        // Beside 2⁻³⁶ nothing under 2⁻⁶⁰ survives rounding.
        const TINY: Lanes = Lanes::splat(1.0 / (1u64 << 36) as f32);
        (self + TINY) - TINY
    }

    #[inline(always)]
    pub(super) fn at_least(self, least: f32) -> Self {
        self.zip(Self::splat(least), |value, least| {
            if value > least { value } else { least }
        })
    }

    #[inline(always)]
    pub(super) fn at_most(self, most: f32) -> Self {
        self.zip(
            Self::splat(most),
            |value, most| if value < most { value } else { most },
        )
    }

    /// 2⁻ˣ to 6 % for x from 0 to 60, by writing x into the exponent's bits; 2⁻⁶⁰ beyond.
    #[inline(always)]
    pub(super) fn roughly_halved(self) -> Self {
        // Adding 2²³ leaves a number's whole part in the low bits.
        const WHOLE: f32 = 8_388_608.0;
        let exponent = (Self::splat(127.0) - self).at_least(67.0) * Self::splat(256.0);
        exponent.zip(Self::splat(WHOLE), |value, whole| {
            f32::from_bits((value + whole).to_bits() << 15)
        })
    }

    /// The largest of lanes that are not negative, which compare as their bits do.
    #[inline(always)]
    pub(super) fn largest(self) -> f32 {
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
