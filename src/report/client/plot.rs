//! Draws a comparison against frequency, as an SVG with none of the user's text in it.

use super::comparison::{BandSpan, LimitsByBand, StateComparison, StateRole, StateValues};
use crate::report::canvas::style::{
    BLACK, BLUE, DASHED, DOTTED, GREEN, GREY, LIGHT_GREY, Marker, Pen,
};
use crate::report::canvas::{Axis, Drawing, Figure, GAP, Mark, Panel, octaves_from_1_khz};
use crate::report::index::sorted;
use crate::report::wording::with_unit;

/// The figure's width and its panel's height in layout units, chosen by eye.
const FIGURE_WIDTH: u32 = 500;
const PANEL_HEIGHT: f64 = 225.0;
/// How far the shading reaches past the first and the last band that have a limit.
const OVERHANG_OCTAVES: f64 = 0.15;
/// Neighbouring bands are no further apart than this.
const MAX_STEP_OCTAVES: f64 = 1.1;
const MIN_LEVEL_SPAN_DB: f64 = 6.0;

/// `None` for a parameter that has no bands.
pub(super) fn svg(comparison: &StateComparison) -> Option<String> {
    let ends_hz = comparison.spans().into_iter().flat_map(|span| match span {
        BandSpan::BandHz(band_hz) => vec![band_hz],
        BandSpan::MeanHz(low_hz, high_hz) => vec![low_hz, high_hz],
        BandSpan::Whole => Vec::new(),
    });
    let bands_hz = sorted(ends_hz);
    bands_hz.first()?;
    let mut marks = Vec::new();
    for (index, (whose, limits)) in comparison.limits().into_iter().rev().enumerate() {
        marks.extend(limit_marks(limits, &bands_hz, whose, index == 0));
    }
    let last_role = comparison.states.last()?.role;
    for state in &comparison.states {
        marks.extend(state_marks(state, &bands_hz, state.role == last_role));
    }
    let label = with_unit(comparison.parameter);
    let values = marks.iter().flat_map(Mark::y_values);
    let y = match comparison.parameter.is_level() {
        true => Axis::around(label, values, MIN_LEVEL_SPAN_DB),
        false => Axis::from_zero(label, values),
    };
    let figure = Figure {
        panels: vec![Panel::new("", Axis::frequency(&bands_hz), y, marks)],
        columns: 1,
        panel_height: PANEL_HEIGHT,
        ..Figure::default()
    };
    Some(Drawing::narrow(&figure, FIGURE_WIDTH).svg())
}

/// Shades the allowed range, in one piece for each mean and for each run of neighbouring bands.
fn limit_marks(limits: &LimitsByBand, bands_hz: &[u32], whose: &str, is_main: bool) -> Vec<Mark> {
    let interval = |band_hz: u32, [min, max]: [Option<f64>; 2]| {
        let (min, max) = (min.unwrap_or(-f64::INFINITY), max.unwrap_or(f64::INFINITY));
        (octaves_from_1_khz(band_hz), min, max)
    };
    let shade = |run: &[(f64, f64, f64)], what: &str| {
        let (mut first, mut last) = (run[0], run[run.len() - 1]);
        first.0 -= OVERHANG_OCTAVES;
        last.0 += OVERHANG_OCTAVES;
        let intervals = [&[first], run, &[last]].concat();
        let area = match is_main {
            true => Mark::edged_area(intervals, GREEN, 0.16, Pen::line(GREEN.dimmed(0.7), 1.1)),
            false => Mark::edged_area(
                intervals,
                LIGHT_GREY,
                0.1,
                Pen::line(GREY, 1.1).dashed(DOTTED),
            ),
        };
        area.in_legend(9, format!("{what}{whose}"))
    };
    let in_band =
        |&band_hz: &u32| Some(interval(band_hz, *limits.get(&BandSpan::BandHz(band_hz))?));
    let by_band: Vec<_> = bands_hz.iter().map(in_band).collect();
    let runs = by_band.chunk_by(|lower, upper| {
        lower.zip(*upper).is_some_and(|(lower, upper)| {
            upper.0 - lower.0 < MAX_STEP_OCTAVES
                && lower.1.is_finite() == upper.1.is_finite()
                && lower.2.is_finite() == upper.2.is_finite()
        })
    });
    let runs = runs.filter_map(|run| run.iter().copied().collect::<Option<Vec<_>>>());
    let mut marks: Vec<Mark> = runs.map(|run| shade(&run, "Allowed range")).collect();
    for (span, &range) in limits {
        if let BandSpan::MeanHz(low_hz, high_hz) = *span {
            let ends = [low_hz, high_hz].map(|band_hz| interval(band_hz, range));
            marks.push(shade(&ends, "Allowed range of the mean"));
        }
    }
    marks
}

/// A curve through the bands, and a level line for each mean. The last state is the prominent one.
fn state_marks(state: &StateValues, bands_hz: &[u32], is_last: bool) -> Vec<Mark> {
    let pen = match (is_last, state.role) {
        (true, _) => Pen::line(BLUE.dimmed(0.8), 2.4).with_marker(Marker::Circle, 4.0),
        (false, StateRole::Earlier) => {
            (Pen::line(GREY, 1.5).dashed(DOTTED)).with_marker(Marker::TriangleUp, 3.4)
        }
        (false, _) => (Pen::line(BLACK, 1.5).dashed(DASHED)).with_marker(Marker::Square, 3.4),
    };
    let (mut points, mut error_bars) = (Vec::new(), Vec::new());
    for &band_hz in bands_hz {
        let (x, shown) = (
            octaves_from_1_khz(band_hz),
            state.values.get(&BandSpan::BandHz(band_hz)),
        );
        points.push(shown.map_or(GAP, |shown| (x, shown.value)));
        let interval = shown.and_then(|shown| shown.interval).filter(|_| is_last);
        error_bars.extend(interval.map(|(low, high)| (x, low, high)));
    }
    let order = state.role as u8;
    let mut marks =
        vec![Mark::with_error_bars(points, error_bars, pen).in_legend(order, &state.label)];
    for (span, shown) in &state.values {
        if let BandSpan::MeanHz(low_hz, high_hz) = *span {
            let ends = [low_hz, high_hz].map(|band_hz| (octaves_from_1_khz(band_hz), shown.value));
            let line = Mark::series(ends.into(), pen.without_marker().with_width(1.2));
            marks.push(line.in_legend(order, format!("{}: mean", state.label)));
        }
    }
    marks
}
