//! The columns of `rooms.csv` that give a room its shape.
//!
//! | the row gives | the room is |
//! | --- | --- |
//! | length, width and height | a box, which `volume_m3` may scale |
//! | those and `ridge_height_m` or `back_height_m` | a room under a pitched roof or a sloping ceiling |
//! | `plan_m` and a height, perhaps with `back_height_m` | a room over that plan |
//! | `mesh` | what the file holds |
//! | `volume_m3` alone | only measured, unless `area_list` finds an enclosure in its surfaces |

use std::rc::Rc;
use std::str::FromStr;

use glam::{DVec2, DVec3};

use super::columns::{
    BACK_HEIGHT, HEIGHT, LENGTH, MESH, MESH_UNIT, MESH_UP, PLAN, RIDGE_HEIGHT, VOLUME, WIDTH,
};
use super::file_column::typed_path;
use super::mesh::{MeshUnit, MeshUp};
use super::mesh_files::{LoadedMesh, MeshFiles};
use super::plan::read_plan_m;
use super::prism;
use super::table::InputRow;
use crate::acoustics::{Enclosure, Shoebox};
use crate::geometry::Bounds;
use crate::input::header::ColumnSpec;
use crate::input::names::name_key;
use crate::problem::Problem;

/// How far a stated volume may differ from that of the shape, as a factor either way.
struct VolumeLimits {
    warning_ratio: f64,
    error_ratio: f64,
}

/// A box is scaled to the stated volume. Beyond the first ratio the room is hardly a box, and beyond
/// the second a number is probably mistyped. Chosen by judgement.
const BOX_VOLUME_LIMITS: VolumeLimits = VolumeLimits {
    warning_ratio: 1.4,
    error_ratio: 4.0,
};
/// Any other shape keeps its own volume, so the two should agree. The first ratio changes a time by
/// one just-noticeable difference, and the second is chosen by judgement.
const SHAPE_VOLUME_LIMITS: VolumeLimits = VolumeLimits {
    warning_ratio: 1.05,
    error_ratio: 1.4,
};

/// The cells of a room's row that concern its shape.
#[derive(Debug, Clone, Default)]
pub(super) struct StatedShape {
    sides_m: [Option<f64>; 3],
    volume_m3: Option<f64>,
    plan_m: Option<Vec<DVec2>>,
    ridge_height_m: Option<f64>,
    back_height_m: Option<f64>,
    mesh: Option<String>,
    mesh_unit: Option<MeshUnit>,
    mesh_up: Option<MeshUp>,
}

/// A room's shape, with what the other tables need to know about how it was given.
#[derive(Debug, Clone, Default)]
pub(super) struct RoomShape {
    pub(super) enclosure: Option<Enclosure>,
    pub(super) volume_m3: Option<f64>,
    /// A box before `volume_m3` scales it. The user's areas and coordinates refer to this one.
    pub(super) stated_box: Option<Shoebox>,
    /// What holds the room's corners, both as stated and as scaled.
    pub(super) bounds: Option<Bounds>,
    pub(super) mesh: Option<Rc<LoadedMesh>>,
}

impl RoomShape {
    /// A message if a distance from source to receiver exceeds the room's diagonal.
    pub(super) fn distance_error(&self, distance_m: f64) -> Option<String> {
        let diagonal_m = self.bounds?.size_m().length();
        (distance_m > diagonal_m).then(|| format!("a distance of {distance_m} m lies outside the room, whose diagonal is {diagonal_m:.1} m; check it and the room's size"))
    }
}

impl StatedShape {
    pub(super) fn read(row: &mut InputRow<'_>) -> Self {
        Self {
            sides_m: [LENGTH, WIDTH, HEIGHT].map(|column| row.number(&column)),
            volume_m3: row.number(&VOLUME),
            plan_m: read_plan_m(row),
            ridge_height_m: row.number(&RIDGE_HEIGHT),
            back_height_m: row.number(&BACK_HEIGHT),
            mesh: typed_path(row, &MESH),
            mesh_unit: read_word(row, &MESH_UNIT, "`m`, `cm`, `mm`, `ft` or `in`"),
            mesh_up: read_word(row, &MESH_UP, "`z` or `y`"),
        }
    }

    /// The box of the three sides, if all are known.
    fn stated_box(&self) -> Option<Shoebox> {
        Shoebox::new(self.sides_m[0]?, self.sides_m[1]?, self.sides_m[2]?)
    }

    fn has_sloping_top(&self) -> bool {
        self.ridge_height_m.or(self.back_height_m).is_some()
    }

    /// Whether it says that the room is not a box.
    fn is_irregular(&self) -> bool {
        self.plan_m.is_some() || self.mesh.is_some() || self.has_sloping_top()
    }

    /// Fills in what a variant's row leaves empty. A row that gives a whole shape inherits no part
    /// of its parent's, and one that gives a floor does not inherit another kind of floor.
    pub(super) fn inherit(&mut self, parent: &Self) {
        let [length_m, width_m, height_m] = self.sides_m;
        let has_own_box = self.stated_box().is_some();
        let is_whole =
            has_own_box || self.mesh.is_some() || (self.plan_m.is_some() && height_m.is_some());
        if !is_whole {
            if self.plan_m.is_none() {
                self.sides_m[0] = length_m.or(parent.sides_m[0]);
                self.sides_m[1] = width_m.or(parent.sides_m[1]);
                if length_m.or(width_m).is_none() {
                    self.plan_m.clone_from(&parent.plan_m);
                    self.mesh.clone_from(&parent.mesh);
                }
            }
            self.sides_m[2] = height_m.or(parent.sides_m[2]);
            if !self.has_sloping_top() {
                self.ridge_height_m = parent.ridge_height_m;
                self.back_height_m = parent.back_height_m;
            }
        }
        if self.mesh.is_some() {
            self.mesh_unit = self.mesh_unit.or(parent.mesh_unit);
            self.mesh_up = self.mesh_up.or(parent.mesh_up);
        }
        // A variant that changes only some sides, as a lower ceiling does, inherits the volume in
        // proportion. One that gives a whole new box does not inherit it.
        let inherited_m3 = match (self.stated_box(), parent.stated_box()) {
            _ if self.is_irregular() || parent.is_irregular() => None,
            (new, old) if new == old => parent.volume_m3,
            (Some(new), Some(old)) if !has_own_box => parent
                .volume_m3
                .map(|volume| volume * new.volume_m3() / old.volume_m3()),
            _ => None,
        };
        self.volume_m3 = self.volume_m3.or(inherited_m3);
    }

    /// The shape. If the row gains an error, or the result is `None`, the room is rejected.
    pub(super) fn build(
        &self,
        row: &mut InputRow<'_>,
        meshes: &mut MeshFiles,
        problems: &mut Vec<Problem>,
    ) -> Option<RoomShape> {
        if let Some(message) = self.contradiction() {
            row.add_error(message);
            return None;
        }
        let mesh = match &self.mesh {
            Some(typed) => {
                let unit = self.mesh_unit.unwrap_or_default();
                Some(meshes.load(typed, unit, self.mesh_up.unwrap_or_default(), row, problems)?)
            }
            None => None,
        };
        if mesh.is_none() && (self.mesh_unit.is_some() || self.mesh_up.is_some()) {
            row.add_warning("`mesh_unit` and `mesh_up` are not used, since the room has no `mesh`; name its file, or empty them".into());
        }
        // A ceiling that is as high at its ridge or its back as elsewhere is flat.
        let [ridge_m, back_m] = [self.ridge_height_m, self.back_height_m]
            .map(|top_m| top_m.filter(|_| top_m != self.sides_m[2]));
        let enclosure = match (&mesh, &self.plan_m, self.stated_box(), ridge_m, back_m) {
            (Some(mesh), ..) => Some(mesh.enclosure.clone()),
            (_, Some(plan_m), ..) => {
                let height_m = self.sides_m[2]?;
                prism::over_plan(plan_m, height_m, back_m.unwrap_or(height_m))
            }
            (.., Some(shape), Some(ridge_m), _) => prism::with_pitched_roof(shape, ridge_m),
            (.., Some(shape), _, Some(back_m)) => prism::with_sloping_ceiling(shape, back_m),
            (.., Some(shape), _, _) => return self.scaled_box(shape, row),
            _ => {
                return Some(RoomShape {
                    volume_m3: self.volume_m3,
                    ..RoomShape::default()
                });
            }
        };
        let Some((polyhedron, enclosure)) =
            enclosure.and_then(|enclosure| Some((enclosure.polyhedron()?, enclosure)))
        else {
            row.add_error("the shape encloses no volume; check its numbers".into());
            return None;
        };
        let volume_m3 = enclosure.volume_m3();
        if let Some(stated_m3) = self.volume_m3 {
            let mismatch = format!(
                "`volume_m3` is {stated_m3:.1} m³, but the shape holds {volume_m3:.1} m³; only the shape's volume is used, so check the shape and its unit, or empty the cell"
            );
            SHAPE_VOLUME_LIMITS.check(stated_m3 / volume_m3, mismatch, row);
        }
        Some(RoomShape {
            enclosure: Some(enclosure),
            volume_m3: Some(volume_m3),
            stated_box: None,
            bounds: Some(polyhedron.bounds()),
            mesh,
        })
    }

    /// The box with its floor scaled to reach the stated volume. The height is kept.
    fn scaled_box(&self, stated: Shoebox, row: &mut InputRow<'_>) -> Option<RoomShape> {
        let ratio = self
            .volume_m3
            .map_or(1.0, |volume_m3| volume_m3 / stated.volume_m3());
        let mismatch =
            format!("`volume_m3` is {ratio:.3} times length × width × height; check all four");
        BOX_VOLUME_LIMITS.check(ratio, mismatch, row);
        let scale = ratio.sqrt();
        let scaled = Shoebox::new(
            stated.length_m * scale,
            stated.width_m * scale,
            stated.height_m,
        )?;
        Some(RoomShape {
            enclosure: Some(scaled.into()),
            volume_m3: self.volume_m3.or(Some(stated.volume_m3())),
            stated_box: Some(stated),
            bounds: Some(Bounds::of([
                DVec3::ZERO,
                stated.sides_m().into(),
                scaled.sides_m().into(),
            ])),
            mesh: None,
        })
    }

    /// A message if the cells contradict each other, or leave the shape incomplete.
    fn contradiction(&self) -> Option<String> {
        let [length_m, width_m, height_m] = self.sides_m;
        let given = [
            (LENGTH, length_m.is_some()),
            (WIDTH, width_m.is_some()),
            (HEIGHT, height_m.is_some()),
            (PLAN, self.plan_m.is_some()),
            (RIDGE_HEIGHT, self.ridge_height_m.is_some()),
            (BACK_HEIGHT, self.back_height_m.is_some()),
        ];
        // The names of those of the first `count` columns that are given, or that are not.
        let names = |count: usize, is_given: bool| {
            let columns = given[..count].iter().filter(|column| column.1 == is_given);
            let names: Vec<String> = columns
                .map(|column| format!("`{}`", column.0.name))
                .collect();
            Some(names.join(" and ")).filter(|names| !names.is_empty())
        };
        if self.mesh.is_some() {
            let others = names(given.len(), true)?;
            return Some(format!(
                "a `mesh` is the room's whole shape, so {others} cannot go with it; empty one or the other, or change the mesh itself"
            ));
        }
        if self.ridge_height_m.is_some() && self.back_height_m.is_some() {
            return Some("`ridge_height_m` and `back_height_m` describe different ceilings; empty one of them, or give the room as a `mesh`".into());
        }
        if let Some((ridge_m, eaves_m)) = self
            .ridge_height_m
            .zip(height_m)
            .filter(|(ridge_m, eaves_m)| ridge_m < eaves_m)
        {
            return Some(format!(
                "`ridge_height_m` is {ridge_m:.2} m, which is below the eaves at {eaves_m:.2} m; give both heights from the floor, with `height_m` for the eaves"
            ));
        }
        match (&self.plan_m, names(2, true)) {
            (Some(_), Some(sides)) => Some(format!("`plan_m` is the whole floor, so {sides} cannot go with it; empty one or the other")),
            (Some(_), _) if self.ridge_height_m.is_some() => Some("a pitched roof needs a rectangular floor, so `ridge_height_m` cannot go with `plan_m`; give `length_m` and `width_m`, or give the room as a `mesh`".into()),
            (Some(_), _) => height_m.is_none().then(|| "the plan lacks `height_m`; give the height of the ceiling".into()),
            (None, _) => names(given.len(), true).and(names(3, false)).map(|missing| {
                format!("the size lacks {missing}; give all three sides, or none for a room that is only measured")
            }),
        }
    }
}

impl VolumeLimits {
    /// Adds `mismatch` to the row as an error or a warning, if the ratio of two volumes calls for it.
    fn check(&self, ratio: f64, mismatch: String, row: &mut InputRow<'_>) {
        let factor = ratio.max(1.0 / ratio);
        if factor > self.error_ratio {
            row.add_error(mismatch);
        } else if factor > self.warning_ratio {
            row.add_warning(mismatch);
        }
    }
}

/// The value that a cell names by one of these `choices`.
fn read_word<T: FromStr>(row: &mut InputRow<'_>, column: &ColumnSpec, choices: &str) -> Option<T> {
    let word = Some(row.word(column)).filter(|word| row.is_aligned() && !word.is_empty())?;
    let value = name_key(&word).parse().ok();
    if value.is_none() {
        row.add_error(format!("`{}` is `{word}`; write {choices}", column.name));
    }
    value
}
