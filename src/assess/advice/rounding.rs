//! Turns a treatment's areas into whole tiles and panels, with no patch that is too small to order.
//!
//! A surface that is treated from edge to edge is the exception, since its last modules are cut.

use super::objective::{FEW_PATCHES, RatedTreatment, TreatmentObjective};
use super::treatment::{TreatedArea, TreatmentOptions};
use super::zones::{Existing, MIN_PATCH_M2, NEGLIGIBLE_AREA_M2};

/// After rounding, at most this many times a module is added or taken away, or two patches are merged.
const MAX_ADJUSTMENTS: usize = 8;

/// The best treatment in whole modules that lies near `sized`.
pub(super) fn in_whole_modules(
    objective: TreatmentObjective,
    sized: &RatedTreatment,
) -> Option<RatedTreatment> {
    let options = objective.options;
    let patches = ModularPatches::new(options, &sized.areas);
    let mut counts = patches.nearest_counts();
    let mut best = objective.rate(patches.areas(&counts)?)?;
    for _ in 0..MAX_ADJUSTMENTS {
        let all = 0..counts.len();
        let steps = all
            .clone()
            .flat_map(|patch| [1.0, -1.0].map(|step| patches.stepped(&counts, patch, step)));
        let merges = (all.clone().filter(|_| best.areas.len() > FEW_PATCHES))
            .flat_map(|from| all.clone().map(move |to| (from, to)))
            .map(|(from, to)| patches.merged(&counts, from, to));
        let neighbours = (steps.chain(merges).flatten())
            .filter_map(|counts| Some((objective.rate(patches.areas(&counts)?)?, counts)));
        let better = neighbours
            .filter(|(rated, _)| rated.practice <= best.practice)
            .filter(|(rated, _)| rated.penalised_cost < best.penalised_cost)
            .min_by(|a, b| a.0.penalised_cost.total_cmp(&b.0.penalised_cost));
        let Some(better) = better else {
            break;
        };
        (best, counts) = better;
    }
    best.min_covers.clone_from(&sized.min_covers);
    Some(best)
}

/// The patches of a treatment, whose areas follow from a count of modules for each.
struct ModularPatches<'a> {
    options: &'a TreatmentOptions,
    sized: &'a [TreatedArea],
    /// For each patch, whether it takes all that the others leave of its surface, whatever its count.
    takes_rest: Vec<bool>,
}

impl<'a> ModularPatches<'a> {
    fn new(options: &'a TreatmentOptions, sized: &'a [TreatedArea]) -> Self {
        let mut patches = Self {
            options,
            sized,
            takes_rest: Vec::new(),
        };
        let takes_rest = |patch: usize| {
            let part = options.part_of(&sized[patch]);
            let area_m2 = |other: &usize| sized[*other].area_m2;
            let sharing = || patches.sharing_part(patch);
            let covered_m2: f64 = sharing().map(|other| area_m2(&other)).sum();
            // No remainder is left that is smaller than a patch or than a module.
            part.is_whole_surface()
                && part.capacity_m2 - covered_m2 < MIN_PATCH_M2.max(patches.module_m2(patch))
                && sharing().max_by(|a, b| area_m2(a).total_cmp(&area_m2(b))) == Some(patch)
        };
        patches.takes_rest = (0..sized.len()).map(takes_rest).collect();
        patches
    }

    /// The patches on the same part of the same zone as this one, which is among them.
    fn sharing_part(&self, patch: usize) -> impl Iterator<Item = usize> {
        let place =
            |treated: &TreatedArea| (self.options.changes[treated.change].zone, treated.part);
        (0..self.sized.len())
            .filter(move |&other| place(&self.sized[other]) == place(&self.sized[patch]))
    }

    fn module_m2(&self, patch: usize) -> f64 {
        self.options.changes[self.sized[patch].change].module_m2
    }

    /// The fewest modules that a patch may have, unless it has none.
    fn min_count(&self, patch: usize) -> f64 {
        match self.options.part_of(&self.sized[patch]).existing {
            Existing::Objects { .. } => 1.0,
            Existing::Surface(_) => {
                ((MIN_PATCH_M2 - NEGLIGIBLE_AREA_M2) / self.module_m2(patch)).ceil()
            }
        }
    }

    /// Each patch's nearest count for which it and the patches before it fit on their part.
    fn nearest_counts(&self) -> Vec<f64> {
        let mut counts = vec![0.0; self.sized.len()];
        let mut carried = vec![0.0; self.options.changes.len()];
        for patch in (0..counts.len()).filter(|&patch| !self.takes_rest[patch]) {
            // What one patch of a product gains or loses by rounding, its next patch makes up for.
            let (treated, min_count) = (&self.sized[patch], self.min_count(patch));
            let wanted = treated.area_m2 / self.module_m2(patch) + carried[treated.change];
            counts[patch] = if wanted < min_count / 2.0 {
                0.0
            } else {
                wanted.round().max(min_count)
            };
            while self.areas(&counts).is_none()
                && let Some(fewer) = self.stepped(&counts, patch, -1.0)
            {
                counts = fewer;
            }
            carried[treated.change] = wanted - counts[patch];
        }
        counts
    }

    /// The counts with one patch a module larger or smaller, or with the least that it may have.
    fn stepped(&self, counts: &[f64], patch: usize, step: f64) -> Option<Vec<f64>> {
        let (count, min_count) = (counts[patch] + step, self.min_count(patch));
        let mut counts = counts.to_vec();
        counts[patch] = match count {
            _ if count < 0.0 || self.takes_rest[patch] => return None,
            _ if count >= min_count => count,
            _ if step > 0.0 => min_count,
            _ => 0.0,
        };
        Some(counts)
    }

    /// The counts with the modules of one patch moved to another of the same product.
    fn merged(&self, counts: &[f64], from: usize, to: usize) -> Option<Vec<f64>> {
        let can_merge = from != to
            && self.sized[from].change == self.sized[to].change
            && counts[from].min(counts[to]) > 0.0;
        can_merge.then(|| {
            let mut counts = counts.to_vec();
            counts[to] += std::mem::take(&mut counts[from]);
            counts
        })
    }

    /// The treatment with these counts; `None` if they do not fit.
    fn areas(&self, counts: &[f64]) -> Option<Vec<TreatedArea>> {
        let counted_m2 = |patch: usize| counts[patch] * self.module_m2(patch);
        let mut areas = Vec::new();
        for (patch, treated) in self.sized.iter().enumerate() {
            let rest_m2 = self.options.part_of(treated).capacity_m2
                - self.sharing_part(patch).map(counted_m2).sum::<f64>();
            let (area_m2, min_rest_m2) = match self.takes_rest[patch] {
                true => (rest_m2, MIN_PATCH_M2),
                false => (counted_m2(patch), 0.0),
            };
            if rest_m2 < min_rest_m2 - NEGLIGIBLE_AREA_M2 {
                return None;
            }
            areas.extend((area_m2 > 0.0).then_some(TreatedArea {
                area_m2,
                ..*treated
            }));
        }
        Some(areas)
    }
}
