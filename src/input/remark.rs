//! A reader's message to the user. The caller adds the file's name and reports it as a problem.

/// A message about one line of a file, or about the whole file if `line` is `None`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Remark {
    pub(crate) line: Option<u32>,
    pub(crate) message: String,
    /// Whether what it reports may change the results, which makes it a warning and not a note.
    pub(crate) serious: bool,
}

impl Remark {
    pub(crate) fn warning(line: u32, message: impl Into<String>) -> Self {
        Self {
            line: Some(line),
            message: message.into(),
            serious: true,
        }
    }

    pub(crate) fn note(line: u32, message: impl Into<String>) -> Self {
        Self {
            serious: false,
            ..Self::warning(line, message)
        }
    }
}

impl From<String> for Remark {
    fn from(message: String) -> Self {
        Self {
            line: None,
            message,
            serious: true,
        }
    }
}
