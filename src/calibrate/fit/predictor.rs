//! The function f that is fitted: the forecast's formula, or one of the papers' models.

use super::observable::observables;
use super::room::AdjustableRoom;
use super::unknown::{Corrections, Jacobian, Unknown};
use crate::acoustics::{BoxRoom, Parameter, Value};
use crate::models::{self, Cost, Effort, Geometry, Model, ParameterReader};

/// What predicts a room's values.
#[derive(Clone, Copy)]
pub(crate) enum Predictor<'a> {
    /// The forecast's formula, on the room with its allowance and its furnishing.
    Forecast,
    /// A model as its paper has it, with the geometry of each of the survey's rooms.
    Model(&'static Model, &'a [Option<Geometry>]),
}

/// The step of the finite difference against an unknown. It is wide enough to ride over a
/// numerical model's small jumps, and downward for absorption, which may be at its upper bound.
fn step(unknown: Unknown) -> f64 {
    match unknown {
        Unknown::Scattering => 0.2,
        Unknown::Allowance => 0.002,
        _ => -0.05,
    }
}

impl Predictor<'_> {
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

    /// The predictor whose derivatives are used: a slow model's quick proxy, unless the model
    /// heeds scattering, which no proxy gets right.
    fn for_derivatives(self) -> Self {
        match self {
            Self::Model(model, geometries) if !model.uses_scattering => {
                Self::Model(model.proxy.unwrap_or(model), geometries)
            }
            _ => self,
        }
    }

    pub(super) fn has_costly_derivatives(self) -> bool {
        matches!(self.for_derivatives(), Self::Model(model, _) if model.cost != Cost::Closed)
    }

    /// The value of each observable in JND, with the offsets.
    pub(crate) fn values(self, room: &AdjustableRoom, corrections: &Corrections) -> Vec<Value> {
        let (settings, distances_m) = (&room.survey.settings.prediction, &room.distances_m);
        let bands = room.survey.bands.len();
        let values: Vec<Value> = match self {
            Self::Forecast => {
                let (shape, room) = (room.shape, &room.for_forecast(corrections));
                let of_band = |band| {
                    models::forecast_formula(BoxRoom { room, shape }, band, settings, distances_m)
                };
                (0..bands).flat_map(of_band).collect()
            }
            Self::Model(model, geometries) => {
                let Some(geometry) = &geometries[room.id] else {
                    return vec![Value::default(); observables(bands).count()];
                };
                let room = room.for_models(corrections);
                let answers = model.answers(&room, geometry, settings, Effort::Draft);
                let of_band = |(band, answer)| {
                    let reading = ParameterReader::new(answer, &room, band, settings);
                    Parameter::PREDICTED.map(|parameter| reading.value(parameter, distances_m))
                };
                answers.iter().enumerate().flat_map(of_band).collect()
            }
        };
        let in_jnd = observables(bands).zip(values).map(|(observable, value)| {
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

    /// The derivatives of `values` by finite differences. Bands do not affect each other, so one
    /// evaluation gives an unknown's derivatives in all of them.
    pub(crate) fn jacobian(self, room: &AdjustableRoom, corrections: &Corrections) -> Jacobian {
        let (predictor, bands) = (self.for_derivatives(), room.survey.bands.len());
        let values = predictor.values(room, corrections);
        let derivatives = |varied: Unknown| -> Vec<f64> {
            if let Unknown::Offset(parameter) = varied {
                return observables(bands)
                    .map(|observable| f64::from(observable.parameter == parameter))
                    .collect();
            }
            let mut moved = corrections.clone();
            moved.add(varied, &vec![step(varied); bands]);
            let stepped = predictor.values(room, &moved);
            let difference =
                |(after, before): (&Value, &Value)| Some(after.number? - before.number?);
            let pairs = stepped.iter().zip(&values);
            pairs
                .map(|pair| difference(pair).unwrap_or(0.0) / step(varied))
                .collect()
        };
        room.unknowns()
            .filter(|&unknown| self.depends_on(unknown))
            .map(|unknown| (unknown, derivatives(unknown)))
            .collect()
    }
}
