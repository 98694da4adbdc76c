//! Synthetic schools, for which the truth is known. The true absorption coefficients differ at random
//! from the listed ones, and the "measurements" are particle simulations of the true rooms plus noise.
#![allow(
    dead_code,
    reason = "the tests and the benchmarks each use a part of this"
)]

use std::fmt::Write;
use std::fs;
use std::ops::RangeInclusive;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use roomdecay::acoustics::{Band, Bandwidth, Climate, Face, Parameter, Room, Shoebox};
use roomdecay::models::{self, Prediction};

pub(crate) const BANDS_HZ: [u32; 6] = [125, 250, 500, 1000, 2000, 4000];
/// The distance from the source to every receiver.
pub(crate) const DISTANCE_M: f64 = 4.0;

/// The standard deviation of the logarithm of a true coefficient over the listed one.
const MATERIAL_LOG_SD: f64 = 0.2;
/// No true coefficient is higher than this.
const MAX_ABSORPTION: f64 = 0.98;
/// The standard error of a room's mean time, in its logarithm, and that of its mean level.
const TIME_LOG_SD: f64 = 0.03;
const LEVEL_SD_DB: f64 = 0.3;
/// The number of particles that are traced in each room.
const PARTICLES: usize = 20_000;
/// Indices into `MATERIALS`. The rooms take the ceilings in turn.
const PLASTER: usize = 0;
const WALLS: RangeInclusive<usize> = 0..=1;
const FLOORS: RangeInclusive<usize> = 2..=3;
const CEILINGS: [usize; 5] = [PLASTER, 4, 5, 4, PLASTER];
const PANEL: usize = 6;

/// Each material's name, listed absorption coefficients and scattering coefficient.
const MATERIALS: [(&str, [f64; 6], f64); 7] = [
    ("s-plaster", [0.04, 0.04, 0.04, 0.05, 0.05, 0.06], 0.15),
    ("s-drywall", [0.20, 0.12, 0.08, 0.06, 0.06, 0.06], 0.2),
    ("s-lino", [0.02, 0.03, 0.04, 0.05, 0.05, 0.06], 0.2),
    ("s-carpet", [0.04, 0.08, 0.15, 0.30, 0.45, 0.55], 0.2),
    ("s-wool ceiling", [0.40, 0.65, 0.75, 0.75, 0.78, 0.75], 0.1),
    (
        "s-perforated ceiling",
        [0.35, 0.55, 0.62, 0.55, 0.45, 0.40],
        0.1,
    ),
    ("s-panel", [0.15, 0.50, 0.72, 0.78, 0.78, 0.75], 0.25),
];

/// The choices from which a school is generated.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Recipe {
    pub(crate) seed: u64,
    pub(crate) rooms: usize,
    /// The number of rows of `measured.csv` for each room and band. Their mean has the same
    /// standard error however many they are.
    pub(crate) positions: usize,
    /// Whether a material's true coefficients differ from the listed ones by an independent factor
    /// in each band, rather than by one factor in all bands.
    pub(crate) off_by_band: bool,
}

pub(crate) struct SyntheticRoom {
    pub(crate) name: String,
    pub(crate) absorbent_ceiling: bool,
    pub(crate) volume_m3: f64,
    /// The simulation's result in each band, without noise.
    pub(crate) truth: Vec<Prediction>,
}

pub(crate) struct School {
    pub(crate) rooms: Vec<SyntheticRoom>,
    /// Each material's name, and its listed and true absorption coefficients.
    pub(crate) materials: Vec<(&'static str, [f64; 6], [f64; 6])>,
}

fn cells(values: impl IntoIterator<Item = f64>) -> String {
    values
        .into_iter()
        .map(|value| format!("{value:.4}"))
        .collect::<Vec<_>>()
        .join(",")
}

/// Writes a survey into `folder`, and returns the truth about it.
pub(crate) fn school(folder: &Path, recipe: Recipe) -> School {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(recipe.seed);
    let mut listed = "material,125,250,500,1000,2000,4000,scattering\n".to_owned();
    let mut materials = Vec::new();
    for (name, absorption, scattering) in MATERIALS {
        writeln!(listed, "{name},{},{scattering}", cells(absorption)).unwrap();
        let mut random_factor =
            || (MATERIAL_LOG_SD * random.sample::<f64, _>(StandardNormal)).exp();
        let common = random_factor();
        let truth = absorption.map(|value| {
            (value
                * if recipe.off_by_band {
                    random_factor()
                } else {
                    common
                })
            .min(MAX_ABSORPTION)
        });
        materials.push((name, absorption, truth));
    }
    let mut sizes = "room,length_m,width_m,height_m\n".to_owned();
    let mut surfaces = "room,face,material,area_m2\n".to_owned();
    let mut measured =
        "room,receiver,distance_m,band_hz,edt_s,t20_s,t30_s,c50_db,g_db\n".to_owned();
    let mut rooms = Vec::new();
    for index in 0..recipe.rooms {
        let name = format!("room {index}");
        let sides_m = [6.0..12.0, 5.0..8.0, 2.7..4.0]
            .map(|range| (random.random_range::<f64, _>(range) * 10.0).round() / 10.0);
        writeln!(sizes, "{name},{}", cells(sides_m)).unwrap();
        let shape = Shoebox::new(sides_m[0], sides_m[1], sides_m[2]).unwrap();
        let ceiling = CEILINGS[index % CEILINGS.len()];
        let mut room = Room::new(
            shape,
            Climate::default(),
            &Band::range(Bandwidth::Octave, 125, 4000),
        );
        for &face in Face::ALL {
            let (main, panelled) = match face {
                Face::Ceiling => (ceiling, false),
                Face::Floor => (random.random_range(FLOORS), false),
                _ => (random.random_range(WALLS), random.random_bool(0.25)),
            };
            let panel_share = if panelled {
                random.random_range(0.2..0.6)
            } else {
                0.0
            };
            if panelled {
                writeln!(
                    surfaces,
                    "{name},{face},s-panel,{:.4}",
                    panel_share * shape.face_area_m2(face)
                )
                .unwrap();
            }
            writeln!(surfaces, "{name},{face},{},", MATERIALS[main].0).unwrap();
            let mix = |main: f64, panel: f64| (1.0 - panel_share) * main + panel_share * panel;
            let absorption: [f64; 6] =
                std::array::from_fn(|band| mix(materials[main].2[band], materials[PANEL].2[band]));
            room = room
                .with_face(
                    face,
                    &absorption,
                    &[mix(MATERIALS[main].2, MATERIALS[PANEL].2); 6],
                )
                .unwrap();
        }
        let truth =
            models::trace_particles(&room, PARTICLES, recipe.seed + 1000 * (index as u64 + 1))
                .predictions;
        for position in 0..recipe.positions {
            for (band_hz, prediction) in BANDS_HZ.iter().zip(&truth) {
                let values = [
                    Parameter::Edt,
                    Parameter::T20,
                    Parameter::T30,
                    Parameter::C50,
                    Parameter::G,
                ]
                .map(|parameter| {
                    let noise =
                        random.sample::<f64, _>(StandardNormal) * (recipe.positions as f64).sqrt();
                    let value = prediction.value(parameter, DISTANCE_M).unwrap();
                    if parameter.unit() == "dB" {
                        value + LEVEL_SD_DB * noise
                    } else {
                        value * (TIME_LOG_SD * noise).exp()
                    }
                });
                writeln!(
                    measured,
                    "{name},R{position},{DISTANCE_M},{band_hz},{}",
                    cells(values)
                )
                .unwrap();
            }
        }
        rooms.push(SyntheticRoom {
            name,
            absorbent_ceiling: ceiling != PLASTER,
            volume_m3: shape.volume_m3(),
            truth,
        });
    }
    fs::create_dir_all(folder).unwrap();
    for (file, text) in [
        ("materials.csv", listed),
        ("rooms.csv", sizes),
        ("surfaces.csv", surfaces),
        ("measured.csv", measured),
    ] {
        fs::write(folder.join(file), text).unwrap();
    }
    School { rooms, materials }
}
