//! Synthetic responses to time the program on.

use std::fs;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use realfft::RealFftPlanner;
use roomdecay::models::Prediction;

use crate::synthetic::DISTANCE_M;

pub(crate) type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

pub(crate) const RATE_HZ: usize = 48_000;
/// The length of the stock of noise, about 22 s.
const NOISE_FRAMES: usize = 1 << 20;
/// The envelope is constant over this many samples, which are 1 ms.
const ENVELOPE_FRAMES: usize = 48;
/// The peak amplitude of the background noise.
const NOISE_FLOOR: f64 = 2e-5;
/// The amplitude that the source has 10 m away in a free field. It leaves room below full scale.
const AMPLITUDE_AT_10_M: f64 = 0.1;
const SPEED_OF_SOUND_M_S: f64 = 343.2;

/// Makes responses from stretches of one stock of band noise, which is quicker than filtering for each.
pub(crate) struct ResponseWriter {
    /// Unit white noise split into the octaves from 125 Hz to 4 kHz.
    bands: Vec<Vec<f64>>,
    random: Xoshiro256PlusPlus,
}

impl ResponseWriter {
    /// For rooms whose true decays are given in the octaves from 125 Hz to 4 kHz.
    pub(crate) fn new() -> Outcome<Self> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let transform = RealFftPlanner::new().plan_fft_inverse(NOISE_FRAMES);
        let mut bands = Vec::new();
        for edges_hz in [20, 178, 355, 708, 1413, 2818, 20_000].windows(2) {
            let (mut spectrum, mut noise) =
                (transform.make_input_vec(), transform.make_output_vec());
            let mut normal =
                || random.sample::<f64, _>(StandardNormal) * (0.5 / NOISE_FRAMES as f64).sqrt();
            for bin in &mut spectrum
                [edges_hz[0] * NOISE_FRAMES / RATE_HZ..edges_hz[1] * NOISE_FRAMES / RATE_HZ]
            {
                (bin.re, bin.im) = (normal(), normal());
            }
            transform.process(&mut spectrum, &mut noise)?;
            bands.push(noise);
        }
        Ok(Self { bands, random })
    }

    fn response(&mut self, truth: &[Prediction], frames: usize) -> Vec<f64> {
        let mut samples: Vec<f64> = (0..frames)
            .map(|_| NOISE_FLOOR * self.random.random_range(-1.0..1.0))
            .collect();
        let arrival = (DISTANCE_M / SPEED_OF_SOUND_M_S * RATE_HZ as f64) as usize;
        samples[arrival] += AMPLITUDE_AT_10_M * 10.0 / DISTANCE_M;
        for (noise, decay) in self
            .bands
            .iter()
            .zip(truth.iter().filter_map(|band| band.decay.as_ref()))
        {
            let noise =
                noise[self.random.random_range(0..NOISE_FRAMES / 2)..].chunks(ENVELOPE_FRAMES);
            for (step, (samples, noise)) in samples[arrival..]
                .chunks_mut(ENVELOPE_FRAMES)
                .zip(noise)
                .enumerate()
            {
                let left =
                    |step| decay.energy((arrival + step * ENVELOPE_FRAMES) as f64 / RATE_HZ as f64);
                let amplitude = AMPLITUDE_AT_10_M
                    * ((left(step) - left(step + 1)).max(0.0) / ENVELOPE_FRAMES as f64).sqrt();
                samples
                    .iter_mut()
                    .zip(noise)
                    .for_each(|(sample, noise)| *sample += amplitude * noise);
            }
        }
        samples
    }

    /// Writes a 24-bit file with a response of its own in each channel.
    pub(crate) fn write(
        &mut self,
        path: &Path,
        truth: &[Prediction],
        seconds: f64,
        channels: u16,
    ) -> Outcome<()> {
        let frames = (seconds * RATE_HZ as f64) as usize;
        let responses: Vec<Vec<f64>> = (0..channels)
            .map(|_| self.response(truth, frames))
            .collect();
        path.parent().map(fs::create_dir_all).transpose()?;
        let format = hound::WavSpec {
            channels,
            sample_rate: RATE_HZ as u32,
            bits_per_sample: 24,
            sample_format: hound::SampleFormat::Int,
        };
        let mut writer = hound::WavWriter::create(path, format)?;
        for frame in 0..frames {
            for response in &responses {
                writer.write_sample((response[frame] * f64::from(1 << 23)) as i32)?;
            }
        }
        Ok(writer.finalize()?)
    }
}
