//! The variance of a seat's forecast, in squared just-noticeable differences (JND²):
//!
//! ```text
//! σ² = σ²_room + σ²_seat + σ²_rays
//! ```
//!
//! | symbol | meaning |
//! | --- | --- |
//! | σ²_room | the error that all seats share: what a fit to the seats leaves, or else that of the room's own forecast |
//! | σ²_seat | how far one seat differs from the forecast by itself, mostly through interference |
//! | σ²_rays | the noise of the rays |
//!
//! The figures here are judgements. `docs/validation.md` says how often the intervals hold real
//! measurements.

use std::f64::consts::LN_10;

use crate::acoustics::{Band, Parameter, SIXTY_DB_NEPERS};
use crate::calibrate::fit::modal_error_factor;

/// The standard deviation of STI from seat to seat, and the fall of STI as ln T rises by 1. The
/// second is that of an exponential decay with a time of about 1 s.
const SEAT_STI_SD: f64 = 0.025;
const STI_PER_LOG_TIME: f64 = 0.16;
/// σ_seat of a level is this many times larger where the source is hidden.
pub(super) const HIDDEN_SOURCE_FACTOR: f64 = 2.0;

/// σ_seat.
pub(super) fn seat_sd_jnd(parameter: Parameter, band: Band) -> f64 {
    let in_high_octaves = match parameter {
        Parameter::T30 => 0.6,
        Parameter::T20 | Parameter::G => 0.8,
        Parameter::C80 => 1.0,
        Parameter::C50 => 1.2,
        _ => 1.7,
    };
    // A narrower band averages over fewer independent frequencies.
    in_high_octaves * modal_error_factor(band) / band.octaves().sqrt().sqrt()
}

/// The size of a parameter's change in JND when ln T changes by 1, in an exponential decay with this
/// reverberation time.
pub(super) fn jnd_per_log_time(parameter: Parameter, time_s: f64) -> f64 {
    let of_clarity = |limit_s: f64| {
        let nepers = SIXTY_DB_NEPERS * limit_s / time_s;
        nepers / -(-nepers).exp_m1()
    };
    let log_ratio = match parameter {
        Parameter::C50 => of_clarity(0.05),
        Parameter::C80 => of_clarity(0.08),
        Parameter::G => 1.0,
        _ => return parameter.to_jnd(1f64.exp()),
    };
    parameter.to_jnd(10.0 / LN_10 * log_ratio)
}

/// The standard deviation of STI, as a mean over this many seats, if ln T has this one.
pub(super) fn sti_sd(log_time_sd: f64, seat_count: usize) -> f64 {
    (STI_PER_LOG_TIME * log_time_sd).hypot(SEAT_STI_SD / (seat_count as f64).sqrt())
}
