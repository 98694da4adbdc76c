//! The changes that can be made to a room, and what the room is like with some of them.

use super::candidates::{CandidateMaterials, module_m};
use super::zones::{Existing, NEGLIGIBLE_AREA_M2, RoomZones, Zone, ZoneKind, ZonePart, is_hard};
use crate::acoustics::Face;
use crate::calibrate::fit::{AdjustableRoom, RoomCalibration};
use crate::survey::{Covering, MaterialId, RoomId, Survey, SurveyRoom};
use crate::tables::AdviceAction;

/// Beside materials with prices, one without counts as this many times the dearest. So it is
/// proposed only where those cannot do the job. Chosen by judgement, like the next.
const UNPRICED_COST_FACTOR: f64 = 2.0;
/// Taking an absorber out counts as this share of the cost of fitting one.
const REMOVAL_COST: f64 = 0.3;

/// One product in one zone, or the removal of one absorber.
#[derive(Debug, Clone, Copy)]
pub(super) struct ZoneChange {
    /// An index into the room's zones.
    pub(super) zone: usize,
    pub(super) action: AdviceAction,
    /// What is there afterwards. `None` where objects or hanging absorbers are taken out.
    pub(super) material: Option<MaterialId>,
    /// Whether `material` is an absorber, unlike a hard surface or a panel for the bass.
    pub(super) is_absorber: bool,
    /// The area of one tile or panel, or what one object counts as.
    pub(super) module_m2: f64,
    /// `None` if it is not known. Taking an absorber out buys nothing, and has the price zero.
    pub(super) price_per_m2: Option<f64>,
    /// The price relative to that of the median product; 1 if there are no prices.
    pub(super) relative_cost: f64,
}

/// The area of one change on one part of its zone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct TreatedArea {
    /// An index into `TreatmentOptions::changes`.
    pub(super) change: usize,
    /// An index into the zone's parts.
    pub(super) part: usize,
    pub(super) area_m2: f64,
}

/// The ways in which a room can be treated.
pub(super) struct TreatmentOptions {
    /// The room as a variant of itself that changes nothing.
    untreated: SurveyRoom,
    pub(super) zones: RoomZones,
    pub(super) changes: Vec<ZoneChange>,
    pub(super) floor_area_m2: f64,
}

impl TreatmentOptions {
    /// `None` if the room cannot be forecast.
    pub(super) fn new(
        survey: &Survey,
        calibration: &RoomCalibration,
        id: RoomId,
        candidates: &CandidateMaterials,
    ) -> Option<Self> {
        let untreated = unchanged_variant(survey, id);
        let room = AdjustableRoom::new(survey, id, &untreated)?;
        calibration.flags(&room)?;
        let fitted = room.for_models(calibration.corrections());
        let zones = RoomZones::new(survey, untreated.inventory.as_ref()?, &fitted);
        let mut changes: Vec<ZoneChange> = (0..zones.list.len())
            .flat_map(|zone| changes_in_zone(survey, &zones, zone, candidates))
            .collect();
        set_relative_costs(&mut changes);
        Some(Self {
            floor_area_m2: room.enclosure().floor_area_m2(),
            untreated,
            zones,
            changes,
        })
    }

    pub(super) fn zone_of(&self, change: usize) -> &Zone {
        &self.zones.list[self.changes[change].zone]
    }

    pub(super) fn part_of(&self, treated: &TreatedArea) -> &ZonePart {
        &self.zone_of(treated.change).parts[treated.part]
    }

    /// Spreads one area for each of `changes` over the parts of its zone. A change continues where
    /// the one before it in the same zone has ended, which makes for few patches.
    pub(super) fn spread(&self, changes: &[usize], areas_m2: &[f64]) -> Vec<TreatedArea> {
        let mut filled_m2 = vec![0.0; self.zones.list.len()];
        let mut treatment = Vec::new();
        for (&change, area_m2) in changes.iter().zip(areas_m2) {
            let (zone, filled_m2) = (
                self.zone_of(change),
                &mut filled_m2[self.changes[change].zone],
            );
            let before_m2 = zone.spread_m2(*filled_m2);
            *filled_m2 += area_m2;
            let parts = zone
                .spread_m2(*filled_m2)
                .into_iter()
                .zip(before_m2)
                .enumerate();
            treatment.extend(parts.map(|(part, (after_m2, before_m2))| TreatedArea {
                change,
                part,
                area_m2: after_m2 - before_m2,
            }));
        }
        treatment.retain(|treated| treated.area_m2 > NEGLIGIBLE_AREA_M2);
        treatment
    }

    /// The room with a treatment, as a variant of the untreated one.
    pub(super) fn treated_room(&self, treatment: &[TreatedArea]) -> SurveyRoom {
        let mut variant = self.untreated.clone();
        let (Some(inventory), Some(untreated)) =
            (&mut variant.inventory, &self.untreated.inventory)
        else {
            return variant;
        };
        for treated in treatment {
            let changed = match self.part_of(treated).existing {
                Existing::Surface(changed) => changed,
                Existing::Objects { index, each_m2 } => {
                    inventory.objects[index].count -= treated.area_m2 / each_m2;
                    continue;
                }
            };
            // The faces share the area as they would share a row of `proposals.csv`.
            for (index, covering) in untreated.coverings.iter().enumerate() {
                if covering.is_like(&changed) {
                    let area_m2 = treated.area_m2 * covering.area_m2 / changed.area_m2;
                    inventory.coverings[index].area_m2 -= area_m2;
                    let material = self.changes[treated.change].material;
                    inventory.coverings.extend(material.map(|_| Covering {
                        material,
                        area_m2,
                        ..*covering
                    }));
                }
            }
        }
        (inventory.coverings).retain(|covering| covering.area_m2 > NEGLIGIBLE_AREA_M2);
        (inventory.objects).retain(|object| object.count > NEGLIGIBLE_AREA_M2);
        variant
    }
}

/// The changes that can be made in the zone of this index, each with a relative cost of 1.
fn changes_in_zone(
    survey: &Survey,
    zones: &RoomZones,
    zone: usize,
    candidates: &CandidateMaterials,
) -> Vec<ZoneChange> {
    let removal = |material, module_m2| ZoneChange {
        zone,
        action: AdviceAction::Remove,
        material,
        is_absorber: false,
        module_m2,
        price_per_m2: Some(0.0),
        relative_cost: REMOVAL_COST,
    };
    let covering = match zones.list[zone].parts[0].existing {
        Existing::Surface(covering) => covering,
        Existing::Objects { each_m2, .. } => return vec![removal(None, each_m2)],
    };
    let face = covering.face;
    let module_m2 = |id| module_m(survey, id, face).into_iter().product();
    let fitting = |action, id: MaterialId| ZoneChange {
        zone,
        action,
        material: Some(id),
        is_absorber: survey
            .listed_absorption(Some(id))
            .is_some_and(|absorption| !is_hard(absorption)),
        module_m2: module_m2(id),
        price_per_m2: survey.materials[id].product.price_per_m2,
        relative_cost: 1.0,
    };
    let absorbers = candidates.absorbers[face].iter().copied();
    let is_existing_absorber = zones.list[zone].kind == ZoneKind::Absorber;
    let Some(existing) = covering.material.filter(|_| is_existing_absorber) else {
        return absorbers.map(|id| fitting(AdviceAction::Add, id)).collect();
    };
    if face == Face::Ceiling && survey.materials[existing].hangs {
        return vec![removal(None, module_m2(existing))];
    }
    // Behind a panel is probably what the rest of its face has, or else what the other walls have.
    let behind = (zones.hard_surfaces.iter())
        .filter(|hard| hard.material.is_some() && hard.material != covering.material)
        .filter(|hard| hard.face == face || (hard.face.is_wall() && face.is_wall()))
        .max_by(|a, b| {
            ((a.face == face).cmp(&(b.face == face))).then(a.area_m2.total_cmp(&b.area_m2))
        });
    let hardening = match behind {
        Some(hard) => Some(removal(hard.material, module_m2(existing))),
        None => candidates.hard[face].map(|id| fitting(AdviceAction::Exchange, id)),
    };
    let exchanges = absorbers
        .filter(|&id| hardening.is_none_or(|change| change.material != Some(id)))
        .map(|id| fitting(AdviceAction::Exchange, id));
    (hardening.into_iter().chain(exchanges))
        .filter(|change| change.material != covering.material)
        .collect()
}

fn set_relative_costs(changes: &mut [ZoneChange]) {
    let is_bought = |change: &ZoneChange| change.action != AdviceAction::Remove;
    let mut prices: Vec<f64> = (changes.iter().filter(|change| is_bought(change)))
        .filter_map(|change| change.price_per_m2)
        .collect();
    prices.sort_by(f64::total_cmp);
    let Some((median, dearest)) = prices.get(prices.len() / 2).zip(prices.last()) else {
        return;
    };
    for change in changes.iter_mut().filter(|change| is_bought(change)) {
        let price_per_m2 = change
            .price_per_m2
            .unwrap_or(UNPRICED_COST_FACTOR * dearest);
        change.relative_cost = price_per_m2 / median;
    }
}

/// A room as a variant of itself that changes nothing, and was never measured.
pub(super) fn unchanged_variant(survey: &Survey, id: RoomId) -> SurveyRoom {
    SurveyRoom {
        variant_of: Some(id),
        reference_room: None,
        unfurnished_room: None,
        responses: Vec::new(),
        readings: Vec::new(),
        ..survey.rooms[id].clone()
    }
}
