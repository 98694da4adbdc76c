//! A report folder back into memory.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use csv::StringRecord;

use super::cells::restore;
use super::{RUN_FILE, folder};
use crate::outcome::{FORMAT_VERSION, Report, RunRecord};
use crate::problem::{Error, Problem};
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
    let absent = |column: &&&str| !header.iter().any(|name| name == **column);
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
