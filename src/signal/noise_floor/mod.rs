//! Finds where a band's decay ends, and the noise under it.
//!
//! This is the method of Lundeby, Vigran, Bietz and Vorländer (1995), with one change. They take
//! the noise from the end of the file, where a fade, a gate or a slammed door spoils it. Here the
//! decay is followed down from its top, and the noise is taken where it first levels out.
//!
//! 1. `tracker` follows one band's decay to the interval that shows its floor.
//! 2. `search` lets the bands check each other, since a narrow band fluctuates too much to be
//!    trusted alone.
//! 3. `lundeby` iterates between the late decay and the noise to find where they cross.
//! 4. `cut` marks the decays that end before they meet the noise.
//!
//! Times are in blocks, and a decay rate is the fall in the natural logarithm of energy per block.
//! B·t, bandwidth times duration, is the number of independent values in an interval. The relative
//! standard deviation of the interval's energy is about 1/√(B·t), so many thresholds depend on it.
//!
//! No standard gives these thresholds. Unless one names a source, it is chosen by judgement, and
//! checked by the tests on synthetic decays with noise, fades, gates and doors.

mod cut;
mod floor;
mod lundeby;
mod search;
mod tracker;

pub(super) use floor::{EndCause, NoiseFloor};
pub(super) use search::find;
