//! Collects the sound that the image sources do not account for, in a sphere round each receiver.
//!
//! A ray of energy E that runs the length L through a volume V adds E L / V to the time integral of
//! the intensity there (the track-length estimator). Unlike next-event estimation, this also finds
//! the specular paths, which carry most of the sound where little scatters.
//!
//! Only the part of the sphere that the receiver can see counts, both as V and for the rays. So the
//! sphere may be large, which keeps the noise low, and still gathers nothing from behind a wall. A
//! ray's time of arrival is that of its wavefront at the receiver itself, so the size of the sphere
//! does not blur the echogram.

use std::f64::consts::PI;

use glam::{DVec3, Vec3};

use super::echogram::bin_of_delay;
use super::population::{Detector, TracedRay};
use crate::acoustics::{Enclosure, Polyhedron, REFERENCE_SPHERE_M2};
use crate::geometry::RayCaster;

/// The late sound is smoother in space than the early sound, so a receiver has three spheres. Each
/// serves from this multiple of the early sound's path on, and has this radius in mean free paths.
/// Chosen by judgement, like the other constants here.
const SPHERE_STARTS: [f32; 3] = [0.0, 1.0, 2.0];
const SPHERE_RADII: [f64; 3] = [0.3, 0.5, 1.0];
/// The first sphere is no larger than this, so that it resolves a balcony in a large hall.
const MAX_EARLY_RADIUS_M: f64 = 2.0;
/// Nor may a ray meet more spheres than this in each metre, which bounds the work for a map.
const MAX_SPHERES_PER_M: f64 = 2.0;
/// The directions from a receiver are divided into the cells of a cube with this many along an edge.
const CELLS: usize = 8;
/// The receivers are tested this many at a time, in one vector.
const GROUP: usize = 8;

/// The space that a receiver can see, as the free distance in each cell of directions.
#[derive(Debug, Clone)]
struct VisibleSpace {
    /// By the cube's face, and the cell's row and column there. Each is the least over the cell's
    /// four corners, so that the whole cell is free up to it.
    depths_m: Box<[[[f32; CELLS]; CELLS]; 6]>,
    /// The visible volume of each sphere.
    volumes_m3: [f32; 3],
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
    fn contains(&self, offset_m: Vec3) -> bool {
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
static SOLID_ANGLES_SR: std::sync::LazyLock<[[f32; CELLS]; CELLS]> =
    std::sync::LazyLock::new(|| {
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
    groups_m: Vec<[[f32; GROUP]; 3]>,
    spaces: Vec<VisibleSpace>,
    /// The radius of each sphere.
    radii_m: [f32; 3],
}

impl ReceiverSet {
    /// `polyhedron` is that of the enclosure, and the points are in its air. There are fewer than
    /// 65,536 of them.
    pub(crate) fn new(enclosure: &Enclosure, polyhedron: &Polyhedron, points_m: &[DVec3]) -> Self {
        let caster = polyhedron.ray_caster();
        let cross_section_m2 = MAX_SPHERES_PER_M * enclosure.volume_m3() / points_m.len() as f64;
        let mut radii_m = SPHERE_RADII.map(|radius| {
            (radius * enclosure.mean_free_path_m()).min((cross_section_m2 / PI).sqrt()) as f32
        });
        radii_m[0] = radii_m[0].min(MAX_EARLY_RADIUS_M as f32);
        let centres_m: Vec<Vec3> = points_m
            .iter()
            .map(|&point_m| caster.to_local_m(point_m))
            .collect();
        let group = |centres_m: &[Vec3]| {
            [0, 1, 2].map(|axis| {
                std::array::from_fn(|slot| {
                    centres_m
                        .get(slot)
                        .map_or(f32::NAN, |centre_m| centre_m[axis])
                })
            })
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

/// Records, for each receiver, a histogram of the energy relative to the direct sound at 10 m.
pub(super) struct SphereDetector<'a> {
    pub(super) receivers: &'a ReceiverSet,
    /// Each receiver's distance from the source, from which its delays are counted.
    pub(super) distances_m: &'a [f32],
    pub(super) speed_of_sound_m_s: f32,
    /// The length of path up to which sound counts as early.
    pub(super) early_m: f32,
    /// Where on its chord the last ray was tested for visibility, as a fraction of 2³².
    pub(super) chord_sample: u32,
}

impl Detector for SphereDetector<'_> {
    #[inline(always)]
    fn detect(&mut self, ray: &TracedRay, length_m: f32, mut record: impl FnMut(u16, u16, f32)) {
        /// 2³² over the golden ratio, whose multiples cover a range evenly.
        const SAMPLE_STEP: u32 = 0x9e37_79b9;

        if ray.image.is_some() {
            return;
        }
        let has_started = |start: &&f32| ray.path_m >= **start * self.early_m;
        let (set, sphere) = (
            self.receivers,
            SPHERE_STARTS[1..].iter().filter(has_started).count(),
        );
        let (origin_m, direction, radius_m) = (ray.origin_m, ray.direction, set.radii_m[sphere]);
        for (group, [x_m, y_m, z_m]) in set.groups_m.iter().enumerate() {
            let mut near = 0_u32;
            for slot in 0..GROUP {
                let offset_m = Vec3::new(x_m[slot], y_m[slot], z_m[slot]) - origin_m;
                let along_m = offset_m.dot(direction);
                let is_near = (offset_m.length_squared() - along_m * along_m < radius_m * radius_m)
                    & (along_m > -radius_m)
                    & (along_m < length_m + radius_m);
                near |= u32::from(is_near) << slot;
            }
            while near != 0 {
                let receiver = GROUP * group + near.trailing_zeros() as usize;
                near &= near - 1;
                let offset_m = set.centres_m[receiver] - origin_m;
                let along_m = offset_m.dot(direction);
                let beside_m2 = (offset_m - along_m * direction).length_squared();
                let half_chord_m = (radius_m * radius_m - beside_m2).max(0.0).sqrt();
                let entry_m = (along_m - half_chord_m).max(0.0);
                let chord_m = (along_m + half_chord_m).min(length_m) - entry_m;
                // The whole chord counts if one point on it is visible, which is right on average.
                self.chord_sample = self.chord_sample.wrapping_add(SAMPLE_STEP);
                let sample_m =
                    entry_m + chord_m * (self.chord_sample >> 8) as f32 / (1 << 24) as f32;
                let space = &set.spaces[receiver];
                if chord_m > 0.0 && space.contains(sample_m * direction - offset_m) {
                    // The wavefront is a sphere round the point where the ray was last scattered,
                    // as the mirrors since then show it.
                    let wavefront_m = ((ray.specular_m + along_m).powi(2) + beside_m2).sqrt();
                    let detour_m =
                        ray.path_m - ray.specular_m + wavefront_m - self.distances_m[receiver];
                    record(
                        receiver as u16,
                        bin_of_delay(detour_m / self.speed_of_sound_m_s),
                        REFERENCE_SPHERE_M2 as f32 * chord_m / space.volumes_m3[sphere],
                    );
                }
            }
        }
    }
}
