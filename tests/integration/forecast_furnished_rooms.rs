//! Forecasting at the desk: furniture, the allowance, and the rule that more absorption never hurts.

use std::fmt::Write;

use crate::common::{Row, Workspace, only, select};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const BANDS_HZ: [&str; 6] = ["125", "250", "500", "1000", "2000", "4000"];
/// Walls, floor and ceiling from the catalogue.
const CLASSROOM: [&str; 3] = ["plasterboard", "linoleum", "class A ceiling"];
const HARD_ROOM: [&str; 3] = ["plasterboard", "linoleum", "plasterboard ceiling"];
/// The classroom's coefficients as the user's own.
const OWN_CLASSROOM: [&str; 3] = ["my wall", "my floor", "my tile"];
const MATERIALS: &str = "material,125,250,500,1000,2000,4000\n\
    my wall,0.15,0.10,0.06,0.04,0.04,0.05\nmy floor,0.02,0.03,0.03,0.03,0.03,0.02\n\
    my tile,0.50,0.85,0.95,0.90,0.95,0.95\nmy carpet,0.03,0.04,0.1,0.2,0.3,0.4\nmy layer,0.55,0.9,0.96,0.95,1,1\n\
    my baffles,0.8,0.8,0.8,0.8,0.8,0.8\n";

/// The tables of a survey whose rooms are 9 × 7 × 3 m unless they say otherwise.
#[derive(Default)]
struct Site {
    rooms: String,
    surfaces: String,
    objects: String,
    measured: String,
}

impl Site {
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

    fn measure(&mut self, room: &str, time_s: impl Fn(&str) -> f64) -> &mut Self {
        for (hz, position) in BANDS_HZ
            .iter()
            .flat_map(|hz| (0..6).map(move |position| (hz, position)))
        {
            writeln!(self.measured, "{room},R{position},{hz},{}", time_s(hz)).unwrap();
        }
        self
    }

    fn run(&self, more: &[&str]) -> Report {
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
        Report::of(workspace, more)
    }
}

struct Report {
    workspace: Workspace,
    forecast: Vec<Row>,
}

impl Report {
    fn of(workspace: Workspace, more: &[&str]) -> Self {
        let arguments = [
            "run",
            "s",
            "-o",
            "out",
            "--no-plots",
            "--models",
            "sabine,nilsson",
        ];
        workspace.run(&[&arguments, more].concat()).expect(0);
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

    fn mid_s(&self, room: &str) -> f64 {
        (self.t20(room, "500").number("value") + self.t20(room, "1000").number("value")) / 2.0
    }

    /// The factor by which the interval reaches either way at 1000 Hz.
    fn reach(&self, room: &str) -> f64 {
        let row = self.t20(room, "1000");
        row.number("high") / row.number("value")
    }

    /// A cell of `allowances.csv` at 500 Hz.
    fn assumed(&self, room: &str, column: &str) -> f64 {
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
    let mut site = Site::default();
    for class in classes {
        site.room(class, class, OWN_CLASSROOM);
    }
    let report = site.run(&[]);
    for pair in classes.windows(2) {
        assert!(report.mid_s(pair[1]) < 0.95 * report.mid_s(pair[0]));
        assert!(
            report.predicted_s(pair[1], "nilsson") < 0.95 * report.predicted_s(pair[0], "nilsson")
        );
        assert_eq!(
            report.predicted_s(pair[1], "sabine"),
            report.predicted_s(pair[0], "sabine")
        );
    }
    // Nilsson and Arvidsson's eq. 39 defines A_sc by the change of T20: 0.127 V (1/T − 1/T₀).
    let implied_m2 = 0.127 * 189.0 * (1.0 / report.mid_s("normal") - 1.0 / report.mid_s("empty"));
    let ratio = implied_m2 / report.assumed("normal", "scattering_area_m2");
    assert!((0.75..1.25).contains(&ratio), "{ratio}");
}

#[test]
fn objects_may_exceed_the_furnishing_and_never_add_to_it() {
    let mut site = Site::default();
    site.room("class", "normal", CLASSROOM);
    site.room("few", "normal", CLASSROOM)
        .object("few", "box,1,0,3");
    site.room("many", "normal", CLASSROOM)
        .object("many", "box,1,0,20");
    site.room("listed", "empty", CLASSROOM)
        .object("listed", "box,1,0,20");
    let report = site.run(&[]);
    assert_eq!(report.mid_s("few"), report.mid_s("class"));
    assert_eq!(report.mid_s("many"), report.mid_s("listed"));
    assert!(report.mid_s("many") < 0.95 * report.mid_s("class"));
}

#[test]
fn a_room_that_states_nothing_is_normally_furnished_and_flagged() {
    let mut site = Site::default();
    for class in ["sparse", "normal", "dense"] {
        site.room(class, class, CLASSROOM);
    }
    site.room("silent", "", CLASSROOM)
        .object("silent", "pupil,20,,,in-use");
    site.room("one stool", "", CLASSROOM)
        .object("one stool", "stool,1");
    site.room("listed", "", CLASSROOM)
        .object("listed", "desks,28")
        .object("listed", "chairs,28");
    let report = site.run(&[]);
    assert_eq!(report.mid_s("silent"), report.mid_s("normal"));
    assert!(report.reach("silent") > report.reach("normal"));
    let silent = report.t20("silent", "1000");
    assert!(silent.number("low") < report.t20("dense", "1000").number("value"));
    assert!(silent.number("high") > report.t20("sparse", "1000").number("value"));
    for (room, flag) in [
        ("silent", "furnishing-assumed"),
        ("one stool", "few-objects"),
        ("listed", ""),
        ("normal", ""),
    ] {
        for known in ["furnishing-assumed", "few-objects"] {
            assert_eq!(
                report.t20(room, "1000").has_flag(known),
                known == flag,
                "{room}"
            );
        }
    }
}

#[test]
fn a_classroom_in_plain_words_is_forecast_as_such_rooms_measure() {
    let mut site = Site::default();
    site.room("a", "", ["plasterboard", "vinyl", "mineral wool ceiling"])
        .surface("a", "left,glass,15")
        .surface("a", "front,whiteboard,4")
        .object("a", "desks,30")
        .object("a", "chairs,30")
        .object("a", "shelves,2")
        .object("a", "teacher,1,,,in-use");
    let report = site.run(&[]);
    assert!(
        (0.5..0.6).contains(&report.mid_s("a")),
        "{}",
        report.mid_s("a")
    );
    assert!(report.workspace.table("out/problems.csv").is_empty());
}

#[test]
fn the_allowance_is_for_the_forecast_of_catalogue_rooms_and_can_be_turned_off() {
    let mut site = Site::default();
    site.room("catalogue", "normal", CLASSROOM)
        .room("own", "normal", OWN_CLASSROOM);
    site.room(
        "own ceiling",
        "normal",
        ["plasterboard", "linoleum", "my tile"],
    );
    let (with, without) = (
        site.run(&[]),
        site.run(&["--set", "forecast.allowance=false"]),
    );
    // 0.04 on 222 m².
    assert!((with.assumed("catalogue", "allowance_m2") - 8.88).abs() < 1e-3);
    assert!(with.mid_s("catalogue") < 0.9 * with.mid_s("own"));
    assert_eq!(with.mid_s("own ceiling"), with.mid_s("catalogue"));
    assert_eq!(with.assumed("own", "allowance_m2"), 0.0);
    assert_eq!(without.mid_s("catalogue"), with.mid_s("own"));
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
fn intervals_are_wider_for_hard_rooms_and_for_typical_coefficients() {
    let mut site = Site::default();
    site.room("hard", "normal", HARD_ROOM)
        .room("typical", "normal", CLASSROOM)
        .room("own", "normal", OWN_CLASSROOM);
    site.room(
        "own ceiling",
        "normal",
        ["plasterboard", "linoleum", "my tile"],
    )
    .room("silent", "", CLASSROOM);
    let report = site.run(&[]);
    let reaches =
        ["own", "own ceiling", "typical", "silent", "hard"].map(|room| report.reach(room));
    assert!(reaches.is_sorted_by(|a, b| a < b), "{reaches:?}");
    assert!(reaches[3] <= 1.5 && reaches[4] <= 2.2, "{reaches:?}");
}

/// Six rooms of different sizes, every other one with an absorbent ceiling, and one that is planned.
fn school(furnishing: &str) -> Site {
    let mut site = Site::default();
    let sizes = [
        "9,7,3", "6,5,2.8", "12,8,3.5", "8,8,3.2", "7,5,2.7", "14,7,4",
    ];
    for (index, sides_m) in sizes.into_iter().enumerate() {
        site.sized_room(
            &format!("r{index}"),
            sides_m,
            furnishing,
            [CLASSROOM, HARD_ROOM][index % 2],
        );
    }
    site.sized_room("planned", "10,6,3", furnishing, CLASSROOM);
    site
}

/// The school, with its rooms "measured" as `truth` forecasts them.
fn measured_school(furnishing: &str, truth: &Report) -> Site {
    let mut site = school(furnishing);
    for room in (0..6).map(|index| format!("r{index}")) {
        site.measure(&room, |hz| truth.t20(&room, hz).number("value"));
    }
    site
}

#[test]
fn the_fit_learns_that_a_building_has_no_unlisted_absorption_and_passes_that_on() {
    let truth = school("normal").run(&["--set", "forecast.allowance=false"]);
    let (before, after) = (
        school("normal").run(&[]),
        measured_school("normal", &truth).run(&[]),
    );
    assert!(before.mid_s("planned") < 0.9 * truth.mid_s("planned"));
    assert!((after.mid_s("planned") / truth.mid_s("planned") - 1.0).abs() < 0.03);
    assert!(
        after.assumed("planned", "allowance_m2") < 0.4 * before.assumed("planned", "allowance_m2")
    );
    assert!(after.reach("planned") < 1.25);
}

#[test]
fn the_fit_learns_how_much_the_furniture_scatters() {
    let truth = school("dense").run(&[]);
    let (before, after) = (
        school("sparse").run(&[]),
        measured_school("sparse", &truth).run(&[]),
    );
    assert!(before.mid_s("planned") > 1.15 * truth.mid_s("planned"));
    assert!((after.mid_s("planned") / truth.mid_s("planned") - 1.0).abs() < 0.03);
    assert!(
        after.assumed("planned", "scattering_area_m2")
            > 1.2 * before.assumed("planned", "scattering_area_m2")
    );
}

#[test]
fn one_room_with_a_wrong_inventory_does_not_drag_the_others() {
    let truth = school("normal").run(&[]);
    let mut site = measured_school("normal", &truth);
    site.room("wrong", "normal", CLASSROOM)
        .measure("wrong", |_| 2.5);
    let ratio = site.run(&[]).mid_s("planned") / truth.mid_s("planned");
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
    let next = Report::of(fitted, &[]);
    assert_eq!(next.assumed("planned", "allowance_m2"), 0.0);
    for room in ["planned", "r0", "r1"] {
        assert!(
            (next.mid_s(room) / truth.mid_s(room) - 1.0).abs() < 0.02,
            "{room}"
        );
    }
}

#[test]
fn baffles_are_the_same_as_a_surface_and_as_objects() {
    for ceiling in ["concrete", "acoustic ceiling"] {
        let mut site = Site::default();
        site.room("surface", "normal", ["plasterboard", "linoleum", ceiling])
            .surface("surface", "ceiling,my baffles,40");
        site.room("objects", "normal", ["plasterboard", "linoleum", ceiling])
            .object("objects", "baffle,80,0.4");
        let report = site.run(&[]);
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

fn random_room(site: &mut Site, name: &str, random: &mut Xoshiro256PlusPlus) {
    let sides_m = [4.0..25.0, 4.0..12.0, 2.4..6.0]
        .map(|range| format!("{:.1}", random.random_range::<f64, _>(range)));
    let mut pick = |choices: &[&'static str]| choices[random.random_range(0..choices.len())];
    let finishes = [
        pick(&["plasterboard", "concrete", "painted block", "my wall"]),
        pick(&["linoleum", "ceramic tiles", "my floor"]),
        pick(&["concrete", "class A ceiling", "acoustic ceiling", "my tile"]),
    ];
    site.sized_room(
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
        let (mut site, mut pairs) = (Site::default(), Vec::new());
        let mut measured_s = Vec::new();
        for index in 0..8 {
            let original = format!("room {index}");
            random_room(&mut site, &original, &mut random);
            // Every other survey has measurements, which have nothing to do with its inventories.
            if seed % 2 == 1 && index < 4 {
                let time_s = (random.random_range::<f64, _>(0.3..2.5) * 100.0).round() / 100.0;
                site.measure(&original, |_| time_s);
                measured_s.push((format!("{original} again"), time_s));
            }
            // A variant that changes nothing has the measured values, where there are any.
            let unchanged = format!("{original} again");
            site.variant(&unchanged, &original);
            let mut chained = unchanged.clone();
            let first = random.random_range(0..MORE_ABSORPTION.len());
            for (step, (surface, object)) in MORE_ABSORPTION.into_iter().enumerate() {
                // Each treatment is tried alone, and a few of them also on top of one another.
                let alone = (format!("{original} with {step}"), unchanged.clone());
                let stacked = (step >= first.max(1))
                    .then(|| (format!("{original} up to {step}"), chained.clone()));
                for (name, parent) in stacked.iter().chain([&alone]) {
                    site.variant(name, parent);
                    match surface.is_empty() {
                        true => site.object(name, object),
                        false => site.surface(name, surface),
                    };
                    pairs.push((parent.clone(), name.clone()));
                }
                // A new ceiling would take down the baffles and rafts of the steps before it.
                if let Some((name, _)) = stacked.filter(|_| step >= 4) {
                    chained = name;
                }
            }
        }
        let report = site.run(&["--bases", "survey"]);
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
    let mut site = Site::default();
    let areas_m2 = ["63", "80", "120", "200", "300"];
    for area_m2 in areas_m2 {
        site.room(area_m2, "empty", ["plasterboard", "linoleum", "my tile"]);
        site.surfaces = site.surfaces.replace(
            &format!("{area_m2},ceiling,my tile,\n"),
            &format!("{area_m2},ceiling,my tile,{area_m2}\n"),
        );
    }
    let report = site.run(&[]);
    assert!(
        areas_m2
            .map(|room| report.mid_s(room))
            .is_sorted_by(|a, b| a > b)
    );
}
