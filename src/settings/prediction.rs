//! The ranges of the `[prediction]` settings, which the models declare themselves.

use super::Invalid;
use crate::models::PredictionSettings;

impl PredictionSettings {
    pub(super) fn invalid(&self) -> Vec<Invalid> {
        let precision = Some(self.particle_precision_pct);
        let reflections = Some(self.max_reflections as f64);
        [
            Invalid::outside("prediction.particle_precision_pct", precision, 0.01, 10.0),
            Invalid::outside("prediction.max_reflections", reflections, 1e4, 1e11),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}
