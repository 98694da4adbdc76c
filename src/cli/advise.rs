//! `roomdecay advise`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use roomdecay::report::printable;
use roomdecay::tables::{AdviceAction, AdviceFinding, AdviceRow, Aim, Number};

use super::console::Console;
use super::options::{FormatArgs, SurveyArgs, set_if_given};
use super::outcome::{Failure, Status};
use super::paths;

#[derive(Args)]
pub(super) struct AdviseArgs {
    /// A survey folder or workbook
    #[arg(value_parser = paths::parser())]
    survey: PathBuf,
    /// A material that may go on the ceiling; repeat for more, or give `none` [default: four usual products, and yours that have a price]
    #[arg(long, value_name = "MATERIAL")]
    ceiling: Option<Vec<String>>,
    /// A material that may go on the walls; repeat for more, or give `none` [default: four usual products, and yours that have a price]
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
    for proposal in rows.chunk_by(|a, b| a.aim == b.aim) {
        // The cautious proposal is worth a mention only if it is a treatment, or if it is the
        // first that cannot be had.
        let is_news = match proposal[0].finding {
            AdviceFinding::Treat => true,
            AdviceFinding::Impossible => first.finding != AdviceFinding::Impossible,
            _ => false,
        };
        if proposal[0].aim != Aim::Cautious || is_news {
            describe_proposal(proposal, out)?;
        }
    }
    if !first.flags.is_empty() {
        writeln!(out, "  Flags: {}", first.flags)?;
    }
    writeln!(out)
}

/// Writes one proposal: what it achieves, and then each of its patches.
fn describe_proposal(rows: &[AdviceRow], out: &mut dyn Write) -> io::Result<()> {
    let first = &rows[0];
    let name = match first.aim {
        Aim::Value => "Advised",
        Aim::FirstAlternative => "Alternative 1",
        Aim::SecondAlternative => "Alternative 2",
        _ => "Cautious, for the more reverberant end of the forecast's interval",
    };
    let total_m2 = first.total_area_m2.get().unwrap_or(0.0);
    match first.finding {
        AdviceFinding::Meets if first.outcome.is_empty() => writeln!(out, "  No limit applies."),
        AdviceFinding::Meets => writeln!(out, "  No treatment is needed: it {}.", first.outcome),
        AdviceFinding::Treat => {
            let price = price_in_words(first.total_price, first);
            let area = (total_m2 > 0.0).then(|| format!(" {total_m2:.1} m²"));
            writeln!(out, "  {name}:{}{price}", area.unwrap_or_default())?;
            for row in rows {
                writeln!(out, "    {}", patch_in_words(row))?;
            }
            writeln!(out, "    The room then {}.", first.outcome)
        }
        AdviceFinding::Impossible if first.aim == Aim::Cautious => writeln!(
            out,
            "  There is no cautious proposal, since the forecast's interval is too wide for these limits."
        ),
        AdviceFinding::Impossible => {
            writeln!(
                out,
                "  No treatment is enough. The best one, of {total_m2:.1} m², misses these limits:"
            )?;
            for row in rows {
                writeln!(out, "    {}", value_and_limit(row))?;
            }
            writeln!(
                out,
                "    Name other materials with --ceiling and --walls, or raise advice.wall_share."
            )
        }
        _ => writeln!(out, "  Not assessed, since a value or a limit is missing."),
    }
}

/// One line of an order, such as `back   7.2 m²  class A wall panel, over brick: 10 of 1200 × 600 mm`.
fn patch_in_words(row: &AdviceRow) -> String {
    let (material, replaces) = (printable(&row.material), printable(&row.replaces));
    let count = row.count.get().unwrap_or(0.0);
    let Some((face, area_m2)) = row.face.zip(row.area_m2.get()) else {
        return format!("take out {count} × {replaces}");
    };
    let work = match row.action {
        Some(AdviceAction::Remove) => format!("take out {replaces}"),
        Some(AdviceAction::Exchange) => format!("exchange {replaces} for {material}"),
        _ if replaces == "unknown" => material.to_string(),
        _ => format!("{material}, over {replaces}"),
    };
    let modules = match (row.module_length_m.get(), row.module_width_m.get()) {
        (Some(length_m), Some(width_m)) => {
            format!(
                ": {count} of {:.0} × {:.0} mm",
                1e3 * length_m,
                1e3 * width_m
            )
        }
        _ => String::new(),
    };
    let price = price_in_words(row.price, row);
    format!("{face:7} {area_m2:6.1} m²  {work}{modules}{price}")
}

/// A price as the end of a list, such as `, for 1250 €`; empty if there is none.
fn price_in_words(price: Number, row: &AdviceRow) -> String {
    let in_words = |price: f64| format!(", for {price:.0} {}", printable(&row.currency));
    price
        .get()
        .map(in_words)
        .unwrap_or_default()
        .trim_end()
        .to_owned()
}

/// The value that misses its limit, such as `T20 at 125 Hz 0.912 s, upper limit 0.800 s`.
fn value_and_limit(row: &AdviceRow) -> String {
    let (Some(parameter), Some(value), Some(limit)) =
        (row.parameter, row.value.get(), row.limit.get())
    else {
        return String::new();
    };
    let unit = format!(" {}", parameter.unit());
    let unit = unit.trim_end();
    let band = row.band_hz.map(|band_hz| format!(" at {band_hz} Hz"));
    let side = if value > limit { "upper" } else { "lower" };
    format!(
        "{}{} {value:.3}{unit}, {side} limit {limit:.3}{unit}",
        parameter.symbol(),
        band.unwrap_or_default()
    )
}
