//! The rooms that `rooms.csv` describes by numbers and that are not boxes: upright walls on a level
//! floor, under a flat, sloping or pitched ceiling.

use glam::{DVec2, DVec3};

use super::plan::signed_area_m2;
use crate::acoustics::{Enclosure, Face, Polyhedron, RoomAxes, Shoebox};
use crate::geometry::{Bounds, triangulate};

/// A face, as flat polygons whose corners run anticlockwise as seen from inside the room.
struct PolygonFace {
    name: String,
    orientation: Face,
    polygons_m: Vec<Vec<DVec3>>,
}

impl PolygonFace {
    fn named_by(orientation: Face, polygons_m: Vec<Vec<DVec3>>) -> Self {
        Self {
            name: orientation.word().to_owned(),
            orientation,
            polygons_m,
        }
    }
}

/// The name of the wall of a plan that runs from this corner, counted from 1, to the next.
pub(super) fn wall_name(number: usize) -> String {
    format!("wall {number}")
}

/// The room over a plan. Its ceiling slopes from `front_m` high at the least x to `back_m` at the
/// greatest.
pub(super) fn over_plan(plan_m: &[DVec2], front_m: f64, back_m: f64) -> Option<Enclosure> {
    let bounds = Bounds::of(plan_m.iter().map(|corner_m| corner_m.extend(0.0)));
    let under_ceiling_m = |corner_m: &DVec2| {
        let share = (corner_m.x - bounds.min_m.x) / bounds.size_m().x;
        corner_m.extend(front_m + share * (back_m - front_m))
    };
    let is_clockwise = signed_area_m2(plan_m) < 0.0;
    let mut top_m: Vec<DVec3> = plan_m.iter().map(under_ceiling_m).collect();
    let edges_m: Vec<[DVec3; 2]> = (top_m.iter().zip(top_m.iter().cycle().skip(1)))
        .map(|(&from, &to)| if is_clockwise { [to, from] } else { [from, to] })
        .collect();
    let inward = |[from, to]: &[DVec3; 2]| (to - from).truncate().perp().extend(0.0);
    let axes = RoomAxes::of(edges_m.iter().map(inward));
    let walls = edges_m.iter().zip(1..).map(|(edge_m, number)| PolygonFace {
        name: wall_name(number),
        orientation: axes.orientation(inward(edge_m).normalize()),
        polygons_m: vec![wall_under(edge_m)],
    });
    if is_clockwise {
        top_m.reverse();
    }
    with_floor_and_ceiling(walls.collect(), &top_m, &[&top_m])
}

/// The room on the floor of `shape` whose ceiling slopes from that box's height at the front.
pub(super) fn with_sloping_ceiling(shape: Shoebox, back_height_m: f64) -> Option<Enclosure> {
    let [a, b, c, d] = top_corners_m(shape);
    let (b, c) = (b.with_z(back_height_m), c.with_z(back_height_m));
    let walls = four_walls([&[d, a], &[b, c], &[a, b], &[c, d]]);
    with_floor_and_ceiling(walls, &[a, b, c, d], &[&[a, b, c, d]])
}

/// The room whose eaves are the top of `shape`, with a ridge along the middle of its length.
pub(super) fn with_pitched_roof(shape: Shoebox, ridge_height_m: f64) -> Option<Enclosure> {
    let [a, b, c, d] = top_corners_m(shape);
    let [front, back] = [a.midpoint(d), b.midpoint(c)].map(|end| end.with_z(ridge_height_m));
    let walls = four_walls([&[d, front, a], &[b, back, c], &[a, b], &[c, d]]);
    let slopes_m: [&[DVec3]; 2] = [&[a, b, back, front], &[front, back, c, d]];
    with_floor_and_ceiling(walls, &[a, b, c, d], &slopes_m)
}

/// The corners of a box's ceiling, anticlockwise as seen from above, from the front left.
fn top_corners_m(shape: Shoebox) -> [DVec3; 4] {
    let size_m = DVec3::from(shape.sides_m());
    [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)].map(|(x, y)| size_m * DVec3::new(x, y, 1.0))
}

/// The walls in the order of `Face::WALLS`, from their top edges.
fn four_walls(edges_m: [&[DVec3]; 4]) -> Vec<PolygonFace> {
    let wall = |(face, edge_m)| PolygonFace::named_by(face, vec![wall_under(edge_m)]);
    Face::WALLS.into_iter().zip(edges_m).map(wall).collect()
}

/// The wall from a top edge down to the floor. The edge has the room on its left.
fn wall_under(edge_m: &[DVec3]) -> Vec<DVec3> {
    let feet_m = [edge_m[edge_m.len() - 1], edge_m[0]].map(|end_m| end_m.with_z(0.0));
    [edge_m, &feet_m].concat()
}

/// The room with these walls, the floor under `outline_m`, and a ceiling of these parts. The
/// corners of both run anticlockwise as seen from above.
fn with_floor_and_ceiling(
    mut faces: Vec<PolygonFace>,
    outline_m: &[DVec3],
    ceiling_m: &[&[DVec3]],
) -> Option<Enclosure> {
    let floor_m = outline_m.iter().map(|corner_m| corner_m.with_z(0.0));
    let from_below = |part_m: &&[DVec3]| part_m.iter().rev().copied().collect();
    faces.extend([
        PolygonFace::named_by(Face::Floor, vec![floor_m.collect()]),
        PolygonFace::named_by(Face::Ceiling, ceiling_m.iter().map(from_below).collect()),
    ]);
    let mut triangles = Vec::new();
    for (index, face) in faces.iter().enumerate() {
        let of_face = face
            .polygons_m
            .iter()
            .flat_map(|polygon_m| triangulate(polygon_m));
        triangles.extend(of_face.map(|triangle| (triangle, index)));
    }
    // By Gauss's theorem, the pyramids from the origin to the triangles add up to the volume.
    let pyramids_m3 =
        (triangles.iter()).map(|(triangle, _)| -triangle.area_vector_m2().dot(triangle.0[0]) / 3.0);
    let volume_m3 = pyramids_m3.sum();
    let names = faces.into_iter().map(|face| (face.name, face.orientation));
    Enclosure::from_polyhedron(
        volume_m3,
        names.collect(),
        Polyhedron::facing_inward(triangles),
    )
}
