//! A room's own horizontal axes, by which any surface counts as a floor, a ceiling or one of four
//! walls.
//!
//! The axes follow the walls and not the model's x and y, so turning a room changes nothing.

use glam::{DVec2, DVec3};

use super::shoebox::{Face, PerFace};

/// A surface is a floor or a ceiling if it slopes by less than 60°, whose cosine this is. Chosen by
/// judgement, so that a steep roof is still a ceiling.
const MIN_LEVEL_COSINE: f64 = 0.5;

/// The direction in the plan that counts as the room's length. It is within 45° of x.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct RoomAxes(DVec2);

impl RoomAxes {
    /// The axes to which most of the walls' area is parallel. Each vector is a surface's normal
    /// times its area, and its sign does not matter.
    pub(crate) fn of(area_vectors_m2: impl IntoIterator<Item = DVec3>) -> Self {
        // Four times the azimuth is the same for all walls that are at right angles.
        let (mut sum_m2, mut total_m2) = (DVec2::ZERO, 0.0);
        for vector_m2 in area_vectors_m2 {
            let (heading, wall_m2) = vector_m2.truncate().normalize_and_length();
            let doubled = heading.rotate(heading);
            sum_m2 += wall_m2 * doubled.rotate(doubled);
            total_m2 += wall_m2;
        }
        // In a round room the sum is only rounding error.
        let has_axes = sum_m2.length() > 1e-6 * total_m2;
        Self(DVec2::from_angle(if has_axes {
            sum_m2.to_angle() / 4.0
        } else {
            0.0
        }))
    }

    /// The unit vector of the room's length.
    pub(crate) fn direction(self) -> DVec3 {
        self.0.extend(0.0)
    }

    fn along_axes(self, vector: DVec3) -> DVec3 {
        let plan = vector.truncate();
        DVec3::new(self.0.dot(plan), self.0.perp_dot(plan), vector.z)
    }

    /// The face of a box that a surface counts as. `normal` is its unit normal into the room.
    pub(crate) fn orientation(self, normal: DVec3) -> Face {
        let normal = self.along_axes(normal);
        let axis = if normal.z.abs() > MIN_LEVEL_COSINE {
            2
        } else {
            usize::from(normal.y.abs() > normal.x.abs())
        };
        face_across(axis, normal)
    }

    /// How a surface's area is divided among the faces of a box: by the squares of its direction
    /// cosines, which add up to 1.
    pub(super) fn box_shares(self, normal: DVec3) -> PerFace<f64> {
        let (normal, mut shares) = (self.along_axes(normal), PerFace::default());
        for axis in 0..3 {
            shares[face_across(axis, normal)] = normal[axis].powi(2);
        }
        shares
    }
}

/// Of the two faces across an axis, the one whose normal into the room has the sign of `normal`.
fn face_across(axis: usize, normal: DVec3) -> Face {
    Face::PAIRS[axis][usize::from(normal[axis] < 0.0)]
}
