//! The decay of a room of any shape, averaged over all positions of source and receiver.
//!
//! As in `particles`, the rays start uniformly over the volume and over all directions, and their
//! total energy e(t) gives the decay. A uniform start needs no test of what is inside the room: it
//! is a uniform point on a chord that leaves the boundary by Lambert's law, weighted by the chord's
//! length.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::boundary::BoundaryPoints;
use super::paths::Paths;
use super::population::{BatchTracer, Detector, RayScene, Schedule, TracedRay, uniform_triple};
use super::reflectance::{Reflectances, band_groups};
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{Decay, DecayRange, Polyhedron, Room};
use crate::geometry::lambert_direction;
use crate::models::energy_response::EnergyResponse;
use crate::models::model::ModelResult;
use crate::models::monte_carlo::{BINS, bin, bin_start, squared_standard_error};
use crate::models::settings::PredictionSettings;
use crate::models::simd::Lanes;

/// The rays in a batch, and the fewest batches. Chosen by judgement, like the next two.
const BATCH_RAYS: usize = 256;
const MIN_BATCHES: usize = 8;
/// All rays are followed through the range of T20 as Sabine's formula has it, or for this many mean
/// free paths if that is less. Some go on until e(t) has fallen this much more.
const MAX_EARLY_FREE_PATHS: f64 = 40.0;
const RANGE_DB: f64 = 40.0;
/// A room of more triangles than this is traced to this many times the standard error that the
/// settings ask for. Its rays are slow, and it would take most of a run.
const LARGE_MESH_TRIANGLES: usize = 1000;
const LARGE_MESH_ERROR_FACTOR: f64 = 2.0;
/// In the limit on the work, a reflection counts as this many in a box, since it takes as long.
const COST_OF_REFLECTION: u64 = 10;

/// Records the energy of the rays at the path length where each bin starts.
struct EnergyDetector {
    free_paths_per_m: f32,
}

impl Detector for EnergyDetector {
    #[inline(always)]
    fn detect(&mut self, ray: &TracedRay, length_m: f32, mut record: impl FnMut(u16, u16, f32)) {
        let bin_at = |path_m: f32| bin(path_m * self.free_paths_per_m);
        for bin in bin_at(ray.path_m) + 1..=bin_at(ray.path_m + length_m) {
            record(0, bin as u16, 1.0);
        }
    }
}

/// Rays that are uniform over the volume and over all directions, with a mean energy of 1.
pub(super) fn rays_in_volume(
    scene: &RayScene,
    boundary: &BoundaryPoints,
    random: &mut Xoshiro256PlusPlus,
) -> Vec<(TracedRay, f32)> {
    let ray = |index: usize| {
        let (start, [u, v, along]) = (
            boundary.draw(index, BATCH_RAYS, random)?,
            uniform_triple(random),
        );
        let direction = lambert_direction(start.normal, u, v);
        let chord_m = scene.next_face(start.point_m, direction)?.0.distance_m;
        Some((
            TracedRay::emitted(start.point_m + along * chord_m * direction, direction, None),
            chord_m,
        ))
    };
    let mut rays: Vec<_> = (0..BATCH_RAYS).filter_map(ray).collect();
    let mean_chord_m = rays.iter().map(|ray| ray.1).sum::<f32>() / rays.len() as f32;
    rays.iter_mut().for_each(|ray| ray.1 /= mean_chord_m);
    rays
}

/// One result for each of the room's bands. `polyhedron` is that of its enclosure.
pub(in crate::models) fn room_decays(
    room: &Room,
    polyhedron: &Polyhedron,
    settings: &PredictionSettings,
) -> Vec<ModelResult> {
    let (scene, boundary) = (
        RayScene::new(room, polyhedron, false),
        BoundaryPoints::new(polyhedron),
    );
    let free_path_m = room.enclosure.mean_free_path_m();
    let longest_s = (0..room.bands.len())
        .map(|band| room.sabine_time_s(band))
        .fold(0.0, f64::max);
    let through_t20_m = room.speed_of_sound_m_s * longest_s * DecayRange::T20.levels_db().1 / -60.0;
    let schedule = Schedule {
        early_m: through_t20_m.min(MAX_EARLY_FREE_PATHS * free_path_m) as f32,
        late_share: 1.0,
        range_db: RANGE_DB,
    };
    let mut tracer = BatchTracer {
        scene: &scene,
        images: None,
        detector: &mut EnergyDetector {
            free_paths_per_m: free_path_m.recip() as f32,
        },
        random: &mut Xoshiro256PlusPlus::seed_from_u64(settings.seed),
    };
    let mut sums = vec![vec![0.0; BINS]; room.bands.len()];
    // For each band, ln T20 of each batch, or NaN where it has none.
    let mut log_times = vec![Vec::new(); room.bands.len()];
    let is_large = polyhedron.triangles().len() > LARGE_MESH_TRIANGLES;
    let error_factor = if is_large {
        LARGE_MESH_ERROR_FACTOR
    } else {
        1.0
    };
    let variance_limit = (error_factor * settings.particle_precision_pct / 100.0).powi(2);
    let is_noisy = |log_times: &Vec<f64>| squared_standard_error(log_times) > variance_limit;
    let (mut batches, mut work, mut end_m) = (0, 0, f32::MAX);
    while work < settings.max_reflections
        && (batches < MIN_BATCHES || log_times.iter().any(is_noisy))
    {
        let emitted = rays_in_volume(&scene, &boundary, tracer.random);
        let paths = tracer.trace(&emitted, schedule);
        (batches, end_m) = (batches + 1, end_m.min(paths.end_m));
        work += COST_OF_REFLECTION * (BATCH_RAYS + paths.reflections.len()) as u64;
        for (band, fractions) in remaining_fractions(room, &paths).into_iter().enumerate() {
            let time_s = decay(room, band, &fractions, paths.end_m)
                .and_then(|decay| decay.time_s(DecayRange::T20));
            log_times[band].push(time_s.map_or(f64::NAN, f64::ln));
            sums[band]
                .iter_mut()
                .zip(fractions)
                .for_each(|(sum, fraction)| *sum += fraction);
        }
    }
    let result = |(band, sums): (usize, &Vec<f64>)| {
        let fractions: Vec<f64> = sums.iter().map(|sum| sum / batches as f64).collect();
        let is_unfinished = batches < MIN_BATCHES || is_noisy(&log_times[band]);
        ModelResult::new(
            decay(room, band, &fractions, end_m),
            Flags::when(is_unfinished, ModelFlag::NotConverged),
        )
    };
    sums.iter().enumerate().map(result).collect()
}

/// For each band, e(t) at the start of each bin, without the loss to air and objects.
fn remaining_fractions(room: &Room, paths: &Paths) -> Vec<Vec<f64>> {
    let of_group = |bands: Vec<usize>| {
        let mut histogram = vec![Lanes::ZERO; BINS];
        histogram[0] = Lanes::ONE;
        paths.accumulate(
            &Reflectances::new(room, &bands, 0.0),
            1.0,
            &mut histogram,
            BINS,
        );
        (0..bands.len())
            .map(move |lane| histogram.iter().map(|bin| f64::from(bin.0[lane])).collect())
    };
    band_groups(room).into_iter().flat_map(of_group).collect()
}

/// The decay from e(t) up to `end_m`, or `None` if it has not died away by then.
fn decay(room: &Room, band: usize, fractions: &[f64], end_m: f32) -> Option<Decay> {
    let free_path_m = room.enclosure.mean_free_path_m();
    let points = (fractions.iter().enumerate())
        .map(|(bin, &fraction)| (bin_start(bin) * free_path_m, fraction))
        .take_while(|&(path_m, _)| path_m < f64::from(end_m));
    let (last_m, last) = points.clone().last()?;
    let level_db = 10.0 * (last * (-room.volume_loss_per_m(band) * last_m).exp()).log10();
    (level_db < DecayRange::T30.levels_db().1)
        .then(|| EnergyResponse::new(points, None).decay(room, band))?
}
