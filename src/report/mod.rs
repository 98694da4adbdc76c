//! A report folder: its tables as files, its plots and its page.
//!
//! Plots and page are made from the tables alone, so [`read`] and [`Folder::redraw`] give them
//! again, byte for byte, without the survey.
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
mod folder;
mod index;
mod materials;
mod names;
mod options;
mod page;
mod plots;
mod print;
mod read;
mod record;
#[cfg(test)]
mod sample;
mod trust;
mod wording;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

pub use cells::printable;
pub use folder::Folder;
pub use options::PlotOptions;
pub use print::{Format, Printable, print};
pub use read::read;
pub use record::Report;
pub(crate) use record::{FORMAT_VERSION, RunRecord, SurveyRecord};
pub use trust::{Leaders, leaders};

use crate::progress::OnProgress;

const RUN_FILE: &str = "run.json";
const PAGE_FILE: &str = "index.html";
const MATERIALS_FILE: &str = "materials.csv";
const PLOTS_FOLDER: &str = "plots";
/// Holds the fitted materials where they cannot go at the top of the folder.
const FITTED_FOLDER: &str = "fitted";

/// Writes the plots, if any are wanted, and the page into `files`, and names what it wrote.
fn draw(
    report: &Report,
    options: Option<&PlotOptions>,
    files: &Path,
    progress: OnProgress,
) -> io::Result<Vec<String>> {
    let index = index::Index::new(report);
    let pictures = options.map(|options| plots::draw(&index, options, files, progress));
    let pictures = pictures.transpose()?.unwrap_or_default();
    let mut page = io::BufWriter::new(File::create(files.join(PAGE_FILE))?);
    page::write(report, &index, &pictures, &mut page)?;
    page.flush()?;

    let mut written = vec![PAGE_FILE.to_owned()];
    for picture in pictures.all() {
        written.push(picture.path.clone());
        if options.is_some_and(|options| options.svg) {
            written.push(picture.path.replace(".png", ".svg"));
        }
    }
    Ok(written)
}
