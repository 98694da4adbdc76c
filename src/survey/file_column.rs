//! Reads a cell that names a file.

use std::path::{Path, PathBuf};

use super::data::InputFile;
use super::table::{InputRow, should_suggest_names};
use crate::input::files;
use crate::input::header::ColumnSpec;
use crate::input::names::{nearest, suggest};
use crate::problem::Problem;

/// The path in a cell, without the quotes that Windows' "Copy as path" adds. `None` if it is empty.
pub(super) fn typed_path(row: &InputRow<'_>, column: &ColumnSpec) -> Option<String> {
    Some(row.shown(column).trim_matches('"').to_owned()).filter(|typed| !typed.is_empty())
}

/// The file that was `located` for a typed path, or a message that says why there is none.
pub(super) fn checked_file(
    typed: &str,
    located: Option<PathBuf>,
    folder: &Path,
    problems: &[Problem],
) -> Result<InputFile, String> {
    let cause = match located {
        Some(path) if path.is_file() => {
            return Ok(InputFile {
                name: files::relative(&path, folder).into(),
                path,
            });
        }
        Some(path) => path.metadata().map_or_else(
            |error| files::unreadable(&error),
            |_| files::NOT_A_FILE.to_owned(),
        ),
        None => {
            let slashed = typed.replace('\\', "/");
            let (parent_folder, name) = slashed.rsplit_once('/').unwrap_or(("", &slashed));
            let neighbours = files::locate(folder, parent_folder)
                .filter(|_| should_suggest_names(problems))
                .and_then(|path| files::list(&path).ok());
            let names: Vec<String> = neighbours
                .iter()
                .flatten()
                .map(|path| files::file_name(path))
                .collect();
            let suggestion = nearest(name, names.iter().map(String::as_str));
            format!(
                "there is no such file; {}",
                suggest(suggestion, "write its path from the survey's folder")
            )
        }
    };
    Err(format!("`{typed}`: {cause}"))
}
