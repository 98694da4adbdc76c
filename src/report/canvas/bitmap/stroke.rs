//! Turns lines into the outlines that tiny-skia fills.

use std::f32::consts::FRAC_PI_4;

use tiny_skia::{LineCap, LineJoin, Path, PathBuilder, Stroke, StrokeDash};

use crate::report::canvas::figure::Point;
use crate::report::canvas::polyline::simplified;
use crate::report::canvas::style::Pen;

/// A point that lies closer than this to the line between its neighbours is left out. That is less
/// than half of the quarter pixel to which tiny-skia places an edge.
const TOLERANCE_PX: f64 = 0.1;
/// A thinner dash gets flat ends, which look the same as round ones and are much quicker to fill.
const MIN_ROUND_DASH_WIDTH_PX: f32 = 3.5;

/// Lines are so thin that a bevelled join looks round, and it is quicker to fill.
pub(super) fn stroke_style(width_px: f32) -> Stroke {
    Stroke {
        width: width_px,
        line_cap: LineCap::Round,
        line_join: LineJoin::Bevel,
        ..Stroke::default()
    }
}

/// The outline, in pixels, of lines with the pen's width and dashes.
pub(super) fn outline(lines: &[Vec<Point>], pen: Pen, px_per_unit: f64) -> Option<Path> {
    let to_px = |length: f64| (length * px_per_unit) as f32;
    let mut builder = PathBuilder::new();
    for points in lines.iter().filter(|points| points.len() > 1) {
        builder.move_to(to_px(points[0].0), to_px(points[0].1));
        for (x, y) in simplified(points, TOLERANCE_PX / px_per_unit) {
            builder.line_to(to_px(x), to_px(y));
        }
    }
    let path = builder.finish()?;
    let mut style = stroke_style(to_px(pen.width));
    if pen.dash.is_empty() {
        return path.stroke(&style, 1.0);
    }
    let mut extension_px = 0.0;
    if style.width < MIN_ROUND_DASH_WIDTH_PX {
        // The dash grows by the area of the two half discs that it loses.
        extension_px = FRAC_PI_4 * style.width;
        style.line_cap = LineCap::Butt;
    }
    let pairs = pen.dash.as_chunks().0.iter();
    let lengths_px = pairs.flat_map(|&[dash, gap]| {
        [
            to_px(dash) + extension_px,
            (to_px(gap) - extension_px).max(0.0),
        ]
    });
    let pattern = StrokeDash::new(lengths_px.collect(), 0.5 * extension_px)?;
    path.dash(&pattern, 1.0)?.stroke(&style, 1.0)
}
