//! The particles' decay without chance, for the steps of a fit.
//!
//! A particle's life is a chain of mirror flights, each ended by scattering. A fixed fan of rays
//! from each face gives how much of a flight's energy scatters where and when, and a renewal
//! equation chains the flights. Every flight starts evenly over its face; that is the one
//! approximation, and it shows in long rooms that absorb at one end.

use std::f64::consts::FRAC_2_PI;

use pulp::{Arch, Simd, WithSimd};

use super::fan::{Fan, Ray, VOLUME};
use crate::acoustics::flags::Flags;
use crate::acoustics::{BoxRoom, Face};
use crate::models::classical::eyring_exponent;
use crate::models::lanes::{BAND_LANES, Lanes};
use crate::models::model::Answer;
use crate::models::response::EnergyResponse;
use crate::models::sakuma::pair_exponents;

/// Steps of the renewal equation, which span a fall of about 40 dB in the slowest band.
const STEPS: usize = 48;
const SPAN_NEPERS: f64 = 9.0;
/// The last steps, over which the slope of the tail is taken.
const TAIL_STEPS: usize = 6;
/// A ray ends with this much energy left, against the energy that is usual by then.
const NEGLIGIBLE: f32 = 0.01;
/// No ray is followed further: only a room of bare mirrors needs more.
const MOST_REFLECTIONS: usize = 2000;

pub(super) fn answers(room: BoxRoom, fan: &Fan) -> Vec<Answer> {
    let bands: Vec<usize> = (0..room.bands.len()).collect();
    let mut answers = Vec::with_capacity(bands.len());
    for bands in bands.chunks(BAND_LANES) {
        let chain = Chain::new(room, bands, fan);
        let (step_m, lag, left) = (chain.step_m, chain.lag, Arch::new().dispatch(chain));
        for (lane, &band) in bands.iter().enumerate() {
            let share = |step: usize| f64::from(left[step].0[lane]);
            let shares = (0..STEPS)
                .map(|step| (step_m * (step as f64 + f64::from(lag.0[lane])), share(step)));
            let fall = (share(STEPS - 1 - TAIL_STEPS) / share(STEPS - 1)).ln();
            // A lone ray between two reflections would make the tail look level.
            let least_per_m = 0.5 * losses_per_m(room, band).1;
            let tail_per_m = fall
                .is_finite()
                .then(|| least_per_m.max(fall / (step_m * TAIL_STEPS as f64)));
            let response = EnergyResponse::new([(0.0, 1.0)].into_iter().chain(shares), tail_per_m);
            let decay = (room.absorption_area_m2(band) > 0.0).then(|| response.decay(&room, band));
            answers.push(Answer::new(decay.flatten(), Flags::NONE));
        }
    }
    answers
}

/// Rough losses at the faces: that of a diffuse field, and that of the late decay, which is less if
/// a plane or an axis keeps its sound longer.
fn losses_per_m(room: BoxRoom, band: usize) -> (f64, f64) {
    let (mut unheeded, sides_m) = (Flags::NONE, room.shape.sides_m());
    let absorbed = pair_exponents(room.absorbed_share(band), &mut unheeded);
    let scattered = pair_exponents(room.face_scattering(band), &mut unheeded);
    let mut along = [0, 1, 2].map(|axis| (absorbed[axis] + scattered[axis]) / sides_m[axis]);
    along.sort_by(f64::total_cmp);
    let diffuse = eyring_exponent(&room, band, &mut unheeded) / room.shape.mean_free_path_m();
    let mirrored = (FRAC_2_PI * (along[0] + along[1])).min(2.0 * along[0]);
    // However slow the last rays are, the steps must still resolve the early decay.
    (diffuse, mirrored.clamp(diffuse / 8.0, diffuse))
}

/// What becomes of the flights from one source, step by step.
#[derive(Clone)]
struct Flights {
    scattered: [[Lanes; 6]; STEPS + 2],
    /// The energy that ended its flight in each step, and after `settle` what still flies then.
    flying: [Lanes; STEPS + 2],
}

/// Up to eight bands of a room.
struct Chain<'a> {
    fan: &'a Fan,
    step_m: f64,
    mirrored: [Lanes; 6],
    scattered: [Lanes; 6],
    /// An event between two steps is shared between them, at these odds for the earlier one. That
    /// makes the decay of a diffuse field come out right, however long the steps.
    odds: Lanes,
    /// The part of a step after its events at which the true energy is what they leave.
    lag: Lanes,
    /// One over the energy at which a ray ends, in each step.
    worth: [Lanes; STEPS],
}

impl<'a> Chain<'a> {
    fn new(room: BoxRoom, bands: &[usize], fan: &'a Fan) -> Self {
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
            diffuse_per_m
                .get(lane)
                .map_or(1.0, |loss| (loss * step_m).clamp(1e-6, 40.0))
        };
        let odds = |lane: usize| nepers(lane).exp_m1() / nepers(lane);
        let shares: Vec<_> = bands
            .iter()
            .map(|&band| (room.absorbed_share(band), room.face_scattering(band)))
            .collect();
        let reflected = |face: Face, part: fn(f64) -> f64| {
            Lanes::of_bands(&lanes, |lane| {
                (1.0 - shares[lane].0[face]) * part(shares[lane].1[face])
            })
        };
        let growth = Lanes::of_bands(&lanes, |lane| {
            (late_per_m[lane] * step_m).min(SPAN_NEPERS).exp()
        });
        let mut worth = [Lanes::splat(NEGLIGIBLE.recip()); STEPS];
        for step in 1..STEPS {
            worth[step] = (worth[step - 1] * growth).at_most(SPAN_NEPERS.exp() as f32 / NEGLIGIBLE);
        }
        Self {
            fan,
            step_m,
            mirrored: std::array::from_fn(|face| reflected(Face::ALL[face], |share| 1.0 - share)),
            scattered: std::array::from_fn(|face| reflected(Face::ALL[face], |share| share)),
            odds: Lanes(std::array::from_fn(|lane| odds(lane) as f32)),
            lag: Lanes::of_bands(&lanes, |lane| odds(lane).ln() / nepers(lane)),
            worth,
        }
    }

    #[inline(always)]
    fn follow(&self, ray: &Ray, flights: &mut Flights) {
        let (mut ray, mut energy) = (*ray, Lanes::ONE);
        let (weight, steps_per_m) = (Lanes::splat(ray.weight), self.step_m.recip() as f32);
        for _ in 0..MOST_REFLECTIONS {
            let (path_m, face) = ray.next_face();
            let position = path_m * steps_per_m;
            if position >= STEPS as f32 {
                break;
            }
            let step = usize::from(position as u8);
            let part = position - f32::from(position as u8);
            let later =
                Lanes::splat(part) / (Lanes::splat(part) + self.odds * Lanes::splat(1.0 - part));
            let (kept, scattered) = (energy * self.mirrored[face], energy * self.scattered[face]);
            let spent = (kept * self.worth[step]).largest() < 1.0;
            // The last of a ray goes on as scattered energy, so that none is lost.
            let (ended, scattered) = if spent {
                (energy, scattered + kept)
            } else {
                (energy - kept, scattered)
            };
            let shares = [weight - weight * later, weight * later];
            for (offset, share) in shares.into_iter().enumerate() {
                flights.scattered[step + offset][face] += scattered * share;
                flights.flying[step + offset] += ended * share;
            }
            if spent {
                return;
            }
            energy = kept.flushed();
        }
        flights.flying[STEPS + 1] += energy * weight;
    }
}

impl Flights {
    /// Turns the energy that ends in each step into the energy that flies on after it.
    #[inline(always)]
    fn settle(&mut self) {
        let mut later = Lanes::ZERO;
        for energy in self.flying.iter_mut().rev() {
            (*energy, later) = (later, later + *energy);
        }
    }
}

/// (1 - K)⁻¹ by Gauss and Jordan, where K is what scatters again within the same step.
#[inline(always)]
fn within_step(flights: &[Flights]) -> [[Lanes; 6]; 6] {
    let mut matrix: [[Lanes; 6]; 6] = std::array::from_fn(|to| {
        std::array::from_fn(|from| {
            Lanes::splat(f32::from(to == from)) - flights[from].scattered[0][to]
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

impl WithSimd for Chain<'_> {
    /// The energy that is left after each step.
    type Output = [Lanes; STEPS];

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let none = Flights {
            scattered: [[Lanes::ZERO; 6]; STEPS + 2],
            flying: [Lanes::ZERO; STEPS + 2],
        };
        let mut flights = vec![none; VOLUME + 1];
        for (flights, rays) in flights.iter_mut().zip(&self.fan.0) {
            for ray in rays {
                self.follow(ray, flights);
            }
            flights.settle();
        }
        let inverse = within_step(&flights);
        let (mut sent, mut left) = ([[Lanes::ZERO; 6]; STEPS], [Lanes::ZERO; STEPS]);
        for step in 0..STEPS {
            let (mut arrived, mut flying) = (
                flights[VOLUME].scattered[step],
                flights[VOLUME].flying[step],
            );
            for (from, flights) in flights[..6].iter().enumerate() {
                for (earlier, sent) in sent[..step].iter().enumerate() {
                    for (sum, &share) in arrived.iter_mut().zip(&flights.scattered[step - earlier])
                    {
                        *sum += sent[from] * share;
                    }
                    flying += sent[from] * flights.flying[step - earlier];
                }
            }
            for (face, row) in inverse.iter().enumerate() {
                for (&share, &arrived) in row.iter().zip(&arrived) {
                    sent[step][face] += share * arrived;
                }
                sent[step][face] = sent[step][face].flushed();
                flying += sent[step][face] * flights[face].flying[0];
            }
            left[step] = flying;
        }
        left
    }
}
