//! The illumination of the faces during the late decay, and the sound field that it causes in the
//! room.
//!
//! A face that reflects by Lambert's law looks equally bright from every direction. The field at a
//! point is therefore an integral over the solid angle Ω under which the point sees the faces
//! (Kuttruff 1995, eq. 13 and 14):
//!
//! ```text
//! energy density ∝ ∫ ρB exp(λR/c) dΩ        intensity ∝ ∫ ρB exp(λR/c) u dΩ
//! ```
//!
//! R is the distance from the face to the point, and u is the unit vector in that direction.

use std::f64::consts::PI;

use super::eigenmode::{PathLengths, RadiositySystem, reflection_coefficients};
use crate::acoustics::{BoxRoom, Face, PerFace, Room};
use crate::models::diagnostics::{Diagnostics, FaceIllumination};
use crate::models::geometry::BoxGeometry;
use crate::models::geometry::mesh::{Mesh, in_plane_axes};
use crate::models::model::BoxInput;
use crate::models::settings::PredictionSettings;

/// The level of refinement of the mesh, which has about two hundred patches.
const MESH_LEVEL: usize = 2;
/// The relative error at which the iteration stops. It is chosen to be small, because the pattern
/// converges more slowly than the decay rate.
const TOLERANCE: f64 = 1e-6;
/// For the integral at a point, a patch is cut into quarters until the parts are smaller than this
/// fraction of their distance, but at most `MAX_SUBDIVISIONS` times. Both are choices.
const MAX_SIZE_OVER_DISTANCE: f64 = 0.15;
const MAX_SUBDIVISIONS: u32 = 12;

/// The spatial pattern of the sound during the late decay of a room with diffusely reflecting faces
/// (Kuttruff 1995).
///
/// All values are relative to those of a diffuse field with the same mean illumination.
#[derive(Debug, Clone, PartialEq)]
pub struct DecayField {
    faces: Vec<FaceIllumination>,
    reflection: PerFace<f64>,
    sides_m: [f64; 3],
    loss_per_m: f64,
}

/// The illumination of the six faces in one band, if the room has a late decay.
pub(super) fn illumination(input: &BoxInput, band: usize) -> Option<Diagnostics> {
    let field = DecayField::solve(input.room, input.geometry, input.settings, band)?;
    Some(Diagnostics::Illumination(field.faces))
}

impl DecayField {
    /// The field in the room's band of this index, as the model `radiosity` finds it.
    /// `None` if there is no such band, the room is not a box, or fewer than two faces reflect.
    pub fn new(room: &Room, band: usize) -> Option<Self> {
        room.bands.get(band)?;
        let room = room.as_box()?;
        Self::solve(
            room,
            &BoxGeometry::new(room.shape),
            &PredictionSettings::default(),
            band,
        )
    }

    fn solve(
        room: BoxRoom,
        geometry: &BoxGeometry,
        settings: &PredictionSettings,
        band: usize,
    ) -> Option<Self> {
        let mesh: &Mesh = &geometry.mesh(MESH_LEVEL);
        let paths = PathLengths::exact(settings);
        let mode = RadiositySystem::new(mesh, TOLERANCE).solve(room, band, paths, None)?;
        let values_on = |face: Face| &mode.illumination.as_slice()[mesh.patches_on(face)];
        let power = |&face: &Face| values_on(face).iter().sum::<f64>() * mesh.patch_area_m2(face);
        let mean = Face::ALL.iter().map(power).sum::<f64>() / room.shape.area_m2();
        let edges_m = |axis: usize| {
            (0..=mesh.divisions[axis])
                .map(|edge| edge as f64 * mesh.patch_sizes_m()[axis])
                .collect()
        };
        let face = |&face: &Face| FaceIllumination {
            face,
            u_edges_m: edges_m(in_plane_axes(face.axis())[0]),
            v_edges_m: edges_m(in_plane_axes(face.axis())[1]),
            illumination: values_on(face)
                .iter()
                .map(|value| (value / mean).max(0.0))
                .collect(),
        };
        Some(Self {
            faces: Face::ALL.iter().map(face).collect(),
            reflection: reflection_coefficients(room, band),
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
        Some(self.integrals_at(point_m)?[3] / (4.0 * PI))
    }

    /// The net flow of energy along x, y and z at a point (eq. 13), over the mean illumination.
    /// `None` unless the point is inside the room.
    pub fn intensity(&self, point_m: [f64; 3]) -> Option<[f64; 3]> {
        let [x, y, z, _] = self.integrals_at(point_m)?;
        Some([x, y, z].map(|flow| flow / PI))
    }

    /// The four integrals of the module header: those of the intensity along x, y and z, and that
    /// of the energy density.
    fn integrals_at(&self, point_m: [f64; 3]) -> Option<[f64; 4]> {
        (0..3)
            .all(|axis| point_m[axis] > 0.0 && point_m[axis] < self.sides_m[axis])
            .then_some(())?;
        let mut sums = [0.0; 4];
        for on_face in &self.faces {
            let (normal, [u, v]) = (on_face.face.axis(), in_plane_axes(on_face.face.axis()));
            let height_m =
                point_m[normal] - f64::from(on_face.face.is_far()) * self.sides_m[normal];
            let columns = on_face.u_edges_m.len() - 1;
            for (index, value) in on_face.illumination.iter().enumerate() {
                let span_m = |edges_m: &[f64], cell: usize, axis: usize| {
                    [1, 0].map(|end| point_m[axis] - edges_m[cell + end])
                };
                let (u_m, v_m) = (
                    span_m(&on_face.u_edges_m, index % columns, u),
                    span_m(&on_face.v_edges_m, index / columns, v),
                );
                let integrals = self.integrals_over(u_m, v_m, height_m, MAX_SUBDIVISIONS);
                for (component, part) in [u, v, normal, 3].into_iter().zip(integrals) {
                    sums[component] += value * self.reflection[on_face.face] * part;
                }
            }
        }
        Some(sums)
    }

    /// The same four integrals over one rectangle with ρB = 1, along its own axes u and v and its
    /// normal. The rectangle is given by the offsets from its edges and its plane to the point.
    fn integrals_over(
        &self,
        u_m: [f64; 2],
        v_m: [f64; 2],
        height_m: f64,
        subdivisions: u32,
    ) -> [f64; 4] {
        let (u, v) = (0.5 * (u_m[0] + u_m[1]), 0.5 * (v_m[0] + v_m[1]));
        let distance_m = u.hypot(v).hypot(height_m);
        if subdivisions > 0
            && (u_m[1] - u_m[0]).max(v_m[1] - v_m[0]) > MAX_SIZE_OVER_DISTANCE * distance_m
        {
            let quarters = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| {
                self.integrals_over(
                    [[u_m[0], u], [u, u_m[1]]][i],
                    [[v_m[0], v], [v, v_m[1]]][j],
                    height_m,
                    subdivisions - 1,
                )
            });
            return std::array::from_fn(|component| {
                quarters.iter().map(|quarter| quarter[component]).sum()
            });
        }
        let corner = |u: f64, v: f64| (u * v).atan2(height_m.abs() * u.hypot(v).hypot(height_m));
        let solid_angle = corner(u_m[1], v_m[1]) - corner(u_m[0], v_m[1]) - corner(u_m[1], v_m[0])
            + corner(u_m[0], v_m[0]);
        let weight = solid_angle * (self.loss_per_m * distance_m).exp();
        [u, v, height_m, distance_m].map(|along_m| weight * along_m / distance_m)
    }
}
