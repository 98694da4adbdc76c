//! Tables on standard output.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::cells::{plain, printable, write_csv};
use crate::acoustics::word_enum;
use crate::tables::Cell;
use crate::tables::Row;

word_enum! {
    /// The form in which a table is printed.
    pub enum Format {
        /// Aligned columns, for reading.
        Table = "table",
        /// As in a report's files.
        Csv = "csv",
        /// An array with an object for each row.
        Json = "json",
    }
}

/// A row of one of roomdecay's tables. No other type can be one.
pub trait Printable: sealed::Print {}

impl<R: Row> Printable for R {}

mod sealed {
    use super::{Format, Write, io};

    pub trait Print: Sized {
        fn print(rows: &[Self], format: Format, out: &mut impl Write) -> io::Result<()>;
    }
}

impl<R: Row> sealed::Print for R {
    fn print(rows: &[Self], format: Format, out: &mut impl Write) -> io::Result<()> {
        match format {
            Format::Table => print_table(rows, out),
            Format::Csv => print_csv(rows, out),
            Format::Json => print_json(rows, out),
        }
    }
}

/// Prints rows. No format lets a control character of the user's through to the terminal.
///
/// # Errors
///
/// If `out` cannot be written, as when a pipe is closed.
pub fn print<R: Printable>(rows: &[R], format: Format, out: &mut dyn Write) -> io::Result<()> {
    let mut out = io::BufWriter::new(out);
    R::print(rows, format, &mut out)?;
    out.flush()
}

fn print_csv<R: Row>(rows: &[R], out: &mut impl Write) -> io::Result<()> {
    let mut bytes = Vec::new();
    write_csv(rows, &mut bytes)?;
    for line in String::from_utf8_lossy(&bytes).split_terminator('\n') {
        writeln!(out, "{}", printable(line))?;
    }
    Ok(())
}

fn json(cell: &Cell) -> String {
    let text = match cell {
        Cell::Empty => return "null".to_owned(),
        Cell::Words(_) | Cell::Text(_) => serde_json::Value::from(plain(cell)).to_string(),
        _ => return plain(cell).into_owned(),
    };
    // JSON itself escapes only the controls below the space.
    let escaped = |letter: char| match letter {
        '\u{7f}'..='\u{9f}' => format!("\\u{:04x}", u32::from(letter)),
        _ => letter.to_string(),
    };
    text.chars().map(escaped).collect()
}

fn print_json<R: Row>(rows: &[R], out: &mut impl Write) -> io::Result<()> {
    write!(out, "[")?;
    for (index, row) in rows.iter().enumerate() {
        let cells = R::COLUMNS.iter().zip(row.cells());
        let members: Vec<String> = cells
            .map(|(column, cell)| format!("\"{column}\": {}", json(&cell)))
            .collect();
        let comma = if index == 0 { "" } else { "," };
        write!(out, "{comma}\n  {{{}}}", members.join(", "))?;
    }
    writeln!(out, "\n]")
}

/// A cell for the eye: numbers to the places that their unit deserves, so that the points line up.
fn readable(column: &str, cell: &Cell) -> String {
    let Cell::Number(value) = cell else {
        return printable(&plain(cell)).into_owned();
    };
    let decimals = match column.rsplit('_').next() {
        Some("hz") => 0,
        Some("ms" | "m2" | "m3" | "pct" | "permille") => 1,
        Some("db" | "m") => 2,
        _ => 3,
    };
    format!("{value:.decimals$}")
}

/// One column of the readable table, its heading first.
struct Column {
    texts: Vec<String>,
    numeric: bool,
}

fn print_table<R: Row>(rows: &[R], out: &mut impl Write) -> io::Result<()> {
    let heading = |name: &&str| Column {
        texts: vec![(*name).to_owned()],
        numeric: false,
    };
    let mut columns: Vec<Column> = R::COLUMNS.iter().map(heading).collect();
    for row in rows {
        for (column, cell) in columns.iter_mut().zip(row.cells()) {
            column.numeric |= matches!(cell, Cell::Number(_) | Cell::Integer(_));
            column.texts.push(readable(&column.texts[0], &cell));
        }
    }
    columns.retain(|column| column.texts[1..].iter().any(|text| !text.is_empty()));
    if columns.is_empty() {
        return Ok(());
    }
    // A verdict follows all the values. Flags are the widest and most ragged column, so they go last.
    let last = ["requirement", "verdict", "flags"];
    columns.sort_by_key(|column| last.iter().position(|name| *name == column.texts[0]));
    let widest = |column: &Column| column.texts.iter().map(|text| text.width()).max();
    let widths: Vec<usize> = columns.iter().filter_map(widest).collect();
    for index in 0..=rows.len() {
        let mut line = String::new();
        for (column, width) in columns.iter().zip(&widths) {
            let text = column.texts[index].as_str();
            let padding = " ".repeat(width - text.width());
            if column.numeric {
                line.extend([&padding, text, "  "]);
            } else {
                line.extend([text, &padding, "  "]);
            }
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Problem;

    fn printed(format: Format) -> String {
        let mut far = Problem::error("=1+1").in_file("教室.csv");
        far.line = Some(12);
        let rows = [far, Problem::note("a, \"b\"\x1b[2J\u{9b}").in_file("a.csv")];
        let mut out = Vec::new();
        print(&rows, format, &mut out).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn the_readable_table_lines_up_and_drops_empty_columns() {
        let expected = "severity  file      line  message\n\
                        error     教室.csv    12  =1+1\n\
                        note      a.csv           a, \"b\"\\u{1b}[2J\\u{9b}\n";
        assert_eq!(printed(Format::Table), expected);
    }

    #[test]
    fn csv_is_quoted_and_defused() {
        let expected = "severity,survey,file,line,room,message\n\
                        error,,教室.csv,12,,'=1+1\n\
                        note,,a.csv,,,\"a, \"\"b\"\"\\u{1b}[2J\\u{9b}\"\n";
        assert_eq!(printed(Format::Csv), expected);
    }

    #[test]
    fn json_keeps_types_and_text() {
        let text = printed(Format::Json);
        assert!(!text.contains(['\x1b', '\u{9b}']));
        let rows: serde_json::Value = serde_json::from_str(&text).unwrap();
        assert_eq!(rows[0]["line"], 12);
        assert_eq!(rows[0]["message"], "=1+1");
        assert!(rows[1]["line"].is_null());
        assert_eq!(rows[1]["message"], "a, \"b\"\x1b[2J\u{9b}");
    }
}
