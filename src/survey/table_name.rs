//! The tables that a survey may have, and how files and sheets are matched to them by name.

use std::path::Path;

use super::columns;
use crate::acoustics::word_enum;
use crate::input::dialect::{Dialect, Schema, means_ignore};
use crate::input::files;
use crate::input::header::{ColumnSpec, heading};
use crate::input::names::{misspelt, name_key, nearest, suggest};
use crate::problem::Problem;
use crate::settings::{SurveySettings, Units};

pub(super) const WORKBOOK_EXTENSIONS: [&str; 3] = ["xlsx", "xlsm", "ods"];
/// The extensions of tables, with the preferred ones first. `.xls` cannot be read, but is listed so
/// that the user gets a message that says so.
pub(super) const TABLE_EXTENSIONS: [&str; 7] = ["csv", "tsv", "xlsx", "xlsm", "ods", "txt", "xls"];

word_enum! {
    /// A table, by the name of its file or sheet.
    pub(super) enum TableName {
        Rooms = "rooms",
        Surfaces = "surfaces",
        Materials = "materials",
        Objects = "objects",
        Responses = "responses",
        Measured = "measured",
        Proposals = "proposals",
        Positions = "positions",
    }
}

impl TableName {
    fn columns(self) -> &'static [ColumnSpec] {
        use columns::*;
        [
            &ROOMS[..],
            &SURFACES,
            &MATERIALS,
            &OBJECTS,
            &RESPONSES,
            &MEASURED,
            &PROPOSALS,
            &POSITIONS,
        ][self as usize]
    }

    /// The table's columns, with the headers, words and units that the survey's settings define.
    pub(super) fn schema(self, settings: &SurveySettings) -> Schema {
        let headers = settings.columns.iter().map(|(user_header, column_name)| {
            (split_table_prefix(user_header), column_name.as_str())
        });
        // A header that is mapped for this table alone comes before one that is mapped for all.
        let mapped_for = |table: Option<Self>| {
            let headers = headers
                .clone()
                .filter(move |((prefix, _), _)| *prefix == table);
            headers.map(|((_, user_header), column_name)| (user_header, column_name))
        };
        let is_imperial = settings.units == Some(Units::Imperial);
        Schema {
            columns: self.columns(),
            dialect: Dialect::new(
                mapped_for(Some(self)).chain(mapped_for(None)),
                &settings.words,
                is_imperial,
            ),
        }
    }

    /// The table that a sheet of this name holds.
    pub(super) fn of_sheet(name: &str, dialect: &Dialect) -> Option<Self> {
        let key = name_key(name);
        let word = name_key(dialect.word(key.trim_end_matches(".csv")));
        word.parse().ok()
    }

    /// The table that a file of this name holds. Windows hides extensions, so users end up with
    /// `rooms.csv.csv` and `rooms.csv.txt`; those are accepted too.
    pub(super) fn of_file(path: &Path, dialect: &Dialect) -> Option<Self> {
        files::has_extension(path, &TABLE_EXTENSIONS)
            .then(|| Self::of_sheet(&files::stem(path), dialect))?
    }

    /// Whether a name is close enough to the table's that it may have been meant for it.
    pub(super) fn resembles(self, name: &str) -> bool {
        misspelt(name, [self.word()]).is_some()
            || name_key(name).starts_with(&format!("{} ", self.word()))
    }
}

/// The translations under `[survey.words]`, which may also apply to the names of tables.
pub(super) fn user_words(settings: &SurveySettings) -> Dialect {
    Dialect::new([], &settings.words, false)
}

/// Splits a key of `[survey.columns]`, such as `materials.Name`, into the table that it is limited
/// to, if any, and the header.
fn split_table_prefix(key: &str) -> (Option<TableName>, &str) {
    let split = key.split_once('.').and_then(|(table, header)| {
        Some((TableName::of_sheet(table, &Dialect::default())?, header))
    });
    split.map_or((None, key), |(table, header)| (Some(table), header))
}

/// An error for each entry of `[survey.columns]` that maps to no column.
pub(super) fn unknown_mappings(settings: &SurveySettings) -> impl Iterator<Item = Problem> {
    settings.columns.iter().filter_map(|(user_header, column_name)| {
        let (limited_to, _) = split_table_prefix(user_header);
        let tables = TableName::ALL
            .iter()
            .copied()
            .filter(|&table| limited_to.is_none_or(|limited_to| limited_to == table));
        let is_known = means_ignore(column_name.trim())
            || tables
                .clone()
                .any(|table| heading(column_name, table.columns()).is_some());
        (!is_known).then(|| {
            let names = tables
                .flat_map(TableName::columns)
                .map(|column| column.name);
            let remedy = suggest(
                nearest(column_name, names),
                "write a column's name from the manual, or `ignore`",
            );
            Problem::error(format!(
                "[survey.columns] maps `{user_header}` to `{column_name}`, which is not a column; {remedy}"
            ))
            .in_file("survey.toml")
        })
    })
}
