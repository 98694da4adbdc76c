//! A signal's energy in blocks, with the mean over any stretch at no cost.

use std::f64::consts::LN_10;

pub(super) fn to_db(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

pub(super) fn from_db(level_db: f64) -> f64 {
    (level_db * LN_10 / 10.0).exp()
}

/// The middle value, or the mean of the middle two; `None` of no values.
pub(super) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    Some(0.5 * (values.get(values.len() / 2)? + values[(values.len() - 1) / 2]))
}

pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0u32), |(sum, count), value| (sum + value, count + 1));
    (count > 0).then(|| sum / f64::from(count))
}

/// The index and value of the first of the largest values.
pub(super) fn largest(values: impl IntoIterator<Item = f64>) -> Option<(usize, f64)> {
    values
        .into_iter()
        .enumerate()
        .reduce(|best, next| if next.1 > best.1 { next } else { best })
}

/// The energy from each block to the end. Summed from the end, a faint tail keeps its precision.
#[derive(Debug, Clone)]
pub(super) struct Envelope(Vec<f64>);

impl Envelope {
    pub(super) fn new(mut energies: Vec<f64>) -> Self {
        let mut sum = 0.0;
        for energy in energies.iter_mut().rev() {
            sum += *energy;
            *energy = sum;
        }
        Self(energies)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// The energy of blocks `from..to`; there is none past the end.
    pub(super) fn sum(&self, from: usize, to: usize) -> f64 {
        let left = |block: usize| self.0.get(block).copied().unwrap_or(0.0);
        (left(from) - left(to)).max(0.0)
    }

    /// The mean energy of `length` blocks, or of those of them that there are.
    pub(super) fn mean(&self, from: usize, length: usize) -> f64 {
        let count = length.min(self.len().saturating_sub(from)).max(1);
        self.sum(from, from + count) / count as f64
    }

    /// The means of whole windows of `length` blocks, `hop` apart.
    pub(super) fn windows(&self, length: usize, hop: usize) -> Vec<f64> {
        let starts = 0..=self.len().saturating_sub(length);
        starts
            .step_by(hop.max(1))
            .map(|from| self.mean(from, length))
            .collect()
    }
}
