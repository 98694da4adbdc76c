//! Finds and reads files, whatever the case of their names, and never waits on a pipe.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use sha2::{Digest, Sha256};
use walkdir::WalkDir;

use super::limits::MAX_FILE_BYTES;
use super::names::{FORBIDDEN_IN_FOLDERS, loose_name_key, path_key};

pub(crate) const NOT_A_FILE: &str =
    "this is a folder, pipe or device, not a file; put the file itself here";

pub(crate) fn unreadable(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file or folder; check its name".to_owned(),
        _ => format!("it cannot be read ({error}); check its permissions and links"),
    }
}

/// A table's or settings file's bytes.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, String> {
    let metadata = fs::metadata(path).map_err(|error| unreadable(&error))?;
    if !metadata.is_file() {
        return Err(NOT_A_FILE.into());
    }
    if metadata.len() > MAX_FILE_BYTES {
        return Err(format!(
            "the file passes the limit of {} MiB; check that it is the right one, or split the survey",
            MAX_FILE_BYTES >> 20
        ));
    }
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut bytes));
    read.map_err(|error| unreadable(&error))?;
    Ok(bytes)
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

/// Hidden files, and what macOS, Windows and office programs leave behind.
fn is_litter(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    name.starts_with('.')
        || name.starts_with("~$")
        || matches!(
            &*name,
            "__MACOSX" | "$RECYCLE.BIN" | "System Volume Information" | "@eaDir"
        )
}

/// The empty path is the current folder.
fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

/// What a folder holds, sorted and without litter.
pub(crate) fn list(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let names = fs::read_dir(or_current(folder))?.map(|entry| entry.map(|entry| entry.file_name()));
    let names: BTreeSet<_> = names.collect::<io::Result<_>>()?;
    Ok(names
        .into_iter()
        .filter(|name| !is_litter(name))
        .map(|name| folder.join(name))
        .collect())
}

/// One path for all the ways to reach a file.
pub(crate) fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(or_current(path)).unwrap_or_else(|_| path.to_owned())
}

/// All that lies under `root` and is no folder, sorted, and the paths that could not be read.
///
/// Links are followed, but each folder is entered once, and only if `enter` agrees.
pub(crate) fn walk(
    root: &Path,
    mut enter: impl FnMut(&Path) -> bool,
) -> (Vec<PathBuf>, Vec<(PathBuf, String)>) {
    // A link to a folder above would bring in all that lies beside `root`.
    let mut seen: BTreeSet<PathBuf> = identity(root)
        .ancestors()
        .skip(1)
        .map(Path::to_owned)
        .collect();
    let entries = WalkDir::new(or_current(root))
        .follow_links(true)
        .sort_by_file_name()
        .into_iter();
    let wanted = entries.filter_entry(|entry| {
        let below = entry.depth() > 0;
        let is_new_folder =
            || seen.insert(identity(entry.path())) && (!below || enter(entry.path()));
        !(below && is_litter(entry.file_name()))
            && (!entry.file_type().is_dir() || { is_new_folder }())
    });
    let (mut files, mut failures) = (Vec::new(), Vec::new());
    for entry in wanted {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) => files.push(entry.into_path()),
            Err(error) => {
                let path = error.path().unwrap_or(root);
                // A link loop has no I/O error, and hides nothing.
                if let Some(cause) = error
                    .io_error()
                    .filter(|_| !path.file_name().is_some_and(is_litter))
                {
                    failures.push((path.to_owned(), unreadable(cause)));
                }
            }
        }
    }
    (files, failures)
}

/// The file that `typed` names from `folder`, with either slash and in any case or Unicode form.
/// A name that Windows does not allow matches the one that was made of it.
pub(crate) fn locate(folder: &Path, typed: &str) -> Option<PathBuf> {
    let slashed = typed.replace('\\', "/");
    let mut path = folder.to_owned();
    for part in Path::new(&slashed)
        .components()
        .filter(|part| *part != Component::CurDir)
    {
        let exact = path.join(part);
        path = if exact.symlink_metadata().is_ok() {
            exact
        } else {
            let name = part.as_os_str().to_string_lossy();
            let is_allowed = !name.contains(|c| FORBIDDEN_IN_FOLDERS.contains(c));
            let key_of = if is_allowed { path_key } else { loose_name_key };
            let key = key_of(&name);
            let mut alike = list(&path)
                .ok()?
                .into_iter()
                .filter(|entry| key_of(&file_name(entry)) == key);
            alike.next().filter(|_| alike.next().is_none())?
        };
    }
    Some(path)
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

pub(crate) fn stem(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

pub(crate) fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| {
        extensions
            .iter()
            .any(|extension| found.eq_ignore_ascii_case(extension))
    })
}

/// A path as reports show it: from `folder` where it lies inside, with forward slashes.
pub(crate) fn relative(path: &Path, folder: &Path) -> String {
    let inside = path.strip_prefix(or_current(folder)).unwrap_or(path);
    inside
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/")
}
