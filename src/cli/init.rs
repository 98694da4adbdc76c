//! `roomdecay init`

use std::path::PathBuf;

use clap::Args;
use roomdecay::Starter;

use super::{Console, Failure, Status};

#[derive(Args)]
pub(super) struct Arguments {
    /// The survey's folder; it may already hold recordings, and no file is overwritten
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Write a complete synthetic survey of a small school, WAVs included
    #[arg(long)]
    example: bool,
    /// Write one workbook, survey.xlsx, with a sheet for each table
    #[arg(long, alias = "xlsx", conflicts_with = "example")]
    workbook: bool,
}

pub(super) fn execute(arguments: &Arguments, console: &Console) -> Result<Status, Failure> {
    let (starter, what, next) = match (arguments.example, arguments.workbook) {
        (true, _) => (Starter::Example, "a synthetic example survey", "Next"),
        (_, true) => (
            Starter::Workbook,
            "survey.xlsx",
            "Fill in its rooms sheet, put responses in ir/<room>/, and then",
        ),
        _ => (
            Starter::Tables,
            "the tables of a survey",
            "Fill in rooms.csv, put responses in ir/<room>/, and then",
        ),
    };
    roomdecay::init(&arguments.folder, starter)?;
    let folder = arguments.folder.display().to_string();
    let quote = if folder.contains(' ') { "\"" } else { "" };
    console.say(&format!("Wrote {what} to {folder}"));
    console.say(&format!("{next}: roomdecay run {quote}{folder}{quote}"));
    Ok(Status::Done)
}
