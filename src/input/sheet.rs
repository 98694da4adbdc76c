//! Finds a table in a file's records: its header, its columns and its rows.

use super::delimited::{DELIMITERS, declared_delimiter, records};
use super::grid::{Field, Grid, Record};
use super::header::{Column, Heading, Need, heading, with_strange_unit};
use super::limits::MAX_CELL_BYTES;
use super::names::{misspelt, name_key, suggest};
use super::number::Notation;
use super::units::squash;

/// Titles and comments above a header are shorter than this.
const MAX_ROWS_ABOVE_HEADER: usize = 200;

/// Something to tell the user about a line.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Remark {
    pub(crate) line: Option<u32>,
    pub(crate) message: String,
    /// Whether it may change the results.
    pub(crate) serious: bool,
}

impl From<String> for Remark {
    fn from(message: String) -> Self {
        Self {
            line: None,
            message,
            serious: true,
        }
    }
}

/// A table whose columns are known.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sheet {
    /// One entry for each cell of the header; `None` for one that is ignored.
    pub(crate) headings: Vec<Option<Heading>>,
    pub(crate) header: Record,
    pub(crate) rows: Vec<Record>,
    pub(crate) notation: Notation,
    pub(crate) remarks: Vec<Remark>,
}

impl Sheet {
    /// Reads text with whichever delimiter gives the best header.
    pub(crate) fn from_text(text: &str, columns: &'static [Column]) -> Result<Self, Remark> {
        let fit = |delimiter| {
            let start = records(text, delimiter)
                .map_while(Result::ok)
                .filter(|record| record.filled().next().is_some());
            find_header(start, columns).map(|(_, fit)| fit)
        };
        let sniffed = || {
            DELIMITERS
                .into_iter()
                .rev()
                .max_by_key(|&delimiter| fit(delimiter))
        };
        let declared =
            declared_delimiter(text).filter(|&delimiter| fit(delimiter).is_some_and(Fit::is_sure));
        let delimiter = declared.or_else(sniffed).unwrap_or(',');
        let mut grid = Grid::default();
        for record in records(text, delimiter) {
            grid.push(record?)?;
        }
        Self::new(grid.records, Some(delimiter), columns)
    }

    /// Reads the records of a workbook's sheet, or of text split at `delimiter`.
    pub(crate) fn new(
        mut rows: Vec<Record>,
        delimiter: Option<char>,
        columns: &'static [Column],
    ) -> Result<Self, Remark> {
        let found = find_header(rows.iter().cloned(), columns).filter(|(_, fit)| fit.known > 0);
        let (index, _) = found.ok_or_else(|| {
            let names: Vec<&str> = columns
                .iter()
                .filter(|column| !column.per_band)
                .map(|column| column.name)
                .take(4)
                .collect();
            let cause = if rows.is_empty() {
                "the table is empty"
            } else {
                "no header row was found"
            };
            format!(
                "{cause}; start it with a row of column names, such as `{}`",
                names.join(",")
            )
        })?;
        let header = rows.drain(..=index).next_back().unwrap_or_default();
        rows.retain(|row| !row.is_comment() && row.fields != header.fields);
        let mut sheet = Self {
            header,
            rows,
            ..Self::default()
        };
        sheet.join_second_header_row(columns);
        sheet.headings = sheet
            .header
            .fields
            .iter()
            .map(|field| heading(&field.text, columns))
            .collect();
        sheet.check_columns(columns).map_err(|message| Remark {
            line: Some(sheet.header.line),
            ..message.into()
        })?;
        sheet.check_rows(delimiter);
        let numeric = |index: &usize| {
            sheet.headings[*index].is_some_and(|heading| heading.column.quantity.is_some())
        };
        let numeric: Vec<usize> = (0..sheet.headings.len()).filter(numeric).collect();
        let fields = sheet
            .rows
            .iter()
            .flat_map(|row| numeric.iter().filter_map(|&index| row.fields.get(index)));
        sheet.notation = Notation::of(fields, delimiter);
        Ok(sheet)
    }

    /// Takes a row of units, or of frequencies under a group's name, into the header.
    fn join_second_header_row(&mut self, columns: &'static [Column]) {
        let Some(second) = self.rows.first() else {
            return;
        };
        let mut joined = self.header.clone();
        joined.fields.resize(
            joined.fields.len().max(second.fields.len()),
            Field::default(),
        );
        let mut changed = false;
        for (index, below) in second.filled() {
            let above = self.header.get(index);
            let group = (0..=index)
                .rev()
                .map(|left| self.header.get(left))
                .find(|text| !text.is_empty());
            let candidates = [
                format!("{above} ({below})"),
                format!("{} {below}", group.unwrap_or("")),
            ];
            match candidates
                .into_iter()
                .find(|text| heading(text, columns).is_some())
            {
                _ if below == above => {}
                _ if matches!(squash(below).as_str(), "" | "hz") => changed = true,
                Some(text) => (joined.fields[index], changed) = (Field::text(&text), true),
                _ if heading(above, columns).is_none() => {}
                _ => return,
            }
        }
        if changed {
            self.header = joined;
            self.rows.remove(0);
        }
    }

    fn check_columns(&mut self, columns: &'static [Column]) -> Result<(), String> {
        let absent = |column: &&Column| {
            !self
                .headings
                .iter()
                .flatten()
                .any(|heading| heading.column == *column)
        };
        let absent: Vec<&Column> = columns.iter().filter(absent).collect();
        let (mut faults, mut stray_numbers) = (Vec::new(), None);
        for (index, text) in self.header.filled() {
            if let Some(this) = self.headings[index] {
                let same = |other: &Option<Heading>| {
                    other
                        .is_some_and(|other| (other.column, other.band) == (this.column, this.band))
                };
                if let Some(first) = self.headings[..index].iter().position(same) {
                    faults.push(format!(
                        "the columns `{}` and `{text}` mean the same; remove or rename one",
                        self.header.get(first)
                    ));
                }
            } else if let Some(column) =
                with_strange_unit(text, columns).filter(|column| absent.contains(column))
            {
                faults.push(format!(
                    "the unit of the column `{text}` is not known; convert it, and call it `{}`",
                    column.name
                ));
            } else {
                let numbers = self
                    .rows
                    .iter()
                    .any(|row| starts_with_digit(row.get(index)));
                stray_numbers = stray_numbers.or(numbers.then_some(text));
                self.remarks
                    .push(unknown_column(text, self.header.line, &absent));
            }
        }
        for column in absent {
            let near = self
                .header
                .filled()
                .find(|(_, text)| near_miss(text, &[column]).is_some())
                .map(|cell| cell.1);
            match (
                column.need,
                near.or(stray_numbers.filter(|_| column.need == Need::Expected)),
            ) {
                (Need::Required | Need::Expected, Some(text)) => {
                    faults.push(format!("the column `{text}` is not known, and `{0}` is missing; did you mean `{0}`?", column.name));
                }
                (Need::Required, None) => {
                    faults.push(format!("the column `{}` is missing; add it", column.name))
                }
                _ => {}
            }
        }
        if faults.is_empty() {
            Ok(())
        } else {
            Err(faults.join(". Also, "))
        }
    }

    /// Marks the rows whose cells may have slipped from their columns.
    fn check_rows(&mut self, delimiter: Option<char>) {
        let (header, commas) = (&self.header, delimiter == Some(','));
        let width = header.fields.len();
        let last_named = header.filled().last().map_or(0, |cell| cell.0);
        let shortest = self
            .rows
            .iter()
            .map(|row| row.fields.len())
            .min()
            .unwrap_or(0);
        let mut unnamed = None;
        for row in &mut self.rows {
            let spilt = |&(index, text): &(usize, &str)| {
                let beyond =
                    delimiter.is_some() && index >= width && (commas || starts_with_digit(text));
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
                row.fault = Some(format!("the row has more cells than the header; {remedy}"));
            } else if row.filled().any(|(_, text)| text.len() > MAX_CELL_BYTES) {
                row.fault = Some(format!(
                    "a cell passes the limit of {MAX_CELL_BYTES} bytes; look for a missing quote"
                ));
            } else if commas
                && row.fields.len() > width.max(shortest)
                && may_hide_decimal_comma(row)
            {
                let message = "the row has one comma more than the others; if it is a decimal comma, put quotes round its number, as in \"8,5\"";
                self.remarks.push(Remark {
                    line: Some(row.line),
                    ..message.to_owned().into()
                });
            } else if let Some((_, text)) = row
                .filled()
                .find(|(index, text)| header.get(*index).is_empty() && !text.starts_with('#'))
            {
                let message = format!("`{text}` stands in a column with no name, which is ignored");
                unnamed.get_or_insert(Remark {
                    line: Some(row.line),
                    message,
                    serious: false,
                });
            }
        }
        self.remarks.extend(unnamed);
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

/// The column of which a header's cell is a misspelling.
fn near_miss(text: &str, among: &[&Column]) -> Option<&'static str> {
    let singles = || among.iter().filter(|column| !column.per_band);
    let key = name_key(text);
    let first_word = key
        .split(|c: char| !c.is_alphanumeric())
        .next()
        .unwrap_or("");
    let by_stem = |column: &&&Column| {
        let stem = column.stems.first().copied().filter(|stem| stem.len() > 3);
        misspelt(&squash(text), stem)
            .or_else(|| misspelt(first_word, stem).filter(|_| column.quantity.is_some()))
            .is_some()
    };
    misspelt(text, singles().map(|column| column.name))
        .or_else(|| singles().find(by_stem).map(|column| column.name))
}

fn unknown_column(text: &str, line: u32, absent: &[&Column]) -> Remark {
    let suggestion = near_miss(text, absent);
    let remedy = match starts_with_digit(text) {
        true => "a band is named by its nominal frequency, such as 125 or 3150",
        false => "see the manual for this table's columns",
    };
    Remark {
        line: Some(line),
        message: format!(
            "the column `{text}` is not known, and is ignored; {}",
            suggest(suggestion, remedy)
        ),
        serious: suggestion.is_some() || starts_with_digit(text),
    }
}

/// How well a row serves as the header. The greater is the better.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    has_required: bool,
    uncommented: bool,
    known: usize,
    width: usize,
}

impl Fit {
    /// A title may hold one column's name, but hardly two.
    fn is_sure(self) -> bool {
        self.has_required && self.uncommented && self.known > 1
    }
}

/// The first row that is surely the header, or else the likeliest.
fn find_header(
    records: impl Iterator<Item = Record>,
    columns: &'static [Column],
) -> Option<(usize, Fit)> {
    /// No column's name is longer, and titles need not be searched.
    const MAX_HEADING_BYTES: usize = 80;
    let mut best: Option<(usize, Fit)> = None;
    for (index, record) in records.take(MAX_ROWS_ABOVE_HEADER).enumerate() {
        let short = record
            .filled()
            .filter(|(_, text)| text.len() <= MAX_HEADING_BYTES);
        let known: Vec<Heading> = short
            .filter_map(|(_, text)| heading(text, columns))
            .collect();
        let mut required = columns
            .iter()
            .filter(|column| column.need == Need::Required);
        let fit = Fit {
            has_required: required
                .all(|column| known.iter().any(|heading| heading.column == column)),
            uncommented: !known.is_empty() && !record.is_comment(),
            known: known.len(),
            width: record.fields.len(),
        };
        if fit.is_sure() {
            return Some((index, fit));
        }
        if best.is_none_or(|(_, other)| fit > other) {
            best = Some((index, fit));
        }
    }
    best
}

/// Whether this is how a row of sums is labelled.
pub(crate) fn labels_a_total(text: &str) -> bool {
    matches!(
        squash(text).as_str(),
        "total" | "totals" | "subtotal" | "grandtotal" | "sum" | "summe" | "gesamt" | "totaal"
    )
}
