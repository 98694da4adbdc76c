//! The list of the files in a folder that roomdecay wrote, and may therefore replace.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::path::Path;
use std::sync::LazyLock;
use std::{fs, io};

use walkdir::WalkDir;

use crate::report::names::digest;
use crate::report::{FITTED_FOLDER, MATERIALS_FILE, PAGE_FILE, PLOTS_FOLDER, RUN_FILE};
use crate::tables::{Row, TableVisitor, Tables};

pub(super) const MANIFEST_FILE: &str = "roomdecay-files.txt";
const HEADING: &str =
    "# The files that roomdecay wrote here. A rerun replaces these and no others.\n";

/// The names that every report takes at the top of its folder.
pub(super) static FIXED_FILES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    struct Lister(Vec<&'static str>);

    impl TableVisitor for Lister {
        type Error = Infallible;

        fn visit<R: Row>(&mut self, _: &mut Vec<R>) -> Result<(), Infallible> {
            self.0.push(R::FILE);
            Ok(())
        }
    }

    let mut lister = Lister(vec![RUN_FILE, PAGE_FILE]);
    let Ok(()) = Tables::default().visit(&mut lister);
    lister.0
});

/// Paths relative to the folder, with forward slashes. A file that users are invited to edit has
/// its hash beside it, and is theirs once that has changed.
#[derive(Debug, Clone, Default)]
pub(super) struct Manifest(pub(super) BTreeMap<String, Option<String>>);

impl Manifest {
    /// The folder's list, without any path that a report cannot have: anyone may have edited it.
    pub(super) fn read(folder: &Path) -> Option<Self> {
        if !is_plain_file(folder, MANIFEST_FILE) {
            return None;
        }
        let bytes = fs::read(folder.join(MANIFEST_FILE)).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let entries = text.lines().filter_map(|line| {
            let mut words = line.split(' ');
            let (path, hash) = (words.next()?, words.next());
            let valid = is_fixed_or_picture(path) || is_materials(path) && hash.is_some();
            valid.then(|| (path.to_owned(), hash.map(str::to_owned)))
        });
        text.starts_with(HEADING.trim_end())
            .then(|| Self(entries.collect()))
    }

    /// The files in `folder` that are roomdecay's to replace.
    pub(super) fn owned(folder: &Path) -> Self {
        let mut owned = Self::read(folder).unwrap_or_default();
        // In a survey's folder, `materials.csv` has become an input.
        if holds_survey(folder) {
            owned.0.remove(MATERIALS_FILE);
        }
        owned.0.retain(|path, hash| {
            let unchanged = |hash: &String| {
                fs::read(folder.join(path)).is_ok_and(|bytes| digest(&bytes) == *hash)
            };
            is_plain_file(folder, path) && hash.as_ref().is_none_or(unchanged)
        });
        owned
    }

    pub(super) fn write(&self, folder: &Path) -> io::Result<()> {
        let mut text = HEADING.to_owned();
        for (path, hash) in &self.0 {
            text.push_str(path);
            text.extend(hash.iter().flat_map(|hash| [" ", hash]));
            text.push('\n');
        }
        fs::write(folder.join(MANIFEST_FILE), text)
    }

    pub(super) fn contains(&self, path: &str) -> bool {
        self.0.contains_key(path)
    }

    /// Whether all that lies under `folder/part` is listed, or is a folder that leads to what is.
    pub(super) fn covers(&self, folder: &Path, part: &str) -> bool {
        let listed = |entry: walkdir::DirEntry| {
            let path = entry.path().strip_prefix(folder).ok()?.to_str()?;
            let path = path.replace(std::path::MAIN_SEPARATOR, "/");
            if !entry.file_type().is_dir() {
                return Some(path == MANIFEST_FILE || self.contains(&path));
            }
            let inside = path + "/";
            let (next, _) = self.0.range(inside.clone()..).next()?;
            Some(next.starts_with(&inside))
        };
        let mut entries = WalkDir::new(folder.join(part)).min_depth(1).into_iter();
        entries.all(|entry| entry.ok().and_then(listed) == Some(true))
    }
}

/// Whether `path` is a file in `folder` that no link leads to.
pub(super) fn is_plain_file(folder: &Path, path: &str) -> bool {
    let found = fs::symlink_metadata(folder.join(path));
    found.is_ok_and(|found| found.is_file()) && blocked_parent(folder, path).is_none()
}

/// The first of the folders on the way to `path` that is a file or a link.
pub(super) fn blocked_parent<'a>(folder: &Path, path: &'a str) -> Option<&'a str> {
    let mut parents = path.match_indices('/').map(|(end, _)| &path[..end]);
    parents
        .find(|parent| fs::symlink_metadata(folder.join(parent)).is_ok_and(|found| !found.is_dir()))
}

pub(super) fn holds_survey(folder: &Path) -> bool {
    let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.any(|entry| {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        name.starts_with("rooms.") || name == "survey.toml"
    })
}

/// Whether `path` is plain words under the folder `top`, with one of these endings.
fn is_under(path: &str, top: &str, endings: &[&str]) -> bool {
    let plain = |word: &str| {
        let allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_');
        !word.is_empty() && word.bytes().all(allowed)
    };
    path.rsplit_once('.').is_some_and(|(stem, ending)| {
        endings.contains(&ending)
            && stem.split_once('/').is_some_and(|(first, _)| first == top)
            && stem.split('/').all(plain)
    })
}

pub(super) fn is_picture(path: &str) -> bool {
    is_under(path, PLOTS_FOLDER, &["png", "svg"])
}

pub(super) fn is_fixed_or_picture(path: &str) -> bool {
    FIXED_FILES.contains(&path) || is_picture(path)
}

fn is_materials(path: &str) -> bool {
    path == MATERIALS_FILE || is_under(path, FITTED_FOLDER, &["csv"])
}
