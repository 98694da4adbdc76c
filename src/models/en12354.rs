//! EN 12354-6:2003: the main formula, and Annex D.2 for unevenly distributed absorption.
//!
//! The main formula is Sabine's, T = 55.3 V (1 − ψ) / (c A), where ψ is the fraction of the volume
//! V that objects fill and A is the equivalent absorption area.
//!
//! Above a transition frequency, Annex D.2 divides the sound into a diffuse field and three grazing
//! fields, each of which runs parallel to one pair of faces. Scattering couples the grazing fields
//! to the diffuse one. Each field gets an effective absorption area A*, and from it a time by the
//! main formula. The result is the mean of the four times, but no less than the diffuse field's.

use std::f64::consts::{PI, SQRT_2};

use super::model::{BoxInput, Cost, Family, Method, Model};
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
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::AreasTime(main_formula),
    diagnostics: None,
};

pub(super) const ANNEX_D: Model = Model {
    id: "en12354-annex-d",
    family: Family::Grazing,
    source: "EN 12354-6:2003, Annex D.2",
    assumes: "Three grazing fields and a diffuse one, coupled by scattering.",
    inputs: "Each face's absorption and scattering; the objects' absorption and volume.",
    limits: "Gives one time for a curved decay, and jumps at its transition frequency, 8.7 c over the cube root of V.",
    departs: "All objects count as central, since a survey does not say where they stand.",
    uses_scattering: true,
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::BoxTime(annex_d),
    diagnostics: None,
};

/// The main formula's range of validity: the ratio of any two sides, the ratio of the absorption
/// coefficients of opposite faces in a room without scattering objects, and ψ.
const MAX_ASPECT_RATIO: f64 = 5.0;
const MAX_ABSORPTION_RATIO: f64 = 3.0;
const MAX_OBJECT_FRACTION: f64 = 0.2;

/// 24 ln 10, as the standard rounds it.
const SABINE_FACTOR: f64 = 55.3;
/// The transition frequency of Annex D.2 is this factor times c / ∛V.
const TRANSITION_FACTOR: f64 = 8.7;
/// The absorption of the grazing fields grows with the cube root of the frequency over this one.
const REFERENCE_FREQUENCY_HZ: f64 = 1000.0;

/// ψ: the fraction of the volume that objects fill.
fn object_fraction(room: &Room) -> f64 {
    room.objects.volume_m3 / room.enclosure.volume_m3()
}

/// The product T A = 55.3 V (1 − ψ) / c, or NaN if the objects fill the room.
fn time_area_product_s_m2(room: &Room) -> f64 {
    let free_m3 = room.enclosure.volume_m3() - room.objects.volume_m3;
    if free_m3 > 0.0 {
        SABINE_FACTOR * free_m3 / room.speed_of_sound_m_s
    } else {
        f64::NAN
    }
}

fn main_formula(room: &Room, band: usize, flags: &mut Flags) -> f64 {
    // The standard's limits concern sides and opposite faces, so only a box can be shown to meet them.
    let is_outside = room.as_box().is_none_or(|room| is_excluded(room, band));
    *flags |= Flags::when(is_outside, ModelFlag::OutsideEn12354);
    let displaced_air_m2 = 4.0 * room.air_attenuation_per_m[band] * room.objects.volume_m3;
    time_area_product_s_m2(room) / (room.absorption_area_m2(band) - displaced_air_m2)
}

/// Whether the room is outside the main formula's range of validity.
fn is_excluded(room: BoxRoom, band: usize) -> bool {
    let [x, y, z] = room.shape.sides_m();
    let absorption = room.face_absorption(band);
    let uneven = Face::PAIRS.iter().any(|pair| {
        let [near, far] = pair.map(|face| absorption[face]);
        near.max(far) > MAX_ABSORPTION_RATIO * near.min(far)
    });
    x.max(y).max(z) > MAX_ASPECT_RATIO * x.min(y).min(z)
        || (uneven && room.objects.scattering_area_m2[band] <= 0.0)
        || object_fraction(&room) >= MAX_OBJECT_FRACTION
}

fn annex_d(input: &BoxInput, band: usize, flags: &mut Flags) -> f64 {
    let room = input.room;
    *flags |= Flags::when(
        object_fraction(&room) >= MAX_OBJECT_FRACTION,
        ModelFlag::OutsideEn12354,
    );
    let frequency_hz = room.bands[band].centre_hz();
    if frequency_hz < TRANSITION_FACTOR * room.speed_of_sound_m_s / room.shape.volume_m3().cbrt() {
        return time_area_product_s_m2(&room) / low_frequency_area_m2(room, band);
    }
    let scattering_m2 = pair_areas_m2(room, room.face_scattering(band));
    let coupling_m2 = sum_of_other_two(scattering_m2)
        .map(|area_m2| area_m2 + room.objects.absorption_area_m2[band]);
    let times_s = field_areas_m2(room, band, frequency_hz, coupling_m2)
        .map(|area_m2| time_area_product_s_m2(&room) / area_m2);
    (times_s.iter().sum::<f64>() / 4.0).max(times_s[3])
}

/// The absorption area below the transition frequency, where there is only one field and a face has
/// the effective coefficient α e^(−α).
fn low_frequency_area_m2(room: BoxRoom, band: usize) -> f64 {
    let absorption = room.face_absorption(band);
    let area_m2 =
        |&face: &Face| room.shape.face_area_m2(face) * absorption[face] * (-absorption[face]).exp();
    Face::ALL.iter().map(area_m2).sum::<f64>() + room.volume_absorption_m2(band)
}

/// A coefficient times the area, summed over each pair of faces.
fn pair_areas_m2(room: BoxRoom, coefficient: PerFace<f64>) -> [f64; 3] {
    Face::PAIRS
        .map(|[near, far]| (coefficient[near] + coefficient[far]) * room.shape.face_area_m2(near))
}

/// For each axis, the sum of the values of the other two.
fn sum_of_other_two([x, y, z]: [f64; 3]) -> [f64; 3] {
    [y + z, x + z, x + y]
}

/// The effective absorption areas A* of the grazing fields x, y and z and of the diffuse field.
/// `coupling_m2` holds the areas A′ by which the grazing fields scatter into the diffuse one.
pub(super) fn field_areas_m2(
    room: BoxRoom,
    band: usize,
    frequency_hz: f64,
    coupling_m2: [f64; 3],
) -> [f64; 4] {
    let (sides_m, volume_m3) = (room.shape.sides_m(), room.shape.volume_m3());
    let wavelength_m = room.speed_of_sound_m_s / frequency_hz;
    let pairs_m2 = pair_areas_m2(room, room.face_absorption(band));
    let grazing_absorption_m2: [f64; 3] = std::array::from_fn(|axis| {
        let parallel_faces_m2 = 0.5 * (wavelength_m / sides_m[axis]).powi(2) * pairs_m2[axis];
        (parallel_faces_m2 + SQRT_2 * sum_of_other_two(pairs_m2)[axis])
            * (frequency_hz / REFERENCE_FREQUENCY_HZ).cbrt()
            + PI * room.air_attenuation_per_m[band] * volume_m3
    });
    let (mut diffuse_loss_m2, mut total_energy) = (room.absorption_area_m2(band), 1.0);
    for axis in (0..3).filter(|&axis| coupling_m2[axis] > 0.0) {
        let plane_modes_m2 =
            sum_of_other_two(sides_m)[axis] * wavelength_m / 2.0 + PI * volume_m3 / sides_m[axis];
        // The standard's relative number of modes N in the grazing field, with its constants.
        let relative_modes = 0.14 + 1.43 * plane_modes_m2 * wavelength_m / (4.0 * PI * volume_m3);
        let relative_energy =
            relative_modes * coupling_m2[axis] / (grazing_absorption_m2[axis] + coupling_m2[axis]);
        // This equals the standard's N A′ − N A′²/(A + A′), without the subtraction that would lose
        // digits.
        diffuse_loss_m2 += relative_energy * grazing_absorption_m2[axis];
        total_energy += relative_energy;
    }
    let diffuse_m2 = diffuse_loss_m2 / total_energy;
    let grazing_m2 = |axis: usize| {
        let coupling_ratio = coupling_m2[axis] / diffuse_m2.max(f64::MIN_POSITIVE);
        (grazing_absorption_m2[axis] + coupling_m2[axis]) / (1.0 + coupling_ratio)
    };
    [grazing_m2(0), grazing_m2(1), grazing_m2(2), diffuse_m2]
}
