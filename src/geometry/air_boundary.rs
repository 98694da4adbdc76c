//! The boundary of the air in a mesh's room, with its volume and its leaks.
//!
//! `cutting` makes pieces that each face one air space with each side, and `air_spaces` finds the
//! sides that face the room. The volume is the sum of the pyramids from the room's centre to those
//! sides, by the divergence theorem. That is exact for a closed mesh, and a gap takes away only its
//! own pyramid.

use glam::{DVec3, Vec3};

use super::air_spaces::{is_in_air, room_sides};
use super::cutting::{CutMesh, cut};
use super::patches::{DiffuseRay, PieceSide};
use super::ray_caster::{Hit, RayCaster};
use super::triangle::{Bounds, Triangle};
use super::triangle_soup::TriangleSoup;

/// The rays that measure the leaks. A share of 1 % then has a standard error of 0.1 %.
const LEAK_RAYS: usize = 10_000;
/// The lost rays that are followed to their gap, and the halvings of each ray that find it.
const LOCATED_RAYS: usize = 24;
const HALVINGS: usize = 12;
/// More patches would take over ten seconds, and over 500 MB.
const MAX_PATCHES: usize = 700_000;
/// The pieces and their ray caster are kept as they are if at most this share of them is needless.
const MAX_NEEDLESS_SHARE: f64 = 0.1;

/// Why a mesh has no boundary.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum MeshFault {
    /// No two of its faces enclose any air.
    NoAir,
    /// So many of its faces cross, overlap or stand alone that it would take too long.
    TooIntricate,
}

/// The gaps in a boundary.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MeshLeak {
    /// The share of diffuse reflections after which a ray leaves the room's air.
    pub(crate) share: f64,
    /// A point in the gap where most of them leave.
    pub(crate) place_m: DVec3,
}

/// The triangles round the largest enclosed air space of a mesh.
pub(crate) struct AirBoundary {
    pub(crate) triangles: Vec<Triangle>,
    /// For the front and the back of each triangle, its material if the room's air touches it.
    pub(crate) materials: Vec<[Option<u32>; 2]>,
    /// The ray caster of `triangles`, if the search has left one.
    pub(crate) caster: Option<RayCaster>,
    pub(crate) bounds: Bounds,
    pub(crate) volume_m3: f64,
    pub(crate) area_m2: f64,
    /// The area of the faces that the room's air touches on neither side.
    pub(crate) hidden_area_m2: f64,
    /// How many triangles gave way, wholly or in part, to others in their plane.
    pub(crate) covered_count: usize,
    pub(crate) leak: Option<MeshLeak>,
}

impl AirBoundary {
    pub(crate) fn of(soup: TriangleSoup) -> Result<Self, MeshFault> {
        let soup = soup.with_flat_faces_merged();
        let mesh = cut(&soup).ok_or(MeshFault::TooIntricate)?;
        let patches = mesh.patches();
        if patches.len() > MAX_PATCHES {
            return Err(MeshFault::TooIntricate);
        }
        let sides = room_sides(&mesh, patches);
        if sides.is_empty() {
            return Err(MeshFault::NoAir);
        }
        let mut materials = vec![[None; 2]; mesh.pieces.len()];
        for side in &sides {
            let (piece, side) = (side.piece(), side.side());
            materials[piece][side] = Some(mesh.origins[piece].materials[side]);
        }
        let exposed = (sides.iter()).map(|side| mesh.pieces[side.piece()].with_front(side.side()));
        let bounds = Bounds::of(exposed.clone().flat_map(|triangle| triangle.0));
        let area_m2 = mesh.area_m2(&sides);
        let moment_m3 = |triangle: Triangle| triangle.area_m2() * triangle.centre_m();
        let centre_m = exposed.clone().map(moment_m3).sum::<DVec3>() / area_m2;
        let pyramid_m3 = |base: Triangle| base.area_vector_m2().dot(centre_m - base.0[0]) / 3.0;
        let pieces = mesh.pieces.iter().zip(&materials);
        let hidden = pieces.filter(|(_, materials)| **materials == [None; 2]);
        let boundary = Self {
            bounds,
            volume_m3: exposed.map(pyramid_m3).sum(),
            area_m2,
            hidden_area_m2: hidden.map(|(piece, _)| piece.area_m2()).sum(),
            covered_count: mesh.covered_count,
            leak: leak(&mesh, &sides, &materials, bounds),
            triangles: Vec::new(),
            materials: Vec::new(),
            caster: None,
        };
        Ok(boundary.with_triangles(&soup, mesh, materials))
    }

    /// Takes the exposed pieces, and undoes the cuts of each triangle whose pieces are all alike.
    fn with_triangles(
        mut self,
        soup: &TriangleSoup,
        mesh: CutMesh,
        materials: Vec<[Option<u32>; 2]>,
    ) -> Self {
        let mut start = 0;
        for origins in mesh.origins.chunk_by(|a, b| a.triangle == b.triangle) {
            let range = start..start + origins.len();
            start = range.end;
            let (pieces, materials) = (&mesh.pieces[range.clone()], &materials[range]);
            let is_whole = !origins[0].is_remnant && materials.iter().all(|m| *m == materials[0]);
            let whole = [soup.triangles[origins[0].triangle as usize]];
            for (&triangle, &sides) in if is_whole { &whole } else { pieces }.iter().zip(materials)
            {
                if sides != [None; 2] {
                    self.triangles.push(triangle);
                    self.materials.push(sides);
                }
            }
        }
        let needless_share = 1.0 - self.triangles.len() as f64 / mesh.pieces.len() as f64;
        if needless_share <= MAX_NEEDLESS_SHARE
            && self.bounds == Bounds::of(mesh.pieces.iter().flat_map(|piece| piece.0))
        {
            (self.triangles, self.materials) = (mesh.pieces, materials);
            self.caster = Some(mesh.caster);
        }
        self
    }
}

/// In a diffuse field every part of the boundary is hit equally often, so the share of the rays that
/// are lost is the open area over the area of the boundary.
fn leak(
    mesh: &CutMesh,
    sides: &[PieceSide],
    materials: &[[Option<u32>; 2]],
    bounds: Bounds,
) -> Option<MeshLeak> {
    let is_exposed = |hit: &Hit| materials[hit.triangle][hit.side].is_some();
    let rays = mesh.diffuse_rays(sides, LEAK_RAYS);
    let lost: Vec<_> = (rays.filter(|ray| !ray.hit.as_ref().is_some_and(is_exposed))).collect();
    let diagonal_m = bounds.size_m().length() as f32;
    let exit_m = |ray: &DiffuseRay| {
        let point_m = |along_m: f32| ray.origin_m + along_m * ray.direction;
        let (mut inside_m, mut outside_m) = (0.0, ray.hit.map_or(diagonal_m, |hit| hit.distance_m));
        for _ in 0..HALVINGS {
            let middle_m = 0.5 * (inside_m + outside_m);
            if is_in_air(&mesh.caster, point_m(middle_m), is_exposed) {
                inside_m = middle_m;
            } else {
                outside_m = middle_m;
            }
        }
        point_m(outside_m)
    };
    let step = lost.len().div_ceil(LOCATED_RAYS).max(1);
    let exits_m: Vec<Vec3> = lost.iter().step_by(step).map(exit_m).collect();
    // The roots of the distances favour an exit in a dense group over one between two groups.
    let spread =
        |&from_m: &Vec3| -> f32 { (exits_m.iter().map(|to_m| to_m.distance(from_m).sqrt())).sum() };
    let place_m = (exits_m.iter()).min_by(|a, b| spread(a).total_cmp(&spread(b)))?;
    Some(MeshLeak {
        share: lost.len() as f64 / LEAK_RAYS as f64,
        place_m: mesh.caster.to_model_m(*place_m),
    })
}
