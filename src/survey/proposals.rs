//! `proposals.csv`: the variants that `advise` writes, kept apart from the user's own tables.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use super::columns::PROPOSALS;
use super::data::Survey;
use crate::acoustics::{Face, Text};
use crate::problem::{Error, Problem};

pub(crate) const PROPOSALS_FILE: &str = "proposals.csv";

/// One surface of a proposed variant.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Proposal {
    pub(crate) room: Text,
    pub(crate) variant_of: Text,
    pub(crate) face: Face,
    pub(crate) material: Text,
    pub(crate) area_m2: f64,
    /// The parent's material that it covers, or `unknown`.
    pub(crate) replaces: Text,
}

/// Writes `proposals.csv` in the survey's folder. It is an error if the file exists.
pub(crate) fn write_proposals(survey: &Survey, rows: &[Proposal]) -> Result<PathBuf, Error> {
    let path = survey.folder.join(PROPOSALS_FILE);
    let write = || -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(File::create_new(&path)?);
        writer.write_record(PROPOSALS.iter().map(|column| column.name))?;
        for row in rows {
            let [room, parent, material, replaces] =
                [&row.room, &row.variant_of, &row.material, &row.replaces]
                    .map(|name| escape_formula(name));
            writer.write_record([
                room,
                parent,
                row.face.to_string(),
                material,
                row.area_m2.to_string(),
                replaces,
            ])?;
        }
        writer.flush()
    };
    write().map(|()| path.clone()).map_err(|error| {
        let message = match error.kind() {
            io::ErrorKind::AlreadyExists => {
                "the file is there already, and is never overwritten; delete or rename it"
                    .to_owned()
            }
            _ => format!(
                "it cannot be written ({error}); check that you may write to the survey's folder"
            ),
        };
        Problem::error(message)
            .in_file(path.display().to_string())
            .into()
    })
}

/// Puts an apostrophe before a name that a spreadsheet would run as a formula. The table reader
/// removes it again.
fn escape_formula(name: &str) -> String {
    let prefix = if crate::input::names::starts_as_formula(name) {
        "'"
    } else {
        ""
    };
    format!("{prefix}{name}")
}
