//! The triangles that bound a room, each with the faces that its sides belong to.

use std::sync::OnceLock;

use glam::DVec3;

use super::shoebox::{Face, Shoebox};
use crate::geometry::{Bounds, RayCaster, Triangle};

/// A side of a triangle that the room's air touches.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ExposedSide {
    /// The index of its face in the enclosure.
    pub(crate) face: u32,
}

/// The boundary of a room's air. It need not be quite closed, and its triangles may touch anywhere.
#[derive(Debug)]
pub(crate) struct Polyhedron {
    triangles: Vec<Triangle>,
    /// The front and the back of each triangle. A sheet that hangs in the room has both.
    sides: Vec<[Option<ExposedSide>; 2]>,
    ray_caster: OnceLock<RayCaster>,
}

impl PartialEq for Polyhedron {
    fn eq(&self, other: &Self) -> bool {
        self.triangles == other.triangles && self.sides == other.sides
    }
}

impl Polyhedron {
    /// `sides` has an entry for each triangle. `ray_caster` is that of these triangles, if the
    /// caller has already made one.
    pub(crate) fn new(
        triangles: Vec<Triangle>,
        sides: Vec<[Option<ExposedSide>; 2]>,
        ray_caster: Option<RayCaster>,
    ) -> Self {
        assert_eq!(triangles.len(), sides.len());
        Self {
            triangles,
            sides,
            ray_caster: ray_caster.map_or_else(OnceLock::new, OnceLock::from),
        }
    }

    /// A room whose triangles all have their fronts, and only those, towards the air. Each comes
    /// with the index of its face.
    pub(crate) fn facing_inward(triangles: impl IntoIterator<Item = (Triangle, usize)>) -> Self {
        let with_sides = |(triangle, face): (Triangle, usize)| {
            (triangle, [Some(ExposedSide { face: face as u32 }), None])
        };
        let (triangles, sides) = triangles.into_iter().map(with_sides).unzip();
        Self::new(triangles, sides, None)
    }

    /// A box, whose faces have their indices in `Face::ALL`.
    pub(super) fn of_box(shape: Shoebox) -> Self {
        Self::facing_inward(Face::ALL.iter().flat_map(|&face| {
            let [a, b, c, d] = shape.corners_m(face).map(DVec3::from);
            [[a, b, c], [a, c, d]].map(|corners_m| (Triangle(corners_m), face as usize))
        }))
    }

    pub(crate) fn triangles(&self) -> &[Triangle] {
        &self.triangles
    }

    /// The front (0) or the back (1) of a triangle, if the air touches it.
    #[inline]
    pub(crate) fn side(&self, triangle: usize, side: usize) -> Option<ExposedSide> {
        self.sides[triangle][side]
    }

    /// Every side that the air touches, as a triangle with its front towards the air.
    pub(crate) fn exposed(&self) -> impl Iterator<Item = (Triangle, ExposedSide)> + Clone {
        let both = self.triangles.iter().zip(&self.sides);
        both.flat_map(|(&triangle, [front, back])| {
            let front = front.map(|side| (triangle, side));
            front
                .into_iter()
                .chain(back.map(|side| (triangle.with_front(1), side)))
        })
    }

    /// The box round the room's air.
    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::of(self.exposed().flat_map(|(triangle, _)| triangle.0))
    }

    pub(crate) fn ray_caster(&self) -> &RayCaster {
        self.ray_caster
            .get_or_init(|| RayCaster::new(&self.triangles))
    }
}
