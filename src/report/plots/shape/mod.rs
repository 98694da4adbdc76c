//! The plots that show a room's shape: the room itself, and maps over its plan.
//!
//! A `RoomScene` holds the triangles and the positions, and a `View` is one parallel projection of
//! them. A `DepthBuffer` finds the triangle that is seen in each cell of a fine grid, and `outline`
//! turns the borders between those cells into lines.

mod depth_buffer;
mod finishes;
mod maps;
mod outline;
mod room;
mod scene;
mod view;

pub(super) use self::maps::map_figures;
pub(super) use self::room::room_figure;
