//! Any bytes, read as the XML of an OpenDocument spreadsheet, and as an Excel number format.
//!
//! The XML is put into a zip archive here, since a mutated archive would only fail its checksum.
#![no_main]

#[path = "../../src/input/mod.rs"]
mod input;

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some((value, code)) = bytes.split_first_chunk() {
        let format = input::number_format::NumberFormat::new(&String::from_utf8_lossy(code));
        format.cell(f64::from_le_bytes(*value));
    }
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive
        .start_file(
            "content.xml",
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
        )
        .unwrap();
    archive.write_all(bytes).unwrap();
    let Ok(mut book) = input::workbook::Workbook::open(archive.finish().unwrap().into_inner())
    else {
        return;
    };
    for tab in book.tabs.clone().iter().take(2) {
        let records = book.records(&tab.name).unwrap_or_default();
        assert!(records.len() <= input::limits::MAX_ROWS);
    }
});
