//! Makes the synthetic school of `data/example-school`: its tables are copied, and its impulse
//! responses are computed.
//!
//! 1. Each material gets "as built" coefficients, which differ from the listed ones as those of a
//!    real room do, so that the survey's fit has something to find.
//! 2. The `monte-carlo` model gives each room's decay in each band.
//! 3. Noise that is shaped by those decays, with a direct sound and a noise floor, gives the
//!    response at each position.
//!
//! All random numbers are seeded, so the example is the same each time. The constants are chosen by
//! judgement to make a plausible school.

use std::{fs, io};

use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::files::{NewFiles, text_files, write_new_files};
use crate::acoustics::{Band, Decay, Face, Room};
use crate::audio::synth::{self, ResponseSpec};
use crate::calibrate::fit::{AdjustableRoom, Corrections};
use crate::input::wav::{WavEncoding, write_wav};
use crate::models::{self, Accuracy, GeometryCache};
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
const TEXT_FILES: [(&str, &str); 7] = [
    example_file!("README.md"),
    example_file!("survey.toml"),
    example_file!("rooms.csv"),
    example_file!("surfaces.csv"),
    example_file!("materials.csv"),
    example_file!("objects.csv"),
    RESPONSES,
];
/// The free-field response, which is the reference for the strength G.
const FREE_FIELD_FILE: &str = "ir/free-field.wav";
/// It must equal `reference_distance_m` in the example's `survey.toml`.
const FREE_FIELD_DISTANCE_M: f64 = 3.0;
const FREE_FIELD_DURATION_S: f64 = 0.25;
const FREE_FIELD_SEED: u64 = 0;

/// The seed of the first position, and the starting value of the materials' seeds.
const SEED: u64 = 1;
/// The lowest common rate that holds the 8 kHz octave, which STI needs.
const SAMPLE_RATE_HZ: u32 = 24_000;
/// The direct sound's amplitude, low enough that the nearest position does not clip.
const AMPLITUDE_AT_10_M: f64 = 0.15;
/// The noise floor, which is about one quantisation step of a 16-bit file.
const NOISE_RMS: f64 = 4e-5;
/// The standard deviation of ln(as-built coefficient / listed coefficient), which is about 12 %.
const LOG_ABSORPTION_SD: f64 = 0.12;
/// No as-built absorption coefficient is above this.
const MAX_ABSORPTION: f64 = 0.95;
/// The coefficients, in the octaves from 125 to 4000 Hz, that stand in for the listed ones of the
/// material that the survey has as unknown.
const UNKNOWN_ABSORPTION: [f64; 6] = [0.22, 0.38, 0.52, 0.45, 0.36, 0.3];
/// Every surface gets at least this scattering coefficient, for its skirting, radiators and lamps.
const MIN_SCATTERING: f64 = 0.15;

/// The length of a room's responses, chosen to go past the point where its decay meets the noise.
fn duration_s(room: &str) -> f64 {
    match room {
        "classroom bare" => 2.6,
        "dining hall" | "music room" => 1.8,
        _ => 1.05,
    }
}

/// A row of the example's `responses.csv`.
#[derive(serde::Deserialize)]
struct ExamplePosition {
    room: String,
    file: String,
    distance_m: f64,
}

/// All the files of the example.
pub(super) fn files() -> io::Result<NewFiles> {
    // The survey reader takes a folder, so the tables are first written to a temporary one.
    let scratch = tempfile::tempdir()?;
    let mut files = text_files(&TEXT_FILES);
    write_new_files(scratch.path(), &files)?;
    let location = survey::find(&[scratch.path().to_owned()], &Options::default())
        .0
        .pop()
        .ok_or(io::ErrorKind::NotFound)?;
    let (mut survey, _) =
        survey::read_inventories(&location, &Options::default()).map_err(io::Error::other)?;
    survey.materials.iter_mut().for_each(make_as_built);

    let positions: Vec<ExamplePosition> = csv::Reader::from_reader(RESPONSES.1.as_bytes())
        .deserialize()
        .collect::<Result<_, _>>()?;
    let seeded: Vec<(u64, &ExamplePosition)> = (SEED..).zip(&positions).collect();
    let rooms: Vec<_> = seeded.chunk_by(|a, b| a.1.room == b.1.room).collect();
    let per_room = rooms
        .par_iter()
        .map(|positions| room_responses(&survey, positions))
        .collect::<Option<Vec<_>>>();
    let mut responses = per_room
        .ok_or_else(|| io::Error::other("a room of the example has no decay"))?
        .concat();
    responses.push((
        FREE_FIELD_FILE,
        synth::free_field(&response_spec(
            FREE_FIELD_DISTANCE_M,
            FREE_FIELD_DURATION_S,
            Vec::new(),
            FREE_FIELD_SEED,
        )),
    ));
    for (name, samples) in responses {
        let path = scratch.path().join("response.wav");
        write_wav(&path, &[samples], SAMPLE_RATE_HZ, WavEncoding::Integer(16))?;
        files.push((name.to_owned(), fs::read(path)?));
    }
    Ok(files)
}

/// Replaces a material's listed coefficients α by as-built ones, α exp(a + b x).
///
/// x runs from −0.5 in the lowest octave to 0.5 in the highest. The offset a and the slope b are
/// normal random numbers. Their seed is a hash of the material's name, so that adding a material to
/// the example changes no other.
fn make_as_built(material: &mut Material) {
    /// The customary multiplier of a polynomial string hash.
    const HASH_MULTIPLIER: u64 = 31;
    const LAST_BAND: f64 = (UNKNOWN_ABSORPTION.len() - 1) as f64;

    let seed = material.name.bytes().fold(SEED, |seed, byte| {
        seed.wrapping_mul(HASH_MULTIPLIER).wrapping_add(byte.into())
    });
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut draw = || LOG_ABSORPTION_SD * Distribution::<f64>::sample(&StandardNormal, &mut random);
    let (offset, slope) = (draw(), draw());
    let listed = material
        .absorption
        .take()
        .unwrap_or_else(|| UNKNOWN_ABSORPTION.to_vec());
    let as_built = |(band, absorption): (usize, f64)| {
        let log_factor = offset + slope * (band as f64 - LAST_BAND / 2.0) / LAST_BAND;
        (absorption * log_factor.exp()).min(MAX_ABSORPTION)
    };
    material.absorption = Some(listed.into_iter().enumerate().map(as_built).collect());
    material
        .scattering
        .iter_mut()
        .for_each(|value| *value = value.max(MIN_SCATTERING));
}

/// The file name and the samples of the response at each position of one room. Each position comes
/// after the seed of its noise.
fn room_responses<'a>(
    survey: &Survey,
    positions: &[(u64, &'a ExamplePosition)],
) -> Option<Vec<(&'a str, Vec<f32>)>> {
    let id = survey
        .rooms
        .iter()
        .position(|room| *room.name == positions[0].1.room)?;
    let room = unoccupied_room(survey, id)?;
    let results = models::find("monte-carlo")?.run(
        &room,
        &GeometryCache::new(room.enclosure.clone()),
        &survey.settings.prediction,
        Accuracy::Full,
    );
    let decays: Vec<_> = survey
        .bands
        .iter()
        .zip(results)
        .map(|(&band, result)| Some((band, result.decay?)))
        .collect::<Option<_>>()?;
    let response = |&(seed, position): &(u64, &'a ExamplePosition)| {
        (
            position.file.as_str(),
            synth::response(&response_spec(
                position.distance_m,
                duration_s(&position.room),
                decays.clone(),
                seed,
            )),
        )
    };
    Some(positions.iter().map(response).collect())
}

fn response_spec(
    distance_m: f64,
    duration_s: f64,
    decays: Vec<(Band, Decay)>,
    seed: u64,
) -> ResponseSpec {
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

/// A room in the state in which it is "measured": with its furniture and the allowance for unlisted
/// absorption, but without its `in-use` objects.
///
/// The particle model has no furniture. So the furniture's equivalent scattering area A_sc is added
/// to the scattering coefficient s of the walls, whose area is S: s' = 1 − (1 − s) exp(−A_sc / S).
/// That takes energy out of the horizontal sound field at the same rate as the furniture would.
fn unoccupied_room(survey: &Survey, id: RoomId) -> Option<Room> {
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
