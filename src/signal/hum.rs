//! Subtracts mains hum, which would otherwise be the noise floor of the low bands.
//!
//! Each harmonic's frequency, amplitude and phase are estimated in the quiet after the decay, and
//! that sinusoid is subtracted from the whole response. Unlike a notch filter, this leaves the
//! room's own sound at that frequency untouched. The thresholds here are chosen by judgement.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::envelope::{BlockGrid, Envelope};
use super::numeric::{first_maximum, median};

const MAINS_HZ: [f64; 2] = [50.0, 60.0];
/// The quiet part is analysed in segments of this length, which holds whole periods of both.
const SEGMENT_S: f64 = 0.1;
/// The estimate needs the first number of segments. It uses no more than the second, since the
/// mains frequency drifts over a longer time.
const MIN_SEGMENTS: usize = 3;
const MAX_SEGMENTS: usize = 20;
/// A segment is quiet if its power over that of the recording's end is in this range.
const QUIET_RATIO: Range<f64> = 0.7..1.5;
/// Hum is detected by its harmonics up to this frequency, which the sums of the blocks can show.
const DETECTED_UP_TO_HZ: f64 = 370.0;
/// Harmonics are removed up to this frequency, and this fraction of the sample rate.
const REMOVED_UP_TO_HZ: f64 = 1500.0;
const REMOVED_UP_TO_RATE: f64 = 0.4;
/// The fraction by which the mains may stray from its nominal frequency, with a wide margin.
const FREQUENCY_TOLERANCE: f64 = 0.015;
/// A tone is steady if its complex amplitudes in the two halves of the quiet part differ by less
/// than this, as a squared fraction of its amplitude. A room mode that is dying away is not.
const MAX_AMPLITUDE_CHANGE: f64 = 0.15;

/// A steady tone, `Re(amplitude · exp(j · radians_per_sample · n))` at sample n.
struct Tone {
    radians_per_sample: f64,
    amplitude: Complex64,
}

/// The segments of a signal that hold only background noise.
struct QuietPart<'a> {
    samples: &'a [f32],
    rate_hz: f64,
    segment_len: usize,
    segments: Range<usize>,
}

/// Removes any hum, and says whether there was some. `block_sums` holds the sum of each block's samples.
pub(super) fn remove(
    samples: &mut [f32],
    block_sums: &[f32],
    envelope: &Envelope,
    grid: BlockGrid,
) -> bool {
    let segment_blocks = grid.blocks(SEGMENT_S);
    let powers = envelope.moving_means(segment_blocks, segment_blocks);
    let Some(segments) = quiet_segments(&powers) else {
        return false;
    };
    // Most recordings have no hum, and the decimated signal shows that cheaply.
    let decimated = QuietPart {
        samples: block_sums,
        rate_hz: 1.0 / grid.step_s(),
        segment_len: segment_blocks,
        segments: segments.clone(),
    };
    let hum_power = |mains_hz| {
        decimated
            .harmonics(mains_hz, DETECTED_UP_TO_HZ)
            .iter()
            .map(|tone| tone.amplitude.norm_sqr())
            .sum()
    };
    let strongest = first_maximum(MAINS_HZ.map(hum_power));
    let Some((mains, _)) = strongest.filter(|(_, power)| *power > 0.0) else {
        return false;
    };
    let (rate_hz, segment_len) = (f64::from(grid.rate_hz), segment_blocks * grid.block_len);
    let full_rate = QuietPart {
        samples,
        rate_hz,
        segment_len,
        segments,
    };
    let up_to_hz = REMOVED_UP_TO_HZ.min(REMOVED_UP_TO_RATE * rate_hz);
    let tones = full_rate.harmonics(MAINS_HZ[mains], up_to_hz);
    for tone in &tones {
        let phasors = phasors(tone.radians_per_sample, segment_len);
        for (index, segment) in samples.chunks_mut(segment_len).enumerate() {
            let phase = tone.radians_per_sample * (index * segment_len) as f64;
            let start = tone.amplitude * Complex64::cis(phase);
            segment
                .iter_mut()
                .zip(&phasors)
                .for_each(|(sample, phasor)| *sample -= (start * phasor).re as f32);
        }
    }
    !tones.is_empty()
}

/// The first run of segments after the loudest that are as quiet as the recording's end.
fn quiet_segments(powers: &[f64]) -> Option<Range<usize>> {
    let (loudest, _) = first_maximum(powers.iter().copied())?;
    let background = median(powers[loudest.midpoint(powers.len())..].iter().copied())?;
    let quiet = QUIET_RATIO.start * background..QUIET_RATIO.end * background;
    let start = (loudest + 1..powers.len()).find(|&segment| powers[segment] < quiet.end)?;
    let count = powers[start..]
        .iter()
        .take_while(|power| quiet.contains(power))
        .take(MAX_SEGMENTS)
        .count();
    (count >= MIN_SEGMENTS).then_some(start..start + count)
}

/// exp(j · radians · n) for n from 0.
fn phasors(radians: f64, count: usize) -> Vec<Complex64> {
    let rotation = Complex64::cis(radians);
    std::iter::successors(Some(Complex64::ONE), |last| Some(last * rotation))
        .take(count)
        .collect()
}

impl QuietPart<'_> {
    fn harmonics(&self, mains_hz: f64, up_to_hz: f64) -> Vec<Tone> {
        let orders = 1..=(up_to_hz / mains_hz) as u32;
        orders
            .filter_map(|order| self.tone_near(TAU * f64::from(order) * mains_hz / self.rate_hz))
            .collect()
    }

    /// The complex amplitude at this frequency in each segment.
    fn amplitudes(&self, radians_per_sample: f64) -> Vec<Complex64> {
        let phasors = phasors(-radians_per_sample, self.segment_len);
        let amplitude = |segment: usize| {
            let start = segment * self.segment_len;
            let sum: Complex64 = self.samples[start..]
                .iter()
                .zip(&phasors)
                .map(|(&sample, phasor)| phasor * f64::from(sample))
                .sum();
            sum * Complex64::cis(-radians_per_sample * start as f64) * 2.0 / self.segment_len as f64
        };
        self.segments.clone().map(amplitude).collect()
    }

    /// The steady tone near this frequency in radians per sample, if one stands clear of the noise.
    fn tone_near(&self, nominal: f64) -> Option<Tone> {
        let deviation = phase_advance(&self.amplitudes(nominal)) / self.segment_len as f64;
        if deviation.abs() > FREQUENCY_TOLERANCE * nominal {
            return None;
        }
        let radians_per_sample = nominal + deviation;
        let amplitudes = self.amplitudes(radians_per_sample);
        let mean = |part: &[Complex64]| part.iter().sum::<Complex64>() / part.len() as f64;
        let (amplitude, count) = (mean(&amplitudes), amplitudes.len() as f64);
        let variance = amplitudes
            .iter()
            .map(|each| (each - amplitude).norm_sqr())
            .sum::<f64>()
            / (count - 1.0);
        let is_significant = amplitude.norm_sqr() * count > critical_f_ratio(count) * variance;
        let (first, second) = amplitudes.split_at(amplitudes.len() / 2);
        let is_steady =
            (mean(first) - mean(second)).norm_sqr() < MAX_AMPLITUDE_CHANGE * amplitude.norm_sqr();
        (is_significant && is_steady).then_some(Tone {
            radians_per_sample,
            amplitude,
        })
    }
}

/// The critical value of the F-test for a tone in this many segments. It is no tabulated quantile,
/// but a simple curve chosen so that noise exceeds it less than once in a thousand times.
fn critical_f_ratio(segments: f64) -> f64 {
    30.0 + 1500.0 / (segments * segments)
}

/// The mean advance in phase from one amplitude to the next. A first estimate from neighbouring
/// pairs unwraps the phases, and a linear regression then refines it.
fn phase_advance(amplitudes: &[Complex64]) -> f64 {
    let estimate = amplitudes
        .windows(2)
        .map(|pair| pair[1] * pair[0].conj())
        .sum::<Complex64>()
        .arg();
    let aligned: Vec<Complex64> = amplitudes
        .iter()
        .zip(phasors(-estimate, amplitudes.len()))
        .map(|(amplitude, phasor)| amplitude * phasor)
        .collect();
    let sum: Complex64 = aligned.iter().sum();
    let (mut sum_xy, mut sum_xx) = (0.0, 0.0);
    for (index, amplitude) in aligned.iter().enumerate() {
        let x = index as f64 - 0.5 * (aligned.len() - 1) as f64;
        sum_xy += x * (amplitude * sum.conj()).arg();
        sum_xx += x * x;
    }
    estimate + sum_xy / sum_xx
}
