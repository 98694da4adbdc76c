//! The direct sound and the first specular reflections, found exactly by image sources.
//!
//! Trying every sequence of planes would cost the number of planes to the power of the order. So a
//! lattice of pilot rays finds the sequences that reflect a wide enough beam, each of which gets an
//! image source and a cone round that beam (after Vorländer 1989, JASA 86, 172). A receiver hears
//! an image if the ray that is aimed at it really meets those planes, and nothing else.
//!
//! A ray that the tracer finds on one of these sequences is not counted by the receivers, and every
//! other ray is. So nothing is counted twice or left out. Small and curved faces get no images, and
//! their reflections are averaged over the receivers' spheres, much as diffraction spreads them.

use std::ops::Range;

use glam::Vec3;

use crate::acoustics::Polyhedron;
use crate::geometry::{Hit, fibonacci_direction};

/// The highest order of an image. Chosen by judgement, like the other constants here.
const MAX_ORDER: usize = 4;
/// The pilot rays, which are about 3° apart, and the fewest of them that make a beam.
const PILOT_RAYS: usize = 4096;
const MIN_RAYS_IN_BEAM: usize = 4;
/// A cone reaches this far beyond the outermost pilot ray of its beam.
const CONE_MARGIN_RAD: f32 = 0.06;
/// A triangle belongs to a plane if their normals differ by under 1°, whose cosine this is, and the
/// point of impact is this near to the plane.
const MIN_PARALLEL_COSINE: f32 = 0.999_85;
const PLANE_THICKNESS_M: f32 = 0.01;
/// Rays are aimed this far beside a receiver. Symmetric positions would otherwise send them exactly
/// into the room's edges, where rounding decides whether a reflection counts twice or not at all.
const AIMING_OFFSET_M: Vec3 = Vec3::new(0.0071, 0.0043, 0.0027);

/// The index of an image source in its tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct ImageId(u32);

impl ImageId {
    /// The source itself.
    pub(super) const SOURCE: Self = Self(0);
}

/// A plane with its unit normal towards the air.
#[derive(Debug, Clone, Copy)]
struct Mirror {
    normal: Vec3,
    offset_m: f32,
}

impl Mirror {
    fn at(hit: &Hit) -> Self {
        Self {
            normal: hit.normal,
            offset_m: hit.normal.dot(hit.point_m),
        }
    }

    fn height_m(self, point_m: Vec3) -> f32 {
        self.normal.dot(point_m) - self.offset_m
    }

    fn holds(self, hit: &Hit) -> bool {
        self.normal.dot(hit.normal) > MIN_PARALLEL_COSINE
            && self.height_m(hit.point_m).abs() < PLANE_THICKNESS_M
    }
}

#[derive(Debug, Clone)]
struct ImageSource {
    position_m: Vec3,
    /// The image that this one mirrors, and the plane that it does so in. `None` for the source.
    parent: Option<(usize, Mirror)>,
    /// The axis of the cone that holds its beam, and the cosine of the cone's half angle.
    axis: Vec3,
    min_cosine: f32,
    children: Range<usize>,
}

/// A specular path from the source to a receiver.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct ImagePath {
    pub(super) length_m: f32,
    /// The index of each face that reflects it; none for the direct sound.
    pub(super) faces: Vec<u32>,
}

/// A source and its images, each order after the one before.
#[derive(Debug)]
pub(super) struct ImageTree(Vec<ImageSource>);

impl ImageTree {
    /// `source_m` is in the local coordinates of the polyhedron's ray caster.
    pub(super) fn new(polyhedron: &Polyhedron, source_m: Vec3) -> Self {
        let mut images = vec![ImageSource {
            position_m: source_m,
            parent: None,
            axis: Vec3::Z,
            min_cosine: f32::NEG_INFINITY,
            children: 0..0,
        }];
        let pilot = |index| (source_m, fibonacci_direction(index, PILOT_RAYS, [0.5, 0.0]));
        // For each image, its order, and the origin and the direction of each of its pilot rays.
        let mut beams: Vec<(usize, Vec<(Vec3, Vec3)>)> =
            vec![(0, (0..PILOT_RAYS).map(pilot).collect())];
        let mut parent = 0;
        while parent < images.len() && beams[parent].0 < MAX_ORDER {
            let (order, rays) = std::mem::take(&mut beams[parent]);
            let first_child = images.len();
            for (mirror, rays) in reflected_beams(polyhedron, &rays) {
                let axis = rays
                    .iter()
                    .map(|ray| ray.1)
                    .sum::<Vec3>()
                    .normalize_or(mirror.normal);
                let outermost = rays.iter().map(|ray| ray.1.dot(axis)).fold(1.0, f32::min);
                let half_angle_rad = outermost.max(-1.0).acos() + CONE_MARGIN_RAD;
                let parent_m = images[parent].position_m;
                images.push(ImageSource {
                    position_m: parent_m - 2.0 * mirror.height_m(parent_m) * mirror.normal,
                    parent: Some((parent, mirror)),
                    axis,
                    min_cosine: half_angle_rad.min(std::f32::consts::PI).cos(),
                    children: 0..0,
                });
                beams.push((order + 1, rays));
            }
            images[parent].children = first_child..images.len();
            parent += 1;
        }
        Self(images)
    }

    /// The image that a ray of `image` belongs to once it has been mirrored into `direction`.
    pub(super) fn after_reflection(
        &self,
        image: ImageId,
        hit: &Hit,
        direction: Vec3,
    ) -> Option<ImageId> {
        let mut children = self.0[image.0 as usize].children.clone();
        let child = children.find(|&child| {
            let ImageSource {
                parent,
                axis,
                min_cosine,
                ..
            } = self.0[child];
            parent.is_some_and(|(_, mirror)| mirror.holds(hit)) && axis.dot(direction) >= min_cosine
        });
        child.map(|child| ImageId(child as u32))
    }

    /// The paths of all images that a receiver hears.
    pub(super) fn paths_to(&self, polyhedron: &Polyhedron, receiver_m: Vec3) -> Vec<ImagePath> {
        let path = |image: usize| {
            let faces = self.faces_on_path(polyhedron, image, receiver_m + AIMING_OFFSET_M)?;
            let length_m = self.0[image].position_m.distance(receiver_m);
            Some(ImagePath { length_m, faces })
        };
        (0..self.0.len()).filter_map(path).collect()
    }

    /// Follows the ray that an image sends to a point. `None` if it does not get there.
    fn faces_on_path(
        &self,
        polyhedron: &Polyhedron,
        target: usize,
        point_m: Vec3,
    ) -> Option<Vec<u32>> {
        let (mut direction, mut remaining_m) =
            (point_m - self.0[target].position_m).normalize_and_length();
        // Going back to the source gives the direction in which the ray leaves it.
        let (mut image, mut order) = (&self.0[target], 0);
        while let Some((parent, mirror)) = image.parent {
            if image.axis.dot(direction) < image.min_cosine || mirror.normal.dot(direction) <= 0.0 {
                return None;
            }
            (image, order) = (&self.0[parent], order + 1);
            direction = direction.reflect(mirror.normal);
        }
        let caster = polyhedron.ray_caster();
        let (mut origin_m, mut reached, mut faces) =
            (image.position_m, ImageId::SOURCE, Vec::new());
        for _ in 0..order {
            let hit = caster.first_hit(origin_m, direction, remaining_m)?;
            (origin_m, direction) = (hit.point_m, hit.mirrored(direction));
            reached = self.after_reflection(reached, &hit, direction)?;
            faces.push(polyhedron.side(hit.triangle, hit.side)?.face);
            remaining_m -= hit.distance_m;
        }
        let arrives = || caster.first_hit(origin_m, direction, remaining_m).is_none();
        (reached.0 as usize == target && arrives()).then_some(faces)
    }
}

/// Mirrors the rays, groups them by the plane that they meet, and keeps the large groups.
fn reflected_beams(
    polyhedron: &Polyhedron,
    rays: &[(Vec3, Vec3)],
) -> Vec<(Mirror, Vec<(Vec3, Vec3)>)> {
    let mut beams: Vec<(Mirror, Vec<(Vec3, Vec3)>)> = Vec::new();
    for &(origin_m, direction) in rays {
        let Some(hit) = polyhedron
            .ray_caster()
            .first_hit(origin_m, direction, f32::INFINITY)
        else {
            continue;
        };
        let reflected = (hit.point_m, hit.mirrored(direction));
        match beams.iter_mut().find(|(mirror, _)| mirror.holds(&hit)) {
            Some((_, rays)) => rays.push(reflected),
            None => beams.push((Mirror::at(&hit), vec![reflected])),
        }
    }
    beams.retain(|(_, rays)| rays.len() >= MIN_RAYS_IN_BEAM);
    beams
}
