//! WAV files in and out, sweeps, and synthetic responses.

mod sweep;
pub(crate) mod synth;
mod wav;

pub(crate) use sweep::Deconvolver;
pub use sweep::Sweep;
pub(crate) use wav::{Encoding, MAX_FILE_BYTES, WavError, WavFile, write_wav};
