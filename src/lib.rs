//! Room acoustics from a survey folder: measure, compare models, forecast.

pub mod acoustics;
pub mod audio;
mod calibrate;
mod cell;
pub mod check;
mod compare;
mod flags;
mod input;
pub mod measure;
pub mod models;
mod outcome;
mod pipeline;
mod prediction;
mod problem;
mod progress;
pub mod report;
mod settings;
mod starter;
pub mod survey;
pub mod tables;
mod words;

pub use flags::Flags;
pub use outcome::{Advice, Report};
pub use pipeline::{advise, measure, predict, run};
pub use problem::{Error, Problem, Severity};
pub use progress::{OnProgress, Progress};
pub use settings::{Basis, Options};
pub use starter::{Starter, init};
pub use words::UnknownWord;
