//! Any bytes, read as the XML of an OpenDocument spreadsheet.
//!
//! They are packed here, since a mutated archive would only fail its checksum.
#![no_main]

#[path = "../../src/input/mod.rs"]
mod input;

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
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
    for sheet in book.sheet_names.clone().iter().take(2) {
        let records = book.records(sheet).unwrap_or_default();
        assert!(records.len() <= input::limits::MAX_ROWS);
    }
});
