//! The level of a response's direct sound alone, which is the reference for the strength G.
//!
//! A time gate separates the direct sound from its reflections. It is applied before the filters,
//! so that their ringing is kept whole. In the low bands a loudspeaker's own ringing outlasts a
//! short gate. There the ground reflection is subtracted instead, as a delayed and scaled copy of
//! the direct sound, and a longer gate is used.
//!
//! The thresholds here are chosen by judgement.

use std::f64::consts::FRAC_PI_2;

use super::envelope::{BlockGrid, Envelope};
use super::filter::FilterBank;
use super::numeric::{first_maximum, from_db, median, to_db};
use super::results::{absent, present};
use super::samples::{clamped_slice, first_at_half_peak, peak};
use crate::acoustics::Value;
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};

/// The part that is examined starts this long before the direct sound's peak, to include any
/// pre-ringing, and ends `AFTER_PEAK_S` after it.
const BEFORE_PEAK_S: f64 = 0.03;
const AFTER_PEAK_S: f64 = 0.15;
/// The peak comes within this time of the first sample that reaches half of it.
const PEAK_SEARCH_S: f64 = 0.0007;
/// The DC offset is the median of at most this many samples.
const OFFSET_SAMPLES: usize = 4000;

/// The longest gate after the peak, in a free field and in a room.
const MAX_GATE_S: f64 = 0.05;
const MAX_GATE_IN_ROOM_S: f64 = 0.005;
/// The gate in a room whose reverberation starts at once.
const MIN_GATE_S: f64 = 0.0005;
/// A room has a quiet gap after the direct sound if the second half of the gate has under this
/// share of the power in the `EARLY_REFLECTIONS_S` that follow it.
const GAP_POWER_SHARE: f64 = 0.5;
const EARLY_REFLECTIONS_S: f64 = 0.02;

/// The short window in which a reflection is detected, and over which a gate closes.
const WINDOW_S: f64 = 0.00025;
/// A reflection rises this far above what precedes it, to within `FAINTEST_REFLECTION_DB` of the
/// direct sound.
const REFLECTION_RISE_DB: f64 = 10.0;
const FAINTEST_REFLECTION_DB: f64 = 28.0;
/// A reflection's peak comes within this many windows of its start, and it is over after `REFLECTION_WINDOWS`.
const REFLECTION_PEAK_WINDOWS: usize = 6;
const REFLECTION_WINDOWS: usize = 8;
/// A gate of this many periods outlasts a loudspeaker's ringing in the band.
const ENOUGH_PERIODS: f64 = 4.0;
/// A shorter gate is long enough too if halving it changes the band's level by less than this.
const SETTLED_DB: f64 = 0.02;
/// The share of a reflection's energy that a copy of the direct sound must explain for it to be
/// subtracted, and for the result to need no flag. Soft ground colours its reflection.
const MIN_EXPLAINED: f64 = 0.8;
const MIN_EXPLAINED_UNFLAGGED: f64 = 0.99;

/// An impulse's peak is at least this far above the mean power of the examined part. A sweep's
/// crest factor is 3 dB.
const MIN_CREST_DB: f64 = 15.0;
/// The noise is measured over this long at the end of the recording.
const NOISE_S: f64 = 0.2;
/// A band's direct sound must be this far above the noise in the gate.
const MIN_SNR_DB: f64 = 10.0;
/// Reverberation is measured after the longest gate, as the median over these windows.
const REVERBERATION_WINDOWS: usize = 10;
const REVERBERATION_WINDOW_S: f64 = 0.01;
/// Only power above this many times the noise counts as reverberation.
const NOISE_MARGIN: f64 = 1.5;
/// The levels of reverberation, relative to the sound in the longest gate, above which a free
/// field is flagged as doubtful, and above which it is refused as a room.
const DOUBTFUL_REVERBERATION_DB: f64 = -25.0;
const ROOM_REVERBERATION_DB: f64 = -15.0;

/// Why a recording cannot serve as a free-field response.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NotFreeField {
    /// The sound lasts too long: it reverberates, or is a sweep.
    Prolonged,
    /// No band's direct sound stands clear of the noise.
    Noisy,
}

/// The level in each band of the direct sound in a room's response that starts at the sample
/// `onset`. `gate_s` sets the gate's length after the peak, which is otherwise found.
pub(crate) fn levels_in_room_db(
    samples: &[f32],
    onset: usize,
    bank: &FilterBank,
    gate_s: Option<f64>,
) -> Vec<Value> {
    let start = clamped_slice(samples, onset, onset + 2 * bank.grid.block_len);
    let first = onset + first_at_half_peak(start, peak(start)).unwrap_or(0);
    let pulse = Pulse::new(samples, first, bank.grid);
    let end = gate_s.map_or_else(|| pulse.gate_end_in_room(), |gate_s| pulse.after(gate_s));
    let energies = pulse.gated_energies(end, bank);
    levels_db(bank, |filter| (energies[filter], Flag::GEstimated.into()))
}

/// The level in each band of the direct sound in a free-field response. `gate_s` sets a plain gate
/// of that length after the peak; otherwise reflections are looked for.
pub(crate) fn levels_in_free_field_db(
    samples: &[f32],
    bank: &FilterBank,
    gate_s: Option<f64>,
) -> Result<Vec<Value>, NotFreeField> {
    let grid = bank.grid;
    let first = first_at_half_peak(samples, peak(samples)).unwrap_or(0);
    let pulse = Pulse::new(samples, first, grid);
    // The noise is taken from the end of the recording, as far as that is clear of the pulse.
    let noise_start = samples
        .len()
        .saturating_sub(grid.samples(NOISE_S))
        .max(first + grid.samples(AFTER_PEAK_S));
    let noise = clamped_slice(samples, noise_start, samples.len());
    let offset = noise.iter().sum::<f32>() / noise.len().max(1) as f32;
    let noise: Vec<f32> = noise.iter().map(|sample| sample - offset).collect();
    let per_sample = |energy: f64| energy / noise.len().max(1) as f64;
    let noise_energies = bank.total_energies(&noise);
    let noise_power = per_sample(noise.iter().map(|&sample| f64::from(sample).powi(2)).sum());
    // A gate that the user sets is trusted to leave the reverberation out.
    let reverberation_db = pulse.reverberation_db(noise_power);
    let reverberates = |limit_db: f64| gate_s.is_none() && reverberation_db > limit_db;
    if pulse.crest_db() < MIN_CREST_DB || reverberates(ROOM_REVERBERATION_DB) {
        return Err(NotFreeField::Prolonged);
    }
    let gated = match gate_s {
        Some(gate_s) => GatedEnergy::of_each_filter(&pulse, pulse.after(gate_s), bank),
        None => without_reflections(&pulse, bank),
    };
    let levels_db = levels_db(bank, |filter| {
        let gated = gated[filter];
        let noise_energy = per_sample(noise_energies[filter]) * gated.gate_len as f64;
        let energy = if gated.energy > noise_energy * from_db(MIN_SNR_DB) {
            gated.energy - noise_energy
        } else {
            0.0
        };
        let doubtful = gated.doubtful || reverberates(DOUBTFUL_REVERBERATION_DB);
        (energy, Flags::when(doubtful, Flag::GDoubtfulReference))
    });
    match levels_db.iter().any(|level| level.number.is_some()) {
        true => Ok(levels_db),
        false => Err(NotFreeField::Noisy),
    }
}

/// 10 lg ∫ p² dt in each of the bank's bands, from each filter's energy and flags.
fn levels_db(bank: &FilterBank, energy_of_filter: impl Fn(usize) -> (f64, Flags)) -> Vec<Value> {
    let level = |&band| match bank.filter_index(band).map(&energy_of_filter) {
        Some((energy, flags)) if energy > 0.0 => {
            present(to_db(energy / f64::from(bank.grid.rate_hz)), flags)
        }
        _ => absent(Flag::GBadReference),
    };
    bank.bands.iter().map(level).collect()
}

/// The part of a response around its direct sound, without DC offset. Positions are in samples.
#[derive(Clone)]
struct Pulse {
    samples: Vec<f32>,
    /// The position of the direct sound's peak.
    peak_at: usize,
    grid: BlockGrid,
}

/// A reflection, described as a copy of the direct sound.
struct ReflectionFit {
    delay_samples: f64,
    /// Its amplitude over the direct sound's.
    factor: f64,
    /// The share of the reflection's energy that the copy explains.
    explained: f64,
}

impl Pulse {
    /// The pulse that first reaches half its peak at the sample `first`.
    fn new(samples: &[f32], first: usize, grid: BlockGrid) -> Self {
        let spaced = samples.iter().step_by(samples.len() / OFFSET_SAMPLES + 1);
        // The median of a very short recording is the sound itself and no offset.
        let offset = median(spaced.map(|&sample| f64::from(sample)))
            .filter(|_| samples.len() > grid.samples(MAX_GATE_S))
            .unwrap_or(0.0) as f32;
        let magnitudes = samples
            .iter()
            .skip(first)
            .take(grid.samples(PEAK_SEARCH_S) + 1)
            .map(|sample| f64::from((sample - offset).abs()));
        let recorded_peak_at = first + first_maximum(magnitudes).map_or(0, |(index, _)| index);
        let peak_at = grid.samples(BEFORE_PEAK_S);
        let sample = |index: usize| {
            (recorded_peak_at + index)
                .checked_sub(peak_at)
                .and_then(|index| samples.get(index))
                .map_or(0.0, |sample| sample - offset)
        };
        Self {
            samples: (0..peak_at + grid.samples(AFTER_PEAK_S))
                .map(sample)
                .collect(),
            peak_at,
            grid,
        }
    }

    fn window(&self) -> usize {
        self.grid.samples(WINDOW_S).max(2)
    }

    /// The position this long after the peak.
    fn after(&self, time_s: f64) -> usize {
        (self.peak_at + self.grid.samples(time_s)).min(self.samples.len())
    }

    /// An envelope whose blocks are single samples.
    fn envelope(&self) -> Envelope {
        let squares = self.samples.iter().map(|&sample| f64::from(sample).powi(2));
        Envelope::new(squares.collect())
    }

    fn crest_db(&self) -> f64 {
        let mean_power = self.envelope().mean(0, self.samples.len());
        to_db(f64::from(self.samples[self.peak_at]).powi(2) / mean_power)
    }

    /// The energy after the longest gate over that within it. The median leaves out a single late echo.
    fn reverberation_db(&self, noise_power: f64) -> f64 {
        let (envelope, start) = (self.envelope(), self.after(MAX_GATE_S));
        let window = self.grid.samples(REVERBERATION_WINDOW_S);
        let powers =
            (0..REVERBERATION_WINDOWS).map(|index| envelope.mean(start + index * window, window));
        let power = (median(powers).unwrap_or(0.0) - NOISE_MARGIN * noise_power).max(0.0);
        to_db(power * (REVERBERATION_WINDOWS * window) as f64 / envelope.sum(0, start))
    }

    /// The position just before the first reflection in `from..to`.
    fn reflection_in(&self, from: usize, to: usize) -> Option<usize> {
        let (envelope, window) = (self.envelope(), self.window());
        let faintest =
            envelope.mean(self.peak_at - window / 2, window) * from_db(-FAINTEST_REFLECTION_DB);
        (from..to).find(|&at| {
            let before = envelope.mean(at - 2 * window, 2 * window);
            envelope.mean(at, window) > faintest.max(before * from_db(REFLECTION_RISE_DB))
        })
    }

    fn first_reflection(&self, within_s: f64) -> Option<usize> {
        self.reflection_in(self.peak_at + 2 * self.window(), self.after(within_s))
    }

    fn gate_end_in_room(&self) -> usize {
        let end = self
            .first_reflection(MAX_GATE_IN_ROOM_S)
            .unwrap_or(self.after(MAX_GATE_IN_ROOM_S));
        let (envelope, half) = (self.envelope(), (end - self.peak_at) / 2);
        let reflections = envelope.mean(end, self.grid.samples(EARLY_REFLECTIONS_S));
        if envelope.mean(end - half, half) < GAP_POWER_SHARE * reflections {
            end
        } else {
            self.after(MIN_GATE_S)
        }
    }

    /// Each filter's energy in a gate that closes at `end` with half a Hann window.
    fn gated_energies(&self, end: usize, bank: &FilterBank) -> Vec<f64> {
        let mut samples = self.samples[..end].to_vec();
        let closing = self.window().min(end.saturating_sub(self.peak_at) / 2);
        for (index, sample) in samples.iter_mut().rev().take(closing).enumerate() {
            *sample *= (FRAC_PI_2 * (index as f64 + 0.5) / closing as f64)
                .sin()
                .powi(2) as f32;
        }
        bank.total_energies(&samples)
    }

    /// The pulse with a reflection subtracted, by the recursive inverse of its comb filter.
    fn without(&self, reflection: &ReflectionFit) -> Self {
        let delay = reflection.delay_samples;
        let (whole, fraction) = (delay as usize, delay.fract());
        let mut samples = self.samples.clone();
        for index in whole + 1..samples.len() {
            let delayed = (1.0 - fraction) * f64::from(samples[index - whole])
                + fraction * f64::from(samples[index - whole - 1]);
            samples[index] -= (reflection.factor * delayed) as f32;
        }
        Self { samples, ..*self }
    }

    /// Fits a copy of the direct sound to the reflection that starts at `start`, by their
    /// cross-correlation below about 2 kHz.
    fn fit_reflection(&self, start: usize) -> Option<ReflectionFit> {
        let (window, half_len) = (self.window(), 2 * self.window() + 1);
        let moving_sums = |samples: &[f64]| -> Vec<f64> {
            let windows = samples.windows(window);
            windows.map(|samples| samples.iter().sum()).collect()
        };
        let samples: Vec<f64> = self.samples.iter().copied().map(f64::from).collect();
        let low_passed = moving_sums(&moving_sums(&samples));
        // The two moving sums shift the signal `window - 1` samples earlier.
        let around = |at: usize| {
            let first = (at + 1).checked_sub(window + half_len)?;
            Some(detrended(low_passed.get(first..=first + 2 * half_len)?))
        };
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let direct = around(self.peak_at)?;
        let factor_at = |at: usize| {
            around(at).map_or(0.0, |there| dot(&there, &direct) / dot(&direct, &direct))
        };
        let candidates = start..start + REFLECTION_PEAK_WINDOWS * window;
        let at = start + first_maximum(candidates.map(|at| factor_at(at).abs()))?.0;
        // The vertex of the parabola through three neighbours gives the delay between samples.
        let (left, middle, right) = (factor_at(at - 1), factor_at(at), factor_at(at + 1));
        let shift = Some(0.5 * (left - right) / (left - 2.0 * middle + right))
            .filter(|shift| shift.abs() <= 1.0)?;
        let factor = middle - 0.25 * (left - right) * shift;
        let reflection = around(at)?;
        Some(ReflectionFit {
            delay_samples: (at - self.peak_at) as f64 + shift,
            factor,
            explained: factor * factor * dot(&direct, &direct) / dot(&reflection, &reflection),
        })
    }
}

/// The samples less their regression line, which stands for the direct sound's slow ringing.
fn detrended(samples: &[f64]) -> Vec<f64> {
    let count = samples.len() as f64;
    let points = || {
        samples
            .iter()
            .enumerate()
            .map(|(index, y)| (index as f64 - 0.5 * (count - 1.0), *y))
    };
    let mean = samples.iter().sum::<f64>() / count;
    let slope =
        points().map(|(x, y)| x * y).sum::<f64>() / points().map(|(x, _)| x * x).sum::<f64>();
    points().map(|(x, y)| y - mean - slope * x).collect()
}

/// One filter's energy in a gate.
#[derive(Clone, Copy)]
struct GatedEnergy {
    energy: f64,
    /// The gate's length in samples.
    gate_len: usize,
    /// Whether the gate may have cut off the source's ringing, or let part of a reflection in.
    doubtful: bool,
}

impl GatedEnergy {
    fn of_each_filter(pulse: &Pulse, end: usize, bank: &FilterBank) -> Vec<Self> {
        let gate_s = (end - pulse.peak_at) as f64 / f64::from(pulse.grid.rate_hz);
        let in_half_gate = pulse.gated_energies(end.midpoint(pulse.peak_at) + 1, bank);
        let of_filter = |(index, energy): (usize, f64)| {
            let is_short = gate_s * bank.filters[index].band.centre_hz() < ENOUGH_PERIODS;
            Self {
                energy,
                gate_len: end,
                doubtful: is_short && to_db(energy / in_half_gate[index]).abs() > SETTLED_DB,
            }
        };
        let energies = pulse.gated_energies(end, bank);
        energies.into_iter().enumerate().map(of_filter).collect()
    }
}

/// Each filter's energy with the first reflection gated out, or subtracted in the bands for which
/// that gate is too short.
fn without_reflections(pulse: &Pulse, bank: &FilterBank) -> Vec<GatedEnergy> {
    let longest_end = pulse.after(MAX_GATE_S);
    let Some(start) = pulse.first_reflection(MAX_GATE_S) else {
        let mut gated = GatedEnergy::of_each_filter(pulse, longest_end, bank);
        gated.iter_mut().for_each(|gated| gated.doubtful = false);
        return gated;
    };
    let gated = GatedEnergy::of_each_filter(pulse, start, bank);
    // With a factor of 1 or more, the recursive subtraction would be unstable.
    let is_subtractable =
        |fit: &ReflectionFit| fit.factor.abs() < 1.0 && fit.explained > MIN_EXPLAINED;
    let Some(fit) = pulse.fit_reflection(start).filter(is_subtractable) else {
        return gated;
    };
    let next = pulse.reflection_in(start + REFLECTION_WINDOWS * pulse.window(), longest_end);
    let subtracted =
        GatedEnergy::of_each_filter(&pulse.without(&fit), next.unwrap_or(longest_end), bank);
    let better = |(gated, subtracted): (GatedEnergy, GatedEnergy)| match gated.doubtful {
        true => GatedEnergy {
            doubtful: subtracted.doubtful && next.is_some()
                || fit.explained < MIN_EXPLAINED_UNFLAGGED,
            ..subtracted
        },
        false => gated,
    };
    gated.into_iter().zip(subtracted).map(better).collect()
}
