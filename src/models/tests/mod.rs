//! The models against their papers, against theory and against each other.

mod closed_forms;
mod cross_checks;
mod enclosures;
mod properties;
mod specular;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::geometry::free_path::relative_variance;
use super::{Accuracy, Diagnostics, GeometryCache, ModelResult, ParameterEvaluator, find};
use crate::acoustics::{Band, Bandwidth, BoxRoom, Climate, Face, Parameter, Room, Shoebox};
use crate::models::settings::PredictionSettings;

/// A room without air in one octave. The coefficients are in the order of `Face::ALL`.
pub(super) fn room_at(
    hz: u32,
    sides_m: [f64; 3],
    absorption: [f64; 6],
    scattering: [f64; 6],
) -> Room {
    let shape = Shoebox::new(sides_m[0], sides_m[1], sides_m[2]).unwrap();
    let empty = Room::new(
        shape,
        Climate::default(),
        &Band::range(Bandwidth::Octave, hz, hz),
    );
    Face::ALL.iter().fold(empty.without_air(), |room, &face| {
        room.with_face(
            face,
            &[absorption[face as usize]],
            &[scattering[face as usize]],
        )
        .unwrap()
    })
}

pub(super) fn room(sides_m: [f64; 3], absorption: [f64; 6], scattering: f64) -> Room {
    room_at(1000, sides_m, absorption, [scattering; 6])
}

pub(super) fn run_with(
    id: &str,
    room: &Room,
    settings: &PredictionSettings,
    accuracy: Accuracy,
) -> Vec<ModelResult> {
    find(id).unwrap().run(
        room,
        &GeometryCache::new(room.enclosure.clone()),
        settings,
        accuracy,
    )
}

/// The model's diagnostics for the room's first band.
pub(super) fn diagnostics(id: &str, room: &Room) -> Option<Diagnostics> {
    let geometry = GeometryCache::new(room.enclosure.clone());
    find(id)
        .unwrap()
        .diagnostics(room, &geometry, &PredictionSettings::default(), 0)
}

#[track_caller]
pub(super) fn boxed(room: &Room) -> BoxRoom<'_> {
    room.as_box().expect("the room is a box")
}

#[track_caller]
pub(super) fn shape_of(room: &Room) -> Shoebox {
    boxed(room).shape
}

/// The model's result in the room's first band.
pub(super) fn run(id: &str, room: &Room) -> ModelResult {
    run_with(id, room, &PredictionSettings::default(), Accuracy::Full).remove(0)
}

#[track_caller]
pub(super) fn value_of(result: &ModelResult, room: &Room, parameter: Parameter) -> f64 {
    let value = ParameterEvaluator::new(result, room, 0, &PredictionSettings::default())
        .value(parameter, &[]);
    value
        .number
        .unwrap_or_else(|| panic!("no {parameter}: {}", value.flags))
}

#[track_caller]
pub(super) fn t30(id: &str, room: &Room) -> f64 {
    value_of(&run(id, room), room, Parameter::T30)
}

/// The absorption exponent a that gives this time in a room without air.
pub(super) fn exponent_of(time_s: f64, room: &Room) -> f64 {
    room.sabine_constant_s_per_m() * shape_of(room).mean_free_path_m() / (4.0 * time_s)
}

#[track_caller]
pub(super) fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual / expected - 1.0).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

/// Asserts that two results agree in every parameter: times within a relative tolerance, and levels
/// within some decibels.
#[track_caller]
pub(super) fn assert_alike(
    actual: (&ModelResult, &Room),
    expected: (&ModelResult, &Room),
    tolerance: f64,
    decibels: f64,
) {
    for parameter in Parameter::PREDICTED {
        let error = parameter.error(
            value_of(actual.0, actual.1, parameter),
            value_of(expected.0, expected.1, parameter),
        );
        let max = if parameter.is_level() {
            decibels
        } else {
            100.0 * tolerance
        };
        assert!(
            error.abs() <= max,
            "{parameter} is off by {error} in {:?}",
            actual.1
        );
    }
}

/// Sakuma's Table I: the sides, and the coefficient of each pair of faces.
pub(super) fn sakuma_case(name: &str, hz: u32, scattering: f64) -> Room {
    let (sides_m, [x, y, z]) = match name {
        "1a" => ([10.0; 3], [0.35; 3]),
        "1b" => ([10.0; 3], [0.15, 0.3, 0.6]),
        "2a" => ([20.0, 10.0, 5.0], [0.3; 3]),
        _ => ([20.0, 10.0, 5.0], [0.1, 0.2, 0.4]),
    };
    room_at(hz, sides_m, [x, x, y, y, z, z], [scattering; 6])
}

/// The sides and absorption coefficients of random rooms, from a small office to a small hall, with
/// no coefficient over `max`. They are the same in every run.
pub(super) fn random_rooms(count: u64, max: f64) -> impl Iterator<Item = ([f64; 3], [f64; 6])> {
    (0..count).map(move |seed| {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let sides_m = [4.0..16.0, 3.0..11.0, 2.5..6.0].map(|range| random.random_range(range));
        (
            sides_m,
            [(); 6].map(|()| 0.03 + (max - 0.03) * random.random::<f64>().powi(2)),
        )
    })
}
