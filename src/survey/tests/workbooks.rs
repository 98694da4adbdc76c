//! Tables in `.xlsx` and `.ods` files.

use std::io::{Cursor, Write};

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};

use super::*;

/// Each table starts at B2. `finish` may change the first sheet.
fn xlsx(tables: &[(&str, &str)], finish: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut book = Workbook::new();
    for (name, text) in tables {
        let sheet = book.add_worksheet().set_name(*name).unwrap();
        for (row, line) in (1..).zip(text.lines()) {
            for (column, cell) in (1..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number).unwrap(),
                    Err(_) => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
    }
    finish(book.worksheet_from_index(0).unwrap());
    book.save_to_buffer().unwrap()
}

fn ods_rows(text: &str) -> String {
    let cell = |cell: &str| match cell.parse::<f64>() {
        _ if cell.is_empty() => "<table:table-cell/>".to_owned(),
        Ok(_) => format!(
            r#"<table:table-cell office:value-type="float" office:value="{cell}"><text:p>rounded</text:p></table:table-cell>"#
        ),
        Err(_) => format!(
            r#"<table:table-cell office:value-type="string"><office:annotation><text:p>note</text:p></office:annotation><text:p>{}</text:p></table:table-cell>"#,
            cell.replace('ö', "&#246;")
        ),
    };
    let padding = r#"<table:table-cell table:number-columns-repeated="16000"/>"#;
    let rows: String = text
        .lines()
        .map(|line| {
            format!(
                "<table:table-row>{}{padding}</table:table-row>",
                line.split(',').map(cell).collect::<String>()
            )
        })
        .collect();
    format!(
        r#"{rows}<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row>"#
    )
}

fn ods(sheets: &[(&str, String)]) -> Vec<u8> {
    let tables: String = sheets
        .iter()
        .map(|(name, rows)| format!(r#"<table:table table:name="{name}">{rows}</table:table>"#))
        .collect();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive
        .start_file(
            "content.xml",
            zip::write::SimpleFileOptions::default().compression_level(Some(1)),
        )
        .unwrap();
    write!(archive, "<office:document-content><office:spreadsheet>{tables}</office:spreadsheet></office:document-content>").unwrap();
    archive.finish().unwrap().into_inner()
}

fn without_in_xml(workbook: &[u8], text: &str) -> Vec<u8> {
    let (mut old, mut new) = (
        zip::ZipArchive::new(Cursor::new(workbook)).unwrap(),
        zip::ZipWriter::new(Cursor::new(Vec::new())),
    );
    for index in 0..old.len() {
        let part = old.by_index(index).unwrap();
        new.start_file_from_path(
            part.enclosed_name().unwrap(),
            zip::write::SimpleFileOptions::default(),
        )
        .unwrap();
        new.write_all(
            std::io::read_to_string(part)
                .unwrap()
                .replace(text, "")
                .as_bytes(),
        )
        .unwrap();
    }
    new.finish().unwrap().into_inner()
}

fn with_workbook(table: &str, extension: &str, bytes: Vec<u8>) -> Site {
    let site = Site::complete();
    site.remove(&format!("{table}.csv"));
    site.write(&format!("{table}.{extension}"), bytes);
    site
}

#[test]
fn any_table_may_be_a_workbook() {
    let expected = Site::complete().meaning();
    for (name, text) in TABLES {
        assert!(
            with_workbook(
                name,
                "xlsx",
                xlsx(&[("Notes", "by the door"), ("Sheet1", text)], |_| {})
            )
            .meaning()
                == expected,
            "{name}"
        );
        assert!(
            with_workbook(name, "ODS", ods(&[("Sheet1", ods_rows(text))])).meaning() == expected,
            "{name}"
        );
    }
}

#[test]
fn one_workbook_may_hold_the_whole_survey() {
    let expected = Site::complete().meaning();
    let in_ods = ods(&TABLES.map(|(name, text)| (name, ods_rows(text))));
    for (file, bytes) in [
        ("site.xlsx", xlsx(&TABLES, |_| {})),
        ("rooms.xlsx", xlsx(&TABLES, |_| {})),
        ("survey.ods", in_ods),
    ] {
        let site = Site::of(&[("ir/a/one.wav", ""), ("ir/a/two.wav", "")]);
        site.write(file, bytes);
        assert!(site.meaning() == expected, "{file}");
    }
}

#[test]
fn cells_mean_what_the_spreadsheet_shows() {
    let expected = Site::complete().meaning();
    let percent = xlsx(&[("rooms", ROOMS)], |sheet| {
        drop(sheet.write_with_format(2, 6, 0.455, &Format::new().set_num_format_index(10)))
    });
    assert!(with_workbook("rooms", "xlsx", percent).meaning() == expected);
    let merged = xlsx(&[("surfaces", SURFACES)], |sheet| {
        drop(sheet.merge_range(2, 1, 3, 1, "Hörsaal", &Format::new()))
    });
    assert!(with_workbook("surfaces", "xlsx", merged).meaning() == expected);
}

#[test]
fn a_length_turned_into_a_date_and_a_formula_without_a_result_are_errors() {
    let date = ExcelDateTime::from_ymd(2026, 5, 8).unwrap();
    let dated = xlsx(&[("rooms", ROOMS)], |sheet| {
        drop(sheet.write_with_format(2, 2, &date, &Format::new().set_num_format("dd.mmm")))
    });
    with_workbook("rooms", "xlsx", dated).tells("error: rooms.xlsx [rooms]:3:", "date");
    let unworked = xlsx(&[("surfaces", SURFACES)], |sheet| {
        drop(
            sheet
                .set_formula_result_default("")
                .write_formula(2, 4, "=4*5"),
        )
    });
    // Marked as text, the empty result is a result; without the mark, there is none.
    assert_eq!(
        with_workbook("surfaces", "xlsx", unworked.clone()).messages(),
        [""; 0]
    );
    with_workbook("surfaces", "xlsx", without_in_xml(&unworked, r#" t="str""#))
        .tells("error: surfaces.xlsx [surfaces]:3:", "formula");
}

#[test]
fn a_sheet_that_claims_a_huge_size_is_refused_before_it_is_built() {
    let far = xlsx(&[("objects", OBJECTS)], |sheet| {
        drop(sheet.write(1_048_575, 16_383, 1))
    });
    with_workbook("objects", "xlsx", far).tells("error: objects.xlsx", "512 columns");
    let repeated = r#"<table:table-row table:number-rows-repeated="999999999"><table:table-cell table:number-columns-repeated="500" office:value-type="float" office:value="1"/></table:table-row>"#;
    with_workbook("objects", "ods", ods(&[("objects", repeated.into())]))
        .tells("error: objects.ods", "limit");
    with_workbook("objects", "ods", ods(&[("objects", " ".repeat(129 << 20))]))
        .tells("error: objects.ods", "128 MiB");
}

#[test]
fn old_and_damaged_workbooks_are_refused_by_name() {
    with_workbook("objects", "xls", b"\xD0\xCF\x11\xE0 and so on".into())
        .tells("error: objects.xls:", "save it as .xlsx");
    with_workbook("objects", "xlsx", xlsx(&TABLES, |_| {})[..900].into())
        .tells("error: objects.xlsx:", "cannot be read");
}
