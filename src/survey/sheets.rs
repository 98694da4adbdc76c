//! Chooses the sheet of a workbook that holds a table, and reports the sheets that are left unread.

use std::collections::BTreeSet;

use super::table_name::{TableName, user_words};
use crate::input::grid::SheetRow;
use crate::input::number::holds_number;
use crate::input::remark::InputMessage;
use crate::input::sheet::{ParsedSheet, known_columns};
use crate::input::workbook::{Workbook, Worksheet};
use crate::problem::Problem;
use crate::settings::SurveySettings;

/// At most this many sheets are searched for a table by their headers, which bounds the time that a
/// large workbook takes.
const MAX_SHEETS_SEARCHED: usize = 64;

/// What messages call a table's file, and the table's content: `Ok(None)` if it is empty.
pub(super) type ParsedTable = (String, Result<Option<ParsedSheet>, InputMessage>);

/// A workbook that holds one or more of a survey's tables.
pub(super) struct SurveyWorkbook {
    workbook: Workbook,
    pub(super) file: String,
    /// The sheets that a table was read from.
    sheets_read: BTreeSet<String>,
}

impl SurveyWorkbook {
    pub(super) fn open(bytes: Vec<u8>, file: String) -> Result<Self, String> {
        Ok(Self {
            workbook: Workbook::open(bytes)?,
            file,
            sheets_read: BTreeSet::new(),
        })
    }

    /// What messages call a sheet, such as `survey.xlsx [rooms]`.
    fn label(&self, sheet: &str) -> String {
        format!("{} [{sheet}]", self.file)
    }

    /// The unread sheets that are named after `table`, or for `None` those that are named after no
    /// table. Hidden sheets come last.
    fn tabs(&self, table: Option<TableName>, settings: &SurveySettings) -> Vec<Worksheet> {
        let words = user_words(settings);
        let mut tabs = self.workbook.tabs.clone();
        tabs.retain(|tab| {
            TableName::of_sheet(&tab.name, &words) == table && !self.sheets_read.contains(&tab.name)
        });
        tabs.sort_by_key(|tab| tab.is_hidden);
        tabs.truncate(MAX_SHEETS_SEARCHED);
        tabs
    }

    pub(super) fn has_sheet(&self, table: TableName, settings: &SurveySettings) -> bool {
        !self.tabs(Some(table), settings).is_empty()
    }

    /// Reads the sheet that is named after the table, or else the first sheet that has the table's
    /// header. A visible sheet is preferred to any hidden one, since it is the one that the user
    /// sees.
    pub(super) fn table(
        &mut self,
        table: TableName,
        settings: &SurveySettings,
        problems: &mut Vec<Problem>,
    ) -> ParsedTable {
        let schema = table.schema(settings);
        let (named, mut candidates) = (self.tabs(Some(table), settings), self.tabs(None, settings));
        if let Some(first) = named.first() {
            let mut holds_the_table = |tab: &Worksheet| {
                let records = self.workbook.records(&tab.name).unwrap_or_default();
                likeliest_table(&records, settings) == Some(table)
            };
            candidates.retain(|tab| first.is_hidden && !tab.is_hidden && holds_the_table(tab));
            candidates.push(first.clone());
        }
        let mut failure: Option<(&Worksheet, InputMessage)> = None;
        let mut chosen = None;
        for tab in &candidates {
            let read = |records: Vec<_>| {
                (!records.is_empty())
                    .then(|| ParsedSheet::new(records, None, &schema))
                    .transpose()
            };
            match self
                .workbook
                .records(&tab.name)
                .map_err(InputMessage::from)
                .and_then(read)
            {
                Ok(None) => {}
                // A hidden sheet must not stand in for a visible one whose header is faulty.
                Ok(Some(_))
                    if tab.is_hidden
                        && failure
                            .as_ref()
                            .is_some_and(|(_, remark)| remark.line.is_some()) =>
                {
                    break;
                }
                Ok(Some(sheet)) => {
                    chosen = Some((tab, Ok(Some(sheet))));
                    break;
                }
                // An error about a faulty header helps the user more than one about a sheet that
                // has no header at all.
                Err(remark)
                    if failure
                        .as_ref()
                        .is_none_or(|(_, first)| first.line.is_none()) =>
                {
                    failure = Some((tab, remark))
                }
                Err(_) => {}
            }
        }
        let Some((tab, sheet)) = chosen.or(failure.map(|(tab, remark)| (tab, Err(remark)))) else {
            return (self.label(table.word()), Ok(None));
        };
        if tab.is_hidden {
            problems.push(
                Problem::warning("the sheet is hidden, but is read; show it, or delete it")
                    .in_file(self.label(&tab.name)),
            );
        }
        for other in named.iter().filter(|other| *other != tab) {
            let message = format!(
                "the table is read from the sheet `{}`, and this one is ignored; keep one of the two",
                tab.name
            );
            problems.push(Problem::warning(message).in_file(self.label(&other.name)));
        }
        self.sheets_read.insert(tab.name.clone());
        (self.label(&tab.name), sheet)
    }

    /// For a workbook that does not hold the whole survey, a warning about the unread sheets that have a table's name.
    pub(super) fn misplaced_sheets(&self, settings: &SurveySettings) -> Option<Problem> {
        let tabs = TableName::ALL
            .iter()
            .copied()
            .flat_map(|table| self.tabs(Some(table), settings));
        let names: Vec<String> = tabs.map(|tab| format!("`{}`", tab.name)).collect();
        let message = format!(
            "the sheets {} are not read, since the rooms come from another file; keep all tables in one workbook, or each in a file of its name",
            names.join(", ")
        );
        (!names.is_empty()).then(|| Problem::warning(message).in_file(self.file.as_str()))
    }

    /// A warning for each unread sheet that seems to be a survey's table, and a note for any other with numbers.
    pub(super) fn unread_sheets(mut self, settings: &SurveySettings) -> Vec<Problem> {
        let unread = self.tabs(None, settings);
        let problem_of = |tab: Worksheet| {
            let records = self.workbook.records(&tab.name).unwrap_or_default();
            let similarly_named = TableName::ALL
                .iter()
                .copied()
                .find(|table| table.resembles(&tab.name));
            let subject = if tab.is_hidden {
                "this hidden sheet"
            } else {
                "this sheet"
            };
            let problem = match similarly_named.or_else(|| likeliest_table(&records, settings)) {
                Some(table) => Problem::warning(format!(
                    "{subject} is not read; if it is one of the survey's tables, name it `{}`, and keep all its rows on one sheet",
                    table.word()
                )),
                None if records
                    .iter()
                    .flat_map(|record| &record.fields)
                    .any(holds_number) =>
                {
                    Problem::note(format!(
                        "{subject} is not read, since it has neither the name nor the header of a survey's table"
                    ))
                }
                None => return None,
            };
            Some(problem.in_file(self.label(&tab.name)))
        };
        unread.into_iter().filter_map(problem_of).collect()
    }
}

/// The table with the most columns in the records' header, or `None` if they have no table's
/// header.
fn likeliest_table(records: &[SheetRow], settings: &SurveySettings) -> Option<TableName> {
    let matches = TableName::ALL
        .iter()
        .copied()
        .filter_map(|table| Some((known_columns(records, &table.schema(settings))?, table)));
    matches
        .min_by_key(|(known_count, _)| std::cmp::Reverse(*known_count))
        .map(|(_, table)| table)
}
