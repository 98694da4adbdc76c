//! Opens the files of a stored report, and reads its `run.json`.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::file_names::RUN_FILE;
use super::record::{FORMAT_VERSION, RunRecord};
use crate::problem::{Error, Problem};

/// Ends every message about a missing or damaged file.
pub(super) const REMEDY: &str = "restore the file, or run the survey again";

pub(super) fn error_at(path: &Path, line: Option<u64>, message: String) -> Error {
    let mut problem = Problem::error(message).in_file(path.display().to_string());
    problem.line = line.and_then(|line| line.try_into().ok());
    problem.into()
}

/// Opens `path` only if it is a regular file, since opening a named pipe would block for ever.
pub(super) fn open_regular_file(path: &Path) -> io::Result<File> {
    if fs::metadata(path)?.is_file() {
        File::open(path)
    } else {
        Err(io::Error::other("it is not a regular file"))
    }
}

pub(super) fn unreadable(path: &Path, error: &io::Error) -> Error {
    error_at(path, None, format!("cannot be read: {error}; {REMEDY}"))
}

pub(super) fn read_run_record(folder: &Path) -> Result<RunRecord, Error> {
    /// The version is read alone first, because the rest of a later format might not parse.
    #[derive(serde::Deserialize)]
    struct FormatVersionOnly {
        format_version: u32,
    }

    let path = folder.join(RUN_FILE);
    if !path.exists() {
        let cause = if folder.is_dir() {
            format!("there is no report folder here, as {RUN_FILE} is missing")
        } else {
            "there is no such folder".to_owned()
        };
        let message = format!("{cause}; name a folder that `roomdecay run` wrote");
        return Err(error_at(folder, None, message));
    }
    let text = open_regular_file(&path).and_then(io::read_to_string);
    let text = text.map_err(|error| unreadable(&path, &error))?;
    let damaged = |error: serde_json::Error| {
        let line = Some(error.line() as u64);
        error_at(&path, line, format!("damaged: {error}; {REMEDY}"))
    };
    let FormatVersionOnly { format_version } = serde_json::from_str(&text).map_err(damaged)?;
    if format_version > FORMAT_VERSION {
        let message = format!(
            "the report has format version {format_version}, and this roomdecay reads versions up to \
             {FORMAT_VERSION}; use a later roomdecay, or run the survey again"
        );
        return Err(error_at(&path, None, message));
    }
    serde_json::from_str(&text).map_err(damaged)
}
