//! Chooses the products: a beam search over sets of one, two and three changes.
//!
//! Each set is sized on its own. The most promising ones are then tried with one more change.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::objective::{
    Clearance, MinCover, Practice, RatedTreatment, TreatmentObjective, main_product,
};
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
    let solve = |min_covers: &[MinCover]| {
        let problem = SizingProblem {
            objective,
            changes,
            min_covers,
        };
        problem.solve()
    };
    let Some(free) = solve(&[]) else {
        return Vec::new();
    };
    let mut sized = Vec::new();
    if free.practice != Practice::Usual {
        let ceiling_first = Vec::from_iter(objective.ceiling_first(&free.areas));
        sized.extend(solve(
            &[objective.zones_to_fill(&free.areas), ceiling_first.clone()].concat(),
        ));
        // The whole ceiling may make the room too dry.
        let is_enough = |whole: &RatedTreatment| whole.clearance <= free.clearance;
        if free.practice == Practice::WallsBeforeCeiling && !sized.iter().any(is_enough) {
            sized.extend(solve(&ceiling_first));
        }
    }
    sized.push(free);
    sized.retain(|rated| rated.changes() == changes);
    sized
}

/// The first few of `sorted`, and the first for each of a few main products. One that merely adds
/// to a better one is left out.
fn shortlist(options: &TreatmentOptions, sorted: Vec<RatedTreatment>) -> Vec<RatedTreatment> {
    let (mut kept, mut main_products) = (Vec::new(), BTreeSet::new());
    for rated in sorted {
        if kept.iter().any(|better| rated.includes(better)) {
            continue;
        }
        let has_new_product = main_products.len() < BEAM_WIDTH
            && main_products.insert(main_product(options, &rated.areas));
        if has_new_product || kept.len() < BEAM_WIDTH {
            kept.push(rated);
        }
    }
    kept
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
            let product = main_product(options, &rated.areas);
            let is_like = |other: &&RatedTreatment| {
                rated.includes(other)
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
