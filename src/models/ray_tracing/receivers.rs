//! The spheres in which receivers collect rays.
//!
//! Only the part of a sphere that its receiver can see counts, both for its volume and for the rays.
//! So a sphere may be large, which keeps the noise low, and still gathers nothing from behind a wall.

use std::f64::consts::PI;
use std::sync::LazyLock;

use glam::{DVec3, Vec3};
use wide::f32x8;

use crate::acoustics::{Enclosure, Polyhedron};
use crate::geometry::RayCaster;

/// The late sound is smoother in space than the early sound, so a receiver has three spheres that
/// serve in turn. These are their radii in mean free paths, chosen by judgement like the next two.
const SPHERE_RADII: [f64; 3] = [0.3, 0.4, 0.5];
/// The first sphere is no larger than this, so that it resolves a balcony in a large hall.
const MAX_EARLY_RADIUS_M: f64 = 2.0;
/// Nor may a ray meet more spheres than this in each metre, which bounds the work for a map.
const MAX_SPHERES_PER_M: f64 = 2.0;
/// The directions from a receiver are divided into the cells of a cube with this many along an edge.
const CELLS: usize = 8;
/// The receivers are tested this many at a time, in one vector.
pub(super) const GROUP: usize = 8;

/// The space that a receiver can see, as the free distance in each cell of directions.
#[derive(Debug, Clone)]
pub(super) struct VisibleSpace {
    /// By the cube's face, and the cell's row and column there. Each is the least over the cell's
    /// four corners, so that the whole cell is free up to it.
    depths_m: Box<[[[f32; CELLS]; CELLS]; 6]>,
    /// The visible volume of each sphere.
    pub(super) volumes_m3: [f32; 3],
}

impl VisibleSpace {
    fn new(caster: &RayCaster, centre_m: Vec3, radii_m: [f32; 3]) -> Self {
        let coordinate = |line: usize| 2.0 * line as f32 / CELLS as f32 - 1.0;
        let mut depths_m = Box::new([[[0.0; CELLS]; CELLS]; 6]);
        let mut volumes_m3 = [0.0; 3];
        for (face, of_face_m) in depths_m.iter_mut().enumerate() {
            let depth_m = |row, column| {
                let mut parts = [
                    if face % 2 == 0 { 1.0 } else { -1.0 },
                    coordinate(row),
                    coordinate(column),
                ];
                parts.rotate_right(face / 2);
                let hit = caster.first_hit(centre_m, Vec3::from(parts).normalize(), radii_m[2]);
                hit.map_or(radii_m[2], |hit| hit.distance_m)
            };
            let corners_m: [[f32; CELLS + 1]; CELLS + 1] =
                std::array::from_fn(|row| std::array::from_fn(|column| depth_m(row, column)));
            for (row, column) in (0..CELLS * CELLS).map(|cell| (cell / CELLS, cell % CELLS)) {
                let least_m = |row: usize| corners_m[row][column].min(corners_m[row][column + 1]);
                let depth_m = least_m(row).min(least_m(row + 1));
                of_face_m[row][column] = depth_m;
                for (volume_m3, radius_m) in volumes_m3.iter_mut().zip(radii_m) {
                    *volume_m3 +=
                        SOLID_ANGLES_SR[row][column] * depth_m.min(radius_m).powi(3) / 3.0;
                }
            }
        }
        Self {
            depths_m,
            volumes_m3,
        }
    }

    /// Whether a point at this offset from the receiver is in the space.
    #[inline(always)]
    pub(super) fn contains(&self, offset_m: Vec3) -> bool {
        let (axis, parts) = (offset_m.abs().max_position(), offset_m.to_array());
        let cells_per_m = 0.5 * CELLS as f32 / parts[axis].abs();
        let cell = |turn: usize| {
            ((parts[(axis + turn) % 3] * cells_per_m + 0.5 * CELLS as f32) as usize).min(CELLS - 1)
        };
        let depth_m = self.depths_m[2 * axis + usize::from(parts[axis] < 0.0)][cell(1)][cell(2)];
        offset_m.length_squared() <= depth_m * depth_m
    }
}

/// The solid angle of each cell on one face of the cube.
static SOLID_ANGLES_SR: LazyLock<[[f32; CELLS]; CELLS]> = LazyLock::new(|| {
    // The solid angle of the rectangle between the face's centre and the point (u, v).
    let to_corner = |row: usize, column: usize| {
        let [u, v] = [row, column].map(|line| 2.0 * line as f64 / CELLS as f64 - 1.0);
        (u * v / (1.0 + u * u + v * v).sqrt()).atan()
    };
    std::array::from_fn(|row| {
        std::array::from_fn(|column| {
            let strip = |row| to_corner(row, column + 1) - to_corner(row, column);
            (strip(row + 1) - strip(row)) as f32
        })
    })
});

/// The receivers of one room, ready for any source.
#[derive(Debug, Clone)]
pub(crate) struct ReceiverSet {
    /// In the local coordinates of the room's ray caster.
    pub(super) centres_m: Vec<Vec3>,
    /// The same as x, y and z of each group. The last group is filled up with NaN.
    pub(super) groups_m: Vec<[f32x8; 3]>,
    pub(super) spaces: Vec<VisibleSpace>,
    /// The radius of each sphere.
    pub(super) radii_m: [f32; 3],
}

impl ReceiverSet {
    /// `polyhedron` is that of the enclosure, and the points are in its air. There are fewer than
    /// 65,536 of them.
    pub(crate) fn new(enclosure: &Enclosure, polyhedron: &Polyhedron, points_m: &[DVec3]) -> Self {
        let mut radii_m = SPHERE_RADII.map(|radius| radius * enclosure.mean_free_path_m());
        radii_m[0] = radii_m[0].min(MAX_EARLY_RADIUS_M);
        Self::with_radii(enclosure, polyhedron, points_m, radii_m)
    }

    /// The same for the points of a map, which gets few rays and so takes the largest sphere throughout.
    pub(crate) fn for_map(
        enclosure: &Enclosure,
        polyhedron: &Polyhedron,
        points_m: &[DVec3],
    ) -> Self {
        let radius_m = SPHERE_RADII[2] * enclosure.mean_free_path_m();
        Self::with_radii(enclosure, polyhedron, points_m, [radius_m; 3])
    }

    fn with_radii(
        enclosure: &Enclosure,
        polyhedron: &Polyhedron,
        points_m: &[DVec3],
        radii_m: [f64; 3],
    ) -> Self {
        let caster = polyhedron.ray_caster();
        let cross_section_m2 = MAX_SPHERES_PER_M * enclosure.volume_m3() / points_m.len() as f64;
        let radii_m = radii_m.map(|radius_m| radius_m.min((cross_section_m2 / PI).sqrt()) as f32);
        let centres_m: Vec<Vec3> = points_m
            .iter()
            .map(|&point_m| caster.to_local_m(point_m))
            .collect();
        let group = |centres_m: &[Vec3]| {
            let coordinate_m = |axis, slot: usize| {
                centres_m
                    .get(slot)
                    .map_or(f32::NAN, |centre_m| centre_m[axis])
            };
            [0, 1, 2]
                .map(|axis| f32x8::from_array(std::array::from_fn(|slot| coordinate_m(axis, slot))))
        };
        Self {
            groups_m: centres_m.chunks(GROUP).map(group).collect(),
            spaces: centres_m
                .iter()
                .map(|&centre_m| VisibleSpace::new(caster, centre_m, radii_m))
                .collect(),
            centres_m,
            radii_m,
        }
    }
}
