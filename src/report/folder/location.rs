//! Where a report's folder is, and the parent folders that it needs.

use std::path::{Component, Path, PathBuf};
use std::{fs, io};

/// Makes `path` absolute and resolves its symbolic links. Fails unless it is a folder, or a folder
/// could be created there.
pub(super) fn resolve_folder(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(Path::new(".").join(path))?;
    let existing = path
        .ancestors()
        .find(|part| fs::symlink_metadata(part).is_ok());
    let existing = existing.ok_or(io::ErrorKind::NotFound)?;
    let missing = path.strip_prefix(existing).map_err(io::Error::other)?;
    let mut real = fs::canonicalize(existing)?;
    if !real.is_dir() {
        return Err(io::Error::other(format!(
            "{} is a file, not a folder",
            real.display()
        )));
    }
    if missing
        .components()
        .any(|part| part == Component::ParentDir)
    {
        return Err(io::ErrorKind::NotFound.into());
    }
    if missing.components().count() > 1 {
        // Creating the missing folders inside a temporary one tests both the permission to write
        // and whether the file system accepts their names, and leaves nothing behind.
        let scratch = tempfile::TempDir::with_prefix_in(".roomdecay-probe", &real);
        let scratch = scratch.map_err(|error| io::Error::from(error.kind()))?;
        fs::create_dir_all(scratch.path().join(missing))?;
    }
    real.extend(missing);
    Ok(real)
}

/// The parent folders that had to be created for the report's folder, the innermost first. Dropping
/// this removes those that are still empty, so that a failed run leaves nothing behind.
pub(super) struct CreatedParents(Vec<PathBuf>);

impl CreatedParents {
    pub(super) fn create(target: &Path) -> io::Result<Self> {
        let missing = target
            .ancestors()
            .skip(1)
            .take_while(|parent| !parent.exists());
        let parents = Self(missing.map(Path::to_owned).collect());
        parents.0.first().map_or(Ok(()), fs::create_dir_all)?;
        Ok(parents)
    }
}

impl Drop for CreatedParents {
    fn drop(&mut self) {
        for parent in &self.0 {
            let _ = fs::remove_dir(parent);
        }
    }
}
