//! `roomdecay measure`

use std::path::PathBuf;

use clap::Args;
use roomdecay::{Options, report};

use super::options::{Printing, Settings, path_text, set_some};
use super::{Console, Failure, Status};

#[derive(Args)]
pub(super) struct Arguments {
    /// WAV files, or folders to search for them
    #[arg(required = true, value_name = "PATH")]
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
}

impl Measuring {
    pub(super) fn apply(&self, mut options: Options) -> Options {
        options = set_some(options, "measurement.channel", self.channel);
        options = set_some(
            options,
            "measurement.sweep",
            path_text(self.sweep.as_deref()),
        );
        options = set_some(
            options,
            "strength.reference",
            path_text(self.reference.as_deref()),
        );
        set_some(
            options,
            "strength.reference_distance_m",
            self.reference_distance,
        )
    }
}

pub(super) fn execute(arguments: &Arguments, console: &Console) -> Result<Status, Failure> {
    let options = arguments.measuring.apply(arguments.settings.options());
    let tables = roomdecay::measure(&arguments.paths, &options, &console.progress())?;
    console.print(|out| report::print(&tables.measurements, arguments.printing.format, out))?;
    Ok(console.problems(&tables.problems, usize::MAX))
}
