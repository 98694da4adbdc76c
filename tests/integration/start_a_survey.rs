//! `init`, and the catalogue that its templates point to.

use std::fs;
use std::path::Path;

use crate::common::{
    Row, Workspace, in_repository, only, outside, parse_table, read_table, select,
};

#[test]
fn the_example_rows_of_the_templates_make_a_survey_without_a_warning() {
    let workspace = Workspace::new();
    workspace.run(&["init", "site"]).expect(0);
    assert!(
        workspace
            .run(&["predict", "site"])
            .expect(2)
            .stderr
            .contains("lists no room")
    );
    for table in ["rooms", "surfaces", "materials", "objects", "measured"] {
        let file = format!("site/{table}.csv");
        // Of the comments, only the example rows contain commas.
        let uncommented = |line: &str| {
            format!(
                "{}\n",
                line.strip_prefix("# ")
                    .filter(|row| row.contains(','))
                    .unwrap_or(line)
            )
        };
        workspace.write(
            &file,
            workspace
                .read(&file)
                .lines()
                .map(uncommented)
                .collect::<String>(),
        );
    }
    workspace
        .run(&["run", "site", "--no-plots", "--models", "sabine"])
        .expect(0);
    let problems = workspace.table("reports/site/problems.csv");
    assert!(
        problems.iter().all(|row| row.text("severity") == "note"),
        "{problems:#?}"
    );
    assert!(
        !select(
            &workspace.table("reports/site/forecast.csv"),
            &[("room", "classroom treated")]
        )
        .is_empty()
    );
}

#[test]
fn the_workbook_is_read_as_a_survey_with_no_rooms_yet() {
    let workspace = Workspace::new();
    workspace
        .write("site/ir/hall/a.wav", "")
        .run(&["init", "site", "--workbook"])
        .expect(0);
    let stderr = workspace.run(&["predict", "site"]).expect(2).stderr;
    assert!(
        stderr.contains("lists no room") && stderr.lines().count() == 1,
        "{stderr}"
    );
}

#[test]
fn nothing_is_overwritten() {
    let workspace = Workspace::new();
    for file in ["a/Rooms.csv", "b/survey.toml"] {
        workspace.write(file, "mine");
        for option in [&[][..], &["--example"], &["--workbook"]] {
            workspace
                .run(&[&["init", &file[..1]], option].concat())
                .expect(2);
            assert_eq!(
                (
                    workspace.read(file).as_str(),
                    fs::read_dir(workspace.path(&file[..1])).unwrap().count()
                ),
                ("mine", 1)
            );
        }
    }
}

fn files_under(folder: &Path) -> Vec<String> {
    let entries = walkdir::WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .map(Result::unwrap);
    let files = entries.filter(|entry| entry.file_type().is_file());
    files
        .map(|entry| {
            entry
                .path()
                .strip_prefix(folder)
                .unwrap()
                .to_string_lossy()
                .into_owned()
        })
        .collect()
}

#[test]
fn the_committed_example_is_what_init_writes() {
    let workspace = Workspace::new();
    workspace.run(&["init", "--example", "school"]).expect(0);
    let (written, committed) = (
        workspace.path("school"),
        in_repository("data/example-school"),
    );
    let names = files_under(&written);
    assert_eq!(names, files_under(committed.as_ref()));
    let mut bytes = 0;
    for name in names {
        let [new, old] = [written.join(&name), Path::new(&committed).join(&name)]
            .map(|path| fs::read(path).unwrap());
        assert_eq!(new.len(), old.len(), "{name}");
        bytes += new.len();
        if !name.ends_with(".wav") {
            assert_eq!(new, old, "{name}");
            continue;
        }
        // Floating-point rounding differs between machines, which may change the paths of a few
        // particles. So the difference need only be 40 dB below the response's energy.
        let [new, old] = [new, old].map(|wav| {
            hound::WavReader::new(&wav[..])
                .unwrap()
                .into_samples::<i16>()
                .map(|sample| f64::from(sample.unwrap()))
                .collect::<Vec<_>>()
        });
        let squared_error: f64 = new
            .iter()
            .zip(&old)
            .map(|(new, old)| (new - old).powi(2))
            .sum();
        assert!(
            squared_error < 1e-4 * old.iter().map(|sample| sample * sample).sum::<f64>(),
            "{name}"
        );
    }
    assert!(bytes < 3_000_000);
}

#[test]
fn the_example_runs_without_a_warning_and_has_rooms_that_pass_and_fail() {
    let workspace = Workspace::new();
    workspace
        .run(&[
            "run",
            &in_repository("data/example-school"),
            "-o",
            "out",
            "--no-plots",
        ])
        .expect(0);
    let problems = workspace.table("out/problems.csv");
    assert!(
        problems.iter().all(|row| row.text("severity") == "note"),
        "{problems:#?}"
    );
    let rooms = workspace.table("out/room_details.csv");
    assert_eq!(
        only(&rooms, &[("room", "dining hall")]).text("measured_verdict"),
        "fail"
    );
    assert_eq!(
        only(&rooms, &[("room", "dining hall treated")]).text("forecast_verdict"),
        "pass"
    );

    // The fitted materials can be used in another survey as they are.
    workspace
        .write("next/rooms.csv", "room,length_m,width_m,height_m\na,8,6,3")
        .write("next/materials.csv", workspace.read("out/materials.csv"));
    workspace.write(
        "next/surfaces.csv",
        "room,face,material\na,walls,timber slats\na,floor,linoleum\na,ceiling,concrete",
    );
    assert_eq!(
        workspace
            .run(&["predict", "next", "--models", "sabine"])
            .expect(0)
            .stderr,
        ""
    );
}

#[test]
fn the_catalogue_is_listed_with_its_sources() {
    let rows = parse_table(
        &Workspace::new()
            .run(&["materials", "Glass", "--format", "csv"])
            .expect(0)
            .stdout,
    );
    let window = only(&rows, &[("name", "window")]);
    assert_eq!(window.number("hz_125"), 0.12);
    assert!(window.text("source").contains("EN 12354-6"));
}

#[test]
#[cfg_attr(not(outside_data), ignore = "needs ROOMDECAY_DATA")]
fn the_catalogue_holds_every_entry_of_en_12354_6() {
    let rows = parse_table(
        &Workspace::new()
            .run(&["materials", "--format", "csv"])
            .expect(0)
            .stdout,
    );
    for entry in read_table(outside("reference/en12354-materials.csv")) {
        let named = |row: &&Row| {
            row.text("aliases")
                .split(';')
                .chain([row.text("name")])
                .any(|name| name == entry.text("name"))
        };
        let row = rows.iter().find(named).unwrap();
        for hz in ["125", "250", "500", "1000", "2000", "4000"] {
            assert_eq!(row.number(&format!("hz_{hz}")), entry.number(hz));
        }
    }
}
