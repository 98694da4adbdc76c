//! Regenerates `reports/papers` from the surveys in `data/papers`, with our versions of the
//! papers' figures: `cargo run --release --example papers [OUTPUT_FOLDER]`.

mod chart;
mod figures;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use roomdecay::acoustics::Climate;
use roomdecay::acoustics::Parameter::{self, C50, G, T20, T30};
use roomdecay::report::{Folder, PlotOptions};
use roomdecay::tables::Tables;
use roomdecay::{Options, Report, Severity};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Kuttruff 1995, Tables I and II: the room, its mean free path, and the printed exponents by his
/// iteration and by Gerlach and Mellert's method.
const KUTTRUFF: [(&str, f64, f64, f64); 8] = [
    ("cube-uniform", 20.0 / 3.0, 0.1733, 0.1822),
    ("cube-one-face", 20.0 / 3.0, 0.1982, 0.2008),
    ("cube-opposite-faces", 20.0 / 3.0, 0.4224, 0.4970),
    ("cube-adjacent-faces", 20.0 / 3.0, 0.4540, 0.4352),
    ("box-uniform", 60.0 / 11.0, 0.2884, 0.3181),
    ("box-floor", 60.0 / 11.0, 0.3643, 0.4329),
    ("box-long-wall", 60.0 / 11.0, 0.1432, 0.1457),
    ("box-short-wall", 60.0 / 11.0, 0.0739, 0.0754),
];

fn main() -> Outcome {
    let usual = Path::new(env!("CARGO_MANIFEST_DIR")).join("reports/papers");
    let output = std::env::args_os().nth(1).map_or(usual, PathBuf::from);
    // One room of each survey gets pictures; `roomdecay plot` draws the others from the tables.
    let neubauer = report("neubauer", "room-06", &[T30], &output)?;
    let sakuma = report("sakuma", "2b-s0.1", &[T30], &output)?;
    let kuttruff = report("kuttruff", "box-floor", &[T30], &output)?;
    report("nilsson", "case-4", &[T20, C50, G], &output)?;

    // The paper's text does not say at which volume its two figures part.
    figures::neubauer(&neubauer, 0.0..200.0, &output.join("neubauer-fig-8.png"))?;
    figures::neubauer(&neubauer, 200.0..2000.0, &output.join("neubauer-fig-9.png"))?;
    figures::sakuma_times(&sakuma, &output.join("sakuma-fig-9.png"))?;
    // A report keeps the decays of one band, and Fig. 7 wants those at 500 Hz.
    let scratch = tempfile::tempdir()?;
    let at_500_hz = Options::default().set("bands.high_hz", 500);
    Folder::prepare(scratch.path())?.write_tables(&mut run("sakuma", &at_500_hz)?)?;
    figures::sakuma_decays(
        &scratch.path().join("model_decays.csv"),
        &output.join("sakuma-fig-7.png"),
    )?;
    fs::write(output.join("kuttruff-exponents.csv"), exponents(&kuttruff)?)?;
    println!("Reports: {}", output.display());
    Ok(())
}

fn run(paper: &str, options: &Options) -> Outcome<Report> {
    let survey = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("data/papers")
        .join(paper);
    let report = roomdecay::run(&[survey], options, &|_| {})?;
    match report
        .tables
        .problems
        .iter()
        .find(|problem| problem.severity == Severity::Error)
    {
        Some(problem) => Err(problem.to_string().into()),
        None => Ok(report),
    }
}

fn report(
    paper: &str,
    pictured_room: &str,
    parameters: &[Parameter],
    output: &Path,
) -> Outcome<Tables> {
    let folder = Folder::prepare(&output.join(paper))?;
    let mut report = run(paper, &Options::default())?;
    let mut pictures = PlotOptions::default();
    pictures.rooms = vec![pictured_room.to_owned()];
    pictures.parameters = parameters.to_vec();
    folder.write(&mut report, Some(&pictures), &|_| {})?;
    Ok(report.tables)
}

/// T30 from the listed coefficients.
fn t30_s(tables: &Tables, room: &str, model: &str, band_hz: u32) -> Outcome<f64> {
    let mut listed = tables
        .predictions
        .iter()
        .filter(|row| !row.basis.is_fitted());
    let row = listed.find(|row| (&*row.room, &*row.model, row.band_hz) == (room, model, band_hz));
    row.and_then(|row| row.t30_s.get())
        .ok_or_else(|| format!("{model} has no T30 for {room}").into())
}

/// The printed absorption exponents beside ours.
fn exponents(tables: &Tables) -> Outcome<String> {
    let speed_m_s = Climate::default().speed_of_sound_m_s();
    let mut text =
        "room,printed,radiosity,monte_carlo,printed_gerlach_mellert,gerlach_mellert\n".to_owned();
    for (room, path_m, printed, printed_markov) in KUTTRUFF {
        let exponent = |model| {
            t30_s(tables, room, model, 1000)
                .map(|time_s| 1e6f64.ln() * path_m / (speed_m_s * time_s))
        };
        let (ours, particles, markov) = (
            exponent("radiosity")?,
            exponent("monte-carlo")?,
            exponent("gerlach-mellert")?,
        );
        text += &format!(
            "{room},{printed:.4},{ours:.4},{particles:.4},{printed_markov:.4},{markov:.4}\n"
        );
    }
    Ok(text)
}
