//! Turns a table's values into points, and chooses an axis for them.

use crate::acoustics::Parameter;
use crate::report::canvas::{Axis, Mark, Point, extent};
use crate::report::wording::with_unit;
use crate::tables::{Number, Series};

/// An outlying model may lengthen an axis of times by this factor, and an axis of levels by this
/// much at each end.
const MAX_TIME_AXIS_FACTOR: f64 = 1.6;
const MAX_LEVEL_AXIS_EXTENSION_DB: f64 = 4.0;
/// The shortest axis of levels, so that differences that cannot be heard look small.
pub(super) const MIN_LEVEL_SPAN_DB: f64 = 6.0;

/// A table's number, or NaN for an empty cell, which leaves a gap in a plot.
pub(super) fn or_nan(number: Number) -> f64 {
    number.get().unwrap_or(f64::NAN)
}

/// The points of a curve that was sampled at x = 0, `step`, 2 `step` and so on.
pub(super) fn sampled_curve(step: Number, samples: &Series) -> Vec<Point> {
    let x = (0..).map(|index| f64::from(index) * or_nan(step));
    x.zip(samples.values().iter().copied()).collect()
}

pub(super) fn y_values(marks: &[Mark]) -> impl Iterator<Item = f64> {
    marks.iter().flat_map(Mark::y_values)
}

/// An axis for a parameter. It holds all the `essential` values, and as many of the `optional` ones
/// as it can without squeezing the essential ones together.
pub(super) fn parameter_axis(
    parameter: Parameter,
    essential: impl IntoIterator<Item = f64>,
    optional: impl IntoIterator<Item = f64>,
) -> Axis {
    let optional = extent(optional);
    let (low, high) = extent(essential).or(optional).unwrap_or_default();
    let (optional_low, optional_high) = optional.unwrap_or((low, high));
    if parameter.is_level() {
        let ends = [
            optional_low.max(low - MAX_LEVEL_AXIS_EXTENSION_DB),
            low,
            high,
            optional_high.min(high + MAX_LEVEL_AXIS_EXTENSION_DB),
        ];
        Axis::around(with_unit(parameter), ends, MIN_LEVEL_SPAN_DB)
    } else {
        let ends = [high, optional_high.min(high * MAX_TIME_AXIS_FACTOR)];
        Axis::from_zero(with_unit(parameter), ends)
    }
}
