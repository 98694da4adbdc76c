//! Picks the part of a long recording that is measured, which bounds the time and memory needed.
//!
//! The lengths here are chosen by judgement.

use std::ops::Range;

use super::samples::peak;

/// The longest response that is measured.
pub(super) const MAX_RESPONSE_S: u64 = 40;
/// An excerpt starts this long before the loudest second.
const LEAD_S: u64 = 3;
/// The recording is searched in pieces of a quarter of a second. They need little memory, and are
/// long enough for a decay to outweigh a click.
const PIECES_PER_S: u64 = 4;
/// The loudness of a piece is the sum of the squared peaks of its chunks of this many samples.
const CHUNK_LEN: usize = 256;

/// The frames of a recording, in consecutive pieces.
pub(crate) fn pieces(frames: u64, rate_hz: u32) -> impl Iterator<Item = Range<u64>> {
    let length = u64::from(rate_hz).div_ceil(PIECES_PER_S);
    (0..frames)
        .step_by(length as usize)
        .map(move |start| start..frames.min(start + length))
}

/// The measure by which pieces are compared, over all the channels of one.
pub(crate) fn loudness(channels: &[Vec<f32>]) -> f64 {
    channels
        .iter()
        .flat_map(|samples| samples.chunks(CHUNK_LEN))
        .map(|chunk| f64::from(peak(chunk)).powi(2))
        .sum()
}

/// The frames to measure: all of a short recording, or those around the loudest part of a long
/// one. `loudness_of` reads a piece and returns its [`loudness`].
pub(crate) fn frames_to_measure<E>(
    frames: u64,
    rate_hz: u32,
    mut loudness_of: impl FnMut(Range<u64>) -> Result<f64, E>,
) -> Result<Range<u64>, E> {
    let frames_per_s = u64::from(rate_hz);
    if frames <= MAX_RESPONSE_S * frames_per_s {
        return Ok(0..frames);
    }
    let (mut loudest_second, mut max_loudness) = (0, 0.0);
    for piece in pieces(frames, rate_hz) {
        let (second, loudness) = (piece.start / frames_per_s, loudness_of(piece)?);
        if loudness > max_loudness {
            (loudest_second, max_loudness) = (second, loudness);
        }
    }
    let start = loudest_second.saturating_sub(LEAD_S) * frames_per_s;
    Ok(start..frames.min(start + MAX_RESPONSE_S * frames_per_s))
}
