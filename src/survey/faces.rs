//! Works out the area of each material on each of a room's faces.
//!
//! - A row with an area gets that area. If it names several faces, as `walls` does, they share it in
//!   proportion to their size.
//! - A row with no area gets the rest of its faces. If there is no such row, the rest is *unlisted*
//!   area, whose absorption is unknown.
//! - Baffles and rafts hang under the ceiling, and take no area from the material above them.
//! - A variant starts from its parent's areas, and a mesh from its own materials. The rows change
//!   those. If there is a row for the rest of a face, nothing is inherited on that face.

use std::collections::BTreeSet;

use super::data::{Material, MaterialId};
use super::face_column::NamedFaces;
use super::finishes::{
    FaceFinish, MaterialAreas, ROUNDING_ERROR_M2, RoomFinishes, absorption_rank,
};
use super::shape::RoomShape;
use super::surfaces::SurfaceRow;
use crate::acoustics::{Enclosure, Face, FaceId};
use crate::problem::{Place, Problem};

/// If less than this share of a face is unlisted, the listed materials are scaled up to cover it,
/// since the gap is probably due to rounded areas. Chosen by judgement, like the next two.
const NEGLIGIBLE_SHARE: f64 = 0.02;
/// A face whose materials add up to more than this share of its area gets a warning.
const WARNING_SHARE: f64 = 1.05;
/// A single row with more than this many times its face's area is rejected, as probably in the
/// wrong unit.
const ERROR_SHARE: f64 = 20.0;

/// A row with the faces that it names.
struct PlacedRow<'a> {
    row: &'a SurfaceRow,
    /// In ascending order.
    faces: Vec<FaceId>,
    /// Their area.
    available_m2: f64,
    /// How much they inherit of the material that the row replaces.
    replaceable_m2: f64,
}

/// Turns one room's rows of `surfaces.csv` into its [`RoomFinishes`].
struct FinishBuilder<'a> {
    enclosure: &'a Enclosure,
    shape: &'a RoomShape,
    materials: &'a [Material],
    rows: Vec<PlacedRow<'a>>,
    /// What each face starts from, in a variant or a mesh.
    inherited: Option<Vec<FaceFinish>>,
}

/// The finishes that a room's rows give it, starting from `start` in a variant or a mesh. If an
/// error is added to `problems`, the result must not be used.
pub(super) fn room_finishes(
    (enclosure, shape): (&Enclosure, &RoomShape),
    rows: &[SurfaceRow],
    start: Option<&RoomFinishes>,
    materials: &[Material],
    problems: &mut Vec<Problem>,
) -> RoomFinishes {
    let mut builder = FinishBuilder {
        enclosure,
        shape,
        materials,
        rows: Vec::new(),
        inherited: start.map(|start| start.inherited_by(enclosure)),
    };
    builder.place_rows(rows, problems);
    builder.check_rows(problems);
    let finish = |(face, listed): (FaceId, MaterialAreas)| match builder.start_of(face) {
        Some(start) => builder.finish_from_start(face, start, listed, problems),
        None => builder.finish_from_rows(face, listed, problems),
    };
    let finishes = RoomFinishes {
        enclosure: enclosure.clone(),
        faces: enclosure
            .face_ids()
            .zip(builder.listed_areas())
            .map(finish)
            .collect(),
    };
    builder.warn_of_excess(&finishes, problems);
    finishes
}

fn error_at(place: &Place, message: String) -> Problem {
    Problem::error(message).at(place)
}

impl<'a> FinishBuilder<'a> {
    /// Finds each row's faces, and reports a row that names none of the room's.
    fn place_rows(&mut self, rows: &'a [SurfaceRow], problems: &mut Vec<Problem>) {
        for row in rows {
            match row.faces.in_enclosure(self.enclosure) {
                Ok(faces) => self.rows.push(PlacedRow {
                    row,
                    available_m2: match row.faces {
                        NamedFaces::Walls => self.enclosure.wall_area_m2(),
                        _ => faces.iter().map(|&face| self.face_m2(face)).sum(),
                    },
                    faces,
                    replaceable_m2: 0.0,
                }),
                Err(message) => problems.push(error_at(&row.place, message)),
            }
        }
        for index in 0..self.rows.len() {
            let (row, mut faces) = (self.rows[index].row, self.rows[index].faces.clone());
            let Some((replaced, inherited)) = row.replaces.zip(self.inherited.as_ref()) else {
                continue;
            };
            let on = |face: &FaceId| inherited[face.index()].areas.get(&replaced);
            if row.faces == NamedFaces::All {
                faces.retain(|face| on(face).is_some() && self.start_of(*face).is_some());
            }
            self.rows[index].replaceable_m2 = faces.iter().filter_map(on).sum();
            self.rows[index].faces = faces;
        }
    }

    fn rows_on(&self, face: FaceId) -> impl Iterator<Item = &PlacedRow<'a>> {
        (self.rows.iter()).filter(move |placed| placed.faces.binary_search(&face).is_ok())
    }

    fn face_m2(&self, face: FaceId) -> f64 {
        self.enclosure.face_area_m2(face)
    }

    /// The area of a face before `volume_m3` scaled it.
    fn stated_m2(&self, face: FaceId) -> f64 {
        let in_box = self.shape.stated_box.zip(self.enclosure.orientation(face));
        in_box.map_or(self.face_m2(face), |(shape, face)| shape.face_area_m2(face))
    }

    /// Whether the material hangs under this face, and so covers none of it.
    fn hangs(&self, face: FaceId, material: Option<MaterialId>) -> bool {
        self.enclosure.orientation(face) == Some(Face::Ceiling)
            && material.is_some_and(|id| self.materials[id].hangs)
    }

    /// The sum of the areas, without those that hang under the face.
    fn covered_m2(&self, face: FaceId, areas: &MaterialAreas) -> f64 {
        let on_the_face = areas
            .iter()
            .filter(|(material, _)| !self.hangs(face, **material));
        on_the_face.map(|(_, area_m2)| area_m2).sum()
    }

    /// Reports the rows that are impossible on this room, or that contradict each other.
    fn check_rows(&self, problems: &mut Vec<Problem>) {
        let mut with_rest_row = BTreeSet::new();
        let origin = if self.shape.mesh.is_some() {
            "the room"
        } else {
            "the parent room"
        };
        for &PlacedRow {
            row,
            available_m2,
            replaceable_m2,
            ..
        } in &self.rows
        {
            let (name, mut error) = (row.faces, |message| {
                problems.push(error_at(&row.place, message))
            });
            if let Some(area_m2) = row
                .area_m2
                .filter(|area_m2| *area_m2 > ERROR_SHARE * available_m2)
            {
                error(format!(
                    "{area_m2} m² is far too large for `{name}`, which has {available_m2:.1} m²; check the area and its unit"
                ));
            }
            match row.replaces {
                Some(_) if self.inherited.is_none() => error("`replaces` is for variants and meshes; name the room's parent under `variant_of` in rooms.csv, or empty the cell".into()),
                Some(replaced) if replaceable_m2 == 0.0 => {
                    let replaced = replaced.map_or("unknown", |id| &self.materials[id].name);
                    error(match name {
                        NamedFaces::All => format!("{origin} has no `{replaced}` left to replace; name one of its materials"),
                        _ => format!("{origin} has no `{replaced}` on `{name}` to replace; name one of its materials there, or empty `replaces`"),
                    });
                }
                None if row.area_m2.is_none() && !with_rest_row.insert(name) => {
                    error(format!("an earlier row already takes the rest of `{name}`; give one of the two an area"));
                }
                _ => {}
            }
        }
    }

    /// The row that takes the rest of a face. One that names fewer faces has priority. Where the
    /// face `inherits`, baffles or rafts with no area do not count, since the inherited ceiling
    /// stays above them.
    fn rest_row(&self, face: FaceId, inherits: bool) -> Option<&'a SurfaceRow> {
        self.rows_on(face)
            .map(|placed| placed.row)
            .filter(|row| row.area_m2.is_none() && row.replaces.is_none())
            .filter(|row| !(inherits && self.hangs(face, Some(row.material))))
            .max_by_key(|row| row.faces)
    }

    /// What a face starts from, unless it inherits nothing.
    fn start_of(&self, face: FaceId) -> Option<&FaceFinish> {
        let start = &self.inherited.as_ref()?[face.index()];
        self.rest_row(face, true).is_none().then_some(start)
    }

    /// For each face, the areas that the rows state for it. A row that fills in `replaces` counts
    /// only on a face that inherits nothing.
    fn listed_areas(&self) -> Vec<MaterialAreas> {
        let mut listed = vec![MaterialAreas::new(); self.enclosure.face_count()];
        let mut uncovered = self.shape.mesh.as_ref().map(|_| self.areas_before_listed());
        for placed in &self.rows {
            let (row, faces) = (placed.row, &placed.faces);
            let Some(mut area_m2) = row.area_m2 else {
                continue;
            };
            if let Some(uncovered) = &mut uncovered
                && row.replaces.is_none()
                && !self.hangs(faces[0], Some(row.material))
            {
                area_m2 = self.cover_least_absorbent(placed, area_m2, uncovered, &mut listed);
                if area_m2 <= ROUNDING_ERROR_M2 {
                    continue;
                }
            }
            for &face in faces {
                if row.replaces.is_none() || self.start_of(face).is_none() {
                    let share = self.face_m2(face) / placed.available_m2;
                    *listed[face.index()].entry(Some(row.material)).or_default() += area_m2 * share;
                }
            }
        }
        listed
    }

    /// For each face, the areas that are there for the rows without `replaces` to cover.
    fn areas_before_listed(&self) -> Vec<MaterialAreas> {
        let areas = |face| match self.start_of(face) {
            Some(start) => self.replace_materials(face, start, &mut Vec::new()).0,
            None => {
                let rest = self.rest_row(face, true).map(|row| row.material);
                [(rest, self.face_m2(face))].into()
            }
        };
        self.enclosure.face_ids().map(areas).collect()
    }

    /// Moves a row's area from `uncovered` to `listed`, and returns what finds no place.
    ///
    /// A mesh has a face for each material, so sharing the area by size would cover its absorbers
    /// too. The area goes where the row's own material is, and then on the least absorbent ones.
    fn cover_least_absorbent(
        &self,
        placed: &PlacedRow,
        mut area_m2: f64,
        uncovered: &mut [MaterialAreas],
        listed: &mut [MaterialAreas],
    ) -> f64 {
        let own = Some(placed.row.material);
        let mut totals = MaterialAreas::new();
        for face in &placed.faces {
            for (&material, part_m2) in &uncovered[face.index()] {
                *totals.entry(material).or_default() += part_m2;
            }
        }
        let mut order = self.least_absorbent_first(placed.faces[0], &totals);
        order.sort_by_key(|&material| material != own);
        for material in order {
            let share = (area_m2 / totals[&material]).min(1.0);
            for face in &placed.faces {
                if let Some(part_m2) = uncovered[face.index()].get_mut(&material) {
                    *listed[face.index()].entry(own).or_default() += share * *part_m2;
                    *part_m2 *= 1.0 - share;
                }
            }
            area_m2 = (area_m2 - totals[&material]).max(0.0);
        }
        area_m2
    }

    /// A face that inherits nothing, from the `areas` that the rows list for it.
    fn finish_from_rows(
        &self,
        face: FaceId,
        mut areas: MaterialAreas,
        problems: &mut Vec<Problem>,
    ) -> FaceFinish {
        let (name, rest) = (
            self.enclosure.face_name(face),
            self.rest_row(face, self.inherited.is_some()),
        );
        let mut rows = self.rows_on(face).map(|placed| placed.row);
        if let Some(row) = rows.find(|row| {
            row.area_m2.is_none() && row.replaces.is_some() && row.faces != NamedFaces::All
        }) {
            problems.push(error_at(&row.place, format!("another row takes the rest of `{name}`, so nothing is left to replace; give this one an area")));
        }
        let (face_m2, listed_m2) = (self.face_m2(face), areas.values().sum::<f64>());
        // If no row says what is above baffles or rafts, they count as covering that part of the
        // ceiling, so that it does not become unlisted area.
        let remaining_m2 = match rest {
            Some(_) => face_m2 - self.covered_m2(face, &areas),
            None => face_m2 - listed_m2,
        };
        let is_for_this_face = |row: &&SurfaceRow| row.faces.to_string() == name;
        if let Some(row) =
            rest.filter(|row| remaining_m2 <= ROUNDING_ERROR_M2 && is_for_this_face(row))
        {
            let message = format!(
                "nothing is left of `{name}` for this material, since others cover all its {face_m2:.1} m²; check their areas"
            );
            problems.push(Problem::warning(message).at(&row.place));
        }
        // A face that the rows cover at its stated size stays covered when `volume_m3` enlarges it.
        let stated_m2 = self.stated_m2(face).min(face_m2);
        let counts_as_covered =
            rest.is_none() && stated_m2 - listed_m2 < NEGLIGIBLE_SHARE * stated_m2;
        *areas.entry(rest.map(|row| row.material)).or_default() += remaining_m2.max(0.0);
        FaceFinish::new(areas, face_m2, counts_as_covered)
    }

    /// Applies the rows that fill in `replaces` to a face. Returns the inherited areas that remain,
    /// the new areas, and how much the new ones exceed what they replace.
    fn replace_materials(
        &self,
        face: FaceId,
        start: &FaceFinish,
        problems: &mut Vec<Problem>,
    ) -> (MaterialAreas, MaterialAreas, f64) {
        let mut areas = start.areas_scaled_to(self.face_m2(face));
        let (mut added, mut displaced_m2) = (MaterialAreas::new(), 0.0);
        for &PlacedRow {
            row,
            replaceable_m2,
            ..
        } in self.rows_on(face)
        {
            let Some(replaced) = row.replaces else {
                continue;
            };
            // The row's faces share it in proportion to how much each has of the replaced material.
            let here_m2 = start.areas.get(&replaced).copied().unwrap_or(0.0);
            let share = here_m2 / replaceable_m2.max(ROUNDING_ERROR_M2);
            let remaining_m2 = areas.entry(replaced).or_default();
            let new_m2 = row.area_m2.map_or(*remaining_m2, |area_m2| area_m2 * share);
            if new_m2 - *remaining_m2 > NEGLIGIBLE_SHARE * self.face_m2(face) {
                let message = format!(
                    "only {remaining_m2:.1} m² is there to replace on `{}`, so the rest covers other surfaces; check the area",
                    self.enclosure.face_name(face)
                );
                problems.push(Problem::warning(message).at(&row.place));
            }
            displaced_m2 += (new_m2 - *remaining_m2).max(0.0);
            *remaining_m2 = (*remaining_m2 - new_m2).max(0.0);
            *added.entry(Some(row.material)).or_default() += new_m2;
        }
        (areas, added, displaced_m2)
    }

    /// A face that starts from inherited materials, which the rows then change.
    fn finish_from_start(
        &self,
        face: FaceId,
        start: &FaceFinish,
        mut listed: MaterialAreas,
        problems: &mut Vec<Problem>,
    ) -> FaceFinish {
        let (face_m2, gap_factor) = (self.face_m2(face), start.gap_factor);
        let (mut areas, mut added, mut displaced_m2) =
            self.replace_materials(face, start, problems);
        // A row with no area reaches this point only if its material hangs. It then hangs under the
        // whole face.
        if let Some(row) = self.rest_row(face, false) {
            listed.insert(Some(row.material), face_m2);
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
        // New area displaces the least absorbent materials, since that is where a designer puts
        // absorbers. If area is given up, the least absorbent material gains it.
        for material in self.least_absorbent_first(face, &areas) {
            let area_m2 = areas.entry(material).or_default();
            let taken_m2 = displaced_m2.min(*area_m2);
            *area_m2 -= taken_m2;
            displaced_m2 -= taken_m2;
        }
        added
            .into_iter()
            .for_each(|(material, area_m2)| *areas.entry(material).or_default() += area_m2);
        if areas == start.areas_scaled_to(face_m2) {
            return FaceFinish {
                areas,
                face_m2,
                gap_factor,
            };
        }
        // The unlisted area is worked out afresh. If the parent's materials exceeded the face,
        // removing some of them need not leave a gap.
        let known_m2: f64 = areas
            .iter()
            .filter(|area| area.0.is_some())
            .map(|area| area.1)
            .sum();
        areas.insert(None, (face_m2 - known_m2).max(0.0));
        let only_replaces = self
            .rows_on(face)
            .all(|placed| placed.row.replaces.is_some());
        let counts_as_covered = !only_replaces && face_m2 - known_m2 < NEGLIGIBLE_SHARE * face_m2;
        FaceFinish::new(areas, face_m2, counts_as_covered)
    }

    /// The materials of `areas` that cover some of the face.
    fn least_absorbent_first(
        &self,
        face: FaceId,
        areas: &MaterialAreas,
    ) -> Vec<Option<MaterialId>> {
        let rank = |material: &Option<MaterialId>| absorption_rank(*material, self.materials);
        let mut materials: Vec<_> = areas
            .iter()
            .filter(|area| *area.1 > ROUNDING_ERROR_M2 && !self.hangs(face, *area.0))
            .map(|area| *area.0)
            .collect();
        materials.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        materials
    }

    /// Warns of each face whose materials add up to well over its area, unless a variant only
    /// inherits the excess. If all walls do, they share one warning.
    fn warn_of_excess(&self, finishes: &RoomFinishes, problems: &mut Vec<Problem>) {
        let covered_m2 =
            |faces: &[FaceFinish], face: FaceId| self.covered_m2(face, &faces[face.index()].areas);
        let total_m2 = |&face: &FaceId| covered_m2(&finishes.faces, face);
        let available_m2 = |&face: &FaceId| self.face_m2(face).max(self.stated_m2(face));
        let is_over = |face: &FaceId| {
            let inherited_m2 = self
                .inherited
                .as_ref()
                .map_or(0.0, |faces| covered_m2(faces, *face));
            total_m2(face)
                > (WARNING_SHARE * available_m2(face)).max(inherited_m2) + ROUNDING_ERROR_M2
        };
        let walls = NamedFaces::Walls
            .in_enclosure(self.enclosure)
            .unwrap_or_default();
        let all_walls = walls.iter().all(is_over);
        for face in self.enclosure.face_ids().filter(is_over) {
            let (name, faces) = match walls.binary_search(&face) {
                Ok(0) if all_walls => ("walls", &walls[..]),
                Ok(_) if all_walls => continue,
                _ => (self.enclosure.face_name(face), std::slice::from_ref(&face)),
            };
            let message = format!(
                "the areas on `{name}` add up to {:.1} m², more than its {:.1} m²; they count in full, so check them unless beams or reveals explain it",
                faces.iter().map(total_m2).sum::<f64>(),
                faces.iter().map(available_m2).sum::<f64>()
            );
            let last = self.rows_on(face).last();
            problems.extend(last.map(|placed| Problem::warning(message).at(&placed.row.place)));
        }
    }
}
