//! `check`, as a CI job uses it.

use std::fs;

use crate::common::{Finished, Row, Workspace, only, parse_table, select};

/// A room name that XML would take for markup and a spreadsheet for a formula, unless it is escaped.
const AWKWARD_NAME: &str = "=1+1 <b>&";

/// Two rooms of 100 m³, whose uniform absorption coefficient of 0.1 gives 1.239 s by Sabine's formula.
fn write_survey(work: &Workspace, folder: &str, time_s: f64) {
    let rooms = ["a", AWKWARD_NAME];
    let each = |row: &dyn Fn(&str) -> String| rooms.map(row).concat();
    work.write(&format!("{folder}/survey.toml"), "air.absorption = false\nprediction.models = ['sabine', 'eyring']\ncalibration.bases = ['catalogue']\nbands.low_hz = 500\nbands.high_hz = 1000")
        .write(&format!("{folder}/rooms.csv"), format!("room,length_m,width_m,height_m,requirement\na,5,5,4,1.3 s\n{AWKWARD_NAME},5,5,4,\n"))
        .write(&format!("{folder}/materials.csv"), "material,absorption\neven,0.1")
        .write(&format!("{folder}/surfaces.csv"), format!("room,face,material\n{}", each(&|room| format!("{room},walls,even\n{room},floor,even\n{room},ceiling,even\n"))))
        .write(&format!("{folder}/measured.csv"), format!("room,band_hz,t20_s,c50_db\n{}", each(&|room| format!("{room},500,{time_s},1\n{room},1000,1.2,1\n"))));
}

fn with_baseline() -> Workspace {
    let work = Workspace::new();
    write_survey(&work, "s", 1.2);
    check(&work, &["--update"]).expect(0);
    work
}

fn check(work: &Workspace, options: &[&str]) -> Finished {
    work.run(
        &[
            &["check", "s", "--baseline", "base", "--format", "csv"],
            options,
        ]
        .concat(),
    )
}

fn findings(work: &Workspace, options: &[&str]) -> Vec<Row> {
    parse_table(&check(work, options).expect(3).stdout)
}

fn edit(work: &Workspace, file: &str, from: &str, to: &str) {
    assert!(work.read(file).contains(from));
    work.write(file, work.read(file).replacen(from, to, 1));
}

#[test]
fn the_same_survey_passes_under_any_name_and_within_the_tolerance() {
    let work = with_baseline();
    check(&work, &[]).expect(0);
    write_survey(&work, "copy", 1.205);
    work.run(&["check", "copy", "--baseline", "base"]).expect(0);
}

#[test]
fn a_drift_of_ten_percent_fails_worst_first_until_the_baseline_is_renewed() {
    let work = with_baseline();
    let before = work.read("base/room_averages.csv");
    write_survey(&work, "s", 1.32);
    let rows = findings(&work, &["--junit", "ci/check.xml"]);
    assert_eq!(
        only(&rows, &[("table", "room_averages"), ("room", "a")]).number("difference"),
        10.0
    );
    let tolerance_ratios: Vec<f64> = select(&rows, &[("change", "moved")])
        .iter()
        .map(|row| row.number("difference").abs() / row.number("tolerance"))
        .collect();
    assert!(tolerance_ratios.is_sorted_by(|a, b| a >= b));
    assert_eq!(work.read("base/room_averages.csv"), before);

    let xml = work.read("ci/check.xml");
    assert!(
        xml.contains("name=\"=1+1 &lt;b&gt;&amp;: room_averages\"><failure"),
        "{xml}"
    );
    let mut reader = quick_xml::Reader::from_str(&xml);
    while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}

    check(&work, &["--update"]).expect(0);
    check(&work, &[]).expect(0);
}

#[test]
fn each_parameter_has_its_own_tolerance() {
    let work = with_baseline();
    edit(&work, "s/measured.csv", "a,500,1.2,1", "a,500,1.2,1.3");
    assert!(
        findings(&work, &["--tolerance", "t20=50"])
            .iter()
            .all(|row| row.text("quantity").contains("c50"))
    );
    check(&work, &["--tolerance", "C50=0.3dB"]).expect(0);
    work.write("loose.toml", "[check]\nc50_db = 0.5");
    check(&work, &["--config", "loose.toml"]).expect(0);
}

#[test]
fn values_and_rows_that_appear_or_vanish_are_listed() {
    let work = with_baseline();
    edit(&work, "s/measured.csv", "a,500,1.2,1", "a,500,1.2,");
    edit(&work, "s/rooms.csv", "a,5", "new,5,5,4,\na,5");
    edit(&work, "s/measured.csv", "a,1000", "new,500,1,1\na,1000");
    let rows = findings(&work, &[]);
    assert_eq!(rows[0].text("change"), "vanished");
    only(
        &rows,
        &[
            ("change", "vanished"),
            ("table", "measurements"),
            ("quantity", "c50_db"),
        ],
    );
    only(
        &rows,
        &[
            ("change", "appeared"),
            ("table", "room_summary"),
            ("room", "new"),
        ],
    );
}

#[test]
fn rows_are_matched_by_key_and_a_repeated_row_is_a_finding() {
    let work = with_baseline();
    let table = work.read("base/room_averages.csv");
    let mut lines: Vec<&str> = table.lines().collect();
    lines[1..].reverse();
    work.write("base/room_averages.csv", lines.join("\n"));
    check(&work, &[]).expect(0);
    lines.push(lines[1]);
    work.write("base/room_averages.csv", lines.join("\n"));
    let rows = findings(&work, &[]);
    assert!(rows.len() == 1 && rows[0].text("change") == "vanished");
}

#[test]
fn a_missing_empty_or_damaged_baseline_never_passes() {
    let work = with_baseline();
    edit(&work, "base/room_averages.csv", ",1.2", ",x1.2");
    check(&work, &[]).expect(3);
    for entry in fs::read_dir(work.path("base")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "csv") {
            fs::write(
                &path,
                fs::read_to_string(&path).unwrap().lines().next().unwrap(),
            )
            .unwrap();
        }
    }
    check(&work, &[]).expect(2);
    fs::remove_dir_all(work.path("base")).unwrap();
    assert!(check(&work, &[]).expect(2).stderr.contains("--update"));
    fs::create_dir(work.path("base")).unwrap();
    check(&work, &[]).expect(2);
}

#[test]
fn a_baseline_with_fewer_tables_and_columns_is_still_usable() {
    let work = with_baseline();
    fs::remove_file(work.path("base/forecast.csv")).unwrap();
    edit(&work, "base/predictions.csv", "g_db", "something_else");
    let stderr = check(&work, &[]).expect(0).stderr;
    assert!(
        stderr.contains("forecast.csv") && stderr.contains("`g_db`"),
        "{stderr}"
    );
    edit(&work, "s/materials.csv", "0.1", "0.11");
    check(&work, &[]).expect(3);
}

#[test]
fn an_unmet_requirement_fails_on_request() {
    let work = Workspace::new();
    let with_2000_hz = |time_s| {
        write_survey(&work, "s", time_s);
        edit(&work, "s/survey.toml", "high_hz = 1000", "high_hz = 2000");
        edit(&work, "s/measured.csv", "a,500", "a,2000,1.2,1\na,500");
        check(&work, &["--update"]).expect(0);
    };
    with_2000_hz(1.2);
    check(&work, &["--fail-on-unmet"]).expect(0);
    with_2000_hz(2.0);
    only(
        &findings(&work, &["--fail-on-unmet"]),
        &[("change", "unmet"), ("room", "a")],
    );
}

#[test]
fn a_required_band_that_was_not_assessed_fails_on_request() {
    // First the run ends at 1000 Hz. Then it covers 2000 Hz, which was not measured, and a measured
    // room is never assessed by its forecast.
    let work = with_baseline();
    for flag in ["band-missing", "not-measured"] {
        let rows = findings(&work, &["--fail-on-unmet"]);
        let unmet = only(&rows, &[("change", "unmet"), ("room", "a")]);
        assert!(unmet.text("band_hz") == "2000" && unmet.text("detail").contains(flag));
        work.write(
            "s/survey.toml",
            work.read("s/survey.toml")
                .replace("high_hz = 1000", "high_hz = 2000"),
        );
        check(&work, &["--update"]).expect(0);
    }
}

#[test]
fn a_folder_whose_name_has_another_unicode_form_is_the_same() {
    let work = Workspace::new();
    let wav = fs::read(crate::common::in_repository(
        "data/example-school/ir/library/S1-R1.wav",
    ))
    .unwrap();
    for (survey, folder) in [("mac", "Ho\u{308}rsaal"), ("s", "Hörsaal")] {
        work.write(&format!("{survey}/rooms.csv"), "room\nHörsaal")
            .write(&format!("{survey}/ir/{folder}/1.wav"), &wav);
    }
    work.run(&["check", "mac", "--baseline", "base", "--update"])
        .expect(0);
    check(&work, &[]).expect(0);
}

#[test]
fn a_models_error_above_its_limit_fails_on_request() {
    // Sabine's 1.239 s is 3.2 % over the measured 1.2 s, and Eyring's 1.176 s is 2.0 % under.
    let work = with_baseline();
    check(&work, &["--max-error", "2.5,sabine=3.5"]).expect(0);
    assert_eq!(
        findings(&work, &["--max-error", "sabine=3"])[0].text("change"),
        "over-limit"
    );
    check(&work, &["--max-error", "1.5"]).expect(3);
    check(&work, &["--max-error", "arau=50"]).expect(3);
    assert!(
        check(&work, &["--max-error", "sabin=50"])
            .expect(2)
            .stderr
            .contains("`sabine`")
    );
}

#[test]
fn a_rejected_input_does_not_pass_quietly() {
    let work = with_baseline();
    edit(&work, "s/measured.csv", "a,500", "nowhere,500,1,1\na,500");
    assert!(check(&work, &[]).expect(1).stderr.contains("nowhere"));
}
