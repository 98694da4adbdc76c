//! A report folder is whole or not there, and spares what roomdecay did not write.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use crate::common::Workspace;

const RUN: [&str; 7] = [
    "run",
    "school",
    "--models",
    "sabine,eyring",
    "--quiet",
    "-o",
    "out/report",
];

/// A synthetic survey of measured rooms named `room-<first>` and so on.
fn write_survey(space: &Workspace, numbers: std::ops::Range<u32>) {
    let mut rooms = "room,length_m,width_m,height_m\n".to_owned();
    let mut measured = "room,band_hz,t20_s\n".to_owned();
    for number in numbers {
        rooms += &format!("room-{number},9,7,3\n");
        measured += &format!("room-{number},500,0.9\nroom-{number},1000,0.8\n");
    }
    space
        .write("school/rooms.csv", rooms)
        .write("school/measured.csv", measured);
}

fn with_report() -> Workspace {
    let space = Workspace::new();
    write_survey(&space, 0..2);
    space.run(&RUN).expect(0);
    space
}

/// Every file under a folder, hidden ones too.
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
    let space = with_report();
    let earlier = contents(&space.path("out/report"));
    write_survey(&space, 10..200);
    let mut child = space.command(&RUN).stderr(Stdio::null()).spawn().unwrap();
    let being_drawn = space.path("out/.report.roomdecay-unfinished/new/plots");
    while !being_drawn.exists() {
        assert!(
            child.try_wait().unwrap().is_none(),
            "the run ended before it could be killed"
        );
        std::thread::yield_now();
    }
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success());
    assert!(contents(&space.path("out/report")) == earlier);

    write_survey(&space, 0..2);
    space.run(&RUN).expect(0);
    assert!(contents(&space.path("out/report")) == earlier);
    assert_eq!(fs::read_dir(space.path("out")).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_earlier_report_and_no_litter() {
    let space = with_report();
    let earlier = contents(&space.path("out"));
    write_survey(&space, 5..7);
    // A cap on the size of a file fails a write as a full disk does.
    let output = std::process::Command::new("sh")
        .args([
            "-c",
            "trap '' XFSZ; ulimit -f 16; exec \"$@\"",
            "sh",
            env!("CARGO_BIN_EXE_roomdecay"),
        ])
        .args(RUN)
        .current_dir(space.path(""))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("the report cannot be written"));
    assert!(contents(&space.path("out")) == earlier);
}

#[test]
fn a_rerun_drops_stale_plots_and_keeps_the_users_files() {
    let space = with_report();
    space
        .write("out/report/letter.txt", "mine")
        .write("out/report/plots/school/room-0/photo.png", "mine");
    write_survey(&space, 1..3);
    space.run(&RUN).expect(0);
    assert!(
        !space
            .path("out/report/plots/school/room-0/t20.png")
            .exists()
    );
    assert!(
        space
            .path("out/report/plots/school/room-2/t20.png")
            .exists()
    );

    space.run(&[&RUN[..], &["--no-plots"]].concat()).expect(0);
    let pictures: Vec<PathBuf> = contents(&space.path("out/report/plots"))
        .into_keys()
        .collect();
    assert_eq!(pictures, [Path::new("school/room-0/photo.png")]);
    assert_eq!(space.read("out/report/letter.txt"), "mine");
    assert!(!space.read("out/report/index.html").contains("<img"));
}

#[test]
fn a_report_in_the_surveys_own_folder_changes_no_input() {
    let space = Workspace::new();
    write_survey(&space, 0..3);
    space.write("school/materials.csv", "material,500,1000\ntile,,\n");
    space.write(
        "school/surfaces.csv",
        "room,face,material,area_m2\nroom-0,ceiling,tile,\nroom-1,ceiling,tile,\n",
    );
    let inputs = contents(&space.path("school"));
    let run = || {
        let mut command = space.command(&["run", ".", "-o", ".", "--models", "sabine"]);
        let output = command.current_dir(space.path("school")).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        contents(&space.path("school"))
    };
    let (first, second) = (run(), run());
    assert!(inputs.iter().all(|(path, content)| first[path] == *content));
    assert!(first.contains_key(Path::new("fitted/school/materials.csv")));
    assert!(first == second);
}

#[test]
fn a_folder_that_cannot_take_the_report_is_refused_before_the_survey_is_read() {
    let space = Workspace::new();
    space.write("file", "mine").write("site/index.html", "mine");
    for (folder, cause) in [("file/report", "is a file"), ("site", "did not write")] {
        let finished = space
            .run(&["run", "no-such-survey", "-o", folder])
            .expect(2);
        assert!(
            finished.stderr.contains(cause) && !finished.stderr.contains("no-such-survey"),
            "{}",
            finished.stderr
        );
    }
    assert_eq!(contents(&space.path("")).len(), 2);
}

#[test]
fn a_run_that_fails_makes_no_folder() {
    let space = Workspace::new();
    space.run(&["run", "no-such-survey"]).expect(2);
    assert_eq!(fs::read_dir(space.path("")).unwrap().count(), 0);
}
