//! Decodes the samples of a WAV file, a buffer at a time.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::{ControlFlow, Range};
use std::path::Path;

use super::header::{self, WavError, WavFormat, WavHeader, WavRepair};

/// Bytes read at a time: few enough to stay in the cache while each channel is decoded.
const BUFFER_BYTES: usize = 1 << 16;
/// How many non-zero samples are examined to tell at which end of their container they sit. Chosen by judgement.
const JUSTIFICATION_SAMPLES: usize = 4096;

/// An open WAV file.
pub(crate) struct WavFile<R = File> {
    input: R,
    header: WavHeader,
    /// By how many bits each integer sample is shifted left, to bring it to the top of its container.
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
    pub(super) fn new(mut input: R) -> Result<Self, WavError> {
        let header = header::parse(&mut input)?;
        let mut file = Self {
            input,
            header,
            shift: 0,
        };
        file.shift = file.justification_shift()?;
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

    pub(crate) fn repairs(&self) -> &[WavRepair] {
        &self.header.repairs
    }

    /// Decodes a range of frames into `channels`, which receive consecutive channels of the file
    /// starting at `first_channel` (counted from 0). Full scale is 1.
    pub(crate) fn read(
        &mut self,
        first_channel: usize,
        frames: Range<u64>,
        channels: &mut [Vec<f32>],
    ) -> Result<(), WavError> {
        let (format, shift) = (self.header.format, self.shift);
        let frames = frames.start..frames.end.min(self.frames());
        for samples in channels.iter_mut() {
            samples.clear();
            samples.reserve(frames.end.saturating_sub(frames.start) as usize);
        }
        self.for_each_buffer(frames, |bytes| {
            for (channel, samples) in (first_channel..format.channels).zip(channels.iter_mut()) {
                decode(bytes, &format, channel, shift, samples);
            }
            ControlFlow::Continue(())
        })?;
        // `fold` does not stop early as `all` would, so the compiler can vectorise it.
        let finite = |samples: &Vec<f32>| samples.iter().fold(true, |all, x| all & x.is_finite());
        if format.float && !channels.iter().all(finite) {
            return Err(WavError::Damaged(
                "some samples are infinite or not numbers",
            ));
        }
        Ok(())
    }

    /// Reads a range of frames, and calls `each` on every buffer of whole frames until it breaks.
    fn for_each_buffer(
        &mut self,
        frames: Range<u64>,
        mut each: impl FnMut(&[u8]) -> ControlFlow<()>,
    ) -> io::Result<()> {
        let frame_bytes = self.header.format.frame_bytes();
        let mut bytes_left = frames.end.saturating_sub(frames.start) * frame_bytes as u64;
        let mut buffer = vec![0; BUFFER_BYTES / frame_bytes * frame_bytes];
        self.input.seek(SeekFrom::Start(
            self.header.data_offset + frames.start * frame_bytes as u64,
        ))?;
        while bytes_left > 0 {
            let count = bytes_left.min(buffer.len() as u64);
            let filled = &mut buffer[..count as usize];
            self.input.read_exact(filled)?;
            if each(filled).is_break() {
                break;
            }
            bytes_left -= count;
        }
        Ok(())
    }

    /// The left shift that the file's samples need, in bits.
    ///
    /// A 24-bit sample belongs in the top bits of its 32-bit container, but some writers (ALSA's
    /// S24_LE) put it in the bottom bits. That shows in the data: the lowest bits are in use, and the
    /// highest are zero or copies of the sign bit.
    fn justification_shift(&mut self) -> io::Result<u32> {
        let format = self.header.format;
        let spare_bits = (8 * format.sample_bytes).saturating_sub(format.valid_bits) as u32;
        if format.float || format.sample_bytes != 4 || spare_bits < 8 {
            return Ok(0);
        }
        let (mut seen, mut low_used, mut high_used) = (0, false, false);
        self.for_each_buffer(0..self.frames(), |bytes| {
            for &bytes in bytes
                .as_chunks::<4>()
                .0
                .iter()
                .filter(|bytes| **bytes != [0; 4])
            {
                let word = left_justified(bytes, format.big_endian);
                seen += 1;
                low_used |= word << (32 - spare_bits) != 0;
                high_used |=
                    word >> (32 - spare_bits) != 0 && (word << spare_bits) >> spare_bits != word;
            }
            if seen < JUSTIFICATION_SAMPLES {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        Ok(if low_used && !high_used {
            spare_bits
        } else {
            0
        })
    }
}

/// The integer in these bytes, moved to the top of 32 bits.
#[inline(always)]
fn left_justified<const N: usize>(bytes: [u8; N], big_endian: bool) -> i32 {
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
fn decode(bytes: &[u8], format: &WavFormat, channel: usize, shift: u32, out: &mut Vec<f32>) {
    let scaled = |word: i32| word as f32 / -(i32::MIN as f32);
    let samples = InterleavedChannel {
        bytes,
        channels: format.channels,
        channel,
    };
    match (format.float, format.sample_bytes, format.big_endian) {
        (true, 4, false) => samples.convert_into(out, f32::from_le_bytes),
        (true, 4, true) => samples.convert_into(out, f32::from_be_bytes),
        (true, _, false) => samples.convert_into(out, |bytes| f64::from_le_bytes(bytes) as f32),
        (true, _, true) => samples.convert_into(out, |bytes| f64::from_be_bytes(bytes) as f32),
        // 8-bit samples are unsigned, with silence at 128.
        (false, 1, _) => {
            samples.convert_into(out, |[byte]| scaled(left_justified([byte ^ 0x80], false)))
        }
        (false, 2, false) => {
            samples.convert_into(out, |bytes| scaled(left_justified::<2>(bytes, false)))
        }
        (false, 2, true) => {
            samples.convert_into(out, |bytes| scaled(left_justified::<2>(bytes, true)))
        }
        (false, 3, false) => {
            samples.convert_into(out, |bytes| scaled(left_justified::<3>(bytes, false)))
        }
        (false, 3, true) => {
            samples.convert_into(out, |bytes| scaled(left_justified::<3>(bytes, true)))
        }
        (false, _, big) => samples.convert_into(out, |bytes| {
            scaled(left_justified::<4>(bytes, big) << shift)
        }),
    }
}

/// One channel among interleaved frames.
struct InterleavedChannel<'a> {
    bytes: &'a [u8],
    channels: usize,
    channel: usize,
}

impl InterleavedChannel<'_> {
    #[inline(always)]
    fn convert_into<const N: usize>(&self, out: &mut Vec<f32>, convert: impl Fn([u8; N]) -> f32) {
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
