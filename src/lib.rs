//! Room acoustics from a survey folder: what each room measures, which model agrees with it, and
//! what it will be after treatment.
//!
//! [`run`], [`measure()`], [`predict`] and [`advise`] do what the commands of those names do, and
//! return [`tables`]. [`report`] writes, reads and draws a report folder, and [`models`] runs one
//! model on a room built in code. Nothing here prints or exits.
//!
//! ```
//! use roomdecay::{Options, report::Folder};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let output = scratch.path().join("report");
//! let options = Options::default().set("prediction.models", r#"["sabine", "sakuma"]"#);
//! let folder = Folder::prepare(&output)?;
//! let mut report = roomdecay::run(&["data/example-school"], &options, &|_| ())?;
//! for room in &report.tables.room_summary {
//!     println!("{}: {:?} s", room.room, room.t20_mid_s.get());
//! }
//! assert!(!report.tables.has_errors());
//! folder.write(&mut report, None, &|_| ())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The core has items that only the later stages use.
#![cfg_attr(not(feature = "surveys"), allow(dead_code, unused_imports))]

pub mod acoustics;
pub mod models;
pub mod signal;

pub use acoustics::UnknownWord;
pub use acoustics::flags::Flags;

#[cfg(feature = "surveys")]
mod assess;
#[cfg(feature = "surveys")]
pub mod audio;
#[cfg(feature = "surveys")]
mod calibrate;
#[cfg(feature = "surveys")]
pub mod check;
#[cfg(feature = "surveys")]
mod compare;
#[cfg(feature = "surveys")]
mod forecast;
#[cfg(feature = "surveys")]
mod input;
#[cfg(feature = "surveys")]
mod measure;
#[cfg(feature = "surveys")]
mod pipeline;
#[cfg(feature = "surveys")]
mod problem;
#[cfg(feature = "surveys")]
mod progress;
#[cfg(feature = "surveys")]
pub mod report;
#[cfg(feature = "surveys")]
mod settings;
#[cfg(feature = "surveys")]
mod starter;
#[cfg(feature = "surveys")]
pub mod survey;
#[cfg(feature = "surveys")]
pub mod tables;

#[cfg(feature = "surveys")]
pub use self::{
    assess::{RequirementRow, advice::Advice, requirements},
    pipeline::{advise, measure, predict, run},
    problem::{Error, Problem, Severity},
    progress::{OnProgress, Progress},
    report::Report,
    settings::{Basis, Options},
    starter::{Starter, init},
};
