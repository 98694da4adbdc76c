//! Any bytes, read as a survey table, through to the values of its cells.
#![no_main]

#[path = "../../src/survey/columns.rs"]
mod columns;
#[path = "../../src/input/mod.rs"]
mod input;

use columns::*;
use input::{decode, names, number, sheet::ParsedSheet, statistic};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(decoded) = decode::decode(bytes, None) else {
        return;
    };
    let tables = [
        &ROOMS[..],
        &SURFACES,
        &MATERIALS,
        &OBJECTS,
        &RESPONSES,
        &MEASURED,
    ];
    // The first byte picks the kind of table, so that one run covers them all.
    let table = tables[bytes
        .first()
        .map_or(0, |&byte| usize::from(byte) % tables.len())];
    let Ok(sheet) = ParsedSheet::from_text(&decoded.text, &table.into()) else {
        return;
    };
    sheet.sign_of_imperial();
    sheet.columns_without_unit();
    for row in &sheet.rows {
        statistic::statistic(row.get(0));
        names::nearest(row.get(0), [row.get(1), "concrete"]);
        for (heading, cell) in sheet.headings.iter().zip(&row.fields) {
            number::band(&cell.text);
            if let Some((heading, quantity)) =
                heading.and_then(|heading| Some((heading, heading.column.quantity?)))
            {
                let value = sheet.number(row, heading, quantity, cell);
                assert!(!value.is_ok_and(f64::is_nan));
            }
        }
    }
});
