//! Sorts the sides of a mesh into air spaces, and finds the one that is the room.
//!
//! Diffuse rays are cast from every patch. Patches that face the same space hit each other often,
//! while a gap passes only a few rays, so the spaces are the clusters of the graph of hits:
//!
//! 1. Each patch starts as a space of its own. From the smallest up, a space that sends most of its
//!    rays to larger ones is merged with one of them.
//! 2. Each patch moves to the space that most of its rays hit. That undoes the merges that a ray
//!    through a gap has caused.
//! 3. Both steps are repeated for spaces that exchange only a few percent of their rays, such as a
//!    niche and its room. Where the rays are too few to tell, more are cast first.
//! 4. A door may pass no more rays than a long crack does, so spaces of a room's size are also joined
//!    if the opening between them is wide.
//!
//! The room is the space with the largest volume, which follows from the mean free path, 4V/S.
//! All the constants here are chosen by judgement.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use glam::Vec3;

use super::cutting::CutMesh;
use super::directions::fibonacci_direction;
use super::disjoint_sets::DisjointSets;
use super::patches::PieceSide;
use super::ray_caster::{Hit, RayCaster};

/// Each patch casts this many rays, and its share by area of `SHARED_RAYS`.
const MIN_PATCH_RAYS: usize = 5;
const SHARED_RAYS: f64 = 10_000.0;
/// In that share, no patch counts as larger than this, so that a site's ground does not take them all.
const MAX_COUNTED_AREA_M2: f64 = 100.0;
/// A space is a part of its neighbours if this share of its rays goes to them. A panel of 6 × 3 m
/// that hangs 4 cm from a wall just has air behind it.
const MIN_COUPLING: f64 = 0.02;
/// More is needed between indoors and outdoors, or the ground outside a hole would join the room.
const MIN_COUPLING_TO_OUTDOORS: f64 = 0.1;
/// If fewer rays leave a space, it gets `MIN_SPACE_RAYS` before its coupling is judged. A tiny one
/// matters little, and gets only its share by area of `MAX_ADDED_RAYS`.
const MIN_CONCLUSIVE_RAYS: usize = 12;
const MIN_SPACE_RAYS: f64 = 600.0;
const MAX_ADDED_RAYS: f64 = 500_000.0;
/// A space is merged only with one that gets at least this share of the rays that the most hit gets.
const MIN_SHARE_OF_MOST_HIT: f64 = 0.25;
/// A space is outdoors if more than this share of its rays meets nothing.
const MAX_INDOOR_ESCAPE: f64 = 0.1;
/// Two surfaces face each other if the cosine between their normals is below this, and they are as
/// far apart as a room's walls are.
const MAX_FACING_COSINE: f32 = -0.5;
const MIN_FACING_DISTANCE_M: f32 = 1.5;
/// In a room that lacks its ceiling, rays between facing surfaces give about this share of the volume.
const FACING_VOLUME_SHARE: f64 = 0.25;
/// A space with a shorter mean free path is a cavity, to which no door leads. A corridor of 1.2 × 2.4 m
/// has 1.6 m, and the inside of a wall has twice its thickness.
const MIN_ROOM_FREE_PATH_M: f64 = 1.2;
/// The rays that look for doors: some 30 pass a door of 0.8 × 2 m.
const DOOR_RAYS_PER_M2: f64 = 20.0;
/// An opening is a door if so many rays pass it with this much room on every side.
const MIN_DOOR_RAYS: usize = 3;
const DOOR_CLEARANCE_M: f32 = 0.15;
/// The rays that vote on whether a point is in the air. The number is odd, so there is no tie.
const VOTING_RAYS: usize = 25;

/// Sides that face one air space, and what their rays met.
#[derive(Default)]
struct SidePatch {
    sides: Vec<PieceSide>,
    area_m2: f64,
    /// The patch that each ray hit. Rays that met nothing are not listed.
    targets: Vec<u32>,
    ray_count: usize,
    /// Its share of the space's volume, which is a quarter of its area times the mean length of its rays.
    volume_m3: f64,
    /// The part of that which is due to rays between surfaces that face each other.
    facing_volume_m3: f64,
}

impl SidePatch {
    fn area_per_ray_m2(&self) -> f64 {
        self.area_m2 / self.ray_count as f64
    }
}

/// Some patches, and the sums of their figures.
#[derive(Clone, Default)]
struct AirSpace {
    patches: Vec<u32>,
    area_m2: f64,
    /// The area times the share of the rays that met nothing.
    escape_m2: f64,
    volume_m3: f64,
    facing_volume_m3: f64,
}

impl AirSpace {
    fn add(&mut self, index: u32, patch: &SidePatch) {
        self.patches.push(index);
        self.area_m2 += patch.area_m2;
        self.escape_m2 += (patch.ray_count - patch.targets.len()) as f64 * patch.area_per_ray_m2();
        self.volume_m3 += patch.volume_m3;
        self.facing_volume_m3 += patch.facing_volume_m3;
    }

    fn is_outdoors(&self) -> bool {
        self.escape_m2 > MAX_INDOOR_ESCAPE * self.area_m2
    }

    fn can_have_door(&self) -> bool {
        !self.is_outdoors() && 4.0 * self.volume_m3 > MIN_ROOM_FREE_PATH_M * self.area_m2
    }

    /// A room that lacks a wall must outweigh its cupboards, so that it is refused, while the ground
    /// round a building must not outweigh the room. Only the first has surfaces that face each other.
    fn enclosed_volume_m3(&self) -> f64 {
        if self.is_outdoors() {
            self.facing_volume_m3 / FACING_VOLUME_SHARE
        } else {
            self.volume_m3
        }
    }
}

/// The patches of a mesh, and the space that each is in so far.
struct SpaceGraph<'a> {
    mesh: &'a CutMesh,
    patches: Vec<SidePatch>,
    patch_of_side: Vec<u32>,
    space_of_patch: Vec<usize>,
}

/// The sides that face the largest enclosed air space, if any air is enclosed. `patches` has every side.
pub(super) fn room_sides(mesh: &CutMesh, patches: Vec<Vec<PieceSide>>) -> Vec<PieceSide> {
    let mut graph = SpaceGraph::new(mesh, patches);
    graph.merge(|_, _| 0.5);
    graph.follow_majority();
    graph.add_rays();
    graph.merge(|a, b| {
        if a.is_outdoors() == b.is_outdoors() {
            MIN_COUPLING
        } else {
            MIN_COUPLING_TO_OUTDOORS
        }
    });
    graph.follow_majority();
    graph.join_through_doors();
    let spaces = graph.spaces().into_iter().enumerate();
    let largest =
        spaces.max_by(|(_, a), (_, b)| a.enclosed_volume_m3().total_cmp(&b.enclosed_volume_m3()));
    let Some((index, mut room)) = largest.filter(|(_, space)| space.enclosed_volume_m3() > 0.0)
    else {
        return Vec::new();
    };
    if !room.is_outdoors() {
        // A patch just outside a gap may have joined the room, though most of its rays go elsewhere.
        room.patches.retain(|&patch| {
            let patch = &graph.patches[patch as usize];
            let is_in_room = |&&target: &&u32| graph.space_of_patch[target as usize] == index;
            2 * patch.targets.iter().filter(is_in_room).count() > patch.ray_count
        });
    }
    graph.sides(&room)
}

impl<'a> SpaceGraph<'a> {
    fn new(mesh: &'a CutMesh, patches: Vec<Vec<PieceSide>>) -> Self {
        let mut patch_of_side = vec![0; 2 * mesh.pieces.len()];
        for (patch, sides) in (0..).zip(&patches) {
            for side in sides {
                patch_of_side[side.index()] = patch;
            }
        }
        let uncast = |sides: Vec<PieceSide>| SidePatch {
            area_m2: mesh.area_m2(&sides),
            sides,
            ..SidePatch::default()
        };
        let mut graph = Self {
            mesh,
            space_of_patch: (0..patches.len()).collect(),
            patches: patches.into_iter().map(uncast).collect(),
            patch_of_side,
        };
        let counted_m2 = |patch: &SidePatch| patch.area_m2.min(MAX_COUNTED_AREA_M2);
        let rays_per_m2 = SHARED_RAYS / graph.patches.iter().map(counted_m2).sum::<f64>();
        for index in 0..graph.patches.len() {
            let share = rays_per_m2 * counted_m2(&graph.patches[index]);
            graph.cast(index, MIN_PATCH_RAYS + share as usize);
        }
        graph
    }

    /// Replaces a patch's rays.
    fn cast(&mut self, patch: usize, ray_count: usize) {
        let patch = &mut self.patches[patch];
        patch.targets = Vec::with_capacity(ray_count);
        (patch.ray_count, patch.volume_m3, patch.facing_volume_m3) = (ray_count, 0.0, 0.0);
        for ray in self.mesh.diffuse_rays(&patch.sides, ray_count) {
            let Some(hit) = ray.hit else { continue };
            patch
                .targets
                .push(self.patch_of_side[PieceSide::of_hit(&hit).index()]);
            let share_m3 = patch.area_per_ray_m2() * f64::from(hit.distance_m) / 4.0;
            patch.volume_m3 += share_m3;
            let apart_m = hit.distance_m * ray.direction.dot(ray.normal);
            if hit.normal.dot(ray.normal) < MAX_FACING_COSINE && apart_m > MIN_FACING_DISTANCE_M {
                patch.facing_volume_m3 += share_m3;
            }
        }
    }

    /// Gives more rays to each indoor space from which so few lead to another that they may be chance.
    fn add_rays(&mut self) {
        let spaces = self.spaces();
        let rays_per_m2 = MAX_ADDED_RAYS / spaces.iter().map(|space| space.area_m2).sum::<f64>();
        for (index, space) in spaces.iter().enumerate() {
            let targets = (space.patches.iter()).flat_map(|&at| &self.patches[at as usize].targets);
            let others = targets.map(|&target| self.space_of_patch[target as usize]);
            let leaving = others.filter(|&other| other != index && !spaces[other].is_outdoors());
            if space.is_outdoors() || !(1..MIN_CONCLUSIVE_RAYS).contains(&leaving.count()) {
                continue;
            }
            let space_rays = MIN_SPACE_RAYS.min(rays_per_m2 * space.area_m2);
            for patch in space.patches.iter().map(|&patch| patch as usize) {
                let ray_count = (space_rays * self.patches[patch].area_m2 / space.area_m2) as usize;
                if ray_count > self.patches[patch].ray_count {
                    self.cast(patch, ray_count);
                }
            }
        }
    }

    /// The spaces by their indices. Those that have been merged into others are empty.
    fn spaces(&self) -> Vec<AirSpace> {
        let mut spaces = vec![AirSpace::default(); self.patches.len()];
        for ((index, patch), &space) in (0..).zip(&self.patches).zip(&self.space_of_patch) {
            spaces[space].add(index, patch);
        }
        spaces
    }

    fn space_of(&self, hit: &Hit) -> usize {
        self.space_of_patch[self.patch_of_side[PieceSide::of_hit(hit).index()] as usize]
    }

    fn sides(&self, space: &AirSpace) -> Vec<PieceSide> {
        let sides = |&patch: &u32| self.patches[patch as usize].sides.iter().copied();
        space.patches.iter().flat_map(sides).collect()
    }

    /// Merges each space that sends more of its rays to larger ones than `min_share` of the pair.
    fn merge(&mut self, min_share: impl Fn(&AirSpace, &AirSpace) -> f64) {
        let mut spaces = self.spaces();
        let total_m2: f64 = spaces.iter().map(|space| space.area_m2).sum();
        // The bits of positive numbers sort as the numbers do.
        let rank = |spaces: &[AirSpace], index: usize| (spaces[index].area_m2.to_bits(), index);
        let ranks = (0..spaces.len()).map(|index| Reverse(rank(&spaces, index)));
        let mut queue: BinaryHeap<_> = ranks.collect();
        let (mut sent_m2, mut receivers) = (vec![0.0; spaces.len()], Vec::new());
        while let Some(Reverse(own_rank @ (_, own))) = queue.pop() {
            if own_rank != rank(&spaces, own) {
                continue;
            }
            for &patch in &spaces[own].patches {
                let patch = &self.patches[patch as usize];
                for &target in &patch.targets {
                    let other = self.space_of_patch[target as usize];
                    if rank(&spaces, other) > own_rank {
                        if sent_m2[other] == 0.0 {
                            receivers.push(other);
                        }
                        sent_m2[other] += patch.area_per_ray_m2();
                    }
                }
            }
            let share = |&other: &usize| sent_m2[other] / spaces[own].area_m2;
            let coupling = |other: &usize| share(other) / min_share(&spaces[own], &spaces[*other]);
            let is_coupled = receivers.iter().map(coupling).sum::<f64>() > 1.0;
            let least_share =
                MIN_SHARE_OF_MOST_HIT * receivers.iter().map(share).fold(0.0, f64::max);
            // This is the gain in Newman's modularity: the share of the rays, less what the other
            // space would get by its size alone. So a large space does not grow through its gaps.
            let gain = |other: &usize| share(other) - spaces[*other].area_m2 / total_m2;
            let candidates = receivers.iter().filter(|other| share(other) >= least_share);
            let best = candidates
                .max_by(|a, b| gain(a).total_cmp(&gain(b)))
                .copied();
            for other in receivers.drain(..) {
                sent_m2[other] = 0.0;
            }
            if let Some(other) = best.filter(|_| is_coupled) {
                for patch in std::mem::take(&mut spaces[own]).patches {
                    self.space_of_patch[patch as usize] = other;
                    spaces[other].add(patch, &self.patches[patch as usize]);
                }
                queue.push(Reverse(rank(&spaces, other)));
            }
        }
    }

    /// Moves each patch to the space that more than half of its rays hit, if there is one.
    fn follow_majority(&mut self) {
        const SWEEPS: usize = 3;
        let mut votes = Vec::new();
        for _ in 0..SWEEPS {
            for (index, patch) in self.patches.iter().enumerate() {
                votes.clear();
                votes.extend(
                    patch
                        .targets
                        .iter()
                        .map(|&at| self.space_of_patch[at as usize]),
                );
                votes.sort_unstable();
                let mut groups = votes.chunk_by(|a, b| a == b);
                if let Some(majority) = groups.find(|group| 2 * group.len() > patch.ray_count) {
                    self.space_of_patch[index] = majority[0];
                }
            }
        }
    }

    fn join_through_doors(&mut self) {
        let spaces = self.spaces();
        let mut rooms: Vec<usize> = (0..spaces.len()).collect();
        rooms.retain(|&index| spaces[index].can_have_door());
        // A door is found from either side, so the room that would take the most rays is left out.
        rooms.sort_by(|&a, &b| spaces[a].area_m2.total_cmp(&spaces[b].area_m2));
        rooms.pop();
        let area_m2: f64 = rooms.iter().map(|&room| spaces[room].area_m2).sum();
        let rays_per_m2 = DOOR_RAYS_PER_M2.min(MAX_ADDED_RAYS / area_m2);
        let mut joined = DisjointSets::new(spaces.len());
        for room in rooms {
            let sides = self.sides(&spaces[room]);
            let ray_count = (rays_per_m2 * spaces[room].area_m2) as usize;
            let mut wide_counts = BTreeMap::new();
            for ray in self.mesh.diffuse_rays(&sides, ray_count) {
                let Some(hit) = ray.hit else { continue };
                let other = self.space_of(&hit);
                if joined.root(other) != joined.root(room)
                    && spaces[other].can_have_door()
                    && self.passes_door([ray.origin_m, hit.point_m], [room, other])
                {
                    let count = wide_counts.entry(other).or_insert(0);
                    *count += 1;
                    if *count == MIN_DOOR_RAYS {
                        joined.join(room, other);
                    }
                }
            }
        }
        for space in &mut self.space_of_patch {
            *space = joined.root(*space);
        }
    }

    /// Whether four parallel paths round a ray also lead from the one space to the other. They leave
    /// out the ray's ends, which lie on surfaces.
    fn passes_door(&self, [from_m, to_m]: [Vec3; 2], spaces: [usize; 2]) -> bool {
        let (caster, direction) = (&self.mesh.caster, (to_m - from_m).normalize());
        let inset_m = 2.0 * DOOR_CLEARANCE_M * direction;
        let (first_m, last_m) = (from_m + inset_m, to_m - inset_m);
        let (a, b) = direction.any_orthonormal_pair();
        let is_free = |sideways: Vec3| {
            let aside_m = DOOR_CLEARANCE_M * sideways;
            let path_m = [first_m, first_m + aside_m, last_m + aside_m, last_m];
            (path_m.windows(2)).all(|leg_m| caster.is_visible(leg_m[0], leg_m[1]))
        };
        let is_in = |point_m, space| is_in_air(caster, point_m, |hit| self.space_of(hit) == space);
        from_m.distance(to_m) > 3.0 * inset_m.length()
            && [a, -a, b, -b].into_iter().all(is_free)
            && is_in(first_m, spaces[0])
            && is_in(last_m, spaces[1])
    }
}

/// Whether a local point is in an air space: most rays from it must meet a side that faces that space.
/// Unlike a count of crossings, this is not upset by gaps, by sheets, or by a ray that meets an edge.
pub(crate) fn is_in_air(
    caster: &RayCaster,
    point_m: Vec3,
    faces_it: impl Fn(&Hit) -> bool,
) -> bool {
    let directions = (0..VOTING_RAYS).map(|ray| fibonacci_direction(ray, VOTING_RAYS, [0.5, 0.1]));
    let hits = directions.filter_map(|towards| caster.first_hit(point_m, towards, f32::INFINITY));
    hits.filter(faces_it).nth(VOTING_RAYS / 2).is_some()
}
