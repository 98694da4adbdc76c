//! `proposals.csv`: the variants that `advise` writes, kept apart from the user's own tables.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use super::columns::PROPOSALS;
use super::data::Survey;
use crate::acoustics::{Face, Text};
use crate::problem::{Error, Problem};

pub(crate) const PROPOSALS_FILE: &str = "proposals.csv";

/// One row of a proposed variant.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Proposal {
    pub(crate) room: Text,
    pub(crate) variant_of: Text,
    pub(crate) change: ProposedChange,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ProposedChange {
    Surface {
        face: Face,
        material: Text,
        area_m2: f64,
        /// The parent's material that it takes the place of, or `unknown`. If it is empty,
        /// `area_m2` is all that the variant has of the material.
        replaces: Text,
    },
    /// The variant keeps `count` of the parent's objects of this name.
    Objects { name: Text, count: f64 },
}

/// Writes `proposals.csv` in the survey's folder. It is an error if the file exists.
pub(crate) fn write_proposals(survey: &Survey, rows: &[Proposal]) -> Result<PathBuf, Error> {
    let path = survey.folder.join(PROPOSALS_FILE);
    let write = || -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(File::create_new(&path)?);
        let has_objects =
            (rows.iter()).any(|row| matches!(row.change, ProposedChange::Objects { .. }));
        let column_count = PROPOSALS.len() - if has_objects { 0 } else { 2 };
        writer.write_record(PROPOSALS[..column_count].iter().map(|column| column.name))?;
        for row in rows {
            let mut cells = vec![escape_formula(&row.room), escape_formula(&row.variant_of)];
            match &row.change {
                ProposedChange::Surface {
                    face,
                    material,
                    area_m2,
                    replaces,
                } => cells.extend([
                    face.to_string(),
                    escape_formula(material),
                    area_m2.to_string(),
                    escape_formula(replaces),
                ]),
                ProposedChange::Objects { name, count } => {
                    cells.resize(column_count - 2, String::new());
                    cells.extend([escape_formula(name), count.to_string()]);
                }
            }
            cells.resize(column_count, String::new());
            writer.write_record(cells)?;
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
