//! Sakuma's eq. 1: the field of all image sources in a room of mirrors.
//!
//! Sound along the direction u loses κ = a·u + X/4V per metre, where aᵢ = E(α̃ᵢ)/Lᵢ. Directions
//! with the same loss lie on a circle round a, so the integral over the sphere is one over a·u.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::model::{BoxInput, Cost, Effort, Family, Method, Model};
use super::quadrature::Gauss;
use super::sakuma::pair_exponents;
use crate::acoustics::flags::Flags;
use crate::acoustics::{Decay, Exponential};

pub(super) const IMAGE_SOURCE: Model = Model {
    id: "image-source",
    family: Family::Geometric,
    source: "Sakuma 2012, eq. 1",
    assumes: "Faces that are perfect mirrors, and image sources spread evenly through space.",
    inputs: "Each face's absorption.",
    limits: "Nothing scatters, so its late decay is longer than that of any real room.",
    departs: "Air and objects are added.",
    uses_scattering: false,
    cost: Cost::Numerical,
    proxy: Some(&super::fitzroy::ARAU),
    method: Method::BoxCurve(decay),
};

/// Rules for each smooth piece of the integral, good to 1 % and to 0.05 % in T.
static DRAFT_RULE: LazyLock<Gauss> = LazyLock::new(|| Gauss::new(7));
static FULL_RULE: LazyLock<Gauss> = LazyLock::new(|| Gauss::new(12));

/// Each aᵢ is at least this share of the largest, which keeps the circle's geometry regular.
const LEAST_SHARE: f64 = 1e-7;
/// A piece is cut where the loss has grown by this factor, so that one rule resolves every decay.
const WIDEST_PIECE: f64 = 6.0;

fn decay(case: &BoxInput, band: usize, flags: &mut Flags) -> Option<Decay> {
    let room = case.room;
    let (exponents, sides_m) = (
        pair_exponents(room.absorbed_share(band), flags),
        room.shape.sides_m(),
    );
    let mut losses_per_m = [0, 1, 2].map(|axis| exponents[axis] / sides_m[axis]);
    losses_per_m.sort_by(f64::total_cmp);
    let volume_loss_per_m = room.volume_loss_per_m(band);
    if losses_per_m[1] + volume_loss_per_m <= 0.0 {
        // A whole plane of directions loses nothing, so the steady energy is infinite.
        return None;
    }
    let least_per_m = LEAST_SHARE * (losses_per_m[2] + volume_loss_per_m);
    let rule = match case.effort {
        Effort::Draft => &DRAFT_RULE,
        Effort::Full => &FULL_RULE,
    };
    let shares = direction_shares(
        losses_per_m.map(|loss| loss.max(least_per_m)),
        volume_loss_per_m,
        rule,
    );
    let term = |(loss_per_m, share): (f64, f64)| Exponential {
        energy: 400.0 * PI * share / (room.shape.volume_m3() * loss_per_m),
        rate_per_s: room.speed_of_sound_m_s * loss_per_m,
    };
    Some(Decay::sum(shares.into_iter().map(term).collect()))
}

/// Losses κ, each with the share of all directions that it stands for. `losses` rise.
fn direction_shares(losses: [f64; 3], volume_loss: f64, rule: &Gauss) -> Vec<(f64, f64)> {
    let [x, y, z] = losses;
    let most = x.hypot(y).hypot(z);
    // The density has a kink wherever the circle meets a corner or an edge of the octant.
    let mut kinks = [x, y, z, x.hypot(y), x.hypot(z), y.hypot(z), most];
    kinks.sort_by(f64::total_cmp);
    let mut shares = Vec::new();
    let mut start = x;
    for kink in kinks {
        while start < kink {
            let end = kink.min(WIDEST_PIECE * (start + volume_loss));
            let share = |(loss, weight): (f64, f64)| {
                (
                    loss + volume_loss,
                    weight * arc_in_octant(losses, most, loss),
                )
            };
            shares.extend(
                rule.over(start, end)
                    .map(share)
                    .filter(|(_, share)| *share > 0.0),
            );
            start = end;
        }
    }
    let total: f64 = shares.iter().map(|(_, share)| share).sum();
    shares.iter_mut().for_each(|(_, share)| *share /= total);
    shares
}

/// The angle over which the circle a·u = `loss` lies in the first octant; `most` is |a|.
/// By Archimedes' theorem on zones of a sphere, the density of directions is in proportion to it.
fn arc_in_octant(losses: [f64; 3], most: f64, loss: f64) -> f64 {
    let cot_radius = loss / ((most - loss) * (most + loss)).sqrt();
    let cot_axis =
        [0, 1, 2].map(|axis| losses[axis] / losses[(axis + 1) % 3].hypot(losses[(axis + 2) % 3]));
    // Each of the octant's three sides cuts off twice this angle.
    let cut = cot_axis.map(|cot| (cot * cot_radius).min(1.0).acos());
    let towards_corner = |a: usize| {
        let b = (a + 1) % 3;
        ((-cot_axis[a] * cot_axis[b]).max(-1.0).acos() - cut[a] - cut[b]).max(0.0)
    };
    (0..3).map(towards_corner).sum()
}
