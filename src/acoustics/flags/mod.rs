//! Flags, which say why a value is doubtful or missing.
//!
//! There is one list for each stage that raises flags. To add a flag, add a line to its stage's
//! list and the same row to `docs/flags.md`; a test checks that the two agree.

mod analysis;
mod definition;
mod measurement;
mod model;
mod set;

pub(crate) use analysis::AnalysisFlag;
pub(crate) use definition::Effect;
pub(crate) use measurement::MeasurementFlag;
pub(crate) use model::ModelFlag;
pub use set::Flags;
