//! Reads the recordings that give the source's level: in a free field, in a reverberation room,
//! or through a calibrator.

use std::path::PathBuf;

use super::{Scale, gate, raised};
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::acoustics::{Band, Parameter, Value};
use crate::measure::band::{BandValues, absent, present};
use crate::measure::broadband::Broadband;
use crate::measure::channel;
use crate::measure::envelope::to_db;
use crate::measure::file::{FileChannel, Workspace, meanings};
use crate::measure::filter::Bank;
use crate::measure::recording::{Recording, Take};
use crate::problem::Problem;
use crate::settings::Settings;
use crate::survey::InputFile;

/// Sabine's constant as ISO 3382-1 gives it for a reverberation room, in s/m.
const SABINE: f64 = 0.16;
/// 10 lg(16π · 100): from a diffuse field with 1 m² of absorption to a free field at 10 m.
const DIFFUSE_TO_10_M_DB: f64 = 37.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    FreeField,
    ReverberationRoom,
    Calibrator,
}

/// A reference recording and how to read it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Source {
    pub(super) file: InputFile,
    pub(super) kind: Kind,
    pub(super) sweep: Option<PathBuf>,
}

struct ReferenceChannel {
    /// From 1.
    number: u32,
    /// A free field's at its own distance, a reverberation room's brought to 10 m, and a
    /// calibrator's the same in every band.
    levels_db: Vec<Value>,
    /// `None` where only a level counts, whatever the sample rate.
    scale: Option<Scale>,
}

/// The channels of a reference that can be used: at least one.
pub(super) struct Reference {
    channels: Vec<ReferenceChannel>,
    pub(super) peak: f32,
}

impl Reference {
    pub(super) fn load(
        source: &Source,
        settings: &Settings,
        bands: &[Band],
        workspace: &mut Workspace,
    ) -> (Option<Self>, Vec<Problem>) {
        let mut problems = Vec::new();
        let reference = Self::read(source, settings, bands, workspace, &mut problems);
        let reference = reference.map_err(|cause| {
            problems.push(Problem::error(format!(
                "G is empty, because this reference cannot be used: {cause}"
            )))
        });
        (
            reference.ok(),
            problems
                .into_iter()
                .map(|problem| problem.in_file(source.file.name.clone()))
                .collect(),
        )
    }

    fn read(
        source: &Source,
        settings: &Settings,
        bands: &[Band],
        workspace: &mut Workspace,
        problems: &mut Vec<Problem>,
    ) -> Result<Self, String> {
        let mut recording = Recording::open(
            &source.file.path,
            settings.strength.reference_channel,
            source.sweep.as_deref(),
            &mut workspace.last_sweep,
        )?;
        problems.extend(
            recording
                .wav
                .repairs()
                .iter()
                .map(|repair| Problem::warning(repair.to_string())),
        );
        let bank = workspace.bank(bands, recording.wav.sample_rate_hz());
        let (mut channels, mut first_failure) = (Vec::new(), None);
        while let takes @ [_, ..] = &mut recording.next_takes(&mut workspace.spare)?[..] {
            for take in takes {
                let scale = Scale {
                    rate_hz: bank.grid.rate_hz,
                    deconvolved: take.swept_hz.is_some(),
                };
                let scale = (source.kind != Kind::Calibrator).then_some(scale);
                match levels_db(source.kind, take, &bank, settings) {
                    Ok(levels_db) => channels.push(ReferenceChannel {
                        number: take.channel as u32 + 1,
                        levels_db,
                        scale,
                    }),
                    Err(cause) => first_failure = first_failure.or(Some(cause)),
                }
            }
        }
        if channels.is_empty() {
            return Err(first_failure.unwrap_or_default());
        }
        if channels.len() > 1 {
            problems.push(Problem::note(
                "each channel of a response is compared with the same channel of this reference, or else with its first; `strength.reference_channel` names one for all",
            ));
        }
        Ok(Self {
            channels,
            peak: recording.file_peak()?,
        })
    }

    /// The level in one band, on the scale of `response`.
    pub(super) fn level_db(&self, response: &FileChannel, band: usize) -> Value {
        let own = self
            .channels
            .iter()
            .find(|channel| channel.number == response.number)
            .unwrap_or(&self.channels[0]);
        let correction = own.scale.map_or(present(0.0, Flags::NONE), |scale| {
            response.scale.correction(scale)
        });
        super::difference(own.levels_db[band], correction)
    }
}

fn levels_db(
    kind: Kind,
    take: &mut Take,
    bank: &Bank,
    settings: &Settings,
) -> Result<Vec<Value>, String> {
    if take.peak == 0.0 {
        return Err("it is silent".to_owned());
    }
    if take.last_clipped.is_some() {
        return Err(
            "it is clipped; record it again with less gain, and give the difference as `gain_db`"
                .to_owned(),
        );
    }
    match kind {
        Kind::FreeField => {
            gate::free_field(&take.samples, bank, &settings.strength).map_err(str::to_owned)
        }
        Kind::Calibrator => {
            let signal = Broadband::new(&mut take.samples, take.peak, bank.grid);
            let mean_square = signal.and_then(|signal| Some(signal.mean_square(signal.steady()?)));
            let mean_square = mean_square
                .ok_or("it does not hold a calibrator's steady tone for a second or more")?;
            Ok(vec![
                present(to_db(mean_square), Flags::NONE);
                bank.bands.len()
            ])
        }
        Kind::ReverberationRoom => {
            let volume_m3 = settings
                .strength
                .reverberation_room_volume_m3
                .ok_or("its room's volume is not given")?;
            let measured = channel::measure(take, bank, &mut Vec::new());
            let levels_db: Vec<Value> = measured
                .bands
                .iter()
                .map(|band| from_reverberation_room(band, volume_m3))
                .collect();
            if levels_db.iter().all(|level| level.number.is_none()) {
                let reasons = measured
                    .bands
                    .iter()
                    .map(|band| band.values[Parameter::T20].flags);
                return Err(format!(
                    "it gives no reverberation time. {}",
                    meanings(reasons.collect())
                ));
            }
            Ok(levels_db)
        }
    }
}

/// L_pE,10 = L_pE + 10 lg A - 37 dB, with A = 0.16 V/T (ISO 3382-1).
fn from_reverberation_room(band: &BandValues, volume_m3: f64) -> Value {
    let time_s = band.values[Parameter::T30]
        .usable()
        .or(band.values[Parameter::T20].usable());
    match time_s.filter(|_| band.level_db.usable().is_some()) {
        Some(time_s) => raised(
            band.level_db,
            to_db(SABINE * volume_m3 / time_s) - DIFFUSE_TO_10_M_DB,
        ),
        None => absent(Flag::GBadReference),
    }
}
