//! `roomdecay run`

use std::path::{Path, PathBuf};

use clap::Args;
use roomdecay::report::{Folder, PlotOptions, printable};

use super::client::ClientArgs;
use super::console::Console;
use super::options::SurveyArgs;
use super::outcome::{Failure, Status};
use super::paths;
use super::summary::write_summary;

/// More problems than this would push the summary off the screen; the report has them all.
const MAX_PROBLEMS: usize = 20;

#[derive(Args)]
pub(super) struct RunArgs {
    /// Survey folders or workbooks; a folder that holds surveys selects all of them
    #[arg(required = true, value_name = "SURVEY", value_parser = paths::parser())]
    surveys: Vec<PathBuf>,
    /// The report folder [default: reports/<name of SURVEY>, or reports/batch for several]
    #[arg(short, long, value_name = "DIR", value_parser = paths::parser())]
    output: Option<PathBuf>,
    /// Draw no plots; the tables and the pages are still written
    #[arg(long)]
    no_plots: bool,
    #[command(flatten)]
    client: ClientArgs,
    #[command(flatten)]
    survey_options: SurveyArgs,
}

pub(super) fn execute(arguments: &RunArgs, console: &Console) -> Result<Status, Failure> {
    let surveys = paths::expand_wildcards(&arguments.surveys);
    let path = arguments
        .output
        .clone()
        .unwrap_or_else(|| Path::new("reports").join(default_name(&surveys)));
    let folder = Folder::prepare(&path)?;
    let options = arguments.survey_options.options();
    let mut report = roomdecay::run(&surveys, &options, &console.progress())?;
    arguments.client.set_paper(&mut report);
    let pictures = (!arguments.no_plots).then(PlotOptions::default);
    folder.write(&mut report, pictures.as_ref(), &console.progress())?;
    let status = console.report_first_problems(&report.tables.problems, MAX_PROBLEMS);
    if !console.quiet {
        console.print(|out| write_summary(&report.tables, &path, out))?;
    }
    for line in arguments.client.finish(&path, options, console) {
        if !console.quiet {
            console.print(|out| writeln!(out, "{}", printable(&line)))?;
        }
    }
    Ok(status)
}

/// The name of the output's folder, when `--output` is not given.
pub(super) fn default_name(surveys: &[PathBuf]) -> PathBuf {
    let [survey] = surveys else {
        return "batch".into();
    };
    // The paths `.` and `..` must be resolved to find the folder's name.
    let path = if survey.file_name().is_some() {
        survey.clone()
    } else {
        survey.canonicalize().unwrap_or_default()
    };
    let name = if path.is_file() {
        path.file_stem()
    } else {
        path.file_name()
    };
    name.map_or_else(|| "survey".into(), PathBuf::from)
}
