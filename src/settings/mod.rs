//! Every setting, as `survey.toml` and `--config` files spell them.
//!
//! Each section of such a file is a struct with its defaults and a `validate` method. `sections`
//! gathers them into `Settings`, and `layers` fills that from files and options. A new key must
//! also be explained in `configs/default.toml`, which is the users' reference; a test checks that.

mod air;
mod bands;
mod calibration;
mod check;
mod layers;
mod measurement;
mod prediction;
mod project;
mod requirements;
mod sections;
mod survey;
mod toml_repair;
mod validation;

pub use calibration::Basis;
pub(crate) use calibration::{CalibrationSettings, CoefficientFormula};
pub(crate) use check::CheckSettings;
pub use layers::Options;
pub(crate) use measurement::{BandLevels, StrengthSettings};
pub use project::Paper;
pub(crate) use project::ProjectSettings;
pub(crate) use requirements::{AdviceSettings, LimitSettings};
pub(crate) use sections::Settings;
pub(crate) use survey::{SurveySettings, Units};
