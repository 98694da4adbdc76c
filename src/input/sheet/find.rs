//! Finds a table's delimiter and its header.
//!
//! The header need not be the first row, since titles and comments may come before it. Each row is
//! scored by the known columns that it names, and the delimiter is the one that gives the best score.

use std::borrow::Borrow;

use crate::input::delimited::{DELIMITERS, declared_delimiter, records};
use crate::input::dialect::Schema;
use crate::input::grid::{SheetCell, SheetRow};
use crate::input::header::{ColumnNeed, Heading};
use crate::input::number::holds_number;
use crate::input::remark::InputMessage;
use crate::input::units::alphanumeric_key;

/// How many rows are searched for the header.
const MAX_ROWS_ABOVE_HEADER: usize = 200;
/// No column's name is longer. Longer cells are titles, and are skipped to save time.
const MAX_HEADING_BYTES: usize = 80;
/// How many column names a message gives as an example of a header.
const COLUMNS_IN_EXAMPLE: usize = 4;
/// How much of a row a message quotes.
const MAX_QUOTED_CHARS: usize = 240;

/// How likely a row is to be the header. Scores are compared member by member, and the greater is better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct HeaderScore {
    /// Whether the row names every required column.
    has_required: bool,
    /// Whether it names a column and is not a comment.
    uncommented: bool,
    known_columns: usize,
    cell_count: usize,
}

impl HeaderScore {
    fn of(record: &SheetRow, schema: &Schema) -> Self {
        let known = headings(record, schema);
        let known: Vec<&Heading> = known.iter().flatten().collect();
        let mut required = schema
            .columns
            .iter()
            .filter(|column| column.need == ColumnNeed::Required);
        Self {
            has_required: required
                .all(|column| known.iter().any(|heading| heading.column == column)),
            uncommented: !known.is_empty() && !record.is_comment(),
            known_columns: known.len(),
            cell_count: record.fields.len(),
        }
    }

    /// Whether the row is certainly the header. A title may hold one column's name, but hardly two.
    fn is_certain(self) -> bool {
        self.has_required && self.uncommented && self.known_columns > 1
    }
}

fn headings(record: &SheetRow, schema: &Schema) -> Vec<Option<Heading>> {
    let heading = |cell: &SheetCell| {
        let text = cell.as_shown();
        (1..=MAX_HEADING_BYTES)
            .contains(&text.len())
            .then(|| schema.heading(&text))?
    };
    record.fields.iter().map(heading).collect()
}

/// The index and score of the first row that is certainly the header, or else of the likeliest row.
fn best_header<R: Borrow<SheetRow>>(
    records: impl Iterator<Item = R>,
    schema: &Schema,
) -> Option<(usize, HeaderScore)> {
    let mut best: Option<(usize, HeaderScore)> = None;
    for (index, record) in records.take(MAX_ROWS_ABOVE_HEADER).enumerate() {
        let score = HeaderScore::of(record.borrow(), schema);
        if score.is_certain() {
            return Some((index, score));
        }
        if best.is_none_or(|(_, other)| score > other) {
            best = Some((index, score));
        }
    }
    best
}

/// How many of the schema's columns the rows have, if they certainly hold such a table.
pub(crate) fn known_columns(records: &[SheetRow], schema: &Schema) -> Option<usize> {
    let (_, score) = best_header(records.iter(), schema)?;
    score.is_certain().then_some(score.known_columns)
}

/// The delimiter that the text declares, or else the one that gives the best header.
pub(super) fn delimiter(text: &str, schema: &Schema) -> char {
    let filled = |delimiter| {
        let all = records(text, delimiter).map_while(Result::ok);
        all.filter(|record| record.filled().next().is_some())
    };
    let score = |delimiter| best_header(filled(delimiter), schema).map(|(_, score)| score);
    let declared = declared_delimiter(text)
        .filter(|&delimiter| score(delimiter).is_some_and(HeaderScore::is_certain));
    let detected = || {
        DELIMITERS
            .into_iter()
            .rev()
            .max_by_key(|&delimiter| score(delimiter))
    };
    let best = declared.or_else(detected).unwrap_or(',');
    // A header such as `room,length_m;;;` scores best with commas, but its real delimiter is the one
    // that it ends with: a spreadsheet has saved the whole header as its first cell.
    let header = best_header(filled(best), schema).and_then(|(index, _)| filled(best).nth(index));
    let last_char = header.and_then(|header| header.filled().last()?.1.chars().next_back());
    last_char.filter(|c| DELIMITERS.contains(c)).unwrap_or(best)
}

/// If the whole header is in one cell, splits it, and every row like it, at its delimiter.
///
/// Where Excel's delimiter is the semicolon, it opens a comma-separated file with each row in one cell.
/// The user may then add rows in separate cells, which have no header above them. Those are read in
/// the header's order, and the warning returned points to the first of them.
pub(super) fn split_single_cell_rows(
    rows: &mut [SheetRow],
    schema: &Schema,
) -> Option<InputMessage> {
    let split = |row: &SheetRow, delimiter: char| {
        let [(0, text)] = row.filled().collect::<Vec<_>>()[..] else {
            return None;
        };
        let cells = records(text, delimiter).next()?.ok()?;
        Some(SheetRow {
            line: row.line,
            ..cells
        })
    };
    if known_columns(rows, schema).is_some() {
        return None;
    }
    let (index, delimiter) = (0..rows.len().min(MAX_ROWS_ABOVE_HEADER)).find_map(|index| {
        let is_header = |&delimiter: &char| {
            split(&rows[index], delimiter)
                .is_some_and(|row| HeaderScore::of(&row, schema).is_certain())
        };
        Some((index, DELIMITERS.into_iter().find(is_header)?))
    })?;
    let mut first_in_cells = None;
    for row in &mut rows[index..] {
        match split(row, delimiter) {
            Some(cells) => *row = cells,
            None if row.is_comment() => {}
            None => first_in_cells = first_in_cells.or(Some(row.line)),
        }
    }
    let message = "the whole header is in one cell, as happens when Excel opens a file with an unexpected delimiter, so this row's cells are read \
                   in the header's order; check them, and split the header with Excel's Text to Columns, or start from `roomdecay init --workbook`";
    Some(InputMessage::warning(first_in_cells?, message))
}

/// The index of the header among the rows.
pub(super) fn header_index(rows: &[SheetRow], schema: &Schema) -> Result<usize, InputMessage> {
    if let Some((index, _)) =
        best_header(rows.iter(), schema).filter(|(_, score)| score.known_columns > 0)
    {
        return Ok(index);
    }
    let unbanded = schema.columns.iter().filter(|column| !column.per_band);
    let names: Vec<&str> = unbanded
        .map(|column| column.name)
        .take(COLUMNS_IN_EXAMPLE)
        .collect();
    let remedy = format!(
        "start it with a row of column names, such as `{}`",
        names.join(",")
    );
    let start = rows
        .iter()
        .filter(|row| !row.is_comment())
        .take(MAX_ROWS_ABOVE_HEADER);
    let Some(widest) = start.min_by_key(|row| std::cmp::Reverse(row.filled().count())) else {
        return Err(format!("the table is empty; {remedy}").into());
    };
    let cells: Vec<&str> = widest.filled().map(|(_, text)| text).collect();
    Err(format!(
        "no header row was found, since `{}` on line {} names no known column; {remedy}, or {}",
        quoted(&cells),
        widest.line,
        how_to_map(cells[0], names[0])
    )
    .into())
}

/// The start of a row, for quoting in a message.
pub(super) fn quoted(cells: &[&str]) -> String {
    cells.join(", ").chars().take(MAX_QUOTED_CHARS).collect()
}

/// The advice to map a custom header to a standard name, with these two as its example.
pub(super) fn how_to_map(custom: &str, standard: &str) -> String {
    format!(
        "map your own names under [survey.columns] in survey.toml, as in `{:?} = \"{standard}\"`",
        quoted(&[custom])
    )
}

/// Removes repeats of the header, such as those at the top of each printed page.
///
/// A different header is an error: it starts another table, whose rows would be misread.
pub(super) fn drop_repeated_headers(
    header: &SheetRow,
    rows: &mut Vec<SheetRow>,
    schema: &Schema,
) -> Result<(), InputMessage> {
    let expected = headings(header, schema);
    let required = |&(index, _): &(usize, &str)| {
        expected[index].is_some_and(|heading| heading.column.need == ColumnNeed::Required)
    };
    let Some((_, first_name)) = header.filled().find(required) else {
        return Ok(());
    };
    let known = |headings: &[Option<Heading>]| {
        let all = headings.iter().enumerate();
        all.filter_map(|(index, heading)| Some((index, (*heading)?)))
            .collect::<Vec<_>>()
    };
    let mut other_header_line = None;
    rows.retain(|row| {
        // A header cell that is merged over two rows is not a repeat. Its second row holds units or frequencies.
        let is_name =
            |cell: &SheetCell| !cell.is_merged_down && cell.text.eq_ignore_ascii_case(first_name);
        if !row.fields.iter().any(is_name) {
            return true;
        }
        let in_row = headings(row, schema);
        let is_same = known(&in_row) == known(&expected);
        // A room may be called `room`, and its row may hold a frequency or a parameter's name. So a
        // row is another header only if it names two columns, not counting bands, and holds no values.
        let named = in_row
            .iter()
            .flatten()
            .filter(|heading| heading.band.is_none());
        let mut cells = row.fields.iter().zip(&in_row);
        let has_values = cells.any(|(cell, heading)| heading.is_none() && holds_number(cell));
        if !is_same && named.count() > 1 && !has_values {
            other_header_line = other_header_line.or(Some(row.line));
        }
        !is_same
    });
    other_header_line.map_or(Ok(()), |line| {
        let message = format!(
            "this header differs from that on line {}; put all rows under one header",
            header.line
        );
        Err(InputMessage::warning(line, message))
    })
}

/// Joins the first row to the header if it continues it: with units, or with frequencies under a
/// name that spans several columns, such as `Absorption`.
pub(super) fn join_second_header_row(
    header: &mut SheetRow,
    rows: &mut Vec<SheetRow>,
    schema: &Schema,
) {
    let Some(second) = rows.first().map(SheetRow::as_shown) else {
        return;
    };
    let mut joined = header.clone();
    joined.fields.resize(
        joined.fields.len().max(second.fields.len()),
        SheetCell::default(),
    );
    let mut changed = false;
    for (index, below) in second.filled() {
        let above = header.get(index);
        // The name that spans this column is the nearest one at or to the left of it.
        let group = (0..=index)
            .rev()
            .map(|left| header.get(left))
            .find(|text| !text.is_empty());
        let group = group.unwrap_or("");
        // Under `Frequency (Hz)`, or under no name at all, a frequency is the whole header.
        let stands_alone = above.is_empty()
            || alphanumeric_key(above).contains("freq")
            || alphanumeric_key(above).contains("band");
        let candidates = [
            if above.is_empty() {
                format!("{group} {below}")
            } else {
                format!("{above} ({below})")
            },
            if stands_alone {
                below.to_owned()
            } else {
                format!("{group} {below}")
            },
        ];
        match candidates
            .into_iter()
            .find(|text| schema.heading(text).is_some())
        {
            _ if below == above => {}
            _ if matches!(alphanumeric_key(below).as_str(), "" | "hz") => changed = true,
            Some(text) => (joined.fields[index], changed) = (SheetCell::text(&text), true),
            _ if schema.heading(above).is_none() => {}
            // A known column has something other than a unit under it, so this is a row of data.
            _ => return,
        }
    }
    if changed {
        *header = joined;
        rows.remove(0);
    }
}
