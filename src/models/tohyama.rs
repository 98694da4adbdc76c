//! Tohyama and Suzuki's two-dimensional and almost two-dimensional fields (Neubauer and Kostek, eq.
//! 11 and 12).
//!
//! ```text
//! T = 6 ln 10 / (c [E(α) / l + X/4V])        α = (1 − μ) α_walls + μ α_z
//! ```
//!
//! l is the mean free path in the horizontal plane, α_z the mean absorption coefficient of floor
//! and ceiling, and μ the fraction of the reflections that happen there. It is 0 in the
//! two-dimensional field, and lλ/4H² in the other, for the wavelength λ and the height H.
//! `formulas` explains the other symbols.

use std::f64::consts::PI;

use super::formulas::exponent;
use super::model::{BoxInput, Cost, Family, Method, Model};
use crate::acoustics::flags::Flags;
use crate::acoustics::{BoxRoom, Face, SIXTY_DB_NEPERS, Shoebox};

pub(super) const TWO_DIMENSIONAL: Model = Model {
    id: "tohyama-2d",
    family: Family::Grazing,
    source: "Tohyama and Suzuki; Neubauer and Kostek, eq. 11",
    assumes: "A horizontal field that hits only the walls.",
    inputs: "The walls' mean absorption.",
    limits: "Describes the end of the decay between smooth walls; far too long for most rooms.",
    departs: "S is the floor's area and L its perimeter; air and objects are added.",
    uses_scattering: false,
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::BoxTime(two_dimensional),
    diagnostics: None,
};

pub(super) const ALMOST_TWO_DIMENSIONAL: Model = Model {
    id: "tohyama",
    family: Family::Grazing,
    source: "Tohyama and Suzuki; Neubauer and Kostek, eq. 12",
    assumes: "An almost horizontal field that hits floor and ceiling less as the frequency rises.",
    inputs: "The mean absorption of the walls, and of floor and ceiling.",
    limits: "Nears tohyama-2d at high frequencies; too long where anything scatters.",
    departs: "The perimeter is a sum, not the printed product, and the fraction of reflections at floor and ceiling is limited to 1.",
    uses_scattering: false,
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::BoxTime(almost_two_dimensional),
    diagnostics: None,
};

fn two_dimensional(input: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    time_s(input.room, band, 0.0, flags)
}

fn almost_two_dimensional(input: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let room = input.room;
    let wavelength_m = room.wavelength_m(band);
    let vertical_fraction =
        horizontal_free_path_m(room.shape) * wavelength_m / (4.0 * room.shape.height_m.powi(2));
    time_s(room, band, vertical_fraction.min(1.0), flags)
}

/// The mean free path in the plane: π times the floor's area over its perimeter.
fn horizontal_free_path_m(shape: Shoebox) -> f64 {
    PI * shape.volume_m3() / shape.wall_area_m2()
}

/// T, where `vertical_fraction` is μ.
fn time_s(room: BoxRoom, band: usize, vertical_fraction: f64, flags: &mut Flags) -> f64 {
    let mean = |faces: &[Face]| room.shape.mean_over(faces, room.limited_absorption(band));
    let absorption =
        (1.0 - vertical_fraction) * mean(&Face::WALLS) + vertical_fraction * mean(&Face::PAIRS[2]);
    let loss_per_m = exponent(absorption, flags) / horizontal_free_path_m(room.shape)
        + room.volume_loss_per_m(band);
    SIXTY_DB_NEPERS / (room.speed_of_sound_m_s * loss_per_m)
}
