//! `roomdecay requirements`

use std::io::{self, Write};

use clap::Args;
use roomdecay::RequirementRow;

use super::console::Console;
use super::options::{FormatArgs, contains_all_words};
use super::outcome::{Failure, Status};

#[derive(Args)]
pub(super) struct RequirementsArgs {
    /// List only the requirements whose name or kind of room contains these words
    #[arg(value_name = "WORD")]
    words: Vec<String>,
    #[command(flatten)]
    output_format: FormatArgs,
}

pub(super) fn execute(arguments: &RequirementsArgs, console: &Console) -> Result<Status, Failure> {
    let mut rows = roomdecay::requirements();
    rows.retain(|row| contains_all_words(&[&row.name, &row.aliases, &row.rooms], &arguments.words));
    arguments
        .output_format
        .print_or_describe(&rows, console, |out| {
            rows.iter().try_for_each(|row| describe(row, out))
        })?;
    console.inform(match rows.is_empty() {
        true => "No requirement has that name; run `roomdecay requirements` for the whole list.",
        false => "In the `requirement` column of rooms.csv, write one of these names, or a limit such as `0.6 s`, `Tmf 0.8 s`, `STI >= 0.6` or `A/V >= 0.25`.",
    });
    Ok(Status::Done)
}

fn describe(row: &RequirementRow, out: &mut dyn Write) -> io::Result<()> {
    let occupancy = if row.occupied {
        "occupied"
    } else {
        "unoccupied"
    };
    writeln!(
        out,
        "{}: {}; {occupancy}\n  {}",
        row.name, row.rooms, row.limits
    )?;
    let aliases = row.aliases.replace(';', ", ");
    for (label, text) in [
        ("Unconfirmed", &*row.unconfirmed),
        ("Edition", &row.edition),
        ("Also called", &aliases),
        ("Source", &row.source),
    ] {
        if !text.is_empty() {
            writeln!(out, "  {label}: {text}")?;
        }
    }
    writeln!(out)
}
