//! Draws figures as PNG and SVG. Nothing here is particular to acoustics but the frequency axis.
//!
//! A [`Figure`] is plain data. `layout` places its heading, panels and legends, and draws them on
//! a `DrawTarget`, which is either a `bitmap` or an `svg` document.
//!
//! Lengths in the layout, such as text sizes and line widths, are in layout units, with y pointing
//! down. A figure is `drawing::WIDTH` units wide whatever its size in pixels. The sizes and gaps
//! were chosen by eye.

mod axis;
mod bitmap;
mod drawing;
mod figure;
mod layout;
mod legend;
mod panel;
mod point_names;
mod polyline;
pub(super) mod style;
mod svg;
mod target;
mod text;

pub(super) use self::axis::{Axis, exact_octaves_from_1_khz, extent, fixed, octaves_from_1_khz};
pub(super) use self::drawing::Drawing;
pub(super) use self::figure::{Figure, GAP, Interval, Mark, Panel, Point, Raster};
pub(super) use self::polyline::simplified;
pub(super) use self::text::{can_draw, embeddable_name, without_isolates};
