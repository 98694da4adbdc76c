//! How far the forecast errs in a survey's rooms when each is left out of the fit. The interval
//! is scaled by that.

use std::f64::consts::FRAC_2_PI;

use nalgebra::DMatrix;

use super::observable::{Observable, observables};
use super::prior::Design;
use super::solve::{Equations, Fit};
use crate::acoustics::{Parameter, PerParameter};

/// The standard deviation of the logarithm of the noise's scale before any measurement. Surveys
/// differ that much: the noise's standard deviation is within a factor of 3.7 in nine of ten.
const LOG_SCALE_SD: f64 = 1.6;
/// The noise's scale in a survey with no measurement, exp(`LOG_SCALE_SD`² / 4).
pub(crate) const UNMEASURED_NOISE_SCALE: f64 = 1.896;
/// The scales that are tried reach this many standard deviations either way, in this many steps.
const LOG_SCALE_GRID: (f64, i32) = (4.0, 40);
/// One room's errors in its bands are correlated, and count as at most this many independent ones.
const INDEPENDENT_ERRORS_IN_A_ROOM: f64 = 3.0;

/// What a survey's measured rooms show of the forecast's uncertainty. Variances are in JND².
#[derive(Debug)]
pub(crate) struct HeldOutErrors {
    /// ΣΛΣ: the part of the fit's covariance Σ that would remain if the rooms had no noise at all.
    pub(super) prior_covariance: DMatrix<f64>,
    /// The factor on every variance that comes from noise, which makes it match the errors.
    pub(crate) noise_scale: PerParameter<f64>,
    /// For each observable, the mean variance of a measurement in this survey.
    pub(crate) measuring_variance: Vec<f64>,
}

/// One observable of a room, predicted from the other rooms.
struct HeldOutError {
    observable: Observable,
    error_jnd: f64,
    /// From what the other rooms leave unknown.
    prior_variance: f64,
    /// From the noise of this room, and that of the others by way of the fit.
    noise_variance: f64,
}

impl HeldOutErrors {
    pub(super) fn new(fit: &Fit, rooms: &[Equations], bands: usize) -> Self {
        let prior_covariance = &fit.covariance * &fit.prior.precision * &fit.covariance;
        let errors: Vec<Vec<HeldOutError>> = rooms
            .iter()
            .filter_map(|room| leave_out(room, fit, &prior_covariance))
            .collect();
        let of_times = noise_scale(&errors, &[Parameter::T20, Parameter::T30], 1.0);
        // Where the times are far off, so is any other parameter, measured or not.
        let noise_scale = PerParameter::from_fn(|parameter| match parameter {
            Parameter::T20 | Parameter::T30 => of_times,
            _ => noise_scale(
                &errors,
                &[parameter],
                (of_times / UNMEASURED_NOISE_SCALE).max(1.0),
            ),
        });
        let mut sums = vec![(0.0, 0.0); observables(bands).count()];
        for (at, measured) in rooms.iter().flat_map(|room| &room.observed) {
            let (variance, count) = &mut sums[at.index()];
            *variance += measured.standard_error_jnd.powi(2);
            *count += 1.0;
        }
        Self {
            prior_covariance,
            noise_scale,
            measuring_variance: sums
                .into_iter()
                .map(|(variance, count)| variance / f64::max(count, 1.0))
                .collect(),
        }
    }
}

/// A room's errors in the linearised fit without it. By the Sherman-Morrison-Woodbury identity,
/// its whitened residuals then grow by (I − H)⁻¹, which is also their covariance. H = JΣJᵀ is the
/// hat matrix.
fn leave_out(
    room: &Equations,
    fit: &Fit,
    prior_covariance: &DMatrix<f64>,
) -> Option<Vec<HeldOutError>> {
    let Equations {
        observed,
        factor,
        inflation,
        design,
        residuals,
    } = room;
    let hat = &design.matrix * design.select(&fit.covariance) * design.matrix.transpose();
    let identity = DMatrix::identity(observed.len(), observed.len());
    let to_errors = factor * (identity - hat).cholesky()?.inverse();
    let errors = &to_errors * residuals;
    let of_errors = Design {
        columns: design.columns.clone(),
        matrix: &to_errors * &design.matrix,
    };
    let of_prior = of_errors.variances(prior_covariance);
    let error = |(row, &(observable, _)): (usize, &(Observable, _))| {
        let own_noise = factor.row(row).norm_squared();
        let of_fit = (to_errors.row(row).dot(&factor.row(row)) - own_noise).max(0.0);
        let prior_variance = of_prior[row].clamp(0.0, of_fit);
        HeldOutError {
            observable,
            error_jnd: errors[row],
            prior_variance,
            noise_variance: (of_fit - prior_variance + own_noise / inflation) / fit.noise_scale,
        }
    };
    Some(observed.iter().enumerate().map(error).collect())
}

/// The factor on the noise's variance that the errors in these parameters call for, where
/// `expected` is its median beforehand. It is the square of the posterior mean of the factor on the
/// standard deviation, so it stays on the wide side while there are few rooms.
fn noise_scale(rooms: &[Vec<HeldOutError>], parameters: &[Parameter], expected: f64) -> f64 {
    // Laplace's distribution goes by the size of an error, so one wild value does not widen every
    // interval. Its scale is the mean size of a normal error of this variance.
    let log_likelihood = |room: &Vec<HeldOutError>, scale: f64| {
        let (mut sum, mut count) = (0.0, 0.0);
        for error in room
            .iter()
            .filter(|error| parameters.contains(&error.observable.parameter))
        {
            let mean_size =
                (FRAC_2_PI * (error.prior_variance + scale * error.noise_variance)).sqrt();
            sum -= error.error_jnd.abs() / mean_size + mean_size.ln();
            count += 1.0;
        }
        sum * (INDEPENDENT_ERRORS_IN_A_ROOM / count).min(1.0)
    };
    let (reach, steps) = LOG_SCALE_GRID;
    let posterior: Vec<(f64, f64)> = (-steps..=steps)
        .map(|step| {
            let deviation = reach * f64::from(step) / f64::from(steps);
            let scale = expected * (LOG_SCALE_SD * deviation).exp();
            let of_rooms: f64 = rooms.iter().map(|room| log_likelihood(room, scale)).sum();
            (scale, of_rooms - 0.5 * deviation * deviation)
        })
        .collect();
    let highest = posterior
        .iter()
        .map(|(_, log)| *log)
        .fold(f64::MIN, f64::max);
    let (mut weighted, mut total) = (0.0, 0.0);
    for (scale, log_probability) in posterior {
        let weight = (log_probability - highest).exp();
        weighted += weight * scale.sqrt();
        total += weight;
    }
    (weighted / total).powi(2)
}
