//! Subtracts mains hum, which would otherwise be the noise floor of the low bands.
//!
//! Each harmonic is measured in the quiet after the decay and carried back through the response.
//! Unlike a notch filter, this leaves the room's own sound at that frequency untouched.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::envelope::{Envelope, largest, median};
use super::filter::Grid;

const MAINS_HZ: [f64; 2] = [50.0, 60.0];
/// Whole periods of both mains frequencies.
const SEGMENT_S: f64 = 0.1;
/// The mains frequency holds still for about the most of these.
const SEGMENTS: Range<usize> = 3..21;
/// Hum is noticed by its harmonics up to here, which the blocks' means can show...
const NOTICED_UP_TO_HZ: f64 = 370.0;
/// ...and removed up to here.
const REMOVED_UP_TO_HZ: f64 = 1500.0;
/// How far a grid strays from its nominal frequency, with a wide margin.
const FREQUENCY_TOLERANCE: f64 = 0.015;

/// A steady tone, `Re(amplitude · exp(j · angle · n))` at sample n.
struct Tone {
    angle: f64,
    amplitude: Complex64,
}

/// A signal whose `segments` are quiet.
struct Quiet<'a> {
    samples: &'a [f32],
    rate_hz: f64,
    segment: usize,
    segments: Range<usize>,
}

/// Removes any hum, and says whether there was some. `sums` holds each block's sum of samples.
pub(super) fn remove(samples: &mut [f32], sums: &[f32], envelope: &Envelope, grid: Grid) -> bool {
    let segment = grid.blocks(SEGMENT_S);
    let Some(segments) = quiet_segments(&envelope.windows(segment, segment)) else {
        return false;
    };
    let coarse = Quiet {
        samples: sums,
        rate_hz: 1.0 / grid.step_s(),
        segment,
        segments: segments.clone(),
    };
    let power = |mains_hz| {
        coarse
            .harmonics(mains_hz, NOTICED_UP_TO_HZ)
            .iter()
            .map(|tone| tone.amplitude.norm_sqr())
            .sum()
    };
    let Some((mains, _)) = largest(MAINS_HZ.map(power)).filter(|(_, power)| *power > 0.0) else {
        return false;
    };
    let rate_hz = f64::from(grid.rate_hz);
    let full = Quiet {
        samples,
        rate_hz,
        segment: segment * grid.block,
        segments,
    };
    let tones = full.harmonics(MAINS_HZ[mains], REMOVED_UP_TO_HZ.min(0.4 * rate_hz));
    for tone in &tones {
        let turns = turns(tone.angle, segment * grid.block);
        for (index, chunk) in samples.chunks_mut(turns.len()).enumerate() {
            let start = tone.amplitude * Complex64::cis(tone.angle * (index * turns.len()) as f64);
            chunk
                .iter_mut()
                .zip(&turns)
                .for_each(|(sample, turn)| *sample -= (start * turn).re as f32);
        }
    }
    !tones.is_empty()
}

/// The first run of segments after the loudest that are as quiet as the recording's end.
fn quiet_segments(powers: &[f64]) -> Option<Range<usize>> {
    let (loudest, _) = largest(powers.iter().copied())?;
    let floor = median(powers[loudest.midpoint(powers.len())..].iter().copied())?;
    let start = loudest
        + 1
        + powers[loudest + 1..]
            .iter()
            .position(|&power| power < 1.5 * floor)?;
    let steady = |power: &&f64| (0.7 * floor..1.5 * floor).contains(power);
    let count = powers[start..]
        .iter()
        .take_while(steady)
        .take(SEGMENTS.end - 1)
        .count();
    SEGMENTS.contains(&count).then_some(start..start + count)
}

/// exp(j · angle · n) for n from 0.
fn turns(angle: f64, count: usize) -> Vec<Complex64> {
    let turn = Complex64::cis(angle);
    std::iter::successors(Some(Complex64::ONE), |last| Some(last * turn))
        .take(count)
        .collect()
}

impl Quiet<'_> {
    fn harmonics(&self, mains_hz: f64, up_to_hz: f64) -> Vec<Tone> {
        let orders = 1..=(up_to_hz / mains_hz) as u32;
        orders
            .filter_map(|order| self.tone(TAU * f64::from(order) * mains_hz / self.rate_hz))
            .collect()
    }

    /// The amplitude at this frequency in each segment.
    fn amplitudes(&self, angle: f64) -> Vec<Complex64> {
        let turns = turns(-angle, self.segment);
        let amplitude = |index: usize| {
            let start = index * self.segment;
            let sum: Complex64 = self.samples[start..]
                .iter()
                .zip(&turns)
                .map(|(&sample, turn)| turn * f64::from(sample))
                .sum();
            sum * Complex64::cis(-angle * start as f64) * 2.0 / self.segment as f64
        };
        self.segments.clone().map(amplitude).collect()
    }

    /// The steady tone near this frequency, if one stands clear of the noise.
    fn tone(&self, nominal: f64) -> Option<Tone> {
        let drift = drift(&self.amplitudes(nominal)) / self.segment as f64;
        if drift.abs() > FREQUENCY_TOLERANCE * nominal {
            return None;
        }
        let angle = nominal + drift;
        let amplitudes = self.amplitudes(angle);
        let mean = |part: &[Complex64]| part.iter().sum::<Complex64>() / part.len() as f64;
        let (amplitude, count) = (mean(&amplitudes), amplitudes.len() as f64);
        let variance = amplitudes
            .iter()
            .map(|each| (each - amplitude).norm_sqr())
            .sum::<f64>()
            / (count - 1.0);
        // An F-test that noise passes less than once in a thousand times.
        let clear = amplitude.norm_sqr() * count > (30.0 + 1500.0 / (count * count)) * variance;
        // A mode of the room that is still dying away is not hum.
        let (first, second) = amplitudes.split_at(amplitudes.len() / 2);
        let steady = (mean(first) - mean(second)).norm_sqr() < 0.15 * amplitude.norm_sqr();
        (clear && steady).then_some(Tone { angle, amplitude })
    }
}

/// The phase's advance from one amplitude to the next: roughly from neighbours, then by regression.
fn drift(amplitudes: &[Complex64]) -> f64 {
    let rough = amplitudes
        .windows(2)
        .map(|pair| pair[1] * pair[0].conj())
        .sum::<Complex64>()
        .arg();
    let aligned: Vec<Complex64> = amplitudes
        .iter()
        .zip(turns(-rough, amplitudes.len()))
        .map(|(each, turn)| each * turn)
        .collect();
    let sum: Complex64 = aligned.iter().sum();
    let (mut sum_xy, mut sum_xx) = (0.0, 0.0);
    for (index, each) in aligned.iter().enumerate() {
        let x = index as f64 - 0.5 * (aligned.len() - 1) as f64;
        sum_xy += x * (each * sum.conj()).arg();
        sum_xx += x * x;
    }
    rough + sum_xy / sum_xx
}
