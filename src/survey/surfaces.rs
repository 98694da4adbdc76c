//! The rows of `surfaces.csv`.

use super::MaterialId;
use super::columns::{AREA, FACE, MATERIAL, OUTER_SIZE, PIECES, REPLACES};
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
        let area_m2 = read_area_m2(row);
        let replaces = match name_key(row.dialect().word(&row.shown(&REPLACES))).as_str() {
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

/// The area of all of a row's pieces; `None` for what is left of the face, or with a fault.
fn read_area_m2(row: &mut Row<'_>) -> Option<f64> {
    /// Areas are often rounded, and their sides are not.
    const TOLERANCE: f64 = 0.05;
    let (area_m2, count) = (row.number(&AREA), row.number(&PIECES).unwrap_or(1.0));
    let sides_m: Vec<f64> = OUTER_SIZE
        .iter()
        .filter_map(|side| row.number(side))
        .collect();
    let of_sides_m2 = (sides_m.len() == 2).then(|| sides_m[0] * sides_m[1]);
    let misfit = |area_m2: f64, pieces: f64| {
        of_sides_m2.map_or(f64::INFINITY, |piece_m2| {
            (area_m2 / (pieces * piece_m2) - 1.0).abs()
        })
    };
    match (area_m2, of_sides_m2) {
        // The sides show that the area is that of all the pieces together.
        (Some(area_m2), _) if misfit(area_m2, count) < misfit(area_m2, 1.0).min(TOLERANCE) => {
            Some(area_m2)
        }
        (Some(area_m2), _) => {
            if !sides_m.is_empty() && misfit(area_m2, 1.0) > TOLERANCE {
                row.doubt(format!("the sides are not used, since the row gives an area of {area_m2:.2} m² that is not their product; check both"));
            }
            Some(count * area_m2)
        }
        (None, Some(piece_m2)) => Some(count * piece_m2),
        (None, None) if count == 0.0 => Some(0.0),
        (None, None) => {
            if row.is_sound() && (count != 1.0 || !sides_m.is_empty()) {
                row.fault("the row has a count or a side, but no area; give the area of one piece or two of its sides, or empty those cells for the rest of the face".into());
            }
            None
        }
    }
}

/// The face that a cell names; `None` for `walls`, or with a fault.
pub(super) fn read_face(row: &mut Row<'_>, column: &Column) -> Option<Face> {
    let typed = row.word(column);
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
                    &format!("write front, back, left, right, floor, ceiling or walls, or map your own word under [survey.words] in survey.toml, as in `{typed:?} = \"floor\"`"),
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
    let found = materials.find(&name).or_else(|missing| match missing {
        Missing::Unlisted => materials.find(row.dialect().word(&name)),
        Missing::Rejected => Err(missing),
    });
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
