//! A survey table's rows, read cell by cell with every fault kept.

use super::spectrum::Spectrum;
use crate::cell::Text;
use crate::input::grid::{Field, Record, is_formula_error};
use crate::input::header::{Column, Heading, Need};
use crate::input::names::tidy;
use crate::input::sheet::{Remark, Sheet, labels_a_total};

use crate::problem::{Place, Problem, Severity};

/// What became of a table.
#[derive(Debug)]
pub(super) enum Loaded {
    /// There is none, or it has no rows.
    Absent,
    /// An error has said why.
    Unreadable,
    Read(Table),
}

#[derive(Debug)]
pub(super) struct Table {
    pub(super) file: Text,
    sheet: Sheet,
}

impl Loaded {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let table = if let Self::Read(table) = self {
            Some(table)
        } else {
            None
        };
        table.into_iter().flat_map(Table::rows)
    }
}

pub(super) fn remark_as(severity: Severity, remark: Remark, file: &Text) -> Problem {
    Problem::new(severity, remark.message).at(&Place {
        file: file.clone(),
        line: remark.line,
    })
}

impl Table {
    pub(super) fn load(
        file: Text,
        sheet: Result<Sheet, Remark>,
        problems: &mut Vec<Problem>,
    ) -> Loaded {
        let mut sheet = match sheet {
            Ok(sheet) => sheet,
            Err(remark) => {
                problems.push(remark_as(Severity::Error, remark, &file));
                return Loaded::Unreadable;
            }
        };
        for row in sheet.rows.extract_if(.., |row| is_total(row)) {
            let message = "the row is taken for a row of totals, and is skipped".to_owned();
            sheet.remarks.push(Remark {
                line: Some(row.line),
                message,
                serious: false,
            });
        }
        for remark in sheet.remarks.drain(..) {
            let severity = if remark.serious {
                Severity::Warning
            } else {
                Severity::Note
            };
            problems.push(remark_as(severity, remark, &file));
        }
        if sheet.rows.is_empty() {
            Loaded::Absent
        } else {
            Loaded::Read(Self { file, sheet })
        }
    }

    pub(super) fn has(&self, column: &Column) -> bool {
        self.sheet
            .headings
            .iter()
            .flatten()
            .any(|heading| heading.column.name == column.name)
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.sheet.rows.iter().map(|record| Row {
            table: self,
            record,
            place: Place {
                file: self.file.clone(),
                line: Some(record.line),
            },
            faults: record.fault.iter().cloned().collect(),
        })
    }
}

fn is_total(record: &Record) -> bool {
    let mut words = record
        .filled()
        .map(|cell| cell.1)
        .filter(|text| text.starts_with(char::is_alphabetic));
    let first = record.filled().next().map(|cell| cell.1);
    words
        .next()
        .is_some_and(|word| Some(word) == first && labels_a_total(word))
        && words.next().is_none()
}

/// One row. A cell that cannot be read counts as empty and leaves a fault, which `report` hands on.
pub(super) struct Row<'a> {
    table: &'a Table,
    record: &'a Record,
    pub(super) place: Place,
    faults: Vec<String>,
}

impl<'a> Row<'a> {
    /// The filled cells of a column: at most one, or one for each band.
    fn cells(
        &self,
        column: &Column,
    ) -> impl Iterator<Item = (usize, Heading, &'a Field)> + use<'a> {
        let (name, dash_is_empty) = (column.name, column.need == Need::Optional);
        let cells = self
            .table
            .sheet
            .headings
            .iter()
            .zip(&self.record.fields)
            .enumerate();
        cells.filter_map(move |(index, (heading, field))| {
            let empty = field.is_empty()
                || (dash_is_empty && matches!(&*field.text, "-" | "--" | "–" | "—"));
            heading
                .filter(|heading| heading.column.name == name && !empty)
                .map(|heading| (index, heading, field))
        })
    }

    /// A cell as it stands.
    pub(super) fn raw(&self, column: &Column) -> &'a str {
        self.cells(column).next().map_or("", |cell| &cell.2.text)
    }

    /// A name or word; empty for none.
    pub(super) fn text(&mut self, column: &Column) -> String {
        let text = tidy(self.raw(column));
        if is_formula_error(&text) {
            self.fault(format!(
                "`{}`: `{text}` is a spreadsheet's error; mend the formula",
                column.name
            ));
            return String::new();
        }
        if text.is_empty() && column.need == Need::Required {
            self.fault(format!(
                "`{}` is empty; fill it in on every row, or start a remark with #",
                column.name
            ));
        }
        text
    }

    pub(super) fn number(&mut self, column: &Column) -> Option<f64> {
        let cell = self.cells(column).next()?;
        self.value(cell)
    }

    /// The values of a pair of columns: one for all bands, and one for each.
    pub(super) fn spectrum(&mut self, [all_bands, each_band]: &[Column; 2]) -> Option<Spectrum> {
        let flat = self.number(all_bands);
        let cells: Vec<_> = self.cells(each_band).collect();
        let points = cells
            .into_iter()
            .filter_map(|cell| Some((cell.1.band?, self.value(cell)?)));
        Spectrum::through(points).or(flat.map(Spectrum::Flat))
    }

    fn value(&mut self, (index, heading, field): (usize, Heading, &Field)) -> Option<f64> {
        let (column, sheet) = (heading.column, &self.table.sheet);
        // Cells that have slipped would each get a misleading message of their own.
        let quantity = column.quantity.filter(|_| self.record.fault.is_none())?;
        let cause = match sheet
            .notation
            .read(field, quantity, heading.unit, &column.sensible)
        {
            Ok(value) if column.sensible.contains(&value) => return Some(value),
            Ok(_) => {
                let (low, high) = (column.sensible.start(), column.sensible.end());
                format!(
                    "`{}` is outside {low} to {high}{}; {}",
                    field.text,
                    quantity.symbol(),
                    column.hint
                )
            }
            Err(cause) => cause,
        };
        self.fault(format!("`{}`: {cause}", sheet.header.get(index)));
        None
    }

    pub(super) fn fault(&mut self, message: String) {
        self.faults.push(message);
    }

    pub(super) fn is_sound(&self) -> bool {
        self.faults.is_empty()
    }

    /// Whether the cells stand in their columns.
    pub(super) fn is_aligned(&self) -> bool {
        self.record.fault.is_none()
    }

    pub(super) fn has_same_cells(&self, other: &Self) -> bool {
        self.record.filled().eq(other.record.filled())
    }

    /// Reports the faults so far, and tells whether there were none.
    pub(super) fn report(&mut self, room: &Text, problems: &mut Vec<Problem>) -> bool {
        let sound = self.is_sound();
        problems.extend(
            self.faults
                .drain(..)
                .map(|message| Problem::error(message).at(&self.place).in_room(room)),
        );
        sound
    }

    pub(super) fn warning(&self, room: &Text, message: String) -> Problem {
        Problem::warning(message).at(&self.place).in_room(room)
    }
}

/// Whether to look for a near name. After this many problems the search would only slow the run.
pub(super) fn worth_suggesting(problems: &[Problem]) -> bool {
    problems.len() < 200
}
