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
    with_in_xml(workbook, text, "")
}

fn with_in_xml(workbook: &[u8], text: &str, replacement: &str) -> Vec<u8> {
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
                .replace(text, replacement)
                .as_bytes(),
        )
        .unwrap();
    }
    new.finish().unwrap().into_inner()
}

fn with_workbook(table: &str, extension: &str, bytes: Vec<u8>) -> TestSurvey {
    let folder = TestSurvey::complete();
    folder.remove(&format!("{table}.csv"));
    folder.write(&format!("{table}.{extension}"), bytes);
    folder
}

#[test]
fn any_table_may_be_a_workbook() {
    let expected = TestSurvey::complete().contents();
    for (name, text) in TABLES {
        assert!(
            with_workbook(
                name,
                "xlsx",
                xlsx(&[("Notes", "by the door"), ("Sheet1", text)], |_| {})
            )
            .contents()
                == expected,
            "{name}"
        );
        assert!(
            with_workbook(name, "ODS", ods(&[("Sheet1", ods_rows(text))])).contents() == expected,
            "{name}"
        );
    }
}

#[test]
fn one_workbook_may_hold_the_whole_survey() {
    let expected = TestSurvey::complete().contents();
    let in_ods = ods(&TABLES.map(|(name, text)| (name, ods_rows(text))));
    for (file, bytes) in [
        ("site.xlsx", xlsx(&TABLES, |_| {})),
        ("rooms.xlsx", xlsx(&TABLES, |_| {})),
        ("survey.ods", in_ods),
    ] {
        let folder = TestSurvey::of(&[("ir/a/one.wav", ""), ("ir/a/two.wav", "")]);
        folder.write(file, bytes);
        assert!(folder.contents() == expected, "{file}");
    }
}

#[test]
fn cells_mean_what_the_spreadsheet_shows() {
    let expected = TestSurvey::complete().contents();
    let percent = xlsx(&[("rooms", ROOMS)], |sheet| {
        drop(sheet.write_with_format(2, 6, 0.455, &Format::new().set_num_format_index(10)))
    });
    assert!(with_workbook("rooms", "xlsx", percent).contents() == expected);
    let merged = xlsx(&[("surfaces", SURFACES)], |sheet| {
        drop(sheet.merge_range(2, 1, 3, 1, "Hörsaal", &Format::new()))
    });
    assert!(with_workbook("surfaces", "xlsx", merged).contents() == expected);
}

#[test]
fn a_length_turned_into_a_date_and_a_formula_without_a_result_are_errors() {
    let date = ExcelDateTime::from_ymd(2026, 5, 8).unwrap();
    let dated = xlsx(&[("rooms", ROOMS)], |sheet| {
        drop(sheet.write_with_format(2, 2, &date, &Format::new().set_num_format("dd.mmm")))
    });
    with_workbook("rooms", "xlsx", dated).assert_reports("error: rooms.xlsx [rooms]:3:", "date");
    let unworked = xlsx(&[("surfaces", SURFACES)], |sheet| {
        drop(
            sheet
                .set_formula_result_default("")
                .write_formula(2, 4, "=4*5"),
        )
    });
    // A script asks the spreadsheet to calculate on loading, and a spreadsheet that has done so does not.
    with_workbook("surfaces", "xlsx", unworked.clone())
        .assert_reports("error: surfaces.xlsx [surfaces]:3:", "cell E3");
    let unworked = without_in_xml(&unworked, r#" fullCalcOnLoad="1""#);
    // Marked as text, the empty result is a result; without the mark, there is none.
    assert_eq!(
        with_workbook("surfaces", "xlsx", unworked.clone()).messages(),
        [""; 0]
    );
    with_workbook("surfaces", "xlsx", without_in_xml(&unworked, r#" t="str""#))
        .assert_reports("error: surfaces.xlsx [surfaces]:3:", "formula");
}

#[test]
fn a_sheet_that_claims_a_huge_size_is_refused_before_it_is_built() {
    let far = xlsx(&[("objects", OBJECTS)], |sheet| {
        drop(sheet.write(1_048_575, 16_383, 1))
    });
    with_workbook("objects", "xlsx", far).assert_reports("error: objects.xlsx", "512 columns");
    let repeated = r#"<table:table-row table:number-rows-repeated="999999999"><table:table-cell table:number-columns-repeated="500" office:value-type="float" office:value="1"/></table:table-row>"#;
    with_workbook("objects", "ods", ods(&[("objects", repeated.into())]))
        .assert_reports("error: objects.ods", "limit");
    with_workbook("objects", "ods", ods(&[("objects", " ".repeat(129 << 20))]))
        .assert_reports("error: objects.ods", "128 MiB");
}

#[test]
fn old_and_damaged_workbooks_are_refused_by_name() {
    with_workbook("objects", "xls", b"\xD0\xCF\x11\xE0 and so on".into())
        .assert_reports("error: objects.xls:", "save it as .xlsx");
    with_workbook("objects", "xlsx", xlsx(&TABLES, |_| {})[..900].into())
        .assert_reports("error: objects.xlsx:", "cannot be read");
}

fn with_format(code: &str) -> Format {
    Format::new().set_num_format(code)
}

#[test]
fn a_scripts_placeholder_for_a_formulas_result_is_no_value_but_a_true_result_is() {
    let area = |result: &str| {
        let formula = rust_xlsxwriter::Formula::new("=4.1*5").set_result(result);
        with_workbook(
            "surfaces",
            "xlsx",
            xlsx(&[("surfaces", SURFACES)], |sheet| {
                drop(sheet.write_formula(2, 4, formula))
            }),
        )
    };
    area("0").assert_reports("error: surfaces.xlsx [surfaces]:3:", "cell E3");
    assert!(area("20.5").contents() == TestSurvey::complete().contents());
}

#[test]
fn a_number_has_the_unit_that_its_format_shows_and_a_name_has_its_digits() {
    let rooms = [(
        "rooms",
        "room,length,width_m,height_m,requirement\n1.1,30,6,3,0.65\n7,8,6,3,",
    )];
    let book = xlsx(&rooms, |sheet| {
        for (row, column, value, code) in [
            (2, 1, 1.1, "0.00"),
            (3, 1, 7.0, "000"),
            (2, 2, 30.0, "0.0 \"ft\""),
            (3, 2, 8000.0, "0 \"mm\""),
            (3, 3, 6.0, "0 \"kg\""),
            (2, 5, 0.65, "\"Tmf \"0.0\" s\""),
        ] {
            sheet
                .write_with_format(row, column, value, &with_format(code))
                .unwrap();
        }
    });
    let folder = TestSurvey::of(&[("ir/1.10/a.wav", ""), ("ir/007/a.wav", "")]);
    folder.write("survey.xlsx", book);
    let (survey, problems) = folder.read();
    let seen = |room: &SurveyRoom| {
        (
            room.name.to_string(),
            box_of(room).length_m,
            room.responses.len(),
        )
    };
    assert_eq!(
        survey.rooms.iter().map(seen).collect::<Vec<_>>(),
        [("1.10".into(), 9.144, 1), ("007".into(), 8.0, 1)]
    );
    assert_eq!(&*survey.rooms[0].requirement, "Tmf 0.65 s");
    assert!(
        problems.len() == 1 && problems[0].message.contains("cell D4 shows `6 kg`"),
        "{problems:?}"
    );
}

#[test]
fn a_merged_value_counts_in_all_its_bands_but_an_area_never_counts_twice() {
    let merged = |table: (&str, &str), (top, left, bottom, right), value: f64| {
        let book = xlsx(&[table], |sheet| {
            sheet
                .merge_range(top, left, bottom, right, "", &Format::new())
                .unwrap();
            sheet.write(top, left, value).unwrap();
        });
        with_workbook(table.0, "xlsx", book)
    };
    let survey = merged(("materials", MATERIALS), (2, 2, 2, 4), 0.3).read_clean();
    assert_eq!(
        survey.materials[0].absorption.as_deref().unwrap()[..4],
        [0.3, 0.3, 0.3, 0.8]
    );
    let survey = merged(("rooms", ROOMS), (2, 4, 3, 4), 4.0).read_clean();
    assert!(survey.rooms.iter().all(|room| box_of(room).height_m == 4.0));
    merged(("surfaces", SURFACES), (2, 4, 3, 4), 20.0)
        .assert_reports("error: surfaces.xlsx [surfaces]:4:", "cell E4 is merged");
    merged(("rooms", ROOMS), (2, 4, 2, 5), 20.0)
        .assert_reports("error: rooms.xlsx [rooms]:3:", "another quantity");
}

#[test]
fn what_is_hidden_or_struck_through_is_announced() {
    let surfaces = |finish: &dyn Fn(&mut Worksheet)| {
        with_workbook("surfaces", "xlsx", xlsx(&[("surfaces", SURFACES)], finish))
    };
    surfaces(&|sheet| drop(sheet.set_row_hidden(2)))
        .assert_reports("warning: surfaces.xlsx [surfaces]:3:", "row 3 is hidden");
    surfaces(&|sheet| drop(sheet.set_column_hidden(4)))
        .assert_reports("warning: surfaces.xlsx", "`area_m2` is hidden");
    surfaces(&|sheet| {
        drop(sheet.write_with_format(2, 3, "tile", &Format::new().set_font_strikethrough()))
    })
    .assert_reports("warning: surfaces.xlsx [surfaces]:3:", "struck through");
    let rows = ods_rows(SURFACES).replacen(
        "</table:table-row><table:table-row>",
        r#"</table:table-row><table:table-row table:visibility="collapse">"#,
        1,
    );
    with_workbook("surfaces", "ods", ods(&[("surfaces", rows)]))
        .assert_reports("warning: surfaces.ods [surfaces]:2:", "hidden");
}

#[test]
fn a_visible_sheet_comes_before_a_hidden_one_and_no_table_is_left_out_in_silence() {
    let old = SURFACES.replace("20.5", "5");
    for names in [["old", "current"], ["surfaces", "current"]] {
        let book = xlsx(&[(names[0], &old), (names[1], SURFACES)], |_| {});
        let book = with_in_xml(
            &book,
            &format!(r#"name="{}""#, names[0]),
            &format!(r#"name="{}" state="hidden""#, names[0]),
        );
        let folder = with_workbook("surfaces", "xlsx", book);
        assert!(on_face(&folder.read().0, 0, Face::Ceiling).contains("tile 20.5"));
        folder.assert_reports(&format!("warning: surfaces.xlsx [{}]", names[0]), "");
    }
    let folder = TestSurvey::of(&[]);
    folder.write(
        "survey.xlsx",
        xlsx(&[("rooms", ROOMS), ("Furniture", OBJECTS)], |_| {}),
    );
    folder.assert_reports("warning: survey.xlsx [Furniture]", "name it `objects`");
    folder.write("rooms.csv", ROOMS);
    folder.assert_reports("warning: survey.xlsx:", "`rooms` are not read");
}

#[test]
fn an_ods_cell_is_what_libreoffice_shows_in_it() {
    let expected = TestSurvey::complete().contents();
    for cell in [
        r#"<table:table-cell table:formula="of:=&quot;&quot;"><text:p/></table:table-cell>"#,
        "<table:table-cell><draw:frame><draw:text-box><text:p>see plan</text:p></draw:text-box></draw:frame></table:table-cell>",
    ] {
        let rows = ods_rows(SURFACES).replace("<table:table-cell/>", cell);
        assert!(
            with_workbook("surfaces", "ods", ods(&[("surfaces", rows)])).contents() == expected
        );
    }
    let rows = ods_rows("room,length_m,width_m,height_m\n1.1,30,6,3")
        .replacen("rounded", "1,10", 1)
        .replacen("rounded", "30,0 ft", 1);
    let folder = TestSurvey::of(&[("ir/1.10/a.wav", "")]);
    folder.write("survey.ods", ods(&[("rooms", rows)]));
    let room = &folder.read_clean().rooms[0];
    assert_eq!((&*room.name, box_of(room).length_m), ("1.10", 9.144));
}
