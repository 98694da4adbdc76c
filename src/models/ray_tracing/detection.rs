//! Collects at each receiver the sound that the image sources do not account for.
//!
//! - Sound that a face scatters is sent straight to the receiver (next-event estimation). By
//!   Lambert's law, the energy E then adds E cos θ / πd² to the time integral of the intensity.
//! - That cannot find a path that ends in a specular reflection. So any other ray counts if it runs
//!   the length L through the volume V of a receiver's sphere, and adds E L / V (the track-length
//!   estimator). Its time of arrival is that of its wavefront at the receiver itself, so the size of
//!   the sphere does not blur the echogram.

use glam::Vec3;
use wide::f32x8;

use super::echogram::bin_of_delay;
use super::population::{Detector, TracedRay};
use super::receivers::{GROUP, ReceiverSet};
use crate::acoustics::REFERENCE_SPHERE_M2;
use crate::geometry::RayCaster;
use crate::models::monte_carlo::{WEYL_STEP, uniform};

/// Each of a receiver's three spheres serves from this multiple of the early sound's path on.
/// Chosen by judgement, like the next two.
const SPHERE_STARTS: [f32; 3] = [0.0, 1.0, 2.0];
/// A connection to a receiver costs a ray. One that carries less than this share of a ray through
/// the receiver's sphere plays Russian roulette first.
const MIN_CONNECTION_SHARE: f32 = 0.25;
/// With more receivers than this, as in a map, the connections would cost more than they save.
const MAX_CONNECTED_RECEIVERS: usize = 64;

/// Records, for each receiver, a histogram of the energy relative to the direct sound at 10 m.
pub(super) struct ReceiverDetector<'a> {
    pub(super) caster: &'a RayCaster,
    pub(super) receivers: &'a ReceiverSet,
    /// Each receiver's distance from the source, from which its delays are counted.
    pub(super) distances_m: &'a [f32],
    pub(super) speed_of_sound_m_s: f32,
    /// The length of path up to which sound counts as early.
    pub(super) early_m: f32,
    /// The state of `next_fraction`.
    pub(super) sequence: u32,
}

impl Detector for ReceiverDetector<'_> {
    #[inline(always)]
    fn detect(&mut self, ray: &TracedRay, length_m: f32, record: impl FnMut(u16, u16, f32)) {
        let is_connected =
            ray.specular_m == 0.0 && self.distances_m.len() <= MAX_CONNECTED_RECEIVERS;
        match ray.normal {
            _ if ray.image.is_some() => {}
            Some(normal) if is_connected => self.connect(ray, normal, record),
            _ => self.cross_spheres(ray, length_m, record),
        }
    }
}

impl ReceiverDetector<'_> {
    /// The next multiple of the golden section, modulo 1. These cover the range evenly.
    #[inline(always)]
    fn next_fraction(&mut self) -> f32 {
        self.sequence = self.sequence.wrapping_add(WEYL_STEP);
        uniform(self.sequence)
    }

    /// Which of the receivers' spheres serves for a ray.
    #[inline(always)]
    fn sphere(&self, ray: &TracedRay) -> usize {
        let has_started = |start: &&f32| ray.path_m >= **start * self.early_m;
        SPHERE_STARTS[1..].iter().filter(has_started).count()
    }

    #[inline(always)]
    fn bin(&self, receiver: usize, path_m: f32) -> u16 {
        bin_of_delay((path_m - self.distances_m[receiver]) / self.speed_of_sound_m_s)
    }

    fn connect(&mut self, ray: &TracedRay, normal: Vec3, mut record: impl FnMut(u16, u16, f32)) {
        let scale_m2 = REFERENCE_SPHERE_M2 as f32 / std::f32::consts::PI;
        let min_weight =
            MIN_CONNECTION_SHARE * scale_m2 / self.receivers.radii_m[self.sphere(ray)].powi(2);
        for (receiver, &centre_m) in self.receivers.centres_m.iter().enumerate() {
            let (direction, distance_m) = (centre_m - ray.origin_m).normalize_and_length();
            let weight = scale_m2 * normal.dot(direction) / (distance_m * distance_m);
            if weight > min_weight * self.next_fraction()
                && self
                    .caster
                    .first_hit(ray.origin_m, direction, distance_m)
                    .is_none()
            {
                record(
                    receiver as u16,
                    self.bin(receiver, ray.path_m + distance_m),
                    weight.max(min_weight),
                );
            }
        }
    }

    #[inline(always)]
    fn cross_spheres(
        &mut self,
        ray: &TracedRay,
        length_m: f32,
        mut record: impl FnMut(u16, u16, f32),
    ) {
        let (set, sphere) = (self.receivers, self.sphere(ray));
        let (origin_m, direction, radius_m) = (ray.origin_m, ray.direction, set.radii_m[sphere]);
        for (group, [x_m, y_m, z_m]) in set.groups_m.iter().enumerate() {
            let (x_m, y_m, z_m) = (*x_m - origin_m.x, *y_m - origin_m.y, *z_m - origin_m.z);
            let along_m = x_m * direction.x + y_m * direction.y + z_m * direction.z;
            let nearest_m = along_m
                .fast_max(f32x8::ZERO)
                .fast_min(f32x8::splat(length_m));
            let gap_m2 =
                x_m * x_m + y_m * y_m + z_m * z_m - nearest_m * (along_m + along_m - nearest_m);
            let mut near = gap_m2
                .simd_lt(f32x8::splat(radius_m * radius_m))
                .to_bitmask();
            while near != 0 {
                let receiver = GROUP * group + near.trailing_zeros() as usize;
                near &= near - 1;
                let offset_m = set.centres_m[receiver] - origin_m;
                let along_m = offset_m.dot(direction);
                let beside_m2 = (offset_m - along_m * direction).length_squared();
                let half_chord_m = (radius_m * radius_m - beside_m2).max(0.0).sqrt();
                let entry_m = (along_m - half_chord_m).max(0.0);
                let chord_m = (along_m + half_chord_m).min(length_m) - entry_m;
                // The whole chord counts if one point on it is visible, which is right on average.
                let sample_m = entry_m + chord_m * self.next_fraction();
                let space = &set.spaces[receiver];
                if chord_m > 0.0 && space.contains(sample_m * direction - offset_m) {
                    // The wavefront is a sphere round the point where the ray was last scattered,
                    // as the mirrors since then show it.
                    let wavefront_m = ((ray.specular_m + along_m).powi(2) + beside_m2).sqrt();
                    record(
                        receiver as u16,
                        self.bin(receiver, ray.path_m - ray.specular_m + wavefront_m),
                        REFERENCE_SPHERE_M2 as f32 * chord_m / space.volumes_m3[sphere],
                    );
                }
            }
        }
    }
}
