//! A triangle, and the box that bounds a set of points.

use glam::DVec3;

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

    pub(crate) fn size_m(&self) -> DVec3 {
        self.max_m - self.min_m
    }

    pub(crate) fn centre_m(&self) -> DVec3 {
        0.5 * (self.min_m + self.max_m)
    }
}
