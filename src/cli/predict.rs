//! `roomdecay predict`

use std::path::PathBuf;

use clap::Args;
use roomdecay::report;

use super::options::{Predicting, Printing, Settings};
use super::{Console, Failure, Status, paths};

#[derive(Args)]
pub(super) struct Arguments {
    /// A survey folder or workbook
    #[arg(value_parser = paths::parser())]
    survey: PathBuf,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    predicting: Predicting,
}

pub(super) fn execute(arguments: &Arguments, console: &Console) -> Result<Status, Failure> {
    let options = arguments.predicting.apply(arguments.settings.options());
    let tables = roomdecay::predict(&arguments.survey, &options, &console.progress())?;
    console.print(|out| report::print(&tables.predictions, arguments.printing.format, out))?;
    Ok(console.problems(&tables.problems, usize::MAX))
}
