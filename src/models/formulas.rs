//! The terms that many of the models' formulas share.
//!
//! A surface that absorbs the fraction α at each reflection has the absorption exponent
//! E(α) = −ln(1 − α). A room whose faces have the mean exponent a has the reverberation time
//!
//! ```text
//! T(a) = KV / (Sa + X)
//! ```
//!
//! where K is Sabine's constant, V the volume, S the area of the faces, and X the absorption area
//! of the air and the objects.

use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{Decay, Face, LONGEST_DECAY_S, PerFace, Room};

/// The largest coefficient that enters ln(1 − α), which is infinite at 1. The value is a choice.
const MAX_COEFFICIENT: f64 = 0.99;
/// A coefficient or an exponent that is out of range by less than this has only a rounding error,
/// as from summing the surfaces of a face, and is not flagged.
const ROUNDING: f64 = 1e-9;

/// A coefficient limited to 0.99. Raises the flag `capped` if that changes it.
pub(super) fn capped(coefficient: f64, flags: &mut Flags) -> f64 {
    *flags |= Flags::when(coefficient > MAX_COEFFICIENT + ROUNDING, ModelFlag::Capped);
    coefficient.min(MAX_COEFFICIENT)
}

/// The absorption exponent E(α) of a coefficient, which is capped first.
pub(super) fn exponent(coefficient: f64, flags: &mut Flags) -> f64 {
    -(-capped(coefficient, flags)).ln_1p()
}

/// Eyring's exponent E(ᾱ), where ᾱ is the area-weighted mean absorption coefficient of all faces.
pub(super) fn eyring_exponent(room: &Room, band: usize, flags: &mut Flags) -> f64 {
    let faces = room.areas_and_limited_absorption(band);
    let absorption_m2: f64 = faces
        .map(|(area_m2, absorption)| absorption * area_m2)
        .sum();
    exponent(absorption_m2 / room.enclosure.area_m2(), flags)
}

/// The mean exponent of each pair of opposite faces. It is the exponent of the geometric mean of
/// their reflection coefficients (Sakuma 2012, eq. 2).
pub(super) fn pair_exponents(coefficient: PerFace<f64>, flags: &mut Flags) -> [f64; 3] {
    Face::PAIRS.map(|[near, far]| {
        0.5 * (exponent(coefficient[near], flags) + exponent(coefficient[far], flags))
    })
}

/// T(a) for the absorption exponent a, or NaN if the exponent is negative.
pub(super) fn time_from_exponent_s(room: &Room, exponent: f64, band: usize) -> f64 {
    if exponent < -ROUNDING {
        return f64::NAN;
    }
    room.sabine_constant_s_per_m() * room.enclosure.volume_m3()
        / (room.enclosure.area_m2() * exponent.max(0.0) + room.volume_absorption_m2(band))
}

/// The exponential decay with this reverberation time, or `None` if no room can have that time.
pub(super) fn straight_decay(room: &Room, time_s: f64) -> Option<Decay> {
    (time_s > 0.0 && time_s < LONGEST_DECAY_S)
        .then(|| Decay::straight(time_s, room.enclosure.volume_m3(), room.speed_of_sound_m_s))
}

/// As `straight_decay`, and raises the flag `formula-fails` if the time is NaN or negative.
pub(super) fn formula_decay(room: &Room, time_s: f64, flags: &mut Flags) -> Option<Decay> {
    *flags |= Flags::when(time_s.is_nan() || time_s < 0.0, ModelFlag::FormulaFails);
    straight_decay(room, time_s)
}
