//! Checks a table's rows: for cells that have slipped, that are merged, or that a workbook hides.

use std::collections::BTreeMap;

use super::Sheet;
use crate::input::grid::{Field, Obscured, Record, Stored, place};
use crate::input::limits::MAX_CELL_BYTES;
use crate::input::number::holds_number;
use crate::input::remark::Remark;

/// A warning about several rows names this many of them.
const MOST_LINES_NAMED: usize = 10;

impl Sheet {
    pub(super) fn check_rows(&mut self) {
        let mut rows = std::mem::take(&mut self.rows);
        let shortest = rows.iter().map(|row| row.fields.len()).min().unwrap_or(0);
        for row in &mut rows {
            if let Some(fault) = self.slip(row).or_else(|| self.fill_merged(row).err()) {
                row.fault = Some(fault);
            } else if self.delimiter == Some(',')
                && row.fields.len() > self.header.fields.len().max(shortest)
                && may_hide_decimal_comma(row)
            {
                let message = "the row has one comma more than the others; if it is a decimal comma, put quotes round its number, as in \"8,5\"";
                self.remarks.push(Remark::warning(row.line, message));
            }
        }
        self.rows = rows;
        let warnings = self.obscured_cells().chain(self.dates_as_names());
        let warnings: Vec<Remark> = warnings.collect();
        self.remarks.extend(warnings);
    }

    /// Why the row's cells may not stand in their columns.
    pub(super) fn slip(&self, row: &Record) -> Option<String> {
        let commas = self.delimiter == Some(',');
        let last_named = self.header.filled().last().map_or(0, |cell| cell.0);
        let spilt = |&(index, text): &(usize, &str)| {
            let beyond = self.delimiter.is_some()
                && index >= self.header.fields.len()
                && (commas || starts_with_digit(text));
            !text.starts_with('#')
                && (beyond || (commas && index > last_named && starts_with_digit(text)))
        };
        let comment = row
            .filled()
            .find(|(_, text)| text.starts_with("# ") || text.contains(" # "))
            .map_or(usize::MAX, |cell| cell.0);
        if row
            .filled()
            .any(|cell| cell.0 <= comment.max(last_named) && spilt(&cell))
        {
            let remedy = if commas {
                "put quotes round a decimal comma or a name with a comma, as in \"8,5\""
            } else {
                "remove the extra ones"
            };
            return Some(format!("the row has more cells than the header; {remedy}"));
        }
        row.filled()
            .any(|(_, text)| text.len() > MAX_CELL_BYTES)
            .then(|| {
                format!(
                    "a cell passes the limit of {MAX_CELL_BYTES} bytes; look for a missing quote"
                )
            })
    }

    /// Lets a value count in every column that it is merged across, unless that could mean two things.
    fn fill_merged(&self, row: &mut Record) -> Result<(), String> {
        let merged = self
            .cells(row)
            .filter(|(.., field)| field.merged_columns > 0 || field.is_merged_down);
        let merged: Vec<_> = merged
            .map(|(index, heading, field)| (index, heading.column, field.clone()))
            .collect();
        for (index, column, field) in merged
            .into_iter()
            .filter(|(_, column, _)| column.quantity.is_some())
        {
            let name = self.cell_name(index, row.line);
            if column.adds_up && field.is_merged_down {
                return Err(format!(
                    "{name} is merged over several rows, so it may be for each or for all together; unmerge the cells, and give each row its own"
                ));
            }
            let beside = self
                .headings
                .iter()
                .enumerate()
                .skip(index + 1)
                .take(field.merged_columns.into());
            for (other, heading) in beside.filter_map(|(other, heading)| Some((other, (*heading)?)))
            {
                if heading.column.quantity == column.quantity {
                    place(
                        &mut row.fields,
                        other,
                        Field {
                            merged_columns: 0,
                            ..field.clone()
                        },
                    )?;
                } else if heading.column.quantity.is_some() && holds_number(&field) {
                    return Err(format!(
                        "{name} is merged with `{}`, which is another quantity; unmerge the cells",
                        self.header.get(other)
                    ));
                }
            }
        }
        Ok(())
    }

    /// One warning for each way in which cells that count are hidden or crossed out.
    fn obscured_cells(&self) -> impl Iterator<Item = Remark> {
        let mut found: BTreeMap<(Obscured, Option<usize>), Vec<u32>> = BTreeMap::new();
        for row in &self.rows {
            for (index, _, field) in self.cells(row) {
                let Some(how) = field.obscured else { continue };
                let column =
                    matches!(how, Obscured::HiddenColumn | Obscured::BlankFormat).then_some(index);
                let lines = found.entry((how, column)).or_default();
                if lines.last() != Some(&row.line) {
                    lines.push(row.line);
                }
            }
        }
        found.into_iter().map(|((how, column), lines)| {
            let named: Vec<String> = lines.iter().take(MOST_LINES_NAMED).map(u32::to_string).collect();
            let rows = match lines.len() {
                1 => format!("row {}", named[0]),
                ..=MOST_LINES_NAMED => format!("each of the rows {}", named.join(", ")),
                count => format!("each of {count} rows, from {} on,", named.join(", ")),
            };
            let name = self.header.get(column.unwrap_or(0));
            let message = match how {
                Obscured::HiddenRow => format!("{rows} is hidden, but counts; show it, delete it, or start it with #"),
                Obscured::StruckThrough => format!("{rows} has text that is struck through, but counts; delete it, or start the row with #"),
                Obscured::HiddenColumn => format!("the column `{name}` is hidden, but counts; show it, or delete it"),
                Obscured::BlankFormat => format!("in {rows}, `{name}` looks empty, but holds a number that counts; clear the cell, or change its format"),
            };
            Remark::warning(lines[0], message)
        })
    }

    /// A spreadsheet turns a name such as `1-2` into a date, and shows it in its own language.
    fn dates_as_names(&self) -> Option<Remark> {
        self.rows.iter().find_map(|row| {
            let mut cells = self.cells(row);
            let (index, _, field) = cells.find(|(_, heading, field)| {
                heading.column.quantity.is_none() && field.stored == Stored::Date
            })?;
            let message = format!(
                "{} holds {}; if a name was meant, format the column as text and type it again",
                self.cell_name(index, row.line),
                field.text
            );
            Some(Remark::warning(row.line, message))
        })
    }
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

fn may_hide_decimal_comma(row: &Record) -> bool {
    let whole = |field: &Field| field.text.parse::<i64>().is_ok();
    let has_point = row
        .filled()
        .any(|(_, text)| text.contains('.') && starts_with_digit(text));
    let ends_empty = row.fields.last().is_some_and(Field::is_empty);
    ends_empty && !has_point && row.fields.windows(2).any(|pair| pair.iter().all(whole))
}
