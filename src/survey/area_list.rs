//! A room that is given by its volume, and by surfaces that all state their areas.
//!
//! The areas on `floor`, `ceiling` and each wall add up to the six faces of its enclosure. The area
//! on `walls` is divided so that the four come as near as they can to those of the box with the same
//! volume V, floor area F and wall area W. That box's length and width are the roots of
//!
//! ```text
//! x² − (W F / 2V) x + F = 0
//! ```
//!
//! A room with less wall than any box, such as a round one, has no such box and gets a square floor.

use super::data::Material;
use super::face_column::NamedFaces;
use super::surfaces::SurfaceRow;
use crate::acoustics::{Enclosure, Face, PerFace};

/// The enclosure of such a room, and its rows with each one for `walls` divided among the four. The
/// error is the reason why the rows describe no room, with its remedy.
pub(super) fn enclosure_and_rows(
    volume_m3: f64,
    rows: &[SurfaceRow],
    materials: &[Material],
) -> Result<(Enclosure, Vec<SurfaceRow>), String> {
    let (mut areas_m2, mut shared_m2, mut hanging_m2) = (PerFace::<f64>::default(), 0.0, 0.0);
    for row in rows {
        let area_m2 = row.area_m2.ok_or_else(|| {
            format!("its row for `{}` has no area; give every row an area, or give the room its length, width and height in rooms.csv", row.faces)
        })?;
        match row.faces {
            NamedFaces::Oriented(Face::Ceiling) if materials[row.material].hangs => {
                hanging_m2 += area_m2
            }
            NamedFaces::Oriented(face) => areas_m2[face] += area_m2,
            // A numbered wall is refused later, with its row.
            _ => shared_m2 += area_m2,
        }
    }
    // Baffles or rafts count as the ceiling only if no row says what is above them.
    if areas_m2[Face::Ceiling] == 0.0 {
        areas_m2[Face::Ceiling] = hanging_m2;
    }
    let is_missing = |&&face: &&Face| areas_m2[face] == 0.0 && !(face.is_wall() && shared_m2 > 0.0);
    let missing: Vec<&str> = Face::ALL
        .iter()
        .filter(is_missing)
        .map(|face| face.word())
        .collect();
    if !missing.is_empty() {
        return Err(format!(
            "no area is listed on `{}`; list the whole of its floor, its ceiling and its walls",
            missing.join("`, `")
        ));
    }
    let shares = wall_shares(volume_m3, areas_m2, shared_m2);
    let areas_m2 = PerFace::from_fn(|face| areas_m2[face] + shares[face] * shared_m2);
    let enclosure = Enclosure::from_oriented_areas(volume_m3, areas_m2).ok_or_else(|| {
        format!(
            "its areas add up to {:.1} m², which is too little to enclose {volume_m3:.1} m³; list every surface, and check the units",
            areas_m2.0.iter().sum::<f64>()
        )
    })?;
    let divided = |row: &SurfaceRow| match row.faces {
        NamedFaces::Walls => Vec::from(Face::WALLS.map(|wall| SurfaceRow {
            faces: NamedFaces::Oriented(wall),
            area_m2: row.area_m2.map(|area_m2| area_m2 * shares[wall]),
            ..row.clone()
        })),
        _ => vec![row.clone()],
    };
    Ok((enclosure, rows.iter().flat_map(divided).collect()))
}

/// Each wall's share of `shared_m2`, given the areas that are listed on single faces.
fn wall_shares(volume_m3: f64, listed_m2: PerFace<f64>, shared_m2: f64) -> PerFace<f64> {
    let floor_m2 = 0.5 * (listed_m2[Face::Floor] + listed_m2[Face::Ceiling]);
    let walls_m2 = shared_m2 + Face::WALLS.iter().map(|&wall| listed_m2[wall]).sum::<f64>();
    let mean_side_m = walls_m2 * floor_m2 / (4.0 * volume_m3);
    // The length is (1 + elongation) times the mean side, and the width (1 − elongation) times.
    let elongation = (1.0 - floor_m2 / mean_side_m.powi(2)).max(0.0).sqrt();
    let lacking_m2 = PerFace::from_fn(|face| {
        let in_box_m2 = match face {
            Face::Front | Face::Back => 0.25 * walls_m2 * (1.0 - elongation),
            Face::Left | Face::Right => 0.25 * walls_m2 * (1.0 + elongation),
            Face::Floor | Face::Ceiling => 0.0,
        };
        (in_box_m2 - listed_m2[face]).max(0.0)
    });
    let total_m2 = lacking_m2.0.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    PerFace(lacking_m2.0.map(|area_m2| area_m2 / total_m2))
}
