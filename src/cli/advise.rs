//! `roomdecay advise`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use roomdecay::report::printable;
use roomdecay::tables::{AdviceFinding, AdviceRow, Aim};

use super::console::Console;
use super::options::{FormatArgs, SurveyArgs, set_if_given};
use super::outcome::{Failure, Status};
use super::paths;

#[derive(Args)]
pub(super) struct AdviseArgs {
    /// A survey folder or workbook
    #[arg(value_parser = paths::parser())]
    survey: PathBuf,
    /// A material that may go on the ceiling; repeat for more, or give `none` [default: a porous ceiling and two wooden linings]
    #[arg(long, value_name = "MATERIAL")]
    ceiling: Option<Vec<String>>,
    /// A material that may go on the walls; repeat for more, or give `none` [default: two porous panels and thin plywood]
    #[arg(long, value_name = "MATERIAL")]
    walls: Option<Vec<String>>,
    /// A material that may go on the floor; repeat for more [default: none]
    #[arg(long, value_name = "MATERIAL")]
    floor: Option<Vec<String>>,
    /// Write the proposals into the survey's proposals.csv, as variants of their rooms
    #[arg(long)]
    write: bool,
    #[command(flatten)]
    output_format: FormatArgs,
    #[command(flatten)]
    survey_options: SurveyArgs,
}

pub(super) fn execute(arguments: &AdviseArgs, console: &Console) -> Result<Status, Failure> {
    let mut options = arguments.survey_options.options();
    for (key, names) in [
        ("advice.ceiling", &arguments.ceiling),
        ("advice.walls", &arguments.walls),
        ("advice.floor", &arguments.floor),
    ] {
        options = set_if_given(options, key, names.clone());
    }
    let advice = roomdecay::advise(&arguments.survey, &options, &console.progress())?;
    arguments
        .output_format
        .print_or_describe(&advice.rows, console, |out| {
            let mut rooms = advice.rows.chunk_by(|a, b| a.room == b.room);
            rooms.try_for_each(|rows| describe_room(rows, out))
        })?;
    let status = console.report_problems(&advice.problems);
    if arguments.write {
        console.inform(&match advice.write_proposals()? {
            Some(file) => format!(
                "Wrote {}; `roomdecay run` now forecasts each proposal as a room.",
                file.display()
            ),
            None => "There is no proposal to write.".to_owned(),
        });
    }
    Ok(status)
}

/// Writes the advice for one room, from all its rows.
fn describe_room(rows: &[AdviceRow], out: &mut dyn Write) -> io::Result<()> {
    let first = &rows[0];
    writeln!(
        out,
        "{} ({})",
        printable(&first.room),
        printable(&first.requirement)
    )?;
    if rows.iter().all(|row| row.finding == AdviceFinding::Meets) {
        writeln!(out, "  No treatment is needed ({})", value_and_limit(first))?;
    } else {
        for proposal in rows.chunk_by(|a, b| a.aim == b.aim) {
            describe_proposal(proposal, out)?;
        }
    }
    if !first.flags.is_empty() {
        writeln!(out, "  Flags: {}", first.flags)?;
    }
    Ok(())
}

/// Writes the proposal for one aim: its total area, and then each material on each face.
fn describe_proposal(rows: &[AdviceRow], out: &mut dyn Write) -> io::Result<()> {
    let first = &rows[0];
    let aim = if first.aim == Aim::Value {
        "For the forecast value"
    } else {
        "Cautiously, for the more reverberant end of the forecast's interval"
    };
    let total_m2 = first.total_area_m2.get().unwrap_or(0.0);
    let outcome = match first.finding {
        AdviceFinding::Meets => format!("no treatment is needed ({})", value_and_limit(first)),
        AdviceFinding::Treat => format!("{total_m2:.1} m² ({})", value_and_limit(first)),
        AdviceFinding::Impossible => {
            format!(
                "no treatment is enough; the best one, of {total_m2:.1} m², misses these limits"
            )
        }
        _ => format!("not assessed ({})", first.flags),
    };
    writeln!(out, "  {aim}: {outcome}")?;
    for row in rows {
        if let Some((face, area_m2)) = row.face.zip(row.area_m2.get()) {
            writeln!(
                out,
                "    {area_m2:6.1} m²  {face:7}  {}, over {}",
                printable(&row.material),
                printable(&row.replaces)
            )?;
        } else if row.finding == AdviceFinding::Impossible {
            writeln!(out, "    {}", value_and_limit(row))?;
        }
    }
    Ok(())
}

/// The value that is closest to its limit or misses it, such as `T20 at 500 Hz 0.799 s, upper limit 0.800 s`.
fn value_and_limit(row: &AdviceRow) -> String {
    match (row.parameter, row.value.get(), row.limit.get()) {
        (Some(parameter), Some(value), Some(limit)) => {
            let unit = format!(" {}", parameter.unit());
            let unit = unit.trim_end();
            let band = row.band_hz.map(|band_hz| format!(" at {band_hz} Hz"));
            // The row does not say which kind of limit it has. A limit that is met from below, or
            // missed from above, is an upper one.
            let is_met = row.finding != AdviceFinding::Impossible;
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
