//! Eight triangles in the form in which a ray is tested against them all at once.

use glam::{DVec3, Vec3};

use super::bounding_hierarchy::WIDTH;
use super::triangle::Triangle;

/// Eight planes, each as the x, y and z of its unit normal, and the product of that normal with
/// any point of the plane.
type Planes = [[f32; WIDTH]; 4];

/// Up to eight triangles. An unused one has zero normals, so that no ray meets it.
#[derive(Debug, Clone, Default)]
#[repr(align(32))]
pub(super) struct TriangleBlock {
    planes: Planes,
    /// The planes that stand on the three edges, with their normals pointing into the triangle.
    edges: [Planes; 3],
    pub(super) indices: [u32; WIDTH],
}

impl TriangleBlock {
    pub(super) fn set(&mut self, slot: usize, index: u32, triangle: Triangle, overlap_m: f64) {
        let store = |planes: &mut Planes, normal: DVec3, offset_m: f64| {
            for (row, value) in planes.iter_mut().zip(normal.extend(offset_m).to_array()) {
                row[slot] = value as f32;
            }
        };
        let (corners_m, normal) = (triangle.0, triangle.normal());
        store(&mut self.planes, normal, normal.dot(corners_m[0]));
        for (edge, planes) in self.edges.iter_mut().enumerate() {
            let along_m = corners_m[(edge + 1) % 3] - corners_m[edge];
            let inward = normal.cross(along_m).normalize_or_zero();
            store(planes, inward, inward.dot(corners_m[edge]) - overlap_m);
        }
        self.indices[slot] = index;
    }

    /// The unit normal of one triangle's front, which is zero in an unused slot.
    pub(super) fn normal(&self, slot: usize) -> Vec3 {
        [0, 1, 2].map(|axis| self.planes[axis][slot]).into()
    }

    /// The distance along a ray to each triangle, which is infinite where it misses.
    #[inline(always)]
    pub(super) fn distances_m(&self, origin_m: Vec3, direction: Vec3) -> [f32; WIDTH] {
        let mut distances_m = [0.0; WIDTH];
        for (slot, result_m) in distances_m.iter_mut().enumerate() {
            let dot = |[x, y, z, _]: &Planes, vector: Vec3| {
                x[slot] * vector.x + y[slot] * vector.y + z[slot] * vector.z
            };
            let distance_m =
                (self.planes[3][slot] - dot(&self.planes, origin_m)) / dot(&self.planes, direction);
            let point_m = origin_m + distance_m * direction;
            let is_inside = |edge: &Planes| dot(edge, point_m) >= edge[3][slot];
            let [a, b, c] = &self.edges;
            let is_hit = (distance_m > 0.0) & is_inside(a) & is_inside(b) & is_inside(c);
            *result_m = if is_hit { distance_m } else { f32::INFINITY };
        }
        distances_m
    }
}
