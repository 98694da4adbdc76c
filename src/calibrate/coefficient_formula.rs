//! Converts absorption coefficients between the formulas of Sabine and of Eyring.
//!
//! Both give the same reverberation time if the mean coefficients of a room's faces obey
//!
//! ```text
//! ᾱ_Sabine = −ln(1 − ᾱ_Eyring)
//! ```
//!
//! Every coefficient is scaled by the ratio of the two means. Converting each by itself would be
//! wrong: a laboratory measures a small sample in a hard room, where the two formulas agree.

use crate::acoustics::Room;
use crate::settings::CoefficientFormula;

/// The mean coefficient is limited to this, as in the models, so that its logarithm is finite.
const MAX_MEAN_ABSORPTION: f64 = 0.99;

/// Converts the surfaces whose indices pass `is_converted` from the other formula to `target`.
pub(crate) fn convert_coefficients(
    room: &mut Room,
    target: CoefficientFormula,
    is_converted: impl Fn(usize) -> bool,
) {
    for band in 0..room.bands.len() {
        let on_faces_m2 = room.absorption_area_m2(band) - room.volume_absorption_m2(band);
        let mean = (on_faces_m2 / room.enclosure.area_m2()).max(f64::MIN_POSITIVE);
        let converted = match target {
            CoefficientFormula::Sabine => (-(-mean.min(MAX_MEAN_ABSORPTION)).ln_1p()).max(mean),
            CoefficientFormula::Eyring => -(-mean).exp_m1(),
        };
        let surfaces = room.surfaces.iter_mut().enumerate();
        for (_, surface) in surfaces.filter(|(index, _)| is_converted(*index)) {
            surface.absorption[band] *= converted / mean;
        }
    }
}
