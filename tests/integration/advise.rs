//! Assessing rooms against their requirements, and proposing treatments.

use crate::common::{Row, Workspace, only, parse_table, select};

const BANDS_HZ: [u32; 6] = [125, 250, 500, 1000, 2000, 4000];
const HARD: &str = "a,walls,hard,\na,floor,hard,\na,ceiling,hard,\n";
const ABSORBENT_CEILING: &str = "a,walls,hard,\na,floor,hard,\na,ceiling,tile,\n";

/// One room of 10 × 5 × 4 m, measured at twelve positions if `times_s` is not empty.
fn survey(requirement: &str, surfaces: &str, times_s: &[f64]) -> Workspace {
    let workspace = Workspace::new();
    workspace
        .write("s/rooms.csv", format!("room,length_m,width_m,height_m,requirement\na,10,5,4,{requirement}\n"))
        .write("s/surfaces.csv", format!("room,face,material,area_m2\n{surfaces}"))
        .write(
            "s/materials.csv",
            "material,125,250,500,1000,2000,4000\nhard,0.08,0.06,0.05,0.05,0.05,0.05\nbig window,0.1,0.05,0.04,0.03,0.03,0.03\n\
             tile,0.6,0.8,0.85,0.85,0.85,0.8\nfelt,0.02,0.1,0.4,0.7,0.8,0.8\n",
        );
    let rows = (0..12).flat_map(|position| {
        BANDS_HZ
            .iter()
            .zip(times_s)
            .map(move |(hz, time_s)| format!("a,R{position},{hz},{time_s},1\n"))
    });
    if !times_s.is_empty() {
        workspace.write(
            "s/measured.csv",
            "room,receiver,band_hz,t20_s,c50_db\n".to_owned() + &rows.collect::<String>(),
        );
    }
    workspace
}

fn compliance(workspace: &Workspace, options: &[&str]) -> Vec<Row> {
    workspace
        .run(&[&["run", "s", "-o", "out", "--no-plots"], options].concat())
        .expect(0);
    workspace.table("out/compliance.csv")
}

fn measured<'a>(rows: &'a [Row], band_hz: &str) -> &'a Row {
    only(rows, &[("origin", "measured"), ("band_hz", band_hz)])
}

pub(crate) fn advise(workspace: &Workspace, options: &[&str]) -> Vec<Row> {
    parse_table(
        &workspace
            .run(&[&["advise", "s", "--format", "csv"], options].concat())
            .expect(0)
            .stdout,
    )
}

/// Whether the value in `column` is within the row's limits.
fn inside(row: &Row, column: &str) -> bool {
    let limit = |column, none: f64| row.text(column).parse().unwrap_or(none);
    (limit("limit_min", f64::NEG_INFINITY)..=limit("limit_max", f64::INFINITY))
        .contains(&row.number(column))
}

#[test]
fn a_value_passes_fails_or_straddles_its_limit() {
    let rows = compliance(
        &survey("ANSI S12.60", HARD, &[2.0, 2.0, 0.5, 0.598, 0.7, 2.0]),
        &[],
    );
    assert_eq!(
        ["500", "1000", "2000"].map(|hz| measured(&rows, hz).text("verdict")),
        ["pass", "uncertain", "fail"]
    );
    assert!(
        rows.len() == 6
            && rows
                .iter()
                .all(|row| row.number("limit_max") == 0.6 && row.has_flag("unconfirmed-rule"))
    );
    assert!(
        select(&rows, &[("origin", "forecast")])
            .iter()
            .all(|row| row.text("verdict") == "fail")
    );
}

#[test]
fn the_value_alone_gets_a_verdict_and_its_interval_a_probability() {
    let rows = compliance(
        &survey("0.6 s", HARD, &[2.0, 2.0, 0.5, 0.598, 0.6, 2.0]),
        &[],
    );
    let bands = ["500", "1000", "2000"].map(|hz| measured(&rows, hz));
    assert!(bands.iter().all(|row| row.text("value_verdict") == "pass"));
    assert_eq!(
        bands.map(|row| row.text("verdict")),
        ["pass", "uncertain", "uncertain"]
    );
    // A value on its limit is as likely to be outside it as inside.
    assert_eq!(
        [bands[0], bands[2]].map(|row| row.number("probability")),
        [1.0, 0.5]
    );

    // Limits at the ends of a forecast's own 90 % interval are met nine times in ten.
    let workspace = survey("0.6 s", ABSORBENT_CEILING, &[]);
    let forecast = only(&compliance(&workspace, &[]), &[("band_hz", "500")]).clone();
    assert_eq!(forecast.text("value_verdict"), "fail");
    let (low, high) = (forecast.text("low"), forecast.text("high"));
    let rows = compliance(
        &survey(&format!("{low}-{high} s"), ABSORBENT_CEILING, &[]),
        &[],
    );
    let row = only(&rows, &[("band_hz", "500")]);
    assert_eq!(
        (row.text("value_verdict"), row.number("probability")),
        ("pass", 0.9)
    );
}

#[test]
fn din_18041_adds_the_pupils_to_measured_and_forecast_values_alike() {
    let workspace = survey("DIN 18041 A3", ABSORBENT_CEILING, &[0.8; 6]);
    assert!(
        compliance(&workspace, &[])
            .iter()
            .all(|row| row.has_flag("no-occupancy"))
    );
    workspace.write(
        "s/objects.csv",
        "room,object,count,125,4000,present\na,scholar,25,0.5,0.5,in-use\n",
    );
    let rows = compliance(&workspace, &[]);
    // KV = 32.204, and the target is 0.32 lg 200 - 0.17 = 0.57 s.
    let occupied = |time_s: f64| 32.204 / (32.204 / time_s + 12.5);
    let row = measured(&rows, "1000");
    assert!(
        (row.number("value") - occupied(0.8)).abs() < 1e-4
            && row.has_flag("occupied")
            && row.text("verdict") == "pass"
    );
    assert_eq!(
        (row.number("limit_min"), row.number("limit_max")),
        (0.456, 0.684)
    );
    assert_eq!(
        (
            measured(&rows, "125").number("limit_min"),
            measured(&rows, "125").number("limit_max")
        ),
        (0.3705, 0.8265)
    );
    let unoccupied = only(
        &workspace.table("out/forecast.csv"),
        &[("band_hz", "1000"), ("parameter", "t20_s")],
    )
    .clone();
    let forecast = only(&rows, &[("origin", "forecast"), ("band_hz", "1000")]);
    assert!(["value", "low", "high"].iter().all(|column| {
        (forecast.number(column) - occupied(unoccupied.number(column))).abs() < 2e-4
    }));
    assert!(workspace.read("out/index.html").contains("25 × scholar"));
}

#[test]
fn a_band_that_the_run_lacks_or_a_rule_out_of_scope_never_passes() {
    let rows = compliance(
        &survey("0.6 s", HARD, &[0.4; 6]),
        &["--band-range", "1000-4000"],
    );
    assert!(
        measured(&rows, "500").text("verdict") == "not-assessed"
            && measured(&rows, "500").has_flag("band-missing")
    );
    let workspace = survey("DIN 18041 A5", HARD, &[0.4; 6]);
    workspace.write(
        "s/rooms.csv",
        "room,length_m,width_m,height_m,requirement\na,5,5,4,DIN 18041 A5\n",
    );
    assert!(
        compliance(&workspace, &[])
            .iter()
            .all(|row| row.text("verdict") == "not-assessed"
                && row.has_flag("outside-scope")
                && row.text("value_verdict").is_empty()
                && row.text("probability").is_empty())
    );
}

#[test]
fn the_users_own_limits_cover_any_parameter_and_an_unknown_rule_is_an_error() {
    let workspace = survey("speech", HARD, &[0.4; 6]);
    let finished = workspace
        .run(&["run", "s", "-o", "out", "--no-plots"])
        .expect(1);
    assert!(
        finished.stderr.contains("rooms.csv:2") && finished.stderr.contains("`speech`"),
        "{}",
        finished.stderr
    );
    workspace.write(
        "s/survey.toml",
        "[[requirements.Speech]]\nparameter = \"c50_db\"\nbands_hz = [500]\nmin = 4\n",
    );
    let rows = compliance(&workspace, &[]);
    assert_eq!(
        ["parameter", "verdict", "limit_max"].map(|column| measured(&rows, "500").text(column)),
        ["c50_db", "fail", ""]
    );
}

#[test]
fn a_proposal_meets_the_requirement_and_half_of_it_does_not() {
    let cases: [(&str, &str, &[f64]); 3] = [
        ("0.7 s", HARD, &[]),
        ("DIN 18041 A2", HARD, &[1.6, 2.0, 2.3, 2.3, 2.0, 1.5]),
        ("0.7 s", "", &[2.0; 6]),
    ];
    for (requirement, surfaces, times_s) in cases {
        let workspace = survey(requirement, surfaces, times_s);
        let rows = advise(
            &workspace,
            &["--write", "--ceiling", "tile", "--walls", "tile"],
        );
        let total_m2 = |aim| {
            select(&rows, &[("aim", aim), ("finding", "treat")])
                .iter()
                .map(|row| row.number("area_m2"))
                .sum::<f64>()
        };
        assert!(total_m2("value") > 0.0, "{rows:?}");
        let assessed = compliance(&workspace, &[]);
        let advised = select(&assessed, &[("room", "a advised")]);
        assert!(
            advised.len() >= 3 && advised.iter().all(|row| inside(row, "value")),
            "{advised:?}"
        );
        if requirement == "0.7 s" {
            assert!(total_m2("cautious") > total_m2("value"), "{rows:?}");
            assert!(
                select(&assessed, &[("room", "a advised cautious")])
                    .iter()
                    .all(|row| row.text("verdict") == "pass")
            );
        }
        let reduced = workspace.table("s/proposals.csv").into_iter().map(|row| {
            let [room, variant_of, face, material, replaces] =
                ["room", "variant_of", "face", "material", "replaces"]
                    .map(|column| row.text(column));
            format!(
                "{room},{variant_of},{face},{material},{},{replaces}\n",
                0.5 * row.number("area_m2")
            )
        });
        workspace.write(
            "s/proposals.csv",
            "room,variant_of,face,material,area_m2,replaces\n".to_owned()
                + &reduced.collect::<String>(),
        );
        let assessed = compliance(&workspace, &[]);
        assert!(
            select(&assessed, &[("room", "a advised")])
                .iter()
                .any(|row| !inside(row, "value"))
        );
        assert!(
            select(&assessed, &[("room", "a advised cautious")])
                .iter()
                .any(|row| !inside(row, "high"))
                || total_m2("cautious") == 0.0
        );
    }
}

#[test]
fn under_an_absorbent_ceiling_wall_panels_come_before_more_ceiling() {
    let workspace = survey(
        "0.9 s",
        "a,walls,hard,\na,floor,hard,\na,ceiling,tile,40\na,ceiling,hard,\n",
        &[1.1; 6],
    );
    let rows = advise(&workspace, &["--ceiling", "tile", "--walls", "tile"]);
    let proposal = select(&rows, &[("aim", "value")]);
    assert!(
        proposal
            .iter()
            .all(|row| row.text("finding") == "treat" && row.text("face") != "ceiling"),
        "{rows:?}"
    );
}

#[test]
fn the_measurement_decides_whatever_the_inventory_says() {
    let soft = "a,walls,hard,\na,back,tile,10\na,left,tile,15\na,floor,felt,\na,ceiling,tile,\n";
    let rows = advise(&survey("0.7 s", soft, &[0.8; 6]), &[]);
    assert!(
        rows.iter()
            .all(|row| row.text("finding") == "treat" && row.has_flag("from-measurement")),
        "{rows:?}"
    );
    let rows = advise(&survey("0.7 s", HARD, &[0.5; 6]), &[]);
    assert!(rows.len() == 2 && rows.iter().all(|row| row.text("finding") == "meets"));
}

#[test]
fn a_band_that_no_treatment_reaches_is_named() {
    let workspace = survey("DIN 18041 A3", HARD, &[2.0; 6]);
    let rows = advise(
        &workspace,
        &["--ceiling", "felt", "--walls", "felt", "--write"],
    );
    assert!(rows.iter().all(|row| row.text("finding") == "impossible"));
    assert!(
        !select(&rows, &[("aim", "value"), ("band_hz", "125")]).is_empty(),
        "{rows:?}"
    );
    assert!(
        select(&rows, &[("aim", "value"), ("band_hz", "1000")]).is_empty(),
        "{rows:?}"
    );
    assert!(!workspace.path("s/proposals.csv").exists());
}

#[test]
fn windows_and_absorbers_stay_uncovered_and_an_earlier_proposal_is_kept() {
    let surfaces = "a,front,big window,\na,left,big window,\na,back,hard,\na,right,hard,\na,floor,hard,\na,ceiling,tile,\n";
    let workspace = survey("0.8 s", surfaces, &[1.3; 6]);
    let rows = advise(&workspace, &["--write"]);
    let treated = select(&rows, &[("aim", "value"), ("finding", "treat")]);
    assert!(!treated.is_empty(), "{rows:?}");
    for row in treated {
        assert!(
            row.number("area_m2")
                <= [10.0, 20.0][["back", "right"]
                    .iter()
                    .position(|face| *face == row.text("face"))
                    .unwrap()]
        );
    }
    let written = workspace.read("s/proposals.csv");
    assert!(
        workspace
            .run(&["advise", "s", "--write"])
            .expect(2)
            .stderr
            .contains("proposals.csv")
    );
    assert_eq!(workspace.read("s/proposals.csv"), written);
    assert!(
        workspace
            .run(&["advise", "s", "--walls", "tyle"])
            .expect(2)
            .stderr
            .contains("tile")
    );
}
