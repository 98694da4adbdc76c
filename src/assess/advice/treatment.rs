//! Which surfaces of a room can be treated, with which materials, and what the treated room is like.

use crate::acoustics::{Face, PerFace};
use crate::calibrate::fit::{AdjustableRoom, RoomCalibration};
use crate::problem::{Error, Problem};
use crate::survey::{self, Covering, MaterialId, RoomId, Survey, SurveyRoom};

/// Areas are proposed in whole multiples of this. It is a choice.
pub(super) const AREA_STEP_M2: f64 = 0.1;
/// A surface whose mean coefficient over the bands reaches this is already an absorber, and is not
/// covered. It is the αw at which class D of ISO 11654 begins.
const MIN_ABSORBER_COEFFICIENT: f64 = 0.3;
/// An area up to this is floating-point error, and counts as none.
const NEGLIGIBLE_AREA_M2: f64 = 1e-6;
/// The share of a step by which an area may fall short through floating-point error, and still
/// count as a whole step.
const STEP_TOLERANCE: f64 = 1e-6;

/// The materials that may go on each face.
pub(super) struct CandidateMaterials(PerFace<Vec<MaterialId>>);

impl CandidateMaterials {
    pub(super) fn new(survey: &Survey) -> Result<Self, Error> {
        let settings = &survey.settings.advice;
        let find = |key: &str, face: Face, names: &[String]| -> Result<Vec<MaterialId>, Error> {
            let id_of = |name: &String| {
                let id = survey::find_material(survey, name, face)
                    .map_err(|reason| Problem::error(format!("advice.{key}: {reason}")))?;
                if survey.materials[id].absorption.is_none() {
                    let message = format!(
                        "advice.{key}: `{name}` has no absorption coefficients, so it cannot be proposed; give them in materials.csv"
                    );
                    return Err(Problem::error(message).into());
                }
                Ok(id)
            };
            // `none` stands for the empty name, because older versions of PowerShell drop an empty
            // argument.
            let is_none = |name: &&String| matches!(survey::name_key(name).as_str(), "" | "none");
            let named = names.iter().filter(|name| !is_none(name));
            let mut ids = named.map(id_of).collect::<Result<Vec<_>, Error>>()?;
            ids.sort_unstable();
            ids.dedup();
            Ok(ids)
        };
        let (ceiling, walls, floor) = (
            find("ceiling", Face::Ceiling, &settings.ceiling)?,
            find("walls", Face::Front, &settings.walls)?,
            find("floor", Face::Floor, &settings.floor)?,
        );
        Ok(Self(PerFace::from_fn(|face| match face {
            Face::Ceiling => ceiling.clone(),
            Face::Floor => floor.clone(),
            _ => walls.clone(),
        })))
    }
}

/// An area of one material over one existing surface.
#[derive(Debug, Clone, Copy)]
pub(super) struct TreatedArea {
    pub(super) material: MaterialId,
    pub(super) area_m2: f64,
    /// The surface that it lies on.
    pub(super) covered: Covering,
}

/// The ways in which a room can be treated. A treatment is a list of areas, one for each of
/// `placements`.
pub(super) struct TreatmentOptions {
    /// The room as a variant of itself that changes nothing.
    untreated: SurveyRoom,
    /// Each face that has area to cover, with each material that may go on it.
    pub(super) placements: Vec<(Face, MaterialId)>,
    /// The area that may be covered on each face.
    pub(super) capacity_m2: PerFace<f64>,
    /// The surfaces that may be covered, least absorbent first. Each is all the area of one material
    /// on the faces with one orientation.
    coverable: Vec<Covering>,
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
        // For a surface of unknown material, the fitted coefficients decide whether it is an absorber.
        let fitted = room.for_models(calibration.corrections());
        let settings = &survey.settings.advice;
        let mut capacity_m2 = PerFace::from_fn(|face| {
            let share = match face {
                Face::Ceiling => settings.ceiling_share,
                Face::Floor => 1.0,
                _ => settings.wall_share,
            };
            share * room.enclosure().oriented_area_m2(face)
        });
        let mut coverable = Vec::new();
        for (index, covering) in untreated.inventory.as_ref()?.coverings_by_orientation() {
            let material = covering.material.map(|id| &survey.materials[id]);
            let absorption = material
                .and_then(|material| material.absorption.as_ref())
                .unwrap_or(&fitted.surfaces[index].absorption);
            let mean_absorption = absorption.iter().sum::<f64>() / absorption.len() as f64;
            if mean_absorption >= MIN_ABSORBER_COEFFICIENT {
                // Existing absorbers count towards the share of the face that may be absorbent.
                capacity_m2[covering.face] -= covering.area_m2;
            } else if !material.is_some_and(|material| is_kept(&material.name, &settings.keep)) {
                coverable.push((mean_absorption, covering));
            }
        }
        coverable.sort_by(|a, b| a.0.total_cmp(&b.0));
        let coverable: Vec<Covering> = coverable
            .into_iter()
            .map(|(_, covering)| covering)
            .collect();
        for &face in Face::ALL {
            let on_face = coverable.iter().filter(|covering| covering.face == face);
            let coverable_m2: f64 = on_face
                .map(|covering| round_down_to_step(covering.area_m2))
                .sum();
            capacity_m2[face] =
                round_down_to_step(capacity_m2[face].clamp(0.0, coverable_m2.max(0.0)));
        }
        let faces_with_capacity = Face::ALL.iter().filter(|&&face| capacity_m2[face] > 0.0);
        let placements = faces_with_capacity
            .flat_map(|&face| {
                candidates.0[face]
                    .iter()
                    .map(move |&material| (face, material))
            })
            .collect();
        Some(Self {
            untreated,
            placements,
            capacity_m2,
            coverable,
        })
    }

    /// Distributes a treatment over the existing surfaces, covering the least absorbent first.
    pub(super) fn treated_areas(&self, areas_m2: &[f64]) -> Vec<TreatedArea> {
        let mut uncovered_m2: Vec<f64> = self
            .coverable
            .iter()
            .map(|covering| round_down_to_step(covering.area_m2))
            .collect();
        let mut treated_areas = Vec::new();
        for (&(face, material), &area_m2) in self.placements.iter().zip(areas_m2) {
            let mut unplaced_m2 = area_m2;
            for (&covering, uncovered_m2) in self.coverable.iter().zip(&mut uncovered_m2) {
                let area_m2 = unplaced_m2.min(*uncovered_m2);
                if covering.face == face && area_m2 > NEGLIGIBLE_AREA_M2 {
                    treated_areas.push(TreatedArea {
                        material,
                        area_m2,
                        covered: covering,
                    });
                    *uncovered_m2 -= area_m2;
                    unplaced_m2 -= area_m2;
                }
            }
        }
        treated_areas
    }

    /// The room with a treatment, as a variant of the untreated one.
    pub(super) fn treated_room(&self, areas_m2: &[f64]) -> SurveyRoom {
        let mut variant = self.untreated.clone();
        if let Some(inventory) = &mut variant.inventory {
            let untreated = inventory.coverings.clone();
            for treated in self.treated_areas(areas_m2) {
                // The faces share the area as they would share a row of `proposals.csv`.
                for (index, covering) in untreated.iter().enumerate() {
                    if covering.is_like(&treated.covered) {
                        let share = covering.area_m2 / treated.covered.area_m2;
                        inventory.coverings[index].area_m2 -= share * treated.area_m2;
                        inventory.coverings.push(Covering {
                            material: Some(treated.material),
                            area_m2: share * treated.area_m2,
                            ..*covering
                        });
                    }
                }
            }
            inventory
                .coverings
                .retain(|covering| covering.area_m2 > NEGLIGIBLE_AREA_M2);
        }
        variant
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

/// An area rounded down to a whole number of steps.
pub(super) fn round_down_to_step(area_m2: f64) -> f64 {
    (area_m2 / AREA_STEP_M2 + STEP_TOLERANCE).floor() * AREA_STEP_M2
}

/// Whether a word of a material's name begins with one of `keep`, so that it must stay uncovered.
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
