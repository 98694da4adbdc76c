//! The rows from which a room's shape and positions are drawn.

use std::iter::successors;

use super::vertex_clustering::{FaceTriangle, reduced};
use crate::acoustics::Enclosure;
use crate::survey::{NamedPoint, Survey, SurveyRoom};
use crate::tables::{PointKind, RoomPointRow, RoomShapeRow, RoomTrianglesRow, Tables};

/// A finer mesh is simplified. This many show all the detail that a picture can, and take about a
/// megabyte. Chosen by judgement.
const MAX_TRIANGLES: usize = 20_000;
/// Keeps a cell within Excel's 32,767 characters, at up to 12 characters for each number.
const TRIANGLES_PER_ROW: usize = 300;

/// A box without positions gets no rows, and nor does a room of which only the areas are known.
pub(super) fn tables(survey: &Survey, room: &SurveyRoom) -> Option<Tables> {
    let enclosure = room.enclosure.as_ref()?;
    let is_box = enclosure.as_box().is_some();
    if is_box && room.sources.is_empty() && room.receivers.is_empty() {
        return None;
    }
    let polyhedron = enclosure.polyhedron()?;
    let bounds = polyhedron.bounds();
    let (origin_m, size_m) = (bounds.min_m, bounds.size_m());

    // A box lists its own triangles, since its parent may have no rows.
    let parent = |room: &SurveyRoom| room.variant_of.map(|id| &survey.rooms[id]);
    let same_shape = successors(parent(room), |room| parent(room))
        .take_while(|other| !is_box && other.enclosure == room.enclosure)
        .last();
    let mut tables = Tables::default();
    if same_shape.is_none() {
        let triangles = polyhedron.exposed().map(|(triangle, side)| FaceTriangle {
            corners_m: triangle.0.map(|corner_m| corner_m - origin_m),
            face: side.face,
        });
        tables.room_triangles = triangle_rows(survey, room, enclosure, triangles.collect());
    }
    tables.room_shapes.push(RoomShapeRow {
        survey: survey.name.clone(),
        room: room.name.clone(),
        origin_x_m: origin_m.x,
        origin_y_m: origin_m.y,
        origin_z_m: origin_m.z,
        size_x_m: size_m.x.into(),
        size_y_m: size_m.y.into(),
        size_z_m: size_m.z.into(),
        same_shape_as: same_shape
            .map(|other| other.name.clone())
            .unwrap_or_default(),
        simplified: polyhedron.exposed().count() > MAX_TRIANGLES,
    });
    for (kind, points) in [
        (PointKind::Source, &room.sources),
        (PointKind::Receiver, &room.receivers),
    ] {
        let row = |point: &NamedPoint| RoomPointRow {
            survey: survey.name.clone(),
            room: room.name.clone(),
            position: point.name.clone(),
            kind,
            offset_x_m: (point.point_m.x - origin_m.x).into(),
            offset_y_m: (point.point_m.y - origin_m.y).into(),
            offset_z_m: (point.point_m.z - origin_m.z).into(),
        };
        tables.room_points.extend(points.iter().map(row));
    }
    Some(tables)
}

fn triangle_rows(
    survey: &Survey,
    room: &SurveyRoom,
    enclosure: &Enclosure,
    triangles: Vec<FaceTriangle>,
) -> Vec<RoomTrianglesRow> {
    let mut by_face = vec![Vec::new(); enclosure.face_count()];
    for triangle in reduced(triangles, MAX_TRIANGLES) {
        by_face[triangle.face as usize].push(triangle.corners_m);
    }
    let rows = enclosure.face_ids().flat_map(|face| {
        let chunks = by_face[face.index()].chunks(TRIANGLES_PER_ROW);
        chunks.map(move |triangles| RoomTrianglesRow {
            survey: survey.name.clone(),
            room: room.name.clone(),
            face_name: enclosure.face_name(face).into(),
            offsets_m: triangles
                .iter()
                .flatten()
                .flat_map(|corner_m| corner_m.to_array())
                .collect(),
        })
    });
    rows.collect()
}
