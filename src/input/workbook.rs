//! Reads the sheets of `.xlsx` and `.ods` workbooks, cell by cell and within the limits.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};
use zip::ZipArchive;

use super::grid::{Field, Grid, Record, place};
use super::limits::MAX_UNPACKED_BYTES;
use super::ods;

/// An open workbook.
pub(crate) struct Workbook {
    pub(crate) sheet_names: Vec<String>,
    content: Content,
}

enum Content {
    Xlsx(Box<Xlsx<Cursor<Vec<u8>>>>),
    /// The text of `content.xml`.
    Ods(String),
}

/// Whether a file starts as a workbook does, whatever its extension says.
pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(COMPOUND_FILE)
}

/// The start of an `.xls` file, and of any workbook with a password.
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

pub(super) fn damaged(cause: impl Display) -> String {
    format!("the workbook cannot be read ({cause}); save it again as .xlsx or CSV")
}

impl Workbook {
    pub(crate) fn open(bytes: Vec<u8>) -> Result<Self, String> {
        if bytes.starts_with(COMPOUND_FILE) {
            return Err("the workbook is an old .xls file or has a password; save it as .xlsx, without a password".into());
        }
        let mut archive = ZipArchive::new(Cursor::new(bytes.as_slice())).map_err(damaged)?;
        check_unpacked_size(&mut archive)?;
        if let Ok(part) = archive.by_name("content.xml") {
            let xml = io::read_to_string(part).map_err(damaged)?;
            return Ok(Self {
                sheet_names: ods::sheet_names(&xml)?,
                content: Content::Ods(xml),
            });
        }
        let book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        Ok(Self {
            sheet_names: book.sheet_names(),
            content: Content::Xlsx(Box::new(book)),
        })
    }

    pub(crate) fn records(&mut self, sheet: &str) -> Result<Vec<Record>, String> {
        match &mut self.content {
            Content::Xlsx(book) => xlsx_records(book, sheet),
            Content::Ods(xml) => ods::records(xml, sheet),
        }
    }
}

/// Unpacks every part into nothing, since the sizes that an archive states may be false.
fn check_unpacked_size(archive: &mut ZipArchive<Cursor<&[u8]>>) -> Result<(), String> {
    let mut left = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(|| {
            format!("the workbook unpacks to more than the limit of {} MiB; copy the survey's sheets to a new one", MAX_UNPACKED_BYTES >> 20)
        })?;
    }
    Ok(())
}

fn xlsx_records(book: &mut Xlsx<Cursor<Vec<u8>>>, sheet: &str) -> Result<Vec<Record>, String> {
    let mut rows: BTreeMap<u32, Vec<Field>> = BTreeMap::new();
    let mut budget = Grid::default();
    let mut put = |(row, column): (u32, u32), field: Field| {
        if field.is_empty() {
            return Ok(());
        }
        let fields = rows.entry(row).or_default();
        let (before, bytes) = (fields.len(), field.text.len());
        place(fields, column as usize, field)?;
        budget.charge(fields.len() - before, bytes)
    };
    let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    let is_percent = |style: &calamine::Style| {
        style
            .number_format
            .as_ref()
            .is_some_and(|format| shows_percent(&format.format_code))
    };
    let percent: Vec<bool> = reader.styles().iter().map(is_percent).collect();
    while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
        put(
            cell.get_position(),
            field(cell.get_value(), percent.get(style) == Some(&true)),
        )?;
    }
    drop(reader);
    // A script may save a formula without its result, which must not pass for an empty cell.
    let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        if cell.formula.is_some() && matches!(cell.value, DataRef::Empty) {
            put(cell.pos, Field::text("=..."))?;
        }
    }
    drop(reader);
    let mut grid = Grid::default();
    for (row, fields) in rows {
        grid.push(Record {
            line: row.saturating_add(1),
            fields,
            fault: None,
        })?;
    }
    let merged = book.merge_cells_by_sheet_name(sheet).map_err(damaged)?;
    let lines = |range: &calamine::Dimensions| {
        (
            range.start.1 as usize,
            range.start.0.saturating_add(1),
            range.end.0.saturating_add(1),
        )
    };
    grid.fill_merged(&merged.iter().map(lines).collect::<Vec<_>>())?;
    Ok(grid.records)
}

/// Whether a number format multiplies by 100. A quoted or escaped `%` is only a label.
fn shows_percent(format: &str) -> bool {
    format
        .split('"')
        .step_by(2)
        .any(|part| part.replace("\\%", "").contains('%'))
}

fn field(value: &DataRef<'_>, as_percent: bool) -> Field {
    match value {
        DataRef::Int(number) => Field::number(*number as f64, as_percent),
        DataRef::Float(number) => Field::number(*number, as_percent),
        DataRef::String(text) => Field::text(text),
        DataRef::SharedString(text) => Field::text(text),
        DataRef::Bool(truth) => Field::text(&truth.to_string()),
        DataRef::Error(error) => Field::text(&error.to_string()),
        DataRef::DateTime(date) => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            date_field(&format!("{year}-{month:02}-{day:02}"))
        }
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => date_field(text),
        DataRef::Empty => Field::default(),
    }
}

/// Spreadsheets turn `8.5` into 8 May where the decimal mark is a comma; its serial number is no length.
pub(super) fn date_field(date: &str) -> Field {
    Field::text(&format!("the date {date}"))
}
