//! Reads a file's channels into memory, a few at a time.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::acoustics::Band;
use crate::input::wav::{WavError, WavFile};
use crate::problem::Problem;
use crate::signal::{self, Deconvolver, FilterBank, RecordedChannel};

/// The number of samples that are read at once, over all channels: 64 MB.
const MAX_SAMPLES_HELD: u64 = 1 << 24;
/// Recognising B-format needs this many channels at once, whatever memory they take.
const B_FORMAT_CHANNELS: usize = 4;
/// A channel of a sweep's file that peaks under this (-80 dB) is silent. Chosen by judgement.
const SILENT_PEAK: f32 = 1e-4;

/// What one thread keeps from file to file, because it is slow to make. It serves one list of bands.
#[derive(Default)]
pub(super) struct ThreadCache {
    /// One for each sample rate so far.
    banks: Vec<Arc<FilterBank>>,
    /// The last deconvolver, with its sweep and sample rate. A survey's recordings mostly share one.
    deconvolver: Option<(PathBuf, u32, Arc<Deconvolver>)>,
    /// The memory of channels that have been measured.
    pub(super) spare_buffers: Vec<Vec<f32>>,
    /// Working space for [`signal::measure_channel`].
    pub(super) response_buffer: Vec<f32>,
}

impl ThreadCache {
    fn bank(&mut self, bands: &[Band], rate_hz: u32) -> Arc<FilterBank> {
        if let Some(bank) = self.banks.iter().find(|bank| bank.grid.rate_hz == rate_hz) {
            return bank.clone();
        }
        let bank = Arc::new(FilterBank::new(bands, rate_hz));
        self.banks.push(bank.clone());
        bank
    }

    fn deconvolver(&mut self, sweep: &Path, rate_hz: u32) -> Result<Arc<Deconvolver>, String> {
        if let Some((last_sweep, last_rate_hz, deconvolver)) = &self.deconvolver
            && (&**last_sweep, *last_rate_hz) == (sweep, rate_hz)
        {
            return Ok(deconvolver.clone());
        }
        let name = sweep.file_name().unwrap_or_default().display();
        let deconvolver = read_sweep(sweep, rate_hz)
            .map(Arc::new)
            .map_err(|cause| format!("its sweep `{name}` cannot be used: {cause}"))?;
        self.deconvolver = Some((sweep.to_owned(), rate_hz, deconvolver.clone()));
        Ok(deconvolver)
    }
}

/// The deconvolver for recordings at `rate_hz` of the sweep in this file.
fn read_sweep(path: &Path, rate_hz: u32) -> Result<Deconvolver, String> {
    let mut wav = WavFile::open(path)?;
    check_length(wav.frames(), Deconvolver::MAX_EXCITATION_FRAMES)?;
    let mut samples = [Vec::new()];
    // A sweep that is meant for one of several loudspeakers is silent in the other channels.
    for channel in 0..wav.channels() {
        wav.read(channel, 0..wav.frames(), &mut samples)?;
        if signal::peak(&samples[0]) > SILENT_PEAK {
            break;
        }
    }
    Deconvolver::new(&samples[0], wav.sample_rate_hz(), rate_hz).ok_or_else(|| {
        "it is not a sweep over an octave or more; give the file that was played".to_owned()
    })
}

fn check_length(frames: u64, limit: u64) -> Result<(), WavError> {
    match frames > limit {
        true => Err(WavError::OverLimit(format!(
            "{frames} samples a channel are over the limit of {limit} for deconvolution"
        ))),
        false => Ok(()),
    }
}

/// What determines the scale of a response's samples, apart from the gain.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct SampleScale {
    pub(super) rate_hz: u32,
    pub(super) deconvolved: bool,
}

impl SampleScale {
    pub(super) fn of(channel: &RecordedChannel, bank: &FilterBank) -> Self {
        Self {
            rate_hz: bank.grid.rate_hz,
            deconvolved: channel.is_deconvolved(),
        }
    }
}

/// An open file, and the part of it that is to be measured.
pub(super) struct Recording {
    pub(super) wav: WavFile,
    /// The filters for the file's sample rate.
    pub(super) bank: Arc<FilterBank>,
    /// The channels that are still to be read, counted from 0.
    unread: Range<usize>,
    frames: Range<u64>,
    deconvolver: Option<Arc<Deconvolver>>,
}

impl Recording {
    /// Opens one channel, counted from 1, or all of them. The error is a message for the user.
    pub(super) fn open(
        path: &Path,
        channel: Option<u32>,
        sweep: Option<&Path>,
        bands: &[Band],
        cache: &mut ThreadCache,
    ) -> Result<Self, String> {
        let mut wav = WavFile::open(path)?;
        let unread = match channel.map(|channel| channel as usize) {
            None => 0..wav.channels(),
            Some(channel) if (1..=wav.channels()).contains(&channel) => channel - 1..channel,
            Some(channel) => {
                return Err(format!(
                    "there is no channel {channel}: the file has {}, counted from 1",
                    wav.channels()
                ));
            }
        };
        let (frame_count, rate_hz) = (wav.frames(), wav.sample_rate_hz());
        let (frames, deconvolver) = if let Some(sweep) = sweep {
            check_length(frame_count, Deconvolver::MAX_RECORDING_FRAMES)?;
            (0..frame_count, Some(cache.deconvolver(sweep, rate_hz)?))
        } else {
            let mut buffers = vec![Vec::new(); unread.len()];
            let loudness_of = |piece| {
                wav.read(unread.start, piece, &mut buffers)
                    .map(|()| signal::loudness(&buffers))
            };
            let frames = signal::frames_to_measure(frame_count, rate_hz, loudness_of)?;
            (frames, None)
        };
        Ok(Self {
            wav,
            bank: cache.bank(bands, rate_hz),
            unread,
            frames,
            deconvolver,
        })
    }

    /// A warning for each fault in the file that was repaired on reading.
    pub(super) fn repair_warnings(&self) -> impl Iterator<Item = Problem> {
        let repairs = self.wav.repairs().iter();
        repairs.map(|repair| Problem::warning(repair.to_string()))
    }

    /// The part that is read, in whole seconds, if that is not the whole file.
    pub(super) fn excerpt_s(&self) -> Option<Range<u64>> {
        let rate_hz = u64::from(self.wav.sample_rate_hz());
        (self.frames != (0..self.wav.frames()))
            .then(|| self.frames.start / rate_hz..self.frames.end / rate_hz)
    }

    /// The largest magnitude in the whole file, in any channel.
    pub(super) fn file_peak(&mut self) -> Result<f32, WavError> {
        let (mut buffers, mut peak) = (vec![Vec::new(); self.wav.channels()], 0.0f32);
        for piece in signal::pieces(self.wav.frames(), self.wav.sample_rate_hz()) {
            self.wav.read(0, piece, &mut buffers)?;
            for samples in &buffers {
                peak = peak.max(signal::peak(samples));
            }
        }
        Ok(peak)
    }

    /// The next few channels, each with its number from 1. The list is empty when all are read.
    pub(super) fn next_channels(
        &mut self,
        cache: &mut ThreadCache,
    ) -> Result<Vec<(u32, RecordedChannel)>, WavError> {
        let at_least = match self.deconvolver {
            Some(_) => 1,
            None => B_FORMAT_CHANNELS,
        };
        let fitting = (MAX_SAMPLES_HELD / (self.frames.end - self.frames.start)) as usize;
        let (first, count) = (
            self.unread.start,
            fitting.max(at_least).min(self.unread.len()),
        );
        self.unread.start += count;
        let mut buffers: Vec<Vec<f32>> = (0..count)
            .map(|_| cache.spare_buffers.pop().unwrap_or_default())
            .collect();
        if count > 0 {
            self.wav.read(first, self.frames.clone(), &mut buffers)?;
        }
        let channel = |samples| RecordedChannel::new(samples, self.deconvolver.as_deref());
        Ok((first as u32 + 1..)
            .zip(buffers.into_iter().map(channel))
            .collect())
    }
}

impl From<WavError> for String {
    fn from(error: WavError) -> Self {
        error.to_string()
    }
}
