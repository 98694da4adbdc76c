//! The commands `predict` and `models`.

use crate::common::{Row, Workspace, in_repository, only, outside, parse_table, read_table};

/// The models of the first release, which every later one keeps.
const RELEASED_MODELS: &[&str] = &[
    "sabine",
    "eyring",
    "millington",
    "kuttruff-variance",
    "kuttruff-reflection",
    "fitzroy",
    "arau",
    "neubauer",
    "tohyama-2d",
    "tohyama",
    "en12354",
    "en12354-annex-d",
    "sakuma",
    "image-source",
    "nilsson",
    "nilsson-theoretical",
    "radiosity",
    "gerlach-mellert",
    "radiosity-transient",
    "monte-carlo",
];

fn predict(survey: &str, more: &[&str]) -> Vec<Row> {
    let arguments = [&["predict", survey, "--format", "csv"], more].concat();
    parse_table(&Workspace::new().run(&arguments).expect(0).stdout)
}

fn row<'a>(rows: &'a [Row], room: &str, model: &str, band_hz: &str) -> &'a Row {
    only(
        rows,
        &[("room", room), ("model", model), ("band_hz", band_hz)],
    )
}

#[test]
fn the_command_describes_every_model() {
    let workspace = Workspace::new();
    let rows = parse_table(
        &workspace
            .run(&["models", "--format", "csv"])
            .expect(0)
            .stdout,
    );
    let readable = workspace.run(&["models"]).expect(0).stdout;
    assert_eq!(rows.len(), roomdecay::models::all().len());
    for row in &rows {
        assert!(row.0.values().all(|text| !text.is_empty()), "{row:?}");
        assert!(readable.contains(&format!("{} ({})\n", row.text("id"), row.text("family"))));
    }
    assert!(readable.lines().all(|line| line.chars().count() <= 80));
}

#[test]
fn the_manual_describes_every_model_and_the_shape_that_it_needs() {
    let manual = std::fs::read_to_string(in_repository("docs/models.md")).unwrap();
    for model in roomdecay::models::all() {
        let (id, shape) = (model.id, model.needs());
        assert!(
            manual.contains(&format!("\n| `{id}` |")),
            "give `{id}` a row in docs/models.md"
        );
        let line_of_shape = manual
            .lines()
            .find(|line| line.starts_with(&format!("| `{shape}` |")));
        assert!(
            line_of_shape.unwrap().contains(&format!("`{id}`")),
            "list `{id}` among the models that need `{shape}` in docs/models.md"
        );
    }
}

#[test]
fn a_model_can_be_asked_for_by_name_and_a_misspelt_one_gets_a_suggestion() {
    let workspace = Workspace::new();
    let one = workspace.run(&["models", "arau"]).expect(0).stdout;
    assert!(one.starts_with("arau (") && !one.contains("sabine"));
    let stderr = workspace.run(&["models", "eyrng"]).expect(2).stderr;
    assert!(
        stderr.contains("similar") && stderr.contains("'eyring'"),
        "{stderr}"
    );
}

#[test]
fn the_papers_surveys_give_the_papers_figures() {
    let t30_s =
        |rows: &[Row], room, model, band_hz| row(rows, room, model, band_hz).number("t30_s");
    let neubauer = predict(
        &in_repository("data/papers/neubauer"),
        &["--models", "neubauer"],
    );
    assert!((t30_s(&neubauer, "room-09", "neubauer", "500") / 1.30 - 0.63).abs() < 0.005);

    // "Sabine's reverberation time is 0.77 s for all cases", and case 2b has up to three times
    // Eyring's 0.65 s.
    let sakuma = predict(
        &in_repository("data/papers/sakuma"),
        &["--models", "sabine,sakuma"],
    );
    for room in ["1a-s0.1", "1b-s0.1", "2a-s0.1", "2b-s0.1"] {
        assert!((t30_s(&sakuma, room, "sabine", "500") - 0.77).abs() < 0.005);
    }
    assert!((t30_s(&sakuma, "2b-s0.05", "sakuma", "500") / 0.65 - 3.1).abs() < 0.1);

    // Table I: the exponent is 0.4224, against Eyring's 0.4055.
    let kuttruff = predict(
        &in_repository("data/papers/kuttruff"),
        &["--models", "eyring,radiosity"],
    );
    let time_s = |model| t30_s(&kuttruff, "cube-opposite-faces", model, "1000");
    assert!((0.4055 * time_s("eyring") / time_s("radiosity") / 0.4224 - 1.0).abs() < 0.005);

    let nilsson = predict(
        &in_repository("data/papers/nilsson"),
        &["--models", "nilsson"],
    );
    assert!(
        t30_s(&nilsson, "case-3", "nilsson", "1000")
            < 0.75 * t30_s(&nilsson, "case-2", "nilsson", "1000")
    );
}

#[test]
fn each_setting_reaches_its_model_and_no_other() {
    let survey = in_repository("data/papers/nilsson");
    let with = |more: &[&str]| {
        let models = [
            "--models",
            "sakuma,nilsson,monte-carlo",
            "--band-range",
            "125-125",
        ];
        predict(&survey, &[&models, more].concat())
    };
    let by_default = with(&["--jobs", "1"]);
    assert_eq!(by_default, with(&["--jobs", "3"]));
    for (option, value, model) in [
        ("--set", "prediction.sakuma_incidence=appendix", "sakuma"),
        ("--set", "prediction.nilsson_reaction=local", "nilsson"),
        (
            "--set",
            "prediction.particle_precision_pct=5",
            "monte-carlo",
        ),
        ("--seed", "7", "monte-carlo"),
    ] {
        let changed = with(&[option, value]);
        let differing: Vec<&Row> = by_default
            .iter()
            .zip(&changed)
            .filter(|(a, b)| a != b)
            .map(|pair| pair.0)
            .collect();
        assert!(
            !differing.is_empty() && differing.iter().all(|row| row.text("model") == model),
            "{value}"
        );
    }
}

#[test]
#[cfg_attr(not(outside_data), ignore = "needs ROOMDECAY_DATA")]
fn every_model_agrees_with_a_separate_implementation() {
    let predictions = predict(&outside("reference/predictions"), &[]);
    let mut worst = std::collections::BTreeMap::<String, [f64; 2]>::new();
    for expected in read_table(outside("reference/predictions/expected.csv")) {
        let model = expected.text("model");
        let predicted = row(
            &predictions,
            expected.text("room"),
            model,
            expected.text("band_hz"),
        );
        let [percent, decibels] = worst.entry(model.to_owned()).or_default();
        for time in ["edt_s", "t20_s", "t30_s"] {
            *percent =
                percent.max(100.0 * (predicted.number(time) / expected.number(time) - 1.0).abs());
        }
        for level in ["c50_db", "g_db"] {
            *decibels = decibels.max((predicted.number(level) - expected.number(level)).abs());
        }
    }
    assert!(RELEASED_MODELS.iter().all(|&id| worst.contains_key(id)));
    for (model, [percent, decibels]) in worst {
        println!("{model}: {percent:.2} %, {decibels:.3} dB");
        let max_percent = match model.as_str() {
            "en12354-annex-d" | "sakuma" | "image-source" => 1.0,
            "nilsson"
            | "nilsson-theoretical"
            | "radiosity"
            | "gerlach-mellert"
            | "radiosity-transient"
            | "monte-carlo" => 3.0,
            _ => 0.5,
        };
        assert!(
            percent <= max_percent && decibels <= 0.1 * max_percent,
            "{model}"
        );
    }
}
