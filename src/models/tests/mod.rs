//! The models against their papers, against theory and against each other.

mod closed_forms;
mod meetings;
mod mirrors;
mod properties;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Answer, Effort, Geometry, ParameterReader, find};
use crate::acoustics::{Band, Bandwidth, Climate, Face, Parameter, Room, Shoebox};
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

pub(super) fn answers_with(
    id: &str,
    room: &Room,
    settings: &PredictionSettings,
    effort: Effort,
) -> Vec<Answer> {
    find(id).unwrap().answers(
        room,
        &Geometry::new(room.enclosure.clone()),
        settings,
        effort,
    )
}

pub(super) fn path_variance(shape: Shoebox) -> f64 {
    Geometry::new(shape).path_variance(shape)
}

/// The answer in the room's first band.
pub(super) fn answer(id: &str, room: &Room) -> Answer {
    answers_with(id, room, &PredictionSettings::default(), Effort::Full).remove(0)
}

#[track_caller]
pub(super) fn read(answer: &Answer, room: &Room, parameter: Parameter) -> f64 {
    let value =
        ParameterReader::new(answer, room, 0, &PredictionSettings::default()).value(parameter, &[]);
    value
        .number
        .unwrap_or_else(|| panic!("no {parameter}: {}", value.flags))
}

#[track_caller]
pub(super) fn t30(id: &str, room: &Room) -> f64 {
    read(&answer(id, room), room, Parameter::T30)
}

/// The absorption exponent a that gives this time in a room without air.
pub(super) fn exponent_of(time_s: f64, room: &Room) -> f64 {
    room.sabine_constant_s_per_m() * room.as_box().unwrap().shape.mean_free_path_m()
        / (4.0 * time_s)
}

#[track_caller]
pub(super) fn assert_near(found: f64, expected: f64, share: f64) {
    assert!(
        (found / expected - 1.0).abs() <= share,
        "{found} is not within {share} of {expected}"
    );
}

/// Holds every parameter of two answers together: times within a share, levels within some dB.
#[track_caller]
pub(super) fn assert_alike(
    found: (&Answer, &Room),
    expected: (&Answer, &Room),
    share: f64,
    decibels: f64,
) {
    for parameter in Parameter::PREDICTED {
        let error = parameter.error(
            read(found.0, found.1, parameter),
            read(expected.0, expected.1, parameter),
        );
        let most = if parameter.is_level() {
            decibels
        } else {
            100.0 * share
        };
        assert!(
            error.abs() <= most,
            "{parameter} is off by {error} in {:?}",
            found.1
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

/// Seeded sides and coefficients of rooms from a cell to a small hall, with no face over `most`.
pub(super) fn random_rooms(count: u64, most: f64) -> impl Iterator<Item = ([f64; 3], [f64; 6])> {
    (0..count).map(move |seed| {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let sides_m = [4.0..16.0, 3.0..11.0, 2.5..6.0].map(|range| random.random_range(range));
        (
            sides_m,
            [(); 6].map(|()| 0.03 + (most - 0.03) * random.random::<f64>().powi(2)),
        )
    })
}
