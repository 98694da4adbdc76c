//! Minimises the fit's objective by Gauss-Newton steps.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::noise;
use super::observable::{Observable, Observation, observables};
use super::predictor::Predictor;
use super::prior::{Design, Prior};
use super::room::AdjustableRoom;
use super::unknown::{Corrections, Jacobian, Unknown};
use crate::acoustics::Value;

const MAX_STEPS: usize = 20;
/// No logarithm changes by more than this in one step, because the derivatives do not hold further.
const LONGEST_STEP: f64 = 1.0;
/// The predictors are nearly linear while no logarithm changes by more than this.
const LINEAR_STEP: f64 = 0.2;
/// A slow model's Jacobian is used again until a logarithm has changed by this much.
const STALE_JACOBIAN_STEP: f64 = 0.5;
/// The shares of a step that are tried, until one lowers the objective.
const STEP_SHARES: [f64; 3] = [1.0, 0.3, 0.1];
/// The precision with which an entry of θ is held at its upper bound: within 1 %.
const BOUND_PRECISION: f64 = 1e4;
/// ν, the degrees of freedom of Student's distribution for a room's residuals.
const DEGREES_OF_FREEDOM: f64 = 10.0;

/// A measured room that a fit uses.
pub(crate) struct FittedRoom<'a> {
    pub(crate) room: AdjustableRoom<'a>,
    /// One entry for each observable.
    pub(crate) observations: &'a [Option<Observation>],
    /// Under a slow model's id, its Jacobian where every fold's fit starts, so that it is taken once.
    pub(super) first_jacobians: BTreeMap<&'static str, Jacobian>,
}

/// The most probable corrections, and how well they are known.
#[derive(Debug)]
pub(crate) struct Fit {
    pub(super) prior: Arc<Prior>,
    pub(super) theta: DVector<f64>,
    /// The objective's base corrections, plus those of θ.
    pub(crate) corrections: Corrections,
    /// Σ, the covariance of θ.
    pub(super) covariance: DMatrix<f64>,
    /// The objective's `noise_scale`.
    pub(super) noise_scale: f64,
}

/// One room's part of the objective, linearised. The design and the residuals are whitened, that
/// is multiplied by L⁻¹, so that their errors are independent with variance 1.
pub(super) struct Equations {
    pub(super) observed: Vec<(Observable, Observation)>,
    /// L, the Cholesky factor of the covariance C.
    pub(super) factor: DMatrix<f64>,
    /// The factor by which C has been multiplied because the room disagrees with the others.
    pub(super) inflation: f64,
    pub(super) design: Design,
    pub(super) residuals: DVector<f64>,
}

/// All that defines one fit.
pub(super) struct Objective<'a> {
    pub(super) predictor: Predictor<'a>,
    pub(super) prior: &'a Arc<Prior>,
    pub(super) rooms: &'a [&'a FittedRoom<'a>],
    /// Corrections that are already known, and stay as they are.
    pub(super) base: &'a Corrections,
    /// The standard deviation, in one room, of the part of an unknown that θ does not hold.
    pub(super) unsolved_sd: &'a dyn Fn(Unknown, usize) -> f64,
    /// The factor on every room's covariance C.
    pub(super) noise_scale: f64,
}

impl Objective<'_> {
    /// The fit from `theta` on, and the rooms' equations at its end.
    pub(super) fn minimise(&self, mut theta: DVector<f64>) -> (Fit, Vec<Equations>) {
        let mut values = self.values(&theta);
        let (mut jacobians, mut linearised_at) = (self.jacobians(&theta, true), theta.clone());
        let mut steps = 0;
        let (equations, curvature) = loop {
            let each = self.rooms.iter().zip(&values).zip(&jacobians);
            let mut equations: Vec<Equations> = each
                .map(|((room, values), jacobian)| self.equations(room, values, jacobian))
                .collect();
            let (curvature, gradient) = self.normal_equations(&theta, &equations);
            let Some(step) = self.bounded_step(&theta, &curvature, &gradient) else {
                break (equations, curvature);
            };
            if step.dot(&gradient) < self.negligible_gain() && self.length(&step) < LINEAR_STEP {
                // So short a step is linear, and needs no new evaluation.
                for room in &mut equations {
                    room.residuals -= &room.design.matrix * step.select_rows(&room.design.columns);
                }
                theta += step;
                break (equations, curvature);
            }
            steps += 1;
            let descent = (steps < MAX_STEPS).then(|| self.descend(&theta, &step, &equations));
            let Some(lower) = descent.flatten() else {
                break (equations, curvature);
            };
            (theta, values) = lower;
            let moved = self.length(&(&theta - &linearised_at));
            if !self.predictor.has_costly_derivatives() || moved > STALE_JACOBIAN_STEP {
                (jacobians, linearised_at) = (self.jacobians(&theta, false), theta.clone());
            }
        };
        // The prior makes the curvature positive definite. Should rounding spoil that, the prior stands in.
        let of_prior = || DMatrix::from_diagonal(&self.prior.precision.diagonal().map(f64::recip));
        let fit = Fit {
            prior: Arc::clone(self.prior),
            corrections: self.prior.corrections(&theta, self.base),
            covariance: curvature
                .cholesky()
                .map_or_else(of_prior, |factor| factor.inverse()),
            noise_scale: self.noise_scale,
            theta,
        };
        (fit, equations)
    }

    fn values(&self, theta: &DVector<f64>) -> Vec<Vec<Value>> {
        let corrections = self.prior.corrections(theta, self.base);
        let rooms = self.rooms.iter();
        rooms
            .map(|fitted| self.predictor.values(&fitted.room, &corrections))
            .collect()
    }

    fn jacobians(&self, theta: &DVector<f64>, is_first: bool) -> Vec<Jacobian> {
        let corrections = self.prior.corrections(theta, self.base);
        let jacobian = |fitted: &&FittedRoom| match self.predictor {
            Predictor::Model(model, _)
                if is_first && fitted.first_jacobians.contains_key(model.id) =>
            {
                fitted.first_jacobians[model.id].clone()
            }
            _ => self.predictor.jacobian(&fitted.room, &corrections),
        };
        self.rooms.iter().map(jacobian).collect()
    }

    /// The equations of the observables that are both measured and predicted.
    fn equations(&self, fitted: &FittedRoom, values: &[Value], jacobian: &Jacobian) -> Equations {
        let bands = &fitted.room.survey.bands;
        let observed: Vec<(Observable, Observation)> = observables(bands.len())
            .filter(|at| values[at.index()].number.is_some())
            .filter_map(|at| Some((at, fitted.observations[at.index()]?)))
            .collect();
        let covariance =
            noise::covariance(bands, &observed, jacobian, self.unsolved_sd) * self.noise_scale;
        let uncorrelated = DMatrix::from_diagonal(&covariance.diagonal().map(f64::sqrt));
        let mut factor = covariance
            .cholesky()
            .map_or(uncorrelated, |factor| factor.unpack());
        let count = observed.len();
        let mut residuals =
            whitened_residuals(&observed, values, &factor).unwrap_or_else(|| DVector::zeros(count));
        // This weight is the derivative of Student's term in the objective.
        let inflation = ((DEGREES_OF_FREEDOM + residuals.norm_squared())
            / (DEGREES_OF_FREEDOM + count as f64))
            .max(1.0);
        factor *= inflation.sqrt();
        residuals /= inflation.sqrt();
        let rows: Vec<Observable> = observed.iter().map(|(at, _)| *at).collect();
        let mut design = self.prior.design(jacobian, &rows);
        factor.solve_lower_triangular_mut(&mut design.matrix);
        Equations {
            observed,
            factor,
            inflation,
            design,
            residuals,
        }
    }

    /// The curvature Λ + Σ JᵀC⁻¹J of half the objective, and its gradient downhill.
    fn normal_equations(
        &self,
        theta: &DVector<f64>,
        rooms: &[Equations],
    ) -> (DMatrix<f64>, DVector<f64>) {
        let mut curvature = self.prior.precision.clone();
        let mut gradient = -(&self.prior.precision * theta);
        for Equations {
            design, residuals, ..
        } in rooms
        {
            let transposed = design.matrix.transpose();
            let (own_curvature, own_gradient) =
                (&transposed * &design.matrix, &transposed * residuals);
            for (column, &entry) in design.columns.iter().enumerate() {
                gradient[entry] += own_gradient[column];
                for (row, &other) in design.columns.iter().enumerate() {
                    curvature[(other, entry)] += own_curvature[(row, column)];
                }
            }
        }
        (curvature, gradient)
    }

    /// The Newton step, with every entry that would pass its upper bound held there.
    fn bounded_step(
        &self,
        theta: &DVector<f64>,
        curvature: &DMatrix<f64>,
        gradient: &DVector<f64>,
    ) -> Option<DVector<f64>> {
        let (mut curvature, mut gradient) = (curvature.clone(), gradient.clone());
        let headroom = &self.prior.upper_bounds - theta;
        let mut held = vec![false; theta.len()];
        loop {
            let step = curvature.clone().cholesky()?.solve(&gradient);
            let passing: Vec<usize> = (0..step.len())
                .filter(|&entry| !held[entry] && step[entry] > headroom[entry])
                .collect();
            if passing.is_empty() {
                return Some(step.inf(&headroom));
            }
            for entry in passing {
                curvature[(entry, entry)] += BOUND_PRECISION;
                gradient[entry] += BOUND_PRECISION * headroom[entry];
                held[entry] = true;
            }
        }
    }

    /// A step that promises to lower the objective by less than this is the last. The forecast's
    /// formula is quick and smooth, so its fit goes much further than a model's. In a large survey
    /// both stop at a fixed amount for each room, so that more rooms do not also take more steps.
    fn negligible_gain(&self) -> f64 {
        let rooms = self.rooms.len().max(1) as f64;
        match self.predictor {
            Predictor::Forecast => rooms / 100.0,
            Predictor::Model(..) => rooms.sqrt().max(rooms / 5.0),
        }
    }

    /// The largest change that a step makes to a logarithm. Offsets act linearly, and do not count.
    fn length(&self, step: &DVector<f64>) -> f64 {
        let octaves = self.prior.octaves();
        let unknowns = self.prior.unknowns.iter().enumerate();
        unknowns
            .filter(|(_, unknown)| !matches!(unknown, Unknown::Offset(_)))
            .map(|(place, _)| step.rows(place * octaves, octaves).amax())
            .fold(0.0, f64::max)
    }

    /// θ after as much of the step as lowers the objective, with the rooms' values there.
    fn descend(
        &self,
        theta: &DVector<f64>,
        step: &DVector<f64>,
        equations: &[Equations],
    ) -> Option<(DVector<f64>, Vec<Vec<Value>>)> {
        let of_rooms = equations.iter().map(|room| room.residuals.norm_squared());
        let before = self.prior.chi_squared(theta) + of_rooms.sum::<f64>();
        let longest_share = (LONGEST_STEP / self.length(step)).min(1.0);
        STEP_SHARES.into_iter().find_map(|share| {
            let moved = theta + step * (share * longest_share);
            let values = self.values(&moved);
            // A step that costs the predictor one of its answers is refused.
            let of_rooms = equations.iter().zip(&values).map(|(room, values)| {
                Some(whitened_residuals(&room.observed, values, &room.factor)?.norm_squared())
            });
            let after = self.prior.chi_squared(&moved) + of_rooms.sum::<Option<f64>>()?;
            (after < before).then_some((moved, values))
        })
    }
}

/// L⁻¹ (measured − predicted), or `None` if a value is missing.
fn whitened_residuals(
    observed: &[(Observable, Observation)],
    values: &[Value],
    factor: &DMatrix<f64>,
) -> Option<DVector<f64>> {
    let residual = |(at, measured): &(Observable, Observation)| {
        Some(measured.jnd - values[at.index()].number?)
    };
    let residuals: Vec<f64> = observed.iter().map(residual).collect::<Option<_>>()?;
    factor.solve_lower_triangular(&DVector::from(residuals))
}
