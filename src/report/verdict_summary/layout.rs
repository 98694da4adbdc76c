//! Fits text to the terminal. Widths are in columns, of which a Chinese character takes two.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::report::cells::printable;

const LINE_WIDTH: usize = 100;
const MAX_NAME_WIDTH: usize = 36;

/// A user's text, made safe to print. A long one loses its middle, since the names of a room's
/// variants differ at their ends.
pub(super) fn short_name(name: &str) -> String {
    let name = printable(name);
    if name.width() <= MAX_NAME_WIDTH {
        return name.into_owned();
    }
    let fitting = |characters: &mut dyn Iterator<Item = char>, max_width: usize| -> Vec<char> {
        let mut width = 0;
        let fits = |character: &char| {
            width += character.width().unwrap_or(0);
            width <= max_width
        };
        characters.take_while(fits).collect()
    };
    let start = fitting(&mut name.chars(), MAX_NAME_WIDTH / 2 - 1);
    let end = fitting(&mut name.chars().rev(), MAX_NAME_WIDTH / 2);
    (start.into_iter().chain(['…']).chain(end.into_iter().rev())).collect()
}

/// The text with spaces after it, up to `width`.
pub(super) fn padded(text: &str, width: usize) -> String {
    text.to_owned() + &" ".repeat(width.saturating_sub(text.width()))
}

/// `label` and then `text`, each of whose lines starts in one column. The text is broken after a
/// semicolon, or at any space in a clause that is too long for a line.
pub(super) fn wrapped(label: &str, text: &str) -> Vec<String> {
    let pieces = text.split_inclusive("; ").flat_map(|clause| {
        if label.width() + clause.width() <= LINE_WIDTH {
            vec![clause]
        } else {
            clause.split_inclusive(' ').collect()
        }
    });
    let mut lines = Vec::new();
    let mut line = label.to_owned();
    for (index, piece) in pieces.enumerate() {
        if index > 0 && line.width() + piece.trim_end().width() > LINE_WIDTH {
            lines.push(line.trim_end().to_owned());
            line = " ".repeat(label.width());
        }
        line += piece;
    }
    lines.push(line);
    lines
}

/// A line of a table: its label, and a cell for each column.
pub(super) type LabelledCells = (String, Vec<String>);

/// The lines of a table, with its cells aligned right. Columns that do not fit continue in a
/// further block, which repeats the labels.
pub(super) fn aligned(rows: &[LabelledCells]) -> Vec<String> {
    const GAP: usize = 1;
    let labels = rows.iter().map(|(label, _)| label.width());
    let label_width = labels.max().unwrap_or(0);
    let cells = rows.iter().flat_map(|(_, cells)| cells);
    let cell_width = cells.map(|cell| cell.width()).max().unwrap_or(0) + GAP;
    let columns = rows.first().map_or(0, |(_, cells)| cells.len());
    let fitting = (LINE_WIDTH.saturating_sub(label_width) / cell_width).max(1);
    let per_block = columns.div_ceil(columns.div_ceil(fitting).max(1)).max(1);
    let mut lines = Vec::new();
    for first in (0..columns).step_by(per_block) {
        for (label, cells) in rows {
            let cells = cells.iter().skip(first).take(per_block);
            let cells: String = cells.map(|cell| format!("{cell:>cell_width$}")).collect();
            lines.push((padded(label, label_width) + &cells).trim_end().to_owned());
        }
    }
    lines
}
