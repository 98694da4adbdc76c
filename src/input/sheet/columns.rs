//! Checks a table's columns: that none is missing or given twice, and that none with numbers in it is
//! ignored without a warning.

use super::ParsedSheet;
use super::find::{how_to_map, quoted};
use crate::input::grid::address;
use crate::input::header::{ColumnNeed, ColumnSpec, Heading, column_with_unknown_unit};
use crate::input::names::{misspelt, name_key};
use crate::input::number::holds_number;
use crate::input::remark::InputMessage;
use crate::input::units::alphanumeric_key;

impl ParsedSheet {
    /// Adds a message for each unknown column, and fails if the table cannot be read safely.
    pub(super) fn check_columns(&mut self) -> Result<(), String> {
        let columns = self.schema.columns;
        let is_absent = |column: &&ColumnSpec| {
            self.headings
                .iter()
                .flatten()
                .all(|heading| heading.column != *column)
        };
        let absent: Vec<&ColumnSpec> = columns.iter().filter(is_absent).collect();
        let (mut faults, mut unknown, mut unknown_with_numbers) = (Vec::new(), Vec::new(), None);
        for (index, text) in self.header.filled() {
            if let Some(heading) = self.headings[index] {
                let same = |other: &Option<Heading>| {
                    other.is_some_and(|other| {
                        (other.column, other.band) == (heading.column, heading.band)
                    })
                };
                if let Some(first) = self.headings[..index].iter().position(same) {
                    faults.push(format!(
                        "the columns `{}` and `{text}` mean the same; remove or rename one",
                        self.header.get(first)
                    ));
                }
            } else if self.schema.ignores(text) {
                continue;
            } else if let Some(column) =
                column_with_unknown_unit(text, columns).filter(|column| absent.contains(column))
            {
                faults.push(format!(
                    "the unit of the column `{text}` is not known; convert it, and call it `{}`",
                    column.name
                ));
            } else {
                let numbers = self
                    .rows
                    .iter()
                    .filter_map(|row| row.fields.get(index))
                    .any(holds_number);
                unknown_with_numbers = unknown_with_numbers.or(numbers.then_some(text));
                unknown.push(text);
                self.remarks
                    .push(unknown_column(text, self.header.line, numbers, &absent));
            }
        }
        let mut missing = None;
        for column in absent {
            let misspelling = unknown
                .iter()
                .copied()
                .find(|text| misspelt_column(text, &[column]).is_some());
            // An unknown column of numbers may be an expected column under another name.
            let fault = match (
                column.need,
                misspelling
                    .or(unknown_with_numbers.filter(|_| column.need == ColumnNeed::Expected)),
            ) {
                (ColumnNeed::Required | ColumnNeed::Expected, Some(text)) => {
                    format!(
                        "the column `{text}` is not known, and `{0}` is missing; did you mean `{0}`?",
                        column.name
                    )
                }
                (ColumnNeed::Required, None) => {
                    format!("the column `{}` is missing; add it", column.name)
                }
                _ => continue,
            };
            faults.push(fault);
            missing = missing.or(Some(column.name));
        }
        if let Some((standard, custom)) = missing.zip(unknown.first()) {
            faults.push(format!(
                "if the header `{}` is in your own words, {}",
                quoted(&unknown),
                how_to_map(custom, standard)
            ));
        }
        self.remarks.extend(self.unnamed_columns());
        if faults.is_empty() {
            Ok(())
        } else {
            Err(faults.join(". Also, "))
        }
    }

    /// A warning about the first number in a column with no header, or else a note about the first text in one.
    fn unnamed_columns(&self) -> Option<InputMessage> {
        let rows = self
            .rows
            .iter()
            .filter(|row| self.misalignment(row).is_none());
        let cells = rows.flat_map(|row| {
            let filled = row.filled().take_while(|(_, text)| !text.starts_with("# "));
            let unnamed = filled.filter(|(index, text)| {
                self.header.get(*index).is_empty() && !text.starts_with('#')
            });
            unnamed.map(move |(index, _)| (row.line, index, &row.fields[index]))
        });
        let (line, index, cell) = cells.min_by_key(|(.., cell)| !holds_number(cell))?;
        let message = format!(
            "`{}` in cell {} is in a column with no name, which is ignored",
            cell.text,
            address(index, line)
        );
        Some(match holds_number(cell) {
            true => InputMessage::warning(line, message + "; name the column, or remove it"),
            false => InputMessage::note(line, message),
        })
    }
}

/// The standard name of the column that a header cell is probably a misspelling of.
fn misspelt_column(text: &str, among: &[&ColumnSpec]) -> Option<&'static str> {
    let unbanded = || {
        among
            .iter()
            .filter(|column| !column.per_band && !column.stems.is_empty())
    };
    let key = name_key(text);
    let first_word = key
        .split(|c: char| !c.is_alphanumeric())
        .next()
        .unwrap_or("");
    let by_stem = |column: &&&ColumnSpec| {
        // A stem of three letters or fewer resembles too many other words.
        let stem = column.stems.first().copied().filter(|stem| stem.len() > 3);
        misspelt(&alphanumeric_key(text), stem)
            .or_else(|| misspelt(first_word, stem).filter(|_| column.quantity.is_some()))
            .is_some()
    };
    misspelt(text, unbanded().map(|column| column.name))
        .or_else(|| unbanded().find(by_stem).map(|column| column.name))
}

/// The message for a column that is ignored. It is a warning if the column may have been meant to be read.
fn unknown_column(
    text: &str,
    line: u32,
    holds_numbers: bool,
    absent: &[&ColumnSpec],
) -> InputMessage {
    let suggestion = misspelt_column(text, absent);
    let is_frequency = text.starts_with(|c: char| c.is_ascii_digit());
    let remedy = match suggestion {
        Some(name) => format!("did you mean `{name}`?"),
        None if is_frequency => {
            "a band is named by its nominal frequency, such as 125 or 3150".to_owned()
        }
        None if holds_numbers => format!(
            "if its numbers matter, rename it or map it under [survey.columns] in survey.toml; if not, write `{text:?} = \"ignore\"` there"
        ),
        None => "see the manual for this table's columns".to_owned(),
    };
    InputMessage {
        line: Some(line),
        message: format!("the column `{text}` is not known, and is ignored; {remedy}"),
        is_warning: suggestion.is_some() || is_frequency || holds_numbers,
    }
}
