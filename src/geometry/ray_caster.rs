//! Finds the first triangle that a ray meets.
//!
//! The ray is tested against eight boxes or eight triangles at once, with vector instructions.
//! Multiplications and additions are never fused, so every processor gives the same bits.
//!
//! Rays are in single precision, and in *local* coordinates, whose origin is the centre of the
//! triangles. A model that lies far from its own origin, as a georeferenced one does, thus loses no
//! precision.

use std::hint::black_box;

use glam::{DVec3, Vec3, Vec3A};
use pulp::{Arch, Simd, WithSimd};
use wide::f32x8;

use super::bounding_hierarchy::{self, BoundingBox, HierarchyNode, LEAF_BIT, MAX_DEPTH, WIDTH};
use super::triangle::{Bounds, Triangle};
use super::triangle_block::TriangleBlock;

/// Each triangle is enlarged by this share of the model's diagonal, so that no ray slips between
/// two neighbours. It is several times the rounding error of a coordinate.
const OVERLAP_SHARE: f64 = 2e-7;
/// A reflected ray starts this share of the diagonal away from its triangle, so that it does not
/// meet that triangle again. It is some ten times the rounding error of a point of impact.
const CLEARANCE_SHARE: f64 = 2e-6;

/// Where a ray meets a triangle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Hit {
    /// The triangle's index in the list that the caster was made from.
    pub(crate) triangle: usize,
    /// 0 if the ray meets the triangle's front, and 1 for its back.
    pub(crate) side: usize,
    pub(crate) distance_m: f32,
    /// The triangle's unit normal on the side that the ray comes from.
    pub(crate) normal: Vec3,
    /// The point from which a reflected ray starts, which is just clear of the triangle.
    pub(crate) point_m: Vec3,
}

impl Hit {
    /// The direction of a ray after it is reflected here as by a mirror.
    #[inline]
    pub(crate) fn mirrored(&self, direction: Vec3) -> Vec3 {
        direction.reflect(self.normal)
    }
}

/// A set of triangles that is ready for rays.
#[derive(Debug)]
pub(crate) struct RayCaster {
    centre_m: DVec3,
    clearance_m: f32,
    nodes: Vec<HierarchyNode>,
    leaves: Vec<TriangleBlock>,
    arch: Arch,
}

impl RayCaster {
    /// The corners must be finite.
    pub(crate) fn new(triangles: &[Triangle]) -> Self {
        let bounds = Bounds::of(triangles.iter().flat_map(|triangle| triangle.0));
        let (centre_m, diagonal_m) = (bounds.centre_m(), bounds.size_m().length());
        let local = |triangle: &Triangle| Triangle(triangle.0.map(|corner_m| corner_m - centre_m));
        let clearance_m = CLEARANCE_SHARE * diagonal_m;
        let boxes = triangles.iter().map(|triangle| {
            let Bounds { min_m, max_m } = Bounds::of(local(triangle).0);
            BoundingBox {
                min_m: (min_m - 0.5 * clearance_m).as_vec3a(),
                max_m: (max_m + 0.5 * clearance_m).as_vec3a(),
            }
        });
        let mut leaves = Vec::new();
        let nodes = bounding_hierarchy::build(boxes, |indices| {
            let mut leaf = TriangleBlock::default();
            for (slot, index) in indices.enumerate() {
                let triangle = local(&triangles[index as usize]);
                leaf.set(slot, index, triangle, OVERLAP_SHARE * diagonal_m);
            }
            leaves.push(leaf);
        });
        Self {
            centre_m,
            clearance_m: clearance_m as f32,
            nodes,
            leaves,
            arch: Arch::new(),
        }
    }

    /// A point of the model in local coordinates.
    pub(crate) fn to_local_m(&self, point_m: DVec3) -> Vec3 {
        (point_m - self.centre_m).as_vec3()
    }

    /// The inverse of `to_local_m`.
    pub(crate) fn to_model_m(&self, point_m: Vec3) -> DVec3 {
        point_m.as_dvec3() + self.centre_m
    }

    /// The local point from which a ray leaves a point on a triangle, on the side of `normal`.
    pub(crate) fn clear_of_surface_m(&self, point_m: DVec3, normal: DVec3) -> Vec3 {
        self.to_local_m(point_m + f64::from(self.clearance_m) * normal)
    }

    /// The first triangle within `max_m`, which may be infinite. `direction` is a unit vector.
    pub(crate) fn first_hit(&self, origin_m: Vec3, direction: Vec3, max_m: f32) -> Option<Hit> {
        let (leaf, slot, distance_m) = self.arch.dispatch(Traversal {
            caster: self,
            origin_m,
            direction,
            max_m,
        })?;
        let front = leaf.normal(slot);
        let is_from_behind = front.dot(direction) > 0.0;
        let normal = front * (1.0 - 2.0 * f32::from(is_from_behind));
        // Stepping back along the ray keeps the point inside a corner, and stepping along the normal
        // keeps it clear of the triangle at grazing incidence.
        let along_m = (distance_m - 2.0 * self.clearance_m).max(0.0);
        Some(Hit {
            triangle: leaf.indices[slot] as usize,
            side: usize::from(is_from_behind),
            distance_m,
            normal,
            point_m: origin_m + along_m * direction + 0.25 * self.clearance_m * normal,
        })
    }

    /// Visits the index of every triangle that reaches into a box of the model, and of some near it.
    pub(crate) fn for_each_near(&self, bounds: Bounds, mut visit: impl FnMut(usize)) {
        let (min_m, max_m) = (self.to_local_m(bounds.min_m), self.to_local_m(bounds.max_m));
        let (mut stack, mut height) = ([0; (WIDTH - 1) * MAX_DEPTH + 1], 1);
        while height > 0 {
            height -= 1;
            let child = stack[height];
            if child & LEAF_BIT != 0 {
                let leaf = &self.leaves[(child ^ LEAF_BIT) as usize];
                let is_used = |&slot: &usize| leaf.normal(slot) != Vec3::ZERO;
                (0..WIDTH)
                    .filter(is_used)
                    .for_each(|slot| visit(leaf.indices[slot] as usize));
                continue;
            }
            let node = &self.nodes[child as usize];
            let mut overlapping = bits_where(|slot| {
                let overlaps = |axis: usize| {
                    let [lower_m, upper_m] = &node.sides_m[axis];
                    (lower_m[slot] < max_m[axis]) & (upper_m[slot] > min_m[axis])
                };
                overlaps(0) & overlaps(1) & overlaps(2)
            });
            while overlapping != 0 {
                stack[height] = node.children[overlapping.trailing_zeros() as usize % WIDTH];
                overlapping &= overlapping - 1;
                height += 1;
            }
        }
    }

    /// Whether no triangle lies between two local points.
    pub(crate) fn is_visible(&self, from_m: Vec3, to_m: Vec3) -> bool {
        let (direction, distance_m) = (to_m - from_m).normalize_and_length();
        self.first_hit(from_m, direction, distance_m).is_none()
    }
}

/// The search for one ray's first hit, which `pulp` compiles once for each instruction set.
struct Traversal<'a> {
    caster: &'a RayCaster,
    origin_m: Vec3,
    direction: Vec3,
    max_m: f32,
}

impl<'a> WithSimd for Traversal<'a> {
    /// The leaf, the triangle's slot in it, and the distance.
    type Output = Option<(&'a TriangleBlock, usize, f32)>;

    /// Goes on to the nearest child, and puts the others aside. Those that lie beyond the nearest
    /// hit so far are skipped.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        // A finite reciprocal avoids 0 × ∞ for a ray that is parallel to an axis.
        const LARGE: Vec3A = Vec3A::splat(1e30);

        let Self {
            caster,
            origin_m,
            direction,
            max_m: mut nearest_m,
        } = self;
        let reciprocal = Vec3A::from(direction).recip().clamp(-LARGE, LARGE).into();
        // Each entry has the bits of a child's distance above its index, and so sorts by distance.
        let (mut stack, mut height) = ([0_u64; (WIDTH - 1) * MAX_DEPTH], 0);
        let (mut child, mut nearest) = (0, None);
        loop {
            // Without `black_box` the compiler splits each of these two calculations into pieces,
            // which is half as fast as one pass over eight values.
            if child & LEAF_BIT == 0 {
                let node = &caster.nodes[child as usize];
                let entries_m = black_box(node.entries_m(origin_m, reciprocal));
                let entry = |slot: usize| {
                    u64::from(entries_m[slot].to_bits()) << 32 | u64::from(node.children[slot])
                };
                let mut crossed = slots_under(entries_m, nearest_m).map(entry);
                if let Some(mut first) = crossed.next() {
                    for other in crossed {
                        (first, stack[height]) = (first.min(other), first.max(other));
                        height += 1;
                    }
                    child = first as u32;
                    continue;
                }
            } else {
                let leaf = &caster.leaves[(child ^ LEAF_BIT) as usize];
                let distances_m = black_box(leaf.distances_m(origin_m, direction));
                for slot in slots_under(distances_m, nearest_m) {
                    if distances_m[slot] < nearest_m {
                        (nearest, nearest_m) = (Some((leaf, slot)), distances_m[slot]);
                    }
                }
            }
            child = loop {
                if height == 0 {
                    return nearest.map(|(leaf, slot)| (leaf, slot, nearest_m));
                }
                height -= 1;
                if f32::from_bits((stack[height] >> 32) as u32) < nearest_m {
                    break stack[height] as u32;
                }
            };
        }
    }
}

/// The slots whose values are under a limit.
#[inline(always)]
fn slots_under(values: [f32; WIDTH], limit: f32) -> impl Iterator<Item = usize> {
    let mut bits = f32x8::from_array(values)
        .simd_lt(f32x8::splat(limit))
        .to_bitmask();
    std::iter::from_fn(move || {
        let slot = (bits != 0).then(|| bits.trailing_zeros() as usize % WIDTH);
        bits &= bits.wrapping_sub(1);
        slot
    })
}

/// One bit for each of eight slots, set where the condition holds.
#[inline(always)]
fn bits_where(condition: impl Fn(usize) -> bool) -> u32 {
    let mut bits = 0;
    for slot in 0..WIDTH {
        bits |= u32::from(condition(slot)) << slot;
    }
    bits
}
