//! Works out the area of each material on each of a room's six faces.
//!
//! - A row with an area gets that area. If it is for `walls`, the four walls share it in proportion
//!   to their size.
//! - A row with no area gets the rest of its face. If there is no such row, the rest is *unlisted*
//!   area, whose absorption is unknown.
//! - Baffles and rafts hang under the ceiling, and take no area from the material above them.
//! - A variant starts from its parent's areas, and its rows change them. If it has a row for the
//!   rest of a face, it inherits nothing on that face.

use std::collections::BTreeMap;

use super::data::{Covering, Material, MaterialId};
use super::surfaces::SurfaceRow;
use crate::acoustics::{Face, PerFace, Shoebox};
use crate::problem::{Place, Problem};

/// If less than this share of a face is unlisted, the listed materials are scaled up to cover it,
/// since the gap is probably due to rounded areas. Chosen by judgement, like the next two.
const NEGLIGIBLE_SHARE: f64 = 0.02;
/// A face whose materials add up to more than this share of its area gets a warning.
const WARNING_SHARE: f64 = 1.05;
/// A single row with more than this many times its face's area is rejected, as probably in the
/// wrong unit.
const ERROR_SHARE: f64 = 20.0;
/// Areas and differences below this come from floating-point rounding, and count as zero.
const ROUNDING_ERROR_M2: f64 = 1e-6;

/// The area of each material on one face; `None` is the area that no row covers.
type MaterialAreas = BTreeMap<Option<MaterialId>, f64>;

/// The materials of one face.
#[derive(Debug, Clone, Default)]
struct FaceFinish {
    areas: MaterialAreas,
    /// The factor by which the listed areas were scaled up to close a negligible gap; otherwise 1.
    gap_factor: f64,
}

/// The materials of every face of a room.
#[derive(Debug, Clone)]
pub(super) struct RoomFinishes {
    shape: Shoebox,
    faces: PerFace<FaceFinish>,
}

/// Turns one room's rows of `surfaces.csv` into its [`RoomFinishes`].
pub(super) struct FinishBuilder<'a> {
    pub(super) shape: Shoebox,
    /// The box before `volume_m3` scaled it.
    pub(super) stated_box: Shoebox,
    pub(super) rows: &'a [SurfaceRow],
    pub(super) materials: &'a [Material],
    /// Errors and warnings. If there is an error, the result must not be used.
    pub(super) problems: Vec<Problem>,
}

impl RoomFinishes {
    /// Each face's materials in the order of their ids, then its unknown area.
    pub(super) fn coverings(&self) -> Vec<Covering> {
        let on = |&face: &Face| {
            self.faces[face]
                .areas
                .iter()
                .map(move |(&material, &area_m2)| Covering {
                    face_id: face.into(),
                    face,
                    material,
                    area_m2,
                })
        };
        let mut coverings: Vec<Covering> = Face::ALL.iter().flat_map(on).collect();
        coverings.sort_by_key(|covering| (covering.face, covering.material.is_none()));
        coverings
    }
}

impl<'a> FinishBuilder<'a> {
    /// The room's finishes. `parent` holds those of the parent room, if this is a variant.
    pub(super) fn build(&mut self, parent: Option<&RoomFinishes>) -> RoomFinishes {
        self.check_rows(parent);
        let faces =
            PerFace::from_fn(
                |face| match (parent, self.rest_row(face, parent.is_some())) {
                    (Some(parent), None) => self.finish_from_parent(face, parent),
                    (_, rest) => self.finish_from_rows(face, rest),
                },
            );
        let finishes = RoomFinishes {
            shape: self.shape,
            faces,
        };
        self.warn_of_excess(&finishes, parent);
        finishes
    }

    fn rows_on(&self, face: Face) -> impl Iterator<Item = &'a SurfaceRow> + use<'a> {
        self.rows.iter().filter(move |row| row.covers(face))
    }

    fn error(&mut self, place: &Place, message: String) {
        self.problems.push(Problem::error(message).at(place));
    }

    /// Whether the material hangs under this face, and so covers none of it.
    fn hangs(&self, face: Face, material: Option<MaterialId>) -> bool {
        face == Face::Ceiling && material.is_some_and(|id| self.materials[id].hangs)
    }

    /// The sum of the areas, without those that hang under the face.
    fn covered_m2(&self, face: Face, areas: &MaterialAreas) -> f64 {
        let on_the_face = areas
            .iter()
            .filter(|(material, _)| !self.hangs(face, **material));
        on_the_face.map(|(_, area_m2)| area_m2).sum()
    }

    /// The area of a face, or of all walls.
    fn available_area_m2(&self, face: Option<Face>) -> f64 {
        face.map_or(self.shape.wall_area_m2(), |face| {
            self.shape.face_area_m2(face)
        })
    }

    /// Reports the rows that are impossible on this room, or that contradict each other.
    fn check_rows(&mut self, parent: Option<&RoomFinishes>) {
        let mut faces_with_rest_row = Vec::new();
        for row in self.rows {
            let (name, available_area_m2) = (
                row.face.map_or("walls", Face::word),
                self.available_area_m2(row.face),
            );
            if let Some(area_m2) = row
                .area_m2
                .filter(|area_m2| *area_m2 > ERROR_SHARE * available_area_m2)
            {
                self.error(&row.place, format!("{area_m2} m² is far too large for `{name}`, which has {available_area_m2:.1} m²; check the area and its unit"));
            }
            match (row.replaces, parent) {
                (Some(_), None) => self.error(&row.place, "`replaces` is for variants; name the room's parent under `variant_of` in rooms.csv, or empty the cell".into()),
                (Some(replaced), Some(parent)) if replaceable_m2(row, replaced, parent) == 0.0 => {
                    let replaced = replaced.map_or("unknown", |id| &self.materials[id].name);
                    self.error(&row.place, format!("the parent room has no `{replaced}` on `{name}` to replace; name one of its materials there, or empty `replaces`"));
                }
                (None, _) if row.area_m2.is_none() && faces_with_rest_row.contains(&row.face) => {
                    self.error(&row.place, format!("an earlier row already takes the rest of `{name}`; give one of the two an area"));
                }
                (None, _) if row.area_m2.is_none() => faces_with_rest_row.push(row.face),
                _ => {}
            }
        }
    }

    /// The row that takes the rest of a face. A row for the face itself has priority over one for
    /// `walls`. In a variant, baffles or rafts with no area do not count, since the inherited
    /// ceiling stays above them.
    fn rest_row(&self, face: Face, in_variant: bool) -> Option<&'a SurfaceRow> {
        self.rows_on(face)
            .filter(|row| row.area_m2.is_none() && row.replaces.is_none())
            .filter(|row| !(in_variant && self.hangs(face, Some(row.material))))
            .max_by_key(|row| row.face)
    }

    /// The areas that the rows state for a face. Rows that fill in `replaces` count only
    /// `with_replacements`.
    fn listed_areas(&self, face: Face, with_replacements: bool) -> MaterialAreas {
        let mut areas = MaterialAreas::new();
        for row in self
            .rows_on(face)
            .filter(|row| with_replacements || row.replaces.is_none())
        {
            if let Some(area_m2) = row.area_m2 {
                let share = self.shape.face_area_m2(face) / self.available_area_m2(row.face);
                *areas.entry(Some(row.material)).or_default() += area_m2 * share;
            }
        }
        areas
    }

    /// A face that inherits nothing. `rest` is the row that takes the remaining area.
    fn finish_from_rows(&mut self, face: Face, rest: Option<&SurfaceRow>) -> FaceFinish {
        let mut areas = self.listed_areas(face, true);
        if let Some(row) = self
            .rows_on(face)
            .find(|row| row.area_m2.is_none() && row.replaces.is_some())
        {
            self.error(&row.place, format!("another row takes the rest of `{face}`, so nothing is left to replace; give this one an area"));
        }
        let (face_m2, listed_m2) = (self.shape.face_area_m2(face), areas.values().sum::<f64>());
        // If no row says what is above baffles or rafts, they count as covering that part of the
        // ceiling, so that it does not become unlisted area.
        let remaining_m2 = match rest {
            Some(_) => face_m2 - self.covered_m2(face, &areas),
            None => face_m2 - listed_m2,
        };
        if let Some(row) =
            rest.filter(|row| row.face.is_some() && remaining_m2 <= ROUNDING_ERROR_M2)
        {
            let message = format!(
                "nothing is left of `{face}` for this material, since others cover all its {face_m2:.1} m²; check their areas"
            );
            self.problems.push(Problem::warning(message).at(&row.place));
        }
        // A face that the rows cover at its stated size stays covered when `volume_m3` enlarges it.
        let stated_m2 = self.stated_box.face_area_m2(face).min(face_m2);
        let counts_as_covered =
            rest.is_none() && stated_m2 - listed_m2 < NEGLIGIBLE_SHARE * stated_m2;
        *areas.entry(rest.map(|row| row.material)).or_default() += remaining_m2.max(0.0);
        close_gap(areas, counts_as_covered)
    }

    /// A variant's face: the parent's materials, scaled to the new size of the face and then
    /// changed by the variant's rows.
    fn finish_from_parent(&mut self, face: Face, parent: &RoomFinishes) -> FaceFinish {
        let area_ratio = self.shape.face_area_m2(face) / parent.shape.face_area_m2(face);
        let FaceFinish {
            mut areas,
            gap_factor,
        } = parent.faces[face].clone();
        areas
            .values_mut()
            .for_each(|area_m2| *area_m2 *= area_ratio);
        let inherited = areas.clone();
        let (mut added, mut displaced_m2) = (MaterialAreas::new(), 0.0);
        for row in self.rows_on(face) {
            let Some(replaced) = row.replaces else {
                continue;
            };
            // A row for `walls` is shared among them in proportion to how much each has of the
            // replaced material.
            let here_m2 = parent.faces[face]
                .areas
                .get(&replaced)
                .copied()
                .unwrap_or(0.0);
            let share = here_m2 / replaceable_m2(row, replaced, parent).max(ROUNDING_ERROR_M2);
            let remaining_m2 = areas.entry(replaced).or_default();
            let new_m2 = row.area_m2.map_or(*remaining_m2, |area_m2| area_m2 * share);
            if new_m2 - *remaining_m2 > NEGLIGIBLE_SHARE * self.shape.face_area_m2(face) {
                let message = format!(
                    "only {remaining_m2:.1} m² is there to replace on `{face}`, so the rest covers other surfaces; check the area"
                );
                self.problems.push(Problem::warning(message).at(&row.place));
            }
            displaced_m2 += (new_m2 - *remaining_m2).max(0.0);
            *remaining_m2 = (*remaining_m2 - new_m2).max(0.0);
            *added.entry(Some(row.material)).or_default() += new_m2;
        }
        let mut listed = self.listed_areas(face, false);
        // A row with no area reaches this point only if its material hangs. It then hangs under the
        // whole face.
        if let Some(row) = self.rest_row(face, false) {
            listed.insert(Some(row.material), self.shape.face_area_m2(face));
        }
        for (material, new_m2) in listed {
            let old_m2 = areas.remove(&material).unwrap_or(0.0);
            // A variant that repeats a row of its parent must get exactly the same area.
            let is_unchanged = [new_m2, new_m2 * gap_factor]
                .iter()
                .any(|area_m2| (area_m2 - old_m2).abs() < ROUNDING_ERROR_M2);
            let new_m2 = if is_unchanged { old_m2 } else { new_m2 };
            if !self.hangs(face, material) {
                displaced_m2 += new_m2 - old_m2;
            }
            *added.entry(material).or_default() += new_m2;
        }
        self.make_room(face, &mut areas, displaced_m2);
        added
            .into_iter()
            .for_each(|(material, area_m2)| *areas.entry(material).or_default() += area_m2);
        if areas == inherited {
            return FaceFinish { areas, gap_factor };
        }
        // The unlisted area is worked out afresh. If the parent's materials exceeded the face,
        // removing some of them need not leave a gap.
        let known_m2: f64 = areas
            .iter()
            .filter(|area| area.0.is_some())
            .map(|area| area.1)
            .sum();
        let face_m2 = self.shape.face_area_m2(face);
        areas.insert(None, (face_m2 - known_m2).max(0.0));
        let only_replaces = self.rows_on(face).all(|row| row.replaces.is_some());
        close_gap(
            areas,
            !only_replaces && face_m2 - known_m2 < NEGLIGIBLE_SHARE * face_m2,
        )
    }

    /// Removes `displaced_m2` from `areas`, starting with the least absorbent material, since that
    /// is where a designer puts new absorbers. If it is negative, the least absorbent material
    /// gains that area.
    fn make_room(&self, face: Face, areas: &mut MaterialAreas, mut displaced_m2: f64) {
        // A material ranks by the sum of its coefficients. These two come before any such sum.
        const UNLISTED_AREA_RANK: f64 = -2.0;
        const UNKNOWN_MATERIAL_RANK: f64 = -1.0;
        let rank = |material: &Option<MaterialId>| {
            material.map_or(UNLISTED_AREA_RANK, |id| {
                self.materials[id]
                    .absorption
                    .as_ref()
                    .map_or(UNKNOWN_MATERIAL_RANK, |values| values.iter().sum())
            })
        };
        let mut least_absorbent_first: Vec<_> = areas
            .iter_mut()
            .filter(|area| *area.1 > ROUNDING_ERROR_M2 && !self.hangs(face, *area.0))
            .collect();
        least_absorbent_first.sort_by(|a, b| rank(a.0).total_cmp(&rank(b.0)));
        for (_, area_m2) in least_absorbent_first {
            let taken_m2 = displaced_m2.min(*area_m2);
            *area_m2 -= taken_m2;
            displaced_m2 -= taken_m2;
        }
    }

    /// Warns of each face whose materials add up to well over its area, unless a variant only
    /// inherits the excess. If all four walls do, they share one warning.
    fn warn_of_excess(&mut self, finishes: &RoomFinishes, parent: Option<&RoomFinishes>) {
        let covered_m2 = |finishes: &RoomFinishes| {
            PerFace::from_fn(|face| self.covered_m2(face, &finishes.faces[face].areas))
        };
        let (total_m2, inherited_m2) = (
            covered_m2(finishes),
            parent.map(covered_m2).unwrap_or_default(),
        );
        let available_m2 = |face| {
            self.shape
                .face_area_m2(face)
                .max(self.stated_box.face_area_m2(face))
        };
        let is_over = |face| {
            total_m2[face]
                > (WARNING_SHARE * available_m2(face)).max(inherited_m2[face]) + ROUNDING_ERROR_M2
        };
        let all_walls = Face::WALLS.into_iter().all(is_over);
        for &face in Face::ALL.iter().filter(|&&face| is_over(face)) {
            let (name, faces) = match face {
                Face::Front if all_walls => ("walls", &Face::WALLS[..]),
                _ if all_walls && face.is_wall() => continue,
                _ => (face.word(), std::slice::from_ref(&face)),
            };
            let (listed_m2, available_m2) = faces.iter().fold((0.0, 0.0), |sums, &face| {
                (sums.0 + total_m2[face], sums.1 + available_m2(face))
            });
            let message = format!(
                "the areas on `{name}` add up to {listed_m2:.1} m², more than its {available_m2:.1} m²; they count in full, so check them unless beams or reveals explain it"
            );
            let last = self.rows_on(face).last();
            self.problems
                .extend(last.map(|row| Problem::warning(message).at(&row.place)));
        }
    }
}

/// How much of a material the parent has on the faces that a row covers.
fn replaceable_m2(row: &SurfaceRow, replaced: Option<MaterialId>, parent: &RoomFinishes) -> f64 {
    Face::ALL
        .iter()
        .filter(|&&face| row.covers(face))
        .filter_map(|&face| parent.faces[face].areas.get(&replaced))
        .sum()
}

/// Drops areas that are only rounding errors. If the face `counts_as_covered`, scales its materials
/// up to fill the unlisted area.
fn close_gap(mut areas: MaterialAreas, counts_as_covered: bool) -> FaceFinish {
    areas.retain(|_, area_m2| *area_m2 > ROUNDING_ERROR_M2);
    let mut gap_factor = 1.0;
    if let Some(gap_m2) = counts_as_covered.then(|| areas.remove(&None)).flatten() {
        gap_factor += gap_m2 / areas.values().sum::<f64>();
        areas
            .values_mut()
            .for_each(|area_m2| *area_m2 *= gap_factor);
    }
    FaceFinish { areas, gap_factor }
}
