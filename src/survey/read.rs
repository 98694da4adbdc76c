//! Reads a survey's tables in order, and puts the `Survey` together.

use std::collections::BTreeSet;

use super::data::{InputHash, Inventory, Survey, SurveyRoom};
use super::discover::SurveyLocation;
use super::materials::Materials;
use super::mesh_files::MeshFiles;
use super::rooms::Rooms;
use super::survey_files::SurveyFiles;
use super::table::LoadedTable;
use super::table_name::{TableName, user_words};
use super::{inventory, measured, position_links, positions, responses, statistics};
use crate::problem::{Error, Problem, Severity};
use crate::settings::{Options, Settings};

/// Reads and checks a survey.
///
/// A rejected row is only one of the returned problems. The result is an error if the settings are
/// invalid or no room can be read.
pub(crate) fn read(
    location: &SurveyLocation,
    options: &Options,
) -> Result<(Survey, Vec<Problem>), Error> {
    read_folder(location, options, true)
}

/// As [`read`], but ignores the impulse responses and the measured values.
pub(crate) fn read_inventories(
    location: &SurveyLocation,
    options: &Options,
) -> Result<(Survey, Vec<Problem>), Error> {
    read_folder(location, options, false)
}

/// The tables that describe the rooms, in the order in which `read_rooms_and_materials` takes them.
pub(super) const ROOM_TABLES: [TableName; 5] = [
    TableName::Rooms,
    TableName::Proposals,
    TableName::Materials,
    TableName::Surfaces,
    TableName::Objects,
];

/// Reads the rooms with their surfaces and objects, whether the tables come from `files` or from
/// code. `None` if there is no room.
pub(super) fn read_rooms_and_materials(
    [rooms, proposals, materials, surfaces, objects]: [LoadedTable; 5],
    files: Option<&mut SurveyFiles>,
    settings: &Settings,
    problems: &mut Vec<Problem>,
) -> Option<(Rooms, Materials)> {
    let bands = settings.bands.list();
    // A mesh needs the materials, but the problems of the rooms are listed first.
    let mut material_problems = Vec::new();
    let materials = Materials::read(
        materials,
        &surfaces,
        &bands,
        settings,
        &mut material_problems,
    );
    let rooms = Rooms::read(
        rooms,
        &proposals,
        &mut MeshFiles::new(files, &materials),
        problems,
    );
    problems.append(&mut material_problems);
    let mut rooms = rooms?;
    let tables = [&surfaces, &proposals, &objects];
    inventory::read(tables, &mut rooms, &materials, &bands, problems);
    Some((rooms, materials))
}

/// A survey of these rooms that has no name, folder or input files yet.
pub(super) fn unnamed_survey(rooms: Rooms, materials: Materials, settings: Settings) -> Survey {
    Survey {
        name: Default::default(),
        folder: Default::default(),
        bands: settings.bands.list(),
        settings,
        materials: materials.list,
        material_names: materials.names,
        rooms: rooms.list,
        inputs: Vec::new(),
    }
}

fn read_folder(
    location: &SurveyLocation,
    options: &Options,
    with_measurements: bool,
) -> Result<(Survey, Vec<Problem>), Error> {
    let folder = location.folder();
    // The tables are checked even if the settings are invalid, so that one run shows every problem.
    let (settings, hashes, mut problems) = match options.resolve(Some(&folder)) {
        Ok((settings, hashes)) => (settings, hashes, Vec::new()),
        Err(error) => (Settings::default(), Vec::new(), error.problems),
    };
    let settings_are_valid = problems.is_empty();
    let mut files = SurveyFiles::open(location, &settings.survey, &mut problems);

    // The settings name the reference recordings. Without them, those would wrongly be reported as
    // belonging to no room.
    files.reports_unused_recordings &= settings_are_valid;

    let tables = ROOM_TABLES.map(|name| files.table(name, &mut problems));
    let Some((mut rooms, materials)) =
        read_rooms_and_materials(tables, Some(&mut files), &settings, &mut problems)
    else {
        return Err(Error { problems });
    };
    let table = files.table(TableName::Positions, &mut problems);
    let points = positions::read(&table, &mut rooms, &mut problems);
    if with_measurements {
        responses::read(&mut files, &mut rooms, &settings, &mut problems);
        let table = files.table(TableName::Measured, &mut problems);
        measured::read(table, &mut rooms, &settings.bands.list(), &mut problems);
        let words = user_words(&settings.survey);
        for (room, points) in rooms.list.iter_mut().zip(&points) {
            statistics::remove_from_readings(room, &words, &mut problems);
            position_links::link_measurements(room, points, &mut problems);
        }
        problems.extend(rooms_without_data(&rooms.list, &problems));
    }
    inventory::check_unknown_mesh_materials(&mut rooms, &materials, &mut problems);
    let settings_files = hashes
        .into_iter()
        .map(|(file, sha256)| InputHash { file, sha256 });
    let inputs = settings_files.chain(files.close(&mut problems)).collect();
    if !settings_are_valid {
        return Err(Error { problems });
    }
    let survey = Survey {
        name: location.name.clone(),
        folder,
        inputs,
        ..unnamed_survey(rooms, materials, settings)
    };
    Ok((survey, problems))
}

/// A warning for each room that can be neither measured nor predicted, unless an error already says
/// why.
fn rooms_without_data(rooms: &[SurveyRoom], problems: &[Problem]) -> Vec<Problem> {
    let errors = problems
        .iter()
        .filter(|problem| problem.severity == Severity::Error);
    let rooms_with_errors: BTreeSet<&str> = errors.map(|problem| &*problem.room).collect();
    let remedy = |room: &SurveyRoom| {
        let is_derived = room.variant_of.is_some() || room.reference_room.is_some();
        let has_no_material = |inventory: &Inventory| {
            inventory
                .coverings
                .iter()
                .all(|covering| covering.material.is_none())
        };
        match (&room.enclosure, &room.inventory) {
            _ if room.is_measured() || is_derived || rooms_with_errors.contains(&*room.name) => {
                None
            }
            (None, _) => Some("give its size and surfaces"),
            (_, Some(inventory)) if has_no_material(inventory) => Some("list its surfaces"),
            _ => None,
        }
    };
    let warn = |room: &SurveyRoom| {
        let message = format!(
            "the room has nothing to measure or predict; {}, or add its responses or measured values",
            remedy(room)?
        );
        Some(
            Problem::warning(message)
                .at(&room.place)
                .in_room(&room.name),
        )
    };
    rooms.iter().filter_map(warn).collect()
}
