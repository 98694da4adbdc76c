//! The rows of `surfaces.csv`.

use super::columns::{AREA, FACE, MATERIAL, OUTER_SIZE, PIECE_COUNT, REPLACES};
use super::data::MaterialId;
use super::face_column::NamedFaces;
use super::materials::{Materials, MissingMaterial, not_found_message};
use super::table::{InputRow, should_suggest_names};
use crate::acoustics::Face;
use crate::input::header::ColumnSpec;
use crate::input::names::name_key;
use crate::problem::{Place, Problem};

/// The word in `replaces` for area that no row covers.
const UNLISTED: &str = "unknown";
/// The relative difference up to which a row's area agrees with the product of its sides. Areas
/// are often rounded. Chosen by judgement.
const AREA_TOLERANCE: f64 = 0.05;

/// One row of `surfaces.csv`: a material on a face, or on a part of one.
#[derive(Debug, Clone)]
pub(super) struct SurfaceRow {
    pub(super) faces: NamedFaces,
    pub(super) material: MaterialId,
    /// `None` for the rest of the face.
    pub(super) area_m2: Option<f64>,
    /// In a variant or a mesh, the material that this one replaces. `Some(None)` replaces area that
    /// no row covers.
    pub(super) replaces: Option<Option<MaterialId>>,
    pub(super) place: Place,
}

impl SurfaceRow {
    /// `None` if the row has an error, or names a material that was rejected.
    pub(super) fn read(
        row: &mut InputRow<'_>,
        materials: &Materials,
        problems: &mut Vec<Problem>,
    ) -> Option<Self> {
        if !row.is_aligned() {
            return None;
        }
        let is_anywhere = !row.is_empty(&REPLACES)
            && matches!(
                name_key(row.dialect().word(&row.shown(&FACE))).as_str(),
                "" | "all"
            );
        let faces = match is_anywhere {
            true => Some(NamedFaces::All),
            false => NamedFaces::read(row, &FACE),
        };
        let face = match faces {
            Some(NamedFaces::Oriented(face)) => face,
            _ => Face::Front,
        };
        let material = read_material(row, &MATERIAL, face, materials, problems);
        let area_m2 = read_area_m2(row);
        let replaces = match name_key(row.dialect().word(&row.shown(&REPLACES))).as_str() {
            "" => None,
            UNLISTED => Some(None),
            _ => Some(Some(read_material(
                row, &REPLACES, face, materials, problems,
            )?)),
        };
        row.is_valid().then_some(Self {
            faces: faces?,
            material: material?,
            area_m2,
            replaces,
            place: row.place.clone(),
        })
    }
}

/// The total area of a row's pieces. `None` stands for the rest of the face, unless the row has
/// gained an error.
fn read_area_m2(row: &mut InputRow<'_>) -> Option<f64> {
    let (area_m2, count) = (row.number(&AREA), row.number(&PIECE_COUNT).unwrap_or(1.0));
    let sides_m: Vec<f64> = OUTER_SIZE
        .iter()
        .filter_map(|side| row.number(side))
        .collect();
    let area_from_sides_m2 = (sides_m.len() == 2).then(|| sides_m[0] * sides_m[1]);
    let relative_error = |area_m2: f64, pieces: f64| {
        area_from_sides_m2.map_or(f64::INFINITY, |piece_m2| {
            (area_m2 / (pieces * piece_m2) - 1.0).abs()
        })
    };
    match (area_m2, area_from_sides_m2) {
        // The area is normally that of one piece, but here the sides show that it is the total.
        (Some(area_m2), _)
            if relative_error(area_m2, count)
                < relative_error(area_m2, 1.0).min(AREA_TOLERANCE) =>
        {
            Some(area_m2)
        }
        (Some(area_m2), _) => {
            if !sides_m.is_empty() && relative_error(area_m2, 1.0) > AREA_TOLERANCE {
                row.add_warning(format!("the sides are not used, since the row gives an area of {area_m2:.2} m² that is not their product; check both"));
            }
            Some(count * area_m2)
        }
        (None, Some(piece_m2)) => Some(count * piece_m2),
        (None, None) if count == 0.0 => Some(0.0),
        (None, None) => {
            if row.is_valid() && (count != 1.0 || !sides_m.is_empty()) {
                row.add_error("the row has a count or a side, but no area; give the area of one piece or two of its sides, or empty those cells for the rest of the face".into());
            }
            None
        }
    }
}

/// The material that a cell names. `face` serves only to suggest a suitable name if there is no
/// such material.
fn read_material(
    row: &mut InputRow<'_>,
    column: &ColumnSpec,
    face: Face,
    materials: &Materials,
    problems: &mut Vec<Problem>,
) -> Option<MaterialId> {
    let name = Some(row.text(column)).filter(|name| !name.is_empty())?;
    let lookup = materials.find_in_dialect(&name, row.dialect());
    if let Err(MissingMaterial::Unlisted) = lookup {
        row.add_error(not_found_message(
            &name,
            face,
            if should_suggest_names(problems) {
                &materials.list
            } else {
                &[]
            },
            row.input_kind(),
        ));
    }
    let id = lookup.ok()?;
    if let Some(similar) = materials.similar_user_material(&name, id) {
        let user_materials = row
            .input_kind()
            .choose("materials.csv", "the design's custom materials");
        let message = format!(
            "`{name}` is taken to be the catalogue's `{}`, and not `{similar}` of {user_materials}; if you meant the second, spell it exactly so",
            materials.list[id].name
        );
        problems.push(Problem::warning(message).at(&row.place));
    }
    Some(id)
}
