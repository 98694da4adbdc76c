//! Each mistake is reported with its file, line and remedy, and only what depends on it is left
//! out.

use super::*;
use crate::input::limits::{MAX_FILE_BYTES, MAX_ROWS};

fn edited(file: &str, from: &str, to: &str) -> TestSurvey {
    let folder = TestSurvey::complete();
    let text = fs::read_to_string(folder.path().join(file)).unwrap();
    assert!(text.contains(from));
    folder.write(file, text.replacen(from, to, 1));
    folder
}

#[test]
fn a_mistake_withholds_the_inventory_of_its_room_only() {
    for (file, from, to, line, words) in [
        ("rooms.csv", "8.5", "8000", 2, "8000 mm"),
        ("rooms.csv", "45.5", "0.5", 2, "50, not 0.5"),
        ("rooms.csv", "8.5", "8,5", 2, "decimal comma"),
        ("rooms.csv", "8.5", "", 2, "lacks `length_m`"),
        (
            "rooms.csv",
            "hall,",
            "HÖRSAAL,9,6,3,20,50\nhall,",
            3,
            "twice, first on line 2",
        ),
        ("surfaces.csv", "20.5", "n/a", 2, "not a number"),
        ("surfaces.csv", "20.5", "-", 2, "not a number"),
        ("surfaces.csv", "20.5", "-4", 2, "outside"),
        ("surfaces.csv", "20.5", "205000", 2, "its unit"),
        (
            "surfaces.csv",
            "ceiling",
            "cieling",
            2,
            "did you mean `ceiling`",
        ),
        (
            "surfaces.csv",
            "concrete",
            "concret",
            3,
            "did you mean `concrete`",
        ),
        (
            "surfaces.csv",
            "Hörsaal,walls",
            "Hörsal,walls",
            3,
            "did you mean `Hörsaal`",
        ),
        (
            "surfaces.csv",
            "Hörsaal,walls",
            ",walls",
            3,
            "`room` is empty",
        ),
        (
            "surfaces.csv",
            "ceiling,tile,20.5",
            "walls,tile,",
            3,
            "already takes the rest",
        ),
        ("objects.csv", "always", "sometimes", 2, "in-use"),
        (
            "objects.csv",
            "sofa,2,0.5,1,1.5,2,2,2.5",
            "woden chair,2,,,,,,",
            2,
            "did you mean `wooden chair`",
        ),
    ] {
        let folder = edited(file, from, to);
        folder.assert_reports(&format!("error: {file}:{line}:"), words);
        let rooms = folder.read().0.rooms;
        assert!(
            rooms[0].inventory.is_none() && rooms[1].inventory.is_some(),
            "{to}"
        );
        assert_eq!(rooms[0].responses.len(), 1);
    }
}

#[test]
fn a_rejected_material_is_not_replaced_by_the_catalogues() {
    let folder = edited("materials.csv", "tile,", "concrete,35,,,,,,\ntile,");
    folder.assert_reports("error: materials.csv:2:", "0.35");
    folder.assert_reports("warning: rooms.csv:2: room `Hörsaal`", "not used");
    let rooms = folder.read().0.rooms;
    assert!(rooms[0].inventory.is_none() && rooms[1].inventory.is_some());
}

#[test]
fn a_misspelt_area_column_does_not_pass_for_empty_areas() {
    let folder = edited("surfaces.csv", "area_m2", "Fläche");
    folder.assert_reports("error: surfaces.csv:1:", "`area_m2`");
    assert!(
        folder
            .read()
            .0
            .rooms
            .iter()
            .all(|room| room.inventory.is_none())
    );
}

#[test]
fn doubtful_input_is_named() {
    for (file, from, to, start, words) in [
        (
            "rooms.csv",
            "length_m",
            "lenght_m",
            "warning: rooms.csv:1:",
            "did you mean `length_m`",
        ),
        (
            "rooms.csv",
            "length_m",
            "Length (paces)",
            "error: rooms.csv:1:",
            "unit",
        ),
        (
            "rooms.csv",
            "hall,",
            "store,,,,,\nhall,",
            "warning: rooms.csv:3:",
            "nothing to measure or predict",
        ),
        (
            "surfaces.csv",
            "20.5",
            "60",
            "warning: surfaces.csv:2:",
            "count in full",
        ),
        (
            "surfaces.csv",
            "20.5\nHörsaal,walls,concrete,",
            "\"20,5\"\nHörsaal,walls,concrete,1.299",
            "error: surfaces.csv:3:",
            "ambiguous",
        ),
        (
            "materials.csv",
            "0.9,",
            ",",
            "warning: materials.csv:2:",
            "4000 Hz",
        ),
        (
            "materials.csv",
            "2000",
            "1k",
            "error: materials.csv:1:",
            "mean the same",
        ),
        (
            "responses.csv",
            "3.5",
            "35",
            "error: responses.csv:2:",
            "outside the room",
        ),
        (
            "responses.csv",
            "one.wav",
            "onee.wav",
            "error: responses.csv:2:",
            "did you mean `one.wav`",
        ),
        (
            "responses.csv",
            "hall,ir/a/two.wav,1,12,0\n",
            "",
            "warning: ir/a:",
            "two.wav",
        ),
        (
            "measured.csv",
            "1.25",
            "1250",
            "error: measured.csv:2:",
            "seconds",
        ),
    ] {
        edited(file, from, to).assert_reports(start, words);
    }
}

#[test]
fn coordinates_give_the_distance_and_must_lie_in_the_room() {
    let folder = TestSurvey::complete();
    folder.write("responses.csv", "room,file,source_x_m,source_y_m,source_z_m,receiver_x_m,receiver_y_m,receiver_z_m\nHörsaal,ir/a/one.wav,1,1,1.5,5,4,1.5\nHörsaal,ir/a/two.wav,1,1,1.5,5,8,1.5");
    folder.assert_reports("error: responses.csv:3:", "`receiver_y_m` is 8");
    let distances: Vec<_> = folder.read().0.rooms[0]
        .responses
        .iter()
        .map(|response| response.position.distance_m)
        .collect();
    assert_eq!(distances, [Some(5.0), None]);
}

#[test]
fn one_pass_reports_bad_settings_and_bad_rows_alike() {
    let folder = edited("rooms.csv", "8.5", "8000");
    folder.write("survey.toml", "[air]\nabsorbtion = false\nspeed_of_sound = 34\n[bands]\nwidth = \"fifth\"\nwall_absorption = 0.1\nlow_hz = 1,5\n");
    folder.assert_reports("error: survey.toml:2:", "did you mean `air.absorption`");
    folder.assert_reports("error: survey.toml:3:", "300 to 400");
    folder.assert_reports("error: survey.toml:5:", "`octave`");
    folder.assert_reports(
        "error: survey.toml:6:",
        "did you mean `calibration.wall_absorption`",
    );
    folder.assert_reports("error: survey.toml:7:", "not valid TOML");
    folder.assert_reports("error: rooms.csv:2:", "8000");
}

#[test]
fn options_override_the_survey_which_overrides_the_config() {
    let folder = TestSurvey::complete();
    folder.write("ir/new/ref.wav", "");
    folder.write(
        "all.toml",
        "[bands]\nlow_hz = 250\nhigh_hz = 500\n[air]\nabsorption = false\nspeed_of_sound = 330",
    );
    folder.write("Survey.toml", "\u{FEFF}[bands]\r\nhigh_hz = 2000\r\n[air]\r\nspeed_of_sound = 335\r\n[strength]\r\nreference = \"ir\\new\\REF.wav\"\r\nreference_distance_m = 10");
    let options = Options::default()
        .config(folder.path().join("all.toml"))
        .set("air.speed_of_sound", 340)
        .set("survey.description", 2026)
        .set("calibration.bases", "survey,catalogue");
    let (
        Survey {
            settings, inputs, ..
        },
        problems,
    ) = folder.try_read(&options).unwrap();
    assert_eq!(problems, []);
    assert_eq!((settings.bands.low_hz, settings.bands.high_hz), (250, 2000));
    assert_eq!(
        (settings.air.absorption, settings.air.speed_of_sound_m_s),
        (false, Some(340.0))
    );
    assert_eq!(
        (
            &*settings.survey.description,
            settings.calibration.bases.len()
        ),
        ("2026", 2)
    );
    assert_eq!(settings.files(), [folder.path().join("ir/new/ref.wav")]);
    assert_eq!(inputs.len(), 2 + TABLES.len());
}

#[test]
fn tables_beyond_the_limits_are_refused() {
    let folder = TestSurvey::complete();
    folder.write(
        "objects.csv",
        format!("room,object\n{}", "a,b\n".repeat(MAX_ROWS)),
    );
    folder.write(
        "surfaces.csv",
        format!("{SURFACES}{}x", ",".repeat(100_000)),
    );
    fs::File::create(folder.path().join("measured.csv"))
        .unwrap()
        .set_len(MAX_FILE_BYTES + 1)
        .unwrap();
    folder.assert_reports("error: objects.csv:", "200000 rows");
    folder.assert_reports("error: surfaces.csv:", "512 columns");
    folder.assert_reports("error: measured.csv:", "32 MiB");
}
