//! Verdicts by the built-in rules and by limits that the user defines.

use crate::common::{Row, Workspace, only, parse_table, select};

const OCTAVES_HZ: [u32; 6] = [125, 250, 500, 1000, 2000, 4000];
/// Sabine's constant K = 24 ln 10 / c at 20 °C.
const SABINE_S_PER_M: f64 = 55.262 / 343.2;

/// A room of 10 × 6 × 3 m with six positions, which all have these times.
fn survey(requirement: &str, times_s: [f64; 6]) -> Workspace {
    let work = Workspace::new();
    let (bands, times) = (
        OCTAVES_HZ.map(|hz| hz.to_string()),
        times_s.map(|time| time.to_string()),
    );
    let rows: String = (1..=6)
        .map(|number| format!("a,R{number},T20,{}\n", times.join(",")))
        .collect();
    work.write(
        "s/rooms.csv",
        format!("room,length_m,width_m,height_m,requirement\na,10,6,3,{requirement}"),
    )
    .write(
        "s/measured.csv",
        format!("room,receiver,parameter,{}\n{rows}", bands.join(",")),
    );
    work
}

/// The verdict that the terminal shows, and the rows of `compliance.csv`.
fn assess(work: &Workspace, options: &[&str]) -> (String, Vec<Row>) {
    let arguments = [&["run", "s", "--no-plots", "--models", "sabine"], options].concat();
    let summary = work.run(&arguments).expect(0).stdout;
    let line = summary.lines().nth(1).unwrap();
    (
        line.split(' ').next_back().unwrap().to_owned(),
        work.table("reports/s/compliance.csv"),
    )
}

fn at_1000_hz<'a>(rows: &'a [Row], origin: &str) -> &'a Row {
    only(rows, &[("origin", origin), ("band_hz", "1000")])
}

#[track_caller]
fn assert_near(row: &Row, expected: f64) {
    assert!(
        (row.number("value") / expected - 1.0).abs() < 1e-3,
        "{row:?} is not {expected}"
    );
}

#[test]
fn a_limit_on_a_mean_lets_one_band_exceed_it() {
    let times_s = [1.0, 0.9, 0.9, 0.75, 0.65, 0.6];
    assert_eq!(assess(&survey("0.8 s", times_s), &[]).0, "fail");
    let work = survey("Tmf 0.8 s", times_s);
    let (verdict, rows) = assess(&work, &[]);
    assert_eq!(
        (&*verdict, rows.len(), rows[0].text("mean_of_hz")),
        ("pass", 1, "500;1000;2000")
    );
    assert_near(&rows[0], 2.3 / 3.0);
    assert!(
        work.read("reports/s/index.html")
            .contains("of 500, 1000, 2000")
    );

    let user_defined = survey("bass", times_s);
    user_defined.write("s/survey.toml", "[[requirements.bass]]\nparameter = 't20_s'\nbands_hz = [125, 250]\nmean = true\nmax = 0.85");
    let (verdict, rows) = assess(&user_defined, &[]);
    assert_eq!(verdict, "fail");
    assert_near(&rows[0], 0.95);
}

#[test]
fn a_measured_absorption_area_follows_from_sabines_formula() {
    // B3 asks for 1 / (3.13 + 4.69 lg 3) = 0.1863 per m, which is a time of 0.864 s.
    for (time_s, expected) in [(0.8, "pass"), (0.95, "fail")] {
        let (verdict, rows) = assess(&survey("DIN 18041 B3", [time_s; 6]), &[]);
        assert_eq!((&*verdict, rows.len()), (expected, 4));
        assert_near(at_1000_hz(&rows, "measured"), SABINE_S_PER_M / time_s);
        assert!((rows[0].number("limit_min") - 0.1863).abs() < 1e-4);
    }
    let (_, rows) = assess(&survey("A/floor ≥ 1.3", [0.5; 6]), &[]);
    assert_near(
        at_1000_hz(&rows, "measured"),
        SABINE_S_PER_M * 180.0 / 0.5 / 60.0,
    );
}

/// The same room, not measured, whose ceiling absorbs `ceiling` and whose other faces 0.05.
fn design(requirement: &str, ceiling: f64) -> Workspace {
    let work = Workspace::new();
    work.write(
        "s/rooms.csv",
        format!("room,length_m,width_m,height_m,requirement\na,10,6,3,{requirement}"),
    )
    .write(
        "s/materials.csv",
        format!("material,absorption\nhard,0.05\ntile,{ceiling}"),
    )
    .write(
        "s/surfaces.csv",
        "room,face,material\na,floor,hard\na,walls,hard\na,ceiling,tile",
    )
    .write("s/survey.toml", "air.absorption = false");
    work
}

#[test]
fn a_designs_absorption_is_the_sum_over_its_surfaces_and_advice_brings_it_up() {
    let (_, rows) = assess(&design("A ≥ 30 m²", 0.6), &[]);
    assert_near(at_1000_hz(&rows, "forecast"), 60.0 * 0.6 + 156.0 * 0.05);
    // Only the ceiling is a lining, and it is as large as the floor.
    for (ceiling, expected) in [(0.6, "pass"), (0.4, "fail")] {
        let (verdict, rows) = assess(&design("Arrêté 2003 corridor", ceiling), &[]);
        assert_eq!(verdict, expected);
        assert_near(&rows[0], ceiling);
    }
    for requirement in ["DIN 18041 B4", "Arrêté 2003 corridor", "Tmf 0.9 s"] {
        let advice = design(requirement, 0.05)
            .run(&["advise", "s", "--format", "csv"])
            .expect(0);
        let advice = parse_table(&advice.stdout);
        let row = select(&advice, &[("aim", "value")])[0];
        assert_eq!(row.text("finding"), "treat", "{requirement}");
        // It aims 10 % inside the limit, and a whole ceiling may take it further.
        assert!(
            (row.number("value") / row.number("limit") - 1.0).abs() > 0.05,
            "{row:?}"
        );
    }
}

#[test]
fn din_counts_people_with_its_own_figures() {
    // Table A.1 gives 0.45 m² at 1000 Hz for a person on a hard seat, and 0.5 m² for a secondary pupil.
    for (requirement, object, each_m2) in [
        ("DIN 18041 A3", "person,24,in-use,", 0.45),
        ("ASR A3.7 teaching", "secondary pupils,24,in-use,", 0.5),
        ("DIN 18041 A3", "person,24,in-use,0.7", 0.7),
    ] {
        let work = survey(requirement, [0.9; 6]);
        work.write(
            "s/objects.csv",
            format!("room,object,count,present,absorption_area_m2\na,{object}"),
        );
        let expected_s = 1.0 / (1.0 / 0.9 + 24.0 * each_m2 / (SABINE_S_PER_M * 180.0));
        assert_near(at_1000_hz(&assess(&work, &[]).1, "measured"), expected_s);
    }
}

#[test]
fn sti_is_assessed_where_it_was_measured() {
    let work = survey("0.8 s; STI ≥ 0.6", [0.6; 6]);
    assert_eq!(assess(&work, &[]).0, "not-assessed");
    for (stis, expected) in [([0.66, 0.7], "pass"), ([0.5, 0.54], "fail")] {
        let rows = format!("a,R1,0.6,0.6,0.6,{}\na,R2,0.6,0.6,0.6,{}", stis[0], stis[1]);
        work.write(
            "s/measured.csv",
            format!("room,receiver,T20 500,T20 1k,T20 2k,STI\n{rows}"),
        );
        let (verdict, rows) = assess(&work, &[]);
        assert_eq!(verdict, expected);
        assert_near(
            only(&rows, &[("parameter", "sti")]),
            (stis[0] + stis[1]) / 2.0,
        );
    }
}

#[test]
fn a_room_that_is_assessed_in_only_some_bands_never_reads_as_a_pass() {
    let work = design("2 s", 0.9);
    assert_eq!(assess(&work, &[]).0, "pass");
    // The 500 Hz octave lacks its lowest third.
    assert_eq!(
        assess(&work, &["--bands", "third", "--band-range", "500-2500"]).0,
        "not-assessed"
    );
    assert!(
        work.read("reports/s/problems.csv")
            .contains("--band-range 400-2500")
    );
    for band_hz in [125, 500] {
        work.write(
            "s/measured.csv",
            format!("room,band_hz,t20_s\na,{band_hz},0.7"),
        );
        assert_eq!(assess(&work, &[]).0, "not-assessed");
        assert!(
            work.read("reports/s/index.html")
                .contains("measured T20 is not assessed at")
        );
    }
}

#[test]
fn a_rule_with_no_limit_is_not_unmet() {
    let work = survey("DIN 18041 B1", [2.0; 6]);
    assert_eq!(assess(&work, &[]).1, []);
    work.run(&[
        "check",
        "s",
        "--baseline",
        "base",
        "--update",
        "--fail-on-unmet",
    ])
    .expect(0);
}

#[test]
fn every_rule_that_is_listed_can_be_named() {
    let work = Workspace::new();
    let rules = parse_table(
        &work
            .run(&["requirements", "--format", "csv"])
            .expect(0)
            .stdout,
    );
    assert!(
        rules.len() > 30
            && rules
                .iter()
                .all(|rule| rule.text("source").starts_with("http"))
    );
    let rooms: String = rules
        .iter()
        .map(|rule| format!("{0},10,6,3.5,{0}\n", rule.text("name")))
        .collect();
    work.write(
        "s/rooms.csv",
        format!("room,length_m,width_m,height_m,requirement\n{rooms}"),
    )
    .write("s/measured.csv", "room,band_hz,t20_s\nANSI S12.60,500,1");
    work.run(&["run", "s", "--no-plots", "--models", "sabine"])
        .expect(0);
    let details = work.table("reports/s/room_details.csv");
    assert!(
        details
            .iter()
            .all(|room| room.text("requirement_note").starts_with(room.text("room")))
    );
    let shown = work.run(&["requirements", "b3"]).expect(0).stdout;
    assert!(
        shown.contains("1 / (3.13 + 4.69 lg h)") && !shown.contains("B4"),
        "{shown}"
    );
}
