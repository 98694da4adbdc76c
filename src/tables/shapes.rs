//! The shapes and the positions from which rooms are drawn.
//!
//! A model may be georeferenced, and a `Number` keeps five digits. So every point is stored as its
//! offset from the room's origin, which is stored exactly.

use glam::DVec3;

use super::cell::{Number, Series};
use super::row::table;
use crate::acoustics::{Text, word_enum};

table! {
    /// Where a room lies in the coordinates of its model, with z up. A room has a row if the
    /// corners of its faces are known, unless it is a box without positions.
    pub(crate) struct RoomShapeRow in "room_shapes.csv" {
        survey: Text,
        room: Text,
        /// The lowest x, y and z of the triangles that the room's air touches.
        origin_x_m: f64,
        origin_y_m: f64,
        origin_z_m: f64,
        size_x_m: Number,
        size_y_m: Number,
        size_z_m: Number,
        /// The room whose rows of `room_triangles.csv` serve for this one too, or empty.
        same_shape_as: Text,
        /// Whether the room has too many triangles for that table to hold them as they are.
        simplified: bool,
    }
}

impl RoomShapeRow {
    pub(crate) fn origin_m(&self) -> DVec3 {
        DVec3::new(self.origin_x_m, self.origin_y_m, self.origin_z_m)
    }

    pub(crate) fn size_m(&self) -> Option<DVec3> {
        vector([self.size_x_m, self.size_y_m, self.size_z_m])
    }
}

table! {
    /// Some of the triangles of one face. A face with many takes several rows.
    pub(crate) struct RoomTrianglesRow in "room_triangles.csv" {
        survey: Text,
        room: Text,
        face_name: Text,
        /// Nine numbers for each triangle: the x, y and z of its corners, which are anticlockwise
        /// as seen from the air.
        offsets_m: Series,
    }
}

word_enum! {
    /// What stands at a position.
    pub(crate) enum PointKind {
        Source = "source",
        Receiver = "receiver",
    }
}

table! {
    /// A source or a receiver.
    pub(crate) struct RoomPointRow in "room_points.csv" {
        survey: Text,
        room: Text,
        position: Text,
        kind: PointKind,
        offset_x_m: Number,
        offset_y_m: Number,
        offset_z_m: Number,
    }
}

impl RoomPointRow {
    pub(crate) fn offset_m(&self) -> Option<DVec3> {
        vector([self.offset_x_m, self.offset_y_m, self.offset_z_m])
    }
}

fn vector([x, y, z]: [Number; 3]) -> Option<DVec3> {
    Some(DVec3::new(x.get()?, y.get()?, z.get()?))
}
