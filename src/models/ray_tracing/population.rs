//! Traces one batch of rays, in stages of path length.
//!
//! **All bands share each path**, although they scatter differently. A reflection is made diffuse
//! with a probability that is the mean of the bands' scattering coefficients, weighted by how much
//! the ray matters to each band. Dividing by that probability leaves every band without bias, and
//! keeps the weights bounded (spectral tracking: Kutz, Habel, Li and Novák 2017).
//!
//! **Between stages** the weak rays play Russian roulette and the strong ones are split, so that all
//! carry about the same energy. Their number is constant during the early sound, and then falls in
//! inverse proportion to the time. So the work grows only with the logarithm of the decay's length.
//!
//! The constants here are choices that affect only the variance for a given amount of work.

use glam::Vec3;
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::image_sources::{ImageId, ImageTree};
use super::paths::{Detection, Paths, Reflection};
use super::reflectance::{Event, Reflectances, scattering_of_events};
use crate::acoustics::{Polyhedron, Room};
use crate::geometry::{Hit, lambert_direction, uniform_direction};
use crate::models::simd::{BAND_LANES, Lanes};

/// A stage lengthens the paths by this share, and by at least this many mean free paths.
const STAGE_GROWTH: f32 = 0.25;
const MIN_STAGE_FREE_PATHS: f32 = 2.0;
/// The fewest rays that a stage aims at.
const MIN_RAYS: f32 = 64.0;
/// Each kind of reflection is chosen at least this often, relative to the band that has most of it.
const MIN_RELATIVE_PROBABILITY: f64 = 0.1;
/// While the paths are chosen, no face absorbs more than this. A ray that meets a perfect absorber
/// thus lives on, in case a calibration lowers the coefficient.
const MAX_GUIDING_ABSORPTION: f64 = 0.95;
/// A ray that leaves through a gap in the mesh starts again in another direction, this many times.
const MAX_RESTARTS: usize = 4;
/// A batch ends after this time or this many segments, even if the sound has not died away.
const MAX_TIME_S: f64 = 60.0;
const MAX_SEGMENTS: usize = 1_000_000;

/// A ray at the start of a segment.
#[derive(Debug, Clone, Copy)]
pub(super) struct TracedRay {
    pub(super) origin_m: Vec3,
    pub(super) direction: Vec3,
    /// The length of its path so far, and the part of that since it was emitted or last scattered.
    pub(super) path_m: f32,
    pub(super) specular_m: f32,
    /// The image source that accounts for this segment, if one does.
    pub(super) image: Option<ImageId>,
    /// The normal of the face that it leaves, if it leaves one.
    pub(super) normal: Option<Vec3>,
}

impl TracedRay {
    pub(super) fn emitted(origin_m: Vec3, direction: Vec3, image: Option<ImageId>) -> Self {
        Self {
            origin_m,
            direction,
            path_m: 0.0,
            specular_m: 0.0,
            image,
            normal: None,
        }
    }
}

/// Records what the segments contribute to a result.
pub(super) trait Detector {
    /// Calls `record` with the histogram, the bin and the weight of each contribution.
    fn detect(&mut self, ray: &TracedRay, length_m: f32, record: impl FnMut(u16, u16, f32));
}

/// A ray at the end of a segment, before it is reflected.
#[derive(Debug, Clone, Copy)]
struct ArrivingRay {
    ray: TracedRay,
    segment: u32,
    length_m: f32,
    /// `None` where it meets furniture.
    hit: Option<Hit>,
    face: u32,
    /// The factor that roulette or splitting has put on its energy since the segment.
    weight: f32,
    /// Its energy in the guiding bands, with that factor.
    energy: Lanes,
}

/// How many rays are followed, and how far.
#[derive(Debug, Clone, Copy)]
pub(super) struct Schedule {
    /// The length of path up to which the number of rays stays constant.
    pub(super) early_m: f32,
    /// The share of the rays that goes on from there.
    pub(super) late_share: f32,
    /// The rays end when every band has fallen this far below its energy at `early_m`.
    pub(super) range_db: f64,
}

/// A room as the rays meet it.
pub(super) struct RayScene<'a> {
    pub(super) polyhedron: &'a Polyhedron,
    /// The rate at which a ray meets furniture.
    pub(super) furniture_per_m: f64,
    /// The factors in up to eight of the room's bands, which guide the choice of paths for all.
    guide: Reflectances,
    guide_loss_per_m: Vec<f64>,
    /// For each face and the furniture, the limits on the probability of a diffuse reflection.
    probability_limits: Vec<(f32, f32)>,
    mean_free_path_m: f32,
    max_path_m: f32,
}

impl<'a> RayScene<'a> {
    /// `polyhedron` is that of the room's enclosure.
    pub(super) fn new(room: &Room, polyhedron: &'a Polyhedron, with_furniture: bool) -> Self {
        let (band_count, lanes) = (room.bands.len(), room.bands.len().min(BAND_LANES));
        let rates_per_m = (0..band_count).map(|band| room.furniture_scattering_per_m(band));
        let furniture_per_m = rates_per_m.filter(|_| with_furniture).fold(0.0, f64::max);
        let guiding_bands: Vec<usize> = (0..lanes)
            .map(|lane| lane * (band_count - 1) / (lanes - 1).max(1))
            .collect();
        let mut limits = vec![(0.0_f32, 1.0_f32); room.enclosure.face_count() + 1];
        for band in 0..band_count {
            let scattering = scattering_of_events(room, band, furniture_per_m);
            for ((lowest, highest), diffuse) in limits.iter_mut().zip(scattering) {
                *lowest = lowest.max((MIN_RELATIVE_PROBABILITY * diffuse) as f32);
                *highest = highest.min((1.0 - MIN_RELATIVE_PROBABILITY * (1.0 - diffuse)) as f32);
            }
        }
        let guide = Reflectances::limited(
            room,
            &guiding_bands,
            furniture_per_m,
            MAX_GUIDING_ABSORPTION,
        );
        Self {
            polyhedron,
            furniture_per_m,
            guide,
            guide_loss_per_m: (guiding_bands
                .iter()
                .map(|&band| room.volume_loss_per_m(band)))
            .collect(),
            probability_limits: limits,
            mean_free_path_m: room.enclosure.mean_free_path_m() as f32,
            max_path_m: (MAX_TIME_S * room.speed_of_sound_m_s) as f32,
        }
    }

    /// Where a ray meets a face, and that face's index. `None` if it leaves the room through a gap.
    #[inline(always)]
    pub(super) fn next_face(&self, origin_m: Vec3, direction: Vec3) -> Option<(Hit, u32)> {
        let caster = self.polyhedron.ray_caster();
        let hit = caster.first_hit(origin_m, direction, f32::INFINITY)?;
        Some((hit, self.polyhedron.side(hit.triangle, hit.side)?.face))
    }
}

/// Three independent numbers that are uniform between 0 and 1, and never either of them.
#[inline(always)]
pub(super) fn uniform_triple(random: &mut Xoshiro256PlusPlus) -> [f32; 3] {
    const BITS: u32 = 21;
    let bits = random.next_u64();
    [0, 1, 2].map(|part| {
        let field = (bits >> (BITS * part)) as i32 & ((1 << BITS) - 1);
        (field as f32 + 0.5) / (1 << BITS) as f32
    })
}

/// The state of one batch while it is traced.
pub(super) struct BatchTracer<'a, D> {
    pub(super) scene: &'a RayScene<'a>,
    pub(super) images: Option<&'a ImageTree>,
    pub(super) detector: &'a mut D,
    pub(super) random: &'a mut Xoshiro256PlusPlus,
}

impl<D: Detector> BatchTracer<'_, D> {
    /// Follows these rays, each with its energy, until the sound has died away.
    pub(super) fn trace(&mut self, emitted: &[(TracedRay, f32)], schedule: Schedule) -> Paths {
        let mut paths = Paths {
            emitted: emitted.iter().map(|(_, energy)| *energy).collect(),
            ..Paths::default()
        };
        let mut rays = Vec::with_capacity(emitted.len());
        for (segment, &(ray, energy)) in (0..).zip(emitted) {
            rays.extend(self.advance(ray, segment, Lanes::splat(energy), &mut paths));
        }
        let scene = self.scene;
        let mut importance =
            Lanes::of_bands(&[0; BAND_LANES][..scene.guide_loss_per_m.len()], |_| 1.0);
        let mut final_energies: Option<Vec<f64>> = None;
        while !rays.is_empty()
            && paths.end_m < scene.max_path_m
            && paths.reflections.len() < MAX_SEGMENTS
        {
            let start_m = paths.end_m;
            paths.end_m +=
                (STAGE_GROWTH * start_m).max(MIN_STAGE_FREE_PATHS * scene.mean_free_path_m);
            if start_m < schedule.early_m {
                paths.end_m = paths.end_m.min(schedule.early_m);
            }
            self.run_stage(&mut rays, importance, &mut paths);
            let totals = rays.iter().fold(Lanes::ZERO, |sum, ray| sum + ray.energy);
            let with_air = |(lane, loss_per_m): (usize, &f64)| {
                f64::from(totals.0[lane]) * (-loss_per_m * f64::from(paths.end_m)).exp()
            };
            let energies: Vec<f64> = scene
                .guide_loss_per_m
                .iter()
                .enumerate()
                .map(with_air)
                .collect();
            if paths.end_m >= schedule.early_m {
                let fall = 10f64.powf(-schedule.range_db / 10.0);
                final_energies
                    .get_or_insert_with(|| energies.iter().map(|energy| fall * energy).collect());
            }
            for (lane, &energy) in energies.iter().enumerate() {
                let is_audible = energy > final_energies.as_ref().map_or(0.0, |last| last[lane]);
                importance.0[lane] = if is_audible {
                    totals.0[lane].recip()
                } else {
                    0.0
                };
            }
            let share = match paths.end_m < schedule.early_m {
                true => 1.0,
                false => schedule.late_share * schedule.early_m / paths.end_m,
            };
            let wanted = share * emitted.len() as f32;
            rays = self.resampled(&rays, importance, wanted.max(MIN_RAYS));
        }
        paths
    }

    /// Reflects each ray until it is on a segment that passes `paths.end_m`.
    #[inline(always)]
    fn run_stage(&mut self, rays: &mut Vec<ArrivingRay>, importance: Lanes, paths: &mut Paths) {
        let mut kept = 0;
        for index in 0..rays.len() {
            let mut current = Some(rays[index]);
            while let Some(arriving) = &current
                && arriving.ray.path_m + arriving.length_m < paths.end_m
            {
                // The limit also ends a ray that is caught between two faces with no room to move.
                current = if paths.reflections.len() < 2 * MAX_SEGMENTS {
                    self.reflect(arriving, importance, paths)
                } else {
                    None
                };
            }
            if let Some(arriving) = current {
                rays[kept] = arriving;
                kept += 1;
            }
        }
        rays.truncate(kept);
    }

    /// Chooses the kind of reflection, and follows the ray to the end of its next segment.
    #[inline(always)]
    fn reflect(
        &mut self,
        arriving: &ArrivingRay,
        importance: Lanes,
        paths: &mut Paths,
    ) -> Option<ArrivingRay> {
        let ArrivingRay {
            ray,
            face,
            hit,
            length_m,
            ..
        } = *arriving;
        let (guide, [choice, u, v]) = (&self.scene.guide, uniform_triple(self.random));
        let weighted = arriving.energy * importance;
        let share = |is_diffuse| (weighted * guide.of(Event::new(face, is_diffuse))).sum();
        let (diffuse, specular) = (share(true), share(false));
        let (lowest, highest) = self.scene.probability_limits[face as usize];
        let probability =
            (diffuse / (diffuse + specular + f32::MIN_POSITIVE)).clamp(lowest, highest);
        let is_diffuse = choice < probability;
        let weight = if is_diffuse {
            probability
        } else {
            1.0 - probability
        }
        .recip();
        let direction = match (&hit, is_diffuse) {
            (Some(hit), true) => lambert_direction(hit.normal, u, v),
            (Some(hit), false) => hit.mirrored(ray.direction),
            (None, true) => uniform_direction(u, v),
            (None, false) => ray.direction,
        };
        let image = match (self.images, ray.image.filter(|_| !is_diffuse), &hit) {
            (Some(tree), Some(image), Some(hit)) => tree.after_reflection(image, hit, direction),
            (_, image, _) => image,
        };
        let reflected = TracedRay {
            origin_m: hit.map_or(ray.origin_m + length_m * ray.direction, |hit| hit.point_m),
            direction,
            path_m: ray.path_m + length_m,
            specular_m: if is_diffuse {
                0.0
            } else {
                ray.specular_m + length_m
            },
            image,
            normal: hit.map(|hit| hit.normal),
        };
        let (event, segment) = (
            Event::new(face, is_diffuse),
            paths.emitted.len() + paths.reflections.len(),
        );
        paths.reflections.push(Reflection {
            parent: arriving.segment,
            event,
            weight: weight * arriving.weight,
        });
        let energy = (arriving.energy * guide.of(event) * Lanes::splat(weight)).flush_to_zero();
        self.advance(reflected, segment as u32, energy, paths)
    }

    /// Follows a ray to the end of its segment, and records what is detected on the way. `None` if
    /// the ray cannot be kept in the room.
    #[inline(always)]
    fn advance(
        &mut self,
        mut ray: TracedRay,
        segment: u32,
        energy: Lanes,
        paths: &mut Paths,
    ) -> Option<ArrivingRay> {
        let mut restarts = 0;
        let (hit, face) = loop {
            if let Some(found) = self.scene.next_face(ray.origin_m, ray.direction) {
                break found;
            }
            if restarts == MAX_RESTARTS {
                return None;
            }
            // A gap is a fault of the model and not an opening, so it must absorb nothing.
            let [_, u, v] = uniform_triple(self.random);
            ray.direction = ray.normal.map_or(uniform_direction(u, v), |normal| {
                lambert_direction(normal, u, v)
            });
            (ray.specular_m, ray.image, restarts) = (0.0, None, restarts + 1);
        };
        let mut arriving = ArrivingRay {
            ray,
            segment,
            length_m: hit.distance_m,
            hit: Some(hit),
            face,
            weight: 1.0,
            energy,
        };
        if self.scene.furniture_per_m > 0.0 {
            let free_m = (-f64::from(uniform_triple(self.random)[0]).ln()
                / self.scene.furniture_per_m) as f32;
            if free_m < hit.distance_m {
                let furniture = self.scene.probability_limits.len() as u32 - 1;
                (arriving.length_m, arriving.hit, arriving.face) = (free_m, None, furniture);
            }
        }
        self.detector
            .detect(&ray, arriving.length_m, |histogram, bin, weight| {
                paths.detections.push(Detection {
                    segment,
                    histogram,
                    bin,
                    weight,
                });
            });
        Some(arriving)
    }

    /// About `wanted` rays of similar importance, with the same expected energy as `rays`. There
    /// are none if no band has any importance.
    fn resampled(
        &mut self,
        rays: &[ArrivingRay],
        importance: Lanes,
        wanted: f32,
    ) -> Vec<ArrivingRay> {
        let share = |ray: &ArrivingRay| (ray.energy * importance).sum();
        let copies_per_share = wanted / rays.iter().map(share).sum::<f32>().max(f32::MIN_POSITIVE);
        // One random number serves the whole roulette (systematic resampling), which keeps the
        // number of survivors steady.
        let mut credit = uniform_triple(self.random)[0];
        let mut resampled = Vec::with_capacity(wanted as usize + 1);
        for ray in rays.iter().filter(|ray| share(ray) > 0.0) {
            let ideal = copies_per_share * share(ray);
            let (copies, factor) = if ideal >= 1.0 {
                (ideal as usize, ideal.floor().recip())
            } else {
                credit += ideal;
                let survivors = credit as usize;
                credit -= survivors as f32;
                (survivors, ideal.recip())
            };
            let copy = ArrivingRay {
                weight: factor * ray.weight,
                energy: Lanes::splat(factor) * ray.energy,
                ..*ray
            };
            resampled.extend(std::iter::repeat_n(copy, copies));
        }
        resampled
    }
}
