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
    /// Write one untreated classroom with a requirement and no recordings, to edit into your design
    #[arg(long, conflicts_with = "example")]
    design: bool,
    /// Write the tables as the sheets of one workbook, survey.xlsx, instead of CSV files
    #[arg(long, alias = "xlsx", conflicts_with = "example")]
    workbook: bool,
}

pub(super) fn execute(arguments: &InitArgs, console: &Console) -> Result<Status, Failure> {
    let (starter, what, next) = match (arguments.example, arguments.design, arguments.workbook) {
        (true, ..) => (Starter::Example, "a synthetic example survey", "Next"),
        (_, true, true) => (
            Starter::DesignWorkbook,
            "the design of a classroom",
            "Make it your room in survey.xlsx, and then",
        ),
        (_, true, false) => (
            Starter::Design,
            "the design of a classroom",
            "Make it your room in rooms.csv, surfaces.csv and objects.csv, and then",
        ),
        (_, false, true) => (
            Starter::Workbook,
            "survey.xlsx",
            "Fill in its rooms sheet, put the impulse responses in ir/<room>/, and then",
        ),
        (_, false, false) => (
            Starter::Tables,
            "the templates of a survey",
            "Fill in rooms.csv, put the impulse responses in ir/<room>/, and then",
        ),
    };
    roomdecay::init(&arguments.folder, starter)?;
    let folder = arguments.folder.display().to_string();
    let quote = if folder.contains(' ') { "\"" } else { "" };
    console.inform(&format!("Wrote {what} to {folder}"));
    let survey = format!("{quote}{folder}{quote}");
    if arguments.design {
        console.inform(&format!("{next}:"));
        console.inform(&format!("  roomdecay advise {survey} --write"));
        console.inform(&format!("  roomdecay run {survey} --pdf"));
    } else {
        console.inform(&format!("{next}: roomdecay run {survey}"));
    }
    Ok(Status::Done)
}
