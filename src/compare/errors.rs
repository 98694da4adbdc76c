//! Each prediction against the measured mean.

use std::collections::BTreeMap;

use crate::acoustics::Parameter;
use crate::measure::Measured;
use crate::survey::Survey;
use crate::tables::Number;
use crate::tables::{ComparisonRow, PredictionRow};

/// A row for each predicted parameter that is measured, whether or not the model has an answer.
pub(crate) fn comparison(
    survey: &Survey,
    measured: &Measured,
    predictions: &[PredictionRow],
) -> Vec<ComparisonRow> {
    let rooms = survey.rooms.iter().zip(&measured.rooms);
    let by_name: BTreeMap<_, _> = rooms
        .filter_map(|(room, own)| Some((&room.name, own.as_ref()?)))
        .collect();
    let mut rows = Vec::with_capacity(predictions.len() * Parameter::PREDICTED.len());
    for row in predictions {
        let band = survey
            .bands
            .iter()
            .position(|band| band.nominal_hz() == row.band_hz);
        let Some((room, band)) = by_name.get(&row.room).zip(band) else {
            continue;
        };
        let predicted = [row.edt_s, row.t20_s, row.t30_s, row.c50_db, row.g_db];
        for (parameter, predicted) in Parameter::PREDICTED.into_iter().zip(predicted) {
            let Some(average) = &room.averages[band][parameter] else {
                continue;
            };
            // From the rounded values, so that a reader of the table gets the same error.
            let measured = Number::from(average.mean);
            let error = predicted
                .get()
                .zip(measured.get())
                .map(|(predicted, measured)| parameter.error(predicted, measured));
            rows.push(ComparisonRow {
                survey: row.survey.clone(),
                room: row.room.clone(),
                basis: row.basis,
                model: row.model.clone(),
                band_hz: row.band_hz,
                parameter,
                measured,
                predicted,
                error: error.into(),
                error_jnd: error.map(|error| error / parameter.jnd()).into(),
                fitted: row.basis.is_fitted(),
                flags: row.flags | average.flags.passed_on(),
            });
        }
    }
    rows
}
