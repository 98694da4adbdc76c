//! Decibels and simple statistics.

use std::f64::consts::LN_10;

/// A change of 1 dB as a change in the natural logarithm of energy.
pub(super) const NEPERS_PER_DB: f64 = LN_10 / 10.0;

/// The level of an energy ratio.
pub(crate) fn to_db(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

/// The energy ratio of a level.
pub(super) fn from_db(level_db: f64) -> f64 {
    (level_db * LN_10 / 10.0).exp()
}

/// The middle value, or the mean of the middle two; `None` if there are no values.
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    Some(0.5 * (values.get(values.len() / 2)? + values[(values.len() - 1) / 2]))
}

/// The arithmetic mean; `None` if there are no values.
pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0u32), |(sum, count), value| (sum + value, count + 1));
    (count > 0).then(|| sum / f64::from(count))
}

/// The sample standard deviation, √(Σ (x − mean)² / (n − 1)); `None` for fewer than two values.
pub(crate) fn standard_deviation(values: &[f64]) -> Option<f64> {
    let mean = mean(values.iter().copied()).filter(|_| values.len() > 1)?;
    let sum_of_squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    Some((sum_of_squares / (values.len() - 1) as f64).sqrt())
}

/// The index and value of the maximum, or of the first if several values share it.
pub(super) fn first_maximum(values: impl IntoIterator<Item = f64>) -> Option<(usize, f64)> {
    values
        .into_iter()
        .enumerate()
        .reduce(|best, next| if next.1 > best.1 { next } else { best })
}

/// The largest of some powers, or 0 if there are none.
pub(super) fn max_power(powers: impl IntoIterator<Item = f64>) -> f64 {
    powers.into_iter().fold(0.0, f64::max)
}
