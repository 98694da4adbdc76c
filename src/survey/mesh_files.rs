//! Opens the meshes that `rooms.csv` names, and matches their `usemtl` names to materials.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::rc::Rc;

use super::data::{InputFile, MaterialId, Provenance, SurveyRoom};
use super::file_column::checked_file;
use super::finishes::RoomFinishes;
use super::materials::{Materials, MissingMaterial};
use super::mesh::{MeshUnit, MeshUp, read_mesh};
use super::survey_files::SurveyFiles;
use super::table::{InputRow, should_suggest_names};
use crate::acoustics::{Enclosure, Text};
use crate::input::dialect::Dialect;
use crate::input::files;
use crate::input::limits::MAX_MESH_BYTES;
use crate::input::names::nearest;
use crate::problem::Problem;

/// A message lists at most this many of a mesh's names, the largest areas first.
const MAX_NAMES_LISTED: usize = 30;

/// A room as a mesh gives it.
#[derive(Debug)]
pub(super) struct LoadedMesh {
    file: Text,
    pub(super) enclosure: Enclosure,
    /// For each face, its `usemtl` name and the material that this matches.
    faces: Vec<(String, Result<MaterialId, MissingMaterial>)>,
}

/// A mesh's file, by its canonical path, and the way in which it is read.
type MeshKey = (PathBuf, MeshUnit, MeshUp);

/// The meshes of a survey. Each is read once, however many rooms have it.
pub(super) struct MeshFiles<'a, 'files> {
    /// `None` for a room that is built in code.
    files: Option<&'a mut SurveyFiles<'files>>,
    materials: &'a Materials,
    loaded: Vec<(MeshKey, Result<Rc<LoadedMesh>, Problem>)>,
}

impl<'a, 'files> MeshFiles<'a, 'files> {
    pub(super) fn new(
        files: Option<&'a mut SurveyFiles<'files>>,
        materials: &'a Materials,
    ) -> Self {
        Self {
            files,
            materials,
            loaded: Vec::new(),
        }
    }

    /// The mesh at the path that a row gives. `None`, with an error, if it is not a room.
    pub(super) fn load(
        &mut self,
        typed: &str,
        unit: MeshUnit,
        up: MeshUp,
        row: &mut InputRow<'_>,
        problems: &mut Vec<Problem>,
    ) -> Option<Rc<LoadedMesh>> {
        let survey_files = self.files.as_mut()?;
        let folder = &survey_files.folder;
        let InputFile { path, name } =
            checked_file(typed, files::locate(folder, typed), folder, problems)
                .map_err(|message| row.add_error(message))
                .ok()?;
        let key = (files::identity(&path), unit, up);
        let index = self.loaded.iter().position(|(other, _)| *other == key);
        let index = index.unwrap_or_else(|| {
            let find = |name: &str| find_material(name, self.materials, row.dialect());
            let bytes = survey_files.read_bytes(&path, MAX_MESH_BYTES);
            let mesh = bytes
                .map_err(|message| Problem::error(message).in_file(name.clone()))
                .and_then(|bytes| read_mesh(&bytes, &name, unit, up, &|name| find(name).is_ok()));
            let mesh = mesh.map(|mut mesh| {
                problems.append(&mut mesh.problems);
                let with_material = |name: String| {
                    let material = find(&name);
                    (name, material)
                };
                let mesh = LoadedMesh {
                    file: name,
                    enclosure: mesh.enclosure,
                    faces: mesh.face_materials.into_iter().map(with_material).collect(),
                };
                problems.extend(mesh.catalogue_note(self.materials));
                Rc::new(mesh)
            });
            self.loaded.push((key, mesh));
            self.loaded.len() - 1
        });
        let mesh = self.loaded[index].1.clone();
        mesh.map_err(|error| problems.push(error)).ok()
    }
}

/// The material that a `usemtl` name stands for. Blender adds `.001` and so on to a copy of a
/// material. The underscores that exporters put for spaces are ignored in every name.
fn find_material(
    name: &str,
    materials: &Materials,
    dialect: &Dialect,
) -> Result<MaterialId, MissingMaterial> {
    let is_copy_number =
        |text: &str| text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_digit());
    match (
        materials.find_in_dialect(name, dialect),
        name.rsplit_once('.'),
    ) {
        (Err(MissingMaterial::Unlisted), Some((original, number))) if is_copy_number(number) => {
            materials.find_in_dialect(original, dialect)
        }
        (found, _) => found,
    }
}

impl LoadedMesh {
    /// The materials that its names match, once for each face.
    pub(super) fn materials(&self) -> impl Iterator<Item = MaterialId> {
        self.faces.iter().filter_map(|(_, material)| material.ok())
    }

    /// Whether a name is that of a row of `materials.csv` which was rejected.
    pub(super) fn has_rejected_material(&self) -> bool {
        (self.faces.iter()).any(|(_, material)| *material == Err(MissingMaterial::Rejected))
    }

    /// A note on the names that only the catalogue knows. An architect's name may match one of its
    /// entries by chance.
    fn catalogue_note(&self, materials: &Materials) -> Option<Problem> {
        let matches = self.faces.iter().filter_map(|(name, material)| {
            let material = &materials.list[material.ok()?];
            (material.provenance == Provenance::Catalogue).then(|| match **name == *material.name {
                true => format!("`{name}`"),
                false => format!("`{name}` as `{}`", material.name),
            })
        });
        let matches = Vec::from_iter(matches.collect::<BTreeSet<_>>());
        let message = format!(
            "these materials of the mesh are taken from the catalogue: {}; to use other coefficients, list them in materials.csv",
            matches.join(", ")
        );
        (!matches.is_empty()).then(|| Problem::note(message).in_file(self.file.clone()))
    }

    /// The finishes before any row of `surfaces.csv`. A face whose name matches no material is
    /// unlisted area.
    pub(super) fn finishes(&self) -> RoomFinishes {
        let materials = self.faces.iter().map(|(_, material)| material.ok());
        RoomFinishes::whole_faces(&self.enclosure, materials)
    }

    /// The error about the names that match no material, unless the room's rows have covered their
    /// faces.
    pub(super) fn unmatched_error(
        &self,
        finishes: &RoomFinishes,
        materials: &Materials,
        problems: &[Problem],
    ) -> Option<Problem> {
        let mut areas_m2: BTreeMap<&str, f64> = BTreeMap::new();
        for ((name, material), finish) in self.faces.iter().zip(&finishes.faces) {
            if let (Err(MissingMaterial::Unlisted), Some(area_m2)) =
                (material, finish.areas.get(&None))
            {
                *areas_m2.entry(name).or_default() += area_m2;
            }
        }
        let unnamed = areas_m2.remove("").map(|area_m2| {
            format!("faces of {area_m2:.1} m² have no material; give them one with `usemtl`, or list the room's floor, walls and ceiling in surfaces.csv")
        });
        let mut largest_first: Vec<(&str, f64)> = areas_m2.into_iter().collect();
        largest_first.sort_by(|a, b| b.1.total_cmp(&a.1));
        let described = |&(name, area_m2): &(&str, f64)| {
            let known = materials.list.iter().map(|material| &*material.name);
            match should_suggest_names(problems)
                .then(|| nearest(name, known))
                .flatten()
            {
                Some(similar) => format!("`{name}` ({area_m2:.1} m², perhaps `{similar}`)"),
                None => format!("`{name}` ({area_m2:.1} m²)"),
            }
        };
        let mut names: Vec<String> = largest_first
            .iter()
            .take(MAX_NAMES_LISTED)
            .map(described)
            .collect();
        if largest_first.len() > names.len() {
            names.push(format!("and {} more", largest_first.len() - names.len()));
        }
        let named = (!names.is_empty()).then(|| {
            format!("these materials of the mesh are in neither materials.csv nor the catalogue: {}; add each to materials.csv with its coefficients, or map it to a known name under [survey.words] in survey.toml", names.join(", "))
        });
        let parts: Vec<String> = named.into_iter().chain(unnamed).collect();
        (!parts.is_empty())
            .then(|| Problem::error(parts.join(". Also, ")).in_file(self.file.clone()))
    }

    /// Reports the room's materials that come from this mesh and have no coefficients, unless
    /// another room's measurement can give them some. A room with a material that no measurement
    /// bears on loses its inventory.
    ///
    /// `measured_rooms` counts the measured rooms that have each material.
    pub(super) fn check_unknown_materials(
        &self,
        room: &mut SurveyRoom,
        materials: &Materials,
        measured_rooms: &BTreeMap<MaterialId, usize>,
        problems: &mut Vec<Problem>,
    ) {
        let mut areas_m2: BTreeMap<MaterialId, f64> = BTreeMap::new();
        for covering in room
            .inventory
            .iter()
            .flat_map(|inventory| &inventory.coverings)
        {
            let is_unknown = |&id: &MaterialId| {
                materials.list[id].absorption.is_none() && self.materials().any(|other| other == id)
            };
            if let Some(id) = covering.material.filter(is_unknown) {
                *areas_m2.entry(id).or_default() += covering.area_m2;
            }
        }
        for (id, area_m2) in areas_m2 {
            let subject = format!(
                "the mesh's material `{}` ({area_m2:.1} m²) has no absorption coefficients",
                materials.list[id].name
            );
            let problem = match measured_rooms.get(&id) {
                None => {
                    room.inventory = None;
                    Problem::error(format!(
                        "{subject}, and this run has no measurement to fit them on; give them in materials.csv, or measure a room that has it and use `run`"
                    ))
                }
                Some(1) if room.is_measured() => Problem::warning(format!(
                    "{subject}. They are fitted to this room's measurement, but its own forecast in forecast.csv leaves that out and assumes them; give them in materials.csv, for example from the report's file of that name"
                )),
                Some(_) => continue,
            };
            problems.push(problem.in_file(self.file.clone()).in_room(&room.name));
        }
    }
}
