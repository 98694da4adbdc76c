//! Measures audio files with [`crate::signal`], gives them their strength G, and averages each room.
//!
//! `whole_survey` and `loose_files` make a `job` of each response, and `batch` runs the jobs in
//! parallel. `recording` reads a file a few channels at a time, `file` measures them, and
//! `strength` compares their levels with a reference. `room` and `statistics` then average the
//! positions, and `rows` fills the tables.

mod batch;
mod data;
mod file;
mod flag_problems;
mod inspection;
mod job;
mod loose_files;
mod plotted_decay;
mod positions;
mod recording;
mod room;
mod rows;
mod save;
mod statistics;
mod strength;
mod sweep_problems;
mod whole_survey;

pub(crate) use data::{Average, Measured, MeasuredRoom};
pub(crate) use file::MeasuredFile;
pub(crate) use inspection::Inspector;
pub(crate) use loose_files::files;
pub(crate) use whole_survey::survey;
