//! Renews every generated file in the repository: `cargo run --release --example renew`.
//!
//! It writes the baselines in `tests/baselines`, the example's report, and the manual's versions of
//! the papers' figures in `reports/papers`.

mod chart;
mod exponents;
mod figures;

use std::fs;
use std::path::Path;

use chart::Outcome;
use roomdecay::report::{Folder, PlotOptions};
use roomdecay::{Options, Report, Severity};

fn main() -> Outcome {
    // A report records paths as they are given, so they must be relative to be the same everywhere.
    std::env::set_current_dir(env!("CARGO_MANIFEST_DIR"))?;
    let mut school = renew_baseline("example-school")?;
    let report = Folder::prepare(Path::new("reports/example-school"))?;
    report.write(&mut school, Some(&PlotOptions::default()), &|_| {})?;

    renew_baseline("example-hall")?;

    let output = Path::new("reports/papers");
    fs::create_dir_all(output)?;
    // The paper's text does not say at which volume its two figures part, so 200 m³ is our choice.
    let neubauer = renew_baseline("papers/neubauer")?.tables;
    figures::neubauer(&neubauer, 0.0..200.0, &output.join("neubauer-fig-8.png"))?;
    figures::neubauer(&neubauer, 200.0..2000.0, &output.join("neubauer-fig-9.png"))?;

    let sakuma = renew_baseline("papers/sakuma")?.tables;
    figures::sakuma_times(&sakuma, &output.join("sakuma-fig-9.png"))?;
    // A report keeps only the decays of the band nearest 1000 Hz, and Fig. 7 shows those at 500 Hz.
    let scratch = tempfile::tempdir()?;
    let up_to_500_hz = Options::default().set("bands.high_hz", 500);
    Folder::prepare(scratch.path())?.write_tables(&mut run("papers/sakuma", &up_to_500_hz)?)?;
    figures::sakuma_decays(
        &scratch.path().join("model_decays.csv"),
        &output.join("sakuma-fig-7.png"),
    )?;

    renew_baseline("papers/nilsson")?;
    let kuttruff = renew_baseline("papers/kuttruff")?.tables;
    println!("Kuttruff's exponents, for docs/validation.md:");
    println!("{}", exponents::as_csv(&kuttruff)?);
    println!("Renewed reports/ and tests/baselines/. `git diff --stat` shows what has changed.");
    Ok(())
}

/// Runs a survey under `data`, and stores its tables under the same name in `tests/baselines`.
fn renew_baseline(survey: &str) -> Outcome<Report> {
    let baseline = Folder::prepare(&Path::new("tests/baselines").join(survey))?;
    let mut report = run(survey, &Options::default())?;
    baseline.write_tables(&mut report)?;
    Ok(report)
}

/// Runs a survey under `data`. None of its inputs may be rejected.
fn run(survey: &str, options: &Options) -> Outcome<Report> {
    let report = roomdecay::run(&[Path::new("data").join(survey)], options, &|_| {})?;
    let mut problems = report.tables.problems.iter();
    match problems.find(|problem| problem.severity == Severity::Error) {
        Some(problem) => Err(problem.to_string().into()),
        None => Ok(report),
    }
}
