//! Lines, markers and text on any plotters backend, in a figure's own units.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::figure::Point;
use super::font::Type;
use super::raster::SIZE_PER_EM;
use super::style::{Colour, Dash, PAPER, Pen};

/// Plotters' whole-number steps in one of a figure's units.
pub(super) const STEPS_PER_UNIT: f64 = 10.0;
/// What an SVG asks its viewer for. Verdana has nearly DejaVu's widths.
const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// The ring of a hollow marker.
const RING: f64 = 1.5;

pub(super) type Painted<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

pub(super) struct Sheet<B: DrawingBackend>(pub(super) DrawingArea<B, Shift>);

pub(super) fn steps((x, y): Point) -> (i32, i32) {
    (
        (x * STEPS_PER_UNIT).round() as i32,
        (y * STEPS_PER_UNIT).round() as i32,
    )
}

impl<B: DrawingBackend> Sheet<B> {
    pub(super) fn rectangle(&self, from: Point, to: Point, colour: RGBAColor) -> Painted<B> {
        let corners = [
            (from.0.min(to.0), from.1.min(to.1)),
            (from.0.max(to.0), from.1.max(to.1)),
        ];
        self.0
            .draw(&Rectangle::new(corners.map(steps), colour.filled()))
    }

    /// A crisp line that is level or upright.
    pub(super) fn rule(&self, from: Point, to: Point, width: f64, colour: Colour) -> Painted<B> {
        let half = 0.5 * width;
        let low = (from.0.min(to.0) - half, from.1.min(to.1) - half);
        self.rectangle(
            low,
            (from.0.max(to.0) + half, from.1.max(to.1) + half),
            colour.to_rgba(),
        )
    }

    pub(super) fn polygon(
        &self,
        corners: impl Iterator<Item = Point>,
        colour: RGBAColor,
    ) -> Painted<B> {
        self.0.draw(&Polygon::new(
            corners.map(steps).collect::<Vec<_>>(),
            colour.filled(),
        ))
    }

    pub(super) fn line(&self, points: &[Point], pen: Pen) -> Painted<B> {
        let style = pen.colour.stroke_width((pen.width * STEPS_PER_UNIT) as u32);
        dashes(points, pen.dash).into_iter().try_for_each(|dash| {
            self.0.draw(&PathElement::new(
                dash.into_iter().map(steps).collect::<Vec<_>>(),
                style,
            ))
        })
    }

    pub(super) fn marker(&self, (x, y): Point, pen: Pen) -> Painted<B> {
        let Some(marker) = pen.marker else {
            return Ok(());
        };
        let hole = pen.hollow.then_some((pen.radius - RING, PAPER));
        for (radius, colour) in [(pen.radius, pen.colour)].into_iter().chain(hole) {
            match marker.corners() {
                [] => self.0.draw(&Circle::new(
                    steps((x, y)),
                    radius * STEPS_PER_UNIT,
                    colour.filled(),
                ))?,
                corners => {
                    let corners = corners
                        .iter()
                        .map(|(dx, dy)| (x + radius * dx, y + radius * dy));
                    self.polygon(corners, colour.to_rgba())?;
                }
            }
        }
        Ok(())
    }

    /// Text whose middle is at the height of `at`.
    pub(super) fn text(
        &self,
        text: &str,
        at: Point,
        style: Type,
        colour: Colour,
        align: HPos,
    ) -> Painted<B> {
        self.0
            .draw_text(text, &text_style(style, colour, align), steps(at))
    }

    /// Text that reads from below.
    pub(super) fn upright_text(
        &self,
        text: &str,
        at: Point,
        style: Type,
        colour: Colour,
        align: HPos,
    ) -> Painted<B> {
        let style = text_style(style, colour, align).transform(FontTransform::Rotate270);
        self.0.draw_text(text, &style, steps(at))
    }
}

fn text_style(style: Type, colour: Colour, align: HPos) -> TextStyle<'static> {
    let weight = if style.bold {
        FontStyle::Bold
    } else {
        FontStyle::Normal
    };
    let size = style.size * STEPS_PER_UNIT * SIZE_PER_EM;
    let font = FontDesc::new(FontFamily::Name(FAMILY), size, weight);
    font.color(&colour).pos(Pos::new(align, VPos::Center))
}

pub(super) fn between(from: Point, to: Point, share: f64) -> Point {
    (
        from.0 + share * (to.0 - from.0),
        from.1 + share * (to.1 - from.1),
    )
}

/// The inked pieces of a line.
fn dashes(points: &[Point], dash: Dash) -> Vec<Vec<Point>> {
    let (Some(&first), Some(&start)) = (dash.first(), points.first()) else {
        return vec![points.to_vec()];
    };
    let mut pieces = vec![vec![start]];
    let (mut turn, mut left) = (0, first);
    for ends in points.windows(2) {
        let length = (ends[1].0 - ends[0].0).hypot(ends[1].1 - ends[0].1);
        let mut gone = 0.0;
        while gone + left < length {
            gone += left;
            let point = between(ends[0], ends[1], gone / length);
            match pieces.last_mut() {
                Some(piece) if turn % 2 == 0 => piece.push(point),
                _ => pieces.push(vec![point]),
            }
            turn += 1;
            left = dash[turn % dash.len()];
        }
        left -= length - gone;
        if let Some(piece) = pieces.last_mut().filter(|_| turn % 2 == 0) {
            piece.push(ends[1]);
        }
    }
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dash_runs_on_round_a_corner() {
        let pieces = dashes(&[(0.0, 0.0), (8.0, 0.0), (8.0, 4.0)], &[4.0, 2.0]);
        assert_eq!(
            pieces,
            [
                vec![(0.0, 0.0), (4.0, 0.0)],
                vec![(6.0, 0.0), (8.0, 0.0), (8.0, 2.0)]
            ]
        );
    }
}
