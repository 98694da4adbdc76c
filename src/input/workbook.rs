//! Reads the sheets of `.xlsx` and `.ods` workbooks, and refuses those that exceed the size limits.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use super::grid::SheetRow;
use super::limits::MAX_UNPACKED_BYTES;
use super::ods::Ods;
use super::xlsx::{WorkbookBytes, Xlsx};
pub(crate) use super::xml::Worksheet;
use super::xml::damaged;

/// An open workbook.
pub(crate) struct Workbook {
    pub(crate) tabs: Vec<Worksheet>,
    reader: WorkbookReader,
}

enum WorkbookReader {
    Xlsx(Box<Xlsx>),
    Ods(Ods),
}

/// Whether a file starts as a workbook does, whatever its extension says.
pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(COMPOUND_FILE)
}

/// The start of an `.xls` file, and of any workbook with a password.
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

impl Workbook {
    pub(crate) fn open(bytes: Vec<u8>) -> Result<Self, String> {
        if bytes.starts_with(COMPOUND_FILE) {
            return Err("the workbook is an old .xls file or has a password; save it as .xlsx, without a password".into());
        }
        let mut archive = ZipArchive::new(Cursor::new(bytes.into())).map_err(damaged)?;
        check_unpacked_size(&mut archive)?;
        if let Ok(part) = archive.by_name("content.xml") {
            let (book, tabs) = Ods::open(io::read_to_string(part).map_err(damaged)?)?;
            return Ok(Self {
                tabs,
                reader: WorkbookReader::Ods(book),
            });
        }
        let book = Xlsx::open(archive)?;
        Ok(Self {
            tabs: book.tabs(),
            reader: WorkbookReader::Xlsx(Box::new(book)),
        })
    }

    /// The rows of the sheet of this name, without the empty ones.
    pub(crate) fn records(&mut self, sheet: &str) -> Result<Vec<SheetRow>, String> {
        match &mut self.reader {
            WorkbookReader::Xlsx(book) => book.records(sheet),
            WorkbookReader::Ods(book) => book.records(sheet),
        }
    }
}

/// Refuses an archive that unpacks to more than the limit.
///
/// Every part is unpacked and discarded, because the sizes that an archive states may be false.
fn check_unpacked_size(archive: &mut ZipArchive<WorkbookBytes>) -> Result<(), String> {
    let mut bytes_left = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut part.take(bytes_left + 1), &mut io::sink()).map_err(damaged)?;
        bytes_left = bytes_left.checked_sub(size).ok_or_else(|| {
            format!("the workbook unpacks to more than the limit of {} MiB; copy the survey's sheets to a new one", MAX_UNPACKED_BYTES >> 20)
        })?;
    }
    Ok(())
}
