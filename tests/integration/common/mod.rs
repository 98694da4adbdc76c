//! Runs the command and reads its tables.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A table's row, by column name.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Row(pub(crate) BTreeMap<String, String>);

impl Row {
    pub(crate) fn text(&self, column: &str) -> &str {
        self.0
            .get(column)
            .unwrap_or_else(|| panic!("no column {column} in {self:?}"))
    }

    pub(crate) fn number(&self, column: &str) -> f64 {
        self.text(column)
            .parse()
            .unwrap_or_else(|_| panic!("no {column} in {self:?}"))
    }

    pub(crate) fn has_flag(&self, flag: &str) -> bool {
        self.text("flags").split(';').any(|word| word == flag)
    }
}

pub(crate) fn parse_table(text: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    reader.deserialize().map(|row| Row(row.unwrap())).collect()
}

pub(crate) fn read_table(path: impl AsRef<Path>) -> Vec<Row> {
    let path = path.as_ref();
    parse_table(&fs::read_to_string(path).unwrap_or_else(|error| panic!("{path:?}: {error}")))
}

/// The rows whose columns hold these values.
pub(crate) fn select<'a>(rows: &'a [Row], keys: &[(&str, &str)]) -> Vec<&'a Row> {
    rows.iter()
        .filter(|row| {
            keys.iter()
                .all(|(column, value)| row.text(column) == *value)
        })
        .collect()
}

/// The one row whose columns hold these values.
pub(crate) fn only<'a>(rows: &'a [Row], keys: &[(&str, &str)]) -> &'a Row {
    let found = select(rows, keys);
    assert_eq!(found.len(), 1, "rows with {keys:?}");
    found[0]
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    assert!(!values.is_empty());
    values.iter().sum::<f64>() / values.len() as f64
}

#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Finished {
    #[track_caller]
    pub(crate) fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}\n{}", self.stdout, self.stderr);
        self
    }
}

/// A temporary folder to run the command in.
pub(crate) struct Workspace(tempfile::TempDir);

impl Workspace {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    pub(crate) fn write(&self, relative: &str, content: impl AsRef<[u8]>) -> &Self {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    pub(crate) fn read(&self, relative: &str) -> String {
        fs::read_to_string(self.path(relative))
            .unwrap_or_else(|error| panic!("{relative}: {error}"))
    }

    pub(crate) fn table(&self, relative: &str) -> Vec<Row> {
        read_table(self.path(relative))
    }

    /// Runs a survey into `out` without plots, and with the fastest model alone. It must succeed.
    #[track_caller]
    pub(crate) fn run_with_sabine(&self, survey: &str, options: &[&str]) {
        let arguments = [
            "run",
            survey,
            "-o",
            "out",
            "--no-plots",
            "--models",
            "sabine",
        ];
        self.run(&[&arguments, options].concat()).expect(0);
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_roomdecay"));
        command.current_dir(self.0.path()).args(arguments);
        command
    }

    pub(crate) fn run(&self, arguments: &[&str]) -> Finished {
        let output = self.command(arguments).output().unwrap();
        Finished {
            status: output.status.code().expect("killed by a signal"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

/// A path in this repository.
pub(crate) fn in_repository(relative: &str) -> String {
    format!("{}/{relative}", env!("CARGO_MANIFEST_DIR"))
}

/// A path in the folder of outside data. Mark its tests `#[cfg_attr(not(outside_data), ignore)]`.
pub(crate) fn outside(relative: &str) -> String {
    let folder = std::env::var("ROOMDECAY_DATA").expect("ROOMDECAY_DATA names the outside data");
    format!("{folder}/{relative}")
}
