//! Turns a recorded sweep into an impulse response.
//!
//! The recording is convolved with the regularised inverse of the sweep that was played,
//!
//! G(f) = X*(f) / (|X(f)|² + ε(f))
//!
//! where X is the sweep's spectrum, and ε keeps G small where the sweep has no energy. This works
//! for a sweep of any kind. The loudspeaker's harmonic distortion then arrives before the linear
//! response, and is cut off. The thresholds here are chosen by judgement.
//!
//! Powers are weighted by √f. With that weight, the spectra of exponential and of linear sweeps
//! both vary by 15 dB over the audible range, so one threshold serves for both.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::excerpt::MAX_RESPONSE_S;
use super::samples::{clamped_slice, dot, peak};

/// A sweep covers the frequencies at which its weighted power is above this share of its highest: -24 dB.
const COVERED_SHARE: f32 = 4e-3;
/// ε as a share of the highest weighted power. It lowers the response by under 0.03 dB wherever
/// the sweep is within 15 dB of that.
const REGULARISATION: f32 = 1e-4;
/// The inverse filter fades out over this ratio of frequencies beyond the covered ones.
const TAPER_RATIO: f64 = 1.2;
/// The inverse of noise or music, with the holes in its spectrum, rings on to the filter's ends.
/// That of a sweep has at most this share of its energy in the filter's first quarter second.
const MAX_RINGING_SHARE: f64 = 1e-4;
/// Samples under this fraction of the peak (-60 dB) at the ends of an excitation are silence.
const SILENCE: f32 = 1e-3;
/// An excitation repeats if its normalised autocorrelation is above this at some lag. Two periods
/// give 0.5, and more periods give more.
const PERIODIC_CORRELATION: f32 = 0.4;
/// A response starts with at least this many times the power that precedes it: 12 dB. Deconvolving
/// with the wrong sweep leaves another sweep, which has no such start.
const MIN_ONSET_RISE: f64 = 16.0;
/// Repeats are averaged only if they correlate this well, which they do not if a clock drifts.
const MIN_REPEAT_CORRELATION: f64 = 0.98;

/// The shortest sweep, and the shortest period of one that repeats.
const MIN_SWEEP_MS: usize = 50;
const MIN_PERIOD_MS: usize = 200;
/// The inverse filter's start, in which ringing is looked for.
const RINGING_MS: usize = 250;
/// A response is kept from this share of the sweep's length before its peak, within the limits
/// below. An exponential sweep's second harmonic arrives about a tenth of its length early.
const SWEEP_LENGTHS_PER_LEAD: usize = 15;
const MIN_LEAD_MS: usize = 20;
const MAX_LEAD_MS: usize = 250;
/// The window in which the power at the onset is compared with that before it.
const ONSET_WINDOW_MS: usize = 20;
/// Peaks closer together than this belong to one repeat, however short the sweep.
const MIN_REPEAT_SPACING_MS: usize = 250;
/// Repeats are aligned by correlating this much of them, within `ALIGNMENT_SEARCH_MS` either way.
const ALIGNMENT_WINDOW_MS: usize = 10;
const ALIGNMENT_SEARCH_MS: usize = 50;
/// The window in which `effective_duration` counts.
const DURATION_WINDOW_MS: usize = 10;

/// The whole number of samples in this many milliseconds.
fn samples_in(duration_ms: usize, rate_hz: usize) -> usize {
    duration_ms * rate_hz / 1000
}

/// A real Fourier transform and its inverse, of one even size.
struct RealFft {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl RealFft {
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

    /// The samples of a spectrum, which is padded or cut to this size. Its DC and Nyquist bins are dropped.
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

/// Turns recordings of one sweep, all at one sample rate, into impulse responses.
pub(crate) struct Deconvolver {
    fft: RealFft,
    /// The spectrum of the inverse filter, which has `filter_len` samples.
    filter: Vec<Complex32>,
    filter_len: usize,
    /// The length of one sweep at the recordings' sample rate.
    sweep_len: usize,
    rate_hz: usize,
    covered_hz: Range<f64>,
}

impl Deconvolver {
    /// The longest excitation, which bounds the memory needed: nearly six minutes at 48 kHz.
    pub(crate) const MAX_EXCITATION_FRAMES: u64 = 1 << 24;
    /// The longest recording: over twenty minutes at 48 kHz.
    pub(crate) const MAX_RECORDING_FRAMES: u64 = 1 << 26;

    /// Inverts the excitation for recordings at `rate_hz`. `None` if it is not a sweep, or covers
    /// less than an octave.
    pub(crate) fn new(excitation: &[f32], excitation_rate_hz: u32, rate_hz: u32) -> Option<Self> {
        let (sweep_rate_hz, rate_hz) = (excitation_rate_hz as usize, rate_hz as usize);
        let sweep = without_silence(first_period(without_silence(excitation), sweep_rate_hz));
        let sweep_len = sweep.len() * rate_hz / sweep_rate_hz;
        if sweep.len() < samples_in(MIN_SWEEP_MS, sweep_rate_hz)
            || sweep_len as u64 > Self::MAX_EXCITATION_FRAMES
        {
            return None;
        }
        // Transforms of the same duration have the same bin frequencies, so going forward at one
        // sample rate and back at the other resamples the filter. It gets at least a second at
        // either end in which to ring.
        let duration_s = (sweep.len().div_ceil(sweep_rate_hz) + 2).next_multiple_of(2);
        let mut spectrum = RealFft::new(duration_s * sweep_rate_hz).spectrum(sweep);
        let bins = invert(&mut spectrum, sweep_rate_hz as f32 / rate_hz as f32)?;
        let mut filter = RealFft::new(duration_s * rate_hz).samples(spectrum);
        filter.rotate_left(rate_hz);
        let start = &filter[..samples_in(RINGING_MS, rate_hz)];
        if dot(start, start) > MAX_RINGING_SHARE * dot(&filter, &filter) {
            return None;
        }
        let fft = RealFft::new((3 * filter.len() / 2).next_power_of_two());
        Some(Self {
            filter: fft.spectrum(&filter),
            fft,
            filter_len: filter.len(),
            sweep_len,
            rate_hz,
            covered_hz: bins.start / duration_s as f64..bins.end / duration_s as f64,
        })
    }

    /// The frequencies that the sweep covers.
    pub(super) fn covered_hz(&self) -> Range<f64> {
        self.covered_hz.clone()
    }

    fn samples_in(&self, duration_ms: usize) -> usize {
        samples_in(duration_ms, self.rate_hz)
    }

    /// The linear response, averaged over any repeats, and the sample of the recording that its
    /// start stands for: a path by which the sweep starts to arrive at sample n of the recording
    /// is an impulse at n less that start.
    ///
    /// `None` if the recording is an impulse response already, or holds another sweep.
    pub(super) fn impulse_response(&self, recording: &[f32]) -> Option<(Vec<f32>, isize)> {
        let output = self.convolve(recording);
        // The inverse filter compresses its own sweep in time, and spreads out anything else.
        if self.effective_duration(&output) >= self.effective_duration(recording) {
            return None;
        }
        let peaks = self.repeat_peaks(&output);
        let first = *peaks.first()?;
        let filter_delay = self.filter_len - self.rate_hz;
        let recording_end = recording.len() + filter_delay;
        let period = peaks.windows(2).map(|pair| pair[1] - pair[0]).min();
        let lead = (self.sweep_len / SWEEP_LENGTHS_PER_LEAD)
            .clamp(self.samples_in(MIN_LEAD_MS), self.samples_in(MAX_LEAD_MS))
            .min(first);
        let start = first - lead;
        let window = self.samples_in(ONSET_WINDOW_MS);
        let energy = |from: usize| {
            difference_energy(clamped_slice(
                &output,
                from.saturating_sub(1),
                from + window,
            ))
        };
        if energy(first) < MIN_ONSET_RISE * energy(start.saturating_sub(window)) {
            return None;
        }
        // The response ends before the next repeat's distortion, of which the highest harmonic
        // that matters arrives half a sweep's length early.
        let length = period
            .map_or(usize::MAX, |period| period - self.sweep_len / 2)
            .min(MAX_RESPONSE_S as usize * self.rate_hz)
            .min(recording_end.saturating_sub(first));
        // A repeat counts if nine tenths of its period were recorded.
        let repeats: Vec<usize> = peaks[1..]
            .iter()
            .filter(|&peak| peak + period.unwrap_or(0) * 9 / 10 <= recording_end)
            .filter_map(|&peak| self.aligned_repeat(&output, first, peak))
            .collect();
        let mut response = output[start..first + length].to_vec();
        for peak in &repeats {
            response
                .iter_mut()
                .zip(&output[peak - lead..])
                .for_each(|(sum, sample)| *sum += sample);
        }
        response
            .iter_mut()
            .for_each(|sum| *sum /= (1 + repeats.len()) as f32);
        Some((response, start as isize - filter_delay as isize))
    }

    /// Linear convolution with the inverse filter, by overlap and add.
    fn convolve(&self, recording: &[f32]) -> Vec<f32> {
        let hop = self.fft.size() - self.filter_len;
        let mut output = vec![0.0; recording.len() + self.filter_len];
        for (index, piece) in recording.chunks(hop).enumerate() {
            let mut spectrum = self.fft.spectrum(piece);
            spectrum
                .iter_mut()
                .zip(&self.filter)
                .for_each(|(value, gain)| *value *= gain);
            output[index * hop..]
                .iter_mut()
                .zip(self.fft.samples(spectrum))
                .for_each(|(sum, sample)| *sum += sample);
        }
        output
    }

    /// The peak of each repeat: a sample above half the highest of all, with none higher for nine
    /// tenths of a sweep's length.
    fn repeat_peaks(&self, output: &[f32]) -> Vec<usize> {
        let threshold = 0.5 * peak(output);
        let spacing = (self.sweep_len * 9 / 10).max(self.samples_in(MIN_REPEAT_SPACING_MS));
        let mut peaks: Vec<usize> = Vec::new();
        for (index, sample) in output
            .iter()
            .enumerate()
            .filter(|(_, sample)| sample.abs() > threshold)
        {
            match peaks.last_mut() {
                Some(last) if index - *last < spacing => {
                    if sample.abs() > output[*last].abs() {
                        *last = index;
                    }
                }
                _ => peaks.push(index),
            }
        }
        peaks
    }

    /// The sample near `peak` at which the response at `first` repeats, if it does.
    fn aligned_repeat(&self, output: &[f32], first: usize, peak: usize) -> Option<usize> {
        let length = self.samples_in(ALIGNMENT_WINDOW_MS);
        let search = self.samples_in(ALIGNMENT_SEARCH_MS);
        let template = output.get(first..first + length)?;
        let (start, product) = (peak - search..peak + search)
            .filter_map(|start| Some((start, dot(template, output.get(start..start + length)?))))
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        let repeat = &output[start..start + length];
        let norm = (dot(template, template) * dot(repeat, repeat)).sqrt();
        (product > MIN_REPEAT_CORRELATION * norm).then_some(start)
    }

    /// The number of windows over which a signal's energy is spread: (Σ E)² / Σ E².
    fn effective_duration(&self, samples: &[f32]) -> f64 {
        let windows = samples.chunks(self.samples_in(DURATION_WINDOW_MS));
        let (sum, squares) = windows
            .map(difference_energy)
            .fold((0.0, 0.0), |(sum, squares), energy| {
                (sum + energy, squares + energy * energy)
            });
        if squares > 0.0 {
            sum * sum / squares
        } else {
            0.0
        }
    }
}

/// The part between the silences at the two ends.
fn without_silence(samples: &[f32]) -> &[f32] {
    let threshold = SILENCE * peak(samples);
    let is_sound = |sample: &f32| sample.abs() > threshold;
    samples
        .iter()
        .position(is_sound)
        .zip(samples.iter().rposition(is_sound))
        .map_or(&[], |(first, last)| &samples[first..=last])
}

/// The first period of an excitation that repeats, or all of one that does not. The spectrum of
/// several periods is full of holes, and cannot be inverted.
fn first_period(samples: &[f32], rate_hz: usize) -> &[f32] {
    let fft = RealFft::new((2 * samples.len()).next_power_of_two().max(2));
    let spectrum = fft.spectrum(samples);
    let powers = spectrum.into_iter().map(|value| value.norm_sqr().into());
    let autocorrelation = fft.samples(powers.collect());
    (samples_in(MIN_PERIOD_MS, rate_hz)..samples.len())
        .max_by(|&a, &b| autocorrelation[a].total_cmp(&autocorrelation[b]))
        .filter(|&lag| autocorrelation[lag] > PERIODIC_CORRELATION * autocorrelation[0])
        .map_or(samples, |lag| &samples[..lag])
}

/// Replaces a spectrum by `gain` times its regularised inverse. Returns the bins that it covers,
/// or `None` if they span less than an octave.
fn invert(spectrum: &mut [Complex32], gain: f32) -> Option<Range<f64>> {
    let weighted = |(bin, value): (usize, &Complex32)| value.norm_sqr() * (bin as f32).sqrt();
    let powers: Vec<f32> = spectrum.iter().enumerate().map(weighted).collect();
    let highest = peak(&powers);
    let is_covered = |power: &f32| *power > COVERED_SHARE * highest;
    let low = powers.iter().position(is_covered)? as f64;
    let high = powers.iter().rposition(is_covered)? as f64;
    for (bin, value) in spectrum.iter_mut().enumerate().skip(1) {
        let ratio_beyond = (low / bin as f64)
            .max(bin as f64 / high)
            .clamp(1.0, TAPER_RATIO);
        let taper = (0.5 * PI * (TAPER_RATIO - ratio_beyond) / (TAPER_RATIO - 1.0))
            .sin()
            .powi(2) as f32;
        *value = value.conj() * gain * taper
            / (value.norm_sqr() + REGULARISATION * highest / (bin as f32).sqrt());
    }
    (high >= 2.0 * low).then_some(low..high)
}

/// The energy of the differences between samples, which leaves out DC offset and rumble.
fn difference_energy(samples: &[f32]) -> f64 {
    samples
        .windows(2)
        .map(|pair| f64::from(pair[1] - pair[0]).powi(2))
        .sum()
}
