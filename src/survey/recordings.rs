//! The recordings in a survey's folders: whose they are, and which belong to no room.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::discover::{
    RESPONSES_FOLDER, WAV_EXTENSIONS, has_rooms_table, holds_results, is_report, wavs_among,
};
use super::rooms::Rooms;
use super::source::Source;
use super::{InputFile, Position, Response};
use crate::input::files;
use crate::input::names::suggest;
use crate::problem::{Place, Problem};

/// Recordings in these formats go to the WAV reader too, which says how to convert them.
const OTHER_AUDIO: [&str; 8] = ["flac", "aif", "aiff", "mp3", "m4a", "ogg", "w64", "caf"];

/// The recordings under `root`, but for those in reports, in other surveys, and `named` or under it.
fn recordings(root: &Path, named: &BTreeSet<PathBuf>) -> (Vec<PathBuf>, Vec<(PathBuf, String)>) {
    let is_named = |path: &Path| named.contains(&files::identity(path));
    let (mut found, failures) = files::walk(root, |folder| {
        !is_report(folder) && !has_rooms_table(folder) && !is_named(folder)
    });
    let is_audio = |path: &Path| {
        files::has_extension(path, &WAV_EXTENSIONS) || files::has_extension(path, &OTHER_AUDIO)
    };
    // A recording that was converted, and kept beside its WAV, is one recording.
    let converted: BTreeSet<PathBuf> = found
        .iter()
        .filter(|path| files::has_extension(path, &WAV_EXTENSIONS))
        .map(|path| path.with_extension(""))
        .collect();
    found.retain(|path| {
        is_audio(path)
            && !is_named(path)
            && !(files::has_extension(path, &OTHER_AUDIO)
                && converted.contains(&path.with_extension("")))
    });
    (found, failures)
}

fn identities(paths: &[PathBuf]) -> BTreeSet<PathBuf> {
    paths.iter().map(|path| files::identity(path)).collect()
}

/// Gives each room the recordings under `ir/<room>/`, except the `named` references and sweeps.
pub(super) fn claim_by_folder(
    source: &Source,
    rooms: &mut Rooms,
    named: &[PathBuf],
    problems: &mut Vec<Problem>,
) {
    let mut claimed = identities(named);
    let mut not_responses = claimed.clone();
    let top = files::locate(&source.folder, RESPONSES_FOLDER).filter(|path| path.is_dir());
    let folders = top
        .map_or(Ok(Vec::new()), |top| files::list(&top))
        .unwrap_or_else(|error| {
            problems.push(Problem::error(files::unreadable(&error)).in_file(RESPONSES_FOLDER));
            Vec::new()
        });
    let by_name = folders.into_iter().filter(|path| !path.is_file());
    let mut owned: Vec<(usize, PathBuf)> = by_name
        .filter_map(|folder| Some((rooms.index.find(&files::file_name(&folder))?, folder)))
        .collect();
    // A slash in a room's name may have become a subfolder, which is then no part of the one above.
    for (id, room) in rooms.list.iter().enumerate() {
        let is_nested = room.name.contains(['/', '\\']) && !room.name.contains("..");
        let nested = is_nested
            .then(|| files::locate(&source.folder, &format!("{RESPONSES_FOLDER}/{}", room.name)));
        if let Some(folder) = nested
            .flatten()
            .filter(|folder| folder.is_dir() && owned.iter().all(|(_, other)| other != folder))
        {
            not_responses.insert(files::identity(&folder));
            owned.push((id, folder));
        }
    }
    for (id, folder) in &owned {
        let room = &mut rooms.list[*id];
        let start = problems.len();
        let files = wavs_among(recordings(folder, &not_responses), &source.folder, problems);
        problems[start..]
            .iter_mut()
            .for_each(|problem| problem.room = room.name.clone());
        if files.is_empty() && holds_results(folder) {
            let message = "the folder holds no WAV; to use the results of REW or Aurora, list them in responses.csv";
            problems.push(
                Problem::warning(message)
                    .in_file(files::relative(folder, &source.folder))
                    .in_room(&room.name),
            );
        }
        room.responses.extend(files.into_iter().map(unlabelled));
        claimed.insert(files::identity(folder));
    }
    for (folder, paths) in strays(source, &claimed) {
        let near = rooms
            .nearest(&files::file_name(&folder), problems)
            .map(|room| format!("{RESPONSES_FOLDER}/{room}"));
        let remedy = suggest(
            near.as_deref(),
            "put responses in ir/<room>/ for a room of rooms.csv, and name a reference or sweep in survey.toml",
        );
        problems.push(stray(
            source,
            &folder,
            &paths,
            &format!("belong to no room; {remedy}"),
        ));
    }
}

fn unlabelled(file: InputFile) -> Response {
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

/// Warns of the recordings that neither `responses.csv` nor the settings name.
pub(super) fn warn_of_unlisted(source: &Source, named: &[PathBuf], problems: &mut Vec<Problem>) {
    for (folder, paths) in strays(source, &identities(named)) {
        problems.push(stray(
            source,
            &folder,
            &paths,
            "are not in responses.csv, so no room claims them; list them there, or move them away",
        ));
    }
}

/// The unclaimed recordings in each folder. Workbooks that share a folder cannot tell whose they are.
fn strays(source: &Source, claimed: &BTreeSet<PathBuf>) -> BTreeMap<PathBuf, Vec<PathBuf>> {
    let mut by_folder: BTreeMap<PathBuf, Vec<PathBuf>> = BTreeMap::new();
    if source.owns_folder {
        for path in recordings(&source.folder, claimed).0 {
            by_folder
                .entry(path.parent().unwrap_or(&path).to_owned())
                .or_default()
                .push(path);
        }
    }
    by_folder
}

fn stray(source: &Source, folder: &Path, paths: &[PathBuf], complaint: &str) -> Problem {
    const SHOWN: usize = 3;
    let names: Vec<String> = paths
        .iter()
        .take(SHOWN)
        .map(|path| files::file_name(path))
        .collect();
    let more = if paths.len() > SHOWN {
        format!(" and {} more", paths.len() - SHOWN)
    } else {
        String::new()
    };
    Problem::warning(format!(
        "the recordings here ({}{more}) {complaint}",
        names.join(", ")
    ))
    .in_file(files::relative(folder, &source.folder))
}
