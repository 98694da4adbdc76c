//! Tohyama and Suzuki's fields in and near the horizontal plane.

use std::f64::consts::PI;

use super::model::{BoxInput, Cost, Family, Method, Model, PAIRS, exponent, mean_over};
use crate::acoustics::flags::Flags;
use crate::acoustics::{BoxRoom, Face, SIXTY_DB_NEPERS, Shoebox};

pub(super) const PLANE: Model = Model {
    id: "tohyama-2d",
    family: Family::Grazing,
    source: "Tohyama and Suzuki; Neubauer and Kostek, eq. 11",
    assumes: "A horizontal field that meets only the walls.",
    inputs: "The walls' mean absorption.",
    limits: "Describes the last of the decay between smooth walls; far too long for most rooms.",
    departs: "S is the floor's area and L its perimeter; air and objects are added.",
    uses_scattering: false,
    cost: Cost::Closed,
    proxy: None,
    method: Method::BoxTime(plane),
};

pub(super) const ALMOST_PLANE: Model = Model {
    id: "tohyama",
    family: Family::Grazing,
    source: "Tohyama and Suzuki; Neubauer and Kostek, eq. 12",
    assumes: "An almost horizontal field that meets floor and ceiling less as the frequency rises.",
    inputs: "The mean absorption of the walls, and of floor and ceiling.",
    limits: "Nears tohyama-2d at high frequencies; too long where anything scatters.",
    departs: "The perimeter is a sum, not the printed product, and the share of floor and ceiling stops at 1.",
    uses_scattering: false,
    cost: Cost::Closed,
    proxy: None,
    method: Method::BoxTime(almost_plane),
};

fn plane(case: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    time_s(case.room, band, 0.0, flags)
}

fn almost_plane(case: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let room = case.room;
    let wavelength_m = room.speed_of_sound_m_s / room.bands[band].centre_hz();
    let share = free_path_m(room.shape) * wavelength_m / (4.0 * room.shape.height_m.powi(2));
    time_s(room, band, share.min(1.0), flags)
}

/// The mean free path in the plane: π times the floor's area over its perimeter.
fn free_path_m(shape: Shoebox) -> f64 {
    PI * shape.volume_m3() / shape.wall_area_m2()
}

/// The time when a share μ of the reflections is at the floor and the ceiling.
fn time_s(room: BoxRoom, band: usize, share: f64, flags: &mut Flags) -> f64 {
    let mean = |faces: &[Face]| mean_over(faces, room.absorbed_share(band), room.shape);
    let absorption = (1.0 - share) * mean(&Face::WALLS) + share * mean(&PAIRS[2]);
    let loss_per_m =
        exponent(absorption, flags) / free_path_m(room.shape) + room.volume_loss_per_m(band);
    SIXTY_DB_NEPERS / (room.speed_of_sound_m_s * loss_per_m)
}
