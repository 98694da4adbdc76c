//! The six faces of a box, divided into rectangular patches for the radiosity method.
//!
//! Each side of the box is divided evenly. The exchange between two patches then depends only on
//! their relative position, so a few hundred distinct exchanges serve all the pairs of patches.

use std::ops::Range;

use super::form_factor::{Exchange, IntervalPair, parallel, perpendicular};
use crate::acoustics::{Face, Shoebox};

/// The coarsest mesh has at least this many patches. The number is a choice.
const MIN_PATCHES: usize = 20;
/// The factors by which each level of refinement multiplies the divisions of the coarsest mesh.
/// They are chosen to give about 25, 100, 200 and 600 patches.
pub(crate) const REFINEMENTS: [usize; 4] = [1, 2, 3, 5];
/// The divisions of a side grow with this power of its length. It is chosen under 1, so that a long
/// side gets longer patches: the illumination changes fastest across the short sides.
const DIVISION_POWER: f64 = 0.8;

/// The patches of a box. They are numbered face by face, and on each face the first of its two axes
/// runs fastest.
#[derive(Debug, Clone)]
pub(crate) struct Mesh {
    pub(crate) shape: Shoebox,
    /// The number of parts into which each side is divided.
    pub(crate) divisions: [usize; 3],
    /// The distinct exchanges: first those between perpendicular faces, for each direction of their
    /// common edge, and then those between opposite faces, for each normal.
    pub(crate) exchanges: Vec<Exchange>,
}

/// The two axes that lie in a face with this normal.
pub(crate) fn in_plane_axes(normal: usize) -> [usize; 2] {
    [[1, 2], [0, 2], [0, 1]][normal]
}

/// A patch, by its face and by the indices of the cell of the room's grid that it bounds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MeshPatch {
    pub(crate) face: Face,
    pub(crate) cell: [usize; 3],
}

impl Mesh {
    pub(crate) fn new(shape: Shoebox, divisions: [usize; 3]) -> Self {
        let mut mesh = Self {
            shape,
            divisions,
            exchanges: Vec::new(),
        };
        let patch_sizes_m = mesh.patch_sizes_m();
        let intervals = |axis: usize, separation| IntervalPair {
            size_m: patch_sizes_m[axis],
            separation,
        };
        let strip_m = |axis: usize, cell: usize| {
            [cell, cell + 1].map(|edge| edge as f64 * patch_sizes_m[axis])
        };
        for edge_axis in 0..3 {
            let [u, v] = in_plane_axes(edge_axis);
            for index in 0..divisions.iter().product() {
                let cell = [
                    index % divisions[0],
                    index / divisions[0] % divisions[1],
                    index / (divisions[0] * divisions[1]),
                ];
                let exchange = perpendicular(
                    intervals(edge_axis, cell[edge_axis]),
                    strip_m(u, cell[u]),
                    strip_m(v, cell[v]),
                );
                mesh.exchanges.push(exchange);
            }
        }
        for (normal, gap_m) in shape.sides_m().into_iter().enumerate() {
            let [u, v] = in_plane_axes(normal);
            for index in 0..divisions[u] * divisions[v] {
                let exchange = parallel(
                    gap_m,
                    intervals(u, index % divisions[u]),
                    intervals(v, index / divisions[u]),
                );
                mesh.exchanges.push(exchange);
            }
        }
        mesh.exchanges.shrink_to_fit();
        mesh
    }

    pub(crate) fn patch_sizes_m(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.shape.sides_m()[axis] / self.divisions[axis] as f64)
    }

    pub(crate) fn len(&self) -> usize {
        patch_count(self.divisions)
    }

    fn count_on(&self, normal: usize) -> usize {
        in_plane_axes(normal)
            .iter()
            .map(|&axis| self.divisions[axis])
            .product()
    }

    /// The indices of a face's patches.
    pub(crate) fn patches_on(&self, face: Face) -> Range<usize> {
        let start = Face::ALL[..face as usize]
            .iter()
            .map(|face| self.count_on(face.axis()))
            .sum();
        start..start + self.count_on(face.axis())
    }

    pub(crate) fn patch_area_m2(&self, face: Face) -> f64 {
        self.shape.face_area_m2(face) / self.count_on(face.axis()) as f64
    }

    pub(crate) fn patches(&self) -> impl Iterator<Item = MeshPatch> {
        Face::ALL.iter().flat_map(move |&face| {
            let (normal, [u, v]) = (face.axis(), in_plane_axes(face.axis()));
            (0..self.count_on(normal)).map(move |index| {
                let mut cell = [0; 3];
                cell[normal] = usize::from(face.is_far()) * (self.divisions[normal] - 1);
                (cell[u], cell[v]) = (index % self.divisions[u], index / self.divisions[u]);
                MeshPatch { face, cell }
            })
        })
    }

    /// A square matrix, row by row, with the index into `exchanges` of each pair of patches. Two
    /// patches on the same face exchange nothing, and have the index one past the end.
    pub(crate) fn exchange_indices(&self) -> Vec<u32> {
        let (patches, [across_x, across_y, across_z]) =
            (self.patches().collect::<Vec<_>>(), self.divisions);
        let cells = across_x * across_y * across_z;
        let mut indices = Vec::with_capacity(patches.len().pow(2));
        for to in &patches {
            let normal = to.face.axis();
            for &face in Face::ALL {
                let (start, strides) = if face == to.face {
                    (self.exchanges.len(), [0; 3])
                } else if face.axis() == normal {
                    let (mut strides, [u, v]) = ([0; 3], in_plane_axes(normal));
                    (strides[u], strides[v]) = (1, self.divisions[u]);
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
                indices.extend(patches[self.patches_on(face)].iter().map(|from| {
                    let along =
                        |axis: usize| strides[axis] * to.cell[axis].abs_diff(from.cell[axis]);
                    (start + along(0) + along(1) + along(2)) as u32
                }));
            }
        }
        indices
    }
}

/// The divisions of each side at this level of refinement.
pub(crate) fn divisions_at_level(shape: Shoebox, level: usize) -> [usize; 3] {
    let weights = shape.sides_m().map(|side_m| side_m.powf(DIVISION_POWER));
    let mut divisions = [1; 3];
    while patch_count(divisions) < MIN_PATCHES {
        let cell = |axis: usize| weights[axis] / divisions[axis] as f64;
        let longest = cell(0).max(cell(1)).max(cell(2));
        // Sides that are equal but for rounding are divided together, so that rotating the room
        // does not change the mesh.
        divisions = [0, 1, 2]
            .map(|axis| divisions[axis] + usize::from(cell(axis) >= longest * (1.0 - 1e-9)));
    }
    divisions.map(|count| count * REFINEMENTS[level])
}

pub(crate) fn patch_count([x, y, z]: [usize; 3]) -> usize {
    2 * (x * y + y * z + z * x)
}

/// The form factor from the face `from` to each of the six faces, with the mean path there in
/// metres.
pub(crate) fn face_form_factors(shape: Shoebox, from: Face) -> [(f64, f64); 6] {
    let mesh = Mesh::new(shape, [1; 3]);
    let exchange_indices = mesh.exchange_indices();
    std::array::from_fn(|to| {
        let exchange = mesh
            .exchanges
            .get(exchange_indices[6 * from as usize + to] as usize)
            .copied()
            .unwrap_or_default();
        (
            exchange.area_m2 / shape.face_area_m2(from),
            exchange.mean_path_m,
        )
    })
}
