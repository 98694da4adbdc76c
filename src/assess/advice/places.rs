//! Where a room can be treated, and the room that a treatment makes.

use crate::acoustics::{Face, PerFace};
use crate::calibrate::fit::{AdjustableRoom, RoomCalibration};
use crate::problem::{Error, Problem};
use crate::survey::{self, Covering, MaterialId, RoomId, Survey, SurveyRoom};

/// Areas are proposed in steps of this.
pub(super) const AREA_STEP_M2: f64 = 0.1;
/// A surface that absorbs this much on average is an absorber already (class D of ISO 11654), not free area.
const ABSORBER: f64 = 0.3;

/// The materials that may go on each face.
pub(super) struct Candidates(PerFace<Vec<MaterialId>>);

impl Candidates {
    pub(super) fn new(survey: &Survey) -> Result<Self, Error> {
        let settings = &survey.settings.advice;
        let find = |key: &str, face: Face, names: &[String]| -> Result<Vec<MaterialId>, Error> {
            let one = |name: &String| {
                let id = survey::find_material(survey, name, face)
                    .map_err(|reason| Problem::error(format!("advice.{key}: {reason}")))?;
                if survey.materials[id].absorption.is_none() {
                    let message = format!(
                        "advice.{key}: `{name}` has no coefficients to propose it by; give them in materials.csv"
                    );
                    return Err(Problem::error(message).into());
                }
                Ok(id)
            };
            // Older versions of PowerShell drop an empty argument, so there is a word for it.
            let is_none = |name: &&String| matches!(survey::name_key(name).as_str(), "" | "none");
            let named = names.iter().filter(|name| !is_none(name));
            let mut ids = named.map(one).collect::<Result<Vec<_>, Error>>()?;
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
pub(super) struct Patch {
    pub(super) face: Face,
    pub(super) material: MaterialId,
    pub(super) area_m2: f64,
    pub(super) replaces: Option<MaterialId>,
    /// The index of the covered surface among the room's coverings.
    covering: usize,
}

/// A room's choices. A treatment is one area for each of `options`.
pub(super) struct Places {
    /// The room as a variant of itself that changes nothing.
    untreated: SurveyRoom,
    pub(super) options: Vec<(Face, MaterialId)>,
    /// The area that may be covered on each face.
    pub(super) capacity_m2: PerFace<f64>,
    /// The coverings that may be covered, least absorbent first.
    free: Vec<(usize, Covering)>,
}

impl Places {
    pub(super) fn new(
        survey: &Survey,
        calibration: &RoomCalibration,
        id: RoomId,
        candidates: &Candidates,
    ) -> Option<Self> {
        let untreated = unchanged_variant(survey, id);
        let room = AdjustableRoom::new(survey, id, &untreated)?;
        calibration.flags(&room)?;
        // Unknown materials are free or not by what the measurements say of them.
        let fitted = room.for_models(calibration.corrections());
        let settings = &survey.settings.advice;
        let mut capacity_m2 = PerFace::from_fn(|face| {
            let share = match face {
                Face::Ceiling => settings.ceiling_share,
                Face::Floor => 1.0,
                _ => settings.wall_share,
            };
            share * room.shape.face_area_m2(face)
        });
        let mut free = Vec::new();
        for (index, (&covering, surface)) in untreated
            .inventory
            .as_ref()?
            .coverings
            .iter()
            .zip(&fitted.surfaces)
            .enumerate()
        {
            let material = covering.material.map(|id| &survey.materials[id]);
            let absorption = material
                .and_then(|material| material.absorption.as_ref())
                .unwrap_or(&surface.absorption);
            let mean = absorption.iter().sum::<f64>() / absorption.len() as f64;
            if mean >= ABSORBER {
                capacity_m2[covering.face] -= covering.area_m2;
            } else if !material.is_some_and(|material| is_kept(&material.name, &settings.keep)) {
                free.push((mean, index, covering));
            }
        }
        free.sort_by(|a, b| a.0.total_cmp(&b.0));
        let free: Vec<(usize, Covering)> = free
            .into_iter()
            .map(|(_, index, covering)| (index, covering))
            .collect();
        for &face in Face::ALL {
            let on_face = free.iter().filter(|(_, covering)| covering.face == face);
            let free_m2: f64 = on_face
                .map(|(_, covering)| whole_steps(covering.area_m2))
                .sum();
            capacity_m2[face] = whole_steps(capacity_m2[face].clamp(0.0, free_m2.max(0.0)));
        }
        let open = Face::ALL.iter().filter(|&&face| capacity_m2[face] > 0.0);
        let options = open
            .flat_map(|&face| {
                candidates.0[face]
                    .iter()
                    .map(move |&material| (face, material))
            })
            .collect();
        Some(Self {
            untreated,
            options,
            capacity_m2,
            free,
        })
    }

    /// The treatment laid over the free surfaces.
    pub(super) fn patches(&self, areas_m2: &[f64]) -> Vec<Patch> {
        let mut left_m2: Vec<f64> = self
            .free
            .iter()
            .map(|(_, covering)| whole_steps(covering.area_m2))
            .collect();
        let mut patches = Vec::new();
        for (&(face, material), &area_m2) in self.options.iter().zip(areas_m2) {
            let mut to_lay_m2 = area_m2;
            for (&(index, covering), left_m2) in self.free.iter().zip(&mut left_m2) {
                let area_m2 = to_lay_m2.min(*left_m2);
                if covering.face == face && area_m2 > 1e-6 {
                    patches.push(Patch {
                        face,
                        material,
                        area_m2,
                        replaces: covering.material,
                        covering: index,
                    });
                    *left_m2 -= area_m2;
                    to_lay_m2 -= area_m2;
                }
            }
        }
        patches
    }

    /// The room with a treatment, as a variant of the untreated one.
    pub(super) fn variant(&self, areas_m2: &[f64]) -> SurveyRoom {
        let mut variant = self.untreated.clone();
        if let Some(inventory) = &mut variant.inventory {
            for patch in self.patches(areas_m2) {
                inventory.coverings[patch.covering].area_m2 -= patch.area_m2;
                inventory.coverings.push(Covering {
                    face: patch.face,
                    material: Some(patch.material),
                    area_m2: patch.area_m2,
                });
            }
            inventory
                .coverings
                .retain(|covering| covering.area_m2 > 1e-6);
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
pub(super) fn whole_steps(area_m2: f64) -> f64 {
    (area_m2 / AREA_STEP_M2 + 1e-6).floor() * AREA_STEP_M2
}

fn is_kept(name: &str, keep: &[String]) -> bool {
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
