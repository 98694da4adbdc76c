//! Settings for measuring impulse responses and sound strength.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::validation::Validation;
use crate::acoustics::{Band, Bandwidth};

/// The keys whose value is a path. A relative path starts at the folder of the settings file that gives it.
pub(super) const PATH_KEYS: &[&str] = &[
    "project.logo",
    "report.browser",
    "measurement.sweep",
    "measurement.save_responses",
    "strength.reference",
    "strength.reference_sweep",
    "strength.reverberation_room",
    "strength.calibrator",
];

/// The allowed distances from source to microphone.
const DISTANCES_M: RangeInclusive<f64> = 0.1..=1000.0;

/// `[measurement]`: how recordings are read.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MeasurementSettings {
    /// The channel to measure, counted from 1. If unset, every channel is measured.
    pub(crate) channel: Option<u32>,
    /// Whether files of 4, 9, 16... channels are B-format. If unset, that is decided for each file.
    pub(crate) ambisonic: Option<bool>,
    /// The sweep that was played, if the recordings are recorded sweeps.
    pub(crate) sweep: Option<PathBuf>,
    /// A folder for the responses that deconvolution gives.
    pub(crate) save_responses: Option<PathBuf>,
    /// The distance from source to microphone, where neither the response nor its room gives one.
    pub(crate) distance_m: Option<f64>,
}

impl MeasurementSettings {
    pub(super) fn validate(&self, validation: &mut Validation) {
        validate_channel("measurement.channel", self.channel, validation);
        validation.check_range("measurement.distance_m", self.distance_m, DISTANCES_M);
    }
}

fn validate_channel(key: &str, channel: Option<u32>, validation: &mut Validation) {
    if channel == Some(0) {
        validation.reject(key, "channels are counted from 1");
    }
}

/// Levels in dB, keyed by each band's nominal frequency in Hz.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct BandLevels(BTreeMap<String, f64>);

impl BandLevels {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The level in a band, if it is given.
    ///
    /// Levels that are all at octave frequencies are taken as octave levels, and are never split into
    /// thirds. Otherwise they are third-octave levels, and an octave's is the energy sum of its three.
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

    /// Reports the first wrong entry only, since the rest are usually wrong in the same way.
    fn validate(&self, key: &str, validation: &mut Validation) {
        for (name, &level_db) in &self.0 {
            if !names_band(name, Bandwidth::Third) {
                let message =
                    format!("`{name}` is not a band; write levels as {{ 125 = 80.5, 250 = 82.0 }}");
                return validation.reject(key, &message);
            }
            if !validation.check_range(key, Some(level_db), 0.0..=200.0) {
                return;
            }
        }
    }
}

fn names_band(key: &str, width: Bandwidth) -> bool {
    key.parse().is_ok_and(|hz| Band::new(hz, width).is_some())
}

/// `[strength]`: the reference level that sound strength G is measured against.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct StrengthSettings {
    /// A recording of the same source, at the same gain, in a free field.
    pub(crate) reference: Option<PathBuf>,
    pub(crate) reference_distance_m: Option<f64>,
    /// The channel to use in a reference or calibrator recording. If unset, it follows the response's channel.
    pub(crate) reference_channel: Option<u32>,
    /// The sweep that was played, if the reference is a recorded sweep. If unset, it is the response's sweep.
    pub(crate) reference_sweep: Option<PathBuf>,
    /// How long after its peak the direct sound is cut off. If unset, the first reflection is searched for.
    pub(crate) gate_ms: Option<f64>,
    /// A recording of the same source, at the same gain, in a reverberation room.
    pub(crate) reverberation_room: Option<PathBuf>,
    pub(crate) reverberation_room_volume_m3: Option<f64>,
    /// The sound power level of a steady source, re 1 pW.
    pub(crate) sound_power_db: BandLevels,
    /// The sound energy level of an impulsive source, re 1 pJ.
    pub(crate) sound_energy_db: BandLevels,
    /// A recording of a sound calibrator, which relates sample values to sound pressure.
    pub(crate) calibrator: Option<PathBuf>,
    pub(crate) calibrator_level_db: f64,
    /// Whether to estimate G from each response's direct sound where there is no other reference.
    pub(crate) from_direct_sound: bool,
    /// Whether to give G even if the files look normalised.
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
    pub(super) fn validate(&self, validation: &mut Validation) {
        self.validate_combination(validation);
        validation.check_range(
            "strength.reference_distance_m",
            self.reference_distance_m,
            DISTANCES_M,
        );
        validate_channel(
            "strength.reference_channel",
            self.reference_channel,
            validation,
        );
        validation.check_range("strength.gate_ms", self.gate_ms, 0.5..=200.0);
        validation.check_range(
            "strength.reverberation_room_volume_m3",
            self.reverberation_room_volume_m3,
            10.0..=10000.0,
        );
        validation.check_range(
            "strength.calibrator_level_db",
            Some(self.calibrator_level_db),
            60.0..=160.0,
        );
        self.sound_power_db
            .validate("strength.sound_power_db", validation);
        self.sound_energy_db
            .validate("strength.sound_energy_db", validation);
    }

    /// Checks that at most one reference for impulse responses is given, and that each has all it needs.
    fn validate_combination(&self, validation: &mut Validation) {
        let has_free_field = self.reference.is_some();
        let has_room = self.reverberation_room.is_some();
        let has_energy = !self.sound_energy_db.is_empty();
        let has_calibrator = self.calibrator.is_some();
        if has_free_field && self.reference_distance_m.is_none() {
            validation.reject(
                "strength.reference",
                "a free-field reference needs its distance; give `reference_distance_m` or `--reference-distance`",
            );
        }
        if has_room && self.reverberation_room_volume_m3.is_none() {
            validation.reject(
                "strength.reverberation_room",
                "a reverberation room needs its volume; give `reverberation_room_volume_m3` or `--reverberation-room-volume`",
            );
        }
        if has_energy && !has_calibrator {
            validation.reject(
                "strength.sound_energy_db",
                "a sound energy level needs a recording of a calibrator; give `calibrator`",
            );
        }
        if has_calibrator && !has_energy && self.sound_power_db.is_empty() {
            validation.reject(
                "strength.calibrator",
                "a calibrator gives G only with the source's level; give `sound_power_db` or `sound_energy_db`",
            );
        }
        if u8::from(has_free_field) + u8::from(has_room) + u8::from(has_energy) > 1 {
            let key = if has_room {
                "strength.reverberation_room"
            } else {
                "strength.reference"
            };
            validation.reject(
                key,
                "give only one of `reference`, `reverberation_room` and `sound_energy_db`",
            );
        }
    }
}
