//! Writes a new survey: templates to fill in, a design to edit, or a synthetic example.

mod example;
mod files;
mod workbook;

use std::io;
use std::path::Path;

use self::files::{NewFiles, text_files, write_new_files};
use crate::problem::{Error, Problem};
use crate::settings::Options;
use crate::survey;

/// Each table's name and its template: a header, and comments that explain it.
///
/// The explanations contain no commas, so that each stays in one cell of a spreadsheet. Only the
/// example rows have them.
const TABLE_TEMPLATES: [(&str, &str); 7] = [
    ("rooms", include_str!("templates/rooms.csv")),
    ("surfaces", include_str!("templates/surfaces.csv")),
    ("materials", include_str!("templates/materials.csv")),
    ("objects", include_str!("templates/objects.csv")),
    ("responses", include_str!("templates/responses.csv")),
    ("measured", include_str!("templates/measured.csv")),
    ("positions", include_str!("templates/positions.csv")),
];
/// The files that go with the templates, whether those are CSV files or a workbook.
const SUPPORTING_FILES: [(&str, &str); 2] = [
    ("survey.toml", include_str!("templates/survey.toml")),
    ("ir/README.txt", include_str!("templates/ir.txt")),
];

/// The tables of a design. They hold no variant, so that `advise` has one room to treat.
const DESIGN_TABLES: [(&str, &str); 3] = [
    ("rooms", include_str!("design/rooms.csv")),
    ("surfaces", include_str!("design/surfaces.csv")),
    ("objects", include_str!("design/objects.csv")),
];
const DESIGN_SUPPORTING_FILES: [(&str, &str); 2] = [
    ("survey.toml", include_str!("design/survey.toml")),
    ("README.txt", include_str!("design/README.txt")),
];

/// The kind of new survey that [`init`] writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Starter {
    /// A CSV template for each table.
    Tables,
    /// The same templates as the sheets of `survey.xlsx`.
    Workbook,
    /// A complete synthetic survey of a small school, with its impulse responses.
    Example,
    /// One untreated classroom with a requirement and no recordings, as CSV files.
    Design,
    /// The same classroom as the sheets of `survey.xlsx`.
    DesignWorkbook,
}

impl Starter {
    fn files(self) -> io::Result<NewFiles> {
        let (tables, supporting_files) = match self {
            Self::Example => return example::files(),
            Self::Tables | Self::Workbook => (&TABLE_TEMPLATES[..], SUPPORTING_FILES),
            Self::Design | Self::DesignWorkbook => (&DESIGN_TABLES[..], DESIGN_SUPPORTING_FILES),
        };
        let mut files: NewFiles = if matches!(self, Self::Workbook | Self::DesignWorkbook) {
            let book = workbook::from_tables(tables).map_err(io::Error::other)?;
            vec![("survey.xlsx".into(), book)]
        } else {
            let csv_file = |(name, text): &(&str, &str)| (format!("{name}.csv"), Vec::from(*text));
            tables.iter().map(csv_file).collect()
        };
        files.extend(text_files(&supporting_files));
        Ok(files)
    }
}

/// Writes a new survey into `folder`, which may exist and hold recordings.
///
/// # Errors
///
/// If the folder cannot be written, already holds a survey, or holds a file with the name of one
/// that would be written. No file is ever overwritten.
///
/// ```
/// # let scratch = tempfile::tempdir()?;
/// # let folder = scratch.path().join("school");
/// roomdecay::init(&folder, roomdecay::Starter::Tables)?;
/// assert!(folder.join("rooms.csv").is_file());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn init(folder: &Path, starter: Starter) -> Result<(), Error> {
    let error_at = |path: &Path, message: String| {
        Error::from(Problem::error(message).in_file(path.display().to_string()))
    };
    let unwritable = |error: io::Error| {
        error_at(
            folder,
            format!("the survey cannot be written ({error}); name a folder that you may write to"),
        )
    };
    if survey::find(&[folder.to_owned()], &Options::default())
        .0
        .iter()
        .any(|location| location.folder() == folder)
    {
        return Err(error_at(
            folder,
            "this folder already holds a survey, which is never overwritten; name a new folder"
                .into(),
        ));
    }
    let files = starter.files().map_err(unwritable)?;
    if let Some(taken) = files
        .iter()
        .find_map(|(name, _)| crate::input::files::locate(folder, name))
    {
        return Err(error_at(&taken, "this file already exists, and is never overwritten; move it away, or name a new folder".into()));
    }
    write_new_files(folder, &files).map_err(unwritable)
}
