//! Joins the corners of a mesh that are meant to be the same point.

use std::collections::HashMap;

use glam::DVec3;

/// The side of a grid cell, in tolerances. Most points are then far from their cell's borders, so
/// that only one cell is searched.
const CELL_TOLERANCES: f64 = 16.0;

/// Moves each point onto an earlier one that is within the tolerance and has not itself moved.
/// Returns how many points changed.
pub(crate) fn weld(points_m: &mut [DVec3], tolerance_m: f64) -> usize {
    // Rounding, unlike truncation, puts round coordinates such as 0 in the middle of a cell.
    let cell = |point_m: DVec3| {
        let position = point_m / (CELL_TOLERANCES * tolerance_m);
        position.to_array().map(|at| at.round() as i32)
    };
    // The points that stay in a cell form a list, from the last one backwards.
    let mut last_in_cell: HashMap<[i32; 3], u32> = HashMap::with_capacity(points_m.len());
    let mut previous = vec![None; points_m.len()];
    let mut moved_count = 0;
    let origin_m = points_m.first().copied().unwrap_or_default();
    for index in 0..points_m.len() {
        let (point_m, offset_m) = (points_m[index], points_m[index] - origin_m);
        let (low, high) = (cell(offset_m - tolerance_m), cell(offset_m + tolerance_m));
        let columns = (low[0]..=high[0]).flat_map(|x| (low[1]..=high[1]).map(move |y| (x, y)));
        let cells = columns.flat_map(|(x, y)| (low[2]..=high[2]).map(move |z| [x, y, z]));
        let nearby = cells.flat_map(|cell| {
            let last = last_in_cell.get(&cell).copied();
            std::iter::successors(last, |&other| previous[other as usize])
        });
        let is_near = |&other: &u32| points_m[other as usize].distance(point_m) <= tolerance_m;
        match nearby.filter(is_near).min() {
            Some(other) => {
                points_m[index] = points_m[other as usize];
                moved_count += usize::from(points_m[index] != point_m);
            }
            None => previous[index] = last_in_cell.insert(cell(offset_m), index as u32),
        }
    }
    moved_count
}
