//! Fixed rays from each face and from the volume, which stand for all mirror flights in a draft.

use std::f64::consts::FRAC_PI_2;

use super::flight::{Mask, least};
use crate::acoustics::{Face, Shoebox};
use crate::models::radiosity::face_exchange;

/// The place of the volume's rays, after those of the six faces.
pub(super) const VOLUME: usize = 6;

/// Fibonacci lattices, as points and generator, which lay out the directions.
const FACE_LATTICE: (u32, u32) = (55, 34);
const VOLUME_LATTICE: (u32, u32) = (377, 233);
/// The steps of the starting point across each side: the roots of 2, 3 and 7.
const PLACE_STEPS: [f64; 3] = [
    std::f64::consts::SQRT_2,
    1.732_050_807_569,
    2.645_751_311_065,
];

/// A face with a smaller form factor is met by too few rays for them to speak for it.
const LEAST_SHARE: f32 = 0.06;

/// A ray in a room of mirrors.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ray {
    /// For each axis: the path to the next face, and the path between faces.
    next_m: [f32; 3],
    period_m: [f32; 3],
    /// Bit i is set if the ray is heading for the far face of axis i.
    heading: u32,
    /// Its share of its source's energy.
    pub(super) weight: f32,
}

impl Ray {
    /// The path from the start to the next face that it meets, and that face's place in `Face::ALL`.
    #[inline(always)]
    pub(super) fn next_face(&mut self) -> (f32, usize) {
        let ([x, y, z], [across_x, across_y, across_z]) = (self.next_m, self.period_m);
        let path_m = least(x, least(y, z));
        let (at_x, at_y) = (x == path_m, (y == path_m) & (x != path_m));
        let moved =
            |met: bool, next_m: f32, period_m: f32| next_m + Mask::of(met).pick(period_m, 0.0);
        self.next_m = [
            moved(at_x, x, across_x),
            moved(at_y, y, across_y),
            moved(!(at_x | at_y), z, across_z),
        ];
        let axis = 2 - 2 * u32::from(at_x) - u32::from(at_y);
        let face = 2 * axis + ((self.heading >> axis) & 1);
        self.heading ^= 1 << axis;
        (path_m, face as usize)
    }

    fn first_face(mut self) -> (f32, usize) {
        self.next_face()
    }
}

/// The rays of each source.
#[derive(Debug)]
pub(in crate::models) struct Fan(pub(super) [Vec<Ray>; VOLUME + 1]);

impl Fan {
    pub(in crate::models) fn new(shape: Shoebox) -> Self {
        Self(std::array::from_fn(|source| {
            let face = Face::ALL.get(source).copied();
            let (points, generator) = if face.is_some() {
                FACE_LATTICE
            } else {
                VOLUME_LATTICE
            };
            // Each source shifts its lattice, so that their errors do not add up.
            let shift = (source as f64 + 0.5) / (VOLUME + 1) as f64;
            let ray = |index: u32| {
                let direction = [index, index * generator % points]
                    .map(|at| (f64::from(at) + shift) / f64::from(points));
                ray(shape, face, direction, index + points * source as u32)
            };
            let mut rays: Vec<Ray> = (0..points).map(ray).collect();
            if let Some(face) = face {
                match_first_flights(&mut rays, face, shape);
            }
            let total: f32 = rays.iter().map(|ray| ray.weight).sum();
            rays.iter_mut().for_each(|ray| ray.weight /= total);
            rays
        }))
    }
}

/// The ray for a point of the unit square. Rays crowd towards the plane across the shortest side
/// and towards the longest side, where the late decay lives, and their weights make up for it.
fn ray(shape: Shoebox, from: Option<Face>, [up, round]: [f64; 2], number: u32) -> Ray {
    let sides_m = shape.sides_m();
    let mut axes = [0, 1, 2];
    axes.sort_by(|&a, &b| sides_m[b].total_cmp(&sides_m[a]));
    let crowded = |x: f64, power: f64| (x.powf(power), x.powf(power - 1.0));
    let leaves = |axis: usize| from.is_some_and(|face| face.axis() == axis);
    let (rise, rise_weight) = crowded(up, if leaves(axes[2]) { 1.0 } else { 2.0 });
    let (azimuth, azimuth_weight) = crowded(round, if leaves(axes[1]) { 1.0 } else { 1.5 });
    let (level, (sin, cos)) = ((1.0 - rise * rise).sqrt(), (FRAC_PI_2 * azimuth).sin_cos());
    let mut ray = Ray {
        next_m: [0.0; 3],
        period_m: [0.0; 3],
        heading: 0,
        weight: (rise_weight * azimuth_weight) as f32,
    };
    for ((axis, cosine), step) in axes
        .into_iter()
        .zip([level * cos, level * sin, rise])
        .zip(PLACE_STEPS)
    {
        // A place on the way there and back.
        let place = 2.0 * (0.5 + f64::from(number) * step).fract();
        let (mut ahead, mut far) = (place.fract(), place >= 1.0);
        if let Some(from) = from.filter(|_| leaves(axis)) {
            (ahead, far) = (1.0, (from as usize).is_multiple_of(2));
            ray.weight *= cosine as f32;
        }
        ray.period_m[axis] = (sides_m[axis] / cosine) as f32;
        ray.next_m[axis] = ahead as f32 * ray.period_m[axis];
        ray.heading |= u32::from(far) << axis;
    }
    ray
}

/// Reweights a face's rays to the exact form factors, and stretches them to the exact mean first
/// flight. That takes out most of the error of so few rays.
fn match_first_flights(rays: &mut [Ray], from: Face, shape: Shoebox) {
    let exact = face_exchange(shape, from);
    let mut found = [0.0; 6];
    rays.iter()
        .for_each(|ray| found[ray.first_face().1] += ray.weight);
    for ray in rays.iter_mut() {
        let to = ray.first_face().1;
        let share = exact[to].0 as f32;
        ray.weight *= if share < LEAST_SHARE {
            found.iter().sum::<f32>().recip()
        } else {
            share / found[to]
        };
    }
    let total: f32 = rays.iter().map(|ray| ray.weight).sum();
    let mean_m = rays
        .iter()
        .map(|ray| ray.weight * ray.first_face().0)
        .sum::<f32>()
        / total;
    let stretch_m = exact
        .iter()
        .map(|(share, path_m)| share * path_m)
        .sum::<f64>() as f32
        - mean_m;
    for ray in rays {
        let delay_m = stretch_m * ray.first_face().0 / mean_m;
        ray.next_m = ray.next_m.map(|path_m| path_m + delay_m);
    }
}
