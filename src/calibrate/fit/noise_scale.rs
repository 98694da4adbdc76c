//! The noise scale q: how large a survey's errors are, relative to the covariances C that the fit
//! assumes. The forecast's intervals are scaled by it.
//!
//! It is estimated from leave-one-out residuals. These need no further fits, because they follow
//! in closed form from the linearised fit. For one room,
//!
//! ```text
//! e_out = L (I − H)⁻¹ L⁻¹ e,      H = L⁻¹ J Σ Jᵀ L⁻ᵀ
//! ```
//!
//! where e is the room's residuals, J its Jacobian, L the Cholesky factor of its C, Σ the posterior
//! covariance and H the hat matrix. Each residual is modelled as having the variance
//! σ²_prior + q σ²_noise. With a log-normal prior on q, its posterior is evaluated on a grid.

use std::f64::consts::FRAC_2_PI;

use nalgebra::DMatrix;

use super::observable::{Observable, observables};
use super::prior::DesignMatrix;
use super::solve::{Posterior, WhitenedEquations};
use crate::acoustics::{Parameter, PerParameter};

/// The prior standard deviation of ln q. It is a judgement that in nine of ten surveys, the noise's
/// standard deviation is within a factor of 3.7 of the assumed one.
const LOG_SCALE_SD: f64 = 1.6;
/// q in a survey with no measurement. It is the square of the prior mean of √q, which for a
/// log-normal distribution is exp(`LOG_SCALE_SD`² / 4).
pub(crate) const UNMEASURED_NOISE_SCALE: f64 = 1.896;
/// The grid of ln q reaches this many prior standard deviations to either side of the median.
const GRID_HALF_WIDTH_SD: f64 = 4.0;
/// The number of grid steps to either side, which makes each a tenth of a standard deviation.
const GRID_STEPS_EACH_SIDE: i32 = 40;
/// A room's errors in different bands are correlated, so in the likelihood they count as at most
/// this many independent ones. Chosen by judgement.
const INDEPENDENT_ERRORS_PER_ROOM: f64 = 3.0;

/// What the rooms of a fit show about the forecast's uncertainty.
#[derive(Debug)]
pub(super) struct ErrorStatistics {
    /// ΣΛΣ: the part of the posterior covariance Σ that comes from the prior. The remainder comes
    /// from the rooms' noise.
    pub(super) covariance_from_prior: DMatrix<f64>,
    /// q, the factor on every variance that comes from noise.
    pub(super) noise_scale: PerParameter<f64>,
    /// For each observable, the mean over the rooms of its squared standard error, in JND².
    pub(super) measurement_variance: Vec<f64>,
}

/// The residual of one observable when its room is left out of the fit. Variances are in JND².
struct LeaveOneOutResidual {
    observable: Observable,
    residual_jnd: f64,
    /// σ²_prior: the prior uncertainty that the other rooms do not remove.
    prior_variance: f64,
    /// σ²_noise: the noise of this room, and that of the other rooms as it carries into θ.
    noise_variance: f64,
}

impl ErrorStatistics {
    pub(super) fn new(
        posterior: &Posterior,
        rooms: &[WhitenedEquations],
        band_count: usize,
    ) -> Self {
        let covariance_from_prior =
            &posterior.covariance * &posterior.prior.precision * &posterior.covariance;
        let residuals: Vec<Vec<LeaveOneOutResidual>> = rooms
            .iter()
            .filter_map(|room| leave_one_out(room, posterior, &covariance_from_prior))
            .collect();
        let scale_of_times = estimate_scale(&residuals, &[Parameter::T20, Parameter::T30], 1.0);
        // If the reverberation times are far off, the other parameters are likely to be too, even
        // where nobody measured them. So the times raise the prior median of the other scales.
        let median_of_others = (scale_of_times / UNMEASURED_NOISE_SCALE).max(1.0);
        let noise_scale = PerParameter::from_fn(|parameter| match parameter {
            Parameter::T20 | Parameter::T30 => scale_of_times,
            _ => estimate_scale(&residuals, &[parameter], median_of_others),
        });
        let mut sums = vec![(0.0, 0.0); observables(band_count).count()];
        for (observable, measured) in rooms.iter().flat_map(|room| &room.observed) {
            let (variance, count) = &mut sums[observable.index()];
            *variance += measured.standard_error_jnd.powi(2);
            *count += 1.0;
        }
        Self {
            covariance_from_prior,
            noise_scale,
            measurement_variance: sums
                .into_iter()
                .map(|(variance, count)| variance / f64::max(count, 1.0))
                .collect(),
        }
    }
}

/// A room's residuals in the linearised fit without it. By the Sherman-Morrison-Woodbury identity,
/// leaving the room out multiplies its whitened residuals by (I − H)⁻¹, and that matrix is also
/// their covariance. The result is `None` if rounding has made I − H singular.
fn leave_one_out(
    room: &WhitenedEquations,
    posterior: &Posterior,
    covariance_from_prior: &DMatrix<f64>,
) -> Option<Vec<LeaveOneOutResidual>> {
    let WhitenedEquations {
        observed,
        cholesky_factor,
        variance_inflation,
        design,
        residuals,
    } = room;
    let hat =
        &design.matrix * design.submatrix_of(&posterior.covariance) * design.matrix.transpose();
    let identity = DMatrix::identity(observed.len(), observed.len());
    // L (I − H)⁻¹ takes whitened residuals to leave-one-out residuals in JND.
    let transform = cholesky_factor * (identity - hat).cholesky()?.inverse();
    let residuals_jnd = &transform * residuals;
    let transformed_design = DesignMatrix {
        columns: design.columns.clone(),
        matrix: &transform * &design.matrix,
    };
    let prior_variances = transformed_design.variances(covariance_from_prior);
    let residual = |(row, &(observable, _)): (usize, &(Observable, _))| {
        // The total variance is that of the room's noise plus that of the prediction.
        let total_variance = transform.row(row).dot(&cholesky_factor.row(row));
        let room_variance = cholesky_factor.row(row).norm_squared();
        let prediction_variance = (total_variance - room_variance).max(0.0);
        let prior_variance = prior_variances[row].clamp(0.0, prediction_variance);
        LeaveOneOutResidual {
            observable,
            residual_jnd: residuals_jnd[row],
            prior_variance,
            // q is relative to the assumed C, so the factors that the fit put on C are divided out.
            noise_variance: (prediction_variance - prior_variance
                + room_variance / variance_inflation)
                / posterior.noise_scale,
        }
    };
    Some(observed.iter().enumerate().map(residual).collect())
}

/// Estimates q from the residuals of these parameters. The estimate is the square of the posterior
/// mean of √q. That lies above the median, so intervals stay on the wide side while rooms are few.
fn estimate_scale(
    rooms: &[Vec<LeaveOneOutResidual>],
    parameters: &[Parameter],
    prior_median: f64,
) -> f64 {
    // The likelihood is Laplace's, which is linear in the absolute residual, so that one outlier
    // does not widen every interval. Its scale is the mean absolute value of a normal error with
    // the same variance, σ √(2/π).
    let log_likelihood = |room: &Vec<LeaveOneOutResidual>, scale: f64| {
        let (mut sum, mut count) = (0.0, 0.0);
        for residual in room
            .iter()
            .filter(|residual| parameters.contains(&residual.observable.parameter))
        {
            let laplace_scale =
                (FRAC_2_PI * (residual.prior_variance + scale * residual.noise_variance)).sqrt();
            sum -= residual.residual_jnd.abs() / laplace_scale + laplace_scale.ln();
            count += 1.0;
        }
        sum * (INDEPENDENT_ERRORS_PER_ROOM / count).min(1.0)
    };
    // Each point of the grid is a value of q and the logarithm of its posterior density.
    let grid: Vec<(f64, f64)> = (-GRID_STEPS_EACH_SIDE..=GRID_STEPS_EACH_SIDE)
        .map(|step| {
            let z_score = GRID_HALF_WIDTH_SD * f64::from(step) / f64::from(GRID_STEPS_EACH_SIDE);
            let scale = prior_median * (LOG_SCALE_SD * z_score).exp();
            let of_rooms: f64 = rooms.iter().map(|room| log_likelihood(room, scale)).sum();
            (scale, of_rooms - 0.5 * z_score * z_score)
        })
        .collect();
    let max_log_density = grid
        .iter()
        .map(|(_, log_density)| *log_density)
        .fold(f64::MIN, f64::max);
    let (mut weighted_sum, mut total_weight) = (0.0, 0.0);
    for (scale, log_density) in grid {
        let weight = (log_density - max_log_density).exp();
        weighted_sum += weight * scale.sqrt();
        total_weight += weight;
    }
    (weighted_sum / total_weight).powi(2)
}
