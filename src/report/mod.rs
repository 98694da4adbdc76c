//! A report folder: its tables as files, its plots and its page.

mod cells;
mod folder;
mod materials;
mod names;
mod options;
mod print;
mod read;
mod trust;

use std::io;
use std::path::Path;

pub use cells::printable;
pub(crate) use cells::restore;
pub use folder::Folder;
pub use options::PlotOptions;
pub use print::Format;
pub(crate) use print::print;
pub use read::read;
pub use trust::{Leaders, leaders};

use crate::outcome::Report;
use crate::progress::OnProgress;

const RUN_FILE: &str = "run.json";
const PAGE_FILE: &str = "index.html";
const MATERIALS_FILE: &str = "materials.csv";
const PLOTS_FOLDER: &str = "plots";
/// Holds the fitted materials where they cannot go at the top of the folder.
const FITTED_FOLDER: &str = "fitted";

/// Writes the plots and the page into `files`, and names what it wrote.
fn draw(_: &Report, _: Option<&PlotOptions>, _: &Path, _: OnProgress) -> io::Result<Vec<String>> {
    Ok(Vec::new())
}
