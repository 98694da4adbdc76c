//! `roomdecay run`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use roomdecay::report::{self, Folder, Format, PlotOptions, printable};
use roomdecay::tables::Tables;
use roomdecay::{Basis, Severity};

use super::console::Console;
use super::options::SurveyArgs;
use super::outcome::{Failure, Status};
use super::paths;

/// More problems than this would push the summary off the screen; the report has them all.
const MAX_PROBLEMS: usize = 20;
/// The number of best models that the summary names.
const LEADERS_SHOWN: usize = 3;

#[derive(Args)]
pub(super) struct RunArgs {
    /// Survey folders or workbooks; a folder that holds surveys selects all of them
    #[arg(required = true, value_name = "SURVEY", value_parser = paths::parser())]
    surveys: Vec<PathBuf>,
    /// The report folder [default: reports/<name of SURVEY>, or reports/batch for several]
    #[arg(short, long, value_name = "DIR", value_parser = paths::parser())]
    output: Option<PathBuf>,
    /// Draw no plots; the tables and the page are still written
    #[arg(long)]
    no_plots: bool,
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
    let mut report = roomdecay::run(
        &surveys,
        &arguments.survey_options.options(),
        &console.progress(),
    )?;
    let pictures = (!arguments.no_plots).then(PlotOptions::default);
    folder.write(&mut report, pictures.as_ref(), &console.progress())?;
    let status = console.report_first_problems(&report.tables.problems, MAX_PROBLEMS);
    if !console.quiet {
        console.print(|out| write_summary(&report.tables, &path, out))?;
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

fn write_summary(tables: &Tables, folder: &Path, out: &mut dyn Write) -> io::Result<()> {
    report::print(&tables.overview(), Format::Table, out)?;
    writeln!(out)?;
    match report::leaders(tables, "") {
        Some(leaders) => {
            let evidence = if leaders.basis == Basis::Survey {
                "each room predicted from the other rooms".to_owned()
            } else {
                format!("on the {} basis", leaders.basis)
            };
            let best_models = leaders.rows.iter().take(LEADERS_SHOWN);
            let best_models: Vec<String> = best_models
                .map(|row| format!("{} {:.1} %", row.model, row.score.get().unwrap_or(0.0)))
                .collect();
            writeln!(out, "Leading models: {}", best_models.join(", "))?;
            let tied = if leaders.tied > 1 {
                format!("; the first {} are about equally good", leaders.tied)
            } else {
                String::new()
            };
            writeln!(
                out,
                "  (mean absolute {} error in {} cases, {evidence}{tied})",
                leaders.parameter.symbol(),
                leaders.cases
            )?;
        }
        None if tables.comparison.is_empty() => writeln!(
            out,
            "No model is ranked: no room is both measured and predicted."
        )?,
        None => writeln!(
            out,
            "No model is ranked: every value compared was fitted to the room's own measurement."
        )?,
    }
    if let Some(summary) = report::seat_summary(tables) {
        writeln!(out, "{summary}")?;
    }
    let counts = Severity::ALL.iter().map(|&severity| {
        let count = tables
            .problems
            .iter()
            .filter(|problem| problem.severity == severity)
            .count();
        format!("{count} {severity}{}", if count == 1 { "" } else { "s" })
    });
    writeln!(out, "Problems: {}", counts.collect::<Vec<_>>().join(", "))?;
    writeln!(
        out,
        "Report: {}",
        printable(&folder.join("index.html").to_string_lossy())
    )
}
