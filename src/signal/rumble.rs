//! Subtracts rumble and drift below the lowest band.
//!
//! The band filters reject them, but splitting a response at 50 ms for clarity would turn them
//! into a click. The means of the blocks are low-passed forwards and backwards, which has no
//! delay, and the result is interpolated linearly and subtracted from the samples.

use std::f64::consts::PI;

use super::envelope::BlockGrid;
use super::numeric::mean;

/// With this cut-off, the 50 Hz third octave loses under 0.1 dB at its lower edge.
const CUTOFF_HZ: f64 = 25.0;
/// 1/Q of the two sections of a fourth-order Butterworth low-pass: 2 sin(π/8) and 2 sin(3π/8).
const INVERSE_Q: [f64; 2] = [0.765_366_865, 1.847_759_065];
/// A section starts in the steady state for the mean of this many values, so that it sees no step.
const INITIAL_VALUES: usize = 8;

/// Removes what lies below the cut-off. `block_sums` holds the sum of each block's samples.
pub(super) fn remove(samples: &mut [f32], block_sums: &[f32], grid: BlockGrid) {
    let block_len = grid.block_len;
    let mut means: Vec<f64> = block_sums[..samples.len() / block_len]
        .iter()
        .map(|&sum| f64::from(sum) / block_len as f64)
        .collect();
    let warped_cutoff = (PI * CUTOFF_HZ * grid.step_s()).tan();
    for _direction in 0..2 {
        for inverse_q in INVERSE_Q {
            low_pass(&mut means, inverse_q, warped_cutoff);
        }
        means.reverse();
    }
    let rumble = |block: usize| {
        means
            .get(block)
            .or(means.last())
            .map_or(0.0, |mean| *mean as f32)
    };
    // Each mean belongs to the middle of its block.
    let (head, rest) = samples.split_at_mut((block_len / 2).min(samples.len()));
    head.iter_mut().for_each(|sample| *sample -= rumble(0));
    for (block, chunk) in rest.chunks_mut(block_len).enumerate() {
        let start = rumble(block);
        let slope = (rumble(block + 1) - start) / block_len as f32;
        chunk
            .iter_mut()
            .zip(0u16..)
            .for_each(|(sample, step)| *sample -= start + slope * f32::from(step));
    }
}

/// Applies one second-order section, designed by the bilinear transform:
/// `y[n] = gain (x[n] + 2 x[n-1] + x[n-2]) + b y[n-1] + c y[n-2]`.
fn low_pass(values: &mut [f64], inverse_q: f64, warped_cutoff: f64) {
    let squared = warped_cutoff * warped_cutoff;
    let a0 = 1.0 + inverse_q * warped_cutoff + squared;
    let gain = squared / a0;
    let b = 2.0 * (1.0 - squared) / a0;
    let c = 2.0 * inverse_q * warped_cutoff / a0 - 1.0;
    let initial = mean(values.iter().take(INITIAL_VALUES).copied()).unwrap_or(0.0);
    let (mut inputs, mut outputs) = ([initial; 2], [initial; 2]);
    for value in values {
        let output =
            gain * (*value + 2.0 * inputs[0] + inputs[1]) + b * outputs[0] + c * outputs[1];
        (inputs, outputs) = ([*value, inputs[0]], [output, outputs[0]]);
        *value = output;
    }
}
