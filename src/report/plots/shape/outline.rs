//! The lines between the regions of a view.
//!
//! The sides that part two unlike cells are joined into chains from one junction to the next, and
//! each chain's staircase is straightened. Working on cells, and not on the mesh's edges, leaves out
//! hidden edges and those within a flat wall, whether or not the mesh's faces are joined.

use glam::DVec2;

use super::depth_buffer::{DepthBuffer, SeenTriangle};
use super::view::View;
use crate::report::canvas::{GAP, Point, simplified};

/// The steps from a corner of the grid to its neighbours. Opposite ones are two places apart.
const STEPS: [(isize, isize); 4] = [(1, 0), (0, 1), (-1, 0), (0, -1)];
/// A line may stray this many cells from its chain, which is just enough to straighten a staircase.
const TOLERANCE: f64 = 1.3;
/// A loop of fewer sides is a speck, and is not drawn.
const MIN_LOOP_SIDES: usize = 12;

/// The border of what is seen, and the lines between triangles that `are_parted` at a place in the
/// grid. They are returned as one line with gaps.
pub(super) fn outline(
    buffer: &DepthBuffer,
    view: &View,
    are_parted: impl Fn(&SeenTriangle, &SeenTriangle, DVec2) -> bool,
) -> Vec<Point> {
    let index = |(x, y): (usize, usize)| x * (view.rows + 1) + y;
    let is_border = |a: (usize, usize), b: (usize, usize)| {
        !buffer.is_same([a, b])
            && match (buffer.seen(a.0, a.1), buffer.seen(b.0, b.1)) {
                (Some(one), Some(other)) => {
                    are_parted(one, other, DVec2::new(b.0 as f64, b.1 as f64))
                }
                _ => true,
            }
    };
    // Each corner has a bit for each of `STEPS` along which a side leaves it.
    let mut sides = vec![0u8; (view.columns + 1) * (view.rows + 1)];
    let mut starts = Vec::new();
    for x in 1..view.columns {
        for y in 1..view.rows {
            for (step, neighbour, end) in [(0, (x, y - 1), (x + 1, y)), (1, (x - 1, y), (x, y + 1))]
            {
                if is_border(neighbour, (x, y)) {
                    sides[index((x, y))] |= 1 << step;
                    sides[index(end)] |= 1 << (step + 2);
                    starts.extend([(x, y), end]);
                }
            }
        }
    }
    let all_sides = sides.clone();
    let is_junction = |corner| all_sides[index(corner)].count_ones() != 2;
    // Whatever is left after the chains between junctions is a loop.
    starts.sort_by_key(|&corner| !is_junction(corner));

    let point = |(x, y): (usize, usize)| (x as f64, y as f64);
    let mut lines = Vec::new();
    for start in starts {
        let (mut corner, mut chain) = (start, vec![point(start)]);
        while sides[index(corner)] != 0 && (chain.len() == 1 || !is_junction(corner)) {
            let step = sides[index(corner)].trailing_zeros() as usize;
            let ((x, y), (dx, dy)) = (corner, STEPS[step]);
            // The middles of the sides lie nearer to the true line than the corners do.
            chain.push((x as f64 + 0.5 * dx as f64, y as f64 + 0.5 * dy as f64));
            sides[index(corner)] &= !(1 << step);
            corner = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
            sides[index(corner)] &= !(1 << (step ^ 2));
        }
        if corner != start || chain.len() > MIN_LOOP_SIDES {
            chain.push(point(corner));
            let kept = [chain[0]].into_iter().chain(simplified(&chain, TOLERANCE));
            lines.extend(kept.map(|cells| view.on_axes(cells)).chain([GAP]));
        }
    }
    lines
}
