//! The formula behind the forecast: Sabine's, applied to each way that sound can travel in a box.
//!
//! Sound that runs along one axis hits only one pair of faces, and sound that runs in one plane
//! hits only two pairs. As in EN 12354-6, Annex D.2, each of these six fields has an absorption
//! area of its own, and scattering couples it to the diffuse field:
//!
//! ```text
//! A_j  = S ᾱ_j + X                           what the field absorbs
//! D_j  = c_j S_j s̄_j + 2 (A_sc − A_obj)      what it scatters
//! A*_j = A − (A − A_j) exp(−D_j / A)         its effective absorption area
//! x    = max(0, ln(Σ w_j (A / A*_j)^p) / p)  how much longer the fields last than the diffuse one
//! T    = (KV / A) exp(x − x₀ (1 − exp(−x / x₀)))
//! ```
//!
//! | symbol | meaning |
//! | --- | --- |
//! | V, S, K | the volume, the area of the six faces, and Sabine's constant |
//! | A, X | Sabine's absorption area, and the part of it that is air and objects (A_obj) |
//! | S_j, ᾱ_j, s̄_j | the area and the mean absorption and scattering coefficients of the faces that field j hits |
//! | c_j | how often the field hits them, relative to diffuse sound: 2 along an axis, 4/π in a plane |
//! | A_sc | the furniture's equivalent scattering absorption area |
//! | w_j, p | the field's weight, and an exponent for each parameter |
//! | x₀ | the lengthening that is disregarded |
//!
//! exp(−D_j / A) is the fraction of the field's sound that is not scattered while the diffuse field
//! falls to 1/e. The rest decays as Sabine's formula has it. So a room that absorbs evenly, or
//! scatters strongly, gets Sabine's time, for which data sheets are made.
//!
//! No A*_j falls when any absorption rises, and the weights depend on the shape alone. More
//! absorption therefore never lengthens T. The papers' models give no such promise, because they
//! take T20 from a curved decay, and absorbing more of its early part can make T20 longer.
//!
//! The formula is this project's own. `docs/forecast.md` says what each constant was tuned on.

use std::f64::consts::PI;

use super::evaluate::ParameterEvaluator;
use super::formulas::straight_decay;
use super::model::ModelResult;
use super::settings::PredictionSettings;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{BoxRoom, Face, Parameter, PerParameter, Value};

/// The models that the formula is made from, as `forecast.csv` names them.
pub(crate) const FORECAST_MODELS: &str = "sabine;en12354-annex-d";

/// The weight of the three axial fields together; those in a plane have the rest. Tuned on the two
/// laboratories with adjustable walls in `docs/validation.md`.
const AXIAL_WEIGHT: f64 = 0.25;
/// c_j along an axis. Such sound is reflected 1/L times in each metre, and diffuse sound hits the
/// same two faces 1/2L times.
const AXIAL_REFLECTION_RATE: f64 = 2.0;
/// c_j in a plane, where the mean direction cosine is 2/π against the 1/2 of diffuse sound.
const TANGENTIAL_REFLECTION_RATE: f64 = 4.0 / PI;
/// With this factor, furniture shortens T20 about as much as Nilsson and Arvidsson's eq. 39, which
/// defines A_sc, says that it does in a classroom.
const FURNITURE_FACTOR: f64 = 2.0;
/// x₀. In particle simulations, mildly uneven absorption does not give a longer time than Sabine's,
/// because a concentrated absorber also absorbs more than the same absorption area spread evenly.
/// Tuned together with the exponents p.
const DISREGARDED_LENGTHENING: f64 = 0.1;

/// The exponent p. The later the part of the decay that a parameter depends on, the more the
/// slowest field counts. Tuned on the effect of uneven absorption in particle simulations of 150
/// synthetic rooms. G has none, since it follows the total absorption (Nilsson and Arvidsson 2021,
/// section 5).
fn power_mean_exponent(parameter: Parameter) -> Option<f64> {
    match parameter {
        Parameter::C50 => Some(0.5),
        Parameter::Edt => Some(1.0),
        Parameter::T20 => Some(5.0),
        Parameter::T30 => Some(6.5),
        _ => None,
    }
}

/// One of the six fields.
struct DirectionalField {
    /// w_j.
    weight: f64,
    /// A / A*_j: the field's time over Sabine's.
    relative_time: f64,
}

/// For each pair of opposite faces, the axial field that runs between them and the tangential field
/// that grazes them. The two weights add up to the pair's fraction of the area, which is its weight
/// in Fitzroy's and Arau's formulas.
fn fields(room: BoxRoom, band: usize) -> [[DirectionalField; 2]; 3] {
    let (shape, area_m2) = (room.shape, room.shape.area_m2());
    let (absorption, scattering) = (room.face_absorption(band), room.face_scattering(band));
    let objects = &room.objects;
    let by_furniture_m2 = FURNITURE_FACTOR
        * (objects.scattering_area_m2[band] - objects.absorption_area_m2[band]).max(0.0);
    let diffuse_m2 = room.absorption_area_m2(band);
    let relative_time = |faces: &[Face], reflection_rate: f64| {
        let absorbing_m2 =
            area_m2 * shape.mean_over(faces, absorption) + room.volume_absorption_m2(band);
        let by_faces_m2 =
            reflection_rate * shape.area_of_m2(faces) * shape.mean_over(faces, scattering);
        let unscattered = (-(by_faces_m2 + by_furniture_m2) / diffuse_m2).exp();
        diffuse_m2 / (diffuse_m2 - (diffuse_m2 - absorbing_m2) * unscattered)
    };
    std::array::from_fn(|axis| {
        let area_fraction = shape.area_of_m2(&Face::PAIRS[axis]) / area_m2;
        let others = [Face::PAIRS[(axis + 1) % 3], Face::PAIRS[(axis + 2) % 3]];
        let along_axis = DirectionalField {
            weight: AXIAL_WEIGHT * area_fraction,
            relative_time: relative_time(&Face::PAIRS[axis], AXIAL_REFLECTION_RATE),
        };
        let in_plane = DirectionalField {
            weight: (1.0 - AXIAL_WEIGHT) * area_fraction,
            relative_time: relative_time(others.as_flattened(), TANGENTIAL_REFLECTION_RATE),
        };
        [along_axis, in_plane]
    })
}

/// The factor by which the fields lengthen Sabine's time.
fn lengthening(fields: &[DirectionalField], exponent: f64) -> f64 {
    let terms = fields
        .iter()
        .map(|field| field.weight * field.relative_time.powf(exponent));
    let logarithm = (terms.sum::<f64>().ln() / exponent).max(0.0);
    let disregarded = -DISREGARDED_LENGTHENING * (-logarithm / DISREGARDED_LENGTHENING).exp_m1();
    (logarithm - disregarded).exp()
}

/// The values of `Parameter::PREDICTED` in one band. C50 and G are those of a straight decay, as
/// means over the distances from source to receiver. `shape_effect` is the band's entry of
/// `shape_effects`, or zeros.
pub(crate) fn forecast_formula(
    room: BoxRoom,
    band: usize,
    settings: &PredictionSettings,
    distances_m: &[f64],
    shape_effect: PerParameter<f64>,
) -> [Value; 5] {
    let (fields, sabine_s) = (fields(room, band), room.sabine_time_s(band));
    let value = |parameter| {
        let factor = power_mean_exponent(parameter)
            .map(|exponent| lengthening(fields.as_flattened(), exponent));
        let decay = straight_decay(
            &room,
            sabine_s * factor.unwrap_or(1.0) * shape_effect[parameter].exp(),
        );
        let shape_matters = shape_effect.0.iter().any(|&effect| effect != 0.0);
        let result = ModelResult::new(decay, Flags::when(shape_matters, ModelFlag::ShapeMatters));
        ParameterEvaluator::new(&result, &room, band, settings).value(parameter, distances_m)
    };
    // The Schroeder frequency depends on the reverberation time, so every parameter takes its flags
    // from T20 and not from the decay that was made for it.
    let t20 = value(Parameter::T20);
    Parameter::PREDICTED.map(|parameter| match parameter {
        Parameter::T20 => t20,
        _ => match value(parameter) {
            present if present.number.is_some() => Value {
                flags: t20.flags,
                ..present
            },
            missing => missing,
        },
    })
}
