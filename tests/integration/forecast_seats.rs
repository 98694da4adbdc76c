//! The forecast seat by seat. All rooms and measurements here are synthetic, except in the last two
//! tests, which print the figures of `docs/validation.md`.

use std::fs;

use crate::common::{Row, Workspace, mean, only, outside, select};

/// K = 24 ln 10 / c at 20 °C.
const SABINE_S_PER_M: f64 = 0.16102;
const POSITIONS: &str = "room,position,kind,x_m,y_m,z_m
a,S,source,2,2,1.5
a,R1,receiver,5,4.4,1.2
a,R2,receiver,6.5,1.5,1.2
a,R3,receiver,3,5,1.2
";

/// The room `a`, of 8 × 6 × 5 m, whose faces all absorb 0.3 and scatter everything. `rooms` and
/// `surfaces` are further rows.
fn diffuse_room(rooms: &str, surfaces: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace
        .write("s/rooms.csv", format!("room,length_m,width_m,height_m,furnishing,variant_of,requirement\na,8,6,5,empty,,\n{rooms}"))
        .write("s/materials.csv", "material,absorption,scattering\nlining,0.3,1\ntile,0.9,1\n")
        .write("s/surfaces.csv", format!("room,face,material\na,floor,lining\na,ceiling,lining\na,walls,lining\n{surfaces}"))
        .write("s/positions.csv", POSITIONS)
        .write("s/survey.toml", "[air]\nabsorption = false\n[forecast]\nmap_points = 0\n");
    workspace
}

/// Gives the three seats these T30 in every octave.
fn measure(workspace: &Workspace, times_s: [f64; 3]) {
    let mut table = "room,source,receiver,band_hz,t30_s\n".to_owned();
    for (seat, time_s) in (1..).zip(times_s) {
        table.extend(
            [125, 250, 500, 1000, 2000, 4000].map(|hz| format!("a,S,R{seat},{hz},{time_s}\n")),
        );
    }
    workspace.write("s/measured.csv", table);
}

fn run(workspace: &Workspace, survey: &str, options: &[&str]) -> Vec<Row> {
    workspace.run_with_sabine(survey, options);
    workspace.table("out/position_forecast.csv")
}

fn at<'a>(rows: &'a [Row], room: &str, receiver: &str, parameter: &str) -> &'a Row {
    let band_hz = if parameter == "sti" { "" } else { "1000" };
    only(
        rows,
        &[
            ("room", room),
            ("receiver", receiver),
            ("band_hz", band_hz),
            ("parameter", parameter),
        ],
    )
}

#[track_caller]
fn assert_within(found: f64, expected: f64, share: f64) {
    assert!(
        (found / expected - 1.0).abs() <= share,
        "{found} is not within {share} of {expected}"
    );
}

#[test]
fn every_pair_gets_every_parameter_with_an_interval_whatever_the_threads() {
    let workspace = diffuse_room("", "");
    measure(&workspace, [0.6, 0.62, 0.58]);
    let rows = run(
        &workspace,
        "s",
        &["--jobs", "1", "--set", "forecast.map_points=40"],
    );
    let tables = ["out/position_forecast.csv", "out/maps.csv"].map(|file| workspace.read(file));
    assert!(tables[0].starts_with(
        "survey,room,source,receiver,band_hz,parameter,value,low,high,measured,flags"
    ));
    assert_eq!(rows.len(), 3 * (6 * 8 + 1));
    for row in &rows {
        assert!(
            row.number("low") < row.number("value") && row.number("value") < row.number("high"),
            "{row:?}"
        );
    }
    assert_eq!(at(&rows, "a", "R2", "t30_s").number("measured"), 0.62);
    let [c50_db, d50] =
        ["c50_db", "d50"].map(|parameter| at(&rows, "a", "R1", parameter).number("value"));
    assert_within(d50, 1.0 / (1.0 + 10f64.powf(-c50_db / 10.0)), 1e-3);
    run(
        &workspace,
        "s",
        &["--jobs", "3", "--set", "forecast.map_points=40"],
    );
    assert_eq!(
        ["out/position_forecast.csv", "out/maps.csv"].map(|file| workspace.read(file)),
        tables
    );
}

#[test]
fn the_user_says_whose_formula_the_coefficients_come_from() {
    let sabine_s = SABINE_S_PER_M * 240.0 / (236.0 * 0.3);
    let eyring_s = SABINE_S_PER_M * 240.0 / (236.0 * -(0.7_f64.ln()));
    // The spread of the free paths, γ² = 0.36, lengthens a diffuse decay (Kuttruff, eq. V.32).
    let lengthened =
        |time_s: f64| time_s / (1.0 - 0.18 * SABINE_S_PER_M * 240.0 / (236.0 * time_s));
    let workspace = diffuse_room("", "");
    for (setting, room_s, seats_s) in [
        ("forecast.allowance=true", sabine_s, eyring_s),
        ("forecast.coefficients=sabine", sabine_s, sabine_s),
        ("forecast.coefficients=eyring", eyring_s, eyring_s),
    ] {
        let rows = run(&workspace, "s", &["--set", setting]);
        let times_s: Vec<f64> = select(&rows, &[("parameter", "t30_s")])
            .iter()
            .map(|row| row.number("value"))
            .collect();
        assert_within(mean(&times_s), lengthened(seats_s), 0.025);
        let forecast = workspace.table("out/forecast.csv");
        assert_within(
            only(&forecast, &[("band_hz", "1000"), ("parameter", "t30_s")]).number("value"),
            room_s,
            0.002,
        );
    }
}

#[test]
fn a_seat_is_calibrated_on_the_other_seats_and_never_on_itself() {
    // The listed coefficients give 0.49 s.
    let workspace = diffuse_room("", "");
    measure(&workspace, [0.8, 0.8, 0.8]);
    let before = run(&workspace, "s", &[]);
    let (fitted, unfitted) = (
        at(&before, "a", "R1", "t30_s"),
        run(&workspace, "s", &["--bases", "catalogue"]),
    );
    let unfitted = at(&unfitted, "a", "R1", "t30_s");
    assert_within(fitted.number("value"), 0.8, 0.04);
    assert!(
        unfitted.number("value") < 0.55
            && unfitted.has_flag("uncalibrated")
            && !fitted.has_flag("uncalibrated")
    );
    let width = |row: &Row| row.number("high") / row.number("low");
    assert!(width(fitted) < width(unfitted));

    measure(&workspace, [0.9, 0.8, 0.8]);
    let after = run(&workspace, "s", &[]);
    for column in ["value", "low", "high"] {
        assert_eq!(
            at(&after, "a", "R1", "t30_s").text(column),
            fitted.text(column)
        );
    }
    assert!(
        at(&after, "a", "R2", "t30_s").number("value")
            > at(&before, "a", "R2", "t30_s").number("value")
    );
}

#[test]
fn a_mean_without_positions_calibrates_the_seats_too() {
    let workspace = diffuse_room("", "");
    workspace.write("s/measured.csv", "room,band_hz,t30_s\na,1000,1.5\n");
    assert_within(
        at(&run(&workspace, "s", &[]), "a", "R2", "t30_s").number("value"),
        1.5,
        0.06,
    );
}

#[test]
fn a_variant_starts_from_the_measured_seats() {
    let workspace = diffuse_room("same,,,,,a,\ntreated,,,,,a,\n", "treated,ceiling,tile\n");
    measure(&workspace, [0.6, 0.66, 0.57]);
    let rows = run(&workspace, "s", &[]);
    let unchanged = at(&rows, "same", "R2", "t30_s");
    assert!(unchanged.number("value") == 0.66 && unchanged.has_flag("from-measurement"));
    // By Eyring's formula the lining absorbs about 0.25, and the tiles shorten T by 39 %.
    assert_within(
        at(&rows, "treated", "R2", "t30_s").number("value"),
        0.61 * 0.66,
        0.08,
    );
    for (parameter, sign) in [("c50_db", 1.0), ("sti", 1.0), ("g_db", -1.0)] {
        let [before, after] =
            ["same", "treated"].map(|room| at(&rows, room, "R1", parameter).number("value"));
        assert!(sign * (after - before) > 0.0, "{parameter}");
    }
}

#[test]
fn limits_on_clarity_and_sti_are_judged_for_a_design() {
    // A time of 0.5 s gives an STI of about 0.75, a C80 of about 10 dB and a Ts of about 30 ms.
    let rooms =
        "b,,,,,a,STI >= 0.5\nc,,,,,a,STI >= 0.92\nd,,,,,a,music\ne,,,,,a,centre\nf,,,,,a,speech\n";
    let workspace = diffuse_room(rooms, "");
    let limits = "[[requirements.music]]\nparameter = 'c80_db'\nmin = 2\n[[requirements.centre]]\nparameter = 'ts_ms'\nmax = 10\n[[requirements.speech]]\nparameter = 'd50'\nmin = 0.4\n";
    workspace.write("s/survey.toml", workspace.read("s/survey.toml") + limits);
    run(&workspace, "s", &[]);
    let verdicts = workspace.table("out/compliance.csv");
    for (room, verdict) in [
        ("b", "pass"),
        ("c", "fail"),
        ("d", "pass"),
        ("e", "fail"),
        ("f", "pass"),
    ] {
        let rows = select(&verdicts, &[("room", room), ("origin", "forecast")]);
        assert!(
            !rows.is_empty() && rows.iter().all(|row| row.text("verdict") == verdict),
            "{rows:?}"
        );
    }
}

#[test]
fn sti_is_withheld_where_the_run_lacks_its_bands() {
    let rows = run(&diffuse_room("", ""), "s", &["--band-range", "500-2000"]);
    let sti = at(&rows, "a", "R1", "sti");
    assert!(sti.text("value").is_empty() && sti.has_flag("band-missing"));
}

#[test]
fn a_map_covers_the_floor_and_agrees_with_a_seat_on_it() {
    let workspace = diffuse_room("", "");
    workspace
        .write("s/rooms.csv", "room,plan_m,height_m,furnishing\na,0 0; 12 0; 12 5; 4 5; 4 11; 0 11,3,empty\n")
        .write("s/positions.csv", "room,position,kind,x_m,y_m,z_m\na,S,source,10,2,1.5\na,R1,receiver,4.5,2.5,1.2\na,R2,receiver,1.5,9.5,1.2\n");
    let rows = run(&workspace, "s", &["--set", "forecast.map_points=84"]);
    let map = workspace.table("out/maps.csv");
    assert_eq!(map.len(), 84);
    for (receiver, column, row, is_hidden) in [("R1", "4", "2", false), ("R2", "1", "9", true)] {
        let point = only(&map, &[("column", column), ("row", row)]);
        assert_eq!(point.has_flag("no-direct-sound"), is_hidden);
        assert_eq!(
            at(&rows, "a", receiver, "g_db").has_flag("no-direct-sound"),
            is_hidden
        );
        // The map has fewer rays and larger spheres, so it is held to a just-noticeable difference.
        for (parameter, jnd) in [("g_db", 1.0), ("c50_db", 1.0), ("sti", 0.03)] {
            let difference =
                point.number(parameter) - at(&rows, "a", receiver, parameter).number("value");
            assert!(
                difference.abs() < jnd,
                "{parameter} at {receiver} differs by {difference}"
            );
        }
    }
}

#[test]
fn a_hard_room_beside_a_dead_one_is_not_forecast_as_one_space() {
    // Two rooms of 6 × 5 × 3 m with a door of 2.4 m² between them. Walls 5, 6 and 7 are in the second.
    let plan = "0 0; 6 0; 6 2; 6.2 2; 6.2 0; 12.2 0; 12.2 5; 6.2 5; 6.2 2.8; 6 2.8; 6 5; 0 5";
    let workspace = diffuse_room("", "");
    workspace
        .write("s/rooms.csv", format!("room,plan_m,height_m,furnishing,variant_of\na,{plan},3,empty,\nb,,,,a\n"))
        .write("s/materials.csv", "material,absorption,scattering\nhard,0.03,1\ntile,0.9,1\n")
        .write("s/surfaces.csv", "room,face,material\na,floor,hard\na,ceiling,hard\na,walls,hard\nb,wall 5,tile\nb,wall 6,tile\nb,wall 7,tile\n")
        .write("s/positions.csv", "room,position,kind,x_m,y_m,z_m\nb,S,source,2,2,1.5\nb,R1,receiver,4,4,1.2\n");
    let seats = run(&workspace, "s", &[]);
    let forecast = workspace.table("out/forecast.csv");
    let [bare, treated] = ["a", "b"].map(|room| {
        only(
            &forecast,
            &[("room", room), ("band_hz", "1000"), ("parameter", "t30_s")],
        )
    });
    assert!(!bare.has_flag("shape-matters") && treated.has_flag("shape-matters"));
    // The hard room rings on with the door as its open window,
    // where Sabine's formula for the whole gives 0.54 s.
    let ringing_s = SABINE_S_PER_M * 90.0 / (123.6 * 0.03 + 2.4);
    assert_within(
        at(&seats, "b", "R1", "t30_s").number("value"),
        ringing_s,
        0.1,
    );
    assert_within(treated.number("value"), ringing_s, 0.25);
    assert!(treated.number("high") > ringing_s);
}

const PARAMETERS: [&str; 4] = ["t30_s", "edt_s", "c80_db", "g_db"];

/// The mean absolute error of each of `PARAMETERS`, in percent or decibels, and NaN where it was
/// not measured. Also prints them, with the share of all measurements inside their intervals.
fn hall_errors(hall: &str, options: &[&str]) -> ([f64; 4], f64) {
    let options = [options, &["--set", "forecast.map_points=0"]].concat();
    let rows = run(
        &Workspace::new(),
        &outside(&format!("surveys/halls/{hall}")),
        &options,
    );
    let measured: Vec<&Row> = rows
        .iter()
        .filter(|row| !row.text("measured").is_empty())
        .collect();
    let errors = PARAMETERS.map(|parameter| {
        let of_parameter = measured
            .iter()
            .filter(|row| row.text("parameter") == parameter);
        let errors: Vec<f64> = of_parameter
            .map(|row| match parameter.ends_with("_db") {
                true => (row.number("value") - row.number("measured")).abs(),
                false => 100.0 * (row.number("value") / row.number("measured") - 1.0).abs(),
            })
            .collect();
        errors.iter().sum::<f64>() / errors.len() as f64
    });
    let is_inside = |row: &&Row| {
        f64::from((row.number("low")..=row.number("high")).contains(&row.number("measured")))
    };
    let inside = mean(&measured.iter().map(is_inside).collect::<Vec<_>>());
    println!("{hall} {options:?}: T30, EDT, C80, G {errors:.2?}; {inside:.2} inside");
    (errors, inside)
}

#[test]
#[cfg_attr(not(outside_data), ignore)]
fn real_halls_are_forecast_as_well_as_other_programs_do() {
    // The median of the round robin's programs in the first, and pyroomacoustics in the others. In
    // the concert hall C80 and G miss that median, and are held to two just-noticeable differences.
    for (hall, limits) in [
        ("concert-hall", [11.6, 13.9, 2.0, 2.0]),
        ("seminar", [7.1, 10.6, 1.34, f64::NAN]),
        ("auditorium", [15.0, 28.1, 2.11, f64::NAN]),
        ("coupled", [24.4, 40.0, 3.29, f64::NAN]),
    ] {
        let (listed, inside_listed) = hall_errors(hall, &["--bases", "catalogue"]);
        let (calibrated, inside_calibrated) = hall_errors(hall, &[]);
        for ((error, limit), parameter) in listed.into_iter().zip(limits).zip(PARAMETERS) {
            assert!(
                limit.is_nan() || error < limit,
                "{hall}, {parameter}: {error}"
            );
        }
        assert!(
            calibrated[0] < listed[0] && calibrated[1] < listed[1],
            "{hall}"
        );
        assert!(inside_listed > 0.8 && inside_calibrated > 0.8, "{hall}");
    }
    // The concert hall's coefficients are Sabine's. Once that is stated, only G misses the median.
    let stated = [
        "--bases",
        "catalogue",
        "--set",
        "forecast.coefficients=sabine",
    ];
    let ([t30, edt, c80, _], _) = hall_errors("concert-hall", &stated);
    assert!(t30 < 11.6 && edt < 13.9 && c80 < 1.73);
}

#[test]
#[cfg_attr(not(outside_data), ignore)]
fn a_halls_clarity_hardly_depends_on_the_seed() {
    let (workspace, folder) = (Workspace::new(), outside("surveys/halls/auditorium"));
    for file in ["rooms.csv", "materials.csv", "positions.csv", "room.obj"] {
        workspace.write(
            &format!("s/{file}"),
            fs::read(format!("{folder}/{file}")).unwrap(),
        );
    }
    let clarities_db = |seed: &str| {
        let rows = run(
            &workspace,
            "s",
            &["--set", seed, "--set", "forecast.map_points=0"],
        );
        select(&rows, &[("parameter", "c80_db")])
            .iter()
            .map(|row| row.number("value"))
            .collect::<Vec<_>>()
    };
    let (first, second) = (
        clarities_db("prediction.seed=0"),
        clarities_db("prediction.seed=1"),
    );
    let change_db = mean(
        &first
            .iter()
            .zip(second)
            .map(|(a, b)| (a - b).abs())
            .collect::<Vec<_>>(),
    );
    println!("C80 moves by {change_db:.2} dB between two seeds");
    assert!(change_db > 0.0 && change_db <= 0.2);
}
