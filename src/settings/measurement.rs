//! Settings for measuring responses.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Invalid;
use crate::acoustics::{Band, Bandwidth};

/// Keys that name a file. Each is made relative to the settings file that gives it.
pub(super) const PATH_KEYS: &[&str] = &[
    "measurement.sweep",
    "measurement.save_responses",
    "strength.reference",
    "strength.reference_sweep",
    "strength.reverberation_room",
    "strength.calibrator",
];

/// `[measurement]`
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MeasurementSettings {
    /// From 1. Unset, every channel is measured.
    pub(crate) channel: Option<u32>,
    /// Whether files of 4, 9, 16... channels are B-format. Unset, each file is examined.
    pub(crate) ambisonic: Option<bool>,
    /// The excitation of recorded sweeps.
    pub(crate) sweep: Option<PathBuf>,
    /// A folder for the responses that deconvolution gives.
    pub(crate) save_responses: Option<PathBuf>,
    /// From source to microphone, where neither the response nor its room gives one.
    pub(crate) distance_m: Option<f64>,
}

impl MeasurementSettings {
    pub(super) fn invalid(&self) -> Vec<Invalid> {
        let found = [
            invalid_channel("measurement.channel", self.channel),
            Invalid::outside("measurement.distance_m", self.distance_m, 0.1, 1000.0),
        ];
        found.into_iter().flatten().collect()
    }
}

fn invalid_channel(key: &str, channel: Option<u32>) -> Option<Invalid> {
    (channel == Some(0)).then(|| Invalid::new(key, "channels are counted from 1"))
}

/// Levels in dB under each band's nominal frequency.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct BandLevels(BTreeMap<String, f64>);

impl BandLevels {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The level in a band. Thirds add up to an octave; an octave is never split.
    pub(crate) fn level_db(&self, band: Band) -> Option<f64> {
        let given = |band: Band| self.0.get(&band.nominal_hz().to_string()).copied();
        if self.0.keys().all(|key| names_band(key, Bandwidth::Octave)) {
            return given(band).filter(|_| band.width() == Bandwidth::Octave);
        }
        let powers = band
            .thirds()
            .into_iter()
            .map(|third| Some(10f64.powf(given(third)? / 10.0)));
        Some(10.0 * powers.sum::<Option<f64>>()?.log10())
    }

    fn invalid(&self, key: &str) -> Option<Invalid> {
        self.0.iter().find_map(|(name, &level_db)| {
            if names_band(name, Bandwidth::Third) {
                return Invalid::outside(key, Some(level_db), 0.0, 200.0);
            }
            let message =
                format!("`{name}` is not a band; write levels as {{ 125 = 80.5, 250 = 82.0 }}");
            Some(Invalid::new(key, message))
        })
    }
}

fn names_band(key: &str, width: Bandwidth) -> bool {
    key.parse().is_ok_and(|hz| Band::new(hz, width).is_some())
}

/// `[strength]`: the routes to G.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct StrengthSettings {
    /// The same source and gain in a free field.
    pub(crate) reference: Option<PathBuf>,
    pub(crate) reference_distance_m: Option<f64>,
    /// The channel of any reference recording. Unset, it follows the response's.
    pub(crate) reference_channel: Option<u32>,
    /// The excitation of a reference that is a recorded sweep. Unset, it is the response's.
    pub(crate) reference_sweep: Option<PathBuf>,
    /// How long after its peak the direct sound is cut off. Unset, reflections are looked for.
    pub(crate) gate_ms: Option<f64>,
    /// The same source and gain in a reverberation room.
    pub(crate) reverberation_room: Option<PathBuf>,
    pub(crate) reverberation_room_volume_m3: Option<f64>,
    /// Of a steady source, re 1 pW.
    pub(crate) sound_power_db: BandLevels,
    /// Of an impulsive source, re 1 pJ.
    pub(crate) sound_energy_db: BandLevels,
    /// A recording of a sound calibrator, which gives the recordings their level.
    pub(crate) calibrator: Option<PathBuf>,
    pub(crate) calibrator_level_db: f64,
    /// Estimate G from each response's direct sound where no other route applies.
    pub(crate) from_direct_sound: bool,
    /// Give G even if the files look normalised.
    pub(crate) trust_levels: bool,
}

impl Default for StrengthSettings {
    fn default() -> Self {
        Self {
            reference: None,
            reference_distance_m: None,
            reference_channel: None,
            reference_sweep: None,
            gate_ms: None,
            reverberation_room: None,
            reverberation_room_volume_m3: None,
            sound_power_db: BandLevels::default(),
            sound_energy_db: BandLevels::default(),
            calibrator: None,
            calibrator_level_db: 94.0,
            from_direct_sound: false,
            trust_levels: false,
        }
    }
}

impl StrengthSettings {
    pub(super) fn invalid(&self) -> Vec<Invalid> {
        let when = |wrong: bool, key, message| wrong.then(|| Invalid::new(key, message));
        let (reference, room) = (self.reference.is_some(), self.reverberation_room.is_some());
        let (energy, calibrator) = (!self.sound_energy_db.is_empty(), self.calibrator.is_some());
        let found = [
            when(
                reference && self.reference_distance_m.is_none(),
                "strength.reference",
                "a free-field reference needs its distance; give `reference_distance_m` or `--reference-distance`",
            ),
            when(
                room && self.reverberation_room_volume_m3.is_none(),
                "strength.reverberation_room",
                "a reverberation room needs its volume; give `reverberation_room_volume_m3` or `--reverberation-room-volume`",
            ),
            when(
                energy && !calibrator,
                "strength.sound_energy_db",
                "a sound energy level needs a recording of a calibrator; give `calibrator`",
            ),
            when(
                calibrator && !energy && self.sound_power_db.is_empty(),
                "strength.calibrator",
                "a calibrator gives G only with the source's level; give `sound_power_db` or `sound_energy_db`",
            ),
            when(
                [reference, room, energy]
                    .iter()
                    .filter(|given| **given)
                    .count()
                    > 1,
                if room {
                    "strength.reverberation_room"
                } else {
                    "strength.reference"
                },
                "give only one of `reference`, `reverberation_room` and `sound_energy_db`",
            ),
            Invalid::outside(
                "strength.reference_distance_m",
                self.reference_distance_m,
                0.1,
                1000.0,
            ),
            invalid_channel("strength.reference_channel", self.reference_channel),
            Invalid::outside("strength.gate_ms", self.gate_ms, 0.5, 200.0),
            Invalid::outside(
                "strength.reverberation_room_volume_m3",
                self.reverberation_room_volume_m3,
                10.0,
                10000.0,
            ),
            Invalid::outside(
                "strength.calibrator_level_db",
                Some(self.calibrator_level_db),
                60.0,
                160.0,
            ),
            self.sound_power_db.invalid("strength.sound_power_db"),
            self.sound_energy_db.invalid("strength.sound_energy_db"),
        ];
        found.into_iter().flatten().collect()
    }
}
