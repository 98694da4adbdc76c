//! EN 12354-6:2003: the main formula, and Annex D.2 for uneven absorption.

use std::f64::consts::{PI, SQRT_2};

use super::model::{BoxInput, Cost, Family, Method, Model, PAIRS};
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{BoxRoom, Face, PerFace, Room};

pub(super) const MAIN: Model = Model {
    id: "en12354",
    family: Family::Diffuse,
    source: "EN 12354-6:2003, main body",
    assumes: "Sabine's diffuse field, in the volume that the objects leave free.",
    inputs: "The total absorption area; the objects' volume, if known.",
    limits: "No side over five times another, opposite faces within a factor of three unless objects scatter, objects under a fifth of the volume.",
    departs: "The speed of sound and the air's absorption follow the room's climate, not the standard's defaults.",
    uses_scattering: false,
    cost: Cost::Closed,
    proxy: None,
    method: Method::AreasTime(main_formula),
};

pub(super) const ANNEX_D: Model = Model {
    id: "en12354-annex-d",
    family: Family::Grazing,
    source: "EN 12354-6:2003, Annex D.2",
    assumes: "Three grazing fields and a diffuse one, coupled by scattering.",
    inputs: "Each face's absorption and scattering; the objects' absorption and volume.",
    limits: "Gives one time for a bent decay, and jumps at its transition frequency, 8.7 c over the cube root of V.",
    departs: "All objects count as central, since a survey does not say where they stand.",
    uses_scattering: true,
    cost: Cost::Closed,
    proxy: None,
    method: Method::BoxTime(annex_d),
};

/// The standard's limits: on one side over another, on opposite coefficients, and on ψ.
const MOST_ASPECT: f64 = 5.0;
const MOST_CONTRAST: f64 = 3.0;
const MOST_FILLED: f64 = 0.2;

/// ψ: the share of the volume that objects fill.
fn filled(room: &Room) -> f64 {
    room.objects.volume_m3 / room.enclosure.volume_m3()
}

/// 55.3 V (1 - ψ) / c: a time multiplied by its absorption area. NaN if objects fill the room.
fn time_by_area(room: &Room) -> f64 {
    let free_m3 = room.enclosure.volume_m3() - room.objects.volume_m3;
    if free_m3 > 0.0 {
        55.3 * free_m3 / room.speed_of_sound_m_s
    } else {
        f64::NAN
    }
}

fn main_formula(room: &Room, band: usize, flags: &mut Flags) -> f64 {
    // The standard's limits concern sides and opposite faces, so only a box can be shown to meet them.
    let is_outside = room.as_box().is_none_or(|room| is_excluded(room, band));
    *flags |= Flags::when(is_outside, ModelFlag::OutsideEn12354);
    let displaced_air_m2 = 4.0 * room.air_attenuation_per_m[band] * room.objects.volume_m3;
    time_by_area(room) / (room.absorption_area_m2(band) - displaced_air_m2)
}

fn is_excluded(room: BoxRoom, band: usize) -> bool {
    let [x, y, z] = room.shape.sides_m();
    let absorption = room.face_absorption(band);
    let uneven = PAIRS.iter().any(|pair| {
        let [near, far] = pair.map(|face| absorption[face]);
        near.max(far) > MOST_CONTRAST * near.min(far)
    });
    x.max(y).max(z) > MOST_ASPECT * x.min(y).min(z)
        || (uneven && room.objects.scattering_area_m2[band] <= 0.0)
        || filled(&room) >= MOST_FILLED
}

fn annex_d(case: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let room = case.room;
    *flags |= Flags::when(filled(&room) >= MOST_FILLED, ModelFlag::OutsideEn12354);
    let frequency_hz = room.bands[band].centre_hz();
    if frequency_hz < 8.7 * room.speed_of_sound_m_s / room.shape.volume_m3().cbrt() {
        return time_by_area(&room) / low_frequency_area_m2(room, band);
    }
    let scattering_m2 = pair_areas_m2(room, room.face_scattering(band));
    let coupling_m2 =
        across(scattering_m2).map(|area| area + room.objects.absorption_area_m2[band]);
    let times_s = field_areas_m2(room, band, frequency_hz, coupling_m2)
        .map(|area| time_by_area(&room) / area);
    (times_s.iter().sum::<f64>() / 4.0).max(times_s[3])
}

/// Below the transition frequency there is one field, and a face absorbs α e^(-α).
fn low_frequency_area_m2(room: BoxRoom, band: usize) -> f64 {
    let absorption = room.face_absorption(band);
    let area =
        |&face: &Face| room.shape.face_area_m2(face) * absorption[face] * (-absorption[face]).exp();
    Face::ALL.iter().map(area).sum::<f64>() + room.volume_absorption_m2(band)
}

/// A coefficient times the area, summed over each pair of faces.
fn pair_areas_m2(room: BoxRoom, coefficient: PerFace<f64>) -> [f64; 3] {
    PAIRS.map(|[near, far]| (coefficient[near] + coefficient[far]) * room.shape.face_area_m2(near))
}

/// For each axis, the sum of the other two.
fn across([x, y, z]: [f64; 3]) -> [f64; 3] {
    [y + z, x + z, x + y]
}

/// The effective absorption areas A* of the fields x, y, z and the diffuse one, from the areas A′
/// by which the grazing fields scatter into the diffuse one.
pub(super) fn field_areas_m2(
    room: BoxRoom,
    band: usize,
    frequency_hz: f64,
    coupling_m2: [f64; 3],
) -> [f64; 4] {
    let (sides_m, volume_m3) = (room.shape.sides_m(), room.shape.volume_m3());
    let wavelength_m = room.speed_of_sound_m_s / frequency_hz;
    let pairs_m2 = pair_areas_m2(room, room.face_absorption(band));
    let own_m2: [f64; 3] = std::array::from_fn(|axis| {
        let grazed_m2 = 0.5 * (wavelength_m / sides_m[axis]).powi(2) * pairs_m2[axis];
        (grazed_m2 + SQRT_2 * across(pairs_m2)[axis]) * (frequency_hz / 1000.0).cbrt()
            + PI * room.air_attenuation_per_m[band] * volume_m3
    });
    let (mut lost_m2, mut shares) = (room.absorption_area_m2(band), 1.0);
    for axis in (0..3).filter(|&axis| coupling_m2[axis] > 0.0) {
        let plane_modes =
            across(sides_m)[axis] * wavelength_m / 2.0 + PI * volume_m3 / sides_m[axis];
        let modes = 0.14 + 1.43 * plane_modes * wavelength_m / (4.0 * PI * volume_m3);
        let share = modes * coupling_m2[axis] / (own_m2[axis] + coupling_m2[axis]);
        // N A′ - N A′²/(A + A′), without the subtraction.
        lost_m2 += share * own_m2[axis];
        shares += share;
    }
    let diffuse_m2 = lost_m2 / shares;
    let grazing_m2 = |axis: usize| {
        let returned = coupling_m2[axis] / diffuse_m2.max(f64::MIN_POSITIVE);
        (own_m2[axis] + coupling_m2[axis]) / (1.0 + returned)
    };
    [grazing_m2(0), grazing_m2(1), grazing_m2(2), diffuse_m2]
}
