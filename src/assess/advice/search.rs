//! Chooses the products: a beam search over sets of one, two and three changes.
//!
//! Each set is sized on its own. The most promising ones are then tried with one more change.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::objective::{Clearance, Practice, RatedTreatment, TreatmentObjective, main_product};
use super::sizing::SizingProblem;
use super::treatment::TreatmentOptions;

/// No treatment has more products than this, since each is a further order and a further trade.
const MAX_CHANGES: usize = 3;
/// The number of sets that are kept for being the best, and the number of main products for which
/// the best set is kept too. Chosen by judgement.
const BEAM_WIDTH: usize = 5;

/// The most promising treatments with the `allowed` changes, best first. Their areas are not yet
/// whole modules.
pub(super) fn promising_treatments(
    objective: TreatmentObjective,
    allowed: &[usize],
) -> Vec<RatedTreatment> {
    let (mut found, mut tried) = (Vec::new(), BTreeSet::new());
    let mut beam: Vec<Vec<usize>> = vec![Vec::new()];
    for _ in 0..MAX_CHANGES {
        let extended = beam.iter().flat_map(|set| {
            let further = allowed.iter().filter(|change| !set.contains(change));
            further.map(|&change| {
                let mut larger = [set, &[change][..]].concat();
                larger.sort_unstable();
                larger
            })
        });
        let sets: Vec<Vec<usize>> = extended.filter(|set| tried.insert(set.clone())).collect();
        let mut sized: Vec<RatedTreatment> = (sets.par_iter())
            .flat_map_iter(|set| sized_treatments(objective, set))
            .collect();
        found.extend(sized.iter().cloned());
        // What is nearly enough may become the best with one more change, so here only the cost counts.
        sized.sort_by(|a, b| a.penalised_cost.total_cmp(&b.penalised_cost));
        beam = shortlist(objective.options, sized)
            .iter()
            .map(RatedTreatment::changes)
            .collect();
    }
    found.sort_by(RatedTreatment::preference);
    let meets = |rated: &RatedTreatment| rated.clearance != Clearance::Outside;
    if found.first().is_some_and(meets) {
        found.retain(meets);
    }
    shortlist(objective.options, found)
}

/// A set's best areas, and where those depart from the usual practice, its best areas that do not.
/// A result that leaves a change unused is dropped, since it belongs to a smaller set.
fn sized_treatments(objective: TreatmentObjective, changes: &[usize]) -> Vec<RatedTreatment> {
    let solve = |min_zones_m2: &[(usize, f64)]| {
        let problem = SizingProblem {
            objective,
            changes,
            min_zones_m2,
        };
        problem.solve()
    };
    let Some(free) = solve(&[]) else {
        return Vec::new();
    };
    let mut sized = Vec::new();
    if free.practice != Practice::Usual {
        sized.extend(solve(&objective.zones_to_fill_m2(&free.areas)));
    }
    if free.practice == Practice::WallsBeforeCeiling {
        sized.extend(solve(objective.ceiling_due_m2(&free.areas).as_slice()));
    }
    sized.push(free);
    sized.retain(|rated| rated.changes() == changes);
    sized
}

/// The first few of `sorted` that have different sets, and the first for each of a few main products.
fn shortlist(options: &TreatmentOptions, sorted: Vec<RatedTreatment>) -> Vec<RatedTreatment> {
    let (mut sets, mut main_products) = (BTreeSet::new(), BTreeSet::new());
    let is_kept = |rated: &RatedTreatment| {
        let is_among_best = sets.len() < BEAM_WIDTH && sets.insert(rated.changes());
        let has_new_product = main_products.len() < BEAM_WIDTH
            && main_products.insert(main_product(options, &rated.areas));
        is_among_best || has_new_product
    };
    sorted.into_iter().filter(is_kept).collect()
}

/// The best of `sorted`, and then up to `count - 1` real alternatives that meet the requirement.
///
/// An alternative has another main product if possible. It never merely adds to a better treatment.
pub(super) fn distinct_treatments(
    options: &TreatmentOptions,
    sorted: &[RatedTreatment],
    count: usize,
) -> Vec<RatedTreatment> {
    let mut chosen: Vec<&RatedTreatment> = sorted.first().into_iter().collect();
    for needs_other_product in [true, false] {
        for rated in sorted
            .iter()
            .filter(|rated| rated.clearance != Clearance::Outside)
        {
            let (changes, product) = (rated.changes(), main_product(options, &rated.areas));
            let is_like = |other: &&RatedTreatment| {
                other
                    .changes()
                    .iter()
                    .all(|change| changes.contains(change))
                    || (needs_other_product && main_product(options, &other.areas) == product)
            };
            if chosen.len() < count && !chosen.iter().any(is_like) {
                chosen.push(rated);
            }
        }
    }
    chosen.sort_by(|a, b| a.preference(b));
    chosen.into_iter().cloned().collect()
}
