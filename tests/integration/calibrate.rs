//! Taking the absorption from measurements: the `neubauer` and `reference` bases.
//!
//! Rooms are 10 × 5 × 4 m: V = 200 m³, walls 120 m², floor 50 m². With no air and c = 345.388 m/s,
//! K is 0.16 s/m, so A = 32 m² / T.

use crate::common::{Finished, Row, Workspace, only, select};

const SETTINGS: &str =
    "[air]\nabsorption = false\nspeed_of_sound = 345.388\n[bands]\nlow_hz = 1000\nhigh_hz = 1000\n";

fn is_close(actual: f64, expected: f64) -> bool {
    (actual / expected - 1.0).abs() < 2e-4
}

fn run(workspace: &Workspace, models: &str) -> Finished {
    workspace.run(&["run", "s", "-o", "out", "--no-plots", "--models", models])
}

/// Runs a survey of one room whose T20 is `time_s`, with these `[calibration]` settings.
fn neubauer(time_s: f64, calibration: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace
        .write(
            "s/survey.toml",
            format!("{SETTINGS}[calibration]\n{calibration}"),
        )
        .write("s/rooms.csv", "room,length_m,width_m,height_m\na,10,5,4\n")
        .write(
            "s/measured.csv",
            format!("room,band_hz,t20_s,bandwidth\na,1000,{time_s},octave\n"),
        );
    run(&workspace, "sabine,eyring,neubauer").expect(0);
    workspace
}

/// Checks the faces' coefficients on the `neubauer` basis, and which of its two flags they carry.
#[track_caller]
fn assert_faces(workspace: &Workspace, [wall, floor, ceiling]: [f64; 3], flags: &str) {
    let rows = workspace.table("out/calibration.csv");
    for (face, expected) in [
        ("front", wall),
        ("right", wall),
        ("floor", floor),
        ("ceiling", ceiling),
    ] {
        let row = only(&rows, &[("basis", "neubauer"), ("surface", face)]);
        assert!(is_close(row.number("absorption"), expected), "{row:?}");
        let basis_flags = ["uniform-absorption", "walls-take-excess"];
        assert!(
            basis_flags
                .iter()
                .all(|flag| row.has_flag(flag) == (*flag == flags)),
            "{row:?}"
        );
    }
}

fn t20_s(rows: &[Row], room: &str, basis: &str, model: &str) -> f64 {
    only(rows, &[("room", room), ("basis", basis), ("model", model)]).number("t20_s")
}

#[test]
fn floor_and_ceiling_share_what_the_walls_leave() {
    // A = 40; the walls take 6, and 34 m² over 100 m² is 0.34.
    let workspace = neubauer(0.8, "");
    assert_faces(&workspace, [0.05, 0.34, 0.34], "");
    let rows = workspace.table("out/predictions.csv");
    assert!(is_close(t20_s(&rows, "a", "neubauer", "sabine"), 0.8));
    // Eyring: 32 / (-220 ln(1 - 40/220)) = 0.72484.
    assert!(is_close(t20_s(&rows, "a", "neubauer", "eyring"), 0.72484));
    assert!(is_close(t20_s(&rows, "a", "neubauer", "neubauer"), 0.72484));
}

#[test]
fn with_the_floor_set_the_ceiling_takes_the_rest() {
    // 40 - 6 - 5 = 29 m² over 50 m².
    assert_faces(
        &neubauer(0.8, "floor_absorption = 0.1"),
        [0.05, 0.1, 0.58],
        "",
    );
}

#[test]
fn a_room_livelier_than_its_walls_allow_gets_one_coefficient() {
    // A = 4 is less than the walls' 6.
    assert_faces(&neubauer(8.0, ""), [4.0 / 220.0; 3], "uniform-absorption");
}

#[test]
fn in_a_very_dry_room_the_walls_take_the_excess() {
    // A = 128; floor and ceiling take 99, and the walls 29.
    assert_faces(
        &neubauer(0.25, ""),
        [29.0 / 120.0, 0.99, 0.99],
        "walls-take-excess",
    );
}

#[test]
fn the_airs_absorption_is_subtracted_first_and_t30_stands_in_for_t20() {
    let workspace = Workspace::new();
    workspace
        .write("s/rooms.csv", "room,length_m,width_m,height_m\na,10,5,4\n")
        .write(
            "s/measured.csv",
            "room,band_hz,t30_s\na,1000,0.8\na,2000,0.8\n",
        );
    run(&workspace, "sabine").expect(0);
    let rows = workspace.table("out/calibration.csv");
    // K = 0.161020, so A = 40.255. The air's 9.86 dB/km is 1.816 m², and the walls take 6.
    let row = only(&rows, &[("band_hz", "2000"), ("surface", "floor")]);
    assert!(is_close(row.number("absorption"), 0.32439), "{row:?}");
    let unmeasured = only(&rows, &[("band_hz", "125"), ("surface", "floor")]);
    assert!(unmeasured.text("absorption").is_empty() && unmeasured.has_flag("not-measured"));
    let predictions = workspace.table("out/predictions.csv");
    assert!(is_close(
        only(&predictions, &[("band_hz", "2000")]).number("t30_s"),
        0.8
    ));
    assert!(
        only(&predictions, &[("band_hz", "125")])
            .text("t20_s")
            .is_empty()
    );
}

#[test]
fn fitted_rows_are_marked_and_name_no_best_model() {
    let workspace = neubauer(0.8, "");
    let (comparison, ranking) = (
        workspace.table("out/comparison.csv"),
        workspace.table("out/ranking.csv"),
    );
    assert!(!ranking.is_empty());
    assert!(
        comparison
            .iter()
            .chain(&ranking)
            .all(|row| row.text("fitted") == "true")
    );
    assert!(ranking.iter().all(|row| row.text("rank").is_empty()));
    // (0.72484 - 0.8) / 0.8
    assert!((only(&comparison, &[("model", "eyring")]).number("error") + 9.395).abs() < 0.01);
    let summary = workspace
        .run(&["run", "s", "-o", "out", "--no-plots"])
        .expect(0)
        .stdout;
    assert!(summary.contains("No model is ranked"), "{summary}");
}

/// Runs a survey of a bare room whose T20 is `time_s`, a treated room whose reference is the bare
/// one, and a further treatment whose reference is the treated one.
fn reference(time_s: f64, surfaces: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace
        .write("s/survey.toml", SETTINGS)
        .write("s/rooms.csv", "room,length_m,width_m,height_m,reference_room\nbare,10,5,4,\ntreated,10,5,4,bare\nmore,10,5,4,treated\n")
        .write("s/materials.csv", "material,1000\ntile,0.8\nhard,0.05\n")
        .write("s/surfaces.csv", format!("room,face,material,area_m2\n{surfaces}"))
        .write("s/measured.csv", format!("room,band_hz,t20_s,bandwidth\nbare,1000,{time_s},octave\n"));
    run(&workspace, "sabine,sakuma").expect(0);
    workspace
}

#[test]
fn the_bare_rooms_unknown_area_carries_down_a_chain_of_references() {
    let workspace = reference(
        2.0,
        "treated,ceiling,tile,\nmore,ceiling,tile,\nmore,back,tile,10\n",
    );
    let rows = workspace.table("out/predictions.csv");
    // The bare room's 16 m² lie on 220 m².
    let unknown = 16.0 / 220.0;
    assert!(is_close(
        t20_s(&rows, "treated", "reference", "sabine"),
        32.0 / (40.0 + 170.0 * unknown)
    ));
    assert!(is_close(
        t20_s(&rows, "more", "reference", "sabine"),
        32.0 / (48.0 + 160.0 * unknown)
    ));
    assert!(select(&rows, &[("room", "bare"), ("basis", "reference")]).is_empty());
    assert!(select(&rows, &[("basis", "catalogue")]).is_empty());
}

#[test]
fn with_no_unknown_area_the_difference_is_carried_over_in_either_direction() {
    let faces = |room: &str, ceiling: &str| {
        format!("{room},walls,hard,\n{room},floor,hard,\n{room},ceiling,{ceiling},\n")
    };
    let surfaces = faces("bare", "hard") + &faces("treated", "tile") + &faces("more", "tile");
    // The bare room lists 11 m², and the treated one 48.5 m².
    for (time_s, difference_m2) in [(2.0, 5.0), (4.0, -3.0)] {
        let rows = reference(time_s, &surfaces).table("out/predictions.csv");
        assert!(is_close(
            t20_s(&rows, "treated", "reference", "sabine"),
            32.0 / (48.5 + difference_m2)
        ));
        assert!(
            t20_s(&rows, "treated", "reference", "sakuma")
                > t20_s(&rows, "treated", "reference", "sabine")
        );
    }
}

#[test]
fn a_reference_livelier_than_its_listed_surfaces_allow_is_flagged() {
    let rows =
        reference(2.0, "bare,ceiling,tile,\ntreated,ceiling,tile,\n").table("out/predictions.csv");
    let row = only(
        &rows,
        &[
            ("room", "treated"),
            ("basis", "reference"),
            ("model", "sabine"),
        ],
    );
    assert!(row.has_flag("absorption-clamped") && is_close(row.number("t20_s"), 0.8));
}

#[test]
fn a_loop_of_references_is_an_error() {
    let workspace = Workspace::new();
    workspace
        .write(
            "s/rooms.csv",
            "room,length_m,width_m,height_m,reference_room\na,10,5,4,b\nb,10,5,4,a\nc,10,5,4,\n",
        )
        .write("s/measured.csv", "room,band_hz,t20_s\nc,500,1\nc,1000,1\n");
    let finished = run(&workspace, "sabine").expect(1);
    assert!(
        finished.stderr.contains("rooms.csv") && finished.stderr.contains("loop"),
        "{}",
        finished.stderr
    );
}

#[test]
fn furniture_gets_its_scattering_area_from_the_room_with_and_without_it() {
    let workspace = Workspace::new();
    workspace
        .write("s/survey.toml", SETTINGS)
        .write(
            "s/rooms.csv",
            "room,length_m,width_m,height_m,unfurnished_room\nempty,10,5,4,\nfull,10,5,4,empty\n",
        )
        .write(
            "s/measured.csv",
            "room,band_hz,t20_s,bandwidth\nempty,1000,2,octave\nfull,1000,0.8,octave\n",
        );
    run(&workspace, "sabine").expect(0);
    // Kπ/4 · V · (1/0.8 - 1/2) = 0.125664 · 200 · 0.75
    let rows = workspace.table("out/scattering_areas.csv");
    assert!(is_close(
        only(&rows, &[("room", "full")]).number("scattering_area_m2"),
        18.8496
    ));
}
