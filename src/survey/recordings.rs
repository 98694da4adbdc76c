//! Assigns recordings to rooms by the folder that they are in, and warns of those that belong to no
//! room.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::data::{InputFile, Position, Response};
use super::discover::{
    RESPONSES_FOLDER, WAV_EXTENSIONS, has_rooms_table, is_report, may_hold_exports, regular_files,
};
use super::rooms::Rooms;
use super::survey_files::SurveyFiles;
use crate::input::files;
use crate::input::names::suggest;
use crate::problem::{Place, Problem};

/// Recordings in these formats go to the WAV reader too, which says how to convert them.
const OTHER_AUDIO_EXTENSIONS: [&str; 8] =
    ["flac", "aif", "aiff", "mp3", "m4a", "ogg", "w64", "caf"];

/// The recordings under `root`, and the paths that could not be read. Reports, other surveys, and
/// the files and folders in `excluded` are left out.
fn recordings(root: &Path, excluded: &BTreeSet<PathBuf>) -> (Vec<PathBuf>, Vec<(PathBuf, String)>) {
    let is_excluded = |path: &Path| excluded.contains(&files::identity(path));
    let (mut paths, failures) = files::walk(root, |folder| {
        !is_report(folder) && !has_rooms_table(folder) && !is_excluded(folder)
    });
    let is_audio = |path: &Path| {
        files::has_extension(path, &WAV_EXTENSIONS)
            || files::has_extension(path, &OTHER_AUDIO_EXTENSIONS)
    };
    // A recording that was converted, and kept beside its WAV, is one recording.
    let converted: BTreeSet<PathBuf> = paths
        .iter()
        .filter(|path| files::has_extension(path, &WAV_EXTENSIONS))
        .map(|path| path.with_extension(""))
        .collect();
    paths.retain(|path| {
        is_audio(path)
            && !is_excluded(path)
            && !(files::has_extension(path, &OTHER_AUDIO_EXTENSIONS)
                && converted.contains(&path.with_extension("")))
    });
    (paths, failures)
}

fn identities(paths: &[PathBuf]) -> BTreeSet<PathBuf> {
    paths.iter().map(|path| files::identity(path)).collect()
}

/// Gives each room the recordings under `ir/<room>/`. `excluded` lists the references and sweeps,
/// which are not responses of a room.
pub(super) fn assign_by_folder(
    survey_files: &SurveyFiles,
    rooms: &mut Rooms,
    excluded: &[PathBuf],
    problems: &mut Vec<Problem>,
) {
    let mut assigned = identities(excluded);
    let mut not_responses = assigned.clone();
    let responses_folder =
        files::locate(&survey_files.folder, RESPONSES_FOLDER).filter(|path| path.is_dir());
    let folders = responses_folder
        .map_or(Ok(Vec::new()), |responses_folder| {
            files::list(&responses_folder)
        })
        .unwrap_or_else(|error| {
            problems.push(Problem::error(files::unreadable(&error)).in_file(RESPONSES_FOLDER));
            Vec::new()
        });
    let by_name = folders.into_iter().filter(|path| !path.is_file());
    let mut room_folders: Vec<(usize, PathBuf)> = by_name
        .filter_map(|folder| Some((rooms.index.find(&files::file_name(&folder))?, folder)))
        .collect();
    // A room named `1/12` may have its recordings in `ir/1/12`. They then do not belong to a room
    // named `1`.
    for (id, room) in rooms.list.iter().enumerate() {
        let is_nested = room.name.contains(['/', '\\']) && !room.name.contains("..");
        let nested = is_nested.then(|| {
            files::locate(
                &survey_files.folder,
                &format!("{RESPONSES_FOLDER}/{}", room.name),
            )
        });
        if let Some(folder) = nested.flatten().filter(|folder| {
            folder.is_dir() && room_folders.iter().all(|(_, other)| other != folder)
        }) {
            not_responses.insert(files::identity(&folder));
            room_folders.push((id, folder));
        }
    }
    for (id, folder) in &room_folders {
        let room = &mut rooms.list[*id];
        let start = problems.len();
        let files = regular_files(
            recordings(folder, &not_responses),
            &survey_files.folder,
            problems,
        );
        problems[start..]
            .iter_mut()
            .for_each(|problem| problem.room = room.name.clone());
        if files.is_empty() && may_hold_exports(folder) {
            let message = "the folder holds no WAV; to use the results of REW or Aurora, list them in responses.csv";
            problems.push(
                Problem::warning(message)
                    .in_file(files::relative(folder, &survey_files.folder))
                    .in_room(&room.name),
            );
        }
        room.responses
            .extend(files.into_iter().map(response_without_position));
        assigned.insert(files::identity(folder));
    }
    for (folder, paths) in unassigned_recordings(survey_files, &assigned) {
        let suggestion = rooms
            .nearest(&files::file_name(&folder), problems)
            .map(|room| format!("{RESPONSES_FOLDER}/{room}"));
        let remedy = suggest(
            suggestion.as_deref(),
            "put responses in ir/<room>/ for a room of rooms.csv, and name a reference or sweep in survey.toml",
        );
        problems.push(unassigned_warning(
            survey_files,
            &folder,
            &paths,
            &format!("belong to no room; {remedy}"),
        ));
    }
}

fn response_without_position(file: InputFile) -> Response {
    let place = Place {
        file: file.name.clone(),
        line: None,
    };
    Response {
        file,
        channel: None,
        position: Position::default(),
        gain_db: 0.0,
        free_field: None,
        sweep: None,
        place,
    }
}

/// Warns of the recordings that are not in `excluded`, which lists all that `responses.csv` and the
/// settings name.
pub(super) fn warn_of_unlisted(
    survey_files: &SurveyFiles,
    excluded: &[PathBuf],
    problems: &mut Vec<Problem>,
) {
    for (folder, paths) in unassigned_recordings(survey_files, &identities(excluded)) {
        problems.push(unassigned_warning(
            survey_files,
            &folder,
            &paths,
            "are not in responses.csv, so they belong to no room; list them there, or move them away",
        ));
    }
}

/// The recordings that are not `assigned`, by folder. There are none for a survey that shares its
/// folder, since they may belong to another survey.
fn unassigned_recordings(
    survey_files: &SurveyFiles,
    assigned: &BTreeSet<PathBuf>,
) -> BTreeMap<PathBuf, Vec<PathBuf>> {
    let mut by_folder: BTreeMap<PathBuf, Vec<PathBuf>> = BTreeMap::new();
    if survey_files.reports_unused_recordings {
        for path in recordings(&survey_files.folder, assigned).0 {
            by_folder
                .entry(path.parent().unwrap_or(&path).to_owned())
                .or_default()
                .push(path);
        }
    }
    by_folder
}

fn unassigned_warning(
    survey_files: &SurveyFiles,
    folder: &Path,
    paths: &[PathBuf],
    complaint: &str,
) -> Problem {
    const MAX_NAMES_SHOWN: usize = 3;
    let names: Vec<String> = paths
        .iter()
        .take(MAX_NAMES_SHOWN)
        .map(|path| files::file_name(path))
        .collect();
    let more = if paths.len() > MAX_NAMES_SHOWN {
        format!(" and {} more", paths.len() - MAX_NAMES_SHOWN)
    } else {
        String::new()
    };
    Problem::warning(format!(
        "the recordings here ({}{more}) {complaint}",
        names.join(", ")
    ))
    .in_file(files::relative(folder, &survey_files.folder))
}
