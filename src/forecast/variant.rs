//! The forecast of a variant, which is a copy of another room with changes.
//!
//! If the original is measured, the formula is used only for the change. In just-noticeable
//! differences (JND), that is as a ratio for times and in dB for levels,
//!
//! ```text
//! y  = y₀ + (f − f₀)
//! σ² = s₀² + σ²_inputs + min(q σ²_model, (c ΔT20)²)
//! ```
//!
//! | symbol | meaning |
//! | --- | --- |
//! | y₀, s₀ | the original's measured mean, and its standard error |
//! | f, f₀ | the formula's values for the variant and for the original |
//! | σ²_inputs | the variance of f − f₀ that comes from the uncertain inputs |
//! | q σ²_model | the variance of the formula's own error, as in `uncertainty.rs` |
//! | ΔT20, c | the modelled change of T20 in the band, and the formula's relative error in a change |

use super::uncertainty::{ForecastVariance, ValueWithVariance};
use crate::acoustics::flags::AnalysisFlag;
use crate::acoustics::{Face, Parameter, PerFace, Room, Value};
use crate::calibrate::fit::{
    AdjustableRoom, Corrections, FittedRoom, Jacobian, Observable, Observation, Predictor,
    observables,
};
use crate::survey::SurveyRoom;

/// c: the standard deviation of the formula's error in a change, as a share of that change. The
/// rest of its error is common to both rooms, and cancels. This is a judgement, which two measured
/// pairs of rooms bear out.
pub(super) const CHANGE_RELATIVE_SD: f64 = 0.2;
/// In a chain of variants, a room is compared with at most this many of the rooms that it derives
/// from. The limit is chosen to keep the cost of a long chain linear.
const MAX_ANCESTORS: usize = 16;
/// The coefficient that unlisted area is taken to have, when deciding whether a material laid over
/// it adds absorption. It is the conventional value of a hard surface.
const HARD_SURFACE_ABSORPTION: f64 = 0.02;

/// The original's measurement from which the forecast of `observable` starts. That is the same
/// observable if it was measured. For a time, another time in the same band may stand in.
fn starting_measurement(
    original: &FittedRoom,
    observable: Observable,
) -> Option<(Observable, Observation)> {
    let times = [Parameter::T20, Parameter::T30, Parameter::Edt];
    let substitutes = times
        .into_iter()
        .filter(|_| !observable.parameter.is_level());
    std::iter::once(observable.parameter)
        .chain(substitutes)
        .map(|parameter| observable.with_parameter(parameter))
        .find_map(|measured| Some((measured, original.observations[measured.index()]?)))
}

/// y of the module's equation, from the formula's value for the variant, and its values for the
/// original. `None` if there is no measurement to start from.
fn measured_plus_change(
    observable: Observable,
    from_formula: Value,
    original: &FittedRoom,
    original_values: &[Value],
) -> Option<Value> {
    let (start, measured) = starting_measurement(original, observable)?;
    let change_jnd = from_formula.number? - original_values[start.index()].number?;
    Some(Value {
        number: Some(measured.mean_jnd + change_jnd),
        flags: from_formula.flags | measured.flags | AnalysisFlag::FromMeasurement,
    })
}

/// As `from_measurement`, without the variances.
pub(super) fn values_from_measurement(
    from_formula: &[Value],
    original: &FittedRoom,
    corrections: &Corrections,
) -> Vec<Value> {
    let original_values = Predictor::Forecast.values(&original.room, corrections);
    let value = |(observable, &from_formula)| {
        measured_plus_change(observable, from_formula, original, &original_values)
            .unwrap_or(from_formula)
    };
    (observables(original.room.survey.bands.len()).zip(from_formula))
        .map(value)
        .collect()
}

/// Replaces each of the variant's values `from_formula` by the original's measured value plus the
/// modelled change, wherever there is a measurement to start from. `jacobian` has the derivatives
/// of `from_formula`.
pub(super) fn from_measurement(
    from_formula: &[ValueWithVariance],
    jacobian: &Jacobian,
    original: &FittedRoom,
    corrections: &Corrections,
    variance: &ForecastVariance,
) -> Vec<ValueWithVariance> {
    let original_values = Predictor::Forecast.values(&original.room, corrections);
    let original_jacobian =
        Predictor::Forecast.jacobian(&original.room, corrections, &original_values);
    let mut change_jacobian = jacobian.clone();
    for (unknown, derivatives) in original_jacobian {
        let differences = change_jacobian
            .entry(unknown)
            .or_insert_with(|| vec![0.0; derivatives.len()]);
        for (difference, derivative) in differences.iter_mut().zip(derivatives) {
            *difference -= derivative;
        }
    }
    let input_variances = variance.of_inputs(&change_jacobian);
    let with_variance = |observable: Observable| {
        let (start, measured) = starting_measurement(original, observable)?;
        let of_formula = from_formula[observable.index()].value_jnd;
        let value_jnd = measured_plus_change(observable, of_formula, original, &original_values)?;
        let mut model_variance = variance.of_model(observable);
        // The formula's error cancels only if the same parameter was measured in the original.
        if start == observable {
            let t20 = observable.with_parameter(Parameter::T20).index();
            let change_jnd = from_formula[t20].value_jnd.number? - original_values[t20].number?;
            model_variance = model_variance.min((CHANGE_RELATIVE_SD * change_jnd).powi(2));
        }
        Some(ValueWithVariance {
            value_jnd,
            variance: measured.standard_error_jnd.powi(2)
                + input_variances[observable.index()]
                + model_variance,
        })
    };
    observables(original.room.survey.bands.len())
        .map(|observable| with_variance(observable).unwrap_or(from_formula[observable.index()]))
        .collect()
}

/// Adds absorption to `room` so that a face which is listed as absorbing no less than before is
/// also forecast as absorbing no less. "Before" is any room of the same shape that `variant`
/// derives from. All faces with one orientation count as one.
///
/// A fit may have found the old material more absorbent than listed, while it knows nothing about
/// the new one. Without this step, a carpet or a second layer could seem to take absorption away.
pub(super) fn prevent_absorption_loss(
    room: &mut AdjustableRoom,
    variant: &SurveyRoom,
    corrections: &Corrections,
) {
    if variant.variant_of.is_none() {
        return;
    }
    let survey = room.survey;
    let corrected = room.for_forecast(corrections);
    let ancestors = std::iter::successors(variant.variant_of, |&id| survey.rooms[id].variant_of)
        .take(MAX_ANCESTORS)
        .filter(|&id| survey.rooms[id].enclosure == variant.enclosure)
        .filter_map(|id| AdjustableRoom::new(survey, id, &survey.rooms[id]));
    for ancestor in ancestors {
        let corrected_before = ancestor.for_forecast(corrections);
        for band in 0..survey.bands.len() {
            let listed = ListedFace::all(room, band);
            let listed_before = ListedFace::all(&ancestor, band);
            for &face in Face::ALL
                .iter()
                .filter(|&&face| listed[face].absorbs_no_less_than(listed_before[face]))
            {
                let absorption = |room: &Room| room.oriented_absorption(face, band);
                let shortfall_m2 = (absorption(&corrected_before) - absorption(&corrected))
                    * room.enclosure().oriented_area_m2(face);
                let added_m2 = &mut room.added_absorption_m2[band][face];
                *added_m2 = added_m2.max(shortfall_m2);
            }
        }
    }
}

/// One face in one band as the inventory lists it, before any correction.
#[derive(Clone, Copy, Default)]
struct ListedFace {
    absorption_m2: f64,
    /// The area of the materials without coefficients, which `absorption_m2` leaves out.
    unknown_m2: f64,
}

impl ListedFace {
    fn all(room: &AdjustableRoom, band: usize) -> PerFace<Self> {
        let mut faces = PerFace::from_fn(|face| Self {
            absorption_m2: room.mounted_absorption_m2[band][face],
            unknown_m2: 0.0,
        });
        for covering in &room.coverings {
            let face = &mut faces[covering.face];
            match covering
                .material
                .map(|id| &room.survey.materials[id].absorption)
            {
                Some(Some(listed)) => face.absorption_m2 += covering.area_m2 * listed[band],
                Some(None) => face.unknown_m2 += covering.area_m2,
                None => face.absorption_m2 += covering.area_m2 * HARD_SURFACE_ABSORPTION,
            }
        }
        faces
    }

    /// The two faces can be compared only if they have the same area without coefficients.
    fn absorbs_no_less_than(self, before: Self) -> bool {
        /// Areas that differ by less than this differ only by rounding.
        const ROUNDING_M2: f64 = 1e-6;
        self.absorption_m2 > before.absorption_m2 - ROUNDING_M2
            && (self.unknown_m2 - before.unknown_m2).abs() < ROUNDING_M2
    }
}
