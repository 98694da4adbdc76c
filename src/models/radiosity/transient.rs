//! The radiosity equation solved step by step in time (Kuttruff 1995, eq. 2).
//!
//! The exchange between two patches is a delay line with four taps, which reproduce its exchange
//! area and the mean and the variance of its path length. In each time step every patch sums what
//! arrives, and reflects the fraction ρ of it. The energy that is in transit between the patches is
//! the room's energy response.
//!
//! An impulse from sources spread uniformly through the room leaves a uniform, diffuse field. The
//! same field results if every patch has always reflected the same power per unit area, so that is
//! the initial condition.
//!
//! The constants here are chosen by judgement. The tests hold the result to that of particle
//! tracing.

use pulp::{Arch, Simd, WithSimd};

use super::eigenmode::{PathLengths, RadiositySystem, reflection_coefficients};
use super::extrapolation::{ExtrapolatedLoss, extrapolated_losses, late_decays};
use crate::acoustics::Shoebox;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::models::energy_response::EnergyResponse;
use crate::models::formulas::eyring_exponent;
use crate::models::geometry::form_factor::Exchange;
use crate::models::geometry::mesh::{Mesh, patch_count};
use crate::models::model::{Accuracy, BoxInput, ModelResult, no_decays};
use crate::models::simd::{BAND_LANES, Lanes};

/// The length of a patch in mean free paths, unless that would give more than `MAX_PATCHES`.
const PATCH_FREE_PATHS: f64 = 0.45;
const MAX_PATCHES: usize = 400;
/// While there are too many patches, their length is multiplied by this.
const PATCH_GROWTH: f64 = 1.1;
/// A result is flagged `not-converged` if the late decay rate on this mesh has a larger relative
/// error.
const MAX_MESH_ERROR: f64 = 0.04;
/// The time step aims at this many steps in all, but stays between a third of a mean free path and
/// a whole one.
const TARGET_STEPS: f64 = 200.0;
const MAX_STEPS: usize = 1500;
/// A room with a longer diagonal, in mean free paths, is refused. The history that must be kept
/// grows with the length, so a mistyped size would take minutes and hundreds of megabytes.
const MAX_DIAGONAL_FREE_PATHS: f64 = 200.0;
/// The calculation ends when this fraction of the energy is left, which is −45 dB.
const END_FRACTION: f32 = 3e-5;
/// Sound on a path shorter than one step arrives in the step in which it leaves, so each step is a
/// linear system. It is solved by Gauss–Seidel sweeps, this many for a step of one mean free path.
const SWEEPS_PER_FREE_PATH: f64 = 9.0;
/// The decay is taken to be exponential once sound has travelled this many room diagonals, and has
/// also had the time to cross the room by diffusion.
const CROSSINGS_TO_SETTLE: f64 = 4.0;
/// The relative error at which the iteration for the late decay on this mesh stops.
const TOLERANCE: f64 = 1e-3;

pub(super) fn decays(input: &BoxInput) -> Vec<ModelResult> {
    if input.accuracy == Accuracy::Coarse {
        return late_decays(input, PathLengths::exact(input.settings));
    }
    let (room, mean_free_path_m) = (input.room, input.room.shape.mean_free_path_m());
    let [x, y, z] = room.shape.sides_m();
    let diagonal_m = x.hypot(y).hypot(z);
    if diagonal_m > MAX_DIAGONAL_FREE_PATHS * mean_free_path_m {
        return no_decays(&room, ModelFlag::TooSlender);
    }
    let settling_path_m =
        CROSSINGS_TO_SETTLE * diagonal_m + diagonal_m * diagonal_m / mean_free_path_m;
    let mesh = Mesh::new(room.shape, divisions(room.shape));
    let time_scales = time_scales(input, &mesh);
    let bands: Vec<usize> = (0..room.bands.len()).collect();
    let mut results = Vec::with_capacity(bands.len());
    for bands in bands.chunks(BAND_LANES) {
        let exponent = |&band: &usize| eyring_exponent(&room, band, &mut Flags::default());
        let decay_path_m = -f64::from(END_FRACTION).ln() * mean_free_path_m
            / bands.iter().map(exponent).fold(f64::MAX, f64::min);
        let step_m = (settling_path_m.min(decay_path_m) / TARGET_STEPS)
            .clamp(mean_free_path_m / 3.0, mean_free_path_m);
        let steps = (settling_path_m / step_m).ceil() as usize;
        let reflection = std::array::from_fn(|face| {
            Lanes::of_bands(bands, |band| reflection_coefficients(room, band).0[face])
        });
        let history = Arch::new().dispatch(TimeStepper::new(
            &mesh,
            reflection,
            step_m,
            steps.min(MAX_STEPS),
        ));
        for (lane, &band) in bands.iter().enumerate() {
            let time_scale = time_scales[band];
            let (response, remaining) = energy_response(&history, lane, step_m * time_scale);
            let is_inaccurate = (time_scale - 1.0).abs() > MAX_MESH_ERROR
                || (history.len() <= steps && remaining > END_FRACTION);
            let decay = response.decay(&room, band);
            let flags = Flags::when(is_inaccurate && decay.is_some(), ModelFlag::NotConverged);
            results.push(ModelResult::new(decay, flags));
        }
    }
    results
}

/// The energy response of the band in one lane, and the fraction of its energy that is left after
/// the last step.
fn energy_response(history: &[StepEnergy], lane: usize, step_m: f64) -> (EnergyResponse, f32) {
    let (first, last) = (history[0], history[history.len() - 1]);
    let remaining = |energy: &StepEnergy| energy.remaining.0[lane] / first.remaining.0[lane];
    // The final decay rate comes from the absorbed energy. In a live room the difference between
    // two successive energies would be lost in rounding errors.
    let relative_loss = f64::from(last.absorbed.0[lane] / last.remaining.0[lane]);
    let tail_loss_per_m = relative_loss
        .is_finite()
        .then(|| relative_loss.ln_1p() / step_m);
    let fractions = history
        .iter()
        .enumerate()
        .map(|(step, energy)| (step as f64 * step_m, f64::from(remaining(energy))));
    (
        EnergyResponse::new(fractions, tail_loss_per_m),
        remaining(&last),
    )
}

/// For each band, the factor on time that gives the late decay the rate that it has for infinitely
/// small patches. It is needed because on a mesh, sound spreads a little too fast from patch to
/// patch.
fn time_scales(input: &BoxInput, mesh: &Mesh) -> Vec<f64> {
    let paths = PathLengths::exact(input.settings);
    let mut system = RadiositySystem::new(mesh, TOLERANCE);
    let mut time_scale = |band, limit: Option<ExtrapolatedLoss>| {
        let limit = limit.filter(|limit| limit.loss_per_m > 0.0)?;
        Some(system.solve(input.room, band, paths, None)?.loss_per_m / limit.loss_per_m)
    };
    let limits = extrapolated_losses(input, paths).into_iter().enumerate();
    limits
        .map(|(band, limit)| time_scale(band, limit).unwrap_or(1.0))
        .collect()
}

/// The number of parts into which each side is divided. It is at least two.
fn divisions(shape: Shoebox) -> [usize; 3] {
    let mut patch_m = PATCH_FREE_PATHS * shape.mean_free_path_m();
    loop {
        let divisions = shape
            .sides_m()
            .map(|side_m| ((side_m / patch_m).round() as usize).clamp(2, MAX_PATCHES));
        if patch_count(divisions) <= MAX_PATCHES {
            return divisions;
        }
        patch_m *= PATCH_GROWTH;
    }
}

/// The energy in the room after a step, and the energy that the faces absorbed during it.
#[derive(Debug, Clone, Copy)]
struct StepEnergy {
    remaining: Lanes,
    absorbed: Lanes,
}

/// A part of one exchange that arrives a whole number of steps after it leaves.
#[derive(Debug, Clone, Copy, Default)]
struct Tap {
    delay_steps: usize,
    area_m2: f32,
}

/// Four taps that together have the exchange's area and mean path, and as nearly as possible its
/// variance. They model two path lengths, each interpolated between two steps.
fn taps(exchange: &Exchange, step_m: f64) -> [Tap; 4] {
    // Interpolating a path between two steps already adds, on average, a sixth of a squared step to
    // the variance.
    let relative_variance =
        (exchange.path_variance_m2 - step_m * step_m / 6.0).max(0.0) / exchange.mean_path_m.powi(2);
    // Two paths of q and 1/q times the mean, with weights in the ratio 1 : q, have that mean and
    // the relative variance (1 − q)²/q. This solves for q.
    let q = 1.0 + 0.5 * relative_variance
        - (relative_variance + 0.25 * relative_variance * relative_variance).sqrt();
    let [near, far] = [(q, 1.0), (q.recip(), q)].map(|(factor, weight)| {
        let (delay_steps, area_m2) = (
            factor * exchange.mean_path_m / step_m,
            exchange.area_m2 * weight / (1.0 + q),
        );
        [(0, 1.0 - delay_steps.fract()), (1, delay_steps.fract())].map(|(later, part)| Tap {
            delay_steps: delay_steps as usize + later,
            area_m2: (area_m2 * part) as f32,
        })
    });
    [near[0], near[1], far[0], far[1]]
}

/// The terms of one patch's illumination. Each is an index into the history of reflected power, and
/// its weight.
type Contributions = Vec<(u32, f32)>;

/// The discretised equation for up to eight bands.
///
/// It works on a window of history, which holds the power that each patch reflected in each of the
/// last `max_delay_steps` steps and in the present one, oldest first.
struct TimeStepper {
    steps: usize,
    sweeps: usize,
    /// The longest delay of any tap.
    max_delay_steps: usize,
    reflection: Vec<Lanes>,
    areas_m2: Vec<f32>,
    /// For each patch, the contributions from earlier steps, and those from the present step.
    delayed: Vec<Contributions>,
    instant: Vec<Contributions>,
    /// For each entry of the window, the exchange area over which that sound has not yet arrived.
    in_transit_m2: Vec<f32>,
}

impl TimeStepper {
    fn new(mesh: &Mesh, reflection: [Lanes; 6], step_m: f64, steps: usize) -> Self {
        let taps: Vec<[Tap; 4]> = mesh
            .exchanges
            .iter()
            .map(|exchange| taps(exchange, step_m))
            .collect();
        let (count, max_delay_steps) = (
            mesh.len(),
            taps.iter()
                .map(|taps| taps[3].delay_steps)
                .max()
                .unwrap_or(0),
        );
        let mut stepper = Self {
            steps,
            sweeps: (SWEEPS_PER_FREE_PATH * step_m / mesh.shape.mean_free_path_m()).round()
                as usize,
            max_delay_steps,
            reflection: mesh
                .patches()
                .map(|patch| reflection[patch.face as usize])
                .collect(),
            areas_m2: mesh
                .patches()
                .map(|patch| mesh.patch_area_m2(patch.face) as f32)
                .collect(),
            delayed: vec![Vec::new(); count],
            instant: vec![Vec::new(); count],
            in_transit_m2: vec![0.0; (max_delay_steps + 1) * count],
        };
        for (pair, exchange) in mesh.exchange_indices().into_iter().enumerate() {
            let (to, from) = (pair / count, pair % count);
            for tap in taps.get(exchange as usize).into_iter().flatten() {
                let index = (max_delay_steps - tap.delay_steps) * count + from;
                let contributions = if tap.delay_steps == 0 {
                    &mut stepper.instant[to]
                } else {
                    &mut stepper.delayed[to]
                };
                let weight = tap.area_m2 / stepper.areas_m2[to];
                match contributions
                    .iter_mut()
                    .rev()
                    .take(2)
                    .find(|contribution| contribution.0 == index as u32)
                {
                    Some(contribution) => contribution.1 += weight,
                    None => contributions.push((index as u32, weight)),
                }
                if tap.delay_steps > 0 {
                    stepper.in_transit_m2[index + count] += tap.area_m2;
                }
            }
        }
        for index in count..stepper.in_transit_m2.len() {
            stepper.in_transit_m2[index] += stepper.in_transit_m2[index - count];
        }
        stepper
    }

    #[inline(always)]
    fn energy_in_transit(&self, window: &[Lanes]) -> Lanes {
        let mut sum = Lanes::ZERO;
        for (&reflected, &area_m2) in window.iter().zip(&self.in_transit_m2) {
            sum += reflected * Lanes::splat(area_m2);
        }
        sum
    }
}

#[inline(always)]
fn received(contributions: &Contributions, window: &[Lanes]) -> Lanes {
    // Four partial sums are faster than one, because no addition waits for the one before.
    let (mut sums, (fours, rest)) = ([Lanes::ZERO; 4], contributions.as_chunks::<4>());
    for four in fours {
        for (sum, &(index, weight)) in sums.iter_mut().zip(four) {
            *sum += window[index as usize] * Lanes::splat(weight);
        }
    }
    for &(index, weight) in rest {
        sums[0] += window[index as usize] * Lanes::splat(weight);
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

impl WithSimd for TimeStepper {
    type Output = Vec<StepEnergy>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Vec<StepEnergy> {
        let count = self.areas_m2.len();
        let (mut window, now) = (
            vec![Lanes::ONE; (self.max_delay_steps + 1) * count],
            self.max_delay_steps * count,
        );
        let (initial, mut delayed) = (self.energy_in_transit(&window), vec![Lanes::ZERO; count]);
        let mut history = vec![StepEnergy {
            remaining: initial,
            absorbed: Lanes::ZERO,
        }];
        while history.len() <= self.steps
            && (history[history.len() - 1].remaining / initial).max_lane() > END_FRACTION
        {
            window.copy_within(count.., 0);
            for (sum, contributions) in delayed.iter_mut().zip(&self.delayed) {
                *sum = received(contributions, &window);
            }
            let mut absorbed = Lanes::ZERO;
            for _ in 0..self.sweeps {
                absorbed = Lanes::ZERO;
                for patch in 0..count {
                    let incident = delayed[patch] + received(&self.instant[patch], &window);
                    window[now + patch] = (incident * self.reflection[patch]).flush_to_zero();
                    absorbed += incident
                        * (Lanes::ONE - self.reflection[patch])
                        * Lanes::splat(self.areas_m2[patch]);
                }
            }
            let remaining = self.energy_in_transit(&window);
            history.push(StepEnergy {
                remaining,
                absorbed,
            });
        }
        history
    }
}
