//! Layers the settings: defaults, then `--config`, then `survey.toml`, then options.

use std::path::PathBuf;

/// What a caller chooses for a run, over and under each survey's own `survey.toml`.
#[derive(Debug, Clone, Default)]
pub struct Options {
    config: Option<PathBuf>,
    overrides: Vec<(String, String)>,
}

impl Options {
    /// Reads this settings file first; a survey's `survey.toml` overrides it.
    pub fn config(mut self, file: impl Into<PathBuf>) -> Self {
        self.config = Some(file.into());
        self
    }

    /// Sets a dotted key, such as `bands.width`, over every file.
    ///
    /// The value is read as TOML, or else as a plain string.
    pub fn set(mut self, key: &str, value: impl ToString) -> Self {
        self.overrides.push((key.to_owned(), value.to_string()));
        self
    }
}
