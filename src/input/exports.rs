//! Reads the result files of REW ("RT60 data") and Aurora (acoustical parameters).

use super::limits::{MAX_CELLS, MAX_COLUMNS};
use super::number::{Third, band, exported};
use super::sheet::{Remark, labels_a_total};
use super::units::squash;

const REW_TITLE: &str = "RT60 data saved by REW";

/// One value of an export, in the unit of its column in a report.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Entry {
    pub(crate) line: u32,
    pub(crate) band: Third,
    pub(crate) in_thirds: bool,
    /// A report's column, such as `t20_s`.
    pub(crate) parameter: &'static str,
    pub(crate) value: f64,
}

/// One of REW's measurements, or one of Aurora's channels.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Block {
    pub(crate) name: String,
    pub(crate) entries: Vec<Entry>,
}

/// A result file.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Export {
    pub(crate) blocks: Vec<Block>,
    /// Whether the blocks are channels of one position, and not a position each.
    pub(crate) channels: bool,
    /// The rows that could not be read.
    pub(crate) rejected: Vec<Remark>,
}

/// Reads either program's file.
pub(crate) fn parse(text: &str) -> Result<Export, String> {
    let lines = || {
        (1u32..).zip(
            text.lines()
                .map(|line| line.trim_start_matches(['*', ' ']).trim_end()),
        )
    };
    let starts = |test: fn(&str) -> bool| lines().take(20).any(|(_, line)| test(line));
    let mut export = Export::default();
    if starts(|line| line.contains(REW_TITLE)) {
        rew(lines(), &mut export)?;
    } else if starts(|line| {
        line.contains("Aurora") || line.contains("ACOUSTICAL PARAMETERS") || line.contains("T20_")
    }) {
        aurora(lines(), &mut export)?;
    } else {
        return Err("the file is neither a WAV, nor REW's RT60 data, nor Aurora's acoustical parameters; type other results into measured.csv".into());
    }
    if export.blocks.iter().all(|block| block.entries.is_empty()) && export.rejected.is_empty() {
        return Err("the export holds no value in any band; export it again".into());
    }
    Ok(export)
}

/// The report's column for an export's name, and the factor to its unit.
///
/// Aurora's `strenGth` is a level in the file, not a calibrated G, so it is left out.
fn parameter(name: &str) -> Option<(&'static str, f64)> {
    Some(match squash(name).as_str() {
        "edt" | "edts" => ("edt_s", 1.0),
        "t20" | "t20s" => ("t20_s", 1.0),
        "t30" | "t30s" => ("t30_s", 1.0),
        "c50" | "c50db" => ("c50_db", 1.0),
        "c80" | "c80db" => ("c80_db", 1.0),
        "d50" | "d50%" => ("d50", 0.01),
        "ts" | "tsms" => ("ts_ms", 1.0),
        "tss" => ("ts_ms", 1e3),
        _ => return None,
    })
}

impl Export {
    /// Adds a cell to the last block. Both programs write 0 or dashes for a time they could not find.
    fn add(&mut self, line: u32, (band, in_thirds): (Third, bool), name: &str, cell: &str) {
        let Some((parameter, factor)) = parameter(name) else {
            return;
        };
        match (exported(cell), self.blocks.last_mut()) {
            (Some(value), Some(block)) if value != 0.0 || parameter.ends_with("_db") => {
                block.entries.push(Entry {
                    line,
                    band,
                    in_thirds,
                    parameter,
                    value: value * factor,
                });
            }
            (None, _)
                if !matches!(
                    squash(cell).as_str(),
                    "" | "nan" | "na" | "inf" | "infinity"
                ) =>
            {
                self.reject(line, format!("{name}: `{cell}` is not a number"));
            }
            _ => {}
        }
    }

    fn reject(&mut self, line: u32, cause: String) {
        /// More would only repeat the cause.
        const MAX_REJECTED: usize = 20;
        if self.rejected.len() < MAX_REJECTED {
            self.rejected.push(Remark {
                line: Some(line),
                ..format!("{cause}; export the file again").into()
            });
        }
    }
}

/// Counts cells against the limits.
fn charge(total: &mut usize, cells: usize) -> Result<(), String> {
    *total += cells;
    if cells > MAX_COLUMNS || *total > MAX_CELLS {
        return Err(format!(
            "the export passes the limit of {MAX_COLUMNS} columns or {MAX_CELLS} values; split it"
        ));
    }
    Ok(())
}

fn rew<'a>(lines: impl Iterator<Item = (u32, &'a str)>, export: &mut Export) -> Result<(), String> {
    let (mut columns, mut total): (Vec<&str>, _) = (Vec::new(), 0);
    for (number, line) in lines {
        if line.contains(REW_TITLE) {
            export.blocks.push(Block::default());
            columns.clear();
        } else if let (Some(name), Some(block)) =
            (line.strip_prefix("Measurement:"), export.blocks.last_mut())
        {
            name.trim().clone_into(&mut block.name);
        } else if let Some(format) = line.strip_prefix("Format is") {
            columns = format
                .split([',', ';', '\t'])
                .map(str::trim)
                .filter(|name| !name.is_empty())
                .take(MAX_COLUMNS)
                .collect();
        } else if !columns.is_empty() && line.starts_with(|c: char| c.is_ascii_digit()) {
            let cells = rew_cells(line);
            charge(&mut total, cells.len())?;
            match (band(cells[0]), cells.get(1)) {
                _ if cells.len() != columns.len() => {
                    export.reject(
                        number,
                        format!(
                            "the row has {} values, but the format line names {}",
                            cells.len(),
                            columns.len()
                        ),
                    );
                }
                (Some(band), Some(&width @ ("1/1" | "1" | "1/3"))) => {
                    for (name, cell) in columns.iter().zip(&cells) {
                        export.add(number, (band, width == "1/3"), name, cell);
                    }
                }
                _ => export.reject(
                    number,
                    "the row starts with no octave or third-octave band".into(),
                ),
            }
        }
    }
    Ok(())
}

/// A row's cells, of which there is at least one. The filter `Zero Phase` is one cell.
fn rew_cells(line: &str) -> Vec<&str> {
    let bare_commas = line.split_whitespace().nth(2).is_none() && !line.contains(';');
    let cells = line.split(|c: char| c.is_whitespace() || c == ';' || (bare_commas && c == ','));
    let cells = cells.map(|cell| cell.trim_end_matches(','));
    cells
        .filter(|cell| !cell.is_empty() && !cell.eq_ignore_ascii_case("phase"))
        .take(MAX_COLUMNS + 1)
        .collect()
}

/// What each column of an Aurora table holds: a band, and in append mode a parameter too.
type AuroraColumns<'a> = Vec<Option<(Third, Option<&'a str>)>>;

fn aurora<'a>(
    lines: impl Iterator<Item = (u32, &'a str)>,
    export: &mut Export,
) -> Result<(), String> {
    let (mut columns, mut delimiter, mut total): (AuroraColumns<'a>, _, _) = (Vec::new(), '\t', 0);
    for (number, line) in lines {
        let is_header = line.contains("Frq.band") || line.contains("T20_");
        if is_header {
            delimiter = ['\t', ';']
                .into_iter()
                .find(|&c| line.contains(c))
                .unwrap_or(',');
        }
        let cells: Vec<&str> = line
            .trim_end_matches(delimiter)
            .split(delimiter)
            .map(|cell| cell.trim().trim_matches('"'))
            .take(MAX_COLUMNS + 1)
            .collect();
        charge(&mut total, cells.len())?;
        if is_header {
            let column = |cell: &&'a str| match cell.rsplit_once('_') {
                Some((name, hz)) => band(hz).map(|band| (band, Some(name))),
                None => band(cell).map(|band| (band, None)),
            };
            columns = cells.iter().map(column).collect();
            export.channels = !line.contains("T20_");
            export.blocks.extend(export.channels.then(Block::default));
        } else if columns.is_empty()
            || cells.len() < 3
            || cells[0].starts_with("RTU")
            || labels_a_total(cells[0])
        {
            continue;
        } else if cells.len() != columns.len() {
            export.reject(
                number,
                format!(
                    "the row has {} cells, but the header has {}",
                    cells.len(),
                    columns.len()
                ),
            );
        } else {
            aurora_row(number, &cells, &columns, export);
        }
    }
    Ok(())
}

fn aurora_row(line: u32, cells: &[&str], columns: &AuroraColumns<'_>, export: &mut Export) {
    let in_thirds = columns.iter().flatten().any(|(band, _)| band % 3 != 0);
    let first_band = columns.iter().position(Option::is_some).unwrap_or(0);
    if !export.channels {
        export.blocks.push(Block {
            name: cells[0].to_owned(),
            entries: Vec::new(),
        });
    }
    for (cell, column) in cells.iter().zip(columns) {
        if let Some((band, name)) = *column {
            export.add(
                line,
                (band, in_thirds),
                name.unwrap_or(cells[first_band.saturating_sub(1)]),
                cell,
            );
        }
    }
}
