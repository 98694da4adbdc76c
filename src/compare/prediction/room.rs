//! The predictions of one room.

use rayon::prelude::*;

use super::diagnostics::diagnostic_tables;
use crate::acoustics::{Parameter, PerParameter, Text, Value};
use crate::calibrate::fit::{AdjustableRoom, Predictor};
use crate::calibrate::{self, Calibration, RoomOnBasis};
use crate::measure::Measured;
use crate::models::{Accuracy, GeometryCache, Model, ModelResult, ParameterEvaluator};
use crate::problem::Problem;
use crate::settings::Basis;
use crate::survey::{RoomId, Survey, SurveyRoom};
use crate::tables::{PredictionRow, Tables};

/// The inputs that all predictions of one room share.
pub(super) struct RoomPrediction<'a> {
    pub(super) survey: &'a Survey,
    pub(super) measured: &'a Measured,
    pub(super) id: RoomId,
    pub(super) geometry: &'a GeometryCache,
}

impl RoomPrediction<'_> {
    fn room(&self) -> &SurveyRoom {
        &self.survey.rooms[self.id]
    }

    pub(super) fn predict(
        &self,
        calibration: &Calibration,
        models: &[&'static Model],
        geometries: &[Option<GeometryCache>],
    ) -> Tables {
        let (survey, room) = (self.survey, self.room());
        let uses_survey_basis = survey.settings.calibration.bases.contains(&Basis::Survey);
        let adjustable = AdjustableRoom::new(survey, self.id, room).filter(|_| uses_survey_basis);
        // On the basis `survey` the coefficients are fitted for each model, so each has a room of
        // its own.
        let fitted: Vec<(RoomOnBasis, &Model)> = models
            .par_iter()
            .filter_map(|&model| {
                let adjustable = adjustable.as_ref()?;
                let predictor = Predictor::Model(model, geometries);
                let for_room = calibration
                    .fit
                    .for_room(survey, room, Some(self.id), predictor);
                Some((for_room.room_on_survey_basis(adjustable)?, model))
            })
            .collect();
        let jobs: Vec<(&RoomOnBasis, &Model)> = calibration.rooms_on_bases[self.id]
            .iter()
            .flat_map(|on_basis| models.iter().map(move |&model| (on_basis, model)))
            .chain(fitted.iter().map(|(on_basis, model)| (on_basis, *model)))
            .collect();
        // Diagnostics are kept for one basis only. A basis that was not fitted to this room's own
        // measurements is preferred, because only that is a true prediction, and then the last in
        // the order of `Basis`.
        let bases = jobs.iter().map(|(on_basis, _)| on_basis.basis);
        let plotted_basis = bases.max_by_key(|basis| (!basis.is_fitted(), *basis));
        let parts = jobs.into_par_iter().map(|(on_basis, model)| {
            let results = model.run(
                &on_basis.room,
                self.geometry,
                &self.survey.settings.prediction,
                Accuracy::Full,
            );
            let diagnostics = if plotted_basis == Some(on_basis.basis) {
                diagnostic_tables(survey, room, on_basis, self.geometry, model, &results)
            } else {
                Tables::default()
            };
            Tables {
                predictions: self.rows(on_basis, model, &results),
                ..diagnostics
            }
        });
        let mut tables: Tables = parts.collect::<Vec<_>>().into_iter().collect();
        if tables.predictions.is_empty() && self.room().inventory.is_some() {
            let message = "the room cannot be predicted, because no basis of this run has absorption \
                           coefficients for all its faces; give every face a material with \
                           coefficients, or measure this room or one that shares its materials";
            tables.problems.push(
                Problem::note(message)
                    .at(&self.room().place)
                    .in_room(&self.room().name),
            );
        }
        tables
    }

    /// One row for each band of the survey. A band that the basis lacks gets no values, and the
    /// flags that say why.
    fn rows(
        &self,
        on_basis: &RoomOnBasis,
        model: &Model,
        results: &[ModelResult],
    ) -> Vec<PredictionRow> {
        let id = Text::from(model.id);
        let rows = self.survey.bands.iter().enumerate().map(|(index, band)| {
            let evaluator = on_basis.band_in_room(index).map(|room_band| {
                ParameterEvaluator::new(
                    &results[room_band],
                    &on_basis.room,
                    room_band,
                    &self.survey.settings.prediction,
                )
            });
            let values = PerParameter::from_fn(|parameter| match &evaluator {
                Some(evaluator) if Parameter::PREDICTED.contains(&parameter) => {
                    let distances_m = calibrate::distances_m(
                        self.room(),
                        &on_basis.room.enclosure,
                        &self.position_distances_m(index, parameter),
                    );
                    evaluator.value(parameter, &distances_m)
                }
                _ => Value {
                    number: None,
                    flags: on_basis.flags[index],
                },
            });
            PredictionRow {
                survey: self.survey.name.clone(),
                room: self.room().name.clone(),
                basis: on_basis.basis,
                model: id.clone(),
                band_hz: band.nominal_hz(),
                edt_s: values[Parameter::Edt].number.into(),
                t20_s: values[Parameter::T20].number.into(),
                t30_s: values[Parameter::T30].number.into(),
                c50_db: values[Parameter::C50].number.into(),
                g_db: values[Parameter::G].number.into(),
                flags: values.0.iter().map(|value| value.flags).collect(),
            }
        });
        rows.collect()
    }

    /// The distance from the source of each position in the measured mean, so that the prediction
    /// can be averaged over the same positions.
    fn position_distances_m(&self, band: usize, parameter: Parameter) -> Vec<Option<f64>> {
        let average = self.measured.rooms[self.id]
            .as_ref()
            .and_then(|room| room.averages[band][parameter].as_ref());
        average.map_or_else(
            || calibrate::position_distances_m(self.room()),
            |average| average.distances_m.clone(),
        )
    }
}
