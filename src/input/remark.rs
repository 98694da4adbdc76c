//! What the readers have to tell the user.

/// Something to tell the user about a line.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Remark {
    pub(crate) line: Option<u32>,
    pub(crate) message: String,
    /// Whether it may change the results.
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
