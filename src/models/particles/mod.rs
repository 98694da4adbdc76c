//! Kuttruff's sound particles, with mirror and Lambert reflection mixed.

mod draft;
mod fan;
mod flight;
mod paths;
mod scales;
mod scene;
mod start;
mod swarm;
mod tally;
#[cfg(test)]
mod tests;

use pulp::Arch;

use super::Prediction;
use super::model::{Answer, BoxInput, Cost, Effort, Family, Method, Model};
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{BoxRoom, DecayRange, Room};
use crate::models::settings::PredictionSettings;
pub(super) use fan::Fan;
pub use paths::{FreePaths, free_paths};
use scales::Scales;
use scene::Scene;
use swarm::{SETS, Swarm};
use tally::Tally;

pub(super) const MONTE_CARLO: Model = Model {
    id: "monte-carlo",
    family: Family::Geometric,
    source: "Kuttruff, Room Acoustics, section V.4",
    assumes: "Particles that leave each face as from a mirror, or by Lambert's law.",
    inputs: "Each face's absorption and scattering.",
    limits: "As good as the scattering coefficients; no waves, and furniture absorbs but does not scatter.",
    departs: "Particles lose a share of their energy at each face, where the book's vanish by chance; the mean is the same, with less noise.",
    uses_scattering: true,
    cost: Cost::Numerical,
    proxy: Some(&super::sakuma::SAKUMA),
    method: Method::BoxAllBands(answers),
};

/// Particles in each set. A few scouts show how long particles live, more of them show the usual
/// energy, and the first round shows the error.
const FIRST_SCOUTS: usize = 4;
const MORE_SCOUTS: usize = 64;
const FIRST_ROUND: usize = 256;

/// When to stop tracing.
#[derive(Debug, Clone, Copy)]
enum Goal {
    /// At this relative standard error of T20.
    Precision(f64),
    /// After this many particles in each set.
    Particles(usize),
}

fn answers(case: &BoxInput) -> Vec<Answer> {
    if case.effort == Effort::Draft {
        return draft::answers(case.room, case.geometry.fan(case.room.shape));
    }
    let settings = case.settings;
    let goal = Goal::Precision(settings.particle_precision_pct / 100.0);
    by_scene(case.room, |scene| {
        Tracer::new(scene, settings.seed, settings.max_reflections, Arch::new()).run(goal)
    })
}

/// Gathers the answers of each scene's lanes into the order of the room's bands.
fn by_scene(room: BoxRoom, mut answers: impl FnMut(&Scene) -> Vec<Answer>) -> Vec<Answer> {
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
    // The usual cap for each thousand particles: only a room that hardly absorbs reaches it.
    let thousands = particles.div_ceil(1000).max(1) as u64;
    let most_reflections = PredictionSettings::default()
        .max_reflections
        .saturating_mul(thousands);
    let mut reflections = 0;
    let Some(as_box) = room.as_box() else {
        return Tracing {
            predictions: MONTE_CARLO.predict(room),
            reflections,
        };
    };
    let answers = by_scene(as_box, |scene| {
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
    /// The reflections that one more particle in each set took in the last round.
    cost: u64,
    tallies: Vec<Tally>,
    /// Each lane's answer, once it is final.
    settled: Vec<Option<Answer>>,
}

impl<'a> Tracer<'a> {
    fn new(scene: &'a Scene<'a>, seed: u64, most_reflections: u64, arch: Arch) -> Self {
        Self {
            scene,
            swarm: Swarm::new(scene, seed, arch),
            most_reflections,
            cost: 1,
            tallies: vec![Tally::new(); SETS],
            settled: vec![None; scene.bands.len()],
        }
    }

    fn run(&mut self, goal: Goal) -> Vec<Answer> {
        let mut known = Tally::new();
        self.work(goal, &mut known);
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

    /// Keeps the best tally so far in `known`. `None` if the cap stops it short of the goal.
    fn work(&mut self, goal: Goal, known: &mut Tally) -> Option<()> {
        let scouting = Scales::for_scouts(self.scene);
        for count in [FIRST_SCOUTS, MORE_SCOUTS] {
            known.add(&Tally::merged(&self.round(count, &scouting)?.1));
        }
        let (mut traced, mut wanted) = match goal {
            Goal::Precision(_) => (0, FIRST_ROUND),
            Goal::Particles(count) => (0, count.min(FIRST_ROUND)),
        };
        while wanted > 0 {
            let unsettled = (0..self.settled.len()).filter(|&lane| self.settled[lane].is_none());
            let (count, tallies) =
                self.round(wanted, &Scales::new(self.scene, known, unsettled))?;
            self.tallies
                .iter_mut()
                .zip(&tallies)
                .for_each(|(sum, tally)| sum.add(tally));
            traced += count;
            *known = Tally::merged(&self.tallies);
            wanted = self.settle(goal, traced, known);
        }
        Some(())
    }

    /// Traces as many of the wanted particles in each set as the cap allows, if that is any.
    fn round(&mut self, wanted: usize, scales: &Scales) -> Option<(usize, Vec<Tally>)> {
        let before = self.swarm.reflections;
        let affordable = self.most_reflections.saturating_sub(before) / self.cost;
        let count = Some(wanted.min(affordable as usize)).filter(|&count| count > 0)?;
        // The round is sized to the cap; this only stops one that costs far more than foreseen.
        let tallies = self
            .swarm
            .trace(count, scales, self.most_reflections.saturating_mul(2))?;
        self.cost = (self.swarm.reflections - before)
            .div_ceil(count as u64)
            .max(1);
        Some((count, tallies))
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
