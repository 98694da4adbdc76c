//! Writes `results.xlsx`: the main tables for a reader in Excel, with the bands across the columns.

mod band_sheets;
mod bands;
mod list_sheets;
mod sheet;

use std::path::Path;
use std::{fs, io};

use rayon::prelude::*;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook, XlsxError};

use self::sheet::ResultSheet;
use super::index::ReportIndex;
use super::record::Report;

pub(super) fn write(report: &Report, index: &ReportIndex, out: &Path) -> io::Result<()> {
    fs::write(out, to_bytes(report, index).map_err(io::Error::other)?)
}

fn to_bytes<'a>(report: &'a Report, index: &'a ReportIndex<'a>) -> Result<Vec<u8>, XlsxError> {
    let (tables, is_batch) = (&report.tables, index.surveys.len() > 1);
    // Each sheet is built only when its turn comes, so that a large batch needs less memory.
    let sheets: [&(dyn Fn() -> ResultSheet<'a> + Sync); _] = [
        &|| list_sheets::overview(tables, index),
        &|| band_sheets::compliance(tables, is_batch),
        &|| band_sheets::room_averages(tables, is_batch),
        &|| band_sheets::measurements(tables, is_batch),
        &|| band_sheets::forecast(tables, is_batch),
        &|| band_sheets::forecast_by_seat(tables, is_batch),
        &|| band_sheets::predictions(tables, is_batch),
        &|| band_sheets::ranking(tables, is_batch),
        &|| list_sheets::inventory(tables, index),
        &|| band_sheets::fitted_materials(tables, is_batch),
        &|| list_sheets::problems(tables, is_batch),
        &|| list_sheets::flags(tables),
    ];
    let worksheets: Result<Vec<_>, _> = sheets
        .par_iter()
        .map(|sheet| sheet().to_worksheet())
        .collect();

    let mut book = Workbook::new();
    for worksheet in worksheets?.into_iter().flatten() {
        book.push_worksheet(worksheet);
    }
    // The default is the time of writing, with which no two runs would give the same file.
    let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
    book.set_properties(&DocProperties::new().set_creation_datetime(&created));
    book.save_to_buffer()
}
