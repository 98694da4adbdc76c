//! Monte Carlo ray tracing with specular and diffuse reflection (Kuttruff, Room Acoustics, section
//! V.4).
//!
//! Sound particles start uniformly over the volume and over all directions. At a face a particle
//! keeps the fraction 1 − α of its energy. It is then reflected by Lambert's law with the
//! probability s, and otherwise specularly, where α and s are the face's absorption and scattering
//! coefficients. The mean energy e(t) of the particles is the room's energy response, which
//! `energy_response` turns into the decay.
//!
//! | file | job |
//! | --- | --- |
//! | `scene` | Groups the bands that can share their paths. |
//! | `source`, `propagation` | Start the particles, and move them from face to face. |
//! | `transport`, `tally` | Follow their energy, and record where it is lost. |
//! | `importance` | Guides splitting and Russian roulette, which reduce the variance. |
//! | `tracer` | Adds particles until the standard error of T20 is small enough. |
//! | `renewal` | Approximates the same decay without random numbers, for the calibration. |
//! | `free_paths` | Measures the mean and the variance of the free paths. |

mod free_paths;
mod importance;
mod propagation;
mod renewal;
mod scene;
mod source;
mod tally;
#[cfg(test)]
mod tests;
mod tracer;
mod transport;

use pulp::Arch;

use super::evaluate::Prediction;
use super::model::{Accuracy, BoxInput, Cost, Family, Method, Model, ModelResult, no_decays};
use super::settings::PredictionSettings;
use crate::acoustics::Room;
use crate::acoustics::flags::ModelFlag;
pub use free_paths::{FreePaths, free_paths};
use tracer::{StoppingRule, Tracer, trace_each_scene};
use transport::BATCHES;

pub(super) const MONTE_CARLO: Model = Model {
    id: "monte-carlo",
    family: Family::Geometric,
    source: "Kuttruff, Room Acoustics, section V.4",
    assumes: "Particles that are reflected at each face either specularly or by Lambert's law.",
    inputs: "Each face's absorption and scattering.",
    limits: "Only as good as the scattering coefficients; no wave effects, and furniture absorbs but does not scatter.",
    departs: "A particle loses a fraction of its energy at each face, where in the book it vanishes at random; the mean is the same, with less noise.",
    uses_scattering: true,
    cost: Cost::Numerical,
    surrogate: Some(&super::sakuma::SAKUMA),
    method: Method::PolygonsAllBands {
        in_polygons: super::ray_tracing::room_decays,
        in_box: decays,
    },
    diagnostics: None,
};

fn decays(input: &BoxInput) -> Vec<ModelResult> {
    if input.accuracy == Accuracy::Coarse {
        return renewal::decays(input.room, input.geometry.ray_sets());
    }
    let settings = input.settings;
    let stopping_rule = StoppingRule::Precision(settings.particle_precision_pct / 100.0);
    trace_each_scene(input.room, |scene| {
        Tracer::new(scene, settings.seed, settings.max_reflections, Arch::new()).run(stopping_rule)
    })
}

/// The result of [`trace_particles`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Tracing {
    /// One for each of the room's bands.
    pub predictions: Vec<Prediction>,
    /// The number of reflections that were traced. A reflection that several bands share counts
    /// once.
    pub reflections: u64,
}

/// Runs the model `monte-carlo` with this number of particles and this seed, on the calling thread.
///
/// A room that is not a box gets no decay, and the flag `needs-box`.
pub fn trace_particles(room: &Room, particles: usize, seed: u64) -> Tracing {
    // Each thousand particles may take the default cap on reflections, which only a room with
    // almost no absorption reaches.
    let thousands = particles.div_ceil(1000).max(1) as u64;
    let max_reflections = PredictionSettings::default()
        .max_reflections
        .saturating_mul(thousands);
    let mut reflections = 0;
    let Some(as_box) = room.as_box() else {
        return Tracing {
            predictions: Prediction::from_results(no_decays(room, ModelFlag::NeedsBox), room),
            reflections,
        };
    };
    let results = trace_each_scene(as_box, |scene| {
        let mut tracer = Tracer::new(scene, seed, max_reflections, Arch::new());
        let results = tracer.run(StoppingRule::Particles(particles.div_ceil(BATCHES).max(1)));
        reflections += tracer.reflections();
        results
    });
    Tracing {
        predictions: Prediction::from_results(results, room),
        reflections,
    }
}
