//! One panel: its grid, its marks and its axes.

use plotters::coord::CoordTranslate;
use plotters::coord::cartesian::Cartesian2d;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::{Color, DrawingBackend};
use plotters::style::text_anchor::HPos;

use super::axis::{Axis, Ticks};
use super::figure::{Panel, Point, Shape, Span};
use super::font::Type;
use super::sheet::{Painted, STEPS_PER_UNIT, Sheet, between, steps};
use super::style::{GREY, GRID, INK, Marker, PAPER, Pen};

pub(super) const TICK_TYPE: Type = Type::regular(13.0);
const LABEL_TYPE: Type = Type::regular(14.0);
const TITLE_TYPE: Type = Type::bold(13.5);
const WORDS_TYPE: Type = Type::regular(12.0);
/// The height of a panel's title.
pub(super) const TITLE_ROOM: f64 = 24.0;
/// The room that an axis's label takes.
const LABEL_ROOM: f64 = 22.0;
const TICK_LENGTH: f64 = 4.0;
/// From an axis to its ticks' text.
const TICK_GAP: f64 = 8.0;
/// The longest that a name on an axis may be.
const NAME_ROOM: f64 = 210.0;
/// The least distances between round ticks on x and on y.
const TICK_SPACING: Point = (48.0, 30.0);
/// Half the width of the caps of an error bar.
const CAP: f64 = 3.5;
/// Markers shrink on lines with more points than this, as in third octaves.
const CROWDED: usize = 12;

#[derive(Debug, Clone, Copy)]
pub(super) struct Rect {
    pub(super) left: f64,
    pub(super) top: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Rect {
    fn right(self) -> f64 {
        self.left + self.width
    }

    fn bottom(self) -> f64 {
        self.top + self.height
    }

    /// The largest part about the middle on which both axes have one scale.
    pub(super) fn at_one_scale(self, panel: &Panel) -> Self {
        let span = |axis: &Axis| axis.limits().1 - axis.limits().0;
        let scale = (self.width / span(&panel.x)).min(self.height / span(&panel.y));
        let (width, height) = (scale * span(&panel.x), scale * span(&panel.y));
        let left = self.left + 0.5 * (self.width - width);
        Self {
            left,
            top: self.top + 0.5 * (self.height - height),
            width,
            height,
        }
    }
}

fn widest(ticks: &[(f64, String)]) -> f64 {
    let widths = ticks.iter().map(|(_, text)| TICK_TYPE.width(text));
    widths.fold(0.0, f64::max).min(NAME_ROOM)
}

fn label_room(axis: &Axis) -> f64 {
    if axis.label.is_empty() {
        0.0
    } else {
        LABEL_ROOM
    }
}

/// The room that the y axis needs left of a panel of this height.
pub(super) fn room_left(y: &Axis, height: f64) -> f64 {
    widest(&y.ticks(height, TICK_SPACING.1, TICK_TYPE)) + TICK_GAP + label_room(y)
}

/// The room that the x axis needs under a panel. Names stand upright.
pub(super) fn room_below(x: &Axis) -> f64 {
    let ticks = match x.ticks {
        Ticks::Hidden => 0.0,
        Ticks::Names(_) => widest(&x.ticks(0.0, 1.0, TICK_TYPE)) + TICK_GAP,
        _ => TICK_TYPE.size + TICK_GAP,
    };
    ticks + label_room(x)
}

/// A panel in its place.
pub(super) struct Placed<'a, B: DrawingBackend> {
    sheet: &'a Sheet<B>,
    panel: &'a Panel,
    rect: Rect,
    coordinates: Cartesian2d<RangedCoordf64, RangedCoordf64>,
}

impl<'a, B: DrawingBackend> Placed<'a, B> {
    pub(super) fn new(sheet: &'a Sheet<B>, panel: &'a Panel, rect: Rect) -> Self {
        let (from, to) = (
            steps((rect.left, rect.bottom())),
            steps((rect.right(), rect.top)),
        );
        let range = |axis: &Axis| axis.range.0..axis.range.1;
        let coordinates = Cartesian2d::new(
            range(&panel.x),
            range(&panel.y),
            (from.0..to.0, from.1..to.1),
        );
        Self {
            sheet,
            panel,
            rect,
            coordinates,
        }
    }

    /// Where a point lies on the sheet, or the nearest place in the panel.
    fn at(&self, (x, y): Point) -> Point {
        let inside = |value: f64, axis: &Axis| value.clamp(axis.limits().0, axis.limits().1);
        let (x, y) = self
            .coordinates
            .translate(&(inside(x, &self.panel.x), inside(y, &self.panel.y)));
        (f64::from(x) / STEPS_PER_UNIT, f64::from(y) / STEPS_PER_UNIT)
    }

    fn shows(&self, (x, y): Point) -> bool {
        let within = |value: f64, axis: &Axis| (axis.limits().0..=axis.limits().1).contains(&value);
        within(x, &self.panel.x) && within(y, &self.panel.y)
    }

    /// Draws the panel; `y_room` is the room for its y axis's text, or `None` to leave that out.
    pub(super) fn paint(&self, y_room: Option<f64>) -> Painted<B> {
        let Self {
            sheet, panel, rect, ..
        } = *self;
        let x_ticks = panel.x.ticks(rect.width, TICK_SPACING.0, TICK_TYPE);
        let y_ticks = panel.y.ticks(rect.height, TICK_SPACING.1, TICK_TYPE);
        let (x_low, y_low) = (panel.x.range.0, panel.y.range.0);
        for (x, _) in x_ticks.iter().filter(|_| panel.x.has_grid()) {
            let foot = self.at((*x, y_low));
            sheet.rule((foot.0, rect.top), foot, 0.7, GRID)?;
            sheet.rule(foot, (foot.0, foot.1 + TICK_LENGTH), 0.7, GREY)?;
        }
        for (y, _) in y_ticks.iter().filter(|_| panel.y.has_grid()) {
            let foot = self.at((x_low, *y));
            sheet.rule(foot, (rect.right(), foot.1), 0.7, GRID)?;
            sheet.rule((foot.0 - TICK_LENGTH, foot.1), foot, 0.7, GREY)?;
        }
        panel
            .marks
            .iter()
            .try_for_each(|mark| self.shape(&mark.shape))?;
        let corner = (rect.left, rect.bottom());
        for (axis, end) in [
            (&panel.x, (rect.right(), corner.1)),
            (&panel.y, (corner.0, rect.top)),
        ] {
            if axis.has_grid() {
                sheet.rule(corner, end, 0.7, GREY)?;
            }
        }
        let title = TITLE_TYPE.fit(&panel.title, rect.width + 10.0);
        sheet.text(
            &title,
            (rect.left, rect.top - 0.55 * TITLE_ROOM),
            TITLE_TYPE,
            INK,
            HPos::Left,
        )?;
        self.x_text(&x_ticks)?;
        y_room.map_or(Ok(()), |room| self.y_text(&y_ticks, room))
    }

    fn x_text(&self, ticks: &[(f64, String)]) -> Painted<B> {
        let Self {
            sheet, panel, rect, ..
        } = *self;
        let top = rect.bottom() + TICK_GAP;
        for (x, text) in ticks {
            let (x, _) = self.at((*x, panel.y.range.0));
            if matches!(panel.x.ticks, Ticks::Names(_)) {
                sheet.upright_text(
                    &TICK_TYPE.fit(text, NAME_ROOM),
                    (x, top),
                    TICK_TYPE,
                    INK,
                    HPos::Right,
                )?;
            } else {
                sheet.text(
                    text,
                    (x, top + 0.55 * TICK_TYPE.size),
                    TICK_TYPE,
                    INK,
                    HPos::Center,
                )?;
            }
        }
        let at = (
            rect.left + 0.5 * rect.width,
            rect.bottom() + room_below(&panel.x) - 0.3 * LABEL_ROOM,
        );
        sheet.text(
            &LABEL_TYPE.fit(&panel.x.label, rect.width + 20.0),
            at,
            LABEL_TYPE,
            INK,
            HPos::Center,
        )
    }

    fn y_text(&self, ticks: &[(f64, String)], room: f64) -> Painted<B> {
        let Self {
            sheet, panel, rect, ..
        } = *self;
        for (y, text) in ticks {
            let at = (rect.left - TICK_GAP, self.at((panel.x.range.0, *y)).1 + 1.0);
            sheet.text(
                &TICK_TYPE.fit(text, NAME_ROOM),
                at,
                TICK_TYPE,
                INK,
                HPos::Right,
            )?;
        }
        let at = (
            rect.left - room + 0.3 * LABEL_ROOM,
            rect.top + 0.5 * rect.height,
        );
        sheet.upright_text(
            &LABEL_TYPE.fit(&panel.y.label, rect.height + 40.0),
            at,
            LABEL_TYPE,
            INK,
            HPos::Center,
        )
    }

    fn shape(&self, shape: &Shape) -> Painted<B> {
        match shape {
            Shape::Series(points, bars, pen) => self.series(points, bars, *pen),
            Shape::Band(spans, colour, opacity, edge) => {
                for run in spans
                    .split(|span| span.1.is_nan() || span.2.is_nan())
                    .filter(|run| !run.is_empty())
                {
                    self.sheet
                        .polygon(self.outline(run).into_iter(), colour.mix(*opacity))?;
                }
                let sides: (Vec<Point>, Vec<Point>) = spans
                    .iter()
                    .map(|&(x, low, high)| ((x, low), (x, high)))
                    .unzip();
                edge.iter().try_for_each(|&pen| {
                    self.series(&sides.0, &[], pen)?;
                    self.series(&sides.1, &[], pen)
                })
            }
            Shape::Boxes(boxes, colour) => boxes.iter().try_for_each(|&[from, to]| {
                self.sheet
                    .rectangle(self.at(from), self.at(to), colour.to_rgba())
            }),
            Shape::Tag(at, text) => {
                let ((x, y), half) = (self.at(*at), 0.5 * WORDS_TYPE.width(text) + 3.0);
                self.sheet
                    .rectangle((x - half, y - 8.0), (x + half, y + 8.0), PAPER.to_rgba())?;
                self.sheet
                    .text(text, (x, y + 0.5), WORDS_TYPE, INK, HPos::Center)
            }
            Shape::Words(at, text, colour, after) => {
                let (x, y) = self.at(*at);
                let (gap, align) = if *after {
                    (5.0, HPos::Left)
                } else {
                    (0.0, HPos::Center)
                };
                self.sheet
                    .text(text, (x + gap, y + 1.0), WORDS_TYPE, *colour, align)
            }
        }
    }

    /// The corners of a band, cut off where it leaves the panel. A lone span becomes a bar.
    fn outline(&self, spans: &[Span]) -> Vec<Point> {
        if let [(x, low, high)] = *spans {
            let ((x, low), (_, high)) = (self.at((x, low)), self.at((x, high)));
            let half = 3.0 * CAP;
            return vec![
                (x - half, low),
                (x + half, low),
                (x + half, high),
                (x - half, high),
            ];
        }
        let lows = spans.iter().map(|span| (span.0, span.1));
        let corners: Vec<Point> = lows
            .chain(spans.iter().rev().map(|span| (span.0, span.2)))
            .collect();
        let mut outline = Vec::new();
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            outline.push(self.at(from));
            let inside = self.visible(from, to).into_iter().flatten();
            outline.extend(inside.map(|share| self.at(between(from, to, share))));
        }
        outline.dedup();
        outline
    }

    /// The shares of the way from `from` to `to` between which a line is in the panel.
    fn visible(&self, from: Point, to: Point) -> Option<[f64; 2]> {
        let (mut enters, mut leaves) = (0.0f64, 1.0f64);
        for (from, to, axis) in [(from.0, to.0, &self.panel.x), (from.1, to.1, &self.panel.y)] {
            let (low, high) = axis.limits();
            if !(to - from).is_finite() || from.max(to) < low || from.min(to) > high {
                return None;
            }
            if from != to {
                let (a, b) = ((low - from) / (to - from), (high - from) / (to - from));
                (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
            }
        }
        (enters <= leaves).then_some([enters, leaves])
    }

    /// The parts of a line that lie in the panel, on the sheet.
    fn clipped(&self, points: &[Point]) -> Vec<Vec<Point>> {
        let mut pieces: Vec<Vec<Point>> = Vec::new();
        for ends in points.windows(2) {
            let Some(shares) = self.visible(ends[0], ends[1]) else {
                continue;
            };
            let [from, to] = shares.map(|share| self.at(between(ends[0], ends[1], share)));
            match pieces.last_mut() {
                Some(piece) if piece.last() == Some(&from) => piece.push(to),
                _ => pieces.push(vec![from, to]),
            }
        }
        pieces
    }

    fn series(&self, points: &[Point], bars: &[Span], mut pen: Pen) -> Painted<B> {
        for &(x, low, high) in bars.iter().filter(|(_, low, high)| high > low) {
            self.sheet
                .rule(self.at((x, low)), self.at((x, high)), 1.3, pen.colour)?;
            for end in [(x, low), (x, high)]
                .into_iter()
                .filter(|end| self.shows(*end))
            {
                let (x, y) = self.at(end);
                self.sheet
                    .rule((x - CAP, y), (x + CAP, y), 1.3, pen.colour)?;
            }
        }
        if pen.width > 0.0 {
            self.clipped(points)
                .iter()
                .try_for_each(|piece| self.sheet.line(piece, pen))?;
            // A value between two gaps has no line, and must still be seen.
            for run in points
                .split(|point| point.1.is_nan())
                .filter(|_| pen.marker.is_none())
            {
                if let [point] = *run
                    && self.shows(point)
                {
                    self.sheet
                        .marker(self.at(point), pen.marked(Marker::Circle, 1.0 + pen.width))?;
                }
            }
            pen.radius *= if points.len() > CROWDED { 0.75 } else { 1.0 };
        }
        let mut shown = points
            .iter()
            .filter(|point| pen.marker.is_some() && self.shows(**point));
        shown.try_for_each(|point| self.sheet.marker(self.at(*point), pen))
    }
}
