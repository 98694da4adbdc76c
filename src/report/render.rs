//! Draws a report's plots, the page that shows them, and the client's report.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::file_names::{CLIENT_PAGE_FILE, PAGE_FILE, WORKBOOK_FILE};
use super::index::ReportIndex;
use super::options::PlotOptions;
use super::record::Report;
use super::{client, page, plots, workbook};
use crate::progress::OnProgress;

/// Writes the pages into `folder`, with the plots unless `options` is `None`. Returns the paths
/// that it wrote, relative to `folder`.
///
/// `free_name` turns a document's usual name into one that no file of the user's has.
pub(super) fn write_plots_and_page(
    report: &Report,
    options: Option<&PlotOptions>,
    folder: &Path,
    free_name: &dyn Fn(&str) -> String,
    progress: OnProgress,
) -> io::Result<Vec<String>> {
    let index = ReportIndex::new(report);
    let pictures = options.map(|options| plots::draw(&index, options, folder, progress));
    let pictures = pictures.transpose()?.unwrap_or_default();
    let [client_file, workbook_file] = [CLIENT_PAGE_FILE, WORKBOOK_FILE].map(free_name);
    let mut page = io::BufWriter::new(File::create(folder.join(PAGE_FILE))?);
    page::write(
        report,
        &index,
        &pictures,
        [&client_file, &workbook_file],
        &mut page,
    )?;
    page.flush()?;
    workbook::write(report, &index, &folder.join(&workbook_file))?;

    let client_page = client::page(report, &index, options.is_some())?;
    fs::write(folder.join(&client_file), client_page)?;

    let mut written = vec![PAGE_FILE.to_owned(), client_file, workbook_file];
    for picture in pictures.all() {
        written.push(picture.path.clone());
        if options.is_some_and(|options| options.svg) {
            written.push(picture.path.replace(".png", ".svg"));
        }
    }
    Ok(written)
}
