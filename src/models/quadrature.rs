//! Gauss–Legendre quadrature.

use std::f64::consts::PI;

/// The nodes and weights of a rule on the interval from 0 to 1. With n nodes it is exact for
/// polynomials of degree up to 2n − 1.
#[derive(Debug, Clone)]
pub(super) struct GaussLegendre(Vec<(f64, f64)>);

impl GaussLegendre {
    /// The nodes are the roots of the Legendre polynomial, which is evaluated by its three-term
    /// recurrence.
    pub(super) fn new(points: usize) -> Self {
        let order = points as f64;
        let node = |index: usize| {
            let mut x = (PI * (index as f64 + 0.75) / (order + 0.5)).cos();
            let mut slope = 1.0;
            // The asymptotic formula above gives the root to two digits, and each step of Newton's
            // method doubles them.
            for _ in 0..5 {
                let (mut value, mut before) = (1.0, 0.0);
                for degree in (1..=points).map(|degree| degree as f64) {
                    let next =
                        ((2.0 * degree - 1.0) * x * value - (degree - 1.0) * before) / degree;
                    (value, before) = (next, value);
                }
                slope = order * (x * value - before) / (x * x - 1.0);
                x -= value / slope;
            }
            (0.5 * (1.0 - x), 1.0 / ((1.0 - x * x) * slope * slope))
        };
        Self((0..points).map(node).collect())
    }

    /// Nodes and weights from `start` to `end`.
    pub(super) fn over(&self, start: f64, end: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
        let span = end - start;
        self.0
            .iter()
            .map(move |(node, weight)| (start + span * node, span * weight))
    }

    /// Nodes and weights from 0 to `end` for a function with a peak of about this width at 0. The
    /// substitution x = width · sinh t concentrates the nodes there.
    pub(super) fn graded(&self, width: f64, end: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.over(0.0, (end / width).asinh())
            .map(move |(node, weight)| {
                let sinh = node.sinh();
                (width * sinh, width * sinh.hypot(1.0) * weight)
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn n_points_integrate_a_power_of_2n_less_one_exactly() {
        for points in [1, 2, 5, 16, 40] {
            let power = 2 * points as i32 - 1;
            let rule = GaussLegendre::new(points);
            let sum: f64 = rule
                .over(0.0, 1.0)
                .map(|(x, weight)| weight * x.powi(power))
                .sum();
            assert!((sum * f64::from(power + 1) - 1.0).abs() < 1e-12, "{points}");
        }
    }

    #[test]
    fn graded_nodes_resolve_a_narrow_peak() {
        let rule = GaussLegendre::new(20);
        let sum: f64 = rule
            .graded(1e-3, 1.0)
            .map(|(x, weight)| weight * 1e-3 / (1e-6 + x * x))
            .sum();
        assert!((sum - 1e3f64.atan()).abs() < 1e-7);
    }
}
