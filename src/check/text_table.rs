//! A table whose cells are all text.
//!
//! A baseline is compared in this form, and not as typed rows, so that one from another release
//! can still be used when its columns or flags differ.

use std::path::Path;

use csv::StringRecord;

use crate::input::names::without_formula_guard;
use crate::tables::{Cell, Row};

pub(super) struct TextTable {
    columns: StringRecord,
    pub(super) rows: Vec<StringRecord>,
}

impl TextTable {
    /// Reads a CSV file, and removes the apostrophes that keep a spreadsheet from taking a name for
    /// a formula.
    pub(super) fn read(path: &Path) -> csv::Result<Self> {
        let mut reader = csv::Reader::from_path(path)?;
        let columns = reader.headers()?.clone();
        let rows = reader
            .into_records()
            .map(|record| Ok(record?.iter().map(without_formula_guard).collect()))
            .collect::<csv::Result<_>>()?;
        Ok(Self { columns, rows })
    }

    pub(super) fn from_rows<R: Row>(rows: &[R]) -> Self {
        let record = |row: &R| row.cells().map(cell_text).collect();
        Self {
            columns: R::COLUMNS.iter().collect(),
            rows: rows.iter().map(record).collect(),
        }
    }

    fn column_index(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column == name)
    }

    pub(super) fn has_column(&self, name: &str) -> bool {
        self.column_index(name).is_some()
    }

    /// The cells of a column, which are empty if the table has no such column.
    pub(super) fn column(&self, name: &str) -> impl Iterator<Item = &str> {
        let index = self.column_index(name);
        self.rows.iter().map(move |row| cell_at(row, index))
    }

    /// A row's cell in a column, which is empty if the table has no such column.
    pub(super) fn cell<'a>(&self, row: &'a StringRecord, name: &str) -> &'a str {
        cell_at(row, self.column_index(name))
    }

    /// Whether the rows that name a survey all name the same one, and there is at least one.
    pub(super) fn has_one_survey(&self) -> bool {
        let mut names = self.column("survey").filter(|name| !name.is_empty());
        names
            .next()
            .is_some_and(|first| names.all(|name| name == first))
    }
}

fn cell_at(row: &StringRecord, index: Option<usize>) -> &str {
    index.and_then(|index| row.get(index)).unwrap_or("")
}

fn cell_text(cell: Cell<'_>) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Bool(value) => value.to_string(),
        Cell::Integer(number) => number.to_string(),
        Cell::Number(number) | Cell::ExactNumber(number) => number.to_string(),
        Cell::Words(words) => words.into_owned(),
        Cell::Text(text) => text.to_owned(),
    }
}
