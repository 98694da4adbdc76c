//! How far a room's values are outside their limits, on one scale for all parameters.

use crate::acoustics::Parameter;
use crate::assess::compliance::AssessedValue;
use crate::tables::Aim;

/// A treatment aims this many just-noticeable differences (JND) inside a limit, which is 10 % of a
/// time or of an absorption area. This and the next three are chosen by judgement.
const MARGIN_JND: f64 = 2.0;
/// The same for the levels, D50 and STI, whose JND takes two to four times the absorption.
const SMALL_MARGIN_JND: f64 = 1.0;
/// Between two limits, the margin is at most this share of their distance.
const MAX_MARGIN_SHARE: f64 = 0.25;
/// The margin for the end of an interval, which is already far from the value.
const INTERVAL_MARGIN_JND: f64 = 0.2;

/// How far a value is above an upper limit or below a lower one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Exceedance<'a> {
    /// The distance in JND. It is negative if the limit is met.
    pub(super) jnd: f64,
    /// How far inside the limit a treatment should bring it.
    pub(super) margin_jnd: f64,
    /// Whether more absorption helps to meet this limit.
    pub(super) calls_for_absorption: bool,
    pub(super) assessed: AssessedValue<'a>,
    /// What was compared with the limit: the value itself, or an end of its interval.
    pub(super) value: f64,
    pub(super) limit: f64,
}

impl Exceedance<'_> {
    pub(super) fn is_of_same_limit(&self, other: &Self) -> bool {
        std::ptr::eq(self.assessed.limit, other.assessed.limit)
            && self.calls_for_absorption == other.calls_for_absorption
    }
}

/// The exceedance of each lower and each upper limit that can be assessed.
pub(super) fn exceedances<'a>(values: &[AssessedValue<'a>], aim: Aim) -> Vec<Exceedance<'a>> {
    let mut exceedances = Vec::new();
    for &assessed in (values.iter()).filter(|value| !value.estimate.flags.excludes()) {
        let Some(interval) = assessed.estimate.interval else {
            continue;
        };
        let (parameter, min, max) = (assessed.parameter, assessed.limit.min, assessed.limit.max);
        let full_margin_jnd = match parameter {
            _ if parameter.is_level() => SMALL_MARGIN_JND,
            Parameter::D50 | Parameter::Sti => SMALL_MARGIN_JND,
            _ => MARGIN_JND,
        };
        let range_jnd = min
            .zip(max)
            .map(|(min, max)| parameter.difference_jnd(max, min));
        let margin_jnd = full_margin_jnd.min(MAX_MARGIN_SHARE * range_jnd.unwrap_or(f64::INFINITY));
        for (limit, end, sign) in [(min, interval.low, -1.0), (max, interval.high, 1.0)] {
            let Some(limit) = limit else {
                continue;
            };
            let calls_for_absorption = parameter.falls_with_absorption() == (sign > 0.0);
            let jnd_of = |value| sign * parameter.difference_jnd(value, limit);
            // The cautious aim takes the end of the interval that calls for more absorption.
            let (value, margin_jnd) = if aim == Aim::Cautious && calls_for_absorption {
                let half_width_jnd = jnd_of(end) - jnd_of(interval.value);
                (end, (margin_jnd - half_width_jnd).max(INTERVAL_MARGIN_JND))
            } else {
                (interval.value, margin_jnd)
            };
            exceedances.push(Exceedance {
                jnd: jnd_of(value),
                margin_jnd,
                calls_for_absorption,
                assessed,
                value,
                limit,
            });
        }
    }
    exceedances.retain(|exceedance| exceedance.jnd.is_finite());
    exceedances
}

/// The limit that is missed by most, or else the one that is met with the smallest margin.
pub(super) fn most_critical<'a>(exceedances: &'a [Exceedance<'a>]) -> Option<&'a Exceedance<'a>> {
    exceedances.iter().max_by(|a, b| a.jnd.total_cmp(&b.jnd))
}
