//! A value with its interval, as forecasts and verdicts use it.

use crate::acoustics::flags::Flags;

/// A value with its 90 % interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub(crate) value: f64,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Interval {
    /// Applies an increasing function to the value and to both ends.
    pub(crate) fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self {
            value: change(self.value),
            low: change(self.low),
            high: change(self.high),
        }
    }
}

/// A measured or forecast value, or the reason why there is none.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Estimate {
    /// `None` if there is no value, in which case `flags` say why.
    pub(crate) interval: Option<Interval>,
    pub(crate) flags: Flags,
}

impl Estimate {
    /// Applies an increasing function to the interval, and keeps the flags.
    pub(crate) fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self {
            interval: self.interval.map(|interval| interval.map(change)),
            ..self
        }
    }

    /// The arithmetic mean, which has no value unless every part has one.
    ///
    /// If the parts' errors are `independent`, as those of measurements in different octaves are taken
    /// to be, the half-widths of their intervals add in quadrature. Otherwise they add linearly.
    pub(crate) fn mean(parts: &[Self], independent: bool) -> Self {
        let intervals: Option<Vec<Interval>> = parts.iter().map(|part| part.interval).collect();
        let interval = intervals.map(|intervals| {
            let count = intervals.len() as f64;
            let half_width = |distance: fn(&Interval) -> f64| {
                let distances = intervals.iter().map(distance);
                if independent {
                    distances.fold(0.0, f64::hypot) / count
                } else {
                    distances.sum::<f64>() / count
                }
            };
            let value = intervals.iter().map(|part| part.value).sum::<f64>() / count;
            Interval {
                value,
                low: value - half_width(|part| part.value - part.low),
                high: value + half_width(|part| part.high - part.value),
            }
        });
        Self {
            interval,
            flags: parts.iter().map(|part| part.flags).collect(),
        }
    }

    pub(crate) fn missing(reason: impl Into<Flags>) -> Self {
        Self {
            interval: None,
            flags: reason.into(),
        }
    }
}
