//! Reads each table of a baseline folder, and has it compared with the run's.

use std::path::Path;

use super::compared_tables::{COMPARED_TABLES, ComparedTable};
use super::differences::TablePair;
use super::outcome::Outcome;
use super::settings::CheckSettingsBySurvey;
use super::text_table::TextTable;
use crate::problem::{Error, Problem};
use crate::tables::{Row, TableVisitor, Tables};

/// Adds the differences between the baseline in `folder` and `tables` to `outcome`.
pub(super) fn compare(
    folder: &Path,
    tables: &mut Tables,
    settings: &CheckSettingsBySurvey,
    outcome: &mut Outcome,
) -> Result<(), Error> {
    let unusable = |cause| Err(baseline_error(folder, None, cause));
    if !folder.is_dir() {
        return unusable("there is no baseline here");
    }
    let mut visitor = BaselineVisitor {
        folder,
        settings,
        outcome,
        baseline_row_count: 0,
    };
    tables.visit(&mut visitor)?;
    // A check that compared nothing must not pass.
    if visitor.baseline_row_count == 0 || (outcome.compared == 0 && outcome.findings.is_empty()) {
        return unusable("the baseline holds no value to compare");
    }
    Ok(())
}

fn baseline_error(path: &Path, line: Option<u64>, cause: &str) -> Error {
    let message = format!("{cause}; name a report folder, or write the baseline with --update");
    let mut problem = Problem::error(message).in_file(path.display().to_string());
    problem.line = line.and_then(|line| line.try_into().ok());
    problem.into()
}

struct BaselineVisitor<'a> {
    folder: &'a Path,
    settings: &'a CheckSettingsBySurvey,
    outcome: &'a mut Outcome,
    /// The number of rows in all the baseline's tables that were read so far.
    baseline_row_count: usize,
}

impl TableVisitor for BaselineVisitor<'_> {
    type Error = Error;

    fn visit<R: Row>(&mut self, rows: &mut Vec<R>) -> Result<(), Error> {
        let Some(table) = COMPARED_TABLES.iter().find(|table| table.file == R::FILE) else {
            return Ok(());
        };
        let path = self.folder.join(R::FILE);
        let mut warn_of_missing = |what: &str| {
            let warning = Problem::warning(format!(
                "the baseline has no {what}, which is therefore not compared; renew it with --update"
            ));
            if !rows.is_empty() {
                let warning = warning.in_file(path.display().to_string());
                self.outcome.problems.push(warning);
            }
        };
        if !path.is_file() {
            if table.required {
                return Err(baseline_error(&path, None, "the baseline lacks this table"));
            }
            warn_of_missing("such table");
            return Ok(());
        }
        let baseline = read(&path, table)?;
        let value_columns = table.values.iter().map(|&(name, _)| name);
        let missing: Vec<&str> = value_columns
            .filter(|name| !baseline.has_column(name))
            .collect();
        if !missing.is_empty() {
            warn_of_missing(&format!("column `{}`", missing.join("`, `")));
        }
        self.baseline_row_count += baseline.rows.len();
        let pair = TablePair {
            table,
            baseline: &baseline,
            current: &TextTable::from_rows(rows),
            settings: self.settings,
        };
        pair.compare(self.outcome)
    }
}

/// Reads a baseline's table, which must have its first key column and one of its value columns.
fn read(path: &Path, table: &ComparedTable) -> Result<TextTable, Error> {
    let baseline = TextTable::read(path).map_err(|error| {
        let line = error.position().map(csv::Position::line);
        baseline_error(path, line, &format!("the table cannot be read ({error})"))
    })?;
    let has_values = (table.values.iter()).any(|(name, _)| baseline.has_column(name));
    if !(baseline.has_column(table.keys[0]) && has_values) {
        let cause = "the table lacks the columns of a report";
        return Err(baseline_error(path, Some(1), cause));
    }
    Ok(baseline)
}
