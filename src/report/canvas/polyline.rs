//! Leaves out the points that a line does not need.

use super::figure::Point;

fn squared_distance_to_segment(point: Point, from: Point, to: Point) -> f64 {
    let (x, y) = (point.0 - from.0, point.1 - from.1);
    let (dx, dy) = (to.0 - from.0, to.1 - from.1);
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (x - along * dx).powi(2) + (y - along * dy).powi(2)
}

/// The points after the first that a line needs to stay within `tolerance` of its course, by Douglas
/// and Peucker's method. A modelled decay has hundreds of points, and is often straight.
pub(in crate::report) fn simplified(points: &[Point], tolerance: f64) -> Vec<Point> {
    let mut kept = Vec::new();
    let mut pending = vec![(0, points.len() - 1)];
    while let Some((first, last)) = pending.pop() {
        let mut farthest = (tolerance * tolerance, None);
        for index in first + 1..last {
            let distance = squared_distance_to_segment(points[index], points[first], points[last]);
            if distance > farthest.0 {
                farthest = (distance, Some(index));
            }
        }
        match farthest.1 {
            Some(index) => pending.extend([(index, last), (first, index)]),
            None => kept.push(points[last]),
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simplifying_keeps_corners_and_turning_points() {
        let points = [(0.0, 0.0), (1.0, 0.05), (2.0, 0.0), (2.0, 3.0), (2.0, 1.0)];
        assert_eq!(simplified(&points, 0.1), points[2..]);
    }
}
