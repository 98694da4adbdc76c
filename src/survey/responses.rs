//! `responses.csv`: which file was recorded in which room, and where.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::columns::*;
use super::discover::RESPONSES_FOLDER;
use super::exports::Request;
use super::recordings;
use super::rooms::Rooms;
use super::source::Source;
use super::table::{Loaded, Row, worth_suggesting};
use super::table_name::TableName;
use super::{InputFile, Position, Response, RoomId};
use crate::input::files;
use crate::input::header::Column;
use crate::input::names::{nearest, suggest};
use crate::problem::Problem;
use crate::settings::Settings;

/// Files with these extensions are other programs' results. The WAV reader judges all others.
const EXPORT_EXTENSIONS: [&str; 3] = ["txt", "csv", "tsv"];
/// A tape measure's error, by which a position may lie outside its room or a distance be off.
const SLACK_M: f64 = 0.1;

pub(super) fn read(
    source: &mut Source,
    rooms: &mut Rooms,
    settings: &Settings,
    problems: &mut Vec<Problem>,
) {
    let mut named = settings.files();
    let table = match source.table(TableName::Responses, problems) {
        Loaded::Read(table) => table,
        Loaded::Absent => return recordings::claim_by_folder(source, rooms, &named, problems),
        Loaded::Unreadable => return,
    };
    let bands = settings.bands.list();
    let mut first_lines = BTreeMap::new();
    for mut row in table.rows() {
        let (id, room) = rooms.of_row(&mut row, problems);
        let response = row
            .is_aligned()
            .then(|| response(&mut row, &source.folder, &room, &mut named, problems))
            .flatten();
        let start = problems.len();
        if let (true, Some(id), Some(mut response)) = (row.is_sound(), id, response) {
            response.position.distance_m = distance(&mut row, id, rooms, problems);
            let key = (id, files::identity(&response.file.path), response.channel);
            if let Some(line) = first_lines.get(&key) {
                problems.push(row.warning(&room, format!("`{}` is already listed on line {line}, and counts once; remove this row, or give each its channel", response.file.name)));
            } else if files::has_extension(&response.file.path, &EXPORT_EXTENSIONS) {
                let request = Request {
                    file: &response.file.name,
                    channel: response.channel.or(settings.measurement.channel),
                    position: &response.position,
                    bands: &bands,
                };
                match source
                    .text(&response.file.path, problems)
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
    recordings::warn_of_unlisted(source, &named, problems);
}

/// All of a row but its distance. Each file that it names is added to `named`.
fn response(
    row: &mut Row<'_>,
    folder: &Path,
    room: &str,
    named: &mut Vec<PathBuf>,
    problems: &[Problem],
) -> Option<Response> {
    row.text(&FILE);
    let [file, free_field_file, sweep] = [FILE, FREE_FIELD_FILE, SWEEP].map(|column| {
        let found = input_file(row, &column, folder, room, problems)?;
        named.push(found.path.clone());
        Some(found)
    });
    let channel = row.number(&CHANNEL);
    if let Some(channel) = channel.filter(|channel| channel.fract() != 0.0) {
        row.fault(format!(
            "`channel` is {channel}; write a whole number from 1, and give each channel its own row"
        ));
    }
    let free_field_m = row.number(&FREE_FIELD_DISTANCE);
    if row.is_sound() && free_field_file.is_some() != free_field_m.is_some() {
        row.fault(format!(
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
        },
        gain_db: row.number(&GAIN).unwrap_or(0.0),
        free_field: free_field_file.zip(free_field_m),
        sweep,
        place: row.place.clone(),
        file: file?,
    })
}

/// The file that a cell names: from the survey, or by its bare name in the room's folder.
fn input_file(
    row: &mut Row<'_>,
    column: &Column,
    folder: &Path,
    room: &str,
    problems: &[Problem],
) -> Option<InputFile> {
    // Windows' "Copy as path" adds the quotes.
    let shown = row.shown(column);
    let typed = Some(shown.trim_matches('"')).filter(|typed| !typed.is_empty())?;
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
    let cause = match files::locate(folder, typed).or_else(in_room_folder) {
        Some(path) if path.is_file() => {
            return Some(InputFile {
                name: files::relative(&path, folder).into(),
                path,
            });
        }
        Some(path) => path.metadata().map_or_else(
            |error| files::unreadable(&error),
            |_| files::NOT_A_FILE.to_owned(),
        ),
        None => {
            let slashed = typed.replace('\\', "/");
            let (above, name) = slashed.rsplit_once('/').unwrap_or(("", &slashed));
            let beside = files::locate(folder, above)
                .filter(|_| worth_suggesting(problems))
                .and_then(|path| files::list(&path).ok());
            let names: Vec<String> = beside
                .iter()
                .flatten()
                .map(|path| files::file_name(path))
                .collect();
            let near = nearest(name, names.iter().map(String::as_str));
            format!(
                "there is no such file; {}",
                suggest(near, "write its path from the survey's folder")
            )
        }
    };
    row.fault(format!("`{typed}`: {cause}"));
    None
}

/// The distance as given, or from the coordinates. A fault here costs only the distance.
fn distance(
    row: &mut Row<'_>,
    id: RoomId,
    rooms: &Rooms,
    problems: &mut Vec<Problem>,
) -> Option<f64> {
    let room = &rooms.list[id];
    let sides_m = rooms.typed_boxes[id]
        .zip(room.shape)
        .map(|(typed, scaled)| {
            [0, 1, 2].map(|axis| typed.sides_m()[axis].max(scaled.sides_m()[axis]))
        });
    let [source, receiver] = COORDINATES.map(|columns| point(row, &columns, sides_m));
    let between_m = source.zip(receiver).map(|(a, b)| {
        (0..3)
            .map(|axis| (a[axis] - b[axis]).powi(2))
            .sum::<f64>()
            .sqrt()
    });
    let given_m = row.number(&DISTANCE);
    match (given_m, between_m) {
        (Some(given_m), Some(between_m))
            if (given_m - between_m).abs() > SLACK_M + 0.05 * given_m =>
        {
            problems.push(row.warning(&room.name, format!("`distance_m` is {given_m}, but the coordinates give {between_m:.2}; the first is used, so check both")));
        }
        (None, Some(between_m)) if between_m < *DISTANCE.sensible.start() => {
            row.fault("source and receiver are at the same point; check their coordinates".into());
            return None;
        }
        _ => {}
    }
    rooms.distance_in(id, given_m.or(between_m), row)
}

fn point(row: &mut Row<'_>, columns: &[Column; 3], sides_m: Option<[f64; 3]>) -> Option<[f64; 3]> {
    let empty: Vec<&str> = columns
        .iter()
        .filter(|column| row.is_empty(column))
        .map(|column| column.name)
        .collect();
    if matches!(empty.len(), 1 | 2) {
        row.fault(format!(
            "the position lacks `{}`; give all three coordinates, or none",
            empty.join("` and `")
        ));
    }
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let value = row.number(&columns[axis])?;
        let Some(side_m) = sides_m.map(|sides| sides[axis]).filter(|side_m| !(-SLACK_M..=side_m + SLACK_M).contains(&value)) else {
            return Some(value);
        };
        row.fault(format!("`{}` is {value}, which is outside the room, where it runs from 0 to {side_m:.2} m; x is along the length from the front, y along the width from the left, z upwards", columns[axis].name));
        None
    });
    Some([x?, y?, z?])
}
