//! Kuttruff's two corrections to Eyring's absorption exponent E(ᾱ).
//!
//! ```text
//! for the spread of the free paths   a = E(ᾱ) (1 − γ² E(ᾱ) / 2)
//! for uneven reflection              a = E(ᾱ) + ln(1 + Δ)
//!                                    Δ = Σ ρᵢ (ρᵢ − ρ̄) Sᵢ² / ((ρ̄S)² − Σ (ρᵢSᵢ)²)
//! ```
//!
//! γ² is the relative variance of the free paths (Kuttruff, Room Acoustics, eq. V.32). Sᵢ and ρᵢ =
//! 1 − αᵢ are the area and the reflection coefficient of each face, and ρ̄ is their mean (Neubauer
//! and Kostek, eq. 15 and 18).

use super::formulas::{capped, eyring_exponent, time_from_exponent_s};
use super::model::{BoxInput, Cost, Family, Method, Model};
use crate::acoustics::Room;
use crate::acoustics::flags::{Flags, ModelFlag};

pub(super) const VARIANCE: Model = Model {
    id: "kuttruff-variance",
    family: Family::Diffuse,
    source: "Kuttruff, Room Acoustics, eq. V.32",
    assumes: "A diffuse field whose free paths vary in length.",
    inputs: "The mean absorption coefficient and the room's proportions.",
    limits: "Ignores where the absorption lies; in very dead, flat rooms more absorption gives a longer time.",
    departs: "The paths' variance is integrated for the room's own proportions, not read from a table.",
    uses_scattering: false,
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::BoxTime(variance),
    diagnostics: None,
};

pub(super) const REFLECTION: Model = Model {
    id: "kuttruff-reflection",
    family: Family::Uneven,
    source: "Kuttruff; Neubauer and Kostek, eq. 15 and 18",
    assumes: "Flat, diffusely reflecting faces, each irradiated by all the others.",
    inputs: "Each face's absorption.",
    limits: "Meant for one face that differs from the rest; too short if the faces are smooth.",
    departs: "The correction is an exponent, so the area multiplies it; eq. 17 leaves the area out.",
    uses_scattering: false,
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::AreasTime(reflection),
    diagnostics: None,
};

/// At this value of γ² E(ᾱ) / 2 the corrected exponent has its maximum. Beyond it, more absorption
/// would give a longer time.
const TURNING_POINT: f64 = 0.5;

fn variance(input: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let eyring = eyring_exponent(&input.room, band, flags);
    let correction = input.geometry.relative_path_variance() * eyring / 2.0;
    *flags |= Flags::when(correction > TURNING_POINT, ModelFlag::BeyondSeries);
    time_from_exponent_s(&input.room, eyring * (1.0 - correction), band)
}

fn reflection(room: &Room, band: usize, flags: &mut Flags) -> f64 {
    let mut faces: Vec<(f64, f64)> = room.areas_and_limited_absorption(band).collect();
    // The formula assumes that no face irradiates itself. One that is larger than all the others
    // together cannot be flat, and with only two faces the result would not depend on their areas.
    let total_m2: f64 = faces.iter().map(|face| face.0).sum();
    if faces.iter().any(|face| face.0 > 0.5 * total_m2) {
        return f64::NAN;
    }
    let mut exponent = reflection_exponent(&faces);
    if !exponent.is_finite() {
        // If fewer than two faces reflect, no sound is reflected twice and the exponent is
        // infinite.
        for (_, absorption) in &mut faces {
            *absorption = capped(*absorption, flags);
        }
        exponent = reflection_exponent(&faces);
    }
    time_from_exponent_s(room, exponent, band)
}

/// E(ᾱ) + ln(1 + Δ) as one logarithm, ln [Σ ρᵢSᵢ (S − Sᵢ) / Σ ρᵢSᵢ (ρ̄S − ρᵢSᵢ)], from each face's
/// area in m² and absorption coefficient.
fn reflection_exponent(faces: &[(f64, f64)]) -> f64 {
    let reflecting_m2 = |&(area_m2, absorption): &(f64, f64)| (1.0 - absorption) * area_m2;
    let total_m2: f64 = faces.iter().map(|face| face.0).sum();
    let total_reflecting_m2: f64 = faces.iter().map(reflecting_m2).sum();
    let (mut incident, mut reflected) = (0.0, 0.0);
    for face in faces {
        incident += reflecting_m2(face) * (total_m2 - face.0);
        reflected += reflecting_m2(face) * (total_reflecting_m2 - reflecting_m2(face));
    }
    (incident / reflected).ln()
}
