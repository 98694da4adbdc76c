//! `positions.csv`: the sources and receivers of each room.
//!
//! A point with an error is left out, and the room's other points are used. A variant has its
//! parent's points. Its own rows move those that they name, and add the others.

use std::collections::BTreeMap;

use glam::DVec3;

use super::columns::{DISTANCE, POINT_COORDINATES, POINT_KIND, POINT_NAME};
use super::data::{NamedPoint, SurveyRoom};
use super::mesh::MeshUp;
use super::rooms::Rooms;
use super::shape::RoomShape;
use super::table::{InputRow, LoadedTable};
use crate::acoustics::{Enclosure, MIN_CLEARANCE_M, Polyhedron, ShapeDetail, Text};
use crate::geometry::Bounds;
use crate::input::names::{loose_name_key, name_key};
use crate::problem::{Place, Problem};
use crate::tables::PointKind;

/// A room may have this many points, and this many pairs of a source and a receiver. The limits are
/// chosen by judgement, to admit every seat of a large hall and to keep a run short.
const MAX_POINTS: usize = 2500;
const MAX_PAIRS: usize = 5000;

/// One row of the table.
#[derive(Debug, Clone)]
pub(super) struct ListedPoint {
    pub(super) name: Text,
    pub(super) kind: PointKind,
    /// As the row gives it. `None` after an error.
    pub(super) point_m: Option<DVec3>,
    /// Its index in the room's `sources` or `receivers`, if it is there.
    pub(super) index: Option<usize>,
    place: Place,
}

/// Sets each room's `sources` and `receivers`, and returns all the points that each room lists or
/// inherits.
pub(super) fn read(
    table: &LoadedTable,
    rooms: &mut Rooms,
    problems: &mut Vec<Problem>,
) -> Vec<Vec<ListedPoint>> {
    let mut points = vec![Vec::new(); rooms.list.len()];
    for mut row in table.rows() {
        let (id, name) = rooms.room_of_row(&mut row, problems);
        let point = read_point(&mut row);
        row.report(&name, problems);
        if let Some((id, point)) = id.zip(point) {
            points[id].push(point);
        }
    }
    for &id in &rooms.order {
        let (room, start) = (&mut rooms.list[id], problems.len());
        let own = std::mem::take(&mut points[id]);
        let first_row = own.first().map(|point| point.place.clone());
        let inherited = room.variant_of.map_or(&[][..], |parent| &points[parent]);
        let mut listed = with_own_points(inherited, own, problems);
        if let Some(message) = limit_error(&listed) {
            problems.push(Problem::error(message).at(first_row.as_ref().unwrap_or(&room.place)));
            listed.clear();
        }
        place_points(room, &rooms.shapes[id], &mut listed, problems);
        // A variant that only inherits its points does not repeat its parent's warning.
        if let Some((place, message)) =
            first_row.zip(warning_of_no_pairs(room, &listed, rooms.rejected[id]))
        {
            problems.push(Problem::warning(message).at(&place));
        }
        for problem in &mut problems[start..] {
            problem.room = room.name.clone();
        }
        points[id] = listed;
    }
    points
}

/// `None` if the row has no name or no kind, and then has an error.
fn read_point(row: &mut InputRow<'_>) -> Option<ListedPoint> {
    if !row.is_aligned() {
        return None;
    }
    let (name, word) = (row.text(&POINT_NAME), row.word(&POINT_KIND));
    let kind = match name_key(&word).as_str() {
        "loudspeaker" | "speaker" | "talker" => Some(PointKind::Source),
        "microphone" | "mic" | "listener" | "seat" => Some(PointKind::Receiver),
        key => key.parse().ok(),
    };
    if kind.is_none() && !word.is_empty() {
        row.add_error(format!("`kind` is `{word}`; write `source` or `receiver`"));
    }
    let [x, y, z] = POINT_COORDINATES.map(|column| {
        if row.is_empty(&column) {
            row.add_error(format!(
                "`{}` is empty; give all three coordinates",
                column.name
            ));
        }
        row.number(&column)
    });
    Some(ListedPoint {
        name: Some(name).filter(|name| !name.is_empty())?.into(),
        kind: kind?,
        point_m: x.zip(y).zip(z).map(|((x, y), z)| DVec3::new(x, y, z)),
        index: None,
        place: row.place.clone(),
    })
}

/// The inherited points, moved and added to by a room's own rows. Reports a point that those rows
/// list twice.
fn with_own_points(
    inherited: &[ListedPoint],
    own: Vec<ListedPoint>,
    problems: &mut Vec<Problem>,
) -> Vec<ListedPoint> {
    let key = |point: &ListedPoint| (point.kind, loose_name_key(&point.name));
    let mut points = inherited.to_vec();
    let mut indices: BTreeMap<_, usize> = points.iter().map(key).zip(0..).collect();
    let mut first_rows: BTreeMap<usize, ListedPoint> = BTreeMap::new();
    for point in own {
        let index = *indices.entry(key(&point)).or_insert(points.len());
        if let Some(first) = first_rows.get(&index) {
            let message = format!(
                "the {} `{}` is listed twice, first on line {}; remove one row, or rename it",
                point.kind,
                point.name,
                first.place.line.unwrap_or(0)
            );
            let problem = if first.point_m == point.point_m {
                Problem::warning(message)
            } else {
                // There is no telling which of the two is meant.
                points[index].point_m = None;
                Problem::error(message)
            };
            problems.push(problem.at(&point.place));
            continue;
        }
        first_rows.insert(index, point.clone());
        match points.get_mut(index) {
            Some(moved) => {
                *moved = ListedPoint {
                    name: moved.name.clone(),
                    ..point
                }
            }
            None => points.push(point),
        }
    }
    points
}

fn count(points: &[ListedPoint], kind: PointKind) -> usize {
    points.iter().filter(|point| point.kind == kind).count()
}

fn limit_error(points: &[ListedPoint]) -> Option<String> {
    let pairs = count(points, PointKind::Source) * count(points, PointKind::Receiver);
    (points.len() > MAX_POINTS || pairs > MAX_PAIRS).then(|| {
        format!(
            "the room has {} points, which make {pairs} pairs, so none is used; the limits are {MAX_POINTS} points and {MAX_PAIRS} pairs",
            points.len()
        )
    })
}

/// Puts the points that lie in the room's air into its `sources` and `receivers`, and rejects the
/// others.
fn place_points(
    room: &mut SurveyRoom,
    shape: &RoomShape,
    points: &mut [ListedPoint],
    problems: &mut Vec<Problem>,
) {
    let polyhedron = room
        .enclosure
        .as_ref()
        .filter(|_| !points.is_empty())
        .and_then(Enclosure::polyhedron);
    // If `volume_m3` has shrunk a box, the points move in with its walls.
    let scaled_box = room.enclosure.as_ref().and_then(Enclosure::as_box);
    let scale = scaled_box
        .zip(shape.stated_box)
        .map_or(DVec3::ONE, |(scaled, stated)| {
            (DVec3::from(scaled.sides_m()) / DVec3::from(stated.sides_m())).min(DVec3::ONE)
        });
    let mut sources: Vec<(Text, DVec3)> = Vec::new();
    for &kind in PointKind::ALL {
        for point in points.iter_mut().filter(|point| point.kind == kind) {
            point.index = None;
            let Some(point_m) = point.point_m else {
                continue;
            };
            let is_here = |(_, source_m): &&(Text, DVec3)| {
                source_m.distance(point_m) < *DISTANCE.plausible.start()
            };
            let outside =
                polyhedron
                    .as_deref()
                    .zip(shape.bounds)
                    .and_then(|(polyhedron, bounds)| {
                        outside_message(point_m, scale, polyhedron, bounds)
                    });
            let fault = outside.or_else(|| {
                let (source, _) = sources
                    .iter()
                    .find(is_here)
                    .filter(|_| kind == PointKind::Receiver)?;
                Some(format!(
                    "is at the same point as the source `{source}`; move one of them"
                ))
            });
            if let Some(fault) = fault {
                problems.push(
                    Problem::error(format!("the {kind} `{}` {fault}", point.name)).at(&point.place),
                );
                point.point_m = None;
                continue;
            }
            let placed = match kind {
                PointKind::Source => {
                    sources.push((point.name.clone(), point_m));
                    &mut room.sources
                }
                PointKind::Receiver => &mut room.receivers,
            };
            if polyhedron.is_some() {
                point.index = Some(placed.len());
                placed.push(NamedPoint {
                    name: point.name.clone(),
                    point_m: scale * point_m,
                });
            }
        }
    }
}

/// What is wrong with a point that lies outside the room's air once it is scaled, and the remedy.
fn outside_message(
    point_m: DVec3,
    scale: DVec3,
    polyhedron: &Polyhedron,
    bounds: Bounds,
) -> Option<String> {
    let distance_m = polyhedron.locate(scale * point_m).err()?.distance_m;
    if distance_m < MIN_CLEARANCE_M {
        return Some(format!(
            "lies on a face, {distance_m:.3} m from it; move it at least {MIN_CLEARANCE_M} m into the room"
        ));
    }
    let DVec3 { x, y, z } = point_m;
    let is_inside = |point_m: DVec3| polyhedron.contains(scale * point_m);
    let remedy = if is_inside(DVec3::new(x, z, y)) {
        "check its coordinates: z is the height, and with y and z swapped it would be inside"
    } else if is_inside(MeshUp::Y.to_room(point_m)) {
        "check its coordinates: z is the height, and with y and z swapped and the new y negated it would be inside"
    } else {
        "check its coordinates and their unit"
    };
    let [along_x, along_y, along_z] =
        [0, 1, 2].map(|axis| format!("{:.2} to {:.2}", bounds.min_m[axis], bounds.max_m[axis]));
    Some(format!(
        "is outside the room, {distance_m:.2} m from the nearest face; {remedy}. The room runs from {along_x} m in x, {along_y} m in y and {along_z} m in z"
    ))
}

/// The warning for a room whose points can give no forecast by seat, unless an error says why.
fn warning_of_no_pairs(
    room: &SurveyRoom,
    points: &[ListedPoint],
    is_rejected: bool,
) -> Option<String> {
    let has_corners =
        (room.enclosure.as_ref()).is_some_and(|enclosure| enclosure.has(ShapeDetail::Polygons));
    match PointKind::ALL.iter().find(|&&kind| count(points, kind) == 0) {
        _ if points.is_empty() => None,
        Some(kind) => Some(format!("the room has no {kind}, so its points make no pair; add a row whose `kind` is `{kind}`")),
        None => (!has_corners && !is_rejected).then(|| {
            "the room's corners are not known, so its points give only the distances of its measurements, and no forecast by seat; give it sides, a plan or a mesh in rooms.csv".into()
        }),
    }
}
