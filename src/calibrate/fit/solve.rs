//! The most probable corrections for one member, by Gauss-Newton steps, and its error on each
//! room when that room is taken out of the fit.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::member::Member;
use super::noise;
use super::prior::{Corrections, Prior};
use super::subject::{Observation, Point, Slopes, Subject, points};
use crate::acoustics::{Room, Value};
use crate::survey::RoomId;

const MAX_STEPS: usize = 20;
/// No coefficient's logarithm moves further in one step; beyond this the slopes mislead.
const MAX_STEP: f64 = 1.0;
/// A step that moves a coefficient's logarithm by more than this is never the last.
const LINEAR_STEP: f64 = 0.2;
/// How firmly a coefficient is held at its physical limit: within 1 %.
const LIMIT_PRECISION: f64 = 1e4;
/// Student's degrees of freedom for a room's misses, so that one wrong inventory cannot drag the rest.
const ROBUSTNESS: f64 = 10.0;

/// A measured room that a fit may use.
pub(super) struct Training<'a> {
    pub(super) id: RoomId,
    pub(super) subject: Subject<'a>,
    pub(super) observed: Vec<Option<Observation>>,
}

/// One point of a fitted room, predicted from the fit's other rooms. All in JND.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HeldOut {
    /// Measured minus predicted.
    pub(crate) error: f32,
    /// The variance from what the other rooms leave unknown of the coefficients.
    pub(crate) known_variance: f32,
    /// The variance from the expected misses of model and measurement: this room's own, and the
    /// other rooms' through the fit.
    pub(crate) missing_variance: f32,
    /// The measurement's part of that.
    pub(crate) measuring_variance: f32,
}

/// One member's fit to one set of rooms.
#[derive(Debug)]
pub(crate) struct Fit {
    pub(super) corrections: Corrections,
    pub(super) covariance: DMatrix<f64>,
    /// The part of `covariance` that would remain if the rooms had no misses at all.
    pub(super) of_prior: DMatrix<f64>,
    /// In the rule's fit, for each room, how far its uneven absorption lengthens T, as a natural logarithm.
    pub(crate) unevenness: Vec<f64>,
    /// How far the listed materials had to move, as a χ².
    pub(crate) strain: f64,
    /// For each room, every point; `None` where it is not measured or the member has no answer.
    pub(crate) held_out: Vec<Vec<Option<HeldOut>>>,
}

/// A room with some corrections, and a member's values for it.
type Evaluated = (Room, Vec<Value>);

/// A room's state during a fit.
#[derive(Clone)]
pub(super) struct Linearised {
    room: Room,
    values: Vec<Value>,
    slopes: Slopes,
    /// The slopes as they were last taken, and the room that they were taken in.
    taken: Arc<(Slopes, Room)>,
}

/// A room's linear equations, whitened so that their errors are independent with variance 1.
struct Equations {
    points: Vec<Point>,
    /// The Cholesky factor of the covariance of the room's misses.
    factor: DMatrix<f64>,
    unknowns: Vec<usize>,
    design: DMatrix<f64>,
    residuals: DVector<f64>,
}

impl Training<'_> {
    fn evaluate(&self, prior: &Prior, member: Member, corrections: &Corrections) -> Evaluated {
        let room = self.subject.room(prior, corrections);
        let values = self.subject.values(member, &room);
        (room, values)
    }

    /// The state at the prior, which owes nothing to any measurement and so serves every fold;
    /// or `None` if the room has a fitted unknown finish, and so starts elsewhere in each.
    pub(super) fn at_origin(&self, prior: &Prior, member: Member) -> Option<Linearised> {
        let settled = self
            .subject
            .beliefs
            .iter()
            .all(|(&finish, belief)| belief.listed || prior.block(finish).is_none());
        settled.then(|| self.linearise(member, self.evaluate(prior, member, &prior.origin()), None))
    }

    /// Taking slopes is most of a fit's work, so those of the `last` state are carried over if they can be.
    fn linearise(
        &self,
        member: Member,
        (room, values): Evaluated,
        last: Option<&Linearised>,
    ) -> Linearised {
        if let Some(Linearised { taken, .. }) = last
            && !member.has_cheap_slopes()
            && let Some(slopes) = self.subject.carried(&taken.0, &taken.1, &room)
        {
            return Linearised {
                room,
                values,
                slopes,
                taken: Arc::clone(taken),
            };
        }
        let slopes = match member.guide() {
            None => self.subject.slopes(member, &room, &values),
            Some(_) => self.subject.guide_slopes(member, &room),
        };
        Linearised {
            taken: Arc::new((slopes.clone(), room.clone())),
            room,
            values,
            slopes,
        }
    }

    /// Measured minus predicted, or `None` where either is missing.
    fn residual(
        &self,
        prior: &Prior,
        corrections: &Corrections,
        values: &[Value],
        point: Point,
    ) -> Option<f64> {
        let offset = prior.at(corrections, prior.offset_block(point.parameter), point.band);
        Some(self.observed[point.index()]?.jnd - values[point.index()].number? - offset)
    }

    fn equations(
        &self,
        prior: &Prior,
        corrections: &Corrections,
        state: &Linearised,
    ) -> Option<Equations> {
        let (points, residuals): (Vec<Point>, Vec<f64>) = points(prior.bands.len())
            .filter_map(|point| {
                Some((
                    point,
                    self.residual(prior, corrections, &state.values, point)?,
                ))
            })
            .unzip();
        if points.is_empty() {
            return None;
        }
        let errors: Vec<f64> = points
            .iter()
            .map(|&point| self.standard_error_jnd(point))
            .collect();
        let unfitted_sd = |finish, band: usize| {
            noise::unfitted_sd(prior, finish, self.subject.beliefs[&finish].sd[band])
        };
        let mut factor = noise::covariance(prior, &state.slopes, &points, &errors, unfitted_sd)
            .cholesky()?
            .unpack();
        let mut residuals = factor.solve_lower_triangular(&DVector::from(residuals))?;
        let count = points.len() as f64;
        let distrust = ((ROBUSTNESS + residuals.norm_squared()) / (ROBUSTNESS + count))
            .max(1.0)
            .sqrt();
        factor *= distrust;
        residuals /= distrust;
        let (unknowns, mut design) = state.slopes.design(prior, &points, true);
        factor.solve_lower_triangular_mut(&mut design);
        Some(Equations {
            points,
            factor,
            unknowns,
            design,
            residuals,
        })
    }

    fn standard_error_jnd(&self, point: Point) -> f64 {
        self.observed[point.index()].map_or(0.0, |observed| observed.standard_error_jnd)
    }

    /// The room's χ² at other corrections; infinite if the member loses an answer there.
    fn misfit(
        &self,
        prior: &Prior,
        corrections: &Corrections,
        values: &[Value],
        equations: &Equations,
    ) -> f64 {
        let residuals: Option<Vec<f64>> = equations
            .points
            .iter()
            .map(|&point| self.residual(prior, corrections, values, point))
            .collect();
        residuals
            .and_then(|residuals| {
                equations
                    .factor
                    .solve_lower_triangular(&DVector::from(residuals))
            })
            .map_or(f64::INFINITY, |whitened| whitened.norm_squared())
    }

    /// The linear fit without this room, by the Sherman-Morrison-Woodbury identity: with the hat
    /// matrix H, the whitened residuals grow by (I - H)⁻¹, which is also their covariance.
    fn held_out(
        &self,
        prior: &Prior,
        [covariance, of_prior]: [&DMatrix<f64>; 2],
        slopes: &Slopes,
        equations: &Equations,
    ) -> Option<Vec<Option<HeldOut>>> {
        let Equations {
            points,
            factor,
            unknowns,
            design,
            residuals,
        } = equations;
        let hat = design * submatrix(covariance, unknowns) * design.transpose();
        let growth = (DMatrix::identity(points.len(), points.len()) - hat)
            .cholesky()?
            .inverse();
        let spread = factor * growth;
        let errors = &spread * residuals;
        let reach = &spread * design;
        let reach_of_prior = &reach * submatrix(of_prior, unknowns);
        let mut held_out = vec![None; self.observed.len()];
        for (row, &point) in points.iter().enumerate() {
            let of_fitted =
                (spread.row(row).dot(&factor.row(row)) - factor.row(row).norm_squared()).max(0.0);
            let of_prior = reach_of_prior
                .row(row)
                .dot(&reach.row(row))
                .clamp(0.0, of_fitted);
            let of_unfitted = slopes.finishes.iter().map(|(finish, slopes)| {
                let sd =
                    noise::unfitted_sd(prior, *finish, self.subject.beliefs[finish].sd[point.band]);
                (sd * slopes[point.index()]).powi(2)
            });
            let measuring = self.standard_error_jnd(point).powi(2);
            let missing = noise::miss_sd_jnd(prior, point).powi(2)
                + noise::furnishing_variance(slopes, point);
            held_out[point.index()] = Some(HeldOut {
                error: errors[row] as f32,
                known_variance: (of_prior + of_unfitted.sum::<f64>()) as f32,
                missing_variance: (of_fitted - of_prior + missing + measuring) as f32,
                measuring_variance: measuring as f32,
            });
        }
        Some(held_out)
    }
}

pub(super) fn submatrix(matrix: &DMatrix<f64>, indices: &[usize]) -> DMatrix<f64> {
    DMatrix::from_fn(indices.len(), indices.len(), |row, column| {
        matrix[(indices[row], indices[column])]
    })
}

/// The normal equations of the prior and all rooms: the curvature of χ²/2 and its downhill slope.
fn normal_equations(
    prior: &Prior,
    corrections: &Corrections,
    rooms: &[Option<Equations>],
) -> (DMatrix<f64>, DVector<f64>) {
    let mut curvature = prior.precision.clone();
    let mut downhill = -(&prior.precision * corrections);
    for room in rooms.iter().flatten() {
        let transposed = room.design.transpose();
        let (product, pull) = (&transposed * &room.design, &transposed * &room.residuals);
        for (column, &unknown) in room.unknowns.iter().enumerate() {
            downhill[unknown] += pull[column];
            for (row, &other) in room.unknowns.iter().enumerate() {
                curvature[(other, unknown)] += product[(row, column)];
            }
        }
    }
    (curvature, downhill)
}

/// The Newton step, with every unknown that would pass its limit held there.
fn bounded_step(
    prior: &Prior,
    corrections: &Corrections,
    curvature: &DMatrix<f64>,
    downhill: &DVector<f64>,
) -> Option<DVector<f64>> {
    let (mut curvature, mut downhill) = (curvature.clone(), downhill.clone());
    let mut room_left = &prior.upper - corrections;
    loop {
        let step = curvature.clone().cholesky()?.solve(&downhill);
        let passing: Vec<usize> = (0..step.len())
            .filter(|&unknown| step[unknown] > room_left[unknown])
            .collect();
        if passing.is_empty() {
            return Some(step.inf(&(&prior.upper - corrections)));
        }
        for unknown in passing {
            curvature[(unknown, unknown)] += LIMIT_PRECISION;
            downhill[unknown] += LIMIT_PRECISION * room_left[unknown];
            room_left[unknown] = f64::INFINITY;
        }
    }
}

/// Fits one member to the rooms, from `corrections` on. `known` has the rooms' states there, where they are at hand.
pub(super) fn fit(
    prior: &Prior,
    member: Member,
    rooms: &[&Training],
    known: Vec<Option<Linearised>>,
    mut corrections: Corrections,
) -> Fit {
    let mut states: Vec<Linearised> = rooms
        .iter()
        .zip(known)
        .map(|(room, known)| {
            known.unwrap_or_else(|| {
                room.linearise(member, room.evaluate(prior, member, &corrections), None)
            })
        })
        .collect();
    let mut steps = 0;
    let equations_at =
        |corrections: &Corrections, states: &[Linearised]| -> Vec<Option<Equations>> {
            let each = rooms.iter().zip(states);
            each.map(|(room, state)| room.equations(prior, corrections, state))
                .collect()
        };
    let (mut equations, mut curvature) = loop {
        let mut equations = equations_at(&corrections, &states);
        let (curvature, downhill) = normal_equations(prior, &corrections, &equations);
        steps += 1;
        let Some(step) = bounded_step(prior, &corrections, &curvature, &downhill) else {
            break (equations, curvature);
        };
        if step.dot(&downhill) < settled_chi_squared(rooms.len())
            && longest(prior, &step) < LINEAR_STEP
        {
            // So short a step is linear, and needs no new run of the model.
            for room in equations.iter_mut().flatten() {
                room.residuals -= &room.design * step.select_rows(&room.unknowns);
            }
            corrections += step;
            break (equations, curvature);
        }
        let trial = (steps < MAX_STEPS)
            .then(|| descend(prior, member, rooms, &equations, &corrections, step));
        let Some((moved, values)) = trial.flatten() else {
            break (equations, curvature);
        };
        corrections = moved;
        for ((room, state), evaluated) in rooms.iter().zip(&mut states).zip(values) {
            *state = room.linearise(member, evaluated, Some(state));
        }
    };
    // A forecast's variance sets its own slopes against these. Along what the rooms leave open of
    // an unknown finish, any lag between the two would pass for uncertainty.
    if rooms.iter().any(|room| room.subject.has_unknown_finish()) {
        for (room, state) in rooms.iter().zip(&mut states) {
            let last = Some(&*state).filter(|_| !room.subject.has_unknown_finish());
            *state = room.linearise(member, room.evaluate(prior, member, &corrections), last);
        }
        equations = equations_at(&corrections, &states);
        (curvature, _) = normal_equations(prior, &corrections, &equations);
    }
    // The prior alone makes the curvature positive definite; if rounding says otherwise, keep its diagonal.
    let fallback = || DMatrix::from_diagonal(&prior.precision.diagonal().map(f64::recip));
    let covariance = curvature
        .cholesky()
        .map_or_else(fallback, |factor| factor.inverse());
    let of_prior = &covariance * &prior.precision * &covariance;
    let held_out = rooms
        .iter()
        .zip(&states)
        .zip(&equations)
        .map(|((room, state), equations)| {
            let found = equations.as_ref().and_then(|equations| {
                room.held_out(prior, [&covariance, &of_prior], &state.slopes, equations)
            });
            found.unwrap_or_else(|| vec![None; room.observed.len()])
        });
    let of_rule = rooms
        .iter()
        .zip(&states)
        .filter(|_| matches!(member, Member::Rule));
    Fit {
        held_out: held_out.collect(),
        unevenness: of_rule
            .map(|(room, state)| room.subject.unevenness(&state.room, &state.values))
            .collect(),
        strain: prior.strain(&corrections),
        corrections,
        covariance,
        of_prior,
    }
}

/// A step that promises to lower χ² by less than this is the last. In a large survey it is a fixed
/// amount for each room, so that more rooms do not also take more steps.
fn settled_chi_squared(rooms: usize) -> f64 {
    let rooms = rooms.max(1) as f64;
    rooms.sqrt().max(rooms / 5.0)
}

/// The furthest that a step moves a coefficient. The offsets, which come last, act linearly and do not count.
fn longest(prior: &Prior, step: &DVector<f64>) -> f64 {
    step.rows(0, (prior.scattering_block() + 1) * prior.width())
        .amax()
}

/// Takes as much of the step as lowers χ², and returns the new corrections and the rooms' values.
fn descend(
    prior: &Prior,
    member: Member,
    rooms: &[&Training],
    equations: &[Option<Equations>],
    corrections: &Corrections,
    step: DVector<f64>,
) -> Option<(Corrections, Vec<Evaluated>)> {
    let implausibility =
        |corrections: &Corrections| corrections.dot(&(&prior.precision * corrections));
    let before = implausibility(corrections)
        + equations
            .iter()
            .flatten()
            .map(|room| room.residuals.norm_squared())
            .sum::<f64>();
    let longest = longest(prior, &step);
    [1.0, 0.3].into_iter().find_map(|share| {
        let moved = corrections + &step * (share * (MAX_STEP / longest).min(1.0));
        let values: Vec<_> = rooms
            .iter()
            .map(|room| room.evaluate(prior, member, &moved))
            .collect();
        let misfits = rooms.iter().zip(&values).zip(equations).filter_map(
            |((room, (_, values)), equations)| {
                Some(room.misfit(prior, &moved, values, equations.as_ref()?))
            },
        );
        (implausibility(&moved) + misfits.sum::<f64>() < before).then_some((moved, values))
    })
}
