//! The six faces cut into patches.
//!
//! Each side is divided evenly, so two patches exchange the same wherever they lie, and a few
//! hundred exchanges serve all the pairs.

use std::ops::Range;

use super::exchange::{Exchange, Offset, parallel, perpendicular};
use crate::acoustics::{Face, Shoebox};

/// A room's patches, face by face. On a face, the first of its two axes runs fastest.
#[derive(Debug, Clone)]
pub(super) struct Mesh {
    pub(super) shape: Shoebox,
    /// The divisions of each side.
    pub(super) counts: [usize; 3],
    /// Those between faces at right angles, for each axis that they share; then those between
    /// opposite faces, for each axis.
    pub(super) exchanges: Vec<Exchange>,
}

/// The two axes that lie in the faces across an axis.
pub(super) fn axes_in(normal: usize) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][normal]
}

/// A patch: its face, and its cell along each axis. Along the normal, that is the cell it touches.
#[derive(Debug, Clone, Copy)]
pub(super) struct Patch {
    pub(super) face: Face,
    pub(super) cell: [usize; 3],
}

impl Mesh {
    pub(super) fn new(shape: Shoebox, counts: [usize; 3]) -> Self {
        let mut mesh = Self {
            shape,
            counts,
            exchanges: Vec::new(),
        };
        let sizes_m = mesh.sizes_m();
        let offset = |axis: usize, apart| Offset {
            size_m: sizes_m[axis],
            apart,
        };
        let strip_m =
            |axis: usize, cell: usize| [cell, cell + 1].map(|edge| edge as f64 * sizes_m[axis]);
        for shared in 0..3 {
            let [u, v] = axes_in(shared);
            for index in 0..counts.iter().product() {
                let cell = [
                    index % counts[0],
                    index / counts[0] % counts[1],
                    index / (counts[0] * counts[1]),
                ];
                let exchange = perpendicular(
                    offset(shared, cell[shared]),
                    strip_m(u, cell[u]),
                    strip_m(v, cell[v]),
                );
                mesh.exchanges.push(exchange);
            }
        }
        for (normal, gap_m) in shape.sides_m().into_iter().enumerate() {
            let [u, v] = axes_in(normal);
            for index in 0..counts[u] * counts[v] {
                let exchange = parallel(
                    gap_m,
                    offset(u, index % counts[u]),
                    offset(v, index / counts[u]),
                );
                mesh.exchanges.push(exchange);
            }
        }
        mesh.exchanges.shrink_to_fit();
        mesh
    }

    /// The divisions that give about this many patches. A long side gets more of them, but longer
    /// ones: the illumination changes over the whole length, and fastest across the short sides.
    pub(super) fn counts_for(shape: Shoebox, patches: usize) -> [usize; 3] {
        let lengths = shape.sides_m().map(|side_m| side_m.powf(0.8));
        let mut counts = [1; 3];
        while patch_count(counts) < patches {
            let cell = |axis: usize| lengths[axis] / counts[axis] as f64;
            let longest = cell(0).max(cell(1)).max(cell(2));
            // Equal sides are divided together, so that turning the room changes nothing.
            counts = [0, 1, 2]
                .map(|axis| counts[axis] + usize::from(cell(axis) >= longest * (1.0 - 1e-9)));
        }
        counts
    }

    pub(super) fn sizes_m(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.shape.sides_m()[axis] / self.counts[axis] as f64)
    }

    pub(super) fn len(&self) -> usize {
        patch_count(self.counts)
    }

    fn count_on(&self, normal: usize) -> usize {
        axes_in(normal)
            .iter()
            .map(|&axis| self.counts[axis])
            .product()
    }

    /// The numbers of a face's patches.
    pub(super) fn range(&self, face: Face) -> Range<usize> {
        let start = Face::ALL[..face as usize]
            .iter()
            .map(|face| self.count_on(face.axis()))
            .sum();
        start..start + self.count_on(face.axis())
    }

    pub(super) fn patch_area_m2(&self, face: Face) -> f64 {
        self.shape.face_area_m2(face) / self.count_on(face.axis()) as f64
    }

    pub(super) fn patches(&self) -> impl Iterator<Item = Patch> {
        Face::ALL.iter().flat_map(move |&face| {
            let (normal, [u, v]) = (face.axis(), axes_in(face.axis()));
            (0..self.count_on(normal)).map(move |index| {
                let mut cell = [0; 3];
                cell[normal] = (face as usize % 2) * (self.counts[normal] - 1);
                (cell[u], cell[v]) = (index % self.counts[u], index / self.counts[u]);
                Patch { face, cell }
            })
        })
    }

    /// For each pair of patches, row by row, its place in `exchanges`. Patches on one face have
    /// the place after the last.
    pub(super) fn pairs(&self) -> Vec<u32> {
        let (patches, [across_x, across_y, across_z]) =
            (self.patches().collect::<Vec<_>>(), self.counts);
        let cells = across_x * across_y * across_z;
        let mut places = Vec::with_capacity(patches.len().pow(2));
        for to in &patches {
            let normal = to.face.axis();
            for &face in Face::ALL {
                let (start, strides) = if face == to.face {
                    (self.exchanges.len(), [0; 3])
                } else if face.axis() == normal {
                    let (mut strides, [u, v]) = ([0; 3], axes_in(normal));
                    (strides[u], strides[v]) = (1, self.counts[u]);
                    (
                        3 * cells + (0..normal).map(|axis| self.count_on(axis)).sum::<usize>(),
                        strides,
                    )
                } else {
                    (
                        (3 - normal - face.axis()) * cells,
                        [1, across_x, across_x * across_y],
                    )
                };
                places.extend(patches[self.range(face)].iter().map(|from| {
                    let along =
                        |axis: usize| strides[axis] * to.cell[axis].abs_diff(from.cell[axis]);
                    (start + along(0) + along(1) + along(2)) as u32
                }));
            }
        }
        places
    }
}

pub(super) fn patch_count([x, y, z]: [usize; 3]) -> usize {
    2 * (x * y + y * z + z * x)
}

/// For each face, the share of what `from` sends that reaches it first, and the mean path.
pub(in crate::models) fn face_exchange(shape: Shoebox, from: Face) -> [(f64, f64); 6] {
    let mesh = Mesh::new(shape, [1; 3]);
    let pairs = mesh.pairs();
    std::array::from_fn(|to| {
        let exchange = mesh
            .exchanges
            .get(pairs[6 * from as usize + to] as usize)
            .copied()
            .unwrap_or_default();
        (exchange.area_m2 / shape.face_area_m2(from), exchange.path_m)
    })
}
