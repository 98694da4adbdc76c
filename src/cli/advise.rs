//! `roomdecay advise`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use roomdecay::report::{self, Format, printable};
use roomdecay::tables::{AdviceRow, Aim, Finding};

use super::options::{Printing, Surveying, set_some};
use super::{Console, Failure, Status, paths};

#[derive(Args)]
pub(super) struct Arguments {
    /// A survey folder or workbook
    #[arg(value_parser = paths::parser())]
    survey: PathBuf,
    /// Materials that may go on the ceiling; `none` rules it out [default: the catalogue's porous ceilings]
    #[arg(long, value_name = "MATERIAL")]
    ceiling: Option<Vec<String>>,
    /// Materials that may go on the walls; `none` rules them out [default: its porous wall panel]
    #[arg(long, value_name = "MATERIAL")]
    walls: Option<Vec<String>>,
    /// Materials that may go on the floor [default: none]
    #[arg(long, value_name = "MATERIAL")]
    floor: Option<Vec<String>>,
    /// Write the proposals into the survey's proposals.csv, as variants of their rooms
    #[arg(long)]
    write: bool,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    surveying: Surveying,
}

pub(super) fn execute(arguments: &Arguments, console: &Console) -> Result<Status, Failure> {
    let mut options = arguments.surveying.options();
    for (key, names) in [
        ("advice.ceiling", &arguments.ceiling),
        ("advice.walls", &arguments.walls),
        ("advice.floor", &arguments.floor),
    ] {
        options = set_some(options, key, names.clone());
    }
    let advice = roomdecay::advise(&arguments.survey, &options, &console.progress())?;
    console.print(|out| match arguments.printing.format {
        Format::Table => describe(&advice.rows, out),
        format => report::print(&advice.rows, format, out),
    })?;
    let status = console.problems(&advice.problems, usize::MAX);
    if arguments.write {
        console.say(&match advice.write_proposals()? {
            Some(file) => format!(
                "Wrote {}; `roomdecay run` now forecasts each proposal as a room.",
                file.display()
            ),
            None => "There is no proposal to write.".to_owned(),
        });
    }
    Ok(status)
}

/// The advice as a list to read, room by room.
fn describe(rows: &[AdviceRow], out: &mut dyn Write) -> io::Result<()> {
    for room in rows.chunk_by(|a, b| a.room == b.room) {
        writeln!(
            out,
            "{} ({})",
            printable(&room[0].room),
            printable(&room[0].requirement)
        )?;
        let untreated = room.iter().all(|row| row.finding == Finding::Meets);
        if untreated {
            writeln!(
                out,
                "  No treatment is needed ({})",
                against_limit(&room[0])
            )?;
        }
        for part in room.chunk_by(|a, b| a.aim == b.aim).filter(|_| !untreated) {
            let first = &part[0];
            let aim = if first.aim == Aim::Value {
                "For the forecast value"
            } else {
                "For the bad end of its interval"
            };
            let total_m2 = first.total_area_m2.get().unwrap_or(0.0);
            match first.finding {
                Finding::Meets => writeln!(
                    out,
                    "  {aim}: no treatment is needed ({})",
                    against_limit(first)
                )?,
                Finding::Treat => {
                    writeln!(out, "  {aim}: {total_m2:.1} m² ({})", against_limit(first))?
                }
                Finding::Impossible => writeln!(
                    out,
                    "  {aim}: no treatment is enough; the best, of {total_m2:.1} m², leaves"
                )?,
                _ => writeln!(out, "  {aim}: not assessed ({})", first.flags)?,
            }
            for row in part {
                if let Some((face, area_m2)) = row.face.zip(row.area_m2.get()) {
                    writeln!(
                        out,
                        "    {area_m2:6.1} m²  {face:7}  {}, over {}",
                        printable(&row.material),
                        printable(&row.replaces)
                    )?;
                } else if row.finding == Finding::Impossible {
                    writeln!(out, "    {}", against_limit(row))?;
                }
            }
        }
        if !room[0].flags.is_empty() {
            writeln!(out, "  Flags: {}", room[0].flags)?;
        }
    }
    Ok(())
}

fn against_limit(row: &AdviceRow) -> String {
    match (row.parameter, row.value.get(), row.limit.get()) {
        (Some(parameter), Some(value), Some(limit)) => {
            let unit = format!(" {}", parameter.unit());
            let unit = unit.trim_end();
            let band = row.band_hz.map(|band_hz| format!(" at {band_hz} Hz"));
            let is_met = row.finding != Finding::Impossible;
            let side = if value == limit {
                ""
            } else if (value < limit) == is_met {
                "upper "
            } else {
                "lower "
            };
            format!(
                "{}{} {value:.3}{unit}, {side}limit {limit:.3}{unit}",
                parameter.symbol(),
                band.unwrap_or_default()
            )
        }
        _ => "no limit applies".to_owned(),
    }
}
