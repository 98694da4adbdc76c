//! The exchange of energy between two rectangular patches that reflect by Lambert's law.
//!
//! The exchange area of two patches is (Kuttruff 1995, eq. 11)
//!
//! ```text
//! K = ∬ cos ϑ cos ϑ′ / (πR²) dS dS′
//! ```
//!
//! where R is the distance between a point on each, and ϑ and ϑ′ are the angles between that line
//! and their normals. K over the area of the sending patch is the form factor: the fraction of its
//! energy that reaches the other. For parallel and perpendicular rectangles K has a closed form.
//! The mean and the variance of R under the same weight, which give the delay, are integrated
//! numerically.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::models::quadrature::GaussLegendre;

/// This rule gives the moments of the path length to 0.1 % for neighbouring patches, and better for
/// the others.
static RULE: LazyLock<GaussLegendre> = LazyLock::new(|| GaussLegendre::new(5));

/// The exchange between two patches.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Exchange {
    /// The exchange area K, which is the same in both directions.
    pub(crate) area_m2: f64,
    pub(crate) mean_path_m: f64,
    pub(crate) path_variance_m2: f64,
}

impl Exchange {
    /// From the exchange area and from the integrals of its integrand times 1, R and R², which may
    /// share any factor.
    fn from_moments(area_m2: f64, [zeroth, first, second]: [f64; 3]) -> Self {
        let mean_path_m = first / zeroth;
        Self {
            area_m2: area_m2.max(0.0),
            mean_path_m,
            path_variance_m2: (second / zeroth - mean_path_m * mean_path_m).max(0.0),
        }
    }

    /// The exchange area times the mean of exp(kR), and the mean path under that weight, for a
    /// decay of k = `loss_per_m`. Sound that has come a longer way left when the field was
    /// stronger, by that factor. The path lengths are taken to be normally distributed.
    pub(crate) fn weighted_by_decay(self, loss_per_m: f64) -> (f64, f64) {
        let shift_m = loss_per_m * self.path_variance_m2;
        (
            self.area_m2 * (loss_per_m * (self.mean_path_m + 0.5 * shift_m)).exp(),
            self.mean_path_m + shift_m,
        )
    }
}

/// The extents of two patches along one axis: two intervals of equal size, whose centres are
/// `separation` times that size apart.
#[derive(Debug, Clone, Copy)]
pub(super) struct IntervalPair {
    pub(super) size_m: f64,
    pub(super) separation: usize,
}

impl IntervalPair {
    /// ∬ f(x − x′) dx dx′ over the two intervals, exactly, from a second antiderivative of f.
    fn integral(self, antiderivative: impl Fn(f64) -> f64) -> f64 {
        let at = |step: f64| antiderivative((self.separation as f64 + step) * self.size_m);
        at(1.0) - 2.0 * at(0.0) + at(-1.0)
    }

    /// Quadrature nodes and weights for the same integral, for an even f with a peak of about this
    /// width at 0.
    fn nodes(self, width_m: f64) -> Vec<(f64, f64)> {
        let (size_m, centre_m) = (self.size_m, self.separation as f64 * self.size_m);
        let mut nodes: Vec<(f64, f64)> = match self.separation {
            0 => RULE
                .graded(width_m, size_m)
                .map(|(x, weight)| (x, 2.0 * weight))
                .collect(),
            1 => RULE.graded(width_m, size_m).collect(),
            _ => RULE.over(centre_m - size_m, centre_m).collect(),
        };
        if self.separation > 0 {
            nodes.extend(RULE.over(centre_m, centre_m + size_m));
        }
        nodes
            .iter_mut()
            .for_each(|(x, weight)| *weight *= size_m - (*x - centre_m).abs());
        nodes
    }
}

/// The exchange between equal, parallel patches on faces that are `gap_m` apart.
pub(super) fn parallel(gap_m: f64, u: IntervalPair, v: IntervalPair) -> Exchange {
    let corner = |x: f64, y: f64| {
        let (along_x, along_y) = (x.hypot(gap_m), y.hypot(gap_m));
        x * along_y * (x / along_y).atan() + y * along_x * (y / along_x).atan()
            - 0.5 * gap_m * gap_m * ((x * x + y * y) / (gap_m * gap_m)).ln_1p()
    };
    let area_m2 = u.integral(|x| v.integral(|y| corner(x, y))) / (2.0 * PI);
    let (mut moments, across) = ([0.0; 3], v.nodes(gap_m));
    for (x, x_weight) in u.nodes(gap_m) {
        for &(y, y_weight) in &across {
            let square = x * x + y * y + gap_m * gap_m;
            let weight = x_weight * y_weight / (square * square);
            moments = [
                moments[0] + weight,
                moments[1] + weight * square.sqrt(),
                moments[2] + weight * square,
            ];
        }
    }
    Exchange::from_moments(area_m2, moments)
}

/// The exchange between patches on two faces at right angles. `along` gives their extents along the
/// faces' common edge, and `first_m` and `second_m` give the distances of each patch's near and far
/// side from that edge.
pub(super) fn perpendicular(
    along: IntervalPair,
    first_m: [f64; 2],
    second_m: [f64; 2],
) -> Exchange {
    // With y and z as the distances from the edge, the integrand is yz/πR⁴. It and its products
    // with R and R² have closed antiderivatives in y and z, which are evaluated at the four
    // corners.
    let corners = [(0, 0, 1.0), (0, 1, -1.0), (1, 0, -1.0), (1, 1, 1.0)]
        .map(|(y, z, sign)| (first_m[y].hypot(second_m[z]), sign));
    let corner = |x: f64, across: f64| {
        let square = x * x + across * across;
        if square == 0.0 {
            return 0.0;
        }
        0.25 * (x * x - across * across) * square.ln() + x * across * x.atan2(across)
    };
    let area_m2 = -corners
        .iter()
        .map(|&(across, sign)| sign * along.integral(|x| corner(x, across)))
        .sum::<f64>()
        / (2.0 * PI);
    let mut moments = [PI * area_m2, 0.0, 0.0];
    let width_m = first_m[1].min(second_m[1]);
    for (x, weight) in along.nodes(width_m) {
        for (across, sign) in corners {
            let square = x * x + across * across;
            moments[1] -= sign * weight * square.sqrt();
            moments[2] += sign * weight * 0.25 * square * square.ln();
        }
    }
    Exchange::from_moments(area_m2, moments)
}
