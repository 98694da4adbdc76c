//! Rows of cells, as a text file or a sheet holds them.

use super::limits::{MAX_CELL_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES};
use super::names::trim;

/// A cell's text, trimmed.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Field {
    pub(crate) text: String,
    /// A workbook stored it as a number, so its point is a decimal point for certain.
    pub(crate) typed: bool,
}

impl Field {
    pub(crate) fn text(text: &str) -> Self {
        let text = trim(text);
        // One character over the limit is enough for the row to be refused.
        let text = text[..text.ceil_char_boundary(MAX_CELL_BYTES + 1)].to_owned();
        Self { text, typed: false }
    }

    pub(crate) fn number(value: f64, as_percent: bool) -> Self {
        let text = match as_percent {
            true => format!("{}%", (value * 1e12).round() / 1e10),
            false => value.to_string(),
        };
        Self { text, typed: true }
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
        let bytes = record.filled().map(|(_, text)| text.len()).sum();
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

    /// Copies the first cell of each merged range down its rows, as a reader sees it.
    ///
    /// Each range is its column, and its first and last line.
    pub(crate) fn fill_merged(&mut self, ranges: &[(usize, u32, u32)]) -> Result<(), String> {
        for &(column, first, last) in ranges {
            let start = self.records.partition_point(|record| record.line < first);
            let end = self.records.partition_point(|record| record.line <= last);
            let top = self
                .records
                .get(start)
                .filter(|record| record.line == first);
            let Some(field) = top.and_then(|record| record.fields.get(column)).cloned() else {
                continue;
            };
            // A merged number, such as one area for two rows, must not count twice.
            if field.typed && self.records[start].filled().next().map(|cell| cell.0) != Some(column)
            {
                for record in self.records.iter_mut().take(end).skip(start + 1) {
                    record.fault = Some("a number is merged over several rows; unmerge the cells, and give each row its own".into());
                }
            }
            for index in start + 1..end {
                let added = (column + 1).saturating_sub(self.records[index].fields.len());
                self.charge(added.max(1), field.text.len())?;
                place(&mut self.records[index].fields, column, field.clone())?;
            }
        }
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
