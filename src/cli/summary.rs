//! What `roomdecay run` prints when it ends.

use std::io::{self, Write};
use std::path::Path;

use roomdecay::report::{self, Format, printable};
use roomdecay::tables::Tables;
use roomdecay::{Basis, Severity};

/// The number of best models that the summary names.
const LEADERS_SHOWN: usize = 3;

pub(super) fn write_summary(tables: &Tables, folder: &Path, out: &mut dyn Write) -> io::Result<()> {
    report::print(&tables.overview(), Format::Table, out)?;
    writeln!(out)?;
    if let Some(summary) = report::verdict_summary(tables) {
        writeln!(out, "{summary}\n")?;
    }
    match report::leaders(tables, "") {
        Some(leaders) => {
            let evidence = if leaders.basis == Basis::Survey {
                "each room predicted from the other rooms".to_owned()
            } else {
                format!("on the {} basis", leaders.basis)
            };
            let best_models = leaders.rows.iter().take(LEADERS_SHOWN);
            let best_models: Vec<String> = best_models
                .map(|row| format!("{} {:.1} %", row.model, row.score.get().unwrap_or(0.0)))
                .collect();
            writeln!(out, "Leading models: {}", best_models.join(", "))?;
            let tied = if leaders.tied > 1 {
                format!("; the first {} are about equally good", leaders.tied)
            } else {
                String::new()
            };
            writeln!(
                out,
                "  (mean absolute {} error in {} cases, {evidence}{tied})",
                leaders.parameter.symbol(),
                leaders.cases
            )?;
        }
        None if tables.room_averages.is_empty() => {}
        None if tables.comparison.is_empty() => writeln!(
            out,
            "No model is ranked: no room is both measured and predicted."
        )?,
        None => writeln!(
            out,
            "No model is ranked: every value compared was fitted to the room's own measurement."
        )?,
    }
    if let Some(summary) = report::seat_summary(tables) {
        writeln!(out, "{summary}")?;
    }
    let counts = Severity::ALL.iter().map(|&severity| {
        let count = tables
            .problems
            .iter()
            .filter(|problem| problem.severity == severity)
            .count();
        format!("{count} {severity}{}", if count == 1 { "" } else { "s" })
    });
    writeln!(out, "Problems: {}", counts.collect::<Vec<_>>().join(", "))?;
    writeln!(
        out,
        "Report: {}",
        printable(&folder.join("index.html").to_string_lossy())
    )
}
