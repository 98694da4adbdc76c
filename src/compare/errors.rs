//! The error of each prediction against the room's measured mean.

use crate::acoustics::flags::Flags;
use crate::acoustics::{Parameter, Text};
use crate::measure::Measured;
use crate::problem::Error;
use crate::survey::Survey;
use crate::tables::{ComparisonRow, Number, PredictionRow, RowKeys};

/// One room's measured means in one band.
struct MeasuredMeans<'a> {
    room: &'a Text,
    band_hz: u32,
    /// For each of `Parameter::PREDICTED` that was measured, its mean and the flags that the mean
    /// passes on. The means are rounded as the table shows them, so that a reader who works an
    /// error out from the table gets the same one.
    means: [Option<(Number, Flags)>; Parameter::PREDICTED.len()],
}

/// The rows of `comparison.csv`, in the order of the predictions: one for each predicted parameter
/// that was measured, whether or not the model gave a value for it.
pub(crate) fn comparison(
    survey: &Survey,
    measured: &Measured,
    predictions: &[PredictionRow],
) -> Result<Vec<ComparisonRow>, Error> {
    let measured = measured_means(survey, measured);
    let means_of_predictions = join_on_room_and_band(predictions, &measured)?;
    let mut rows = Vec::with_capacity(predictions.len() * Parameter::PREDICTED.len());
    for (row, measured) in predictions.iter().zip(means_of_predictions) {
        let Some(MeasuredMeans { means, .. }) = measured else {
            continue;
        };
        for (parameter, mean) in Parameter::PREDICTED.into_iter().zip(means) {
            let Some((measured, measured_flags)) = *mean else {
                continue;
            };
            let predicted = row.value(parameter);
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
                flags: row.flags | measured_flags,
            });
        }
    }
    Ok(rows)
}

fn measured_means<'a>(survey: &'a Survey, measured: &Measured) -> Vec<MeasuredMeans<'a>> {
    let mut rows = Vec::new();
    for (room, measured_room) in survey.rooms.iter().zip(&measured.rooms) {
        let by_band = measured_room.iter().flat_map(|room| &room.averages);
        for (band, averages) in survey.bands.iter().zip(by_band) {
            rows.push(MeasuredMeans {
                room: &room.name,
                band_hz: band.nominal_hz(),
                means: Parameter::PREDICTED.map(|parameter| {
                    let average = averages[parameter].as_ref()?;
                    Some((average.mean.into(), average.flags.passed_on()))
                }),
            });
        }
    }
    rows
}

/// For each prediction, the means of its room and band, if the room was measured.
fn join_on_room_and_band<'a>(
    predictions: &[PredictionRow],
    measured: &'a [MeasuredMeans<'a>],
) -> Result<Vec<Option<&'a MeasuredMeans<'a>>>, Error> {
    let keys = (predictions.iter().map(|row| (&row.room, row.band_hz)))
        .chain(measured.iter().map(|row| (row.room, row.band_hz)));
    let joined = RowKeys::by(keys.clone().map(|(room, _)| room))
        .then_by(keys.map(|(_, band_hz)| band_hz))
        .join(predictions.len())?;
    let mut means_of_predictions = vec![None; predictions.len()];
    for (prediction_rows, mut measured_rows) in joined.iter() {
        let means = measured_rows.next().map(|row| &measured[row]);
        prediction_rows.for_each(|row| means_of_predictions[row] = means);
    }
    Ok(means_of_predictions)
}
