//! Sorts boxes into a bounding volume hierarchy with up to eight children in each node.
//!
//! A set is split where the surface area heuristic is lowest: the sum over both halves of their
//! bounding area, to which the chance that a ray meets them is proportional, times their leaves.
//! The candidates are the borders of a few bins along each axis (Wald 2007, "On fast construction
//! of SAH-based bounding volume hierarchies").

use std::ops::Range;

use glam::{Vec3, Vec3A};

/// The children of a node, and the items in a leaf. Eight `f32` fill one 256-bit vector.
pub(super) const WIDTH: usize = 8;
/// The bins along each axis. More make little difference to the speed of a ray.
const BINS: usize = 16;
/// From this depth on, sets are halved by count, so that no arrangement makes the tree deep.
const HALVING_DEPTH: usize = 8;
/// Halving divides a set by eight at each level, so this holds 8⁸, or 16 million, items.
pub(super) const MAX_DEPTH: usize = HALVING_DEPTH + 7;

/// A box whose edges are parallel to the axes, in single precision.
#[derive(Debug, Clone, Copy)]
pub(super) struct BoundingBox {
    pub(super) min_m: Vec3A,
    pub(super) max_m: Vec3A,
}

impl BoundingBox {
    const EMPTY: Self = Self {
        min_m: Vec3A::INFINITY,
        max_m: Vec3A::NEG_INFINITY,
    };

    fn union(self, other: Self) -> Self {
        Self {
            min_m: self.min_m.min(other.min_m),
            max_m: self.max_m.max(other.max_m),
        }
    }

    fn centre_m(self) -> Vec3A {
        0.5 * (self.min_m + self.max_m)
    }

    fn half_area_m2(self) -> f32 {
        let size_m = self.max_m - self.min_m;
        size_m.x * size_m.y + size_m.y * size_m.z + size_m.z * size_m.x
    }
}

/// A child of a node: the index of another node, or that of a leaf with `LEAF_BIT` set.
pub(super) type Child = u32;
pub(super) const LEAF_BIT: Child = 1 << 31;

/// The boxes of up to eight children. An unused child has an empty box, which no ray meets.
#[derive(Debug, Clone)]
#[repr(align(32))]
pub(super) struct HierarchyNode {
    /// For each axis, the lower and the upper side of each child's box.
    pub(super) sides_m: [[[f32; WIDTH]; 2]; 3],
    pub(super) children: [Child; WIDTH],
}

impl HierarchyNode {
    const EMPTY: Self = Self {
        sides_m: [[[f32::INFINITY; WIDTH], [f32::NEG_INFINITY; WIDTH]]; 3],
        children: [0; WIDTH],
    };

    /// The distance at which a ray enters each child's box, which is infinite where it misses.
    /// `reciprocal` is that of its direction, and finite.
    #[inline(always)]
    pub(super) fn entries_m(&self, origin_m: Vec3, reciprocal: Vec3) -> [f32; WIDTH] {
        let (mut entries_m, mut exits_m) = ([0.0; WIDTH], [f32::INFINITY; WIDTH]);
        for (axis, sides_m) in self.sides_m.iter().enumerate() {
            let first_side = usize::from(reciprocal[axis] < 0.0);
            let (near_m, far_m) = (sides_m[first_side], sides_m[1 - first_side]);
            for slot in 0..WIDTH {
                let to_near_m = (near_m[slot] - origin_m[axis]) * reciprocal[axis];
                let to_far_m = (far_m[slot] - origin_m[axis]) * reciprocal[axis];
                // Unlike `max` and `min`, each of these comparisons is one instruction.
                entries_m[slot] = if to_near_m > entries_m[slot] {
                    to_near_m
                } else {
                    entries_m[slot]
                };
                exits_m[slot] = if to_far_m < exits_m[slot] {
                    to_far_m
                } else {
                    exits_m[slot]
                };
            }
        }
        for (entry_m, exit_m) in entries_m.iter_mut().zip(exits_m) {
            *entry_m = if *entry_m <= exit_m {
                *entry_m
            } else {
                f32::INFINITY
            };
        }
        entries_m
    }
}

/// A box, and its index in the caller's list.
type Item = (BoundingBox, u32);

/// Returns the nodes, of which the first is the root. `add_leaf` is given the indices of the boxes
/// in each leaf, in the order of the leaves' own indices.
pub(super) fn build(
    boxes: impl Iterator<Item = BoundingBox>,
    mut add_leaf: impl FnMut(&mut dyn Iterator<Item = u32>),
) -> Vec<HierarchyNode> {
    let mut items: Vec<Item> = boxes.zip(0..).collect();
    let (mut nodes, mut leaf_count) = (vec![HierarchyNode::EMPTY], 0);
    let mut pending = vec![(0, 0..items.len(), 0)];
    while let Some((node, range, depth)) = pending.pop() {
        let parts = split_into_children(&mut items, range, depth >= HALVING_DEPTH);
        for (slot, (bounds, range)) in parts.into_iter().enumerate() {
            let child = if range.len() <= WIDTH {
                add_leaf(&mut items[range].iter().map(|item| item.1));
                leaf_count += 1;
                LEAF_BIT | (leaf_count - 1)
            } else {
                pending.push((nodes.len(), range, depth + 1));
                nodes.push(HierarchyNode::EMPTY);
                (nodes.len() - 1) as Child
            };
            nodes[node].children[slot] = child;
            for (axis, [lower_m, upper_m]) in nodes[node].sides_m.iter_mut().enumerate() {
                (lower_m[slot], upper_m[slot]) = (bounds.min_m[axis], bounds.max_m[axis]);
            }
        }
    }
    nodes
}

/// Splits the largest part again and again, until there are eight or each fits in a leaf.
fn split_into_children(
    items: &mut [Item],
    range: Range<usize>,
    by_count: bool,
) -> Vec<(BoundingBox, Range<usize>)> {
    let part = |items: &[Item], range: Range<usize>| {
        let boxes = items[range.clone()].iter().map(|item| item.0);
        (boxes.fold(BoundingBox::EMPTY, BoundingBox::union), range)
    };
    let mut parts = vec![part(items, range)];
    while parts.len() < WIDTH {
        let size = |&index: &usize| match &parts[index] {
            (_, range) if by_count => range.len() as f32,
            (bounds, _) => bounds.half_area_m2(),
        };
        let divisible = (0..parts.len()).filter(|&index| parts[index].1.len() > WIDTH);
        let Some(largest) = divisible.max_by(|a, b| size(a).total_cmp(&size(b))) else {
            break;
        };
        let Range { start, end } = parts.swap_remove(largest).1;
        let middle = start + split_in_two(&mut items[start..end], by_count);
        parts.extend([part(items, start..middle), part(items, middle..end)]);
    }
    parts
}

/// Reorders the items into two parts that are not empty, and returns the length of the first.
fn split_in_two(items: &mut [Item], by_count: bool) -> usize {
    let (mut low_m, mut high_m) = (Vec3A::INFINITY, Vec3A::NEG_INFINITY);
    for (bounds, _) in &*items {
        (low_m, high_m) = (low_m.min(bounds.centre_m()), high_m.max(bounds.centre_m()));
    }
    let bins_per_m = BINS as f32 / (high_m - low_m).max(Vec3A::splat(1e-20));
    let bins_of = |item: &Item| {
        let position = (item.0.centre_m() - low_m) * bins_per_m;
        position.to_array().map(|at| (at as usize).min(BINS - 1))
    };
    let Some((axis, border)) = (!by_count).then(|| best_border(items, bins_of)).flatten() else {
        let (axis, half) = ((high_m - low_m).max_position(), items.len() / 2);
        let centre_m = |item: &Item| item.0.centre_m()[axis];
        items.select_nth_unstable_by(half, |a, b| centre_m(a).total_cmp(&centre_m(b)));
        return half;
    };
    let mut first_length = 0;
    for index in 0..items.len() {
        if bins_of(&items[index])[axis] < border {
            items.swap(first_length, index);
            first_length += 1;
        }
    }
    first_length
}

/// The axis and the first bin of the second part, or `None` if all items are in one bin.
fn best_border(items: &[Item], bins_of: impl Fn(&Item) -> [usize; 3]) -> Option<(usize, usize)> {
    let mut bins = [[(BoundingBox::EMPTY, 0_usize); BINS]; 3];
    for item in items {
        for (along_axis, bin) in bins.iter_mut().zip(bins_of(item)) {
            along_axis[bin] = (along_axis[bin].0.union(item.0), along_axis[bin].1 + 1);
        }
    }
    let merged = |a: (BoundingBox, usize), b: (BoundingBox, usize)| (a.0.union(b.0), a.1 + b.1);
    let cost = |(bounds, count): (BoundingBox, usize)| {
        bounds.half_area_m2() * count.div_ceil(WIDTH) as f32
    };
    let (mut best, mut lowest_cost) = (None, f32::INFINITY);
    for (axis, bins) in bins.iter().enumerate() {
        let mut from_here_on = *bins;
        for bin in (0..BINS - 1).rev() {
            from_here_on[bin] = merged(bins[bin], from_here_on[bin + 1]);
        }
        let mut before = bins[0];
        for border in 1..BINS {
            let after = from_here_on[border];
            if before.1 > 0 && after.1 > 0 && cost(before) + cost(after) < lowest_cost {
                (best, lowest_cost) = (Some((axis, border)), cost(before) + cost(after));
            }
            before = merged(before, bins[border]);
        }
    }
    best
}
