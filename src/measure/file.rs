//! Measures one file: every channel asked for, with those that are no microphone set aside.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::channel::{self, Channel};
use super::filter::Bank;
use super::recording::{LastSweep, Recording, Take};
use super::strength::{self, Scale};
use super::{ambisonic, save};
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::acoustics::{Band, Parameter, Value};
use crate::problem::Problem;
use crate::settings::Settings;
use crate::survey::InputFile;

/// A channel whose peak is under this share of another's holds only crosstalk and noise: -50 dB.
const DEAD_CHANNEL: f32 = 3e-3;

/// What one thread keeps from file to file.
#[derive(Default)]
pub(super) struct Workspace {
    banks: Vec<Arc<Bank>>,
    pub(super) last_sweep: LastSweep,
    pub(super) spare: Vec<Vec<f32>>,
    span: Vec<f32>,
}

impl Workspace {
    /// A workspace serves one list of bands.
    pub(super) fn bank(&mut self, bands: &[Band], rate_hz: u32) -> Arc<Bank> {
        let known = self
            .banks
            .iter()
            .find(|bank| bank.grid.rate_hz == rate_hz)
            .cloned();
        known.unwrap_or_else(|| {
            self.banks.push(Arc::new(Bank::new(bands, rate_hz)));
            self.bank(bands, rate_hz)
        })
    }
}

/// What is wanted of a file.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) file: &'a InputFile,
    /// From 1; `None` for all.
    pub(super) channel: Option<u32>,
    pub(super) sweep: Option<&'a Path>,
    pub(super) bands: &'a [Band],
    pub(super) settings: &'a Settings,
    /// Whether its level will be used, so that it matters if it was normalised.
    pub(super) for_strength: bool,
}

/// One channel of a file.
#[derive(Debug, Clone)]
pub(super) struct FileChannel {
    /// From 1.
    pub(super) number: u32,
    pub(super) measured: Channel,
    pub(super) scale: Scale,
    /// The direct sound's level in each band, if G is to be estimated from it.
    pub(super) direct_db: Option<Vec<Value>>,
    recorded_peak: f32,
}

/// What a file gave. It has no channels if it was rejected.
#[derive(Debug, Clone, Default)]
pub(super) struct MeasuredFile {
    pub(super) channels: Vec<FileChannel>,
    /// The largest magnitude in the whole file, if it was asked for.
    pub(super) peak: Option<f32>,
    pub(super) problems: Vec<Problem>,
}

pub(super) fn measure(request: Request, workspace: &mut Workspace) -> MeasuredFile {
    let mut file = MeasuredFile::default();
    if let Err(message) = file.read(request, workspace) {
        file = MeasuredFile {
            problems: vec![Problem::error(message)],
            ..MeasuredFile::default()
        };
    }
    file.set_aside_channels();
    file.explain(request);
    file.problems = file
        .problems
        .into_iter()
        .map(|problem| problem.in_file(request.file.name.clone()))
        .collect();
    file
}

impl MeasuredFile {
    /// G in every band of every channel.
    pub(super) fn strengths(&self) -> impl Iterator<Item = Value> {
        self.channels
            .iter()
            .flat_map(|channel| &channel.measured.bands)
            .map(|band| band.values[Parameter::G])
    }

    fn read(&mut self, request: Request, workspace: &mut Workspace) -> Result<(), String> {
        let settings = &request.settings.measurement;
        let mut recording = Recording::open(
            &request.file.path,
            request.channel,
            request.sweep,
            &mut workspace.last_sweep,
        )?;
        self.problems.extend(
            recording
                .wav
                .repairs()
                .iter()
                .map(|repair| Problem::warning(repair.to_string())),
        );
        if let Some(seconds) = recording.excerpt_s() {
            let (from, to) = (seconds.start, seconds.end);
            self.problems.push(Problem::note(format!("the recording is long, so only its loudest part, from {from} to {to} s, is measured")));
        }
        let bank = workspace.bank(request.bands, recording.wav.sample_rate_hz());
        let mut to_save = Vec::new();
        loop {
            let mut takes = recording.next_takes(&mut workspace.spare)?;
            let Some(first) = takes.first() else { break };
            let could_be_b_format = request.channel.is_none()
                && first.channel == 0
                && ambisonic::is_full_order(recording.wav.channels());
            let b_format = could_be_b_format
                && settings.ambisonic.unwrap_or_else(|| {
                    recording.wav.labelled_b_format()
                        || ambisonic::sounds_like_b_format(&takes, bank.grid)
                });
            takes.truncate(if b_format { 1 } else { takes.len() });
            for mut take in takes {
                if take.swept_hz.is_some() && settings.save_responses.is_some() {
                    to_save.push((take.channel, take.samples.clone()));
                }
                self.channels.push(measure_take(
                    &mut take,
                    &bank,
                    request.settings,
                    &mut workspace.span,
                ));
                workspace.spare.push(take.samples);
            }
            if b_format {
                self.problems.push(Problem::note(
                    "this is Ambisonic B-format, so only its W channel is measured; if it is not, set `measurement.ambisonic = false`",
                ));
                break;
            }
        }
        if request.for_strength {
            let all_read = self.channels.len() == recording.wav.channels();
            let read_peak = self
                .channels
                .iter()
                .fold(0.0, |most, channel| channel.recorded_peak.max(most));
            self.peak = Some(if all_read {
                read_peak
            } else {
                recording.file_peak()?
            });
        }
        if let Some(folder) = settings
            .save_responses
            .as_ref()
            .filter(|_| !to_save.is_empty())
        {
            self.problems.extend(save::responses(
                &saved_path(folder, request),
                to_save,
                bank.grid.rate_hz,
            ));
        }
        Ok(())
    }

    /// Marks the channels that are dead, or copies of others.
    fn set_aside_channels(&mut self) {
        let microphones = self.channels.iter().filter(|channel| {
            !channel
                .measured
                .flags
                .contains(Flags::from(Flag::Loopback) | Flag::RecordedSweep)
        });
        let strongest = microphones.fold(0.0, |most, channel| channel.recorded_peak.max(most));
        for index in 0..self.channels.len() {
            let (earlier, [channel, ..]) = self.channels.split_at_mut(index) else {
                break;
            };
            if channel.recorded_peak < DEAD_CHANNEL * strongest {
                channel.measured = Channel::absent(channel.measured.bands.len(), Flag::Silent);
            } else if earlier
                .iter()
                .any(|other| channel.measured.is_copy_of(&other.measured))
            {
                channel.measured.flag(Flag::DuplicateChannel);
            }
        }
    }

    /// Says in words what the flags say, where the user has to act.
    fn explain(&mut self, request: Request) {
        let channels = || self.channels.iter().map(|channel| &channel.measured);
        let values = || {
            channels()
                .flat_map(|channel| &channel.bands)
                .flat_map(|band| band.values.0)
        };
        let flags: Flags = channels().map(|channel| channel.flags).collect();
        let has_values = values().any(|value| value.usable().is_some());
        let gives_strength = flags.contains(Flag::SteadySound)
            && strength::uses_steady_sound(&request.settings.strength);
        let problem = if self.channels.is_empty()
            || gives_strength && !flags.contains(Flag::Clipped)
        {
            return;
        } else if !has_values && flags.contains(Flag::RecordedSweep) {
            Problem::error(match request.sweep {
                None => {
                    "this is a recorded sweep, not an impulse response; give the file that was played with `--sweep`, or in the `sweep` column of responses.csv"
                }
                Some(_) => {
                    "this is still a sweep after deconvolution, so the sweep that was given is not the one that was played"
                }
            })
        } else if !has_values {
            let reasons = if flags.excludes() {
                flags
            } else {
                values().map(|value| value.flags).collect()
            };
            Problem::warning(format!("no value can be used. {}", meanings(reasons)))
        } else if flags.contains(Flags::from(Flag::Clipped) | Flag::ClippedSweep) {
            Problem::warning("the recording is clipped; record again with less gain")
        } else if request.sweep.is_some()
            && !self
                .channels
                .iter()
                .any(|channel| channel.scale.deconvolved)
        {
            Problem::note(
                "this is already an impulse response, so it is measured without the sweep",
            )
        } else {
            return;
        };
        self.problems.push(problem);
    }
}

fn measure_take(
    take: &mut Take,
    bank: &Bank,
    settings: &Settings,
    buffer: &mut Vec<f32>,
) -> FileChannel {
    let direct = settings
        .strength
        .from_direct_sound
        .then(|| take.samples.clone());
    let measured = channel::measure(take, bank, buffer);
    let direct_db = direct
        .zip(measured.onset)
        .map(|(samples, onset)| strength::direct_sound(&samples, onset, bank, &settings.strength));
    let scale = Scale {
        rate_hz: bank.grid.rate_hz,
        deconvolved: take.swept_hz.is_some(),
    };
    FileChannel {
        number: take.channel as u32 + 1,
        measured,
        scale,
        direct_db,
        recorded_peak: take.recorded_peak,
    }
}

/// The documented meanings of these flags, in one line.
pub(super) fn meanings(flags: Flags) -> String {
    let raised = Flags::catalogue().filter(|info| flags.words().any(|word| word == info.word));
    raised
        .map(|info| info.meaning)
        .collect::<Vec<_>>()
        .join(" ")
}

/// Where a recording's response is saved: under `folder`, as the recording is under its own.
fn saved_path(folder: &Path, request: Request) -> PathBuf {
    let name = Path::new(&*request.file.name);
    let inside = name
        .components()
        .filter(|part| matches!(part, Component::Normal(_)));
    let channel = request
        .channel
        .map_or(String::new(), |channel| format!("-channel-{channel}"));
    let stem = name.file_stem().unwrap_or_default().display();
    folder.join(
        inside
            .collect::<PathBuf>()
            .with_file_name(format!("{stem}{channel}-response.wav")),
    )
}
