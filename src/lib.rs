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

pub mod acoustics;
pub mod audio;
mod calibrate;
mod cell;
pub mod check;
mod compare;
mod flags;
mod forecast;
mod input;
mod measure;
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

pub use compare::{RequirementRow, requirements};
pub use flags::Flags;
pub use outcome::{Advice, Report};
pub use pipeline::{advise, measure, predict, run};
pub use problem::{Error, Problem, Severity};
pub use progress::{OnProgress, Progress};
pub use settings::{Basis, Options};
pub use starter::{Starter, init};
pub use words::UnknownWord;
