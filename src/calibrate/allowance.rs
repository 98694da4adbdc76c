//! The allowance: absorption that real rooms have but that an inventory never lists.
//!
//! The catalogue describes perfect surfaces. A real room also has gaps, lights, ducts, light
//! linings and belongings, so the forecast adds a little to each absorption coefficient α:
//!
//! ```text
//! α′ = α + w u (a s(f) + δ)
//! ```
//!
//! | symbol | meaning |
//! | --- | --- |
//! | a, s(f) | the allowance of a furnished room at low frequencies, and its spectrum |
//! | δ | the correction that the survey's fit finds |
//! | u | from 0.5 in an empty room to 1 in a furnished one |
//! | w | the surface's weight, from 0 to 1 |
//!
//! The weight is zero for fitted coefficients, which already include this absorption, and in a room
//! whose coefficients are all the user's, who is taken to have considered it.

use crate::acoustics::{Band, Furnishing};
use crate::survey::{Covering, Provenance, Survey, SurveyRoom};

/// a: what is added to a coefficient in a furnished room, up to 500 Hz.
/// Tuned on nine measured rooms with absorbent ceilings, as `docs/validation.md` describes.
const ALLOWANCE: f64 = 0.04;
/// s(f) in the octaves from 125 to 4000 Hz. Gaps and light linings absorb mostly at low
/// frequencies. The shape was chosen by judgement, with the measured rooms in view.
const SPECTRUM: [f64; 6] = [1.0, 1.0, 1.0, 0.7, 0.4, 0.1];
/// u in an empty room, which has the gaps and linings but not the belongings. Chosen by judgement.
const SHARE_WHEN_EMPTY: f64 = 0.5;
/// A room has the full allowance once this share of its area is catalogue materials, and
/// proportionally less below that. The share is chosen to be small, so that entering one product's
/// data sheet does not remove the allowance of an ordinary room.
const CATALOGUE_SHARE_FOR_FULL_ALLOWANCE: f64 = 0.2;

/// The share of the room's area that is finished with catalogue materials.
pub(super) fn catalogue_share(survey: &Survey, coverings: &[Covering]) -> f64 {
    let (mut catalogue_m2, mut total_m2) = (0.0, 0.0);
    for covering in coverings {
        let provenance = covering.material.map(|id| survey.materials[id].provenance);
        total_m2 += covering.area_m2;
        if matches!(provenance, Some(Provenance::Catalogue | Provenance::Rated)) {
            catalogue_m2 += covering.area_m2;
        }
    }
    catalogue_m2 / f64::max(total_m2, f64::MIN_POSITIVE)
}

/// The weight w of each of the room's coverings. Unknown area has none because its absorption is
/// fitted, and hanging absorbers have none because they are not part of the room's boundary.
pub(super) fn weights(survey: &Survey, room: &SurveyRoom, coverings: &[Covering]) -> Vec<f64> {
    // Treatment removes no gaps or ducts, so a variant keeps the allowance of the room it copies.
    let lineage = std::iter::successors(Some(room), |room| Some(&survey.rooms[room.variant_of?]));
    let inventory = lineage
        .last()
        .and_then(|original| original.inventory.as_ref());
    let original = inventory.map_or(coverings, |inventory| &inventory.coverings);
    let room_weight = match survey.settings.forecast.allowance {
        true => (catalogue_share(survey, original) / CATALOGUE_SHARE_FOR_FULL_ALLOWANCE).min(1.0),
        false => 0.0,
    };
    let weight = |covering: &Covering| match covering.material.map(|id| &survey.materials[id]) {
        Some(material) if material.provenance != Provenance::Fitted && !material.hangs => {
            room_weight
        }
        _ => 0.0,
    };
    coverings.iter().map(weight).collect()
}

/// The allowance u (a s(f) + δ) in one band, where δ is `correction`. The share u rises with the
/// furniture's `scattering_area_m2`, and reaches 1 at that of sparse furnishing.
pub(super) fn in_band(
    band: Band,
    floor_area_m2: f64,
    scattering_area_m2: f64,
    correction: f64,
) -> f64 {
    let sparse_m2 = Furnishing::Sparse.scattering_area_m2(floor_area_m2, band);
    let furnished = (scattering_area_m2 / sparse_m2).min(1.0);
    let share = SHARE_WHEN_EMPTY + (1.0 - SHARE_WHEN_EMPTY) * furnished;
    let when_furnished = ALLOWANCE * band.interpolate(SPECTRUM) + correction;
    // A negative allowance is not scaled by the share. If it were, adding furniture would make it
    // more negative, and so would lengthen the forecast.
    f64::min(share * when_furnished, when_furnished)
}

/// The absorption coefficient with the allowance added. A fit may find a negative allowance. That is
/// applied as an exponential with the same slope at zero, so that the coefficient stays positive.
pub(super) fn added_to(absorption: f64, allowance: f64) -> f64 {
    if allowance >= 0.0 {
        absorption + allowance
    } else {
        absorption * (allowance / absorption).exp()
    }
}
