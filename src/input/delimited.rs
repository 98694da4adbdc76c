//! Splits CSV and other delimited text into rows of cells.
//!
//! Files typed by hand have spaces before quotes, inch marks, and quotes in comments. In a strict
//! CSV parser, one such quote makes all the following rows part of one cell. Here a cell counts as
//! quoted only if its closing quote is followed by a delimiter or the end of a line.

use super::grid::{SheetCell, SheetRow, is_comment, set_cell};

pub(crate) const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

/// The delimiter that a first line such as `sep=;` declares.
pub(crate) fn declared_delimiter(text: &str) -> Option<char> {
    let line = text.lines().next()?.trim_start_matches([' ', '"']);
    let (word, rest) = line.split_once('=')?;
    rest.chars()
        .next()
        .filter(|&c| word.eq_ignore_ascii_case("sep") && c != '"')
}

/// The rows of a text whose lines end in `\n`, empty rows included.
pub(crate) fn records(
    text: &str,
    delimiter: char,
) -> impl Iterator<Item = Result<SheetRow, String>> {
    let (mut rest, mut line) = (text, 1u32);
    std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let before = rest;
        let record = next_record(&mut rest, delimiter, line);
        line += before[..before.len() - rest.len()].matches('\n').count() as u32;
        Some(record)
    })
}

/// Reads one row from the start of `rest`, and moves `rest` past it.
fn next_record(rest: &mut &str, delimiter: char, line: u32) -> Result<SheetRow, String> {
    let mut record = SheetRow {
        line,
        ..SheetRow::default()
    };
    let is_comment_row = is_comment(rest.trim_start_matches(' '));
    for column in 0.. {
        let (cell, after) = match quoted(rest, delimiter).filter(|_| !is_comment_row) {
            Some(cell_and_rest) => cell_and_rest,
            None => {
                let (text, after) =
                    rest.split_at(rest.find([delimiter, '\n']).unwrap_or(rest.len()));
                let cell = SheetCell::text(text);
                if cell.text.starts_with('"') && cell.text.matches('"').count() == 1 {
                    record.fault =
                        Some("a quote is opened and never closed; close it or remove it".into());
                }
                (cell, after)
            }
        };
        *rest = after.strip_prefix([delimiter, '\n']).unwrap_or(after);
        set_cell(&mut record.fields, column, cell)?;
        if !after.starts_with(delimiter) {
            break;
        }
    }
    Ok(record)
}

/// The cell at the start of `text` and the text after it, if the whole cell is enclosed in quotes.
fn quoted(text: &str, delimiter: char) -> Option<(SheetCell, &str)> {
    let is_padding = |c: char| c.is_whitespace() && c != delimiter && c != '\n';
    let inside = text.trim_start_matches(is_padding).strip_prefix('"')?;
    let mut end = inside.find('"')?;
    // A doubled quote stands for one quote inside the cell.
    while inside[end + 1..].starts_with('"') {
        end += 2 + inside[end + 2..].find('"')?;
    }
    let after = inside[end + 1..].trim_start_matches(is_padding);
    let ends_cell = after.is_empty() || after.starts_with([delimiter, '\n']);
    ends_cell.then(|| (SheetCell::text(&inside[..end].replace("\"\"", "\"")), after))
}
