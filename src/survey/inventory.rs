//! Builds each room's inventory: its surfaces and its objects.
//!
//! A room gets no inventory if any row that it depends on was rejected. A prediction from the
//! remaining rows would look plausible and be wrong.

use std::collections::BTreeSet;

use super::columns::{COUNT, ROOM};
use super::data::{Inventory, RoomId, SurveyRoom};
use super::faces::{FinishBuilder, RoomFinishes};
use super::materials::Materials;
use super::objects::{ObjectRow, room_objects};
use super::rooms::Rooms;
use super::surfaces::SurfaceRow;
use super::table::{InputRow, LoadedTable};
use crate::acoustics::Band;
use crate::problem::{Place, Problem, Severity};

/// Sets the `inventory` of every room that has a size and no rejected row.
pub(super) fn read(
    [surfaces, proposals, objects]: [&LoadedTable; 3],
    rooms: &mut Rooms,
    materials: &Materials,
    bands: &[Band],
    problems: &mut Vec<Problem>,
) {
    let unreadable = [surfaces, objects]
        .iter()
        .any(|table| matches!(table, LoadedTable::Unreadable));
    // A proposal with the name of a room in `rooms.csv` has been rejected, and its rows must not
    // change that room.
    let is_proposed = |row: &InputRow<'_>| {
        rooms
            .index
            .exactly(&row.shown(&ROOM))
            .is_none_or(|id| rooms.list[id].place.file == row.place.file)
    };
    let rows: Vec<_> = surfaces
        .rows()
        .chain(proposals.rows().filter(is_proposed))
        .collect();
    let surfaces = read_by_room(rows, rooms, problems, |row, problems| {
        SurfaceRow::read(row, materials, problems)
    });
    let has_count_column = matches!(objects, LoadedTable::Read(table) if table.has(&COUNT));
    let objects = read_by_room(objects.rows(), rooms, problems, |row, _| {
        ObjectRow::read(row, has_count_column)
    });
    if unreadable {
        rooms.rejected.fill(true);
    }

    let mut all_finishes: Vec<Option<RoomFinishes>> = vec![None; rooms.list.len()];
    for &id in &rooms.order {
        let room = &rooms.list[id];
        let parent = room.variant_of;
        rooms.rejected[id] |= parent.is_some_and(|parent| rooms.rejected[parent]);
        let first_row = surfaces[id]
            .first()
            .map(|row| &row.place)
            .or(objects[id].first().map(|row| &row.place));
        let inherited = parent.and_then(|parent| rooms.list[parent].inventory.as_ref());
        let parent_lacks_inventory = parent.is_some() && inherited.is_none();
        let Some((shape, stated_box)) = room
            .enclosure
            .as_ref()
            .and_then(|enclosure| enclosure.as_box())
            .zip(rooms.stated_boxes[id])
            .filter(|_| !parent_lacks_inventory)
        else {
            problems.extend(warning_of_no_size(room, first_row).filter(|_| !rooms.rejected[id]));
            continue;
        };
        let mut builder = FinishBuilder {
            shape,
            stated_box,
            rows: &surfaces[id],
            materials: &materials.list,
            problems: Vec::new(),
        };
        let finishes = builder.build(parent.and_then(|parent| all_finishes[parent].as_ref()));
        let start = problems.len();
        problems.append(&mut builder.problems);
        let furniture = room_objects(
            &objects[id],
            inherited.map_or(&[], |inventory| &inventory.objects),
            shape,
            bands,
            problems,
        );
        let filled_m3: f64 = furniture
            .iter()
            .map(|object| object.count * object.volume_m3)
            .sum();
        if filled_m3 >= shape.volume_m3() {
            let message = format!(
                "the objects fill {filled_m3:.0} m³, more than the room holds; `volume_m3` is that of one object"
            );
            problems.push(
                Problem::error(message)
                    .at(objects[id].last().map_or(&room.place, |row| &row.place)),
            );
        }
        for problem in &mut problems[start..] {
            problem.room = room.name.clone();
            rooms.rejected[id] |= problem.severity == Severity::Error;
        }
        if !rooms.rejected[id] {
            rooms.list[id].inventory = Some(Inventory {
                coverings: finishes.coverings(),
                objects: furniture,
            });
            all_finishes[id] = Some(finishes);
        }
    }
    let used: BTreeSet<_> = surfaces.iter().flatten().map(|row| row.material).collect();
    problems.extend(
        used.into_iter()
            .flat_map(|id| materials.warnings_if_used[id].iter().cloned()),
    );
    warn_of_withheld_inventories(rooms, problems);
}

/// Applies `read` to each row, and groups the results by room. A room with an invalid row is marked
/// as rejected.
fn read_by_room<'a, T>(
    rows: impl IntoIterator<Item = InputRow<'a>>,
    rooms: &mut Rooms,
    problems: &mut Vec<Problem>,
    read: impl Fn(&mut InputRow<'_>, &mut Vec<Problem>) -> Option<T>,
) -> Vec<Vec<T>> {
    let mut rows_by_room: Vec<Vec<T>> = rooms.list.iter().map(|_| Vec::new()).collect();

    let mut previous_room: Option<RoomId> = None;
    for mut row in rows {
        let (id, name) = rooms.room_of_row(&mut row, problems);
        let value = read(&mut row, problems);
        // If the room is misspelt, the row is probably missing from the room with the similar name.
        // If it is empty, the row is probably missing from the room of the row above.
        let intended = id.or_else(|| {
            if name.is_empty() {
                previous_room
            } else {
                rooms.intended_by_misspelling(&name, problems)
            }
        });
        match (row.report(&name, problems), intended, value) {
            (true, Some(id), Some(value)) => rows_by_room[id].push(value),
            (_, Some(id), _) => rooms.rejected[id] = true,
            _ => {}
        }
        previous_room = intended;
    }
    rows_by_room
}

/// The warning for a variant, or a room with surfaces or objects, that has no size.
fn warning_of_no_size(room: &SurveyRoom, first_row: Option<&Place>) -> Option<Problem> {
    let (place, message) = match room.variant_of {
        Some(_) => (
            &room.place,
            "the room under `variant_of` has no size, so this one has no inventory; give that room its length, width and height",
        ),
        None => (
            first_row?,
            "the room has no size, so its surfaces and objects are not used; give its length, width and height in rooms.csv",
        ),
    };
    Some(Problem::warning(message).at(place).in_room(&room.name))
}

/// Warns of each room that has lost its inventory to an error that does not name the room, such as
/// one in `materials.csv`.
fn warn_of_withheld_inventories(rooms: &Rooms, problems: &mut Vec<Problem>) {
    let errors = problems
        .iter()
        .filter(|problem| problem.severity == Severity::Error);
    let rooms_with_errors: BTreeSet<_> = errors.map(|problem| problem.room.clone()).collect();
    let unexplained = rooms
        .list
        .iter()
        .zip(&rooms.rejected)
        .filter(|(room, rejected)| {
            **rejected
                && (room.enclosure.is_some() || room.variant_of.is_some())
                && !rooms_with_errors.contains(&room.name)
        });
    problems.extend(unexplained.map(|(room, _)| {
        let message = "the room's inventory is not used, because it depends on a row or table that was rejected; correct that error";
        Problem::warning(message).at(&room.place).in_room(&room.name)
    }));
}
