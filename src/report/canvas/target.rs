//! The drawing operations that a PNG and an SVG both provide.

use super::figure::{Point, Raster};
use super::style::{BLACK, Colour, Marker, Pen, WHITE};
use super::text::TextStyle;

/// The width of the outline of a hollow marker.
const MARKER_OUTLINE_WIDTH: f64 = 1.5;
/// How far the baseline lies below the middle of a line of text: half the x-height of DejaVu Sans.
pub(super) const BASELINE_BELOW_MIDDLE_EM: f64 = 0.275;

/// Which part of a line of text lies at its anchor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Alignment {
    Left,
    Centre,
    Right,
}

/// One line of text, ready to be drawn.
#[derive(Debug, Clone, Copy)]
pub(super) struct TextLine<'a> {
    pub(super) text: &'a str,
    pub(super) style: TextStyle,
    /// Lies half way up the lower-case letters.
    pub(super) anchor: Point,
    pub(super) alignment: Alignment,
    pub(super) colour: Colour,
    /// Whether the line is turned to read from the bottom upwards.
    pub(super) vertical: bool,
}

impl<'a> TextLine<'a> {
    /// Black, horizontal text.
    pub(super) fn new(
        text: &'a str,
        style: TextStyle,
        anchor: Point,
        alignment: Alignment,
    ) -> Self {
        Self {
            text,
            style,
            anchor,
            alignment,
            colour: BLACK,
            vertical: false,
        }
    }

    pub(super) fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    pub(super) fn turned_vertical(self) -> Self {
        Self {
            vertical: true,
            ..self
        }
    }
}

/// Something to draw on, in layout units. Later shapes cover earlier ones.
pub(super) trait DrawTarget {
    /// Fills the rectangle between two opposite corners.
    fn rectangle(&mut self, from: Point, to: Point, colour: Colour, opacity: f64);

    fn polygon(&mut self, corners: &[Point], colour: Colour, opacity: f64);

    /// Draws a line through each list of points, with round ends, and without the pen's markers.
    fn lines(&mut self, lines: &[Vec<Point>], pen: Pen);

    fn filled_marker(&mut self, centre: Point, marker: Marker, radius: f64, colour: Colour);

    fn text(&mut self, line: TextLine);

    /// Fills the rectangle between these corners with the raster's cells.
    fn raster(&mut self, top_left: Point, bottom_right: Point, raster: &Raster);

    /// Draws the pen's marker, if it has one.
    fn marker(&mut self, centre: Point, pen: Pen) {
        let Some(marker) = pen.marker else {
            return;
        };
        self.filled_marker(centre, marker, pen.radius, pen.colour);
        if pen.hollow {
            self.filled_marker(centre, marker, pen.radius - MARKER_OUTLINE_WIDTH, WHITE);
        }
    }

    /// Draws a horizontal or vertical line as a rectangle, which keeps it sharp in a PNG.
    fn sharp_line(&mut self, from: Point, to: Point, width: f64, colour: Colour) {
        let half = 0.5 * width;
        let top_left = (from.0.min(to.0) - half, from.1.min(to.1) - half);
        let bottom_right = (from.0.max(to.0) + half, from.1.max(to.1) + half);
        self.rectangle(top_left, bottom_right, colour, 1.0);
    }
}
