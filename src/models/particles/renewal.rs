//! A deterministic approximation of the particles' decay, for the iterations of a calibration.
//!
//! A least-squares fit needs a decay that is quick to calculate and is a smooth function of the
//! coefficients, which the Monte Carlo estimate is not.
//!
//! A particle's path is a chain of specular paths, each of which ends where the particle is
//! scattered. A fixed set of rays from each face j gives Kᵢⱼ(n), the fraction of the energy leaving
//! j that is next scattered by face i, n time steps later. It also gives Fⱼ(n), the fraction that
//! is then still on its specular path. The energy Qᵢ that face i scatters obeys a renewal equation,
//! and the energy e in the room follows from it:
//!
//! ```text
//! Qᵢ(n) = Kᵢᵥ(n) + Σⱼ Σₘ Kᵢⱼ(n − m) Qⱼ(m)
//! e(n)  = Fᵥ(n)  + Σⱼ Σₘ Fⱼ(n − m) Qⱼ(m)        for m from 0 to n
//! ```
//!
//! The index v is the initial source, which fills the volume. The approximation is that scattered
//! energy leaves uniformly from the whole face, wherever on it the particle arrived. That causes an
//! error in long rooms that absorb at one end.
//!
//! The constants here are chosen by judgement. The tests hold the result to that of full tracing.

use std::f64::consts::FRAC_2_PI;

use pulp::{Arch, Simd, WithSimd};

use crate::acoustics::flags::Flags;
use crate::acoustics::{BoxRoom, Face};
use crate::models::energy_response::EnergyResponse;
use crate::models::formulas::{eyring_exponent, pair_exponents};
use crate::models::geometry::rays::{Ray, RaySets, VOLUME_SOURCE};
use crate::models::model::ModelResult;
use crate::models::simd::{BAND_LANES, Lanes};

/// The number of time steps. They span `SPAN_NEPERS`, about 40 dB, of the slowest band.
const STEPS: usize = 48;
const SPAN_NEPERS: f64 = 9.0;
/// The decay is extrapolated along its slope over this many last steps.
const TAIL_STEPS: usize = 6;
/// A ray is ended when its energy falls to this fraction of the mean energy expected at that time.
const RAY_CUTOFF: f32 = 0.01;
/// No ray is followed further. Only a room that hardly absorbs or scatters would need more.
const MAX_REFLECTIONS: usize = 2000;
/// The tail decays at least this fast, relative to the estimated late decay. Otherwise a last ray
/// that happens to hit no face in the last steps would make it level.
const MIN_TAIL_LOSS_RATIO: f64 = 0.5;
/// The late decay is estimated as at most this many times slower than a diffuse field's, so that
/// the steps stay short enough to resolve the early decay.
const MAX_SLOWDOWN: f64 = 8.0;
/// Limits on the diffuse loss in one step, which keep (eˣ − 1)/x accurate and finite.
const MIN_STEP_NEPERS: f64 = 1e-6;
const MAX_STEP_NEPERS: f64 = 40.0;

pub(super) fn decays(room: BoxRoom, ray_sets: &RaySets) -> Vec<ModelResult> {
    let bands: Vec<usize> = (0..room.bands.len()).collect();
    let mut results = Vec::with_capacity(bands.len());
    for bands in bands.chunks(BAND_LANES) {
        let equation = RenewalEquation::new(room, bands, ray_sets);
        let (step_m, time_offset, remaining) = (
            equation.step_m,
            equation.time_offset,
            Arch::new().dispatch(equation),
        );
        for (lane, &band) in bands.iter().enumerate() {
            let fraction = |step: usize| f64::from(remaining[step].0[lane]);
            let fractions = (0..STEPS).map(|step| {
                (
                    step_m * (step as f64 + f64::from(time_offset.0[lane])),
                    fraction(step),
                )
            });
            let drop_nepers = (fraction(STEPS - 1 - TAIL_STEPS) / fraction(STEPS - 1)).ln();
            let min_loss_per_m = MIN_TAIL_LOSS_RATIO * losses_per_m(room, band).1;
            let tail_loss_per_m = drop_nepers
                .is_finite()
                .then(|| min_loss_per_m.max(drop_nepers / (step_m * TAIL_STEPS as f64)));
            let response =
                EnergyResponse::new([(0.0, 1.0)].into_iter().chain(fractions), tail_loss_per_m);
            let decay = (room.absorption_area_m2(band) > 0.0).then(|| response.decay(&room, band));
            results.push(ModelResult::new(decay.flatten(), Flags::NONE));
        }
    }
    results
}

/// Estimates of the loss at the faces, which set the time step: that of a diffuse field, and that
/// of the late decay. The latter is smaller if specular sound in some plane or along some axis
/// lasts longer.
fn losses_per_m(room: BoxRoom, band: usize) -> (f64, f64) {
    let (mut ignored_flags, sides_m) = (Flags::NONE, room.shape.sides_m());
    let absorbed = pair_exponents(room.limited_absorption(band), &mut ignored_flags);
    let scattered = pair_exponents(room.face_scattering(band), &mut ignored_flags);
    let mut along = [0, 1, 2].map(|axis| (absorbed[axis] + scattered[axis]) / sides_m[axis]);
    along.sort_by(f64::total_cmp);
    let diffuse = eyring_exponent(&room, band, &mut ignored_flags) / room.shape.mean_free_path_m();
    // Sound in a plane has the mean direction cosine 2/π. Sound along an axis counts at twice its
    // loss, since few rays stay that close to the axis.
    let specular = (FRAC_2_PI * (along[0] + along[1])).min(2.0 * along[0]);
    (diffuse, specular.clamp(diffuse / MAX_SLOWDOWN, diffuse))
}

/// What becomes of the energy that leaves one source j, in each time step.
#[derive(Clone)]
struct SourceResponse {
    /// Kᵢⱼ for each face i.
    scattered: [[Lanes; 6]; STEPS + 2],
    /// Fⱼ, once `accumulate` has run. Until then, the energy that leaves its specular path in each
    /// step.
    in_transit: [Lanes; STEPS + 2],
}

/// The renewal equation for up to eight bands of a room.
struct RenewalEquation<'a> {
    ray_sets: &'a RaySets,
    step_m: f64,
    /// Each face's (1 − α)(1 − s) and (1 − α)s: the fractions that it reflects specularly and
    /// diffusely.
    specular: [Lanes; 6],
    scattered: [Lanes; 6],
    /// A reflection that falls between two steps is divided between them by linear interpolation,
    /// with this extra weight on the earlier one. It is (eˣ − 1)/x for the diffuse loss x in one
    /// step, which makes the decay of a diffuse field right however long the steps are.
    earlier_weight: Lanes,
    /// The energy calculated for a step is the true energy this fraction of a step later.
    time_offset: Lanes,
    /// For each step, the reciprocal of the energy at which a ray is ended.
    inverse_cutoff: [Lanes; STEPS],
}

impl<'a> RenewalEquation<'a> {
    fn new(room: BoxRoom, bands: &[usize], ray_sets: &'a RaySets) -> Self {
        let (diffuse_per_m, late_per_m): (Vec<f64>, Vec<f64>) =
            bands.iter().map(|&band| losses_per_m(room, band)).unzip();
        let losses = bands
            .iter()
            .zip(&late_per_m)
            .map(|(&band, late)| late + room.volume_loss_per_m(band));
        let slowest_per_m = losses.filter(|loss| *loss > 0.0).fold(f64::MAX, f64::min);
        let step_m = SPAN_NEPERS / slowest_per_m / STEPS as f64;
        let lanes: Vec<usize> = (0..bands.len()).collect();
        let nepers = |lane: usize| {
            diffuse_per_m.get(lane).map_or(1.0, |loss| {
                (loss * step_m).clamp(MIN_STEP_NEPERS, MAX_STEP_NEPERS)
            })
        };
        let earlier_weight = |lane: usize| nepers(lane).exp_m1() / nepers(lane);
        let coefficients: Vec<_> = bands
            .iter()
            .map(|&band| (room.limited_absorption(band), room.face_scattering(band)))
            .collect();
        let reflected = |face: Face, part: fn(f64) -> f64| {
            Lanes::of_bands(&lanes, |lane| {
                (1.0 - coefficients[lane].0[face]) * part(coefficients[lane].1[face])
            })
        };
        let growth = Lanes::of_bands(&lanes, |lane| {
            (late_per_m[lane] * step_m).min(SPAN_NEPERS).exp()
        });
        let mut inverse_cutoff = [Lanes::splat(RAY_CUTOFF.recip()); STEPS];
        for step in 1..STEPS {
            inverse_cutoff[step] =
                (inverse_cutoff[step - 1] * growth).at_most(SPAN_NEPERS.exp() as f32 / RAY_CUTOFF);
        }
        Self {
            ray_sets,
            step_m,
            specular: std::array::from_fn(|face| {
                reflected(Face::ALL[face], |scattering| 1.0 - scattering)
            }),
            scattered: std::array::from_fn(|face| {
                reflected(Face::ALL[face], |scattering| scattering)
            }),
            earlier_weight: Lanes(std::array::from_fn(|lane| earlier_weight(lane) as f32)),
            time_offset: Lanes::of_bands(&lanes, |lane| earlier_weight(lane).ln() / nepers(lane)),
            inverse_cutoff,
        }
    }

    /// Adds one ray's contribution to the response of its source.
    #[inline(always)]
    fn trace_ray(&self, ray: &Ray, response: &mut SourceResponse) {
        let (mut ray, mut energy) = (*ray, Lanes::ONE);
        let (weight, steps_per_m) = (Lanes::splat(ray.weight), self.step_m.recip() as f32);
        for _ in 0..MAX_REFLECTIONS {
            let (path_m, face) = ray.next_face();
            let position = path_m * steps_per_m;
            if position >= STEPS as f32 {
                break;
            }
            let step = usize::from(position as u8);
            let part = position - f32::from(position as u8);
            let later = Lanes::splat(part)
                / (Lanes::splat(part) + self.earlier_weight * Lanes::splat(1.0 - part));
            let (specular, scattered) =
                (energy * self.specular[face], energy * self.scattered[face]);
            let is_cut_off = (specular * self.inverse_cutoff[step]).max_lane() < 1.0;
            // What is left of a ray that is cut off counts as scattered, so that no energy is lost.
            let (ended, scattered) = if is_cut_off {
                (energy, scattered + specular)
            } else {
                (energy - specular, scattered)
            };
            let fractions = [weight - weight * later, weight * later];
            for (offset, fraction) in fractions.into_iter().enumerate() {
                response.scattered[step + offset][face] += scattered * fraction;
                response.in_transit[step + offset] += ended * fraction;
            }
            if is_cut_off {
                return;
            }
            energy = specular.flush_to_zero();
        }
        response.in_transit[STEPS + 1] += energy * weight;
    }
}

impl SourceResponse {
    /// Converts the energy that leaves its specular path in each step into the energy that is still
    /// on it after that step.
    #[inline(always)]
    fn accumulate(&mut self) {
        let mut later = Lanes::ZERO;
        for energy in self.in_transit.iter_mut().rev() {
            (*energy, later) = (later, later + *energy);
        }
    }
}

/// (1 − K(0))⁻¹, by Gauss–Jordan elimination. Energy can be scattered several times within one
/// step, so Q(n) stands on both sides of the renewal equation.
#[inline(always)]
fn same_step_inverse(responses: &[SourceResponse]) -> [[Lanes; 6]; 6] {
    let mut matrix: [[Lanes; 6]; 6] = std::array::from_fn(|to| {
        std::array::from_fn(|from| {
            Lanes::splat(f32::from(to == from)) - responses[from].scattered[0][to]
        })
    });
    for pivot in 0..6 {
        let inverse = Lanes::ONE / std::mem::replace(&mut matrix[pivot][pivot], Lanes::ONE);
        let row = matrix[pivot].map(|entry| entry * inverse);
        for other in &mut matrix {
            let factor = std::mem::take(&mut other[pivot]);
            for (entry, above) in other.iter_mut().zip(row) {
                *entry = *entry - factor * above;
            }
        }
        matrix[pivot] = row;
    }
    matrix
}

impl WithSimd for RenewalEquation<'_> {
    /// The energy that is left after each step.
    type Output = [Lanes; STEPS];

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let empty = SourceResponse {
            scattered: [[Lanes::ZERO; 6]; STEPS + 2],
            in_transit: [Lanes::ZERO; STEPS + 2],
        };
        let mut responses = vec![empty; VOLUME_SOURCE + 1];
        for (response, rays) in responses.iter_mut().zip(&self.ray_sets.0) {
            for ray in rays {
                self.trace_ray(ray, response);
            }
            response.accumulate();
        }
        let inverse = same_step_inverse(&responses);
        let (mut emitted, mut remaining) = ([[Lanes::ZERO; 6]; STEPS], [Lanes::ZERO; STEPS]);
        for step in 0..STEPS {
            let (mut arrived, mut in_transit) = (
                responses[VOLUME_SOURCE].scattered[step],
                responses[VOLUME_SOURCE].in_transit[step],
            );
            for (from, response) in responses[..6].iter().enumerate() {
                for (earlier, emitted) in emitted[..step].iter().enumerate() {
                    for (sum, &fraction) in
                        arrived.iter_mut().zip(&response.scattered[step - earlier])
                    {
                        *sum += emitted[from] * fraction;
                    }
                    in_transit += emitted[from] * response.in_transit[step - earlier];
                }
            }
            for (face, row) in inverse.iter().enumerate() {
                for (&fraction, &arrived) in row.iter().zip(&arrived) {
                    emitted[step][face] += fraction * arrived;
                }
                emitted[step][face] = emitted[step][face].flush_to_zero();
                in_transit += emitted[step][face] * responses[face].in_transit[0];
            }
            remaining[step] = in_transit;
        }
        remaining
    }
}
