//! The names of the files that people send on: the client's report, its PDF and the workbook.
//!
//! The first release wrote none of them, so a report's folder may hold a file of the user's under
//! one of these names. The report's own file then gets a numbered name, such as `client-2.html`.

use std::fs;
use std::path::Path;

use crate::report::file_names::{CLIENT_PAGE_FILE, CLIENT_PDF_FILE, PAGE_FILE, WORKBOOK_FILE};
use crate::report::pdf::is_unchanged_print;

const MAX_COPIES: u32 = 9;
/// The head of the client's report has this tag.
const GENERATOR_TAG: &str = r#"<meta name="generator" content="roomdecay "#;

/// The names that a document may have, in order of preference.
pub(super) fn possible_names(document: &str) -> impl Iterator<Item = String> {
    let numbered = (2..=MAX_COPIES).map(|copy| document.replacen('.', &format!("-{copy}."), 1));
    std::iter::once(document.to_owned()).chain(numbered)
}

pub(super) fn is_name_of(document: &str, path: &str) -> bool {
    !path.contains('/') && possible_names(document).any(|name| name == path)
}

/// Whether `path` is one of the documents that are written along with the plots.
pub(super) fn is_redrawn(path: &str) -> bool {
    is_name_of(CLIENT_PAGE_FILE, path) || is_name_of(WORKBOOK_FILE, path)
}

/// The documents that roomdecay wrote, in a folder that has lost its manifest. The client's report
/// and its PDF are known by their content, and the workbook by the link to it in `index.html`.
pub(super) fn recognised_in(folder: &Path) -> Vec<String> {
    let content = |name: &str| {
        let path = folder.join(name);
        let is_file = fs::symlink_metadata(&path).is_ok_and(|metadata| metadata.is_file());
        is_file.then(|| fs::read(path).ok()).flatten()
    };
    let has_text = |name: &str, text: &str| {
        content(name).is_some_and(|page| String::from_utf8_lossy(&page).contains(text))
    };
    let pages = possible_names(CLIENT_PAGE_FILE).filter(|name| has_text(name, GENERATOR_TAG));
    let pdfs = possible_names(CLIENT_PDF_FILE)
        .filter(|name| content(name).is_some_and(|pdf| is_unchanged_print(&pdf)));
    let workbooks = possible_names(WORKBOOK_FILE).filter(|name| {
        content(name).is_some() && has_text(PAGE_FILE, &format!(r#"class="file" href="{name}""#))
    });
    pages.chain(pdfs).chain(workbooks).collect()
}
