//! `roomdecay materials`

use clap::Args;
use roomdecay::report::Format;
use roomdecay::survey::{CatalogueRow, catalogue};
use roomdecay::tables::Text;

use super::console::Console;
use super::options::{FormatArgs, contains_all_words};
use super::outcome::{Failure, Status};

#[derive(Args)]
pub(super) struct MaterialsArgs {
    /// List only the entries whose names contain these words, with their aliases and sources
    #[arg(value_name = "WORD")]
    words: Vec<String>,
    #[command(flatten)]
    output_format: FormatArgs,
}

pub(super) fn execute(arguments: &MaterialsArgs, console: &Console) -> Result<Status, Failure> {
    let matches =
        |row: &CatalogueRow| contains_all_words(&[&row.name, &row.aliases], &arguments.words);
    let mut rows: Vec<CatalogueRow> = catalogue().into_iter().filter(matches).collect();
    // With its aliases and sources, the whole list would be too wide for a terminal.
    if arguments.output_format.format == Format::Table && arguments.words.is_empty() {
        for row in &mut rows {
            (row.aliases, row.source) = (Text::default(), Text::default());
        }
    }
    arguments.output_format.print(&rows, console)?;
    console.inform(match rows.is_empty() {
        true => "No entry has that name; run `roomdecay materials` for the whole list.",
        false => "For a material the values are absorption coefficients. For an object they are the absorption area of one piece in m², and its scattering area is that at 1000 Hz.",
    });
    Ok(Status::Done)
}
