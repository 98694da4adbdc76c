//! The sound of one omnidirectional source at a set of receivers.
//!
//! The image sources give its first part exactly, and batches of rays give the rest. The batches
//! are independent, so the spread of their values gives the standard error of the whole.

use glam::DVec3;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::detection::ReceiverDetector;
use super::echogram::{Echogram, bin_of_delay};
use super::image_sources::{ImageId, ImagePath, ImageTree};
use super::paths::Paths;
use super::population::{BatchTracer, RayScene, Schedule, TracedRay, uniform_triple};
use super::receivers::ReceiverSet;
use super::reflectance::{Event, Reflectances, band_groups};
use crate::acoustics::{Parameter, Polyhedron, REFERENCE_DISTANCE_M, Room};
use crate::geometry::fibonacci_direction;
use crate::models::monte_carlo::squared_standard_error;
use crate::models::simd::Lanes;

/// The rays in a batch, and the fewest and the most batches. Chosen by judgement, like the rest.
const BATCH_RAYS: usize = 2048;
const MIN_BATCHES: usize = 4;
const MAX_BATCHES: usize = 32;
/// A small room meets the targets below with few rays, and gets this many reflections all the same.
const MIN_REFLECTIONS: usize = 400_000;
/// No batch is added once the stored paths have this many parts, which take about 60 MB.
const MAX_STORED: usize = 5_000_000;
/// Batches are added until these parameters have these standard errors, in just-noticeable
/// differences, as the root mean square over receivers and bands. That is 0.14 dB and 2 %.
const TARGET_ERRORS_JND: [(Parameter, f64); 2] = [(Parameter::C80, 0.14), (Parameter::T30, 0.4)];
/// The early sound lasts this long after it has reached the furthest receiver.
const EARLY_S: f64 = 0.08;

/// The share of the rays that goes on after that, when the receivers are larger.
const LATE_SHARE: f32 = 0.4;

/// What the paths are needed for, which decides how many are traced and how far.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TracingEffort {
    /// The energy ratios and STI at many points, which need only the start of the decay.
    Map,
    /// All parameters, with about the absorption that the room has now.
    Seats,
    /// The same with as little as half of that absorption.
    Calibration,
}

impl TracingEffort {
    fn range_db(self) -> f64 {
        match self {
            Self::Map => 35.0,
            Self::Seats => 60.0,
            Self::Calibration => 120.0,
        }
    }
}

/// The paths from one source to each receiver, from which echograms follow for any absorption.
#[derive(Debug)]
pub(crate) struct TracedSource {
    distances_m: Vec<f32>,
    image_paths: Vec<Vec<ImagePath>>,
    batches: Vec<Paths>,
    furniture_per_m: f64,
    /// For each receiver, the largest of its standard errors in `TARGET_ERRORS_JND`.
    errors_jnd: Vec<f64>,
}

impl TracedSource {
    /// `polyhedron` and `receivers` are those of the room's enclosure.
    pub(crate) fn new(
        room: &Room,
        polyhedron: &Polyhedron,
        (source_m, receivers): (DVec3, &ReceiverSet),
        effort: TracingEffort,
        seed: u64,
    ) -> Self {
        let scene = RayScene::new(room, polyhedron, true);
        let source_m = polyhedron.ray_caster().to_local_m(source_m);
        let (images, centres_m) = (
            ImageTree::new(polyhedron, source_m),
            receivers.centres_m.iter(),
        );
        let distances_m: Vec<f32> = centres_m
            .clone()
            .map(|centre_m| centre_m.distance(source_m))
            .collect();
        let furthest_m = distances_m.iter().copied().fold(0.0, f32::max);
        let schedule = Schedule {
            early_m: furthest_m + (EARLY_S * room.speed_of_sound_m_s) as f32,
            late_share: LATE_SHARE,
            range_db: effort.range_db(),
        };
        let mut traced = Self {
            image_paths: centres_m
                .map(|&centre_m| images.paths_to(polyhedron, centre_m))
                .collect(),
            distances_m: distances_m.clone(),
            batches: Vec::new(),
            furniture_per_m: scene.furniture_per_m,
            errors_jnd: vec![0.0; distances_m.len()],
        };
        let mut tracer = BatchTracer {
            scene: &scene,
            images: Some(&images),
            detector: &mut ReceiverDetector {
                caster: polyhedron.ray_caster(),
                receivers,
                distances_m: &distances_m,
                speed_of_sound_m_s: room.speed_of_sound_m_s as f32,
                early_m: schedule.early_m,
                sequence: 0,
            },
            random: &mut Xoshiro256PlusPlus::seed_from_u64(seed),
        };
        let mut spread = BatchSpread::default();
        while traced.batches.len() < MAX_BATCHES && traced.stored_parts() < MAX_STORED {
            let [u, v, _] = uniform_triple(tracer.random);
            let ray = |index| {
                let direction = fibonacci_direction(index, BATCH_RAYS, [u, v]);
                TracedRay::emitted(source_m, direction, Some(ImageId::SOURCE))
            };
            let emitted: Vec<_> = (0..BATCH_RAYS).map(|index| (ray(index), 1.0)).collect();
            let batch = tracer.trace(&emitted, schedule);
            if effort != TracingEffort::Map {
                spread.add(&traced.echograms_of(std::slice::from_ref(&batch), room));
            }
            traced.batches.push(batch);
            let reflections: usize = traced
                .batches
                .iter()
                .map(|batch| batch.reflections.len())
                .sum();
            let is_precise = || reflections >= MIN_REFLECTIONS && spread.is_precise();
            if traced.batches.len() >= MIN_BATCHES && (effort == TracingEffort::Map || is_precise())
            {
                break;
            }
        }
        for (error_jnd, errors) in traced.errors_jnd.iter_mut().zip(spread.errors_jnd()) {
            *error_jnd = errors.into_iter().fold(0.0, f64::max);
        }
        traced
    }

    fn stored_parts(&self) -> usize {
        let parts = |batch: &Paths| batch.reflections.len() + batch.detections.len();
        self.batches.iter().map(parts).sum()
    }

    /// Whether a receiver sees the source.
    pub(crate) fn has_direct_sound(&self, receiver: usize) -> bool {
        self.image_paths[receiver]
            .iter()
            .any(|path| path.faces.is_empty())
    }

    /// The standard error that the rays leave in a receiver's values, in just-noticeable differences.
    pub(crate) fn standard_error_jnd(&self, receiver: usize) -> f64 {
        self.errors_jnd[receiver]
    }

    /// The time that sound takes along the straight line to a receiver.
    pub(crate) fn travel_s(&self, room: &Room, receiver: usize) -> f64 {
        f64::from(self.distances_m[receiver]) / room.speed_of_sound_m_s
    }

    /// The echogram of each receiver in each band. `room` is the one that was traced, except for
    /// its absorption.
    pub(crate) fn echograms(&self, room: &Room) -> Vec<Vec<Echogram>> {
        self.echograms_of(&self.batches, room)
    }

    fn echograms_of(&self, batches: &[Paths], room: &Room) -> Vec<Vec<Echogram>> {
        let speed_m_s = room.speed_of_sound_m_s;
        let bin_at = |detour_m: f32| usize::from(bin_of_delay(detour_m / speed_m_s as f32));
        let end_m = batches
            .iter()
            .map(|batch| batch.end_m)
            .fold(f32::MAX, f32::min);
        let bin_count = bin_at(end_m) + 1;
        let mut echograms = vec![Vec::new(); self.distances_m.len()];
        for bands in band_groups(room) {
            let reflectances = Reflectances::new(room, &bands, self.furniture_per_m);
            let mut histograms = vec![Lanes::ZERO; echograms.len() * bin_count];
            for batch in batches {
                batch.accumulate(
                    &reflectances,
                    (batches.len() as f32).recip(),
                    &mut histograms,
                    bin_count,
                );
            }
            for (receiver, histogram) in histograms.chunks_mut(bin_count).enumerate() {
                let (distance_m, mut direct) = (self.distances_m[receiver], 0.0);
                for path in &self.image_paths[receiver] {
                    let length_m = f64::from(path.length_m);
                    let spread = (REFERENCE_DISTANCE_M / length_m).powi(2);
                    // Listeners see a source over the furniture, so the direct sound escapes it.
                    if path.faces.is_empty() {
                        direct = spread;
                    } else if let Some(bin) = histogram.get_mut(bin_at(path.length_m - distance_m))
                    {
                        let unscattered = |band| {
                            spread * (-room.furniture_scattering_per_m(band) * length_m).exp()
                        };
                        let mirrored =
                            |energy, &face| energy * reflectances.of(Event::new(face, false));
                        *bin += path
                            .faces
                            .iter()
                            .fold(Lanes::of_bands(&bands, unscattered), mirrored);
                    }
                }
                let complete = &histogram[..=bin_at(end_m - distance_m)];
                echograms[receiver].extend(bands.iter().enumerate().map(|(lane, &band)| {
                    let bins = complete.iter().map(|bin| f64::from(bin.0[lane])).collect();
                    let loss_per_m = room.volume_loss_per_m(band);
                    let air_share =
                        room.air_attenuation_per_m[band] / loss_per_m.max(f64::MIN_POSITIVE);
                    Echogram { direct, bins }.attenuated(
                        speed_m_s * loss_per_m,
                        self.travel_s(room, receiver),
                        air_share,
                    )
                }));
            }
        }
        echograms
    }
}

/// For each receiver and band, each batch's value of each of `TARGET_ERRORS_JND`, in just-noticeable
/// differences.
#[derive(Default)]
struct BatchSpread(Vec<Vec<[Vec<f64>; 2]>>);

impl BatchSpread {
    /// A batch with no value counts as NaN.
    fn add(&mut self, echograms: &[Vec<Echogram>]) {
        self.0.resize(
            echograms.len(),
            vec![Default::default(); echograms.first().map_or(0, Vec::len)],
        );
        for (values, echogram) in self.0.iter_mut().flatten().zip(echograms.iter().flatten()) {
            let parameters = echogram.parameters();
            for (values, (parameter, _)) in values.iter_mut().zip(TARGET_ERRORS_JND) {
                values
                    .push(parameters[parameter].map_or(f64::NAN, |value| parameter.to_jnd(value)));
            }
        }
    }

    /// For each receiver, the root mean square over the bands of both standard errors. A value that
    /// no batch has is left out, and one that only some have has the error `MISSING_ERROR_JND`.
    fn errors_jnd(&self) -> impl Iterator<Item = [f64; 2]> {
        const MISSING_ERROR_JND: f64 = 1.0;
        let variance = |values: &[f64]| match values.iter().filter(|value| value.is_nan()).count() {
            0 if values.len() > 1 => squared_standard_error(values),
            missing if missing == values.len() => 0.0,
            _ => MISSING_ERROR_JND.powi(2),
        };
        self.0.iter().map(move |bands| {
            let sum = |target: usize| {
                bands
                    .iter()
                    .map(|values| variance(&values[target]))
                    .sum::<f64>()
            };
            [0, 1].map(|target| (sum(target) / bands.len() as f64).sqrt())
        })
    }

    fn is_precise(&self) -> bool {
        TARGET_ERRORS_JND
            .iter()
            .enumerate()
            .all(|(target, (_, limit_jnd))| {
                let squares = self.errors_jnd().map(|errors| errors[target].powi(2));
                squares.sum::<f64>() <= self.0.len() as f64 * limit_jnd.powi(2)
            })
    }
}
