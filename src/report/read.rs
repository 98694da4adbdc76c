//! Reads a report folder back into memory.

use std::io;
use std::path::Path;

use csv::StringRecord;

use super::cells::unescape_formula;
use super::folder;
use super::record::Report;
use super::stored::{REMEDY, error_at, open_regular_file, read_run_record, unreadable};
use crate::problem::Error;
use crate::tables::{Row, TableVisitor, Tables};

/// The tables that every report must have. Any other table that is missing is read as empty.
const REQUIRED_TABLES: [&str; 8] = [
    "measurements.csv",
    "room_averages.csv",
    "room_summary.csv",
    "calibration.csv",
    "predictions.csv",
    "comparison.csv",
    "ranking.csv",
    "problems.csv",
];
/// The columns that were added after the first release, each after the name of its table. An older
/// report may lack them.
const ADDED_COLUMNS: [(&str, &str); 7] = [
    ("compliance.csv", "mean_of_hz"),
    ("compliance.csv", "value_verdict"),
    ("compliance.csv", "probability"),
    ("inventory.csv", "face_name"),
    ("inventory.csv", "price_per_m2"),
    ("inventory.csv", "module_length_m"),
    ("inventory.csv", "module_width_m"),
];

/// Reads the tables and `run.json` of a report folder, exactly as they were written. An older
/// report's verdicts get their `value_verdict` and `probability` from their own numbers.
///
/// # Errors
///
/// If the folder holds no report, a report in a later format, or a damaged table. The error names
/// the file and line.
pub fn read(path: &Path) -> Result<Report, Error> {
    folder::finish_interrupted(path)?;
    let run = read_run_record(path)?;
    let mut tables = Tables::default();
    tables.visit(&mut StoredTableReader { folder: path })?;
    for row in (tables.compliance.iter_mut()).filter(|row| row.value_verdict.is_none()) {
        row.add_value_verdict();
    }
    Ok(Report { tables, run })
}

/// Fills each table from its CSV file.
struct StoredTableReader<'a> {
    folder: &'a Path,
}

impl TableVisitor for StoredTableReader<'_> {
    type Error = Error;

    fn visit<R: Row>(&mut self, rows: &mut Vec<R>) -> Result<(), Error> {
        let path = self.folder.join(R::FILE);
        match open_regular_file(&path) {
            Ok(file) => *rows = read_table(file, &path)?,
            Err(error)
                if error.kind() == io::ErrorKind::NotFound
                    && !REQUIRED_TABLES.contains(&R::FILE) => {}
            Err(error) => return Err(unreadable(&path, &error)),
        }
        Ok(())
    }
}

fn read_table<R: Row>(file: impl io::Read, path: &Path) -> Result<Vec<R>, Error> {
    let mut reader = csv::Reader::from_reader(file);
    let header = reader.headers().cloned();
    let header = header.map_err(|error| damaged(path, &StringRecord::new(), &error))?;
    let is_missing = |column: &&&str| {
        !header.iter().any(|name| name == **column) && !ADDED_COLUMNS.contains(&(R::FILE, **column))
    };
    if let Some(column) = R::COLUMNS.iter().find(is_missing) {
        let message = format!("the column `{column}` is missing; {REMEDY}");
        return Err(error_at(path, Some(1), message));
    }
    let damaged = |error| damaged(path, &header, &error);
    let (mut rows, mut record) = (Vec::new(), StringRecord::new());
    while reader.read_record(&mut record).map_err(damaged)? {
        if record.as_slice().contains('\'') {
            let position = record.position().cloned();
            record = record.iter().map(unescape_formula).collect();
            record.set_position(position);
        }
        rows.push(record.deserialize(Some(&header)).map_err(damaged)?);
    }
    rows.shrink_to_fit();
    Ok(rows)
}

fn damaged(path: &Path, header: &StringRecord, error: &csv::Error) -> Error {
    let cause = match error.kind() {
        csv::ErrorKind::UnequalLengths {
            expected_len, len, ..
        } => {
            format!("the row has {len} cells, but the header has {expected_len}")
        }
        csv::ErrorKind::Utf8 { .. } => "the text is not UTF-8".to_owned(),
        csv::ErrorKind::Deserialize { err, .. } => {
            match err.field().and_then(|field| header.get(field as usize)) {
                Some(column) => format!("column `{column}`: {}", err.kind()),
                None => err.kind().to_string(),
            }
        }
        _ => error.to_string(),
    };
    let line = error.position().map(csv::Position::line);
    error_at(path, line, format!("damaged: {cause}; {REMEDY}"))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::report::{Folder, sample};

    fn written(rooms: &[&str]) -> (tempfile::TempDir, Report) {
        let (folder, mut report) = (tempfile::tempdir().unwrap(), sample::report(rooms));
        Folder::prepare(folder.path())
            .unwrap()
            .write_tables(&mut report)
            .unwrap();
        (folder, report)
    }

    /// The error from reading a report after `from` has been replaced by `to` in one of its files.
    fn error_after_edit(file: &str, from: &str, to: &str) -> String {
        let (folder, _) = written(&["a", "b"]);
        let path = folder.path().join(file);
        fs::write(
            &path,
            fs::read_to_string(&path).unwrap().replacen(from, to, 1),
        )
        .unwrap();
        read(folder.path()).unwrap_err().to_string()
    }

    #[test]
    fn a_report_reads_back_as_it_was_written() {
        let rooms = [
            "=1+1", "'=1+1", "'s", "''", " pad ", "a\r\nb", "#x", "007", "教室", "\0",
        ];
        let (folder, report) = written(&rooms);
        assert_eq!(read(folder.path()).unwrap(), report);
    }

    #[test]
    fn damage_is_named_by_file_line_and_column() {
        let message = error_after_edit("room_averages.csv", "b,500", "b,loud");
        assert!(
            message.contains("room_averages.csv:3: damaged: column `band_hz`"),
            "{message}"
        );
        let message = error_after_edit("room_averages.csv", "a,1000,", "a,");
        assert!(
            message.contains("room_averages.csv:4: damaged: the row has 9 cells"),
            "{message}"
        );
        let message = error_after_edit("room_averages.csv", "mean", "average");
        assert!(
            message.contains("room_averages.csv:1: the column `mean` is missing"),
            "{message}"
        );
    }

    #[test]
    fn a_later_format_is_refused() {
        let message = error_after_edit(
            "run.json",
            "\"format_version\": 1",
            "\"format_version\": 99",
        );
        assert!(
            message.contains("format version 99") && message.contains("later roomdecay"),
            "{message}"
        );
    }

    #[test]
    fn only_an_optional_table_may_be_missing() {
        let (folder, _) = written(&["a"]);
        fs::remove_file(folder.path().join("fitted_materials.csv")).unwrap();
        assert!(
            read(folder.path())
                .unwrap()
                .tables
                .fitted_materials
                .is_empty()
        );
        fs::remove_file(folder.path().join("ranking.csv")).unwrap();
        assert!(
            read(folder.path())
                .unwrap_err()
                .to_string()
                .contains("ranking.csv: cannot be read")
        );
    }
}
