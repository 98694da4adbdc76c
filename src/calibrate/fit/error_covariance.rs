//! The covariance C of one room's residuals: how far a room may lie from its prediction even if the
//! shared corrections θ were known exactly. For two observables i and j,
//!
//! ```text
//! C_ij = ρ_ij (δ_ij s_i s_j + m_ij σ_i σ_j) + b_ij Σ_u J_iu τ_iu J_ju τ_ju
//! ```
//!
//! | symbol | meaning |
//! | --- | --- |
//! | s | the standard error of the measured mean |
//! | δ_ij | 1 if the two are in the same band, and otherwise 0 |
//! | σ, m_ij | the standard deviation of the model's error, and its correlation between the two bands |
//! | ρ_ij | the correlation between the errors of the two parameters |
//! | J_iu, τ_iu | the derivative with respect to the unknown u, and the standard deviation of the part of u that is not fitted |
//! | b_ij | the prior correlation of an unknown between the two bands |
//!
//! All the constants here are judgements, and none is tuned. The noise scale q adapts the overall
//! size to the errors that a survey shows.

use nalgebra::DMatrix;

use super::observable::{Observable, Observation};
use super::prior;
use super::unknown::{Jacobian, Unknown};
use crate::acoustics::{Band, Parameter};

/// Below about this frequency, single modes dominate in ordinary rooms. No model here has modes, so
/// their error is taken to grow as 1/f.
const MODAL_LIMIT_HZ: f64 = 200.0;
/// The share of the variance of a model's error that is common to all bands.
const MODEL_ERROR_COMMON_SHARE: f64 = 0.25;
/// The correlation length of the remainder: the distance over which its correlation falls to 1/e.
const MODEL_ERROR_CORRELATION_OCTAVES: f64 = 0.6;

/// σ: the standard deviation of a good model's error when its inputs are right, in JND. It is
/// larger for EDT and C50, which depend on the positions, since no model here knows those.
pub(crate) fn model_error_sd_jnd(parameter: Parameter, band: Band) -> f64 {
    let at_high_frequencies = match parameter {
        Parameter::Edt => 1.6,
        Parameter::C50 => 0.8,
        _ => 0.6,
    };
    at_high_frequencies * modal_error_factor(band)
}

/// The factor by which single modes increase an energy model's error in a band.
pub(crate) fn modal_error_factor(band: Band) -> f64 {
    (MODAL_LIMIT_HZ / band.centre_hz()).hypot(1.0)
}

/// m: the correlation of a model's errors in two bands.
fn model_error_correlation(a: Band, b: Band) -> f64 {
    let decaying_part = (-a.octaves_from(b) / MODEL_ERROR_CORRELATION_OCTAVES).exp();
    MODEL_ERROR_COMMON_SHARE + (1.0 - MODEL_ERROR_COMMON_SHARE) * decaying_part
}

/// ρ: the correlation of two parameters' errors, from a model with one common factor, which is an
/// error in the rate of decay. A slower decay lengthens the times, lowers C50 and raises G. Each
/// loading is the correlation of a parameter's error with that factor.
fn parameter_correlation(a: Parameter, b: Parameter) -> f64 {
    let loading = |parameter| match parameter {
        Parameter::T20 | Parameter::T30 => 0.85,
        Parameter::Edt => 0.5,
        Parameter::C50 => -0.4,
        _ => 0.2,
    };
    if a == b { 1.0 } else { loading(a) * loading(b) }
}

/// C for a room's observations, in JND². `unfitted_sd` gives τ for an unknown and a band.
pub(super) fn error_covariance(
    bands: &[Band],
    observed: &[(Observable, Observation)],
    jacobian: &Jacobian,
    unfitted_sd: &dyn Fn(Unknown, usize) -> f64,
) -> DMatrix<f64> {
    // For each unknown that is not wholly fitted, J τ of each observation.
    let unfitted_effects: Vec<Vec<f64>> = jacobian
        .iter()
        .map(|(&unknown, derivatives)| {
            let effect = |(observable, _): &(Observable, _)| {
                derivatives[observable.index()] * unfitted_sd(unknown, observable.band)
            };
            observed.iter().map(effect).collect::<Vec<f64>>()
        })
        .filter(|effects| effects.iter().any(|&effect| effect != 0.0))
        .collect();
    let model_sd: Vec<f64> = observed
        .iter()
        .map(|(observable, _)| model_error_sd_jnd(observable.parameter, bands[observable.band]))
        .collect();
    let band_correlations = DMatrix::from_fn(bands.len(), bands.len(), |a, b| {
        (
            model_error_correlation(bands[a], bands[b]),
            prior::band_correlation(bands[a], bands[b]),
        )
    });
    DMatrix::from_fn(observed.len(), observed.len(), |row, column| {
        let ((a, measured_a), (b, measured_b)) = (observed[row], observed[column]);
        let (model_correlation, unknown_correlation) = band_correlations[(a.band, b.band)];
        let measurement = f64::from(a.band == b.band)
            * measured_a.standard_error_jnd
            * measured_b.standard_error_jnd;
        let model = model_correlation * model_sd[row] * model_sd[column];
        let unfitted: f64 = unfitted_effects
            .iter()
            .map(|effects| effects[row] * effects[column])
            .sum();
        parameter_correlation(a.parameter, b.parameter) * (measurement + model)
            + unknown_correlation * unfitted
    })
}
