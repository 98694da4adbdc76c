//! Finds the table in the rows of a text file or worksheet, and checks it.
//!
//! `find` locates the header. `columns`, `rows` and `units` each add checks to the type defined here.

mod columns;
mod find;
mod rows;
mod units;

pub(crate) use find::known_columns;

use super::delimited::records;
use super::dialect::Schema;
use super::grid::{RowCollector, SheetCell, SheetRow, address};
use super::header::Heading;
use super::number::Notation;
use super::remark::InputMessage;

/// A table whose header has been matched to the expected columns.
#[derive(Debug, Clone, Default)]
pub(crate) struct ParsedSheet {
    pub(crate) schema: Schema,
    /// One entry for each cell of the header; `None` for one that is ignored.
    pub(crate) headings: Vec<Option<Heading>>,
    pub(crate) header: SheetRow,
    /// The rows above the header.
    titles: Vec<SheetRow>,
    /// The rows below the header, without comments and repeated headers.
    pub(crate) rows: Vec<SheetRow>,
    /// `None` for a workbook's sheet.
    delimiter: Option<char>,
    pub(crate) notation: Notation,
    /// The warnings and notes that the checks gave.
    pub(crate) remarks: Vec<InputMessage>,
}

impl ParsedSheet {
    /// Reads text with whichever delimiter gives the best header.
    pub(crate) fn from_text(text: &str, schema: &Schema) -> Result<Self, InputMessage> {
        let delimiter = find::delimiter(text, schema);
        let mut collector = RowCollector::default();
        for record in records(text, delimiter) {
            collector.push(record?)?;
        }
        Self::new(collector.records, Some(delimiter), schema)
    }

    /// Reads the rows of a workbook's sheet, or of text that was split at `delimiter`.
    pub(crate) fn new(
        mut rows: Vec<SheetRow>,
        delimiter: Option<char>,
        schema: &Schema,
    ) -> Result<Self, InputMessage> {
        let remarks = Vec::from_iter(find::split_single_cell_rows(&mut rows, schema));
        let index = find::header_index(&rows, schema)?;
        let mut titles: Vec<SheetRow> = rows.drain(..=index).collect();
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
        let heading = |cell: &SheetCell| schema.heading(&cell.text);
        sheet.headings = sheet.header.fields.iter().map(heading).collect();
        sheet.check_unit_column();
        (sheet.check_columns())
            .map_err(|message| InputMessage::warning(sheet.header.line, message))?;
        sheet.check_rows();
        sheet.check_format_labels();
        let numbers = sheet.rows.iter().flat_map(|row| {
            let cells = sheet.cells(row);
            cells.filter(|(_, heading, _)| heading.column.quantity.is_some())
        });
        sheet.notation = Notation::of(numbers.map(|(.., cell)| cell), delimiter);
        Ok(sheet)
    }

    /// A row's filled cells in the columns that are read, each with its column index and its heading.
    pub(crate) fn cells<'a>(
        &'a self,
        row: &'a SheetRow,
    ) -> impl Iterator<Item = (usize, Heading, &'a SheetCell)> {
        let cells = self.headings.iter().zip(&row.fields).enumerate();
        cells.filter_map(|(index, (heading, cell))| {
            Some((index, heading.filter(|_| !cell.is_empty())?, cell))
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
