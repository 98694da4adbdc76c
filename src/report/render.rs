//! Draws a report's plots, and then the page that shows them.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::file_names::{PAGE_FILE, WORKBOOK_FILE};
use super::index::ReportIndex;
use super::options::PlotOptions;
use super::record::Report;
use super::{page, plots, workbook};
use crate::progress::OnProgress;

/// Writes the page into `folder`, with the plots unless `options` is `None`. Returns the paths
/// that it wrote, relative to `folder`.
pub(super) fn write_plots_and_page(
    report: &Report,
    options: Option<&PlotOptions>,
    folder: &Path,
    progress: OnProgress,
) -> io::Result<Vec<String>> {
    let index = ReportIndex::new(report);
    let pictures = options.map(|options| plots::draw(&index, options, folder, progress));
    let pictures = pictures.transpose()?.unwrap_or_default();
    let mut page = io::BufWriter::new(File::create(folder.join(PAGE_FILE))?);
    page::write(
        report,
        &index,
        &pictures,
        ["client.html", WORKBOOK_FILE],
        &mut page,
    )?;
    page.flush()?;
    workbook::write(report, &index, &folder.join(WORKBOOK_FILE))?;

    let mut written = vec![PAGE_FILE.to_owned(), WORKBOOK_FILE.to_owned()];
    for picture in pictures.all() {
        written.push(picture.path.clone());
        if options.is_some_and(|options| options.svg) {
            written.push(picture.path.replace(".png", ".svg"));
        }
    }
    Ok(written)
}
