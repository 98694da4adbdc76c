//! Cuts a mesh into pieces that neither cross nor overlap.
//!
//! A triangle is cut along every line where another crosses it or stands on it, by a binary space
//! partition of its plane. Each side of a piece then faces one air space only.
//!
//! Where triangles overlap in one plane, the one that belongs to the smaller *surface* stays, as a
//! door does in its wall. A surface is a connected flat region of one material, so its area does not
//! depend on how it is divided into triangles.

use glam::{DVec2, Vec3Swizzles};

use super::contacts::{ContactFinder, Contacts, PlaneFrame, PlaneLine, PlaneSegment};
use super::disjoint_sets::DisjointSets;
use super::ray_caster::RayCaster;
use super::triangle::{Triangle, edges};
use super::triangle_soup::TriangleSoup;

/// A surface of an unknown material counts as this many times its area. Chosen by judgement, so that
/// the default material of a face's back gives way, but a misspelt door does not vanish in its wall.
const UNKNOWN_AREA_FACTOR: f64 = 4.0;
/// Areas are compared in steps of this share, so that rounding errors do not decide between them.
const AREA_STEP: f64 = 0.01;
/// The tests that a mesh may take, and how many more each of its triangles allows. A triangle of a real
/// model takes a few hundred, and a hopeless mesh is thus given up within seconds.
const BASE_TESTS: usize = 100_000_000;
const TESTS_PER_TRIANGLE: usize = 600;
/// Sorting a cut or a cover into the halves of a cell takes about as long as this many tests.
const SPLIT_TEST_COST: usize = 4;
/// The most pieces that cutting may add, which keeps the memory under 500 MB.
const MAX_ADDED_PIECES: usize = 500_000;

/// Where a piece comes from.
#[derive(Debug, Clone, Copy)]
pub(super) struct PieceOrigin {
    /// The index of the triangle that it was cut from.
    pub(super) triangle: u32,
    /// The material of its front and of its back.
    pub(super) materials: [u32; 2],
    /// For each edge, whether a triangle that does not share it may part the piece from its neighbour.
    pub(super) touched_edges: [bool; 3],
    /// Whether some of that triangle has given way to another in its plane.
    pub(super) is_remnant: bool,
}

/// A mesh whose triangles neither cross nor overlap. The pieces of one triangle are consecutive.
pub(super) struct CutMesh {
    pub(super) pieces: Vec<Triangle>,
    pub(super) origins: Vec<PieceOrigin>,
    /// The triangles that pieces have taken the place of.
    pub(super) replaced: Vec<Triangle>,
    pub(super) caster: RayCaster,
    /// How many triangles gave way, wholly or in part, to others in their plane.
    pub(super) covered_count: usize,
}

/// `None` if too many triangles meet.
pub(super) fn cut(soup: &TriangleSoup) -> Option<CutMesh> {
    let (triangles, materials) = (&soup.triangles, &soup.materials);
    let caster = RayCaster::new(triangles);
    let finder = ContactFinder::new(soup, &caster);
    let mut surfaces = DisjointSets::new(triangles.len());
    let (mut tests_left, mut findings) = (BASE_TESTS, Vec::with_capacity(triangles.len()));
    for index in 0..triangles.len() {
        let contacts = finder.contacts(index, |other| {
            if materials[other] == materials[index] {
                surfaces.join(index, other);
            }
        });
        tests_left = (tests_left + TESTS_PER_TRIANGLE).checked_sub(contacts.test_count)?;
        let is_clear = contacts.cuts.is_empty() && contacts.overlapping.is_empty();
        findings.push((is_clear, contacts.touched_edges));
    }
    let sizes = surface_sizes(soup, &finder, surfaces);
    let precedence = |index: usize| (sizes[index], materials[index], index);

    let (mut pieces, mut origins) = (Vec::with_capacity(triangles.len()), Vec::new());
    let (mut replaced, mut covered_count) = (Vec::new(), 0);
    for (index, (is_clear, touched_edges)) in findings.into_iter().enumerate() {
        let mut origin = PieceOrigin {
            triangle: index as u32,
            materials: [materials[index]; 2],
            touched_edges,
            is_remnant: false,
        };
        if is_clear {
            pieces.push(triangles[index]);
            origins.push(origin);
            continue;
        }
        let Contacts {
            frame,
            cuts,
            overlapping,
            ..
        } = finder.contacts(index, |_| ());
        let mut covers = Vec::new();
        for (other, corners_m) in overlapping {
            let normal = |index: usize| finder.normals_and_areas_m2[index].0;
            if precedence(other) < precedence(index) {
                covers.push(corners_m);
            } else if sizes[other] == sizes[index] && normal(other).dot(normal(index)) < 0.0 {
                // Two equal surfaces lie back to back. Only their winding tells which is where.
                origin.materials[1] = materials[other];
            }
        }
        origin.is_remnant = !covers.is_empty();
        covered_count += usize::from(origin.is_remnant);
        if covers.is_empty() && cuts.is_empty() {
            pieces.push(triangles[index]);
            origins.push(origin);
            continue;
        }
        let whole = ConvexCell {
            corners_m: triangles[index]
                .0
                .map(|at_m| frame.to_plane_m(at_m).xy())
                .to_vec(),
            cuts: (cuts
                .into_iter()
                .chain(covers.iter().flat_map(|&cover| edges(cover))))
            .collect(),
            covers,
        };
        let (mut pending, earlier_count) = (vec![whole], pieces.len());
        while let Some(mut cell) = pending.pop() {
            tests_left =
                tests_left.checked_sub(SPLIT_TEST_COST * (cell.cuts.len() + cell.covers.len()))?;
            if let Some(halves) = cell.split(soup.negligible_m()) {
                pending.extend(halves);
            } else if !cell.is_covered() {
                for (piece, touched_edges) in cell.fan(&frame) {
                    pieces.push(piece);
                    origins.push(PieceOrigin {
                        touched_edges,
                        ..origin
                    });
                }
            }
            if pieces.len() > index + MAX_ADDED_PIECES {
                return None;
            }
        }
        replaced.extend((pieces.len() > earlier_count).then_some(triangles[index]));
    }
    drop(finder);
    let caster = if pieces == *triangles {
        caster
    } else {
        drop(caster);
        RayCaster::new(&pieces)
    };
    Some(CutMesh {
        pieces,
        origins,
        replaced,
        caster,
        covered_count,
    })
}

/// For each triangle, the area of its surface in logarithmic steps.
fn surface_sizes(
    soup: &TriangleSoup,
    finder: &ContactFinder<'_>,
    mut surfaces: DisjointSets,
) -> Vec<i32> {
    let mut areas_m2 = vec![0.0; soup.triangles.len()];
    for (index, (_, area_m2)) in finder.normals_and_areas_m2.iter().enumerate() {
        let is_known = soup.is_known[soup.materials[index] as usize];
        areas_m2[surfaces.root(index)] +=
            area_m2 * if is_known { 1.0 } else { UNKNOWN_AREA_FACTOR };
    }
    let size = |index| (f64::ln(areas_m2[surfaces.root(index)]) / AREA_STEP).round() as i32;
    (0..soup.triangles.len()).map(size).collect()
}

/// A part of a triangle, with the cuts and the covering triangles that may reach into it.
struct ConvexCell {
    corners_m: Vec<DVec2>,
    cuts: Vec<PlaneSegment>,
    covers: Vec<[DVec2; 3]>,
}

impl ConvexCell {
    /// The two halves on either side of a cut, unless no cut is left that divides the cell.
    fn split(&mut self, sliver_m: f64) -> Option<[Self; 2]> {
        while !self.cuts.is_empty() {
            // Neighbours in the list are neighbours in space, so the middle one divides them evenly.
            let line = PlaneLine::through(self.cuts.swap_remove(self.cuts.len() / 2));
            let sides = [line, line.reversed()];
            let has_area = |side: &PlaneLine| {
                (self.corners_m.iter()).any(|&corner_m| side.left_m(corner_m) > sliver_m)
            };
            if sides.iter().all(has_area) {
                return Some(sides.map(|side| self.left_of(side, sliver_m)));
            }
        }
        None
    }

    fn left_of(&self, line: PlaneLine, sliver_m: f64) -> Self {
        let mut corners_m = Vec::with_capacity(self.corners_m.len() + 1);
        let next = self.corners_m.iter().cycle().skip(1);
        for (&from_m, &to_m) in self.corners_m.iter().zip(next) {
            let (from_left_m, to_left_m) = (line.left_m(from_m), line.left_m(to_m));
            if from_left_m >= 0.0 {
                corners_m.push(from_m);
            }
            if from_left_m * to_left_m < 0.0 {
                corners_m.push(from_m.lerp(to_m, from_left_m / (from_left_m - to_left_m)));
            }
        }
        let cuts = self.cuts.iter().filter_map(|&cut| line.clip(cut, sliver_m));
        let reaches = |cover: &[DVec2; 3]| cover.iter().any(|&at_m| line.left_m(at_m) > 0.0);
        Self {
            corners_m,
            cuts: cuts.collect(),
            covers: self.covers.iter().copied().filter(reaches).collect(),
        }
    }

    /// The cell as triangles in the model, each with which of its edges are on the cell's border.
    fn fan(&self, frame: &PlaneFrame) -> impl Iterator<Item = (Triangle, [bool; 3])> {
        let last = self.corners_m.len() - 1;
        let fan = (1..last).map(move |corner| {
            let corners_m = [0, corner, corner + 1].map(|at| frame.to_model_m(self.corners_m[at]));
            (Triangle(corners_m), [corner == 1, true, corner + 1 == last])
        });
        fan.filter(|(piece, _)| piece.has_area())
    }

    /// No edge of a cover passes through a cell that cannot be split, so its centre decides.
    fn is_covered(&self) -> bool {
        let centre_m = self.corners_m.iter().sum::<DVec2>() / self.corners_m.len() as f64;
        let is_left =
            |&[from_m, to_m]: &PlaneSegment| (to_m - from_m).perp_dot(centre_m - from_m) >= 0.0;
        (self.covers.iter()).any(|&cover| edges(cover).iter().all(is_left))
    }
}
