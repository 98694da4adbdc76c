//! `roomdecay run`, from surveys to a report, and what all commands share: settings and output.

use std::fs;
use std::process::Stdio;

use crate::common::{Workspace, in_repository, only, outside, parse_table, select};

const ROOMS: &str = "room,length_m,width_m,height_m\nsoft,9,7,3\nbare,8,6,3\n";
const MATERIALS: &str = "material,125,250,500,1000,2000,4000\nhard,0.05,0.05,0.05,0.05,0.05,0.05\ntile,0.4,0.7,0.8,0.8,0.8,0.8\n";
const SURFACES: &str = "room,face,material,area_m2\nsoft,walls,hard,\nsoft,floor,hard,\nsoft,ceiling,tile,\nbare,walls,hard,\nbare,floor,hard,\nbare,ceiling,hard,\n";

/// Two measured rooms: `soft` has an absorbent ceiling, and `bare` has only hard surfaces.
fn write_small_survey(workspace: &Workspace, folder: &str, soft_t20_s: f64) {
    workspace
        .write(&format!("{folder}/rooms.csv"), ROOMS)
        .write(&format!("{folder}/materials.csv"), MATERIALS)
        .write(&format!("{folder}/surfaces.csv"), SURFACES)
        .write(&format!("{folder}/measured.csv"), format!("room,band_hz,t20_s\nsoft,500,{soft_t20_s}\nsoft,1000,{soft_t20_s}\nbare,500,2\nbare,1000,2\n"));
}

#[test]
fn the_example_runs_in_an_empty_folder_to_the_same_tables_on_any_number_of_threads() {
    let workspace = Workspace::new();
    workspace.run(&["init", "--example", "school"]).expect(0);
    let summary = workspace
        .run(&["run", "school", "--jobs", "2"])
        .expect(0)
        .stdout;
    for part in [
        "t20_mid_s",
        "Leading models: ",
        "Problems: 0 errors, 0 warnings",
        "index.html",
    ] {
        assert!(summary.contains(part), "{summary}");
    }
    let quiet = workspace
        .run(&[
            "run",
            "school",
            "--jobs",
            "1",
            "-o",
            "one",
            "--no-plots",
            "--quiet",
        ])
        .expect(0);
    assert_eq!(quiet.stdout + &quiet.stderr, "");
    let tables = fs::read_dir(workspace.path("one"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let tables: Vec<String> = tables.filter(|name| name.ends_with(".csv")).collect();
    assert!(tables.len() >= 10);
    for name in tables {
        assert!(
            workspace.read(&format!("one/{name}"))
                == workspace.read(&format!("reports/school/{name}")),
            "{name} differs"
        );
    }
    let predictions = workspace.table("one/predictions.csv");
    for basis in ["catalogue", "neubauer", "reference", "survey"] {
        for model in roomdecay::models::all() {
            assert!(
                select(&predictions, &[("basis", basis), ("model", model.id)])
                    .iter()
                    .any(|row| !row.text("g_db").is_empty()),
                "{basis} {}",
                model.id
            );
        }
    }
    assert!(
        predictions
            .iter()
            .all(|row| !row.text("t20_s").is_empty() || !row.text("flags").is_empty())
    );
}

#[test]
fn a_broken_file_and_a_bad_row_are_named_and_the_rest_is_reported() {
    let workspace = Workspace::new();
    write_small_survey(&workspace, "s", 0.9);
    workspace
        .write("s/ir/soft/cut.wav", "RIFF")
        .write("s/rooms.csv", format!("{ROOMS}odd,nine,7,3\n"));
    workspace.run(&["run", "s", "--no-plots"]).expect(1);
    let problems = workspace.table("reports/s/problems.csv");
    assert_eq!(
        only(
            &problems,
            &[("severity", "error"), ("file", "ir/soft/cut.wav")]
        )
        .text("survey"),
        "s"
    );
    assert_eq!(
        only(&problems, &[("severity", "error"), ("file", "rooms.csv")]).text("line"),
        "4"
    );
    assert_eq!(
        only(
            &workspace.table("reports/s/room_summary.csv"),
            &[("room", "soft")]
        )
        .number("t20_mid_s"),
        0.9
    );
}

#[test]
fn a_run_that_fails_says_why_and_leaves_the_earlier_report() {
    let workspace = Workspace::new();
    write_small_survey(&workspace, "s", 0.9);
    workspace.run(&["run", "s", "--no-plots"]).expect(0);
    let earlier = workspace.read("reports/s/predictions.csv");
    assert!(
        workspace
            .run(&["run", "s", "--models", "sabin"])
            .expect(2)
            .stderr
            .contains("`sabine`")
    );
    assert!(
        workspace
            .run(&["run", "nowhere"])
            .expect(2)
            .stderr
            .contains("nowhere")
    );
    workspace
        .run(&["run", "s", "--band-range", "4000-125"])
        .expect(2);
    assert_eq!(workspace.read("reports/s/predictions.csv"), earlier);
    assert!(!workspace.path("reports/nowhere").exists());
}

#[test]
fn a_batch_pools_its_ranking_and_survives_a_broken_survey_and_equal_names() {
    let workspace = Workspace::new();
    write_small_survey(&workspace, "north/school", 0.8);
    write_small_survey(&workspace, "south/school", 1.0);
    workspace.write("broken/rooms.csv", "nonsense\n1\n");
    workspace
        .run(&[
            "run",
            "north/school",
            "broken",
            "south/school",
            "--no-plots",
            "--bases",
            "catalogue",
        ])
        .expect(1);
    let comparison = workspace.table("reports/batch/comparison.csv");
    let errors = select(&comparison, &[("model", "sabine")]);
    let mut surveys: Vec<&str> = errors.iter().map(|row| row.text("survey")).collect();
    surveys.dedup();
    assert_eq!((surveys.len(), errors.len()), (2, 8));
    let ranking = workspace.table("reports/batch/ranking.csv");
    let pooled = only(
        &ranking,
        &[("survey", ""), ("band_hz", ""), ("model", "sabine")],
    );
    let errors: Vec<f64> = errors.iter().map(|row| row.number("error")).collect();
    let expected = [
        ("count", 8.0),
        ("coverage", 1.0),
        ("bias", errors.iter().sum::<f64>() / 8.0),
        (
            "mean_abs_error",
            errors.iter().map(|error| error.abs()).sum::<f64>() / 8.0,
        ),
        (
            "max_abs_error",
            errors
                .iter()
                .fold(0.0, |largest, error| error.abs().max(largest)),
        ),
        (
            "within_jnd",
            errors.iter().filter(|error| error.abs() <= 5.0).count() as f64 / 8.0,
        ),
    ];
    assert!(
        expected
            .iter()
            .all(|(column, value)| (pooled.number(column) - value).abs() < 2e-3),
        "{pooled:?}"
    );
    assert!(
        !select(
            &workspace.table("reports/batch/problems.csv"),
            &[("survey", "broken"), ("severity", "error")]
        )
        .is_empty()
    );
}

#[test]
fn a_model_cannot_lead_by_skipping_a_room() {
    let workspace = Workspace::new();
    write_small_survey(&workspace, "s", 1.0);
    let predicted = parse_table(
        &workspace
            .run(&["predict", "s", "--models", "nilsson", "--format", "csv"])
            .expect(0)
            .stdout,
    );
    // nilsson is made exact in `soft`, and gives no value in `bare`, which has no absorbent ceiling.
    let exact = select(&predicted, &[("room", "soft")])
        .into_iter()
        .map(|row| format!("soft,{},{}\n", row.text("band_hz"), row.text("t20_s")));
    let bare = ["125", "250", "500", "1000", "2000", "4000"]
        .map(|hz| format!("bare,{hz},1\n"))
        .concat();
    workspace.write(
        "s/measured.csv",
        format!("room,band_hz,t20_s\n{}{bare}", exact.collect::<String>()),
    );
    workspace
        .run(&[
            "run",
            "s",
            "--no-plots",
            "--bases",
            "catalogue",
            "--models",
            "nilsson,sabine,arau",
        ])
        .expect(0);
    let (ranking, comparison) = (
        workspace.table("reports/s/ranking.csv"),
        workspace.table("reports/s/comparison.csv"),
    );
    let row = only(
        &ranking,
        &[("survey", "s"), ("band_hz", "1000"), ("model", "nilsson")],
    );
    assert_eq!(
        (row.number("coverage"), row.number("mean_abs_error")),
        (0.5, 0.0)
    );
    let worst = ["sabine", "arau"].map(|model| {
        only(
            &comparison,
            &[("room", "bare"), ("band_hz", "1000"), ("model", model)],
        )
        .number("error")
        .abs()
    });
    assert!((row.number("score") - worst[0].max(worst[1]) / 2.0).abs() < 0.01);
}

#[test]
fn options_override_the_survey_which_overrides_the_config() {
    let workspace = Workspace::new();
    write_small_survey(&workspace, "s", 0.9);
    workspace
        .write(
            "c.toml",
            "[bands]\nlow_hz = 500\nhigh_hz = 500\n[prediction]\nmodels = [\"eyring\"]\n",
        )
        .write("s/survey.toml", "[bands]\nhigh_hz = 1000\n");
    let rows = |more_arguments: &[&str]| {
        let rows = parse_table(
            &workspace
                .run(
                    &[
                        &["predict", "s", "--config", "c.toml", "--format", "csv"],
                        more_arguments,
                    ]
                    .concat(),
                )
                .expect(0)
                .stdout,
        );
        select(&rows, &[("room", "soft")])
            .iter()
            .map(|row| format!("{} {}", row.text("model"), row.text("band_hz")))
            .collect::<Vec<_>>()
    };
    assert_eq!(rows(&[]), ["eyring 500", "eyring 1000"]);
    assert_eq!(
        rows(&["--band-range", "2000-2000", "--models", "arau"]),
        ["arau 2000"]
    );
}

#[test]
fn every_shipped_config_loads_and_the_default_one_changes_nothing() {
    let workspace = Workspace::new();
    write_small_survey(&workspace, "s", 0.9);
    let recorded_settings = |more_arguments: &[&str]| {
        workspace
            .run(&[&["run", "s", "--no-plots"], more_arguments].concat())
            .expect(0);
        serde_json::from_str::<serde_json::Value>(&workspace.read("reports/s/run.json")).unwrap()["surveys"][0]["settings"].clone()
    };
    let defaults = recorded_settings(&[]);
    for entry in fs::read_dir(in_repository("configs")).unwrap() {
        let path = entry.unwrap().path();
        assert_eq!(
            recorded_settings(&["--config", path.to_str().unwrap()]) == defaults,
            path.ends_with("default.toml"),
            "{path:?}"
        );
    }
    let default_config = fs::read_to_string(in_repository("configs/default.toml")).unwrap();
    for key in defaults
        .as_object()
        .unwrap()
        .values()
        .flat_map(|section| section.as_object().unwrap().keys())
    {
        assert!(
            default_config.contains(&format!("{key} = ")),
            "configs/default.toml lacks {key}"
        );
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let workspace = Workspace::new();
    write_small_survey(&workspace, "s", 0.9);
    for arguments in [
        &["predict", "s"][..],
        &["models"],
        &["completions", "bash"],
        &["run", "s", "--no-plots", "--bases", "catalogue"],
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = workspace
            .command(arguments)
            .stdout(writer)
            .stderr(Stdio::piped())
            .output()
            .unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() && stderr.lines().all(|line| line.starts_with("note")),
            "{arguments:?}: {stderr}"
        );
    }
}

#[test]
fn models_says_what_each_must_know_of_the_rooms_shape() {
    let workspace = Workspace::new();
    // Sabine's formula has only V and A, while Fitzroy's sums over three pairs of opposite faces.
    for (model, shape) in [("sabine", "Any"), ("fitzroy", "A rectangular room")] {
        let description = workspace.run(&["models", model]).expect(0).stdout;
        assert!(
            description.contains(&format!("  shape    {shape}")),
            "{description}"
        );
    }
}

#[test]
fn sweep_prints_the_next_command_on_a_line_of_its_own() {
    let stderr = Workspace::new()
        .run(&["sweep", "s.wav", "--duration", "1"])
        .expect(0)
        .stderr;
    assert_eq!(
        stderr.lines().nth(1),
        Some("  roomdecay measure RECORDING.wav --sweep s.wav")
    );
}

#[test]
fn completions_know_the_commands_and_their_words() {
    let script = Workspace::new()
        .run(&["completions", "bash"])
        .expect(0)
        .stdout;
    assert!(
        ["advise", "--band-range", "octave third"]
            .iter()
            .all(|word| script.contains(word))
    );
}

#[test]
#[cfg_attr(not(outside_data), ignore = "needs ROOMDECAY_DATA")]
fn the_seminar_room_is_compared_on_its_catalogue_and_says_once_how_to_get_g() {
    let workspace = Workspace::new();
    workspace
        .run(&["run", &outside("surveys/seminar-room"), "-o", "out"])
        .expect(0);
    let comparison = workspace.table("out/comparison.csv");
    let rows = select(
        &comparison,
        &[
            ("basis", "catalogue"),
            ("model", "sabine"),
            ("parameter", "t20_s"),
        ],
    );
    assert!(rows.len() == 6 && rows.iter().all(|row| row.text("fitted") == "false"));
    assert_eq!(
        workspace
            .table("out/problems.csv")
            .iter()
            .filter(|row| row.text("message").contains("reference"))
            .count(),
        1
    );
}
