//! Decides which unit each number of a table is in, and warns where that is in doubt.
//!
//! The first of these that states a unit is used: the cell, the row's `unit` column, the header, and
//! `units` in the survey's settings. Otherwise the number is in its quantity's base unit.

use super::ParsedSheet;
use crate::input::grid::{SheetCell, SheetRow};
use crate::input::header::{Heading, UNIT};
use crate::input::names::name_key;
use crate::input::number::{holds_number, unit_shown};
use crate::input::remark::InputMessage;
use crate::input::units::{Quantity, Unit, alphanumeric_key, is_unit};

impl ParsedSheet {
    fn unit_column(&self) -> Option<usize> {
        let is_unit = |heading: &Option<Heading>| {
            heading.is_some_and(|heading| heading.column.name == UNIT.name)
        };
        self.headings.iter().position(is_unit)
    }

    /// The name in a row's `unit` column, in the form that `alphanumeric_key` gives.
    fn unit_of_row(&self, row: &SheetRow) -> String {
        let typed = self.unit_column().map_or("", |index| row.get(index));
        alphanumeric_key(self.schema.dialect.word(typed))
    }

    /// Rejects the rows whose `unit` is not known.
    ///
    /// If no row has a known unit, the column is about something else, such as flats, and is ignored.
    pub(super) fn check_unit_column(&mut self) {
        let Some(index) = self.unit_column() else {
            return;
        };
        let names: Vec<String> = self.rows.iter().map(|row| self.unit_of_row(row)).collect();
        let is_unknown = |name: &String| !name.is_empty() && !is_unit(name);
        if names.iter().any(|name| is_unit(name)) {
            for (row, _) in self
                .rows
                .iter_mut()
                .zip(&names)
                .filter(|(_, name)| is_unknown(name))
            {
                let message = format!(
                    "the unit `{}` is not known; write one such as `m`, `ft` or `m²`",
                    row.get(index)
                );
                row.fault = Some(message);
            }
        } else if let Some(first) = names.iter().position(is_unknown) {
            self.headings[index] = None;
            let row = &self.rows[first];
            let message = format!(
                "`{}` is not a known unit, so the column `{}` is ignored; put units in the headers",
                row.get(index),
                self.header.get(index)
            );
            self.remarks.push(InputMessage::warning(row.line, message));
        }
    }

    /// The unit that is stated for a cell: by the cell itself, else by its row or its header.
    fn stated_unit(
        &self,
        row: &SheetRow,
        heading: Heading,
        cell: &SheetCell,
    ) -> Result<Option<Unit>, String> {
        let Some(quantity) = heading.column.quantity else {
            return Ok(None);
        };
        let of_row = self
            .unit_column()
            .and_then(|_| quantity.unit_of_row(&self.unit_of_row(row)));
        match (unit_shown(cell, quantity), of_row, heading.unit) {
            (None, Some(of_row), Some(of_header)) if of_row != of_header => {
                Err("its header and the row's `unit` name different units; take the unit out of one of them".to_owned())
            }
            (of_cell, ..) => Ok(of_cell.or(of_row).or(heading.unit)),
        }
    }

    /// A cell's value in its quantity's base unit.
    pub(crate) fn number(
        &self,
        row: &SheetRow,
        heading: Heading,
        quantity: Quantity,
        cell: &SheetCell,
    ) -> Result<f64, String> {
        let of_survey = || {
            let symbol = quantity
                .imperial_symbol()
                .filter(|_| self.schema.dialect.is_imperial)?;
            quantity.unit(&alphanumeric_key(symbol))
        };
        let unit = self.stated_unit(row, heading, cell)?.or_else(of_survey);
        self.notation.read(
            cell,
            quantity,
            unit.unwrap_or(Unit::BASE),
            &heading.column.plausible,
        )
    }

    /// Warns, once for each column, of a number format whose text is not a unit of that column.
    pub(super) fn check_format_labels(&mut self) {
        let mut warned = Vec::new();
        let mut remarks = Vec::new();
        for row in &self.rows {
            for (index, heading, cell) in self
                .cells(row)
                .filter(|(.., cell)| !alphanumeric_key(cell.label()).is_empty())
            {
                let known = heading
                    .column
                    .quantity
                    .is_none_or(|quantity| unit_shown(cell, quantity).is_some());
                // A column with an unlimited range holds different parameters in different rows, so
                // any unit may be right.
                let is_unit_of_some_parameter = heading.column.plausible.end().is_infinite()
                    && is_unit(&alphanumeric_key(cell.label()));
                if !known && !is_unit_of_some_parameter && !warned.contains(&index) {
                    warned.push(index);
                    let message = format!(
                        "{} shows `{}`, but `{}` is not a unit of that column, so the number alone is read; check it, and change the cell's format",
                        self.cell_name(index, row.line),
                        cell.as_shown(),
                        cell.label()
                    );
                    remarks.push(InputMessage::warning(row.line, message));
                }
            }
        }
        self.remarks.append(&mut remarks);
    }

    /// The first text in the header, the cells or the titles that shows the table to use imperial units.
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
                let (.., cell) = cells.find(|&(_, heading, cell)| {
                    is_sign(heading, self.stated_unit(row, heading, cell).ok().flatten())
                })?;
                let of_row = self.unit_column().map_or("", |index| row.get(index));
                Some(
                    format!("{} {of_row}", cell.as_shown())
                        .trim_end()
                        .to_owned(),
                )
            })
        };
        let mentions_imperial = |text: &&str| {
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
                .find(mentions_imperial)
        };
        (in_header.map(|(_, text)| text.to_owned()))
            .or_else(in_cell)
            .or_else(|| in_title().map(str::to_owned))
    }

    /// A warning for each column whose numbers state no unit, and so are read as metric.
    ///
    /// The caller reports them only if the survey uses imperial units elsewhere.
    pub(crate) fn columns_without_unit(&self) -> Vec<InputMessage> {
        let mut warnings: Vec<(&str, InputMessage)> = Vec::new();
        for row in &self.rows {
            for (index, heading, cell) in self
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
                let is_new = warnings
                    .iter()
                    .all(|(name, _)| *name != heading.column.name);
                // A cell may also hold a list of numbers, such as the corners of a plan.
                let has_digit = cell.text.contains(|c: char| c.is_ascii_digit());
                if is_new
                    && (holds_number(cell) || has_digit)
                    && self.stated_unit(row, heading, cell) == Ok(None)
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
                    warnings.push((
                        heading.column.name,
                        InputMessage::warning(self.header.line, message),
                    ));
                }
            }
        }
        warnings.into_iter().map(|(_, remark)| remark).collect()
    }
}
