//! Sine sweeps: one to play, and the response that a recording of one holds.

use std::f64::consts::{PI, TAU};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::num_complex::Complex32;

use crate::input::wav::{Encoding, write_wav};
use crate::problem::{Error, Problem};

/// The longest response that is kept.
const LONGEST_RESPONSE_S: usize = 40;
/// The excitation covers the frequencies where its weighted power is within this of its most.
/// Weighted by √f, exponential and linear sweeps both vary by 15 dB over the audible range.
const COVERED: f32 = 4e-3;
/// Regularises the division, on the same scale. It costs under 0.03 dB where the sweep is.
const REGULARISATION: f32 = 1e-4;
/// The inverse filter fades out over this ratio of frequencies beyond the covered ones.
const TAPER_RATIO: f64 = 1.2;
/// The share of a sweep's inverse filter that may lie in its first quarter second.
const RINGING: f64 = 1e-4;
/// A response starts this many times stronger than what precedes it: 12 dB. What the wrong sweep
/// leaves is another sweep, which has no start.
const SUDDEN: f64 = 16.0;
/// Repeats are averaged only if they correlate this well, which a drifting clock prevents.
const SAME_REPEAT: f64 = 0.98;

/// An exponential sweep to play in a room (Farina; ISO 18233).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sweep {
    /// The frequency at the start.
    pub low_hz: f64,
    /// The frequency at the end.
    pub high_hz: f64,
    /// The length of one sweep.
    pub duration_s: f64,
    /// The silence after each sweep, in which the room decays.
    pub silence_s: f64,
    /// How many times the sweep and its silence are played.
    pub repeats: u32,
    /// The peak, relative to full scale.
    pub level_db: f64,
    /// The sample rate.
    pub sample_rate_hz: u32,
}

impl Default for Sweep {
    fn default() -> Self {
        Self {
            low_hz: 20.0,
            high_hz: 20000.0,
            duration_s: 10.0,
            silence_s: 4.0,
            repeats: 1,
            level_db: -6.0,
            sample_rate_hz: 48000,
        }
    }
}

impl Sweep {
    /// Writes the sweep as a 24-bit WAV file.
    ///
    /// # Errors
    /// If a field makes no sense, or the file exists or cannot be written.
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let failure = |message: String| {
            Error::from(Problem::error(message).in_file(path.display().to_string()))
        };
        self.check().map_err(failure)?;
        if path.symlink_metadata().is_ok() {
            return Err(failure(
                "the file exists, and recordings of it would need it; choose another name"
                    .to_owned(),
            ));
        }
        write_wav(
            path,
            &[self.samples()],
            self.sample_rate_hz,
            Encoding::Integer(24),
        )
        .map_err(|error| failure(format!("cannot be written: {error}")))
    }

    fn check(&self) -> Result<(), String> {
        let rate_hz = f64::from(self.sample_rate_hz);
        let samples = f64::from(self.repeats) * (self.duration_s + self.silence_s) * rate_hz;
        let limits = [
            ("the sample rate in Hz", rate_hz, 8000.0, 192_000.0),
            (
                "the highest frequency in Hz",
                self.high_hz,
                100.0,
                rate_hz / 2.0,
            ),
            (
                "the lowest frequency in Hz",
                self.low_hz,
                1.0,
                self.high_hz / 4.0,
            ),
            ("the duration in seconds", self.duration_s, 0.5, 120.0),
            ("the silence in seconds", self.silence_s, 0.0, 60.0),
            ("the number of repeats", f64::from(self.repeats), 1.0, 32.0),
            ("the level in dB", self.level_db, -60.0, 0.0),
            (
                "the number of samples",
                samples,
                1.0,
                Deconvolver::MAX_EXCITATION_FRAMES as f64,
            ),
        ];
        match limits
            .into_iter()
            .find(|(_, value, low, high)| !(low..=high).contains(&value))
        {
            Some((name, value, low, high)) => Err(format!(
                "{name} is {value}, but must be from {low} to {high}"
            )),
            None => Ok(()),
        }
    }

    /// x(t) = sin(2π f1 R (exp(t/R) - 1)), R = duration / ln(f2/f1), faded in and out.
    pub(crate) fn samples(&self) -> Vec<f32> {
        let rate_hz = f64::from(self.sample_rate_hz);
        let rise_s = self.duration_s / (self.high_hz / self.low_hz).ln();
        let fade = |octaves: f64, time_s: f64| {
            (0.5 * PI * (time_s / (octaves * rise_s * 2f64.ln())).min(1.0))
                .sin()
                .powi(2)
        };
        let sample = |index| {
            let time_s = f64::from(index) / rate_hz;
            let gain = 10f64.powf(self.level_db / 20.0)
                * fade(1.0 / 6.0, time_s)
                * fade(1.0 / 24.0, self.duration_s - time_s);
            (gain * (TAU * self.low_hz * rise_s * (time_s / rise_s).exp_m1()).sin()) as f32
        };
        let mut once: Vec<f32> = (0..(self.duration_s * rate_hz) as u32)
            .map(sample)
            .collect();
        once.resize(once.len() + (self.silence_s * rate_hz) as usize, 0.0);
        once.repeat(self.repeats as usize)
    }
}

/// A real Fourier transform and its inverse, of one even size.
struct Transform {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Transform {
    fn new(size: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        Self {
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
        }
    }

    fn size(&self) -> usize {
        self.forward.len()
    }

    /// The spectrum of the samples, padded with silence.
    fn spectrum(&self, samples: &[f32]) -> Vec<Complex32> {
        let (mut padded, mut spectrum) = (samples.to_vec(), self.forward.make_output_vec());
        padded.resize(self.size(), 0.0);
        self.forward
            .process(&mut padded, &mut spectrum)
            .expect("both buffers have the transform's size");
        spectrum
    }

    /// The samples of a spectrum, which is padded or cut to this size. Its two ends are dropped.
    fn samples(&self, mut spectrum: Vec<Complex32>) -> Vec<f32> {
        let (half, mut samples) = (self.size() / 2, self.inverse.make_output_vec());
        spectrum.resize(half + 1, Complex32::ZERO);
        (spectrum[0], spectrum[half]) = (Complex32::ZERO, Complex32::ZERO);
        spectrum
            .iter_mut()
            .for_each(|value| *value /= self.size() as f32);
        self.inverse
            .process(&mut spectrum, &mut samples)
            .expect("both buffers have the transform's size, and the ends are real");
        samples
    }
}

/// Turns recordings of one excitation, at one sample rate, into impulse responses.
pub(crate) struct Deconvolver {
    transform: Transform,
    /// The spectrum of the inverse filter, which has `filter_length` samples.
    filter: Vec<Complex32>,
    filter_length: usize,
    /// One sweep's length at the recordings' sample rate.
    sweep_length: usize,
    rate_hz: usize,
    covered_hz: Range<f64>,
}

impl Deconvolver {
    /// Nearly six minutes at 48 kHz.
    pub(crate) const MAX_EXCITATION_FRAMES: u64 = 1 << 24;
    /// Over twenty minutes at 48 kHz.
    pub(crate) const MAX_RECORDING_FRAMES: u64 = 1 << 26;

    /// Inverts a sweep of any kind: G = X* / (|X|² + ε). `None` if it is none, or covers under an octave.
    pub(crate) fn new(excitation: &[f32], excitation_rate_hz: u32, rate_hz: u32) -> Option<Self> {
        let (from_hz, rate_hz) = (excitation_rate_hz as usize, rate_hz as usize);
        let sweep = sounding(one_period(sounding(excitation), from_hz));
        let sweep_length = sweep.len() * rate_hz / from_hz;
        if sweep.len() < from_hz / 20 || sweep_length as u64 > Self::MAX_EXCITATION_FRAMES {
            return None;
        }
        // Transforms of the same duration share their frequencies, whatever the two sample rates.
        // The filter has at least a second to ring at either end.
        let seconds = (sweep.len().div_ceil(from_hz) + 2).next_multiple_of(2);
        let mut spectrum = Transform::new(seconds * from_hz).spectrum(sweep);
        let covered = invert(&mut spectrum, from_hz as f32 / rate_hz as f32)?;
        let mut filter = Transform::new(seconds * rate_hz).samples(spectrum);
        filter.rotate_left(rate_hz);
        // The inverse of noise or music, with its holes in the spectrum, rings on to the filter's ends.
        let start = &filter[..rate_hz / 4];
        if dot(start, start) > RINGING * dot(&filter, &filter) {
            return None;
        }
        let transform = Transform::new((3 * filter.len() / 2).next_power_of_two());
        Some(Self {
            filter: transform.spectrum(&filter),
            transform,
            filter_length: filter.len(),
            sweep_length,
            rate_hz,
            covered_hz: covered.start / seconds as f64..covered.end / seconds as f64,
        })
    }

    /// The frequencies that the excitation holds.
    pub(crate) fn covered_hz(&self) -> Range<f64> {
        self.covered_hz.clone()
    }

    /// The linear response, without the distortion products before it and averaged over repeats.
    /// `None` if the recording is an impulse response already, or of another sweep.
    pub(crate) fn response(&self, recording: &[f32]) -> Option<Vec<f32>> {
        let all = self.convolve(recording);
        if spread(&all, self.rate_hz) >= spread(recording, self.rate_hz) {
            return None;
        }
        let arrivals = self.arrivals(&all);
        let first = *arrivals.first()?;
        let recorded = recording.len() + self.filter_length - self.rate_hz;
        let period = arrivals.windows(2).map(|pair| pair[1] - pair[0]).min();
        // An exponential sweep's second harmonic comes a tenth of its length early, and the last
        // that matters half its length early.
        let before = (self.sweep_length / 15)
            .clamp(self.rate_hz / 50, self.rate_hz / 4)
            .min(first);
        let power = |from: usize| {
            roughness(&all[from.saturating_sub(1)..all.len().min(from + self.rate_hz / 50)])
        };
        if power(first) < SUDDEN * power((first - before).saturating_sub(self.rate_hz / 50)) {
            return None;
        }
        let after = period.map_or(usize::MAX, |period| period - self.sweep_length / 2);
        let after = after
            .min(LONGEST_RESPONSE_S * self.rate_hz)
            .min(recorded.saturating_sub(first));
        let whole = |arrival: &usize| arrival + period.unwrap_or(0) * 9 / 10 <= recorded;
        let repeats = arrivals[1..].iter().filter(|arrival| whole(arrival));
        let repeats: Vec<usize> = repeats
            .filter_map(|&arrival| self.aligned(&all, first, arrival))
            .collect();
        let mut response = all[first - before..first + after].to_vec();
        for arrival in &repeats {
            response
                .iter_mut()
                .zip(&all[arrival - before..])
                .for_each(|(sum, sample)| *sum += sample);
        }
        response
            .iter_mut()
            .for_each(|sum| *sum /= (1 + repeats.len()) as f32);
        Some(response)
    }

    /// Linear convolution with the inverse filter, by overlap and add.
    fn convolve(&self, recording: &[f32]) -> Vec<f32> {
        let hop = self.transform.size() - self.filter_length;
        let mut all = vec![0.0; recording.len() + self.filter_length];
        for (index, piece) in recording.chunks(hop).enumerate() {
            let mut spectrum = self.transform.spectrum(piece);
            spectrum
                .iter_mut()
                .zip(&self.filter)
                .for_each(|(value, gain)| *value *= gain);
            all[index * hop..]
                .iter_mut()
                .zip(self.transform.samples(spectrum))
                .for_each(|(sum, sample)| *sum += sample);
        }
        all
    }

    /// The peak of each repeat: samples near the highest, with none higher for almost a sweep's length.
    fn arrivals(&self, all: &[f32]) -> Vec<usize> {
        let threshold = 0.5 * highest(all);
        let mut arrivals: Vec<usize> = Vec::new();
        for (index, sample) in all
            .iter()
            .enumerate()
            .filter(|(_, sample)| sample.abs() > threshold)
        {
            match arrivals.last_mut() {
                Some(last)
                    if index - *last < (self.sweep_length * 9 / 10).max(self.rate_hz / 4) =>
                {
                    *last = if sample.abs() > all[*last].abs() {
                        index
                    } else {
                        *last
                    };
                }
                _ => arrivals.push(index),
            }
        }
        arrivals
    }

    /// The sample near `arrival` at which the response at `first` repeats, if it does.
    fn aligned(&self, all: &[f32], first: usize, arrival: usize) -> Option<usize> {
        let (length, reach) = (self.rate_hz / 100, self.rate_hz / 20);
        let model = all.get(first..first + length)?;
        let matches = (arrival - reach..arrival + reach)
            .filter_map(|start| Some((start, dot(model, all.get(start..start + length)?))));
        let (start, product) = matches.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let repeat = &all[start..start + length];
        (product > SAME_REPEAT * (dot(model, model) * dot(repeat, repeat)).sqrt()).then_some(start)
    }
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| f64::from(*a) * f64::from(*b))
        .sum()
}

fn highest(samples: &[f32]) -> f32 {
    samples
        .iter()
        .fold(0.0, |most, sample| sample.abs().max(most))
}

/// The part between the silences at the ends.
fn sounding(samples: &[f32]) -> &[f32] {
    let threshold = 1e-3 * highest(samples);
    let sounds = |sample: &f32| sample.abs() > threshold;
    samples
        .iter()
        .position(sounds)
        .zip(samples.iter().rposition(sounds))
        .map_or(&[], |(first, last)| &samples[first..=last])
}

/// The first period of an excitation that repeats, whose own spectrum would be full of holes.
fn one_period(samples: &[f32], rate_hz: usize) -> &[f32] {
    let transform = Transform::new((2 * samples.len()).next_power_of_two().max(2));
    let correlation = transform.samples(
        transform
            .spectrum(samples)
            .iter()
            .map(|value| value.norm_sqr().into())
            .collect(),
    );
    let best =
        (rate_hz / 5..samples.len()).max_by(|&a, &b| correlation[a].total_cmp(&correlation[b]));
    // Two periods correlate by a half, and more by more.
    best.filter(|&lag| correlation[lag] > 0.4 * correlation[0])
        .map_or(samples, |lag| &samples[..lag])
}

/// Replaces a spectrum by `gain` times its inverse, and gives the bins that it covers.
fn invert(spectrum: &mut [Complex32], gain: f32) -> Option<Range<f64>> {
    let weighted = |(bin, value): (usize, &Complex32)| value.norm_sqr() * (bin as f32).sqrt();
    let powers: Vec<f32> = spectrum.iter().enumerate().map(weighted).collect();
    let most = highest(&powers);
    let covered = |power: &f32| *power > COVERED * most;
    let (low, high) = (
        powers.iter().position(covered)? as f64,
        powers.iter().rposition(covered)? as f64,
    );
    for (bin, value) in spectrum.iter_mut().enumerate().skip(1) {
        let beyond = (low / bin as f64)
            .max(bin as f64 / high)
            .clamp(1.0, TAPER_RATIO);
        let taper = (0.5 * PI * (TAPER_RATIO - beyond) / (TAPER_RATIO - 1.0))
            .sin()
            .powi(2) as f32;
        *value = value.conj() * gain * taper
            / (value.norm_sqr() + REGULARISATION * most / (bin as f32).sqrt());
    }
    (high >= 2.0 * low).then_some(low..high)
}

/// The energy of the differences between samples, which leaves out an offset and rumble.
fn roughness(samples: &[f32]) -> f64 {
    samples
        .windows(2)
        .map(|pair| f64::from(pair[1] - pair[0]).powi(2))
        .sum()
}

/// Over how many hundredths of a second a signal's energy is spread.
fn spread(samples: &[f32], rate_hz: usize) -> f64 {
    let energies = samples.chunks(rate_hz / 100).map(roughness);
    let (sum, squares) = energies.fold((0.0, 0.0), |(sum, squares), energy| {
        (sum + energy, squares + energy * energy)
    });
    if squares > 0.0 {
        sum * sum / squares
    } else {
        0.0
    }
}
