//! The forecast of rooms that are held out of the fit, of variants, and of synthetic schools.

use crate::common::{Row, Workspace, mean, only, select};
use crate::synthetic::{BANDS_HZ, DISTANCE_M, Recipe};
use roomdecay::acoustics::Parameter;
use roomdecay::{Basis, Options};

const MATERIALS: &str = "material,125,250,500,1000,2000,4000\n\
    hard,0.05,0.05,0.05,0.05,0.05,0.05\nmedium,0.3,0.3,0.3,0.3,0.3,0.3\ntile,0.8,0.8,0.8,0.8,0.8,0.8\nmystery,,,,,,\n";

/// The rows of `surfaces.csv` that give a room these materials.
fn faces(room: &str, walls: &str, floor: &str, ceiling: &str) -> String {
    format!("{room},walls,{walls},\n{room},floor,{floor},\n{room},ceiling,{ceiling},\n")
}

/// The rows of `measured.csv` that give a room this T20 in every band, and a T30 2 % longer.
fn times(room: &str, time_s: f64) -> String {
    BANDS_HZ
        .iter()
        .map(|hz| format!("{room},{hz},{time_s},{}\n", time_s * 1.02))
        .collect()
}

/// The rows of `forecast.csv`. The models do not affect them, so only the fastest is run.
fn run(workspace: &Workspace, survey: &str) -> Vec<Row> {
    workspace.run_with_sabine(survey, &[]);
    workspace.table("out/forecast.csv")
}

fn survey(rooms: &str, surfaces: &str, measured: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace
        .write(
            "s/rooms.csv",
            format!("room,length_m,width_m,height_m,variant_of,reference_room,furnishing\n{rooms}"),
        )
        .write("s/materials.csv", MATERIALS)
        .write(
            "s/surfaces.csv",
            format!("room,face,material,area_m2\n{surfaces}"),
        );
    if !measured.is_empty() {
        workspace.write(
            "s/measured.csv",
            format!("room,band_hz,t20_s,t30_s\n{measured}"),
        );
    }
    workspace
}

/// The forecast of a room's T20 at 1000 Hz.
fn t20<'a>(rows: &'a [Row], room: &str) -> &'a Row {
    only(
        rows,
        &[("room", room), ("band_hz", "1000"), ("parameter", "t20_s")],
    )
}

/// The ratio of the interval's upper end to its lower end.
fn interval_ratio(row: &Row) -> f64 {
    row.number("high") / row.number("low")
}

#[test]
fn without_a_measurement_an_even_room_is_sabines_and_a_ceiling_alone_is_far_livelier() {
    let surfaces = faces("even", "medium", "medium", "medium")
        + &faces("ceiling", "hard", "hard", "tile")
        + &faces("furnished", "hard", "hard", "tile");
    let workspace = survey(
        "even,9,7,3,,,empty\nceiling,9,7,3,,,empty\nfurnished,9,7,3,,,empty\n",
        &surfaces,
        "",
    );
    workspace.write(
        "s/objects.csv",
        "room,object,count,1000,scattering_area_m2\nfurnished,desks,1,0.01,15\n",
    );
    let rows = run(&workspace, "s");
    // KV = 30.433, and the air adds 0.81 m².
    assert!((t20(&rows, "even").number("value") / (30.433 / (66.6 + 0.81)) - 1.0).abs() < 0.01);
    let sabine_s = 30.433 / (50.4 + 7.95 + 0.81);
    let (empty_s, furnished_s) = (
        t20(&rows, "ceiling").number("value"),
        t20(&rows, "furnished").number("value"),
    );
    assert!(empty_s > 1.5 * sabine_s, "{empty_s}");
    assert!(
        furnished_s > sabine_s && furnished_s < 0.8 * empty_s,
        "{furnished_s}"
    );
    assert!(interval_ratio(t20(&rows, "ceiling")) > interval_ratio(t20(&rows, "even")));
    assert_eq!(rows.len(), 3 * 6 * 5);
    for row in &rows {
        assert!(row.has_flag("uncalibrated") && row.text("basis") == "catalogue");
        assert!(
            row.number("low") < row.number("value") && row.number("value") < row.number("high")
        );
    }
}

#[test]
fn a_rooms_own_measurement_never_reaches_its_forecast() {
    // Four rooms are cross-validated by leaving one out, and fourteen in five folds.
    for rooms in [4, 14] {
        let workspace = Workspace::new();
        crate::synthetic::school(
            &workspace.path("s"),
            Recipe {
                seed: 7,
                rooms,
                positions: 1,
                off_by_band: false,
            },
        );
        let of_room = |file: &str, room: &str, basis: &str| -> Vec<Row> {
            select(&workspace.table(file), &[("room", room), ("basis", basis)])
                .into_iter()
                .cloned()
                .collect()
        };
        // The forecast and every model's predictions, for each of two rooms.
        let results = || {
            workspace
                .run(&["run", "s", "-o", "out", "--no-plots", "--bases", "survey"])
                .expect(0);
            ["room 1", "room 2"].map(|room| {
                [
                    of_room("out/forecast.csv", room, "survey"),
                    of_room("out/predictions.csv", room, "survey"),
                ]
            })
        };
        let before = results();
        // Room 1 keeps its receivers, distances and bands, and gets other values.
        let changed = workspace
            .read("s/measured.csv")
            .lines()
            .map(|line| match line.strip_prefix("room 1,") {
                Some(rest) => format!(
                    "room 1,{},1.9,2.1,2.2,-3,25\n",
                    rest.split(',').take(3).collect::<Vec<_>>().join(",")
                ),
                None => format!("{line}\n"),
            })
            .collect::<String>();
        workspace.write("s/measured.csv", changed);
        let after = results();
        assert_eq!(before[0][0].len(), 30);
        assert_eq!(before[0], after[0]);
        assert_ne!(before[1][0], after[1][0], "other rooms do learn from it");
    }
}

#[test]
fn a_variant_starts_from_its_rooms_measurement() {
    // Sabine's formula gives 0.45 s for this inventory.
    let surfaces =
        faces("a", "medium", "medium", "medium") + "better,ceiling,tile,\nbest,back,tile,\n";
    let workspace = survey(
        "a,9,7,3,,\nsame,,,,a,\nbetter,,,,a,\nbest,,,,better,\n",
        &surfaces,
        &times("a", 0.9),
    );
    let rows = run(&workspace, "s");
    for row in select(&rows, &[("room", "same"), ("parameter", "t20_s")]) {
        assert!(
            row.number("value") == 0.9 && row.has_flag("from-measurement"),
            "{row:?}"
        );
    }
    assert!(
        select(&rows, &[("room", "same"), ("parameter", "t30_s")])
            .iter()
            .all(|row| row.number("value") == 0.918)
    );
    let [better_s, best_s] = ["better", "best"].map(|room| t20(&rows, room).number("value"));
    // The measured 0.9 s means 33.8 m², or 0.149 on every face. With tile on 84 m² of that,
    // Sabine's formula gives 0.344 s, and uneven absorption can only lengthen it.
    assert!(
        0.344 < best_s && best_s < better_s && better_s < 0.9,
        "{better_s} {best_s}"
    );
    assert!(interval_ratio(t20(&rows, "best")) > interval_ratio(t20(&rows, "same")));
    assert!(
        (t20(&rows, "a").number("value") - 0.45).abs() < 0.01,
        "its own forecast knows only the inventory"
    );
}

#[test]
fn however_wrong_the_inventory_wall_panels_are_sure_to_help() {
    // Sabine's formula gives 0.29 s for this inventory.
    let surfaces = faces("a", "hard", "tile", "tile") + "lined,back,tile,10\nlined,left,tile,10\n";
    let workspace = survey("a,9,7,3,,\nlined,,,,a,\n", &surfaces, &times("a", 1.6));
    let rows = run(&workspace, "s");
    assert!(t20(&rows, "lined").number("high") < 1.6, "{rows:?}");
}

#[test]
fn a_bare_room_with_no_inventory_calibrates_its_treated_state() {
    let surfaces = "treated,walls,medium,\ntreated,ceiling,medium,\n";
    let forecast_s = |bare_s| {
        let rows = run(
            &survey(
                "bare,9,7,3,,\ntreated,9,7,3,,bare\n",
                surfaces,
                &times("bare", bare_s),
            ),
            "s",
        );
        assert!(select(&rows, &[("room", "bare")]).is_empty());
        t20(&rows, "treated").number("value")
    };
    // A time of 0.4515 s means that every face absorbs 0.3, so the treatment changes nothing.
    assert!((forecast_s(0.4515) / 0.4515 - 1.0).abs() < 0.03);
    assert!(forecast_s(2.0) > 1.2 * 0.4515);
}

#[test]
fn a_material_that_nobody_knows_widens_the_interval_or_empties_the_forecast() {
    let surfaces = faces("a", "hard", "hard", "hard")
        + &faces("twin", "hard", "hard", "hard")
        + &faces("some", "hard", "hard", "mystery")
        + &faces("all", "mystery", "mystery", "mystery");
    let rows = run(
        &survey(
            "a,9,7,3,,\ntwin,9,7,3,,\nsome,9,7,3,,\nall,9,7,3,,\n",
            &surfaces,
            &times("a", 2.2),
        ),
        "s",
    );
    assert!((t20(&rows, "twin").number("value") / 2.2 - 1.0).abs() < 0.05);
    assert!(t20(&rows, "some").has_flag("assumed-absorption"));
    assert!(interval_ratio(t20(&rows, "some")) > 2.0 * interval_ratio(t20(&rows, "twin")));
    assert!(
        t20(&rows, "all").text("value").is_empty()
            && t20(&rows, "all").has_flag("unknown-absorption")
    );
}

#[test]
fn a_forecast_is_flagged_vague_where_its_interval_passes_a_factor_of_two() {
    // The 90 m² of unknown material may absorb from 0.02 to 0.73. With only 7 m² of known absorption
    // area beside it, Sabine's time then spans a factor of 8.
    let surfaces = faces("a", "hard", "hard", "hard")
        + &faces("twin", "hard", "hard", "hard")
        + &faces("patchy", "hard", "hard", "hard")
        + "patchy,walls,mystery,40\npatchy,floor,mystery,25\npatchy,ceiling,mystery,25\n";
    let rooms = "a,9,7,3,,\ntwin,9,7,3,,\npatchy,9,7,3,,\n";
    let rows = run(&survey(rooms, &surfaces, &times("a", 2.2)), "s");
    assert!(t20(&rows, "patchy").has_flag("vague"));
    assert!(!t20(&rows, "twin").has_flag("vague"));
    for row in select(&rows, &[("parameter", "t20_s")]) {
        assert_eq!(row.has_flag("vague"), interval_ratio(row) > 2.0 * 2.0);
    }
}

#[test]
fn the_fitted_materials_serve_the_next_survey() {
    let surfaces = faces("a", "mystery", "mystery", "mystery");
    let workspace = survey("a,9,7,3,,\n", &surfaces, &times("a", 0.9));
    run(&workspace, "s");
    workspace
        .write("next/materials.csv", workspace.read("out/materials.csv"))
        .write("next/rooms.csv", workspace.read("s/rooms.csv"))
        .write("next/surfaces.csv", workspace.read("s/surfaces.csv"));
    assert!((t20(&run(&workspace, "next"), "a").number("value") / 0.9 - 1.0).abs() < 0.02);
    assert!(workspace.table("out/problems.csv").is_empty());
}

/// The errors of the forecasts and fits of many synthetic schools.
#[derive(Default)]
struct SchoolErrors {
    /// For each of EDT, T20, T30, C50 and G: 1 for an interval that holds the measurement, else 0.
    covered: [Vec<f64>; 5],
    /// Absolute T30 errors against the truth under an absorbent ceiling, in percent.
    forecast_pct: Vec<f64>,
    sabine_pct: Vec<f64>,
    fitted_sabine_pct: Vec<f64>,
    /// Absolute errors of the coefficients that the `monte-carlo` fit does not flag, in percent.
    fitted_coefficients_pct: Vec<f64>,
    listed_coefficients_pct: Vec<f64>,
}

impl SchoolErrors {
    fn add(&mut self, recipe: Recipe) {
        let workspace = Workspace::new();
        let school = crate::synthetic::school(&workspace.path("s"), recipe);
        // Of `monte-carlo`, only the fitted coefficients are read. Its fit does not depend on the
        // number of reflections, so its predictions are cut as short as the setting allows.
        let options = Options::default()
            .set("calibration.bases", r#"["catalogue", "survey"]"#)
            .set("prediction.models", r#"["sabine", "monte-carlo"]"#)
            .set("prediction.max_reflections", 10_000);
        let tables = roomdecay::run(&[workspace.path("s")], &options, &|_| ())
            .unwrap()
            .tables;
        let band = |hz| BANDS_HZ.iter().position(|&band_hz| band_hz == hz).unwrap();
        let error_pct = |value: f64, truth: f64| 100.0 * (value / truth - 1.0).abs();
        let truth_s = |name: &str, hz| {
            let room = school.rooms.iter().find(|room| room.name == name).unwrap();
            room.truth[band(hz)]
                .value(Parameter::T30, DISTANCE_M)
                .filter(|_| room.absorbent_ceiling)
        };
        for row in &tables.forecast {
            let is_same_value = |average: &&roomdecay::tables::AverageRow| {
                (&average.room, average.band_hz, average.parameter)
                    == (&row.room, row.band_hz, row.parameter)
            };
            let measured = tables
                .room_averages
                .iter()
                .find(is_same_value)
                .unwrap()
                .mean
                .get()
                .unwrap();
            let parameter_index = [
                Parameter::Edt,
                Parameter::T20,
                Parameter::T30,
                Parameter::C50,
                Parameter::G,
            ]
            .iter()
            .position(|&parameter| parameter == row.parameter);
            self.covered[parameter_index.unwrap()].push(f64::from(
                (row.low.get().unwrap()..=row.high.get().unwrap()).contains(&measured),
            ));
            if let Some(truth_s) =
                truth_s(&row.room, row.band_hz).filter(|_| row.parameter == Parameter::T30)
            {
                self.forecast_pct
                    .push(error_pct(row.value.get().unwrap(), truth_s));
            }
        }
        for row in tables
            .predictions
            .iter()
            .filter(|row| &*row.model == "sabine")
        {
            let errors = if row.basis == Basis::Survey {
                &mut self.fitted_sabine_pct
            } else {
                &mut self.sabine_pct
            };
            errors.extend(
                truth_s(&row.room, row.band_hz)
                    .map(|truth_s| error_pct(row.t30_s.get().unwrap(), truth_s)),
            );
        }
        for row in tables
            .calibration
            .iter()
            .filter(|row| &*row.model == "monte-carlo" && row.flags.is_empty())
        {
            let (_, listed, truth) = school
                .materials
                .iter()
                .find(|material| material.0 == &*row.surface)
                .unwrap();
            let band = band(row.band_hz);
            self.fitted_coefficients_pct
                .push(error_pct(row.absorption.get().unwrap(), truth[band]));
            self.listed_coefficients_pct
                .push(error_pct(listed[band], truth[band]));
        }
    }
}

#[test]
fn in_twenty_synthetic_schools_the_intervals_hold_nine_measurements_in_ten() {
    let mut schools = SchoolErrors::default();
    for seed in 0..20 {
        schools.add(Recipe {
            seed,
            rooms: 10,
            positions: [1, 6][seed as usize % 2],
            off_by_band: seed % 4 >= 2,
        });
    }
    let covered = schools
        .covered
        .each_ref()
        .map(|covered| 100.0 * mean(covered));
    let [forecast, sabine, fitted_sabine, fitted, listed] = [
        &schools.forecast_pct,
        &schools.sabine_pct,
        &schools.fitted_sabine_pct,
        &schools.fitted_coefficients_pct,
        &schools.listed_coefficients_pct,
    ]
    .map(|errors| mean(errors));
    println!("intervals hold, for EDT, T20, T30, C50, G: {covered:.1?} %");
    println!(
        "T30 under absorbent ceilings: forecast {forecast:.1} %, Sabine {sabine:.1} %, Sabine fitted {fitted_sabine:.1} %"
    );
    println!(
        "{} determined coefficients: {fitted:.1} % off, as listed {listed:.1} %",
        schools.fitted_coefficients_pct.len()
    );
    assert!(covered.iter().all(|share| (85.0..=95.0).contains(share)));
    assert!(forecast < 0.5 * sabine.min(fitted_sabine));
    assert!(schools.fitted_coefficients_pct.len() > 20 * 6 && fitted < 0.5 * listed);
}
