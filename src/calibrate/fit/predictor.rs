//! The function f that is fitted, and its Jacobian. It is either the forecast's formula or one of
//! the published models.

use super::adjustable_room::AdjustableRoom;
use super::observable::observables;
use super::unknown::{Corrections, Jacobian, Unknown};
use crate::acoustics::{Parameter, Room, Value};
use crate::models::{self, Accuracy, Cost, GeometryCache, Model, ParameterEvaluator};

/// A function from a room and its corrections to the room's observables.
#[derive(Clone, Copy)]
pub(crate) enum Predictor<'a> {
    /// The forecast's formula, on the room with its allowance and its furnishing.
    Forecast,
    /// A model as published, with the geometry of each of the survey's rooms.
    Model(&'static Model, &'a [Option<GeometryCache>]),
}

/// The step of the finite difference with respect to an unknown. The steps are chosen to be large,
/// so that the small discontinuities of a numerical model do not spoil the derivative. The step in
/// an absorption is downward, because the coefficient may already be at its upper bound.
fn difference_step(unknown: Unknown) -> f64 {
    match unknown {
        Unknown::Scattering => 0.2,
        Unknown::Allowance => 0.002,
        _ => -0.05,
    }
}

impl Predictor<'_> {
    /// The model's id, or `None` for the forecast.
    pub(super) fn model_id(self) -> Option<&'static str> {
        match self {
            Self::Forecast => None,
            Self::Model(model, _) => Some(model.id),
        }
    }

    /// Whether the unknown can change this predictor's values.
    fn depends_on(self, unknown: Unknown) -> bool {
        match (self, unknown) {
            (Self::Model(model, _), Unknown::Scattering) => model.uses_scattering,
            (
                Self::Model(..),
                Unknown::Furniture | Unknown::AssumedFurniture | Unknown::Allowance,
            ) => false,
            _ => true,
        }
    }

    /// The fast model whose derivatives stand in for those of a slow one. A model that uses
    /// scattering has to give its own, because no surrogate responds to scattering as it does.
    fn surrogate(self) -> Option<Self> {
        match self {
            Self::Model(model, geometries) if !model.uses_scattering => {
                Some(Self::Model(model.surrogate?, geometries))
            }
            _ => None,
        }
    }

    /// Whether this is a model without a closed form.
    pub(super) fn is_slow(self) -> bool {
        matches!(self, Self::Model(model, _) if model.cost != Cost::ClosedForm)
    }

    pub(super) fn has_slow_jacobian(self) -> bool {
        self.surrogate().unwrap_or(self).is_slow()
    }

    /// The value of each observable in JND, including the fitted offset of its parameter.
    pub(crate) fn values(self, room: &AdjustableRoom, corrections: &Corrections) -> Vec<Value> {
        let (settings, distances_m) = (&room.survey.settings.prediction, &room.distances_m);
        let band_count = room.survey.bands.len();
        let no_values = || vec![Value::default(); observables(band_count).count()];
        let values: Vec<Value> = match self {
            Self::Forecast => {
                let corrected = room.for_forecast(corrections);
                let in_box = corrected.in_equivalent_box();
                let Some(in_box) = in_box.as_deref().and_then(Room::as_box) else {
                    return no_values();
                };
                let of_band = |band| {
                    models::forecast_formula(
                        in_box,
                        band,
                        settings,
                        distances_m,
                        room.shape_effect(band),
                    )
                };
                (0..band_count).flat_map(of_band).collect()
            }
            Self::Model(model, geometries) => {
                let Some(geometry) = &geometries[room.id] else {
                    return no_values();
                };
                let room = room.for_models(corrections);
                let answers = model.run(&room, geometry, settings, Accuracy::Coarse);
                let of_band = |(band, answer)| {
                    let reader = ParameterEvaluator::new(answer, &room, band, settings);
                    Parameter::PREDICTED.map(|parameter| reader.value(parameter, distances_m))
                };
                answers.iter().enumerate().flat_map(of_band).collect()
            }
        };
        let in_jnd = observables(band_count)
            .zip(values)
            .map(|(observable, value)| {
                let offset = corrections.at(Unknown::Offset(observable.parameter), observable.band);
                Value {
                    number: value
                        .usable()
                        .map(|number| observable.parameter.to_jnd(number) + offset),
                    ..value
                }
            });
        in_jnd.collect()
    }

    /// The Jacobian at `corrections`, by one-sided finite differences. `values` are this
    /// predictor's values at that point. The bands do not affect each other, so one evaluation
    /// gives an unknown's derivatives in all of them. A missing value has zero derivatives.
    pub(crate) fn jacobian(
        self,
        room: &AdjustableRoom,
        corrections: &Corrections,
        values: &[Value],
    ) -> Jacobian {
        let band_count = room.survey.bands.len();
        let surrogate_values = self
            .surrogate()
            .map(|surrogate| surrogate.values(room, corrections));
        let predictor = self.surrogate().unwrap_or(self);
        let values = surrogate_values.as_deref().unwrap_or(values);
        let derivatives = |unknown: Unknown| -> Vec<f64> {
            if let Unknown::Offset(parameter) = unknown {
                return observables(band_count)
                    .map(|observable| f64::from(observable.parameter == parameter))
                    .collect();
            }
            let step = difference_step(unknown);
            let mut perturbed = corrections.clone();
            perturbed.add(unknown, &vec![step; band_count]);
            let perturbed_values = predictor.values(room, &perturbed);
            let difference =
                |(after, before): (&Value, &Value)| Some(after.number? - before.number?);
            let pairs = perturbed_values.iter().zip(values);
            pairs
                .map(|pair| difference(pair).unwrap_or(0.0) / step)
                .collect()
        };
        room.unknowns()
            .filter(|&unknown| self.depends_on(unknown))
            .map(|unknown| (unknown, derivatives(unknown)))
            .collect()
    }
}
