//! What one rectangle sends to another by Lambert's law: the form factor, in closed form
//! (Kuttruff 1995, eq. 11), and the mean and the variance of the paths between them.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::models::quadrature::Gauss;

/// Integrates the paths' moments to a part in a thousand between neighbours, and better elsewhere.
static RULE: LazyLock<Gauss> = LazyLock::new(|| Gauss::new(5));

/// The exchange between two patches.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) struct Exchange {
    /// ∬ cos ϑ cos ϑ′ / πR²: the form factor times the area of the patch that sends.
    pub(super) area_m2: f64,
    pub(super) path_m: f64,
    pub(super) path_variance_m2: f64,
}

impl Exchange {
    /// From the integrals of the kernel times 1, R and R².
    fn from_moments(area_m2: f64, [zeroth, first, second]: [f64; 3]) -> Self {
        let path_m = first / zeroth;
        Self {
            area_m2: area_m2.max(0.0),
            path_m,
            path_variance_m2: (second / zeroth - path_m * path_m).max(0.0),
        }
    }

    /// The area times the mean of exp(kR), with the paths taken as normally distributed, and the
    /// mean path under that weight.
    pub(super) fn grown(self, per_m: f64) -> (f64, f64) {
        let spread_m = per_m * self.path_variance_m2;
        (
            self.area_m2 * (per_m * (self.path_m + 0.5 * spread_m)).exp(),
            self.path_m + spread_m,
        )
    }
}

/// Two equal intervals on one axis, `apart` intervals from each other.
#[derive(Debug, Clone, Copy)]
pub(super) struct Offset {
    pub(super) size_m: f64,
    pub(super) apart: usize,
}

impl Offset {
    /// ∬ f(x - x′) over both intervals, from a second antiderivative of f.
    fn exactly(self, antiderivative: impl Fn(f64) -> f64) -> f64 {
        let at = |step: f64| antiderivative((self.apart as f64 + step) * self.size_m);
        at(1.0) - 2.0 * at(0.0) + at(-1.0)
    }

    /// Nodes and weights for the same integral of an even f that peaks within `width_m` of 0.
    fn nodes(self, width_m: f64) -> Vec<(f64, f64)> {
        let (size_m, centre_m) = (self.size_m, self.apart as f64 * self.size_m);
        let mut nodes: Vec<(f64, f64)> = match self.apart {
            0 => RULE
                .crowded(width_m, size_m)
                .map(|(x, weight)| (x, 2.0 * weight))
                .collect(),
            1 => RULE.crowded(width_m, size_m).collect(),
            _ => RULE.over(centre_m - size_m, centre_m).collect(),
        };
        if self.apart > 0 {
            nodes.extend(RULE.over(centre_m, centre_m + size_m));
        }
        nodes
            .iter_mut()
            .for_each(|(x, weight)| *weight *= size_m - (*x - centre_m).abs());
        nodes
    }
}

/// Equal patches that face each other across `gap_m`.
pub(super) fn parallel(gap_m: f64, u: Offset, v: Offset) -> Exchange {
    let corner = |x: f64, y: f64| {
        let (along_x, along_y) = (x.hypot(gap_m), y.hypot(gap_m));
        x * along_y * (x / along_y).atan() + y * along_x * (y / along_x).atan()
            - 0.5 * gap_m * gap_m * ((x * x + y * y) / (gap_m * gap_m)).ln_1p()
    };
    let area_m2 = u.exactly(|x| v.exactly(|y| corner(x, y))) / (2.0 * PI);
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

/// Patches on two faces at right angles. Both have their sides along the faces' shared edge, and
/// lie between the given distances from it.
pub(super) fn perpendicular(along: Offset, first_m: [f64; 2], second_m: [f64; 2]) -> Exchange {
    // The kernel yz/πR⁴, and its products with R and R², are mixed derivatives in y and z.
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
        .map(|&(across, sign)| sign * along.exactly(|x| corner(x, across)))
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
