//! Finds the areas of a few given changes, by sequential linear programming with a trust region.
//!
//! The symbols are those of `objective.rs`. The exceedances e are not linear in the areas x, so each
//! iteration takes their Jacobian J about the current areas x⁰, and solves
//!
//! ```text
//! minimise    Σ cⱼ xⱼ + S (λ Σ sᵢ + P Σ vᵢ)
//! subject to  eᵢ(x⁰) + Σ Jᵢⱼ (xⱼ − x⁰ⱼ) ≤ min(sᵢ − mᵢ, vᵢ − ε)    for each limit,
//!             L_z ≤ Σ xⱼ ≤ C_z                                    over the changes in each zone z,
//!             |xⱼ − x⁰ⱼ| ≤ Δ C_z,  xⱼ ≥ 0,  sᵢ ≥ 0,  vᵢ ≥ 0.
//! ```
//!
//! C_z is the zone's capacity, L_z the least that has to be covered of it, and Δ the radius of the
//! trust region, which shrinks after a step that brings no gain. The result is a local optimum.
//!
//! All constants here are choices made by judgement, and none is from a source.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::objective::{
    MARGIN_COST, MISS_COST, MinCover, ROUNDING_ALLOWANCE_JND, RatedTreatment, TreatmentObjective,
};
use super::treatment::ZoneChange;

const MAX_ITERATIONS: usize = 12;
/// The search starts with this share of each zone's capacity for each change.
const START_SHARE: f64 = 0.2;
/// Δ is multiplied by this after a step that brings no gain.
const TRUST_REGION_SHRINK: f64 = 0.4;
/// The step of the finite differences, as a share of the zone's capacity.
const DIFFERENCE_STEP_SHARE: f64 = 0.02;
/// The search ends when no area changes by more than this share of a module.
const CONVERGED_MODULES: f64 = 0.3;

/// The problem of the module's header.
pub(super) struct SizingProblem<'a> {
    pub(super) objective: TreatmentObjective<'a>,
    pub(super) changes: &'a [usize],
    /// L_z, for the zones that have one.
    pub(super) min_covers: &'a [MinCover],
}

impl SizingProblem<'_> {
    /// The best treatment that the iterations come upon. Its areas are not yet whole modules.
    pub(super) fn solve(&self) -> Option<RatedTreatment> {
        let options = self.objective.options;
        let mut areas_m2: Vec<f64> = (self.changes.iter())
            .map(|&change| START_SHARE * self.capacity_m2(change))
            .collect();
        let mut exceedances_jnd = self.exceedances_jnd(&areas_m2)?;
        let mut best: Option<RatedTreatment> = None;
        let mut trust_radius = 1.0;
        for _ in 0..MAX_ITERATIONS {
            let next = self.jacobian_jnd_per_m2(&areas_m2).and_then(|jacobian| {
                let next_m2 =
                    self.solve_linearised(&areas_m2, &exceedances_jnd, &jacobian, trust_radius)?;
                Some((
                    self.objective
                        .rate(options.spread(self.changes, &next_m2))?,
                    next_m2,
                ))
            });
            let Some((rated, next_m2)) = next else {
                break;
            };
            let has_converged =
                (self.changes.iter().zip(&areas_m2).zip(&next_m2)).all(|((&change, old), new)| {
                    (new - old).abs() < CONVERGED_MODULES * options.changes[change].module_m2
                });
            // A step that brings no gain is still taken, since a linear step along a curved limit
            // ends a little outside it, and the next step returns.
            (areas_m2, exceedances_jnd) = (next_m2, rated.exceedances_jnd.clone());
            match &best {
                Some(best) if best.penalised_cost <= rated.penalised_cost => {
                    trust_radius *= TRUST_REGION_SHRINK;
                }
                _ => best = Some(rated),
            }
            if has_converged {
                break;
            }
        }
        best.map(|best| RatedTreatment {
            min_covers: self.min_covers.to_vec(),
            ..best
        })
    }

    fn capacity_m2(&self, change: usize) -> f64 {
        self.objective.options.zone_of(change).capacity_m2()
    }

    fn exceedances_jnd(&self, areas_m2: &[f64]) -> Option<Vec<f64>> {
        (self.objective.exceedances_of)(&self.objective.options.spread(self.changes, areas_m2))
    }

    /// J by forward differences: for each change, the slope of each exceedance.
    fn jacobian_jnd_per_m2(&self, areas_m2: &[f64]) -> Option<Vec<Vec<f64>>> {
        // The differences start from slightly smaller areas, so that the step fits in a zone that
        // is already full.
        let base_m2: Vec<f64> = (areas_m2.iter())
            .map(|area_m2| area_m2 * (1.0 - DIFFERENCE_STEP_SHARE))
            .collect();
        let base_jnd = self.exceedances_jnd(&base_m2)?;
        let columns = self.changes.iter().enumerate().map(|(column, &change)| {
            let step_m2 = DIFFERENCE_STEP_SHARE * self.capacity_m2(change);
            let mut stepped_m2 = base_m2.clone();
            stepped_m2[column] += step_m2;
            let pairs = self
                .exceedances_jnd(&stepped_m2)?
                .into_iter()
                .zip(&base_jnd);
            Some(
                pairs
                    .map(|(stepped, base)| (stepped - base) / step_m2)
                    .collect(),
            )
        });
        columns.collect()
    }

    fn solve_linearised(
        &self,
        areas_m2: &[f64],
        exceedances_jnd: &[f64],
        jacobian: &[Vec<f64>],
        trust_radius: f64,
    ) -> Option<Vec<f64>> {
        let options = self.objective.options;
        let mut program = Problem::new(OptimizationDirection::Minimize);
        let areas: Vec<_> = (self.changes.iter().zip(areas_m2))
            .map(|(&change, &area_m2)| {
                let radius_m2 = trust_radius * self.capacity_m2(change);
                let bounds_m2 = ((area_m2 - radius_m2).max(0.0), area_m2 + radius_m2);
                program.add_var(options.changes[change].relative_cost, bounds_m2)
            })
            .collect();
        for (limit, exceedance_jnd) in exceedances_jnd.iter().enumerate() {
            let slopes = || jacobian.iter().map(|slopes| slopes[limit]);
            let linear_jnd: f64 = slopes().zip(areas_m2).map(|(slope, m2)| slope * m2).sum();
            for (cost, inset_jnd) in [
                (MARGIN_COST, self.objective.margins_jnd[limit]),
                (MISS_COST, ROUNDING_ALLOWANCE_JND),
            ] {
                let slack = program.add_var(cost * options.floor_area_m2, (0.0, f64::INFINITY));
                let terms: Vec<_> = areas
                    .iter()
                    .copied()
                    .zip(slopes())
                    .chain([(slack, -1.0)])
                    .collect();
                program.add_constraint(
                    terms,
                    ComparisonOp::Le,
                    linear_jnd - exceedance_jnd - inset_jnd,
                );
            }
        }
        let terms = |counts: &dyn Fn(&ZoneChange) -> bool| {
            let counting = (areas.iter().zip(self.changes))
                .filter(|(_, change)| counts(&options.changes[**change]));
            let terms: Vec<_> = counting.map(|(&area, _)| (area, 1.0)).collect();
            (!terms.is_empty()).then_some(terms)
        };
        for (index, zone) in options.zones.list.iter().enumerate() {
            if let Some(terms) = terms(&|change| change.zone == index) {
                program.add_constraint(terms, ComparisonOp::Le, zone.capacity_m2());
            }
        }
        for cover in self.min_covers {
            program.add_constraint(
                terms(&|change| cover.counts(change))?,
                ComparisonOp::Ge,
                cover.area_m2,
            );
        }
        let solution = program.solve().ok()?.into_solution().ok()?;
        Some(areas.iter().map(|&area| solution[area].max(0.0)).collect())
    }
}
