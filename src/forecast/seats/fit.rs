//! Fits a room's materials to the values that were measured at its seats.
//!
//! Each band has its own fit. It finds the most probable θ by Bayesian least squares:
//!
//! ```text
//! χ²(θ) = Σ_k (θ_k / τ_k)² + Σ_i w_i (y_i − f_i(θ))² / σ_i²
//! ```
//!
//! | symbol | meaning |
//! | --- | --- |
//! | θ, τ | a correction of ln α for all materials, one for each of the main materials, and an offset for each parameter; and their prior standard deviations |
//! | y_i, f_i | a measured value and its forecast, in just-noticeable differences (JND) |
//! | σ_i | how far one seat differs from any forecast |
//! | w_i | the weight of Student's t distribution, which discounts an outlier |
//!
//! The rays are traced once, and every evaluation of f only weights their paths anew. The Jacobian
//! is taken once too, at θ = 0, since these logarithms depend almost linearly on ln α.
//!
//! A receiver's forecast comes from a fit that leaves out everything that was measured there.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::measurements::{FITTED_PARAMETERS, SeatObservation, observations};
use super::traced_room::TracedRoom;
use super::uncertainty::seat_sd_jnd;
use crate::acoustics::{Parameter, PerParameter};
use crate::calibrate::fit::{Corrections, Unknown};
use crate::measure::MeasuredRoom;
use crate::models::{Echogram, TracedSource, TracingEffort};
use crate::signal::mean;
use crate::survey::Pair;

/// The most sources and materials that take part, and the most groups of receivers that are left
/// out in turn. They bound the time and the memory. All figures here are chosen by judgement.
const MAX_SOURCES: usize = 6;
const MAX_MATERIALS: usize = 8;
const MAX_FOLDS: usize = 8;
/// τ of the correction that all materials share.
const COMMON_PRIOR_SD: f64 = 0.4;
/// The parameters at one seat come from one response, so together they count as about half as many
/// independent values.
const REDUNDANCY: f64 = 2.0;
/// The degrees of freedom of Student's t distribution, and the rounds that find its weights.
const DEGREES_OF_FREEDOM: f64 = 4.0;
const REWEIGHTINGS: usize = 4;
/// The change of ln α for the finite differences. It is downward, as α may be at its upper bound.
const DIFFERENCE_STEP: f64 = -0.1;
/// No step changes ln α by more than the first of these, and one under the second is the last.
const MAX_STEP: f64 = 0.7;
const FINAL_STEP: f64 = 0.05;
const MAX_STEPS: usize = 6;

/// Each pair's values in each band, in JND.
type PairValues = BTreeMap<Pair, Vec<PerParameter<Option<f64>>>>;

/// What one fit finds for one parameter in one band.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct FittedOffset {
    pub(super) offset_jnd: f64,
    /// The posterior variance of the forecast at a typical seat.
    pub(super) variance: f64,
}

/// The result of the fit to one set of receivers.
#[derive(Debug, Clone)]
pub(super) struct SeatCalibration {
    pub(super) corrections: Corrections,
    /// One entry for each band, which is `None` if nothing was measured in it.
    pub(super) offsets: Vec<Option<PerParameter<FittedOffset>>>,
    /// The factor on σ²_seat that the residuals call for. It is at least 1.
    pub(super) variance_scale: PerParameter<f64>,
}

/// All the fits to one room's seats.
pub(super) struct SeatFit<'a> {
    pub(super) room: TracedRoom<'a>,
    pub(super) measured: &'a MeasuredRoom,
    /// The paths of the sources that take part, under their indices.
    pub(super) sources: BTreeMap<usize, TracedSource>,
    /// The fit to all receivers, and then each fit that leaves some out.
    pub(super) calibrations: Vec<SeatCalibration>,
    /// For each receiver, the index of a fit that does not have it.
    pub(super) calibration_of_receiver: Vec<usize>,
    /// The forecast by the fit to all receivers, without its offsets.
    pub(super) fitted_jnd: PairValues,
    /// Its mean over the pairs, in each band.
    pub(super) mean_fitted_jnd: Vec<PerParameter<Option<f64>>>,
}

impl<'a> SeatFit<'a> {
    /// `None` if no value that a fit can use was measured.
    pub(super) fn new(room: TracedRoom<'a>, measured: &'a MeasuredRoom) -> Option<Self> {
        let mut observed: Vec<_> = (0..room.room.bands.len())
            .map(|band| observations(measured, band))
            .collect();
        let source_of =
            |observation: &SeatObservation| observation.pair.map_or(0, |pair| pair.source);
        let indices: BTreeSet<usize> = observed.iter().flatten().map(source_of).collect();
        let indices: Vec<usize> = indices.into_iter().take(MAX_SOURCES).collect();
        indices.first()?;
        for in_band in &mut observed {
            in_band.retain(|observation| indices.contains(&source_of(observation)));
        }
        let trace = |&source: &usize| {
            (
                source,
                room.trace(
                    &room.room,
                    source,
                    &room.receivers,
                    TracingEffort::Calibration,
                ),
            )
        };
        let sources: BTreeMap<usize, TracedSource> = indices.par_iter().map(trace).collect();

        let receivers: BTreeSet<usize> = measured.pairs.keys().map(|pair| pair.receiver).collect();
        let mut calibration_of_receiver = vec![0; room.listed.receivers.len()];
        for (order, &receiver) in receivers.iter().enumerate() {
            calibration_of_receiver[receiver] = 1 + order % MAX_FOLDS;
        }
        let problem = SeatProblem::new(&room, &sources);
        let fit_fold = |fold: usize| {
            let is_used = |observation: &&SeatObservation| {
                observation
                    .pair
                    .is_none_or(|pair| calibration_of_receiver[pair.receiver] != fold)
            };
            let used = observed
                .iter()
                .map(|in_band| in_band.iter().filter(is_used).copied().collect());
            problem.solve(&used.collect::<Vec<_>>())
        };
        let calibrations: Vec<_> = (0..=receivers.len().min(MAX_FOLDS))
            .into_par_iter()
            .map(fit_fold)
            .collect();
        let fitted_jnd = problem.values(&calibrations[0].corrections);
        let mean_in_band =
            |band| PerParameter::from_fn(|parameter| value_at(&fitted_jnd, None, band, parameter));
        Some(Self {
            mean_fitted_jnd: (0..observed.len()).map(mean_in_band).collect(),
            room,
            measured,
            sources,
            calibrations,
            calibration_of_receiver,
            fitted_jnd,
        })
    }
}

/// The function f and its Jacobian, which depend on no measurement and so serve every fit.
struct SeatProblem<'a> {
    room: &'a TracedRoom<'a>,
    sources: &'a BTreeMap<usize, TracedSource>,
    /// The materials that each of the first entries of θ corrects. The first has them all, and the
    /// offsets follow the last.
    materials: Vec<Vec<Unknown>>,
    /// f at θ = 0, and with each of those entries changed by `DIFFERENCE_STEP`.
    initial: PairValues,
    perturbed: Vec<PairValues>,
}

/// One band's estimate of θ.
struct BandSolution {
    theta: DVector<f64>,
    covariance: DMatrix<f64>,
    /// The parameter of each observation, and its residual over σ.
    residuals: Vec<(Parameter, f64)>,
}

impl<'a> SeatProblem<'a> {
    fn new(room: &'a TracedRoom<'a>, sources: &'a BTreeMap<usize, TracedSource>) -> Self {
        // For each material, the standard deviation of its absorption area, summed over the bands.
        let mut doubts_m2: BTreeMap<Unknown, f64> = BTreeMap::new();
        for (surface, &material) in room.room.surfaces.iter().zip(&room.materials) {
            for (band, absorption) in surface.absorption.iter().enumerate() {
                *doubts_m2.entry(material).or_default() +=
                    surface.area_m2 * absorption * material.prior_sd(room.survey, band).shared;
            }
        }
        let mut all: Vec<Unknown> = doubts_m2.keys().copied().collect();
        all.sort_by(|a, b| doubts_m2[b].total_cmp(&doubts_m2[a]));
        let main = all
            .iter()
            .take(MAX_MATERIALS)
            .map(|&material| vec![material]);
        let materials = [all.clone()].into_iter().chain(main).collect();
        let mut problem = Self {
            room,
            sources,
            materials,
            initial: PairValues::new(),
            perturbed: Vec::new(),
        };
        let changed = |changed_entry: usize| {
            problem.values(&problem.corrections(|entry, _| {
                if entry == changed_entry {
                    DIFFERENCE_STEP
                } else {
                    0.0
                }
            }))
        };
        let perturbed = (0..problem.materials.len())
            .into_par_iter()
            .map(changed)
            .collect();
        (problem.initial, problem.perturbed) = (problem.values(&Corrections::default()), perturbed);
        problem
    }

    /// The corrections for a θ that is given by entry and band.
    fn corrections(&self, theta: impl Fn(usize, usize) -> f64) -> Corrections {
        let mut corrections = Corrections::default();
        for (entry, materials) in self.materials.iter().enumerate() {
            let in_bands: Vec<f64> = (0..self.room.room.bands.len())
                .map(|band| theta(entry, band))
                .collect();
            materials
                .iter()
                .for_each(|&material| corrections.add(material, &in_bands));
        }
        corrections
    }

    fn values(&self, corrections: &Corrections) -> PairValues {
        let (room, mut values) = (self.room.corrected(corrections), PairValues::new());
        for (&source, traced) in self.sources {
            for (receiver, echograms) in traced.echograms(&room).iter().enumerate() {
                values.insert(
                    Pair { source, receiver },
                    echograms.iter().map(parameters_jnd).collect(),
                );
            }
        }
        values
    }

    fn solve(&self, observed: &[Vec<SeatObservation>]) -> SeatCalibration {
        let size = self.materials.len() + FITTED_PARAMETERS.len();
        let mut thetas = vec![DVector::zeros(size); observed.len()];
        let (mut values, mut steps) = (self.initial.clone(), 0);
        let (solutions, corrections) = loop {
            let solve_band =
                |band: usize| self.solve_band(band, &observed[band], &thetas[band], &values);
            let solutions: Vec<Option<BandSolution>> =
                (0..observed.len()).map(solve_band).collect();
            let mut largest_step = 0.0_f64;
            for (theta, solution) in thetas.iter_mut().zip(&solutions) {
                let Some(solution) = solution else { continue };
                let step = &solution.theta - &*theta;
                let size = step.rows(0, self.materials.len()).amax();
                *theta += step * (MAX_STEP / size).min(1.0);
                largest_step = largest_step.max(size);
            }
            let corrections = self.corrections(|entry, band| thetas[band][entry]);
            steps += 1;
            if largest_step < FINAL_STEP || steps == MAX_STEPS {
                break (solutions, corrections);
            }
            values = self.values(&corrections);
        };
        let offsets = |(band, solution): (usize, &Option<BandSolution>)| {
            let covariance = &solution.as_ref()?.covariance;
            Some(PerParameter::from_fn(|parameter| {
                let Some(entry) = self.offset_entry(parameter) else {
                    return FittedOffset::default();
                };
                let row = self.jacobian_row(None, band, parameter);
                FittedOffset {
                    offset_jnd: thetas[band][entry],
                    variance: (covariance * &row).dot(&row),
                }
            }))
        };
        let variance_scale = |parameter| {
            let residuals = solutions
                .iter()
                .flatten()
                .flat_map(|solution| &solution.residuals);
            let sizes = residuals
                .filter(|(other, _)| *other == parameter)
                .map(|(_, residual)| residual.abs());
            // A normal error's variance is π/2 times the square of its mean size.
            mean(sizes).map_or(1.0, |size| {
                (std::f64::consts::FRAC_PI_2 * size * size).max(1.0)
            })
        };
        SeatCalibration {
            corrections,
            offsets: solutions.iter().enumerate().map(offsets).collect(),
            variance_scale: PerParameter::from_fn(variance_scale),
        }
    }

    fn offset_entry(&self, parameter: Parameter) -> Option<usize> {
        Some(
            self.materials.len()
                + FITTED_PARAMETERS
                    .iter()
                    .position(|&other| other == parameter)?,
        )
    }

    /// The derivatives of a value with respect to θ, as a mean over all pairs if none is given.
    fn jacobian_row(&self, pair: Option<Pair>, band: usize, parameter: Parameter) -> DVector<f64> {
        let value = |values| value_at(values, pair, band, parameter);
        DVector::from_fn(
            self.materials.len() + FITTED_PARAMETERS.len(),
            |entry, _| match self.perturbed.get(entry) {
                Some(perturbed) => (value(perturbed).zip(value(&self.initial)))
                    .map_or(0.0, |(after, before)| (after - before) / DIFFERENCE_STEP),
                None => f64::from(Some(entry) == self.offset_entry(parameter)),
            },
        )
    }

    /// Minimises χ² with f linearised at `theta`, where it has these values. `None` if no
    /// observation has a forecast.
    fn solve_band(
        &self,
        band: usize,
        observed: &[SeatObservation],
        theta: &DVector<f64>,
        values: &PairValues,
    ) -> Option<BandSolution> {
        let survey = self.room.survey;
        // Each equation is a parameter, a row of the Jacobian, and what that row times θ should be,
        // both divided by σ.
        let equation = |&SeatObservation {
                            pair,
                            parameter,
                            value_jnd,
                        }: &SeatObservation| {
            let forecast_jnd =
                value_at(values, pair, band, parameter)? + theta[self.offset_entry(parameter)?];
            let (row, sd_jnd) = (
                self.jacobian_row(pair, band, parameter),
                seat_sd_jnd(parameter, survey.bands[band]),
            );
            let target = (value_jnd - forecast_jnd + row.dot(theta)) / sd_jnd;
            Some((parameter, row / sd_jnd, target))
        };
        let equations: Vec<_> = observed.iter().filter_map(equation).collect();
        equations.first()?;
        let unknowns = (self.materials[1..].iter().map(|material| material[0]))
            .chain(FITTED_PARAMETERS.map(Unknown::Offset));
        let prior_sds = [COMMON_PRIOR_SD]
            .into_iter()
            .chain(unknowns.map(|unknown| unknown.prior_sd(survey, band).shared));
        let prior_precision = DMatrix::from_diagonal(&DVector::from_iterator(
            theta.len(),
            prior_sds.map(|sd| sd.powi(-2)),
        ));
        let mut solution: Option<BandSolution> = None;
        for _ in 0..REWEIGHTINGS {
            let (mut precision, mut right_side) =
                (prior_precision.clone(), DVector::zeros(theta.len()));
            for (index, (_, row, target)) in equations.iter().enumerate() {
                let residual = solution
                    .as_ref()
                    .map_or(0.0, |last| last.residuals[index].1);
                let weight = ((DEGREES_OF_FREEDOM + 1.0)
                    / (DEGREES_OF_FREEDOM + residual * residual))
                    .min(1.0)
                    / REDUNDANCY;
                precision.ger(weight, row, row, 1.0);
                right_side.axpy(weight * target, row, 1.0);
            }
            let covariance = precision.cholesky()?.inverse();
            let theta = &covariance * right_side;
            let residuals = equations
                .iter()
                .map(|(parameter, row, target)| (*parameter, target - row.dot(&theta)));
            solution = Some(BandSolution {
                residuals: residuals.collect(),
                theta,
                covariance,
            });
        }
        solution
    }
}

/// An echogram's parameters in JND.
pub(super) fn parameters_jnd(echogram: &Echogram) -> PerParameter<Option<f64>> {
    let values = echogram.parameters();
    PerParameter::from_fn(|parameter| {
        Some(parameter.to_jnd(values[parameter]?)).filter(|jnd| jnd.is_finite())
    })
}

/// The value at a pair, or its mean over all pairs if none is given.
fn value_at(
    values: &PairValues,
    pair: Option<Pair>,
    band: usize,
    parameter: Parameter,
) -> Option<f64> {
    match pair {
        Some(pair) => values.get(&pair)?[band][parameter],
        None => mean(values.values().filter_map(|bands| bands[band][parameter])),
    }
}
