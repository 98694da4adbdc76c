//! Groups the sides of a mesh into patches that face one air space, and casts rays from them.

use glam::Vec3;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::cutting::CutMesh;
use super::directions::lambert_direction;
use super::half_edges::{HalfEdge, twin_edges};
use super::ray_caster::Hit;

/// A patch stops growing at this share of the mesh's area, which bounds the error if it does face
/// two spaces after all. Chosen by judgement.
const MAX_PATCH_SHARE: f64 = 1e-3;

/// One side of a piece.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct PieceSide(u32);

impl PieceSide {
    /// `side` is 0 for the front and 1 for the back.
    pub(super) fn new(piece: usize, side: usize) -> Self {
        Self((2 * piece + side) as u32)
    }

    pub(super) fn of_hit(hit: &Hit) -> Self {
        Self::new(hit.triangle, hit.side)
    }

    /// Its place in a list of the front and the back of each piece.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn piece(self) -> usize {
        self.index() / 2
    }

    pub(super) fn side(self) -> usize {
        self.index() % 2
    }

    fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// A ray that leaves a surface by Lambert's law, in the caster's local coordinates.
pub(super) struct DiffuseRay {
    pub(super) origin_m: Vec3,
    /// The normal of the surface that it leaves.
    pub(super) normal: Vec3,
    pub(super) direction: Vec3,
    pub(super) hit: Option<Hit>,
}

impl CutMesh {
    pub(super) fn area_m2(&self, sides: &[PieceSide]) -> f64 {
        let area_m2 = |side: &PieceSide| self.pieces[side.piece()].area_m2();
        sides.iter().map(area_m2).sum()
    }

    /// Rays that start evenly over the area of these sides, as in a diffuse field.
    pub(super) fn diffuse_rays(
        &self,
        sides: &[PieceSide],
        count: usize,
    ) -> impl Iterator<Item = DiffuseRay> {
        let seed = sides.first().map_or(0, |side| side.0);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed.into());
        let step_m2 = self.area_m2(sides) / count as f64;
        let (mut sides, mut current, mut passed_m2) = (sides.iter(), None, 0.0);
        (0..count).map_while(move |ray| {
            while passed_m2 <= (ray as f64 + 0.5) * step_m2 {
                let side = sides.next()?;
                let triangle = self.pieces[side.piece()].with_front(side.side());
                let (normal, area_m2) = triangle.area_vector_m2().normalize_and_length();
                (current, passed_m2) = (Some((triangle, normal)), passed_m2 + area_m2);
            }
            let (triangle, normal) = current?;
            let point_m = triangle.point_m(random.random(), random.random());
            let origin_m = self.caster.clear_of_surface_m(point_m, normal);
            let direction = lambert_direction(normal.as_vec3(), random.random(), random.random());
            Some(DiffuseRay {
                origin_m,
                normal: normal.as_vec3(),
                direction,
                hit: self.caster.first_hit(origin_m, direction, f32::INFINITY),
            })
        })
    }

    /// Every side, in patches. Two pieces that share an edge with no third face the same spaces, so
    /// a patch grows across such edges. Dividing the faces thus adds few patches.
    pub(super) fn patches(&self) -> Vec<Vec<PieceSide>> {
        // A triangle that has been cut still parts any two others that share one of its edges.
        let twins = twin_edges(self.pieces.iter().chain(&self.replaced));
        let is_touched =
            |edge: HalfEdge| self.origins[edge.triangle()].touched_edges[edge.corner()];
        let areas_m2: Vec<f64> = self.pieces.iter().map(|piece| piece.area_m2()).collect();
        let max_area_m2 = MAX_PATCH_SHARE * areas_m2.iter().sum::<f64>();
        let (mut patches, mut is_taken) = (Vec::new(), vec![false; self.pieces.len()]);
        for first in 0..self.pieces.len() {
            if std::mem::replace(&mut is_taken[first], true) {
                continue;
            }
            let (mut patch, mut area_m2) = (vec![PieceSide::new(first, 0)], areas_m2[first]);
            let mut visited = 0;
            while let Some(&side) = patch.get(visited) {
                visited += 1;
                for edge in HalfEdge::all_of(side.piece()) {
                    let Some(twin) = twins[edge.index()] else {
                        continue;
                    };
                    let next = twin.triangle();
                    if is_taken.get(next) == Some(&false)
                        && !is_touched(edge)
                        && !is_touched(twin)
                        && area_m2 + areas_m2[next] <= max_area_m2
                    {
                        is_taken[next] = true;
                        area_m2 += areas_m2[next];
                        let is_reversed = !edge.has_winding_of(twin, &self.pieces);
                        patch.push(PieceSide::new(next, side.side() ^ usize::from(is_reversed)));
                    }
                }
            }
            patches.push(patch.iter().map(|side| side.opposite()).collect());
            patches.push(patch);
        }
        patches
    }
}
