//! What the tracers for boxes and for polygons share: their bins of path length, their measure of
//! precision, and some handling of random numbers.
//!
//! The bins widen with the distance just as the spacing of floating-point numbers does. The same
//! bins therefore serve a dead room and a live one, and the index of a bin is a shift of the
//! distance's bits. Distances are in mean free paths.

/// With sixteen bins for each doubling of the distance, these reach some eight million mean free
/// paths.
pub(super) const BINS: usize = 352;
/// Dropping 19 of the 23 bits of the mantissa leaves the sixteen bins for each doubling.
const BIN_SHIFT: u32 = 19;
/// This is added to a distance before binning, so that the first bins are an eighth of a mean free
/// path wide and not vanishingly narrow.
const OFFSET: f32 = 2.0;

#[inline(always)]
pub(super) fn bin(path: f32) -> usize {
    let steps = (path + OFFSET).to_bits().wrapping_sub(OFFSET.to_bits()) >> BIN_SHIFT;
    steps.min(BINS as u32 - 1) as usize
}

/// The path at which a bin starts.
pub(super) fn bin_start(bin: usize) -> f64 {
    f64::from(f32::from_bits(OFFSET.to_bits() + ((bin as u32) << BIN_SHIFT)) - OFFSET)
}

/// The variance of the mean of two or more independent values, estimated from their spread.
pub(super) fn squared_standard_error(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / (count * (count - 1.0))
}

/// 2³² over the golden ratio, the step of a Weyl sequence.
pub(super) const WEYL_STEP: u32 = 0x9e37_79b9;

/// A number that is uniformly distributed from 0 to 1: the top 24 of these random bits, over 2²⁴.
#[inline(always)]
pub(super) fn uniform(bits: u32) -> f32 {
    (bits >> 8) as i32 as f32 / 16_777_216.0
}
