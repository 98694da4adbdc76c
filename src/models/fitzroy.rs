//! Fitzroy's formula, and Arau's and Neubauer's revisions of it.

use super::classical::eyring_exponent;
use super::model::{
    BoxInput, Cost, Family, Method, Model, PAIRS, exponent, mean_over, time_from_exponent_s,
};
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
    cost: Cost::Closed,
    proxy: None,
    method: Method::BoxTime(fitzroy),
};

pub(super) const ARAU: Model = Model {
    id: "arau",
    family: Family::Uneven,
    source: "Arau-Puchades; Neubauer and Kostek, eq. 13",
    assumes: "Fitzroy's three fields, whose times combine as a geometric mean.",
    inputs: "The absorption of each pair of opposite faces.",
    limits: "Blind to scattering; too long where one pair is hard and the room is furnished.",
    departs: "Objects are added beside the air.",
    uses_scattering: false,
    cost: Cost::Closed,
    proxy: None,
    method: Method::BoxTime(arau),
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
    cost: Cost::Closed,
    proxy: None,
    method: Method::BoxTime(neubauer),
};

/// For each pair of faces, its share of the area, and Eyring's time if all faces were like it.
fn pair_times_s(case: &BoxInput, band: usize, flags: &mut Flags) -> [(f64, f64); 3] {
    let (shape, absorption) = (case.room.shape, case.room.absorbed_share(band));
    PAIRS.map(|pair| {
        let exponent = exponent(mean_over(&pair, absorption, shape), flags);
        (
            shape.area_of_m2(&pair) / shape.area_m2(),
            time_from_exponent_s(&case.room, exponent, band),
        )
    })
}

fn fitzroy(case: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let pairs = pair_times_s(case, band, flags);
    pairs.iter().map(|(share, time_s)| share * time_s).sum()
}

fn arau(case: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let pairs = pair_times_s(case, band, flags);
    pairs
        .iter()
        .map(|(share, time_s)| time_s.powf(*share))
        .product()
}

/// Both exponents start from +E(ᾱ); the minus in eq. 21b is a misprint.
fn neubauer(case: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let (shape, absorption) = (case.room.shape, case.room.absorbed_share(band));
    let eyring = eyring_exponent(&case.room, band, flags);
    let term_s = |group: &[Face]| {
        let time_s = time_from_exponent_s(
            &case.room,
            eyring + correction(group, absorption, shape),
            band,
        );
        shape.area_of_m2(group) / shape.area_m2() * time_s
    };
    term_s(&Face::WALLS) + term_s(&PAIRS[2])
}

/// Σ ρᵢ (ρᵢ - ρ̄) Sᵢ² / (ρ̄ Σ Sᵢ)² over a group of faces. Faces that are all alike give 0.
fn correction(group: &[Face], absorption: PerFace<f64>, shape: Shoebox) -> f64 {
    let reflection = PerFace(absorption.0.map(|alpha| 1.0 - alpha));
    let mean = mean_over(group, reflection, shape);
    if mean == 0.0 {
        return 0.0;
    }
    let term = |&face: &Face| {
        reflection[face] * (reflection[face] - mean) * shape.face_area_m2(face).powi(2)
    };
    group.iter().map(term).sum::<f64>() / (mean * shape.area_of_m2(group)).powi(2)
}
