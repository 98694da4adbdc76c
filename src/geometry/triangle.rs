//! A triangle, and the box that bounds a set of points.

use glam::DVec3;

/// The two ends of each edge of a triangle with these corners.
pub(crate) fn edges<T: Copy>([a, b, c]: [T; 3]) -> [[T; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// Three corners in metres. The front is the side from which they appear anticlockwise.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Triangle(pub(crate) [DVec3; 3]);

impl Triangle {
    /// The vector that points to the front, and whose length is the area.
    pub(crate) fn area_vector_m2(&self) -> DVec3 {
        let [a, b, c] = self.0;
        0.5 * (b - a).cross(c - a)
    }

    pub(crate) fn area_m2(&self) -> f64 {
        self.area_vector_m2().length()
    }

    /// The unit vector that points to the front, or zero if there is no area.
    pub(crate) fn normal(&self) -> DVec3 {
        self.area_vector_m2().normalize_or_zero()
    }

    /// Whether it is more than a line. A micrometre is the rounding error of most files.
    pub(crate) fn has_area(&self) -> bool {
        const MIN_WIDTH_M: f64 = 1e-6;
        2.0 * self.area_m2() > MIN_WIDTH_M * self.longest_edge_m()
    }

    pub(crate) fn longest_edge_m(&self) -> f64 {
        let [a, b, c] = self.0;
        a.distance(b).max(b.distance(c)).max(c.distance(a))
    }

    /// The same triangle, with its front (0) or its back (1) as the front.
    pub(crate) fn with_front(self, side: usize) -> Self {
        let [a, b, c] = self.0;
        if side == 0 { self } else { Self([a, c, b]) }
    }

    pub(crate) fn centre_m(&self) -> DVec3 {
        self.0.iter().sum::<DVec3>() / 3.0
    }

    /// The distance from a point to the nearest point of the triangle.
    pub(crate) fn distance_m(&self, point_m: DVec3) -> f64 {
        let normal = self.normal();
        let edges = edges(self.0).map(|[from_m, to_m]| (to_m - from_m, point_m - from_m));
        if (edges.iter()).all(|(edge_m, offset_m)| edge_m.cross(*offset_m).dot(normal) > 0.0) {
            return normal.dot(point_m - self.0[0]).abs();
        }
        let from_edge_m = edges.map(|(edge_m, offset_m)| {
            let along = offset_m.dot(edge_m) / edge_m.length_squared();
            offset_m.distance(along.clamp(0.0, 1.0) * edge_m)
        });
        from_edge_m.into_iter().fold(f64::INFINITY, f64::min)
    }

    /// The point for two numbers from 0 to 1. If they are uniformly distributed, so is the point.
    pub(crate) fn point_m(&self, u: f64, v: f64) -> DVec3 {
        let [a, b, c] = self.0;
        a + u.sqrt() * ((b - a) + v * (c - b))
    }
}

/// A box whose edges are parallel to the axes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bounds {
    pub(crate) min_m: DVec3,
    pub(crate) max_m: DVec3,
}

impl Bounds {
    /// The smallest box that holds the points. Its size is negative if there are none.
    pub(crate) fn of(points_m: impl IntoIterator<Item = DVec3>) -> Self {
        let (mut min_m, mut max_m) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
        for point_m in points_m {
            (min_m, max_m) = (min_m.min(point_m), max_m.max(point_m));
        }
        Self { min_m, max_m }
    }

    /// The box with a margin added on both sides of each axis.
    pub(crate) fn widened(self, margin_m: DVec3) -> Self {
        let (min_m, max_m) = (self.min_m - margin_m, self.max_m + margin_m);
        Self { min_m, max_m }
    }

    pub(crate) fn size_m(&self) -> DVec3 {
        self.max_m - self.min_m
    }

    pub(crate) fn centre_m(&self) -> DVec3 {
        0.5 * (self.min_m + self.max_m)
    }
}
