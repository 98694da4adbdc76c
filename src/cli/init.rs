//! `roomdecay init`

use std::path::PathBuf;

use clap::Args;
use roomdecay::Starter;

use super::console::Console;
use super::outcome::{Failure, Status};

#[derive(Args)]
pub(super) struct InitArgs {
    /// The survey's folder; it may already hold recordings, and no file is overwritten
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Write a complete synthetic survey of a small school, with its impulse responses
    #[arg(long)]
    example: bool,
    /// Write the templates as the sheets of one workbook, survey.xlsx, instead of CSV files
    #[arg(long, alias = "xlsx", conflicts_with = "example")]
    workbook: bool,
}

pub(super) fn execute(arguments: &InitArgs, console: &Console) -> Result<Status, Failure> {
    let (starter, what, next) = match (arguments.example, arguments.workbook) {
        (true, _) => (Starter::Example, "a synthetic example survey", "Next"),
        (_, true) => (
            Starter::Workbook,
            "survey.xlsx",
            "Fill in its rooms sheet, put the impulse responses in ir/<room>/, and then",
        ),
        _ => (
            Starter::Tables,
            "the templates of a survey",
            "Fill in rooms.csv, put the impulse responses in ir/<room>/, and then",
        ),
    };
    roomdecay::init(&arguments.folder, starter)?;
    let folder = arguments.folder.display().to_string();
    let quote = if folder.contains(' ') { "\"" } else { "" };
    console.inform(&format!("Wrote {what} to {folder}"));
    console.inform(&format!("{next}: roomdecay run {quote}{folder}{quote}"));
    Ok(Status::Done)
}
