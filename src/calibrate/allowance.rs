//! The allowance for what an inventory never lists.
//!
//! The catalogue describes perfect surfaces. A real room also has gaps, lights, ducts, light
//! linings and belongings, so the forecast adds a little to each absorption coefficient. Fitted
//! coefficients already hold all that, and a user who gives every coefficient has decided on it.

use crate::acoustics::{Band, Furnishing};
use crate::survey::{Covering, Provenance, Survey, SurveyRoom};

/// What is added to a coefficient in a furnished room, up to 500 Hz.
/// Tuned on measured rooms, as `docs/validation.md` describes.
const ALLOWANCE: f64 = 0.04;
/// The allowance in the octaves from 125 to 4000 Hz, relative to that. Gaps and light linings
/// absorb mostly at low frequencies. The shape was chosen with the same rooms in view.
const SPECTRUM: [f64; 6] = [1.0, 1.0, 1.0, 0.7, 0.4, 0.1];
/// An empty room lacks the belongings, and is taken to have this share of the allowance.
const SHARE_WHEN_EMPTY: f64 = 0.5;
/// A room has the whole allowance once this share of its area is catalogue materials, so that one
/// product's data in an ordinary room does not take it away. Below that, it fades out in proportion.
const WHOLE_FROM_CATALOGUE_SHARE: f64 = 0.2;

/// The share of the room's area that is finished with catalogue materials.
pub(super) fn catalogue_share(survey: &Survey, coverings: &[Covering]) -> f64 {
    let (mut catalogue_m2, mut all_m2) = (0.0, 0.0);
    for covering in coverings {
        let provenance = covering.material.map(|id| survey.materials[id].provenance);
        all_m2 += covering.area_m2;
        if matches!(provenance, Some(Provenance::Catalogue | Provenance::Rated)) {
            catalogue_m2 += covering.area_m2;
        }
    }
    catalogue_m2 / f64::max(all_m2, f64::MIN_POSITIVE)
}

/// How much of the allowance each of the room's coverings carries, from 0 to 1.
pub(super) fn weights(survey: &Survey, room: &SurveyRoom, coverings: &[Covering]) -> Vec<f64> {
    // Treatment removes no gaps or ducts, so a variant keeps the allowance of the room it copies.
    let parents = std::iter::successors(Some(room), |room| Some(&survey.rooms[room.variant_of?]));
    let inventory = parents
        .last()
        .and_then(|original| original.inventory.as_ref());
    let original = inventory.map_or(coverings, |inventory| &inventory.coverings);
    let of_room = match survey.settings.forecast.allowance {
        true => (catalogue_share(survey, original) / WHOLE_FROM_CATALOGUE_SHARE).min(1.0),
        false => 0.0,
    };
    let weight = |covering: &Covering| match covering.material.map(|id| &survey.materials[id]) {
        Some(material) if material.provenance != Provenance::Fitted && !material.hangs => of_room,
        _ => 0.0,
    };
    coverings.iter().map(weight).collect()
}

/// The allowance in a band, where `correction` is what a fit adds to that of a furnished room. A
/// room has the whole of it once its contents scatter as much as sparse furnishing does.
pub(super) fn in_band(
    band: Band,
    floor_area_m2: f64,
    scattering_area_m2: f64,
    correction: f64,
) -> f64 {
    let sparse_m2 = Furnishing::Sparse.scattering_area_m2(floor_area_m2, band);
    let furnished = (scattering_area_m2 / sparse_m2).min(1.0);
    let share = SHARE_WHEN_EMPTY + (1.0 - SHARE_WHEN_EMPTY) * furnished;
    let whole = ALLOWANCE * band.interpolate(SPECTRUM) + correction;
    // A negative allowance holds in full, or furnishing a room would take absorption away.
    f64::min(share * whole, whole)
}

/// A coefficient with an allowance. A fit may find a negative one, which then shrinks the
/// coefficient at the same rate at first, but never below zero.
pub(super) fn added_to(absorption: f64, allowance: f64) -> f64 {
    if allowance >= 0.0 {
        absorption + allowance
    } else {
        absorption * (allowance / absorption).exp()
    }
}
