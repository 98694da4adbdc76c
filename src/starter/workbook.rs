//! The templates as one workbook.

use rust_xlsxwriter::{Color, Format, Workbook, XlsxError};

/// The width in characters of the columns that hold names, which are longer than their headings.
const NAME_WIDTH: usize = 24;
const NAME_COLUMNS: [&str; 5] = ["room", "material", "object", "file", "requirement"];
/// Any other column is as wide as its heading or a number, whichever is longer, plus the padding.
const NUMBER_WIDTH: usize = 6;
const PADDING_WIDTH: usize = 3;
const COMMENT_GREY: Color = Color::RGB(0x66_66_66);

/// An `.xlsx` file with a sheet for each pair of a name and a CSV text. No template has a quoted
/// cell, so a line can simply be split at its commas.
pub(super) fn from_tables(tables: &[(&str, &str)]) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    let (heading, comment, data) = (
        Format::new().set_bold(),
        Format::new().set_font_color(COMMENT_GREY),
        Format::new(),
    );
    for (name, text) in tables {
        let sheet = book
            .add_worksheet()
            .set_name(*name)?
            .set_freeze_panes(1, 0)?;
        for (row, line) in (0..).zip(text.lines()) {
            for (column, cell) in (0..)
                .zip(line.split(','))
                .filter(|(_, cell)| !cell.is_empty())
            {
                let format = match row {
                    0 => &heading,
                    _ if line.starts_with('#') => &comment,
                    _ => &data,
                };
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write_with_format(row, column, number, format)?,
                    Err(_) => sheet.write_with_format(row, column, cell, format)?,
                };
                if row == 0 {
                    let width = if NAME_COLUMNS.contains(&cell) {
                        NAME_WIDTH
                    } else {
                        cell.len().max(NUMBER_WIDTH) + PADDING_WIDTH
                    };
                    sheet.set_column_width(column, width as f64)?;
                }
            }
        }
    }
    book.save_to_buffer()
}
