//! `roomdecay requirements`

use std::io::{self, Write};

use clap::Args;
use roomdecay::RequirementRow;
use roomdecay::report::{self, Format};

use super::options::{Printing, holds_all};
use super::{Console, Failure, Status};

#[derive(Args)]
pub(super) struct Arguments {
    /// List only the rules whose names or rooms hold these words
    #[arg(value_name = "WORD")]
    words: Vec<String>,
    #[command(flatten)]
    printing: Printing,
}

pub(super) fn execute(arguments: &Arguments, console: &Console) -> Result<Status, Failure> {
    let mut rows = roomdecay::requirements();
    rows.retain(|row| holds_all(&[&row.name, &row.aliases, &row.rooms], &arguments.words));
    console.print(|out| match arguments.printing.format {
        Format::Table => rows.iter().try_for_each(|row| describe(row, out)),
        format => report::print(&rows, format, out),
    })?;
    console.say(match rows.is_empty() {
        true => "No rule has that name; run `roomdecay requirements` for the whole list.",
        false => "Write a name in the `requirement` column of rooms.csv, or a limit such as `0.6 s`, `Tmf 0.8 s`, `STI >= 0.6` or `A/V >= 0.25`.",
    });
    Ok(Status::Done)
}

fn describe(row: &RequirementRow, out: &mut dyn Write) -> io::Result<()> {
    let state = if row.occupied {
        "occupied"
    } else {
        "unoccupied"
    };
    writeln!(
        out,
        "{}: {}; {state}\n  {}",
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
