//! `roomdecay check`

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::Args;
use roomdecay::acoustics::Parameter;
use roomdecay::check::{self, Change, Finding};
use roomdecay::report::{self, Folder, Format};
use roomdecay::{Options, Severity};

use super::options::{Printing, Surveying};
use super::{Console, Failure, Status, paths};

/// More would push the worst out of sight. The other formats list all.
const MOST_FINDINGS: usize = 60;
const MOST_ROOMS: usize = 12;

#[derive(Args)]
pub(super) struct Arguments {
    /// Survey folders or workbooks; a folder that holds surveys stands for all of them
    #[arg(required = true, value_name = "SURVEY", value_parser = paths::parser())]
    surveys: Vec<PathBuf>,
    /// The stored report to compare with
    #[arg(long, value_name = "DIR", value_parser = paths::parser())]
    baseline: PathBuf,
    /// Write this run's tables as the baseline, and compare nothing
    #[arg(long)]
    update: bool,
    /// Also write the result as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// A parameter's tolerance, such as t20=2 (percent) or c50=0.3 (dB) [default: 1 %, 0.1 dB]
    #[arg(long, value_name = "PARAMETER=N", value_delimiter = ',', value_parser = tolerance)]
    tolerance: Vec<(String, f64)>,
    /// Also fail if a room does not meet its requirement, or a required band cannot be assessed
    #[arg(long)]
    fail_on_unmet: bool,
    /// Also fail if this model's mean error in T passes PCT; with no model, the leading one's
    #[arg(long, value_name = "[MODEL=]PCT", value_delimiter = ',', value_parser = error_limit)]
    max_error: Vec<(String, f64)>,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    surveying: Surveying,
}

impl Arguments {
    fn options(&self) -> Options {
        let limits = self.tolerance.iter().chain(&self.max_error);
        let options = limits.fold(self.surveying.options(), |options, (key, value)| {
            options.set(key, value)
        });
        if self.fail_on_unmet {
            options.set("check.fail_on_unmet", true)
        } else {
            options
        }
    }
}

pub(super) fn execute(arguments: &Arguments, console: &Console) -> Result<Status, Failure> {
    let renewed = arguments
        .update
        .then(|| Folder::prepare(&arguments.baseline))
        .transpose()?;
    let mut report = roomdecay::run(
        &paths::expanded(&arguments.surveys),
        &arguments.options(),
        &console.progress(),
    )?;
    let outcome = check::compare(
        &mut report,
        (!arguments.update).then_some(&arguments.baseline),
    )?;
    if let Some(folder) = renewed {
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
    let status = console.problems(
        &errors.chain(&outcome.problems).cloned().collect::<Vec<_>>(),
        usize::MAX,
    );
    let (findings, format) = (&outcome.findings, arguments.printing.format);
    let shown = if format == Format::Table {
        findings.len().min(MOST_FINDINGS)
    } else {
        findings.len()
    };
    if shown > 0 || format != Format::Table {
        console.print(|out| report::print(&findings[..shown], format, out))?;
    }
    if shown < findings.len() {
        console.say(&format!(
            "... and {} more; --format csv lists all",
            findings.len() - shown
        ));
    }
    summary(findings).for_each(|line| console.say(&line));
    if arguments.update {
        console.say(&format!(
            "Baseline written to {}",
            arguments.baseline.display()
        ));
    } else if findings.is_empty() {
        console.say(&format!(
            "No difference: {} values agree with the baseline.",
            outcome.compared
        ));
    }
    Ok(if findings.is_empty() {
        status
    } else {
        Status::Different
    })
}

fn write_junit(path: &Path, xml: &str) -> io::Result<()> {
    let written = path
        .parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, xml));
    written.map_err(|error| io::Error::other(format!("{}: {error}", path.display())))
}

/// A line for each kind of change, with its count and its rooms.
fn summary(findings: &[Finding]) -> impl Iterator<Item = String> {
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
            1..=MOST_ROOMS => format!("{count} {change}, in {}", Vec::from_iter(rooms).join(", ")),
            many => format!("{count} {change}, in {many} rooms"),
        })
}

fn limit(text: &str) -> Option<f64> {
    text.to_lowercase()
        .trim_end_matches(['%', 'd', 'b', ' '])
        .trim()
        .parse()
        .ok()
}

fn tolerance(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text.split_once('=').and_then(|(name, value)| {
        let stem = |word: &str| {
            word.trim()
                .to_lowercase()
                .split('_')
                .next()
                .map(str::to_owned)
        };
        let parameter = Parameter::ALL
            .iter()
            .find(|parameter| stem(parameter.word()) == stem(name))?;
        let unit = if parameter.word().ends_with("_db") {
            "db"
        } else {
            "pct"
        };
        Some((format!("check.{}_{unit}", stem(name)?), limit(value)?))
    });
    parsed.ok_or(
        "write one of edt, t20, t30, c50, c80, d50, ts or g and its tolerance, such as t20=2",
    )
}

fn error_limit(text: &str) -> Result<(String, f64), &'static str> {
    let (model, value) = text.split_once('=').unwrap_or(("best", text));
    let parsed = limit(value).map(|limit| (format!("check.max_error_pct.{}", model.trim()), limit));
    parsed.ok_or("write a limit in percent, such as 10 or sabine=15")
}
