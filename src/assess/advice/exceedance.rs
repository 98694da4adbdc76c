//! How far a room's values are outside their limits, on one scale for all parameters.

use crate::acoustics::Parameter;
use crate::assess::compliance::AssessedValue;
use crate::tables::Aim;

/// How far a value is above an upper limit or below a lower one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Exceedance<'a> {
    /// The distance in just-noticeable differences (JND). It is negative if the limit is met.
    pub(super) jnd: f64,
    pub(super) assessed: AssessedValue<'a>,
    /// What was compared with the limit: the value itself, or an end of its interval.
    pub(super) value: f64,
    pub(super) limit: f64,
}

/// The exceedance of each lower and each upper limit that can be assessed.
pub(super) fn exceedances<'a>(values: &[AssessedValue<'a>], aim: Aim) -> Vec<Exceedance<'a>> {
    let mut exceedances = Vec::new();
    for &assessed in values
        .iter()
        .filter(|value| !value.estimate.flags.excludes())
    {
        let Some(interval) = assessed.estimate.interval else {
            continue;
        };
        let parameter = assessed.parameter;
        // The cautious aim takes the end of the interval that calls for more absorption. That is
        // the upper end for the parameters that absorption lowers, and else the lower end.
        let (against_min, against_max) = match (aim, parameter) {
            (Aim::Value, _) => (interval.value, interval.value),
            (
                _,
                Parameter::Edt | Parameter::T20 | Parameter::T30 | Parameter::Ts | Parameter::G,
            ) => (interval.value, interval.high),
            _ => (interval.low, interval.value),
        };
        for (limit, value, sign) in [
            (assessed.limit.min, against_min, -1.0),
            (assessed.limit.max, against_max, 1.0),
        ] {
            let exceedance = limit.map(|limit| Exceedance {
                jnd: sign * parameter.difference_jnd(value, limit),
                assessed,
                value,
                limit,
            });
            exceedances.extend(exceedance.filter(|exceedance| exceedance.jnd.is_finite()));
        }
    }
    exceedances
}

/// The limit that is missed by most, or else the one that is met with the smallest margin.
pub(super) fn most_critical<'a>(exceedances: &'a [Exceedance<'a>]) -> Option<&'a Exceedance<'a>> {
    exceedances.iter().max_by(|a, b| a.jnd.total_cmp(&b.jnd))
}
