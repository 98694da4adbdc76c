//! The synthetic school of `data/example-school`: its tables as they stand, and responses made for them.
//!
//! The rooms "as built" differ from their listed materials by seeded factors. Particles give each
//! room's decay, and shaped noise turns that into a response at each position.

use std::{fs, io};

use rand::SeedableRng;
use rand_distr::{Distribution, Normal};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::{Files, owned, write};
use crate::acoustics::{Band, Decay, Face, Room};
use crate::audio::synth::{self, ResponseSpec};
use crate::calibrate::fit::{AdjustableRoom, Corrections};
use crate::input::wav::{Encoding, write_wav};
use crate::models::{self, Effort, Geometry};
use crate::settings::Options;
use crate::survey::{self, Material, RoomId, Survey};

macro_rules! example_file {
    ($name:literal) => {
        (
            $name,
            include_str!(concat!("../../data/example-school/", $name)),
        )
    };
}

const RESPONSES: (&str, &str) = example_file!("responses.csv");
const TEXTS: [(&str, &str); 7] = [
    example_file!("README.md"),
    example_file!("survey.toml"),
    example_file!("rooms.csv"),
    example_file!("surfaces.csv"),
    example_file!("materials.csv"),
    example_file!("objects.csv"),
    RESPONSES,
];
const FREE_FIELD: (&str, f64) = ("ir/free-field.wav", 3.0);

const SEED: u64 = 1;
/// The lowest common rate that holds the 8 kHz octave, which STI needs.
const SAMPLE_RATE_HZ: u32 = 24_000;
/// The nearest direct sound stays under full scale.
const AMPLITUDE_AT_10_M: f64 = 0.15;
/// About one step of 16 bits.
const NOISE_RMS: f64 = 4e-5;
/// The spread of a material's true absorption about its listed one, as a natural logarithm.
const MATERIAL_SPREAD: f64 = 0.12;
/// The true coefficients of the material that the survey lists as unknown, from 125 to 4000 Hz.
const UNKNOWN_ABSORPTION: [f64; 6] = [0.22, 0.38, 0.52, 0.45, 0.36, 0.3];
/// Skirting, radiators and lamps make real surfaces scatter at least this much.
const LEAST_SCATTERING: f64 = 0.15;

/// How long each room's responses are: past the point where its decay meets the noise.
fn duration_s(room: &str) -> f64 {
    match room {
        "classroom bare" => 2.6,
        "dining hall" | "music room" => 1.8,
        _ => 1.05,
    }
}

#[derive(serde::Deserialize)]
struct Position {
    room: String,
    file: String,
    distance_m: f64,
}

pub(super) fn files() -> io::Result<Files> {
    let scratch = tempfile::tempdir()?;
    let mut files = owned(&TEXTS);
    write(scratch.path(), &files)?;
    let found = survey::find(&[scratch.path().to_owned()], &Options::default())
        .0
        .pop()
        .ok_or(io::ErrorKind::NotFound)?;
    let (mut survey, _) =
        survey::read_inventories(&found, &Options::default()).map_err(io::Error::other)?;
    survey.materials.iter_mut().for_each(as_built);

    let positions: Vec<Position> = csv::Reader::from_reader(RESPONSES.1.as_bytes())
        .deserialize()
        .collect::<Result<_, _>>()?;
    let numbered: Vec<(u64, &Position)> = (SEED..).zip(&positions).collect();
    let rooms: Vec<_> = numbered.chunk_by(|a, b| a.1.room == b.1.room).collect();
    let recorded = rooms
        .par_iter()
        .map(|positions| record(&survey, positions))
        .collect::<Option<Vec<_>>>();
    let mut sounds = recorded
        .ok_or_else(|| io::Error::other("a room of the example has no decay"))?
        .concat();
    sounds.push((
        FREE_FIELD.0,
        synth::free_field(&spec(FREE_FIELD.1, 0.25, Vec::new(), 0)),
    ));
    for (name, samples) in sounds {
        let path = scratch.path().join("response.wav");
        write_wav(&path, &[samples], SAMPLE_RATE_HZ, Encoding::Integer(16))?;
        files.push((name.to_owned(), fs::read(path)?));
    }
    Ok(files)
}

/// Moves a material off its listed values, by a factor and a tilt that its name seeds.
fn as_built(material: &mut Material) {
    let seed = material.name.bytes().fold(SEED, |seed, byte| {
        seed.wrapping_mul(31).wrapping_add(byte.into())
    });
    let draws: Vec<f64> = Normal::new(0.0, MATERIAL_SPREAD)
        .into_iter()
        .flat_map(|normal| {
            normal
                .sample_iter(Xoshiro256PlusPlus::seed_from_u64(seed))
                .take(2)
        })
        .collect();
    let listed = material
        .absorption
        .take()
        .unwrap_or_else(|| UNKNOWN_ABSORPTION.to_vec());
    let moved = |(band, value): (usize, f64)| {
        (value * (draws[0] + draws[1] * (band as f64 - 2.5) / 5.0).exp()).min(0.95)
    };
    material.absorption = Some(listed.into_iter().enumerate().map(moved).collect());
    material
        .scattering
        .iter_mut()
        .for_each(|value| *value = value.max(LEAST_SCATTERING));
}

/// The responses of one room's positions, each with its own seed.
fn record<'a>(
    survey: &Survey,
    positions: &[(u64, &'a Position)],
) -> Option<Vec<(&'a str, Vec<f32>)>> {
    let id = survey
        .rooms
        .iter()
        .position(|room| *room.name == positions[0].1.room)?;
    let room = unoccupied(survey, id)?;
    let answers = models::find("monte-carlo")?.answers(
        &room,
        &Geometry::new(room.enclosure.clone()),
        &survey.settings.prediction,
        Effort::Full,
    );
    let decays: Vec<_> = survey
        .bands
        .iter()
        .zip(answers)
        .map(|(&band, answer)| Some((band, answer.decay?)))
        .collect::<Option<_>>()?;
    let response = |&(seed, position): &(u64, &'a Position)| {
        (
            position.file.as_str(),
            synth::response(&spec(
                position.distance_m,
                duration_s(&position.room),
                decays.clone(),
                seed,
            )),
        )
    };
    Some(positions.iter().map(response).collect())
}

fn spec(distance_m: f64, duration_s: f64, decays: Vec<(Band, Decay)>, seed: u64) -> ResponseSpec {
    ResponseSpec {
        sample_rate_hz: SAMPLE_RATE_HZ,
        duration_s,
        distance_m,
        speed_of_sound_m_s: crate::acoustics::Climate::default().speed_of_sound_m_s(),
        amplitude_at_10_m: AMPLITUDE_AT_10_M,
        decays,
        noise_rms: NOISE_RMS,
        seed,
    }
}

/// A room as it was measured: furnished, with what its inventory does not list, and without its
/// `in-use` objects. Particles know nothing of furniture, so its A_sc becomes scattering on the
/// walls, which takes sound out of the grazing field at the same rate.
fn unoccupied(survey: &Survey, id: RoomId) -> Option<Room> {
    let mut room =
        AdjustableRoom::new(survey, id, &survey.rooms[id])?.for_forecast(&Corrections::default());
    let walls_m2 = room.enclosure.as_box()?.wall_area_m2();
    for wall in room
        .surfaces
        .iter_mut()
        .filter(|surface| Face::WALLS.map(Into::into).contains(&surface.face))
    {
        for (scattering, area_m2) in wall
            .scattering
            .iter_mut()
            .zip(&room.objects.scattering_area_m2)
        {
            *scattering = 1.0 - (1.0 - *scattering) * (-area_m2 / walls_m2).exp();
        }
    }
    Some(room)
}
