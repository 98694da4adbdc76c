//! `roomdecay models`

use std::io::{self, Write};

use clap::Args;
use clap::builder::PossibleValuesParser;
use roomdecay::models::{self, Description, Model};
use roomdecay::report::{self, Format};

use super::options::Printing;
use super::{Console, Failure, Status};

/// The letters in a line of the readable form, after its label.
const LINE_LETTERS: usize = 68;

#[derive(Args)]
pub(super) struct Arguments {
    /// Describe only these models [default: all]
    #[arg(value_name = "MODEL", value_delimiter = ',', hide_possible_values = true, value_parser = PossibleValuesParser::new(models::all().iter().map(|model| model.id)))]
    ids: Vec<String>,
    #[command(flatten)]
    printing: Printing,
}

pub(super) fn execute(arguments: &Arguments, console: &Console) -> Result<Status, Failure> {
    let wanted =
        |model: &&Model| arguments.ids.is_empty() || arguments.ids.iter().any(|id| id == model.id);
    let rows: Vec<Description> = models::all()
        .iter()
        .filter(wanted)
        .map(Model::description)
        .collect();
    console.print(|out| match arguments.printing.format {
        // Sentences side by side would make a table five screens wide.
        Format::Table => rows.iter().try_for_each(|row| paragraph(row, out)),
        format => report::print(&rows, format, out),
    })?;
    Ok(Status::Done)
}

fn paragraph(row: &Description, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{} ({})", row.id, row.family)?;
    for (label, text) in [
        ("source", &row.source),
        ("assumes", &row.assumes),
        ("needs", &row.needs),
        ("limits", &row.limits),
        ("departs", &row.departs),
    ] {
        let mut letters = 0;
        write!(out, "  {label:8}")?;
        for word in text.split(' ') {
            let length = 1 + word.chars().count();
            if letters + length > LINE_LETTERS {
                write!(out, "\n{:10}", "")?;
                letters = 0;
            }
            write!(out, " {word}")?;
            letters += length;
        }
        writeln!(out)?;
    }
    writeln!(out)
}
