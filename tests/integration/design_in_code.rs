//! A room built in code, through the public library.

use roomdecay::acoustics::{
    Band, Bandwidth, Climate, Enclosure, Face, Furnishing, Parameter, Shoebox,
};
use roomdecay::{CustomMaterial, CustomObject, Error, Options, Problem, RoomDesign, Severity};

use crate::common::Workspace;

fn octaves() -> Vec<Band> {
    Band::range(Bandwidth::Octave, 125, 4000)
}

fn shoebox(length_m: f64, width_m: f64, height_m: f64) -> Shoebox {
    Shoebox::new(length_m, width_m, height_m).unwrap()
}

fn sabine() -> Options {
    Options::default().set("prediction.models", "sabine")
}

fn flat_material(name: &str, absorption: f64) -> CustomMaterial {
    CustomMaterial::new(name, &octaves(), &[absorption; 6])
}

/// A room of 100 m³ and 130 m², with one material everywhere.
fn uniform_room(material: &str) -> RoomDesign {
    RoomDesign::new(shoebox(5.0, 5.0, 4.0))
        .with_walls(material)
        .with_face(Face::Floor, material)
        .with_face(Face::Ceiling, material)
}

/// Asserts that the problems name no file, line or table, since a design has none.
#[track_caller]
fn assert_suit_a_programmer(problems: &[Problem]) {
    for problem in problems {
        assert!(
            problem.file.is_empty() && problem.line.is_none(),
            "{problem}"
        );
        for word in [".csv", ".toml", " row", " cell", " line ", "write "] {
            assert!(!problem.message.contains(word), "{problem}");
        }
    }
}

#[track_caller]
fn assert_error(error: Error, words: &str) {
    assert!(
        error.to_string().contains(words),
        "no `{words}` in: {error}"
    );
    assert!(
        error
            .problems()
            .iter()
            .all(|problem| problem.severity == Severity::Error)
    );
    assert_suit_a_programmer(error.problems());
}

#[track_caller]
fn assert_rejected(design: RoomDesign, words: &str) {
    assert_error(design.predict(&sabine()).unwrap_err(), words);
    assert_error(design.forecast(&sabine()).unwrap_err(), words);
}

#[test]
fn a_design_gives_the_values_of_the_same_room_in_a_survey_folder() {
    let work = Workspace::new();
    work.write(
        "s/rooms.csv",
        "room,length_m,width_m,height_m,temperature_c,humidity_pct,distance_m,furnishing\n\
         design,8.5,7,3,23,35,4.5,dense",
    )
    .write(
        "s/surfaces.csv",
        "room,face,material,area_m2\ndesign,floor,vinyl,\ndesign,ceiling,tile,\n\
         design,ceiling,rafts,5\ndesign,walls,plasterboard,\ndesign,front,brick,\n\
         design,left,windows,12\ndesign,walls,panel,9\ndesign,back,felt,4",
    )
    .write(
        "s/materials.csv",
        "material,125,250,500,1000,2000,4000,scattering,alpha_w,nrc\n\
         panel,0.2,0.5,0.8,0.9,0.9,0.85,0.3,,\ntile,,,,,,,,0.9,\nfelt,,,,,,,,,0.6",
    )
    .write(
        "s/objects.csv",
        "room,object,count,125,250,500,1000,2000,4000,length_m,width_m,height_m,face\n\
         design,desks,14\ndesign,my sofa,2,0.6,0.9,1.2,1.4,1.4,1.3,2,0.9,0.8\n\
         design,cloud,3,1,1,1,1,1,1,,,,ceiling",
    );
    let panel = CustomMaterial::new("panel", &octaves(), &[0.2, 0.5, 0.8, 0.9, 0.9, 0.85]);
    let sofa = CustomObject::new("my sofa", &octaves(), &[0.6, 0.9, 1.2, 1.4, 1.4, 1.3]);
    let cloud = CustomObject::new("cloud", &octaves(), &[1.0; 6]);
    let design = RoomDesign::new(shoebox(8.5, 7.0, 3.0))
        .with_climate(Climate::new(23.0, 35.0))
        .with_distance_m(4.5)
        .with_furnishing(Furnishing::Dense)
        .with_custom_material(panel.with_scattering(&octaves(), &[0.3; 6]))
        .with_custom_material(CustomMaterial::from_alpha_w("tile", 0.9))
        .with_custom_material(CustomMaterial::from_nrc("felt", 0.6))
        .with_face(Face::Floor, "vinyl")
        .with_face(Face::Ceiling, "tile")
        .with_part_of_face(Face::Ceiling, "rafts", 5.0)
        .with_face(Face::Front, "brick")
        .with_walls("plasterboard")
        .with_part_of_face(Face::Left, "windows", 12.0)
        .with_part_of_walls("panel", 9.0)
        .with_part_of_face(Face::Back, "felt", 4.0)
        .with_objects("desks", 14)
        .with_custom_objects(sofa.with_size(shoebox(2.0, 0.9, 0.8)), 2)
        .with_custom_objects(cloud.on_face(Face::Ceiling), 3);

    for (width, bands) in [("octave", 6), ("third", 16)] {
        let options = Options::default()
            .set("prediction.models", "sabine,fitzroy,sakuma,nilsson")
            .set("bands.width", width);
        let mut predicted = roomdecay::predict(work.path("s"), &options, &|_| ()).unwrap();
        let mut tables = roomdecay::run(&[work.path("s")], &options, &|_| ())
            .unwrap()
            .tables;
        predicted
            .predictions
            .iter_mut()
            .for_each(|row| row.survey = "".into());
        tables
            .forecast
            .iter_mut()
            .for_each(|row| row.survey = "".into());

        let predictions = design.predict(&options).unwrap();
        assert_eq!(predictions.rows.len(), 4 * bands);
        assert_eq!(predictions.rows, predicted.predictions);
        assert_eq!(predictions.problems.len(), predicted.problems.len());
        assert_suit_a_programmer(&predictions.problems);

        let forecast = design.forecast(&options).unwrap();
        assert_eq!(forecast.rows, tables.forecast);
        let t20 = forecast.row(Parameter::T20, 1000).unwrap();
        assert!(t20.low.get() < t20.value.get() && t20.value.get() < t20.high.get());
        assert!(t20.flags.to_string().contains("typical-spectrum"));
        assert_eq!(forecast.value(Parameter::T20, 1000), t20.value.get());
        assert_eq!(forecast.value(Parameter::T20, 8000), None);
    }
}

#[test]
fn sabines_value_is_that_of_a_calculation_by_hand() {
    let design = uniform_room("even")
        .with_custom_material(flat_material("even", 0.1))
        .with_custom_material(flat_material("absorber", 0.9))
        .with_part_of_face(Face::Ceiling, "absorber", 10.0)
        .with_custom_objects(CustomObject::new("thing", &octaves(), &[0.5; 6]), 8);
    // A = 120 × 0.1 + 10 × 0.9 + 8 × 0.5 = 25 m², and T = 24 ln(10) V / (c A).
    let expected_s = 24.0 * 10f64.ln() * 100.0 / (343.2 * 25.0);
    // Settings for how a survey's tables are written must not change numbers given in code.
    let options = sabine()
        .set("air.absorption", false)
        .set("survey.units", "imperial");
    let predictions = design.predict(&options).unwrap();
    let t20_s = predictions.value("sabine", Parameter::T20, 1000).unwrap();
    assert!((t20_s / expected_s - 1.0).abs() < 1e-4, "{t20_s}");
    assert_eq!(predictions.problems, []);
    assert_eq!(predictions.value("eyring", Parameter::T20, 1000), None);
}

#[test]
fn a_later_material_for_a_face_or_a_name_replaces_the_earlier() {
    let forecast = |design: RoomDesign| design.forecast(&sabine()).unwrap();
    assert_eq!(
        forecast(
            uniform_room("brick")
                .with_walls("concrete")
                .with_face(Face::Floor, "concrete")
                .with_face(Face::Ceiling, "concrete")
        ),
        forecast(uniform_room("concrete"))
    );
    let once = uniform_room("tile").with_custom_material(flat_material("tile", 0.2));
    let twice = uniform_room("tile")
        .with_custom_material(flat_material("Tile", 0.7))
        .with_custom_material(flat_material("tile", 0.2));
    assert_eq!(forecast(twice), forecast(once));
}

#[test]
fn names_that_mean_something_in_a_spreadsheet_are_ordinary_names() {
    let forecast = |name: &str| {
        let design = uniform_room(name)
            .with_custom_material(flat_material(name, 0.2))
            .with_custom_objects(CustomObject::new(name, &octaves(), &[1.0; 6]), 3);
        design.forecast(&sabine()).unwrap()
    };
    let expected = forecast("product");
    for name in [
        "a, b",
        "2\" \"x\"",
        "=1+1",
        "'=x",
        "# one",
        "#REF!",
        "Total",
        "-",
        "room",
        "a\nb",
        "吸音板",
    ] {
        assert_eq!(forecast(name), expected, "{name}");
    }
}

#[test]
fn unknown_names_are_errors_that_suggest_a_remedy() {
    let room = || uniform_room("concrete");
    assert_rejected(
        room().with_part_of_face(Face::Left, "windw", 2.0),
        "did you mean `window`?",
    );
    assert_rejected(room().with_walls("qqqq"), "with_custom_material");
    assert_rejected(room().with_walls("desk"), "with_objects");
    assert_rejected(room().with_walls(" "), "`material` is empty");
    assert_rejected(
        room().with_objects("woden chair", 1),
        "did you mean `wooden chair`?",
    );
    assert_rejected(room().with_objects("qqqq", 1), "with_custom_objects");
    assert_rejected(room().with_objects("", 1), "`object` is empty");
    let misspelt = Options::default().set("prediction.models", "sabin");
    assert_error(room().forecast(&misspelt).unwrap_err(), "`sabine`");
}

#[test]
fn impossible_numbers_are_errors_that_name_the_value() {
    let room = || uniform_room("concrete");
    let material = |material| room().with_custom_material(material);
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -100.0, 1e300] {
        assert_rejected(
            room().with_part_of_walls("window", bad),
            "`window` on `walls`: `area_m2`",
        );
        assert_rejected(room().with_distance_m(bad), "`distance_m`");
        assert_rejected(
            room().with_climate(Climate::new(bad, 50.0)),
            "`temperature_c`",
        );
        assert_rejected(
            room().with_climate(Climate::new(20.0, bad)),
            "`humidity_pct`",
        );
        // The catalogue's concrete must not stand in for the rejected one.
        assert_rejected(
            material(flat_material("concrete", bad)),
            "`absorption` at 500 Hz",
        );
        assert_rejected(material(CustomMaterial::from_nrc("unused", bad)), "`nrc`");
        assert_rejected(
            material(CustomMaterial::from_alpha_w("unused", bad)),
            "`alpha_w`",
        );
        let rough = flat_material("rough", 0.1).with_scattering(&octaves(), &[bad; 6]);
        assert_rejected(material(rough), "`scattering` at 125 Hz");
        let object = CustomObject::new("thing", &octaves(), &[bad; 6]);
        assert_rejected(room().with_custom_objects(object, 1), "object `thing`");
    }
    assert_rejected(
        room().with_part_of_face(Face::Floor, "window", 5000.0),
        "too large",
    );
    assert_rejected(room().with_distance_m(30.0), "outside the room");
    assert_rejected(room().with_objects("desk", u32::MAX), "`count`");
    let huge =
        CustomObject::new("thing", &octaves(), &[1.0; 6]).with_size(shoebox(120.0, 60.0, 75.0));
    assert_rejected(room().with_custom_objects(huge, 1), "does not fit");
    assert_rejected(
        material(CustomMaterial::new("a", &octaves(), &[0.1; 5])),
        "5 values for 6 bands",
    );
    assert_rejected(
        material(CustomMaterial::new("a", &[], &[])),
        "at least one band",
    );
    assert_rejected(
        material(CustomMaterial::new("a", &[octaves()[0]; 2], &[0.1, 0.2])),
        "twice",
    );
    assert_rejected(
        RoomDesign::new(shoebox(8500.0, 7.0, 3.0)).with_walls("brick"),
        "`length_m`",
    );
}

#[test]
fn a_shape_that_is_not_a_box_is_an_error() {
    let vault = Enclosure::from_areas(500.0, &[("floor", 100.0), ("vault", 300.0)]).unwrap();
    assert_rejected(
        RoomDesign::new(vault).with_face(Face::Floor, "concrete"),
        "not a box",
    );
}

#[test]
fn a_face_with_no_material_stops_the_models_and_flags_the_forecast() {
    let bare = RoomDesign::new(shoebox(5.0, 5.0, 4.0));
    assert_rejected(bare.clone(), "no material on 20.0 m² of `front`");
    let design = bare.with_walls("brick").with_face(Face::Floor, "linoleum");
    assert_error(
        design.predict(&sabine()).unwrap_err(),
        "25.0 m² of `ceiling`",
    );
    let forecast = design.forecast(&sabine()).unwrap();
    assert!(
        forecast.problems[0]
            .message
            .contains("25.0 m² of `ceiling`")
    );
    let flags = forecast.row(Parameter::T20, 1000).unwrap().flags;
    assert!(flags.to_string().contains("assumed-absorption"));
}

#[test]
fn doubtful_input_is_used_with_a_warning() {
    let design = uniform_room("concrete")
        .with_custom_material(CustomMaterial::new("pinboards", &octaves()[..5], &[1.3; 5]))
        .with_part_of_face(Face::Floor, "pinboards", 30.0)
        .with_part_of_walls("pinboard", 1.0);
    let problems = design.forecast(&sabine()).unwrap().problems;
    assert_suit_a_programmer(&problems);
    for words in [
        "no value at 4000 Hz",
        "1.30",
        "add up to 30.0 m²",
        "nothing is left",
        "not `pinboards`",
    ] {
        let has_words = |problem: &Problem| problem.message.contains(words);
        assert!(
            problems.iter().any(has_words),
            "no `{words}` in {problems:#?}"
        );
    }
}

#[test]
fn the_extremes_that_are_allowed_do_not_panic() {
    let options = Options::default()
        .set("prediction.models", "sabine,eyring,fitzroy,sakuma,nilsson")
        .set("air.absorption", false);
    for shape in [shoebox(0.2, 0.2, 0.2), shoebox(500.0, 0.2, 150.0)] {
        for absorption in [0.0, 1e-300, 1.0, 1.5] {
            let design = RoomDesign::new(shape)
                .with_custom_material(flat_material("a", absorption))
                .with_walls("a")
                .with_face(Face::Floor, "a")
                .with_face(Face::Ceiling, "a");
            for design in [design.clone(), design.with_objects("sofa", 100_000)] {
                assert_eq!(design.predict(&options).unwrap().rows.len(), 30);
                assert_eq!(design.forecast(&options).unwrap().rows.len(), 30);
            }
        }
    }
}
