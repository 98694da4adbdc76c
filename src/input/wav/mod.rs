//! Reads the channels of a WAV file in pieces, and writes WAV files.

mod header;
#[cfg(test)]
mod tests;

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::{ControlFlow, Range};
use std::path::Path;

use header::{Format, Header, Repair};

pub(crate) use header::{MAX_FILE_BYTES, WavError};

/// Bytes read at a time: few enough to stay in the cache while each channel is decoded.
const PIECE_BYTES: usize = 1 << 16;
/// Samples that are not zero, enough to tell at which end of their container they sit.
const JUSTIFICATION_SAMPLES: usize = 4096;

/// An open WAV file.
pub(crate) struct WavFile<R = File> {
    input: R,
    header: Header,
    /// How far each integer is shifted up to fill its container.
    shift: u32,
}

impl WavFile {
    pub(crate) fn open(path: &Path) -> Result<Self, WavError> {
        // Opening a pipe would wait for a writer.
        if !fs::metadata(path)?.is_file() {
            return Err(WavError::Damaged("it is a folder, pipe or device"));
        }
        let mut file = Self::new(File::open(path)?)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        file.header.b_format |= header::names_b_format(&name);
        Ok(file)
    }
}

impl<R: Read + Seek> WavFile<R> {
    fn new(mut input: R) -> Result<Self, WavError> {
        let header = header::parse(&mut input)?;
        let mut file = Self {
            input,
            header,
            shift: 0,
        };
        file.shift = file.justification()?;
        Ok(file)
    }

    pub(crate) fn sample_rate_hz(&self) -> u32 {
        self.header.format.sample_rate_hz
    }

    pub(crate) fn channels(&self) -> usize {
        self.header.format.channels
    }

    pub(crate) fn frames(&self) -> u64 {
        self.header.frames
    }

    /// Whether the header or the name says that the channels are Ambisonic B-format.
    pub(crate) fn labelled_b_format(&self) -> bool {
        self.header.b_format
    }

    pub(crate) fn repairs(&self) -> &[Repair] {
        &self.header.repairs
    }

    /// Decodes these frames of the channels from `first` (counted from 0), one into each of
    /// `channels`. Full scale is 1.
    pub(crate) fn read(
        &mut self,
        first: usize,
        frames: Range<u64>,
        channels: &mut [Vec<f32>],
    ) -> Result<(), WavError> {
        let (format, shift) = (self.header.format, self.shift);
        let frames = frames.start..frames.end.min(self.frames());
        for samples in channels.iter_mut() {
            samples.clear();
            samples.reserve(frames.end.saturating_sub(frames.start) as usize);
        }
        self.pieces(frames, |bytes| {
            for (channel, samples) in (first..format.channels).zip(channels.iter_mut()) {
                decode(bytes, &format, channel, shift, samples);
            }
            ControlFlow::Continue(())
        })?;
        let finite = |samples: &Vec<f32>| samples.iter().fold(true, |all, x| all & x.is_finite());
        if format.float && !channels.iter().all(finite) {
            return Err(WavError::Damaged(
                "some samples are infinite or not numbers",
            ));
        }
        Ok(())
    }

    fn pieces(
        &mut self,
        frames: Range<u64>,
        mut each: impl FnMut(&[u8]) -> ControlFlow<()>,
    ) -> io::Result<()> {
        let frame_bytes = self.header.format.frame_bytes();
        let mut left = frames.end.saturating_sub(frames.start) * frame_bytes as u64;
        let mut buffer = vec![0; PIECE_BYTES / frame_bytes * frame_bytes];
        self.input.seek(SeekFrom::Start(
            self.header.data_offset + frames.start * frame_bytes as u64,
        ))?;
        while left > 0 {
            let count = left.min(buffer.len() as u64);
            let piece = &mut buffer[..count as usize];
            self.input.read_exact(piece)?;
            if each(piece).is_break() {
                break;
            }
            left -= count;
        }
        Ok(())
    }

    /// Samples belong at the top of a larger container, but some writers (ALSA's S24_LE) put them
    /// at the bottom. Then the low bits are in use, and the high ones are zero or the sign.
    fn justification(&mut self) -> io::Result<u32> {
        let format = self.header.format;
        let spare = (8 * format.sample_bytes).saturating_sub(format.valid_bits) as u32;
        if format.float || format.sample_bytes != 4 || spare < 8 {
            return Ok(0);
        }
        let (mut seen, mut low_used, mut high_used) = (0, false, false);
        self.pieces(0..self.frames(), |bytes| {
            for &bytes in bytes
                .as_chunks::<4>()
                .0
                .iter()
                .filter(|bytes| **bytes != [0; 4])
            {
                let word = integer(bytes, format.big_endian);
                seen += 1;
                low_used |= word << (32 - spare) != 0;
                high_used |= word >> (32 - spare) != 0 && (word << spare) >> spare != word;
            }
            if seen < JUSTIFICATION_SAMPLES {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        Ok(if low_used && !high_used { spare } else { 0 })
    }
}

/// The integer in these bytes, moved to the top of 32 bits.
#[inline(always)]
fn integer<const N: usize>(bytes: [u8; N], big_endian: bool) -> i32 {
    let mut word = [0; 4];
    if big_endian {
        word[..N].copy_from_slice(&bytes);
        i32::from_be_bytes(word)
    } else {
        word[4 - N..].copy_from_slice(&bytes);
        i32::from_le_bytes(word)
    }
}

/// Appends one channel of these whole frames to `out`.
fn decode(bytes: &[u8], format: &Format, channel: usize, shift: u32, out: &mut Vec<f32>) {
    let scaled = |word: i32| word as f32 / -(i32::MIN as f32);
    let frames = Frames {
        bytes,
        channels: format.channels,
        channel,
    };
    match (format.float, format.sample_bytes, format.big_endian) {
        (true, 4, false) => frames.map(out, f32::from_le_bytes),
        (true, 4, true) => frames.map(out, f32::from_be_bytes),
        (true, _, false) => frames.map(out, |bytes| f64::from_le_bytes(bytes) as f32),
        (true, _, true) => frames.map(out, |bytes| f64::from_be_bytes(bytes) as f32),
        (false, 1, _) => frames.map(out, |[byte]| scaled(integer([byte ^ 0x80], false))),
        (false, 2, false) => frames.map(out, |bytes| scaled(integer::<2>(bytes, false))),
        (false, 2, true) => frames.map(out, |bytes| scaled(integer::<2>(bytes, true))),
        (false, 3, false) => frames.map(out, |bytes| scaled(integer::<3>(bytes, false))),
        (false, 3, true) => frames.map(out, |bytes| scaled(integer::<3>(bytes, true))),
        (false, _, big) => frames.map(out, |bytes| scaled(integer::<4>(bytes, big) << shift)),
    }
}

/// One channel among interleaved frames.
struct Frames<'a> {
    bytes: &'a [u8],
    channels: usize,
    channel: usize,
}

impl Frames<'_> {
    #[inline(always)]
    fn map<const N: usize>(&self, out: &mut Vec<f32>, convert: impl Fn([u8; N]) -> f32) {
        let samples = self.bytes.as_chunks::<N>().0;
        if self.channels == 1 {
            out.extend(samples.iter().map(|bytes| convert(*bytes)));
        } else {
            out.extend(
                samples
                    .chunks_exact(self.channels)
                    .map(|frame| convert(frame[self.channel])),
            );
        }
    }
}

/// How `write_wav` stores samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// Integers of 16 or 24 bits; what lies beyond full scale is clipped.
    Integer(u16),
    /// 32-bit floats, as they are.
    Float,
}

/// Writes channels of equal length to a WAV file, replacing any that is there. Full scale is 1.
pub(crate) fn write_wav(
    path: &Path,
    channels: &[impl AsRef<[f32]>],
    sample_rate_hz: u32,
    encoding: Encoding,
) -> io::Result<()> {
    let (bits_per_sample, sample_format) = match encoding {
        Encoding::Integer(bits) => (bits, hound::SampleFormat::Int),
        Encoding::Float => (32, hound::SampleFormat::Float),
    };
    let spec = hound::WavSpec {
        channels: channels.len() as u16,
        sample_rate: sample_rate_hz,
        bits_per_sample,
        sample_format,
    };
    let frames = channels
        .iter()
        .map(|samples| samples.as_ref().len())
        .min()
        .unwrap_or(0);
    let full_scale = 2f32.powi(i32::from(bits_per_sample) - 1);
    let write = || {
        let mut writer = hound::WavWriter::create(path, spec)?;
        for sample in (0..frames)
            .flat_map(|frame| channels.iter().map(move |samples| samples.as_ref()[frame]))
        {
            match encoding {
                Encoding::Float => writer.write_sample(sample)?,
                Encoding::Integer(_) => {
                    writer.write_sample(
                        (sample * full_scale)
                            .round()
                            .clamp(-full_scale, full_scale - 1.0) as i32,
                    )?;
                }
            }
        }
        writer.finalize()
    };
    write().map_err(|error| match error {
        hound::Error::IoError(error) => error,
        other => io::Error::other(other),
    })
}
