//! Writes a new survey: templates to fill in, or a synthetic example.

mod example;
mod workbook;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::problem::{Error, Problem};
use crate::settings::Options;
use crate::survey;

/// Each table's name and its template: a header, and comments that explain it.
const TABLES: [(&str, &str); 6] = [
    ("rooms", include_str!("templates/rooms.csv")),
    ("surfaces", include_str!("templates/surfaces.csv")),
    ("materials", include_str!("templates/materials.csv")),
    ("objects", include_str!("templates/objects.csv")),
    ("responses", include_str!("templates/responses.csv")),
    ("measured", include_str!("templates/measured.csv")),
];
const COMPANIONS: [(&str, &str); 2] = [
    ("survey.toml", include_str!("templates/survey.toml")),
    ("ir/README.txt", include_str!("templates/ir.txt")),
];

/// Files to write, each by its path in the survey.
type Files = Vec<(String, Vec<u8>)>;

/// What a new survey starts as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Starter {
    /// A CSV template for each table.
    Tables,
    /// The same templates as the sheets of `survey.xlsx`.
    Workbook,
    /// A complete synthetic survey of a small school, with its impulse responses.
    Example,
}

/// Writes a new survey into `folder`, which may exist and hold recordings.
///
/// # Errors
///
/// If the folder cannot be written, or holds a survey or a file of a name that is needed. No file
/// is ever overwritten.
///
/// ```
/// # let scratch = tempfile::tempdir()?;
/// # let folder = scratch.path().join("school");
/// roomdecay::init(&folder, roomdecay::Starter::Tables)?;
/// assert!(folder.join("rooms.csv").is_file());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn init(folder: &Path, starter: Starter) -> Result<(), Error> {
    let refusal = |path: &Path, cause: String| {
        Error::from(Problem::error(cause).in_file(path.display().to_string()))
    };
    let failure = |error: io::Error| {
        refusal(
            folder,
            format!("the survey cannot be written ({error}); name a folder that you may write to"),
        )
    };
    if survey::find(&[folder.to_owned()], &Options::default())
        .0
        .iter()
        .any(|found| found.folder() == folder)
    {
        return Err(refusal(
            folder,
            "a survey is there already, and is never overwritten; name a new folder".into(),
        ));
    }
    let mut files: Files = match starter {
        Starter::Tables => TABLES
            .iter()
            .map(|(name, text)| (format!("{name}.csv"), text.as_bytes().into()))
            .collect(),
        Starter::Workbook => vec![(
            "survey.xlsx".into(),
            workbook::from_tables(&TABLES)
                .map_err(io::Error::other)
                .map_err(failure)?,
        )],
        Starter::Example => example::files().map_err(failure)?,
    };
    if starter != Starter::Example {
        files.extend(owned(&COMPANIONS));
    }
    if let Some(taken) = files
        .iter()
        .find_map(|(name, _)| crate::input::files::locate(folder, name))
    {
        return Err(refusal(&taken, "the file is there already, and is never overwritten; move it away, or name a new folder".into()));
    }
    write(folder, &files).map_err(failure)
}

fn owned(texts: &[(&str, &str)]) -> Files {
    texts
        .iter()
        .map(|&(name, text)| (name.to_owned(), text.as_bytes().to_vec()))
        .collect()
}

fn write(folder: &Path, files: &Files) -> io::Result<()> {
    for (name, bytes) in files {
        let path = folder.join(name);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        File::create_new(path)?.write_all(bytes)?;
    }
    Ok(())
}
