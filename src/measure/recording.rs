//! Brings a file's channels into memory as impulse responses, a few at a time.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::broadband::{last_clipped, peak};
use crate::audio::Deconvolver;
use crate::input::wav::{WavError, WavFile};

/// Of a longer recording, only the part around its loudest second is read: so long in all...
const EXCERPT_S: u64 = 40;
/// ...from so long before it.
const EXCERPT_LEAD_S: u64 = 3;
/// Samples held at once, over all channels: 64 MB.
const HELD_SAMPLES: u64 = 1 << 24;

/// One channel, ready to be measured.
#[derive(Debug, Default)]
pub(super) struct Take {
    /// From 0.
    pub(super) channel: usize,
    pub(super) samples: Vec<f32>,
    /// The largest magnitude in `samples`.
    pub(super) peak: f32,
    /// The same for what was recorded, before any deconvolution.
    pub(super) recorded_peak: f32,
    pub(super) last_clipped: Option<usize>,
    /// What the sweep covered, if `samples` come from deconvolution.
    pub(super) swept_hz: Option<Range<f64>>,
}

/// The deconvolver that was last used, since a survey's recordings mostly share one.
#[derive(Default)]
pub(super) struct LastSweep(Option<(PathBuf, u32, Arc<Deconvolver>)>);

impl LastSweep {
    fn get(&mut self, path: &Path, rate_hz: u32) -> Result<Arc<Deconvolver>, String> {
        if let Some((_, _, last)) = self
            .0
            .as_ref()
            .filter(|last| last.0 == path && last.1 == rate_hz)
        {
            return Ok(last.clone());
        }
        let name = path.file_name().unwrap_or_default().display();
        let made = Arc::new(
            read_sweep(path, rate_hz)
                .map_err(|cause| format!("its sweep `{name}` cannot be used: {cause}"))?,
        );
        self.0 = Some((path.to_owned(), rate_hz, made.clone()));
        Ok(made)
    }
}

fn read_sweep(path: &Path, rate_hz: u32) -> Result<Deconvolver, String> {
    let mut wav = WavFile::open(path)?;
    check_length(wav.frames(), Deconvolver::MAX_EXCITATION_FRAMES)?;
    let mut samples = [Vec::new()];
    // A sweep for one loudspeaker of several has silent channels.
    for channel in 0..wav.channels() {
        wav.read(channel, 0..wav.frames(), &mut samples)?;
        if peak(&samples[0]) > 1e-4 {
            break;
        }
    }
    let deconvolver = Deconvolver::new(&samples[0], wav.sample_rate_hz(), rate_hz);
    deconvolver.ok_or_else(|| {
        "it is no sweep over an octave or more; give the file that was played".to_owned()
    })
}

fn check_length(frames: u64, most: u64) -> Result<(), WavError> {
    match frames > most {
        true => Err(WavError::OverLimit(format!(
            "{frames} samples a channel are over the limit of {most} for deconvolution"
        ))),
        false => Ok(()),
    }
}

/// An open file, and the part of it that is to be measured.
pub(super) struct Recording {
    pub(super) wav: WavFile,
    /// The channels that are yet to be read, from 0.
    channels: Range<usize>,
    frames: Range<u64>,
    deconvolver: Option<Arc<Deconvolver>>,
}

impl Recording {
    /// Opens one channel (from 1) or all. The error is a message for the user.
    pub(super) fn open(
        path: &Path,
        channel: Option<u32>,
        sweep: Option<&Path>,
        last_sweep: &mut LastSweep,
    ) -> Result<Self, String> {
        let wav = WavFile::open(path)?;
        let channels = match channel.map(|channel| channel as usize) {
            None => 0..wav.channels(),
            Some(channel) if (1..=wav.channels()).contains(&channel) => channel - 1..channel,
            Some(channel) => {
                return Err(format!(
                    "there is no channel {channel}: the file has {}, counted from 1",
                    wav.channels()
                ));
            }
        };
        let mut recording = Self {
            channels,
            frames: 0..wav.frames(),
            deconvolver: None,
            wav,
        };
        let rate_hz = recording.wav.sample_rate_hz();
        if let Some(sweep) = sweep {
            check_length(recording.frames.end, Deconvolver::MAX_RECORDING_FRAMES)?;
            recording.deconvolver = Some(last_sweep.get(sweep, rate_hz)?);
        } else if recording.frames.end > EXCERPT_S * u64::from(rate_hz) {
            let (second, _) = recording.loudest_second(recording.channels.clone())?;
            let start = second.saturating_sub(EXCERPT_LEAD_S) * u64::from(rate_hz);
            recording.frames = start
                ..recording
                    .frames
                    .end
                    .min(start + EXCERPT_S * u64::from(rate_hz));
        }
        Ok(recording)
    }

    /// The seconds that are read, if they are not the whole file.
    pub(super) fn excerpt_s(&self) -> Option<Range<u64>> {
        let rate_hz = u64::from(self.wav.sample_rate_hz());
        (self.frames != (0..self.wav.frames()))
            .then(|| self.frames.start / rate_hz..self.frames.end / rate_hz)
    }

    /// The largest magnitude in any channel, read or not.
    pub(super) fn file_peak(&mut self) -> Result<f32, WavError> {
        Ok(self.loudest_second(0..self.wav.channels())?.1)
    }

    /// The loudest second, and the largest magnitude of all.
    fn loudest_second(&mut self, channels: Range<usize>) -> Result<(u64, f32), WavError> {
        // Quarters keep the buffers small, and a click weighs less in them than a decay does.
        let quarter = u64::from(self.wav.sample_rate_hz()).div_ceil(4);
        let mut buffers = vec![Vec::new(); channels.len()];
        let (mut loudest, mut most, mut file_peak) = (0, 0.0, 0.0f32);
        for start in (0..self.wav.frames()).step_by(quarter as usize) {
            self.wav
                .read(channels.start, start..start + quarter, &mut buffers)?;
            let peaks = buffers
                .iter()
                .flat_map(|samples| samples.chunks(256))
                .map(peak);
            let sum: f64 = peaks
                .inspect(|peak| file_peak = file_peak.max(*peak))
                .map(|peak| f64::from(peak).powi(2))
                .sum();
            if sum > most {
                (loudest, most) = (start / u64::from(self.wav.sample_rate_hz()), sum);
            }
        }
        Ok((loudest, file_peak))
    }

    /// The next few channels; none at the end. `spare` lends memory.
    pub(super) fn next_takes(&mut self, spare: &mut Vec<Vec<f32>>) -> Result<Vec<Take>, WavError> {
        let fewest = if self.deconvolver.is_some() { 1 } else { 4 };
        let held = (HELD_SAMPLES / (self.frames.end - self.frames.start)) as usize;
        let (first, count) = (
            self.channels.start,
            held.max(fewest).min(self.channels.len()),
        );
        self.channels.start += count;
        let mut buffers: Vec<Vec<f32>> = (0..count)
            .map(|_| spare.pop().unwrap_or_default())
            .collect();
        if count > 0 {
            self.wav.read(first, self.frames.clone(), &mut buffers)?;
        }
        Ok((first..)
            .zip(buffers)
            .map(|(channel, samples)| self.take(channel, samples))
            .collect())
    }

    fn take(&self, channel: usize, samples: Vec<f32>) -> Take {
        let recorded_peak = peak(&samples);
        let last_clipped = last_clipped(&samples, recorded_peak);
        let recorded = Take {
            channel,
            samples,
            peak: recorded_peak,
            recorded_peak,
            last_clipped,
            swept_hz: None,
        };
        let deconvolved = self
            .deconvolver
            .as_ref()
            .and_then(|sweep| Some((sweep.response(&recorded.samples)?, sweep.covered_hz())));
        match deconvolved {
            Some((samples, swept_hz)) => Take {
                peak: peak(&samples),
                samples,
                swept_hz: Some(swept_hz),
                ..recorded
            },
            None => recorded,
        }
    }
}

impl From<WavError> for String {
    fn from(error: WavError) -> Self {
        error.to_string()
    }
}
