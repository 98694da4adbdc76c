//! Surveys as people save them, through the command. The readers' own tests try every form.

mod common;

use common::{Workspace, in_repository, only, parse_table, select};

const PREDICT: [&str; 5] = ["predict", "--models", "sabine", "--format", "csv"];

#[test]
fn a_continental_spreadsheet_in_other_units_gives_sabines_time() {
    let work = Workspace::new();
    work.write(
        "s/Rooms.CSV",
        b"Aufma\xDF\r\n\r\nRoom;Length (mm);Width [cm];Height;;\r\nB\xFCro;5000;500;4,0;;\r\n",
    )
    .write(
        "s/surfaces.csv",
        "ROOM\tFACE\tMATERIAL\nBÜRO\twalls\tEven\nbüro \tfloor\teven\nBu\u{308}ro\tceiling\teven",
    )
    .write(
        "s/materials.csv",
        "sep=;\nMaterial;125 Hz;4 kHz\neven;10 %;0,1",
    )
    .write("s/survey.toml", "[air]\nabsorption = false");
    let rows = parse_table(&work.run(&[&PREDICT[..], &["s"]].concat()).expect(0).stdout);
    let expected_s = 55.262 / 343.2 * 100.0 / 13.0;
    assert!(
        (only(&rows, &[("room", "Büro"), ("band_hz", "1000")]).number("t20_s") / expected_s - 1.0)
            .abs()
            < 1e-3
    );
}

#[test]
fn a_bad_row_is_named_and_costs_only_its_room() {
    let work = Workspace::new();
    let faces = |room: &str| {
        format!("{room},walls,concrete,\n{room},floor,linoleum,\n{room},ceiling,plasterboard,\n")
    };
    work.write(
        "s/rooms.csv",
        "room,length_m,width_m,height_m\na,8,6,3\nb,8,6,3\nc,8000,6,3",
    )
    .write(
        "s/surfaces.csv",
        format!(
            "room,face,material,area_m2\nb,left,windw,6\n{}",
            ["a", "b", "c"].map(faces).concat()
        ),
    );
    work.run(&["run", "s", "--no-plots", "--models", "sabine"])
        .expect(1);
    let problems = work.table("reports/s/problems.csv");
    only(
        &problems,
        &[
            ("severity", "error"),
            ("file", "surfaces.csv"),
            ("line", "2"),
            ("room", "b"),
        ],
    );
    only(
        &problems,
        &[
            ("severity", "error"),
            ("file", "rooms.csv"),
            ("line", "4"),
            ("room", "c"),
        ],
    );
    let predictions = work.table("reports/s/predictions.csv");
    assert!(
        !predictions.is_empty()
            && select(&predictions, &[("room", "a")]).len() == predictions.len()
    );
}

#[test]
fn a_survey_of_more_than_ten_thousand_rooms_is_refused() {
    let workspace = Workspace::new();
    let rooms: String = (0..10_001).map(|room| format!("r{room},5,4,3\n")).collect();
    workspace.write(
        "s/rooms.csv",
        format!("room,length_m,width_m,height_m\n{rooms}"),
    );
    let messages = workspace.run(&["run", "s"]).expect(2).stderr;
    assert!(
        messages.contains("rooms.csv:10002") && messages.contains("10000 rooms"),
        "{messages}"
    );
}

#[test]
fn the_manuals_tables_make_a_survey_without_a_warning() {
    let (work, manual) = (
        Workspace::new(),
        std::fs::read_to_string(in_repository("docs/survey.md")).unwrap(),
    );
    for section in manual.split("\n## ") {
        if let Some((_, rest)) = section.split_once("```csv\n") {
            work.write(
                &format!("s/{}", section.lines().next().unwrap()),
                rest.split("```").next().unwrap(),
            );
        }
    }
    work.run(&["run", "s", "--no-plots", "--models", "sabine"])
        .expect(0);
    assert!(
        work.table("reports/s/problems.csv")
            .iter()
            .all(|row| row.text("severity") == "note")
    );
    only(
        &work.table("reports/s/inventory.csv"),
        &[
            ("room", "classroom treated"),
            ("item", "my tile"),
            ("rating", "0.95, class A"),
        ],
    );
}

/// This sheet would fill gigabytes if it were built before it was judged.
#[cfg(target_os = "linux")]
#[test]
fn a_sheet_that_claims_a_huge_size_is_refused_under_a_memory_cap() {
    let (work, mut book) = (Workspace::new(), rust_xlsxwriter::Workbook::new());
    book.add_worksheet()
        .write(0, 0, "room")
        .unwrap()
        .write(1_048_575, 600, 1)
        .unwrap();
    work.write("s/rooms.xlsx", book.save_to_buffer().unwrap());
    let capped = [
        "-c",
        "ulimit -v 500000 && exec \"$0\" predict s --jobs 1",
        env!("CARGO_BIN_EXE_roomdecay"),
    ];
    let output = std::process::Command::new("sh")
        .args(capped)
        .current_dir(work.path(""))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("512 columns"));
}
