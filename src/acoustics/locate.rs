//! Whether a point, such as a source or a seat, is in a room's air.

use glam::DVec3;

use super::polyhedron::Polyhedron;
use crate::geometry::{Bounds, Hit, is_in_air};

/// A point that is nearer to a face than this is on it, and not in the air. Chosen by judgement.
pub(crate) const MIN_CLEARANCE_M: f64 = 0.01;
/// No point this far from a room's centre is in it, and a ray from much farther would overflow.
const MAX_DISTANCE_M: f32 = 1e6;

/// A point that is outside the room, inside a solid, or on a face.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct OutsidePoint {
    /// Its distance from the nearest face.
    pub(crate) distance_m: f64,
}

impl Polyhedron {
    /// Whether the point is in the room's air, and clear of its faces.
    pub(crate) fn contains(&self, point_m: DVec3) -> bool {
        let caster = self.ray_caster();
        let local_m = caster.to_local_m(point_m);
        let is_exposed = |hit: &Hit| self.side(hit.triangle, hit.side).is_some();
        if !(local_m.length() < MAX_DISTANCE_M && is_in_air(caster, local_m, is_exposed)) {
            return false;
        }
        let mut is_clear = true;
        let near = Bounds::of([point_m]).widened(DVec3::splat(MIN_CLEARANCE_M));
        caster.for_each_near(near, |index| {
            is_clear &= self.triangles()[index].distance_m(point_m) >= MIN_CLEARANCE_M;
        });
        is_clear
    }

    /// As `contains`, with the distance of a point that is not inside. That takes a look at every triangle.
    pub(crate) fn locate(&self, point_m: DVec3) -> Result<(), OutsidePoint> {
        if self.contains(point_m) {
            return Ok(());
        }
        let distances_m = self.exposed().map(|(face, _)| face.distance_m(point_m));
        Err(OutsidePoint {
            distance_m: distances_m.fold(f64::INFINITY, f64::min),
        })
    }
}
