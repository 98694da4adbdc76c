//! The values that a fit compares with measurements: EDT, T20, T30, C50 and G in each band, all in
//! just-noticeable differences (JND).

use crate::acoustics::Parameter;
use crate::acoustics::flags::Flags;
use crate::measure::MeasuredRoom;

/// One predicted parameter in one band.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Observable {
    pub(crate) band: usize,
    pub(crate) parameter: Parameter,
}

/// Every observable of a room, band by band. All vectors of a room's values are in this order.
pub(crate) fn observables(band_count: usize) -> impl Iterator<Item = Observable> + Clone {
    (0..band_count)
        .flat_map(|band| Parameter::PREDICTED.map(|parameter| Observable { band, parameter }))
}

impl Observable {
    /// Its index in the order of `observables`. The parameter must be one of `Parameter::PREDICTED`.
    pub(crate) fn index(self) -> usize {
        let mut predicted = Parameter::PREDICTED.into_iter();
        let in_band = predicted.position(|parameter| parameter == self.parameter);
        self.band * Parameter::PREDICTED.len() + in_band.unwrap_or(0)
    }

    /// Another parameter in the same band.
    pub(crate) fn with_parameter(self, parameter: Parameter) -> Self {
        Self { parameter, ..self }
    }
}

/// The measured value of an observable: its mean over the room's positions.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Observation {
    pub(crate) mean_jnd: f64,
    pub(crate) standard_error_jnd: f64,
    pub(crate) flags: Flags,
}

/// One entry for each observable; `None` where it was not measured.
pub(crate) type Observations = Vec<Option<Observation>>;

/// A measured room's means in JND. One that is not finite on that scale counts as not measured.
pub(super) fn observations(room: &MeasuredRoom) -> Observations {
    let observation = |Observable { band, parameter }| {
        let average = room.averages[band][parameter].as_ref()?;
        let mean_jnd = parameter.to_jnd(average.mean);
        let standard_error_jnd =
            parameter.error(average.mean + average.standard_error, average.mean) / parameter.jnd();
        (mean_jnd + standard_error_jnd)
            .is_finite()
            .then_some(Observation {
                mean_jnd,
                standard_error_jnd,
                flags: average.flags.passed_on(),
            })
    };
    observables(room.averages.len()).map(observation).collect()
}
