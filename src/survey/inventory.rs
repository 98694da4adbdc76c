//! Puts each room's surfaces and objects together, and withholds the inventories that an error touches.

use std::collections::BTreeSet;

use super::columns::{COUNT, ROOM};
use super::faces::{Layout, Plan};
use super::materials::Materials;
use super::objects::{ObjectRow, furnish};
use super::rooms::Rooms;
use super::surfaces::SurfaceRow;
use super::table::{Loaded, Row};
use super::{Inventory, RoomId, SurveyRoom};
use crate::acoustics::Band;
use crate::problem::{Place, Problem, Severity};

pub(super) fn read(
    [surfaces, proposals, objects]: [&Loaded; 3],
    rooms: &mut Rooms,
    materials: &Materials,
    bands: &[Band],
    problems: &mut Vec<Problem>,
) {
    let unreadable = [surfaces, objects]
        .iter()
        .any(|table| matches!(table, Loaded::Unreadable));
    // A proposal under the name of a listed room has been refused, and must not change that room.
    let is_proposed = |row: &Row<'_>| {
        rooms
            .index
            .exactly(&row.shown(&ROOM))
            .is_none_or(|id| rooms.list[id].place.file == row.place.file)
    };
    let rows: Vec<_> = surfaces
        .rows()
        .chain(proposals.rows().filter(is_proposed))
        .collect();
    let surfaces = by_room(rows, rooms, problems, |row, problems| {
        SurfaceRow::read(row, materials, problems)
    });
    let counted = matches!(objects, Loaded::Read(table) if table.has(&COUNT));
    let objects = by_room(objects.rows(), rooms, problems, |row, _| {
        ObjectRow::read(row, counted)
    });
    if unreadable {
        rooms.rejected.fill(true);
    }

    let mut layouts: Vec<Option<Layout>> = vec![None; rooms.list.len()];
    for &id in &rooms.order {
        let room = &rooms.list[id];
        let parent = room.variant_of;
        rooms.rejected[id] |= parent.is_some_and(|parent| rooms.rejected[parent]);
        let first_row = surfaces[id]
            .first()
            .map(|row| &row.place)
            .or(objects[id].first().map(|row| &row.place));
        let inherited = parent.and_then(|parent| rooms.list[parent].inventory.as_ref());
        let orphaned = parent.is_some() && inherited.is_none();
        let Some((shape, typed_box)) = room.shape.zip(rooms.typed_boxes[id]).filter(|_| !orphaned)
        else {
            problems.extend(sizeless(room, first_row).filter(|_| !rooms.rejected[id]));
            continue;
        };
        let mut plan = Plan {
            shape,
            typed_box,
            rows: &surfaces[id],
            materials: &materials.list,
            problems: Vec::new(),
        };
        let layout = plan.lay(parent.and_then(|parent| layouts[parent].as_ref()));
        let start = problems.len();
        problems.append(&mut plan.problems);
        let furniture = furnish(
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
                coverings: layout.coverings(),
                objects: furniture,
            });
            layouts[id] = Some(layout);
        }
    }
    let used: BTreeSet<_> = surfaces.iter().flatten().map(|row| row.material).collect();
    problems.extend(
        used.into_iter()
            .flat_map(|id| materials.doubts[id].iter().cloned()),
    );
    note_the_cost(rooms, problems);
}

/// The sound rows of each room. A room with any other row is marked as rejected.
fn by_room<'a, T>(
    rows: impl IntoIterator<Item = Row<'a>>,
    rooms: &mut Rooms,
    problems: &mut Vec<Problem>,
    read: impl Fn(&mut Row<'_>, &mut Vec<Problem>) -> Option<T>,
) -> Vec<Vec<T>> {
    let mut found: Vec<Vec<T>> = rooms.list.iter().map(|_| Vec::new()).collect();

    let mut above: Option<RoomId> = None;
    for mut row in rows {
        let (id, name) = rooms.of_row(&mut row, problems);
        let value = read(&mut row, problems);
        // A row with no room, or a misspelt one, is most likely missing from the room it was meant for.
        let meant = id.or_else(|| {
            if name.is_empty() {
                above
            } else {
                rooms.meant_by(&name, problems)
            }
        });
        match (row.report(&name, problems), meant, value) {
            (true, Some(id), Some(value)) => found[id].push(value),
            (_, Some(id), _) => rooms.rejected[id] = true,
            _ => {}
        }
        above = meant;
    }
    found
}

/// The warning for rows that have no box to go in.
fn sizeless(room: &SurveyRoom, first_row: Option<&Place>) -> Option<Problem> {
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

/// Tells of each room that loses its predictions to an error which does not name it.
fn note_the_cost(rooms: &Rooms, problems: &mut Vec<Problem>) {
    let errors = problems
        .iter()
        .filter(|problem| problem.severity == Severity::Error);
    let named: BTreeSet<_> = errors.map(|problem| problem.room.clone()).collect();
    let unexplained = rooms
        .list
        .iter()
        .zip(&rooms.rejected)
        .filter(|(room, rejected)| {
            **rejected
                && (room.shape.is_some() || room.variant_of.is_some())
                && !named.contains(&room.name)
        });
    problems.extend(unexplained.map(|(room, _)| {
        let message = "the room's inventory is not used, because it depends on a row or table that was rejected; mend that error";
        Problem::warning(message).at(&room.place).in_room(&room.name)
    }));
}
