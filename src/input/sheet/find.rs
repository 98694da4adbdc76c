//! Finds a table's delimiter and its header.

use std::borrow::Borrow;

use crate::input::delimited::{DELIMITERS, declared_delimiter, records};
use crate::input::dialect::Schema;
use crate::input::grid::{Field, Record};
use crate::input::header::{Heading, Need};
use crate::input::number::holds_number;
use crate::input::remark::Remark;
use crate::input::units::squash;

/// Titles and comments above a header are shorter than this.
const MAX_ROWS_ABOVE_HEADER: usize = 200;
/// No column's name is longer, and titles need not be searched.
const MAX_HEADING_BYTES: usize = 80;

/// How well a row serves as the header. The greater is the better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    has_required: bool,
    uncommented: bool,
    known: usize,
    width: usize,
}

impl Fit {
    fn of(record: &Record, schema: &Schema) -> Self {
        let known = headings(record, schema);
        let known: Vec<&Heading> = known.iter().flatten().collect();
        let mut required = schema
            .columns
            .iter()
            .filter(|column| column.need == Need::Required);
        Self {
            has_required: required
                .all(|column| known.iter().any(|heading| heading.column == column)),
            uncommented: !known.is_empty() && !record.is_comment(),
            known: known.len(),
            width: record.fields.len(),
        }
    }

    /// A title may hold one column's name, but hardly two.
    fn is_sure(self) -> bool {
        self.has_required && self.uncommented && self.known > 1
    }
}

fn headings(record: &Record, schema: &Schema) -> Vec<Option<Heading>> {
    let heading = |field: &Field| {
        let text = field.as_shown();
        (1..=MAX_HEADING_BYTES)
            .contains(&text.len())
            .then(|| schema.heading(&text))?
    };
    record.fields.iter().map(heading).collect()
}

/// The first row that is surely the header, or else the likeliest.
fn best_fit<R: Borrow<Record>>(
    records: impl Iterator<Item = R>,
    schema: &Schema,
) -> Option<(usize, Fit)> {
    let mut best: Option<(usize, Fit)> = None;
    for (index, record) in records.take(MAX_ROWS_ABOVE_HEADER).enumerate() {
        let fit = Fit::of(record.borrow(), schema);
        if fit.is_sure() {
            return Some((index, fit));
        }
        if best.is_none_or(|(_, other)| fit > other) {
            best = Some((index, fit));
        }
    }
    best
}

/// How many of the schema's columns the records have, if they surely hold such a table.
pub(crate) fn known_columns(records: &[Record], schema: &Schema) -> Option<usize> {
    let (_, fit) = best_fit(records.iter(), schema)?;
    fit.is_sure().then_some(fit.known)
}

/// The delimiter that the text declares, or else the one that gives the best header.
pub(super) fn delimiter(text: &str, schema: &Schema) -> char {
    let filled = |delimiter| {
        let all = records(text, delimiter).map_while(Result::ok);
        all.filter(|record| record.filled().next().is_some())
    };
    let fit = |delimiter| best_fit(filled(delimiter), schema).map(|(_, fit)| fit);
    let declared =
        declared_delimiter(text).filter(|&delimiter| fit(delimiter).is_some_and(Fit::is_sure));
    let sniffed = || {
        DELIMITERS
            .into_iter()
            .rev()
            .max_by_key(|&delimiter| fit(delimiter))
    };
    let found = declared.or_else(sniffed).unwrap_or(',');
    // In `room,length_m;;;` a spreadsheet has saved the whole header as its first cell.
    let header = best_fit(filled(found), schema).and_then(|(index, _)| filled(found).nth(index));
    let last_letter = header.and_then(|header| header.filled().last()?.1.chars().next_back());
    last_letter
        .filter(|letter| DELIMITERS.contains(letter))
        .unwrap_or(found)
}

/// Splits the rows that stand whole in their first cell, if the header does.
///
/// Excel opens a comma-separated file like that where its own delimiter is the semicolon. The rows
/// that the user then adds may be in cells of their own, with no header above them.
pub(super) fn unpack(rows: &mut [Record], schema: &Schema) -> Option<Remark> {
    let split = |row: &Record, delimiter: char| {
        let [(0, text)] = row.filled().collect::<Vec<_>>()[..] else {
            return None;
        };
        let cells = records(text, delimiter).next()?.ok()?;
        Some(Record {
            line: row.line,
            ..cells
        })
    };
    if known_columns(rows, schema).is_some() {
        return None;
    }
    let (index, delimiter) = (0..rows.len().min(MAX_ROWS_ABOVE_HEADER)).find_map(|index| {
        let is_header = |&delimiter: &char| {
            split(&rows[index], delimiter).is_some_and(|row| Fit::of(&row, schema).is_sure())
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
    let message = "the whole header stands in one cell, as Excel leaves a file with another delimiter than its own, so this row's cells are read \
                   in the header's order; check them, and split the header with Excel's Text to Columns, or start from `roomdecay init --workbook`";
    Some(Remark::warning(first_in_cells?, message))
}

/// The place of the header among the rows.
pub(super) fn header(rows: &[Record], schema: &Schema) -> Result<usize, Remark> {
    if let Some((index, _)) = best_fit(rows.iter(), schema).filter(|(_, fit)| fit.known > 0) {
        return Ok(index);
    }
    let singles = schema.columns.iter().filter(|column| !column.per_band);
    let names: Vec<&str> = singles.map(|column| column.name).take(4).collect();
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

/// The start of a row, as far as a message needs it.
pub(super) fn quoted(cells: &[&str]) -> String {
    cells
        .join(", ")
        .chars()
        .take(3 * MAX_HEADING_BYTES)
        .collect()
}

pub(super) fn how_to_map(own: &str, ours: &str) -> String {
    format!(
        "map your own names under [survey.columns] in survey.toml, as in `{:?} = \"{ours}\"`",
        quoted(&[own])
    )
}

/// Drops the header where it is repeated, as on each printed page. A header that differs starts
/// another table, whose rows would be misread.
pub(super) fn drop_repeated_headers(
    header: &Record,
    rows: &mut Vec<Record>,
    schema: &Schema,
) -> Result<(), Remark> {
    let own = headings(header, schema);
    let required = |&(index, _): &(usize, &str)| {
        own[index].is_some_and(|heading| heading.column.need == Need::Required)
    };
    let Some((_, first_name)) = header.filled().find(required) else {
        return Ok(());
    };
    let known = |headings: &[Option<Heading>]| {
        let all = headings.iter().enumerate();
        all.filter_map(|(index, heading)| Some((index, (*heading)?)))
            .collect::<Vec<_>>()
    };
    let mut other = None;
    rows.retain(|row| {
        // A header that is merged over two rows is not repeated: the second has units or frequencies.
        let is_name =
            |field: &Field| !field.is_merged_down && field.text.eq_ignore_ascii_case(first_name);
        if !row.fields.iter().any(is_name) {
            return true;
        }
        let found = headings(row, schema);
        let is_same = known(&found) == known(&own);
        // A room may be called `room`, and its row may hold a frequency or a parameter's name.
        let named = found
            .iter()
            .flatten()
            .filter(|heading| heading.band.is_none());
        let mut cells = row.fields.iter().zip(&found);
        let has_values = cells.any(|(field, heading)| heading.is_none() && holds_number(field));
        if !is_same && named.count() > 1 && !has_values {
            other = other.or(Some(row.line));
        }
        !is_same
    });
    other.map_or(Ok(()), |line| {
        let message = format!(
            "this header differs from that on line {}; put all rows under one header",
            header.line
        );
        Err(Remark::warning(line, message))
    })
}

/// Takes a row of units, or of frequencies under a group's name, into the header.
pub(super) fn join_second_header_row(header: &mut Record, rows: &mut Vec<Record>, schema: &Schema) {
    let Some(second) = rows.first().map(Record::as_shown) else {
        return;
    };
    let mut joined = header.clone();
    joined.fields.resize(
        joined.fields.len().max(second.fields.len()),
        Field::default(),
    );
    let mut changed = false;
    for (index, below) in second.filled() {
        let above = header.get(index);
        let group = (0..=index)
            .rev()
            .map(|left| header.get(left))
            .find(|text| !text.is_empty());
        let group = group.unwrap_or("");
        // Under `Frequency (Hz)`, or under no name at all, a frequency stands by itself.
        let stands_alone =
            above.is_empty() || squash(above).contains("freq") || squash(above).contains("band");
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
            _ if matches!(squash(below).as_str(), "" | "hz") => changed = true,
            Some(text) => (joined.fields[index], changed) = (Field::text(&text), true),
            _ if schema.heading(above).is_none() => {}
            _ => return,
        }
    }
    if changed {
        *header = joined;
        rows.remove(0);
    }
}
