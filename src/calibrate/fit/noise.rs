//! How far a right model with the right materials may still miss one room.

use nalgebra::DMatrix;

use super::prior::{self, Finish, Prior};
use super::subject::{Point, Slopes};
use crate::acoustics::Band;

/// For EDT, T20, T30, C50 and G at high frequencies, in JND. EDT and the levels hang on
/// the positions, which no model here knows.
const MISS_SD_JND: [f64; 5] = [1.6, 0.6, 0.6, 0.8, 0.6];
/// Below this frequency modes take over from energy, and the miss grows as 1/f.
const MODAL_HZ: f64 = 200.0;
/// How strongly each parameter follows the error common to all five: a slower decay lowers C50.
const COMMON_LOADING: [f64; 5] = [0.5, 0.85, 0.85, -0.4, 0.2];
/// Rooms of one survey differ in scattering that nobody lists, as log-odds.
const ROOM_SCATTERING_SD: f64 = 0.2;
/// The relative uncertainty of the objects' areas, which are not fitted.
const OBJECTS_SD: f64 = 0.2;
/// Unlisted area is something else in every room; as the logarithm of its absorption.
pub(super) const UNLISTED_SD: f64 = 0.5;

fn parameter_correlation(a: Point, b: Point) -> f64 {
    if a.parameter == b.parameter {
        1.0
    } else {
        COMMON_LOADING[a.kind()] * COMMON_LOADING[b.kind()]
    }
}

/// A miss is partly common to all bands, and else fades within an octave.
fn band_correlation(a: Band, b: Band) -> f64 {
    0.25 + 0.75 * (-prior::octaves_apart(a, b) / 0.6).exp()
}

/// The standard deviation of the model's own miss at a point.
pub(super) fn miss_sd_jnd(prior: &Prior, point: Point) -> f64 {
    MISS_SD_JND[point.kind()] * (MODAL_HZ / prior.bands[point.band].centre_hz()).hypot(1.0)
}

/// The variance at a point from the room's own scattering and objects.
pub(super) fn furnishing_variance(slopes: &Slopes, point: Point) -> f64 {
    (ROOM_SCATTERING_SD * slopes.scattering[point.index()]).powi(2)
        + (OBJECTS_SD * slopes.objects[point.index()]).powi(2)
}

/// The covariance of a room's misses. `unfitted_sd` gives, for a finish and a band, the uncertainty
/// of its logarithm that the survey's fit does not remove.
pub(super) fn covariance(
    prior: &Prior,
    slopes: &Slopes,
    points: &[Point],
    standard_errors_jnd: &[f64],
    unfitted_sd: impl Fn(Finish, usize) -> f64,
) -> DMatrix<f64> {
    let scaled = |slopes: &[f64], sd: &dyn Fn(usize) -> f64| -> Vec<f64> {
        points
            .iter()
            .map(|point| slopes[point.index()] * sd(point.band))
            .collect()
    };
    let mut inputs = vec![
        scaled(&slopes.scattering, &|_| ROOM_SCATTERING_SD),
        scaled(&slopes.objects, &|_| OBJECTS_SD),
    ];
    inputs.extend(
        slopes
            .finishes
            .iter()
            .map(|(&finish, slopes)| scaled(slopes, &|band| unfitted_sd(finish, band))),
    );
    inputs.retain(|input| input.iter().any(|&value| value != 0.0));
    let miss: Vec<f64> = points
        .iter()
        .map(|&point| miss_sd_jnd(prior, point))
        .collect();
    let bands = &prior.bands;
    let by_band = DMatrix::from_fn(bands.len(), bands.len(), |a, b| {
        (
            band_correlation(bands[a], bands[b]),
            prior::correlation(bands[a], bands[b]),
        )
    });
    DMatrix::from_fn(points.len(), points.len(), |row, column| {
        let (a, b) = (points[row], points[column]);
        let (of_miss, of_inputs) = by_band[(a.band, b.band)];
        let measuring =
            f64::from(a.band == b.band) * standard_errors_jnd[row] * standard_errors_jnd[column];
        parameter_correlation(a, b) * (miss[row] * miss[column] * of_miss + measuring)
            + of_inputs
                * inputs
                    .iter()
                    .map(|input| input[row] * input[column])
                    .sum::<f64>()
    })
}

/// The uncertainty of a finish's logarithm in one room that the survey's fit does not remove.
pub(super) fn unfitted_sd(prior: &Prior, finish: Finish, believed_sd: f64) -> f64 {
    match (prior.block(finish), finish) {
        (None, _) => believed_sd,
        (Some(_), None) => UNLISTED_SD,
        (Some(_), Some(_)) => 0.0,
    }
}
