//! Checks a table's rows for cells that are in the wrong column, merged, hidden or turned into dates.

use std::collections::BTreeMap;

use super::ParsedSheet;
use crate::input::grid::{CellKind, Obscured, SheetCell, SheetRow, set_cell};
use crate::input::limits::MAX_CELL_BYTES;
use crate::input::number::holds_number;
use crate::input::remark::InputMessage;

/// A warning about several rows names at most this many of them.
const MAX_LINES_NAMED: usize = 10;

impl ParsedSheet {
    /// Marks each row that cannot be read safely with its fault, and adds warnings about doubtful ones.
    pub(super) fn check_rows(&mut self) {
        let mut rows = std::mem::take(&mut self.rows);
        let shortest = rows.iter().map(|row| row.fields.len()).min().unwrap_or(0);
        for row in &mut rows {
            if let Some(fault) = self
                .misalignment(row)
                .or_else(|| self.fill_merged(row).err())
            {
                row.fault = Some(fault);
            } else if self.delimiter == Some(',')
                && row.fields.len() > self.header.fields.len().max(shortest)
                && may_hide_decimal_comma(row)
            {
                let message = "the row has one comma more than the others; if it is a decimal comma, put quotes around its number, as in \"8,5\"";
                self.remarks.push(InputMessage::warning(row.line, message));
            }
        }
        self.rows = rows;
        let warnings = self.obscured_cells().chain(self.dates_as_names());
        let warnings: Vec<InputMessage> = warnings.collect();
        self.remarks.extend(warnings);
    }

    /// The message for a row whose cells may have shifted out of their columns, through an unquoted
    /// delimiter or a missing quote.
    pub(super) fn misalignment(&self, row: &SheetRow) -> Option<String> {
        let is_comma_delimited = self.delimiter == Some(',');
        let last_named = self.header.filled().last().map_or(0, |cell| cell.0);
        // Text after the last column of a file that has no comma as delimiter is taken for a note.
        let is_surplus = |&(index, text): &(usize, &str)| {
            let beyond = self.delimiter.is_some()
                && index >= self.header.fields.len()
                && (is_comma_delimited || starts_with_digit(text));
            !text.starts_with('#')
                && (beyond || (is_comma_delimited && index > last_named && starts_with_digit(text)))
        };
        // A comment at the end of the row may contain delimiters, so the cells after it are not checked.
        let comment_index = row
            .filled()
            .find(|(_, text)| text.starts_with("# ") || text.contains(" # "))
            .map_or(usize::MAX, |cell| cell.0);
        if row
            .filled()
            .any(|cell| cell.0 <= comment_index.max(last_named) && is_surplus(&cell))
        {
            let remedy = if is_comma_delimited {
                "put quotes around a decimal comma or a name with a comma, as in \"8,5\""
            } else {
                "remove the extra ones"
            };
            return Some(format!("the row has more cells than the header; {remedy}"));
        }
        row.filled()
            .any(|(_, text)| text.len() > MAX_CELL_BYTES)
            .then(|| {
                format!(
                    "a cell exceeds the limit of {MAX_CELL_BYTES} bytes; look for a missing quote"
                )
            })
    }

    /// Copies a number into every column that its cell is merged across. Fails if the merge is ambiguous.
    fn fill_merged(&self, row: &mut SheetRow) -> Result<(), String> {
        let merged = self
            .cells(row)
            .filter(|(.., cell)| cell.merged_columns > 0 || cell.is_merged_down);
        let merged: Vec<_> = merged
            .map(|(index, heading, cell)| (index, heading.column, cell.clone()))
            .collect();
        for (index, column, cell) in merged
            .into_iter()
            .filter(|(_, column, _)| column.quantity.is_some())
        {
            let name = self.cell_name(index, row.line);
            if column.adds_up && cell.is_merged_down {
                return Err(format!(
                    "{name} is merged over several rows, so it may be the value of each row or their total; unmerge the cells, and give each row its own value"
                ));
            }
            let beside = self
                .headings
                .iter()
                .enumerate()
                .skip(index + 1)
                .take(cell.merged_columns.into());
            for (other, heading) in beside.filter_map(|(other, heading)| Some((other, (*heading)?)))
            {
                if heading.column.quantity == column.quantity {
                    set_cell(
                        &mut row.fields,
                        other,
                        SheetCell {
                            merged_columns: 0,
                            ..cell.clone()
                        },
                    )?;
                } else if heading.column.quantity.is_some() && holds_number(&cell) {
                    return Err(format!(
                        "{name} is merged with `{}`, which is another quantity; unmerge the cells",
                        self.header.get(other)
                    ));
                }
            }
        }
        Ok(())
    }

    /// One warning for each way in which cells that are read are hidden or struck through.
    fn obscured_cells(&self) -> impl Iterator<Item = InputMessage> {
        let mut lines_by_cause: BTreeMap<(Obscured, Option<usize>), Vec<u32>> = BTreeMap::new();
        for row in &self.rows {
            for (index, _, cell) in self.cells(row) {
                let Some(cause) = cell.obscured else { continue };
                let column = matches!(cause, Obscured::HiddenColumn | Obscured::BlankFormat)
                    .then_some(index);
                let lines = lines_by_cause.entry((cause, column)).or_default();
                if lines.last() != Some(&row.line) {
                    lines.push(row.line);
                }
            }
        }
        lines_by_cause.into_iter().map(|((cause, column), lines)| {
            let named: Vec<String> = lines.iter().take(MAX_LINES_NAMED).map(u32::to_string).collect();
            let rows = match lines.len() {
                1 => format!("row {}", named[0]),
                ..=MAX_LINES_NAMED => format!("each of the rows {}", named.join(", ")),
                count => format!("each of {count} rows, from {} on,", named.join(", ")),
            };
            let name = self.header.get(column.unwrap_or(0));
            let message = match cause {
                Obscured::HiddenRow => format!("{rows} is hidden, but counts; show it, delete it, or start it with #"),
                Obscured::StruckThrough => format!("{rows} has text that is struck through, but counts; delete it, or start the row with #"),
                Obscured::HiddenColumn => format!("the column `{name}` is hidden, but counts; show it, or delete it"),
                Obscured::BlankFormat => format!("in {rows}, `{name}` looks empty, but holds a number that counts; clear the cell, or change its format"),
            };
            InputMessage::warning(lines[0], message)
        })
    }

    /// Warns of the first date in a text column. Spreadsheets turn a name such as `1-2` into a date,
    /// and what was typed cannot be recovered.
    fn dates_as_names(&self) -> Option<InputMessage> {
        self.rows.iter().find_map(|row| {
            let mut cells = self.cells(row);
            let (index, _, cell) = cells.find(|(_, heading, cell)| {
                heading.column.quantity.is_none() && cell.stored == CellKind::Date
            })?;
            let message = format!(
                "{} holds {}; if a name was meant, format the column as text and type it again",
                self.cell_name(index, row.line),
                cell.text
            );
            Some(InputMessage::warning(row.line, message))
        })
    }
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether an unquoted decimal comma may have split a number in two: the row has two whole numbers
/// side by side, no decimal point, and an empty last cell that may have been pushed out.
fn may_hide_decimal_comma(row: &SheetRow) -> bool {
    let is_integer = |cell: &SheetCell| cell.text.parse::<i64>().is_ok();
    let has_point = row
        .filled()
        .any(|(_, text)| text.contains('.') && starts_with_digit(text));
    let ends_empty = row.fields.last().is_some_and(SheetCell::is_empty);
    ends_empty
        && !has_point
        && row
            .fields
            .windows(2)
            .any(|pair| pair.iter().all(is_integer))
}
