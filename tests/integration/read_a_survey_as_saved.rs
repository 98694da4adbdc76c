//! Runs the command on surveys as people save them. The unit tests in `src/survey` try many more
//! encodings and layouts.

use crate::common::{Workspace, in_repository, only, parse_table, select};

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
fn a_bad_row_is_reported_and_only_its_room_is_left_out() {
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

/// This sheet would fill gigabytes if its cells were stored before its size was checked.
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

#[test]
fn the_summary_shows_the_time_that_was_measured_and_sources_are_counted_whatever_their_case() {
    let work = Workspace::new();
    let rows: String = ["S1", "s1", "S 1"]
        .iter()
        .flat_map(|source| (1..=3).map(move |receiver| format!("a,{source},R{receiver},0.7,0.9\n")))
        .collect();
    work.write("s/rooms.csv", "room\na").write(
        "s/measured.csv",
        format!("room,source,receiver,T30 500,T30 1000\n{rows}"),
    );
    let summary = work.run(&["run", "s", "--no-plots"]).expect(0).stdout;
    assert!(
        summary.contains("t30_mid_s") && summary.contains("0.800"),
        "{summary}"
    );
    assert_eq!(
        work.table("reports/s/room_summary.csv")[0].text("grade"),
        "survey"
    );
}

#[test]
fn a_product_known_by_its_rating_flags_all_that_is_predicted_from_it() {
    let work = Workspace::new();
    work.write(
        "s/rooms.csv",
        "room,length_m,width_m,height_m,requirement\na,8,6,3,0.8 s",
    )
    .write("s/materials.csv", "material,NRC\ntile,0.85")
    .write(
        "s/surfaces.csv",
        "room,face,material\na,ceiling,tile\na,walls,concrete\na,floor,linoleum",
    );
    work.run(&["run", "s", "--no-plots", "--models", "sabine"])
        .expect(0);
    for table in ["predictions", "forecast", "compliance"] {
        let rows = work.table(&format!("reports/s/{table}.csv"));
        assert!(
            !rows.is_empty() && rows.iter().all(|row| row.has_flag("typical-spectrum")),
            "{table}"
        );
    }
}

#[test]
fn arguments_mean_what_the_shells_of_windows_make_of_them() {
    let work = Workspace::new();
    let wav = std::fs::read(in_repository("data/example-school/ir/library/S1-R1.wav")).unwrap();
    work.write("takes [1]/a.wav", &wav)
        .write("takes [1]/B.WAV", &wav)
        .write("takes [1]/c.txt", "");
    let rows = parse_table(
        &work
            .run(&["measure", "takes [1]/*.wav", "--format", "csv"])
            .expect(0)
            .stdout,
    );
    assert_eq!(select(&rows, &[("band_hz", "500")]).len(), 2);
    assert!(
        work.run(&["measure", "*.flac"])
            .expect(2)
            .stderr
            .contains("no such file")
    );

    work.write(
        "my site/rooms.csv",
        "room,length_m,width_m,height_m,requirement\na,8,6,3,1.5 s",
    )
    .write(
        "my site/surfaces.csv",
        "room,face,material\na,ceiling,concrete\na,walls,concrete\na,floor,linoleum",
    );
    let advice = work
        .run(&[
            "advise",
            "my site\"",
            "--ceiling",
            "none",
            "--format",
            "csv",
        ])
        .expect(0);
    let advice = parse_table(&advice.stdout);
    assert!(
        !select(&advice, &[("finding", "treat")]).is_empty()
            && select(&advice, &[("face", "ceiling")]).is_empty()
    );
}
