//! Kuttruff's two corrections to Eyring's exponent.

use super::classical::eyring_exponent;
use super::model::{BoxInput, Cost, Family, Method, Model, capped, time_from_exponent_s};
use crate::acoustics::Room;
use crate::acoustics::flags::{Flags, ModelFlag};

pub(super) const VARIANCE: Model = Model {
    id: "kuttruff-variance",
    family: Family::Diffuse,
    source: "Kuttruff, Room Acoustics, eq. V.32",
    assumes: "A diffuse field whose free paths vary in length.",
    inputs: "The mean absorption coefficient and the room's proportions.",
    limits: "Blind to where the absorption lies; the series turns back in very dead, flat rooms.",
    departs: "The paths' variance is integrated for the room's own proportions, not read from a table.",
    uses_scattering: false,
    cost: Cost::Closed,
    proxy: None,
    method: Method::BoxTime(variance),
};

pub(super) const REFLECTION: Model = Model {
    id: "kuttruff-reflection",
    family: Family::Uneven,
    source: "Kuttruff; Neubauer and Kostek, eq. 15 and 18",
    assumes: "Diffusely reflecting faces, each lit by the other five.",
    inputs: "Each face's absorption.",
    limits: "Meant for one face that differs from the rest; too short if the faces are smooth.",
    departs: "The correction is an exponent, so the area multiplies it; eq. 17 leaves the area out.",
    uses_scattering: false,
    cost: Cost::Closed,
    proxy: None,
    method: Method::AreasTime(reflection),
};

fn variance(case: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let eyring = eyring_exponent(&case.room, band, flags);
    let correction = case.geometry.path_variance(case.room.shape) * eyring / 2.0;
    *flags |= Flags::when(correction > 0.5, ModelFlag::BeyondSeries);
    time_from_exponent_s(&case.room, eyring * (1.0 - correction), band)
}

fn reflection(room: &Room, band: usize, flags: &mut Flags) -> f64 {
    let mut faces: Vec<(f64, f64)> = room.areas_and_absorbed_shares(band).collect();
    let mut exponent = reflection_exponent(&faces);
    if !exponent.is_finite() {
        // With under two faces that reflect, no sound meets a second one.
        for (_, absorption) in &mut faces {
            *absorption = capped(*absorption, flags);
        }
        exponent = reflection_exponent(&faces);
    }
    time_from_exponent_s(room, exponent, band)
}

/// Eq. 15 as one logarithm: ln [Σ ρᵢSᵢ (S - Sᵢ) / Σ ρᵢSᵢ (ρ̄S - ρᵢSᵢ)], from each face's area Sᵢ
/// and its absorption 1 - ρᵢ.
fn reflection_exponent(faces: &[(f64, f64)]) -> f64 {
    let reflecting_m2 = |&(area_m2, absorption): &(f64, f64)| (1.0 - absorption) * area_m2;
    let all_m2: f64 = faces.iter().map(|face| face.0).sum();
    let all_reflecting_m2: f64 = faces.iter().map(reflecting_m2).sum();
    let (mut sent, mut kept) = (0.0, 0.0);
    for face in faces {
        sent += reflecting_m2(face) * (all_m2 - face.0);
        kept += reflecting_m2(face) * (all_reflecting_m2 - reflecting_m2(face));
    }
    (sent / kept).ln()
}
