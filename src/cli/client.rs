//! The options for the client's report, which `run` and `plot` share.

use std::path::{Path, PathBuf};

use clap::Args;
use roomdecay::report::{self, Folder};
use roomdecay::{Options, Paper, Report};

use super::console::Console;
use super::options::{keyword_parser, set_if_given};

#[derive(Args)]
#[command(next_help_heading = "The client's report")]
pub(super) struct ClientArgs {
    /// Also print client.html to client.pdf, through an installed Chrome, Edge or Chromium
    #[arg(long)]
    pdf: bool,
    /// The size of the paper [default: letter for a survey in imperial units, else a4]
    #[arg(long, value_name = "SIZE", ignore_case = true, value_parser = keyword_parser(Paper::ALL, Paper::word))]
    paper: Option<Paper>,
    /// The browser for --pdf [default: $ROOMDECAY_BROWSER, else one that is installed]
    #[arg(long, value_name = "FILE")]
    browser: Option<PathBuf>,
}

impl ClientArgs {
    pub(super) fn set_paper(&self, report: &mut Report) {
        if let Some(paper) = self.paper {
            report.set_paper(paper);
        }
    }

    /// Prints the PDF if it was asked for, and returns the lines that name the client's files.
    ///
    /// The rest of the report is written by now, so a failure to print is only a warning.
    pub(super) fn finish(&self, folder: &Path, options: Options, console: &Console) -> Vec<String> {
        let Some(page) = report::client_page(folder) else {
            return Vec::new();
        };
        let mut lines = vec![format!("For the client: {}", page.display())];
        if !self.pdf {
            return lines;
        }
        let browser = (self.browser.as_ref()).map(|path| path.to_string_lossy().into_owned());
        let options = set_if_given(options, "report.browser", browser);
        match Folder::prepare(folder).and_then(|folder| folder.write_pdf(&options)) {
            Ok(pdf) => lines.push(format!("PDF: {}", pdf.display())),
            Err(error) => {
                for problem in error.problems() {
                    console.warn(&format!(
                        "{}; or open {} and print it yourself",
                        problem.message,
                        page.display()
                    ));
                }
            }
        }
        lines
    }
}
