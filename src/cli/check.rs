//! `roomdecay check`

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use roomdecay::check::{self, Change, CheckFinding};
use roomdecay::report::{Folder, Format};
use roomdecay::{Options, Severity};

use super::console::Console;
use super::options::{FormatArgs, SurveyArgs, parameter_named, without_unit};
use super::outcome::{Failure, Status};
use super::paths;

/// The aligned table shows at most this many findings, so that the first and worst ones stay on the
/// screen. CSV and JSON list them all.
const MAX_FINDINGS: usize = 60;
/// A line of the summary names at most this many rooms, and otherwise gives their number.
const MAX_NAMED_ROOMS: usize = 12;

#[derive(Args)]
pub(super) struct CheckArgs {
    /// Survey folders or workbooks; a folder that holds surveys selects all of them
    #[arg(required = true, value_name = "SURVEY", value_parser = paths::parser())]
    surveys: Vec<PathBuf>,
    /// The stored report to compare with
    #[arg(long, value_name = "DIR", value_parser = paths::parser())]
    baseline: PathBuf,
    /// Store this run's tables as the new baseline, without comparing them
    #[arg(long)]
    update: bool,
    /// Also write the result as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// How far a parameter may differ from the baseline, such as t20=2 (percent) or c50=0.3 (dB) [default: 1 %, 0.1 dB]
    #[arg(long, value_name = "PARAMETER=N", value_delimiter = ',', value_parser = parse_tolerance)]
    tolerance: Vec<(String, f64)>,
    /// Also fail if a room does not meet its requirement, or a required band cannot be assessed
    #[arg(long)]
    fail_on_unmet: bool,
    /// Also fail if this model's mean error in reverberation time exceeds PCT percent [default model: the best one]
    #[arg(long, value_name = "[MODEL=]PCT", value_delimiter = ',', value_parser = parse_max_error)]
    max_error: Vec<(String, f64)>,
    #[command(flatten)]
    output_format: FormatArgs,
    #[command(flatten)]
    survey_options: SurveyArgs,
}

impl CheckArgs {
    fn options(&self) -> Options {
        let limits = self.tolerance.iter().chain(&self.max_error);
        let options = limits.fold(self.survey_options.options(), |options, (key, value)| {
            options.set(key, value)
        });
        if self.fail_on_unmet {
            options.set("check.fail_on_unmet", true)
        } else {
            options
        }
    }
}

pub(super) fn execute(arguments: &CheckArgs, console: &Console) -> Result<Status, Failure> {
    let folder_to_update = arguments
        .update
        .then(|| Folder::prepare(&arguments.baseline))
        .transpose()?;
    let mut report = roomdecay::run(
        &paths::expand_wildcards(&arguments.surveys),
        &arguments.options(),
        &console.progress(),
    )?;
    let outcome = check::compare(
        &mut report,
        (!arguments.update).then_some(&arguments.baseline),
    )?;
    if let Some(folder) = folder_to_update {
        folder.write_tables(&mut report)?;
    }
    if let Some(path) = &arguments.junit {
        write_junit(path, &outcome.junit())?;
    }
    let errors = report
        .tables
        .problems
        .iter()
        .filter(|problem| problem.severity == Severity::Error);
    let status =
        console.report_problems(&errors.chain(&outcome.problems).cloned().collect::<Vec<_>>());
    let (findings, format) = (&outcome.findings, arguments.output_format.format);
    let shown = if format == Format::Table {
        findings.len().min(MAX_FINDINGS)
    } else {
        findings.len()
    };
    if shown > 0 || format != Format::Table {
        arguments.output_format.print(&findings[..shown], console)?;
    }
    if shown < findings.len() {
        console.inform(&format!(
            "... and {} more; --format csv lists all",
            findings.len() - shown
        ));
    }
    summary(findings).for_each(|line| console.inform(&line));
    if arguments.update {
        console.inform(&format!(
            "Baseline written to {}",
            arguments.baseline.display()
        ));
    } else if findings.is_empty() {
        console.inform(&format!(
            "No difference: {} values agree with the baseline.",
            outcome.compared
        ));
    }
    Ok(if findings.is_empty() {
        status
    } else {
        Status::CheckFailed
    })
}

fn write_junit(path: &Path, xml: &str) -> Result<(), Failure> {
    let written = path
        .parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, xml));
    written.map_err(|error| Failure::Junit {
        path: path.to_owned(),
        error,
    })
}

/// A line for each kind of change, with its count and its rooms.
fn summary(findings: &[CheckFinding]) -> impl Iterator<Item = String> {
    let mut kinds: BTreeMap<Change, (usize, BTreeSet<&str>)> = BTreeMap::new();
    for finding in findings {
        let (count, rooms) = kinds.entry(finding.change).or_default();
        *count += 1;
        rooms.extend(Some(&*finding.room).filter(|room| !room.is_empty()));
    }
    kinds
        .into_iter()
        .map(|(change, (count, rooms))| match rooms.len() {
            0 => format!("{count} {change}"),
            1..=MAX_NAMED_ROOMS => {
                format!("{count} {change}, in {}", Vec::from_iter(rooms).join(", "))
            }
            many => format!("{count} {change}, in {many} rooms"),
        })
}

/// A number that may be followed by `%` or `dB`.
fn parse_limit(text: &str) -> Option<f64> {
    text.to_lowercase()
        .trim_end_matches(['%', 'd', 'b', ' '])
        .trim()
        .parse()
        .ok()
}

/// Turns `t20=2` into the key `check.t20_pct` of the settings, and its value.
fn parse_tolerance(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text.split_once('=').and_then(|(name, value)| {
        let column = parameter_named(without_unit(name.trim()))?.word();
        let unit = if column.ends_with("_db") { "db" } else { "pct" };
        let key = format!("check.{}_{unit}", without_unit(column));
        Some((key, parse_limit(value)?))
    });
    parsed.ok_or(
        "write one of edt, t20, t30, c50, c80, d50, ts or g and its tolerance, such as t20=2",
    )
}

/// Turns `sabine=15` into the key `check.max_error_pct.sabine` of the settings, and its value.
fn parse_max_error(text: &str) -> Result<(String, f64), &'static str> {
    let (model, value) = text.split_once('=').unwrap_or(("best", text));
    let key = format!("check.max_error_pct.{}", model.trim());
    let limit_pct =
        parse_limit(value).ok_or("write a limit in percent, such as 10 or sabine=15")?;
    Ok((key, limit_pct))
}
