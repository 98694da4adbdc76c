//! `results.xlsx`, read back by another library and compared with the CSV tables.

use std::collections::BTreeMap;
use std::fs;

use calamine::{Data, Reader, Xlsx, open_workbook};

use crate::common::{Row, Workspace, in_repository, only, select};
use crate::draw_a_report::AWKWARD_NAMES;

/// The sheets in order, each with its rows by heading. A number must be stored as one.
pub(crate) fn sheets(work: &Workspace, folder: &str) -> Vec<(String, Vec<Row>)> {
    let mut book: Xlsx<_> = open_workbook(work.path(&format!("{folder}/results.xlsx"))).unwrap();
    for name in book.sheet_names() {
        assert!(book.worksheet_formula(&name).unwrap().is_empty(), "{name}");
    }
    let text = |cell: &Data| {
        assert!(
            !matches!(cell, Data::String(text) if text.parse::<f64>().is_ok()),
            "{cell}"
        );
        cell.to_string()
    };
    let sheets = book.worksheets().into_iter().map(|(name, cells)| {
        let headings = cells.headers().unwrap();
        let row = |cells: &[Data]| {
            Row(headings
                .iter()
                .cloned()
                .zip(cells.iter().map(text))
                .collect())
        };
        (name, cells.rows().skip(1).map(row).collect())
    });
    sheets.collect()
}

fn sheets_by_name(work: &Workspace, folder: &str) -> BTreeMap<String, Vec<Row>> {
    sheets(work, folder).into_iter().collect()
}

/// Checks that a column of a CSV table is in the sheet, cell for cell. `keys` pairs the sheet's
/// headings with the table's columns.
#[track_caller]
fn assert_holds(sheet: &[&Row], table: &[&Row], keys: &[(&str, &str)], column: &str, prefix: &str) {
    assert!(!table.is_empty());
    for row in table {
        let has_keys = |line: &&&Row| {
            keys.iter()
                .all(|(heading, key)| line.text(heading) == row.text(key))
        };
        let lines: Vec<_> = sheet.iter().filter(has_keys).collect();
        assert_eq!(lines.len(), 1, "{row:?}");
        let cell = match row.text("band_hz") {
            "" | "0" => lines[0].text("Single value"),
            band_hz => lines[0].text(&format!("{prefix}{band_hz} Hz")),
        };
        match row.text(column).parse::<f64>() {
            Ok(number) => assert_eq!(cell.parse(), Ok(number), "{row:?}"),
            Err(_) => assert_eq!(cell, row.text(column), "{row:?}"),
        }
    }
}

#[test]
fn the_example_has_the_values_of_its_tables_and_plot_writes_the_same_bytes() {
    let work = Workspace::new();
    work.run_with_sabine(&in_repository("data/example-school"), &[]);
    let names: Vec<String> = sheets(&work, "out")
        .into_iter()
        .map(|(name, _)| name)
        .collect();
    assert_eq!(
        names.join(", "),
        "Overview, Compliance, Room averages, Measurements, Forecast, Predictions, Ranking, Inventory, Fitted materials, Flags"
    );
    let book = sheets_by_name(&work, "out");
    let room = ("Room", "room");
    let (basis, model) = (("Basis", "basis"), ("Model", "model"));
    let of_t20 = |sheet: &str, quantity, file: &str, column, keys: &[(&str, &str)]| {
        let lines = select(
            &book[sheet],
            &[("Parameter", "T20 (s)"), ("Quantity", quantity)],
        );
        let table = work.table(&format!("out/{file}.csv"));
        assert_holds(
            &lines,
            &select(&table, &[("parameter", "t20_s")]),
            keys,
            column,
            "",
        );
    };
    for (quantity, column) in [
        ("value", "value"),
        ("at least", "limit_min"),
        ("at most", "limit_max"),
        ("verdict by value", "value_verdict"),
        ("probability", "probability"),
        ("verdict by interval", "verdict"),
    ] {
        of_t20(
            "Compliance",
            quantity,
            "compliance",
            column,
            &[room, ("Origin", "origin")],
        );
    }
    of_t20("Room averages", "mean", "room_averages", "mean", &[room]);
    of_t20(
        "Room averages",
        "SD between positions",
        "room_averages",
        "sd",
        &[room],
    );
    of_t20("Forecast", "value", "forecast", "value", &[room]);
    of_t20("Forecast", "90 % interval, low", "forecast", "low", &[room]);
    of_t20(
        "Forecast",
        "90 % interval, high",
        "forecast",
        "high",
        &[room],
    );
    for (label, column) in [
        ("EDT (s)", "edt_s"),
        ("T30 (s)", "t30_s"),
        ("C50 (dB)", "c50_db"),
        ("G (dB)", "g_db"),
    ] {
        for (sheet, keys) in [
            ("Measurements", &[("File", "file")][..]),
            ("Predictions", &[room, basis, model]),
        ] {
            let table = work.table(&format!("out/{}.csv", sheet.to_lowercase()));
            let lines = select(&book[sheet], &[("Parameter", label)]);
            assert_holds(&lines, &select(&table, &[]), keys, column, "");
        }
    }
    let ranking = work.table("out/ranking.csv");
    let (overall, by_band): (Vec<_>, Vec<_>) = select(
        &ranking,
        &[("survey", "example-school"), ("parameter", "t20_s")],
    )
    .into_iter()
    .partition(|row| row.text("band_hz").is_empty());
    let lines = select(&book["Ranking"], &[("Error in", "T20 (%)")]);
    assert_holds(
        &lines,
        &by_band,
        &[basis, model],
        "mean_abs_error",
        "Mean absolute error, ",
    );
    assert_eq!(lines[0].number("Bias"), overall[0].number("bias"));
    assert_eq!(
        book["Inventory"].len(),
        work.table("out/inventory.csv").len()
    );
    let hall = only(&book["Overview"], &[("Room", "dining hall")]);
    assert_eq!(hall.text("Verdict by value"), "fail");
    assert_eq!(hall.number("Volume (m³)"), 15.0 * 9.5 * 4.0);

    work.run(&[
        "plot", "out", "-o", "again", "--rooms", "library", "--jobs", "1",
    ])
    .expect(0);
    let [first, again] = ["out", "again"]
        .map(|folder| fs::read(work.path(&format!("{folder}/results.xlsx"))).unwrap());
    assert!(first == again);
}

#[test]
fn seats_have_a_line_for_each_pair_and_sti_needs_no_band() {
    let work = Workspace::new();
    work.write("s/rooms.csv", "room,length_m,width_m,height_m\na,8,6,3")
        .write("s/surfaces.csv", "room,face,material\na,ceiling,class A ceiling\na,floor,linoleum\na,walls,plasterboard")
        .write("s/positions.csv", "room,position,kind,x_m,y_m,z_m\na,S,source,1,3,1.5\na,R1,receiver,4,2,1.2\na,R2,receiver,6,4,1.2")
        .run_with_sabine("s", &[]);
    let (book, table) = (
        sheets_by_name(&work, "out"),
        work.table("out/position_forecast.csv"),
    );
    for (label, parameter) in [("C80 (dB)", "c80_db"), ("STI", "sti")] {
        let lines = select(
            &book["Forecast by seat"],
            &[("Parameter", label), ("Quantity", "value")],
        );
        assert_holds(
            &lines,
            &select(&table, &[("parameter", parameter)]),
            &[("Receiver", "receiver")],
            "value",
            "",
        );
    }
    let names: Vec<&str> = book.keys().map(String::as_str).collect();
    assert!(
        !names.contains(&"Measurements") && !names.contains(&"Ranking"),
        "{names:?}"
    );
}

#[test]
fn rows_with_one_key_stay_apart_and_flags_name_their_bands() {
    let work = Workspace::new();
    // The two positions have no names, and two limits hold in the same bands.
    work.write(
        "s/rooms.csv",
        "room,volume_m3,requirement\na,200,0.9 s; 0.5-0.7 s",
    )
    .write(
        "s/measured.csv",
        "room,parameter,500,1000,2000\na,T20,0.61,0.62,0.63\na,T20,0.71,,0.73",
    )
    .run_with_sabine("s", &[]);
    let book = sheets_by_name(&work, "out");
    let cells = |sheet: &str, key| -> Vec<String> {
        let cells = |row: &&Row| {
            ["500 Hz", "1000 Hz", "2000 Hz"]
                .map(|band| row.text(band))
                .join(" ")
        };
        select(&book[sheet], &[key]).iter().map(cells).collect()
    };
    assert_eq!(
        cells("Measurements", ("Parameter", "T20 (s)")),
        ["0.61 0.62 0.63", "0.71  0.73"]
    );
    assert_eq!(
        cells("Compliance", ("Quantity", "at most")),
        ["0.9 0.9 0.9", "0.7 0.7 0.7"]
    );
    let mean = only(
        &book["Room averages"],
        &[("Parameter", "T20 (s)"), ("Quantity", "mean")],
    );
    assert_eq!(mean.text("Flags"), "not-given (125, 250, 4000 Hz)");
    assert_eq!(mean.text("125 Hz"), "");
}

#[test]
fn awkward_names_stay_text_and_a_batch_names_its_surveys() {
    let work = Workspace::new();
    for survey in ["east", "west"] {
        let readings = AWKWARD_NAMES
            .map(|name| format!("{name},500,0.6\n"))
            .concat();
        work.write(
            &format!("all/{survey}/rooms.csv"),
            format!("room\n{}", AWKWARD_NAMES.join("\n")),
        )
        .write(
            &format!("all/{survey}/measured.csv"),
            format!("room,band_hz,t20_s\n{readings}"),
        );
    }
    work.run_with_sabine("all", &[]);
    let book = sheets_by_name(&work, "out");
    for name in AWKWARD_NAMES {
        // A survey's reader turns a control character in a name into a space.
        let name = name.replace('\u{1b}', " ");
        only(&book["Overview"], &[("Survey", "west"), ("Room", &name)]);
    }
}

#[test]
fn a_reports_workbook_in_the_surveys_folder_is_not_taken_for_part_of_the_survey() {
    let work = Workspace::new();
    let words = "[survey.words]\nOverview = 'rooms'\nFlags = 'surfaces'\nresults = 'measured'";
    work.write("s/rooms.csv", "room,volume_m3\na,200")
        .write("s/results.csv", "room,band_hz,t20_s\na,500,0.6")
        .write("s/survey.toml", words)
        .write("words.toml", "[survey.words]\nOverview = 'rooms'");
    for folder in ["s", "beside"] {
        work.run(&["run", "s", "-o", folder, "--no-plots"])
            .expect(0);
    }
    let arguments = [
        "run",
        ".",
        "--config",
        "words.toml",
        "-o",
        "out",
        "--no-plots",
    ];
    let finished = work.run(&arguments).expect(0);
    assert!(!finished.stderr.contains("xlsx"), "{}", finished.stderr);
    assert_eq!(work.table("out/room_details.csv").len(), 1);
}
