//! Arguments, progress and exit status; one file for each command.

mod advise;
mod check;
mod console;
mod init;
mod materials;
mod measure;
mod models;
mod options;
mod paths;
mod plot;
mod predict;
mod requirements;
mod run;
mod sweep;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use console::Console;

/// Measure rooms from impulse responses, compare reverberation models, and forecast treatment
#[derive(Parser)]
#[command(name = "roomdecay", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Work on this many threads [default: one for each core]
    #[arg(short, long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "General")]
    jobs: Option<u16>,
    /// Print no progress, warnings, notes or summary; only results and errors
    #[arg(short, long, global = true, help_heading = "General")]
    quiet: bool,
}

const AFTER_HELP: &str = "\
To start:
  roomdecay init --example school
  roomdecay run school

Exit status: 0 done; 1 done, but an input was rejected; 2 nothing could be done, or a wrong call; \
3 `check` found a difference.";

#[derive(Subcommand)]
enum Command {
    /// Measure, predict, forecast and judge surveys, and write a report
    Run(run::Arguments),
    /// Print the ISO 3382 parameters of WAV files; no survey is needed
    Measure(measure::Arguments),
    /// Print every model's values from the listed coefficients; reads no audio
    Predict(predict::Arguments),
    /// Draw a report's pictures and page again, from its tables alone
    Plot(plot::Arguments),
    /// Find the least treatment that meets each room's requirement
    Advise(advise::Arguments),
    /// Describe each model: its source, what it assumes and needs, and where it fails
    Models(models::Arguments),
    /// Run surveys and compare them with a stored report, for continuous integration
    Check(check::Arguments),
    /// Write a survey to fill in, or a complete synthetic example
    Init(init::Arguments),
    /// List the built-in materials and objects
    Materials(materials::Arguments),
    /// List the built-in requirements, with their limits and sources
    #[command(alias = "rules")]
    Requirements(requirements::Arguments),
    /// Write a sine sweep to play in a room
    Sweep(sweep::Arguments),
    /// Print a script that completes roomdecay's commands in a shell
    Completions {
        /// The shell to write the script for
        shell: clap_complete::Shell,
    },
}

/// How a command ended, when it could do its work.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Done = 0,
    InputRejected = 1,
    Different = 3,
}

/// Why a command could do nothing.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Work(#[from] roomdecay::Error),
    #[error("the results cannot be printed: {0}")]
    Output(#[from] io::Error),
    #[error("the threads cannot be started: {0}; try a lower --jobs")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

const NOTHING_DONE: u8 = 2;

pub(crate) fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(cli.quiet);
    match execute(cli, &console) {
        Ok(status) => ExitCode::from(status as u8),
        Err(Failure::Work(error)) => {
            console.problems(error.problems(), usize::MAX);
            ExitCode::from(NOTHING_DONE)
        }
        Err(failure) => {
            console.error(&failure.to_string());
            ExitCode::from(NOTHING_DONE)
        }
    }
}

fn execute(cli: Cli, console: &Console) -> Result<Status, Failure> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(cli.jobs.map_or(0, usize::from))
        .use_current_thread()
        .build_global()?;
    match cli.command {
        Command::Run(arguments) => run::execute(&arguments, console),
        Command::Measure(arguments) => measure::execute(&arguments, console),
        Command::Predict(arguments) => predict::execute(&arguments, console),
        Command::Plot(arguments) => plot::execute(&arguments, console),
        Command::Advise(arguments) => advise::execute(&arguments, console),
        Command::Models(arguments) => models::execute(&arguments, console),
        Command::Check(arguments) => check::execute(&arguments, console),
        Command::Init(arguments) => init::execute(&arguments, console),
        Command::Materials(arguments) => materials::execute(&arguments, console),
        Command::Requirements(arguments) => requirements::execute(&arguments, console),
        Command::Sweep(arguments) => sweep::execute(&arguments, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "roomdecay", &mut script);
            console.print(|out| out.write_all(&script))?;
            Ok(Status::Done)
        }
    }
}
