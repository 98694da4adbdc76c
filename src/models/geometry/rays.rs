//! Fixed sets of specular rays in a box: one set that starts on each face, and one in the volume.
//!
//! The deterministic approximation of particle tracing uses them as a quadrature over all starting
//! points and directions. The directions come from a Fibonacci lattice and the starting points from
//! a Kronecker sequence, which both cover their range far more evenly than random numbers do. Each
//! ray has a weight, such that the set from a face follows Lambert's law and the set from the
//! volume is isotropic.

use std::f64::consts::FRAC_PI_2;

use super::mesh::face_form_factors;
use crate::acoustics::{Face, Shoebox};
use crate::models::simd::{Mask, fast_min};

/// The index of the volume's set of rays, which follows those of the six faces.
pub(crate) const VOLUME_SOURCE: usize = 6;

/// The number of points and the generator of each lattice, which are consecutive Fibonacci numbers.
/// The sizes are chosen as a balance of speed and accuracy.
const FACE_LATTICE: (u32, u32) = (55, 34);
const VOLUME_LATTICE: (u32, u32) = (377, 233);
/// The steps of the Kronecker sequence along each side: the square roots of 2, 3 and 7.
const POSITION_STEPS: [f64; 3] = [
    std::f64::consts::SQRT_2,
    1.732_050_807_569,
    2.645_751_311_065,
];

/// The lattice's coordinates are raised to these powers, which are chosen by judgement, to
/// concentrate rays at low elevations and low azimuths.
const ELEVATION_POWER: f64 = 2.0;
const AZIMUTH_POWER: f64 = 1.5;

/// Rays to a face with a smaller form factor than this are not reweighted, because too few of them
/// hit it to represent it. The limit is a choice.
const MIN_FORM_FACTOR: f32 = 0.06;

/// A ray that is only ever reflected specularly. It hits the two faces normal to each axis in turn,
/// at equal intervals of path.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ray {
    /// For each axis, the path from the start to the next hit, and the path between two hits.
    next_m: [f32; 3],
    period_m: [f32; 3],
    /// Bit i is set if the ray travels towards the far face of axis i.
    direction_bits: u32,
    /// The fraction of its source's energy that the ray carries.
    pub(crate) weight: f32,
}

impl Ray {
    /// Advances to the next hit. Returns the path from the start in metres, and the face's index in
    /// `Face::ALL`.
    #[inline(always)]
    pub(crate) fn next_face(&mut self) -> (f32, usize) {
        let ([x, y, z], [across_x, across_y, across_z]) = (self.next_m, self.period_m);
        let path_m = fast_min(x, fast_min(y, z));
        let (at_x, at_y) = (x == path_m, (y == path_m) & (x != path_m));
        let moved = |is_hit: bool, next_m: f32, period_m: f32| {
            next_m + Mask::of(is_hit).select(period_m, 0.0)
        };
        self.next_m = [
            moved(at_x, x, across_x),
            moved(at_y, y, across_y),
            moved(!(at_x | at_y), z, across_z),
        ];
        let axis = 2 - 2 * u32::from(at_x) - u32::from(at_y);
        let face = 2 * axis + ((self.direction_bits >> axis) & 1);
        self.direction_bits ^= 1 << axis;
        (path_m, face as usize)
    }

    fn first_face(mut self) -> (f32, usize) {
        self.next_face()
    }
}

/// The rays from each face, in the order of `Face::ALL`, and then those from the volume.
#[derive(Debug)]
pub(crate) struct RaySets(pub(crate) [Vec<Ray>; VOLUME_SOURCE + 1]);

impl RaySets {
    pub(crate) fn new(shape: Shoebox) -> Self {
        Self(std::array::from_fn(|source| {
            let face = Face::ALL.get(source).copied();
            let (points, generator) = if face.is_some() {
                FACE_LATTICE
            } else {
                VOLUME_LATTICE
            };
            // Each source shifts the lattice differently, so that their errors do not add up.
            let shift = (source as f64 + 0.5) / (VOLUME_SOURCE + 1) as f64;
            let ray = |index: u32| {
                let direction = [index, index * generator % points]
                    .map(|at| (f64::from(at) + shift) / f64::from(points));
                ray(shape, face, direction, index + points * source as u32)
            };
            let mut rays: Vec<Ray> = (0..points).map(ray).collect();
            if let Some(face) = face {
                match_form_factors(&mut rays, face, shape);
            }
            let total: f32 = rays.iter().map(|ray| ray.weight).sum();
            rays.iter_mut().for_each(|ray| ray.weight /= total);
            rays
        }))
    }
}

/// The ray from a face, or from the volume, whose direction is given by the point (u, v) of the
/// unit square. `number` sets its starting point.
///
/// The late decay is carried by rays that are nearly normal to the shortest side, and nearly
/// parallel to the longest. Those directions are sampled more densely, and the weights compensate
/// (importance sampling).
fn ray(shape: Shoebox, from: Option<Face>, [u, v]: [f64; 2], number: u32) -> Ray {
    let sides_m = shape.sides_m();
    let mut axes = [0, 1, 2];
    axes.sort_by(|&a, &b| sides_m[b].total_cmp(&sides_m[a]));
    let warp = |x: f64, power: f64| (x.powf(power), x.powf(power - 1.0));
    let is_normal = |axis: usize| from.is_some_and(|face| face.axis() == axis);
    // Lambert's law sends almost nothing along the face itself, so no rays are concentrated there.
    let power = |axis: usize, default: f64| if is_normal(axis) { 1.0 } else { default };
    let (sin_elevation, elevation_weight) = warp(u, power(axes[2], ELEVATION_POWER));
    let (azimuth, azimuth_weight) = warp(v, power(axes[1], AZIMUTH_POWER));
    let (cos_elevation, (sin, cos)) = (
        (1.0 - sin_elevation * sin_elevation).sqrt(),
        (FRAC_PI_2 * azimuth).sin_cos(),
    );
    let mut ray = Ray {
        next_m: [0.0; 3],
        period_m: [0.0; 3],
        direction_bits: 0,
        weight: (elevation_weight * azimuth_weight) as f32,
    };
    for ((axis, cosine), step) in axes
        .into_iter()
        .zip([cos_elevation * cos, cos_elevation * sin, sin_elevation])
        .zip(POSITION_STEPS)
    {
        // The position along this axis, as a phase from 0 to 2 of the way there and back.
        let phase = 2.0 * (0.5 + f64::from(number) * step).fract();
        let (mut to_cross, mut towards_far) = (phase.fract(), phase >= 1.0);
        if let Some(from) = from.filter(|_| is_normal(axis)) {
            (to_cross, towards_far) = (1.0, !from.is_far());
            ray.weight *= cosine as f32;
        }
        ray.period_m[axis] = (sides_m[axis] / cosine) as f32;
        ray.next_m[axis] = to_cross as f32 * ray.period_m[axis];
        ray.direction_bits |= u32::from(towards_far) << axis;
    }
    ray
}

/// Reweights a face's rays so that they reproduce the exact form factors, and delays them so that
/// their first segments have the exact mean length. That removes most of the error of using so few
/// rays.
fn match_form_factors(rays: &mut [Ray], from: Face, shape: Shoebox) {
    let exact = face_form_factors(shape, from);
    let mut sampled = [0.0; 6];
    rays.iter()
        .for_each(|ray| sampled[ray.first_face().1] += ray.weight);
    for ray in rays.iter_mut() {
        let to = ray.first_face().1;
        let form_factor = exact[to].0 as f32;
        ray.weight *= if form_factor < MIN_FORM_FACTOR {
            sampled.iter().sum::<f32>().recip()
        } else {
            form_factor / sampled[to]
        };
    }
    let total: f32 = rays.iter().map(|ray| ray.weight).sum();
    let mean_m = rays
        .iter()
        .map(|ray| ray.weight * ray.first_face().0)
        .sum::<f32>()
        / total;
    let missing_path_m = exact
        .iter()
        .map(|(form_factor, path_m)| form_factor * path_m)
        .sum::<f64>() as f32
        - mean_m;
    for ray in rays {
        let delay_m = missing_path_m * ray.first_face().0 / mean_m;
        ray.next_m = ray.next_m.map(|path_m| path_m + delay_m);
    }
}
