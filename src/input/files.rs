//! Finds and reads files, so that a survey gives the same result on every operating system.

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

/// The message for a file or folder that cannot be read.
pub(crate) fn unreadable(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file or folder; check its name".to_owned(),
        _ => format!("it cannot be read ({error}); check its permissions and links"),
    }
}

/// The bytes of a table or settings file.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, String> {
    read_up_to(path, MAX_FILE_BYTES)
}

/// The bytes of a file, unless it has more than `max_bytes`.
pub(crate) fn read_up_to(path: &Path, max_bytes: u64) -> Result<Vec<u8>, String> {
    let metadata = fs::metadata(path).map_err(|error| unreadable(&error))?;
    // Opening a pipe would wait for a writer, perhaps for ever.
    if !metadata.is_file() {
        return Err(NOT_A_FILE.into());
    }
    if metadata.len() > max_bytes {
        return Err(format!(
            "the file exceeds the limit of {} MiB; check that it is the right one, or make it smaller",
            max_bytes >> 20
        ));
    }
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(max_bytes).read_to_end(&mut bytes));
    read.map_err(|error| unreadable(&error))?;
    Ok(bytes)
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

/// Whether a name is that of a hidden file, or of one that macOS, Windows, a file server or an
/// office program makes for itself.
fn is_hidden_or_system(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    name.starts_with('.')
        || name.starts_with("~$")
        || matches!(
            &*name,
            "__MACOSX" | "$RECYCLE.BIN" | "System Volume Information" | "@eaDir"
        )
}

/// The folder, or `.` in place of the empty path, which the operating system does not accept.
fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

/// The paths in a folder, sorted, without hidden and system files.
pub(crate) fn list(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let names = fs::read_dir(or_current(folder))?.map(|entry| entry.map(|entry| entry.file_name()));
    let names: BTreeSet<_> = names.collect::<io::Result<_>>()?;
    Ok(names
        .into_iter()
        .filter(|name| !is_hidden_or_system(name))
        .map(|name| folder.join(name))
        .collect())
}

/// The canonical path, which is the same for every way to reach a file.
pub(crate) fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(or_current(path)).unwrap_or_else(|_| path.to_owned())
}

/// The files at any depth under `root`, sorted, and the paths that could not be read, each with its message.
///
/// Links are followed, but each folder is entered once, and only if `enter` returns true for it.
pub(crate) fn walk(
    root: &Path,
    mut enter: impl FnMut(&Path) -> bool,
) -> (Vec<PathBuf>, Vec<(PathBuf, String)>) {
    // The folders above `root` count as seen: a link to one would bring in everything beside `root`.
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
        let is_root = entry.depth() == 0;
        if !is_root && is_hidden_or_system(entry.file_name()) {
            return false;
        }
        !entry.file_type().is_dir()
            || (seen.insert(identity(entry.path())) && (is_root || enter(entry.path())))
    });
    let (mut files, mut failures) = (Vec::new(), Vec::new());
    for entry in wanted {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) => files.push(entry.into_path()),
            Err(error) => {
                let path = error.path().unwrap_or(root);
                // A loop of links has no I/O error. It is not reported, since no file is missed.
                if let Some(cause) = error
                    .io_error()
                    .filter(|_| !path.file_name().is_some_and(is_hidden_or_system))
                {
                    failures.push((path.to_owned(), unreadable(cause)));
                }
            }
        }
    }
    (files, failures)
}

/// Finds the file that a user typed as a path relative to `folder`, if exactly one matches.
///
/// Either kind of slash, any case and any Unicode form is accepted. A name with a character that
/// Windows forbids, such as `a:b`, also matches what it became when copied there, such as `a_b`.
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
            let is_allowed_on_windows = !name.contains(|c| FORBIDDEN_IN_FOLDERS.contains(c));
            let key_of = if is_allowed_on_windows {
                path_key
            } else {
                loose_name_key
            };
            let key = key_of(&name);
            let mut matches = list(&path)
                .ok()?
                .into_iter()
                .filter(|entry| key_of(&file_name(entry)) == key);
            matches.next().filter(|_| matches.next().is_none())?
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
    path.extension().is_some_and(|actual| {
        extensions
            .iter()
            .any(|extension| actual.eq_ignore_ascii_case(extension))
    })
}

/// A path as reports show it: relative to `folder` if it lies inside it, and with forward slashes.
pub(crate) fn relative(path: &Path, folder: &Path) -> String {
    let inside = path.strip_prefix(or_current(folder)).unwrap_or(path);
    inside
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/")
}
