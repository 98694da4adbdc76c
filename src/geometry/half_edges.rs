//! Which triangles of a mesh share an edge.

use glam::DVec3;

use super::triangle::Triangle;

/// The edge of a triangle that runs from one of its corners to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct HalfEdge(u32);

impl HalfEdge {
    pub(super) fn all_of(triangle: usize) -> [Self; 3] {
        [0, 1, 2].map(|corner| Self((3 * triangle + corner) as u32))
    }

    /// Its place in a list of the three edges of each triangle.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn triangle(self) -> usize {
        self.index() / 3
    }

    /// The corner of its triangle at which it starts.
    pub(super) fn corner(self) -> usize {
        self.index() % 3
    }

    /// The edge of the same triangle that starts where this one ends.
    pub(super) fn next(self) -> Self {
        Self(self.0 - self.0 % 3 + (self.0 + 1) % 3)
    }

    pub(super) fn start_m(self, triangles: &[Triangle]) -> DVec3 {
        triangles[self.triangle()].0[self.corner()]
    }

    /// Triangles with the same winding run along their common edge in opposite directions.
    pub(super) fn has_winding_of(self, twin: Self, triangles: &[Triangle]) -> bool {
        self.start_m(triangles) != twin.start_m(triangles)
    }
}

/// For each half-edge, the other one with the same ends, if there is exactly one.
pub(super) fn twin_edges<'a>(
    triangles: impl Iterator<Item = &'a Triangle>,
) -> Vec<Option<HalfEdge>> {
    // Each edge is listed under a hash of its two ends, so that sorting brings its uses together.
    let mut uses = Vec::with_capacity(3 * triangles.size_hint().0);
    for (index, triangle) in triangles.enumerate() {
        let hashes =
            (triangle.0).map(|at_m| at_m.to_array().map(f64::to_bits).into_iter().fold(0, mix));
        for (corner, edge) in HalfEdge::all_of(index).into_iter().enumerate() {
            uses.push((hashes[corner].wrapping_add(hashes[(corner + 1) % 3]), edge));
        }
    }
    uses.sort_unstable_by_key(|&(hash, _)| hash);
    let mut twins = vec![None; uses.len()];
    for uses in uses.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, a), (_, b)] = *uses {
            (twins[a.index()], twins[b.index()]) = (Some(b), Some(a));
        }
    }
    twins
}

/// Adds a word to a hash, by the finaliser of SplitMix64.
fn mix(hash: u64, word: u64) -> u64 {
    let bits = (hash ^ word).wrapping_add(0x9E37_79B9_7F4A_7C15);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits ^ (bits >> 31)
}
