//! The keys to a figure's marks.

use plotters::prelude::{Color, DrawingBackend};
use plotters::style::text_anchor::HPos;

use super::figure::{Mark, Point, Shape};
use super::panel::TICK_TYPE;
use super::sheet::{Painted, Sheet};
use super::style::INK;

const LINE_HEIGHT: f64 = 17.0;
/// Between entries, down and across.
const GAP: Point = (18.0, 4.0);
/// From a sample to its words.
const SAMPLE_GAP: f64 = 7.0;

/// Entries laid out in a given width.
pub(super) struct Legend<'a> {
    entries: Vec<Entry<'a>>,
    pub(super) height: f64,
}

struct Entry<'a> {
    shape: &'a Shape,
    lines: Vec<String>,
    at: Point,
    sample_width: f64,
}

impl<'a> Legend<'a> {
    /// Each label once. Entries follow each other along lines, or with `stacked` down a column.
    pub(super) fn new(marks: impl Iterator<Item = &'a Mark>, width: f64, stacked: bool) -> Self {
        let mut keyed: Vec<&Mark> = Vec::new();
        // Boxes make up colour scales, which are shown whole.
        let shown = |mark: &&Mark| mark.has_data() || matches!(mark.shape, Shape::Boxes(..));
        for mark in marks.filter(|mark| !mark.label.is_empty()).filter(shown) {
            if keyed.iter().all(|other| other.label != mark.label) {
                keyed.push(mark);
            }
        }
        keyed.sort_by_key(|mark| mark.order);
        let mut legend = Self {
            entries: Vec::new(),
            height: 0.0,
        };
        let mut at = (0.0, 0.0);
        for mark in keyed {
            let is_line = matches!(mark.shape, Shape::Series(_, _, pen) if pen.width > 0.0);
            let sample_width = if is_line || stacked { 32.0 } else { 16.0 };
            let lines = TICK_TYPE.wrap(&mark.label, width - sample_width - SAMPLE_GAP);
            let words_width = lines
                .iter()
                .map(|line| TICK_TYPE.width(line))
                .fold(0.0, f64::max);
            let entry_width = sample_width + SAMPLE_GAP + words_width;
            if stacked || at.0 + entry_width > width {
                at = (0.0, legend.height);
            }

            legend.height = legend
                .height
                .max(at.1 + LINE_HEIGHT * lines.len() as f64 + GAP.1);
            legend.entries.push(Entry {
                shape: &mark.shape,
                lines,
                at,
                sample_width,
            });
            at.0 += entry_width + GAP.0;
        }
        legend
    }

    pub(super) fn paint<B: DrawingBackend>(&self, sheet: &Sheet<B>, corner: Point) -> Painted<B> {
        for entry in &self.entries {
            let (left, mut y) = (
                corner.0 + entry.at.0,
                corner.1 + entry.at.1 + 0.5 * LINE_HEIGHT,
            );
            let right = left + entry.sample_width;
            let patch = |colour| sheet.rectangle((left, y - 7.0), (right, y + 6.0), colour);
            match entry.shape {
                Shape::Series(_, _, pen) => {
                    if pen.width > 0.0 {
                        sheet.line(&[(left, y), (right, y)], *pen)?;
                    }
                    sheet.marker((0.5 * (left + right), y), *pen)?;
                }
                Shape::Band(_, colour, opacity, edge) => {
                    patch(colour.mix(*opacity))?;
                    if let Some(pen) = edge {
                        for y in [y - 7.0, y + 6.0] {
                            sheet.line(&[(left, y), (right, y)], *pen)?;
                        }
                    }
                }
                Shape::Boxes(_, colour) => patch(colour.to_rgba())?,
                Shape::Words(..) | Shape::Tag(..) => {}
            }
            for line in &entry.lines {
                sheet.text(
                    line,
                    (right + SAMPLE_GAP, y + 0.5),
                    TICK_TYPE,
                    INK,
                    HPos::Left,
                )?;
                y += LINE_HEIGHT;
            }
        }
        Ok(())
    }
}
