//! The command line. Each command has one file, which declares its arguments, calls the library
//! and prints the result.

mod advise;
mod check;
mod client;
mod console;
mod init;
mod inspect;
mod materials;
mod measure;
mod models;
mod options;
mod outcome;
mod paths;
mod plot;
mod predict;
mod requirements;
mod run;
mod summary;
mod sweep;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use console::Console;
use outcome::{FAILURE_EXIT_STATUS, Failure, Status};

/// Measure rooms from impulse responses, compare reverberation models, and forecast the effect of treatment
#[derive(Parser)]
#[command(name = "roomdecay", version, max_term_width = 100, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Use this many threads [default: one for each core]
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

To design a room, with no recordings:
  roomdecay init --design my-room
  roomdecay advise my-room --write
  roomdecay run my-room

A survey is a folder of tables, or a workbook, that describes rooms and their measurements.

Exit status:
  0  done
  1  done, but some input was rejected
  2  nothing could be done, or the command line is wrong
  3  `check` found a difference";

#[derive(Subcommand)]
enum Command {
    /// Measure and predict a survey's rooms, check their requirements, and write a report
    Run(run::RunArgs),
    /// Print the ISO 3382 parameters of audio files; no survey is needed
    Measure(measure::MeasureArgs),
    /// Draw each response's waveform, decays and spectrum, to see why a value is what it is
    Inspect(inspect::InspectArgs),
    /// Print each model's predictions from the listed absorption; no audio is read
    Predict(predict::PredictArgs),
    /// Draw a report's plots and page again, from its tables alone
    Plot(plot::PlotArgs),
    /// Propose treatments that meet each room's requirement, with quantities and prices
    Advise(advise::AdviseArgs),
    /// Describe each model: its source, what it assumes and needs, and where it fails
    Models(models::ModelsArgs),
    /// Run surveys and compare them with a stored report, for continuous integration
    Check(check::CheckArgs),
    /// Write the templates of a new survey, a design to edit, or a complete synthetic example
    Init(init::InitArgs),
    /// List the built-in materials and objects
    Materials(materials::MaterialsArgs),
    /// List the built-in requirements, with their limits and sources
    #[command(alias = "rules")]
    Requirements(requirements::RequirementsArgs),
    /// Write a sine sweep to play and record in a room
    Sweep(sweep::SweepArgs),
    /// Print a script that gives a shell tab completion for roomdecay
    Completions {
        /// The shell to write the script for
        shell: clap_complete::Shell,
    },
}

pub(crate) fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(cli.quiet);
    match execute(cli, &console) {
        Ok(status) => ExitCode::from(status as u8),
        Err(Failure::Library(error)) => {
            console.report_problems(error.problems());
            ExitCode::from(FAILURE_EXIT_STATUS)
        }
        Err(failure) => {
            console.error(&failure.to_string());
            ExitCode::from(FAILURE_EXIT_STATUS)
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
        Command::Inspect(arguments) => inspect::execute(&arguments, console),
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
