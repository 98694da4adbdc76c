//! The spread of the free path lengths in a box with a diffuse field.

use std::f64::consts::PI;

use crate::acoustics::Shoebox;
use crate::models::quadrature::GaussLegendre;

/// The quadrature nodes along each of two axes. The number is a choice; the tests hold the result
/// to an independent integration for proportions up to 1:10:10.
const NODES: usize = 20;

/// γ²: the variance of the free paths over their squared mean (Kuttruff, Room Acoustics, eq. V.16).
pub(crate) fn relative_variance(shape: Shoebox) -> f64 {
    mean_square_path_m2(shape) / shape.mean_free_path_m().powi(2) - 1.0
}

/// The mean squared free path, ∬ cos ϑ cos ϑ′ dS dS′ / πS. By Gauss's theorem it equals 2 ∬ dV dV′
/// / (πS R²), where R is the distance between two points in the room.
///
/// The integrand depends only on the offset between the points, which ranges over eight boxes of
/// the room's size. One of them is cut into three pyramids with their apex at zero offset. Along a
/// ray from the apex the integral has a closed form, which leaves a numerical integral over each
/// pyramid's base.
fn mean_square_path_m2(shape: Shoebox) -> f64 {
    let (sides_m, rule) = (shape.sides_m(), GaussLegendre::new(NODES));
    let mut sum = 0.0;
    for axis in 0..3 {
        let [a, b, c] = [0, 1, 2].map(|turn| sides_m[(axis + turn) % 3]);
        let across: Vec<(f64, f64)> = rule.graded(a, c).collect();
        for (y, y_weight) in rule.graded(a, b) {
            for &(z, z_weight) in &across {
                let along_ray = b * c / 2.0 - (b * z + c * y) / 6.0 + y * z / 12.0;
                sum += y_weight * z_weight * a * a * along_ray / (a * a + y * y + z * z);
            }
        }
    }
    16.0 * sum / (PI * shape.area_m2())
}
