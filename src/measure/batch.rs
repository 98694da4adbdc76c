//! Measures many recordings in parallel, and gives them their G.

use std::collections::BTreeSet;
use std::path::Path;

use rayon::prelude::*;

use super::band::absent;
use super::file::{self, MeasuredFile, Request, Workspace, meanings};
use super::strength::{self, References};
use super::thinned::Thinned;
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::acoustics::{Band, Parameter};
use crate::problem::Problem;
use crate::progress::{OnProgress, Ticker};
use crate::settings::Settings;
use crate::survey::{InputFile, Response};

/// One recording to measure.
#[derive(Debug, Clone, Copy)]
pub(super) struct Job<'a> {
    pub(super) response: &'a Response,
    /// Jobs of one room have the same number.
    pub(super) room: usize,
    /// The response's own, or else its room's or the settings'.
    pub(super) distance_m: Option<f64>,
    /// Whether its decay curves will be drawn.
    pub(super) keep_decays: bool,
}

/// What a list of jobs gave.
pub(super) struct Batch {
    /// One for each job.
    pub(super) files: Vec<MeasuredFile>,
    /// Those that concern no single job.
    pub(super) problems: Vec<Problem>,
    /// Every file that was read.
    pub(super) inputs: BTreeSet<InputFile>,
}

/// Files that the settings name are reported relative to `folder`.
pub(super) fn run(
    jobs: &[Job],
    settings: &Settings,
    bands: &[Band],
    folder: &Path,
    progress: OnProgress,
) -> Batch {
    let ticker = Ticker::start("measuring", jobs.len(), progress);
    let responses: Vec<&Response> = jobs.iter().map(|job| job.response).collect();
    let mut problems = Vec::new();
    let references = References::load(&responses, settings, bands, folder, &mut problems);
    let measure = |workspace: &mut Workspace, job: &Job| {
        let file = measure_job(job, settings, bands, &references, workspace);
        ticker.tick();
        file
    };
    let mut files: Vec<MeasuredFile> = jobs
        .par_iter()
        .map_init(Workspace::default, measure)
        .collect();
    if !settings.strength.trust_levels {
        problems.extend(flag_normalised(jobs, &mut files, &references));
    }
    problems.extend(missing_strength(&files, settings));
    let sweeps = responses
        .iter()
        .filter_map(|response| super::sweep_of(response, settings))
        .map(|path| super::named(path, folder));
    let inputs = responses
        .iter()
        .map(|response| response.file.clone())
        .chain(sweeps)
        .chain(references.files())
        .collect();
    Batch {
        files,
        problems,
        inputs,
    }
}

fn measure_job(
    job: &Job,
    settings: &Settings,
    bands: &[Band],
    references: &References,
    workspace: &mut Workspace,
) -> MeasuredFile {
    let (response, sweep) = (job.response, super::sweep_of(job.response, settings));
    if sweep.is_some_and(|sweep| is_same_file(sweep, &response.file.path)) {
        let note = Problem::note("this is the sweep itself, so it is not measured")
            .in_file(response.file.name.clone());
        return MeasuredFile {
            problems: vec![note],
            ..MeasuredFile::default()
        };
    }
    let channel = response.channel.or(settings.measurement.channel);
    let for_strength = references.needs_level(response) && !settings.strength.trust_levels;
    let mut file = file::measure(
        Request {
            file: &response.file,
            channel,
            sweep,
            bands,
            settings,
            for_strength,
        },
        workspace,
    );
    let mut keep_decays = job.keep_decays;
    for channel in &mut file.channels {
        references.apply(response, job.distance_m, channel);
        // The first microphone's curves stand for the file.
        let keep = !channel.measured.flags.excludes() && std::mem::take(&mut keep_decays);
        for band in &mut channel.measured.bands {
            let drawn = band.decay.take().filter(|_| keep).zip(band.range_db);
            band.thinned = drawn.and_then(|(decay, range_db)| Thinned::new(&decay, range_db));
        }
    }
    file
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize()
        .is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

fn flag_normalised(
    jobs: &[Job],
    files: &mut [MeasuredFile],
    references: &References,
) -> Vec<Problem> {
    let peaks = |(job, file): (&Job, &MeasuredFile)| {
        let has_strength = file.strengths().any(|g_db| g_db.usable().is_some());
        Some((
            (file.peak.filter(|_| has_strength)?, job.distance_m),
            references.peak(job.response),
        ))
    };
    let peaks: Vec<_> = jobs.iter().zip(&*files).map(peaks).collect();
    let flags = strength::check_levels(jobs, &peaks);
    for (file, flag) in files
        .iter_mut()
        .zip(&flags)
        .filter_map(|(file, flag)| Some((file, (*flag)?)))
    {
        for band in file
            .channels
            .iter_mut()
            .flat_map(|channel| &mut channel.measured.bands)
        {
            let g_db = &mut band.values[Parameter::G];
            *g_db = if flag == Flag::GNormalised {
                absent(flag)
            } else {
                crate::acoustics::Value {
                    flags: g_db.flags | flag,
                    ..*g_db
                }
            };
        }
    }
    let warning = |flag: Flag| {
        let first = flags.iter().position(|found| *found == Some(flag))?;
        let count = flags.iter().filter(|found| **found == Some(flag)).count();
        let message = format!(
            "{} This one and {} more have the same peak. Export them without normalising; if the levels are right, set `strength.trust_levels = true`",
            meanings(flag.into()),
            count - 1
        );
        Some(Problem::warning(message).in_file(jobs[first].response.file.name.clone()))
    };
    [Flag::GNormalised, Flag::GEqualPeaks]
        .into_iter()
        .filter_map(warning)
        .collect()
}

/// The one note on how to get G.
fn missing_strength(files: &[MeasuredFile], settings: &Settings) -> Option<Problem> {
    let flags: Flags = files
        .iter()
        .flat_map(MeasuredFile::strengths)
        .map(|g_db| g_db.flags)
        .collect();
    let has_strength = files
        .iter()
        .flat_map(MeasuredFile::strengths)
        .any(|g_db| g_db.number.is_some());
    let message = if settings.strength.from_direct_sound {
        "G from the direct sound needs the distance from source to microphone; give `distance_m` or --distance"
    } else if has_strength {
        return None;
    } else {
        strength::NO_REFERENCE_NOTE
    };
    flags
        .contains(Flag::NoReference)
        .then(|| Problem::note(message))
}
