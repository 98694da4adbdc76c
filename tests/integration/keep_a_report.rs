//! A report is written completely or not at all, and the user's files in its folder are kept.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use crate::common::Workspace;

const RUN_ARGUMENTS: [&str; 7] = [
    "run",
    "school",
    "--models",
    "sabine,eyring",
    "--quiet",
    "-o",
    "out/report",
];

/// A synthetic survey of measured rooms, with one room named `room-<number>` for each number.
fn write_survey(workspace: &Workspace, numbers: std::ops::Range<u32>) {
    let mut rooms = "room,length_m,width_m,height_m\n".to_owned();
    let mut measured = "room,band_hz,t20_s\n".to_owned();
    for number in numbers {
        rooms += &format!("room-{number},9,7,3\n");
        measured += &format!("room-{number},500,0.9\nroom-{number},1000,0.8\n");
    }
    workspace
        .write("school/rooms.csv", rooms)
        .write("school/measured.csv", measured);
}

fn with_report() -> Workspace {
    let workspace = Workspace::new();
    write_survey(&workspace, 0..2);
    workspace.run(&RUN_ARGUMENTS).expect(0);
    workspace
}

/// The content of every file under a folder, hidden ones too, by its relative path.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let files = walkdir::WalkDir::new(folder)
        .into_iter()
        .flatten()
        .map(walkdir::DirEntry::into_path);
    files
        .filter_map(|path| {
            Some((
                path.strip_prefix(folder).ok()?.to_owned(),
                fs::read(&path).ok()?,
            ))
        })
        .collect()
}

#[test]
fn a_killed_run_leaves_the_earlier_report_and_the_next_run_tidies_up() {
    let workspace = with_report();
    let earlier = contents(&workspace.path("out/report"));
    write_survey(&workspace, 10..200);
    let mut child = workspace
        .command(&RUN_ARGUMENTS)
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let being_drawn = workspace.path("out/.report.roomdecay-unfinished/new/plots");
    while !being_drawn.exists() {
        assert!(
            child.try_wait().unwrap().is_none(),
            "the run ended before it could be killed"
        );
        std::thread::yield_now();
    }
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success());
    assert!(contents(&workspace.path("out/report")) == earlier);

    write_survey(&workspace, 0..2);
    workspace.run(&RUN_ARGUMENTS).expect(0);
    assert!(contents(&workspace.path("out/report")) == earlier);
    assert_eq!(fs::read_dir(workspace.path("out")).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_earlier_report_and_no_temporary_files() {
    let workspace = with_report();
    let earlier = contents(&workspace.path("out"));
    write_survey(&workspace, 5..7);
    // A limit on the size of files makes a write fail, as a full disk would.
    let output = std::process::Command::new("sh")
        .args([
            "-c",
            "trap '' XFSZ; ulimit -f 16; exec \"$@\"",
            "sh",
            env!("CARGO_BIN_EXE_roomdecay"),
        ])
        .args(RUN_ARGUMENTS)
        .current_dir(workspace.path(""))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("the report cannot be written"));
    assert!(contents(&workspace.path("out")) == earlier);
}

#[test]
fn a_rerun_drops_stale_plots_and_keeps_the_users_files() {
    let workspace = with_report();
    workspace
        .write("out/report/letter.txt", "mine")
        .write("out/report/plots/school/room-0/photo.png", "mine");
    write_survey(&workspace, 1..3);
    workspace.run(&RUN_ARGUMENTS).expect(0);
    assert!(
        !workspace
            .path("out/report/plots/school/room-0/t20.png")
            .exists()
    );
    assert!(
        workspace
            .path("out/report/plots/school/room-2/t20.png")
            .exists()
    );

    workspace
        .run(&[&RUN_ARGUMENTS[..], &["--no-plots"]].concat())
        .expect(0);
    let pictures: Vec<PathBuf> = contents(&workspace.path("out/report/plots"))
        .into_keys()
        .collect();
    assert_eq!(pictures, [Path::new("school/room-0/photo.png")]);
    assert_eq!(workspace.read("out/report/letter.txt"), "mine");
    assert!(!workspace.read("out/report/index.html").contains("<img"));
}

#[test]
fn a_report_in_the_surveys_own_folder_changes_no_input() {
    let workspace = Workspace::new();
    write_survey(&workspace, 0..3);
    workspace.write("school/materials.csv", "material,500,1000\ntile,,\n");
    workspace.write(
        "school/surfaces.csv",
        "room,face,material,area_m2\nroom-0,ceiling,tile,\nroom-1,ceiling,tile,\n",
    );
    let inputs = contents(&workspace.path("school"));
    let run = || {
        let mut command = workspace.command(&["run", ".", "-o", ".", "--models", "sabine"]);
        let output = command
            .current_dir(workspace.path("school"))
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        contents(&workspace.path("school"))
    };
    let (first, second) = (run(), run());
    assert!(inputs.iter().all(|(path, content)| first[path] == *content));
    assert!(first.contains_key(Path::new("fitted/school/materials.csv")));
    assert!(first == second);
}

#[test]
fn a_folder_that_cannot_take_the_report_is_refused_before_the_survey_is_read() {
    let workspace = Workspace::new();
    workspace
        .write("file", "mine")
        .write("site/index.html", "mine");
    for (folder, cause) in [("file/report", "is a file"), ("site", "did not write")] {
        let finished = workspace
            .run(&["run", "no-such-survey", "-o", folder])
            .expect(2);
        assert!(
            finished.stderr.contains(cause) && !finished.stderr.contains("no-such-survey"),
            "{}",
            finished.stderr
        );
    }
    assert_eq!(contents(&workspace.path("")).len(), 2);
}

#[test]
fn a_run_that_fails_makes_no_folder() {
    let workspace = Workspace::new();
    workspace.run(&["run", "no-such-survey"]).expect(2);
    assert_eq!(fs::read_dir(workspace.path("")).unwrap().count(), 0);
}
