//! Test signals: a sweep to play in a room, and synthetic responses.

mod sweep;
pub(crate) mod synth;

pub use sweep::Sweep;
