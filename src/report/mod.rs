//! Writes and reads a report folder, which holds CSV tables, plots, the engineer's page and the
//! client's report.
//!
//! The plots and the pages are made from the tables alone. So [`read`] followed by
//! [`Folder::redraw`] reproduces them byte for byte, without the survey.
//!
//! ```no_run
//! use std::path::Path;
//!
//! use roomdecay::report::{self, Folder, PlotOptions};
//!
//! let path = Path::new("reports/school");
//! let report = report::read(path)?;
//! let mut options = PlotOptions::default();
//! options.svg = true;
//! Folder::prepare(path)?.redraw(&report, &options, &|_| {})?;
//! # Ok::<(), roomdecay::Error>(())
//! ```

mod canvas;
mod cells;
mod client;
mod file_names;
mod flag_key;
mod folder;
mod index;
mod inspection;
mod logo;
mod materials;
mod mid_band;
mod options;
mod page;
mod pdf;
mod plots;
mod print;
mod read;
mod record;
mod render;
#[cfg(test)]
mod sample;
mod seats;
mod slug;
mod stored;
mod trust;
mod verdict_summary;
mod wording;
mod workbook;

pub use cells::printable;
pub use folder::{Folder, client_page};
pub(crate) use inspection::write_inspection;
pub(crate) use logo::Logo;
pub use options::PlotOptions;
pub use print::{Format, Printable, print};
pub use read::read;
pub use record::Report;
pub(crate) use record::{FORMAT_VERSION, RunRecord, SurveyRecord};
pub use seats::seat_summary;
pub use trust::{Leaders, leaders};
pub use verdict_summary::verdict_summary;
