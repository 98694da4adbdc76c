//! Reads a baseline's tables as plain text, so that one with other columns or flags still serves.

use std::path::Path;

use super::baseline::{Comparison, Plain};
use super::layout::{LAYOUTS, Layout};
use super::{Outcome, Tolerances};
use crate::input::names::without_guard;
use crate::problem::{Error, Problem};
use crate::tables::Cell;
use crate::tables::{Row, TableVisitor, Tables};

const REMEDY: &str = "name a report folder, or write the baseline with --update";

pub(super) fn compare(
    folder: &Path,
    tables: &mut Tables,
    tolerances: &Tolerances,
    outcome: &mut Outcome,
) -> Result<(), Error> {
    if !folder.is_dir() {
        return Err(error_in(folder, None, "there is no baseline here"));
    }
    let mut visitor = Visitor {
        folder,
        tolerances,
        outcome,
        stored_rows: 0,
    };
    tables.visit(&mut visitor)?;
    if visitor.stored_rows == 0 || (outcome.compared == 0 && outcome.findings.is_empty()) {
        return Err(error_in(
            folder,
            None,
            "the baseline holds no value to compare",
        ));
    }
    Ok(())
}

fn error_in(path: &Path, line: Option<u64>, cause: &str) -> Error {
    let mut problem =
        Problem::error(format!("{cause}; {REMEDY}")).in_file(path.display().to_string());
    problem.line = line.and_then(|line| line.try_into().ok());
    problem.into()
}

struct Visitor<'a> {
    folder: &'a Path,
    tolerances: &'a Tolerances,
    outcome: &'a mut Outcome,
    stored_rows: usize,
}

impl TableVisitor for Visitor<'_> {
    type Error = Error;

    fn visit<R: Row>(&mut self, rows: &mut Vec<R>) -> Result<(), Error> {
        let Some(layout) = LAYOUTS.iter().find(|layout| layout.file == R::FILE) else {
            return Ok(());
        };
        let path = self.folder.join(R::FILE);
        let mut unchecked = |what: String| {
            let warning = Problem::warning(format!(
                "the baseline has no {what}, which is therefore not compared; renew it with --update"
            ));
            self.outcome
                .problems
                .extend((!rows.is_empty()).then(|| warning.in_file(path.display().to_string())));
        };
        if !path.is_file() {
            if layout.required {
                return Err(error_in(&path, None, "the baseline lacks this table"));
            }
            unchecked("such table".into());
            return Ok(());
        }
        let stored = read(&path, layout)?;
        let absent: Vec<&str> = layout
            .values
            .iter()
            .map(|value| value.0)
            .filter(|name| stored.column(name).is_none())
            .collect();
        if !absent.is_empty() {
            unchecked(format!("column `{}`", absent.join("`, `")));
        }
        self.stored_rows += stored.rows.len();
        let current = Plain {
            columns: R::COLUMNS.iter().collect(),
            rows: rows
                .iter()
                .map(|row| row.cells().map(text).collect())
                .collect(),
        };
        Comparison::new(layout, &stored, &current, self.tolerances).run(self.outcome);
        Ok(())
    }
}

fn text(cell: Cell<'_>) -> String {
    match cell {
        Cell::Empty => String::new(),
        Cell::Bool(truth) => truth.to_string(),
        Cell::Integer(number) => number.to_string(),
        Cell::Number(number) => number.to_string(),
        Cell::Words(words) => words.into_owned(),
        Cell::Text(text) => text.to_owned(),
    }
}

fn read(path: &Path, layout: &Layout) -> Result<Plain, Error> {
    let damaged = |error: csv::Error| {
        error_in(
            path,
            error.position().map(csv::Position::line),
            &format!("the table cannot be read ({error})"),
        )
    };
    let mut reader = csv::Reader::from_path(path).map_err(damaged)?;
    let columns = reader.headers().map_err(damaged)?.clone();
    let restored = |record: csv::StringRecord| record.iter().map(without_guard).collect();
    let rows = reader
        .into_records()
        .map(|record| record.map(restored))
        .collect::<Result<_, _>>()
        .map_err(damaged)?;
    let table = Plain { columns, rows };
    if table.column(layout.keys[0]).is_none()
        || layout
            .values
            .iter()
            .all(|value| table.column(value.0).is_none())
    {
        return Err(error_in(
            path,
            Some(1),
            "the table lacks the columns of a report",
        ));
    }
    Ok(table)
}
