//! One response to measure, and the files that the settings add to it.

use std::path::Path;

use crate::settings::Settings;
use crate::survey::{InputFile, Response};

/// One response to measure.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(super) response: &'a Response,
    /// The index of its room in the survey.
    pub(super) room: usize,
    /// The distance from source to microphone: the response's, else its room's, else the settings'.
    pub(super) distance_m: Option<f64>,
    /// Whether its decay curves will be plotted.
    pub(super) keep_decays: bool,
}

/// The sweep that was played for this response, if it or the settings name one.
pub(super) fn sweep_path<'a>(response: &'a Response, settings: &'a Settings) -> Option<&'a Path> {
    response
        .sweep
        .as_ref()
        .map(|sweep| &*sweep.path)
        .or(settings.measurement.sweep.as_deref())
}

/// A file that the settings name. Reports call it by its path from `folder`.
pub(super) fn input_file(path: &Path, folder: &Path) -> InputFile {
    let name = path
        .strip_prefix(folder)
        .unwrap_or(path)
        .to_string_lossy()
        .replace('\\', "/");
    InputFile {
        path: path.to_owned(),
        name: name.into(),
    }
}
