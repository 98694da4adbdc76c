//! Builds each room's inventory: its surfaces and its objects.
//!
//! A room gets no inventory if any row that it depends on was rejected. A prediction from the
//! remaining rows would look plausible and be wrong.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::area_list;
use super::columns::{COUNT, OBJECT, ROOM};
use super::data::{Inventory, Object, RoomId, SurveyRoom};
use super::faces::room_finishes;
use super::finishes::{ROUNDING_ERROR_M2, RoomFinishes};
use super::materials::Materials;
use super::objects::{ObjectRow, SurroundingRoom, room_objects};
use super::rooms::Rooms;
use super::surfaces::SurfaceRow;
use super::table::{InputRow, LoadedTable};
use crate::acoustics::{Band, Enclosure, PerFace};
use crate::problem::{Problem, Severity};

/// Sets the `inventory` of every room that has a shape and no rejected row.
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
    let (proposed_surfaces, proposed_objects): (Vec<_>, Vec<_>) = (proposals.rows())
        .filter(is_proposed)
        .partition(|row| row.is_empty(&OBJECT));
    let rows = surfaces.rows().chain(proposed_surfaces);
    let mut surfaces = read_by_room(rows, rooms, problems, |row, problems| {
        SurfaceRow::read(row, materials, problems)
    });
    let has_count_column = matches!(objects, LoadedTable::Read(table) if table.has(&COUNT));
    let rows = objects.rows().chain(proposed_objects);
    let objects = read_by_room(rows, rooms, problems, |row, _| {
        ObjectRow::read(row, has_count_column)
    });
    if unreadable {
        rooms.rejected.fill(true);
    }

    let mut all_finishes: Vec<Option<RoomFinishes>> = vec![None; rooms.list.len()];
    for id in rooms.order.clone() {
        let parent = rooms.list[id].variant_of;
        rooms.rejected[id] |= parent.is_some_and(|parent| rooms.rejected[parent]);
        let start = problems.len();
        let first_row = surfaces[id].first().map(|row| &row.place);
        let first_row = first_row
            .or(objects[id].first().map(|row| &row.place))
            .cloned();
        let has_enclosure = complete_enclosure(id, rooms, &mut surfaces[id], materials);
        let built = match has_enclosure {
            Ok(()) => {
                let parent_finishes = parent.and_then(|parent| all_finishes[parent].as_ref());
                let finishes = read_finishes(
                    id,
                    rooms,
                    &surfaces[id],
                    parent_finishes,
                    materials,
                    problems,
                );
                finishes.map(|finishes| {
                    let objects = read_objects(
                        id,
                        rooms,
                        &finishes.enclosure,
                        &objects[id],
                        bands,
                        problems,
                    );
                    (finishes, objects)
                })
            }
            Err(message) => {
                let place = parent.map(|_| &rooms.list[id].place).or(first_row.as_ref());
                let warning = place.map(|place| Problem::warning(message).at(place));
                problems.extend(warning.filter(|_| !rooms.rejected[id]));
                None
            }
        };
        for problem in &mut problems[start..] {
            problem.room = rooms.list[id].name.clone();
            rooms.rejected[id] |= problem.severity == Severity::Error;
        }
        let mesh = rooms.shapes[id].mesh.as_ref();
        rooms.rejected[id] |= mesh.is_some_and(|mesh| mesh.has_rejected_material());
        if let Some((finishes, objects)) = built.filter(|_| !rooms.rejected[id]) {
            let coverings = finishes.coverings();
            rooms.list[id].inventory = Some(Inventory { coverings, objects });
            all_finishes[id] = Some(finishes);
        }
    }
    let meshes = rooms.shapes.iter().filter_map(|shape| shape.mesh.as_ref());
    let in_rows = surfaces.iter().flatten().map(|row| row.material);
    let used: BTreeSet<_> = in_rows
        .chain(meshes.flat_map(|mesh| mesh.materials()))
        .collect();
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

/// Gives a room that states only its volume the enclosure that its surfaces describe, or that its
/// parent's do. The error says why the room can have no inventory.
fn complete_enclosure(
    id: RoomId,
    rooms: &mut Rooms,
    surfaces: &mut Vec<SurfaceRow>,
    materials: &Materials,
) -> Result<(), String> {
    let room = &rooms.list[id];
    let parent = room.variant_of.map(|parent| &rooms.list[parent]);
    let enclosure = match (parent, room.volume_m3) {
        (Some(parent), _) if parent.inventory.is_none() => {
            return Err("the room under `variant_of` has no size, so this one has no inventory; give that room its length, width and height".into());
        }
        _ if room.enclosure.is_some() => return Ok(()),
        (Some(SurveyRoom { enclosure: Some(inherited), .. }), Some(volume_m3)) => {
            let areas_m2 = PerFace::from_fn(|face| inherited.oriented_area_m2(face));
            Enclosure::from_oriented_areas(volume_m3, areas_m2).ok_or("the areas that the room inherits are too small to enclose its volume, so it has no inventory; check `volume_m3`")?
        }
        // After an error, some of the areas are missing.
        (None, Some(volume_m3)) if !surfaces.is_empty() && !rooms.rejected[id] => {
            let (enclosure, rows) = area_list::enclosure_and_rows(volume_m3, surfaces, &materials.list)
                .map_err(|reason| format!("the room has a volume but no size, and its surfaces and objects are not used, because {reason}"))?;
            *surfaces = rows;
            enclosure
        }
        _ => return Err("the room has no size, so its surfaces and objects are not used; give its length, width and height, or another shape, in rooms.csv".into()),
    };
    rooms.list[id].enclosure = Some(enclosure);
    Ok(())
}

/// A room's finishes. It starts from those of its `parent`, unless it has a mesh that the parent has
/// not.
fn read_finishes(
    id: RoomId,
    rooms: &Rooms,
    rows: &[SurfaceRow],
    parent: Option<&RoomFinishes>,
    materials: &Materials,
    problems: &mut Vec<Problem>,
) -> Option<RoomFinishes> {
    let (room, shape) = (&rooms.list[id], &rooms.shapes[id]);
    let parent_mesh = room
        .variant_of
        .and_then(|parent| rooms.shapes[parent].mesh.as_ref());
    let own_mesh = (shape.mesh.as_ref())
        .filter(|mesh| !parent_mesh.is_some_and(|other| Rc::ptr_eq(mesh, other)));
    let of_mesh = own_mesh.map(|mesh| mesh.finishes());
    let (enclosure, start) = (room.enclosure.as_ref()?, of_mesh.as_ref().or(parent));
    let finishes = room_finishes((enclosure, shape), rows, start, &materials.list, problems);
    if let (Some(_), Some(start), Some(row)) = (&shape.mesh, start, rows.last())
        && let bared_m2 = finishes.unlisted_m2() - start.unlisted_m2()
        && bared_m2 > ROUNDING_ERROR_M2
    {
        let message = format!(
            "the room's rows give a material less area than it has in the mesh, which leaves {bared_m2:.1} m² unknown; give that material's whole area, or use `replaces`"
        );
        problems.push(Problem::warning(message).at(&row.place));
    }
    // A row that was rejected may have been meant to cover the faces that have no material.
    if let Some(mesh) = own_mesh.filter(|_| !rooms.rejected[id]) {
        problems.extend(mesh.unmatched_error(&finishes, materials, problems));
        let is_as_meshed = |parent: &RoomFinishes| {
            parent_mesh.is_some_and(|mesh| mesh.finishes().coverings() == parent.coverings())
        };
        if rows.is_empty() && parent.is_some_and(|parent| !is_as_meshed(parent)) {
            let message = "the room has the materials of its own mesh, and not those that surfaces.csv gives the room under `variant_of`; repeat any of those rows that still apply";
            problems.push(Problem::warning(message).at(&room.place));
        }
    }
    Some(finishes)
}

/// A room's objects, with those that it inherits.
fn read_objects(
    id: RoomId,
    rooms: &Rooms,
    enclosure: &Enclosure,
    rows: &[ObjectRow],
    bands: &[Band],
    problems: &mut Vec<Problem>,
) -> Vec<Object> {
    let room = &rooms.list[id];
    let parent = room
        .variant_of
        .and_then(|parent| rooms.list[parent].inventory.as_ref());
    let sides_m = match rooms.shapes[id]
        .bounds
        .filter(|_| enclosure.as_box().is_none())
    {
        Some(bounds) => Some(bounds.size_m().to_array()),
        None => enclosure.equivalent_box().map(|shape| shape.sides_m()),
    };
    let surroundings = SurroundingRoom {
        enclosure,
        longest_side_m: sides_m.into_iter().flatten().fold(0.0, f64::max),
    };
    let inherited = parent.map_or(&[][..], |inventory| &inventory.objects);
    let objects = room_objects(rows, inherited, surroundings, bands, problems);
    let filled_m3: f64 = objects
        .iter()
        .map(|object| object.count * object.volume_m3)
        .sum();
    if filled_m3 >= enclosure.volume_m3() {
        let message = format!(
            "the objects fill {filled_m3:.0} m³, more than the room holds; `volume_m3` is that of one object"
        );
        problems
            .push(Problem::error(message).at(rows.last().map_or(&room.place, |row| &row.place)));
    }
    objects
}

/// Reports the materials of meshes that have no coefficients, once it is known which rooms are
/// measured.
pub(super) fn check_unknown_mesh_materials(
    rooms: &mut Rooms,
    materials: &Materials,
    problems: &mut Vec<Problem>,
) {
    let mut measured_rooms = BTreeMap::new();
    for room in rooms.list.iter().filter(|room| room.is_measured()) {
        let coverings = room
            .inventory
            .iter()
            .flat_map(|inventory| &inventory.coverings);
        for material in coverings
            .filter_map(|covering| covering.material)
            .collect::<BTreeSet<_>>()
        {
            *measured_rooms.entry(material).or_default() += 1;
        }
    }
    for (room, shape) in rooms.list.iter_mut().zip(&rooms.shapes) {
        if let Some(mesh) = &shape.mesh {
            mesh.check_unknown_materials(room, materials, &measured_rooms, problems);
        }
    }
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
