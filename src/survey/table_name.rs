//! The tables that a survey may have, and how its files and sheets are known to be them.

use std::path::Path;

use super::columns;
use crate::acoustics::word_enum;
use crate::input::dialect::{Dialect, Schema, means_ignore};
use crate::input::files;
use crate::input::header::{Column, heading};
use crate::input::names::{misspelt, name_key, nearest, suggest};
use crate::problem::Problem;
use crate::settings::{SurveySettings, Units};

pub(super) const WORKBOOK_EXTENSIONS: [&str; 3] = ["xlsx", "xlsm", "ods"];
/// In the order in which they are preferred. An `.xls` is found so that it can be refused by name.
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
    }
}

impl TableName {
    fn columns(self) -> &'static [Column] {
        use columns::*;
        [
            &ROOMS[..],
            &SURFACES,
            &MATERIALS,
            &OBJECTS,
            &RESPONSES,
            &MEASURED,
            &PROPOSALS,
        ][self as usize]
    }

    /// The table's columns as the survey names them.
    pub(super) fn schema(self, settings: &SurveySettings) -> Schema {
        let headers = settings
            .columns
            .iter()
            .map(|(own, ours)| (qualified(own), ours.as_str()));
        // A header that is mapped for this table alone comes before one that is mapped for all.
        let of = |table: Option<Self>| {
            let headers = headers.clone().filter(move |((of, _), _)| *of == table);
            headers.map(|((_, own), ours)| (own, ours))
        };
        let is_imperial = settings.units == Some(Units::Imperial);
        Schema {
            columns: self.columns(),
            dialect: Dialect::new(of(Some(self)).chain(of(None)), &settings.words, is_imperial),
        }
    }

    /// The table that a sheet of this name is.
    pub(super) fn of_sheet(name: &str, dialect: &Dialect) -> Option<Self> {
        let key = name_key(name);
        let word = name_key(dialect.word(key.trim_end_matches(".csv")));
        word.parse().ok()
    }

    /// Windows hides extensions, so `rooms.csv.csv` and `rooms.csv.txt` count.
    pub(super) fn of_file(path: &Path, dialect: &Dialect) -> Option<Self> {
        files::has_extension(path, &TABLE_EXTENSIONS)
            .then(|| Self::of_sheet(&files::stem(path), dialect))?
    }

    /// Whether a name that is not the table's seems meant to be.
    pub(super) fn resembles(self, name: &str) -> bool {
        misspelt(name, [self.word()]).is_some()
            || name_key(name).starts_with(&format!("{} ", self.word()))
    }
}

/// The survey's own words, which may name its tables.
pub(super) fn own_words(settings: &SurveySettings) -> Dialect {
    Dialect::new([], &settings.words, false)
}

/// The table that a key of `[survey.columns]` is limited to, as in `materials.Name`, and its header.
fn qualified(key: &str) -> (Option<TableName>, &str) {
    let split = key.split_once('.').and_then(|(table, header)| {
        Some((TableName::of_sheet(table, &Dialect::default())?, header))
    });
    split.map_or((None, key), |(table, header)| (Some(table), header))
}

/// An error for each entry of `[survey.columns]` that maps to no column.
pub(super) fn unknown_mappings(settings: &SurveySettings) -> impl Iterator<Item = Problem> {
    settings.columns.iter().filter_map(|(own, ours)| {
        let (only, _) = qualified(own);
        let tables = TableName::ALL
            .iter()
            .copied()
            .filter(|&table| only.is_none_or(|only| only == table));
        let is_known = means_ignore(ours.trim())
            || tables
                .clone()
                .any(|table| heading(ours, table.columns()).is_some());
        (!is_known).then(|| {
            let names = tables
                .flat_map(TableName::columns)
                .map(|column| column.name);
            let remedy = suggest(
                nearest(ours, names),
                "write a column's name from the manual, or `ignore`",
            );
            Problem::error(format!(
                "[survey.columns] maps `{own}` to `{ours}`, which is no column; {remedy}"
            ))
            .in_file("survey.toml")
        })
    })
}
