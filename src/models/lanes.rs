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
        self.zip(
            Self::splat(1e-18),
            |value, least| if value < least { 0.0 } else { value },
        )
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
