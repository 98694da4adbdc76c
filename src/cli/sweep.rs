//! `roomdecay sweep`

use std::path::PathBuf;

use clap::Args;
use roomdecay::audio::Sweep;

use super::console::Console;
use super::outcome::{Failure, Status};

#[derive(Args)]
pub(super) struct SweepArgs {
    /// The WAV file to write; it must not exist
    #[arg(value_name = "WAV")]
    file: PathBuf,
    /// The length of the sweep in seconds; doubling it gains 3 dB of signal-to-noise ratio
    #[arg(long, value_name = "S", default_value_t = Sweep::default().duration_s)]
    duration: f64,
    /// The silence after the sweep in seconds; make it longer than the reverberation time
    #[arg(long, value_name = "S", default_value_t = Sweep::default().silence_s)]
    silence: f64,
    /// The number of sweeps in the file; `measure` averages their responses
    #[arg(long, value_name = "N", default_value_t = Sweep::default().repeats)]
    repeats: u32,
    /// The frequency at the start of the sweep
    #[arg(long, value_name = "HZ", default_value_t = Sweep::default().low_hz)]
    low: f64,
    /// The frequency at the end of the sweep [default: 20000, or half the sample rate if that is less]
    #[arg(long, value_name = "HZ")]
    high: Option<f64>,
    /// The peak level in dB relative to full scale
    #[arg(long, value_name = "DB", allow_negative_numbers = true, default_value_t = Sweep::default().level_db)]
    level: f64,
    /// The sample rate
    #[arg(long, value_name = "HZ", default_value_t = Sweep::default().sample_rate_hz)]
    sample_rate: u32,
}

pub(super) fn execute(arguments: &SweepArgs, console: &Console) -> Result<Status, Failure> {
    let mut sweep = Sweep::default();
    sweep.duration_s = arguments.duration;
    sweep.silence_s = arguments.silence;
    sweep.repeats = arguments.repeats;
    sweep.low_hz = arguments.low;
    sweep.high_hz = arguments
        .high
        .unwrap_or(sweep.high_hz.min(f64::from(arguments.sample_rate) / 2.0));
    sweep.level_db = arguments.level;
    sweep.sample_rate_hz = arguments.sample_rate;
    sweep.write(&arguments.file)?;
    let file = arguments.file.display();
    // Two calls, because a line break inside a message would be printed as an escape.
    console.inform(&format!(
        "Wrote {file}. Play it in the room and record it, and then run:"
    ));
    console.inform(&format!("  roomdecay measure RECORDING.wav --sweep {file}"));
    Ok(Status::Done)
}
