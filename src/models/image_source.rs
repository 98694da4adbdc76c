//! The field of all image sources in a box whose faces reflect specularly (Sakuma 2012, eq. 1).
//!
//! Sound that travels in the direction u loses energy at the rate κ = a·u + X/4V per metre. Here aᵢ
//! is the mean absorption exponent of the two faces normal to axis i over the side Lᵢ, and X/4V is
//! the loss to air and objects. The decay is the mean over all directions:
//!
//! ```text
//! R(t) = (400π/V) ⟨exp(−cκt) / κ⟩
//! ```
//!
//! By symmetry one octant of directions is enough. Those with the same κ lie on a circle round the
//! vector a, so the double integral over directions becomes a single one over a·u, weighted by the
//! arc of that circle that lies in the octant. Each quadrature node gives one exponential.

use std::sync::LazyLock;

use super::formulas::pair_exponents;
use super::model::{Accuracy, BoxInput, Cost, Family, Method, Model};
use super::quadrature::GaussLegendre;
use crate::acoustics::flags::Flags;
use crate::acoustics::{Decay, Exponential, REFERENCE_SPHERE_M2};

pub(super) const IMAGE_SOURCE: Model = Model {
    id: "image-source",
    family: Family::Geometric,
    source: "Sakuma 2012, eq. 1",
    assumes: "Faces that reflect only specularly, and image sources spread evenly through space.",
    inputs: "Each face's absorption.",
    limits: "Nothing scatters, so its late decay is longer than that of any real room.",
    departs: "Air and objects are added.",
    uses_scattering: false,
    cost: Cost::Numerical,
    surrogate: Some(&super::fitzroy::ARAU),
    method: Method::BoxCurve(decay),
    diagnostics: None,
};

/// The quadrature rules for each smooth interval of the integral. They give T to 1 % and to 0.05 %.
static COARSE_RULE: LazyLock<GaussLegendre> = LazyLock::new(|| GaussLegendre::new(7));
static FULL_RULE: LazyLock<GaussLegendre> = LazyLock::new(|| GaussLegendre::new(12));

/// Each aᵢ is raised to at least this fraction of the largest loss, because the formula for the arc
/// divides by them. The value is chosen to be far too small to affect a time.
const MIN_RELATIVE_LOSS: f64 = 1e-7;
/// An interval of integration ends where the loss has grown by about this factor, so that the same
/// rule resolves slow and fast decays alike. The value is a choice.
const MAX_INTERVAL_RATIO: f64 = 6.0;

fn decay(input: &BoxInput, band: usize, flags: &mut Flags) -> Option<Decay> {
    let room = input.room;
    let (exponents, sides_m) = (
        pair_exponents(room.limited_absorption(band), flags),
        room.shape.sides_m(),
    );
    let mut losses_per_m = [0, 1, 2].map(|axis| exponents[axis] / sides_m[axis]);
    losses_per_m.sort_by(f64::total_cmp);
    let volume_loss_per_m = room.volume_loss_per_m(band);
    if losses_per_m[1] + volume_loss_per_m <= 0.0 {
        // A whole plane of directions loses nothing, so the steady energy is infinite.
        return None;
    }
    let min_loss_per_m = MIN_RELATIVE_LOSS * (losses_per_m[2] + volume_loss_per_m);
    let rule = match input.accuracy {
        Accuracy::Coarse => &COARSE_RULE,
        Accuracy::Full => &FULL_RULE,
    };
    let distribution = loss_distribution(
        losses_per_m.map(|loss_per_m| loss_per_m.max(min_loss_per_m)),
        volume_loss_per_m,
        rule,
    );
    let term = |(loss_per_m, fraction): (f64, f64)| Exponential {
        energy: REFERENCE_SPHERE_M2 * fraction / (room.shape.volume_m3() * loss_per_m),
        rate_per_s: room.speed_of_sound_m_s * loss_per_m,
    };
    Some(Decay::sum(distribution.into_iter().map(term).collect()))
}

/// Quadrature nodes κ, each with the fraction of all directions that it represents. `losses_per_m`
/// holds the aᵢ in ascending order.
fn loss_distribution(
    losses_per_m: [f64; 3],
    volume_loss_per_m: f64,
    rule: &GaussLegendre,
) -> Vec<(f64, f64)> {
    let [x, y, z] = losses_per_m;
    let max_loss_per_m = x.hypot(y).hypot(z);
    // The density has a kink wherever the circle meets a corner or an edge of the octant.
    let mut kinks = [x, y, z, x.hypot(y), x.hypot(z), y.hypot(z), max_loss_per_m];
    kinks.sort_by(f64::total_cmp);
    let mut distribution = Vec::new();
    let mut start = x;
    for kink in kinks {
        while start < kink {
            let end = kink.min(MAX_INTERVAL_RATIO * (start + volume_loss_per_m));
            let fraction = |(loss_per_m, weight): (f64, f64)| {
                (
                    loss_per_m + volume_loss_per_m,
                    weight * arc_in_octant(losses_per_m, max_loss_per_m, loss_per_m),
                )
            };
            distribution.extend(
                rule.over(start, end)
                    .map(fraction)
                    .filter(|(_, fraction)| *fraction > 0.0),
            );
            start = end;
        }
    }
    let total: f64 = distribution.iter().map(|(_, fraction)| fraction).sum();
    distribution
        .iter_mut()
        .for_each(|(_, fraction)| *fraction /= total);
    distribution
}

/// The angle over which the circle a·u = `loss_per_m` lies in the first octant, where
/// `max_loss_per_m` is |a|. Zones of a sphere with equal heights have equal areas, so the density
/// of directions over a·u is proportional to this angle.
fn arc_in_octant(losses_per_m: [f64; 3], max_loss_per_m: f64, loss_per_m: f64) -> f64 {
    let cot_radius =
        loss_per_m / ((max_loss_per_m - loss_per_m) * (max_loss_per_m + loss_per_m)).sqrt();
    let cot_axis = [0, 1, 2].map(|axis| {
        losses_per_m[axis] / losses_per_m[(axis + 1) % 3].hypot(losses_per_m[(axis + 2) % 3])
    });
    // Each of the octant's three sides cuts off twice this angle.
    let cut = cot_axis.map(|cot| (cot * cot_radius).min(1.0).acos());
    let towards_corner = |a: usize| {
        let b = (a + 1) % 3;
        ((-cot_axis[a] * cot_axis[b]).max(-1.0).acos() - cut[a] - cut[b]).max(0.0)
    };
    (0..3).map(towards_corner).sum()
}
