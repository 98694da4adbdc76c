//! A room's triangles and positions, read back from the tables.

use glam::DVec3;

use super::view::View;
use crate::geometry::{Bounds, Triangle, edges};
use crate::report::canvas::style::{BLACK, Marker, Pen, WHITE};
use crate::report::canvas::{Mark, embeddable_name};
use crate::report::index::{RoomRows, SurveyRows, grouped};
use crate::tables::PointKind;

/// The tables give corners to the nearest millimetre.
pub(super) const RESOLUTION_M: f64 = 1e-3;
/// No room is this large, and no model lies this far from its origin. A table that says so is
/// damaged.
const MAX_SIZE_M: f64 = 1e6;
const MAX_COORDINATE_M: f64 = 1e11;
/// A triangle is part of a wall if it slopes by more than 60°, whose cosine this is.
const MAX_WALL_COSINE: f64 = 0.5;
/// With more receivers than this, they are drawn small and without their names.
const MAX_NAMED_RECEIVERS: usize = 40;
const SOURCE_PEN: Pen = Pen::markers(BLACK, Marker::TriangleUp, 4.6);
const RECEIVER_PEN: Pen = Pen::markers(BLACK, Marker::Circle, 4.0).hollow();
const CROWDED_RECEIVER_PEN: Pen = Pen::markers(BLACK, Marker::Circle, 2.8).hollow();
/// A white marker behind a source, which sets it off from a dark colour.
const SOURCE_HALO_PEN: Pen = Pen::markers(WHITE, Marker::TriangleUp, 6.6);
/// In a legend, the positions follow the materials.
const POSITIONS_LEGEND_ORDER: u8 = 10;

/// A source or a receiver.
pub(super) struct ScenePoint<'a> {
    pub(super) name: &'a str,
    pub(super) kind: PointKind,
    pub(super) point_m: DVec3,
}

/// A room in the coordinates of its model.
pub(super) struct RoomScene<'a> {
    pub(super) bounds: Bounds,
    pub(super) face_names: Vec<&'a str>,
    /// Each triangle with its index in `face_names`, from the smallest to the largest.
    pub(super) triangles: Vec<(Triangle, usize)>,
    pub(super) points: Vec<ScenePoint<'a>>,
}

/// Whether a triangle is so narrow that the rounding of its corners decides which way it faces.
fn is_sliver(triangle: &Triangle) -> bool {
    triangle.area_m2() <= RESOLUTION_M * triangle.longest_edge_m()
}

impl<'a> RoomScene<'a> {
    /// `None` if the report does not have the room's shape.
    pub(super) fn new(survey: &SurveyRows<'a>, room: &RoomRows<'a>) -> Option<Self> {
        let shape = room.shape?;
        let (origin_m, size_m) = (shape.origin_m(), shape.size_m()?);
        let is_in_room =
            |offset_m: &DVec3| offset_m.abs().max_element() < 2.0 * size_m.max_element();
        let is_sound = size_m.min_element() > RESOLUTION_M
            && size_m.max_element() < MAX_SIZE_M
            && origin_m.length() < MAX_COORDINATE_M;
        let rows = &survey
            .room(&shape.same_shape_as)
            .unwrap_or(room)
            .room_triangles;
        let (mut face_names, mut triangles) = (Vec::new(), Vec::new());
        for (name, rows) in grouped(rows.iter().copied(), |row| &*row.face_name) {
            let corners = rows
                .iter()
                .flat_map(|row| row.offsets_m.values().as_chunks::<3>().0.as_chunks::<3>().0);
            let of_face = corners
                .map(|offsets_m| offsets_m.map(DVec3::from))
                .filter(|offsets_m| offsets_m.iter().all(is_in_room))
                .map(|offsets_m| Triangle(offsets_m.map(|offset_m| origin_m + offset_m)))
                .filter(|triangle| !is_sliver(triangle));
            triangles.extend(of_face.map(|triangle| (triangle, face_names.len())));
            face_names.push(name);
        }
        triangles.sort_by(|a, b| a.0.area_m2().total_cmp(&b.0.area_m2()));
        let points = room.room_points.iter().filter_map(|row| {
            Some(ScenePoint {
                name: &row.position,
                kind: row.kind,
                point_m: origin_m + row.offset_m().filter(is_in_room)?,
            })
        });
        (is_sound && !triangles.is_empty()).then(|| Self {
            bounds: Bounds {
                min_m: origin_m,
                max_m: origin_m + size_m,
            },
            face_names,
            triangles,
            points: points.collect(),
        })
    }

    /// The segments along which a plane cuts the triangles, each with its triangle and face. The
    /// plane passes through `through_m`.
    pub(super) fn cut(
        &self,
        normal: DVec3,
        through_m: DVec3,
    ) -> impl Iterator<Item = ([DVec3; 2], &(Triangle, usize))> {
        self.triangles.iter().filter_map(move |entry| {
            let mut crossings = edges(entry.0.0).into_iter().filter_map(|[from_m, to_m]| {
                let [from_side, to_side] =
                    [from_m, to_m].map(|end_m| normal.dot(end_m - through_m));
                let crosses = (from_side > 0.0) != (to_side > 0.0);
                crosses.then(|| from_m.lerp(to_m, from_side / (from_side - to_side)))
            });
            Some(([crossings.next()?, crossings.next()?], entry))
        })
    }

    /// The walls in the plan, each segment with its face. They are cut at the height of the highest
    /// receiver, which a raked floor stays below, or else half way up the room.
    pub(super) fn walls(&self) -> impl Iterator<Item = ([DVec3; 2], usize)> {
        let heights_m = self.points_m(PointKind::Receiver).map(|point_m| point_m.z);
        let height_m = heights_m
            .reduce(f64::max)
            .unwrap_or(self.bounds.centre_m().z);
        self.cut(DVec3::Z, height_m * DVec3::Z)
            .filter(|(_, (triangle, _))| triangle.normal().z.abs() < MAX_WALL_COSINE)
            .map(|(ends_m, &(_, face))| (ends_m, face))
    }

    pub(super) fn bare_triangles(&self) -> impl Iterator<Item = Triangle> + Clone {
        self.triangles.iter().map(|&(triangle, _)| triangle)
    }

    pub(super) fn corners_m(&self) -> impl Iterator<Item = DVec3> {
        self.bare_triangles().flat_map(|triangle| triangle.0)
    }

    pub(super) fn points_m(&self, kind: PointKind) -> impl Iterator<Item = DVec3> {
        let points = self.points.iter().filter(move |point| point.kind == kind);
        points.map(|point| point.point_m)
    }

    pub(super) fn is_crowded(&self) -> bool {
        self.points_m(PointKind::Receiver).count() > MAX_NAMED_RECEIVERS
    }

    /// The markers and names of the positions.
    pub(super) fn position_marks(&self, view: &View) -> Vec<Mark> {
        let is_crowded = self.is_crowded();
        let of_kind = |kind| {
            self.points_m(kind)
                .map(|point_m| view.project(point_m))
                .collect()
        };
        let receiver_pen = if is_crowded {
            CROWDED_RECEIVER_PEN
        } else {
            RECEIVER_PEN
        };
        let named = self
            .points
            .iter()
            .filter(|point| !is_crowded || point.kind == PointKind::Source);
        let names = named.map(|point| (view.project(point.point_m), embeddable_name(point.name)));
        vec![
            Mark::series(of_kind(PointKind::Receiver), receiver_pen)
                .in_legend(POSITIONS_LEGEND_ORDER + 1, "Receiver"),
            Mark::series(of_kind(PointKind::Source), SOURCE_HALO_PEN),
            Mark::series(of_kind(PointKind::Source), SOURCE_PEN)
                .in_legend(POSITIONS_LEGEND_ORDER, "Source"),
            Mark::point_names(names.collect()),
        ]
    }
}
