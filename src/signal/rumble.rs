//! Subtracts rumble and drift below the lowest band.
//!
//! The band filters reject them, but cutting a response at 50 ms would turn them into a click.

use std::f64::consts::PI;

use super::filter::Grid;

/// With this corner the 50 Hz third loses under 0.1 dB at its lower edge.
const CORNER_HZ: f64 = 25.0;
/// Twice the damping of each section of a Butterworth low-pass of order four.
const DAMPINGS: [f64; 2] = [0.765_366_865, 1.847_759_065];

/// Removes what lies below the corner, without delaying the rest. `sums` holds each block's sum.
pub(super) fn remove(samples: &mut [f32], sums: &[f32], grid: Grid) {
    let whole = &sums[..samples.len() / grid.block];
    let mut means: Vec<f64> = whole
        .iter()
        .map(|&sum| f64::from(sum) / grid.block as f64)
        .collect();
    for _ in 0..2 {
        DAMPINGS.into_iter().for_each(|damping| {
            low_pass(&mut means, damping, (PI * CORNER_HZ * grid.step_s()).tan())
        });
        means.reverse();
    }
    // Each mean stands at the middle of its block.
    let (head, rest) = samples.split_at_mut((grid.block / 2).min(samples.len()));
    let mean = |index: usize| {
        means
            .get(index)
            .or(means.last())
            .map_or(0.0, |mean| *mean as f32)
    };
    head.iter_mut().for_each(|sample| *sample -= mean(0));
    for (index, chunk) in rest.chunks_mut(grid.block).enumerate() {
        let (start, slope) = (
            mean(index),
            (mean(index + 1) - mean(index)) / grid.block as f32,
        );
        chunk
            .iter_mut()
            .zip(0u16..)
            .for_each(|(sample, step)| *sample -= start + slope * f32::from(step));
    }
}

/// One section by the bilinear transform, which starts at rest on the first few values' mean.
fn low_pass(values: &mut [f64], damping: f64, corner: f64) {
    let lead = 1.0 + damping * corner + corner * corner;
    let (gain, b, c) = (
        corner * corner / lead,
        2.0 * (1.0 - corner * corner) / lead,
        2.0 * damping * corner / lead - 1.0,
    );
    let rest = super::envelope::mean(values.iter().take(8).copied()).unwrap_or(0.0);
    let (mut inputs, mut outputs) = ([rest; 2], [rest; 2]);
    for value in values {
        let output =
            gain * (*value + 2.0 * inputs[0] + inputs[1]) + b * outputs[0] + c * outputs[1];
        (inputs, outputs) = ([*value, inputs[0]], [output, outputs[0]]);
        *value = output;
    }
}
