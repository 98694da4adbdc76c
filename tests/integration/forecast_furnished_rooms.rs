//! The forecast of furnished rooms: the furniture, the allowance, and the rule that more absorption
//! never lengthens a forecast.

use std::fmt::Write;

use crate::common::{Row, Workspace, only, select};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const BANDS_HZ: [&str; 6] = ["125", "250", "500", "1000", "2000", "4000"];
/// Walls, floor and ceiling from the catalogue.
const CLASSROOM: [&str; 3] = ["plasterboard", "linoleum", "class A ceiling"];
const HARD_ROOM: [&str; 3] = ["plasterboard", "linoleum", "plasterboard ceiling"];
/// The same coefficients as `CLASSROOM`, but entered by the user in `materials.csv`.
const USER_CLASSROOM: [&str; 3] = ["my wall", "my floor", "my tile"];
const MATERIALS: &str = "material,125,250,500,1000,2000,4000\n\
    my wall,0.15,0.10,0.06,0.04,0.04,0.05\nmy floor,0.02,0.03,0.03,0.03,0.03,0.02\n\
    my tile,0.50,0.85,0.95,0.90,0.95,0.95\nmy carpet,0.03,0.04,0.1,0.2,0.3,0.4\nmy layer,0.55,0.9,0.96,0.95,1,1\n\
    my baffles,0.8,0.8,0.8,0.8,0.8,0.8\n";

/// The tables of a survey whose rooms are 9 × 7 × 3 m unless they say otherwise.
#[derive(Default)]
struct SurveyTables {
    rooms: String,
    surfaces: String,
    objects: String,
    measured: String,
}

impl SurveyTables {
    fn room(&mut self, name: &str, furnishing: &str, finishes: [&str; 3]) -> &mut Self {
        self.sized_room(name, "9,7,3", furnishing, finishes)
    }

    fn sized_room(
        &mut self,
        name: &str,
        sides_m: &str,
        furnishing: &str,
        finishes: [&str; 3],
    ) -> &mut Self {
        writeln!(self.rooms, "{name},{sides_m},{furnishing},").unwrap();
        for (face, material) in ["walls", "floor", "ceiling"].into_iter().zip(finishes) {
            self.surface(name, &format!("{face},{material},"));
        }
        self
    }

    fn variant(&mut self, name: &str, of: &str) -> &mut Self {
        writeln!(self.rooms, "{name},,,,,{of}").unwrap();
        self
    }

    fn surface(&mut self, room: &str, row: &str) -> &mut Self {
        writeln!(self.surfaces, "{room},{row}").unwrap();
        self
    }

    /// The columns are `object,count,absorption_area_m2,scattering_area_m2,present`.
    fn object(&mut self, room: &str, row: &str) -> &mut Self {
        writeln!(self.objects, "{room},{row}").unwrap();
        self
    }

    /// Gives the room six positions with the same T20, which is a function of the band.
    fn measure(&mut self, room: &str, time_s: impl Fn(&str) -> f64) -> &mut Self {
        for (hz, position) in BANDS_HZ
            .iter()
            .flat_map(|hz| (0..6).map(move |position| (hz, position)))
        {
            writeln!(self.measured, "{room},R{position},{hz},{}", time_s(hz)).unwrap();
        }
        self
    }

    fn run(&self, options: &[&str]) -> SurveyResults {
        SurveyResults::of(self.write(), options)
    }

    /// Writes the survey into the folder `s` of a new workspace.
    fn write(&self) -> Workspace {
        let workspace = Workspace::new();
        for (file, header, rows) in [
            (
                "rooms",
                "room,length_m,width_m,height_m,furnishing,variant_of",
                &self.rooms,
            ),
            ("surfaces", "room,face,material,area_m2", &self.surfaces),
            (
                "objects",
                "room,object,count,absorption_area_m2,scattering_area_m2,present",
                &self.objects,
            ),
            ("measured", "room,receiver,band_hz,t20_s", &self.measured),
        ] {
            workspace.write(&format!("s/{file}.csv"), format!("{header}\n{rows}"));
        }
        workspace.write("s/materials.csv", MATERIALS);
        workspace
    }
}

struct SurveyResults {
    workspace: Workspace,
    forecast: Vec<Row>,
}

impl SurveyResults {
    fn of(workspace: Workspace, options: &[&str]) -> Self {
        Self::with_models(workspace, "sabine,nilsson", options)
    }

    fn with_models(workspace: Workspace, models: &str, options: &[&str]) -> Self {
        let arguments = ["run", "s", "-o", "out", "--no-plots", "--models", models];
        workspace.run(&[&arguments, options].concat()).expect(0);
        Self {
            forecast: workspace.table("out/forecast.csv"),
            workspace,
        }
    }

    fn t20(&self, room: &str, hz: &str) -> &Row {
        only(
            &self.forecast,
            &[("room", room), ("band_hz", hz), ("parameter", "t20_s")],
        )
    }

    /// The forecast T20 at mid frequencies: the mean of 500 and 1000 Hz.
    fn mid_t20_s(&self, room: &str) -> f64 {
        (self.t20(room, "500").number("value") + self.t20(room, "1000").number("value")) / 2.0
    }

    /// The factor by which the interval reaches either way at 1000 Hz.
    fn interval_factor(&self, room: &str) -> f64 {
        let row = self.t20(room, "1000");
        row.number("high") / row.number("value")
    }

    /// A cell of `allowances.csv` at 500 Hz.
    fn allowances_cell(&self, room: &str, column: &str) -> f64 {
        let rows = self.workspace.table("out/allowances.csv");
        only(&rows, &[("room", room), ("band_hz", "500")]).number(column)
    }

    fn predicted_s(&self, room: &str, model: &str) -> f64 {
        let keys = [
            ("room", room),
            ("model", model),
            ("basis", "catalogue"),
            ("band_hz", "1000"),
        ];
        only(&self.workspace.table("out/predictions.csv"), &keys).number("t20_s")
    }
}

#[test]
fn denser_furnishing_shortens_the_forecast_and_nilssons_model_but_not_sabines() {
    let classes = ["empty", "sparse", "normal", "dense"];
    let mut survey = SurveyTables::default();
    for class in classes {
        survey.room(class, class, USER_CLASSROOM);
    }
    let report = survey.run(&[]);
    for pair in classes.windows(2) {
        assert!(report.mid_t20_s(pair[1]) < 0.95 * report.mid_t20_s(pair[0]));
        assert!(
            report.predicted_s(pair[1], "nilsson") < 0.95 * report.predicted_s(pair[0], "nilsson")
        );
        assert_eq!(
            report.predicted_s(pair[1], "sabine"),
            report.predicted_s(pair[0], "sabine")
        );
    }
    // Nilsson and Arvidsson's eq. 39 defines A_sc by the change of T20: 0.127 V (1/T − 1/T₀).
    let implied_m2 =
        0.127 * 189.0 * (1.0 / report.mid_t20_s("normal") - 1.0 / report.mid_t20_s("empty"));
    let ratio = implied_m2 / report.allowances_cell("normal", "scattering_area_m2");
    assert!((0.75..1.25).contains(&ratio), "{ratio}");
}

#[test]
fn objects_may_exceed_the_furnishing_and_never_add_to_it() {
    let mut survey = SurveyTables::default();
    survey.room("class", "normal", CLASSROOM);
    survey
        .room("few", "normal", CLASSROOM)
        .object("few", "box,1,0,3");
    survey
        .room("many", "normal", CLASSROOM)
        .object("many", "box,1,0,20");
    survey
        .room("listed", "empty", CLASSROOM)
        .object("listed", "box,1,0,20");
    let report = survey.run(&[]);
    assert_eq!(report.mid_t20_s("few"), report.mid_t20_s("class"));
    assert_eq!(report.mid_t20_s("many"), report.mid_t20_s("listed"));
    assert!(report.mid_t20_s("many") < 0.95 * report.mid_t20_s("class"));
}

#[test]
fn a_room_that_states_nothing_is_normally_furnished_and_flagged() {
    let mut survey = SurveyTables::default();
    for class in ["sparse", "normal", "dense"] {
        survey.room(class, class, CLASSROOM);
    }
    survey
        .room("unstated", "", CLASSROOM)
        .object("unstated", "pupil,20,,,in-use");
    survey
        .room("one stool", "", CLASSROOM)
        .object("one stool", "stool,1");
    survey
        .room("listed", "", CLASSROOM)
        .object("listed", "desks,28")
        .object("listed", "chairs,28");
    let report = survey.run(&[]);
    assert_eq!(report.mid_t20_s("unstated"), report.mid_t20_s("normal"));
    assert!(report.interval_factor("unstated") > report.interval_factor("normal"));
    let unstated = report.t20("unstated", "1000");
    assert!(unstated.number("low") < report.t20("dense", "1000").number("value"));
    assert!(unstated.number("high") > report.t20("sparse", "1000").number("value"));
    for (room, flag) in [
        ("unstated", "furnishing-assumed"),
        ("one stool", "few-objects"),
        ("listed", ""),
        ("normal", ""),
    ] {
        for candidate in ["furnishing-assumed", "few-objects"] {
            assert_eq!(
                report.t20(room, "1000").has_flag(candidate),
                candidate == flag,
                "{room}"
            );
        }
    }
}

#[test]
fn a_classroom_described_with_catalogue_names_gets_a_typical_classrooms_time() {
    let mut survey = SurveyTables::default();
    survey
        .room("a", "", ["plasterboard", "vinyl", "mineral wool ceiling"])
        .surface("a", "left,glass,15")
        .surface("a", "front,whiteboard,4")
        .object("a", "desks,30")
        .object("a", "chairs,30")
        .object("a", "shelves,2")
        .object("a", "teacher,1,,,in-use");
    let report = survey.run(&[]);
    assert!(
        (0.5..0.6).contains(&report.mid_t20_s("a")),
        "{}",
        report.mid_t20_s("a")
    );
    assert!(report.workspace.table("out/problems.csv").is_empty());
}

#[test]
fn the_allowance_is_for_the_forecast_of_catalogue_rooms_and_can_be_turned_off() {
    let mut survey = SurveyTables::default();
    survey
        .room("catalogue", "normal", CLASSROOM)
        .room("own", "normal", USER_CLASSROOM);
    survey.room(
        "own ceiling",
        "normal",
        ["plasterboard", "linoleum", "my tile"],
    );
    let (with, without) = (
        survey.run(&[]),
        survey.run(&["--set", "forecast.allowance=false"]),
    );
    // The allowance of 0.04 on the room's 222 m².
    assert!((with.allowances_cell("catalogue", "allowance_m2") - 8.88).abs() < 1e-3);
    assert!(with.mid_t20_s("catalogue") < 0.9 * with.mid_t20_s("own"));
    assert_eq!(with.mid_t20_s("own ceiling"), with.mid_t20_s("catalogue"));
    assert_eq!(with.allowances_cell("own", "allowance_m2"), 0.0);
    assert_eq!(without.mid_t20_s("catalogue"), with.mid_t20_s("own"));
    assert_eq!(
        with.workspace.read("out/predictions.csv"),
        without.workspace.read("out/predictions.csv")
    );
    assert!(
        with.workspace
            .read("out/index.html")
            .contains("Of which allowance")
    );
}

#[test]
fn intervals_are_wider_for_hard_rooms_and_for_catalogue_coefficients() {
    let mut survey = SurveyTables::default();
    survey
        .room("hard", "normal", HARD_ROOM)
        .room("typical", "normal", CLASSROOM)
        .room("own", "normal", USER_CLASSROOM);
    survey
        .room(
            "own ceiling",
            "normal",
            ["plasterboard", "linoleum", "my tile"],
        )
        .room("unstated", "", CLASSROOM);
    let report = survey.run(&[]);
    let factors = ["own", "own ceiling", "typical", "unstated", "hard"]
        .map(|room| report.interval_factor(room));
    assert!(factors.is_sorted_by(|a, b| a < b), "{factors:?}");
    assert!(factors[3] <= 1.5 && factors[4] <= 2.2, "{factors:?}");
}

/// Six rooms of different sizes, every other one with an absorbent ceiling, and one that is planned.
fn school(furnishing: &str) -> SurveyTables {
    let mut survey = SurveyTables::default();
    let sizes = [
        "9,7,3", "6,5,2.8", "12,8,3.5", "8,8,3.2", "7,5,2.7", "14,7,4",
    ];
    for (index, sides_m) in sizes.into_iter().enumerate() {
        survey.sized_room(
            &format!("r{index}"),
            sides_m,
            furnishing,
            [CLASSROOM, HARD_ROOM][index % 2],
        );
    }
    survey.sized_room("planned", "10,6,3", furnishing, CLASSROOM);
    survey
}

/// The school, with its rooms "measured" as `truth` forecasts them.
fn measured_school(furnishing: &str, truth: &SurveyResults) -> SurveyTables {
    let mut survey = school(furnishing);
    for room in (0..6).map(|index| format!("r{index}")) {
        survey.measure(&room, |hz| truth.t20(&room, hz).number("value"));
    }
    survey
}

#[test]
fn the_fit_learns_that_a_building_has_no_unlisted_absorption_and_passes_that_on() {
    let truth = school("normal").run(&["--set", "forecast.allowance=false"]);
    let (before, after) = (
        school("normal").run(&[]),
        measured_school("normal", &truth).run(&[]),
    );
    assert!(before.mid_t20_s("planned") < 0.9 * truth.mid_t20_s("planned"));
    assert!((after.mid_t20_s("planned") / truth.mid_t20_s("planned") - 1.0).abs() < 0.03);
    assert!(
        after.allowances_cell("planned", "allowance_m2")
            < 0.4 * before.allowances_cell("planned", "allowance_m2")
    );
    assert!(after.interval_factor("planned") < 1.25);
}

#[test]
fn the_fit_learns_how_much_the_furniture_scatters() {
    let truth = school("dense").run(&[]);
    let (before, after) = (
        school("sparse").run(&[]),
        measured_school("sparse", &truth).run(&[]),
    );
    assert!(before.mid_t20_s("planned") > 1.15 * truth.mid_t20_s("planned"));
    assert!((after.mid_t20_s("planned") / truth.mid_t20_s("planned") - 1.0).abs() < 0.03);
    assert!(
        after.allowances_cell("planned", "scattering_area_m2")
            > 1.2 * before.allowances_cell("planned", "scattering_area_m2")
    );
}

#[test]
fn one_room_with_a_wrong_inventory_does_not_bias_the_others() {
    let truth = school("normal").run(&[]);
    let mut survey = measured_school("normal", &truth);
    survey
        .room("wrong", "normal", CLASSROOM)
        .measure("wrong", |_| 2.5);
    let ratio = survey.run(&[]).mid_t20_s("planned") / truth.mid_t20_s("planned");
    assert!((ratio - 1.0).abs() < 0.05, "{ratio}");
}

#[test]
fn fitted_materials_hold_the_allowance_and_do_not_get_it_again() {
    let truth = school("normal").run(&[]);
    let fitted = measured_school("normal", &truth).run(&[]).workspace;
    fitted.write("s/materials.csv", fitted.read("out/materials.csv"));
    std::fs::remove_file(fitted.path("s/measured.csv")).unwrap();
    // The new ceiling is the catalogue's, with the coefficients of the old one.
    let surfaces = fitted.read("s/surfaces.csv");
    fitted.write(
        "s/surfaces.csv",
        surfaces.replace(
            "r0,ceiling,class A ceiling",
            "r0,ceiling,mineral wool ceiling",
        ),
    );
    let next = SurveyResults::of(fitted, &[]);
    assert_eq!(next.allowances_cell("planned", "allowance_m2"), 0.0);
    for room in ["planned", "r0", "r1"] {
        assert!(
            (next.mid_t20_s(room) / truth.mid_t20_s(room) - 1.0).abs() < 0.02,
            "{room}"
        );
    }
}

#[test]
fn baffles_are_the_same_as_a_surface_and_as_objects() {
    for ceiling in ["concrete", "acoustic ceiling"] {
        let mut survey = SurveyTables::default();
        survey
            .room("surface", "normal", ["plasterboard", "linoleum", ceiling])
            .surface("surface", "ceiling,my baffles,40");
        survey
            .room("objects", "normal", ["plasterboard", "linoleum", ceiling])
            .object("objects", "baffle,80,0.4");
        let report = survey.run(&[]);
        let values = |room| {
            select(&report.forecast, &[("room", room)])
                .into_iter()
                .map(|row| row.number("value"))
        };
        assert_eq!(values("surface").count(), 30);
        assert!(
            values("surface")
                .zip(values("objects"))
                .all(|(a, b)| (a - b).abs() < 1e-3)
        );
    }
}

/// Surfaces and objects that absorb no less, in any band, than what they cover in `random_room`.
const MORE_ABSORPTION: [(&str, &str); 11] = [
    ("floor,thick carpet,", ""),
    ("floor,my carpet,", ""),
    ("ceiling,baffles,15", ""),
    ("ceiling,rafts,5", ""),
    ("ceiling,my layer,", ""),
    ("back,class A wall panel,4", ""),
    ("", "raft,4"),
    ("", "baffle,30"),
    ("", "sofa,2"),
    ("", "wall panel,6"),
    ("", "absorber,3,1.5"),
];

fn random_room(survey: &mut SurveyTables, name: &str, random: &mut Xoshiro256PlusPlus) {
    let sides_m = [4.0..25.0, 4.0..12.0, 2.4..6.0]
        .map(|range| format!("{:.1}", random.random_range::<f64, _>(range)));
    let mut pick = |choices: &[&'static str]| choices[random.random_range(0..choices.len())];
    let finishes = [
        pick(&["plasterboard", "concrete", "painted block", "my wall"]),
        pick(&["linoleum", "ceramic tiles", "my floor"]),
        pick(&["concrete", "class A ceiling", "acoustic ceiling", "my tile"]),
    ];
    survey.sized_room(
        name,
        &sides_m.join(","),
        pick(&["", "empty", "sparse", "dense"]),
        finishes,
    );
}

#[test]
fn more_absorption_never_lengthens_a_forecast() {
    for seed in 0..16 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut survey, mut pairs) = (SurveyTables::default(), Vec::new());
        let mut measured_s = Vec::new();
        for index in 0..8 {
            let original = format!("room {index}");
            random_room(&mut survey, &original, &mut random);
            // Every other survey has measurements. They are random, so they contradict its inventories.
            if seed % 2 == 1 && index < 4 {
                let time_s = (random.random_range::<f64, _>(0.3..2.5) * 100.0).round() / 100.0;
                survey.measure(&original, |_| time_s);
                measured_s.push((format!("{original} again"), time_s));
            }
            // A variant that changes nothing has the measured values, where there are any.
            let unchanged = format!("{original} again");
            survey.variant(&unchanged, &original);
            let mut chained = unchanged.clone();
            let first = random.random_range(0..MORE_ABSORPTION.len());
            for (step, (surface, object)) in MORE_ABSORPTION.into_iter().enumerate() {
                // Each treatment is tried alone, and a few of them also on top of one another.
                let alone = (format!("{original} with {step}"), unchanged.clone());
                let stacked = (step >= first.max(1))
                    .then(|| (format!("{original} up to {step}"), chained.clone()));
                for (name, parent) in stacked.iter().chain([&alone]) {
                    survey.variant(name, parent);
                    match surface.is_empty() {
                        true => survey.object(name, object),
                        false => survey.surface(name, surface),
                    };
                    pairs.push((parent.clone(), name.clone()));
                }
                // A new ceiling would take down the baffles and rafts of the steps before it.
                if let Some((name, _)) = stacked.filter(|_| step >= 4) {
                    chained = name;
                }
            }
        }
        // Only the forecast is read, and the models do not affect it.
        let report = SurveyResults::with_models(survey.write(), "sabine", &["--bases", "survey"]);
        for (room, time_s) in measured_s {
            assert_eq!(report.t20(&room, "1000").number("value"), time_s);
        }
        let rooms: std::collections::BTreeMap<&str, &[Row]> = report
            .forecast
            .chunks(30)
            .map(|rows| (rows[0].text("room"), rows))
            .collect();
        for (before, after) in &pairs {
            for (old, new) in rooms[before.as_str()].iter().zip(rooms[after.as_str()]) {
                let (old_value, new_value) = (old.number("value"), new.number("value"));
                // The allowed 2 % is about 0.1 dB in a level.
                let holds = match new.text("parameter") {
                    "c50_db" => new_value > old_value - 0.1,
                    "g_db" => new_value < old_value + 0.1,
                    _ => new_value < 1.02 * old_value,
                };
                assert!(holds, "seed {seed}: {old:?} then {new:?}");
            }
        }
    }
}

#[test]
fn absorber_beyond_the_ceilings_area_keeps_helping() {
    let mut survey = SurveyTables::default();
    let areas_m2 = ["63", "80", "120", "200", "300"];
    for area_m2 in areas_m2 {
        survey.room(area_m2, "empty", ["plasterboard", "linoleum", "my tile"]);
        survey.surfaces = survey.surfaces.replace(
            &format!("{area_m2},ceiling,my tile,\n"),
            &format!("{area_m2},ceiling,my tile,{area_m2}\n"),
        );
    }
    let report = survey.run(&[]);
    assert!(
        areas_m2
            .map(|room| report.mid_t20_s(room))
            .is_sorted_by(|a, b| a > b)
    );
}
