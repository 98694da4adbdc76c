//! Lays a room's surface rows on its six faces, or a variant's over its parent's.

use std::collections::BTreeMap;

use super::surfaces::SurfaceRow;
use super::{Covering, Material, MaterialId};
use crate::acoustics::{Face, PerFace, Shoebox};
use crate::problem::{Place, Problem};

/// Less of a face than this, left uncovered, is like the rest of it.
const NEGLIGIBLE_SHARE: f64 = 0.02;
/// Listed areas beyond this share of their face get a warning.
const DOUBTFUL_SHARE: f64 = 1.05;
/// One row beyond this share of its face is in the wrong unit.
const ABSURD_SHARE: f64 = 20.0;
/// Rounding, not area.
const CRUMB_M2: f64 = 1e-6;

/// The area of each material on one face; `None` is the area that no row covers.
type Areas = BTreeMap<Option<MaterialId>, f64>;

#[derive(Debug, Clone, Default)]
struct Finish {
    areas: Areas,
    /// The factor by which listed areas grew to close a negligible gap.
    stretch: f64,
}

/// What covers each face of a room.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    shape: Shoebox,
    faces: PerFace<Finish>,
}

/// A room's rows, and what is needed to lay them.
pub(super) struct Plan<'a> {
    pub(super) shape: Shoebox,
    /// The box before `volume_m3` scaled it.
    pub(super) typed_box: Shoebox,
    pub(super) rows: &'a [SurfaceRow],
    pub(super) materials: &'a [Material],
    /// Both errors and warnings; any error makes the layout void.
    pub(super) problems: Vec<Problem>,
}

impl Layout {
    /// Each face's materials in the order of their ids, then its unknown area.
    pub(super) fn coverings(&self) -> Vec<Covering> {
        let on = |&face: &Face| {
            self.faces[face]
                .areas
                .iter()
                .map(move |(&material, &area_m2)| Covering {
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

impl<'a> Plan<'a> {
    pub(super) fn lay(&mut self, parent: Option<&Layout>) -> Layout {
        self.check_rows(parent);
        let faces =
            PerFace::from_fn(
                |face| match (parent, self.rest_row(face, parent.is_some())) {
                    (Some(parent), None) => self.overlay(face, parent),
                    (_, rest) => self.fresh(face, rest),
                },
            );
        let layout = Layout {
            shape: self.shape,
            faces,
        };
        self.warn_of_excess(&layout, parent);
        layout
    }

    fn rows_on(&self, face: Face) -> impl Iterator<Item = &'a SurfaceRow> + use<'a> {
        self.rows.iter().filter(move |row| row.covers(face))
    }

    fn error(&mut self, place: &Place, message: String) {
        self.problems.push(Problem::error(message).at(place));
    }

    /// Whether the material hangs under this face, which then keeps its own finish above it.
    fn hangs(&self, face: Face, material: Option<MaterialId>) -> bool {
        face == Face::Ceiling && material.is_some_and(|id| self.materials[id].hangs)
    }

    /// The sum of the areas that lie on the face itself.
    fn covered_m2(&self, face: Face, areas: &Areas) -> f64 {
        let lying = areas
            .iter()
            .filter(|(material, _)| !self.hangs(face, **material));
        lying.map(|(_, area_m2)| area_m2).sum()
    }

    /// The area of a face, or of all walls.
    fn extent_m2(&self, face: Option<Face>) -> f64 {
        face.map_or(self.shape.wall_area_m2(), |face| {
            self.shape.face_area_m2(face)
        })
    }

    fn check_rows(&mut self, parent: Option<&Layout>) {
        let mut rests = Vec::new();
        for row in self.rows {
            let (name, extent_m2) = (
                row.face.map_or("walls", Face::word),
                self.extent_m2(row.face),
            );
            if let Some(area_m2) = row
                .area_m2
                .filter(|area_m2| *area_m2 > ABSURD_SHARE * extent_m2)
            {
                self.error(&row.place, format!("{area_m2} m² cannot lie on `{name}`, which has {extent_m2:.1} m²; check the area and its unit"));
            }
            match (row.replaces, parent) {
                (Some(_), None) => self.error(&row.place, "`replaces` is for variants; name the room's parent under `variant_of` in rooms.csv, or empty the cell".into()),
                (Some(old), Some(parent)) if replaceable_m2(row, old, parent) == 0.0 => {
                    let old = old.map_or("unknown", |id| &self.materials[id].name);
                    self.error(&row.place, format!("the parent room has no `{old}` on `{name}` to replace; name one of its materials there, or empty `replaces`"));
                }
                (None, _) if row.area_m2.is_none() && rests.contains(&row.face) => {
                    self.error(&row.place, format!("an earlier row already takes the rest of `{name}`; give one of the two an area"));
                }
                (None, _) if row.area_m2.is_none() => rests.push(row.face),
                _ => {}
            }
        }
    }

    /// The row that takes what is left of a face. One for the face itself comes before one for `walls`.
    fn rest_row(&self, face: Face, in_variant: bool) -> Option<&'a SurfaceRow> {
        self.rows_on(face)
            .filter(|row| row.area_m2.is_none() && row.replaces.is_none())
            .filter(|row| !(in_variant && self.hangs(face, Some(row.material))))
            .max_by_key(|row| row.face)
    }

    /// The areas that rows without `replaces` give a face, or all rows if `all`.
    fn listed(&self, face: Face, all: bool) -> Areas {
        let mut areas = Areas::new();
        for row in self
            .rows_on(face)
            .filter(|row| all || row.replaces.is_none())
        {
            if let Some(area_m2) = row.area_m2 {
                let share = self.shape.face_area_m2(face) / self.extent_m2(row.face);
                *areas.entry(Some(row.material)).or_default() += area_m2 * share;
            }
        }
        areas
    }

    fn fresh(&mut self, face: Face, rest: Option<&SurfaceRow>) -> Finish {
        let mut areas = self.listed(face, true);
        if let Some(row) = self
            .rows_on(face)
            .find(|row| row.area_m2.is_none() && row.replaces.is_some())
        {
            self.error(&row.place, format!("another row takes the rest of `{face}`, so nothing is left to replace; give this one an area"));
        }
        let (face_m2, listed_m2) = (self.shape.face_area_m2(face), areas.values().sum::<f64>());
        // Unless a row says what is above baffles or rafts, they stand for that part of the ceiling.
        let left_m2 = match rest {
            Some(_) => face_m2 - self.covered_m2(face, &areas),
            None => face_m2 - listed_m2,
        };
        if let Some(row) = rest.filter(|row| row.face.is_some() && left_m2 <= CRUMB_M2) {
            let message = format!(
                "nothing is left of `{face}` for this row, since other rows cover its {face_m2:.1} m²; check their areas"
            );
            self.problems.push(Problem::warning(message).at(&row.place));
        }
        // A face that was covered as it was typed stays covered when `volume_m3` enlarges it.
        let typed_m2 = self.typed_box.face_area_m2(face).min(face_m2);
        let covered = rest.is_none() && typed_m2 - listed_m2 < NEGLIGIBLE_SHARE * typed_m2;
        *areas.entry(rest.map(|row| row.material)).or_default() += left_m2.max(0.0);
        finish(areas, covered)
    }

    fn overlay(&mut self, face: Face, parent: &Layout) -> Finish {
        let growth = self.shape.face_area_m2(face) / parent.shape.face_area_m2(face);
        let Finish { mut areas, stretch } = parent.faces[face].clone();
        areas.values_mut().for_each(|area_m2| *area_m2 *= growth);
        let inherited = areas.clone();
        let (mut added, mut owed_m2) = (Areas::new(), 0.0);
        for row in self.rows_on(face) {
            let Some(old) = row.replaces else { continue };
            // Area for `walls` goes to each in proportion to what it has of the old material.
            let here_m2 = parent.faces[face].areas.get(&old).copied().unwrap_or(0.0);
            let share = here_m2 / replaceable_m2(row, old, parent).max(CRUMB_M2);
            let left_m2 = areas.entry(old).or_default();
            let new_m2 = row.area_m2.map_or(*left_m2, |area_m2| area_m2 * share);
            if new_m2 - *left_m2 > NEGLIGIBLE_SHARE * self.shape.face_area_m2(face) {
                let message = format!(
                    "only {left_m2:.1} m² is there to replace on `{face}`, so the rest covers other surfaces; check the area"
                );
                self.problems.push(Problem::warning(message).at(&row.place));
            }
            owed_m2 += (new_m2 - *left_m2).max(0.0);
            *left_m2 = (*left_m2 - new_m2).max(0.0);
            *added.entry(Some(row.material)).or_default() += new_m2;
        }
        let mut listed = self.listed(face, false);
        // A row with no area gets here only if it hangs, and then it hangs under the whole face.
        if let Some(row) = self.rest_row(face, false) {
            listed.insert(Some(row.material), self.shape.face_area_m2(face));
        }
        for (material, new_m2) in listed {
            let old_m2 = areas.remove(&material).unwrap_or(0.0);
            let restated = [new_m2, new_m2 * stretch]
                .iter()
                .any(|area_m2| (area_m2 - old_m2).abs() < CRUMB_M2);
            let new_m2 = if restated { old_m2 } else { new_m2 };
            if !self.hangs(face, material) {
                owed_m2 += new_m2 - old_m2;
            }
            *added.entry(material).or_default() += new_m2;
        }
        self.settle_debt(face, &mut areas, owed_m2);
        added
            .into_iter()
            .for_each(|(material, area_m2)| *areas.entry(material).or_default() += area_m2);
        if areas == inherited {
            return Finish { areas, stretch };
        }
        // Where the parent was listed beyond its face, area that is given up may leave no gap.
        let known_m2: f64 = areas
            .iter()
            .filter(|area| area.0.is_some())
            .map(|area| area.1)
            .sum();
        let face_m2 = self.shape.face_area_m2(face);
        areas.insert(None, (face_m2 - known_m2).max(0.0));
        let exact = self.rows_on(face).all(|row| row.replaces.is_some());
        finish(
            areas,
            !exact && face_m2 - known_m2 < NEGLIGIBLE_SHARE * face_m2,
        )
    }

    /// Takes new area from the least absorbent surfaces first, or hands freed area to the least absorbent.
    fn settle_debt(&self, face: Face, areas: &mut Areas, mut owed_m2: f64) {
        let absorption = |material: &Option<MaterialId>| {
            material.map_or(-2.0, |id| {
                self.materials[id]
                    .absorption
                    .as_ref()
                    .map_or(-1.0, |values| values.iter().sum())
            })
        };
        let mut hardest_first: Vec<_> = areas
            .iter_mut()
            .filter(|area| *area.1 > CRUMB_M2 && !self.hangs(face, *area.0))
            .collect();
        hardest_first.sort_by(|a, b| absorption(a.0).total_cmp(&absorption(b.0)));
        for (_, area_m2) in hardest_first {
            let taken_m2 = owed_m2.min(*area_m2);
            *area_m2 -= taken_m2;
            owed_m2 -= taken_m2;
        }
    }

    /// One warning for each face that is listed well beyond its area; one for all four walls.
    fn warn_of_excess(&mut self, layout: &Layout, parent: Option<&Layout>) {
        let covered_m2 = |layout: &Layout| {
            PerFace::from_fn(|face| self.covered_m2(face, &layout.faces[face].areas))
        };
        let (own_m2, inherited_m2) = (
            covered_m2(layout),
            parent.map(covered_m2).unwrap_or_default(),
        );
        let room_m2 = |face| {
            self.shape
                .face_area_m2(face)
                .max(self.typed_box.face_area_m2(face))
        };
        let is_over = |face| {
            own_m2[face] > (DOUBTFUL_SHARE * room_m2(face)).max(inherited_m2[face]) + CRUMB_M2
        };
        let all_walls = Face::WALLS.into_iter().all(is_over);
        for &face in Face::ALL.iter().filter(|&&face| is_over(face)) {
            let (name, faces) = match face {
                Face::Front if all_walls => ("walls", &Face::WALLS[..]),
                _ if all_walls && face.is_wall() => continue,
                _ => (face.word(), std::slice::from_ref(&face)),
            };
            let (listed_m2, room_m2) = faces.iter().fold((0.0, 0.0), |sums, &face| {
                (sums.0 + own_m2[face], sums.1 + room_m2(face))
            });
            let message = format!(
                "the areas on `{name}` add up to {listed_m2:.1} m², more than its {room_m2:.1} m²; they count in full, so check them unless beams or reveals explain it"
            );
            let last = self.rows_on(face).last();
            self.problems
                .extend(last.map(|row| Problem::warning(message).at(&row.place)));
        }
    }
}

/// How much of a material the parent has on the faces that a row covers.
fn replaceable_m2(row: &SurfaceRow, old: Option<MaterialId>, parent: &Layout) -> f64 {
    Face::ALL
        .iter()
        .filter(|&&face| row.covers(face))
        .filter_map(|&face| parent.faces[face].areas.get(&old))
        .sum()
}

/// Drops crumbs, and for a face that counts as `covered` spreads its materials over the gap.
fn finish(mut areas: Areas, covered: bool) -> Finish {
    areas.retain(|_, area_m2| *area_m2 > CRUMB_M2);
    let mut stretch = 1.0;
    if let Some(gap_m2) = covered.then(|| areas.remove(&None)).flatten() {
        stretch += gap_m2 / areas.values().sum::<f64>();
        areas.values_mut().for_each(|area_m2| *area_m2 *= stretch);
    }
    Finish { areas, stretch }
}
