//! Finds the least area by successive linear programs inside a shrinking trust region.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::places::{AREA_STEP_M2, Places, whole_steps};
use super::{Task, excesses};
use crate::acoustics::Face;

const MAX_STEPS: usize = 30;
const TRUSTED_STEPS: usize = 6;
/// Aim this far inside each limit, in JND, so that rounding cannot undo it.
const MARGIN_JND: f64 = 0.02;
/// One JND past a limit costs as much as covering all free area this many times.
const PENALTY: f64 = 20.0;
/// Slopes are taken over this share of a face's free area.
const PROBE_SHARE: f64 = 0.04;
/// The last trim tries this share of the area, for as long as that still meets the requirement.
const TRIM_SHARE: f64 = 0.96;

/// A treatment and how far it is past each limit.
struct Trial {
    areas_m2: Vec<f64>,
    excess_jnd: Vec<f64>,
}

impl Trial {
    fn new(task: &Task, places: &Places, areas_m2: Vec<f64>) -> Option<Self> {
        let excess_jnd = excesses(&task.judged(places, &areas_m2)?, task.aim)
            .iter()
            .map(|excess| excess.jnd)
            .collect();
        Some(Self {
            areas_m2,
            excess_jnd,
        })
    }

    /// How far it is past its limits, each drawn in by `margin_jnd`. A sum, since lowering the worst
    /// miss alone would spread one hopeless band's failure over the others.
    fn missed_jnd(&self, margin_jnd: f64) -> f64 {
        self.excess_jnd
            .iter()
            .map(|excess_jnd| (excess_jnd + margin_jnd).max(0.0))
            .sum()
    }

    fn total_m2(&self) -> f64 {
        self.areas_m2.iter().sum()
    }

    /// Lower is better: any treatment that meets the requirement beats any that does not.
    fn rank(&self) -> (f64, f64) {
        (self.missed_jnd(0.0), self.total_m2())
    }
}

/// The least treatment that meets the requirement; failing that, the one that comes closest.
pub(super) fn least_area(task: &Task, places: &Places) -> Vec<f64> {
    let none = vec![0.0; places.options.len()];
    let Some(mut here) = Trial::new(task, places, none.clone())
        .filter(|trial| trial.missed_jnd(0.0) > 0.0 && !none.is_empty())
    else {
        return none;
    };
    let penalty_m2 = PENALTY * places.capacity_m2.0.iter().sum::<f64>();
    let mut best = (here.rank(), none);
    let mut reach = 1.0;
    let mut slopes = None;
    for step in 0..MAX_STEPS {
        let Some(known) = slopes.take().or_else(|| slopes_per_m2(task, places, &here)) else {
            break;
        };
        let next = linear_step(places, &here, &known, reach, penalty_m2).filter(|areas_m2| {
            areas_m2
                .iter()
                .zip(&here.areas_m2)
                .any(|(new, old)| (new - old).abs() > AREA_STEP_M2 / 2.0)
        });
        let Some(next) = next.and_then(|areas_m2| Trial::new(task, places, areas_m2)) else {
            break;
        };
        if next.excess_jnd.len() != here.excess_jnd.len() {
            break;
        }
        if next.rank() < best.0 {
            best = (next.rank(), next.areas_m2.clone());
        }
        // A step along a curved limit ends a little past it, and the next one comes back. So it is
        // charged what that return would cost, not the whole penalty.
        let steepest = known
            .iter()
            .flatten()
            .fold(0.0, |steepest: f64, slope| steepest.max(slope.abs()));
        let charge_m2 = if best.0.0 > 0.0 {
            penalty_m2
        } else {
            penalty_m2.min(10.0 / steepest)
        };
        let cost = |trial: &Trial| trial.total_m2() + charge_m2 * trial.missed_jnd(MARGIN_JND);
        // A little treatment can widen the interval by more than it lowers the value, so the first
        // steps are taken on trust.
        if cost(&next) < cost(&here) || (best.0.0 > 0.0 && step < TRUSTED_STEPS) {
            here = next;
        } else {
            (reach, slopes) = (reach * 0.4, Some(known));
        }
    }
    let ((excess_jnd, _), mut areas_m2) = best;
    while excess_jnd == 0.0
        && areas_m2.iter().any(|&area_m2| area_m2 > 0.0)
        && let Some(less) = Trial::new(
            task,
            places,
            areas_m2
                .iter()
                .map(|area_m2| whole_steps(TRIM_SHARE * area_m2))
                .collect(),
        )
        && less.missed_jnd(0.0) == 0.0
    {
        areas_m2 = less.areas_m2;
    }
    areas_m2
}

/// For each option, how a square metre more of it moves each excess.
fn slopes_per_m2(task: &Task, places: &Places, here: &Trial) -> Option<Vec<Vec<f64>>> {
    let probe = |areas_m2: &[f64]| {
        let judged = task.judged(places, areas_m2)?;
        let jnd: Vec<f64> = excesses(&judged, task.aim)
            .iter()
            .map(|excess| excess.jnd)
            .collect();
        (jnd.len() == here.excess_jnd.len()).then_some(jnd)
    };
    // Backing off a little leaves room for the probe on a face that is full.
    let base_m2: Vec<f64> = here
        .areas_m2
        .iter()
        .map(|area_m2| area_m2 * (1.0 - PROBE_SHARE))
        .collect();
    let base = probe(&base_m2)?;
    let of_option = |(option, &(face, _)): (usize, &(Face, usize))| {
        let probe_m2 = PROBE_SHARE * places.capacity_m2[face];
        let mut areas_m2 = base_m2.clone();
        areas_m2[option] += probe_m2;
        Some(
            probe(&areas_m2)?
                .iter()
                .zip(&base)
                .map(|(probed, base)| (probed - base) / probe_m2)
                .collect(),
        )
    };
    places.options.iter().enumerate().map(of_option).collect()
}

/// The best treatment by the slopes, no further from `here` than `reach` of each face's free area.
fn linear_step(
    places: &Places,
    here: &Trial,
    slopes: &[Vec<f64>],
    reach: f64,
    penalty_m2: f64,
) -> Option<Vec<f64>> {
    let mut program = Problem::new(OptimizationDirection::Minimize);
    let areas: Vec<_> = places
        .options
        .iter()
        .zip(&here.areas_m2)
        .map(|(&(face, _), &area_m2)| {
            let reach_m2 = reach * places.capacity_m2[face];
            program.add_var(1.0, ((area_m2 - reach_m2).max(0.0), area_m2 + reach_m2))
        })
        .collect();
    for (limit, excess_jnd) in here.excess_jnd.iter().enumerate() {
        let shortfall = program.add_var(penalty_m2, (0.0, f64::INFINITY));
        let terms = areas
            .iter()
            .zip(slopes)
            .map(|(&area, slopes)| (area, slopes[limit]));
        let at_here: f64 = here
            .areas_m2
            .iter()
            .zip(slopes)
            .map(|(area_m2, slopes)| area_m2 * slopes[limit])
            .sum();
        let terms: Vec<_> = terms.chain([(shortfall, -1.0)]).collect();
        program.add_constraint(terms, ComparisonOp::Le, at_here - excess_jnd - MARGIN_JND);
    }
    for &face in Face::ALL {
        let on_face = areas
            .iter()
            .zip(&places.options)
            .filter(|(_, option)| option.0 == face);
        let terms: Vec<_> = on_face.map(|(&area, _)| (area, 1.0)).collect();
        if !terms.is_empty() {
            program.add_constraint(terms, ComparisonOp::Le, places.capacity_m2[face]);
        }
    }
    let solution = program.solve().ok()?.into_solution().ok()?;
    let mut left_m2 = places.capacity_m2;
    let rounded = areas
        .iter()
        .zip(&places.options)
        .map(|(&area, &(face, _))| {
            let area_m2 =
                whole_steps((solution[area] + 0.8 * AREA_STEP_M2).min(left_m2[face])).max(0.0);
            left_m2[face] -= area_m2;
            area_m2
        });
    Some(rounded.collect())
}
