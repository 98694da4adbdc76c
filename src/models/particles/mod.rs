//! Kuttruff's sound particles, with mirror and Lambert reflection mixed.

mod flight;
mod paths;
mod scene;
mod start;
mod swarm;
mod tally;

use pulp::Arch;

use super::Prediction;
use super::lanes::Lanes;
use super::model::{Answer, Case, Cost, Family, Method, Model};
use crate::acoustics::{DecayRange, Room};
use crate::flags::{Flags, ModelFlag};
use crate::settings::PredictionSettings;
pub use paths::{FreePaths, free_paths};
use scene::Scene;
use start::Spread;
use swarm::{Scales, Swarm};
use tally::{BINS, Tally};

pub(super) const MONTE_CARLO: Model = Model {
    id: "monte-carlo",
    family: Family::Geometric,
    source: "Kuttruff, Room Acoustics, section V.4",
    assumes: "Particles that leave each face as from a mirror, or by Lambert's law.",
    needs: "Each face's absorption and scattering.",
    limits: "As good as the scattering coefficients; no waves, and furniture absorbs but does not scatter.",
    uses_scattering: true,
    cost: Cost::Numerical,
    proxy: Some("sakuma"),
    method: Method::Together(answers),
};

/// Independent sets of particles, whose scatter gives the standard error.
const SETS: usize = 16;
/// Particles traced together: they and their tally fit the processor's nearer caches.
const BATCH: usize = 1024;
/// A few scouts show how long particles live, and then more of them show the usual energy.
const FIRST_SCOUTS: usize = 32;
const MORE_SCOUTS: usize = 512;
/// Scouts know no usual energy, and play roulette 40 dB down.
const SCOUT_WORTH: f64 = 1e4;
/// Particles in each set before the error is first looked at.
const FIRST_ROUND: usize = 256;
/// Under this much scattering, the copies of a particle would seldom part.
const LEAST_SCATTERING_TO_SPLIT: f32 = 0.02;
const MOST_COPIES: f32 = 8.0;

/// When to stop tracing.
#[derive(Debug, Clone, Copy)]
enum Goal {
    /// At this relative standard error of T20.
    Precision(f64),
    /// After this many particles in each set.
    Particles(usize),
}

fn answers(case: &Case) -> Vec<Answer> {
    let settings = case.settings;
    let goal = Goal::Precision(settings.particle_precision_pct / 100.0);
    by_scene(case.room, |scene| {
        Tracer::new(scene, settings.seed, settings.max_reflections, Arch::new()).run(goal)
    })
}

/// Gathers the answers of each scene's lanes into the order of the room's bands.
fn by_scene(room: &Room, mut answers: impl FnMut(&Scene) -> Vec<Answer>) -> Vec<Answer> {
    let mut all = vec![Answer::new(None, Flags::NONE); room.bands.len()];
    for scene in Scene::all(room) {
        for (&band, answer) in scene.bands.iter().zip(answers(&scene)) {
            all[band] = answer;
        }
    }
    all
}

/// The result of [`trace_particles`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Tracing {
    /// One for each of the room's bands.
    pub predictions: Vec<Prediction>,
    /// The reflections traced. One counts once, however many bands share it.
    pub reflections: u64,
}

/// The model `monte-carlo` with a chosen seed and number of particles, on the calling thread.
pub fn trace_particles(room: &Room, particles: usize, seed: u64) -> Tracing {
    let per_particle = PredictionSettings::default().max_reflections / BATCH as u64;
    let most_reflections = per_particle.saturating_mul(particles.max(BATCH) as u64);
    let mut reflections = 0;
    let answers = by_scene(room, |scene| {
        let mut tracer = Tracer::new(scene, seed, most_reflections, Arch::new());
        let answers = tracer.run(Goal::Particles(particles.div_ceil(SETS).max(1)));
        reflections += tracer.swarm.reflections;
        answers
    });
    Tracing {
        predictions: Prediction::of(answers, room),
        reflections,
    }
}

/// Traces one scene in rounds, until each of its bands has met the goal.
struct Tracer<'a> {
    scene: &'a Scene<'a>,
    swarm: Swarm<'a>,
    most_reflections: u64,
    spreads: Vec<Spread>,
    tallies: Vec<Tally>,
    /// Each lane's answer, once it is final.
    settled: Vec<Option<Answer>>,
}

impl<'a> Tracer<'a> {
    fn new(scene: &'a Scene<'a>, seed: u64, most_reflections: u64, arch: Arch) -> Self {
        let mut swarm = Swarm::new(scene, seed, arch);
        Self {
            scene,
            spreads: (0..SETS).map(|_| swarm.new_spread()).collect(),
            swarm,
            most_reflections,
            tallies: vec![Tally::new(); SETS],
            settled: vec![None; scene.bands.len()],
        }
    }

    fn run(&mut self, goal: Goal) -> Vec<Answer> {
        let mut known = Tally::new();
        let (mut traced, mut wanted) = match goal {
            Goal::Precision(_) => (0, FIRST_ROUND),
            Goal::Particles(count) => (0, count.min(FIRST_ROUND)),
        };
        let mut cost = self.scout(&mut known);
        while let Some(reflections_each) = cost {
            let before = self.swarm.reflections;
            let affordable =
                self.most_reflections.saturating_sub(before) / (reflections_each * SETS as u64);
            let count = wanted.min(affordable as usize);
            if count == 0 || !self.round(count, &known) {
                break;
            }
            traced += count;
            known = Tally::merged(&self.tallies);
            wanted = self.settle(goal, traced, &known);
            cost = Some((self.swarm.reflections - before).div_ceil((count * SETS) as u64));
        }
        let unsettled = |lane| {
            Answer::new(
                known.decay(self.scene, lane),
                ModelFlag::NotConverged.into(),
            )
        };
        let settled = std::mem::take(&mut self.settled).into_iter().enumerate();
        settled
            .map(|(lane, answer)| answer.unwrap_or_else(|| unsettled(lane)))
            .collect()
    }

    /// Tallies some particles without splitting, and returns the reflections that each took.
    /// `None` if not even the first few come to an end within the cap.
    fn scout(&mut self, known: &mut Tally) -> Option<u64> {
        let scales = self.scales(1.0, |lane| {
            let air = tally::air(self.scene, lane);
            (0..BINS).map(move |bin| (SCOUT_WORTH * air(bin)) as f32)
        });
        let (mut spread, most) = (self.swarm.new_spread(), self.most_reflections);
        self.swarm
            .trace(FIRST_SCOUTS, &mut spread, &scales, most, known)
            .then_some(())?;
        let each = self.swarm.reflections.div_ceil(FIRST_SCOUTS as u64);
        let affordable = (most / (SETS as u64 * each)) as usize;
        self.swarm.trace(
            MORE_SCOUTS.min(affordable),
            &mut spread,
            &scales,
            most,
            known,
        );
        Some(each)
    }

    /// Scales in which only the bands that are not yet settled count.
    fn scales<I: Iterator<Item = f32>>(
        &self,
        most_copies: f32,
        worth: impl Fn(usize) -> I,
    ) -> Scales {
        let mut table = Box::new([Lanes::ZERO; BINS]);
        for lane in (0..self.settled.len()).filter(|&lane| self.settled[lane].is_none()) {
            table
                .iter_mut()
                .zip(worth(lane))
                .for_each(|(row, worth)| row.0[lane] = worth);
        }
        table.iter_mut().for_each(|row| *row = row.flushed());
        Scales {
            worth: table,
            most_copies,
        }
    }

    /// Adds `count` particles to each set; false if the work ran far past its cap.
    fn round(&mut self, count: usize, known: &Tally) -> bool {
        let splits = self
            .scene
            .mirrors
            .scattering
            .iter()
            .any(|&share| share >= LEAST_SCATTERING_TO_SPLIT);
        let most_copies = if splits { MOST_COPIES } else { 1.0 };
        let scales = self.scales(most_copies, |lane| known.worth(self.scene, lane));
        // The round was sized to the cap; this only stops one that costs far more than foreseen.
        let most = self.most_reflections.saturating_mul(2);
        self.spreads
            .iter_mut()
            .zip(&mut self.tallies)
            .all(|(spread, tally)| {
                let mut batches = (0..count)
                    .step_by(BATCH)
                    .map(|done| BATCH.min(count - done));
                batches.all(|particles| self.swarm.trace(particles, spread, &scales, most, tally))
            })
    }

    /// Settles the bands that have met the goal, and returns the particles to add to each set.
    fn settle(&mut self, goal: Goal, traced: usize, known: &Tally) -> usize {
        let mut wanted = 0;
        for lane in 0..self.settled.len() {
            if self.settled[lane].is_some() {
                continue;
            }
            let missing = match goal {
                Goal::Particles(count) => count - traced,
                Goal::Precision(precision) => {
                    // The error falls as the root of the count. A margin saves a further round.
                    let needed = (self.standard_error(lane) / precision).powi(2);
                    let growth = if needed <= 1.0 {
                        0.0
                    } else {
                        (1.2 * needed - 1.0).clamp(0.5, 7.0)
                    };
                    (growth * traced as f64).ceil() as usize
                }
            };
            if missing == 0 {
                self.settled[lane] = Some(Answer::new(known.decay(self.scene, lane), Flags::NONE));
            }
            wanted = wanted.max(missing);
        }
        wanted
    }

    /// The relative standard error of T20, from the scatter between the sets.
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
        let sets = SETS as f64;
        let mean = logs.iter().sum::<f64>() / sets;
        (logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (sets * (sets - 1.0))).sqrt()
    }
}
