//! Finds the smallest treatment by sequential linear programming with a trust region.
//!
//! Let xⱼ be the area of placement j (one material on one face), and eᵢ(x) the exceedance of limit i
//! in just-noticeable differences (JND). The problem is to minimise Σ xⱼ subject to eᵢ(x) ≤ 0 and to
//! the capacity C_f of each face f. The forecast is not linear in x, so each iteration linearises
//! it about the current treatment x⁰ and solves
//!
//! ```text
//! minimise    Σ xⱼ + P Σ sᵢ
//! subject to  eᵢ(x⁰) + Σ Jᵢⱼ (xⱼ - x⁰ⱼ) + m ≤ sᵢ    for each limit,
//!             Σ xⱼ ≤ C_f                            over the placements on each face,
//!             |xⱼ - x⁰ⱼ| ≤ Δ C_f,  xⱼ ≥ 0,  sᵢ ≥ 0.
//! ```
//!
//! J is the Jacobian of e by finite differences, m a small margin, and Δ the radius of the trust
//! region. The slack variables sᵢ, at the penalty P, give the program a solution even where no
//! treatment meets every limit. A step that does not lower the penalised area is rejected, and Δ
//! shrinks. The result is a local optimum.
//!
//! All constants here are choices made by judgement, and none is from a source.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::treatment::{AREA_STEP_M2, TreatmentOptions, round_down_to_step};
use crate::acoustics::Face;

const MAX_ITERATIONS: usize = 30;
/// While no treatment has met the requirement, this many first steps are accepted even if they make
/// things worse. A little treatment can widen the forecast's interval by more than it lowers the
/// value, and the search must get past that.
const UNCONDITIONAL_STEPS: usize = 6;
/// m: the search aims this far inside each limit, so that rounding the areas does not undo it.
const MARGIN_JND: f64 = 0.02;
/// P: one JND past a limit costs as much as this many times all the area that can be covered.
const PENALTY_PER_CAPACITY: f64 = 20.0;
/// Once some treatment has met the requirement, one JND past a limit costs this many times the area
/// that changes an exceedance by one JND along the steepest slope.
const RETURN_COST_FACTOR: f64 = 10.0;
/// Δ is multiplied by this after a rejected step.
const TRUST_REGION_SHRINK: f64 = 0.4;
/// The step of the finite differences, as a share of the face's capacity.
const DIFFERENCE_STEP_SHARE: f64 = 0.04;
/// This share of an area step is added before an area is rounded down. So areas are mostly rounded
/// up, towards more absorption, but a sliver does not become a whole step.
const ROUND_UP_SHARE: f64 = 0.8;
/// At the end, the areas are multiplied by this for as long as the requirement is still met.
const TRIM_FACTOR: f64 = 0.96;

/// e(x): the exceedance of each limit in JND for these areas, or `None` if there is no forecast.
type ExceedanceFunction<'a> = &'a dyn Fn(&[f64]) -> Option<Vec<f64>>;

/// A treatment x, and its exceedances e(x).
#[derive(Clone)]
struct TreatmentTrial {
    areas_m2: Vec<f64>,
    exceedances_jnd: Vec<f64>,
}

impl TreatmentTrial {
    fn new(exceedances_of: ExceedanceFunction, areas_m2: Vec<f64>) -> Option<Self> {
        Some(Self {
            exceedances_jnd: exceedances_of(&areas_m2)?,
            areas_m2,
        })
    }

    /// The sum of the exceedances of the limits that are missed, after tightening each limit by
    /// `margin_jnd`. Minimising the largest one instead would sacrifice bands that can meet their
    /// limits to one that cannot.
    fn violation_jnd(&self, margin_jnd: f64) -> f64 {
        self.exceedances_jnd
            .iter()
            .map(|exceedance_jnd| (exceedance_jnd + margin_jnd).max(0.0))
            .sum()
    }

    fn misses_a_limit(&self) -> bool {
        self.violation_jnd(0.0) > 0.0
    }

    fn total_m2(&self) -> f64 {
        self.areas_m2.iter().sum()
    }

    /// The smaller violation is better; at equal violations, the smaller area is.
    fn is_better_than(&self, other: &Self) -> bool {
        (self.violation_jnd(0.0), self.total_m2()) < (other.violation_jnd(0.0), other.total_m2())
    }

    /// Whether some area differs from these by a whole step, allowing for rounding.
    fn differs_from(&self, areas_m2: &[f64]) -> bool {
        let mut pairs = areas_m2.iter().zip(&self.areas_m2);
        pairs.any(|(new, old)| (new - old).abs() > AREA_STEP_M2 / 2.0)
    }
}

/// The areas of the smallest treatment that meets the requirement; failing that, of the one that
/// comes closest.
pub(super) fn least_area(
    options: &TreatmentOptions,
    exceedances_of: ExceedanceFunction,
) -> Vec<f64> {
    let untreated_m2 = vec![0.0; options.placements.len()];
    match TreatmentTrial::new(exceedances_of, untreated_m2.clone()) {
        Some(untreated) if untreated.misses_a_limit() && !untreated_m2.is_empty() => {
            trim(iterate(options, exceedances_of, untreated), exceedances_of)
        }
        _ => untreated_m2,
    }
}

/// The best treatment that the iterations from `current` come upon.
fn iterate(
    options: &TreatmentOptions,
    exceedances_of: ExceedanceFunction,
    mut current: TreatmentTrial,
) -> TreatmentTrial {
    let penalty_m2 = PENALTY_PER_CAPACITY * options.capacity_m2.0.iter().sum::<f64>();
    let mut best = current.clone();
    let mut trust_radius = 1.0;
    // After a rejected step the current treatment is the same, and so is its Jacobian.
    let mut kept_jacobian = None;
    for iteration in 0..MAX_ITERATIONS {
        let Some(jacobian) = kept_jacobian
            .take()
            .or_else(|| jacobian_jnd_per_m2(options, exceedances_of, &current))
        else {
            break;
        };
        let Some(next) = solve_linearised(options, &current, &jacobian, trust_radius, penalty_m2)
            .filter(|areas_m2| current.differs_from(areas_m2))
            .and_then(|areas_m2| TreatmentTrial::new(exceedances_of, areas_m2))
            .filter(|next| next.exceedances_jnd.len() == current.exceedances_jnd.len())
        else {
            break;
        };
        if next.is_better_than(&best) {
            best = next.clone();
        }
        // A linear step along a curved limit ends a little outside it, and the next step returns.
        // The full penalty would reject every such step. So once the limits are known to be within
        // reach, a violation costs only about the area that the return would take.
        let violation_cost_m2 = if best.misses_a_limit() {
            penalty_m2
        } else {
            let slopes = jacobian.iter().flatten();
            let steepest = slopes.fold(0.0, |steepest: f64, slope| steepest.max(slope.abs()));
            penalty_m2.min(RETURN_COST_FACTOR / steepest)
        };
        let cost_m2 = |trial: &TreatmentTrial| {
            trial.total_m2() + violation_cost_m2 * trial.violation_jnd(MARGIN_JND)
        };
        let is_unconditional = best.misses_a_limit() && iteration < UNCONDITIONAL_STEPS;
        if cost_m2(&next) < cost_m2(&current) || is_unconditional {
            current = next;
        } else {
            trust_radius *= TRUST_REGION_SHRINK;
            kept_jacobian = Some(jacobian);
        }
    }
    best
}

/// Scales a treatment down for as long as it still meets the requirement.
fn trim(mut best: TreatmentTrial, exceedances_of: ExceedanceFunction) -> Vec<f64> {
    let scaled = |area_m2: &f64| round_down_to_step(TRIM_FACTOR * area_m2);
    while !best.misses_a_limit()
        && best.areas_m2.iter().any(|&area_m2| area_m2 > 0.0)
        && let Some(smaller) =
            TreatmentTrial::new(exceedances_of, best.areas_m2.iter().map(scaled).collect())
        && !smaller.misses_a_limit()
    {
        best = smaller;
    }
    best.areas_m2
}

/// J by forward differences: for each placement, the change in each exceedance for one more square
/// metre of it.
fn jacobian_jnd_per_m2(
    options: &TreatmentOptions,
    exceedances_of: ExceedanceFunction,
    current: &TreatmentTrial,
) -> Option<Vec<Vec<f64>>> {
    let evaluate = |areas_m2: &[f64]| {
        exceedances_of(areas_m2).filter(|jnd| jnd.len() == current.exceedances_jnd.len())
    };
    // The differences start from slightly smaller areas, so that the step fits on a face that is
    // already fully covered.
    let base_m2: Vec<f64> = (current.areas_m2.iter())
        .map(|area_m2| area_m2 * (1.0 - DIFFERENCE_STEP_SHARE))
        .collect();
    let base_jnd = evaluate(&base_m2)?;
    let placements = options.placements.iter().enumerate();
    let columns = placements.map(|(placement, &(face, _))| {
        let step_m2 = DIFFERENCE_STEP_SHARE * options.capacity_m2[face];
        let mut areas_m2 = base_m2.clone();
        areas_m2[placement] += step_m2;
        let pairs = evaluate(&areas_m2)?.into_iter().zip(&base_jnd);
        Some(
            pairs
                .map(|(stepped, base)| (stepped - base) / step_m2)
                .collect(),
        )
    });
    columns.collect()
}

/// Solves the linear program of the module's header, and rounds its areas to whole steps.
fn solve_linearised(
    options: &TreatmentOptions,
    current: &TreatmentTrial,
    jacobian: &[Vec<f64>],
    trust_radius: f64,
    penalty_m2: f64,
) -> Option<Vec<f64>> {
    let mut program = Problem::new(OptimizationDirection::Minimize);
    let areas: Vec<_> = options
        .placements
        .iter()
        .zip(&current.areas_m2)
        .map(|(&(face, _), &area_m2)| {
            let radius_m2 = trust_radius * options.capacity_m2[face];
            program.add_var(1.0, ((area_m2 - radius_m2).max(0.0), area_m2 + radius_m2))
        })
        .collect();
    for (limit, exceedance_jnd) in current.exceedances_jnd.iter().enumerate() {
        let slack = program.add_var(penalty_m2, (0.0, f64::INFINITY));
        let terms = areas
            .iter()
            .zip(jacobian)
            .map(|(&area, slopes)| (area, slopes[limit]));
        let at_current_jnd: f64 = current
            .areas_m2
            .iter()
            .zip(jacobian)
            .map(|(area_m2, slopes)| area_m2 * slopes[limit])
            .sum();
        let terms: Vec<_> = terms.chain([(slack, -1.0)]).collect();
        program.add_constraint(
            terms,
            ComparisonOp::Le,
            at_current_jnd - exceedance_jnd - MARGIN_JND,
        );
    }
    for &face in Face::ALL {
        let on_face = areas
            .iter()
            .zip(&options.placements)
            .filter(|(_, placement)| placement.0 == face);
        let terms: Vec<_> = on_face.map(|(&area, _)| (area, 1.0)).collect();
        if !terms.is_empty() {
            program.add_constraint(terms, ComparisonOp::Le, options.capacity_m2[face]);
        }
    }
    let solution = program.solve().ok()?.into_solution().ok()?;
    let mut remaining_m2 = options.capacity_m2;
    let rounded = areas
        .iter()
        .zip(&options.placements)
        .map(|(&area, &(face, _))| {
            let area_m2 = round_down_to_step(
                (solution[area] + ROUND_UP_SHARE * AREA_STEP_M2).min(remaining_m2[face]),
            )
            .max(0.0);
            remaining_m2[face] -= area_m2;
            area_m2
        });
    Some(rounded.collect())
}
