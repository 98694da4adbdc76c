//! Runs the chosen models on every room, once for each basis, which is a source of absorption
//! coefficients.

mod diagnostics;
mod room;

use rayon::prelude::*;

use crate::calibrate::Calibration;
use crate::measure::Measured;
use crate::models::{self, GeometryCache, Model};
use crate::problem::{Error, Problem};
use crate::progress::{OnProgress, ProgressCounter};
use crate::survey::{self, Survey};
use crate::tables::Tables;
use room::RoomPrediction;

/// The models that the settings name, in the order of `models::all`, or every model if they name
/// none.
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

/// The rows of `predictions.csv` and of the tables with the models' diagnostics. `geometries` has
/// an entry for each room, which is `None` if the room's shape is unknown.
pub(crate) fn predict(
    survey: &Survey,
    measured: &Measured,
    calibration: &Calibration,
    models: &[&'static Model],
    geometries: &[Option<GeometryCache>],
    progress: OnProgress,
) -> Tables {
    let counter = ProgressCounter::start("predicting", survey.rooms.len(), progress);
    let rooms = geometries.par_iter().enumerate().map(|(id, geometry)| {
        let tables = geometry.as_ref().map(|geometry| {
            RoomPrediction {
                survey,
                measured,
                id,
                geometry,
            }
            .predict(calibration, models, geometries)
        });
        counter.tick();
        tables.unwrap_or_default()
    });
    rooms.collect::<Vec<_>>().into_iter().collect()
}
