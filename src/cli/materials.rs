//! `roomdecay materials`

use clap::Args;
use roomdecay::report::{self, Format};
use roomdecay::survey::{CatalogueRow, catalogue};
use roomdecay::tables::Text;

use super::options::{Printing, holds_all};
use super::{Console, Failure, Status};

#[derive(Args)]
pub(super) struct Arguments {
    /// List only the entries whose names hold these words, with their other names and sources
    #[arg(value_name = "WORD")]
    words: Vec<String>,
    #[command(flatten)]
    printing: Printing,
}

pub(super) fn execute(arguments: &Arguments, console: &Console) -> Result<Status, Failure> {
    let matches = |row: &CatalogueRow| holds_all(&[&row.name, &row.aliases], &arguments.words);
    let mut rows: Vec<CatalogueRow> = catalogue().into_iter().filter(matches).collect();
    // With them the whole list would be too wide for a terminal.
    if arguments.printing.format == Format::Table && arguments.words.is_empty() {
        for row in &mut rows {
            (row.aliases, row.source) = (Text::default(), Text::default());
        }
    }
    console.print(|out| report::print(&rows, arguments.printing.format, out))?;
    console.say(match rows.is_empty() {
        true => "No entry has that name; run `roomdecay materials` for the whole list.",
        false => "Materials show absorption coefficients; objects show the absorption area of one, and its scattering area at 1000 Hz, in m².",
    });
    Ok(Status::Done)
}
