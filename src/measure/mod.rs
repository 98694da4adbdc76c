//! Turns recordings into the parameters of ISO 3382.
//!
//! A file (`file`) is read a few channels at a time (`recording`). Each channel (`channel`) loses
//! its padding, offset and hum and gets its onset (`broadband`), and is filtered into block
//! energies (`filter`). Each band's decay is followed to its noise (`floor`) and integrated
//! (`schroeder`), which gives its parameters (`band`, `clarity`, `sti`, `strength`). A room's
//! positions are then averaged (`room`).

mod ambisonic;
mod band;
mod batch;
mod broadband;
mod channel;
mod character;
mod clarity;
mod data;
mod envelope;
mod file;
mod filter;
mod floor;
mod hum;
mod recording;
mod room;
mod rows;
mod rumble;
mod save;
mod schroeder;
mod statistics;
mod sti;
mod strength;
mod thinned;
mod whole_survey;

use std::path::Path;

pub(crate) use data::*;
pub(crate) use whole_survey::survey;

use crate::acoustics::Text;
use crate::problem::{Error, Place, Problem};
use crate::progress::OnProgress;
use crate::settings::Settings;
use crate::survey::{InputFile, Position, Response};
use crate::tables::MeasurementRow;

/// The parameters of WAV files that belong to no survey.
///
/// # Errors
/// If not one of the files can be read.
pub(crate) fn files(
    files: &[InputFile],
    settings: &Settings,
    progress: OnProgress,
) -> Result<(Vec<MeasurementRow>, Vec<Problem>), Error> {
    let response = |file: &InputFile| Response {
        file: file.clone(),
        channel: None,
        position: Position::default(),
        gain_db: 0.0,
        free_field: None,
        sweep: None,
        place: Place::default(),
    };
    let responses: Vec<Response> = files.iter().map(response).collect();
    let (bands, distance_m) = (settings.bands.list(), settings.measurement.distance_m);
    let jobs: Vec<_> = responses
        .iter()
        .map(|response| batch::Job {
            response,
            room: 0,
            distance_m,
            keep_decays: false,
        })
        .collect();
    let batch = batch::run(&jobs, settings, &bands, Path::new(""), progress);
    let (mut rows, mut problems, none) = (Vec::new(), Vec::new(), &Text::default());
    for (response, file) in responses.iter().zip(batch.files) {
        let origin = rows::Origin {
            survey: none,
            room: none,
            file: &response.file.name,
            position: &response.position,
            distance_m,
        };
        rows.extend(origin.rows(&file, &bands));
        problems.extend(file.problems);
    }
    problems.extend(batch.problems);
    if rows.is_empty() && !problems.is_empty() {
        Err(Error { problems })
    } else {
        Ok((rows, problems))
    }
}

/// The excitation of a response that is a recorded sweep.
fn sweep_of<'a>(response: &'a Response, settings: &'a Settings) -> Option<&'a Path> {
    response
        .sweep
        .as_ref()
        .map(|sweep| &*sweep.path)
        .or(settings.measurement.sweep.as_deref())
}

/// A file that the settings name, as reports call it.
fn named(path: &Path, folder: &Path) -> InputFile {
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
