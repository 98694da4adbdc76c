//! A report folder back into memory.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use csv::StringRecord;

use super::cells::restore;
use super::{RUN_FILE, folder};
use crate::problem::{Error, Problem};
use crate::report::{FORMAT_VERSION, Report, RunRecord};
use crate::tables::{Row, TableVisitor, Tables};

/// The tables without which a folder is no report. The rest only add detail.
const REQUIRED: [&str; 8] = [
    "measurements.csv",
    "room_averages.csv",
    "room_summary.csv",
    "calibration.csv",
    "predictions.csv",
    "comparison.csv",
    "ranking.csv",
    "problems.csv",
];
/// The columns that the first release's reports lack, each with its table.
const ADDED_COLUMNS: [(&str, &str); 1] = [("compliance.csv", "mean_of_hz")];
const REMEDY: &str = "restore the file, or run the survey again";

/// Reads the tables and `run.json` of a report folder, exactly as they were written.
///
/// # Errors
///
/// If the folder is no report, has a later format, or holds a damaged table. The error names the
/// file and line.
pub fn read(path: &Path) -> Result<Report, Error> {
    folder::finish_interrupted(path)?;
    let run = read_run(path)?;
    let mut tables = Tables::default();
    tables.visit(&mut Reader(path))?;
    Ok(Report { tables, run })
}

fn fault(path: &Path, line: Option<u64>, message: String) -> Error {
    let mut problem = Problem::error(message).in_file(path.display().to_string());
    problem.line = line.and_then(|line| line.try_into().ok());
    problem.into()
}

/// Opens a plain file. Opening a pipe would wait for ever.
fn open(path: &Path) -> io::Result<File> {
    if fs::metadata(path)?.is_file() {
        File::open(path)
    } else {
        Err(io::Error::other("it is not a plain file"))
    }
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    fault(path, None, format!("cannot be read: {error}; {REMEDY}"))
}

pub(super) fn read_run(folder: &Path) -> Result<RunRecord, Error> {
    #[derive(serde::Deserialize)]
    struct Version {
        format_version: u32,
    }

    let path = folder.join(RUN_FILE);
    if !path.exists() {
        let cause = if folder.is_dir() {
            format!("this is no report folder, as it has no {RUN_FILE}")
        } else {
            "there is no such folder".to_owned()
        };
        let message = format!("{cause}; name a folder that `roomdecay run` wrote");
        return Err(fault(folder, None, message));
    }
    let text = open(&path).and_then(io::read_to_string);
    let text = text.map_err(|error| unreadable(&path, &error))?;
    let damaged = |error: serde_json::Error| {
        let line = Some(error.line() as u64);
        fault(&path, line, format!("damaged: {error}; {REMEDY}"))
    };
    let Version { format_version } = serde_json::from_str(&text).map_err(damaged)?;
    if format_version > FORMAT_VERSION {
        let message = format!(
            "the report has format version {format_version}, and this roomdecay reads up to \
             {FORMAT_VERSION}; use a later roomdecay, or run the survey again"
        );
        return Err(fault(&path, None, message));
    }
    serde_json::from_str(&text).map_err(damaged)
}

struct Reader<'a>(&'a Path);

impl TableVisitor for Reader<'_> {
    type Error = Error;

    fn visit<R: Row>(&mut self, rows: &mut Vec<R>) -> Result<(), Error> {
        let path = self.0.join(R::FILE);
        match open(&path) {
            Ok(file) => *rows = read_table(file, &path)?,
            Err(error)
                if error.kind() == io::ErrorKind::NotFound && !REQUIRED.contains(&R::FILE) => {}
            Err(error) => return Err(unreadable(&path, &error)),
        }
        Ok(())
    }
}

fn read_table<R: Row>(file: impl io::Read, path: &Path) -> Result<Vec<R>, Error> {
    let mut reader = csv::Reader::from_reader(file);
    let header = reader.headers().cloned();
    let header = header.map_err(|error| damaged(path, &StringRecord::new(), &error))?;
    let absent = |column: &&&str| {
        !header.iter().any(|name| name == **column) && !ADDED_COLUMNS.contains(&(R::FILE, **column))
    };
    if let Some(column) = R::COLUMNS.iter().find(absent) {
        let message = format!("the column `{column}` is missing; {REMEDY}");
        return Err(fault(path, Some(1), message));
    }
    let damaged = |error| damaged(path, &header, &error);
    let (mut rows, mut record) = (Vec::new(), StringRecord::new());
    while reader.read_record(&mut record).map_err(damaged)? {
        if record.as_slice().contains('\'') {
            let position = record.position().cloned();
            record = record.iter().map(restore).collect();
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
            format!("the row has {len} cells, and the header {expected_len}")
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
    fault(path, line, format!("damaged: {cause}; {REMEDY}"))
}

#[cfg(test)]
mod tests {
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

    /// What reading says once `from` has become `to` in a file.
    fn complaint(file: &str, from: &str, to: &str) -> String {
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
        let message = complaint("room_averages.csv", "b,500", "b,loud");
        assert!(
            message.contains("room_averages.csv:3: damaged: column `band_hz`"),
            "{message}"
        );
        let message = complaint("room_averages.csv", "a,1000,", "a,");
        assert!(
            message.contains("room_averages.csv:4: damaged: the row has 9 cells"),
            "{message}"
        );
        let message = complaint("room_averages.csv", "mean", "average");
        assert!(
            message.contains("room_averages.csv:1: the column `mean` is missing"),
            "{message}"
        );
    }

    #[test]
    fn a_later_format_is_refused() {
        let message = complaint(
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
    fn only_a_table_of_detail_may_be_missing() {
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
