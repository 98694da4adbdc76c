//! A survey table's rows, read cell by cell with every fault kept.

use super::spectrum::Spectrum;
use crate::acoustics::Text;
use crate::input::dialect::{Dialect, Schema};
use crate::input::grid::{Field, Record, Stored, is_formula_error};
use crate::input::header::{Column, Heading, Need};
use crate::input::names::tidy;
use crate::input::number::not_a_number;
use crate::input::remark::Remark;
use crate::input::sheet::Sheet;
use crate::input::statistic::{Statistic, statistic};
use crate::problem::{Place, Problem, Severity};

/// What became of a table.
#[derive(Debug)]
pub(super) enum Loaded {
    /// There is none, or it has no rows.
    Absent,
    /// An error has said why.
    Unreadable,
    Read(Box<Table>),
}

#[derive(Debug)]
pub(super) struct Table {
    pub(super) file: Text,
    pub(super) sheet: Sheet,
}

impl Loaded {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let table = if let Self::Read(table) = self {
            Some(&**table)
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
        for row in std::mem::take(&mut sheet.rows) {
            if is_total(&sheet, &row) {
                let message = "the row is taken for a row of totals, and is skipped";
                sheet.remarks.push(Remark::note(row.line, message));
            } else {
                sheet.rows.push(row);
            }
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
            Loaded::Read(Box::new(Self { file, sheet }))
        }
    }

    pub(super) fn headings(&self) -> impl Iterator<Item = &Heading> {
        self.sheet.headings.iter().flatten()
    }

    pub(super) fn has(&self, column: &Column) -> bool {
        self.headings()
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
            doubts: Vec::new(),
        })
    }
}

/// What `read` makes of each sound row of a table that is built in.
pub(super) fn built_in_rows<T>(
    text: &str,
    columns: &'static [Column],
    problems: &mut Vec<Problem>,
    read: impl Fn(&mut Row<'_>) -> Option<T>,
) -> Vec<T> {
    let Loaded::Read(table) = Table::load(
        Text::default(),
        Sheet::from_text(text, &columns.into()),
        problems,
    ) else {
        return Vec::new();
    };
    let entry = |mut row: Row<'_>| {
        // Its lines would mean nothing to a user.
        row.place.line = None;
        let entry = read(&mut row);
        entry.filter(|_| row.report(&Text::default(), problems))
    };
    table.rows().filter_map(entry).collect()
}

/// Whether a row says `Total` as its only word, or where its face, material or object belongs.
fn is_total(sheet: &Sheet, record: &Record) -> bool {
    let says_total = |text| statistic(sheet.schema.dialect.word(text)) == Some(Statistic::Total);
    let texts = || record.filled().map(|(_, text)| text);
    let mut words = texts().filter(|text| text.starts_with(char::is_alphabetic));
    let is_only_word = words
        .next()
        .is_some_and(|word| Some(word) == texts().next() && says_total(word))
        && words.next().is_none();
    let required = sheet
        .cells(record)
        .filter(|(_, heading, _)| heading.column.need == Need::Required);
    let mut items = required.filter(|(_, heading, _)| heading.column != &sheet.schema.columns[0]);
    is_only_word || items.any(|(.., field)| says_total(&field.text))
}

/// A filled cell, with its place in the row and its heading.
pub(super) type FilledCell<'a> = (usize, Heading, &'a Field);

/// One row. A cell that cannot be read counts as empty and leaves a fault, which `report` hands on.
pub(super) struct Row<'a> {
    table: &'a Table,
    record: &'a Record,
    pub(super) place: Place,
    faults: Vec<String>,
    doubts: Vec<String>,
}

impl<'a> Row<'a> {
    /// The filled cells of all columns. A dash is empty, unless an empty cell has a meaning of its own.
    pub(super) fn filled(&self) -> impl Iterator<Item = FilledCell<'a>> + use<'a> {
        self.table
            .sheet
            .cells(self.record)
            .filter(|(_, heading, field)| {
                !(heading.column.need == Need::Optional
                    && matches!(&*field.text, "-" | "--" | "–" | "—"))
            })
    }

    /// The filled cells of a column: at most one, or one for each band.
    fn cells(&self, column: &Column) -> impl Iterator<Item = FilledCell<'a>> + use<'a> {
        let name = column.name;
        self.filled()
            .filter(move |(_, heading, _)| heading.column.name == name)
    }

    pub(super) fn cell(&self, column: &Column) -> Option<FilledCell<'a>> {
        self.cells(column).next()
    }

    /// The filled cells of the columns that are not read.
    pub(super) fn unread(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let headings = &self.table.sheet.headings;
        let cells = self
            .record
            .filled()
            .filter(|(index, _)| headings.get(*index).is_none_or(Option::is_none));
        cells.map(|(_, text)| text)
    }

    pub(super) fn is_empty(&self, column: &Column) -> bool {
        self.cell(column).is_none()
    }

    /// A cell as the spreadsheet shows it.
    pub(super) fn shown(&self, column: &Column) -> String {
        self.cell(column)
            .map_or(String::new(), |(.., field)| field.as_shown().into_owned())
    }

    /// A name; empty for none.
    pub(super) fn text(&mut self, column: &Column) -> String {
        let text = tidy(&self.shown(column));
        match self.cell(column) {
            Some((index, _, field)) if field.stored == Stored::UncomputedFormula => {
                self.fault_in(index, &not_a_number(&text));
            }
            Some((index, ..)) if is_formula_error(&text) => {
                self.fault_in(
                    index,
                    &format!("`{text}` is a spreadsheet's error; mend the formula"),
                );
            }
            _ if text.is_empty() && column.need == Need::Required => self.fault(format!(
                "`{}` is empty; fill it in on every row, or start a remark with #",
                column.name
            )),
            _ => return text,
        }
        String::new()
    }

    /// As `text`, but a number keeps the digits that its format hides.
    pub(super) fn unrounded_text(&mut self, column: &Column) -> String {
        match self.cell(column) {
            Some((.., field)) if field.stored == Stored::Number => tidy(&field.unrounded()),
            _ => self.text(column),
        }
    }

    pub(super) fn schema(&self) -> &'a Schema {
        &self.table.sheet.schema
    }

    pub(super) fn dialect(&self) -> &'a Dialect {
        &self.schema().dialect
    }

    /// As `text`, in the manual's words where `[survey.words]` gives them.
    pub(super) fn word(&mut self, column: &Column) -> String {
        let text = self.text(column);
        self.dialect().word(&text).to_owned()
    }

    pub(super) fn number(&mut self, column: &Column) -> Option<f64> {
        let cell = self.cell(column)?;
        self.value(cell)
    }

    /// The values of a pair of columns: one for all bands, and one for each.
    pub(super) fn spectrum(&mut self, [all_bands, each_band]: &[Column; 2]) -> Option<Spectrum> {
        let flat = self.number(all_bands);
        let cells: Vec<_> = self.cells(each_band).collect();
        let points = cells
            .into_iter()
            .filter_map(|cell| Some((cell.1.band?, self.value(cell)?)));
        let in_bands = Spectrum::through(points);
        if flat.is_some() && in_bands.is_some() {
            self.doubt(format!(
                "`{}` is not used, since the row also gives it by band; empty one of the two",
                all_bands.name
            ));
        }
        in_bands.or(flat.map(Spectrum::Flat))
    }

    /// A cell's number, or the reason why it has none.
    pub(super) fn try_value(&self, (_, heading, field): FilledCell<'_>) -> Result<f64, String> {
        let column = heading.column;
        let quantity = column.quantity.ok_or_else(|| not_a_number(&field.text))?;
        let value = self
            .table
            .sheet
            .number(self.record, heading, quantity, field)?;
        if column.sensible.contains(&value) {
            return Ok(value);
        }
        let (low, high) = (column.sensible.start(), column.sensible.end());
        Err(format!(
            "`{}` is outside {low} to {high}{}; {}",
            field.unrounded(),
            quantity.symbol(),
            column.hint
        ))
    }

    pub(super) fn value(&mut self, cell: FilledCell<'_>) -> Option<f64> {
        // Cells that have slipped would each get a misleading message of their own.
        let value = self.is_aligned().then(|| self.try_value(cell))?;
        value.map_err(|cause| self.fault_in(cell.0, &cause)).ok()
    }

    pub(super) fn fault_in(&mut self, column: usize, cause: &str) {
        self.fault(format!(
            "{}: {cause}",
            self.table.sheet.cell_name(column, self.record.line)
        ));
    }

    pub(super) fn fault(&mut self, message: String) {
        self.faults.push(message);
    }

    /// Leaves a warning, which does not cost the row.
    pub(super) fn doubt(&mut self, message: String) {
        self.doubts.push(message);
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

    /// Reports the faults and doubts so far, and tells whether there was no fault.
    pub(super) fn report(&mut self, room: &Text, problems: &mut Vec<Problem>) -> bool {
        let sound = self.is_sound();
        let errors = self.faults.drain(..).map(Problem::error);
        let all = errors.chain(self.doubts.drain(..).map(Problem::warning));
        problems.extend(all.map(|problem| problem.at(&self.place).in_room(room)));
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
