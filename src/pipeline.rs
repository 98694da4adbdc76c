//! The library's entry points, each of which calls the stages that it needs, in order.
//!
//! | entry point | stages |
//! | --- | --- |
//! | [`run`] | read, measure, calibrate, predict, forecast, compare, assess |
//! | [`predict`], [`RoomDesign::predict`] | read, calibrate, predict |
//! | [`RoomDesign::forecast`] | read, calibrate, forecast |
//! | [`advise`] | read, measure, calibrate, then a search over forecasts |
//! | [`measure()`] | measure |
//! | [`inspect`] | measure, drawing each file as soon as it is measured |
//!
//! The public functions that take paths are generic, so they are compiled again in every caller.
//! They therefore only convert their arguments, and leave the work to private functions.

use std::path::{Path, PathBuf};

use crate::acoustics::Parameter;
use crate::assess::{self, advice::Advice};
use crate::calibrate::{self, Calibration};
use crate::compare::{self, prediction};
use crate::forecast;
use crate::measure::{self, Measured};
use crate::models::{GeometryCache, Model};
use crate::problem::{Error, Problem};
use crate::progress::OnProgress;
use crate::report::{FORMAT_VERSION, Logo, Report, RunRecord, SurveyRecord, write_inspection};
use crate::settings::{Basis, Options};
use crate::survey::design::{RoomDesign, describe_missing_materials};
use crate::survey::{self, Survey, SurveyLocation};
use crate::tables::{ForecastRow, PredictionRow, Tables};

/// Measures, calibrates, predicts, forecasts and assesses every survey at or under `paths`.
///
/// [`report::Folder`](crate::report::Folder) writes the result.
///
/// # Errors
/// Only if there is no result at all. A rejected input, or one unreadable survey among several, is
/// a row of `tables.problems`.
pub fn run(
    paths: &[impl AsRef<Path>],
    options: &Options,
    progress: OnProgress,
) -> Result<Report, Error> {
    run_surveys(&to_path_bufs(paths), options, progress)
}

fn run_surveys(
    paths: &[PathBuf],
    options: &Options,
    progress: OnProgress,
) -> Result<Report, Error> {
    let (mut surveys, mut logo) = (Vec::new(), None);
    let mut tables = for_each_survey(paths, options, |location| {
        let (mut survey, mut problems) = survey::read(location, options)?;
        let models = prediction::chosen_models(&survey)?;
        problems.extend(survey.settings.report.forget_browser(options.browser()));
        match survey.settings.project.logo().map(Logo::read) {
            Some(Ok(read)) => _ = logo.get_or_insert(read),
            Some(Err(warning)) => problems.push(warning),
            None => {}
        }
        calibrate::add_shape_effects(&mut survey);
        let measured = measure::survey(&survey, progress);
        let (calibration, calibration_tables, prediction_tables) =
            calibrate_and_predict(&survey, &measured, &models, progress);
        let (forecasts, forecast_tables) =
            forecast::forecast(&survey, &measured, &calibration, progress);
        let comparison_tables = Tables {
            comparison: compare::comparison(&survey, &measured, &prediction_tables.predictions)?,
            ..Tables::default()
        };
        let assessment_tables = assess::assess(&survey, &measured, &forecasts);
        surveys.push(survey_record(&survey, &measured));
        Ok([
            problems.into(),
            measured.into(),
            calibration_tables,
            prediction_tables,
            forecast_tables,
            comparison_tables,
            assessment_tables,
        ]
        .into_iter()
        .collect())
    })?;
    tables.ranking = compare::rank(&tables.comparison)?;
    let run = RunRecord {
        format_version: FORMAT_VERSION,
        program_version: env!("CARGO_PKG_VERSION").to_owned(),
        surveys,
        logo,
    };
    Ok(Report { tables, run })
}

/// Runs every model on a survey's rooms, with the absorption coefficients as listed.
///
/// No audio is read. The result has the tables `predictions` and `problems`.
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
    predict_surveys(&to_path_bufs(&[survey]), options, progress)
}

fn predict_surveys(
    paths: &[PathBuf],
    options: &Options,
    progress: OnProgress,
) -> Result<Tables, Error> {
    for_each_survey(paths, options, |location| {
        let (survey, problems) = survey::read_inventories(location, options)?;
        let prediction_tables = predict_as_listed(survey, progress)?;
        Ok([problems.into(), prediction_tables].into_iter().collect())
    })
}

/// Measures the audio files among `paths`, and all audio files under the folders among them.
///
/// The result has the tables `measurements` and `problems`.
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
    measure_files(&to_path_bufs(paths), options, progress)
}

fn measure_files(
    paths: &[PathBuf],
    options: &Options,
    progress: OnProgress,
) -> Result<Tables, Error> {
    let (settings, _) = options.resolve(None)?;
    let (files, problems) = survey::find_recordings(paths);
    let (tables, _) = measure::files(&files, &settings, None, progress)?;
    require_results([problems.into(), tables].into_iter().collect())
}

/// Measures audio files as [`measure()`] does, and writes pictures and a page for each channel into
/// `folder`. Its `index.html` lists the pages.
///
/// An earlier inspection in that folder is replaced, and no other file is.
///
/// ```
/// # let scratch = tempfile::tempdir()?;
/// # let folder = scratch.path().join("library");
/// let options = roomdecay::Options::default();
/// let tables = roomdecay::inspect(&["data/example-school/ir/library"], &folder, &options, &|_| ())?;
/// assert!(!tables.has_errors() && folder.join("index.html").is_file());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If no file can be measured, or if the folder cannot be written, holds a survey's report, or has
/// a file of the user's under a name that is needed. The folder is then left as it was.
pub fn inspect(
    paths: &[impl AsRef<Path>],
    folder: impl AsRef<Path>,
    options: &Options,
    progress: OnProgress,
) -> Result<Tables, Error> {
    inspect_files(&to_path_bufs(paths), folder.as_ref(), options, progress)
}

fn inspect_files(
    paths: &[PathBuf],
    folder: &Path,
    options: &Options,
    progress: OnProgress,
) -> Result<Tables, Error> {
    let (settings, _) = options.resolve(None)?;
    let (files, problems) = survey::find_recordings(paths);
    write_inspection(folder, &files, &settings, |inspector| {
        let (tables, measured) = measure::files(&files, &settings, Some(inspector), progress)?;
        let tables = require_results([problems.into(), tables].into_iter().collect())?;
        Ok((tables, measured))
    })
}

/// Proposes treatments that meet each room's requirement, in one survey.
///
/// ```
/// let options = roomdecay::Options::default().set("prediction.models", r#"["sabine"]"#);
/// let advice = roomdecay::advise("data/example-school", &options, &|_| ())?;
/// assert!(advice.rows.iter().any(|row| row.finding == roomdecay::tables::AdviceFinding::Treat));
/// # Ok::<(), roomdecay::Error>(())
/// ```
pub fn advise(
    survey: impl AsRef<Path>,
    options: &Options,
    progress: OnProgress,
) -> Result<Advice, Error> {
    advise_survey(survey.as_ref(), options, progress)
}

fn advise_survey(path: &Path, options: &Options, progress: OnProgress) -> Result<Advice, Error> {
    let (locations, mut problems) = survey::find(&[path.to_owned()], options);
    let [location] = &locations[..] else {
        if !locations.is_empty() {
            problems.push(Problem::error(format!(
                "this folder holds {} surveys; advise takes one at a time",
                locations.len()
            )));
        }
        return Err(Error { problems });
    };
    let (mut survey, input_problems) = survey::read(location, options)?;
    check_model_names(&survey)?;
    calibrate::add_shape_effects(&mut survey);
    let measured = measure::survey(&survey, progress);
    let calibration = calibrate_forecast_only(&survey, &measured, progress);
    let (rows, advice_problems) =
        assess::advice::advise(&survey, &measured, &calibration, progress)?;
    problems.extend([input_problems, measured.problems, advice_problems].concat());
    Ok(Advice {
        rows,
        problems,
        survey,
    })
}

impl RoomDesign {
    /// Runs every model, or those that the setting `prediction.models` names, as [`predict`] does.
    ///
    /// No file is opened, unless `options` names a settings file.
    ///
    /// # Errors
    /// If a name, number or setting is rejected, or if a part of the room has no material.
    pub fn predict(&self, options: &Options) -> Result<DesignPredictions, Error> {
        let (survey, mut problems) = self.to_survey(options)?;
        if let Some(message) = describe_missing_materials(&survey) {
            return Err(Problem::error(message).into());
        }
        let tables = predict_as_listed(survey, &|_| ())?;
        problems.extend(tables.problems);
        Ok(DesignPredictions {
            rows: tables.predictions,
            problems,
        })
    }

    /// The forecast with its 90 % intervals, as [`run`] gives it for a room with no measurements.
    ///
    /// It runs none of the separate models, so it is quick enough to call in a loop. No file is
    /// opened, unless `options` names a settings file.
    ///
    /// Area that has no material gets a broad assumption, a warning and the flag
    /// `assumed-absorption`. If that is over half of the room, the rows have no values.
    ///
    /// # Errors
    /// If a name, number or setting is rejected, or if the room has no material at all.
    pub fn forecast(&self, options: &Options) -> Result<DesignForecast, Error> {
        let (survey, mut problems) = self.to_survey(options)?;
        check_model_names(&survey)?;
        let measured = no_measurements(&survey);
        let calibration = calibrate_forecast_only(&survey, &measured, &|_| ());
        let (_, tables) = forecast::forecast(&survey, &measured, &calibration, &|_| ());
        match describe_missing_materials(&survey) {
            Some(message) if tables.forecast.is_empty() => {
                return Err(Problem::error(message).into());
            }
            Some(message) => problems.insert(0, Problem::warning(message)),
            None => {}
        }
        problems.extend(tables.problems);
        Ok(DesignForecast {
            rows: tables.forecast,
            problems,
        })
    }
}

/// The values of the models for a [`RoomDesign`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DesignPredictions {
    /// One row for each model and band.
    pub rows: Vec<PredictionRow>,
    /// Warnings and notes about the design. There is never an error among them.
    pub problems: Vec<Problem>,
}

impl DesignPredictions {
    /// The row of a model, such as `sabine`, in the band of this nominal frequency.
    pub fn row(&self, model: &str, band_hz: u32) -> Option<&PredictionRow> {
        let mut rows = self.rows.iter();
        rows.find(|row| &*row.model == model && row.band_hz == band_hz)
    }

    /// A model's EDT, T20, T30, C50 or G, in seconds or decibels.
    ///
    /// `None` for any other parameter, for a model or band that was not run, and where the model
    /// has no value. In the last case the flags of its [`row`](Self::row) say why.
    pub fn value(&self, model: &str, parameter: Parameter, band_hz: u32) -> Option<f64> {
        self.row(model, band_hz)?.value(parameter).get()
    }
}

/// The forecast for a [`RoomDesign`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DesignForecast {
    /// One row for each band and each of EDT, T20, T30, C50 and G.
    pub rows: Vec<ForecastRow>,
    /// Warnings and notes about the design. There is never an error among them.
    pub problems: Vec<Problem>,
}

impl DesignForecast {
    /// The value, interval and flags of a parameter in the band of this nominal frequency.
    pub fn row(&self, parameter: Parameter, band_hz: u32) -> Option<&ForecastRow> {
        let mut rows = self.rows.iter();
        rows.find(|row| row.parameter == parameter && row.band_hz == band_hz)
    }

    /// The value of that [`row`](Self::row) alone, in seconds or decibels.
    pub fn value(&self, parameter: Parameter, band_hz: u32) -> Option<f64> {
        self.row(parameter, band_hz)?.value.get()
    }
}

/// Applies `work` to every survey and joins the tables. A survey that fails adds only its
/// problems, and does not stop the others.
fn for_each_survey(
    paths: &[PathBuf],
    options: &Options,
    mut work: impl FnMut(&SurveyLocation) -> Result<Tables, Error>,
) -> Result<Tables, Error> {
    let (locations, problems) = survey::find(paths, options);
    let results = locations.iter().map(|location| {
        let mut tables = work(location).unwrap_or_else(|error| error.problems.into());
        for problem in &mut tables.problems {
            problem.survey = location.name.clone();
        }
        tables
    });
    require_results(std::iter::once(problems.into()).chain(results).collect())
}

/// Sorts the problems with the most severe first, and fails if the tables hold nothing else.
fn require_results(mut tables: Tables) -> Result<Tables, Error> {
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

fn to_path_bufs(paths: &[impl AsRef<Path>]) -> Vec<PathBuf> {
    paths.iter().map(|path| path.as_ref().to_owned()).collect()
}

/// The measurements of a survey in which no room has been measured.
///
/// With these, calibration fits nothing, and leaves every coefficient as it is listed.
fn no_measurements(survey: &Survey) -> Measured {
    Measured {
        rooms: vec![None; survey.rooms.len()],
        ..Measured::default()
    }
}

/// Runs the chosen models on the `catalogue` basis, which needs no measurements.
fn predict_as_listed(mut survey: Survey, progress: OnProgress) -> Result<Tables, Error> {
    survey.settings.calibration.bases = vec![Basis::Catalogue];
    let models = prediction::chosen_models(&survey)?;
    let (.., prediction_tables) =
        calibrate_and_predict(&survey, &no_measurements(&survey), &models, progress);
    Ok(prediction_tables)
}

/// Rejects a misspelt model in the settings, as [`run`] does, where no model is going to be run.
fn check_model_names(survey: &Survey) -> Result<(), Error> {
    prediction::chosen_models(survey).map(drop)
}

/// The calibration that the forecast needs. It fits none of the separate models.
fn calibrate_forecast_only(
    survey: &Survey,
    measured: &Measured,
    progress: OnProgress,
) -> Calibration {
    calibrate::calibrate(survey, measured, &[], &[], progress).0
}

/// Returns the calibration, its tables, and the tables of the predictions.
///
/// The two stages are called together so that each room's geometry, such as its radiosity mesh, is
/// computed only once.
fn calibrate_and_predict(
    survey: &Survey,
    measured: &Measured,
    models: &[&'static Model],
    progress: OnProgress,
) -> (Calibration, Tables, Tables) {
    let shapes = survey.rooms.iter().map(|room| room.enclosure.clone());
    let geometries: Vec<_> = shapes.map(|shape| shape.map(GeometryCache::new)).collect();
    let (calibration, calibration_tables) =
        calibrate::calibrate(survey, measured, models, &geometries, progress);
    let prediction_tables = prediction::predict(
        survey,
        measured,
        &calibration,
        models,
        &geometries,
        progress,
    );
    (calibration, calibration_tables, prediction_tables)
}

/// What `run.json` records of a survey: its settings and the files that were read.
fn survey_record(survey: &Survey, measured: &Measured) -> SurveyRecord {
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
