//! The stages in order: survey, measure, calibrate, predict, forecast, compare, assess.

use std::path::{Path, PathBuf};

use crate::assess::{self, advice::Advice};
use crate::calibrate::{self, Calibration};
use crate::compare::{self, prediction};
use crate::forecast;
use crate::measure::{self, Measured};
use crate::models::{Geometry, Model};
use crate::problem::{Error, Problem};
use crate::progress::OnProgress;
use crate::report::{FORMAT_VERSION, Report, RunRecord, SurveyRecord};
use crate::settings::{Basis, Options};
use crate::survey::{self, Survey, SurveyLocation};
use crate::tables::Tables;

/// Measures, calibrates, predicts, forecasts and judges every survey at or under `paths`.
///
/// A rejected input, or a whole broken survey, is a row of `tables.problems`. It is an error only
/// when nothing at all could be done. [`report::Folder`](crate::report::Folder) writes the result.
pub fn run(
    paths: &[impl AsRef<Path>],
    options: &Options,
    progress: OnProgress,
) -> Result<Report, Error> {
    let mut surveys = Vec::new();
    let mut tables = each_survey(paths, options, |found| {
        let (survey, problems) = survey::read(found, options)?;
        let models = prediction::chosen_models(&survey)?;
        let measured = measure::survey(&survey, progress);
        let (calibration, coefficients, predicted) =
            calibrate_and_predict(&survey, &measured, &models, progress);
        let (forecasts, forecast_tables) = forecast::forecast(&survey, &calibration, progress);
        let compared = Tables {
            comparison: compare::comparison(&survey, &measured, &predicted.predictions),
            ..Tables::default()
        };
        let assessed = assess::assess(&survey, &measured, &forecasts);
        surveys.push(record(&survey, &measured));
        Ok([
            problems.into(),
            measured.into(),
            coefficients,
            predicted,
            forecast_tables,
            compared,
            assessed,
        ]
        .into_iter()
        .collect())
    })?;
    tables.ranking = compare::rank(&tables.comparison)?;
    let run = RunRecord {
        format_version: FORMAT_VERSION,
        program_version: env!("CARGO_PKG_VERSION").to_owned(),
        surveys,
    };
    Ok(Report { tables, run })
}

/// Runs every model on the `catalogue` basis, and reads no audio. Fills `predictions` and `problems`.
///
/// ```
/// let options = roomdecay::Options::default().set("air.absorption", false);
/// let tables = roomdecay::predict("data/example-school", &options, &|_| ())?;
/// assert!(tables.predictions.iter().any(|row| &*row.model == "nilsson"));
/// # Ok::<(), roomdecay::Error>(())
/// ```
pub fn predict(
    survey: impl AsRef<Path>,
    options: &Options,
    progress: OnProgress,
) -> Result<Tables, Error> {
    each_survey(&[survey], options, |found| {
        let (mut survey, problems) = survey::read_inventories(found, options)?;
        survey.settings.calibration.bases = vec![Basis::Catalogue];
        let models = prediction::chosen_models(&survey)?;
        let measured = Measured {
            rooms: vec![None; survey.rooms.len()],
            ..Measured::default()
        };
        let (.., predicted) = calibrate_and_predict(&survey, &measured, &models, progress);
        Ok([problems.into(), predicted].into_iter().collect())
    })
}

/// Measures WAV files, and all under the folders among `paths`. Fills `measurements` and `problems`.
///
/// ```
/// let options = roomdecay::Options::default().set("bands.width", "third");
/// let tables = roomdecay::measure(&["data/example-school/ir/library"], &options, &|_| ())?;
/// for row in &tables.measurements {
///     println!("{} at {} Hz: {:?} s {}", row.file, row.band_hz, row.t20_s.get(), row.flags);
/// }
/// # Ok::<(), roomdecay::Error>(())
/// ```
pub fn measure(
    paths: &[impl AsRef<Path>],
    options: &Options,
    progress: OnProgress,
) -> Result<Tables, Error> {
    let (settings, _) = options.resolve(None)?;
    let (files, mut problems) = survey::find_wavs(&owned(paths));
    let (measurements, met) = measure::files(&files, &settings, progress)?;
    problems.extend(met);
    with_results(Tables {
        measurements,
        problems,
        ..Tables::default()
    })
}

/// Finds the least treatment that meets each room's requirement, in one survey.
///
/// ```
/// let options = roomdecay::Options::default().set("prediction.models", r#"["sabine"]"#);
/// let advice = roomdecay::advise("data/example-school", &options, &|_| ())?;
/// assert!(advice.rows.iter().any(|row| row.finding == roomdecay::tables::Finding::Treat));
/// # Ok::<(), roomdecay::Error>(())
/// ```
pub fn advise(
    survey: impl AsRef<Path>,
    options: &Options,
    progress: OnProgress,
) -> Result<Advice, Error> {
    let (found, mut problems) = survey::find(&owned(&[survey]), options);
    let [found] = &found[..] else {
        if !found.is_empty() {
            problems.push(Problem::error(format!(
                "this folder holds {} surveys; advise takes one at a time",
                found.len()
            )));
        }
        return Err(Error { problems });
    };
    let (survey, met) = survey::read(found, options)?;
    // Advice rests on the forecast alone, so the models' names are checked but no model is fitted.
    prediction::chosen_models(&survey)?;
    let measured = measure::survey(&survey, progress);
    let (calibration, _) = calibrate::calibrate(&survey, &measured, &[], &[], progress);
    let (rows, unmet) = assess::advice::advise(&survey, &measured, &calibration, progress)?;
    problems.extend([met, measured.problems.clone(), unmet].concat());
    Ok(Advice {
        rows,
        problems,
        survey,
    })
}

/// Joins the tables of every survey. One that fails leaves its problems and stops no other.
fn each_survey(
    paths: &[impl AsRef<Path>],
    options: &Options,
    mut work: impl FnMut(&SurveyLocation) -> Result<Tables, Error>,
) -> Result<Tables, Error> {
    let (surveys, problems) = survey::find(&owned(paths), options);
    let done = surveys.iter().map(|found| {
        let mut tables = work(found).unwrap_or_else(|error| error.problems.into());
        tables
            .problems
            .iter_mut()
            .for_each(|problem| problem.survey = found.name.clone());
        tables
    });
    with_results(std::iter::once(problems.into()).chain(done).collect())
}

/// The tables with their problems gravest first, or an error if they hold nothing else.
fn with_results(mut tables: Tables) -> Result<Tables, Error> {
    tables.problems.sort_by_key(|problem| problem.severity);
    if !(tables.measurements.is_empty()
        && tables.predictions.is_empty()
        && tables.forecast.is_empty())
    {
        return Ok(tables);
    }
    if !tables.has_errors() {
        tables.problems.push(Problem::error(
            "there is nothing to measure or predict; give a room responses, or a size and surfaces",
        ));
    }
    Err(Error {
        problems: tables.problems,
    })
}

fn owned(paths: &[impl AsRef<Path>]) -> Vec<PathBuf> {
    paths.iter().map(|path| path.as_ref().to_owned()).collect()
}

/// The calibration, its tables, and the tables of the predictions. The two stages share each room's geometry.
fn calibrate_and_predict(
    survey: &Survey,
    measured: &Measured,
    models: &[&'static Model],
    progress: OnProgress,
) -> (Calibration, Tables, Tables) {
    let shapes = survey.rooms.iter().map(|room| room.shape);
    let geometries: Vec<_> = shapes.map(|shape| shape.map(Geometry::new)).collect();
    let (calibration, coefficients) =
        calibrate::calibrate(survey, measured, models, &geometries, progress);
    let predicted = prediction::predict(
        survey,
        measured,
        &calibration,
        models,
        &geometries,
        progress,
    );
    (calibration, coefficients, predicted)
}

fn record(survey: &Survey, measured: &Measured) -> SurveyRecord {
    SurveyRecord {
        name: survey.name.clone(),
        description: survey.settings.survey.description.clone(),
        settings: serde_json::to_value(&survey.settings).unwrap_or_default(),
        inputs: [&survey.inputs[..], &measured.inputs].concat(),
    }
}

impl From<Measured> for Tables {
    fn from(measured: Measured) -> Self {
        Self {
            measurements: measured.measurements,
            room_averages: measured.averages,
            room_summary: measured.summaries,
            decays: measured.decays,
            problems: measured.problems,
            ..Self::default()
        }
    }
}
