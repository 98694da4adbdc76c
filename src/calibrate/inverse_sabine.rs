//! The absorption area that a measured reverberation time implies, by Sabine's formula.

use crate::acoustics::flags::AnalysisFlag;
use crate::acoustics::{Parameter, Room, Value};
use crate::measure::MeasuredRoom;

/// The measured reverberation time of a room: its mean T20, or its mean T30 where it has no T20.
pub(super) fn measured_time_s(room: &MeasuredRoom, band: usize) -> Value {
    let averages = &room.averages[band];
    match averages[Parameter::T20]
        .as_ref()
        .or(averages[Parameter::T30].as_ref())
    {
        Some(average) => Value {
            number: Some(average.mean),
            flags: average.flags.passed_on(),
        },
        None => Value {
            number: None,
            flags: AnalysisFlag::NotMeasured.into(),
        },
    }
}

/// The equivalent absorption area A = KV/T, which includes that of the air. K is Sabine's constant.
pub(super) fn absorption_for_time_m2(room: &Room, time_s: f64) -> f64 {
    room.sabine_constant_s_per_m() * room.enclosure.volume_m3() / time_s
}
