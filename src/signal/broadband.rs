//! What the unfiltered signal shows: clipping, padding, offset, other sounds, and the onset.

use std::ops::Range;

use super::envelope::{Envelope, from_db, largest, median};
use super::filter::Grid;
use super::{hum, rumble};
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};

/// Sounds are compared by their energy in windows of this length, `HOP_S` apart.
const WINDOW_S: f64 = 0.05;
const HOP_S: f64 = 0.01;
/// The response is the first sound within this of the loudest.
const LOUDEST_DB: f64 = 6.0;
/// Another sound within this of the loudest makes it doubtful which is the response.
const RIVAL_DB: f64 = 15.0;
/// The longest silence between the direct sound and the reflections.
const LONGEST_GAP_S: f64 = 0.1;
/// A bare impulse has this much less energy after its first 20 ms than in them.
const BARE_DB: f64 = 28.0;
/// Bass this far under the response, at the end of the file, is too weak to need removing.
const RUMBLE_DB: f64 = 45.0;
const STEADY_WINDOW_S: f64 = 0.25;
/// Partial sums kept apart, so that the compiler can use vector instructions.
const LANES: usize = 8;

/// The lowest and the highest sample.
pub(super) fn extremes(samples: &[f32]) -> (f32, f32) {
    let first = samples.first().copied().unwrap_or(0.0);
    let (mut low, mut high) = ([first; LANES], [first; LANES]);
    let (groups, rest) = samples.as_chunks::<LANES>();
    for group in groups {
        for lane in 0..LANES {
            low[lane] = if group[lane] < low[lane] {
                group[lane]
            } else {
                low[lane]
            };
            high[lane] = if group[lane] > high[lane] {
                group[lane]
            } else {
                high[lane]
            };
        }
    }
    let all = low.iter().chain(&high).chain(rest);
    all.fold((first, first), |(low, high), &sample| {
        (low.min(sample), high.max(sample))
    })
}

pub(super) fn peak(samples: &[f32]) -> f32 {
    let (low, high) = extremes(samples);
    high.max(-low)
}

/// The last clipped sample, if any is.
///
/// A rounded peak has more samples just under its top than at it; a clipped one has them at it,
/// at whatever level it was saved.
pub(super) fn last_clipped(samples: &[f32], peak: f32) -> Option<usize> {
    let (top, near) = (peak * (1.0 - 4e-5), peak * 0.99);
    let (mut at_top, mut near_top, mut last) = (0, 0, 0);
    for (index, chunk) in samples.chunks(1024).enumerate() {
        if chunk
            .iter()
            .fold(false, |any, sample| any | (sample.abs() >= near))
        {
            for (offset, sample) in chunk.iter().enumerate() {
                if sample.abs() >= top {
                    (at_top, last) = (at_top + 1, index * 1024 + offset);
                } else if sample.abs() >= near {
                    near_top += 1;
                }
            }
        }
    }
    (peak > 0.0 && at_top >= 3 && at_top > near_top).then_some(last)
}

/// The sum of the samples, and of their squares.
fn moments(samples: &[f32]) -> (f32, f32) {
    let (mut sums, mut squares) = ([0.0; LANES], [0.0; LANES]);
    let (groups, rest) = samples.as_chunks::<LANES>();
    for group in groups {
        for lane in 0..LANES {
            sums[lane] += group[lane];
            squares[lane] += group[lane] * group[lane];
        }
    }
    let lanes = sums
        .into_iter()
        .zip(squares)
        .chain(rest.iter().map(|sample| (*sample, sample * sample)));
    lanes.fold((0.0, 0.0), |all, lane| (all.0 + lane.0, all.1 + lane.1))
}

/// The part between any digital silence at the ends.
fn unpadded(samples: &[f32], peak: f32, grid: Grid) -> Range<usize> {
    // A simulation decays on to numbers so small that arithmetic on them is slow.
    let last = samples.last().copied().unwrap_or(0.0);
    let end = samples
        .iter()
        .rposition(|sample| (sample - last).abs() > 1e-10 * peak)
        .map_or(0, |last| last + 1);
    let start = samples
        .iter()
        .position(|sample| Some(sample) != samples.first())
        .unwrap_or(0);
    // A shorter run is part of the signal, such as a clipped peak.
    let is_padding = |length| length > 10 * grid.block;
    let start = if is_padding(start) { start } else { 0 };
    start..if is_padding(samples.len() - end) {
        end.max(start)
    } else {
        samples.len()
    }
}

/// A channel without padding and offset, scaled to a peak of about 1.
pub(super) struct Broadband<'a> {
    pub(super) samples: &'a mut [f32],
    /// Samples of padding that were dropped from the start.
    pub(super) skipped: usize,
    /// The factor that brings energies back to the file's scale.
    pub(super) energy_scale: f64,
    grid: Grid,
    blocks: Blocks,
}

/// A signal's blocks.
struct Blocks {
    sums: Vec<f32>,
    envelope: Envelope,
    /// Without each block's mean, which leaves little of traffic and ventilation.
    treble: Envelope,
}

impl Blocks {
    fn new(samples: &[f32], grid: Grid) -> Self {
        let (sums, energies): (Vec<f32>, Vec<f64>) = samples
            .chunks(grid.block)
            .map(moments)
            .map(|(sum, energy)| (sum, f64::from(energy)))
            .unzip();
        // A thousandth of the bass is kept, so that rounding cannot leave less than nothing.
        let treble = |(sum, energy): (&f32, &f64)| {
            energy - 0.999 * f64::from(*sum).powi(2) / grid.block as f64
        };
        Self {
            treble: Envelope::new(sums.iter().zip(&energies).map(treble).collect()),
            envelope: Envelope::new(energies),
            sums,
        }
    }
}

impl<'a> Broadband<'a> {
    /// `None` if the channel is silent.
    pub(super) fn new(samples: &'a mut [f32], peak: f32, grid: Grid) -> Option<Self> {
        let kept = unpadded(samples, peak, grid);
        let (skipped, samples) = (kept.start, &mut samples[kept]);
        if !peak.is_normal()
            || samples.iter().all(|sample| *sample == samples[0]) && samples.len() != 1
        {
            return None;
        }
        let (late, gain) = (&samples[samples.len() / 2..], 1.0 / peak);
        let sum: f64 = late
            .chunks(1024)
            .map(|chunk| f64::from(moments(chunk).0))
            .sum();
        // Too short a signal cannot tell its offset from itself.
        let offset = if late.len() > 20 * grid.block {
            (sum / late.len() as f64) as f32
        } else {
            0.0
        };
        samples
            .iter_mut()
            .for_each(|sample| *sample = (*sample - offset) * gain);
        let blocks = Blocks::new(samples, grid);
        Some(Self {
            samples,
            skipped,
            energy_scale: f64::from(peak).powi(2),
            grid,
            blocks,
        })
    }

    pub(super) fn remove_hum_and_rumble(&mut self) {
        if hum::remove(
            self.samples,
            &self.blocks.sums,
            &self.blocks.treble,
            self.grid,
        ) {
            self.blocks = Blocks::new(self.samples, self.grid);
        }
        let Blocks {
            envelope,
            treble,
            sums,
        } = &self.blocks;
        let (window, late) = (self.grid.blocks(WINDOW_S), envelope.len() * 3 / 4);
        let loudest = treble
            .windows(window, window)
            .into_iter()
            .fold(0.0, f64::max);
        let bass = envelope.mean(late, late) - treble.mean(late, late);
        if bass > loudest * from_db(-RUMBLE_DB) {
            rumble::remove(self.samples, sums, self.grid);
            self.blocks = Blocks::new(self.samples, self.grid);
        }
    }

    /// The blocks over which the sound is steady, if it is that and nothing louder for the most part.
    pub(super) fn steady(&self) -> Option<Range<usize>> {
        let window = self.grid.blocks(STEADY_WINDOW_S);
        let powers = self.blocks.envelope.windows(window, window);
        let (_, loudest) = largest(powers.iter().copied())?;
        let usual = median(
            powers
                .iter()
                .copied()
                .filter(|power| *power > loudest * from_db(-10.0)),
        )?;
        let is_usual = |power: &f64| (0.5 * usual..2.0 * usual).contains(power);
        let (first, last) = (
            powers.iter().position(is_usual)?,
            powers.iter().rposition(is_usual)?,
        );
        let count = powers.iter().filter(|power| is_usual(power)).count();
        // The first and last windows may hold the switching on and off.
        let inner = (first + 1) * window..last * window;
        (count >= 4
            && 3 * count >= powers.len()
            && 5 * count >= 4 * (last + 1 - first)
            && loudest < 3.0 * usual)
            .then_some(inner)
    }

    /// The mean square of the samples in these blocks, on the file's scale.
    pub(super) fn mean_square(&self, blocks: Range<usize>) -> f64 {
        self.blocks.envelope.mean(blocks.start, blocks.len()) / self.grid.block as f64
            * self.energy_scale
    }

    /// The first sample within 20 dB of the response's peak (ISO 3382-1), and the flags
    /// that other sounds in the recording call for.
    pub(super) fn onset(&self) -> (usize, Flags) {
        let grid = self.grid;
        let hop = grid.blocks(HOP_S);
        let powers = self.blocks.treble.windows(grid.blocks(WINDOW_S), hop);
        let (main, loudest) = main_sound(&powers);
        let from = main * hop * grid.block;
        let near = &self.samples[from..self
            .samples
            .len()
            .min(from + grid.samples(WINDOW_S + LONGEST_GAP_S))];
        let height = peak(near);
        let earlier = &powers[..main.saturating_sub(grid.blocks(LONGEST_GAP_S) / hop)];
        let noise =
            median(earlier.iter().rev().take(50).copied()).unwrap_or(0.0) / grid.block as f64;
        // Gaussian noise stays under five times its RMS value.
        let threshold = (5.0 * noise.sqrt() as f32)
            .min(0.5 * height)
            .max(0.1 * height);
        let first_loud = |range: Range<usize>| {
            let start = range.start;
            let loud = |(index, sample): (usize, &f32)| {
                sample.abs() >= 0.5 * threshold
                    && (sample - self.baseline(start + index)).abs() >= threshold
            };
            self.samples[range]
                .iter()
                .enumerate()
                .position(loud)
                .map(|index| start + index)
        };
        let mut onset = first_loud(from..from + near.len()).unwrap_or(from);
        while let Some(earlier) =
            first_loud(onset.saturating_sub(grid.samples(LONGEST_GAP_S))..onset)
        {
            onset = earlier;
        }
        (
            onset,
            other_sounds(&powers, loudest, onset / grid.block / hop),
        )
    }

    /// The mean of the block before a sample's, on which any rumble has the sample ride.
    fn baseline(&self, sample: usize) -> f32 {
        (sample / self.grid.block)
            .checked_sub(1)
            .map_or(0.0, |block| {
                self.blocks.sums[block] / self.grid.block as f32
            })
    }

    /// Whether nothing follows the impulse at `onset`.
    pub(super) fn is_bare_impulse(&self, onset: usize) -> bool {
        let start = onset / self.grid.block;
        let (middle, end) = (
            start + self.grid.blocks(0.02),
            start + self.grid.blocks(0.2),
        );
        self.blocks.envelope.sum(middle, end)
            < self.blocks.envelope.sum(start, middle) * from_db(-BARE_DB)
    }
}

/// The first window of the response, and the power of the loudest. A click is passed over for a
/// sound that reverberates, if there is one.
fn main_sound(powers: &[f64]) -> (usize, f64) {
    let after = powers.iter().skip((WINDOW_S / HOP_S) as usize);
    let lasting: Vec<f64> = powers
        .iter()
        .zip(after)
        .map(|(power, after)| power.min(after * from_db(BARE_DB - 3.0)))
        .collect();
    let most = |powers: &[f64]| powers.iter().copied().fold(0.0, f64::max);
    let powers = if most(&lasting) > most(powers) * from_db(-RIVAL_DB) {
        &lasting
    } else {
        powers
    };
    let loudest = most(powers);
    (
        powers
            .iter()
            .position(|&power| power >= loudest * from_db(-LOUDEST_DB))
            .unwrap_or(0),
        loudest,
    )
}

/// Looks for rivals of the response that starts in the window `onset`.
fn other_sounds(powers: &[f64], loudest: f64, onset: usize) -> Flags {
    let windows = |time_s: f64| (time_s / HOP_S) as usize;
    let rival = loudest * from_db(-RIVAL_DB);
    let own = onset.saturating_sub(windows(2.0 * WINDOW_S))..onset + windows(0.3);
    let (mut count, mut valley, mut crest) = (0, 0.0, None);
    for (index, &power) in powers.iter().enumerate() {
        // A sound starts with a rise of 10 dB, and is over after a fall of as much.
        match crest {
            Some(top) if power < 0.1 * top => (valley, crest) = (power, None),
            Some(top) => crest = Some(power.max(top)),
            None if power > rival && power > 10.0 * valley => {
                count += usize::from(!own.contains(&index));
                crest = Some(power);
            }
            None => valley = power.min(valley),
        }
    }
    let loud_before = powers
        .iter()
        .take(own.start)
        .filter(|&&power| power > rival)
        .count();
    if count >= 3 || loud_before > windows(1.0) {
        Flag::ManyImpulses.into()
    } else {
        Flags::when(count > 0, Flag::SeveralImpulses)
    }
}
