//! What makes one treatment better than another.
//!
//! Let xⱼ be the area of change j and cⱼ its relative cost, eᵢ the exceedance of limit i and mᵢ its
//! margin in just-noticeable differences (JND), n the number of changes, q that of the patches
//! beyond the first few, and S the floor area. Then
//!
//! ```text
//! penalised cost = Σ cⱼ xⱼ + S (κ n + μ q + λ Σ max(0, eᵢ + mᵢ) + P Σ max(0, eᵢ + ε)).
//! ```
//!
//! So a margin is bought only where it comes at a fair cost, and a limit is met at almost any. The
//! floor area is the scale because a treated room has about that much absorption area.
//!
//! All constants here are choices made by judgement, and none is from a source.

use std::cmp::Ordering;

use super::treatment::{TreatedArea, TreatmentOptions, ZoneChange};
use super::zones::{Existing, MIN_PATCH_M2, ZoneKind};
use crate::acoustics::Face;
use crate::survey::modules_to_cover;
use crate::tables::AdviceAction;

/// κ: what one more product costs in ordering and fitting.
const CHANGE_COST: f64 = 0.1;
/// μ: what one more patch costs, beyond this many.
const PATCH_COST: f64 = 0.05;
pub(super) const FEW_PATCHES: usize = 4;
/// λ: what one JND of margin is worth.
pub(super) const MARGIN_COST: f64 = 0.25;
/// P.
pub(super) const MISS_COST: f64 = 10.0;
/// ε: a limit is taken to be this much tighter, so that rounding to modules does not miss it.
pub(super) const ROUNDING_ALLOWANCE_JND: f64 = 0.1;
/// A treatment is well inside its limits if it has this share of every margin.
const WELL_INSIDE_SHARE: f64 = 0.5;
/// The share of a ceiling or a floor beyond which it is better treated whole. A ceiling counts as
/// hard until this share of it absorbs.
const MOST: f64 = 0.5;

/// eᵢ for a treatment, or `None` if the treated room has no forecast.
pub(super) type ExceedanceFunction<'a> = &'a (dyn Fn(&[TreatedArea]) -> Option<Vec<f64>> + Sync);

/// How a treatment meets the limits. Earlier variants are better, here and in the next type.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Clearance {
    WellInside,
    NearALimit,
    Outside,
}

/// How well a treatment follows the order in which rooms are treated.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Practice {
    Usual,
    /// It leaves a part of a ceiling or a floor that would better be treated whole.
    LeavesAPart,
    /// It lines walls under a ceiling that stays hard.
    WallsBeforeCeiling,
}

/// The least that a treatment has to cover of one zone.
#[derive(Debug, Clone, Copy)]
pub(super) struct MinCover {
    zone: usize,
    absorbers_only: bool,
    pub(super) area_m2: f64,
}

impl MinCover {
    /// Whether the area of this change counts towards it.
    pub(super) fn counts(self, change: &ZoneChange) -> bool {
        change.zone == self.zone && (change.is_absorber || !self.absorbers_only)
    }
}

/// A treatment with its merits.
#[derive(Debug, Clone)]
pub(super) struct RatedTreatment {
    pub(super) areas: Vec<TreatedArea>,
    /// What it was made to cover.
    pub(super) min_covers: Vec<MinCover>,
    pub(super) exceedances_jnd: Vec<f64>,
    pub(super) clearance: Clearance,
    pub(super) practice: Practice,
    /// `None` unless all its products have prices.
    pub(super) price: Option<f64>,
    pub(super) penalised_cost: f64,
}

impl RatedTreatment {
    /// The changes that it uses, in ascending order.
    pub(super) fn changes(&self) -> Vec<usize> {
        changes_of(&self.areas)
    }

    /// Whether it uses every change that `other` does.
    pub(super) fn includes(&self, other: &Self) -> bool {
        let uses = |change| self.areas.iter().any(|treated| treated.change == change);
        other.areas.iter().all(|treated| uses(treated.change))
    }

    /// The order of preference, best first.
    pub(super) fn preference(&self, other: &Self) -> Ordering {
        let by_cost = self.penalised_cost.total_cmp(&other.penalised_cost);
        if [self.clearance, other.clearance] == [Clearance::Outside; 2] {
            return by_cost;
        }
        let price = |rated: &Self| rated.price.unwrap_or(f64::INFINITY);
        ((self.clearance, self.practice).cmp(&(other.clearance, other.practice)))
            .then(price(self).total_cmp(&price(other)))
            .then(by_cost)
    }
}

fn changes_of(areas: &[TreatedArea]) -> Vec<usize> {
    let mut changes: Vec<usize> = areas.iter().map(|treated| treated.change).collect();
    changes.sort_unstable();
    changes.dedup();
    changes
}

/// Rates the treatments of one room.
#[derive(Clone, Copy)]
pub(super) struct TreatmentObjective<'a> {
    pub(super) options: &'a TreatmentOptions,
    pub(super) exceedances_of: ExceedanceFunction<'a>,
    /// mᵢ.
    pub(super) margins_jnd: &'a [f64],
}

impl TreatmentObjective<'_> {
    pub(super) fn rate(&self, areas: Vec<TreatedArea>) -> Option<RatedTreatment> {
        let exceedances_jnd = (self.exceedances_of)(&areas)?;
        let (mut penalty, mut clearance) = (0.0, Clearance::WellInside);
        for (jnd, margin_jnd) in exceedances_jnd.iter().zip(self.margins_jnd) {
            penalty += MARGIN_COST * (jnd + margin_jnd).max(0.0)
                + MISS_COST * (jnd + ROUNDING_ALLOWANCE_JND).max(0.0);
            if *jnd > 0.0 {
                clearance = Clearance::Outside;
            } else if jnd + WELL_INSIDE_SHARE * margin_jnd > 0.0 {
                clearance = clearance.max(Clearance::NearALimit);
            }
        }
        penalty += CHANGE_COST * changes_of(&areas).len() as f64
            + PATCH_COST * areas.len().saturating_sub(FEW_PATCHES) as f64;
        let change = |treated: &TreatedArea| &self.options.changes[treated.change];
        let cost = |treated: &TreatedArea| treated.area_m2 * change(treated).relative_cost;
        let price = |treated: &TreatedArea| price_of(self.options, treated);
        Some(RatedTreatment {
            min_covers: Vec::new(),
            exceedances_jnd,
            clearance,
            practice: self.practice(&areas),
            price: areas.iter().map(price).sum(),
            penalised_cost: areas.iter().map(cost).sum::<f64>()
                + self.options.floor_area_m2 * penalty,
            areas,
        })
    }

    /// The area of a treatment that counts towards `cover`.
    fn covered_m2(&self, areas: &[TreatedArea], cover: MinCover) -> f64 {
        let counting =
            (areas.iter()).filter(|treated| cover.counts(&self.options.changes[treated.change]));
        counting.map(|treated| treated.area_m2).sum()
    }

    /// If a treatment lines the walls of a room whose ceiling is hard and could be treated: the
    /// absorbers that make that ceiling count as absorbent.
    pub(super) fn ceiling_first(&self, areas: &[TreatedArea]) -> Option<MinCover> {
        let options = self.options;
        let is_in = |change, kind| options.zone_of(change).kind == kind;
        areas
            .iter()
            .find(|treated| is_in(treated.change, ZoneKind::HardWalls))?;
        let change = (0..options.changes.len()).find(|&change| {
            is_in(change, ZoneKind::HardCeiling) && options.changes[change].is_absorber
        })?;
        let absorbent_m2 = options.zones.absorbent_ceiling_m2;
        let all_m2 = absorbent_m2 + options.zone_of(change).capacity_m2();
        let cover = MinCover {
            zone: options.changes[change].zone,
            absorbers_only: true,
            area_m2: MOST * all_m2 - absorbent_m2,
        };
        (cover.area_m2 > 0.0).then_some(cover)
    }

    /// The ceilings and floors that a treatment leaves a part of, and would better treat whole.
    pub(super) fn zones_to_fill(&self, areas: &[TreatedArea]) -> Vec<MinCover> {
        let hard_ceiling = self.ceiling_first(areas).map(|cover| cover.zone);
        let zones = self.options.zones.list.iter().enumerate();
        let to_fill = zones.filter_map(|(index, zone)| {
            let face = zone.face().filter(|face| !face.is_wall())?;
            let whole = MinCover {
                zone: index,
                // Hard tiles do not complete a ceiling, and any number of them may be let into one.
                absorbers_only: face == Face::Ceiling,
                area_m2: zone.capacity_m2(),
            };
            let area_m2 = self.covered_m2(areas, whole);
            let is_due = area_m2 > MOST * whole.area_m2 || hard_ceiling == Some(index);
            (is_due && whole.area_m2 - area_m2 > MIN_PATCH_M2).then_some(whole)
        });
        to_fill.collect()
    }

    fn practice(&self, areas: &[TreatedArea]) -> Practice {
        match self.ceiling_first(areas) {
            Some(cover) if cover.area_m2 - self.covered_m2(areas, cover) > MIN_PATCH_M2 => {
                Practice::WallsBeforeCeiling
            }
            _ if self.zones_to_fill(areas).is_empty() => Practice::Usual,
            _ => Practice::LeavesAPart,
        }
    }
}

pub(super) fn module_count(options: &TreatmentOptions, treated: &TreatedArea) -> f64 {
    modules_to_cover(treated.area_m2, options.changes[treated.change].module_m2)
}

/// The price of the modules that an area takes, if it is known.
pub(super) fn price_of(options: &TreatmentOptions, treated: &TreatedArea) -> Option<f64> {
    let change = &options.changes[treated.change];
    Some(module_count(options, treated) * change.module_m2 * change.price_per_m2?)
}

/// The area of a treatment's surfaces. Objects that it takes out do not count.
pub(super) fn surface_area_m2(options: &TreatmentOptions, areas: &[TreatedArea]) -> f64 {
    let is_surface =
        |treated: &&TreatedArea| matches!(options.part_of(treated).existing, Existing::Surface(_));
    (areas.iter().filter(is_surface)).fold(0.0, |sum, treated| sum + treated.area_m2)
}

/// What tells a treatment from a real alternative: the material that it has most of, or else the
/// zone that it takes most out of.
pub(super) fn main_product(
    options: &TreatmentOptions,
    areas: &[TreatedArea],
) -> Option<(AdviceAction, usize)> {
    let total_m2 = |change: &usize| {
        let of_change = areas.iter().filter(|treated| treated.change == *change);
        of_change.map(|treated| treated.area_m2).sum::<f64>()
    };
    let largest =
        (changes_of(areas).into_iter()).max_by(|a, b| total_m2(a).total_cmp(&total_m2(b)))?;
    let change = &options.changes[largest];
    match (change.action, change.material) {
        (AdviceAction::Remove, _) | (_, None) => Some((AdviceAction::Remove, change.zone)),
        (_, Some(material)) => Some((AdviceAction::Add, material)),
    }
}
