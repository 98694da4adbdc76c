//! `roomdecay predict`

use std::path::PathBuf;

use clap::Args;

use super::console::Console;
use super::options::{FormatArgs, PredictionArgs, SettingsArgs};
use super::outcome::{Failure, Status};
use super::paths;

#[derive(Args)]
pub(super) struct PredictArgs {
    /// A survey folder or workbook
    #[arg(value_parser = paths::parser())]
    survey: PathBuf,
    #[command(flatten)]
    output_format: FormatArgs,
    #[command(flatten)]
    settings: SettingsArgs,
    #[command(flatten)]
    prediction: PredictionArgs,
}

pub(super) fn execute(arguments: &PredictArgs, console: &Console) -> Result<Status, Failure> {
    let options = arguments.prediction.apply(arguments.settings.options());
    let tables = roomdecay::predict(&arguments.survey, &options, &console.progress())?;
    arguments
        .output_format
        .print(&tables.predictions, console)?;
    Ok(console.report_problems(&tables.problems))
}
