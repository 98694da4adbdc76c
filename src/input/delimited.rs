//! Splits delimited text into records.
//!
//! Files typed by hand have a space before a quote, inch marks, and quotes in comments. A strict
//! CSV parser lets one such quote swallow the rows after it, so this one works from what closes.

use super::grid::{Field, Record, is_comment, place};

pub(crate) const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

/// The delimiter that a first line such as `sep=;` declares.
pub(crate) fn declared_delimiter(text: &str) -> Option<char> {
    let line = text.lines().next()?.trim_start_matches([' ', '"']);
    let (word, rest) = line.split_once('=')?;
    rest.chars()
        .next()
        .filter(|&c| word.eq_ignore_ascii_case("sep") && c != '"')
}

/// The records of text whose lines end in `\n`, empty ones included.
pub(crate) fn records(text: &str, delimiter: char) -> impl Iterator<Item = Result<Record, String>> {
    let (mut rest, mut line) = (text, 1u32);
    std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let before = rest;
        let record = record(&mut rest, delimiter, line);
        line += before[..before.len() - rest.len()].matches('\n').count() as u32;
        Some(record)
    })
}

fn record(rest: &mut &str, delimiter: char, line: u32) -> Result<Record, String> {
    let mut record = Record {
        line,
        ..Record::default()
    };
    let quotes_count = !is_comment(rest.trim_start_matches(' '));
    for column in 0.. {
        let (field, after) = match quoted(rest, delimiter).filter(|_| quotes_count) {
            Some(found) => found,
            None => {
                let (text, after) =
                    rest.split_at(rest.find([delimiter, '\n']).unwrap_or(rest.len()));
                let field = Field::text(text);
                if field.text.starts_with('"') && field.text.matches('"').count() == 1 {
                    record.fault =
                        Some("a quote is opened and never closed; close it or remove it".into());
                }
                (field, after)
            }
        };
        *rest = after.strip_prefix([delimiter, '\n']).unwrap_or(after);
        place(&mut record.fields, column, field)?;
        if !after.starts_with(delimiter) {
            break;
        }
    }
    Ok(record)
}

/// The quoted field at the start of `text` and what follows it, if its quote closes at its end.
fn quoted(text: &str, delimiter: char) -> Option<(Field, &str)> {
    let is_padding = |c: char| c.is_whitespace() && c != delimiter && c != '\n';
    let inside = text.trim_start_matches(is_padding).strip_prefix('"')?;
    let mut end = inside.find('"')?;
    while inside[end + 1..].starts_with('"') {
        end += 2 + inside[end + 2..].find('"')?;
    }
    let after = inside[end + 1..].trim_start_matches(is_padding);
    let closes = after.is_empty() || after.starts_with([delimiter, '\n']);
    closes.then(|| (Field::text(&inside[..end].replace("\"\"", "\"")), after))
}
