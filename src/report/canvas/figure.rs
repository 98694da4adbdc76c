//! A figure as plain data: what it shows, and not yet where.

use super::axis::Axis;
use super::style::{Colour, Pen};

/// A place in a panel's own units. One that is not finite breaks a line.
pub(in crate::report) type Point = (f64, f64);
/// At one x, the low and the high y.
pub(in crate::report) type Span = (f64, f64, f64);

#[derive(Debug, Clone, Default)]
pub(in crate::report) struct Figure {
    pub(in crate::report) title: String,
    /// What is shown and how to read it.
    pub(in crate::report) subtitle: String,
    pub(in crate::report) panels: Vec<Panel>,
    pub(in crate::report) columns: usize,
    /// The height that each panel's data should have, in a figure `WIDTH` wide.
    pub(in crate::report) panel_height: f64,
    /// Whether the panels of a row have one y axis.
    pub(in crate::report) shared_y: bool,
    /// Whether a unit is as long on x as on y.
    pub(in crate::report) to_scale: bool,
}

#[derive(Debug, Clone)]
pub(in crate::report) struct Panel {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) marks: Vec<Mark>,
}

impl Panel {
    pub(in crate::report) fn new(
        title: impl Into<String>,
        x: Axis,
        y: Axis,
        marks: Vec<Mark>,
    ) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            marks,
        }
    }
}

#[derive(Debug, Clone)]
pub(super) enum Shape {
    /// A line with its markers, and bars over the spans.
    Series(Vec<Point>, Vec<Span>, Pen),
    /// The area between low and high, with its opacity and the pen of its edges. An infinite side is open.
    Band(Vec<Span>, Colour, f64, Option<Pen>),
    /// Rectangles, each by two opposite corners.
    Boxes(Vec<[Point; 2]>, Colour),
    /// Words about a point, or with `true` to its right.
    Words(Point, String, Colour, bool),
    /// Words on a patch of paper, legible over any colour.
    Tag(Point, String),
}

/// Something drawn in a panel. Later marks lie over earlier ones.
#[derive(Debug, Clone)]
pub(in crate::report) struct Mark {
    pub(super) shape: Shape,
    /// Its entry in the legend, or empty.
    pub(super) label: String,
    /// Whether that entry stands under its panel, and not in the figure's legend.
    pub(super) local: bool,
    /// Entries with a lower number come first.
    pub(super) order: u8,
}

impl Mark {
    fn new(shape: Shape) -> Self {
        Self {
            shape,
            label: String::new(),
            local: false,
            order: 0,
        }
    }

    pub(in crate::report) fn series(points: Vec<Point>, pen: Pen) -> Self {
        Self::with_bars(points, Vec::new(), pen)
    }

    pub(in crate::report) fn with_bars(points: Vec<Point>, bars: Vec<Span>, pen: Pen) -> Self {
        Self::new(Shape::Series(points, bars, pen))
    }

    pub(in crate::report) fn band(spans: Vec<Span>, colour: Colour, opacity: f64) -> Self {
        Self::new(Shape::Band(spans, colour, opacity, None))
    }

    pub(in crate::report) fn edged_band(
        spans: Vec<Span>,
        colour: Colour,
        opacity: f64,
        edge: Pen,
    ) -> Self {
        Self::new(Shape::Band(spans, colour, opacity, Some(edge)))
    }

    pub(in crate::report) fn boxes(boxes: Vec<[Point; 2]>, colour: Colour) -> Self {
        Self::new(Shape::Boxes(boxes, colour))
    }

    pub(in crate::report) fn words(at: Point, text: impl Into<String>, colour: Colour) -> Self {
        Self::new(Shape::Words(at, text.into(), colour, false))
    }

    pub(in crate::report) fn words_after(
        at: Point,
        text: impl Into<String>,
        colour: Colour,
    ) -> Self {
        Self::new(Shape::Words(at, text.into(), colour, true))
    }

    pub(in crate::report) fn tag(at: Point, text: impl Into<String>) -> Self {
        Self::new(Shape::Tag(at, text.into()))
    }

    /// Gives the mark an entry in the figure's legend, after those of a lower `order`.
    pub(in crate::report) fn keyed(self, order: u8, label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            order,
            ..self
        }
    }

    /// Gives the mark an entry under its own panel.
    pub(in crate::report) fn keyed_below(self, label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            local: true,
            ..self
        }
    }

    /// Whether the mark has something to draw.
    pub(in crate::report) fn has_data(&self) -> bool {
        self.heights().any(f64::is_finite)
    }

    /// Every y of the mark.
    pub(in crate::report) fn heights(&self) -> impl Iterator<Item = f64> {
        let (points, spans): (&[Point], &[Span]) = match &self.shape {
            Shape::Series(points, bars, _) => (points, bars),
            Shape::Band(spans, ..) => (&[], spans),
            Shape::Boxes(boxes, _) => (boxes.as_flattened(), &[]),
            Shape::Words(at, ..) | Shape::Tag(at, _) => (std::slice::from_ref(at), &[]),
        };
        let ends = spans.iter().flat_map(|span| [span.1, span.2]);
        points.iter().map(|point| point.1).chain(ends)
    }
}
