//! Formats a table's cells as text and its rows as CSV.

use std::borrow::Cow;
use std::io::{self, Write};

use rayon::prelude::*;

use crate::tables::{Cell, Number, Row};

/// The characters that start a formula in a spreadsheet, in their ASCII and full-width forms.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
/// The number of rows that one thread formats at a time.
const ROWS_PER_CHUNK: usize = 2048;
/// The number of chunks that are formatted before they are written, which bounds the memory used.
const CHUNKS_PER_BATCH: usize = 16;

/// Whether a spreadsheet would evaluate the text as a formula, ignoring leading apostrophes.
///
/// Ignoring them makes `escape_formula` reversible: `'=1` becomes `''=1`, and so cannot be
/// confused with an escaped `=1`. A name such as `'s-Hertogenbosch` stays as it is.
fn is_formula(text: &str) -> bool {
    let after_apostrophes = text.trim_start_matches('\'');
    after_apostrophes.starts_with(['\t', '\r'])
        || after_apostrophes.trim_start().starts_with(FORMULA_STARTS)
}

/// Puts an apostrophe before text that a spreadsheet would otherwise evaluate as a formula.
pub(super) fn escape_formula(text: &str) -> Cow<'_, str> {
    if is_formula(text) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// The inverse of `escape_formula`.
pub(super) fn unescape_formula(text: &str) -> &str {
    match text.strip_prefix('\'') {
        Some(rest) if is_formula(rest) => rest,
        _ => text,
    }
}

/// Makes text safe to print: control characters, which a terminal would obey, and the Unicode
/// characters that change the direction of writing become escapes such as `\n` and `\u{1b}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe = |character: char| {
        character.is_control()
            || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unsafe(character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe.into()
}

/// Appends `digits` with a decimal point before the last `decimals` of them.
fn push_digits(out: &mut Vec<u8>, mut digits: u64, decimals: usize) {
    let start = out.len();
    let mut written = 0;
    while digits > 0 || written <= decimals {
        if written == decimals && decimals > 0 {
            out.push(b'.');
        }
        out.push(b'0' + (digits % 10) as u8);
        digits /= 10;
        written += 1;
    }
    out[start..].reverse();
}

/// Appends a number with the significant digits that tables keep. This gives the same text as
/// `format!`, several times as fast.
fn push_number(out: &mut Vec<u8>, value: f64) {
    let decimals = Number::decimals(value);
    let digits = (value.abs() * 10f64.powi(decimals)).round();
    if digits >= u64::MAX as f64 {
        out.extend_from_slice(format!("{value:.0}").as_bytes());
        return;
    }
    if value < 0.0 {
        out.push(b'-');
    }
    push_digits(out, digits as u64, decimals as usize);
}

/// Appends a cell as it stands in a CSV file, before quoting.
fn push_cell(out: &mut Vec<u8>, cell: &Cell) {
    match cell {
        Cell::Empty => {}
        Cell::Bool(value) => out.extend_from_slice(if *value { b"true" } else { b"false" }),
        Cell::Integer(value) => push_digits(out, *value, 0),
        Cell::Number(value) => push_number(out, *value),
        Cell::ExactNumber(value) => out.extend_from_slice(value.to_string().as_bytes()),
        Cell::Words(words) => out.extend_from_slice(escape_formula(words).as_bytes()),
        Cell::Text(text) => out.extend_from_slice(escape_formula(text).as_bytes()),
    }
}

/// A cell as plain text, with nothing escaped.
pub(super) fn plain_text<'a>(cell: &'a Cell) -> Cow<'a, str> {
    match cell {
        Cell::Words(words) => Cow::Borrowed(words),
        Cell::Text(text) => Cow::Borrowed(text),
        _ => {
            let mut out = Vec::new();
            push_cell(&mut out, cell);
            String::from_utf8_lossy(&out).into_owned().into()
        }
    }
}

/// The rows as lines of CSV, with no header.
pub(super) fn csv_lines<'a, C: IntoIterator<Item = Cell<'a>>>(
    rows: impl IntoIterator<Item = C>,
) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut record = csv::ByteRecord::new();
    let mut field = Vec::new();
    for row in rows {
        record.clear();
        for cell in row {
            field.clear();
            push_cell(&mut field, &cell);
            record.push_field(&field);
        }
        writer.write_byte_record(&record)?;
    }
    writer.into_inner().map_err(|error| error.into_error())
}

/// Writes a table with its header.
pub(super) fn write_csv<R: Row>(rows: &[R], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", R::COLUMNS.join(","))?;
    for batch in rows.chunks(ROWS_PER_CHUNK * CHUNKS_PER_BATCH) {
        let chunks: Vec<_> = batch
            .par_chunks(ROWS_PER_CHUNK)
            .map(|chunk| csv_lines(chunk.iter().map(R::cells)))
            .collect();
        for lines in chunks {
            out.write_all(&lines?)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn numbers_show_five_digits() {
        for (value, text) in [
            (0.5, "0.50000"),
            (-12.0, "-12.000"),
            (0.0, "0.0000"),
            (9.99996, "10.000"),
            (123456.7, "123457"),
            (0.00012345, "0.00012345"),
        ] {
            let rounded = Number::from(value).get().unwrap();
            assert_eq!(plain_text(&Cell::Number(rounded)), text);
        }
    }

    #[test]
    fn formulas_are_escaped_and_ordinary_names_are_not() {
        for formula in ["=1+1", "+1", "-2+3", "@SUM(A1)", " =1", "\tx", "'=1"] {
            assert_eq!(escape_formula(formula), format!("'{formula}"));
        }
        for name in ["hall", "'s-Hertogenbosch", "a=b", "'"] {
            assert_eq!(escape_formula(name), name);
        }
    }

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(printable("a\x1b[2J\nö"), "a\\u{1b}[2J\\nö");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_number_prints_as_the_standard_library_does_and_reads_back(
            mantissa in -10.0..10.0f64,
            exponent in -12..25,
        ) {
            let number = Number::from(mantissa * 10f64.powi(exponent));
            let value = number.get().unwrap();
            let text = plain_text(&Cell::Number(value)).into_owned();
            prop_assert_eq!(&text, &format!("{value:.*}", Number::decimals(value) as usize));
            prop_assert_eq!(Number::from(text.parse::<f64>().unwrap()), number);
        }

        #[test]
        fn unescaping_undoes_escaping(text in "['=+ \ta-]{0,4}") {
            let escaped = escape_formula(&text);
            prop_assert_eq!(unescape_formula(&escaped), &text);
        }
    }
}
