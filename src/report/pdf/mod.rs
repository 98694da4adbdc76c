//! Prints the client's report to a PDF, through a browser that is installed.

mod browser;
mod printing;

pub(super) use self::browser::find_browser;
pub(super) use self::printing::{is_unchanged_print, print_page};
