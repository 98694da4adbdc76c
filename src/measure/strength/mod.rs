//! The sound strength G (ISO 3382-1): a level in the room, less the level of the same source at
//! 10 m in a free field.
//!
//! G = L_pE - L_pE,10
//!
//! L_pE is the sound exposure level, 10 lg ∫ p² dt. The routes to L_pE,10 are:
//!
//! - a free field at the distance d: L_pE,d + 20 lg(d/10);
//! - a reverberation room of absorption area A: L_pE + 10 lg A - 37 dB;
//! - the source's sound power or energy level L_W, with calibrated recordings: L_W - 31 dB;
//! - as an estimate, the response's own direct sound, taken as a free field at its distance.

mod levels;
mod normalised;
mod reference;
mod routes;

pub(super) use levels::from_source_level;
pub(super) use normalised::flag_normalised;
pub(super) use routes::{References, missing_reference_note};
