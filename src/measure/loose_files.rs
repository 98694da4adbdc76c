//! Measures WAV files that belong to no survey, as the `measure` command does.

use std::path::Path;

use super::batch;
use super::job::Job;
use super::rows::RowLabels;
use crate::acoustics::Text;
use crate::problem::{Error, Place, Problem};
use crate::progress::OnProgress;
use crate::settings::Settings;
use crate::survey::{InputFile, Position, Response};
use crate::tables::MeasurementRow;

/// One row for each band of each channel of these files, and the problems with them.
///
/// # Errors
/// If none of the files can be read.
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
        .map(|response| Job {
            response,
            room: 0,
            distance_m,
            keep_decays: false,
        })
        .collect();
    let batch = batch::run(&jobs, settings, &bands, Path::new(""), progress);
    let (mut rows, mut problems, unnamed) = (Vec::new(), Vec::new(), &Text::default());
    for (response, file) in responses.iter().zip(batch.files) {
        let labels = RowLabels {
            survey: unnamed,
            room: unnamed,
            file: &response.file.name,
            position: &response.position,
            distance_m,
        };
        rows.extend(labels.measurement_rows(&file, &bands));
        problems.extend(file.problems);
    }
    problems.extend(batch.problems);
    if rows.is_empty() && !problems.is_empty() {
        Err(Error { problems })
    } else {
        Ok((rows, problems))
    }
}
