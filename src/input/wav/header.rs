//! Reads the header of a RIFF, RIFX, RF64 or BW64 file, repairing what recorders get wrong.
//!
//! This file needs only `std`, so that a fuzz target can include it. Nothing that a header
//! claims sizes an allocation.

use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};

pub(crate) const MAX_FILE_BYTES: u64 = 16 << 30;
pub(crate) const MAX_DURATION_S: u64 = 2 * 3600;
pub(crate) const MAX_CHANNELS: usize = 256;
pub(crate) const SAMPLE_RATES_HZ: std::ops::RangeInclusive<u32> = 1000..=768_000;
/// Real files have a dozen; the limit ends the walk through a file of empty chunks.
const MAX_CHUNKS: usize = 1000;
/// How much of a text chunk, or of a file's end, is searched.
const SEARCH_BYTES: u64 = 1 << 16;

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
/// The end of the sub-format GUID of Ambisonic B-format (`.amb`).
const B_FORMAT_GUID_END: [u8; 8] = [0x86, 0x44, 0xc8, 0xc1, 0xca, 0, 0, 0];

/// How the samples are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Format {
    pub(crate) sample_rate_hz: u32,
    pub(crate) channels: usize,
    pub(crate) float: bool,
    /// The size of one sample's container: 1 to 4 for integers, 4 or 8 for floats.
    pub(crate) sample_bytes: usize,
    pub(crate) valid_bits: usize,
    pub(crate) big_endian: bool,
}

impl Format {
    pub(crate) fn frame_bytes(&self) -> usize {
        self.channels * self.sample_bytes
    }
}

/// Where a file's samples are. All `frames` lie inside the file, and there is at least one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Header {
    pub(crate) format: Format,
    pub(crate) data_offset: u64,
    pub(crate) frames: u64,
    /// The format chunk or the recorder's notes say that this is Ambisonic B-format.
    pub(crate) b_format: bool,
    pub(crate) repairs: Vec<Repair>,
}

/// A fault in a file that was read all the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Repair {
    Unfinished,
    Truncated { missing_bytes: u64 },
    RiffSize,
    BlockAlign,
    StrayBytes { bytes: u64 },
}

impl fmt::Display for Repair {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unfinished => write!(
                out,
                "the header was never finished, so the samples are read to the end of the file"
            ),
            Self::Truncated { missing_bytes } => write!(
                out,
                "the last {missing_bytes} bytes of samples are missing; the rest is read. Copy the file again if you can"
            ),
            Self::RiffSize => write!(out, "the header gives a wrong file size, which is ignored"),
            Self::BlockAlign => write!(
                out,
                "the header gives an impossible frame size, so it is worked out from the bit depth"
            ),
            Self::StrayBytes { bytes } => write!(
                out,
                "{bytes} bytes after the samples belong to no chunk and are ignored; if the recording seems cut short, save it again from an audio editor"
            ),
        }
    }
}

/// Why a file cannot be read.
#[derive(Debug)]
pub(crate) enum WavError {
    Io(io::Error),
    /// Audio of a kind that is not decoded, by name.
    Unsupported(String),
    Damaged(&'static str),
    OverLimit(String),
}

impl fmt::Display for WavError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => write!(out, "cannot be read: {error}"),
            Self::Unsupported(name) => write!(
                out,
                "this is {name}, which roomdecay does not decode; convert it to PCM WAV, as with `ffmpeg -i FILE -c:a pcm_s24le NEW.wav`"
            ),
            Self::Damaged(cause) => write!(
                out,
                "not a usable WAV file: {cause}; copy or export it again"
            ),
            Self::OverLimit(what) => write!(out, "{what}; export the part that you need"),
        }
    }
}

impl std::error::Error for WavError {}

impl From<io::Error> for WavError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// Reads the header of a whole file.
pub(crate) fn parse(input: &mut (impl Read + Seek)) -> Result<Header, WavError> {
    let length = input.seek(SeekFrom::End(0))?;
    if length > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 30;
        return Err(WavError::OverLimit(format!(
            "the file is over the limit of {limit} GiB"
        )));
    }
    let mut file = Chunks {
        input,
        length,
        big_endian: false,
    };
    let start = file.bytes(0, 12)?;
    match (start.get(..4), start.get(8..12)) {
        (Some(b"RIFF" | b"RF64" | b"BW64"), Some(b"WAVE")) => {}
        (Some(b"RIFX"), Some(b"WAVE")) => file.big_endian = true,
        _ => return Err(other_container(&start)),
    }
    let riff_size = file.number(&start, 4, 4);
    file.walk(riff_size)?.into_header(length)
}

fn other_container(start: &[u8]) -> WavError {
    let name = match start {
        [] => return WavError::Damaged("it is empty"),
        [b'f', b'L', b'a', b'C', ..] => "FLAC",
        [b'O', b'g', b'g', b'S', ..] => "Ogg (Vorbis or Opus)",
        [b'F', b'O', b'R', b'M', ..] => "AIFF",
        [b'c', b'a', b'f', b'f', ..] => "Core Audio Format (CAF)",
        [b'r', b'i', b'f', b'f', ..] => "Wave64",
        [b'w', b'v', b'p', b'k', ..] => "WavPack",
        [b'.', b's', b'n', b'd', ..] => "Sun AU",
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => "MP4 or M4A (AAC)",
        [b'I', b'D', b'3', ..] | [0xff, 0xe0..=0xfd, ..] => "MP3",
        [b'v', b'e', b'r', b's', b'i', b'o', b'n', b' ', ..] => {
            return WavError::Damaged("it is a Git LFS pointer, which `git lfs pull` replaces");
        }
        _ => return WavError::Damaged("it does not start with a RIFF WAVE header"),
    };
    WavError::Unsupported(name.to_owned())
}

/// What the walk through the chunks has found.
#[derive(Default)]
struct Found {
    format: Option<Format>,
    /// Offset and length in bytes.
    data: Option<(u64, u64)>,
    riff_size: u64,
    /// RF64's size of the data chunk.
    long_data_size: Option<u64>,
    b_format: bool,
    repairs: Vec<Repair>,
}

impl Found {
    fn into_header(mut self, length: u64) -> Result<Header, WavError> {
        let format = self
            .format
            .ok_or(WavError::Damaged("it has no format chunk"))?;
        let (data_offset, bytes) = self.data.ok_or(WavError::Damaged("it has no data chunk"))?;
        let frames = bytes / format.frame_bytes() as u64;
        if frames == 0 {
            return Err(WavError::Damaged("it holds no samples"));
        }
        if frames > MAX_DURATION_S * u64::from(format.sample_rate_hz) {
            let hours = MAX_DURATION_S / 3600;
            return Err(WavError::OverLimit(format!(
                "the recording is over the limit of {hours} hours"
            )));
        }
        // Tags may follow the RIFF chunk, and its last pad byte may be missing.
        let sound_ends = data_offset + bytes..=length + 1;
        if self.repairs.is_empty() && !sound_ends.contains(&self.riff_size.saturating_add(8)) {
            self.repairs.push(Repair::RiffSize);
        }
        Ok(Header {
            format,
            data_offset,
            frames,
            b_format: self.b_format,
            repairs: self.repairs,
        })
    }
}

struct Chunks<'a, R> {
    input: &'a mut R,
    length: u64,
    big_endian: bool,
}

impl<R: Read + Seek> Chunks<'_, R> {
    /// Up to `count` bytes; fewer at the end of the file.
    fn bytes(&mut self, offset: u64, count: u64) -> io::Result<Vec<u8>> {
        let count = count
            .min(SEARCH_BYTES)
            .min(self.length.saturating_sub(offset));
        let mut bytes = vec![0; count as usize];
        if count > 0 {
            self.input.seek(SeekFrom::Start(offset))?;
            self.input.read_exact(&mut bytes)?;
        }
        Ok(bytes)
    }

    /// The unsigned field of `width` bytes at `offset`, or 0 if it is cut off.
    fn number(&self, bytes: &[u8], offset: usize, width: usize) -> u64 {
        let field = bytes.get(offset..offset + width).unwrap_or_default().iter();
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.big_endian {
            field.fold(0, push)
        } else {
            field.rev().fold(0, push)
        }
    }

    /// The name and size of the chunk at `offset`, if the bytes there can be a chunk's.
    fn chunk_at(&mut self, offset: u64) -> io::Result<Option<([u8; 4], u64)>> {
        let bytes = self.bytes(offset, 8)?;
        let printable = |name: &&[u8; 4]| name.iter().all(|byte| (b' '..=b'~').contains(byte));
        let name = bytes
            .first_chunk()
            .filter(printable)
            .filter(|_| bytes.len() == 8);
        Ok(name.map(|name| (*name, self.number(&bytes, 4, 4))))
    }

    fn whole_chunk_at(&mut self, offset: u64) -> io::Result<bool> {
        let chunk = self.chunk_at(offset)?;
        Ok(chunk.is_some_and(|(name, size)| &name == b"data" || offset + 8 + size <= self.length))
    }

    /// Where the next chunk starts. Some writers leave out the pad byte after an odd size.
    fn after(&mut self, body: u64, size: u64) -> io::Result<u64> {
        let end = body + size;
        let padded = size % 2 == 1 && !self.whole_chunk_at(end)?;
        Ok(end + u64::from(padded))
    }

    fn walk(&mut self, riff_size: u64) -> Result<Found, WavError> {
        let mut found = Found {
            riff_size,
            ..Found::default()
        };
        let mut offset = 12;
        for _ in 0..MAX_CHUNKS {
            let Some((name, mut size)) = self.chunk_at(offset)? else {
                break;
            };
            let body = offset + 8;
            match &name {
                b"fmt " if found.format.is_none() => {
                    let bytes = self.bytes(body, size.min(40))?;
                    found.format = Some(self.format(&bytes, &mut found)?);
                }
                b"ds64" => {
                    let bytes = self.bytes(body, 16)?;
                    found.riff_size = self.number(&bytes, 0, 8);
                    found.long_data_size = Some(self.number(&bytes, 8, 8));
                }
                b"data" if found.data.is_none() => {
                    size = self.data_size(body, size, &mut found)?;
                    found.data = Some((body, size));
                }
                b"bext" | b"iXML" | b"LIST" => {
                    found.b_format |=
                        names_b_format(&String::from_utf8_lossy(&self.bytes(body, size)?));
                }
                _ => {}
            }
            offset = self.after(body, size)?;
        }
        Ok(found)
    }

    /// The bytes of samples that are really there.
    fn data_size(&mut self, body: u64, claimed: u64, found: &mut Found) -> io::Result<u64> {
        const ALL_ONES: u64 = u32::MAX as u64;
        let claimed = found
            .long_data_size
            .filter(|_| claimed == ALL_ONES)
            .unwrap_or(claimed);
        let left = self.length - body;
        // Programs that write to a pipe claim nothing, or about the most that they can.
        let streamed =
            matches!(claimed, 0x7fff_0000..=0x8000_0000 | 0xffff_0000..=ALL_ONES | u64::MAX);
        if (streamed && claimed > left) || (claimed == 0 && !self.whole_chunk_at(body)?) {
            found.repairs.push(Repair::Unfinished);
            return Ok(left - self.closing_tag_bytes(body)?);
        }
        if claimed > left {
            found.repairs.push(Repair::Truncated {
                missing_bytes: claimed - left,
            });
            return Ok(left);
        }
        let next = self.after(body, claimed)?;
        let following = self.bytes(next, 8)?;
        let tagged = [&b"ID3"[..], b"TAG", b"APETAGEX"]
            .iter()
            .any(|tag| following.starts_with(tag));
        if following.len() == 8 && !tagged && self.chunk_at(next)?.is_none() {
            found.repairs.push(Repair::StrayBytes {
                bytes: self.length - next,
            });
        }
        Ok(claimed)
    }

    /// The length of the tag chunks that end the file, which would otherwise be heard as a click.
    fn closing_tag_bytes(&mut self, body: u64) -> io::Result<u64> {
        let start = body.max(self.length.saturating_sub(SEARCH_BYTES));
        let tail = self.bytes(start, SEARCH_BYTES)?;
        let mut end = tail.len();
        for at in (0..tail.len().saturating_sub(7)).rev() {
            let named = matches!(
                &tail[at..at + 4],
                b"LIST" | b"id3 " | b"ID3 " | b"iXML" | b"cue "
            );
            let chunk_end = at as u64 + 8 + self.number(&tail, at + 4, 4);
            if named && (chunk_end..=chunk_end + 1).contains(&(end as u64)) {
                end = at;
            }
        }
        Ok((tail.len() - end) as u64)
    }

    fn format(&self, bytes: &[u8], found: &mut Found) -> Result<Format, WavError> {
        if bytes.len() < 16 {
            return Err(WavError::Damaged("its format chunk is cut short"));
        }
        let field = |offset| self.number(bytes, offset, 2) as usize;
        let (mut tag, channels, block_align, bits) =
            (field(0) as u16, field(2), field(12), field(14));
        let mut valid_bits = bits;
        if tag == EXTENSIBLE {
            // Big-endian writers disagree on which half of the GUID's first field holds the tag.
            tag = field(24).max(field(26)) as u16;
            valid_bits = Some(field(18))
                .filter(|valid| (1..bits).contains(valid))
                .unwrap_or(bits);
            found.b_format |= bytes.get(32..40) == Some(&B_FORMAT_GUID_END);
        }
        if tag != PCM && tag != FLOAT {
            return Err(WavError::Unsupported(codec_name(tag)));
        }
        if channels == 0 || bits == 0 {
            return Err(WavError::Damaged(
                "its header gives no channels or no bit depth",
            ));
        }
        let mut sample_bytes = block_align / channels;
        if block_align % channels != 0
            || !(bits.div_ceil(8)..=bits.div_ceil(8).max(4)).contains(&sample_bytes)
        {
            sample_bytes = bits.div_ceil(8);
            found.repairs.push(Repair::BlockAlign);
        }
        checked(Format {
            sample_rate_hz: self.number(bytes, 4, 4) as u32,
            channels,
            float: tag == FLOAT,
            sample_bytes,
            valid_bits,
            big_endian: self.big_endian,
        })
    }
}

fn checked(format: Format) -> Result<Format, WavError> {
    let Format {
        sample_rate_hz,
        channels,
        valid_bits,
        ..
    } = format;
    match (format.float, format.sample_bytes) {
        (false, 1..=4) | (true, 4 | 8) => {}
        (false, _) => {
            return Err(WavError::Unsupported(format!(
                "{valid_bits}-bit integer PCM"
            )));
        }
        (true, _) => {
            return Err(WavError::Unsupported(format!(
                "{valid_bits}-bit floating point"
            )));
        }
    }
    if channels > MAX_CHANNELS {
        return Err(WavError::OverLimit(format!(
            "{channels} channels are over the limit of {MAX_CHANNELS}"
        )));
    }
    if !SAMPLE_RATES_HZ.contains(&sample_rate_hz) {
        return Err(WavError::Damaged(
            "its sample rate is outside the limits of 1 to 768 kHz",
        ));
    }
    Ok(format)
}

fn codec_name(tag: u16) -> String {
    let name = match tag {
        0x02 => "Microsoft ADPCM",
        0x06 => "A-law",
        0x07 => "µ-law (mu-law)",
        0x11 => "IMA ADPCM",
        0x31 => "GSM 6.10",
        0x50 => "MPEG audio",
        0x55 => "MP3",
        0xff | 0x1610 => "AAC",
        0x160..=0x163 => "Windows Media Audio",
        0x2000 => "AC-3",
        0xf1ac => "FLAC",
        _ => return format!("a WAV file of format 0x{tag:04x}"),
    };
    format!("{name} in a WAV file")
}

/// Whether a recorder's note or a file's name speaks of B-format.
pub(crate) fn names_b_format(text: &str) -> bool {
    let text = text
        .to_ascii_lowercase()
        .replace("b-format", "bformat")
        .replace("b_format", "bformat");
    text.split(|letter: char| !letter.is_ascii_alphabetic())
        .any(|word| matches!(word, "ambix" | "fuma" | "bformat" | "foa" | "hoa"))
}
