//! A survey's tables, and the reading of their cells.
//!
//! Reading a row never stops at a bad cell. The row collects its errors and warnings, so that the
//! user sees all of them after one run.

use super::spectrum::Spectrum;
use crate::acoustics::Text;
use crate::input::dialect::{Dialect, Schema};
use crate::input::grid::{CellKind, SheetCell, SheetRow, is_formula_error};
use crate::input::header::{ColumnNeed, ColumnSpec, Heading};
use crate::input::names::display_name;
use crate::input::number::not_a_number;
use crate::input::remark::InputMessage;
use crate::input::sheet::ParsedSheet;
use crate::input::statistic::{Statistic, statistic};
use crate::input::units::Quantity;
use crate::problem::{Place, Problem, Severity};

/// The result of looking for one of a survey's tables.
#[derive(Debug)]
pub(super) enum LoadedTable {
    /// The survey has no such table, or the table has no rows.
    Absent,
    /// The table exists but cannot be read. An error has already been reported.
    Unreadable,
    Read(Box<InputTable>),
}

/// One of a survey's tables, with its columns identified.
#[derive(Debug)]
pub(super) struct InputTable {
    /// What messages call the table, such as `rooms.csv` or `survey.xlsx [rooms]`.
    pub(super) file: Text,
    pub(super) sheet: ParsedSheet,
    /// For a table that was built in code, a description of each row, such as ``the material
    /// `tile` ``. It takes the place of the file's name in the row's problems.
    pub(super) labels_in_code: Option<Vec<Text>>,
}

/// How the user gave the input, which decides how a message words its remedy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum InputKind {
    /// As the tables of a survey folder.
    Files,
    /// Through the methods of `RoomDesign`.
    Code,
}

impl InputKind {
    /// The one of two wordings that suits this kind of input.
    pub(super) fn choose<T>(self, for_files: T, for_code: T) -> T {
        match self {
            Self::Files => for_files,
            Self::Code => for_code,
        }
    }
}

impl LoadedTable {
    pub(super) fn rows(&self) -> impl Iterator<Item = InputRow<'_>> {
        let table = if let Self::Read(table) = self {
            Some(&**table)
        } else {
            None
        };
        table.into_iter().flat_map(InputTable::rows)
    }
}

/// Turns a remark of the file readers into a problem in `file`.
pub(super) fn problem_from_remark(
    severity: Severity,
    remark: InputMessage,
    file: &Text,
) -> Problem {
    Problem::new(severity, remark.message).at(&Place {
        file: file.clone(),
        line: remark.line,
    })
}

impl InputTable {
    /// Reports what the file reader had to say about the sheet, and drops its rows of totals.
    pub(super) fn load(
        file: Text,
        sheet: Result<ParsedSheet, InputMessage>,
        problems: &mut Vec<Problem>,
    ) -> LoadedTable {
        let mut sheet = match sheet {
            Ok(sheet) => sheet,
            Err(remark) => {
                problems.push(problem_from_remark(Severity::Error, remark, &file));
                return LoadedTable::Unreadable;
            }
        };
        for row in std::mem::take(&mut sheet.rows) {
            if is_total(&sheet, &row) {
                let message = "this looks like a row of totals, so it is skipped";
                sheet.remarks.push(InputMessage::note(row.line, message));
            } else {
                sheet.rows.push(row);
            }
        }
        for remark in sheet.remarks.drain(..) {
            let severity = if remark.is_warning {
                Severity::Warning
            } else {
                Severity::Note
            };
            problems.push(problem_from_remark(severity, remark, &file));
        }
        if sheet.rows.is_empty() {
            LoadedTable::Absent
        } else {
            LoadedTable::Read(Box::new(Self {
                file,
                sheet,
                labels_in_code: None,
            }))
        }
    }

    pub(super) fn headings(&self) -> impl Iterator<Item = &Heading> {
        self.sheet.headings.iter().flatten()
    }

    pub(super) fn has(&self, column: &ColumnSpec) -> bool {
        self.headings()
            .any(|heading| heading.column.name == column.name)
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = InputRow<'_>> {
        let records = self.sheet.rows.iter().enumerate();
        records.map(|(index, record)| InputRow {
            table: self,
            record,
            place: match &self.labels_in_code {
                Some(labels) => Place {
                    file: labels[index].clone(),
                    line: None,
                },
                None => Place {
                    file: self.file.clone(),
                    line: Some(record.line),
                },
            },
            errors: record.fault.iter().cloned().collect(),
            warnings: Vec::new(),
        })
    }
}

/// Applies `read` to each row of a table that is compiled into the program, and keeps the valid
/// results.
pub(super) fn built_in_rows<T>(
    text: &str,
    columns: &'static [ColumnSpec],
    problems: &mut Vec<Problem>,
    read: impl Fn(&mut InputRow<'_>) -> Option<T>,
) -> Vec<T> {
    let LoadedTable::Read(table) = InputTable::load(
        Text::default(),
        ParsedSheet::from_text(text, &columns.into()),
        problems,
    ) else {
        return Vec::new();
    };
    let entry = |mut row: InputRow<'_>| {
        // A line number in a built-in table would mean nothing to a user.
        row.place.line = None;
        let entry = read(&mut row);
        entry.filter(|_| row.report(&Text::default(), problems))
    };
    table.rows().filter_map(entry).collect()
}

/// Whether this is a row of totals: `Total` is its only word, or stands in place of its face,
/// material or object.
fn is_total(sheet: &ParsedSheet, record: &SheetRow) -> bool {
    let says_total = |text| statistic(sheet.schema.dialect.word(text)) == Some(Statistic::Total);
    let texts = || record.filled().map(|(_, text)| text);
    let mut words = texts().filter(|text| text.starts_with(char::is_alphabetic));
    let is_only_word = words
        .next()
        .is_some_and(|word| Some(word) == texts().next() && says_total(word))
        && words.next().is_none();
    let required = sheet
        .cells(record)
        .filter(|(_, heading, _)| heading.column.need == ColumnNeed::Required);
    let mut items = required.filter(|(_, heading, _)| heading.column != &sheet.schema.columns[0]);
    is_only_word || items.any(|(.., field)| says_total(&field.text))
}

/// A cell that is not empty: its column's index, its heading and its content.
pub(super) type FilledCell<'a> = (usize, Heading, &'a SheetCell);

/// One row of a table. A cell that cannot be read counts as empty and adds an error to the row,
/// which `report` passes on.
pub(super) struct InputRow<'a> {
    table: &'a InputTable,
    record: &'a SheetRow,
    pub(super) place: Place,
    errors: Vec<String>,
    warnings: Vec<String>,
}

impl<'a> InputRow<'a> {
    /// The cells that are not empty, in all known columns.
    ///
    /// In an optional column a dash counts as empty. In a column such as `area_m2`, where an empty
    /// cell means "the rest of the face", a dash is not assumed to mean that.
    pub(super) fn filled(&self) -> impl Iterator<Item = FilledCell<'a>> + use<'a> {
        self.table
            .sheet
            .cells(self.record)
            .filter(|(_, heading, field)| {
                !(heading.column.need == ColumnNeed::Optional
                    && matches!(&*field.text, "-" | "--" | "–" | "—"))
            })
    }

    /// The filled cells of a column: at most one, or one for each band.
    fn cells(&self, column: &ColumnSpec) -> impl Iterator<Item = FilledCell<'a>> + use<'a> {
        let name = column.name;
        self.filled()
            .filter(move |(_, heading, _)| heading.column.name == name)
    }

    pub(super) fn cell(&self, column: &ColumnSpec) -> Option<FilledCell<'a>> {
        self.cells(column).next()
    }

    /// The text of the cells in columns that are not known.
    pub(super) fn ignored_cells(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let headings = &self.table.sheet.headings;
        let cells = self
            .record
            .filled()
            .filter(|(index, _)| headings.get(*index).is_none_or(Option::is_none));
        cells.map(|(_, text)| text)
    }

    pub(super) fn is_empty(&self, column: &ColumnSpec) -> bool {
        self.cell(column).is_none()
    }

    /// A cell as the spreadsheet shows it.
    pub(super) fn shown(&self, column: &ColumnSpec) -> String {
        self.cell(column)
            .map_or(String::new(), |(.., field)| field.as_shown().into_owned())
    }

    /// The text of a cell that holds a name. It is empty if the cell is empty or has an error.
    pub(super) fn text(&mut self, column: &ColumnSpec) -> String {
        let text = display_name(&self.shown(column));
        match self.cell(column) {
            Some((index, _, field)) if field.stored == CellKind::UncomputedFormula => {
                self.add_cell_error(index, &not_a_number(&text));
            }
            Some((index, ..))
                if is_formula_error(&text) && self.input_kind() == InputKind::Files =>
            {
                self.add_cell_error(
                    index,
                    &format!("`{text}` is a spreadsheet's error; correct the formula"),
                );
            }
            _ if text.is_empty() && column.need == ColumnNeed::Required => {
                let remedy = self.input_kind().choose(
                    "fill it in on every row, or start a comment with #",
                    "give a name",
                );
                self.add_error(format!("`{}` is empty; {remedy}", column.name));
            }
            _ => return text,
        }
        String::new()
    }

    /// As `text`, but a number keeps the digits that its format hides.
    pub(super) fn unrounded_text(&mut self, column: &ColumnSpec) -> String {
        match self.cell(column) {
            Some((.., field)) if field.stored == CellKind::Number => {
                display_name(&field.unrounded())
            }
            _ => self.text(column),
        }
    }

    pub(super) fn input_kind(&self) -> InputKind {
        match self.table.labels_in_code {
            Some(_) => InputKind::Code,
            None => InputKind::Files,
        }
    }

    pub(super) fn schema(&self) -> &'a Schema {
        &self.table.sheet.schema
    }

    pub(super) fn dialect(&self) -> &'a Dialect {
        &self.schema().dialect
    }

    /// As `text`, but translated into the manual's word if `[survey.words]` lists it.
    pub(super) fn word(&mut self, column: &ColumnSpec) -> String {
        let text = self.text(column);
        self.dialect().word(&text).to_owned()
    }

    /// The number in a column, in that column's unit. `None` if the cell is empty or has an error.
    pub(super) fn number(&mut self, column: &ColumnSpec) -> Option<f64> {
        let cell = self.cell(column)?;
        self.value(cell)
    }

    /// A quantity that may be given either as one value for all bands, or as one value in each
    /// band.
    pub(super) fn spectrum(
        &mut self,
        [all_bands, each_band]: &[ColumnSpec; 2],
    ) -> Option<Spectrum> {
        let flat = self.number(all_bands);
        let cells: Vec<_> = self.cells(each_band).collect();
        let points = cells
            .into_iter()
            .filter_map(|cell| Some((cell.1.band?, self.value(cell)?)));
        let in_bands = Spectrum::from_points(points);
        if flat.is_some() && in_bands.is_some() {
            self.add_warning(format!(
                "`{}` is not used, since the row also gives it by band; empty one of the two",
                all_bands.name
            ));
        }
        in_bands.or(flat.map(Spectrum::Flat))
    }

    /// A cell's number, or a message if it is not a number within the column's limits.
    pub(super) fn try_value(&self, (_, heading, field): FilledCell<'_>) -> Result<f64, String> {
        let column = heading.column;
        let quantity = column.quantity.ok_or_else(|| not_a_number(&field.text))?;
        let sheet = &self.table.sheet;
        let value = match self.input_kind() {
            InputKind::Files => sheet.number(self.record, heading, quantity, field)?,
            // Rust printed this number, so it has no unit and its decimal mark is certain.
            InputKind::Code => field.text.parse().unwrap_or(f64::NAN),
        };
        if column.plausible.contains(&value) {
            return Ok(value);
        }
        let (low, high) = (column.plausible.start(), column.plausible.end());
        let cause = format!(
            "`{}` is outside {low} to {high}{}",
            field.unrounded(),
            quantity.symbol()
        );
        // The hints say what to type in a cell, which would mislead a programmer.
        Err(self
            .input_kind()
            .choose(format!("{cause}; {}", column.hint), cause))
    }

    /// The number that `digits`, a part of a text cell, stands for in the table's notation.
    pub(super) fn plain_number(
        &self,
        (_, heading, field): FilledCell<'_>,
        digits: &str,
    ) -> Option<f64> {
        let field = SheetCell {
            text: digits.to_owned(),
            shown: None,
            ..field.clone()
        };
        let number = (self.table.sheet).number(self.record, heading, Quantity::Count, &field);
        number.ok().filter(|_| field.stored != CellKind::Date)
    }

    /// As `try_value`, but a failure adds an error to the row.
    pub(super) fn value(&mut self, cell: FilledCell<'_>) -> Option<f64> {
        // In a row whose cells are shifted, each cell would get a misleading error. The one error
        // about the shift is enough.
        let value = self.is_aligned().then(|| self.try_value(cell))?;
        value
            .map_err(|cause| self.add_cell_error(cell.0, &cause))
            .ok()
    }

    /// Adds an error that names the cell in this column.
    pub(super) fn add_cell_error(&mut self, column: usize, cause: &str) {
        let sheet = &self.table.sheet;
        let cell = match self.input_kind() {
            InputKind::Files => sheet.cell_name(column, self.record.line),
            InputKind::Code => sheet.header.fields[column].text.clone(),
        };
        self.add_error(format!("{cell}: {cause}"));
    }

    /// Adds an error, which rejects the row.
    pub(super) fn add_error(&mut self, message: String) {
        self.errors.push(message);
    }

    /// Adds a warning. The row is still used.
    pub(super) fn add_warning(&mut self, message: String) {
        self.warnings.push(message);
    }

    pub(super) fn is_valid(&self) -> bool {
        self.errors.is_empty()
    }

    /// Whether the cells line up with the header. An unquoted decimal comma, for example, shifts
    /// them.
    pub(super) fn is_aligned(&self) -> bool {
        self.record.fault.is_none()
    }

    pub(super) fn has_same_cells(&self, other: &Self) -> bool {
        self.record.filled().eq(other.record.filled())
    }

    /// Moves the errors and warnings so far into `problems`, and returns whether the row was valid.
    pub(super) fn report(&mut self, room: &Text, problems: &mut Vec<Problem>) -> bool {
        let is_valid = self.is_valid();
        let errors = self.errors.drain(..).map(Problem::error);
        let all = errors.chain(self.warnings.drain(..).map(Problem::warning));
        problems.extend(all.map(|problem| problem.at(&self.place).in_room(room)));
        is_valid
    }

    /// A warning with this row's file and line.
    pub(super) fn warning_here(&self, room: &Text, message: String) -> Problem {
        Problem::warning(message).at(&self.place).in_room(room)
    }
}

/// Whether to search for a similar name to suggest. Nobody reads hundreds of suggestions, and the
/// search would slow the run.
pub(super) fn should_suggest_names(problems: &[Problem]) -> bool {
    const MAX_PROBLEMS_WITH_SUGGESTIONS: usize = 200;
    problems.len() < MAX_PROBLEMS_WITH_SUGGESTIONS
}
