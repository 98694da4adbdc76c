//! The manifest: the list of the files in a report folder that roomdecay wrote, and may therefore
//! replace.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::path::Path;
use std::sync::LazyLock;
use std::{fs, io};

use walkdir::WalkDir;

use super::documents;
use crate::input::files::sha256;
use crate::report::file_names::{
    CLIENT_PDF_FILE, FITTED_FOLDER, MATERIALS_FILE, PAGE_FILE, PAGES_FOLDER, PLOTS_FOLDER, RUN_FILE,
};
use crate::tables::{Row, TableVisitor, Tables};

pub(super) const MANIFEST_FILE: &str = "roomdecay-files.txt";
/// A manifest is recognised by this line, so rewording it would orphan the files of earlier reports.
const FIRST_LINE: &str =
    "# The files that roomdecay wrote here. A rerun replaces these and no others.\n";

/// The files that every report has at the top of its folder: `run.json`, the page and the tables.
pub(super) static STANDARD_FILES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    struct FileNameCollector(Vec<&'static str>);

    impl TableVisitor for FileNameCollector {
        type Error = Infallible;

        fn visit<R: Row>(&mut self, _: &mut Vec<R>) -> Result<(), Infallible> {
            self.0.push(R::FILE);
            Ok(())
        }
    }

    let mut collector = FileNameCollector(vec![RUN_FILE, PAGE_FILE]);
    let Ok(()) = Tables::default().visit(&mut collector);
    collector.0
});

/// Maps each path, relative to the folder and with forward slashes, to an optional SHA-256.
///
/// Only the fitted materials and the PDF have a hash, because users edit the one and sign the other.
/// Once the hash no longer matches, the file counts as the user's and is not replaced.
#[derive(Debug, Clone, Default)]
pub(super) struct Manifest(pub(super) BTreeMap<String, Option<String>>);

impl Manifest {
    /// Reads the folder's manifest. Paths that a report never has are dropped, so that an edited
    /// manifest cannot make a rerun remove other files.
    pub(super) fn read(folder: &Path) -> Option<Self> {
        if !is_regular_file(folder, MANIFEST_FILE) {
            return None;
        }
        let bytes = fs::read(folder.join(MANIFEST_FILE)).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let entries = text.lines().filter_map(|line| {
            let mut words = line.split(' ');
            let (path, hash) = (words.next()?, words.next());
            let valid = if is_editable(path) {
                hash.is_some()
            } else {
                is_standard_file_or_picture(path) || documents::is_redrawn(path)
            };
            valid.then(|| (path.to_owned(), hash.map(str::to_owned)))
        });
        text.starts_with(FIRST_LINE.trim_end())
            .then(|| Self(entries.collect()))
    }

    /// The files of the manifest that still exist in `folder` and have not become the user's.
    pub(super) fn replaceable_in(folder: &Path) -> Self {
        let mut replaceable = Self::read(folder).unwrap_or_default();
        // If the folder now holds a survey, `materials.csv` is one of that survey's inputs.
        if holds_survey(folder) {
            replaceable.0.remove(MATERIALS_FILE);
        }
        replaceable.0.retain(|path, hash| {
            let unchanged = |hash: &String| {
                fs::read(folder.join(path)).is_ok_and(|bytes| sha256(&bytes) == *hash)
            };
            is_regular_file(folder, path) && hash.as_ref().is_none_or(unchanged)
        });
        replaceable
    }

    pub(super) fn write(&self, folder: &Path) -> io::Result<()> {
        let mut text = FIRST_LINE.to_owned();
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

    /// The name under which a document, such as `client.html`, is listed.
    pub(super) fn name_of(&self, document: &str) -> Option<String> {
        documents::possible_names(document).find(|name| self.contains(name))
    }

    /// Whether `folder/subfolder` holds nothing of the user's: every file in it is listed, and
    /// every folder in it contains a listed file.
    pub(super) fn lists_all_under(&self, folder: &Path, subfolder: &str) -> bool {
        let is_listed = |entry: walkdir::DirEntry| {
            let path = entry.path().strip_prefix(folder).ok()?.to_str()?;
            let path = path.replace(std::path::MAIN_SEPARATOR, "/");
            if !entry.file_type().is_dir() {
                return Some(path == MANIFEST_FILE || self.contains(&path));
            }
            let prefix = path + "/";
            let (next, _) = self.0.range(prefix.clone()..).next()?;
            Some(next.starts_with(&prefix))
        };
        let mut entries = WalkDir::new(folder.join(subfolder))
            .min_depth(1)
            .into_iter();
        entries.all(|entry| entry.ok().and_then(is_listed) == Some(true))
    }
}

/// Whether `folder/path` is a regular file, with no symbolic link in any part of `path`.
pub(super) fn is_regular_file(folder: &Path, path: &str) -> bool {
    let metadata = fs::symlink_metadata(folder.join(path));
    metadata.is_ok_and(|metadata| metadata.is_file())
        && first_non_folder_parent(folder, path).is_none()
}

/// The outermost parent of `path` that exists in `folder` as a file or a symbolic link.
pub(super) fn first_non_folder_parent<'a>(folder: &Path, path: &'a str) -> Option<&'a str> {
    let mut parents = path.match_indices('/').map(|(end, _)| &path[..end]);
    parents.find(|parent| {
        fs::symlink_metadata(folder.join(parent)).is_ok_and(|metadata| !metadata.is_dir())
    })
}

/// Whether the folder has a table of rooms, in any format, or a `survey.toml`.
pub(super) fn holds_survey(folder: &Path) -> bool {
    let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.any(|entry| {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        name.starts_with("rooms.") || name == "survey.toml"
    })
}

/// Whether `path` lies under the folder `top`, is made of slugs only, and has one of the extensions.
fn is_under(path: &str, top: &str, extensions: &[&str]) -> bool {
    let is_slug = |word: &str| {
        let allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_');
        !word.is_empty() && word.bytes().all(allowed)
    };
    path.rsplit_once('.').is_some_and(|(stem, extension)| {
        extensions.contains(&extension)
            && stem.split_once('/').is_some_and(|(first, _)| first == top)
            && stem.split('/').all(is_slug)
    })
}

pub(super) fn is_picture(path: &str) -> bool {
    is_under(path, PLOTS_FOLDER, &["png", "svg"])
}

/// Whether `path` is one of the pages or pictures of an inspection.
pub(super) fn is_of_inspection(path: &str) -> bool {
    is_under(path, PAGES_FOLDER, &["html", "png"])
}

pub(super) fn is_standard_file_or_picture(path: &str) -> bool {
    STANDARD_FILES.contains(&path) || is_picture(path) || is_of_inspection(path)
}

/// Whether `path` is listed with a hash.
pub(super) fn is_editable(path: &str) -> bool {
    path == MATERIALS_FILE
        || is_under(path, FITTED_FOLDER, &["csv"])
        || documents::is_name_of(CLIENT_PDF_FILE, path)
}
