//! The names in a report folder, other than those of the tables. Each row type names its own table.

pub(super) const RUN_FILE: &str = "run.json";
pub(super) const PAGE_FILE: &str = "index.html";
pub(super) const CLIENT_PAGE_FILE: &str = "client.html";
pub(super) const CLIENT_PDF_FILE: &str = "client.pdf";
pub(super) const WORKBOOK_FILE: &str = "results.xlsx";
pub(super) const MATERIALS_FILE: &str = "materials.csv";
pub(super) const PLOTS_FOLDER: &str = "plots";
/// Holds each survey's fitted materials when `MATERIALS_FILE` cannot go at the top of the folder.
pub(super) const FITTED_FOLDER: &str = "fitted";
/// Holds the pages and pictures of an inspection. A survey's report never has this folder.
pub(super) const PAGES_FOLDER: &str = "pages";
