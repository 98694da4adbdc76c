//! Kuttruff's two corrections to Eyring's exponent.

use super::classical::eyring_exponent;
use super::model::{Cost, Family, Method, Model, ModelInput, capped};
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{Face, PerFace, Shoebox};

pub(super) const VARIANCE: Model = Model {
    id: "kuttruff-variance",
    family: Family::Diffuse,
    source: "Kuttruff, Room Acoustics, eq. V.32",
    assumes: "A diffuse field whose free paths vary in length.",
    needs: "The mean absorption coefficient and the room's proportions.",
    limits: "Blind to where the absorption lies; the series turns back in very dead, flat rooms.",
    departs: "The paths' variance is integrated for the room's own proportions, not read from a table.",
    uses_scattering: false,
    cost: Cost::Closed,
    proxy: None,
    method: Method::Time(variance),
};

pub(super) const REFLECTION: Model = Model {
    id: "kuttruff-reflection",
    family: Family::Uneven,
    source: "Kuttruff; Neubauer and Kostek, eq. 15 and 18",
    assumes: "Diffusely reflecting faces, each lit by the other five.",
    needs: "Each face's absorption.",
    limits: "Meant for one face that differs from the rest; too short if the faces are smooth.",
    departs: "The correction is an exponent, so the area multiplies it; eq. 17 leaves the area out.",
    uses_scattering: false,
    cost: Cost::Closed,
    proxy: None,
    method: Method::Time(reflection),
};

fn variance(case: &ModelInput, band: usize, flags: &mut Flags) -> f64 {
    let eyring = eyring_exponent(case.room, band, flags);
    let correction = case.geometry.path_variance() * eyring / 2.0;
    *flags |= Flags::when(correction > 0.5, ModelFlag::BeyondSeries);
    case.time_s(eyring * (1.0 - correction), band)
}

fn reflection(case: &ModelInput, band: usize, flags: &mut Flags) -> f64 {
    let (shape, absorption) = (case.room.shape, case.room.absorbed_share(band));
    let mut exponent = reflection_exponent(absorption, shape);
    if !exponent.is_finite() {
        // With under two faces that reflect, no sound meets a second one.
        exponent = reflection_exponent(
            PerFace(absorption.0.map(|alpha| capped(alpha, flags))),
            shape,
        );
    }
    case.time_s(exponent, band)
}

/// Eq. 15 as one logarithm: ln [Σ ρᵢSᵢ (S - Sᵢ) / Σ ρᵢSᵢ (ρ̄S - ρᵢSᵢ)].
fn reflection_exponent(absorption: PerFace<f64>, shape: Shoebox) -> f64 {
    let reflecting_m2 =
        PerFace::from_fn(|face| (1.0 - absorption[face]) * shape.face_area_m2(face));
    let (all_m2, all_reflecting_m2) = (shape.area_m2(), reflecting_m2.0.iter().sum::<f64>());
    let (mut sent, mut kept) = (0.0, 0.0);
    for &face in Face::ALL {
        sent += reflecting_m2[face] * (all_m2 - shape.face_area_m2(face));
        kept += reflecting_m2[face] * (all_reflecting_m2 - reflecting_m2[face]);
    }
    (sent / kept).ln()
}
