//! Saves the responses that deconvolution gave. No file is ever replaced.

use std::fs;
use std::path::Path;

use crate::input::wav::{Encoding, WavFile, write_wav};
use crate::problem::Problem;

/// Writes each response into the channel that it came from, counted from the first that has one.
pub(super) fn responses(
    path: &Path,
    responses: Vec<(usize, Vec<f32>)>,
    rate_hz: u32,
) -> Option<Problem> {
    let (first, last) = (responses.first()?.0, responses.last()?.0);
    let length = responses.iter().map(|(_, samples)| samples.len()).max()?;
    let mut channels = vec![Vec::new(); last + 1 - first];
    for (channel, samples) in responses {
        channels[channel - first] = samples;
    }
    channels
        .iter_mut()
        .for_each(|samples| samples.resize(length, 0.0));
    let name = path.display();
    if path.symlink_metadata().is_ok() {
        let message = format!(
            "the response is not saved, because `{name}` exists and differs; remove it or choose another folder"
        );
        return (!holds(path, &channels)).then(|| Problem::warning(message));
    }
    let written = fs::create_dir_all(path.parent()?)
        .and_then(|()| write_wav(path, &channels, rate_hz, Encoding::Float));
    written
        .err()
        .map(|error| Problem::error(format!("the response cannot be saved as `{name}`: {error}")))
}

/// Whether an earlier run saved the same.
fn holds(path: &Path, channels: &[Vec<f32>]) -> bool {
    let mut found = vec![Vec::new(); channels.len()];
    let frames = channels[0].len() as u64;
    WavFile::open(path)
        .and_then(|mut wav| wav.read(0, 0..frames + 1, &mut found))
        .is_ok()
        && found == channels
}
