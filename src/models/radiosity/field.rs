//! The illumination of the faces during the decay, and the field that it makes in the room.

use std::f64::consts::PI;

use super::mesh::{Mesh, axes_in};
use super::solve::System;
use super::{Paths, mode, reflection};
use crate::acoustics::{BoxRoom, Face, PerFace, Room};
use crate::models::Geometry;
use crate::models::settings::PredictionSettings;

/// The mesh that shows the illumination: some two hundred patches.
const LEVEL: usize = 2;
/// Seen from a point, a patch is cut until its parts are under this share of their distance, or
/// have been halved this often.
const SMALL_PART: f64 = 0.15;
const MOST_HALVINGS: u32 = 12;

/// How much sound falls on each patch of one face, over the mean of the whole room.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FaceIllumination {
    /// The face.
    pub face: Face,
    /// The patches' edges along the first of the face's two axes, in the order x, y, z.
    pub u_edges_m: Vec<f64>,
    /// Their edges along the second.
    pub v_edges_m: Vec<f64>,
    /// One value for each patch, u running fastest.
    pub illumination: Vec<f64>,
}

/// The pattern that the sound keeps as it decays in a room with diffuse walls (Kuttruff 1995).
///
/// All values are relative to a diffuse field with the same mean illumination.
#[derive(Debug, Clone, PartialEq)]
pub struct DecayField {
    faces: Vec<FaceIllumination>,
    reflection: PerFace<f64>,
    sides_m: [f64; 3],
    loss_per_m: f64,
}

/// The illumination of the six faces in one band; empty if the model has no answer.
pub(crate) fn illumination(
    room: BoxRoom,
    geometry: &Geometry,
    settings: &PredictionSettings,
    band: usize,
) -> Vec<FaceIllumination> {
    DecayField::solve(room, geometry, settings, band).map_or_else(Vec::new, |field| field.faces)
}

impl DecayField {
    /// The field in the room's band of this index, as the model `radiosity` finds it.
    /// `None` if there is no such band, the room is not a box, or fewer than two faces reflect.
    pub fn new(room: &Room, band: usize) -> Option<Self> {
        room.bands.get(band)?;
        let room = room.as_box()?;
        Self::solve(
            room,
            &Geometry::new(room.shape),
            &PredictionSettings::default(),
            band,
        )
    }

    fn solve(
        room: BoxRoom,
        geometry: &Geometry,
        settings: &PredictionSettings,
        band: usize,
    ) -> Option<Self> {
        let mesh: &Mesh = &geometry.meshes.get(room.shape, LEVEL);
        let paths = Paths::Exact(settings.radiosity_solver);
        let mode = mode(&mut System::new(mesh, 1e-6), room, band, paths, None)?;
        let on = |face: Face| &mode.illumination.as_slice()[mesh.range(face)];
        let power = |&face: &Face| on(face).iter().sum::<f64>() * mesh.patch_area_m2(face);
        let mean = Face::ALL.iter().map(power).sum::<f64>() / room.shape.area_m2();
        let edges_m = |axis: usize| {
            (0..=mesh.counts[axis])
                .map(|edge| edge as f64 * mesh.sizes_m()[axis])
                .collect()
        };
        let face = |&face: &Face| FaceIllumination {
            face,
            u_edges_m: edges_m(axes_in(face.axis())[0]),
            v_edges_m: edges_m(axes_in(face.axis())[1]),
            illumination: on(face)
                .iter()
                .map(|value| (value / mean).max(0.0))
                .collect(),
        };
        Some(Self {
            faces: Face::ALL.iter().map(face).collect(),
            reflection: reflection(room, band),
            sides_m: room.shape.sides_m(),
            loss_per_m: mode.loss_per_m,
        })
    }

    /// The illumination of each face, in the order of `Face::ALL` (Fig. 3 and 4).
    pub fn illumination(&self) -> &[FaceIllumination] {
        &self.faces
    }

    /// The energy density at a point (eq. 14), or `None` unless the point is inside the room.
    pub fn energy_density(&self, point_m: [f64; 3]) -> Option<f64> {
        Some(self.seen_from(point_m)?[3] / (4.0 * PI))
    }

    /// The net flow of energy along x, y and z at a point (eq. 13), over the mean illumination.
    /// `None` unless the point is inside the room.
    pub fn intensity(&self, point_m: [f64; 3]) -> Option<[f64; 3]> {
        let [x, y, z, _] = self.seen_from(point_m)?;
        Some([x, y, z].map(|flow| flow / PI))
    }

    /// ∫ Bρ exp(λR/c) over all directions: times each direction cosine, and alone.
    fn seen_from(&self, point_m: [f64; 3]) -> Option<[f64; 4]> {
        (0..3)
            .all(|axis| point_m[axis] > 0.0 && point_m[axis] < self.sides_m[axis])
            .then_some(())?;
        let mut sums = [0.0; 4];
        for lit in &self.faces {
            let (normal, [u, v]) = (lit.face.axis(), axes_in(lit.face.axis()));
            let height_m = point_m[normal] - (lit.face as usize % 2) as f64 * self.sides_m[normal];
            let across = lit.u_edges_m.len() - 1;
            for (index, value) in lit.illumination.iter().enumerate() {
                let span_m = |edges_m: &[f64], cell: usize, axis: usize| {
                    [1, 0].map(|end| point_m[axis] - edges_m[cell + end])
                };
                let (u_m, v_m) = (
                    span_m(&lit.u_edges_m, index % across, u),
                    span_m(&lit.v_edges_m, index / across, v),
                );
                let seen = self.rectangle(u_m, v_m, height_m, MOST_HALVINGS);
                for (place, part) in [u, v, normal, 3].into_iter().zip(seen) {
                    sums[place] += value * self.reflection[lit.face] * part;
                }
            }
        }
        Some(sums)
    }

    /// The same integrals of exp(λR/c) over a rectangle, given by the offsets from it to the point.
    fn rectangle(&self, u_m: [f64; 2], v_m: [f64; 2], height_m: f64, halvings: u32) -> [f64; 4] {
        let (u, v) = (0.5 * (u_m[0] + u_m[1]), 0.5 * (v_m[0] + v_m[1]));
        let distance_m = u.hypot(v).hypot(height_m);
        if halvings > 0 && (u_m[1] - u_m[0]).max(v_m[1] - v_m[0]) > SMALL_PART * distance_m {
            let quarters = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| {
                self.rectangle(
                    [[u_m[0], u], [u, u_m[1]]][i],
                    [[v_m[0], v], [v, v_m[1]]][j],
                    height_m,
                    halvings - 1,
                )
            });
            return std::array::from_fn(|place| {
                quarters.iter().map(|quarter| quarter[place]).sum()
            });
        }
        let corner = |u: f64, v: f64| (u * v).atan2(height_m.abs() * u.hypot(v).hypot(height_m));
        let solid_angle = corner(u_m[1], v_m[1]) - corner(u_m[0], v_m[1]) - corner(u_m[1], v_m[0])
            + corner(u_m[0], v_m[0]);
        let weight = solid_angle * (self.loss_per_m * distance_m).exp();
        [u, v, height_m, distance_m].map(|along_m| weight * along_m / distance_m)
    }
}
