//! The tracer for polygons against theory, against the exact image sources of a box, and against the
//! tracer for boxes.

mod shapes;

use std::f64::consts::{PI, TAU};

use glam::{DVec3, Vec3};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::boundary::BoundaryPoints;
use super::echogram::bin_of_delay;
use super::population::{BatchTracer, Detector, RayScene, Schedule, TracedRay, uniform_triple};
use super::room_decay::rays_in_volume;
use super::*;
use crate::acoustics::flags::ModelFlag;
use crate::acoustics::{
    Decay, MODULATION_HZ, Parameter, PerParameter, Room, SIXTY_DB_NEPERS, modulation_transfer_index,
};
use crate::geometry::{RayCaster, Triangle, uniform_direction};
use crate::models::tests::{assert_alike, assert_near, random_rooms, room, run};
use shapes::{TestShape, room_in, turned};

const UNEVEN: [f64; 6] = [0.1, 0.15, 0.2, 0.1, 0.25, 0.4];

fn trace(room: &Room, source_m: DVec3, receivers_m: &[DVec3], seed: u64) -> TracedSource {
    let polyhedron = room.enclosure.polyhedron().unwrap();
    let receivers = ReceiverSet::new(&room.enclosure, &polyhedron, receivers_m);
    TracedSource::new(
        room,
        &polyhedron,
        (source_m, &receivers),
        TracingEffort::Seats,
        seed,
    )
}

/// For each receiver and band, the mean of each parameter over six seeds. That leaves about 0.04 dB
/// and 0.6 % of noise, so that a bias shows.
fn values(room: &Room, source_m: DVec3, receivers_m: &[DVec3]) -> Vec<Vec<PerParameter<f64>>> {
    let runs: Vec<_> = (0..6)
        .map(|seed| trace(room, source_m, receivers_m, seed).echograms(room))
        .collect();
    let at = |receiver: usize, band: usize| {
        let runs: Vec<_> = runs
            .iter()
            .map(|run| run[receiver][band].parameters())
            .collect();
        PerParameter::from_fn(|parameter| {
            runs.iter().map(|run| run[parameter].unwrap()).sum::<f64>() / 6.0
        })
    };
    (0..receivers_m.len())
        .map(|receiver| {
            (0..room.bands.len())
                .map(|band| at(receiver, band))
                .collect()
        })
        .collect()
}

#[track_caller]
fn assert_agree(
    actual: &PerParameter<f64>,
    expected: &PerParameter<f64>,
    percent: f64,
    decibels: f64,
) {
    for &parameter in Parameter::ALL {
        let error = parameter.error(actual[parameter], expected[parameter]);
        let limit = if parameter.is_level() {
            decibels
        } else {
            percent
        };
        assert!(
            error.abs() <= limit,
            "{parameter} is off by {error:.3}: {actual:.3?} for {expected:.3?}"
        );
    }
}

#[test]
fn the_first_hit_is_the_nearest_of_all_triangles() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut point_m = || 10.0 * Vec3::from(uniform_triple(&mut random)).as_dvec3();
    let triangles: Vec<Triangle> = (0..2000)
        .map(|_| point_m())
        .collect::<Vec<_>>()
        .into_iter()
        .map(|corner_m| {
            Triangle([
                corner_m,
                corner_m + 0.1 * point_m(),
                corner_m - 0.1 * point_m(),
            ])
        })
        .collect();
    let (caster, mut hits) = (RayCaster::new(&triangles), 0);
    for _ in 0..500 {
        let (origin_m, towards_m) = (point_m(), point_m());
        let direction = uniform_direction(0.1 * towards_m.x as f32, 0.1 * towards_m.y as f32);
        // Möller and Trumbore's test, in double precision.
        let distance_m = |Triangle([a, b, c]): &Triangle| {
            let (first, second, offset, direction) =
                (b - a, c - a, origin_m - a, direction.as_dvec3());
            let determinant = first.dot(direction.cross(second));
            let [u, v, t] = [
                offset.dot(direction.cross(second)),
                direction.dot(offset.cross(first)),
                second.dot(offset.cross(first)),
            ]
            .map(|product| product / determinant);
            (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0).then_some(t)
        };
        let all = triangles
            .iter()
            .enumerate()
            .filter_map(|(index, triangle)| Some((index, distance_m(triangle)?)));
        let nearest = all.min_by(|a, b| a.1.total_cmp(&b.1));
        let found = caster.first_hit(caster.to_local_m(origin_m), direction, f32::INFINITY);
        assert_eq!(
            found.map(|hit| hit.triangle),
            nearest.map(|(index, _)| index)
        );
        if let Some((hit, (_, distance_m))) = found.zip(nearest) {
            assert!((f64::from(hit.distance_m) - distance_m).abs() < 1e-3);
            hits += 1;
        }
    }
    assert!(hits > 200);
}

/// The lengths of the whole free paths that start within a fixed length of path.
struct FreePathDetector(Vec<f64>);

impl Detector for FreePathDetector {
    fn detect(&mut self, ray: &TracedRay, length_m: f32, _: impl FnMut(u16, u16, f32)) {
        if (40.0..400.0).contains(&ray.path_m) {
            self.0.push(length_m.into());
        }
    }
}

#[test]
fn the_mean_free_path_is_4v_over_s_in_an_l_and_in_a_sphere() {
    // In a sphere, Lambert's law gives the paths the relative variance 1/8.
    for (shape, area_m2, variance) in [
        (TestShape::letter_l(), 306.0, None),
        (TestShape::sphere(4.0), 64.0 * PI, Some(0.125)),
    ] {
        let room = shape.room([0.01; 6], &[1.0]);
        let polyhedron = room.enclosure.polyhedron().unwrap();
        let (scene, mut detector) = (
            RayScene::new(&room, &polyhedron, false),
            FreePathDetector(Vec::new()),
        );
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        for _ in 0..4 {
            let emitted = rays_in_volume(&scene, &BoundaryPoints::new(&polyhedron), random);
            let mut tracer = BatchTracer {
                scene: &scene,
                images: None,
                detector: &mut detector,
                random,
            };
            tracer.trace(
                &emitted,
                Schedule {
                    early_m: 400.0,
                    late_share: 1.0,
                    range_db: 0.0,
                },
            );
        }
        let moment = |power| {
            detector
                .0
                .iter()
                .map(|path_m| path_m.powi(power))
                .sum::<f64>()
                / detector.0.len() as f64
        };
        assert_near(moment(1), 4.0 * shape.volume_m3 / area_m2, 0.01);
        if let Some(variance) = variance {
            assert_near(moment(2) / moment(1).powi(2) - 1.0, variance, 0.03);
        }
    }
}

#[test]
fn a_box_of_triangles_decays_as_the_box_does() {
    let classroom = ([9.0, 7.0, 3.0], [0.05, 0.05, 0.05, 0.1, 0.05, 0.8]);
    for (index, (sides_m, absorption)) in random_rooms(7, 0.7).chain([classroom]).enumerate() {
        let scattering = [0.05, 0.3, 1.0, 0.1][index % 4];
        let (in_box, in_polygons) = (
            room(sides_m, absorption, scattering),
            TestShape::of_box(sides_m).room(absorption, &[scattering]),
        );
        let traced = run("monte-carlo", &in_polygons);
        assert!(!traced.flags.contains(ModelFlag::EquivalentBox));
        assert_alike(
            (&traced, &in_polygons),
            (&run("monte-carlo", &in_box), &in_box),
            0.02,
            0.2,
        );
    }
}

/// The parameters from every image of a source in a box within 400 m (Allen and Berkley 1979).
fn exact_values(
    sides_m: [f64; 3],
    absorption: [f64; 6],
    source_m: DVec3,
    receiver_m: DVec3,
    speed_m_s: f64,
) -> PerParameter<f64> {
    let along = |axis: usize| {
        let reach = (200.0 / sides_m[axis]) as i32;
        let images = (-reach..=reach).flat_map(|period| [0, 1].map(|mirrored| (period, mirrored)));
        let image = |(period, mirrored): (i32, i32)| {
            let position_m = f64::from(1 - 2 * mirrored) * source_m[axis]
                + 2.0 * f64::from(period) * sides_m[axis];
            let kept = (1.0 - absorption[2 * axis]).powi((period - mirrored).abs())
                * (1.0 - absorption[2 * axis + 1]).powi(period.abs());
            ((position_m - receiver_m[axis]).powi(2), kept)
        };
        images.map(image).collect::<Vec<_>>()
    };
    // The energy in each millisecond after the direct sound.
    let (mut energies, mut moment_s) = (vec![0.0; 1000], 0.0);
    let [xs, ys, zs] = [0, 1, 2].map(along);
    for (x, y) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
        for z in &zs {
            let (squared_m2, kept) = (x.0 + y.0 + z.0, x.1 * y.1 * z.1);
            let delay_s = (squared_m2.sqrt() - source_m.distance(receiver_m)).max(0.0) / speed_m_s;
            if let Some(energy) = energies.get_mut((1e3 * delay_s) as usize) {
                *energy += 100.0 * kept / squared_m2;
                moment_s += delay_s * 100.0 * kept / squared_m2;
            }
        }
    }
    let after = |ms: usize| energies[ms..].iter().sum::<f64>();
    let decay = Decay::sampled(1e-3, (0..1000).map(after)).unwrap();
    PerParameter::from_fn(|parameter| match parameter {
        Parameter::C50 => 10.0 * (after(0) / after(50) - 1.0).log10(),
        Parameter::C80 => 10.0 * (after(0) / after(80) - 1.0).log10(),
        Parameter::D50 => 1.0 - after(50) / after(0),
        Parameter::Ts => 1e3 * moment_s / after(0),
        Parameter::G => 10.0 * after(0).log10(),
        _ => decay.time_s(parameter.decay_range().unwrap()).unwrap(),
    })
}

#[test]
fn where_nothing_scatters_a_seat_hears_the_exact_image_sources() {
    let (sides_m, absorption) = ([9.0, 7.0, 4.0], [0.25, 0.3, 0.2, 0.25, 0.15, 0.2]);
    let room = TestShape::of_box(sides_m).room(absorption, &[0.0]);
    // The second source sends reflections to its first receiver exactly by way of the room's edges.
    let placings = [
        ([2.1, 2.6, 1.5], [[6.3, 4.4, 1.2], [4.0, 5.5, 1.7]]),
        ([2.25, 1.75, 1.0], [[4.5, 3.5, 2.0], [6.75, 1.75, 1.0]]),
    ];
    for (source_m, receivers_m) in placings {
        let (source_m, receivers_m) = (DVec3::from(source_m), receivers_m.map(DVec3::from));
        for (traced, receiver_m) in values(&room, source_m, &receivers_m)
            .iter()
            .zip(receivers_m)
        {
            assert_agree(
                &traced[0],
                &exact_values(
                    sides_m,
                    absorption,
                    source_m,
                    receiver_m,
                    room.speed_of_sound_m_s,
                ),
                2.0,
                0.2,
            );
        }
    }
}

#[test]
fn a_diffusely_reflecting_sphere_has_the_diffuse_fields_strength() {
    // A source at the centre and each reflection light the whole sphere evenly, so the reflected energy is 4 (1 − α) / Sα.
    let (room, receivers_m) = (
        TestShape::sphere(5.0).room([0.2; 6], &[1.0]),
        [DVec3::new(-2.0, 1.0, 0.5), DVec3::new(0.0, 0.0, -4.0)],
    );
    let source_m = DVec3::ZERO;
    for (traced, receiver_m) in values(&room, source_m, &receivers_m)
        .iter()
        .zip(receivers_m)
    {
        let energy = 100.0 / source_m.distance_squared(receiver_m)
            + 400.0 * PI * 4.0 * 0.8 / (100.0 * PI * 0.2);
        assert!(
            (traced[0][Parameter::G] - 10.0 * energy.log10()).abs() < 0.05,
            "{traced:?}"
        );
    }
}

#[test]
fn turning_reversing_or_dividing_the_faces_changes_nothing() {
    let (source_m, receivers_m) = (
        DVec3::new(9.0, 2.0, 1.5),
        [DVec3::new(3.0, 3.0, 1.2), DVec3::new(2.0, 9.0, 1.2)],
    );
    let with_edges = |enclosure| {
        let mut room = room_in(enclosure, UNEVEN, &[0.1]);
        EdgeScattering::new(&room, &room.enclosure.polyhedron().unwrap()).add_to(&mut room);
        room
    };
    let plain = with_edges(TestShape::letter_l().enclosure(usize::MAX));
    let changed = with_edges(
        TestShape::letter_l()
            .divided()
            .divided()
            .moved(turned)
            .enclosure(3),
    );
    let traced = trace(&plain, source_m, &receivers_m, 0);
    assert!(traced.has_direct_sound(0) && !traced.has_direct_sound(1));
    let after = values(&changed, turned(source_m), &receivers_m.map(turned));
    for (before, after) in values(&plain, source_m, &receivers_m).iter().zip(after) {
        assert_agree(&after[0], &before[0], 2.5, 0.2);
    }
}

#[test]
fn bands_that_share_their_paths_get_what_each_would_alone() {
    // Nine bands need two vectors, and one of them does not guide the paths.
    let (shape, scattering) = (
        TestShape::letter_l(),
        [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0],
    );
    let (source_m, receiver_m) = (DVec3::new(9.0, 2.0, 1.5), [DVec3::new(3.0, 3.0, 1.2)]);
    let together = values(&shape.room(UNEVEN, &scattering), source_m, &receiver_m);
    for band in [0, 7, 8] {
        let alone = values(
            &shape.room(UNEVEN, &scattering[band..=band]),
            source_m,
            &receiver_m,
        );
        assert_agree(&together[0][band], &alone[0][0], 2.5, 0.2);
    }
}

#[test]
fn stored_paths_serve_other_absorption() {
    let (source_m, receiver_m, sides_m) = (
        DVec3::new(2.1, 2.6, 1.5),
        DVec3::new(6.3, 4.4, 1.2),
        [9.0, 7.0, 4.0],
    );
    let (shape, treated) = (
        TestShape::of_box(sides_m),
        [0.25, 0.3, 0.2, 0.25, 0.15, 0.2],
    );
    let traced = trace(&shape.room([0.15; 6], &[0.0]), source_m, &[receiver_m], 0);
    let found = traced.echograms(&shape.room(treated, &[0.0]))[0][0].parameters();
    // One seed has more noise than the mean of six.
    assert_agree(
        &PerParameter(found.0.map(Option::unwrap)),
        &exact_values(sides_m, treated, source_m, receiver_m, 343.2),
        4.0,
        0.35,
    );
}

#[test]
fn neither_furniture_nor_a_gap_absorbs() {
    // With hard faces only the air absorbs, so T = 6 ln 10 / mc whatever the paths are.
    let mut shape = TestShape::of_box([8.0, 6.0, 3.0])
        .divided()
        .divided()
        .divided();
    shape.triangles.swap_remove(100);
    let mut room = shape.room([0.0; 6], &[0.2]);
    (
        room.air_attenuation_per_m[0],
        room.objects.scattering_area_m2[0],
    ) = (0.02, 15.0);
    let found = values(
        &room,
        DVec3::new(2.0, 2.0, 1.5),
        &[DVec3::new(6.0, 4.0, 1.2)],
    );
    assert_near(
        found[0][0][Parameter::T30],
        SIXTY_DB_NEPERS / (0.02 * 343.2),
        0.01,
    );
}

#[test]
fn furniture_takes_sound_out_of_the_grazing_field() {
    // Furniture scatters specular sound at the rate c A_sc / 2V (Nilsson and Arvidsson 2021, eq. 39).
    // Sound that is scattered forwards arrives just after an echo. So the echoes of both ends are
    // placed at the very end of their bin, and the bin before gives the other scattered sound.
    let mut room = TestShape::of_box([30.0, 3.0, 3.0]).room([0.0, 0.0, 1.0, 1.0, 1.0, 1.0], &[0.0]);
    let (source_m, receiver_m) = (DVec3::new(10.29, 1.5, 1.5), [DVec3::new(19.71, 1.5, 1.5)]);
    let first_echoes = |room: &Room| {
        let echogram = trace(room, source_m, &receiver_m, 0)
            .echograms(room)
            .remove(0)
            .remove(0);
        let (bins, bin) = (&echogram.bins, usize::from(bin_of_delay(20.58 / 343.2)));
        (echogram.direct, bins[bin] - bins[bin - 1])
    };
    let bare = first_echoes(&room);
    room.objects.scattering_area_m2[0] = 10.0;
    let furnished = first_echoes(&room);
    assert_near(furnished.0, (10.0_f64 / 9.42).powi(2), 1e-5);
    assert_near(bare.1, 2.0 * (10.0_f64 / 30.0).powi(2), 0.01);
    assert_near(
        furnished.1 / bare.1,
        (-30.0 * 10.0 / (2.0 * 270.0_f64)).exp(),
        0.02,
    );
}

#[test]
fn a_room_that_absorbs_nothing_gets_no_values() {
    let room = TestShape::of_box([40.0, 30.0, 20.0]).room([0.0; 6], &[0.5]);
    let echograms = trace(&room, DVec3::splat(5.0), &[DVec3::splat(12.0)], 0).echograms(&room);
    assert_eq!(echograms[0][0].parameters(), PerParameter::default());
    assert_eq!(run("monte-carlo", &room).decay, None);
}

#[test]
fn an_exponential_echogram_has_the_textbook_values() {
    let (time_s, rate_per_s) = (1.2, SIXTY_DB_NEPERS / 1.2);
    let mut bins = vec![0.0; usize::from(bin_of_delay(2.0))];
    for step in 0..19_000 {
        let delay_s = (f64::from(step) + 0.5) * 1e-4;
        bins[usize::from(bin_of_delay(delay_s as f32))] +=
            1e-4 * rate_per_s * (-rate_per_s * delay_s).exp();
    }
    let echogram = Echogram { direct: 0.0, bins };
    let expected = PerParameter::from_fn(|parameter| match parameter {
        Parameter::C50 => 10.0 * (0.05 * rate_per_s).exp_m1().log10(),
        Parameter::C80 => 10.0 * (0.08 * rate_per_s).exp_m1().log10(),
        Parameter::D50 => -(-0.05 * rate_per_s).exp_m1(),
        Parameter::Ts => 1e3 / rate_per_s,
        Parameter::G => 0.0,
        _ => time_s,
    });
    assert_agree(
        &PerParameter(echogram.parameters().0.map(Option::unwrap)),
        &expected,
        0.2,
        0.01,
    );
    // Schroeder's m(F) = 1 / √(1 + (2πFT / 13.8)²).
    let modulations = MODULATION_HZ.map(|hz| (TAU * hz / rate_per_s).hypot(1.0).recip());
    assert_near(
        echogram.modulation_transfer_index().unwrap(),
        modulation_transfer_index(modulations),
        0.003,
    );
}

#[test]
fn edges_scatter_a_strip_of_half_a_wavelength_and_right_angled_corners_nothing() {
    let scattering = |shape: &TestShape| {
        let mut room = shape.room([0.1; 6], &[0.0]);
        EdgeScattering::new(&room, &room.enclosure.polyhedron().unwrap()).add_to(&mut room);
        let scattering_m2 = room
            .surfaces
            .iter()
            .map(|surface| surface.area_m2 * surface.scattering[0]);
        (scattering_m2.sum::<f64>(), room.wavelength_m(0))
    };
    assert_eq!(
        scattering(&TestShape::of_box([9.0, 7.0, 3.0]).divided().moved(turned)).0,
        0.0
    );
    // A sheet of 4 × 4 m has 16 m of edge on each of its two sides.
    let mut with_sheet = TestShape::of_box([6.0, 6.0, 2.0]);
    let [a, b, c, d] =
        [(1.0, 1.0), (5.0, 1.0), (5.0, 5.0), (1.0, 5.0)].map(|(x, y)| DVec3::new(x, y, 1.0));
    let lifted = |corners: [DVec3; 3]| Triangle(corners.map(|corner| corner + 1e-3 * DVec3::Z));
    with_sheet.triangles.extend(
        [
            lifted([a, b, c]),
            lifted([a, c, d]),
            Triangle([c, b, a]),
            Triangle([d, c, a]),
        ]
        .map(|triangle| (triangle, 0)),
    );
    let (scattering_m2, wavelength_m) = scattering(&with_sheet);
    assert_near(scattering_m2, 32.0 * wavelength_m / 2.0, 0.2);
}
