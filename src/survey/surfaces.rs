//! The rows of `surfaces.csv`.

use super::MaterialId;
use super::columns::{AREA, FACE, MATERIAL, REPLACES};
use super::materials::{Materials, Missing, not_found};
use super::table::{Row, worth_suggesting};
use crate::acoustics::Face;
use crate::input::header::Column;
use crate::input::names::{misspelt, name_key, suggest};
use crate::problem::{Place, Problem};

/// The word in `replaces` for area that no row covers.
const UNLISTED: &str = "unknown";

/// One row.
#[derive(Debug, Clone)]
pub(super) struct SurfaceRow {
    /// `None` for `walls`.
    pub(super) face: Option<Face>,
    pub(super) material: MaterialId,
    /// `None` for what is left.
    pub(super) area_m2: Option<f64>,
    /// The parent's material that it covers, itself `None` for unlisted area.
    pub(super) replaces: Option<Option<MaterialId>>,
    pub(super) place: Place,
}

impl SurfaceRow {
    /// `None` if the row has a fault, or names a material that was rejected.
    pub(super) fn read(
        row: &mut Row<'_>,
        materials: &Materials,
        problems: &mut Vec<Problem>,
    ) -> Option<Self> {
        if !row.is_aligned() {
            return None;
        }
        let face = read_face(row, &FACE);
        let material = material(row, &MATERIAL, face, materials, problems);
        let area_m2 = row.number(&AREA);
        let replaces = match name_key(row.raw(&REPLACES)).as_str() {
            "" => None,
            UNLISTED => Some(None),
            _ => Some(Some(self::material(
                row, &REPLACES, face, materials, problems,
            )?)),
        };
        row.is_sound().then_some(Self {
            face,
            material: material?,
            area_m2,
            replaces,
            place: row.place.clone(),
        })
    }

    pub(super) fn covers(&self, face: Face) -> bool {
        self.face.map_or(face.is_wall(), |own| own == face)
    }
}

/// The face that a cell names; `None` for `walls`, or with a fault.
pub(super) fn read_face(row: &mut Row<'_>, column: &Column) -> Option<Face> {
    let typed = row.text(column);
    let key = name_key(&typed).replace(['_', '-'], " ");
    match key.trim_end_matches(" wall").trim_start_matches("wall ") {
        "" | "walls" | "wall" | "all walls" => None,
        "rear" => Some(Face::Back),
        word => word
            .parse()
            .inspect_err(|_| {
                let words = Face::ALL.iter().map(|face| face.word()).chain(["walls"]);
                let remedy = suggest(
                    misspelt(word, words),
                    "write front, back, left, right, floor, ceiling or walls",
                );
                row.fault(format!("`{typed}` is not a face; {remedy}"));
            })
            .ok(),
    }
}

fn material(
    row: &mut Row<'_>,
    column: &Column,
    face: Option<Face>,
    materials: &Materials,
    problems: &mut Vec<Problem>,
) -> Option<MaterialId> {
    let name = Some(row.text(column)).filter(|name| !name.is_empty())?;
    let found = materials.find(&name);
    if let Err(Missing::Unlisted) = found {
        row.fault(not_found(
            &name,
            face.unwrap_or(Face::Front),
            if worth_suggesting(problems) {
                &materials.list
            } else {
                &[]
            },
        ));
    }
    let id = found.ok()?;
    if let Some(own) = materials.passed_over(&name, id) {
        let message = format!(
            "`{name}` is the catalogue's `{}`, and not `{own}` of materials.csv; if that was meant, spell it as it stands there",
            materials.list[id].name
        );
        problems.push(Problem::warning(message).at(&row.place));
    }
    Some(id)
}
