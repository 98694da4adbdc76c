//! Which unit each number of a table is in, and where that is in doubt.

use super::Sheet;
use crate::input::grid::{Field, Record};
use crate::input::header::{Heading, UNIT};
use crate::input::names::name_key;
use crate::input::number::{holds_number, unit_shown};
use crate::input::remark::Remark;
use crate::input::units::{Quantity, Unit, is_unit, squash};

impl Sheet {
    fn unit_column(&self) -> Option<usize> {
        let is_unit = |heading: &Option<Heading>| {
            heading.is_some_and(|heading| heading.column.name == UNIT.name)
        };
        self.headings.iter().position(is_unit)
    }

    /// The squashed name of the unit in a row's `unit` column.
    fn unit_of_row(&self, row: &Record) -> String {
        let typed = self.unit_column().map_or("", |index| row.get(index));
        squash(self.schema.dialect.word(typed))
    }

    /// A column `unit` that names no unit at all is about something else, such as flats.
    pub(super) fn check_unit_column(&mut self) {
        let Some(index) = self.unit_column() else {
            return;
        };
        let names: Vec<String> = self.rows.iter().map(|row| self.unit_of_row(row)).collect();
        let strange = |name: &String| !name.is_empty() && !is_unit(name);
        if names.iter().any(|name| is_unit(name)) {
            for (row, _) in self
                .rows
                .iter_mut()
                .zip(&names)
                .filter(|(_, name)| strange(name))
            {
                let message = format!(
                    "the unit `{}` is not known; write one such as `m`, `ft` or `m²`",
                    row.get(index)
                );
                row.fault = Some(message);
            }
        } else if let Some(first) = names.iter().position(strange) {
            self.headings[index] = None;
            let row = &self.rows[first];
            let message = format!(
                "`{}` is no unit that is known, so the column `{}` is ignored; put units in the headers",
                row.get(index),
                self.header.get(index)
            );
            self.remarks.push(Remark::warning(row.line, message));
        }
    }

    /// The unit that is stated for a cell: by the cell itself, else by its row or its header.
    fn stated_unit(
        &self,
        row: &Record,
        heading: Heading,
        field: &Field,
    ) -> Result<Option<Unit>, String> {
        let Some(quantity) = heading.column.quantity else {
            return Ok(None);
        };
        let of_row = self
            .unit_column()
            .and_then(|_| quantity.unit_of_row(&self.unit_of_row(row)));
        match (unit_shown(field, quantity), of_row, heading.unit) {
            (None, Some(of_row), Some(of_header)) if of_row != of_header => {
                Err("its header and the row's `unit` name different units; take the unit out of one of them".to_owned())
            }
            (of_cell, ..) => Ok(of_cell.or(of_row).or(heading.unit)),
        }
    }

    /// A cell's value in its quantity's own unit.
    pub(crate) fn number(
        &self,
        row: &Record,
        heading: Heading,
        quantity: Quantity,
        field: &Field,
    ) -> Result<f64, String> {
        let of_survey = || {
            let symbol = quantity
                .imperial_symbol()
                .filter(|_| self.schema.dialect.is_imperial)?;
            quantity.unit(&squash(symbol))
        };
        let unit = self.stated_unit(row, heading, field)?.or_else(of_survey);
        self.notation.read(
            field,
            quantity,
            unit.unwrap_or(Unit::OWN),
            &heading.column.sensible,
        )
    }

    /// Warns of a number format that shows a word which is no unit of its column.
    pub(super) fn check_labels(&mut self) {
        let mut warned = Vec::new();
        let mut remarks = Vec::new();
        for row in &self.rows {
            for (index, heading, field) in self
                .cells(row)
                .filter(|(.., field)| !squash(field.label()).is_empty())
            {
                let known = heading
                    .column
                    .quantity
                    .is_none_or(|quantity| unit_shown(field, quantity).is_some());
                // A column that serves several parameters has the units of them all.
                let varies =
                    heading.column.sensible.end().is_infinite() && is_unit(&squash(field.label()));
                if !known && !varies && !warned.contains(&index) {
                    warned.push(index);
                    let message = format!(
                        "{} shows `{}`, but `{}` is no unit of that column, so the number alone is read; check it, and change the cell's format",
                        self.cell_name(index, row.line),
                        field.as_shown(),
                        field.label()
                    );
                    remarks.push(Remark::warning(row.line, message));
                }
            }
        }
        self.remarks.append(&mut remarks);
    }

    /// Words from the table that show it to be in imperial units, if any do.
    pub(crate) fn sign_of_imperial(&self) -> Option<String> {
        // Someone who gives lengths in metres may still have a thermometer in °F.
        let is_metric_length = |heading: &Heading| {
            heading.column.quantity == Some(Quantity::Metres)
                && heading.unit.is_some_and(|unit| !unit.is_imperial)
        };
        let has_metric_lengths = self.headings.iter().flatten().any(is_metric_length);
        let is_sign = |heading: Heading, unit: Option<Unit>| {
            unit.is_some_and(|unit| unit.is_imperial)
                && !(has_metric_lengths && heading.column.quantity == Some(Quantity::Celsius))
        };
        let in_header = self.header.filled().find(|(index, _)| {
            self.headings[*index].is_some_and(|heading| is_sign(heading, heading.unit))
        });
        let in_cell = || {
            self.rows.iter().find_map(|row| {
                let mut cells = self.cells(row);
                let (.., field) = cells.find(|&(_, heading, field)| {
                    is_sign(
                        heading,
                        self.stated_unit(row, heading, field).ok().flatten(),
                    )
                })?;
                let of_row = self.unit_column().map_or("", |index| row.get(index));
                Some(
                    format!("{} {of_row}", field.as_shown())
                        .trim_end()
                        .to_owned(),
                )
            })
        };
        let says_so = |text: &&str| {
            let key = name_key(text);
            let mut words = key.split(|c: char| !c.is_alphanumeric());
            words.any(|word| {
                matches!(
                    word,
                    "feet" | "ft" | "ft2" | "sqft" | "inches" | "imperial" | "sabins"
                )
            })
        };
        let in_title = || {
            self.titles
                .iter()
                .flat_map(|row| row.filled().map(|(_, text)| text))
                .find(says_so)
        };
        (in_header.map(|(_, text)| text.to_owned()))
            .or_else(in_cell)
            .or_else(|| in_title().map(str::to_owned))
    }

    /// For a survey that is otherwise imperial, a warning about each column with numbers that have no unit.
    pub(crate) fn columns_without_unit(&self) -> Vec<Remark> {
        let mut found: Vec<(&str, Remark)> = Vec::new();
        for row in &self.rows {
            for (index, heading, field) in self
                .cells(row)
                .filter(|(_, heading, _)| heading.unit.is_none())
            {
                let Some((quantity, imperial)) = heading
                    .column
                    .quantity
                    .and_then(|quantity| Some((quantity, quantity.imperial_symbol()?)))
                else {
                    continue;
                };
                let is_new = found.iter().all(|(name, _)| *name != heading.column.name);
                if is_new
                    && holds_number(field)
                    && self.stated_unit(row, heading, field) == Ok(None)
                {
                    let others = if heading.column.per_band {
                        ", like the other bands,"
                    } else {
                        ""
                    };
                    let message = format!(
                        "the column `{}`{others} states no unit, and is read in{}, not in {imperial}",
                        self.header.get(index),
                        quantity.symbol()
                    );
                    found.push((
                        heading.column.name,
                        Remark::warning(self.header.line, message),
                    ));
                }
            }
        }
        found.into_iter().map(|(_, remark)| remark).collect()
    }
}
