//! `roomdecay measure`

use std::path::PathBuf;

use clap::Args;
use roomdecay::{Options, report};

use super::options::{Printing, Settings, path_text, set_some};
use super::{Console, Failure, Status, paths};

#[derive(Args)]
pub(super) struct Arguments {
    /// WAV files, or folders to search for them; * and ? are expanded
    #[arg(required = true, value_name = "PATH", value_parser = paths::parser())]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    measuring: Measuring,
}

/// The options of every command that measures.
#[derive(Args)]
#[command(next_help_heading = "Measuring")]
pub(super) struct Measuring {
    /// Measure only this channel, counted from 1 [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    channel: Option<u32>,
    /// A response of the same source and gain in a free field, which gives G
    #[arg(long, value_name = "WAV")]
    reference: Option<PathBuf>,
    /// The distance at which the reference was recorded, in metres
    #[arg(long, value_name = "M")]
    reference_distance: Option<f64>,
    /// The sweep that was played, when the files are recorded sweeps
    #[arg(long, value_name = "WAV")]
    sweep: Option<PathBuf>,
    /// Save the responses that deconvolution gives in this folder; no file is replaced
    #[arg(long, value_name = "DIR")]
    save_responses: Option<PathBuf>,
    /// A response of the same source and gain in a reverberation room, which gives G
    #[arg(long, value_name = "WAV")]
    reverberation_room: Option<PathBuf>,
    /// The volume of the reverberation room, in cubic metres
    #[arg(long, value_name = "M3")]
    reverberation_room_volume: Option<f64>,
    /// A recording of a sound calibrator, which gives G with the settings' strength.sound_power_db
    #[arg(long, value_name = "WAV")]
    calibrator: Option<PathBuf>,
    /// The calibrator's level in dB [default: 94]
    #[arg(long, value_name = "DB")]
    calibrator_level: Option<f64>,
    /// Estimate G from each response's direct sound; needs the distance
    #[arg(long)]
    from_direct_sound: bool,
    /// From source to microphone in metres, where the survey does not give it
    #[arg(long, value_name = "M")]
    distance: Option<f64>,
}

impl Measuring {
    pub(super) fn apply(&self, mut options: Options) -> Options {
        for (key, path) in [
            ("measurement.sweep", &self.sweep),
            ("measurement.save_responses", &self.save_responses),
            ("strength.reference", &self.reference),
            ("strength.reverberation_room", &self.reverberation_room),
            ("strength.calibrator", &self.calibrator),
        ] {
            options = set_some(options, key, path_text(path.as_deref()));
        }
        for (key, number) in [
            ("measurement.distance_m", self.distance),
            ("strength.reference_distance_m", self.reference_distance),
            (
                "strength.reverberation_room_volume_m3",
                self.reverberation_room_volume,
            ),
            ("strength.calibrator_level_db", self.calibrator_level),
        ] {
            options = set_some(options, key, number);
        }
        options = set_some(
            options,
            "strength.from_direct_sound",
            self.from_direct_sound.then_some(true),
        );
        set_some(options, "measurement.channel", self.channel)
    }
}

pub(super) fn execute(arguments: &Arguments, console: &Console) -> Result<Status, Failure> {
    let options = arguments.measuring.apply(arguments.settings.options());
    let files = paths::expanded(&arguments.paths);
    let tables = roomdecay::measure(&files, &options, &console.progress())?;
    console.print(|out| report::print(&tables.measurements, arguments.printing.format, out))?;
    Ok(console.problems(&tables.problems, usize::MAX))
}
