use std::collections::BTreeMap;

use super::*;
use crate::report::{read, sample};

/// A temporary folder. Reports are written to its subfolder `report`.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with_report(rooms: &[&str]) -> Self {
        let scratch = Self::new();
        scratch.write(rooms).unwrap();
        scratch
    }

    fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    fn folder(&self) -> Result<Folder, Error> {
        Folder::prepare(&self.path("report"))
    }

    fn write(&self, rooms: &[&str]) -> Result<(), Error> {
        let options = PlotOptions {
            width_px: Some(200),
            ..PlotOptions::default()
        };
        self.folder()?
            .write(&mut sample::report(rooms), Some(&options), &|_| {})
    }

    fn put(&self, relative: &str, content: &str) {
        fs::create_dir_all(self.path(relative).parent().unwrap()).unwrap();
        fs::write(self.path(relative), content).unwrap();
    }

    fn text(&self, relative: &str) -> String {
        fs::read_to_string(self.path(relative)).unwrap()
    }

    /// Every file's hash and every folder, hidden ones too.
    fn contents(&self) -> BTreeMap<PathBuf, Option<String>> {
        let entries = walkdir::WalkDir::new(self.0.path())
            .into_iter()
            .map(|entry| {
                let path = entry.unwrap().into_path();
                let hash = fs::read(&path).ok().map(|bytes| sha256(&bytes));
                (path.strip_prefix(self.0.path()).unwrap().to_owned(), hash)
            });
        entries.collect()
    }
}

const USER_FILES: [&str; 3] = [
    "report/notes.txt",
    "report/plots/photo.png",
    "report/plots/school/b/photo.png",
];

#[test]
fn a_rerun_leaves_the_same_files_as_a_first_run() {
    for user_files in [&USER_FILES[..0], &USER_FILES[..1], &USER_FILES] {
        let (again, fresh) = (Scratch::with_report(&["a", "b"]), Scratch::new());
        for file in user_files {
            again.put(file, "mine");
            fresh.put(file, "mine");
        }
        again.write(&["b", "c"]).unwrap();
        fresh.write(&["b", "c"]).unwrap();
        assert_eq!(again.contents(), fresh.contents());
        assert!(again.path("report/plots/school/c/t20.png").exists());
        assert!(user_files.iter().all(|file| again.text(file) == "mine"));
    }
}

#[test]
fn a_users_file_with_a_needed_name_stops_the_run_and_is_kept() {
    for (file, fails_in_prepare) in [
        ("index.html", true),
        ("plots", true),
        (MANIFEST_FILE, true),
        ("plots/school/a/t20.png", false),
    ] {
        let scratch = Scratch::new();
        scratch.put(&format!("report/{file}"), "mine");
        let before = scratch.contents();
        assert_eq!(scratch.folder().is_err(), fails_in_prepare, "{file}");
        let message = scratch.write(&["a"]).unwrap_err().to_string();
        assert!(
            message.contains(file) && message.contains("did not write"),
            "{message}"
        );
        assert_eq!(scratch.contents(), before);
    }
}

#[test]
fn an_edited_manifest_cannot_remove_other_files() {
    let scratch = Scratch::with_report(&["a"]);
    let files = [
        "outside.png",
        "report/notes.txt",
        "report/rooms.csv",
        "report/plots/notes.txt",
    ];
    files.iter().for_each(|file| scratch.put(file, "mine"));
    let absolute = scratch.path("outside.png").display().to_string();
    let added = [
        "../outside.png",
        "plots/../../outside.png",
        &absolute,
        "notes.txt",
        "rooms.csv",
        "plots/notes.txt",
        "plots/link/outside.png",
    ];
    #[cfg(unix)]
    std::os::unix::fs::symlink(scratch.0.path(), scratch.path("report/plots/link")).unwrap();
    let manifest = format!("report/{MANIFEST_FILE}");
    scratch.put(&manifest, &(scratch.text(&manifest) + &added.join("\n")));
    scratch.write(&["b"]).unwrap();
    assert!(files.iter().all(|file| scratch.text(file) == "mine"));
}

#[test]
fn a_report_copied_without_its_manifest_can_be_replaced() {
    let scratch = Scratch::with_report(&["a"]);
    let before = scratch.contents();
    for file in [MANIFEST_FILE, MATERIALS_FILE] {
        fs::remove_file(scratch.path("report").join(file)).unwrap();
    }
    scratch.write(&["a"]).unwrap();
    assert_eq!(scratch.contents(), before);
}

#[test]
fn fitted_materials_are_written_in_the_survey_format() {
    assert_eq!(
        Scratch::with_report(&["a"]).text("report/materials.csv"),
        "material,500,1000,scattering_500,scattering_1000,source\n\
         tile,0.25000,0.50000,0.10000,0.10000,Fitted by roomdecay to the survey school (not determined at 500 Hz)\n"
    );
}

#[test]
fn materials_that_the_user_edited_are_kept() {
    let scratch = Scratch::with_report(&["a"]);
    scratch.put("report/materials.csv", "mine");
    scratch.write(&["a"]).unwrap();
    assert_eq!(scratch.text("report/materials.csv"), "mine");
    assert!(
        scratch
            .text("report/fitted/school/materials.csv")
            .contains("tile")
    );
}

#[test]
fn no_materials_file_is_written_beside_a_surveys_tables() {
    let scratch = Scratch::new();
    scratch.put("report/Rooms.xlsx", "mine");
    scratch.write(&["a"]).unwrap();
    assert!(!scratch.path("report/materials.csv").exists());
}

#[test]
fn a_full_disk_leaves_the_earlier_report_and_no_temporary_files() {
    let full = |files: &Path| {
        fs::write(files.join(RUN_FILE), "half")?;
        Err(io::ErrorKind::StorageFull.into())
    };
    for (scratch, path) in [
        (Scratch::with_report(&["a"]), "report"),
        (Scratch::new(), "reports/new/report"),
    ] {
        let before = scratch.contents();
        let error = Folder::prepare(&scratch.path(path))
            .unwrap()
            .replace(|_| false, full)
            .unwrap_err();
        assert!(
            error.to_string().contains("make room on the disk"),
            "{error}"
        );
        assert_eq!(scratch.contents(), before);
    }
}

#[test]
fn a_rename_that_fails_is_undone_with_those_before_it() {
    let scratch = Scratch::with_report(&["a"]);
    scratch.put("report/plots/school/b", "in the way");
    let (before, target) = (
        scratch.contents(),
        fs::canonicalize(scratch.path("report")).unwrap(),
    );
    let mut staging = Staging::begin(&target).unwrap();
    fs::remove_dir(staging.new_report()).unwrap();
    fs::rename(
        Scratch::with_report(&["b"]).path("report"),
        staging.new_report(),
    )
    .unwrap();
    assert!(
        staging
            .commit(&Manifest::replaceable_in(&target), true)
            .is_err()
    );
    drop(staging);
    assert_eq!(scratch.contents(), before);
}

#[test]
fn a_report_that_cannot_replace_the_earlier_one_is_kept_beside_it() {
    let (scratch, fresh) = (Scratch::with_report(&["a"]), Scratch::with_report(&["b"]));
    let earlier = read(&scratch.path("report")).unwrap();
    scratch.put("report/notes.txt", "mine");
    scratch.put("report-new/notes.txt", "taken");
    // Unix lets an open file be renamed, so here a rename fails because its source is gone.
    let mut staging = Staging::begin(&fs::canonicalize(scratch.path("report")).unwrap()).unwrap();
    fs::remove_dir(staging.new_report()).unwrap();
    fs::rename(
        Scratch::with_report(&["b"]).path("report"),
        staging.new_report(),
    )
    .unwrap();
    let mut replaceable = Manifest::replaceable_in(&scratch.path("report"));
    replaceable.0.insert("plots/zz.png".to_owned(), None);
    replaceable.0.insert("zz.csv".to_owned(), None);
    let error = staging.commit(&replaceable, true).unwrap_err();
    let elsewhere = staging.save_elsewhere().unwrap();
    drop(staging);

    let stored = |path: PathBuf| read(&path).unwrap();
    assert_eq!(stored(scratch.path("report")), earlier);
    assert_eq!(
        stored(scratch.path("report-new-2")),
        stored(fresh.path("report"))
    );
    assert!(scratch.path("report-new-2/plots/school/b/t20.png").exists());
    assert_eq!(scratch.text("report-new/notes.txt"), "taken");
    let message = scratch
        .folder()
        .unwrap()
        .saved_elsewhere_error(&elsewhere, &error);
    let message = message.to_string();
    assert!(message.contains("zz.csv") && message.contains("report-new-2"));
}

#[test]
fn renames_that_a_kill_cut_short_are_finished_by_the_next_reader() {
    let finished = Scratch::with_report(&["b"]);
    let names = |scratch: &Scratch| {
        Manifest::replaceable_in(&scratch.path("report"))
            .0
            .into_keys()
            .collect::<Vec<_>>()
    };
    let (old, new) = (names(&Scratch::with_report(&["a"])), names(&finished));
    for moves_done in 0..=old.len() + new.len() {
        let scratch = Scratch::with_report(&["a"]);
        let (report, ready) = (
            scratch.path("report"),
            scratch.path("report/.roomdecay-unfinished/ready"),
        );
        fs::create_dir(ready.parent().unwrap()).unwrap();
        fs::rename(Scratch::with_report(&["b"]).path("report"), &ready).unwrap();
        for path in old.iter().take(moves_done) {
            fs::remove_file(report.join(path)).unwrap();
        }
        for path in new.iter().take(moves_done.saturating_sub(old.len())) {
            fs::create_dir_all(report.join(path).parent().unwrap()).unwrap();
            fs::rename(ready.join(path), report.join(path)).unwrap();
        }
        assert_eq!(
            read(&report).unwrap(),
            sample::report(&["b"]),
            "after {moves_done} renames"
        );
        assert_eq!(
            scratch.contents(),
            finished.contents(),
            "after {moves_done} renames"
        );
    }
}

#[test]
fn runs_that_write_at_once_take_turns() {
    let scratch = Scratch::new();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..5).for_each(|_| scratch.write(&["a"]).unwrap()));
        }
    });
    assert_eq!(scratch.contents(), Scratch::with_report(&["a"]).contents());
}

#[test]
fn a_path_that_cannot_be_a_folder_fails_at_once() {
    let scratch = Scratch::new();
    scratch.put("file", "mine");
    for path in ["file", "file/report", &"x".repeat(300)] {
        let message = Folder::prepare(&scratch.path(path))
            .unwrap_err()
            .to_string();
        assert!(message.contains("cannot be written"), "{message}");
    }
    assert_eq!(scratch.contents().len(), 2);
}
