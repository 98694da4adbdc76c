//! Rows of cells, as a text file or a sheet holds them.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::limits::{MAX_CELL_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES};
use super::names::trim;

/// A cell.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Field {
    /// Trimmed; a number in full.
    pub(crate) text: String,
    pub(crate) stored: Stored,
    /// How a workbook shows a number, where that differs from `text`.
    pub(crate) shown: Option<Box<Shown>>,
    pub(crate) obscured: Option<Obscured>,
    /// How many further columns the cell is merged across.
    pub(crate) merged_columns: u16,
    /// Whether it is a copy of the cell above, with which it is merged.
    pub(crate) is_merged_down: bool,
}

/// What kind of value a cell holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Stored {
    #[default]
    Text,
    /// A workbook's number, so its point is a decimal point for certain.
    Number,
    Date,
    /// A formula that no spreadsheet has worked out.
    UncomputedFormula,
}

/// A number as its format shows it, such as `28.0 ft`.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Shown {
    pub(crate) before: String,
    pub(crate) digits: String,
    pub(crate) after: String,
}

/// Why someone who looks at the sheet may think that a cell does not count.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Obscured {
    HiddenRow,
    HiddenColumn,
    StruckThrough,
    BlankFormat,
}

impl Field {
    pub(crate) fn text(text: &str) -> Self {
        let text = trim(text);
        // One character over the limit is enough for the row to be refused.
        let text = text[..text.ceil_char_boundary(MAX_CELL_BYTES + 1)].to_owned();
        Self {
            text,
            ..Self::default()
        }
    }

    pub(crate) fn number(value: f64, as_percent: bool) -> Self {
        let text = match as_percent {
            true => format!("{}%", (value * 1e12).round() / 1e10),
            false => value.to_string(),
        };
        Self {
            text,
            stored: Stored::Number,
            ..Self::default()
        }
    }

    /// Spreadsheets turn `8.5` into 8 May where the decimal mark is a comma; its serial number is no length.
    pub(super) fn date(date: &str) -> Self {
        Self {
            stored: Stored::Date,
            ..Self::text(&format!("the date {date}"))
        }
    }

    pub(super) fn uncomputed_formula() -> Self {
        Self {
            stored: Stored::UncomputedFormula,
            ..Self::text("=...")
        }
    }

    pub(super) fn showing(self, shown: Shown) -> Self {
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

    /// What the cell shows, which is what it means as a name: `1.10` or `007`.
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

    /// The digits between the words that the cell's format puts round them.
    fn in_format<'a>(&self, digits: &'a str) -> Cow<'a, str> {
        match &self.shown {
            Some(shown) => format!("{}{digits}{}", shown.before, shown.after).into(),
            None => digits.into(),
        }
    }

    /// The words that the format shows after the number, or else before it.
    pub(crate) fn label(&self) -> &str {
        self.shown
            .as_ref()
            .map_or("", |shown| match shown.after.trim() {
                "" => shown.before.trim(),
                after => after,
            })
    }

    /// The bytes of text that it takes up.
    pub(super) fn bytes(&self) -> usize {
        self.text.len() + self.shown.as_ref().map_or(0, |_| self.as_shown().len())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }
}

/// A row that holds something.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Record {
    /// The line or sheet row where it starts, from 1.
    pub(crate) line: u32,
    pub(crate) fields: Vec<Field>,
    /// Why its cells cannot be trusted.
    pub(crate) fault: Option<String>,
}

impl Record {
    pub(crate) fn get(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| &field.text)
    }

    pub(crate) fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        let texts = self.fields.iter().map(|field| field.text.as_str());
        texts.enumerate().filter(|(_, text)| !text.is_empty())
    }

    /// The row with each number as the text that it shows.
    pub(super) fn as_shown(&self) -> Self {
        let shown = |field: &Field| Field::text(&field.as_shown());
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

/// Whether a row that starts so is a comment. `#12` is a room, and `#REF!` a broken formula.
pub(crate) fn is_comment(text: &str) -> bool {
    let is_number = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
    let after_hash = text.strip_prefix('#');
    after_hash.is_some_and(|rest| !is_number(rest) && !is_formula_error(text))
        || text.starts_with("// ")
        || text.starts_with("```")
}

/// Whether this is what a spreadsheet shows for a failed formula, in any language.
pub(crate) fn is_formula_error(text: &str) -> bool {
    let shouted = text.starts_with('#') && !text.chars().any(|c| c.is_lowercase() || c == ' ');
    shouted && (text.ends_with(['!', '?']) || matches!(text, "#N/A" | "#NV" | "#N/D"))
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

/// Collects records within the limits.
#[derive(Debug, Default)]
pub(crate) struct Grid {
    pub(crate) records: Vec<Record>,
    cells: usize,
    bytes: u64,
}

impl Grid {
    /// Adds a record, unless it is empty.
    pub(crate) fn push(&mut self, record: Record) -> Result<(), String> {
        if record.filled().next().is_none() {
            return Ok(());
        }
        if self.records.len() == MAX_ROWS {
            return Err(too_large(MAX_ROWS, "rows"));
        }
        let bytes = record.fields.iter().map(Field::bytes).sum();
        self.charge(record.fields.len(), bytes)?;
        self.records.push(record);
        Ok(())
    }

    /// Counts cells and their text against the limits.
    pub(crate) fn charge(&mut self, cells: usize, bytes: usize) -> Result<(), String> {
        self.cells += cells;
        self.bytes += bytes as u64;
        if self.cells > MAX_CELLS {
            return Err(too_large(MAX_CELLS, "cells"));
        }
        if self.bytes > MAX_UNPACKED_BYTES {
            return Err(too_large(
                (MAX_UNPACKED_BYTES >> 20) as usize,
                "MiB of text",
            ));
        }
        Ok(())
    }

    /// Copies the first cell of each merged range down its rows, and empties the cells that it hides.
    ///
    /// Whether it also counts in the columns beside it depends on their headers, so that is left to
    /// the table.
    pub(super) fn merge(&mut self, ranges: &[MergedRange]) -> Result<(), String> {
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
            let mut field = top
                .and_then(|record| record.fields.get(column))
                .cloned()
                .unwrap_or_default();
            field.merged_columns = columns.end().saturating_sub(column).min(MAX_COLUMNS) as u16;
            for index in start..end {
                let fields = &mut self.records[index].fields;
                let hidden = fields
                    .iter_mut()
                    .take(columns.end().saturating_add(1))
                    .skip(column);
                let emptied = hidden.map(std::mem::take).count();
                let before = fields.len();
                if !field.is_empty() {
                    place(
                        fields,
                        column,
                        Field {
                            is_merged_down: index > start,
                            ..field.clone()
                        },
                    )?;
                }
                let added = fields.len() - before;
                self.charge((emptied + added).max(1), field.bytes())?;
            }
        }
        self.records
            .retain(|record| record.filled().next().is_some());
        Ok(())
    }
}

/// Puts a field in its column of a row.
pub(crate) fn place(fields: &mut Vec<Field>, column: usize, field: Field) -> Result<(), String> {
    if column >= MAX_COLUMNS {
        return if field.is_empty() {
            Ok(())
        } else {
            Err(too_large(MAX_COLUMNS, "columns"))
        };
    }
    if fields.len() <= column {
        fields.resize(column + 1, Field::default());
    }
    fields[column] = field;
    Ok(())
}

fn too_large(limit: usize, what: &str) -> String {
    format!("the table passes the limit of {limit} {what}; clear stray cells, or split the survey")
}
