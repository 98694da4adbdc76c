//! The covariance C of one room's residuals: how far a room may lie from its prediction even if
//! all that the rooms share is known.

use nalgebra::DMatrix;

use super::observable::{Observable, Observation};
use super::prior;
use super::unknown::{Jacobian, Unknown};
use crate::acoustics::{Band, Parameter};

/// Below about this frequency single modes rule in ordinary rooms, and a model's error grows as 1/f.
const MODAL_HZ: f64 = 200.0;
/// The share of the variance of a model's error that is common to all bands.
const COMMON_SHARE: f64 = 0.25;
/// The rest loses its correlation over this many octaves.
const CORRELATION_OCTAVES: f64 = 0.6;

/// The standard deviation of a good model's own error, in JND. These are judgements; the errors of
/// a survey's rooms rescale them for the interval. EDT and C50 depend on the positions, which no
/// model here knows.
pub(crate) fn model_error_sd_jnd(parameter: Parameter, band: Band) -> f64 {
    let at_high_frequencies = match parameter {
        Parameter::Edt => 1.6,
        Parameter::C50 => 0.8,
        _ => 0.6,
    };
    at_high_frequencies * (MODAL_HZ / band.centre_hz()).hypot(1.0)
}

/// The correlation of two parameters' errors in one band, through an error in the rate of decay
/// that all share: a slower decay lengthens the times, lowers C50 and raises G.
fn parameter_correlation(a: Parameter, b: Parameter) -> f64 {
    let loading = |parameter| match parameter {
        Parameter::T20 | Parameter::T30 => 0.85,
        Parameter::Edt => 0.5,
        Parameter::C50 => -0.4,
        _ => 0.2,
    };
    if a == b { 1.0 } else { loading(a) * loading(b) }
}

/// C for a room's observations. It sums the measurement's error, the model's error, and what the
/// unknowns add that this fit does not solve for, whose standard deviation is `unsolved_sd`.
pub(super) fn covariance(
    bands: &[Band],
    observed: &[(Observable, Observation)],
    jacobian: &Jacobian,
    unsolved_sd: &dyn Fn(Unknown, usize) -> f64,
) -> DMatrix<f64> {
    let unsolved: Vec<Vec<f64>> = jacobian
        .iter()
        .map(|(&unknown, derivatives)| {
            let effect =
                |(at, _): &(Observable, _)| derivatives[at.index()] * unsolved_sd(unknown, at.band);
            observed.iter().map(effect).collect::<Vec<f64>>()
        })
        .filter(|effects| effects.iter().any(|&effect| effect != 0.0))
        .collect();
    let model_sd: Vec<f64> = observed
        .iter()
        .map(|(at, _)| model_error_sd_jnd(at.parameter, bands[at.band]))
        .collect();
    let band_correlations = DMatrix::from_fn(bands.len(), bands.len(), |a, b| {
        let fading = (-bands[a].octaves_from(bands[b]) / CORRELATION_OCTAVES).exp();
        (
            COMMON_SHARE + (1.0 - COMMON_SHARE) * fading,
            prior::band_correlation(bands[a], bands[b]),
        )
    });
    DMatrix::from_fn(observed.len(), observed.len(), |row, column| {
        let ((a, measured_a), (b, measured_b)) = (observed[row], observed[column]);
        let (of_model, of_unknowns) = band_correlations[(a.band, b.band)];
        let measuring = f64::from(a.band == b.band)
            * measured_a.standard_error_jnd
            * measured_b.standard_error_jnd;
        let modelling = of_model * model_sd[row] * model_sd[column];
        let unsolved: f64 = unsolved
            .iter()
            .map(|effects| effects[row] * effects[column])
            .sum();
        parameter_correlation(a.parameter, b.parameter) * (measuring + modelling)
            + of_unknowns * unsolved
    })
}
