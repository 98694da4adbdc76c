//! Synthetic impulse responses whose decays and strength are known.

use num_complex::Complex;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use realfft::RealFftPlanner;

use crate::acoustics::{Band, Decay};

/// The decay is evaluated once in this many samples, over which it changes little.
const ENVELOPE_STEP: usize = 16;
/// The height of the source and the microphone above the ground in `free_field`. An example value.
const FREE_FIELD_HEIGHT_M: f64 = 3.0;
/// The pressure reflection factor of that ground. An example value.
const GROUND_REFLECTION: f64 = 0.8;

/// What a synthetic response is to hold.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ResponseSpec {
    pub(crate) sample_rate_hz: u32,
    pub(crate) duration_s: f64,
    /// The distance from the source to the microphone.
    pub(crate) distance_m: f64,
    pub(crate) speed_of_sound_m_s: f64,
    /// The direct sound's amplitude at 10 m; the same in all files whose G is compared.
    pub(crate) amplitude_at_10_m: f64,
    /// Adjoining bands from low to high. The lowest extends down to 0 Hz, and the highest up to
    /// the Nyquist frequency.
    pub(crate) decays: Vec<(Band, Decay)>,
    /// The RMS value of added white noise; 0 for none.
    pub(crate) noise_rms: f64,
    pub(crate) seed: u64,
}

impl ResponseSpec {
    fn frames(&self) -> usize {
        (self.duration_s * f64::from(self.sample_rate_hz)).round() as usize
    }

    /// The sample at which sound arrives along a path of this length.
    fn arrival(&self, path_m: f64) -> usize {
        (path_m / self.speed_of_sound_m_s * f64::from(self.sample_rate_hz)).round() as usize
    }

    /// Adds an impulse for each path, given as its length in metres and its reflection factor.
    /// Then scales the samples and adds the noise.
    fn with_paths_and_noise(
        &self,
        mut samples: Vec<f64>,
        paths: &[(f64, f64)],
        random: &mut Xoshiro256PlusPlus,
    ) -> Vec<f32> {
        for &(path_m, factor) in paths {
            if let Some(sample) = samples.get_mut(self.arrival(path_m)) {
                *sample += factor * 10.0 / path_m;
            }
        }
        let with_noise =
            |sample| (self.amplitude_at_10_m * sample + self.noise_rms * normal(random)) as f32;
        samples.into_iter().map(with_noise).collect()
    }
}

fn normal(random: &mut Xoshiro256PlusPlus) -> f64 {
    StandardNormal.sample(random)
}

/// A room's response at the distance r: a direct sound of energy 100/r² at the time r/c, and then
/// Gaussian noise. In each band, the energy still to come at a time t after the source's impulse
/// is that band's decay R(t).
pub(crate) fn response(spec: &ResponseSpec) -> Vec<f32> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(spec.seed);
    let rate_hz = f64::from(spec.sample_rate_hz);
    let mut samples = vec![0.0; spec.frames()];
    let start = (spec.arrival(spec.distance_m) + 1).min(samples.len());
    let mut planner = RealFftPlanner::new();
    for (index, (band, decay)) in spec.decays.iter().enumerate() {
        let (low_hz, high_hz) = band.edges_hz();
        let low = if index == 0 { 0.0 } else { low_hz / rate_hz };
        let high = if index + 1 == spec.decays.len() {
            0.5
        } else {
            high_hz / rate_hz
        };
        let noise = band_noise(samples.len(), low, high, &mut planner, &mut random);
        let steps = samples[start..]
            .chunks_mut(ENVELOPE_STEP)
            .zip(noise.chunks(ENVELOPE_STEP));
        for (step, (samples, noise)) in steps.enumerate() {
            let remaining = |step| decay.energy((start + step * ENVELOPE_STEP) as f64 / rate_hz);
            let amplitude =
                ((remaining(step) - remaining(step + 1)).max(0.0) / ENVELOPE_STEP as f64).sqrt();
            samples
                .iter_mut()
                .zip(noise)
                .for_each(|(sample, noise)| *sample += amplitude * noise);
        }
    }
    spec.with_paths_and_noise(samples, &[(spec.distance_m, 1.0)], &mut random)
}

/// The same source outdoors at `spec.distance_m`: the direct sound and its reflection from the
/// ground. The decays are not used.
pub(crate) fn free_field(spec: &ResponseSpec) -> Vec<f32> {
    let reflected_m = spec.distance_m.hypot(2.0 * FREE_FIELD_HEIGHT_M);
    let paths = [(spec.distance_m, 1.0), (reflected_m, GROUND_REFLECTION)];
    spec.with_paths_and_noise(
        vec![0.0; spec.frames()],
        &paths,
        &mut Xoshiro256PlusPlus::seed_from_u64(spec.seed),
    )
}

/// At least `length` samples of white noise of unit variance, band-limited to the frequencies from
/// `low` to `high`, which are fractions of the sample rate.
fn band_noise(
    length: usize,
    low: f64,
    high: f64,
    planner: &mut RealFftPlanner<f64>,
    random: &mut Xoshiro256PlusPlus,
) -> Vec<f64> {
    let size = length.next_power_of_two().max(4);
    let transform = planner.plan_fft_inverse(size);
    let (mut spectrum, mut noise) = (transform.make_input_vec(), transform.make_output_vec());
    let bin = |fraction: f64| ((fraction * size as f64).round() as usize).clamp(1, size / 2);
    let scale = (0.5 / size as f64).sqrt();
    for value in &mut spectrum[bin(low)..bin(high)] {
        *value = Complex::new(normal(random), normal(random)) * scale;
    }
    transform
        .process(&mut spectrum, &mut noise)
        .expect("the transform made both buffers, and the end bins are zero");
    noise
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acoustics::Bandwidth;

    #[test]
    fn a_response_holds_the_energy_of_its_direct_sound_and_decay() {
        let decay = Decay::straight(0.8, 200.0, 343.0);
        let bands = Band::range(Bandwidth::Octave, 125, 4000);
        let spec = ResponseSpec {
            sample_rate_hz: 48000,
            duration_s: 1.0,
            distance_m: 3.43,
            speed_of_sound_m_s: 343.0,
            amplitude_at_10_m: 0.1,
            decays: bands
                .into_iter()
                .map(|band| (band, decay.clone()))
                .collect(),
            noise_rms: 0.0,
            seed: 1,
        };
        let samples = response(&spec);
        assert!((samples[480] - 1.0 / 3.43).abs() < 1e-6);
        assert_eq!(free_field(&spec)[480], samples[480]);
        for from in [481, 9600] {
            let energy: f32 = samples[from..].iter().map(|x| 100.0 * x * x).sum();
            let ratio = f64::from(energy) / decay.energy(from as f64 / 48000.0);
            assert!((ratio - 1.0).abs() < 0.06, "{ratio}");
        }
    }
}
