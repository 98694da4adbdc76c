//! The rows and cells of a text file or worksheet, before any column has a meaning.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::limits::{MAX_CELL_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES};
use super::names::trim;

/// One cell of a text file or worksheet.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct SheetCell {
    /// The trimmed text. A workbook's number has all its digits here, whatever its format shows.
    pub(crate) text: String,
    pub(crate) stored: CellKind,
    /// How a workbook shows a number, where that differs from `text`.
    pub(crate) shown: Option<Box<ShownNumber>>,
    pub(crate) obscured: Option<Obscured>,
    /// How many further columns the cell is merged across.
    pub(crate) merged_columns: u16,
    /// Whether it is a copy of the cell above, with which it is merged.
    pub(crate) is_merged_down: bool,
}

/// What kind of value a cell holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum CellKind {
    #[default]
    Text,
    /// A workbook's number. A point in its text is certainly a decimal point.
    Number,
    Date,
    /// A formula that was saved without its result, as scripts do.
    UncomputedFormula,
}

/// A number as its format shows it, such as `28.0 ft`: the digits, and the text on each side.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct ShownNumber {
    pub(crate) before: String,
    pub(crate) digits: String,
    pub(crate) after: String,
}

/// Why someone who looks at the worksheet may think that a cell is not used, although it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Obscured {
    HiddenRow,
    HiddenColumn,
    StruckThrough,
    /// The number format shows nothing, as `;;;` does.
    BlankFormat,
}

impl SheetCell {
    pub(crate) fn text(text: &str) -> Self {
        let text = trim(text);
        // An overlong text is cut, but is left just over the limit so that its row is still rejected.
        let text = text[..text.ceil_char_boundary(MAX_CELL_BYTES + 1)].to_owned();
        Self {
            text,
            ..Self::default()
        }
    }

    pub(crate) fn number(value: f64, as_percent: bool) -> Self {
        let text = match as_percent {
            // Rounding to ten decimals keeps 0.07 from becoming 7.000000000000001%.
            true => format!("{}%", (value * 1e12).round() / 1e10),
            false => value.to_string(),
        };
        Self {
            text,
            stored: CellKind::Number,
            ..Self::default()
        }
    }

    /// A date, with a text that cannot be read as a number.
    ///
    /// Where the decimal mark is a comma, spreadsheets turn a typed `8.5` into 8 May. They store it
    /// as a count of days, which must not be taken for a length.
    pub(super) fn date(date: &str) -> Self {
        Self {
            stored: CellKind::Date,
            ..Self::text(&format!("the date {date}"))
        }
    }

    pub(super) fn uncomputed_formula() -> Self {
        Self {
            stored: CellKind::UncomputedFormula,
            ..Self::text("=...")
        }
    }

    /// Records how the cell's number is shown, unless that is the same as its text.
    pub(super) fn shown_as(self, shown: ShownNumber) -> Self {
        let is_plain =
            shown.before.is_empty() && shown.after.is_empty() && shown.digits == self.text;
        Self {
            shown: (!is_plain).then(|| Box::new(shown)),
            ..self
        }
    }

    /// Marks the cell as lying in a hidden row or column, if it does.
    pub(super) fn hide(&mut self, in_hidden_row: bool, in_hidden_column: bool) {
        if in_hidden_row {
            self.obscured = Some(Obscured::HiddenRow);
        } else if in_hidden_column {
            self.obscured = Some(Obscured::HiddenColumn);
        }
    }

    /// The text that the spreadsheet shows. Names are read this way, so that `1.10` and `007` keep their zeros.
    pub(crate) fn as_shown(&self) -> Cow<'_, str> {
        self.in_format(
            self.shown
                .as_ref()
                .map_or(&self.text, |shown| &shown.digits),
        )
    }

    /// As `as_shown`, but with every digit of a number that the format rounds.
    pub(crate) fn unrounded(&self) -> Cow<'_, str> {
        self.in_format(&self.text)
    }

    /// The digits, with the text that the cell's format puts before and after them.
    fn in_format<'a>(&self, digits: &'a str) -> Cow<'a, str> {
        match &self.shown {
            Some(shown) => format!("{}{digits}{}", shown.before, shown.after).into(),
            None => digits.into(),
        }
    }

    /// The text that the format shows after the number, or else before it. It is often a unit.
    pub(crate) fn label(&self) -> &str {
        self.shown
            .as_ref()
            .map_or("", |shown| match shown.after.trim() {
                "" => shown.before.trim(),
                after => after,
            })
    }

    /// The size of the cell's text, for counting against the limits.
    pub(super) fn bytes(&self) -> usize {
        self.text.len() + self.shown.as_ref().map_or(0, |_| self.as_shown().len())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }
}

/// One row of a text file or worksheet.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct SheetRow {
    /// The line or sheet row where it starts, counted from 1.
    pub(crate) line: u32,
    pub(crate) fields: Vec<SheetCell>,
    /// The message with which the row is to be rejected, if it is malformed.
    pub(crate) fault: Option<String>,
}

impl SheetRow {
    /// A cell's text, which is empty beyond the end of the row.
    pub(crate) fn get(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |cell| &cell.text)
    }

    /// The column index and text of each cell that is not empty.
    pub(crate) fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        let texts = self.fields.iter().map(|cell| cell.text.as_str());
        texts.enumerate().filter(|(_, text)| !text.is_empty())
    }

    /// The row with each number as the text that it shows.
    pub(super) fn as_shown(&self) -> Self {
        let shown = |cell: &SheetCell| SheetCell::text(&cell.as_shown());
        Self {
            line: self.line,
            fields: self.fields.iter().map(shown).collect(),
            fault: self.fault.clone(),
        }
    }

    pub(crate) fn is_comment(&self) -> bool {
        self.filled()
            .next()
            .is_some_and(|(_, text)| is_comment(text))
    }
}

/// Whether a row that starts with this text is a comment.
///
/// `#12` is not, since it may name a room; nor is `#REF!`, which is a broken formula.
pub(crate) fn is_comment(text: &str) -> bool {
    let is_number = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
    let after_hash = text.strip_prefix('#');
    after_hash.is_some_and(|rest| !is_number(rest) && !is_formula_error(text))
        || text.starts_with("// ")
        || text.starts_with("```")
}

/// Whether this is what a spreadsheet shows for a failed formula, in any language.
pub(crate) fn is_formula_error(text: &str) -> bool {
    let is_upper_case =
        text.starts_with('#') && !text.chars().any(|c| c.is_lowercase() || c == ' ');
    is_upper_case && (text.ends_with(['!', '?']) || matches!(text, "#N/A" | "#NV" | "#N/D"))
}

/// A cell's address in a spreadsheet, such as `D3`, from its column counted from 0.
pub(crate) fn address(column: usize, line: u32) -> String {
    let letter = |index: usize| char::from(b'A' + (index % 26) as u8);
    let first = (column >= 26).then(|| letter(column / 26 - 1));
    format!("{}{}{line}", String::from_iter(first), letter(column))
}

/// Cells that a workbook has merged into one.
#[derive(Debug, Clone)]
pub(super) struct MergedRange {
    pub(super) columns: RangeInclusive<usize>,
    pub(super) lines: RangeInclusive<u32>,
}

/// Collects a table's rows, and refuses a table that exceeds the size limits.
#[derive(Debug, Default)]
pub(super) struct RowCollector {
    pub(super) records: Vec<SheetRow>,
    total_cells: usize,
    total_bytes: u64,
}

impl RowCollector {
    /// Adds a row, unless it is empty.
    pub(super) fn push(&mut self, record: SheetRow) -> Result<(), String> {
        if record.filled().next().is_none() {
            return Ok(());
        }
        if self.records.len() == MAX_ROWS {
            return Err(too_large(MAX_ROWS, "rows"));
        }
        let bytes = record.fields.iter().map(SheetCell::bytes).sum();
        self.count_size(record.fields.len(), bytes)?;
        self.records.push(record);
        Ok(())
    }

    /// Counts cells and their text against the limits.
    pub(super) fn count_size(&mut self, cell_count: usize, bytes: usize) -> Result<(), String> {
        self.total_cells += cell_count;
        self.total_bytes += bytes as u64;
        if self.total_cells > MAX_CELLS {
            return Err(too_large(MAX_CELLS, "cells"));
        }
        if self.total_bytes > MAX_UNPACKED_BYTES {
            return Err(too_large(
                (MAX_UNPACKED_BYTES >> 20) as usize,
                "MiB of text",
            ));
        }
        Ok(())
    }

    /// Copies the first cell of each merged range down its rows, and empties the range's other cells.
    ///
    /// Whether the value also applies to the columns beside it depends on their headers, so that is
    /// decided later, in `sheet`.
    pub(super) fn apply_merged_ranges(&mut self, ranges: &[MergedRange]) -> Result<(), String> {
        for MergedRange { columns, lines } in ranges {
            let column = *columns.start();
            let start = self
                .records
                .partition_point(|record| record.line < *lines.start());
            let end = self
                .records
                .partition_point(|record| record.line <= *lines.end());
            let top = self
                .records
                .get(start)
                .filter(|record| record.line == *lines.start());
            let mut cell = top
                .and_then(|record| record.fields.get(column))
                .cloned()
                .unwrap_or_default();
            cell.merged_columns = columns.end().saturating_sub(column).min(MAX_COLUMNS) as u16;
            for index in start..end {
                let fields = &mut self.records[index].fields;
                let covered = fields
                    .iter_mut()
                    .take(columns.end().saturating_add(1))
                    .skip(column);
                let emptied = covered.map(std::mem::take).count();
                let before = fields.len();
                if !cell.is_empty() {
                    set_cell(
                        fields,
                        column,
                        SheetCell {
                            is_merged_down: index > start,
                            ..cell.clone()
                        },
                    )?;
                }
                let added = fields.len() - before;
                self.count_size((emptied + added).max(1), cell.bytes())?;
            }
        }
        self.records
            .retain(|record| record.filled().next().is_some());
        Ok(())
    }
}

/// Sets one cell of a row, lengthening the row if needed.
pub(super) fn set_cell(
    fields: &mut Vec<SheetCell>,
    column: usize,
    cell: SheetCell,
) -> Result<(), String> {
    if column >= MAX_COLUMNS {
        return if cell.is_empty() {
            Ok(())
        } else {
            Err(too_large(MAX_COLUMNS, "columns"))
        };
    }
    if fields.len() <= column {
        fields.resize(column + 1, SheetCell::default());
    }
    fields[column] = cell;
    Ok(())
}

fn too_large(limit: usize, what: &str) -> String {
    format!("the table exceeds the limit of {limit} {what}; clear stray cells, or split the survey")
}
