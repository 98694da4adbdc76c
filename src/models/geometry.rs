//! What the models need of a room's shape alone, worked out when first asked for.

use std::f64::consts::PI;
use std::sync::OnceLock;

use super::particles::Fan;
use super::quadrature::Gauss;
use super::radiosity::Meshes;
use crate::acoustics::{Enclosure, Shoebox};

/// Made once for a room, it serves every basis and every step of a fit.
#[derive(Debug)]
pub(crate) struct Geometry {
    pub(super) enclosure: Enclosure,
    path_variance: OnceLock<f64>,
    fan: OnceLock<Fan>,
    pub(super) meshes: Meshes,
}

impl Geometry {
    pub(crate) fn new(enclosure: impl Into<Enclosure>) -> Self {
        Self {
            enclosure: enclosure.into(),
            path_variance: OnceLock::new(),
            fan: OnceLock::new(),
            meshes: Meshes::default(),
        }
    }

    pub(super) fn fan(&self, shape: Shoebox) -> &Fan {
        self.fan.get_or_init(|| Fan::new(shape))
    }

    /// γ²: the variance of the free paths over their squared mean (Kuttruff, Room Acoustics, V.16).
    pub(super) fn path_variance(&self, shape: Shoebox) -> f64 {
        *self
            .path_variance
            .get_or_init(|| mean_square_path_m2(shape) / shape.mean_free_path_m().powi(2) - 1.0)
    }
}

/// ∬ cos ϑ cos ϑ′ dS dS′ / πS, which by Gauss's theorem is 2 ∬ dV dV′ / (πS R²).
///
/// The offset between two points fills a box of the room's size eight times. Cut into three
/// pyramids with their apex at zero offset, it can be integrated exactly along each ray.
fn mean_square_path_m2(shape: Shoebox) -> f64 {
    let (sides_m, rule) = (shape.sides_m(), Gauss::new(20));
    let mut sum = 0.0;
    for axis in 0..3 {
        let [a, b, c] = [0, 1, 2].map(|turn| sides_m[(axis + turn) % 3]);
        let across: Vec<(f64, f64)> = rule.crowded(a, c).collect();
        for (y, y_weight) in rule.crowded(a, b) {
            for &(z, z_weight) in &across {
                let along_ray = b * c / 2.0 - (b * z + c * y) / 6.0 + y * z / 12.0;
                sum += y_weight * z_weight * a * a * along_ray / (a * a + y * y + z * z);
            }
        }
    }
    16.0 * sum / (PI * shape.area_m2())
}
