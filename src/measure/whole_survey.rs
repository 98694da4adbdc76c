//! Measures a survey's responses, adds the values that its tables give, and averages each room.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Read;

use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::data::{Measured, MeasuredRoom};
use super::file::MeasuredFile;
use super::job::Job;
use super::positions::split_by_position;
use super::room::{PositionValues, RoomPositions, outlier_ratios};
use super::rows::RowLabels;
use super::{batch, strength};
use crate::acoustics::flags::{Flags, MeasurementFlag as Flag};
use crate::acoustics::{Parameter, PerParameter, Value};
use crate::input::audio::MAX_FILE_BYTES;
use crate::problem::{Place, Problem};
use crate::progress::OnProgress;
use crate::signal::{BandResult, present};
use crate::survey::{InputFile, InputHash, Position, Reading, Survey, SurveyRoom};
use crate::tables::MeasurementRow;

/// The number of a room's responses whose decay curves are kept. A plot of more would be unreadable.
const PLOTTED_RESPONSES: usize = 12;
const HASH_BUFFER_BYTES: usize = 1 << 16;

/// Measures and averages every room. A file that cannot be measured is reported as a problem.
pub(crate) fn survey(survey: &Survey, progress: OnProgress) -> Measured {
    let jobs: Vec<Job> = survey
        .rooms
        .iter()
        .enumerate()
        .flat_map(|(index, room)| jobs(survey, index, room))
        .collect();
    let mut batch = batch::run(
        &jobs,
        &survey.settings,
        &survey.bands,
        &survey.folder,
        None,
        progress,
    );
    let mut measured = Measured {
        inputs: hashes(batch.inputs),
        problems: batch.problems,
        ..Measured::default()
    };
    let mut files = &mut batch.files[..];
    for room in &survey.rooms {
        let room_files = files
            .split_off_mut(..room.responses.len())
            .unwrap_or_default();
        let mut split = split_by_position(room, room_files);
        let (room, room_files) = match &mut split {
            Some((room, files)) => (&*room, &mut files[..]),
            None => (room, room_files),
        };
        let averages = (room_files.len() + room.readings.len() > 0)
            .then(|| average_room(survey, room, room_files, &mut measured));
        measured.rooms.push(averages.flatten());
    }
    measured.problems.extend(unused_levels_warning(survey));
    measured
}

fn jobs<'a>(survey: &Survey, index: usize, room: &'a SurveyRoom) -> impl Iterator<Item = Job<'a>> {
    room.responses
        .iter()
        .enumerate()
        .map(move |(number, response)| Job {
            response,
            room: index,
            distance_m: distance_m(survey, room, &response.position),
            keep_decays: number < PLOTTED_RESPONSES,
        })
}

fn distance_m(survey: &Survey, room: &SurveyRoom, position: &Position) -> Option<f64> {
    position
        .distance_m
        .or(room.distance_m)
        .or(survey.settings.measurement.distance_m)
}

/// Adds a room's rows and problems to `measured`, and returns its averages if it has any.
fn average_room(
    survey: &Survey,
    room: &SurveyRoom,
    files: &mut [MeasuredFile],
    measured: &mut Measured,
) -> Option<MeasuredRoom> {
    let bands = &survey.bands;
    let labels = |file, position| RowLabels {
        survey: &survey.name,
        room: &room.name,
        file,
        position,
        distance_m: distance_m(survey, room, position),
    };
    let recorded = room.responses.iter().zip(&*files).map(|(response, file)| {
        PositionValues::of_file(
            file,
            bands.len(),
            &response.position,
            distance_m(survey, room, &response.position),
        )
    });
    let mut positions: Vec<PositionValues> = recorded
        .chain(
            room.readings
                .iter()
                .map(|reading| given_values(survey, room, reading)),
        )
        .collect();
    flag_outliers(survey, room, &mut positions, files, &mut measured.problems);
    for (response, file) in room.responses.iter().zip(&*files) {
        let labels = labels(&response.file.name, &response.position);
        measured
            .measurements
            .extend(labels.measurement_rows(file, bands));
        measured.decays.extend(labels.decay_rows(file, bands));
        measured.problems.extend(
            file.problems
                .iter()
                .map(|problem| problem.clone().in_room(&room.name)),
        );
    }
    for (reading, position) in room.readings.iter().zip(&positions[files.len()..]) {
        let labels = labels(&reading.place.file, &reading.position);
        let is_given = |values: &PerParameter<Value>| *values != PerParameter::default();
        // STI has no band, so if nothing else is given it goes into every band's row, as for a file.
        let only_sti = reading.sti.is_some() && !position.bands.iter().any(is_given);
        let given = bands
            .iter()
            .zip(&position.bands)
            .filter(|(_, values)| only_sti || is_given(values));
        measured
            .measurements
            .extend(given.map(|(&band, &values)| MeasurementRow {
                sti: reading.sti.into(),
                ..labels.measurement_row(
                    band,
                    &BandResult {
                        values,
                        ..BandResult::default()
                    },
                )
            }));
    }
    measured
        .problems
        .extend(duplicate_file_warnings(room, files));
    let positions = RoomPositions {
        survey,
        room,
        positions: &positions,
    };
    measured.summaries.push(positions.summary());
    positions.averages(&mut measured.averages)
}

/// The values that a table gives for a position, with G from its steady level if no G is given.
fn given_values<'a>(
    survey: &Survey,
    room: &SurveyRoom,
    reading: &'a Reading,
) -> PositionValues<'a> {
    let mut bands = reading.values.clone();
    for ((values, level_db), &band) in bands
        .iter_mut()
        .zip(&reading.steady_level_db)
        .zip(&survey.bands)
    {
        if let (None, Some(level_db)) = (values[Parameter::G].number, level_db) {
            let level = present(*level_db, Flags::NONE);
            values[Parameter::G] =
                strength::from_source_level(level, &survey.settings.strength.sound_power_db, band);
        }
    }
    PositionValues {
        position: &reading.position,
        distance_m: distance_m(survey, room, &reading.position),
        bands,
        sti: reading.sti,
        is_mean: reading.is_mean,
        decays: None,
    }
}

/// `positions` holds the positions of the files, followed by those of the tables.
fn flag_outliers(
    survey: &Survey,
    room: &SurveyRoom,
    positions: &mut [PositionValues],
    files: &mut [MeasuredFile],
    problems: &mut Vec<Problem>,
) {
    // In coupled spaces the time does differ from place to place.
    if room
        .shape_effects
        .iter()
        .any(|effects| effects[Parameter::T20] > 0.0)
    {
        return;
    }
    let of_files = room.responses.iter().map(|response| Place {
        file: response.file.name.clone(),
        line: None,
    });
    let places = of_files.chain(room.readings.iter().map(|reading| reading.place.clone()));
    let flag =
        |value: &mut Value| value.flags |= Flags::when(value.number.is_some(), Flag::Outlier);
    for (index, (ratio, place)) in outlier_ratios(positions, &survey.bands)
        .into_iter()
        .zip(places)
        .enumerate()
    {
        let Some(ratio) = ratio else { continue };
        positions[index]
            .bands
            .iter_mut()
            .flat_map(|band| &mut band.0)
            .for_each(flag);
        let channels = files
            .get_mut(index)
            .into_iter()
            .flat_map(|file| &mut file.channels);
        channels
            .flat_map(|channel| &mut channel.result.bands)
            .flat_map(|band| &mut band.values.0)
            .for_each(flag);
        let message = format!(
            "this position's reverberation time is {ratio:.2} times that of the room's others. It still counts in the means; check that it belongs to this room and is not in the wrong folder"
        );
        problems.push(Problem::warning(message).at(&place).in_room(&room.name));
    }
}

/// Warns of files that hold the same response, which would count as two positions.
fn duplicate_file_warnings(room: &SurveyRoom, files: &[MeasuredFile]) -> Vec<Problem> {
    let first_usable = |index: usize| {
        files[index]
            .results()
            .find(|channel| !channel.flags.excludes())
    };
    // Copies have almost the same T, so after sorting by T only neighbours need to be compared.
    let time_s = |index: usize| {
        first_usable(index)?
            .bands
            .iter()
            .rev()
            .find_map(|band| band.values[Parameter::T20].number)
    };
    let mut order: Vec<(usize, f64)> = (0..files.len())
        .filter_map(|index| Some((index, time_s(index)?)))
        .collect();
    order.sort_by(|a, b| a.1.total_cmp(&b.1));
    let warning = |pair: &[(usize, f64)]| {
        let (first, second) = (pair[0].0.min(pair[1].0), pair[0].0.max(pair[1].0));
        let is_copy = first_usable(first)?.is_copy_of(first_usable(second)?);
        is_copy.then(|| {
            let message = format!(
                "this is the same response as `{}`, yet counts as another position; remove one",
                room.responses[first].file.name
            );
            Problem::warning(message)
                .in_file(room.responses[second].file.name.clone())
                .in_room(&room.name)
        })
    };
    order.windows(2).filter_map(warning).collect()
}

/// Warns if the tables give steady levels that cannot be turned into G.
fn unused_levels_warning(survey: &Survey) -> Option<Problem> {
    let mut readings = survey.rooms.iter().flat_map(|room| &room.readings);
    let reading = readings.find(|reading| reading.steady_level_db.iter().any(Option::is_some))?;
    let message = "steady levels give G only with the source's sound power; give `sound_power_db` under [strength]";
    survey
        .settings
        .strength
        .sound_power_db
        .is_empty()
        .then(|| Problem::warning(message).at(&reading.place))
}

/// The hash of each file that can be read. The others have already been reported as problems.
fn hashes(files: BTreeSet<InputFile>) -> Vec<InputHash> {
    let hash = |buffer: &mut Vec<u8>, file: InputFile| {
        fs::metadata(&file.path)
            .ok()
            .filter(|metadata| metadata.is_file() && metadata.len() <= MAX_FILE_BYTES)?;
        let (mut input, mut hasher) = (File::open(&file.path).ok()?, Sha256::new());
        while let count @ 1.. = input.read(buffer).ok()? {
            hasher.update(&buffer[..count]);
        }
        let sha256 = hasher
            .finalize()
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        Some(InputHash {
            file: file.name,
            sha256,
        })
    };
    let mut files = Vec::from_iter(files);
    files.dedup_by(|a, b| a.path == b.path);
    files
        .into_par_iter()
        .map_init(|| vec![0; HASH_BUFFER_BYTES], hash)
        .flatten_iter()
        .collect()
}
