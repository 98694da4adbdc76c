//! Prepares a channel for filtering: removes padding, DC offset, hum and rumble, and normalises it.
//!
//! The thresholds here are chosen by judgement.

use std::ops::Range;

use super::envelope::{BlockGrid, Envelope};
use super::numeric::{from_db, max_power};
use super::samples::sum_and_energy;
use super::{hum, rumble};

/// Samples at the end that differ by less than this fraction of the peak (-200 dB) are padding.
/// A simulation decays on to numbers so small that arithmetic on them is slow.
const PADDING_TOLERANCE: f32 = 1e-10;
/// A constant run of up to this many blocks is not padding but signal, such as a clipped peak.
const MAX_CONSTANT_BLOCKS: usize = 10;
/// The DC offset is the mean of the signal's second half, if that is longer than this. Over a
/// shorter time the mean is that of the sound itself.
const MIN_OFFSET_BLOCKS: usize = 20;
/// The offset is summed in single precision over this many samples at a time.
const OFFSET_CHUNK_LEN: usize = 1024;
/// The share of the energy of a block's mean that the high-passed envelope leaves out. It is under
/// 1 so that rounding cannot make an energy negative.
const REMOVED_MEAN_SHARE: f64 = 0.999;
/// Rumble in the last quarter of the signal is left alone if it is this far under the loudest
/// window of `RUMBLE_WINDOW_S`.
const NEGLIGIBLE_RUMBLE_DB: f64 = 45.0;
const RUMBLE_WINDOW_S: f64 = 0.05;

/// A channel without padding and DC offset, scaled to a peak of about 1.
pub(super) struct Broadband<'a> {
    pub(super) samples: &'a mut [f32],
    /// The number of samples of padding that were dropped from the start.
    pub(super) skipped: usize,
    /// The factor that brings energies back to the recording's scale.
    pub(super) energy_scale: f64,
    pub(super) grid: BlockGrid,
    pub(super) blocks: BlockSummary,
}

/// The sums and energies of the unfiltered signal's blocks.
pub(super) struct BlockSummary {
    /// The sum of each block's samples: a low-passed and decimated copy of the signal.
    pub(super) sums: Vec<f32>,
    pub(super) envelope: Envelope,
    /// The envelope without each block's mean, which leaves little of traffic and ventilation.
    pub(super) high_passed: Envelope,
}

impl BlockSummary {
    fn new(samples: &[f32], grid: BlockGrid) -> Self {
        let (sums, energies): (Vec<f32>, Vec<f64>) = samples
            .chunks(grid.block_len)
            .map(sum_and_energy)
            .map(|(sum, energy)| (sum, f64::from(energy)))
            .unzip();
        let without_mean = |(sum, energy): (&f32, &f64)| {
            energy - REMOVED_MEAN_SHARE * f64::from(*sum).powi(2) / grid.block_len as f64
        };
        Self {
            high_passed: Envelope::new(sums.iter().zip(&energies).map(without_mean).collect()),
            envelope: Envelope::new(energies),
            sums,
        }
    }
}

impl<'a> Broadband<'a> {
    /// Changes `samples` in place. `None` if the channel is silent.
    pub(super) fn new(samples: &'a mut [f32], peak: f32, grid: BlockGrid) -> Option<Self> {
        let kept = without_padding(samples, peak, grid);
        let (skipped, samples) = (kept.start, &mut samples[kept]);
        if !peak.is_normal()
            || samples.iter().all(|sample| *sample == samples[0]) && samples.len() != 1
        {
            return None;
        }
        let (offset, gain) = (dc_offset(samples, grid), 1.0 / peak);
        samples
            .iter_mut()
            .for_each(|sample| *sample = (*sample - offset) * gain);
        let blocks = BlockSummary::new(samples, grid);
        Some(Self {
            samples,
            skipped,
            energy_scale: f64::from(peak).powi(2),
            grid,
            blocks,
        })
    }

    pub(super) fn remove_hum_and_rumble(&mut self) {
        let blocks = &self.blocks;
        if hum::remove(self.samples, &blocks.sums, &blocks.high_passed, self.grid) {
            self.blocks = BlockSummary::new(self.samples, self.grid);
        }
        if self.has_rumble() {
            rumble::remove(self.samples, &self.blocks.sums, self.grid);
            self.blocks = BlockSummary::new(self.samples, self.grid);
        }
    }

    fn has_rumble(&self) -> bool {
        let (envelope, high_passed) = (&self.blocks.envelope, &self.blocks.high_passed);
        let window = self.grid.blocks(RUMBLE_WINDOW_S);
        let loudest = max_power(high_passed.moving_means(window, window));
        let last_quarter = envelope.len() * 3 / 4;
        let low_frequency_power = envelope.mean(last_quarter, last_quarter)
            - high_passed.mean(last_quarter, last_quarter);
        low_frequency_power > loudest * from_db(-NEGLIGIBLE_RUMBLE_DB)
    }

    /// The mean square of the samples in these blocks, on the recording's scale.
    pub(super) fn mean_square(&self, blocks: Range<usize>) -> f64 {
        self.blocks.envelope.mean(blocks.start, blocks.len()) / self.grid.block_len as f64
            * self.energy_scale
    }
}

/// The part between any digital silence at the two ends.
fn without_padding(samples: &[f32], peak: f32, grid: BlockGrid) -> Range<usize> {
    let last = samples.last().copied().unwrap_or(0.0);
    let end = samples
        .iter()
        .rposition(|sample| (sample - last).abs() > PADDING_TOLERANCE * peak)
        .map_or(0, |last| last + 1);
    let start = samples
        .iter()
        .position(|sample| Some(sample) != samples.first())
        .unwrap_or(0);
    let is_padding = |length| length > MAX_CONSTANT_BLOCKS * grid.block_len;
    let start = if is_padding(start) { start } else { 0 };
    if is_padding(samples.len() - end) {
        start..end.max(start)
    } else {
        start..samples.len()
    }
}

fn dc_offset(samples: &[f32], grid: BlockGrid) -> f32 {
    let second_half = &samples[samples.len() / 2..];
    if second_half.len() <= MIN_OFFSET_BLOCKS * grid.block_len {
        return 0.0;
    }
    let sum: f64 = second_half
        .chunks(OFFSET_CHUNK_LEN)
        .map(|chunk| f64::from(sum_and_energy(chunk).0))
        .sum();
    (sum / second_half.len() as f64) as f32
}
