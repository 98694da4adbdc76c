//! The files of a new survey. They are made in memory first, so that nothing is written if one of
//! their names is taken.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// Each file's path within the survey's folder, and its content.
pub(super) type NewFiles = Vec<(String, Vec<u8>)>;

/// Files from pairs of a path and a text.
pub(super) fn text_files(texts: &[(&str, &str)]) -> NewFiles {
    texts
        .iter()
        .map(|&(name, text)| (name.to_owned(), text.as_bytes().to_vec()))
        .collect()
}

/// Writes the files under `folder`, and fails rather than overwrite one.
pub(super) fn write_new_files(folder: &Path, files: &NewFiles) -> io::Result<()> {
    for (name, bytes) in files {
        let path = folder.join(name);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        File::create_new(path)?.write_all(bytes)?;
    }
    Ok(())
}
