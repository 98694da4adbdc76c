//! Triangles as a file gives them, and the merging of those that only divide a flat face.
//!
//! A flat region of one material is grown across shared edges. Its outline and holes are traced,
//! their points on straight lines are dropped, and ear clipping fills it again. So a finely divided
//! face costs every later stage no more than a whole one.

use glam::DVec3;

use super::half_edges::{HalfEdge, twin_edges};
use super::polygon::triangulate_with_holes;
use super::triangle::Triangle;

/// A distance under this share of the tolerance is too small to show in any result.
const NEGLIGIBLE_SHARE: f64 = 0.05;
/// A region with more corners is left as it is, since ear clipping may take their square in time.
const MAX_REGION_CORNERS: usize = 1_000;

/// Triangles in any winding, which may cross and overlap. Each has an area.
pub(crate) struct TriangleSoup {
    pub(crate) triangles: Vec<Triangle>,
    /// The index of each triangle's material.
    pub(crate) materials: Vec<u32>,
    /// For each material, whether the user has described it.
    pub(crate) is_known: Vec<bool>,
    /// Corners and planes that are nearer than this are the same.
    pub(crate) tolerance_m: f64,
}

/// The triangles that a flat region has been grown over.
struct FlatRegion<'a> {
    soup: &'a TriangleSoup,
    twins: &'a [Option<HalfEdge>],
    /// For each triangle of the mesh, the first one of its region, once it has one.
    firsts: &'a [Option<u32>],
    members: &'a [usize],
}

impl TriangleSoup {
    pub(super) fn negligible_m(&self) -> f64 {
        NEGLIGIBLE_SHARE * self.tolerance_m
    }

    /// Fills each flat region anew, where that at least halves its triangles.
    pub(super) fn with_flat_faces_merged(self) -> Self {
        let (twins, count) = (twin_edges(self.triangles.iter()), self.triangles.len());
        let (mut firsts, mut is_traced) = (vec![None; count], vec![false; twins.len()]);
        let (mut triangles, mut materials) = (Vec::new(), Vec::new());
        for first in 0..count {
            if firsts[first].is_some() {
                continue;
            }
            let members = self.grow_region(first, &twins, &mut firsts);
            let region = FlatRegion {
                soup: &self,
                twins: &twins,
                firsts: &firsts,
                members: &members,
            };
            match region.refilled(&mut is_traced) {
                Some(fewer) => triangles.extend(fewer),
                None => triangles.extend(members.iter().map(|&index| self.triangles[index])),
            }
            materials.resize(triangles.len(), self.materials[first]);
        }
        Self {
            triangles,
            materials,
            ..self
        }
    }

    fn grow_region(
        &self,
        first: usize,
        twins: &[Option<HalfEdge>],
        firsts: &mut [Option<u32>],
    ) -> Vec<usize> {
        let (triangles, origin_m) = (&self.triangles, self.triangles[first].0[0]);
        // One small triangle gives a poor normal, so that of the region so far is used.
        let mut sum_m2 = triangles[first].area_vector_m2();
        let (mut members, mut visited) = (vec![first], 0);
        firsts[first] = Some(first as u32);
        while let Some(&member) = members.get(visited) {
            visited += 1;
            let normal = sum_m2.normalize();
            let is_in_plane =
                |&at_m: &DVec3| normal.dot(at_m - origin_m).abs() <= self.negligible_m();
            for edge in HalfEdge::all_of(member) {
                let Some(twin) = twins[edge.index()] else {
                    continue;
                };
                let next = twin.triangle();
                if firsts[next].is_none()
                    && self.materials[next] == self.materials[first]
                    && edge.has_winding_of(twin, triangles)
                    && triangles[next].0.iter().all(is_in_plane)
                    && triangles[next].area_vector_m2().dot(normal) > 0.0
                {
                    firsts[next] = firsts[first];
                    sum_m2 += triangles[next].area_vector_m2();
                    members.push(next);
                }
            }
        }
        members
    }
}

impl FlatRegion<'_> {
    /// `None` unless at most half as many triangles cover the same area.
    fn refilled(&self, is_traced: &mut [bool]) -> Option<Vec<Triangle>> {
        if self.members.len() <= 2 {
            return None;
        }
        let negligible_m = self.soup.negligible_m();
        let edges = self
            .members
            .iter()
            .flat_map(|&member| HalfEdge::all_of(member));
        let rings = edges.filter(|&edge| self.inner_twin(edge).is_none());
        let rings =
            rings.map(|edge| without_straight_points(self.ring_m(edge, is_traced), negligible_m));
        let mut rings_m: Vec<_> = rings.filter(|ring_m| ring_m.len() >= 3).collect();
        let corner_count: usize = rings_m.iter().map(Vec::len).sum();
        if corner_count > MAX_REGION_CORNERS.min(self.members.len() / 2 + 2) {
            return None;
        }
        // The outline is the ring that reaches farthest from any point.
        let origin_m = *rings_m.first()?.first()?;
        let reach_m = |ring_m: &[DVec3]| ring_m[farthest(ring_m, origin_m)].distance(origin_m);
        rings_m.sort_by(|a, b| reach_m(b).total_cmp(&reach_m(a)));
        let mut fewer = triangulate_with_holes(&rings_m[0], &rings_m[1..]);
        fewer.retain(Triangle::has_area);
        let old_m2: f64 = self
            .members
            .iter()
            .map(|&at| self.soup.triangles[at].area_m2())
            .sum();
        let new_m2: f64 = fewer.iter().map(Triangle::area_m2).sum();
        ((new_m2 - old_m2).abs() <= negligible_m * reach_m(&rings_m[0])).then_some(fewer)
    }

    /// The twin of an edge that lies inside the region.
    fn inner_twin(&self, edge: HalfEdge) -> Option<HalfEdge> {
        self.twins[edge.index()].filter(|&twin| {
            self.firsts[twin.triangle()] == self.firsts[edge.triangle()]
                && edge.has_winding_of(twin, &self.soup.triangles)
        })
    }

    /// The points of the outline or hole that an edge is part of. Each is given out only once.
    fn ring_m(&self, mut edge: HalfEdge, is_traced: &mut [bool]) -> Vec<DVec3> {
        let mut ring_m = Vec::new();
        while !std::mem::replace(&mut is_traced[edge.index()], true) {
            ring_m.push(edge.start_m(&self.soup.triangles));
            edge = edge.next();
            while let Some(twin) = self.inner_twin(edge) {
                edge = twin.next();
            }
        }
        ring_m
    }
}

/// The index of the point that is farthest from another, or 0 if there is none.
fn farthest(points_m: &[DVec3], from_m: DVec3) -> usize {
    let distance_m2 = |&index: &usize| points_m[index].distance_squared(from_m);
    let indices = 0..points_m.len();
    (indices.max_by(|a, b| distance_m2(a).total_cmp(&distance_m2(b)))).unwrap_or(0)
}

/// A ring without the points where it runs straight on, or straight back.
fn without_straight_points(mut ring_m: Vec<DVec3>, negligible_m: f64) -> Vec<DVec3> {
    let Some(&any_m) = ring_m.first() else {
        return ring_m;
    };
    // The first point always stays, so it should be a true corner, as the farthest from any other is.
    let start = farthest(&ring_m, any_m);
    ring_m.rotate_left(start);
    let mut kept_m: Vec<DVec3> = Vec::new();
    for &next_m in ring_m.iter().chain(&ring_m[..1]) {
        while let [.., before_m, last_m] = kept_m[..] {
            let (ahead_m, behind_m) = (next_m - last_m, last_m - before_m);
            let length_m = (ahead_m + behind_m).length().max(behind_m.length());
            if ahead_m.cross(behind_m).length() > negligible_m * length_m {
                break;
            }
            kept_m.pop();
        }
        kept_m.push(next_m);
    }
    kept_m.pop();
    kept_m
}
