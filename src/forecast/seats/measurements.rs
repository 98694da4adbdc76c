//! The measured values that the fit to a room's seats uses, in just-noticeable differences (JND).

use crate::acoustics::{Parameter, PerParameter, Value};
use crate::measure::MeasuredRoom;
use crate::survey::Pair;

/// The parameters that are fitted. D50 is not among them, since it says the same as C50.
pub(super) const FITTED_PARAMETERS: [Parameter; 7] = [
    Parameter::Edt,
    Parameter::T20,
    Parameter::T30,
    Parameter::C50,
    Parameter::C80,
    Parameter::Ts,
    Parameter::G,
];

/// One measured value in one band.
#[derive(Debug, Clone, Copy)]
pub(super) struct SeatObservation {
    /// `None` for a mean over positions that the survey does not locate.
    pub(super) pair: Option<Pair>,
    pub(super) parameter: Parameter,
    pub(super) value_jnd: f64,
}

/// D50 = 1 / (1 + 10^(−C50/10)) (ISO 3382-1, eq. A.12).
pub(super) fn definition(c50_db: f64) -> f64 {
    (1.0 + 10f64.powf(-c50_db / 10.0)).recip()
}

/// A pair's usable value in JND. Where only D50 was measured, it gives C50.
pub(super) fn measured_jnd(values: &PerParameter<Value>, parameter: Parameter) -> Option<f64> {
    let from_definition = || {
        let d50 = values[Parameter::D50]
            .usable()
            .filter(|_| parameter == Parameter::C50)?;
        Some(10.0 * (d50 / (1.0 - d50)).log10())
    };
    let value = values[parameter].usable().or_else(from_definition)?;
    Some(parameter.to_jnd(value)).filter(|jnd| jnd.is_finite())
}

/// The values at the room's pairs. If none is located, its mean decay times stand in for them,
/// since those depend little on the position.
pub(super) fn observations(measured: &MeasuredRoom, band: usize) -> Vec<SeatObservation> {
    let mut observations = Vec::new();
    for parameter in FITTED_PARAMETERS {
        let observation = |pair, value_jnd| SeatObservation {
            pair,
            parameter,
            value_jnd,
        };
        observations.extend(measured.pairs.iter().filter_map(|(&pair, values)| {
            Some(observation(
                Some(pair),
                measured_jnd(&values.bands[band], parameter)?,
            ))
        }));
        if measured.pairs.is_empty()
            && parameter.decay_range().is_some()
            && let Some(average) = &measured.averages[band][parameter]
        {
            observations.push(observation(None, parameter.to_jnd(average.mean)));
        }
    }
    observations
}
