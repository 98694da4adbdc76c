//! Finds where other triangles cross a triangle, stand on it, or lie in its plane.

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::ray_caster::RayCaster;
use super::triangle::{Bounds, Triangle, edges};
use super::triangle_soup::TriangleSoup;

/// An edge this near to a triangle counts as standing on it, so that a wall which stops short of
/// the floor still divides it. Chosen by judgement: a wider gap is a leak in any case.
const MAX_GAP_M: f64 = 0.1;
/// For a small triangle, that distance is this share of the root of its area, which keeps the
/// search short in a fine mesh.
const MAX_GAP_SHARE: f64 = 0.3;
/// Such an edge must also be this many times as long as its gap is wide. The short edges of a curved
/// surface close nothing off, and would make many cuts.
const MIN_GAP_ASPECT: f64 = 8.0;
/// A triangle that comes near takes about this many times as long to examine as one that does not.
const NEAR_TEST_COST: usize = 10;
/// Triangles are parallel if their normals are within about 8°, whose cosine this is. It is
/// generous because rounded corners tilt a narrow triangle.
const MIN_PARALLEL_COSINE: f64 = 0.99;

/// A straight line between two points in a triangle's plane.
pub(super) type PlaneSegment = [DVec2; 2];

/// A line in a triangle's plane.
#[derive(Clone, Copy)]
pub(super) struct PlaneLine {
    leftward: DVec2,
    offset_m: f64,
}

impl PlaneLine {
    pub(super) fn through([from_m, to_m]: PlaneSegment) -> Self {
        let leftward = (to_m - from_m).perp().normalize_or_zero();
        let offset_m = leftward.dot(from_m);
        Self { leftward, offset_m }
    }

    pub(super) fn reversed(self) -> Self {
        let (leftward, offset_m) = (-self.leftward, -self.offset_m);
        Self { leftward, offset_m }
    }

    /// How far a point is to the left of the line. It is negative on the right.
    pub(super) fn left_m(self, point_m: DVec2) -> f64 {
        self.leftward.dot(point_m) - self.offset_m
    }

    /// The part of a segment that is more than `margin_m` to the left.
    pub(super) fn clip(self, [a, b]: PlaneSegment, margin_m: f64) -> Option<PlaneSegment> {
        let (a_m, b_m) = (self.left_m(a) - margin_m, self.left_m(b) - margin_m);
        let crossing = || a.lerp(b, a_m / (a_m - b_m));
        match (a_m > 0.0, b_m > 0.0) {
            (true, true) => Some([a, b]),
            (true, false) => Some([a, crossing()]),
            (false, true) => Some([crossing(), b]),
            (false, false) => None,
        }
    }
}

/// Coordinates in which a triangle lies anticlockwise in the plane z = 0.
pub(super) struct PlaneFrame {
    origin_m: DVec3,
    axes: [DVec3; 3],
}

impl PlaneFrame {
    fn new(origin_m: DVec3, normal: DVec3) -> Self {
        let across = normal.any_orthonormal_vector();
        let axes = [across, normal.cross(across), normal];
        Self { origin_m, axes }
    }

    #[inline]
    pub(super) fn to_plane_m(&self, point_m: DVec3) -> DVec3 {
        let ([x, y, z], offset_m) = (self.axes, point_m - self.origin_m);
        DVec3::new(x.dot(offset_m), y.dot(offset_m), z.dot(offset_m))
    }

    pub(super) fn to_model_m(&self, point_m: DVec2) -> DVec3 {
        self.origin_m + point_m.x * self.axes[0] + point_m.y * self.axes[1]
    }
}

/// What meets one triangle.
pub(super) struct Contacts {
    pub(super) frame: PlaneFrame,
    /// Where triangles in other planes cross it or stand on it.
    pub(super) cuts: Vec<PlaneSegment>,
    /// For each edge, whether a triangle in another plane runs along it without sharing it.
    pub(super) touched_edges: [bool; 3],
    /// The triangles in its plane that overlap it, with their corners anticlockwise.
    pub(super) overlapping: Vec<(usize, [DVec2; 3])>,
    /// The work that the search took, in tests of a triangle.
    pub(super) test_count: usize,
}

/// A mesh that is ready for `contacts`.
pub(super) struct ContactFinder<'a> {
    triangles: &'a [Triangle],
    caster: &'a RayCaster,
    /// Each triangle's unit normal, and its area.
    pub(super) normals_and_areas_m2: Vec<(DVec3, f64)>,
    tolerance_m: f64,
    /// No strip is cut off that is narrower than this.
    sliver_m: f64,
}

impl<'a> ContactFinder<'a> {
    pub(super) fn new(soup: &'a TriangleSoup, caster: &'a RayCaster) -> Self {
        let measure = |triangle: &Triangle| triangle.area_vector_m2().normalize_and_length();
        Self {
            triangles: &soup.triangles,
            caster,
            normals_and_areas_m2: soup.triangles.iter().map(measure).collect(),
            tolerance_m: soup.tolerance_m,
            sliver_m: soup.negligible_m(),
        }
    }

    /// `on_coplanar` is given each triangle in the same plane that touches or overlaps this one.
    pub(super) fn contacts(&self, index: usize, mut on_coplanar: impl FnMut(usize)) -> Contacts {
        let (own, (normal, area_m2)) = (self.triangles[index], self.normals_and_areas_m2[index]);
        let frame = PlaneFrame::new(own.0[0], normal);
        let outline_m = own.0.map(|corner_m| frame.to_plane_m(corner_m).xy());
        let borders = edges(outline_m).map(PlaneLine::through);
        let gap_m = (MAX_GAP_SHARE * area_m2.sqrt())
            .min(MAX_GAP_M)
            .max(self.tolerance_m);
        let near = Bounds::of(own.0).widened(gap_m * normal.abs() + self.tolerance_m);
        let within = |segment: PlaneSegment, margin_m: f64| {
            (borders.iter()).try_fold(segment, |part, border| border.clip(part, margin_m))
        };
        let (mut cuts, mut overlapping) = (Vec::new(), Vec::new());
        let (mut touched_edges, mut test_count) = ([false; 3], 0);
        self.caster.for_each_near(near, |other| {
            test_count += 1;
            let [a, b, c] = self.triangles[other].0;
            let (a, b, c) = (
                frame.to_plane_m(a),
                frame.to_plane_m(b),
                frame.to_plane_m(c),
            );
            let (corners_m, mut flat_m) = ([a, b, c], [a.xy(), b.xy(), c.xy()]);
            let heights_m = DVec3::new(a.z, b.z, c.z);
            let is_clear = (heights_m.min_element() > gap_m) | (heights_m.max_element() < -gap_m);
            if is_clear || other == index {
                return;
            }
            let depth_m = least_depth_m(&borders, flat_m);
            if depth_m < -self.tolerance_m {
                return;
            }
            test_count += NEAR_TEST_COST;
            if self.are_coplanar(index, other) {
                on_coplanar(other);
                if depth_m > self.sliver_m {
                    if normal.dot(self.normals_and_areas_m2[other].0) < 0.0 {
                        flat_m.reverse();
                    }
                    let other_borders = edges(flat_m).map(PlaneLine::through);
                    if least_depth_m(&other_borders, outline_m) > self.sliver_m {
                        overlapping.push((other, flat_m));
                    }
                }
                return;
            }
            for trace in self.traces(corners_m, gap_m).into_iter().flatten() {
                if trace.iter().all(|end_m| outline_m.contains(end_m)) {
                    continue;
                }
                let Some(ends_m) = within(trace, -self.tolerance_m) else {
                    continue;
                };
                cuts.extend(within(trace, self.sliver_m));
                // A shorter trace only passes a corner.
                if ends_m[0].distance(ends_m[1]) > 4.0 * self.tolerance_m {
                    for (is_touched, border) in touched_edges.iter_mut().zip(borders) {
                        *is_touched |= ends_m
                            .iter()
                            .all(|&at_m| border.left_m(at_m) < self.tolerance_m);
                    }
                }
            }
        });
        Contacts {
            frame,
            cuts,
            touched_edges,
            overlapping,
            test_count,
        }
    }

    /// Whether the smaller triangle lies in the plane of the larger, which is the better known.
    fn are_coplanar(&self, a: usize, b: usize) -> bool {
        let measures = &self.normals_and_areas_m2;
        let is_larger = (measures[a].1, a) > (measures[b].1, b);
        let (larger, smaller) = if is_larger { (a, b) } else { (b, a) };
        let (normal, origin_m) = (measures[larger].0, self.triangles[larger].0[0]);
        let is_in_plane = |&at_m: &DVec3| normal.dot(at_m - origin_m).abs() <= self.tolerance_m;
        normal.dot(measures[smaller].0).abs() > MIN_PARALLEL_COSINE
            && self.triangles[smaller].0.iter().all(is_in_plane)
    }

    /// Where a triangle passes through the plane z = 0, or else its edges that are near the plane.
    fn traces(&self, corners_m: [DVec3; 3], gap_m: f64) -> [Option<PlaneSegment>; 3] {
        let reaches = |sign: f64| {
            corners_m
                .iter()
                .any(|at_m| sign * at_m.z > self.tolerance_m)
        };
        if reaches(1.0) && reaches(-1.0) {
            let crossing = edges(corners_m).into_iter();
            let crossing = crossing.filter(|[a, b]| (a.z > 0.0) != (b.z > 0.0));
            let mut ends_m = crossing.map(|[a, b]| a.lerp(b, a.z / (a.z - b.z)).xy());
            return [ends_m.next().zip(ends_m.next()).map(Into::into), None, None];
        }
        edges(corners_m).map(|[a, b]| {
            let distance_m = a.z.abs().max(b.z.abs());
            let is_long = (MIN_GAP_ASPECT * distance_m).powi(2) < a.xy().distance_squared(b.xy());
            let is_near = distance_m <= self.tolerance_m || (distance_m <= gap_m && is_long);
            is_near.then_some([a.xy(), b.xy()])
        })
    }
}

/// How far a triangle reaches across the border that it crosses least. It is negative if the
/// triangle lies wholly outside one of the borders.
#[inline]
fn least_depth_m(borders: &[PlaneLine; 3], [a, b, c]: [DVec2; 3]) -> f64 {
    let depth_m =
        |line: PlaneLine| DVec3::new(line.left_m(a), line.left_m(b), line.left_m(c)).max_element();
    DVec3::new(
        depth_m(borders[0]),
        depth_m(borders[1]),
        depth_m(borders[2]),
    )
    .min_element()
}
