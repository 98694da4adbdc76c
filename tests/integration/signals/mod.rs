//! Synthetic signals with known parameters, made without the library.

use std::f64::consts::{LN_10, TAU};

use num_complex::Complex64;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustfft::FftPlanner;

use crate::common::{Row, Workspace, parse_table};

pub(crate) const RATE_HZ: u32 = 48000;
pub(crate) const OCTAVES_HZ: [f64; 6] = [125.89, 251.19, 501.19, 1000.0, 1995.26, 3981.07];
/// An octave's width over its mid-band frequency.
pub(crate) const OCTAVE_WIDTH: f64 = 0.7046;
/// The RMS value at which `Signal::decay` starts.
pub(crate) const START_RMS: f64 = 0.02;

pub(crate) fn amplitude(level_db: f64) -> f64 {
    10f64.powf(level_db / 20.0)
}

#[derive(Debug, Clone)]
pub(crate) struct Signal {
    pub(crate) samples: Vec<f64>,
    pub(crate) rate_hz: u32,
}

impl Signal {
    pub(crate) fn from_fn(
        duration_s: f64,
        rate_hz: u32,
        mut sample: impl FnMut(f64) -> f64,
    ) -> Self {
        let times = (0..(duration_s * f64::from(rate_hz)).round() as u32)
            .map(|index| f64::from(index) / f64::from(rate_hz));
        Self {
            samples: times.map(&mut sample).collect(),
            rate_hz,
        }
    }

    pub(crate) fn silence(duration_s: f64, rate_hz: u32) -> Self {
        Self::from_fn(duration_s, rate_hz, |_| 0.0)
    }

    /// White noise of RMS value 1.
    pub(crate) fn noise(duration_s: f64, rate_hz: u32, seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self::from_fn(duration_s, rate_hz, |_| StandardNormal.sample(&mut random))
    }

    /// One sample of 1, and half a second of silence.
    pub(crate) fn impulse(rate_hz: u32) -> Self {
        Self::from_fn(0.5, rate_hz, |time_s| f64::from(time_s == 0.0))
    }

    /// White noise that decays for 2.2 times its reverberation time, or 1.5 s.
    pub(crate) fn decay(time_s: f64, rate_hz: u32, seed: u64) -> Self {
        Self::noise((2.2 * time_s).max(1.5), rate_hz, seed)
            .map(|t, x| START_RMS * x * amplitude(-60.0 * t / time_s))
    }

    /// A tone in the middle of each octave, each with its own reverberation time.
    pub(crate) fn tones(times_s: [f64; 6]) -> Self {
        let tone = |t: f64, band: usize| {
            0.05 * (TAU * OCTAVES_HZ[band] * t).sin() * (-3.0 * LN_10 * t / times_s[band]).exp()
        };
        Self::from_fn(2.0 * times_s[0], RATE_HZ, |t| {
            (0..6).map(|band| tone(t, band)).sum()
        })
    }

    /// Reverberation from Schroeder's all-pass filters, so its spectrum is as flat as an impulse's.
    /// Its first sample is the direct sound.
    pub(crate) fn all_pass(rate_hz: u32) -> Self {
        let mut signal = Self::impulse(rate_hz).then(&Self::silence(1.0, rate_hz));
        for delay_s in [0.0071, 0.0113, 0.0179, 0.0233, 0.0311, 0.0419] {
            let (delay, gain) = (
                (delay_s * f64::from(rate_hz)) as usize,
                amplitude(-60.0 * delay_s / 0.5),
            );
            let input = signal.samples.clone();
            for (index, sample) in input.iter().enumerate() {
                let earlier = index
                    .checked_sub(delay)
                    .map_or(0.0, |at| input[at] - gain * signal.samples[at]);
                signal.samples[index] = gain * sample + earlier;
            }
        }
        signal
    }

    pub(crate) fn exponential_sweep(duration_s: f64, rate_hz: u32) -> Self {
        let rise_s = duration_s / 1000f64.ln();
        Self::from_fn(duration_s, rate_hz, |t| {
            0.5 * (TAU * 20.0 * rise_s * (t / rise_s).exp_m1()).sin()
        })
    }

    pub(crate) fn linear_sweep(duration_s: f64, rate_hz: u32) -> Self {
        Self::from_fn(duration_s, rate_hz, |t| {
            0.5 * (TAU * t * (20.0 + 7000.0 * t / duration_s)).sin()
        })
    }

    pub(crate) fn duration_s(&self) -> f64 {
        self.samples.len() as f64 / f64::from(self.rate_hz)
    }

    pub(crate) fn energy(&self) -> f64 {
        self.samples.iter().map(|x| x * x).sum()
    }

    pub(crate) fn peak(&self) -> f64 {
        self.samples.iter().fold(0.0, |peak, x| x.abs().max(peak))
    }

    /// Replaces each sample by a function of its time and its value.
    pub(crate) fn map(&self, change: impl Fn(f64, f64) -> f64) -> Self {
        let mut samples = self.samples.iter();
        Self::from_fn(self.duration_s(), self.rate_hz, |t| {
            change(t, *samples.next().unwrap())
        })
    }

    pub(crate) fn scaled(&self, factor: f64) -> Self {
        self.map(|_, x| factor * x)
    }

    /// The sum of both signals, with the length of this one.
    pub(crate) fn plus(&self, other: &Self) -> Self {
        let mut sum = self.clone();
        sum.samples
            .iter_mut()
            .zip(&other.samples)
            .for_each(|(x, y)| *x += y);
        sum
    }

    pub(crate) fn then(&self, other: &Self) -> Self {
        Self {
            samples: [&self.samples[..], &other.samples].concat(),
            ..*self
        }
    }

    pub(crate) fn delayed(&self, delay_s: f64) -> Self {
        Self::silence(delay_s, self.rate_hz).then(self)
    }

    pub(crate) fn cut(&self, duration_s: f64) -> Self {
        Self {
            samples: self.samples[..(duration_s * f64::from(self.rate_hz)) as usize].to_vec(),
            ..*self
        }
    }

    /// With white noise added, `depth_db` below the level at which a `decay` starts.
    pub(crate) fn with_noise_floor(&self, depth_db: f64, seed: u64) -> Self {
        self.plus(
            &Self::noise(self.duration_s(), self.rate_hz, !seed)
                .scaled(START_RMS * amplitude(-depth_db)),
        )
    }

    /// With a direct sound in the first sample that has `ratio` times the energy of the rest.
    pub(crate) fn with_direct(&self, ratio: f64) -> Self {
        let direct = (ratio * self.energy()).sqrt();
        self.map(|t, x| if t == 0.0 { direct } else { x })
    }

    fn spectrum(&self, size: usize) -> Vec<Complex64> {
        let mut values: Vec<Complex64> = self.samples.iter().map(Complex64::from).collect();
        values.resize(size, Complex64::ZERO);
        FftPlanner::new()
            .plan_fft_forward(size)
            .process(&mut values);
        values
    }

    fn of_spectrum(&self, mut values: Vec<Complex64>, length: usize) -> Self {
        let size = values.len();
        FftPlanner::new()
            .plan_fft_inverse(size)
            .process(&mut values);
        Self {
            samples: values[..length]
                .iter()
                .map(|value| value.re / size as f64)
                .collect(),
            ..*self
        }
    }

    pub(crate) fn convolved(&self, other: &Self) -> Self {
        let length = self.samples.len() + other.samples.len();
        let (a, b) = (
            self.spectrum(length.next_power_of_two()),
            other.spectrum(length.next_power_of_two()),
        );
        self.of_spectrum(a.iter().zip(b).map(|(a, b)| a * b).collect(), length)
    }

    /// Through a filter whose gain is a function of the frequency in Hz. A second is added for its ringing.
    pub(crate) fn filtered(&self, gain: impl Fn(f64) -> Complex64) -> Self {
        let length = self.samples.len() + self.rate_hz as usize;
        let size = length.next_power_of_two();
        let mut values = self.spectrum(size);
        for (bin, value) in values.iter_mut().enumerate() {
            let gain = gain(
                (bin.min(size - bin) as f64).max(1e-6) * f64::from(self.rate_hz) / size as f64,
            );
            *value *= if 2 * bin > size { gain.conj() } else { gain };
        }
        self.of_spectrum(values, length)
    }

    /// With the same power at every frequency, and an RMS value of 1.
    pub(crate) fn whitened(&self) -> Self {
        let size = self.samples.len();
        self.of_spectrum(
            self.spectrum(size)
                .iter()
                .map(|value| value / value.norm() * (size as f64).sqrt())
                .collect(),
            size,
        )
    }
}

impl Workspace {
    /// Writes the channels as 32-bit floats.
    pub(crate) fn wav(&self, relative: &str, channels: &[&Signal]) -> &Self {
        let spec = hound::WavSpec {
            channels: channels.len() as u16,
            sample_rate: channels[0].rate_hz,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        self.write(relative, b"");
        let mut writer = hound::WavWriter::create(self.path(relative), spec).unwrap();
        for frame in 0..channels[0].samples.len() {
            for channel in channels {
                writer
                    .write_sample(channel.samples.get(frame).copied().unwrap_or(0.0) as f32)
                    .unwrap();
            }
        }
        writer.finalize().unwrap();
        self
    }

    /// Runs `measure`, checks its exit status, and returns its rows and its messages.
    #[track_caller]
    pub(crate) fn measure(&self, arguments: &str, status: i32) -> (Vec<Row>, String) {
        let arguments: Vec<&str> = ["measure", "--format", "csv"]
            .into_iter()
            .chain(arguments.split(' '))
            .collect();
        let finished = self.run(&arguments).expect(status);
        (parse_table(&finished.stdout), finished.stderr)
    }

    /// Runs the survey in a folder, with its report in `report`.
    #[track_caller]
    pub(crate) fn run_survey(&self, folder: &str, more: &[&str], status: i32) -> &Self {
        self.run(
            &[
                &[
                    "run",
                    folder,
                    "-o",
                    "report",
                    "--no-plots",
                    "--models",
                    "sabine",
                ],
                more,
            ]
            .concat(),
        )
        .expect(status);
        self
    }
}

/// The rows of the file with this name, in any folder.
#[track_caller]
pub(crate) fn of_file<'a>(rows: &'a [Row], name: &str) -> Vec<&'a Row> {
    let named = |row: &&Row| {
        std::path::Path::new(row.text("file"))
            .file_stem()
            .is_some_and(|stem| stem == name)
    };
    let of_file: Vec<&Row> = rows.iter().filter(named).collect();
    assert!(!of_file.is_empty(), "no rows of {name}");
    of_file
}

/// Asserts that T20 and C50 agree in every band, within `percent` and `decibels` respectively.
#[track_caller]
pub(crate) fn assert_same(actual: &[&Row], expected: &[&Row], percent: f64, decibels: f64) {
    assert_eq!(actual.len(), expected.len());
    for (actual, expected) in actual.iter().zip(expected) {
        let t20_pct = 100.0 * (actual.number("t20_s") / expected.number("t20_s") - 1.0);
        let c50_db = actual.number("c50_db") - expected.number("c50_db");
        assert!(
            t20_pct.abs() <= percent && c50_db.abs() <= decibels,
            "{t20_pct} %, {c50_db} dB: {actual:?}"
        );
    }
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    assert!(!values.is_empty());
    values.iter().sum::<f64>() / values.len() as f64
}
