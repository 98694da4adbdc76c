//! A variant: the measurement of the room that it copies, plus the modelled change.

use super::uncertainty::Scales;
use crate::acoustics::flags::AnalysisFlag;
use crate::acoustics::{Face, Parameter, PerFace, Room, Value};
use crate::calibrate::fit::{
    AdjustableRoom, Corrections, FittedRoom, Jacobian, Observable, Observation, Predictor,
    observables,
};
use crate::survey::SurveyRoom;

/// The formula's error in a change of T is at most this share of the change. The measurement takes
/// up the rest of its error. This is a judgement, which two measured pairs of rooms bear out.
const CHANGE_SD: f64 = 0.2;
/// How many of the rooms above it in a chain of variants a room is compared with.
const MOST_ANCESTORS: usize = 16;
/// Unlisted area is taken to be as hard as this when deciding whether a finish on it adds absorption.
const HARD_SURFACE: f64 = 0.02;

/// A value and its variance, in JND.
pub(super) type Uncertain = (Value, f64);

/// The measured observable that stands for `at`: itself, or for a time another time in its band.
fn measured_for(original: &FittedRoom, at: Observable) -> Option<(Observable, Observation)> {
    let times = [Parameter::T20, Parameter::T30, Parameter::Edt];
    let others = times.into_iter().filter(|_| !at.parameter.is_level());
    std::iter::once(at.parameter)
        .chain(others)
        .find_map(|parameter| {
            Some((
                at.with(parameter),
                original.observations[at.with(parameter).index()]?,
            ))
        })
}

/// Replaces each of the variant's `direct` forecasts by the measured value plus the modelled
/// change, wherever the original was measured. `jacobian` has the derivatives of `direct`.
pub(super) fn from_measurement(
    direct: &[Uncertain],
    jacobian: &Jacobian,
    original: &FittedRoom,
    corrections: &Corrections,
    scales: &Scales,
) -> Vec<Uncertain> {
    let before = Predictor::Forecast.values(&original.room, corrections);
    let mut of_change = jacobian.clone();
    for (unknown, derivatives) in Predictor::Forecast.jacobian(&original.room, corrections) {
        let differences = of_change
            .entry(unknown)
            .or_insert_with(|| vec![0.0; derivatives.len()]);
        for (difference, derivative) in differences.iter_mut().zip(derivatives) {
            *difference -= derivative;
        }
    }
    let of_inputs = scales.input_variances(&of_change);
    let change_jnd = |at: Observable, from: Observable| {
        Some(direct[at.index()].0.number? - before[from.index()].number?)
    };
    let anchored = |at: Observable| {
        let (from, measured) = measured_for(original, at)?;
        let value = Value {
            number: Some(measured.jnd + change_jnd(at, from)?),
            flags: direct[at.index()].0.flags | measured.flags | AnalysisFlag::FromMeasurement,
        };
        let mut of_model = scales.model_variance(at);
        if from == at {
            let t20 = at.with(Parameter::T20);
            of_model = of_model.min((CHANGE_SD * change_jnd(t20, t20)?).powi(2));
        }
        Some((
            value,
            measured.standard_error_jnd.powi(2) + of_inputs[at.index()] + of_model,
        ))
    };
    observables(original.room.survey.bands.len())
        .map(|at| anchored(at).unwrap_or(direct[at.index()]))
        .collect()
}

/// Makes sure that a face which is listed as absorbing no less than in a room that `variant`
/// copies is also forecast so. A fit may have found the old finish more absorbent than listed, and
/// knows nothing of the new one, so a carpet or a second layer could otherwise seem to take
/// absorption away.
pub(super) fn keep_absorption_gained(
    room: &mut AdjustableRoom,
    variant: &SurveyRoom,
    corrections: &Corrections,
) {
    let survey = room.survey;
    let own = room.for_forecast(corrections);
    let ancestors = std::iter::successors(variant.variant_of, |&id| survey.rooms[id].variant_of)
        .take(MOST_ANCESTORS)
        .filter(|&id| survey.rooms[id].shape == variant.shape)
        .filter_map(|id| AdjustableRoom::new(survey, id, &survey.rooms[id]));
    for ancestor in ancestors {
        let theirs = ancestor.for_forecast(corrections);
        for band in 0..survey.bands.len() {
            let (listed, listed_before) = (
                ListedFace::all(room, band),
                ListedFace::all(&ancestor, band),
            );
            for &face in Face::ALL
                .iter()
                .filter(|&&face| listed[face].is_no_less_than(listed_before[face]))
            {
                let absorption = |room: &Room| room.mean_absorption(face.into(), band);
                let shortfall_m2 =
                    (absorption(&theirs) - absorption(&own)) * room.shape.face_area_m2(face);
                room.added_m2[band][face] = room.added_m2[band][face].max(shortfall_m2);
            }
        }
    }
}

/// What the inventory itself says of a face in one band.
#[derive(Clone, Copy, Default)]
struct ListedFace {
    absorption_m2: f64,
    /// The area of materials with no coefficients, of which it says nothing.
    unknown_m2: f64,
}

impl ListedFace {
    fn all(room: &AdjustableRoom, band: usize) -> PerFace<Self> {
        let mut faces = PerFace::from_fn(|face| Self {
            absorption_m2: room.mounted_m2[band][face],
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
                None => face.absorption_m2 += covering.area_m2 * HARD_SURFACE,
            }
        }
        faces
    }

    fn is_no_less_than(self, before: Self) -> bool {
        const ROUNDING_M2: f64 = 1e-6;
        self.absorption_m2 > before.absorption_m2 - ROUNDING_M2
            && (self.unknown_m2 - before.unknown_m2).abs() < ROUNDING_M2
    }
}
