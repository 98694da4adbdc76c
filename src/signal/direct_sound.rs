//! Separates a direct sound from its reflections.
//!
//! The gate comes before the filters, so that their ringing is kept whole. A loudspeaker's own
//! ringing outlasts a short gate in the low bands; there the ground reflection is subtracted
//! instead, as a delayed copy of the direct sound.

use std::f64::consts::FRAC_PI_2;

use crate::acoustics::Value;
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::measure::band::{absent, present};
use crate::measure::broadband::peak;
use crate::measure::envelope::{Envelope, from_db, largest, median, to_db};
use crate::measure::filter::{Bank, Grid};
use crate::settings::StrengthSettings;

/// The direct sound is taken from so long before its peak, for the sake of pre-ringing...
const BEFORE_S: f64 = 0.03;
/// ...to at most so long after it, in a free field and in a room.
const LONGEST_GATE_S: f64 = 0.05;
const LONGEST_GATE_IN_ROOM_S: f64 = 0.005;
/// The gate where a room's reverberation starts at once.
const SHORTEST_GATE_S: f64 = 0.0005;
/// The window in which a reflection is seen, and over which a gate closes.
const EDGE_S: f64 = 0.00025;
/// A reflection rises this far over what precedes it, to within `FAINTEST_DB` of the direct sound.
const RISE_DB: f64 = 10.0;
const FAINTEST_DB: f64 = 28.0;
/// A gate of this many periods outlasts a loudspeaker's ringing in the band.
const ENOUGH_PERIODS: f64 = 4.0;
/// A band's level has settled if a gate of half the length changes it by less.
const SETTLED_DB: f64 = 0.02;
/// The share of a reflection that a copy of the direct sound must explain to be subtracted, and
/// to leave no doubt. Soft ground colours its reflection.
const FAIR_COPY: f64 = 0.8;
const TRUE_COPY: f64 = 0.99;
/// An impulse's peak is at least this far over its mean power in 180 ms; a sweep's is 3 dB.
const LEAST_CREST_DB: f64 = 15.0;
/// A band's direct sound must be this far above the noise in the gate.
const LEAST_SIGNAL_DB: f64 = 10.0;
/// Reverberation from 50 to 150 ms, relative to the first 50 ms, that makes a free field
/// doubtful, and that makes it a room.
const DOUBTFUL_TAIL_DB: f64 = -25.0;
const ROOM_TAIL_DB: f64 = -15.0;

/// A response from `BEFORE_S` before its direct sound, without offset.
#[derive(Clone)]
struct Pulse {
    samples: Vec<f32>,
    /// The direct sound's peak in `samples`.
    peak: usize,
    grid: Grid,
}

impl Pulse {
    /// The pulse that starts at or just before the sample `first`.
    fn new(samples: &[f32], first: usize, grid: Grid) -> Self {
        let offset = median(
            samples
                .iter()
                .step_by(samples.len() / 4000 + 1)
                .map(|&sample| f64::from(sample)),
        );
        let offset = offset
            .filter(|_| samples.len() > grid.samples(LONGEST_GATE_S))
            .unwrap_or(0.0) as f32;
        let near = samples.iter().skip(first).take(grid.samples(0.0007) + 1);
        let at = first
            + largest(near.map(|sample| f64::from((sample - offset).abs())))
                .map_or(0, |(index, _)| index);
        let peak = grid.samples(BEFORE_S);
        let sample = |index: usize| {
            (at + index)
                .checked_sub(peak)
                .and_then(|index| samples.get(index))
                .map_or(0.0, |sample| sample - offset)
        };
        Self {
            samples: (0..peak + grid.samples(0.15)).map(sample).collect(),
            peak,
            grid,
        }
    }

    fn edge(&self) -> usize {
        self.grid.samples(EDGE_S).max(2)
    }

    fn envelope(&self) -> Envelope {
        Envelope::new(
            self.samples
                .iter()
                .map(|&sample| f64::from(sample).powi(2))
                .collect(),
        )
    }

    /// Where the first reflection from `from` to `to` is about to start.
    fn reflection(&self, from: usize, to: usize) -> Option<usize> {
        let (envelope, edge) = (self.envelope(), self.edge());
        let faintest = envelope.mean(self.peak - edge / 2, edge) * from_db(-FAINTEST_DB);
        (from..to).find(|&at| {
            envelope.mean(at, edge)
                > faintest.max(envelope.mean(at - 2 * edge, 2 * edge) * from_db(RISE_DB))
        })
    }

    fn first_reflection(&self, within_s: f64) -> Option<usize> {
        self.reflection(self.peak + 2 * self.edge(), self.after(within_s))
    }

    fn after(&self, time_s: f64) -> usize {
        (self.peak + self.grid.samples(time_s)).min(self.samples.len())
    }

    /// Each filter's energy of what comes before `end`.
    fn gated(&self, end: usize, bank: &Bank) -> Vec<f64> {
        let mut samples = self.samples[..end].to_vec();
        let closing = self.edge().min(end.saturating_sub(self.peak) / 2);
        for (index, sample) in samples.iter_mut().rev().take(closing).enumerate() {
            *sample *= (FRAC_PI_2 * (index as f64 + 0.5) / closing as f64)
                .sin()
                .powi(2) as f32;
        }
        bank.totals(&samples)
    }

    /// The pulse without the reflection that starts at `start`, and how well a copy explained that.
    fn cancelled(&self, start: usize) -> Option<(Self, f64)> {
        let (delay, factor, fit) = self.echo(start)?;
        let (whole, part) = (delay as usize, delay.fract());
        let mut samples = self.samples.clone();
        for index in whole + 1..samples.len() {
            let copy = (1.0 - part) * f64::from(samples[index - whole])
                + part * f64::from(samples[index - whole - 1]);
            samples[index] -= (factor * copy) as f32;
        }
        (factor.abs() < 1.0 && fit > FAIR_COPY).then_some((Self { samples, ..*self }, fit))
    }

    /// That reflection's delay in samples, its amplitude over the direct sound's, and the share
    /// of it that those explain. They come from a correlation below about 2 kHz.
    fn echo(&self, start: usize) -> Option<(f64, f64, f64)> {
        let (edge, reach) = (self.edge(), 2 * self.edge() + 1);
        let smooth = |samples: &[f64]| {
            samples
                .windows(edge)
                .map(|window| window.iter().sum())
                .collect::<Vec<f64>>()
        };
        let smoothed = smooth(&smooth(
            &self
                .samples
                .iter()
                .map(|&sample| f64::from(sample))
                .collect::<Vec<_>>(),
        ));
        let around = |at: usize| {
            Some(detrended(smoothed.get(
                (at + 1).checked_sub(edge + reach)?..=at + 1 - edge + reach,
            )?))
        };
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let direct = around(self.peak)?;
        let factor = |at: usize| {
            around(at).map_or(0.0, |there| dot(&there, &direct) / dot(&direct, &direct))
        };
        let at = start + largest((start..start + 6 * edge).map(|at| factor(at).abs()))?.0;
        // The top of the parabola through three neighbours.
        let (left, middle, right) = (factor(at - 1), factor(at), factor(at + 1));
        let shift = Some(0.5 * (left - right) / (left - 2.0 * middle + right))
            .filter(|shift| shift.abs() <= 1.0)?;
        let top = middle - 0.25 * (left - right) * shift;
        let there = around(at)?;
        Some((
            (at - self.peak) as f64 + shift,
            top,
            top * top * dot(&direct, &direct) / dot(&there, &there),
        ))
    }
}

/// Less its straight line, which is the direct sound's slow ringing.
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

/// The levels of the run's bands, from each filter's energy and flags.
fn levels_db(bank: &Bank, energy: impl Fn(usize) -> (f64, Flags)) -> Vec<Value> {
    let level = |&band| match bank.index(band).map(&energy) {
        Some((energy, flags)) if energy > 0.0 => {
            present(to_db(energy / f64::from(bank.grid.rate_hz)), flags)
        }
        _ => absent(Flag::GBadReference),
    };
    bank.bands.iter().map(level).collect()
}

/// The level of the direct sound in a room's response, in each band.
pub(in crate::measure) fn direct_sound(
    samples: &[f32],
    onset: usize,
    bank: &Bank,
    settings: &StrengthSettings,
) -> Vec<Value> {
    let near = &samples[onset..samples.len().min(onset + 2 * bank.grid.block)];
    let pulse = Pulse::new(samples, onset + first_strong(near), bank.grid);
    let end = settings
        .gate_ms
        .map(|gate_ms| pulse.after(1e-3 * gate_ms))
        .unwrap_or_else(|| {
            let end = pulse
                .first_reflection(LONGEST_GATE_IN_ROOM_S)
                .unwrap_or(pulse.after(LONGEST_GATE_IN_ROOM_S));
            let (envelope, half) = (pulse.envelope(), (end - pulse.peak) / 2);
            let quiet_before =
                envelope.mean(end - half, half) < 0.5 * envelope.mean(end, bank.grid.samples(0.02));
            if quiet_before {
                end
            } else {
                pulse.after(SHORTEST_GATE_S)
            }
        });
    let energies = pulse.gated(end, bank);
    levels_db(bank, |filter| (energies[filter], Flag::GEstimated.into()))
}

/// The first sample of at least half the peak; a reflection may be as high as the direct sound.
fn first_strong(samples: &[f32]) -> usize {
    let threshold = 0.5 * peak(samples);
    samples
        .iter()
        .position(|sample| sample.abs() >= threshold)
        .unwrap_or(0)
}

/// The level of the direct sound in a free-field response, in each band.
pub(super) fn free_field(
    samples: &[f32],
    bank: &Bank,
    settings: &StrengthSettings,
) -> Result<Vec<Value>, &'static str> {
    let (grid, first) = (bank.grid, first_strong(samples));
    let pulse = Pulse::new(samples, first, grid);
    // The noise is taken from the end of the file, if that is clear of the direct sound.
    let quiet = &samples[samples
        .len()
        .saturating_sub(grid.samples(0.2))
        .max(first + grid.samples(0.15))
        .min(samples.len())..];
    let offset = quiet.iter().sum::<f32>() / quiet.len().max(1) as f32;
    let quiet: Vec<f32> = quiet.iter().map(|sample| sample - offset).collect();
    let per_sample = |energy: f64| energy / quiet.len().max(1) as f64;
    let noise: Vec<f64> = bank.totals(&quiet).into_iter().map(per_sample).collect();
    let tail_db = tail_db(
        &pulse,
        per_sample(quiet.iter().map(|&sample| f64::from(sample).powi(2)).sum()),
    );
    let crest_db = to_db(
        f64::from(pulse.samples[pulse.peak]).powi(2)
            / pulse.envelope().mean(0, pulse.samples.len()),
    );
    if crest_db < LEAST_CREST_DB || tail_db > ROOM_TAIL_DB && settings.gate_ms.is_none() {
        return Err(
            "it reverberates, or is a recorded sweep, so it is no free-field response. For a sweep give `strength.reference_sweep`; for a large room, `strength.gate_ms`",
        );
    }
    let gated = match settings.gate_ms {
        Some(gate_ms) => Gated::at(&pulse, pulse.after(1e-3 * gate_ms), bank),
        None => without_reflections(&pulse, bank),
    };
    let levels_db = levels_db(bank, |filter| {
        let Gated {
            energy,
            length,
            doubtful,
        } = gated[filter];
        let noise = noise[filter] * length as f64;
        let doubtful = doubtful || tail_db > DOUBTFUL_TAIL_DB && settings.gate_ms.is_none();
        (
            if energy > noise * from_db(LEAST_SIGNAL_DB) {
                energy - noise
            } else {
                0.0
            },
            Flags::when(doubtful, Flag::GDoubtfulReference),
        )
    });
    match levels_db.iter().any(|level| level.number.is_some()) {
        true => Ok(levels_db),
        false => Err(
            "no impulse stands clear of its noise. If it is a recorded sweep, give `strength.reference_sweep`",
        ),
    }
}

/// The reverberation from 50 to 150 ms over what comes before. A lone late echo does not count.
fn tail_db(pulse: &Pulse, noise: f64) -> f64 {
    let (envelope, start, window) = (
        pulse.envelope(),
        pulse.after(LONGEST_GATE_S),
        pulse.grid.samples(0.01),
    );
    let usual =
        median((0..10).map(|index| envelope.mean(start + index * window, window))).unwrap_or(0.0);
    to_db((usual - 1.5 * noise).max(0.0) * (10 * window) as f64 / envelope.sum(0, start))
}

/// One filter's energy in a gate.
#[derive(Clone, Copy)]
struct Gated {
    energy: f64,
    /// The gate's length in samples.
    length: usize,
    doubtful: bool,
}

impl Gated {
    /// A band is doubtful if the gate may have cut off the source's ringing.
    fn at(pulse: &Pulse, end: usize, bank: &Bank) -> Vec<Self> {
        let gate_s = (end - pulse.peak) as f64 / f64::from(pulse.grid.rate_hz);
        let shorter = pulse.gated(end.midpoint(pulse.peak) + 1, bank);
        let each = |(index, energy): (usize, f64)| {
            let short = gate_s * bank.filters[index].band.centre_hz() < ENOUGH_PERIODS;
            Self {
                energy,
                length: end,
                doubtful: short && to_db(energy / shorter[index]).abs() > SETTLED_DB,
            }
        };
        pulse
            .gated(end, bank)
            .into_iter()
            .enumerate()
            .map(each)
            .collect()
    }
}

fn without_reflections(pulse: &Pulse, bank: &Bank) -> Vec<Gated> {
    let longest = pulse.after(LONGEST_GATE_S);
    let sure = |gated: Gated| Gated {
        doubtful: false,
        ..gated
    };
    let Some(start) = pulse.first_reflection(LONGEST_GATE_S) else {
        return Gated::at(pulse, longest, bank)
            .into_iter()
            .map(sure)
            .collect();
    };
    let gated = Gated::at(pulse, start, bank);
    let Some((cancelled, fit)) = pulse.cancelled(start) else {
        return gated;
    };
    let next = pulse.reflection(start + 8 * pulse.edge(), longest);
    let longer = Gated::at(&cancelled, next.unwrap_or(longest), bank);
    let better = |(gated, longer): (Gated, Gated)| match gated.doubtful {
        true => Gated {
            doubtful: longer.doubtful && next.is_some() || fit < TRUE_COPY,
            ..longer
        },
        false => gated,
    };
    gated.into_iter().zip(longer).map(better).collect()
}
