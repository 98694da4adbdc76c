//! The formula behind the forecast: Sabine's, applied to each way that sound can travel in a box.
//!
//! Sound that runs along one axis meets only one pair of faces, and sound that runs in one plane
//! meets only two pairs. As in EN 12354-6, Annex D.2, each of these six fields has an absorption
//! area of its own, and scattering couples it to the diffuse field:
//!
//! ```text
//! A_j  = S ᾱ_j + X                           what the field absorbs
//! D_j  = c_j S_j s̄_j + 2 (A_sc − A_obj)      what it scatters
//! A*_j = A − (A − A_j) exp(−D_j / A)         its effective absorption area
//! x    = max(0, ln(Σ w_j (A / A*_j)^p) / p)  how much the fields outlast the diffuse one
//! T    = (KV / A) exp(x − x₀ (1 − exp(−x / x₀)))
//! ```
//!
//! | symbol | meaning |
//! | --- | --- |
//! | V, S, K | the volume, the area of the six faces, and Sabine's constant |
//! | A, X | Sabine's absorption area, and the part of it that is air and objects (A_obj) |
//! | S_j, ᾱ_j, s̄_j | the area and the mean absorption and scattering coefficients of the faces that field j meets |
//! | c_j | how often the field meets them, relative to diffuse sound: 2 along an axis, 4/π in a plane |
//! | A_sc | the furniture's equivalent scattering absorption area |
//! | w_j, p | the field's weight, and an exponent for each parameter |
//! | x₀ | the lengthening that is disregarded |
//!
//! exp(−D_j / A) is the share of the field's sound that is not scattered while the diffuse field
//! falls to 1/e. The rest decays as Sabine's formula has it. So a room that absorbs evenly, or
//! scatters strongly, gets Sabine's time, for which data sheets are made.
//!
//! No A*_j falls when any absorption rises, and the weights depend on the shape alone. More
//! absorption therefore never lengthens T. The papers' models give no such promise, because they
//! read T20 from a bent decay, and absorbing its early part can make that reading longer.
//!
//! The formula is this project's own. `docs/forecast.md` says what each constant was tuned on.

use std::f64::consts::PI;

use super::ParameterReader;
use super::model::{Answer, PAIRS, mean_over, straight_decay};
use crate::acoustics::flags::Flags;
use crate::acoustics::{BoxRoom, Face, Parameter, Value};
use crate::models::settings::PredictionSettings;

/// The models that the formula is made from, as `forecast.csv` names them.
pub(crate) const FORECAST_MODELS: &str = "sabine;en12354-annex-d";

/// The weight of the three axial fields together; those in a plane have the rest. Tuned on the two
/// laboratories with adjustable walls in `docs/validation.md`.
const AXIAL_WEIGHT: f64 = 0.25;
/// With this factor, furniture shortens T20 about as much as Nilsson and Arvidsson's eq. 39, which
/// defines A_sc, says that it does in a classroom.
const FURNITURE_FACTOR: f64 = 2.0;
/// x₀. Mildly uneven absorption does not make particles outlast Sabine's time, because it also
/// absorbs more than the same area spread evenly. Tuned with the exponents.
const DISREGARDED_LENGTHENING: f64 = 0.1;

/// The exponent p. The later the part of the decay that a parameter reads, the more the slowest
/// field counts. Tuned to what uneven absorption does to particles in 150 synthetic rooms.
/// G has none, as it follows the total absorption (Nilsson and Arvidsson 2021, section 5).
fn exponent(parameter: Parameter) -> Option<f64> {
    match parameter {
        Parameter::C50 => Some(0.5),
        Parameter::Edt => Some(1.0),
        Parameter::T20 => Some(5.0),
        Parameter::T30 => Some(6.5),
        _ => None,
    }
}

/// One of the six fields.
struct Field {
    /// w_j.
    weight: f64,
    /// A / A*_j: the field's time over Sabine's.
    relative_time: f64,
}

/// For each pair of opposite faces, the field that runs between them and the one that grazes them.
/// The two divide the pair's share of the area, which is its weight in Fitzroy's and Arau's formulas.
fn fields(room: BoxRoom, band: usize) -> [[Field; 2]; 3] {
    let (shape, area_m2) = (room.shape, room.shape.area_m2());
    let (absorption, scattering) = (room.face_absorption(band), room.face_scattering(band));
    let objects = &room.objects;
    let by_furniture_m2 = FURNITURE_FACTOR
        * (objects.scattering_area_m2[band] - objects.absorption_area_m2[band]).max(0.0);
    let diffuse_m2 = room.absorption_area_m2(band);
    let relative_time = |faces: &[Face], meeting_rate: f64| {
        let absorbing_m2 =
            area_m2 * mean_over(faces, absorption, shape) + room.volume_absorption_m2(band);
        let by_faces_m2 =
            meeting_rate * shape.area_of_m2(faces) * mean_over(faces, scattering, shape);
        let unscattered = (-(by_faces_m2 + by_furniture_m2) / diffuse_m2).exp();
        diffuse_m2 / (diffuse_m2 - (diffuse_m2 - absorbing_m2) * unscattered)
    };
    std::array::from_fn(|axis| {
        let share = shape.area_of_m2(&PAIRS[axis]) / area_m2;
        let others = [PAIRS[(axis + 1) % 3], PAIRS[(axis + 2) % 3]];
        let along_axis = Field {
            weight: AXIAL_WEIGHT * share,
            relative_time: relative_time(&PAIRS[axis], 2.0),
        };
        let in_plane = Field {
            weight: (1.0 - AXIAL_WEIGHT) * share,
            relative_time: relative_time(others.as_flattened(), 4.0 / PI),
        };
        [along_axis, in_plane]
    })
}

/// The factor by which the fields lengthen Sabine's time.
fn lengthening(fields: &[Field], exponent: f64) -> f64 {
    let terms = fields
        .iter()
        .map(|field| field.weight * field.relative_time.powf(exponent));
    let logarithm = (terms.sum::<f64>().ln() / exponent).max(0.0);
    let disregarded = -DISREGARDED_LENGTHENING * (-logarithm / DISREGARDED_LENGTHENING).exp_m1();
    (logarithm - disregarded).exp()
}

/// The values of `Parameter::PREDICTED` in one band. C50 and G are those of a straight decay, as
/// means over the distances from source to receiver.
pub(crate) fn forecast_formula(
    room: BoxRoom,
    band: usize,
    settings: &PredictionSettings,
    distances_m: &[f64],
) -> [Value; 5] {
    let (fields, sabine_s) = (fields(room, band), room.sabine_time_s(band));
    let value = |parameter| {
        let factor =
            exponent(parameter).map(|exponent| lengthening(fields.as_flattened(), exponent));
        let decay = straight_decay(&room, sabine_s * factor.unwrap_or(1.0));
        let answer = Answer::new(decay, Flags::NONE);
        ParameterReader::new(&answer, &room, band, settings).value(parameter, distances_m)
    };
    // Every parameter has the Schroeder frequency of T20.
    let t20 = value(Parameter::T20);
    Parameter::PREDICTED.map(|parameter| match parameter {
        Parameter::T20 => t20,
        _ => match value(parameter) {
            found if found.number.is_some() => Value {
                flags: t20.flags,
                ..found
            },
            missing => missing,
        },
    })
}
