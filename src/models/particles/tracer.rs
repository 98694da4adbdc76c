//! Decides how many particles to trace.
//!
//! Two small pilot runs give a first estimate of the decay, from which the importance function is
//! made. Particles are then traced in rounds, each with an importance function from the rounds
//! before it. They are divided into independent batches, and the spread of ln T20 among the batches
//! gives its standard error. A band is finished once that is small enough. A band that is not
//! finished when the work reaches its cap is flagged `not-converged`.

use pulp::Arch;

use super::importance::ImportanceMap;
use super::scene::Scene;
use super::tally::Tally;
use super::transport::{BATCHES, Transport};
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{BoxRoom, DecayRange};
use crate::models::model::ModelResult;
use crate::models::monte_carlo::squared_standard_error;

/// The particles in each batch of the two pilot runs. The first shows how many reflections a
/// particle takes, and the second what its mean energy is. All these numbers are choices.
const PILOT_PARTICLES: [usize; 2] = [4, 64];
/// The particles in each batch of the first round, which gives the first standard error.
const FIRST_ROUND_PARTICLES: usize = 256;
/// A round aims at this multiple of the particles that seem to be needed, which usually saves a
/// further round.
const SAFETY_FACTOR: f64 = 1.2;
/// A round adds at least and at most these multiples of the particles so far, because the estimate
/// of what is needed is itself noisy.
const MIN_GROWTH: f64 = 0.5;
const MAX_GROWTH: f64 = 7.0;

/// When to stop tracing.
#[derive(Debug, Clone, Copy)]
pub(super) enum StoppingRule {
    /// At this relative standard error of T20.
    Precision(f64),
    /// After this many particles in each batch.
    Particles(usize),
}

/// Calls `results` for each scene of a room, and returns the results in the order of the room's
/// bands.
pub(super) fn trace_each_scene(
    room: BoxRoom,
    mut results: impl FnMut(&Scene) -> Vec<ModelResult>,
) -> Vec<ModelResult> {
    let mut all = vec![ModelResult::new(None, Flags::NONE); room.bands.len()];
    for scene in Scene::all(room) {
        for (&band, result) in scene.bands.iter().zip(results(&scene)) {
            all[band] = result;
        }
    }
    all
}

/// Traces one scene in rounds, until the stopping rule holds for each of its bands.
pub(super) struct Tracer<'a> {
    scene: &'a Scene<'a>,
    transport: Transport<'a>,
    max_reflections: u64,
    /// The reflections that it costs to add one particle to every batch, judged by the last round.
    unit_cost: u64,
    /// Each batch's tally, over all the rounds so far.
    tallies: Vec<Tally>,
    /// Each band's result, once it is final.
    finished: Vec<Option<ModelResult>>,
}

impl<'a> Tracer<'a> {
    pub(super) fn new(scene: &'a Scene<'a>, seed: u64, max_reflections: u64, arch: Arch) -> Self {
        Self {
            scene,
            transport: Transport::new(scene, seed, arch),
            max_reflections,
            unit_cost: 1,
            tallies: vec![Tally::new(); BATCHES],
            finished: vec![None; scene.bands.len()],
        }
    }

    /// The number of reflections traced so far.
    pub(super) fn reflections(&self) -> u64 {
        self.transport.reflections
    }

    /// Returns a result for each of the scene's bands.
    pub(super) fn run(&mut self, stopping_rule: StoppingRule) -> Vec<ModelResult> {
        let mut total = Tally::new();
        self.trace_rounds(stopping_rule, &mut total);
        let unfinished = |lane| {
            ModelResult::new(
                total.decay(self.scene, lane),
                ModelFlag::NotConverged.into(),
            )
        };
        let finished = std::mem::take(&mut self.finished).into_iter().enumerate();
        finished
            .map(|(lane, result)| result.unwrap_or_else(|| unfinished(lane)))
            .collect()
    }

    /// Traces the pilot runs and the rounds, and keeps the best tally so far in `total`. `None` if
    /// the cap on reflections ends the work early.
    fn trace_rounds(&mut self, stopping_rule: StoppingRule, total: &mut Tally) -> Option<()> {
        let pilot_importance = ImportanceMap::for_pilot(self.scene);
        for count in PILOT_PARTICLES {
            total.add(&Tally::merged(
                &self.trace_round(count, &pilot_importance)?.1,
            ));
        }
        let (mut traced, mut wanted) = match stopping_rule {
            StoppingRule::Precision(_) => (0, FIRST_ROUND_PARTICLES),
            StoppingRule::Particles(count) => (0, count.min(FIRST_ROUND_PARTICLES)),
        };
        while wanted > 0 {
            let unfinished = (0..self.finished.len()).filter(|&lane| self.finished[lane].is_none());
            let (count, tallies) =
                self.trace_round(wanted, &ImportanceMap::new(self.scene, total, unfinished))?;
            self.tallies
                .iter_mut()
                .zip(&tallies)
                .for_each(|(sum, tally)| sum.add(tally));
            traced += count;
            *total = Tally::merged(&self.tallies);
            wanted = self.finish_bands(stopping_rule, traced, total);
        }
        Some(())
    }

    /// Traces `wanted` particles in each batch, or as many as the cap allows. Returns their number
    /// and the batches' tallies, or `None` if the cap allows none.
    fn trace_round(
        &mut self,
        wanted: usize,
        importance: &ImportanceMap,
    ) -> Option<(usize, Vec<Tally>)> {
        let before = self.transport.reflections;
        let affordable = self.max_reflections.saturating_sub(before) / self.unit_cost;
        let count = Some(wanted.min(affordable as usize)).filter(|&count| count > 0)?;
        // The round was sized to fit under the cap. Twice the cap stops only a round that costs far
        // more than was expected.
        let tallies =
            self.transport
                .trace(count, importance, self.max_reflections.saturating_mul(2))?;
        self.unit_cost = (self.transport.reflections - before)
            .div_ceil(count as u64)
            .max(1);
        Some((count, tallies))
    }

    /// Finishes the bands for which the stopping rule holds, and returns the number of particles
    /// that the others still need in each batch.
    fn finish_bands(&mut self, stopping_rule: StoppingRule, traced: usize, total: &Tally) -> usize {
        let mut wanted = 0;
        for lane in 0..self.finished.len() {
            if self.finished[lane].is_some() {
                continue;
            }
            let missing = match stopping_rule {
                StoppingRule::Particles(count) => count - traced,
                StoppingRule::Precision(precision) => {
                    // The standard error falls with the square root of the number of particles.
                    let needed = (self.standard_error(lane) / precision).powi(2);
                    let growth = if needed <= 1.0 {
                        0.0
                    } else {
                        (SAFETY_FACTOR * needed - 1.0).clamp(MIN_GROWTH, MAX_GROWTH)
                    };
                    (growth * traced as f64).ceil() as usize
                }
            };
            if missing == 0 {
                self.finished[lane] =
                    Some(ModelResult::new(total.decay(self.scene, lane), Flags::NONE));
            }
            wanted = wanted.max(missing);
        }
        wanted
    }

    /// The relative standard error of T20, from the spread among the batches.
    fn standard_error(&self, lane: usize) -> f64 {
        let log_time =
            |tally: &Tally| Some(tally.decay(self.scene, lane)?.time_s(DecayRange::T20)?.ln());
        let Some(logs) = self
            .tallies
            .iter()
            .map(log_time)
            .collect::<Option<Vec<f64>>>()
        else {
            return f64::INFINITY;
        };
        squared_standard_error(&logs).sqrt()
    }
}
