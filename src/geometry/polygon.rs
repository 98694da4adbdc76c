//! Divides a polygon into triangles by ear clipping.

use earcut::Earcut;
use glam::DVec3;

use super::triangle::Triangle;

/// The triangles of a polygon, with its winding. It may be concave and not quite flat. A polygon
/// that has no area may give no triangle.
pub(crate) fn triangulate(corners_m: &[DVec3]) -> Vec<Triangle> {
    match *corners_m {
        [] | [_] | [_, _] => Vec::new(),
        [a, b, c] => vec![Triangle([a, b, c])],
        _ => triangulate_with_holes(corners_m, &[]),
    }
}

/// As `triangulate`. The outline must have corners.
pub(super) fn triangulate_with_holes(outline_m: &[DVec3], holes_m: &[Vec<DVec3>]) -> Vec<Triangle> {
    // The areas of a fan add up to the polygon's, with their signs, even where it is concave.
    let (first_m, fan) = (outline_m[0], outline_m.windows(2));
    let fan = fan.map(|edge| Triangle([first_m, edge[0], edge[1]]).area_vector_m2());
    let Some(normal) = fan.sum::<DVec3>().try_normalize() else {
        return Vec::new();
    };
    let (mut corners_m, mut hole_starts) = (outline_m.to_vec(), Vec::new());
    for hole_m in holes_m {
        hole_starts.push(corners_m.len());
        corners_m.extend(hole_m);
    }
    let (across, along) = normal.any_orthonormal_pair();
    let in_plane = |&corner_m: &DVec3| [across, along].map(|axis| axis.dot(corner_m - first_m));
    let mut indices = Vec::new();
    Earcut::new().earcut(corners_m.iter().map(in_plane), &hole_starts, &mut indices);
    let triangle = |indices: &[usize; 3]| {
        let triangle = Triangle(indices.map(|index| corners_m[index]));
        triangle.with_front(usize::from(triangle.area_vector_m2().dot(normal) < 0.0))
    };
    indices.as_chunks().0.iter().map(triangle).collect()
}
