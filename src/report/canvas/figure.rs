//! A figure as plain data: what it shows, before anything has a place in the picture.

use super::axis::Axis;
use super::style::{Colour, Pen};

/// An x and a y. In a mark they are values on the panel's axes, and a line has a gap at a point
/// that is not finite.
pub(in crate::report) type Point = (f64, f64);
/// A point that leaves a gap in a line.
pub(in crate::report) const GAP: Point = (f64::NAN, f64::NAN);
/// An x, with the low and the high end of a range of y there.
pub(in crate::report) type Interval = (f64, f64, f64);

#[derive(Debug, Clone, Default)]
pub(in crate::report) struct Figure {
    pub(in crate::report) title: String,
    /// What is shown and how to read it.
    pub(in crate::report) subtitle: String,
    /// A panel with no axes and equal scales, across the figure above the others, and its height.
    pub(in crate::report) top_panel: Option<(Panel, f64)>,
    /// Row by row, from the top left.
    pub(in crate::report) panels: Vec<Panel>,
    pub(in crate::report) columns: usize,
    /// The preferred height of the area within each panel's axes, in layout units.
    pub(in crate::report) panel_height: f64,
    /// Whether only the first panel of a row labels its y axis.
    pub(in crate::report) shared_y: bool,
    /// Whether a unit is as long on the x axis as on the y axis.
    pub(in crate::report) equal_scales: bool,
    /// A narrow panel to the right of the first row, which shows what a raster's colours stand for.
    pub(in crate::report) colour_scale: Option<Panel>,
}

/// A grid of coloured cells that fills a panel.
#[derive(Debug, Clone)]
pub(in crate::report) struct Raster {
    pub(in crate::report) rows: usize,
    /// Each cell's index in `colours`, column by column from the left, and from the bottom up.
    pub(in crate::report) cells: Vec<u8>,
    /// A PNG has 256 colours in all, of which its text and lines need up to a hundred.
    pub(in crate::report) colours: Vec<Colour>,
}

impl Raster {
    /// A cell that is not drawn.
    pub(in crate::report) const BLANK: u8 = u8::MAX;
}

/// A pair of axes and what is drawn within them.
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
pub(super) enum MarkShape {
    /// A line, markers or both, as the pen says.
    Series {
        points: Vec<Point>,
        error_bars: Vec<Interval>,
        pen: Pen,
    },
    /// The area between the intervals' low and high ends. An infinite end reaches the panel's edge.
    ShadedArea {
        intervals: Vec<Interval>,
        colour: Colour,
        opacity: f64,
        edge: Option<Pen>,
    },
    /// Rectangles, each given by two opposite corners.
    Rectangles(Vec<[Point; 2]>, Colour),
    Raster(Raster),
    /// Text that is centred on a point.
    CentredText(Point, String, Colour),
    /// Text that starts just to the right of a point.
    TextBeside(Point, String, Colour),
    /// Centred text on a white background, which is legible over any colour.
    BoxedText(Point, String),
    /// Names on a white background, each beside its point. One that finds no free place is left out.
    PointNames(Vec<(Point, String)>),
    /// Nothing but the mark's label.
    Note,
}

/// Something drawn in a panel. Later marks cover earlier ones.
#[derive(Debug, Clone)]
pub(in crate::report) struct Mark {
    pub(super) shape: MarkShape,
    /// Its text in the legend. A mark with none is left out of the legend.
    pub(super) label: String,
    /// Whether it belongs in a legend under its panel, instead of the figure's legend.
    pub(super) in_panel_legend: bool,
    /// Marks with a lower number come first in the legend.
    pub(super) legend_order: u8,
}

impl Mark {
    fn new(shape: MarkShape) -> Self {
        Self {
            shape,
            label: String::new(),
            in_panel_legend: false,
            legend_order: 0,
        }
    }

    pub(in crate::report) fn series(points: Vec<Point>, pen: Pen) -> Self {
        Self::with_error_bars(points, Vec::new(), pen)
    }

    pub(in crate::report) fn with_error_bars(
        points: Vec<Point>,
        error_bars: Vec<Interval>,
        pen: Pen,
    ) -> Self {
        Self::new(MarkShape::Series {
            points,
            error_bars,
            pen,
        })
    }

    pub(in crate::report) fn shaded_area(
        intervals: Vec<Interval>,
        colour: Colour,
        opacity: f64,
    ) -> Self {
        Self::new(MarkShape::ShadedArea {
            intervals,
            colour,
            opacity,
            edge: None,
        })
    }

    pub(in crate::report) fn edged_area(
        intervals: Vec<Interval>,
        colour: Colour,
        opacity: f64,
        edge: Pen,
    ) -> Self {
        Self::new(MarkShape::ShadedArea {
            intervals,
            colour,
            opacity,
            edge: Some(edge),
        })
    }

    pub(in crate::report) fn rectangles(corners: Vec<[Point; 2]>, colour: Colour) -> Self {
        Self::new(MarkShape::Rectangles(corners, colour))
    }

    pub(in crate::report) fn raster(raster: Raster) -> Self {
        Self::new(MarkShape::Raster(raster))
    }

    pub(in crate::report) fn centred_text(
        at: Point,
        text: impl Into<String>,
        colour: Colour,
    ) -> Self {
        Self::new(MarkShape::CentredText(at, text.into(), colour))
    }

    pub(in crate::report) fn text_beside(
        at: Point,
        text: impl Into<String>,
        colour: Colour,
    ) -> Self {
        Self::new(MarkShape::TextBeside(at, text.into(), colour))
    }

    pub(in crate::report) fn boxed_text(at: Point, text: impl Into<String>) -> Self {
        Self::new(MarkShape::BoxedText(at, text.into()))
    }

    /// Earlier names get the better places.
    pub(in crate::report) fn point_names(names: Vec<(Point, String)>) -> Self {
        Self::new(MarkShape::PointNames(names))
    }

    /// A line of text under the panel.
    pub(in crate::report) fn note(text: impl Into<String>) -> Self {
        Self::new(MarkShape::Note).in_panel_legend(text)
    }

    /// Gives the mark an entry in the figure's legend, after those of a lower `order`.
    pub(in crate::report) fn in_legend(self, order: u8, label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            legend_order: order,
            ..self
        }
    }

    /// Gives the mark an entry in the legend under its panel.
    pub(in crate::report) fn in_panel_legend(self, label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            in_panel_legend: true,
            ..self
        }
    }

    /// Whether the mark has something to draw.
    pub(in crate::report) fn has_data(&self) -> bool {
        self.y_values().any(f64::is_finite)
    }

    pub(in crate::report) fn y_values(&self) -> impl Iterator<Item = f64> {
        let (points, intervals): (&[Point], &[Interval]) = match &self.shape {
            MarkShape::Series {
                points, error_bars, ..
            } => (points, error_bars),
            MarkShape::ShadedArea { intervals, .. } => (&[], intervals),
            MarkShape::Rectangles(corners, _) => (corners.as_flattened(), &[]),
            MarkShape::Raster(_) | MarkShape::PointNames(_) | MarkShape::Note => (&[], &[]),
            MarkShape::CentredText(at, ..)
            | MarkShape::TextBeside(at, ..)
            | MarkShape::BoxedText(at, _) => (std::slice::from_ref(at), &[]),
        };
        let ends = intervals.iter().flat_map(|&(_, low, high)| [low, high]);
        points.iter().map(|point| point.1).chain(ends)
    }
}
