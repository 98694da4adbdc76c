//! The parameters of ISO 3382-1 that follow from a predicted decay R(t).
//!
//! EDT, T20 and T30 come from the same regression as for a measured decay. C50 and G follow
//! Barron's revised theory (Nilsson and Arvidsson 2021, eq. 16 to 20): at the distance r the direct
//! sound d = (10 m / r)² arrives at t₀ = r/c, and the reverberant sound is what is left of the
//! decay by then.
//!
//! ```text
//! G   = 10 lg(d + R(t₀))
//! C50 = 10 lg[(d + R(t₀)) / R(t₀ + 50 ms) − 1]
//! ```

use super::geometry::GeometryCache;
use super::model::{Accuracy, Model, ModelResult};
use super::settings::{LevelTheory, PredictionSettings};
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{
    Band, Decay, DecayRange, Parameter, REFERENCE_DISTANCE_M, REFERENCE_SPHERE_M2, Room,
    SIXTY_DB_NEPERS, Value,
};

/// The limit between early and late sound in C50.
const EARLY_LIMIT_S: f64 = 0.05;
/// The Schroeder frequency is this factor times √(T/V), in SI units (Neubauer and Kostek, eq. 1).
const SCHROEDER_FACTOR: f64 = 2000.0;

/// Evaluates the parameters of a model's result in one band.
pub(crate) struct ParameterEvaluator<'a> {
    result: &'a ModelResult,
    room: &'a Room,
    levels: LevelTheory,
    /// The flag `below-schroeder` on every parameter depends on T20, so it is evaluated once.
    t20_s: Option<f64>,
    flags: Flags,
}

impl<'a> ParameterEvaluator<'a> {
    pub(crate) fn new(
        result: &'a ModelResult,
        room: &'a Room,
        band: usize,
        settings: &PredictionSettings,
    ) -> Self {
        let t20_s = result
            .decay
            .as_ref()
            .and_then(|decay| decay.time_s(DecayRange::T20));
        Self {
            result,
            room,
            levels: settings.levels,
            t20_s,
            flags: result.flags | below_schroeder(t20_s, room, band),
        }
    }

    /// EDT, T20 or T30; or C50 or G, as the mean in dB over these distances from source to
    /// receiver. If there are none, the room's typical distance is used.
    pub(crate) fn value(&self, parameter: Parameter, distances_m: &[f64]) -> Value {
        let Self {
            room, t20_s, flags, ..
        } = *self;
        let Some(decay) = &self.result.decay else {
            return Value {
                number: None,
                flags,
            };
        };
        let number = match (parameter.decay_range(), self.levels) {
            (Some(DecayRange::T20), _) => t20_s,
            (Some(range), _) => decay.time_s(range),
            (None, LevelTheory::Classical) => {
                t20_s.and_then(|time_s| classical_level_db(time_s, room, parameter))
            }
            (None, LevelTheory::Barron) => {
                let typical_m = [room.enclosure.typical_distance_m()];
                let distances_m = if distances_m.is_empty() {
                    &typical_m
                } else {
                    distances_m
                };
                let level = |&distance_m| {
                    barron_level_db(decay, parameter, distance_m, room.speed_of_sound_m_s)
                };
                let sum_db: Option<f64> = distances_m.iter().map(level).sum();
                sum_db.map(|sum_db| sum_db / distances_m.len() as f64)
            }
        };
        Value {
            number,
            flags: flags | Flags::when(number.is_none(), ModelFlag::NoDecay),
        }
    }
}

/// The flag for a band that lies below the Schroeder frequency.
pub(crate) fn below_schroeder(t20_s: Option<f64>, room: &Room, band: usize) -> Flags {
    let below = t20_s.is_some_and(|time_s| {
        room.bands[band].centre_hz()
            < SCHROEDER_FACTOR * (time_s / room.enclosure.volume_m3()).sqrt()
    });
    Flags::when(below, ModelFlag::BelowSchroeder)
}

/// C50 or G at one distance, by Barron's revised theory. `None` for any other parameter.
pub(crate) fn barron_level_db(
    decay: &Decay,
    parameter: Parameter,
    distance_m: f64,
    speed_of_sound_m_s: f64,
) -> Option<f64> {
    let arrival_s = distance_m / speed_of_sound_m_s;
    let total =
        REFERENCE_DISTANCE_M * REFERENCE_DISTANCE_M / distance_m.powi(2) + decay.energy(arrival_s);
    match parameter {
        Parameter::G => decibels(total),
        Parameter::C50 => decibels(total / decay.energy(arrival_s + EARLY_LIMIT_S) - 1.0),
        _ => None,
    }
}

/// C50 or G of a diffuse field with no direct sound (Nilsson and Arvidsson 2021, eq. 43 and 44).
/// Their 31 dB is 10 lg 400π.
fn classical_level_db(time_s: f64, room: &Room, parameter: Parameter) -> Option<f64> {
    let absorption_area_m2 = room.sabine_constant_s_per_m() * room.enclosure.volume_m3() / time_s;
    match parameter {
        Parameter::G => decibels(REFERENCE_SPHERE_M2 * 4.0 / absorption_area_m2),
        Parameter::C50 => decibels((SIXTY_DB_NEPERS * EARLY_LIMIT_S / time_s).exp_m1()),
        _ => None,
    }
}

fn decibels(ratio: f64) -> Option<f64> {
    Some(10.0 * ratio.log10()).filter(|level| level.is_finite())
}

/// A model's prediction in one band.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The band.
    pub band: Band,
    /// The decay, or `None` with the reason in `flags`.
    pub decay: Option<Decay>,
    /// The reasons to doubt the prediction, or why there is none.
    pub flags: Flags,
    speed_of_sound_m_s: f64,
}

impl Prediction {
    /// One prediction for each of the room's bands.
    pub(super) fn from_results(results: Vec<ModelResult>, room: &Room) -> Vec<Self> {
        let prediction = |(band, ModelResult { decay, flags })| {
            let t20_s = decay
                .as_ref()
                .and_then(|decay| decay.time_s(DecayRange::T20));
            Self {
                band: room.bands[band],
                decay,
                flags: flags | below_schroeder(t20_s, room, band),
                speed_of_sound_m_s: room.speed_of_sound_m_s,
            }
        };
        results.into_iter().enumerate().map(prediction).collect()
    }

    /// EDT, T20 or T30 in seconds, or C50 or G in dB at this distance from the source.
    /// `None` for another parameter, or if there is no decay.
    pub fn value(&self, parameter: Parameter, distance_m: f64) -> Option<f64> {
        let decay = self.decay.as_ref()?;
        match parameter.decay_range() {
            Some(range) => decay.time_s(range),
            None if distance_m > 0.0 => {
                barron_level_db(decay, parameter, distance_m, self.speed_of_sound_m_s)
            }
            None => None,
        }
    }
}

impl Model {
    /// The model's prediction in each of the room's bands, with the default settings.
    pub fn predict(&self, room: &Room) -> Vec<Prediction> {
        let (geometry, settings) = (
            GeometryCache::new(room.enclosure.clone()),
            PredictionSettings::default(),
        );
        Prediction::from_results(self.run(room, &geometry, &settings, Accuracy::Full), room)
    }
}
