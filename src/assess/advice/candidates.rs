//! The materials that may be proposed for each face, and the modules that they come in.

use crate::acoustics::{Face, PerFace};
use crate::input::units::FOOT_M;
use crate::problem::{Error, Problem};
use crate::settings::{AdviceSettings, Units};
use crate::survey::{self, MaterialId, Survey};

/// The side of a tile of the usual ceiling grid. A wall panel is two such squares.
const GRID_M: f64 = 0.6;
const IMPERIAL_GRID_M: f64 = 2.0 * FOOT_M;

/// The materials that may go on each face.
pub(in crate::assess) struct CandidateMaterials {
    pub(super) absorbers: PerFace<Vec<MaterialId>>,
    /// The material that takes the place of an absorber in a room that is too dry.
    pub(super) hard: PerFace<Option<MaterialId>>,
}

impl CandidateMaterials {
    pub(in crate::assess) fn new(survey: &Survey) -> Result<Self, Error> {
        let (settings, defaults) = (&survey.settings.advice, AdviceSettings::default());
        let (mut absorbers, mut hard) = (PerFace::default(), PerFace::default());
        for &face in Face::ALL {
            let (key, names, default_names) = match face {
                Face::Ceiling => ("ceiling", &settings.ceiling, &defaults.ceiling),
                Face::Floor => ("floor", &settings.floor, &defaults.floor),
                _ => ("walls", &settings.walls, &defaults.walls),
            };
            let (hard_key, hard_name, default_hard_name) = match face {
                Face::Ceiling => (
                    "hard_ceiling",
                    &settings.hard_ceiling,
                    &defaults.hard_ceiling,
                ),
                Face::Floor => ("hard_floor", &settings.hard_floor, &defaults.hard_floor),
                _ => ("hard_wall", &settings.hard_wall, &defaults.hard_wall),
            };
            // A survey may list a default's name without coefficients, to have it fitted. That is
            // no error, since the user did not ask for it here.
            let find_or_skip =
                |key, name: &String, is_default: bool| match find(survey, key, face, name) {
                    Err(_) if is_default => Ok(None),
                    found => found,
                };
            let mut ids: Vec<MaterialId> = Vec::new();
            for name in names {
                ids.extend(find_or_skip(key, name, names == default_names)?);
            }
            if names == default_names && face != Face::Floor {
                ids.extend(
                    priced(survey).filter(|&id| survey.materials[id].product.made_for[face]),
                );
            }
            ids.sort_unstable();
            ids.dedup();
            absorbers[face] = ids;
            hard[face] = find_or_skip(hard_key, hard_name, hard_name == default_hard_name)?;
        }
        Ok(Self { absorbers, hard })
    }

    /// Whether a proposal may fit this material on this face, as opposed to laying it bare.
    pub(in crate::assess) fn may_fit(&self, material: MaterialId, face: Face) -> bool {
        self.absorbers[face].contains(&material)
            || (face == Face::Ceiling && self.hard[face] == Some(material))
    }

    /// A note on each material that has a price, and that nothing places on a face.
    pub(super) fn notes(&self, survey: &Survey) -> Vec<Problem> {
        let is_unplaced = |id: &MaterialId| {
            !survey.materials[*id].product.made_for.0.contains(&true)
                && !self.absorbers.0.iter().any(|ids| ids.contains(id))
        };
        let note = |id: MaterialId| {
            Problem::note(format!(
                "`{}` has a price but is not proposed, since nothing says where it goes; write `ceiling` or `walls` in a column `faces`",
                survey.materials[id].name
            ))
            .in_file("materials.csv")
        };
        priced(survey).filter(is_unplaced).map(note).collect()
    }
}

/// The materials that have both a price and absorption coefficients.
fn priced(survey: &Survey) -> impl Iterator<Item = MaterialId> {
    (0..survey.materials.len()).filter(|&id| {
        let material = &survey.materials[id];
        material.product.price_per_m2.is_some() && material.absorption.is_some()
    })
}

/// The material that the setting `key` names, unless it names none.
fn find(survey: &Survey, key: &str, face: Face, name: &str) -> Result<Option<MaterialId>, Error> {
    // `none` stands for the empty name, because older versions of PowerShell drop an empty argument.
    if matches!(survey::name_key(name).as_str(), "" | "none") {
        return Ok(None);
    }
    let id = survey::find_material(survey, name, face)
        .map_err(|reason| Problem::error(format!("advice.{key}: {reason}")))?;
    if survey.materials[id].absorption.is_none() {
        let message = format!(
            "advice.{key}: `{name}` has no absorption coefficients, so it cannot be proposed; give them in materials.csv"
        );
        return Err(Problem::error(message).into());
    }
    Ok(Some(id))
}

/// The length and width of one tile or panel of a material on this face.
pub(in crate::assess) fn module_m(survey: &Survey, material: MaterialId, face: Face) -> [f64; 2] {
    let grid_m = match survey.settings.survey.units {
        Some(Units::Imperial) => IMPERIAL_GRID_M,
        _ => GRID_M,
    };
    let usual_m = [if face.is_wall() { 2.0 * grid_m } else { grid_m }, grid_m];
    survey.materials[material]
        .product
        .module_m
        .unwrap_or(usual_m)
}
