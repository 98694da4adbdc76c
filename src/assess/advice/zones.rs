//! The zones of a room that a treatment may change: its hard ceiling, hard walls and hard floor,
//! and each absorber that is already there.

use crate::acoustics::{Face, PerFace, Room};
use crate::survey::{Covering, Inventory, MIN_ABSORBER_COEFFICIENT, Mounting, Survey, name_key};

/// No smaller area of one material is proposed. It is four ceiling tiles, or two wall panels.
pub(super) const MIN_PATCH_M2: f64 = 1.44;
/// Areas that differ by no more than this differ only by floating-point error.
pub(super) const NEGLIGIBLE_AREA_M2: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ZoneKind {
    HardCeiling,
    HardWalls,
    HardFloor,
    /// One absorbent material on one face, or one kind of absorbent object.
    Absorber,
}

/// What is there before treatment.
#[derive(Debug, Clone, Copy)]
pub(super) enum Existing {
    /// All the area of one material on the faces with one orientation.
    Surface(Covering),
    /// The objects at this index of the inventory. One counts as its absorption area in its best band.
    Objects { index: usize, each_m2: f64 },
}

/// A part of a zone.
#[derive(Debug, Clone, Copy)]
pub(super) struct ZonePart {
    pub(super) existing: Existing,
    /// The area that may be changed.
    pub(super) capacity_m2: f64,
    /// The parts of one rank are filled together, and before those of the next.
    pub(super) rank: usize,
}

impl ZonePart {
    /// Whether it is a whole surface that may be changed from edge to edge, with cut modules.
    pub(super) fn is_whole_surface(&self) -> bool {
        matches!(self.existing, Existing::Surface(covering)
            if covering.area_m2 - self.capacity_m2 < NEGLIGIBLE_AREA_M2)
    }
}

#[derive(Debug, Clone)]
pub(super) struct Zone {
    pub(super) kind: ZoneKind,
    /// In the order of their ranks. There is at least one.
    pub(super) parts: Vec<ZonePart>,
}

impl Zone {
    pub(super) fn capacity_m2(&self) -> f64 {
        self.parts.iter().map(|part| part.capacity_m2).sum()
    }

    /// The orientation of its first part; `None` for objects.
    pub(super) fn face(&self) -> Option<Face> {
        match self.parts[0].existing {
            Existing::Surface(covering) => Some(covering.face),
            Existing::Objects { .. } => None,
        }
    }

    /// How much of `area_m2` lies on each part.
    pub(super) fn spread_m2(&self, mut area_m2: f64) -> Vec<f64> {
        let mut spread_m2 = Vec::with_capacity(self.parts.len());
        for parts in self.parts.chunk_by(|a, b| a.rank == b.rank) {
            let capacity_m2: f64 = parts.iter().map(|part| part.capacity_m2).sum();
            let share = (area_m2 / capacity_m2).clamp(0.0, 1.0);
            spread_m2.extend(parts.iter().map(|part| share * part.capacity_m2));
            area_m2 -= capacity_m2;
        }
        spread_m2
    }
}

/// A room's zones.
pub(super) struct RoomZones {
    pub(super) list: Vec<Zone>,
    /// The area of the ceiling that is already absorbent.
    pub(super) absorbent_ceiling_m2: f64,
    /// The surfaces that are not absorbers and may be covered, least absorbent first.
    pub(super) hard_surfaces: Vec<Covering>,
}

impl RoomZones {
    /// `fitted` is the room with its fitted coefficients. For a surface of unknown material, those
    /// decide whether it is an absorber.
    pub(super) fn new(survey: &Survey, inventory: &Inventory, fitted: &Room) -> Self {
        let settings = &survey.settings.advice;
        let mut absorbent_m2 = PerFace::<f64>::default();
        let (mut hard, mut absorbers) = (Vec::new(), Vec::new());
        for (index, covering) in inventory.coverings_by_orientation() {
            let material = covering.material.map(|id| &survey.materials[id]);
            let absorption = (survey.listed_absorption(covering.material))
                .unwrap_or(&fitted.surfaces[index].absorption);
            // A word such as `glass` must not keep a glass wool ceiling from being exchanged.
            let is_kept = material.is_some_and(|material| {
                is_kept(
                    &material.name.to_lowercase().replace("glass wool", "wool"),
                    &settings.keep,
                )
            });
            if !is_hard(absorption) {
                absorbent_m2[covering.face] += covering.area_m2;
            }
            if is_kept || covering.area_m2 < MIN_PATCH_M2 {
                continue;
            }
            if is_hard(absorption) {
                hard.push((absorption.iter().sum::<f64>(), covering));
            }
            // A surface that absorbs in any one band may be taken out.
            // Nobody can be told to take out area that no row names.
            if material.is_some() && absorption.iter().any(|&a| a >= MIN_ABSORBER_COEFFICIENT) {
                absorbers.push((Existing::Surface(covering), covering.area_m2));
            }
        }
        hard.sort_by(|a, b| a.0.total_cmp(&b.0));
        let hard_surfaces: Vec<Covering> = hard.into_iter().map(|(_, covering)| covering).collect();
        absorbers.extend(mounted_objects(inventory, &settings.keep));

        let parts_on = |face: Face| {
            let share = match face {
                Face::Ceiling => settings.ceiling_share,
                Face::Floor => 1.0,
                _ => settings.wall_share,
            };
            // Existing absorbers count towards the share of the face that may be absorbent. With
            // no limit they do not, since baffles add to a ceiling's area.
            let free_m2 = match share < 1.0 {
                true => share * fitted.enclosure.oriented_area_m2(face) - absorbent_m2[face],
                false => f64::INFINITY,
            };
            let on_face = hard_surfaces
                .iter()
                .filter(|covering| covering.face == face);
            parts_within(on_face, free_m2)
        };
        let hard_zones = [
            (ZoneKind::HardCeiling, parts_on(Face::Ceiling)),
            (ZoneKind::HardWalls, wall_parts(parts_on)),
            (ZoneKind::HardFloor, parts_on(Face::Floor)),
        ];
        let absorber_zones = absorbers.into_iter().map(|(existing, capacity_m2)| {
            let part = ZonePart {
                existing,
                capacity_m2,
                rank: 0,
            };
            (ZoneKind::Absorber, vec![part])
        });
        let zones =
            (hard_zones.into_iter().chain(absorber_zones)).filter(|zone| !zone.1.is_empty());
        Self {
            list: zones.map(|(kind, parts)| Zone { kind, parts }).collect(),
            absorbent_ceiling_m2: absorbent_m2[Face::Ceiling],
            hard_surfaces,
        }
    }
}

/// Whether a surface is no absorber by its mean coefficient, and so may be covered.
pub(super) fn is_hard(absorption: &[f64]) -> bool {
    absorption.iter().sum::<f64>() < MIN_ABSORBER_COEFFICIENT * absorption.len() as f64
}

/// One part for each surface in turn, until they add up to `free_m2`.
fn parts_within<'a>(
    surfaces: impl Iterator<Item = &'a Covering>,
    mut free_m2: f64,
) -> Vec<ZonePart> {
    let parts = surfaces.enumerate().map(|(rank, &covering)| {
        let capacity_m2 = covering.area_m2.min(free_m2);
        free_m2 -= capacity_m2;
        ZonePart {
            existing: Existing::Surface(covering),
            capacity_m2,
            rank,
        }
    });
    parts
        .filter(|part| part.capacity_m2 > MIN_PATCH_M2 - NEGLIGIBLE_AREA_M2)
        .collect()
}

/// The parts of the walls. Sound lingers between opposite walls unless one of them absorbs, so the
/// first rank has one wall of each pair, which makes them adjacent. The second has the other two,
/// and the third any smaller surfaces.
fn wall_parts(parts_on: impl Fn(Face) -> Vec<ZonePart>) -> Vec<ZonePart> {
    let mut all = Vec::new();
    // Of two equal walls the back one comes first, since it sends the latest echo to a talker.
    for pair in [[Face::Back, Face::Front], [Face::Right, Face::Left]] {
        let mut walls = pair.map(|face| {
            let mut parts = parts_on(face);
            parts.sort_by(|a, b| b.capacity_m2.total_cmp(&a.capacity_m2));
            parts
        });
        let [first_m2, second_m2] =
            (walls.each_ref()).map(|parts| parts.first().map_or(0.0, |part| part.capacity_m2));
        if second_m2 > first_m2 + NEGLIGIBLE_AREA_M2 {
            walls.reverse();
        }
        for (wall_rank, parts) in walls.into_iter().enumerate() {
            all.extend(parts.into_iter().enumerate().map(|(index, part)| ZonePart {
                rank: if index == 0 { wall_rank } else { 2 },
                ..part
            }));
        }
    }
    all.sort_by_key(|part| part.rank);
    all
}

/// The absorbers that are listed by the piece, such as rafts, each kind with its total area.
fn mounted_objects(inventory: &Inventory, keep: &[String]) -> Vec<(Existing, f64)> {
    let objects = inventory.objects.iter().enumerate();
    let removable = objects.filter_map(|(index, object)| {
        // A variant's row would set the count of all the objects of one name or catalogue entry.
        let alike = inventory.objects.iter().filter(|other| {
            name_key(&other.name) == name_key(&object.name)
                || (!object.source.is_empty() && other.source == object.source)
        });
        let each_m2 = object
            .absorption_area_m2
            .iter()
            .copied()
            .fold(0.0, f64::max);
        let is_removable = object.mounting != Mounting::Standing
            && !object.in_use_only
            && alike.count() == 1
            && each_m2 > 0.0
            && object.count >= 1.0
            && !is_kept(&object.name, keep);
        is_removable.then(|| {
            (
                Existing::Objects { index, each_m2 },
                object.count.floor() * each_m2,
            )
        })
    });
    removable.collect()
}

/// Whether a word of a name begins with one of `keep`, so that the thing must stay as it is.
fn is_kept(name: &str, keep: &[String]) -> bool {
    // Each word gets a space before it, so that a match can start only where a word does.
    let words = |text: &str| {
        let spaced = text
            .to_lowercase()
            .replace(|letter: char| !letter.is_alphanumeric(), " ");
        spaced
            .split_whitespace()
            .flat_map(|word| [" ", word])
            .collect::<String>()
    };
    keep.iter()
        .map(|kept| words(kept))
        .any(|kept| !kept.is_empty() && words(name).contains(&kept))
}
