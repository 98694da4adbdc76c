//! A legend: a sample of each mark beside its label.

use super::figure::{Mark, MarkShape, Point};
use super::target::{Alignment, DrawTarget, TextLine};
use super::text::TextStyle;

const LABEL_STYLE: TextStyle = TextStyle::regular(13.0);
const LINE_HEIGHT: f64 = 17.0;
/// The gaps between entries.
const COLUMN_GAP: f64 = 18.0;
const ROW_GAP: f64 = 4.0;
/// The width of the sample of a line, which is enough to show its dashes.
const LINE_SAMPLE_WIDTH: f64 = 32.0;
/// The size of the sample of a marker or a filled area.
const SWATCH_WIDTH: f64 = 16.0;
const SWATCH_HEIGHT: f64 = 13.0;
/// The gap between a sample and its label.
const SAMPLE_GAP: f64 = 7.0;

/// A legend's entries, laid out in a given width.
pub(super) struct Legend<'a> {
    entries: Vec<LegendEntry<'a>>,
    pub(super) height: f64,
}

struct LegendEntry<'a> {
    shape: &'a MarkShape,
    label_lines: Vec<String>,
    /// From the legend's top left corner to the entry's.
    offset: Point,
    sample_width: f64,
}

impl<'a> Legend<'a> {
    /// Marks with the same label share an entry. The entries fill rows from left to right, unless
    /// they are to stand in `one_column`.
    pub(super) fn new(marks: impl Iterator<Item = &'a Mark>, width: f64, one_column: bool) -> Self {
        let mut listed: Vec<&Mark> = Vec::new();
        // Rectangles make up colour scales, which list even the colours that nothing has.
        let is_shown = |mark: &&Mark| {
            mark.has_data() || matches!(mark.shape, MarkShape::Rectangles(..) | MarkShape::Note)
        };
        for mark in marks.filter(|mark| !mark.label.is_empty()).filter(is_shown) {
            if listed.iter().all(|other| other.label != mark.label) {
                listed.push(mark);
            }
        }
        listed.sort_by_key(|mark| mark.legend_order);
        let mut legend = Self {
            entries: Vec::new(),
            height: 0.0,
        };
        let mut offset = (0.0, 0.0);
        for mark in listed {
            let is_line = matches!(mark.shape, MarkShape::Series { pen, .. } if pen.draws_line());
            let sample_width = if matches!(mark.shape, MarkShape::Note) {
                -SAMPLE_GAP
            } else if is_line || one_column {
                LINE_SAMPLE_WIDTH
            } else {
                SWATCH_WIDTH
            };
            let label_lines = LABEL_STYLE.wrap(&mark.label, width - sample_width - SAMPLE_GAP);
            let line_widths = label_lines.iter().map(|line| LABEL_STYLE.width(line));
            let entry_width = sample_width + SAMPLE_GAP + line_widths.fold(0.0, f64::max);
            if one_column || offset.0 + entry_width > width {
                offset = (0.0, legend.height);
            }
            let entry_bottom = offset.1 + LINE_HEIGHT * label_lines.len() as f64 + ROW_GAP;
            legend.height = legend.height.max(entry_bottom);
            legend.entries.push(LegendEntry {
                shape: &mark.shape,
                label_lines,
                offset,
                sample_width,
            });
            offset.0 += entry_width + COLUMN_GAP;
        }
        legend
    }

    pub(super) fn draw(&self, target: &mut dyn DrawTarget, top_left: Point) {
        for entry in &self.entries {
            let left = top_left.0 + entry.offset.0;
            let right = left + entry.sample_width;
            let mut y = top_left.1 + entry.offset.1 + 0.5 * LINE_HEIGHT;
            draw_sample(target, entry.shape, left, right, y);
            for line in &entry.label_lines {
                let anchor = (right + SAMPLE_GAP, y + 0.5);
                target.text(TextLine::new(line, LABEL_STYLE, anchor, Alignment::Left));
                y += LINE_HEIGHT;
            }
        }
    }
}

fn draw_sample(target: &mut dyn DrawTarget, shape: &MarkShape, left: f64, right: f64, y: f64) {
    let (top, bottom) = (y - 0.5 * SWATCH_HEIGHT, y + 0.5 * SWATCH_HEIGHT);
    match *shape {
        MarkShape::Series { pen, .. } => {
            if pen.draws_line() {
                target.lines(&[vec![(left, y), (right, y)]], pen);
            }
            target.marker((0.5 * (left + right), y), pen);
        }
        MarkShape::ShadedArea {
            colour,
            opacity,
            edge,
            ..
        } => {
            target.rectangle((left, top), (right, bottom), colour, opacity);
            if let Some(pen) = edge {
                for y in [top, bottom] {
                    target.lines(&[vec![(left, y), (right, y)]], pen);
                }
            }
        }
        MarkShape::Rectangles(_, colour) => {
            target.rectangle((left, top), (right, bottom), colour, 1.0)
        }
        MarkShape::Raster(_)
        | MarkShape::PointNames(_)
        | MarkShape::Note
        | MarkShape::CentredText(..)
        | MarkShape::TextBeside(..)
        | MarkShape::BoxedText(..) => {}
    }
}
