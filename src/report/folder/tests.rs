use std::collections::BTreeMap;

use super::*;
use crate::report::sample;

/// A temporary folder whose `report` takes reports.
struct Place(tempfile::TempDir);

impl Place {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with_report(rooms: &[&str]) -> Self {
        let place = Self::new();
        place.write(rooms).unwrap();
        place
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
                let hash = fs::read(&path).ok().map(|bytes| digest(&bytes));
                (path.strip_prefix(self.0.path()).unwrap().to_owned(), hash)
            });
        entries.collect()
    }
}

const OWN_FILES: [&str; 3] = [
    "report/notes.txt",
    "report/plots/photo.png",
    "report/plots/school/b/photo.png",
];

#[test]
fn a_rerun_leaves_what_a_first_run_does() {
    for own in [&OWN_FILES[..0], &OWN_FILES[..1], &OWN_FILES] {
        let (again, fresh) = (Place::with_report(&["a", "b"]), Place::new());
        for file in own {
            again.put(file, "mine");
            fresh.put(file, "mine");
        }
        again.write(&["b", "c"]).unwrap();
        fresh.write(&["b", "c"]).unwrap();
        assert_eq!(again.contents(), fresh.contents());
        assert!(again.path("report/plots/school/c/t20.png").exists());
        assert!(own.iter().all(|file| again.text(file) == "mine"));
    }
}

#[test]
fn a_file_of_the_users_in_the_way_is_refused_and_kept() {
    for (file, at_once) in [
        ("index.html", true),
        ("plots", true),
        (MANIFEST_FILE, true),
        ("plots/school/a/t20.png", false),
    ] {
        let place = Place::new();
        place.put(&format!("report/{file}"), "mine");
        let before = place.contents();
        assert_eq!(place.folder().is_err(), at_once, "{file}");
        let message = place.write(&["a"]).unwrap_err().to_string();
        assert!(
            message.contains(file) && message.contains("did not write"),
            "{message}"
        );
        assert_eq!(place.contents(), before);
    }
}

#[test]
fn an_edited_list_cannot_reach_other_files() {
    let place = Place::with_report(&["a"]);
    let files = [
        "outside.png",
        "report/notes.txt",
        "report/rooms.csv",
        "report/plots/notes.txt",
    ];
    files.iter().for_each(|file| place.put(file, "mine"));
    let absolute = place.path("outside.png").display().to_string();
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
    std::os::unix::fs::symlink(place.0.path(), place.path("report/plots/link")).unwrap();
    let list = format!("report/{MANIFEST_FILE}");
    place.put(&list, &(place.text(&list) + &added.join("\n")));
    place.write(&["b"]).unwrap();
    assert!(files.iter().all(|file| place.text(file) == "mine"));
}

#[test]
fn a_report_copied_without_its_list_can_be_replaced() {
    let place = Place::with_report(&["a"]);
    let before = place.contents();
    for file in [MANIFEST_FILE, MATERIALS_FILE] {
        fs::remove_file(place.path("report").join(file)).unwrap();
    }
    place.write(&["a"]).unwrap();
    assert_eq!(place.contents(), before);
}

#[test]
fn fitted_materials_take_the_form_of_a_surveys() {
    assert_eq!(
        Place::with_report(&["a"]).text("report/materials.csv"),
        "material,500,1000,scattering_500,scattering_1000,source\n\
         tile,0.25000,0.50000,0.10000,0.10000,Fitted by roomdecay to the survey school (not determined at 500 Hz)\n"
    );
}

#[test]
fn materials_that_the_user_edited_are_kept() {
    let place = Place::with_report(&["a"]);
    place.put("report/materials.csv", "mine");
    place.write(&["a"]).unwrap();
    assert_eq!(place.text("report/materials.csv"), "mine");
    assert!(
        place
            .text("report/fitted/school/materials.csv")
            .contains("tile")
    );
}

#[test]
fn a_surveys_folder_gains_no_input() {
    let place = Place::new();
    place.put("report/Rooms.xlsx", "mine");
    place.write(&["a"]).unwrap();
    assert!(!place.path("report/materials.csv").exists());
}

#[test]
fn a_full_disk_leaves_the_earlier_report_and_no_litter() {
    let full = |files: &Path| {
        fs::write(files.join(RUN_FILE), "half")?;
        Err(io::ErrorKind::StorageFull.into())
    };
    for (place, path) in [
        (Place::with_report(&["a"]), "report"),
        (Place::new(), "reports/new/report"),
    ] {
        let before = place.contents();
        let error = Folder::prepare(&place.path(path))
            .unwrap()
            .replace(|_| false, full)
            .unwrap_err();
        assert!(
            error.to_string().contains("make room on the disk"),
            "{error}"
        );
        assert_eq!(place.contents(), before);
    }
}

#[test]
fn a_rename_that_fails_is_undone_with_those_before_it() {
    let place = Place::with_report(&["a"]);
    place.put("report/plots/school/b", "in the way");
    let (before, target) = (
        place.contents(),
        fs::canonicalize(place.path("report")).unwrap(),
    );
    let mut staging = Staging::begin(&target).unwrap();
    fs::remove_dir(staging.files()).unwrap();
    fs::rename(Place::with_report(&["b"]).path("report"), staging.files()).unwrap();
    assert!(staging.commit(&Manifest::owned(&target), true).is_err());
    drop(staging);
    assert_eq!(place.contents(), before);
}

#[test]
fn a_report_that_cannot_replace_the_earlier_one_is_kept_beside_it() {
    let (place, fresh) = (Place::with_report(&["a"]), Place::with_report(&["b"]));
    let earlier = crate::report::read(&place.path("report")).unwrap();
    place.put("report/notes.txt", "mine");
    place.put("report-new/notes.txt", "taken");
    // Unix lets an open file be renamed, so here a rename fails because its source is gone.
    let mut staging = Staging::begin(&fs::canonicalize(place.path("report")).unwrap()).unwrap();
    fs::remove_dir(staging.files()).unwrap();
    fs::rename(Place::with_report(&["b"]).path("report"), staging.files()).unwrap();
    let mut owned = Manifest::owned(&place.path("report"));
    owned.0.insert("plots/zz.png".to_owned(), None);
    owned.0.insert("zz.csv".to_owned(), None);
    let error = staging.commit(&owned, true).unwrap_err();
    let aside = staging.keep_aside().unwrap();
    drop(staging);

    let read = |path: PathBuf| crate::report::read(&path).unwrap();
    assert_eq!(read(place.path("report")), earlier);
    assert_eq!(read(place.path("report-new-2")), read(fresh.path("report")));
    assert!(place.path("report-new-2/plots/school/b/t20.png").exists());
    assert_eq!(place.text("report-new/notes.txt"), "taken");
    let message = place.folder().unwrap().kept_aside(&aside, &error);
    let message = message.to_string();
    assert!(message.contains("zz.csv") && message.contains("report-new-2"));
}

#[test]
fn renames_that_a_kill_cut_short_are_finished_by_the_next_reader() {
    let finished = Place::with_report(&["b"]);
    let names = |place: &Place| {
        Manifest::owned(&place.path("report"))
            .0
            .into_keys()
            .collect::<Vec<_>>()
    };
    let (old, new) = (names(&Place::with_report(&["a"])), names(&finished));
    for cut in 0..=old.len() + new.len() {
        let place = Place::with_report(&["a"]);
        let (report, ready) = (
            place.path("report"),
            place.path("report/.roomdecay-unfinished/ready"),
        );
        fs::create_dir(ready.parent().unwrap()).unwrap();
        fs::rename(Place::with_report(&["b"]).path("report"), &ready).unwrap();
        for path in old.iter().take(cut) {
            fs::remove_file(report.join(path)).unwrap();
        }
        for path in new.iter().take(cut.saturating_sub(old.len())) {
            fs::create_dir_all(report.join(path).parent().unwrap()).unwrap();
            fs::rename(ready.join(path), report.join(path)).unwrap();
        }
        assert_eq!(
            read(&report).unwrap(),
            sample::report(&["b"]),
            "after {cut} renames"
        );
        assert_eq!(place.contents(), finished.contents(), "after {cut} renames");
    }
}

#[test]
fn runs_that_write_at_once_take_turns() {
    let place = Place::new();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..5).for_each(|_| place.write(&["a"]).unwrap()));
        }
    });
    assert_eq!(place.contents(), Place::with_report(&["a"]).contents());
}

#[test]
fn a_path_that_cannot_be_a_folder_fails_at_once() {
    let place = Place::new();
    place.put("file", "mine");
    for path in ["file", "file/report", &"x".repeat(300)] {
        let message = Folder::prepare(&place.path(path)).unwrap_err().to_string();
        assert!(message.contains("cannot be written"), "{message}");
    }
    assert_eq!(place.contents().len(), 2);
}
