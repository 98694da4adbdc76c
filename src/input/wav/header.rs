//! Reads the header of a RIFF, RIFX, RF64 or BW64 file, repairing what recorders get wrong.
//!
//! After its 12-byte header, such a file is a list of chunks. Each has a four-letter name, a 32-bit
//! size, and a body that is padded to an even length. `fmt ` describes the samples and `data` holds
//! them. RIFX is the big-endian form; RF64 and BW64 keep 64-bit sizes in a `ds64` chunk.
//!
//! This file needs only `std`, so that a fuzz target can include it. No size that a header states
//! is used to allocate memory without a limit, since it may be wrong.

use std::fmt;
use std::io::{self, Read, Seek, SeekFrom};

// These limits are chosen by judgement, far beyond what a measurement needs.
pub(crate) const MAX_FILE_BYTES: u64 = 16 << 30;
const MAX_DURATION_S: u64 = 2 * 3600;
const MAX_CHANNELS: usize = 256;
const SAMPLE_RATES_HZ: std::ops::RangeInclusive<u32> = 1000..=768_000;
/// Real files have about a dozen chunks. The limit keeps a file of empty chunks from taking long to read.
const MAX_CHUNKS: usize = 1000;
/// How much of a text chunk, or of a file's end, is searched.
const SEARCH_BYTES: u64 = 1 << 16;

/// A chunk's name and size, which come before its body.
const CHUNK_HEADER_BYTES: u64 = 8;
/// The RIFF chunk's name and size, and the word `WAVE`.
const FILE_HEADER_BYTES: u64 = 12;
/// The size of a format chunk's body in its plain and its extensible form.
const PLAIN_FORMAT_BYTES: usize = 16;
const EXTENSIBLE_FORMAT_BYTES: u64 = 40;

// The format tags that are decoded. An extensible format has its real tag in its sub-format GUID.
const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;
/// The end of the sub-format GUID of Ambisonic B-format (`.amb`).
const B_FORMAT_GUID_END: [u8; 8] = [0x86, 0x44, 0xc8, 0xc1, 0xca, 0, 0, 0];

/// How the samples are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct WavFormat {
    pub(crate) sample_rate_hz: u32,
    pub(crate) channels: usize,
    pub(crate) float: bool,
    /// The size of one sample's container: 1 to 4 for integers, 4 or 8 for floats.
    pub(crate) sample_bytes: usize,
    /// How many bits of the container hold the sample.
    pub(crate) valid_bits: usize,
    pub(crate) big_endian: bool,
}

impl WavFormat {
    pub(crate) fn frame_bytes(&self) -> usize {
        self.channels * self.sample_bytes
    }
}

/// Where a file's samples are. All `frames` lie inside the file, and there is at least one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct WavHeader {
    pub(crate) format: WavFormat,
    pub(crate) data_offset: u64,
    pub(crate) frames: u64,
    /// The format chunk or the recorder's notes say that this is Ambisonic B-format.
    pub(crate) b_format: bool,
    pub(crate) repairs: Vec<WavRepair>,
}

/// A fault in a file that was read all the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum WavRepair {
    /// The size of the data was never filled in.
    Unfinished,
    /// The file ends before the data does.
    Truncated { missing_bytes: u64 },
    /// The stated size of the whole file is wrong.
    RiffSize,
    /// The stated size of a frame does not fit the channels and the bit depth.
    BlockAlign,
    /// What follows the data is neither a chunk nor a known tag.
    StrayBytes { bytes: u64 },
}

impl fmt::Display for WavRepair {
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
    /// Audio in a format that is not decoded, with that format's name.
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
pub(crate) fn parse(input: &mut (impl Read + Seek)) -> Result<WavHeader, WavError> {
    let length = input.seek(SeekFrom::End(0))?;
    if length > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 30;
        return Err(WavError::OverLimit(format!(
            "the file is over the limit of {limit} GiB"
        )));
    }
    let mut file = ChunkReader {
        input,
        length,
        big_endian: false,
    };
    let start = file.bytes(0, FILE_HEADER_BYTES)?;
    match (start.get(..4), start.get(8..12)) {
        (Some(b"RIFF" | b"RF64" | b"BW64"), Some(b"WAVE")) => {}
        (Some(b"RIFX"), Some(b"WAVE")) => file.big_endian = true,
        _ => return Err(other_container(&start)),
    }
    let riff_size = file.number(&start, 4, 4);
    file.read_chunks(riff_size)?.into_header(length)
}

/// The error for a file that is not a WAV file, which names its format if its first bytes show it.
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

/// What has been read from the chunks so far.
#[derive(Default)]
struct ChunkSummary {
    format: Option<WavFormat>,
    /// Offset and length in bytes.
    data: Option<(u64, u64)>,
    riff_size: u64,
    /// RF64's size of the data chunk.
    long_data_size: Option<u64>,
    b_format: bool,
    repairs: Vec<WavRepair>,
}

impl ChunkSummary {
    fn into_header(mut self, length: u64) -> Result<WavHeader, WavError> {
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
        let valid_ends = data_offset + bytes..=length + 1;
        if self.repairs.is_empty()
            && !valid_ends.contains(&self.riff_size.saturating_add(CHUNK_HEADER_BYTES))
        {
            self.repairs.push(WavRepair::RiffSize);
        }
        Ok(WavHeader {
            format,
            data_offset,
            frames,
            b_format: self.b_format,
            repairs: self.repairs,
        })
    }
}

/// Reads chunks and their numbers from a file of `length` bytes.
struct ChunkReader<'a, R> {
    input: &'a mut R,
    length: u64,
    big_endian: bool,
}

impl<R: Read + Seek> ChunkReader<'_, R> {
    /// Reads `count` bytes, but no more than `SEARCH_BYTES` and no further than the end of the file.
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

    /// The name and size of the chunk at `offset`, if the bytes there look like a chunk's header.
    fn chunk_at(&mut self, offset: u64) -> io::Result<Option<([u8; 4], u64)>> {
        let bytes = self.bytes(offset, CHUNK_HEADER_BYTES)?;
        let printable = |name: &&[u8; 4]| name.iter().all(|byte| (b' '..=b'~').contains(byte));
        let name = bytes
            .first_chunk()
            .filter(printable)
            .filter(|_| bytes.len() == 8);
        Ok(name.map(|name| (*name, self.number(&bytes, 4, 4))))
    }

    /// Whether a chunk starts at `offset` and fits in the file. A data chunk need not fit, since it can be repaired.
    fn whole_chunk_at(&mut self, offset: u64) -> io::Result<bool> {
        let chunk = self.chunk_at(offset)?;
        Ok(chunk.is_some_and(|(name, size)| {
            &name == b"data" || offset + CHUNK_HEADER_BYTES + size <= self.length
        }))
    }

    /// Where the next chunk starts. Some writers leave out the pad byte after an odd size.
    fn next_chunk_offset(&mut self, body: u64, size: u64) -> io::Result<u64> {
        let end = body + size;
        let padded = size % 2 == 1 && !self.whole_chunk_at(end)?;
        Ok(end + u64::from(padded))
    }

    /// Reads every chunk's header, and the bodies of those that describe the audio.
    fn read_chunks(&mut self, riff_size: u64) -> Result<ChunkSummary, WavError> {
        let mut summary = ChunkSummary {
            riff_size,
            ..ChunkSummary::default()
        };
        let mut offset = FILE_HEADER_BYTES;
        for _ in 0..MAX_CHUNKS {
            let Some((name, mut size)) = self.chunk_at(offset)? else {
                break;
            };
            let body = offset + CHUNK_HEADER_BYTES;
            match &name {
                b"fmt " if summary.format.is_none() => {
                    let bytes = self.bytes(body, size.min(EXTENSIBLE_FORMAT_BYTES))?;
                    summary.format = Some(self.parse_format(&bytes, &mut summary)?);
                }
                b"ds64" => {
                    let bytes = self.bytes(body, 16)?;
                    summary.riff_size = self.number(&bytes, 0, 8);
                    summary.long_data_size = Some(self.number(&bytes, 8, 8));
                }
                b"data" if summary.data.is_none() => {
                    size = self.data_size(body, size, &mut summary)?;
                    summary.data = Some((body, size));
                }
                b"bext" | b"iXML" | b"LIST" => {
                    summary.b_format |=
                        names_b_format(&String::from_utf8_lossy(&self.bytes(body, size)?));
                }
                _ => {}
            }
            offset = self.next_chunk_offset(body, size)?;
        }
        Ok(summary)
    }

    /// The size of the samples that the file really holds, which may differ from the `claimed` size.
    fn data_size(
        &mut self,
        body: u64,
        claimed: u64,
        summary: &mut ChunkSummary,
    ) -> io::Result<u64> {
        const ALL_ONES: u64 = u32::MAX as u64;
        let claimed = summary
            .long_data_size
            .filter(|_| claimed == ALL_ONES)
            .unwrap_or(claimed);
        let available = self.length - body;
        // A program that writes to a pipe cannot go back to fill in the size. It leaves 0, or a value
        // near the largest signed or unsigned one.
        let streamed =
            matches!(claimed, 0x7fff_0000..=0x8000_0000 | 0xffff_0000..=ALL_ONES | u64::MAX);
        if (streamed && claimed > available) || (claimed == 0 && !self.whole_chunk_at(body)?) {
            summary.repairs.push(WavRepair::Unfinished);
            return Ok(available - self.closing_tag_bytes(body)?);
        }
        if claimed > available {
            summary.repairs.push(WavRepair::Truncated {
                missing_bytes: claimed - available,
            });
            return Ok(available);
        }
        let next = self.next_chunk_offset(body, claimed)?;
        let following = self.bytes(next, 8)?;
        let tagged = [&b"ID3"[..], b"TAG", b"APETAGEX"]
            .iter()
            .any(|tag| following.starts_with(tag));
        if following.len() == 8 && !tagged && self.chunk_at(next)?.is_none() {
            summary.repairs.push(WavRepair::StrayBytes {
                bytes: self.length - next,
            });
        }
        Ok(claimed)
    }

    /// The size of the metadata chunks at the end of an unfinished file. Read as samples, they would be a click.
    fn closing_tag_bytes(&mut self, body: u64) -> io::Result<u64> {
        let start = body.max(self.length.saturating_sub(SEARCH_BYTES));
        let tail = self.bytes(start, SEARCH_BYTES)?;
        let mut end = tail.len();
        for at in (0..tail.len().saturating_sub(7)).rev() {
            let named = matches!(
                &tail[at..at + 4],
                b"LIST" | b"id3 " | b"ID3 " | b"iXML" | b"cue "
            );
            let chunk_end = at as u64 + CHUNK_HEADER_BYTES + self.number(&tail, at + 4, 4);
            if named && (chunk_end..=chunk_end + 1).contains(&(end as u64)) {
                end = at;
            }
        }
        Ok((tail.len() - end) as u64)
    }

    /// Parses the body of a format chunk.
    ///
    /// Its fields are at these byte offsets: format tag 0, channels 2, sample rate 4, frame size 12 and
    /// bit depth 14. The extensible form adds valid bits at 18 and the sub-format GUID at 24.
    fn parse_format(
        &self,
        bytes: &[u8],
        summary: &mut ChunkSummary,
    ) -> Result<WavFormat, WavError> {
        if bytes.len() < PLAIN_FORMAT_BYTES {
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
            summary.b_format |= bytes.get(32..40) == Some(&B_FORMAT_GUID_END);
        }
        if tag != PCM && tag != FLOAT {
            return Err(WavError::Unsupported(codec_name(tag)));
        }
        if channels == 0 || bits == 0 {
            return Err(WavError::Damaged(
                "its header gives no channels or no bit depth",
            ));
        }
        // A sample's container may be larger than its bit depth needs, up to four bytes.
        let mut sample_bytes = block_align / channels;
        if block_align % channels != 0
            || !(bits.div_ceil(8)..=bits.div_ceil(8).max(4)).contains(&sample_bytes)
        {
            sample_bytes = bits.div_ceil(8);
            summary.repairs.push(WavRepair::BlockAlign);
        }
        check_format(WavFormat {
            sample_rate_hz: self.number(bytes, 4, 4) as u32,
            channels,
            float: tag == FLOAT,
            sample_bytes,
            valid_bits,
            big_endian: self.big_endian,
        })
    }
}

/// The format, if it is one that can be decoded and is within the limits.
fn check_format(format: WavFormat) -> Result<WavFormat, WavError> {
    let WavFormat {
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

/// Whether a recorder's note or a file's name mentions Ambisonic B-format.
pub(crate) fn names_b_format(text: &str) -> bool {
    let text = text
        .to_ascii_lowercase()
        .replace("b-format", "bformat")
        .replace("b_format", "bformat");
    text.split(|letter: char| !letter.is_ascii_alphabetic())
        .any(|word| matches!(word, "ambix" | "fuma" | "bformat" | "foa" | "hoa"))
}
