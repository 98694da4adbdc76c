//! `roomdecay run`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use roomdecay::report::{self, Folder, Format, PlotOptions, printable};
use roomdecay::tables::Tables;
use roomdecay::{Basis, Severity};

use super::options::Surveying;
use super::{Console, Failure, Status, paths};

/// More problems than this would push the summary off the screen; the report has them all.
const MOST_PROBLEMS: usize = 20;
const LEADERS_SHOWN: usize = 3;

#[derive(Args)]
pub(super) struct Arguments {
    /// Survey folders or workbooks; a folder that holds surveys stands for all of them
    #[arg(required = true, value_name = "SURVEY", value_parser = paths::parser())]
    surveys: Vec<PathBuf>,
    /// The report folder [default: reports/<name of SURVEY>, or reports/batch for several]
    #[arg(short, long, value_name = "DIR", value_parser = paths::parser())]
    output: Option<PathBuf>,
    /// Draw no pictures
    #[arg(long)]
    no_plots: bool,
    #[command(flatten)]
    surveying: Surveying,
}

pub(super) fn execute(arguments: &Arguments, console: &Console) -> Result<Status, Failure> {
    let surveys = paths::expanded(&arguments.surveys);
    let path = arguments
        .output
        .clone()
        .unwrap_or_else(|| Path::new("reports").join(default_name(&surveys)));
    let folder = Folder::prepare(&path)?;
    let mut report = roomdecay::run(
        &surveys,
        &arguments.surveying.options(),
        &console.progress(),
    )?;
    let pictures = (!arguments.no_plots).then(PlotOptions::default);
    folder.write(&mut report, pictures.as_ref(), &console.progress())?;
    let status = console.problems(&report.tables.problems, MOST_PROBLEMS);
    if !console.quiet {
        console.print(|out| summarise(&report.tables, &path, out))?;
    }
    Ok(status)
}

fn default_name(surveys: &[PathBuf]) -> PathBuf {
    let [survey] = surveys else {
        return "batch".into();
    };
    // `.` and `..` have their names only once they are resolved.
    let named = if survey.file_name().is_some() {
        survey.clone()
    } else {
        survey.canonicalize().unwrap_or_default()
    };
    let name = if named.is_file() {
        named.file_stem()
    } else {
        named.file_name()
    };
    name.map_or_else(|| "survey".into(), PathBuf::from)
}

fn summarise(tables: &Tables, folder: &Path, out: &mut dyn Write) -> io::Result<()> {
    report::print(&tables.overview(), Format::Table, out)?;
    writeln!(out)?;
    match report::leaders(tables, "") {
        Some(leaders) => {
            let evidence = if leaders.basis == Basis::Survey {
                "rooms held out of the fit".to_owned()
            } else {
                format!("the {} basis", leaders.basis)
            };
            let named = leaders.rows.iter().take(LEADERS_SHOWN);
            let named: Vec<String> = named
                .map(|row| format!("{} {:.1} %", row.model, row.score.get().unwrap_or(0.0)))
                .collect();
            writeln!(out, "Leading models: {}", named.join(", "))?;
            let tied = if leaders.tied > 1 {
                format!("; the first {} are too close to call", leaders.tied)
            } else {
                String::new()
            };
            writeln!(
                out,
                "  (mean {} error in {} cases, on {evidence}{tied})",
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
            "No model is ranked: every comparison is fitted to the room's own measurement."
        )?,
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
