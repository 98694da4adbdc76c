//! Reads a survey folder into plain data.

mod catalogue;
mod columns;
mod data;
mod discover;
mod exports;
mod faces;
mod inventory;
mod listing;
mod materials;
mod measured;
mod objects;
mod proposals;
mod rating;
mod readings;
mod recordings;
mod responses;
mod rooms;
mod sheets;
mod source;
mod spectrum;
mod statistics;
mod surfaces;
mod table;
mod table_name;
#[cfg(test)]
mod tests;
mod typical;
mod vocabulary;

pub(crate) use data::*;
pub(crate) use discover::{SurveyLocation, find, find_wavs};
pub use listing::{CatalogueRow, catalogue};
pub(crate) use materials::DEFAULT_SCATTERING;
pub(crate) use proposals::{PROPOSALS_FILE, Proposal, write_proposals};

use self::materials::Materials;
use self::rooms::Rooms;
use self::source::Source;
use self::table_name::{TableName, own_words};
use crate::acoustics::{Band, Face};
pub(crate) use crate::input::names::{name_key, nearest};
use crate::problem::{Error, Problem, Severity};
use crate::settings::{Options, Settings};

/// Reads and checks a survey. A bad row is a problem; bad settings or no usable room is an error.
pub(crate) fn read(
    found: &SurveyLocation,
    options: &Options,
) -> Result<(Survey, Vec<Problem>), Error> {
    read_parts(found, options, true)
}

/// As `read`, without the responses and readings.
pub(crate) fn read_inventories(
    found: &SurveyLocation,
    options: &Options,
) -> Result<(Survey, Vec<Problem>), Error> {
    read_parts(found, options, false)
}

/// The material of this name, or a message with the nearest name that suits the face.
pub(crate) fn find_material(survey: &Survey, name: &str, face: Face) -> Result<MaterialId, String> {
    let found = survey.material_names.find(name);
    found.ok_or_else(|| materials::not_found(name, face, &survey.materials))
}

/// The absorption area in each band of one of the catalogue's objects.
pub(crate) fn object_absorption_m2(name: &str, bands: &[Band]) -> Option<Vec<f64>> {
    Some(
        catalogue::CATALOGUE
            .object(name)?
            .absorption_area_m2
            .in_bands(bands),
    )
}

fn read_parts(
    found: &SurveyLocation,
    options: &Options,
    with_measurements: bool,
) -> Result<(Survey, Vec<Problem>), Error> {
    let folder = found.folder();
    // The tables are checked even under bad settings, so that one pass shows every problem.
    let (settings, hashes, mut problems) = match options.resolve(Some(&folder)) {
        Ok((settings, hashes)) => (settings, hashes, Vec::new()),
        Err(error) => (Settings::default(), Vec::new(), error.problems),
    };
    let settings_are_sound = problems.is_empty();
    let bands = settings.bands.list();
    let mut source = Source::open(found, &settings.survey, &mut problems);

    // Without the settings, a reference would be taken for a stray recording.
    source.owns_folder &= settings_are_sound;

    let rooms = source.table(TableName::Rooms, &mut problems);
    let proposals = source.table(TableName::Proposals, &mut problems);
    let rooms = Rooms::read(rooms, &proposals, &mut problems);
    let listed = source.table(TableName::Materials, &mut problems);
    let surfaces = source.table(TableName::Surfaces, &mut problems);
    let materials = Materials::read(listed, &surfaces, &bands, &settings, &mut problems);
    let Some(mut rooms) = rooms else {
        return Err(Error { problems });
    };
    let objects = source.table(TableName::Objects, &mut problems);
    inventory::read(
        [&surfaces, &proposals, &objects],
        &mut rooms,
        &materials,
        &bands,
        &mut problems,
    );
    if with_measurements {
        responses::read(&mut source, &mut rooms, &settings, &mut problems);
        measured::read(
            source.table(TableName::Measured, &mut problems),
            &mut rooms,
            &bands,
            &mut problems,
        );
        let words = own_words(&settings.survey);
        for room in &mut rooms.list {
            statistics::set_aside(room, &words, &mut problems);
        }
        problems.extend(idle_rooms(&rooms.list, &problems));
    }
    let of_settings = hashes
        .into_iter()
        .map(|(file, sha256)| InputHash { file, sha256 });
    let inputs = of_settings.chain(source.close(&mut problems)).collect();
    if !settings_are_sound {
        return Err(Error { problems });
    }
    Ok((
        Survey {
            name: found.name.clone(),
            folder,
            settings,
            bands,
            materials: materials.list,
            material_names: materials.names,
            rooms: rooms.list,
            inputs,
        },
        problems,
    ))
}

/// A warning for each room that gives no result, unless an error already says why.
fn idle_rooms(rooms: &[SurveyRoom], problems: &[Problem]) -> Vec<Problem> {
    let errors = problems
        .iter()
        .filter(|problem| problem.severity == Severity::Error);
    let explained: std::collections::BTreeSet<&str> =
        errors.map(|problem| &*problem.room).collect();
    let remedy = |room: &SurveyRoom| {
        let measured = !room.responses.is_empty() || !room.readings.is_empty();
        let derived = room.variant_of.is_some() || room.reference_room.is_some();
        let bare = |inventory: &Inventory| {
            inventory
                .coverings
                .iter()
                .all(|covering| covering.material.is_none())
        };
        match (room.shape, &room.inventory) {
            _ if measured || derived || explained.contains(&*room.name) => None,
            (None, _) => Some("give its size and surfaces"),
            (_, Some(inventory)) if bare(inventory) => Some("list its surfaces"),
            _ => None,
        }
    };
    let warn = |room: &SurveyRoom| {
        let message = format!(
            "the room has nothing to work on; {}, or add its responses or measured values",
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
