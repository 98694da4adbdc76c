//! Writes an exponential sine sweep from f1 to f2, of duration D:
//!
//! x(t) = sin(2π f1 L (exp(t/L) - 1)), with L = D / ln(f2/f1)

use std::f64::consts::{PI, TAU};
use std::path::Path;

use crate::input::wav::{WavEncoding, write_wav};
use crate::problem::{Error, Problem};
use crate::signal::Deconvolver;

/// The sweep fades in and out over these fractions of an octave, so that it has no clicks. Chosen
/// by judgement.
const FADE_IN_OCTAVES: f64 = 1.0 / 6.0;
const FADE_OUT_OCTAVES: f64 = 1.0 / 24.0;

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
    /// If a field is out of range, or the file exists or cannot be written.
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let failure = |message: String| {
            Error::from(Problem::error(message).in_file(path.display().to_string()))
        };
        self.check().map_err(failure)?;
        if path.symlink_metadata().is_ok() {
            return Err(failure(
                "the file exists, and is kept because recordings of it cannot be measured without it; choose another name"
                    .to_owned(),
            ));
        }
        write_wav(
            path,
            &[self.samples()],
            self.sample_rate_hz,
            WavEncoding::Integer(24),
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

    /// Every repeat of the sweep, each followed by its silence.
    fn samples(&self) -> Vec<f32> {
        let rate_hz = f64::from(self.sample_rate_hz);
        // L, the time in which the frequency rises by a factor of e.
        let time_constant_s = self.duration_s / (self.high_hz / self.low_hz).ln();
        let fade = |octaves: f64, time_s: f64| {
            (0.5 * PI * (time_s / (octaves * time_constant_s * 2f64.ln())).min(1.0))
                .sin()
                .powi(2)
        };
        let sample = |index| {
            let time_s = f64::from(index) / rate_hz;
            let gain = 10f64.powf(self.level_db / 20.0)
                * fade(FADE_IN_OCTAVES, time_s)
                * fade(FADE_OUT_OCTAVES, self.duration_s - time_s);
            (gain
                * (TAU * self.low_hz * time_constant_s * (time_s / time_constant_s).exp_m1()).sin())
                as f32
        };
        let mut once: Vec<f32> = (0..(self.duration_s * rate_hz) as u32)
            .map(sample)
            .collect();
        once.resize(once.len() + (self.silence_s * rate_hz) as usize, 0.0);
        once.repeat(self.repeats as usize)
    }
}
