//! `responses.csv`: which file was recorded in which room, and where.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::columns::*;
use super::data::{InputFile, Position, Response, RoomId};
use super::discover::RESPONSES_FOLDER;
use super::exports::ExportRequest;
use super::file_column::{checked_file, typed_path};
use super::position_links::{POSITION_TOLERANCE_M, distances_disagree};
use super::recordings;
use super::rooms::Rooms;
use super::survey_files::SurveyFiles;
use super::table::{InputRow, LoadedTable};
use super::table_name::TableName;
use crate::geometry::Bounds;
use crate::input::audio::is_rew_response;
use crate::input::files;
use crate::input::header::ColumnSpec;
use crate::problem::Problem;
use crate::settings::Settings;

/// Files with these extensions are read as other programs' results, unless they hold REW's
/// impulse response. All others are read as audio.
const EXPORT_EXTENSIONS: [&str; 3] = ["txt", "csv", "tsv"];

/// Gives each room its recordings, and the readings of the exported results that the table names.
/// Without the table, recordings are assigned by their folders.
pub(super) fn read(
    survey_files: &mut SurveyFiles,
    rooms: &mut Rooms,
    settings: &Settings,
    problems: &mut Vec<Problem>,
) {
    let mut named_files = settings.files();
    let table = match survey_files.table(TableName::Responses, problems) {
        LoadedTable::Read(table) => table,
        LoadedTable::Absent => {
            return recordings::assign_by_folder(survey_files, rooms, &named_files, problems);
        }
        LoadedTable::Unreadable => return,
    };
    let bands = settings.bands.list();
    let mut first_lines = BTreeMap::new();
    for mut row in table.rows() {
        let (id, room) = rooms.room_of_row(&mut row, problems);
        let response = row
            .is_aligned()
            .then(|| {
                read_response(
                    &mut row,
                    &survey_files.folder,
                    &room,
                    &mut named_files,
                    problems,
                )
            })
            .flatten();
        let start = problems.len();
        if let (true, Some(id), Some(mut response)) = (row.is_valid(), id, response) {
            response.position.distance_m = read_distance_m(&mut row, id, rooms, problems);
            let key = (id, files::identity(&response.file.path), response.channel);
            if let Some(line) = first_lines.get(&key) {
                problems.push(row.warning_here(&room, format!("`{}` is already listed on line {line}, and counts once; remove this row, or give each its channel", response.file.name)));
            } else if files::has_extension(&response.file.path, &EXPORT_EXTENSIONS)
                && !is_rew_response(&response.file.path)
            {
                let request = ExportRequest {
                    file: &response.file.name,
                    channel: response.channel.or(settings.measurement.channel),
                    position: &response.position,
                    bands: &bands,
                };
                match survey_files
                    .read_text(&response.file.path, problems)
                    .and_then(|text| request.readings(&text, problems))
                {
                    Ok(readings) => rooms.list[id].readings.extend(readings),
                    Err(message) => {
                        problems.push(Problem::error(message).in_file(response.file.name))
                    }
                }
            } else {
                rooms.list[id].responses.push(response);
            }
            first_lines
                .entry(key)
                .or_insert(row.place.line.unwrap_or(0));
        }
        problems[start..]
            .iter_mut()
            .for_each(|problem| problem.room = room.clone());
        row.report(&room, problems);
    }
    recordings::warn_of_unlisted(survey_files, &named_files, problems);
}

/// Reads everything in a row except the distance. Each file that the row names is added to
/// `named_files`.
fn read_response(
    row: &mut InputRow<'_>,
    folder: &Path,
    room: &str,
    named_files: &mut Vec<PathBuf>,
    problems: &[Problem],
) -> Option<Response> {
    // This call only reports a `file` that is empty or is a broken formula.
    row.text(&FILE);
    let [file, free_field_file, sweep] = [FILE, FREE_FIELD_FILE, SWEEP].map(|column| {
        let located = input_file(row, &column, folder, room, problems)?;
        named_files.push(located.path.clone());
        Some(located)
    });
    let channel = row.number(&CHANNEL);
    if let Some(channel) = channel.filter(|channel| channel.fract() != 0.0) {
        row.add_error(format!(
            "`channel` is {channel}; write a whole number from 1, and give each channel its own row"
        ));
    }
    let free_field_m = row.number(&FREE_FIELD_DISTANCE);
    if row.is_valid() && free_field_file.is_some() != free_field_m.is_some() {
        row.add_error(format!(
            "`{}` and `{}` go together, since a wrong guess would shift G; give both, or neither",
            FREE_FIELD_FILE.name, FREE_FIELD_DISTANCE.name
        ));
    }
    Some(Response {
        channel: channel.map(|channel| channel as u32),
        position: Position {
            source: row.text(&SOURCE).into(),
            receiver: row.text(&RECEIVER).into(),
            distance_m: None,
            pair: None,
        },
        gain_db: row.number(&GAIN).unwrap_or(0.0),
        free_field: free_field_file.zip(free_field_m),
        sweep,
        place: row.place.clone(),
        file: file?,
    })
}

/// The file that a cell names, by its path from the survey's folder or by its bare name in
/// `ir/<room>/`.
fn input_file(
    row: &mut InputRow<'_>,
    column: &ColumnSpec,
    folder: &Path,
    room: &str,
    problems: &[Problem],
) -> Option<InputFile> {
    let typed = typed_path(row, column)?;
    let in_room_folder = || {
        // A slash in a room's name may have become a subfolder, or have been replaced like a colon.
        let names = [room.to_owned(), room.replace(['/', '\\'], ":")];
        let located =
            |name: &String| files::locate(folder, &format!("{RESPONSES_FOLDER}/{name}/{typed}"));
        names
            .iter()
            .find_map(located)
            .filter(|_| !typed.contains(['/', '\\']))
    };
    let located = files::locate(folder, &typed).or_else(in_room_folder);
    checked_file(&typed, located, folder, problems)
        .map_err(|message| row.add_error(message))
        .ok()
}

/// The distance from source to receiver: as stated, or else from their coordinates. After an error
/// here the recording is still measured, without a distance.
fn read_distance_m(
    row: &mut InputRow<'_>,
    id: RoomId,
    rooms: &Rooms,
    problems: &mut Vec<Problem>,
) -> Option<f64> {
    let room = &rooms.list[id];
    let bounds = rooms.shapes[id].bounds;
    let [source, receiver] = COORDINATES.map(|columns| read_point_m(row, &columns, bounds));
    let from_coordinates_m = source.zip(receiver).map(|(a, b)| {
        (0..3)
            .map(|axis| (a[axis] - b[axis]).powi(2))
            .sum::<f64>()
            .sqrt()
    });
    let given_m = row.number(&DISTANCE);
    match (given_m, from_coordinates_m) {
        (Some(given_m), Some(from_coordinates_m))
            if distances_disagree(given_m, from_coordinates_m) =>
        {
            problems.push(row.warning_here(&room.name, format!("`distance_m` is {given_m}, but the coordinates give {from_coordinates_m:.2}; the first is used, so check both")));
        }
        (None, Some(from_coordinates_m)) if from_coordinates_m < *DISTANCE.plausible.start() => {
            row.add_error(
                "source and receiver are at the same point; check their coordinates".into(),
            );
            return None;
        }
        _ => {}
    }
    rooms.checked_distance_m(id, given_m.or(from_coordinates_m), row)
}

/// The coordinates of a source or receiver, which must lie within the room's `bounds` if it has any.
fn read_point_m(
    row: &mut InputRow<'_>,
    columns: &[ColumnSpec; 3],
    bounds: Option<Bounds>,
) -> Option<[f64; 3]> {
    let empty: Vec<&str> = columns
        .iter()
        .filter(|column| row.is_empty(column))
        .map(|column| column.name)
        .collect();
    if matches!(empty.len(), 1 | 2) {
        row.add_error(format!(
            "the position lacks `{}`; give all three coordinates, or none",
            empty.join("` and `")
        ));
    }
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let value = row.number(&columns[axis])?;
        let Some((min_m, max_m)) = bounds.map(|bounds| (bounds.min_m[axis], bounds.max_m[axis])).filter(|(min_m, max_m)| !(min_m - POSITION_TOLERANCE_M..=max_m + POSITION_TOLERANCE_M).contains(&value)) else {
            return Some(value);
        };
        row.add_error(format!("`{}` is {value}, which is outside the room, where it runs from {min_m:.2} to {max_m:.2} m; x is along the length from the front, y along the width from the left, z upwards", columns[axis].name));
        None
    });
    Some([x?, y?, z?])
}
