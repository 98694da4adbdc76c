//! Finds the triangle that is seen in each cell of a view, by the z-buffer method.
//!
//! Only triangles whose air side faces the viewer count, which opens the ceiling and the near
//! walls. Comparing depths cell by cell is right for any mesh, even where triangles cross or
//! overlap in a cycle, which no order of painting whole triangles can draw.

use std::ops::Range;

use glam::{DVec2, DVec3};

use super::scene::{RESOLUTION_M, RoomScene};
use super::view::View;
use crate::geometry::{Bounds, Triangle, edges};

/// A triangle that is seen within about 1° of edge-on is left out.
const MIN_FACING_COSINE: f64 = 0.02;
/// Of two triangles that are within this depth of each other, the smaller is seen. So a panel that
/// is drawn in the plane of its wall shows.
const TIE_M: f64 = 3.0 * RESOLUTION_M;
/// Triangles that meet at more than 25°, whose cosine this is, form a crease.
const CREASE_COSINE: f64 = 0.906;
const NO_TRIANGLE: u32 = u32::MAX;

/// A triangle that faces the viewer.
pub(super) struct SeenTriangle {
    pub(super) face: usize,
    pub(super) normal: DVec3,
    /// A corner, in cells.
    corner: DVec3,
    /// How much nearer the triangle comes from one column to the next, and from one row to the next.
    slope: DVec2,
}

impl SeenTriangle {
    /// How near the viewer the triangle's plane is at a place in the grid, in cells.
    fn nearness(&self, at: DVec2) -> f64 {
        self.corner.z + self.slope.dot(at - self.corner.truncate())
    }

    /// Whether two triangles that are seen on either side of a place are one smooth surface, with
    /// neither a crease nor a step between them.
    pub(super) fn continues(&self, other: &Self, at: DVec2) -> bool {
        let step = (self.nearness(at) - other.nearness(at)).abs();
        self.normal.dot(other.normal) > CREASE_COSINE
            && step < 1.0 + self.slope.distance(other.slope)
    }
}

pub(super) struct DepthBuffer {
    triangles: Vec<SeenTriangle>,
    /// Each cell's index in `triangles`, column by column from the left, and from the bottom up.
    cells: Vec<u32>,
    rows: usize,
}

/// The cells, of `count` in a line, whose centres lie between two places.
fn centres_between(from: f64, to: f64, count: usize) -> Range<usize> {
    ((from - 0.5).ceil() as usize)..((to + 0.5).floor() as usize).min(count)
}

/// Each column that an anticlockwise triangle covers, with its rows there. The triangle is first
/// grown by `margin` cells, which closes the cracks that rounding leaves between neighbours.
fn covered_cells(
    corners: [DVec3; 3],
    margin: f64,
    view: &View,
) -> impl Iterator<Item = (usize, Range<usize>)> {
    let Bounds {
        min_m: min,
        max_m: max,
    } = Bounds::of(corners);
    let edges = edges(corners.map(DVec3::truncate))
        .map(|[from, to]| (from, (to - from).perp().normalize_or_zero()));
    centres_between(min.x - margin, max.x + margin, view.columns).map(move |column| {
        let (mut bottom, mut top) = (min.y - margin, max.y + margin);
        for (from, inward) in edges {
            let y = from.y - (margin + inward.x * (column as f64 + 0.5 - from.x)) / inward.y;
            if inward.y > 0.0 {
                bottom = bottom.max(y);
            } else if inward.y < 0.0 {
                top = top.min(y);
            }
        }
        (column, centres_between(bottom, top, view.rows))
    })
}

impl DepthBuffer {
    /// The viewer stands in the plane through `eye_m`. What lies on the near side of that plane, and
    /// each triangle that `is_in_the_way`, is seen only where nothing lies behind it. So a view is
    /// opened, and still shows the room's whole outline.
    pub(super) fn new(
        scene: &RoomScene,
        view: &View,
        eye_m: DVec3,
        is_in_the_way: impl Fn(Triangle) -> bool,
    ) -> Self {
        let towards_viewer = view.projection.towards_viewer();
        let (eye, tie) = (view.to_cells(eye_m).z, (TIE_M / view.cell_m) as f32);
        // The eye is at most one diagonal from the middle of the room.
        let beyond_all = 4.0 * scene.bounds.size_m().length() / view.cell_m;
        let mut triangles = Vec::new();
        let mut cells = vec![NO_TRIANGLE; view.columns * view.rows];
        let mut depths = vec![f32::INFINITY; cells.len()];
        for &(triangle, face) in &scene.triangles {
            let normal = triangle.normal();
            if normal.dot(towards_viewer) < MIN_FACING_COSINE {
                continue;
            }
            let is_in_the_way = is_in_the_way(triangle);
            let corners = triangle.0.map(|corner_m| view.to_cells(corner_m));
            let in_view = Triangle(corners).area_vector_m2();
            let seen = SeenTriangle {
                face,
                normal,
                corner: corners[0],
                slope: -in_view.truncate() / in_view.z,
            };
            for (column, rows) in covered_cells(corners, RESOLUTION_M / view.cell_m, view) {
                let first_depth = eye - seen.nearness(DVec2::new(column as f64 + 0.5, 0.5));
                for row in rows {
                    let depth = first_depth - seen.slope.y * row as f64;
                    let depth = if is_in_the_way || depth < 0.0 {
                        beyond_all - depth
                    } else {
                        depth
                    } as f32;
                    let cell = column * view.rows + row;
                    if depth < depths[cell] - tie {
                        (depths[cell], cells[cell]) = (depth, triangles.len() as u32);
                    }
                }
            }
            triangles.push(seen);
        }
        Self {
            triangles,
            cells,
            rows: view.rows,
        }
    }

    pub(super) fn seen(&self, column: usize, row: usize) -> Option<&SeenTriangle> {
        self.triangles
            .get(self.cells[column * self.rows + row] as usize)
    }

    /// Whether two cells show the same triangle, or both show none.
    pub(super) fn is_same(&self, cells: [(usize, usize); 2]) -> bool {
        let [a, b] = cells.map(|(column, row)| self.cells[column * self.rows + row]);
        a == b
    }
}
