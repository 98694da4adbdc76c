//! The three classical formulas for a diffuse field. They need only the volume and the areas.
//!
//! ```text
//! Sabine       T = KV / (Σ Sᵢαᵢ + X)
//! Eyring       T = KV / (−S ln(1 − ᾱ) + X)
//! Millington   T = KV / (−Σ Sᵢ ln(1 − αᵢ) + X)
//! ```
//!
//! Sᵢ and αᵢ are the area and the absorption coefficient of each surface, and ᾱ is their
//! area-weighted mean. `formulas` explains the other symbols.

use super::formulas::{exponent, eyring_exponent, time_from_exponent_s};
use super::model::{Cost, Family, Method, Model};
use crate::acoustics::Room;
use crate::acoustics::flags::Flags;

pub(super) const SABINE: Model = Model {
    id: "sabine",
    family: Family::Diffuse,
    source: "Sabine; Neubauer and Kostek, eq. 5",
    assumes: "A diffuse field that loses energy continuously.",
    inputs: "The total absorption area.",
    limits: "Too long in very dead rooms; too short where one face does the absorbing and little scatters.",
    departs: "The constant is 24 ln 10 / c, which the sources round to 0.16 to 0.164.",
    uses_scattering: false,
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::AreasTime(sabine),
    diagnostics: None,
};

pub(super) const EYRING: Model = Model {
    id: "eyring",
    family: Family::Diffuse,
    source: "Eyring; Neubauer and Kostek, eq. 7",
    assumes: "A diffuse field that loses energy once every mean free path.",
    inputs: "The mean absorption coefficient.",
    limits: "Too short where the absorption is uneven and little scatters.",
    departs: "Air and objects are added to the faces' absorption.",
    uses_scattering: false,
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::AreasTime(eyring),
    diagnostics: None,
};

pub(super) const MILLINGTON: Model = Model {
    id: "millington",
    family: Family::Diffuse,
    source: "Millington and Sette; Neubauer and Kostek, eq. 9",
    assumes: "Every ray hits each surface in proportion to its area.",
    inputs: "Each surface's area and absorption.",
    limits: "Far too short if any surface, however small, absorbs nearly all.",
    departs: "A coefficient over 0.99 counts as 0.99, since 1 would leave no reverberation.",
    uses_scattering: false,
    cost: Cost::ClosedForm,
    surrogate: None,
    method: Method::AreasTime(millington),
    diagnostics: None,
};

fn sabine(room: &Room, band: usize, _: &mut Flags) -> f64 {
    room.sabine_time_s(band)
}

fn eyring(room: &Room, band: usize, flags: &mut Flags) -> f64 {
    time_from_exponent_s(room, eyring_exponent(room, band, flags), band)
}

fn millington(room: &Room, band: usize, flags: &mut Flags) -> f64 {
    let surfaces = room.surfaces.iter().filter(|surface| surface.area_m2 > 0.0);
    let weighted_m2: f64 = surfaces
        .map(|surface| surface.area_m2 * exponent(surface.absorption[band], flags))
        .sum();
    time_from_exponent_s(room, weighted_m2 / room.enclosure.area_m2(), band)
}
