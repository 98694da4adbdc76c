//! Checks a table's columns: none is missing or doubled, and none that holds numbers is passed over in silence.

use super::Sheet;
use super::find::{how_to_map, quoted};
use crate::input::grid::address;
use crate::input::header::{Column, Heading, Need, with_strange_unit};
use crate::input::names::{misspelt, name_key};
use crate::input::number::holds_number;
use crate::input::remark::Remark;
use crate::input::units::squash;

impl Sheet {
    pub(super) fn check_columns(&mut self) -> Result<(), String> {
        let columns = self.schema.columns;
        let is_absent = |column: &&Column| {
            self.headings
                .iter()
                .flatten()
                .all(|heading| heading.column != *column)
        };
        let absent: Vec<&Column> = columns.iter().filter(is_absent).collect();
        let (mut faults, mut unknown, mut stray_numbers) = (Vec::new(), Vec::new(), None);
        for (index, text) in self.header.filled() {
            if let Some(this) = self.headings[index] {
                let same = |other: &Option<Heading>| {
                    other
                        .is_some_and(|other| (other.column, other.band) == (this.column, this.band))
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
                with_strange_unit(text, columns).filter(|column| absent.contains(column))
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
                stray_numbers = stray_numbers.or(numbers.then_some(text));
                unknown.push(text);
                self.remarks
                    .push(unknown_column(text, self.header.line, numbers, &absent));
            }
        }
        let mut missing = None;
        for column in absent {
            let near = unknown
                .iter()
                .copied()
                .find(|text| near_miss(text, &[column]).is_some());
            let fault = match (
                column.need,
                near.or(stray_numbers.filter(|_| column.need == Need::Expected)),
            ) {
                (Need::Required | Need::Expected, Some(text)) => {
                    format!(
                        "the column `{text}` is not known, and `{0}` is missing; did you mean `{0}`?",
                        column.name
                    )
                }
                (Need::Required, None) => {
                    format!("the column `{}` is missing; add it", column.name)
                }
                _ => continue,
            };
            faults.push(fault);
            missing = missing.or(Some(column.name));
        }
        if let Some((ours, own)) = missing.zip(unknown.first()) {
            faults.push(format!(
                "if the header `{}` is in your own words, {}",
                quoted(&unknown),
                how_to_map(own, ours)
            ));
        }
        self.remarks.extend(self.unnamed_columns());
        if faults.is_empty() {
            Ok(())
        } else {
            Err(faults.join(". Also, "))
        }
    }

    /// One remark on the first number in a column with no name, or else on the first text.
    fn unnamed_columns(&self) -> Option<Remark> {
        let rows = self.rows.iter().filter(|row| self.slip(row).is_none());
        let cells = rows.flat_map(|row| {
            let filled = row.filled().take_while(|(_, text)| !text.starts_with("# "));
            let unnamed = filled.filter(|(index, text)| {
                self.header.get(*index).is_empty() && !text.starts_with('#')
            });
            unnamed.map(move |(index, _)| (row.line, index, &row.fields[index]))
        });
        let (line, index, field) = cells.min_by_key(|(.., field)| !holds_number(field))?;
        let message = format!(
            "`{}` in cell {} stands in a column with no name, which is ignored",
            field.text,
            address(index, line)
        );
        Some(match holds_number(field) {
            true => Remark::warning(line, message + "; name the column, or remove it"),
            false => Remark::note(line, message),
        })
    }
}

/// The column of which a header's cell is a misspelling.
fn near_miss(text: &str, among: &[&Column]) -> Option<&'static str> {
    let singles = || {
        among
            .iter()
            .filter(|column| !column.per_band && !column.stems.is_empty())
    };
    let key = name_key(text);
    let first_word = key
        .split(|c: char| !c.is_alphanumeric())
        .next()
        .unwrap_or("");
    let by_stem = |column: &&&Column| {
        let stem = column.stems.first().copied().filter(|stem| stem.len() > 3);
        misspelt(&squash(text), stem)
            .or_else(|| misspelt(first_word, stem).filter(|_| column.quantity.is_some()))
            .is_some()
    };
    misspelt(text, singles().map(|column| column.name))
        .or_else(|| singles().find(by_stem).map(|column| column.name))
}

fn unknown_column(text: &str, line: u32, holds_numbers: bool, absent: &[&Column]) -> Remark {
    let suggestion = near_miss(text, absent);
    let is_frequency = text.starts_with(|c: char| c.is_ascii_digit());
    let remedy = match suggestion {
        Some(name) => format!("did you mean `{name}`?"),
        None if is_frequency => {
            "a band is named by its nominal frequency, such as 125 or 3150".to_owned()
        }
        None if holds_numbers => format!(
            "if its numbers matter, rename it or map it under [survey.columns] in survey.toml; `{text:?} = \"ignore\"` there says that they do not"
        ),
        None => "see the manual for this table's columns".to_owned(),
    };
    Remark {
        line: Some(line),
        message: format!("the column `{text}` is not known, and is ignored; {remedy}"),
        serious: suggestion.is_some() || is_frequency || holds_numbers,
    }
}
