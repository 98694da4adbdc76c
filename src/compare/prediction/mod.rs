//! Runs every model on every basis of every room.

mod workings;

use rayon::prelude::*;

use crate::acoustics::Text;
use crate::acoustics::{Parameter, PerParameter, Value};
use crate::calibrate::fit::{AdjustableRoom, Predictor};
use crate::calibrate::{self, Calibration, RoomOnBasis};
use crate::measure::Measured;
use crate::models::{self, Answer, Effort, Geometry, Model, ParameterReader};
use crate::problem::{Error, Problem};
use crate::progress::{OnProgress, Ticker};
use crate::settings::Basis;
use crate::survey::{self, RoomId, Survey, SurveyRoom};
use crate::tables::{PredictionRow, Tables};

/// The models that the settings name, in the order of the list; all if they name none.
pub(crate) fn chosen_models(survey: &Survey) -> Result<Vec<&'static Model>, Error> {
    let named: Vec<String> = survey
        .settings
        .prediction
        .models
        .iter()
        .map(|id| id.trim().to_lowercase())
        .collect();
    if let Some(id) = named.iter().find(|id| models::find(id).is_none()) {
        let nearest = survey::nearest(id, models::all().iter().map(|model| model.id));
        let hint = nearest
            .map(|nearest| format!("did you mean `{nearest}`? "))
            .unwrap_or_default();
        return Err(Problem::error(format!(
            "there is no model `{id}`; {hint}`roomdecay models` lists them"
        ))
        .into());
    }
    Ok(models::all()
        .iter()
        .filter(|model| named.is_empty() || named.iter().any(|id| id == model.id))
        .collect())
}

/// All that the predictions of one room share.
struct Site<'a> {
    survey: &'a Survey,
    measured: &'a Measured,
    id: RoomId,
    geometry: &'a Geometry,
}

/// The rows of `predictions.csv`, and the tables that show the models' workings.
pub(crate) fn predict(
    survey: &Survey,
    measured: &Measured,
    calibration: &Calibration,
    models: &[&'static Model],
    geometries: &[Option<Geometry>],
    progress: OnProgress,
) -> Tables {
    let ticker = Ticker::start("predicting", survey.rooms.len(), progress);
    let rooms = geometries.par_iter().enumerate().map(|(id, geometry)| {
        let tables = geometry.as_ref().map(|geometry| {
            Site {
                survey,
                measured,
                id,
                geometry,
            }
            .predict(calibration, models, geometries)
        });
        ticker.tick();
        tables.unwrap_or_default()
    });
    rooms.collect::<Vec<_>>().into_iter().collect()
}

impl Site<'_> {
    fn room(&self) -> &SurveyRoom {
        &self.survey.rooms[self.id]
    }

    fn predict(
        &self,
        calibration: &Calibration,
        models: &[&'static Model],
        geometries: &[Option<Geometry>],
    ) -> Tables {
        let (survey, room) = (self.survey, self.room());
        let wanted = survey.settings.calibration.bases.contains(&Basis::Survey);
        let adjustable = AdjustableRoom::new(survey, self.id, room).filter(|_| wanted);
        let fitted: Vec<(RoomOnBasis, &Model)> = models
            .par_iter()
            .filter_map(|&model| {
                let adjustable = adjustable.as_ref()?;
                let predictor = Predictor::Model(model, geometries);
                let own = calibration
                    .fit
                    .for_room(survey, room, Some(self.id), predictor);
                Some((own.case(adjustable)?, model))
            })
            .collect();
        let jobs: Vec<(&RoomOnBasis, &Model)> = calibration.cases[self.id]
            .iter()
            .flat_map(|case| models.iter().map(move |&model| (case, model)))
            .chain(fitted.iter().map(|(case, model)| (case, *model)))
            .collect();
        // The decays are drawn on the basis that is the best prediction.
        let bases = jobs.iter().map(|(case, _)| case.basis);
        let drawn = bases.max_by_key(|basis| (!basis.is_fitted(), *basis));
        let parts = jobs.into_par_iter().map(|(case, model)| {
            let answers = model.answers(
                &case.room,
                self.geometry,
                &self.survey.settings.prediction,
                Effort::Full,
            );
            let mut tables = Tables {
                predictions: self.rows(case, model, &answers),
                ..Tables::default()
            };
            if drawn == Some(case.basis) {
                self.add_workings(&mut tables, case, model, &answers);
            }
            tables
        });
        let mut tables: Tables = parts.collect::<Vec<_>>().into_iter().collect();
        if tables.predictions.is_empty() && self.room().inventory.is_some() {
            let message = "no basis of this run applies, so no model is run; give every face a material \
                           with coefficients, or measure this room or one that shares its materials";
            tables.problems.push(
                Problem::note(message)
                    .at(&self.room().place)
                    .in_room(&self.room().name),
            );
        }
        tables
    }

    fn rows(&self, case: &RoomOnBasis, model: &Model, answers: &[Answer]) -> Vec<PredictionRow> {
        let id = Text::from(model.id);
        let rows = self.survey.bands.iter().enumerate().map(|(index, band)| {
            let reading = case.band_in_room(index).map(|own| {
                ParameterReader::new(
                    &answers[own],
                    &case.room,
                    own,
                    &self.survey.settings.prediction,
                )
            });
            let values = PerParameter::from_fn(|parameter| match &reading {
                Some(reading) if Parameter::PREDICTED.contains(&parameter) => {
                    let distances_m = calibrate::distances_m(
                        self.room(),
                        &case.room.enclosure,
                        &self.positions_m(index, parameter),
                    );
                    reading.value(parameter, &distances_m)
                }
                _ => Value {
                    number: None,
                    flags: case.flags[index],
                },
            });
            PredictionRow {
                survey: self.survey.name.clone(),
                room: self.room().name.clone(),
                basis: case.basis,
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

    /// The positions that the measured mean is over, so that the prediction is over the same.
    fn positions_m(&self, band: usize, parameter: Parameter) -> Vec<Option<f64>> {
        let average = self.measured.rooms[self.id]
            .as_ref()
            .and_then(|room| room.averages[band][parameter].as_ref());
        average.map_or_else(
            || calibrate::positions_m(self.room()),
            |average| average.distances_m.clone(),
        )
    }
}
