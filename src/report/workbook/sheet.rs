//! One sheet of the workbook: a table that is built column by column, and its layout in Excel.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rust_xlsxwriter::{Color, Format, FormatAlign, FormatBorder, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use crate::acoustics::Word;
use crate::report::cells::escape_formula;
use crate::tables::Number;

/// A sheet is cut after this many rows, and says so. Excel takes far more, but a workbook is held
/// in memory while it is written, at about 2 kB for each row.
const MAX_ROWS: usize = 30_000;
/// Excel's limit on the text of one cell, in UTF-16 code units.
const MAX_TEXT_UNITS: usize = 32_767;
/// Column widths are in characters. The padding leaves room for a filter's button.
const PADDING_WIDTH: usize = 3;
const NUMBER_WIDTH: usize = 7;
const MAX_TEXT_WIDTH: usize = 80;
/// Frozen columns are narrower, so that they cannot fill a small screen.
const MAX_FROZEN_WIDTH: usize = 32;
/// A heading that is longer than this, and than its column's cells, takes two lines.
const MAX_UNWRAPPED_HEADING: usize = 12;
const LINE_HEIGHT_PT: f64 = 16.0;
const MAX_ROW_LINES: usize = 12;
const HEADING_FILL: Color = Color::RGB(0xE8_EC_F0);

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) enum ResultCell<'a> {
    #[default]
    Empty,
    Text(Cow<'a, str>),
    /// The number keeps all its digits, whatever its format shows.
    Number(f64, ShownAs),
}

/// The number format of a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ShownAs {
    Decimals(usize),
    /// A share from 0 to 1, shown in percent.
    Percent,
    /// As many decimals as the number has.
    General,
}

/// Cells start at the top of their row, in case a long text makes the row tall.
fn left_aligned() -> Format {
    Format::new().set_align(FormatAlign::Top)
}

/// The indent keeps a number apart from the text in the next column.
fn right_aligned() -> Format {
    left_aligned().set_align(FormatAlign::Right).set_indent(1)
}

impl ShownAs {
    fn in_excel(self) -> Format {
        right_aligned().set_num_format(match self {
            Self::Decimals(decimals) => format!("{:.decimals$}", 0.0),
            Self::Percent => "0.0%".to_owned(),
            Self::General => "General".to_owned(),
        })
    }
}

impl<'a> ResultCell<'a> {
    pub(super) fn formatted(value: impl Into<Number>, format: ShownAs) -> Self {
        (value.into().get()).map_or(Self::Empty, |value| Self::Number(value, format))
    }

    pub(super) fn number(value: impl Into<Number>, decimals: usize) -> Self {
        Self::formatted(value, ShownAs::Decimals(decimals))
    }

    pub(super) fn integer(value: impl Into<Option<u32>>) -> Self {
        Self::number(value.into().map(f64::from), 0)
    }

    pub(super) fn text(text: impl Into<Cow<'a, str>>) -> Self {
        let text = Some(text.into()).filter(|text| !text.is_empty());
        text.map_or(Self::Empty, Self::Text)
    }

    pub(super) fn word(word: Option<impl Word>) -> Self {
        Self::text(word.map_or("", |word| word.as_word()))
    }

    fn width(&self) -> usize {
        match self {
            Self::Empty => 0,
            Self::Text(text) => text.width(),
            Self::Number(..) => NUMBER_WIDTH,
        }
    }
}

/// A table with a heading over each column. It has no columns if it has no rows.
pub(super) struct ResultSheet<'a> {
    name: &'static str,
    columns: Vec<(String, Vec<ResultCell<'a>>)>,
    /// So many of the first columns stay in view while the rest scroll.
    frozen_columns: u16,
    omitted_rows: usize,
}

/// Builds a sheet one column at a time. Each item becomes one row.
pub(super) struct SheetBuilder<'a, T> {
    items: Vec<T>,
    sheet: ResultSheet<'a>,
}

impl<'a, T> SheetBuilder<'a, T> {
    pub(super) fn new(name: &'static str, items: impl IntoIterator<Item = T>) -> Self {
        let mut rest = items.into_iter().fuse();
        Self {
            items: rest.by_ref().take(MAX_ROWS).collect(),
            sheet: ResultSheet {
                name,
                columns: Vec::new(),
                frozen_columns: 0,
                omitted_rows: rest.count(),
            },
        }
    }

    pub(super) fn items(&self) -> &[T] {
        &self.items
    }

    pub(super) fn column_even_if_empty(
        mut self,
        heading: &str,
        cell: impl Fn(&T) -> ResultCell<'a>,
    ) -> Self {
        let cells = self.items.iter().map(cell).collect();
        self.sheet.columns.push((heading.to_owned(), cells));
        self
    }

    /// Adds a column, unless it would be empty.
    pub(super) fn column(self, heading: &str, cell: impl Fn(&T) -> ResultCell<'a>) -> Self {
        if self
            .items
            .iter()
            .all(|item| cell(item) == ResultCell::Empty)
        {
            return self;
        }
        self.column_even_if_empty(heading, cell)
    }

    /// Adds the survey's name, which only a batch needs.
    pub(super) fn survey(self, is_batch: bool, name: impl Fn(&T) -> &'a str) -> Self {
        self.text("Survey", |item| if is_batch { name(item) } else { "" })
    }

    pub(super) fn text(self, heading: &str, text: impl Fn(&T) -> &'a str) -> Self {
        self.column(heading, |item| ResultCell::text(text(item)))
    }

    pub(super) fn number(
        self,
        heading: &str,
        decimals: usize,
        value: impl Fn(&T) -> Number,
    ) -> Self {
        self.column(heading, |item| ResultCell::number(value(item), decimals))
    }

    /// Keeps the columns that were added so far in view.
    pub(super) fn freeze(mut self) -> Self {
        self.sheet.frozen_columns = self.sheet.columns.len() as u16;
        self
    }

    pub(super) fn build(self) -> ResultSheet<'a> {
        self.sheet
    }
}

/// The text, ending in `…` if it had to be cut to Excel's limit.
fn within_limit(text: &str) -> Cow<'_, str> {
    let mut units = 0;
    let end = text.char_indices().find(|(_, character)| {
        units += character.len_utf16();
        units >= MAX_TEXT_UNITS
    });
    end.map_or(text.into(), |(end, _)| format!("{}…", &text[..end]).into())
}

impl ResultSheet<'_> {
    /// `None` if the sheet would be empty.
    pub(super) fn to_worksheet(&self) -> Result<Option<Worksheet>, XlsxError> {
        let Some((_, first_column)) = self.columns.first() else {
            return Ok(None);
        };
        let (last_row, last_column) = (first_column.len() as u32, self.columns.len() as u16 - 1);
        let mut sheet = Worksheet::new();
        sheet
            .set_name(self.name)?
            .set_freeze_panes(1, self.frozen_columns)?
            .set_row_height(0, 2.0 * LINE_HEIGHT_PT)?
            .autofilter(0, 0, last_row, last_column)?
            .set_repeat_rows(0, 0)?
            .set_landscape()
            .set_print_fit_to_pages(1, 0);
        let mut row_lines = vec![1; first_column.len()];
        for (column, (heading, cells)) in (0..).zip(&self.columns) {
            let max_width = match column < self.frozen_columns {
                true => MAX_FROZEN_WIDTH,
                false => MAX_TEXT_WIDTH,
            };
            let widest = cells.iter().map(ResultCell::width).max().unwrap_or(0);
            let width = widest.max(heading_width(heading)).min(max_width) + PADDING_WIDTH;
            sheet
                .write_string_with_format(0, column, within_limit(heading), &heading_format(cells))?
                .set_column_width(column, width as f64)?;
            write_cells(&mut sheet, column, cells, widest > max_width)?;
            for (lines, cell) in row_lines
                .iter_mut()
                .zip(cells)
                .filter(|_| widest > max_width)
            {
                *lines = cell
                    .width()
                    .div_ceil(max_width)
                    .clamp(*lines, MAX_ROW_LINES);
            }
        }
        // LibreOffice does not fit a row to its wrapped text when it opens the file.
        for (row, lines) in (1..).zip(row_lines).filter(|(_, lines)| *lines > 1) {
            sheet.set_row_height(row, lines as f64 * LINE_HEIGHT_PT)?;
        }
        if self.omitted_rows > 0 {
            let note = format!(
                "{} more rows are left out; the report's CSV tables have them all.",
                self.omitted_rows
            );
            sheet
                .set_name(format!("{} (first rows)", self.name))?
                .write_string(last_row + 2, 0, note)?;
        }
        Ok(Some(sheet))
    }
}

fn heading_width(heading: &str) -> usize {
    match heading.width() {
        // A line breaks at a space, which is seldom in the very middle.
        width if width > MAX_UNWRAPPED_HEADING => {
            (width / 2 + PADDING_WIDTH).max(MAX_UNWRAPPED_HEADING)
        }
        width => width,
    }
}

fn heading_format(cells: &[ResultCell]) -> Format {
    let has_numbers = cells
        .iter()
        .any(|cell| matches!(cell, ResultCell::Number(..)));
    let aligned = if has_numbers {
        right_aligned()
    } else {
        left_aligned()
    };
    aligned
        .set_bold()
        .set_text_wrap()
        .set_background_color(HEADING_FILL)
        .set_border_bottom(FormatBorder::Thin)
}

fn write_cells(
    sheet: &mut Worksheet,
    column: u16,
    cells: &[ResultCell],
    wraps: bool,
) -> Result<(), XlsxError> {
    // Giving a cell its own format is slow, so the commonest one is given to the whole column.
    let mut counts = BTreeMap::new();
    for cell in cells {
        if let ResultCell::Number(_, format) = cell {
            *counts.entry(*format).or_insert(0usize) += 1;
        }
    }
    let commonest = counts.keys().copied().max_by_key(|format| counts[format]);
    let column_format = match commonest {
        Some(format) => format.in_excel(),
        None if wraps => left_aligned().set_text_wrap(),
        None => left_aligned(),
    };
    sheet.set_column_format(column, &column_format)?;
    let formats: BTreeMap<_, _> = counts.keys().map(|&key| (key, key.in_excel())).collect();
    // A string is never evaluated. The prefix keeps that so after the user has edited the cell.
    let never_a_formula = column_format.set_quote_prefix();
    for (row, cell) in (1..).zip(cells) {
        match cell {
            ResultCell::Empty => continue,
            ResultCell::Number(value, format) if Some(*format) == commonest => {
                sheet.write_number(row, column, *value)
            }
            ResultCell::Number(value, format) => {
                sheet.write_number_with_format(row, column, *value, &formats[format])
            }
            ResultCell::Text(text) if escape_formula(text) != **text => {
                sheet.write_string_with_format(row, column, within_limit(text), &never_a_formula)
            }
            ResultCell::Text(text) => sheet.write_string(row, column, within_limit(text)),
        }?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use calamine::{Data, Range, Reader, Xlsx};
    use rust_xlsxwriter::Workbook;

    use super::*;

    /// The name and the cells of the sheet, after it was saved and read again.
    fn read_back(sheet: &ResultSheet) -> (String, Range<Data>) {
        let mut book = Workbook::new();
        book.push_worksheet(sheet.to_worksheet().unwrap().unwrap());
        let mut book = Xlsx::new(Cursor::new(book.save_to_buffer().unwrap())).unwrap();
        book.worksheets().remove(0)
    }

    #[test]
    fn text_beyond_the_limit_of_a_cell_is_cut() {
        // Each of these characters takes two UTF-16 code units.
        let long = "𝄞".repeat(20_000);
        let sheet = SheetBuilder::new("Problems", [&*long]).text("Message", |text| text);
        let (_, cells) = read_back(&sheet.build());
        assert_eq!(cells[(1, 0)], Data::String("𝄞".repeat(16_383) + "…"));
    }

    #[test]
    fn control_characters_survive() {
        let text = "a\u{1b}[2J\u{0}\nb";
        let sheet = SheetBuilder::new("Problems", [text]).text("Message", |text| text);
        assert_eq!(read_back(&sheet.build()).1[(1, 0)], text);
    }

    #[test]
    fn a_sheet_with_more_rows_than_excel_takes_says_that_it_is_cut() {
        let sheet = SheetBuilder::new("Forecast by seat", 0..1_100_000)
            .column("Number", |&number| {
                ResultCell::integer(Some(number).filter(|&n| n < 2))
            });
        let (name, cells) = read_back(&sheet.build());
        assert_eq!(name, "Forecast by seat (first rows)");
        let note = cells[(MAX_ROWS + 2, 0)].to_string();
        assert!(note.starts_with("1070000 more rows are left out"), "{note}");
    }
}
