//! Draws one panel: its grid, its marks and its axes.

use super::axis::{Axis, Tick, Ticks};
use super::figure::{Interval, Mark, MarkShape, Panel, Point};
use super::point_names;
use super::style::{GREY, GRID_GREY, Marker, Pen, WHITE};
use super::target::{Alignment, DrawTarget, TextLine};
use super::text::TextStyle;

const TICK_STYLE: TextStyle = TextStyle::regular(13.0);
const AXIS_LABEL_STYLE: TextStyle = TextStyle::regular(14.0);
const TITLE_STYLE: TextStyle = TextStyle::bold(13.5);
/// For text among the data.
const ANNOTATION_STYLE: TextStyle = TextStyle::regular(12.0);
pub(super) const PANEL_TITLE_HEIGHT: f64 = 24.0;
const AXIS_LABEL_HEIGHT: f64 = 22.0;
/// How much longer than the panel's side its title and its axes' labels may be.
const TITLE_OVERHANG: f64 = 10.0;
const X_LABEL_OVERHANG: f64 = 20.0;
const Y_LABEL_OVERHANG: f64 = 40.0;
/// The width of axes, ticks and grid lines.
const AXIS_LINE_WIDTH: f64 = 0.7;
const TICK_LENGTH: f64 = 4.0;
/// The gap between an axis and its ticks' labels.
const TICK_LABEL_GAP: f64 = 8.0;
/// A longer name on an axis is shortened.
const MAX_TICK_LABEL_WIDTH: f64 = 210.0;
/// The least distances between ticks at round numbers.
const MIN_X_TICK_SPACING: f64 = 48.0;
const MIN_Y_TICK_SPACING: f64 = 30.0;
const ERROR_BAR_WIDTH: f64 = 1.3;
const ERROR_BAR_CAP_HALF_WIDTH: f64 = 3.5;
/// Half the width of the bar that stands for a shaded area with only one interval.
const LONE_INTERVAL_HALF_WIDTH: f64 = 10.5;
/// The gap between a point and the text beside it.
const ANNOTATION_GAP: f64 = 5.0;
/// The white background of boxed text: its margin at each side, and half its height.
const TEXT_BOX_MARGIN: f64 = 3.0;
const TEXT_BOX_HALF_HEIGHT: f64 = 8.0;
/// On a line with more points than this, as in third octaves, the markers shrink by the factor.
const MAX_FULL_SIZE_MARKERS: usize = 12;
const CROWDED_MARKER_FACTOR: f64 = 0.75;

/// The rectangle within a panel's axes, in layout units.
#[derive(Debug, Clone, Copy)]
pub(super) struct PlotArea {
    pub(super) left: f64,
    pub(super) top: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

impl PlotArea {
    fn right(self) -> f64 {
        self.left + self.width
    }

    fn bottom(self) -> f64 {
        self.top + self.height
    }

    /// The largest centred part of the area in which both of the panel's axes have the same scale.
    pub(super) fn with_equal_scales(self, panel: &Panel) -> Self {
        let scale = (self.width / panel.x.span()).min(self.height / panel.y.span());
        let (width, height) = (scale * panel.x.span(), scale * panel.y.span());
        Self {
            left: self.left + 0.5 * (self.width - width),
            top: self.top + 0.5 * (self.height - height),
            width,
            height,
        }
    }
}

fn widest_label(ticks: &[Tick]) -> f64 {
    let widths = ticks.iter().map(|(_, label)| TICK_STYLE.width(label));
    widths.fold(0.0, f64::max).min(MAX_TICK_LABEL_WIDTH)
}

fn label_height(axis: &Axis) -> f64 {
    if axis.label.is_empty() {
        0.0
    } else {
        AXIS_LABEL_HEIGHT
    }
}

/// The width of a y axis's text, to the left of a panel of this height.
pub(super) fn y_axis_width(y: &Axis, panel_height: f64) -> f64 {
    let ticks = y.ticks(panel_height, MIN_Y_TICK_SPACING, TICK_STYLE);
    widest_label(&ticks) + TICK_LABEL_GAP + label_height(y)
}

/// The height of an x axis's text, under a panel. Names are written vertically there.
pub(super) fn x_axis_height(x: &Axis) -> f64 {
    let ticks_height = match x.ticks {
        Ticks::Hidden => 0.0,
        Ticks::Names(_) => widest_label(&x.ticks(0.0, 1.0, TICK_STYLE)) + TICK_LABEL_GAP,
        _ => TICK_STYLE.size + TICK_LABEL_GAP,
    };
    ticks_height + label_height(x)
}

fn interpolate(from: Point, to: Point, fraction: f64) -> Point {
    (
        from.0 + fraction * (to.0 - from.0),
        from.1 + fraction * (to.1 - from.1),
    )
}

/// The points and the pen of a series that has neither markers nor error bars.
fn plain_line(mark: &Mark) -> Option<(&[Point], Pen)> {
    match &mark.shape {
        MarkShape::Series {
            points,
            error_bars,
            pen,
        } if error_bars.is_empty() && pen.marker.is_none() => Some((points, *pen)),
        _ => None,
    }
}

/// A panel with its place in the figure.
pub(super) struct PlacedPanel<'a> {
    pub(super) panel: &'a Panel,
    pub(super) area: PlotArea,
}

impl PlacedPanel<'_> {
    /// Where a point of the data lies in the figure. One beyond an axis moves to the panel's edge.
    fn position(&self, (x, y): Point) -> Point {
        (
            self.area.left + self.panel.x.fraction_along(x) * self.area.width,
            self.area.bottom() - self.panel.y.fraction_along(y) * self.area.height,
        )
    }

    fn contains(&self, (x, y): Point) -> bool {
        self.panel.x.contains(x) && self.panel.y.contains(y)
    }

    /// Without a `y_axis_width`, the y axis gets no text.
    pub(super) fn draw(&self, target: &mut dyn DrawTarget, y_axis_width: Option<f64>) {
        let Self { panel, area } = *self;
        let x_ticks = panel.x.ticks(area.width, MIN_X_TICK_SPACING, TICK_STYLE);
        let y_ticks = panel.y.ticks(area.height, MIN_Y_TICK_SPACING, TICK_STYLE);
        self.draw_grid(target, &x_ticks, &y_ticks);
        self.draw_marks(target);
        let origin = (area.left, area.bottom());
        if panel.x.has_grid() {
            target.sharp_line(origin, (area.right(), area.bottom()), AXIS_LINE_WIDTH, GREY);
        }
        if panel.y.has_grid() {
            target.sharp_line(origin, (area.left, area.top), AXIS_LINE_WIDTH, GREY);
        }
        let title = TITLE_STYLE.shorten(&panel.title, area.width + TITLE_OVERHANG);
        let anchor = (area.left, area.top - 0.55 * PANEL_TITLE_HEIGHT);
        target.text(TextLine::new(&title, TITLE_STYLE, anchor, Alignment::Left));
        self.draw_x_axis_text(target, &x_ticks);
        if let Some(width) = y_axis_width {
            self.draw_y_axis_text(target, &y_ticks, width);
        }
    }

    fn draw_grid(&self, target: &mut dyn DrawTarget, x_ticks: &[Tick], y_ticks: &[Tick]) {
        let Self { panel, area } = *self;
        let (left, bottom) = (area.left, area.bottom());
        for (value, _) in x_ticks.iter().filter(|_| panel.x.has_grid()) {
            let (x, _) = self.position((*value, 0.0));
            target.sharp_line((x, area.top), (x, bottom), AXIS_LINE_WIDTH, GRID_GREY);
            target.sharp_line(
                (x, bottom),
                (x, bottom + TICK_LENGTH),
                AXIS_LINE_WIDTH,
                GREY,
            );
        }
        for (value, _) in y_ticks.iter().filter(|_| panel.y.has_grid()) {
            let (_, y) = self.position((0.0, *value));
            target.sharp_line((left, y), (area.right(), y), AXIS_LINE_WIDTH, GRID_GREY);
            target.sharp_line((left - TICK_LENGTH, y), (left, y), AXIS_LINE_WIDTH, GREY);
        }
    }

    fn draw_x_axis_text(&self, target: &mut dyn DrawTarget, ticks: &[Tick]) {
        let Self { panel, area } = *self;
        let top = area.bottom() + TICK_LABEL_GAP;
        for (value, label) in ticks {
            let (x, _) = self.position((*value, 0.0));
            let label = TICK_STYLE.shorten(label, MAX_TICK_LABEL_WIDTH);
            target.text(if matches!(panel.x.ticks, Ticks::Names(_)) {
                TextLine::new(&label, TICK_STYLE, (x, top), Alignment::Right).turned_vertical()
            } else {
                let anchor = (x, top + 0.55 * TICK_STYLE.size);
                TextLine::new(&label, TICK_STYLE, anchor, Alignment::Centre)
            });
        }
        let label = AXIS_LABEL_STYLE.shorten(&panel.x.label, area.width + X_LABEL_OVERHANG);
        let anchor = (
            area.left + 0.5 * area.width,
            area.bottom() + x_axis_height(&panel.x) - 0.3 * AXIS_LABEL_HEIGHT,
        );
        target.text(TextLine::new(
            &label,
            AXIS_LABEL_STYLE,
            anchor,
            Alignment::Centre,
        ));
    }

    fn draw_y_axis_text(&self, target: &mut dyn DrawTarget, ticks: &[Tick], width: f64) {
        let Self { panel, area } = *self;
        for (value, label) in ticks {
            let (_, y) = self.position((0.0, *value));
            let label = TICK_STYLE.shorten(label, MAX_TICK_LABEL_WIDTH);
            // Digits are taller than lower-case letters, so they move down a little to look centred.
            let anchor = (area.left - TICK_LABEL_GAP, y + 1.0);
            target.text(TextLine::new(&label, TICK_STYLE, anchor, Alignment::Right));
        }
        let label = AXIS_LABEL_STYLE.shorten(&panel.y.label, area.height + Y_LABEL_OVERHANG);
        let anchor = (
            area.left - width + 0.3 * AXIS_LABEL_HEIGHT,
            area.top + 0.5 * area.height,
        );
        let line = TextLine::new(&label, AXIS_LABEL_STYLE, anchor, Alignment::Centre);
        target.text(line.turned_vertical());
    }

    /// Plain lines that follow each other with the same pen are drawn together, which is quicker.
    fn draw_marks(&self, target: &mut dyn DrawTarget) {
        let pen = |mark: &Mark| plain_line(mark).map(|(_, pen)| pen);
        for marks in self.panel.marks.chunk_by(|a, b| pen(a) == pen(b)) {
            if let Some(pen) = pen(&marks[0]) {
                let series = marks.iter().filter_map(plain_line);
                let series: Vec<&[Point]> = series.map(|(points, _)| points).collect();
                self.draw_series(target, &series, pen);
            } else {
                for mark in marks {
                    self.draw_mark(target, &mark.shape);
                }
            }
        }
    }

    fn draw_mark(&self, target: &mut dyn DrawTarget, shape: &MarkShape) {
        let annotation = |text, at: &Point, gap: f64, alignment| {
            let (x, y) = self.position(*at);
            TextLine::new(text, ANNOTATION_STYLE, (x + gap, y + 1.0), alignment)
        };
        match shape {
            MarkShape::Series {
                points,
                error_bars,
                pen,
            } => {
                self.draw_error_bars(target, error_bars, *pen);
                self.draw_series(target, &[points], *pen);
            }
            MarkShape::ShadedArea {
                intervals,
                colour,
                opacity,
                edge,
            } => {
                let runs = intervals.split(|(_, low, high)| low.is_nan() || high.is_nan());
                for run in runs.filter(|run| !run.is_empty()) {
                    target.polygon(&self.clipped_outline(run), *colour, *opacity);
                }
                if let Some(pen) = *edge {
                    let ends = intervals
                        .iter()
                        .map(|&(x, low, high)| ((x, low), (x, high)));
                    let (lower, upper): (Vec<Point>, Vec<Point>) = ends.unzip();
                    self.draw_series(target, &[&lower, &upper], pen);
                }
            }
            MarkShape::Rectangles(corners, colour) => {
                for &[from, to] in corners {
                    target.rectangle(self.position(from), self.position(to), *colour, 1.0);
                }
            }
            MarkShape::Note => {}
            MarkShape::PointNames(names) => {
                let names: Vec<_> = names
                    .iter()
                    .map(|(at, name)| (self.position(*at), &**name))
                    .collect();
                let area = self.area;
                point_names::draw(
                    target,
                    &names,
                    [(area.left, area.top), (area.right(), area.bottom())],
                );
            }
            MarkShape::Raster(raster) => {
                let area = self.area;
                target.raster((area.left, area.top), (area.right(), area.bottom()), raster);
            }
            MarkShape::CentredText(at, text, colour) => {
                target.text(annotation(text, at, 0.0, Alignment::Centre).coloured(*colour));
            }
            MarkShape::TextBeside(at, text, colour) => {
                let line = annotation(text, at, ANNOTATION_GAP, Alignment::Left);
                target.text(line.coloured(*colour));
            }
            MarkShape::BoxedText(at, text) => {
                let (x, y) = self.position(*at);
                let half_width = 0.5 * ANNOTATION_STYLE.width(text) + TEXT_BOX_MARGIN;
                let top_left = (x - half_width, y - TEXT_BOX_HALF_HEIGHT);
                let bottom_right = (x + half_width, y + TEXT_BOX_HALF_HEIGHT);
                target.rectangle(top_left, bottom_right, WHITE, 1.0);
                target.text(annotation(text, at, 0.0, Alignment::Centre));
            }
        }
    }

    /// The corners of a shaded area in the figure, cut off where it leaves the panel.
    fn clipped_outline(&self, intervals: &[Interval]) -> Vec<Point> {
        if let [(x, low, high)] = *intervals {
            let ((x, low), (_, high)) = (self.position((x, low)), self.position((x, high)));
            let (left, right) = (x - LONE_INTERVAL_HALF_WIDTH, x + LONE_INTERVAL_HALF_WIDTH);
            return vec![(left, low), (right, low), (right, high), (left, high)];
        }
        let lower = intervals.iter().map(|&(x, low, _)| (x, low));
        let upper = intervals.iter().map(|&(x, _, high)| (x, high));
        let corners: Vec<Point> = lower.chain(upper.rev()).collect();
        let mut outline = Vec::new();
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            outline.push(self.position(from));
            let crossings = self.visible_part(from, to).into_iter().flatten();
            let crossings = crossings.filter(|&fraction| 0.0 < fraction && fraction < 1.0);
            outline
                .extend(crossings.map(|fraction| self.position(interpolate(from, to, fraction))));
        }
        outline.dedup();
        outline
    }

    /// The fractions of the way from `from` to `to` between which a straight line is in the panel.
    /// This is Liang and Barsky's method of clipping.
    fn visible_part(&self, from: Point, to: Point) -> Option<[f64; 2]> {
        let (mut enters, mut leaves) = (0.0f64, 1.0f64);
        for (from, to, axis) in [(from.0, to.0, &self.panel.x), (from.1, to.1, &self.panel.y)] {
            let (low, high) = axis.limits();
            if !(to - from).is_finite() || from.max(to) < low || from.min(to) > high {
                return None;
            }
            if from != to {
                let (at_low, at_high) = ((low - from) / (to - from), (high - from) / (to - from));
                enters = enters.max(at_low.min(at_high));
                leaves = leaves.min(at_low.max(at_high));
            }
        }
        (enters <= leaves).then_some([enters, leaves])
    }

    /// The pieces of a line that lie in the panel, as positions in the figure.
    fn clipped_line(&self, points: &[Point]) -> Vec<Vec<Point>> {
        let mut pieces: Vec<Vec<Point>> = Vec::new();
        let mut is_unbroken = false;
        for ends in points.windows(2) {
            let visible = self.visible_part(ends[0], ends[1]);
            if let Some(fractions) = visible {
                let [from, to] = fractions
                    .map(|fraction| self.position(interpolate(ends[0], ends[1], fraction)));
                match pieces.last_mut() {
                    Some(piece) if is_unbroken => piece.push(to),
                    _ => pieces.push(vec![from, to]),
                }
            }
            is_unbroken = visible.is_some_and(|[_, leaves]| leaves == 1.0);
        }
        pieces
    }

    fn draw_error_bars(&self, target: &mut dyn DrawTarget, error_bars: &[Interval], pen: Pen) {
        for &(x, low, high) in error_bars.iter().filter(|(_, low, high)| high > low) {
            let ends = [(x, low), (x, high)];
            let [from, to] = ends.map(|end| self.position(end));
            target.sharp_line(from, to, ERROR_BAR_WIDTH, pen.colour);
            for end in ends.into_iter().filter(|&end| self.contains(end)) {
                let (x, y) = self.position(end);
                let (left, right) = (x - ERROR_BAR_CAP_HALF_WIDTH, x + ERROR_BAR_CAP_HALF_WIDTH);
                target.sharp_line((left, y), (right, y), ERROR_BAR_WIDTH, pen.colour);
            }
        }
    }

    fn draw_series(&self, target: &mut dyn DrawTarget, series: &[&[Point]], pen: Pen) {
        if pen.draws_line() {
            let pieces = series.iter().flat_map(|points| self.clipped_line(points));
            target.lines(&pieces.collect::<Vec<_>>(), pen);
        }
        for points in series {
            self.draw_markers(target, points, pen);
        }
    }

    fn draw_markers(&self, target: &mut dyn DrawTarget, points: &[Point], mut pen: Pen) {
        if pen.draws_line() && points.len() > MAX_FULL_SIZE_MARKERS {
            pen.radius *= CROWDED_MARKER_FACTOR;
        }
        if pen.marker.is_some() {
            for &point in points.iter().filter(|&&point| self.contains(point)) {
                target.marker(self.position(point), pen);
            }
            return;
        }
        // No line passes through a value between two gaps, so it gets a dot.
        for run in points.split(|point| point.1.is_nan()) {
            if let [point] = *run
                && self.contains(point)
            {
                let dot = pen.with_marker(Marker::Circle, 1.0 + pen.width);
                target.marker(self.position(point), dot);
            }
        }
    }
}
