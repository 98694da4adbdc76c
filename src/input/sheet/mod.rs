//! Finds a table in a file's records: its header, its columns and its rows.

mod columns;
mod find;
mod rows;
mod units;

pub(crate) use find::known_columns;

use super::delimited::records;
use super::dialect::Schema;
use super::grid::{Field, Grid, Record, address};
use super::header::Heading;
use super::number::Notation;
use super::remark::Remark;

/// A table whose columns are known.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sheet {
    pub(crate) schema: Schema,
    /// One entry for each cell of the header; `None` for one that is ignored.
    pub(crate) headings: Vec<Option<Heading>>,
    pub(crate) header: Record,
    /// The rows above the header.
    titles: Vec<Record>,
    pub(crate) rows: Vec<Record>,
    /// `None` for a workbook's sheet.
    delimiter: Option<char>,
    pub(crate) notation: Notation,
    pub(crate) remarks: Vec<Remark>,
}

impl Sheet {
    /// Reads text with whichever delimiter gives the best header.
    pub(crate) fn from_text(text: &str, schema: &Schema) -> Result<Self, Remark> {
        let delimiter = find::delimiter(text, schema);
        let mut grid = Grid::default();
        for record in records(text, delimiter) {
            grid.push(record?)?;
        }
        Self::new(grid.records, Some(delimiter), schema)
    }

    /// Reads the records of a workbook's sheet, or of text split at `delimiter`.
    pub(crate) fn new(
        mut rows: Vec<Record>,
        delimiter: Option<char>,
        schema: &Schema,
    ) -> Result<Self, Remark> {
        let remarks = Vec::from_iter(find::unpack(&mut rows, schema));
        let index = find::header(&rows, schema)?;
        let mut titles: Vec<Record> = rows.drain(..=index).collect();
        let header = titles.pop().unwrap_or_default().as_shown();
        rows.retain(|row| !row.is_comment());
        let mut sheet = Self {
            schema: schema.clone(),
            header,
            titles,
            rows,
            delimiter,
            remarks,
            ..Self::default()
        };
        find::drop_repeated_headers(&sheet.header, &mut sheet.rows, schema)?;
        find::join_second_header_row(&mut sheet.header, &mut sheet.rows, schema);
        let heading = |field: &Field| schema.heading(&field.text);
        sheet.headings = sheet.header.fields.iter().map(heading).collect();
        sheet.check_unit_column();
        (sheet.check_columns()).map_err(|message| Remark::warning(sheet.header.line, message))?;
        sheet.check_rows();
        sheet.check_labels();
        let numbers = sheet.rows.iter().flat_map(|row| {
            let cells = sheet.cells(row);
            cells.filter(|(_, heading, _)| heading.column.quantity.is_some())
        });
        sheet.notation = Notation::of(numbers.map(|(.., field)| field), delimiter);
        Ok(sheet)
    }

    /// A row's filled cells in the columns that are read, each with its place and its heading.
    pub(crate) fn cells<'a>(
        &'a self,
        row: &'a Record,
    ) -> impl Iterator<Item = (usize, Heading, &'a Field)> {
        let cells = self.headings.iter().zip(&row.fields).enumerate();
        cells.filter_map(|(index, (heading, field))| {
            Some((index, heading.filter(|_| !field.is_empty())?, field))
        })
    }

    /// A cell as messages name it: by its header, and in a workbook by its address too.
    pub(crate) fn cell_name(&self, column: usize, line: u32) -> String {
        let header = self.header.get(column);
        match self.delimiter {
            Some(_) => format!("`{header}`"),
            None => format!("`{header}` in cell {}", address(column, line)),
        }
    }
}
