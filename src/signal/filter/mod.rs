//! Octave and third-octave filters of class 1 (IEC 61260-1), run side by side in vector lanes.
//!
//! A filter's output is never stored, only its energy in each block.

mod bank;
mod butterworth;
mod kernel;
#[cfg(test)]
mod tests;

pub(crate) use bank::FilterBank;
pub(super) use bank::{block_energies, sti_octaves};
pub(super) use butterworth::BandFilter;
pub(crate) use butterworth::bandwidth_hz;
