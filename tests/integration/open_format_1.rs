//! What the first release stored still opens, whole.
//!
//! `format-1.zip` holds that release's synthetic example survey and its report, without the
//! pictures, exactly as they were. Its baseline was the same tables, so only the baseline's list of
//! files is stored again. The archive must never be renewed.

use std::collections::BTreeSet;
use std::fs::{self, File};

use crate::common::{Workspace, in_repository, only, parse_table};
use roomdecay::report::{self, Folder};

fn unpacked() -> Workspace {
    let work = Workspace::new();
    let archive = File::open(in_repository("tests/format-1.zip")).unwrap();
    zip::ZipArchive::new(archive)
        .unwrap()
        .extract(work.path(""))
        .unwrap();
    for file in tables(&work).into_iter().chain(["run.json".to_owned()]) {
        fs::copy(
            work.path(&format!("report/{file}")),
            work.path(&format!("baseline/{file}")),
        )
        .unwrap();
    }
    work
}

fn tables(work: &Workspace) -> Vec<String> {
    let names = fs::read_dir(work.path("report"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter(|name| name.ends_with(".csv")).collect()
}

#[test]
fn the_report_keeps_every_cell_and_can_be_drawn_again() {
    let work = unpacked();
    let mut stored = report::read(&work.path("report")).unwrap();
    Folder::prepare(&work.path("again"))
        .unwrap()
        .write_tables(&mut stored)
        .unwrap();
    assert_eq!(tables(&work).len(), 19);
    for file in tables(&work) {
        let [before, after] =
            ["report", "again"].map(|folder| work.table(&format!("{folder}/{file}")));
        assert_eq!(before.len(), after.len(), "{file}");
        for (before, after) in before.iter().zip(&after) {
            assert!(
                before
                    .0
                    .iter()
                    .all(|(column, cell)| after.text(column) == cell),
                "{file}: {before:?}"
            );
        }
    }
    work.run(&["plot", "report", "--rooms", "classroom"])
        .expect(0);
    assert!(
        work.path("report/plots/example-school/classroom/t20.png")
            .is_file()
    );
    let sheets = crate::workbook::sheets(&work, "report");
    let dining_hall = only(&sheets[0].1, &[("Room", "dining hall")]);
    assert_eq!(dining_hall.text("Verdict by value"), "fail");
}

#[test]
fn the_survey_runs_cleanly_and_measures_what_its_baseline_holds() {
    let work = unpacked();
    // A model that was added since would add rows, and move the ranks of the others.
    let stored = work.table("baseline/predictions.csv");
    let models: BTreeSet<&str> = stored.iter().map(|row| row.text("model")).collect();
    assert_eq!(models.len(), 20);
    let checked = work
        .run(&[
            "check",
            "example-school",
            "--baseline",
            "baseline",
            "--models",
            &Vec::from_iter(models).join(","),
            "--format",
            "csv",
        ])
        .expect(3);
    assert!(
        !checked.stderr.contains("warning") && !checked.stderr.contains("error:"),
        "{}",
        checked.stderr
    );
    // The forecast and the fit have been corrected since. No row may be lost, and nothing else may move.
    for finding in parse_table(&checked.stdout) {
        let is_corrected = finding.text("table").starts_with("forecast")
            || ["survey", "forecast", "DIN 18041"]
                .iter()
                .any(|word| finding.text("case").contains(word));
        assert!(
            is_corrected && finding.text("change") != "vanished",
            "{finding:?}"
        );
    }
}
