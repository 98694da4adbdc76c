//! Sound strength G: a level in the room less that of the same source at 10 m in a free field
//! (ISO 3382-1). Each route is another way to that second level.

mod gate;
mod normalised;
mod reference;

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;

pub(super) use gate::direct_sound;
pub(super) use normalised::check_levels;
use reference::{Kind, Reference, Source};

use super::band::{absent, present};
use super::envelope::to_db;
use super::file::{FileChannel, Workspace};
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::acoustics::{Band, Parameter, Value};
use crate::problem::Problem;
use crate::settings::{BandLevels, Settings, StrengthSettings};
use crate::survey::{InputFile, Response};

/// L_W less the level at 10 m in a free field: 10 lg(4π · 100).
const SPREADING_TO_10_M_DB: f64 = 31.0;

pub(super) const NO_REFERENCE_NOTE: &str = "G is empty, because the source's level is not known. Record the same source at the same gain in a free field, and give it as `reference` and `reference_distance_m` under [strength], or with --reference and --reference-distance";

/// How a recording's samples are scaled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Scale {
    pub(super) rate_hz: u32,
    pub(super) deconvolved: bool,
}

impl Scale {
    /// What to add to a level on this scale to compare it with one on `reference`'s.
    ///
    /// Levels are ∫ p² dt. But deconvolution gives a filter's taps, which shrink as the rate grows.
    fn correction(self, reference: Self) -> Value {
        if self.deconvolved && reference.deconvolved {
            present(
                2.0 * to_db(f64::from(self.rate_hz) / f64::from(reference.rate_hz)),
                Flags::NONE,
            )
        } else {
            present(
                0.0,
                Flags::when(self.rate_hz != reference.rate_hz, Flag::GMixedRates),
            )
        }
    }
}

pub(super) fn uses_steady_sound(settings: &StrengthSettings) -> bool {
    settings.calibrator.is_some() && !settings.sound_power_db.is_empty()
}

/// G = L_p - L_W + 31 dB, from a steady level (or the like from exposure and energy levels).
pub(super) fn from_source_level(level_db: Value, source: &BandLevels, band: Band) -> Value {
    let reason = if source.is_empty() {
        Flag::NoReference
    } else {
        Flag::GBadReference
    };
    let at_10_m = source.level_db(band).map_or(absent(reason), |source_db| {
        present(source_db - SPREADING_TO_10_M_DB, Flags::NONE)
    });
    difference(level_db, at_10_m)
}

fn difference(level: Value, reference: Value) -> Value {
    let number = level
        .number
        .zip(reference.usable())
        .map(|(level, reference)| level - reference);
    Value {
        number,
        flags: level.flags | reference.flags,
    }
}

fn raised(level: Value, by_db: f64) -> Value {
    Value {
        number: level.number.map(|level| level + by_db),
        ..level
    }
}

/// Every reference that some responses need, each read once.
pub(super) struct References<'a> {
    settings: &'a Settings,
    bands: &'a [Band],
    /// Reports name the settings' files relative to this.
    folder: &'a Path,
    /// `None` for one that was rejected.
    loaded: BTreeMap<Source, Option<Reference>>,
}

impl<'a> References<'a> {
    pub(super) fn load(
        responses: &[&Response],
        settings: &'a Settings,
        bands: &'a [Band],
        folder: &'a Path,
        problems: &mut Vec<Problem>,
    ) -> Self {
        let mut references = Self {
            settings,
            bands,
            folder,
            loaded: BTreeMap::new(),
        };
        let mut sources: Vec<Source> = responses
            .iter()
            .flat_map(|response| [references.source(response), references.calibrator()])
            .flatten()
            .collect();
        sources.sort();
        sources.dedup();
        let load = |workspace: &mut Workspace, source: &Source| {
            Reference::load(source, settings, bands, workspace)
        };
        let loaded: Vec<_> = sources
            .par_iter()
            .map_init(Workspace::default, load)
            .collect();
        for (source, (reference, found)) in sources.into_iter().zip(loaded) {
            problems.extend(found);
            references.loaded.insert(source, reference);
        }
        references
    }

    /// The files that were read.
    pub(super) fn files(&self) -> impl Iterator<Item = InputFile> {
        let sweep = |source: &Source| {
            source
                .sweep
                .as_deref()
                .map(|path| super::named(path, self.folder))
        };
        self.loaded
            .keys()
            .flat_map(move |source| [Some(source.file.clone()), sweep(source)])
            .flatten()
    }

    /// Whether the response's G depends on its absolute level.
    pub(super) fn needs_level(&self, response: &Response) -> bool {
        self.source(response).is_some() || self.settings.strength.calibrator.is_some()
    }

    /// The recording of the same source that this response is compared with.
    fn source(&self, response: &Response) -> Option<Source> {
        let strength = &self.settings.strength;
        let named = |path: &Option<std::path::PathBuf>| {
            path.as_deref().map(|path| super::named(path, self.folder))
        };
        let own = response.free_field.as_ref().map(|(file, _)| file.clone());
        let (file, kind) = match own.or_else(|| named(&strength.reference)) {
            Some(file) => (file, Kind::FreeField),
            None => (
                named(&strength.reverberation_room)?,
                Kind::ReverberationRoom,
            ),
        };
        let sweep = strength
            .reference_sweep
            .as_deref()
            .or(super::sweep_of(response, self.settings));
        Some(Source {
            file,
            kind,
            sweep: sweep.map(Path::to_owned),
        })
    }

    fn calibrator(&self) -> Option<Source> {
        let file = super::named(self.settings.strength.calibrator.as_deref()?, self.folder);
        Some(Source {
            file,
            kind: Kind::Calibrator,
            sweep: None,
        })
    }

    fn free_field_distance_m(&self, response: &Response) -> Option<f64> {
        response
            .free_field
            .as_ref()
            .map(|(_, distance_m)| *distance_m)
            .or(self.settings.strength.reference_distance_m)
    }

    /// The peak of the response's reference file, and its distance if it has one.
    pub(super) fn peak(&self, response: &Response) -> Option<(f32, Option<f64>)> {
        let source = self.source(response)?;
        let distance_m = self
            .free_field_distance_m(response)
            .filter(|_| source.kind == Kind::FreeField);
        Some((self.loaded.get(&source)?.as_ref()?.peak, distance_m))
    }

    /// Fills in a channel's G.
    pub(super) fn apply(
        &self,
        response: &Response,
        distance_m: Option<f64>,
        channel: &mut FileChannel,
    ) {
        for index in 0..self.bands.len() {
            let g_db = self.strength(response, distance_m, channel, index);
            channel.measured.bands[index].values[Parameter::G] = g_db;
        }
    }

    fn strength(
        &self,
        response: &Response,
        distance_m: Option<f64>,
        channel: &FileChannel,
        index: usize,
    ) -> Value {
        let (settings, recorded) = (
            &self.settings.strength,
            channel.measured.bands[index].level_db,
        );
        let level = raised(recorded, -response.gain_db);
        let against = |source: &Source| match self.loaded.get(source).and_then(Option::as_ref) {
            Some(reference) => difference(level, reference.level_db(channel, index)),
            None => absent(level.flags | Flag::GBadReference),
        };
        let calibrated = |source_db: &BandLevels| {
            let level = self
                .calibrator()
                .map(|calibrator| raised(against(&calibrator), settings.calibrator_level_db));
            level.map(|level| from_source_level(level, source_db, self.bands[index]))
        };
        if channel.measured.flags.contains(Flag::SteadySound) {
            return calibrated(&settings.sound_power_db).unwrap_or(absent(Flag::SteadySound));
        }
        if let Some(source) = self.source(response) {
            let distance_m = self
                .free_field_distance_m(response)
                .filter(|_| source.kind == Kind::FreeField);
            return raised(against(&source), distance_m.map_or(0.0, to_10_m_db));
        }
        if let Some(g_db) =
            calibrated(&settings.sound_energy_db).filter(|_| !settings.sound_energy_db.is_empty())
        {
            return g_db;
        }
        match (&channel.direct_db, distance_m) {
            (Some(direct_db), Some(distance_m)) => raised(
                difference(recorded, direct_db[index]),
                to_10_m_db(distance_m),
            ),
            _ => absent(
                Flags::from(Flag::NoReference)
                    | channel
                        .measured
                        .flags
                        .without(channel.measured.flags.passed_on()),
            ),
        }
    }
}

/// How much lower a free-field level is at 10 m than at this distance.
fn to_10_m_db(distance_m: f64) -> f64 {
    2.0 * to_db(10.0 / distance_m)
}
