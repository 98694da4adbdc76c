//! The values that a fit compares: five parameters in each band, all in just-noticeable differences.

use crate::acoustics::Parameter;
use crate::acoustics::flags::Flags;
use crate::measure::MeasuredRoom;

/// One predicted parameter in one band.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Observable {
    pub(crate) band: usize,
    pub(crate) parameter: Parameter,
}

/// Every observable of a room, in the order of every vector of a room's values.
pub(crate) fn observables(bands: usize) -> impl Iterator<Item = Observable> + Clone {
    (0..bands).flat_map(|band| Parameter::PREDICTED.map(|parameter| Observable { band, parameter }))
}

impl Observable {
    /// Its place among `observables`.
    pub(crate) fn index(self) -> usize {
        let mut predicted = Parameter::PREDICTED.into_iter();
        let place = predicted.position(|parameter| parameter == self.parameter);
        self.band * Parameter::PREDICTED.len() + place.unwrap_or(0)
    }

    /// Another parameter in the same band.
    pub(crate) fn with(self, parameter: Parameter) -> Self {
        Self { parameter, ..self }
    }
}

/// A measured mean.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Observation {
    pub(crate) jnd: f64,
    pub(crate) standard_error_jnd: f64,
    pub(crate) flags: Flags,
}

/// One entry for each observable; `None` where it was not measured.
pub(crate) type Observations = Vec<Option<Observation>>;

pub(super) fn observations(room: &MeasuredRoom) -> Observations {
    let observation = |Observable { band, parameter }| {
        let average = room.averages[band][parameter].as_ref()?;
        let jnd = parameter.to_jnd(average.mean);
        let standard_error_jnd =
            parameter.error(average.mean + average.standard_error, average.mean) / parameter.jnd();
        (jnd + standard_error_jnd)
            .is_finite()
            .then_some(Observation {
                jnd,
                standard_error_jnd,
                flags: average.flags.passed_on(),
            })
    };
    observables(room.averages.len()).map(observation).collect()
}
