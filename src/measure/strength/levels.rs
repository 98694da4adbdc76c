//! Arithmetic on levels that carry flags, and the conversions to a free field at 10 m.

use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::acoustics::{Band, Parameter, Value};
use crate::settings::BandLevels;
use crate::signal::{BandResult, absent, present, to_db};

/// The distance in a free field that G refers to (ISO 3382-1).
const REFERENCE_DISTANCE_M: f64 = 10.0;
/// A source's power level less its level at 10 m in a free field: 10 lg(4π · 100), rounded as in ISO 3382-1.
const POWER_TO_10_M_DB: f64 = 31.0;
/// The level in a diffuse field with 1 m² of absorption less that at 10 m in a free field:
/// 10 lg(16π · 100), rounded as in ISO 3382-1.
const DIFFUSE_TO_10_M_DB: f64 = 37.0;
/// Sabine's constant as ISO 3382-1 gives it for a reverberation room.
const SABINE_S_PER_M: f64 = 0.16;

/// `level_db` less `reference_db`, with the flags of both.
pub(super) fn difference(level_db: Value, reference_db: Value) -> Value {
    let number = level_db
        .number
        .zip(reference_db.usable())
        .map(|(level_db, reference_db)| level_db - reference_db);
    Value {
        number,
        flags: level_db.flags | reference_db.flags,
    }
}

pub(super) fn raised(level_db: Value, by_db: f64) -> Value {
    Value {
        number: level_db.number.map(|level_db| level_db + by_db),
        ..level_db
    }
}

/// How much lower a free-field level is at 10 m than at this distance: 20 lg(10/d).
pub(super) fn spreading_to_10_m_db(distance_m: f64) -> f64 {
    2.0 * to_db(REFERENCE_DISTANCE_M / distance_m)
}

/// G = L_p - L_W + 31 dB, from a steady sound pressure level and the source's power level. The
/// same holds for an exposure level and the source's energy level.
pub(crate) fn from_source_level(level_db: Value, source_db: &BandLevels, band: Band) -> Value {
    let at_10_m_db = match source_db.level_db(band) {
        Some(source_db) => present(source_db - POWER_TO_10_M_DB, Flags::NONE),
        None if source_db.is_empty() => absent(Flag::NoReference),
        None => absent(Flag::GBadReference),
    };
    difference(level_db, at_10_m_db)
}

/// L_pE,10 = L_pE + 10 lg A - 37 dB, with A = 0.16 V/T, from a response in a reverberation room.
pub(super) fn reverberation_room_to_10_m(band: &BandResult, volume_m3: f64) -> Value {
    let time_s = band.values[Parameter::T30]
        .usable()
        .or(band.values[Parameter::T20].usable());
    match time_s.filter(|_| band.level_db.usable().is_some()) {
        Some(time_s) => raised(
            band.level_db,
            to_db(SABINE_S_PER_M * volume_m3 / time_s) - DIFFUSE_TO_10_M_DB,
        ),
        None => absent(Flag::GBadReference),
    }
}
