//! Survey tables that are built in memory, so that a room built in code passes through the same
//! readers and checks as one in a folder.
//!
//! The columns are stated and not recognised from a header, and no row is taken for a comment or a
//! total. So a name may hold any character.

use super::spectrum::third_index;
use super::table::{InputTable, LoadedTable};
use crate::acoustics::Band;
use crate::input::grid::{SheetCell, SheetRow};
use crate::input::header::{ColumnSpec, Heading};
use crate::input::sheet::ParsedSheet;

/// A row of such a table.
#[derive(Debug, Clone)]
pub(super) struct CodeRow {
    /// Describes the row at the start of its messages, since it has no file or line.
    label: String,
    cells: Vec<CodeCell>,
    error: Option<String>,
}

#[derive(Debug, Clone)]
struct CodeCell {
    heading: Heading,
    /// What messages call the cell.
    name: String,
    text: String,
}

impl CodeRow {
    pub(super) fn new(label: String) -> Self {
        Self {
            label,
            cells: Vec::new(),
            error: None,
        }
    }

    /// Sets a cell, in place of any earlier value in that column.
    pub(super) fn text(mut self, column: &'static ColumnSpec, text: &str) -> Self {
        self.clear(column);
        self.cells.push(CodeCell {
            heading: Heading {
                column,
                band: None,
                unit: None,
            },
            name: format!("`{}`", column.name),
            text: text.to_owned(),
        });
        self
    }

    pub(super) fn number(self, column: &'static ColumnSpec, value: f64) -> Self {
        self.text(column, &exact_text(value))
    }

    /// Sets a cell in each of three columns, such as length, width and height.
    pub(super) fn numbers(self, columns: &'static [ColumnSpec; 3], values: [f64; 3]) -> Self {
        let cells = columns.iter().zip(values);
        cells.fold(self, |row, (column, value)| row.number(column, value))
    }

    /// Sets a quantity in each band. Lists that do not match give the row an error.
    pub(super) fn spectrum(
        mut self,
        [quantity, column]: &'static [ColumnSpec; 2],
        bands: &[Band],
        values: &[f64],
    ) -> Self {
        let name = quantity.name;
        if bands.is_empty() || bands.len() != values.len() {
            self.error = Some(format!(
                "`{name}` has {} values for {} bands; give at least one band, and one value for each",
                values.len(),
                bands.len()
            ));
        }
        self.clear(column);
        for (&band, &value) in bands.iter().zip(values) {
            let heading = Heading {
                column,
                band: Some(third_index(band)),
                unit: None,
            };
            let name = format!("`{name}` at {} Hz", band.nominal_hz());
            if self.cells.iter().any(|cell| cell.heading == heading) {
                self.error = Some(format!("{name} is given twice; give each band once"));
            }
            self.cells.push(CodeCell {
                heading,
                name,
                text: exact_text(value),
            });
        }
        self
    }

    fn clear(&mut self, column: &ColumnSpec) {
        self.cells.retain(|cell| cell.heading.column != column);
    }
}

/// The shortest text that parses back to exactly this number.
fn exact_text(value: f64) -> String {
    format!("{value:?}")
}

/// The table of these rows, with every column that any of them fills.
pub(super) fn table_of<'a>(rows: impl IntoIterator<Item = &'a CodeRow>) -> LoadedTable {
    let field = |text: &str| SheetCell {
        text: text.to_owned(),
        ..SheetCell::default()
    };
    let (mut sheet, mut labels) = (ParsedSheet::default(), Vec::new());
    for row in rows {
        let mut record = SheetRow {
            fault: row.error.clone(),
            ..SheetRow::default()
        };
        for cell in &row.cells {
            let heading = Some(cell.heading);
            let known = sheet.headings.iter().position(|other| *other == heading);
            let index = known.unwrap_or(sheet.headings.len());
            if known.is_none() {
                sheet.headings.push(heading);
                sheet.header.fields.push(field(&cell.name));
            }
            record
                .fields
                .resize(sheet.headings.len(), SheetCell::default());
            record.fields[index] = field(&cell.text);
        }
        sheet.rows.push(record);
        labels.push(row.label.as_str().into());
    }
    if labels.is_empty() {
        return LoadedTable::Absent;
    }
    LoadedTable::Read(Box::new(InputTable {
        file: Default::default(),
        sheet,
        labels_in_code: Some(labels),
    }))
}
