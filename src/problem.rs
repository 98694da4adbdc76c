//! How faults in the input are reported.
//!
//! A [`Problem`] is recorded and the run goes on. An [`Error`] holds the problems that stopped it.

use std::fmt;

use serde::Deserialize;

use crate::acoustics::{Text, word_enum};

word_enum! {
    /// How much a problem matters.
    pub enum Severity {
        /// An input was rejected.
        Error = "error",
        /// An input was used, but should be checked.
        Warning = "warning",
        /// Information on how an input was read, which usually needs no action.
        Note = "note",
    }
}

/// Something wrong or doubtful in the input, with where it is and what to do. A row of `problems.csv`.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct Problem {
    /// How much it matters.
    pub severity: Severity,
    /// The survey's name, or empty.
    pub survey: Text,
    /// The file, relative to the survey where there is one, or empty.
    pub file: Text,
    /// The line in that file, counted from 1.
    pub line: Option<u32>,
    /// The room, or empty.
    pub room: Text,
    /// The cause and the remedy.
    pub message: Text,
}

impl Problem {
    pub(crate) fn new(severity: Severity, message: impl Into<Text>) -> Self {
        Self {
            severity,
            survey: Text::default(),
            file: Text::default(),
            line: None,
            room: Text::default(),
            message: message.into(),
        }
    }

    pub(crate) fn error(message: impl Into<Text>) -> Self {
        Self::new(Severity::Error, message)
    }

    pub(crate) fn warning(message: impl Into<Text>) -> Self {
        Self::new(Severity::Warning, message)
    }

    pub(crate) fn note(message: impl Into<Text>) -> Self {
        Self::new(Severity::Note, message)
    }

    pub(crate) fn in_file(self, file: impl Into<Text>) -> Self {
        Self {
            file: file.into(),
            ..self
        }
    }

    pub(crate) fn at(self, place: &Place) -> Self {
        Self {
            file: place.file.clone(),
            line: place.line,
            ..self
        }
    }

    pub(crate) fn in_room(self, room: &Text) -> Self {
        Self {
            room: room.clone(),
            ..self
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: ", self.severity)?;
        match (&*self.file, self.line) {
            ("", _) => {}
            (file, None) => write!(formatter, "{file}: ")?,
            (file, Some(line)) => write!(formatter, "{file}:{line}: ")?,
        }
        if !self.room.is_empty() {
            write!(formatter, "room `{}`: ", self.room)?;
        }
        formatter.write_str(&self.message)
    }
}

/// The file and line where something was written. It is empty for a command-line option.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Place {
    pub(crate) file: Text,
    pub(crate) line: Option<u32>,
}

/// The problems that kept a command from giving any result.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}", problems.iter().map(Problem::to_string).collect::<Vec<_>>().join("\n"))]
pub struct Error {
    pub(crate) problems: Vec<Problem>,
}

impl Error {
    /// Each problem, with its file and line.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self {
            problems: vec![problem],
        }
    }
}
