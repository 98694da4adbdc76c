//! The names of the files that people send on: the client's report, its PDF and the workbook.
//!
//! The first release wrote none of them, so a report's folder may hold a file of the user's under
//! one of these names. The report's own file then gets a numbered name, such as `client-2.html`.

use std::fs;
use std::path::Path;

use crate::report::file_names::{CLIENT_PAGE_FILE, CLIENT_PDF_FILE, WORKBOOK_FILE};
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

/// The documents in a folder that show by their content that roomdecay wrote them.
pub(super) fn recognised_in(folder: &Path) -> impl Iterator<Item = String> {
    let satisfies = move |name: &str, test: fn(&[u8]) -> bool| {
        let path = folder.join(name);
        fs::symlink_metadata(&path).is_ok_and(|metadata| metadata.is_file())
            && fs::read(path).is_ok_and(|bytes| test(&bytes))
    };
    let is_own_page = |page: &[u8]| String::from_utf8_lossy(page).contains(GENERATOR_TAG);
    let pages = possible_names(CLIENT_PAGE_FILE).filter(move |name| satisfies(name, is_own_page));
    let pdfs = possible_names(CLIENT_PDF_FILE);
    pages.chain(pdfs.filter(move |name| satisfies(name, is_unchanged_print)))
}
