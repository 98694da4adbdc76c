//! A reader's message to the user. The caller adds the file's name and reports it as a problem.

/// A message about one line of a file, or about the whole file if `line` is `None`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct InputMessage {
    pub(crate) line: Option<u32>,
    pub(crate) message: String,
    /// Whether what it reports may change the results, which makes it a warning and not a note.
    pub(crate) is_warning: bool,
}

impl InputMessage {
    pub(crate) fn warning(line: u32, message: impl Into<String>) -> Self {
        Self {
            line: Some(line),
            message: message.into(),
            is_warning: true,
        }
    }

    pub(crate) fn note(line: u32, message: impl Into<String>) -> Self {
        Self {
            is_warning: false,
            ..Self::warning(line, message)
        }
    }
}

impl From<String> for InputMessage {
    fn from(message: String) -> Self {
        Self {
            line: None,
            message,
            is_warning: true,
        }
    }
}
