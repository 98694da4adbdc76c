//! Minimises the fit's objective by the Gauss-Newton method.
//!
//! Each iteration linearises the predictor at θ, and solves the normal equations for a step Δθ:
//!
//! ```text
//! (Λ + Σ_r w_r J_rᵀ C_r⁻¹ J_r) Δθ = −Λθ + Σ_r w_r J_rᵀ C_r⁻¹ e_r
//! w_r = min(1, (ν + n_r) / (ν + e_rᵀ C_r⁻¹ e_r))
//! ```
//!
//! The symbols are those of `mod.rs`. The weights w_r come from the derivative of Student's term in
//! the objective, so this is iteratively reweighted least squares. A penalty keeps θ under its
//! upper bounds, and a backtracking line search shortens any step that would not lower the objective.
//!
//! The size of a step is the largest change that it makes to one entry of θ, and most entries are
//! logarithms. The limits on steps and iterations below are all chosen by judgement.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::adjustable_room::AdjustableRoom;
use super::error_covariance::error_covariance;
use super::observable::{Observable, Observation, Observations, observables};
use super::predictor::Predictor;
use super::prior::{DesignMatrix, Prior};
use super::unknown::{Corrections, Jacobian, Unknown};
use crate::acoustics::Value;
use crate::models::{GeometryCache, Model};
use crate::survey::{RoomId, Survey};

const MAX_ITERATIONS: usize = 20;
/// A larger step is shortened to this size, because the linearisation does not hold any further.
const MAX_STEP_SIZE: f64 = 1.0;
/// Over a step smaller than this, the predictors are taken to be linear.
const LINEAR_STEP_SIZE: f64 = 0.2;
/// A Jacobian that is slow to compute is reused until θ has moved this far from where it was taken.
const JACOBIAN_REUSE_STEP_SIZE: f64 = 0.5;
/// The fractions of a step that the line search tries in turn, until one lowers the objective.
const LINE_SEARCH_FRACTIONS: [f64; 3] = [1.0, 0.3, 0.1];
/// The precision (inverse variance) of the penalty that holds an entry of θ at its upper bound. It
/// corresponds to a standard deviation of 1 %.
const BOUND_PENALTY: f64 = 1e4;
/// ν, the degrees of freedom of Student's t distribution for a room's residuals. Chosen by judgement.
const DEGREES_OF_FREEDOM: f64 = 10.0;
/// The forecast's fit has converged once a step would lower χ² by less than 1 for this many rooms.
const ROOMS_PER_UNIT_TOLERANCE_OF_FORECAST: f64 = 100.0;
/// The same for a model's fit in a large survey.
const ROOMS_PER_UNIT_TOLERANCE_OF_MODEL: f64 = 5.0;

/// A measured room that a fit uses.
pub(crate) struct FittedRoom<'a> {
    pub(crate) room: AdjustableRoom<'a>,
    /// One entry for each observable.
    pub(crate) observations: &'a [Option<Observation>],
    /// Under a slow model's id, its values and Jacobian at the point where its fits start.
    initial_linearisations: BTreeMap<&'static str, (Vec<Value>, Jacobian)>,
}

impl<'a> FittedRoom<'a> {
    /// The survey's room `id`, or `None` unless it has a size, an inventory and a measured value.
    pub(super) fn new(
        survey: &'a Survey,
        observations: &'a [Option<Observations>],
        id: RoomId,
    ) -> Option<Self> {
        let observations = observations[id]
            .as_ref()
            .filter(|observations| observations.iter().any(Option::is_some))?;
        Some(Self {
            room: AdjustableRoom::new(survey, id, &survey.rooms[id])?,
            observations,
            initial_linearisations: BTreeMap::new(),
        })
    }

    /// Evaluates each slow model once for all the folds. In a room without unknown area, every
    /// fold starts a model's fit from the listed coefficients. The values and the Jacobian there
    /// depend on no measurement, so sharing them leaks nothing from a held-out room.
    pub(super) fn with_initial_linearisations(
        mut self,
        models: &[&'static Model],
        geometries: &[Option<GeometryCache>],
    ) -> Self {
        let (room, as_listed) = (&self.room, Corrections::default());
        if room
            .unknowns()
            .any(|unknown| unknown.is_unknown_area(room.survey))
        {
            return self;
        }
        for &model in models {
            let predictor = Predictor::Model(model, geometries);
            if predictor.is_slow() {
                let values = predictor.values(room, &as_listed);
                let jacobian = predictor.jacobian(room, &as_listed, &values);
                self.initial_linearisations
                    .insert(model.id, (values, jacobian));
            }
        }
        self
    }
}

/// The result of a fit: a Gaussian approximation to the posterior distribution of θ.
#[derive(Debug)]
pub(super) struct Posterior {
    pub(super) prior: Arc<Prior>,
    /// The most probable θ.
    pub(super) theta: DVector<f64>,
    /// The corrections that θ stands for, added to the objective's `fixed_corrections`.
    pub(super) corrections: Corrections,
    /// Σ, the covariance of θ.
    pub(super) covariance: DMatrix<f64>,
    /// The factor that the objective put on every room's covariance C.
    pub(super) noise_scale: f64,
}

/// One room's linearised equations. The design matrix and the residuals are whitened, that is
/// multiplied by L⁻¹, so that their errors are independent and have unit variance.
pub(super) struct WhitenedEquations {
    /// The observation of each row.
    pub(super) observed: Vec<(Observable, Observation)>,
    /// L, the lower Cholesky factor of the covariance C after its inflation.
    pub(super) cholesky_factor: DMatrix<f64>,
    /// 1 / w: the factor by which C is inflated because the room is an outlier.
    pub(super) variance_inflation: f64,
    pub(super) design: DesignMatrix,
    pub(super) residuals: DVector<f64>,
}

/// The objective χ²(θ) of one fit.
pub(super) struct Objective<'a> {
    pub(super) predictor: Predictor<'a>,
    pub(super) prior: &'a Arc<Prior>,
    pub(super) rooms: &'a [&'a FittedRoom<'a>],
    /// Corrections from an earlier fit, to which those of θ are added.
    pub(super) fixed_corrections: &'a Corrections,
    /// For an unknown and a band, the standard deviation in one room of the part that θ does not
    /// estimate. That part counts as noise, and so goes into C.
    pub(super) unfitted_sd: &'a dyn Fn(Unknown, usize) -> f64,
    /// The factor on every room's covariance C.
    pub(super) noise_scale: f64,
}

impl Objective<'_> {
    /// Iterates from the starting point `theta`. Returns the posterior, and each room's equations
    /// at the last iteration.
    pub(super) fn minimise(&self, mut theta: DVector<f64>) -> (Posterior, Vec<WhitenedEquations>) {
        let (mut values, mut jacobians) = self.initial_linearisation(&theta);
        let mut linearised_at = theta.clone();
        let mut iterations = 0;
        let (equations, normal_matrix) = loop {
            let rooms = self.rooms.iter().zip(&values).zip(&jacobians);
            let mut equations: Vec<WhitenedEquations> = rooms
                .map(|((room, values), jacobian)| self.equations(room, values, jacobian))
                .collect();
            let (normal_matrix, right_side) = self.normal_equations(&theta, &equations);
            let Some(step) = self.bounded_step(&theta, &normal_matrix, &right_side) else {
                break (equations, normal_matrix);
            };
            let expected_decrease = step.dot(&right_side);
            if expected_decrease < self.tolerance() && self.step_size(&step) < LINEAR_STEP_SIZE {
                // The fit has converged. The last step is so small that the linearisation gives
                // the residuals after it, without another evaluation of the predictor.
                for room in &mut equations {
                    room.residuals -= &room.design.matrix * step.select_rows(&room.design.columns);
                }
                theta += step;
                break (equations, normal_matrix);
            }
            iterations += 1;
            let improved =
                (iterations < MAX_ITERATIONS).then(|| self.line_search(&theta, &step, &equations));
            let Some(improved) = improved.flatten() else {
                break (equations, normal_matrix);
            };
            (theta, values) = improved;
            let distance = self.step_size(&(&theta - &linearised_at));
            if !self.predictor.has_slow_jacobian() || distance > JACOBIAN_REUSE_STEP_SIZE {
                (jacobians, linearised_at) = (self.jacobians(&theta, &values), theta.clone());
            }
        };
        // The prior makes the normal matrix positive definite. Should rounding spoil that, the
        // covariance is taken from the diagonal of the prior precision instead.
        let from_prior =
            || DMatrix::from_diagonal(&self.prior.precision.diagonal().map(f64::recip));
        let posterior = Posterior {
            prior: Arc::clone(self.prior),
            corrections: self.corrections(&theta),
            covariance: normal_matrix
                .cholesky()
                .map_or_else(from_prior, |factor| factor.inverse()),
            noise_scale: self.noise_scale,
            theta,
        };
        (posterior, equations)
    }

    fn corrections(&self, theta: &DVector<f64>) -> Corrections {
        self.prior.corrections(theta, self.fixed_corrections)
    }

    /// Each room's values and Jacobian at the starting point.
    fn initial_linearisation(&self, theta: &DVector<f64>) -> (Vec<Vec<Value>>, Vec<Jacobian>) {
        let corrections = self.corrections(theta);
        let linearise = |fitted: &&FittedRoom| {
            let model_id = self.predictor.model_id();
            let stored = model_id.and_then(|id| fitted.initial_linearisations.get(id));
            stored.cloned().unwrap_or_else(|| {
                let values = self.predictor.values(&fitted.room, &corrections);
                let jacobian = self.predictor.jacobian(&fitted.room, &corrections, &values);
                (values, jacobian)
            })
        };
        self.rooms.iter().map(linearise).unzip()
    }

    /// Each room's predicted values at θ.
    fn values(&self, theta: &DVector<f64>) -> Vec<Vec<Value>> {
        let corrections = self.corrections(theta);
        let rooms = self.rooms.iter();
        rooms
            .map(|fitted| self.predictor.values(&fitted.room, &corrections))
            .collect()
    }

    /// Each room's Jacobian at θ, where the rooms have these values.
    fn jacobians(&self, theta: &DVector<f64>, values: &[Vec<Value>]) -> Vec<Jacobian> {
        let corrections = self.corrections(theta);
        let rooms = self.rooms.iter().zip(values);
        rooms
            .map(|(fitted, values)| self.predictor.jacobian(&fitted.room, &corrections, values))
            .collect()
    }

    /// A room's equations, one for each observable that is both measured and predicted.
    fn equations(
        &self,
        fitted: &FittedRoom,
        values: &[Value],
        jacobian: &Jacobian,
    ) -> WhitenedEquations {
        let bands = &fitted.room.survey.bands;
        let observed: Vec<(Observable, Observation)> = observables(bands.len())
            .filter(|observable| values[observable.index()].number.is_some())
            .filter_map(|observable| Some((observable, fitted.observations[observable.index()]?)))
            .collect();
        let covariance =
            error_covariance(bands, &observed, jacobian, self.unfitted_sd) * self.noise_scale;
        // Should C not be positive definite, its correlations are ignored.
        let uncorrelated = DMatrix::from_diagonal(&covariance.diagonal().map(f64::sqrt));
        let mut cholesky_factor = covariance
            .cholesky()
            .map_or(uncorrelated, |factor| factor.unpack());
        let count = observed.len();
        let mut residuals = whitened_residuals(&observed, values, &cholesky_factor)
            .unwrap_or_else(|| DVector::zeros(count));
        let variance_inflation = ((DEGREES_OF_FREEDOM + residuals.norm_squared())
            / (DEGREES_OF_FREEDOM + count as f64))
            .max(1.0);
        cholesky_factor *= variance_inflation.sqrt();
        residuals /= variance_inflation.sqrt();
        let rows: Vec<Observable> = observed.iter().map(|(observable, _)| *observable).collect();
        let mut design = self.prior.design_matrix(jacobian, &rows);
        cholesky_factor.solve_lower_triangular_mut(&mut design.matrix);
        WhitenedEquations {
            observed,
            cholesky_factor,
            variance_inflation,
            design,
            residuals,
        }
    }

    /// The matrix and the right-hand side of the normal equations.
    fn normal_equations(
        &self,
        theta: &DVector<f64>,
        rooms: &[WhitenedEquations],
    ) -> (DMatrix<f64>, DVector<f64>) {
        let mut normal_matrix = self.prior.precision.clone();
        let mut right_side = -(&self.prior.precision * theta);
        for WhitenedEquations {
            design, residuals, ..
        } in rooms
        {
            let transposed = design.matrix.transpose();
            let (room_matrix, room_right_side) =
                (&transposed * &design.matrix, &transposed * residuals);
            for (column, &column_entry) in design.columns.iter().enumerate() {
                right_side[column_entry] += room_right_side[column];
                for (row, &row_entry) in design.columns.iter().enumerate() {
                    normal_matrix[(row_entry, column_entry)] += room_matrix[(row, column)];
                }
            }
        }
        (normal_matrix, right_side)
    }

    /// The Gauss-Newton step within the upper bounds. An entry that would pass its bound is held
    /// there by a penalty, and the equations are solved again so that the others can make up for it.
    fn bounded_step(
        &self,
        theta: &DVector<f64>,
        normal_matrix: &DMatrix<f64>,
        right_side: &DVector<f64>,
    ) -> Option<DVector<f64>> {
        let (mut normal_matrix, mut right_side) = (normal_matrix.clone(), right_side.clone());
        let distance_to_bound = &self.prior.upper_bounds - theta;
        let mut is_at_bound = vec![false; theta.len()];
        loop {
            let step = normal_matrix.clone().cholesky()?.solve(&right_side);
            let violations: Vec<usize> = (0..step.len())
                .filter(|&entry| !is_at_bound[entry] && step[entry] > distance_to_bound[entry])
                .collect();
            if violations.is_empty() {
                return Some(step.inf(&distance_to_bound));
            }
            for entry in violations {
                normal_matrix[(entry, entry)] += BOUND_PENALTY;
                right_side[entry] += BOUND_PENALTY * distance_to_bound[entry];
                is_at_bound[entry] = true;
            }
        }
    }

    /// The convergence tolerance: a step that is expected to lower χ² by less than this is the last.
    ///
    /// The forecast's formula is fast and smooth, so it gets a much tighter tolerance than a model.
    /// In a large survey both are proportional to the number of rooms, so that more rooms do not
    /// also mean more iterations.
    fn tolerance(&self) -> f64 {
        let room_count = self.rooms.len().max(1) as f64;
        match self.predictor {
            Predictor::Forecast => room_count / ROOMS_PER_UNIT_TOLERANCE_OF_FORECAST,
            Predictor::Model(..) => room_count
                .sqrt()
                .max(room_count / ROOMS_PER_UNIT_TOLERANCE_OF_MODEL),
        }
    }

    /// The largest change that a step makes to an entry of θ. The offsets are left out, because the
    /// predictor is exactly linear in them.
    fn step_size(&self, step: &DVector<f64>) -> f64 {
        let octave_count = self.prior.octave_count();
        let unknowns = self.prior.unknowns.iter().enumerate();
        unknowns
            .filter(|(_, unknown)| !matches!(unknown, Unknown::Offset(_)))
            .map(|(index, _)| step.rows(index * octave_count, octave_count).amax())
            .fold(0.0, f64::max)
    }

    /// θ after the first fraction of the step that lowers the objective, and the rooms' values
    /// there, or `None` if no fraction does. The covariances and weights stay those of `equations`.
    fn line_search(
        &self,
        theta: &DVector<f64>,
        step: &DVector<f64>,
        equations: &[WhitenedEquations],
    ) -> Option<(DVector<f64>, Vec<Vec<Value>>)> {
        let room_terms = equations.iter().map(|room| room.residuals.norm_squared());
        let before = self.prior.chi_squared(theta) + room_terms.sum::<f64>();
        let max_fraction = (MAX_STEP_SIZE / self.step_size(step)).min(1.0);
        LINE_SEARCH_FRACTIONS.into_iter().find_map(|fraction| {
            let trial = theta + step * (fraction * max_fraction);
            let values = self.values(&trial);
            // A trial is rejected if the predictor no longer has a value for some observation.
            let room_terms = equations.iter().zip(&values).map(|(room, values)| {
                Some(
                    whitened_residuals(&room.observed, values, &room.cholesky_factor)?
                        .norm_squared(),
                )
            });
            let after = self.prior.chi_squared(&trial) + room_terms.sum::<Option<f64>>()?;
            (after < before).then_some((trial, values))
        })
    }
}

/// L⁻¹ (measured − predicted), or `None` if a predicted value is missing.
fn whitened_residuals(
    observed: &[(Observable, Observation)],
    values: &[Value],
    cholesky_factor: &DMatrix<f64>,
) -> Option<DVector<f64>> {
    let residual = |(observable, measured): &(Observable, Observation)| {
        Some(measured.mean_jnd - values[observable.index()].number?)
    };
    let residuals: Vec<f64> = observed.iter().map(residual).collect::<Option<_>>()?;
    cholesky_factor.solve_lower_triangular(&DVector::from(residuals))
}
