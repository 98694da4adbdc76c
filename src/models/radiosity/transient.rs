//! Kuttruff's eq. 2 in time.
//!
//! Sources spread evenly through the room leave a field that is even and diffuse, and so does a
//! past in which every patch has sent the same. So the march starts from such a past.

use pulp::{Arch, Simd, WithSimd};

use super::exchange::Exchange;
use super::limit::{Limit, losses};
use super::mesh::{Mesh, patch_count};
use super::solve::System;
use super::{Paths, late_answers, mode, reflection};
use crate::acoustics::Shoebox;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::models::classical::eyring_exponent;
use crate::models::lanes::{BAND_LANES, Lanes};
use crate::models::model::{Answer, BoxInput, Effort};
use crate::models::response::EnergyResponse;

/// Patches are this many mean free paths long, unless there would be more of them than this.
const PATCH_LENGTH: f64 = 0.45;
const MOST_PATCHES: usize = 400;
/// An answer is flagged if its mesh alone would be off by more than this share.
const MOST_MESH_ERROR: f64 = 0.04;
/// Steps are a third of a mean free path, or up to a whole one if they would be more than this.
const USUAL_STEPS: f64 = 200.0;
const MOST_STEPS: usize = 1500;
/// In mean free paths. The past that the march must keep grows with the room's length.
const LONGEST_ROOM: f64 = 200.0;
/// The march ends 45 dB down.
const DEPTH: f32 = 3e-5;
/// Paths shorter than a step arrive in the step in which they leave; this many sweeps settle them.
const SWEEPS_A_MEAN_FREE_PATH: f64 = 9.0;

pub(super) fn answers(case: &BoxInput) -> Vec<Answer> {
    if case.effort == Effort::Draft {
        return late_answers(case);
    }
    let (room, path_m) = (case.room, case.room.shape.mean_free_path_m());
    let [x, y, z] = room.shape.sides_m();
    let diagonal_m = x.hypot(y).hypot(z);
    if diagonal_m > LONGEST_ROOM * path_m {
        return vec![Answer::new(None, ModelFlag::TooSlender.into()); room.bands.len()];
    }
    // By then sound has crossed the room, straight and by diffusion, and the decay is straight.
    let settled_m = 4.0 * diagonal_m + diagonal_m * diagonal_m / path_m;
    let mesh = Mesh::new(room.shape, counts(room.shape));
    let stretches = stretches(case, &mesh);
    let bands: Vec<usize> = (0..room.bands.len()).collect();
    let mut answers = Vec::with_capacity(bands.len());
    for bands in bands.chunks(BAND_LANES) {
        let exponent = |&band: &usize| eyring_exponent(&room, band, &mut Flags::default());
        let depth_m =
            -f64::from(DEPTH).ln() * path_m / bands.iter().map(exponent).fold(f64::MAX, f64::min);
        let step_m = (settled_m.min(depth_m) / USUAL_STEPS).clamp(path_m / 3.0, path_m);
        let steps = (settled_m / step_m).ceil() as usize;
        let reflection = std::array::from_fn(|face| {
            Lanes::of_bands(bands, |band| reflection(room, band).0[face])
        });
        let history =
            Arch::new().dispatch(March::new(&mesh, reflection, step_m, steps.min(MOST_STEPS)));
        for (lane, &band) in bands.iter().enumerate() {
            let stretch = stretches[band];
            let (response, left) = response(&history, lane, step_m * stretch);
            let rough =
                (stretch - 1.0).abs() > MOST_MESH_ERROR || (history.len() <= steps && left > DEPTH);
            let decay = response.decay(&room, band);
            let flags = Flags::when(rough && decay.is_some(), ModelFlag::NotConverged);
            answers.push(Answer::new(decay, flags));
        }
    }
    answers
}

/// One lane's response, and the share of its energy that is left at the end of the march.
fn response(history: &[Moment], lane: usize, step_m: f64) -> (EnergyResponse, f32) {
    let (first, last) = (history[0], history[history.len() - 1]);
    let left = |moment: &Moment| moment.left.0[lane] / first.left.0[lane];
    // The loss is what the faces took, since a difference of energies drowns in a live room.
    let lost = f64::from(last.absorbed.0[lane] / last.left.0[lane]);
    let tail_per_m = lost.is_finite().then(|| lost.ln_1p() / step_m);
    let shares = history
        .iter()
        .enumerate()
        .map(|(step, moment)| (step as f64 * step_m, f64::from(left(moment))));
    (EnergyResponse::new(shares, tail_per_m), left(&last))
}

/// On a mesh, sound spreads a little too fast from patch to patch. For each band, the factor on
/// time that gives the late decay its rate in the limit of small patches.
fn stretches(case: &BoxInput, mesh: &Mesh) -> Vec<f64> {
    let paths = Paths::Exact(case.settings.radiosity_solver);
    let mut system = System::new(mesh, 1e-3);
    let mut stretch = |band, limit: Option<Limit>| {
        let limit = limit.filter(|limit| limit.loss_per_m > 0.0)?;
        Some(mode(&mut system, case.room, band, paths, None)?.loss_per_m / limit.loss_per_m)
    };
    let limits = losses(case, paths).into_iter().enumerate();
    limits
        .map(|(band, limit)| stretch(band, limit).unwrap_or(1.0))
        .collect()
}

/// The divisions of each side: at least two, and as near the wanted length as the cap allows.
fn counts(shape: Shoebox) -> [usize; 3] {
    let mut patch_m = PATCH_LENGTH * shape.mean_free_path_m();
    loop {
        let counts = shape
            .sides_m()
            .map(|side_m| ((side_m / patch_m).round() as usize).clamp(2, MOST_PATCHES));
        if patch_count(counts) <= MOST_PATCHES {
            return counts;
        }
        patch_m *= 1.1;
    }
}

/// The energy in flight after a step, and what the faces took during it.
#[derive(Debug, Clone, Copy)]
struct Moment {
    left: Lanes,
    absorbed: Lanes,
}

/// A part of one exchange that arrives a whole number of steps after it leaves.
#[derive(Debug, Clone, Copy, Default)]
struct Tap {
    lag: usize,
    area_m2: f32,
}

/// Four taps with the exchange's area and mean path, and with its variance as nearly as can be.
fn taps(exchange: &Exchange, step_m: f64) -> [Tap; 4] {
    // Sharing a path between two steps adds a sixth of a squared step to the variance.
    let spread =
        (exchange.path_variance_m2 - step_m * step_m / 6.0).max(0.0) / exchange.path_m.powi(2);
    // Paths of q and 1/q times the mean, in shares of 1 to q, have a relative variance (1 - q)²/q.
    let q = 1.0 + 0.5 * spread - (spread + 0.25 * spread * spread).sqrt();
    let [near, far] = [(q, 1.0), (q.recip(), q)].map(|(factor, share)| {
        let (lag, area_m2) = (
            factor * exchange.path_m / step_m,
            exchange.area_m2 * share / (1.0 + q),
        );
        [(0, 1.0 - lag.fract()), (1, lag.fract())].map(|(later, part)| Tap {
            lag: lag as usize + later,
            area_m2: (area_m2 * part) as f32,
        })
    });
    [near[0], near[1], far[0], far[1]]
}

/// What one patch receives: for each source, its place in the window of the past, and its share.
type Sources = Vec<(u32, f32)>;

struct March {
    steps: usize,
    sweeps: usize,
    /// The steps that the past reaches back.
    memory: usize,
    reflection: Vec<Lanes>,
    areas_m2: Vec<f32>,
    delayed: Vec<Sources>,
    instant: Vec<Sources>,
    /// For each place in the window, the area over which what was sent there is still in flight.
    flying_m2: Vec<f32>,
}

impl March {
    fn new(mesh: &Mesh, reflection: [Lanes; 6], step_m: f64, steps: usize) -> Self {
        let taps: Vec<[Tap; 4]> = mesh
            .exchanges
            .iter()
            .map(|exchange| taps(exchange, step_m))
            .collect();
        let (count, memory) = (
            mesh.len(),
            taps.iter().map(|taps| taps[3].lag).max().unwrap_or(0),
        );
        let mut march = Self {
            steps,
            sweeps: (SWEEPS_A_MEAN_FREE_PATH * step_m / mesh.shape.mean_free_path_m()).round()
                as usize,
            memory,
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
            flying_m2: vec![0.0; (memory + 1) * count],
        };
        for (pair, place) in mesh.pairs().into_iter().enumerate() {
            let (to, from) = (pair / count, pair % count);
            for tap in taps.get(place as usize).into_iter().flatten() {
                let place = (memory - tap.lag) * count + from;
                let sources = if tap.lag == 0 {
                    &mut march.instant[to]
                } else {
                    &mut march.delayed[to]
                };
                let share = tap.area_m2 / march.areas_m2[to];
                match sources
                    .iter_mut()
                    .rev()
                    .take(2)
                    .find(|source| source.0 == place as u32)
                {
                    Some(source) => source.1 += share,
                    None => sources.push((place as u32, share)),
                }
                if tap.lag > 0 {
                    march.flying_m2[place + count] += tap.area_m2;
                }
            }
        }
        for place in count..march.flying_m2.len() {
            march.flying_m2[place] += march.flying_m2[place - count];
        }
        march
    }

    #[inline(always)]
    fn flying(&self, window: &[Lanes]) -> Lanes {
        let mut sum = Lanes::ZERO;
        for (&sent, &area_m2) in window.iter().zip(&self.flying_m2) {
            sum += sent * Lanes::splat(area_m2);
        }
        sum
    }
}

#[inline(always)]
fn received(sources: &Sources, window: &[Lanes]) -> Lanes {
    // Four sums, so that no addition waits for the one before.
    let (mut sums, (fours, rest)) = ([Lanes::ZERO; 4], sources.as_chunks::<4>());
    for four in fours {
        for (sum, &(place, share)) in sums.iter_mut().zip(four) {
            *sum += window[place as usize] * Lanes::splat(share);
        }
    }
    for &(place, share) in rest {
        sums[0] += window[place as usize] * Lanes::splat(share);
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

impl WithSimd for March {
    type Output = Vec<Moment>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Vec<Moment> {
        let count = self.areas_m2.len();
        // What each patch sent in each step; the present step comes last.
        let (mut window, now) = (
            vec![Lanes::ONE; (self.memory + 1) * count],
            self.memory * count,
        );
        let (full, mut delayed) = (self.flying(&window), vec![Lanes::ZERO; count]);
        let mut history = vec![Moment {
            left: full,
            absorbed: Lanes::ZERO,
        }];
        while history.len() <= self.steps
            && (history[history.len() - 1].left / full).largest() > DEPTH
        {
            window.copy_within(count.., 0);
            for (sum, sources) in delayed.iter_mut().zip(&self.delayed) {
                *sum = received(sources, &window);
            }
            let mut absorbed = Lanes::ZERO;
            for _ in 0..self.sweeps {
                absorbed = Lanes::ZERO;
                for patch in 0..count {
                    let lit = delayed[patch] + received(&self.instant[patch], &window);
                    window[now + patch] = (lit * self.reflection[patch]).flushed();
                    absorbed += lit
                        * (Lanes::ONE - self.reflection[patch])
                        * Lanes::splat(self.areas_m2[patch]);
                }
            }
            let left = self.flying(&window);
            history.push(Moment { left, absorbed });
        }
        history
    }
}
