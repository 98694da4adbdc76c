//! The allowed ranges of the `[prediction]` settings.
//!
//! The struct itself is declared in `models`, which must build without this module.

use super::validation::Validation;
use crate::models::PredictionSettings;

impl PredictionSettings {
    pub(super) fn validate(&self, validation: &mut Validation) {
        let precision_pct = Some(self.particle_precision_pct);
        validation.check_range(
            "prediction.particle_precision_pct",
            precision_pct,
            0.01..=10.0,
        );
        let reflections = Some(self.max_reflections as f64);
        validation.check_range("prediction.max_reflections", reflections, 1e4..=1e11);
    }
}
