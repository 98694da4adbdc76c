//! Reads and writes WAV files.
//!
//! The reader is written here, so that it can repair damaged headers and decode only the channels
//! and frames that are asked for. A frame is one sample of every channel.

mod header;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use header::{MAX_FILE_BYTES, WavError};
pub(crate) use read::WavFile;
pub(crate) use write::{WavEncoding, write_wav};
