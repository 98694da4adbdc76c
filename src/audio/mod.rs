//! Test signals: sweeps, and synthetic responses.

mod sweep;
pub(crate) mod synth;

pub(crate) use sweep::Deconvolver;
pub use sweep::Sweep;
