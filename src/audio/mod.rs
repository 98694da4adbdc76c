//! WAV files in and out, sweeps, and synthetic responses.

pub(crate) mod synth;
mod wav;

pub(crate) use wav::{Encoding, WavError, WavFile, write_wav};
