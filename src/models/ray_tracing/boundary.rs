//! Random points on the boundary of a room's air.

use glam::Vec3;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::population::uniform_triple;
use crate::acoustics::Polyhedron;
use crate::geometry::{RayCaster, Triangle};

/// A point from which a ray can leave a face.
pub(super) struct BoundaryPoint {
    pub(super) point_m: Vec3,
    /// The unit normal towards the air.
    pub(super) normal: Vec3,
    pub(super) face: usize,
}

/// The exposed sides of a room's triangles, each with its face and the area up to its end.
pub(super) struct BoundaryPoints<'a> {
    caster: &'a RayCaster,
    sides: Vec<(Triangle, usize, f64)>,
}

impl<'a> BoundaryPoints<'a> {
    pub(super) fn new(polyhedron: &'a Polyhedron) -> Self {
        let mut area_m2 = 0.0;
        let sides = polyhedron.exposed().map(|(triangle, side)| {
            area_m2 += triangle.area_m2();
            (triangle, side.face as usize, area_m2)
        });
        Self {
            caster: polyhedron.ray_caster(),
            sides: sides.collect(),
        }
    }

    /// A point that is uniform over one of `count` equal parts of the area. `None` if there is no
    /// area.
    pub(super) fn draw(
        &self,
        part: usize,
        count: usize,
        random: &mut Xoshiro256PlusPlus,
    ) -> Option<BoundaryPoint> {
        let [within_part, u, v] = uniform_triple(random).map(f64::from);
        let drawn_m2 = self.sides.last()?.2 * (part as f64 + within_part) / count as f64;
        let &(triangle, face, _) = self
            .sides
            .get(self.sides.partition_point(|side| side.2 < drawn_m2))?;
        let normal = triangle.normal();
        Some(BoundaryPoint {
            point_m: self
                .caster
                .clear_of_surface_m(triangle.point_m(u, v), normal),
            normal: normal.as_vec3(),
            face,
        })
    }
}
