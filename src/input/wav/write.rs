//! Writes WAV files.

use std::io;
use std::path::Path;

/// How `write_wav` stores samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum WavEncoding {
    /// Integers of 16 or 24 bits; samples beyond full scale are clipped.
    Integer(u16),
    /// 32-bit floats, which are neither rounded nor clipped.
    Float,
}

/// Writes channels of equal length to a WAV file, replacing any that is there. Full scale is 1.
pub(crate) fn write_wav(
    path: &Path,
    channels: &[impl AsRef<[f32]>],
    sample_rate_hz: u32,
    encoding: WavEncoding,
) -> io::Result<()> {
    // The writer is not generic, so that it is compiled once and not for each caller's type.
    let channels: Vec<&[f32]> = channels.iter().map(AsRef::as_ref).collect();
    write_channels(path, &channels, sample_rate_hz, encoding)
}

fn write_channels(
    path: &Path,
    channels: &[&[f32]],
    sample_rate_hz: u32,
    encoding: WavEncoding,
) -> io::Result<()> {
    let (bits_per_sample, sample_format) = match encoding {
        WavEncoding::Integer(bits) => (bits, hound::SampleFormat::Int),
        WavEncoding::Float => (32, hound::SampleFormat::Float),
    };
    let spec = hound::WavSpec {
        channels: channels.len() as u16,
        sample_rate: sample_rate_hz,
        bits_per_sample,
        sample_format,
    };
    let frames = channels
        .iter()
        .map(|samples| samples.len())
        .min()
        .unwrap_or(0);
    let full_scale = 2f32.powi(i32::from(bits_per_sample) - 1);
    let write = || {
        let mut writer = hound::WavWriter::create(path, spec)?;
        for sample in
            (0..frames).flat_map(|frame| channels.iter().map(move |samples| samples[frame]))
        {
            match encoding {
                WavEncoding::Float => writer.write_sample(sample)?,
                WavEncoding::Integer(_) => {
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
