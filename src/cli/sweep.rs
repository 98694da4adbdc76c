//! `roomdecay sweep`

use std::path::PathBuf;

use clap::Args;
use roomdecay::audio::Sweep;

use super::{Console, Failure, Status};

#[derive(Args)]
pub(super) struct Arguments {
    /// The WAV file to write; it must not exist
    #[arg(value_name = "WAV")]
    file: PathBuf,
    /// The length of the sweep in seconds; twice as long gains 3 dB over the noise
    #[arg(long, value_name = "S", default_value_t = Sweep::default().duration_s)]
    duration: f64,
    /// The silence after it in seconds, which should outlast the reverberation time
    #[arg(long, value_name = "S", default_value_t = Sweep::default().silence_s)]
    silence: f64,
    /// How many times to play it; the responses are averaged
    #[arg(long, value_name = "N", default_value_t = Sweep::default().repeats)]
    repeats: u32,
    /// The frequency at the start
    #[arg(long, value_name = "HZ", default_value_t = Sweep::default().low_hz)]
    low: f64,
    /// The frequency at the end [default: 20000, or half the sample rate if that is less]
    #[arg(long, value_name = "HZ")]
    high: Option<f64>,
    /// The peak in dB relative to full scale
    #[arg(long, value_name = "DB", allow_negative_numbers = true, default_value_t = Sweep::default().level_db)]
    level: f64,
    /// Samples a second
    #[arg(long, value_name = "HZ", default_value_t = Sweep::default().sample_rate_hz)]
    sample_rate: u32,
}

pub(super) fn execute(arguments: &Arguments, console: &Console) -> Result<Status, Failure> {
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
    console.say(&format!("Wrote {file}. Play it, record the room, and then:\n  roomdecay measure RECORDING.wav --sweep {file}"));
    Ok(Status::Done)
}
