//! The scattering that edges add to that of the materials.
//!
//! A scattering coefficient describes a large flat sample. Reflectors, steps, columns and reveals
//! also diffract at their edges, the more so the longer the wavelength λ. Following Christensen and
//! Rindel (Forum Acusticum 2005), the sound that falls near an edge is taken to be scattered.
//! Averaged over the angles of incidence, their rule amounts to a strip of the width λ/2.
//!
//! The edges are found by probing, so it does not matter how a face is divided or whether it is
//! joined to its neighbours. From each of many points on the boundary, a probe runs along the surface
//! for πλ/2 in a random direction, which crosses a straight edge as often as a point lies in that
//! strip. It runs λ/8 above the surface, and so ignores relief that is too shallow to scatter.
//!
//! | the probe | counts as scattered |
//! | --- | --- |
//! | meets another face, in a corner of the angle nπ | sin²(π/n), as the diffraction by a wedge has it |
//! | ends over a surface that is higher or lower by d | (8d/λ)², and at most 1 |
//!
//! A right-angled corner does not diffract, so a box gets nothing.

use std::f32::consts::PI;

use glam::Vec3;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::boundary::BoundaryPoints;
use super::population::uniform_triple;
use crate::acoustics::{Polyhedron, Room};
use crate::geometry::{RayCaster, lambert_direction};

/// The number of probes in each band, which gives the mean over a room to about 0.01.
const PROBES: usize = 3000;
/// A probe's length and its height above the surface, in wavelengths.
const PROBE_LENGTH: f32 = PI / 2.0;
const PROBE_HEIGHT: f32 = 1.0 / 8.0;
/// Less scattering than this is rounding error.
const NEGLIGIBLE: f64 = 1e-6;

/// For each band and each face, the share of the specular reflection that edges scatter.
#[derive(Debug, Clone)]
pub(crate) struct EdgeScattering(Vec<Vec<f64>>);

impl EdgeScattering {
    /// `polyhedron` is that of the room's enclosure.
    pub(crate) fn new(room: &Room, polyhedron: &Polyhedron) -> Self {
        let face_count = room.enclosure.face_count();
        let (mut sums, mut counts) = (
            vec![vec![0.0; face_count]; room.bands.len()],
            vec![0.0; face_count],
        );
        // The result belongs to the shape, so it does not depend on the run's seed.
        let (boundary, mut random) = (
            BoundaryPoints::new(polyhedron),
            Xoshiro256PlusPlus::seed_from_u64(0),
        );
        for index in 0..PROBES {
            let Some(point) = boundary.draw(index, PROBES, &mut random) else {
                continue;
            };
            let along_surface =
                lambert_direction(point.normal, 1.0, uniform_triple(&mut random)[0]);
            counts[point.face] += 1.0;
            for (band, sums) in sums.iter_mut().enumerate() {
                let wavelength_m = room.wavelength_m(band) as f32;
                let caster = polyhedron.ray_caster();
                sums[point.face] += f64::from(probe(
                    caster,
                    point.point_m,
                    point.normal,
                    along_surface,
                    wavelength_m,
                ));
            }
        }
        for sums in &mut sums {
            for (sum, count) in sums.iter_mut().zip(&counts) {
                *sum = if *sum > NEGLIGIBLE * count {
                    *sum / count
                } else {
                    0.0
                };
            }
        }
        Self(sums)
    }

    /// Adds it to the scattering coefficients of a room with the same enclosure and bands.
    pub(crate) fn add_to(&self, room: &mut Room) {
        for surface in &mut room.surfaces {
            for (scattering, of_faces) in surface.scattering.iter_mut().zip(&self.0) {
                *scattering += (1.0 - *scattering) * of_faces[surface.face.index()];
            }
        }
    }
}

/// How far one probe counts as scattered, from 0 to 1.
fn probe(
    caster: &RayCaster,
    point_m: Vec3,
    normal: Vec3,
    direction: Vec3,
    wavelength_m: f32,
) -> f32 {
    let (height_m, length_m) = (PROBE_HEIGHT * wavelength_m, PROBE_LENGTH * wavelength_m);
    let rising = caster.first_hit(point_m, normal, height_m);
    let start_m = point_m + height_m * normal;
    if let Some(hit) = rising.or_else(|| caster.first_hit(start_m, direction, length_m)) {
        // Faces that overhang are taken as a right-angled corner, since sin²(π/n) swings wildly there.
        let corner_rad = PI - normal.dot(hit.normal).clamp(0.0, 1.0).acos();
        return (PI * PI / corner_rad).sin().powi(2);
    }
    let below = caster.first_hit(start_m + length_m * direction, -normal, 2.0 * height_m);
    below.map_or(1.0, |hit| (hit.distance_m / height_m - 1.0).powi(2))
}
