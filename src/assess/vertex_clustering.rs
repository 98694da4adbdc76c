//! Simplifies a mesh for drawing, by vertex clustering.
//!
//! All the corners in one cell of a cubic grid move to one of them, and the triangles that collapse
//! are dropped. The corner that stays is the one with the least *quadric error*: the sum of its
//! squared distances from the planes of the cell's triangles, weighted by their areas. So walls
//! stay flat and their edges stay sharp. The grid is made coarser until few enough triangles remain.

use std::collections::{HashMap, HashSet};

use glam::{DMat4, DVec3};

use crate::geometry::{Bounds, Triangle};

/// The side of the finest grid's cells, as a share of the mesh's diagonal. It is about one pixel of
/// a picture.
const FIRST_CELL_SHARE: f64 = 1e-3;
/// Each grid is at least this much coarser than the one before. Chosen by judgement.
const MIN_CELL_GROWTH: f64 = 1.25;

/// A triangle, with the index of its face in the enclosure.
#[derive(Debug, Clone, Copy)]
pub(super) struct FaceTriangle {
    pub(super) corners_m: [DVec3; 3],
    pub(super) face: u32,
}

/// At most `max_count` triangles that look like the given ones.
pub(super) fn reduced(mut triangles: Vec<FaceTriangle>, max_count: usize) -> Vec<FaceTriangle> {
    let bounds = Bounds::of(triangles.iter().flat_map(|triangle| triangle.corners_m));
    let mut cell_m = FIRST_CELL_SHARE * bounds.size_m().length();
    while triangles.len() > max_count {
        triangles = clustered(&triangles, cell_m);
        // The number of triangles on a surface falls as the square of the cells' side.
        cell_m *= (triangles.len() as f64 / max_count as f64)
            .sqrt()
            .max(MIN_CELL_GROWTH);
    }
    triangles
}

fn clustered(triangles: &[FaceTriangle], cell_m: f64) -> Vec<FaceTriangle> {
    let mut cluster_of_cell = HashMap::new();
    let mut quadrics = Vec::new();
    let mut add_to_clusters = |triangle: &FaceTriangle| {
        let (normal, area_m2) = Triangle(triangle.corners_m)
            .area_vector_m2()
            .normalize_and_length();
        let plane = normal.extend(-normal.dot(triangle.corners_m[0]));
        let quadric = DMat4::from_cols(
            plane * plane.x,
            plane * plane.y,
            plane * plane.z,
            plane * plane.w,
        );
        triangle.corners_m.map(|corner_m| {
            let cell = (corner_m / cell_m).to_array().map(|cells| cells as i32);
            let cluster = *cluster_of_cell.entry(cell).or_insert_with(|| {
                quadrics.push(DMat4::ZERO);
                quadrics.len() - 1
            });
            quadrics[cluster] += area_m2 * quadric;
            cluster
        })
    };
    let clusters: Vec<[usize; 3]> = triangles.iter().map(&mut add_to_clusters).collect();

    let mut best = vec![(f64::INFINITY, DVec3::ZERO); quadrics.len()];
    for (triangle, clusters) in triangles.iter().zip(&clusters) {
        for (corner_m, &cluster) in triangle.corners_m.into_iter().zip(clusters) {
            let error = corner_m
                .extend(1.0)
                .dot(quadrics[cluster] * corner_m.extend(1.0));
            if error < best[cluster].0 {
                best[cluster] = (error, corner_m);
            }
        }
    }

    let mut seen = HashSet::new();
    let moved = |(triangle, [a, b, c]): (&FaceTriangle, [usize; 3])| {
        let corners_m = [a, b, c].map(|cluster| best[cluster].1);
        let [before_m2, after_m2] =
            [triangle.corners_m, corners_m].map(|corners_m| Triangle(corners_m).area_vector_m2());
        // A triangle that has turned over would show from the wrong side. The two sides of a sheet
        // have the same corners in the opposite order, and both stay.
        let is_kept =
            before_m2.dot(after_m2) > 0.0 && seen.insert([a, b, c].min([b, c, a]).min([c, a, b]));
        is_kept.then_some(FaceTriangle {
            corners_m,
            face: triangle.face,
        })
    };
    triangles.iter().zip(clusters).filter_map(moved).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acoustics::{Enclosure, Shoebox};

    #[test]
    fn a_finely_divided_box_keeps_its_flat_faces_and_their_areas() {
        const STEPS: u32 = 40;
        let faces = Enclosure::from(Shoebox::new(9.0, 7.0, 3.0).unwrap()).faces();
        let mut triangles = Vec::new();
        for (named, face) in faces.iter().zip(0..) {
            let [a, b, _, d] = [0, 1, 2, 3].map(|corner| DVec3::from(named.polygons_m[0][corner]));
            let at = |(i, j): (u32, u32)| {
                a + ((b - a) * f64::from(i) + (d - a) * f64::from(j)) / f64::from(STEPS)
            };
            for (i, j) in (0..STEPS * STEPS).map(|index| (index / STEPS, index % STEPS)) {
                for corners in [
                    [(i, j), (i + 1, j), (i + 1, j + 1)],
                    [(i, j), (i + 1, j + 1), (i, j + 1)],
                ] {
                    triangles.push(FaceTriangle {
                        corners_m: corners.map(at),
                        face,
                    });
                }
            }
        }
        let simple = reduced(triangles, 1000);
        assert!((250..=1000).contains(&simple.len()), "{}", simple.len());
        for (named, face) in faces.iter().zip(0..) {
            let of_face = simple.iter().filter(|triangle| triangle.face == face);
            let area_m2: f64 = of_face
                .map(|triangle| Triangle(triangle.corners_m).area_m2())
                .sum();
            assert!(
                (area_m2 / named.area_m2 - 1.0).abs() < 1e-9,
                "{}: {area_m2}",
                named.name
            );
        }
    }
}
