//! Fitzroy's formula for unevenly distributed absorption, and Arau's and Neubauer's revisions of
//! it.
//!
//! ```text
//! Fitzroy    T = Σ (Sᵢ/S) T(E(αᵢ))        over the three pairs of opposite faces
//! Arau       T = Π T(E(αᵢ))^(Sᵢ/S)        over the same pairs
//! Neubauer   T = Σ (Sᵢ/S) T(E(ᾱ) + Δᵢ)    over two groups: the walls, and floor and ceiling
//! ```
//!
//! Sᵢ and αᵢ are the area and the mean absorption coefficient of a pair or group, and Δᵢ is
//! Kuttruff's correction for the differences within a group. `formulas` explains the other symbols.
//! Equation numbers are those of Neubauer and Kostek.

use super::formulas::{exponent, eyring_exponent, time_from_exponent_s};
use super::model::{BoxInput, Cost, Family, Method, Model};
use crate::acoustics::flags::Flags;
use crate::acoustics::{Face, PerFace, Shoebox};

pub(super) const FITZROY: Model = Model {
    id: "fitzroy",
    family: Family::Uneven,
    source: "Fitzroy; Neubauer and Kostek, eq. 10",
    assumes: "Three fields, one between each pair of faces, whose times add by area.",
    inputs: "The absorption of each pair of opposite faces.",
    limits: "Empirical; far too long where one pair is hard.",
    departs: "Air and objects are added to each of the three terms, as Arau has it.",
    uses_scattering: false,
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::BoxTime(fitzroy),
    diagnostics: None,
};

pub(super) const ARAU: Model = Model {
    id: "arau",
    family: Family::Uneven,
    source: "Arau-Puchades; Neubauer and Kostek, eq. 13",
    assumes: "Fitzroy's three fields, whose times combine as a geometric mean.",
    inputs: "The absorption of each pair of opposite faces.",
    limits: "Ignores scattering; too long where one pair is hard and the room is furnished.",
    departs: "Objects are added beside the air.",
    uses_scattering: false,
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::BoxTime(arau),
    diagnostics: None,
};

pub(super) const NEUBAUER: Model = Model {
    id: "neubauer",
    family: Family::Uneven,
    source: "Neubauer and Kostek, eq. 20 and 21",
    assumes: "One field for the walls and one for floor and ceiling, each with Kuttruff's correction.",
    inputs: "Each face's absorption.",
    limits: "Equals eyring if the walls are alike and the floor is like the ceiling; else mostly shorter.",
    departs: "Both exponents start from Eyring's, since the minus in eq. 21b would make one negative.",
    uses_scattering: false,
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::BoxTime(neubauer),
    diagnostics: None,
};

/// For each pair of faces, its fraction of the area, and Eyring's time if all faces had its
/// absorption.
fn pair_times_s(input: &BoxInput, band: usize, flags: &mut Flags) -> [(f64, f64); 3] {
    let (shape, absorption) = (input.room.shape, input.room.limited_absorption(band));
    Face::PAIRS.map(|pair| {
        let exponent = exponent(shape.mean_over(&pair, absorption), flags);
        (
            shape.area_of_m2(&pair) / shape.area_m2(),
            time_from_exponent_s(&input.room, exponent, band),
        )
    })
}

fn fitzroy(input: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let pairs = pair_times_s(input, band, flags);
    pairs
        .iter()
        .map(|(area_fraction, time_s)| area_fraction * time_s)
        .sum()
}

fn arau(input: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let pairs = pair_times_s(input, band, flags);
    pairs
        .iter()
        .map(|(area_fraction, time_s)| time_s.powf(*area_fraction))
        .product()
}

/// Eq. 20 and 21. Both exponents start from +E(ᾱ), because the minus in eq. 21b is a misprint.
fn neubauer(input: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let (shape, absorption) = (input.room.shape, input.room.limited_absorption(band));
    let eyring = eyring_exponent(&input.room, band, flags);
    let term_s = |group: &[Face]| {
        let time_s = time_from_exponent_s(
            &input.room,
            eyring + kuttruff_correction(group, absorption, shape),
            band,
        );
        shape.area_of_m2(group) / shape.area_m2() * time_s
    };
    term_s(&Face::WALLS) + term_s(&Face::PAIRS[2])
}

/// Δ = Σ ρᵢ (ρᵢ − ρ̄) Sᵢ² / (ρ̄ Σ Sᵢ)² over a group of faces, where ρ = 1 − α and ρ̄ is the mean
/// over the group. It is 0 if the faces are all alike.
fn kuttruff_correction(group: &[Face], absorption: PerFace<f64>, shape: Shoebox) -> f64 {
    let reflection = PerFace(absorption.0.map(|alpha| 1.0 - alpha));
    let mean_reflection = shape.mean_over(group, reflection);
    if mean_reflection == 0.0 {
        return 0.0;
    }
    let term = |&face: &Face| {
        reflection[face] * (reflection[face] - mean_reflection) * shape.face_area_m2(face).powi(2)
    };
    group.iter().map(term).sum::<f64>() / (mean_reflection * shape.area_of_m2(group)).powi(2)
}
