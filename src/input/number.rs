//! Reads numbers in the notations of many countries, and refuses the ambiguous ones.
//!
//! Most numbers show which of their marks is the decimal mark. One with a single mark before exactly
//! three digits, such as `1,299`, does not. It is decided by the table's other numbers, then by its
//! delimiter, then by which value is plausible for the column.

use std::ops::RangeInclusive;

use unicode_normalization::UnicodeNormalization;

use super::grid::{CellKind, SheetCell, is_formula_error};
use super::units::{Quantity, Unit, alphanumeric_key};

const INCHES_PER_FOOT: f64 = 12.0;

/// The decimal marks that a table's unambiguous numbers use.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Notation {
    has_point: bool,
    has_comma: bool,
    /// Whether the delimiter is the semicolon, as it is in countries with a decimal comma.
    has_semicolons: bool,
}

/// A number as written, before the rest of its table is taken into account.
#[derive(Debug, Clone, Copy, PartialEq)]
enum WrittenNumber {
    /// The value, and its decimal mark if it has one.
    Certain(f64, Option<char>),
    /// A number such as `1.299`: its value if the mark is a decimal mark, and the mark.
    Ambiguous(f64, char),
}

/// What a point or comma in a number does.
#[derive(Debug, Clone, Copy, PartialEq)]
enum MarkRole {
    Decimal,
    Thousands,
}

impl Notation {
    /// The notation of a table, from the cells of its numeric columns.
    pub(crate) fn of<'a>(
        fields: impl Iterator<Item = &'a SheetCell>,
        delimiter: Option<char>,
    ) -> Self {
        let mut notation = Self {
            has_semicolons: delimiter == Some(';'),
            ..Self::default()
        };
        for cell in
            fields.filter(|cell| cell.stored == CellKind::Text && cell.text.contains(['.', ',']))
        {
            if let Some((WrittenNumber::Certain(_, mark), _)) = split_number(&normalise(&cell.text))
            {
                notation.has_point |= mark == Some('.');
                notation.has_comma |= mark == Some(',');
            }
        }
        notation
    }

    /// A cell's value in its quantity's base unit. A unit in the cell overrides `unit`.
    ///
    /// The range of plausible values is used only to decide a number such as `1,299`.
    pub(crate) fn read(
        self,
        cell: &SheetCell,
        quantity: Quantity,
        unit: Unit,
        plausible: &RangeInclusive<f64>,
    ) -> Result<f64, String> {
        let text = normalise(&cell.text);
        let (digits, suffix) = split_number(&text).ok_or_else(|| not_a_number(&cell.text))?;
        let (unit, inches_ft) = match suffix_unit(suffix, quantity) {
            _ if suffix.is_empty() => (unit, 0.0),
            Some(unit_and_inches) => unit_and_inches,
            None if suffix.starts_with(char::is_alphabetic) || suffix == "%" => {
                return Err(format!(
                    "`{suffix}` in `{}` is not a unit of this column; write the number alone",
                    cell.text
                ));
            }
            None => return Err(not_a_number(&cell.text)),
        };
        let (decimal, mark) = match digits {
            WrittenNumber::Ambiguous(decimal, mark) if cell.stored == CellKind::Text => {
                (decimal, mark)
            }
            WrittenNumber::Certain(value, _) | WrittenNumber::Ambiguous(value, _) => {
                return Ok(unit.convert(value + inches_ft));
            }
        };
        let thousands = (decimal * 1e3).round();
        let [as_decimal, as_thousands] =
            [decimal, thousands].map(|value| unit.convert(value + inches_ft));
        let is_plausible = [as_decimal, as_thousands].map(|value| plausible.contains(&value));
        match self.role_of(mark, is_plausible) {
            Some(MarkRole::Decimal) => Ok(as_decimal),
            Some(MarkRole::Thousands) => Ok(as_thousands),
            None => {
                let (context, table_mark) = match (self.has_comma, self.has_point) {
                    (true, _) => (" in a file with decimal commas", ','),
                    (false, true) => ("", '.'),
                    (false, false) => ("", mark),
                };
                // A fourth decimal makes the number unambiguous.
                let decimal = format!("{decimal:.4}").replace('.', &table_mark.to_string());
                Err(format!(
                    "`{}` is ambiguous{context}: its `{mark}` may be a decimal mark or a thousands separator; write {decimal} or {thousands}",
                    cell.text
                ))
            }
        }
    }

    /// What the mark in a number such as `1,299` is, or `None` if that cannot be decided.
    ///
    /// `is_plausible` says whether the value is plausible as a decimal, and as thousands.
    fn role_of(self, mark: char, is_plausible: [bool; 2]) -> Option<MarkRole> {
        match (mark, self.has_point, self.has_comma) {
            // Among decimal commas, a point may separate thousands or be a slip.
            ('.', _, true) => None,
            // The table's other numbers use this same mark for decimals.
            ('.', true, _) | (',', false, true) => Some(MarkRole::Decimal),
            // No other number has decimals, so the delimiter shows which mark is usual.
            ('.', ..) if !self.has_semicolons => Some(MarkRole::Decimal),
            (',', false, false) if self.has_semicolons => Some(MarkRole::Decimal),
            // Among decimal points, a comma separates thousands unless the value is then implausible.
            (',', true, false) if is_plausible[1] => Some(MarkRole::Thousands),
            _ => match is_plausible {
                [true, true] => None,
                [false, true] => Some(MarkRole::Thousands),
                [_, false] => Some(MarkRole::Decimal),
            },
        }
    }
}

/// The unit that a cell itself shows, after its number or through its format.
pub(crate) fn unit_shown(cell: &SheetCell, quantity: Quantity) -> Option<Unit> {
    if cell.shown.is_none()
        && cell
            .text
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b'.')
    {
        return None;
    }
    let (text, label) = (normalise(&cell.text), normalise(cell.label()));
    let label = label.trim_start_matches(['(', '[']);
    let suffix = Some(split_number(&text)?.1).filter(|suffix| !suffix.is_empty());
    suffix_unit(suffix.unwrap_or(label), quantity).map(|(unit, _)| unit)
}

/// Whether a cell holds a number, with or without a unit or a currency. A date or a time does not.
pub(crate) fn holds_number(cell: &SheetCell) -> bool {
    let text = normalise(&cell.text);
    let unprefixed =
        text.trim_start_matches(['$', '€', '£', '~', '≈', '<', '>', '≤', '≥', '×', 'x', ' ']);
    cell.stored == CellKind::UncomputedFormula
        || split_number(unprefixed).is_some_and(|(_, rest)| !rest.starts_with(['-', '/', ':']))
}

/// The message for a cell that should hold a number and does not.
pub(crate) fn not_a_number(text: &str) -> String {
    if is_formula_error(text) {
        format!("`{text}` is a spreadsheet's error, not a number; correct the formula")
    } else if text.starts_with('=') {
        format!(
            "the formula `{text}` has no stored result; open the file in a spreadsheet, recalculate and save it, or type the value"
        )
    } else {
        format!("`{text}` is not a number; write one such as 12.5")
    }
}

/// The text with ASCII digits, signs, quotes and spaces, and without a trailing `# comment` or the
/// leading apostrophe that marks text in a spreadsheet.
fn normalise(text: &str) -> String {
    let text = text.split_once(" #").map_or(text, |(before, _)| before);
    let simple = |c| match c {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '’' | '′' => '\'',
        '”' | '″' => '"',
        'º' => '°',
        other => other,
    };
    text.chars()
        .map(simple)
        .nfkc()
        .collect::<String>()
        .trim()
        .trim_start_matches('\'')
        .to_owned()
}

/// The unit that follows a number. For feet and inches, as in `26' 3"`, the second value is the
/// inches converted to feet; otherwise it is 0.
fn suffix_unit(suffix: &str, quantity: Quantity) -> Option<(Unit, f64)> {
    if let Some(after) = ["'", "ft"]
        .iter()
        .find_map(|feet| suffix.strip_prefix(feet))
        && let Some((WrittenNumber::Certain(inches, _), "\"" | "''" | "in")) =
            split_number(after.trim_start_matches([' ', '-']))
    {
        return Some((quantity.unit("ft")?, inches / INCHES_PER_FOOT));
    }
    let name = match suffix {
        "'" => "ft".to_owned(),
        "\"" | "''" => "in".to_owned(),
        _ if suffix.starts_with(|c: char| c.is_alphabetic() || "%°".contains(c)) => {
            alphanumeric_key(suffix)
        }
        _ => return None,
    };
    Some((quantity.unit(&name)?, 0.0))
}

/// The number at the start of `text`, and the rest.
fn split_number(text: &str) -> Option<(WrittenNumber, &str)> {
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let text = text.strip_prefix(['-', '+']).unwrap_or(text);
    // Feet and inches, 26'3", are told from Swiss thousands, 1'299, by their closing mark.
    let in_inches = text.ends_with('"') || text.ends_with("''");
    let in_number = |c: char| c.is_ascii_digit() || "., ".contains(c) || (c == '\'' && !in_inches);
    let mantissa =
        text[..text.find(|c| !in_number(c)).unwrap_or(text.len())].trim_end_matches([' ', '\'']);
    let (exponent, rest) = split_exponent(&text[mantissa.len()..]);
    let (whole, fraction, mark) = split_mantissa(mantissa)?;
    let digits: String = whole.chars().filter(char::is_ascii_digit).collect();
    let value = sign
        * format!("{digits}.{fraction}e{}", exponent.unwrap_or(0))
            .parse::<f64>()
            .ok()?;
    let could_be_thousands =
        fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
    let digits = match mark {
        Some(mark) if could_be_thousands && exponent.is_none() => {
            WrittenNumber::Ambiguous(value, mark)
        }
        _ => WrittenNumber::Certain(value, mark),
    };
    value.is_finite().then_some((digits, rest.trim()))
}

/// The exponent at the start of `text`, such as `E+03`, if there is one, and the rest.
fn split_exponent(text: &str) -> (Option<i32>, &str) {
    let parsed = text.strip_prefix(['e', 'E']).and_then(|after| {
        let end = after
            .find(|c: char| !c.is_ascii_digit() && !"+-".contains(c))
            .unwrap_or(after.len());
        Some((after[..end].parse().ok()?, &after[end..]))
    });
    parsed.map_or((None, text), |(exponent, rest)| (Some(exponent), rest))
}

/// The whole part, the fraction and the decimal mark. It is `None` unless any separators in the whole
/// part divide it into groups of three digits.
fn split_mantissa(mantissa: &str) -> Option<(&str, &str, Option<char>)> {
    let last = mantissa.chars().rev().find(|c| ".,".contains(*c));
    let mark = last.filter(|&mark| mantissa.matches(mark).count() == 1);
    let (whole, fraction) = mark
        .and_then(|mark| mantissa.split_once(mark))
        .unwrap_or((mantissa, ""));
    let all_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let grouped = whole
        .chars()
        .find(|c| !c.is_ascii_digit())
        .is_none_or(|separator| {
            let mut groups = whole.split(separator);
            let is_first_group =
                |first: &str| (1..=3).contains(&first.len()) && !first.starts_with('0');
            groups.next().is_some_and(is_first_group)
                && groups.all(|group| group.len() == 3 && all_digits(group))
        });
    (grouped && all_digits(fraction)).then_some((whole, fraction, mark))
}

/// A number with either decimal mark and no thousands separator, as programs export it.
pub(super) fn exported_number(text: &str) -> Option<f64> {
    normalise(text)
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

/// A band's index: the number of third-octave steps above 1 kHz, so 500 Hz is −3.
pub(crate) type ThirdOctaveIndex = i32;

/// The band that `125`, `1k`, `1k25`, `1,25 kHz` or `1.000 Hz` names, from 20 Hz to 20 kHz.
pub(crate) fn band(text: &str) -> Option<ThirdOctaveIndex> {
    /// How far a frequency may be from a band's exact centre, in third-octave steps. It is chosen to
    /// accept 512 for 500 Hz and 1.3k for 1250, but not 3000 for 3150.
    const TOLERANCE: f64 = 0.15;
    /// The indices of the 20 Hz and 20 kHz bands.
    const AUDIBLE: RangeInclusive<f64> = -17.0..=13.0;
    // Programs that print one decimal may round 1.25k to 1.2k.
    let hz = match frequency_hz(text)? {
        1200.0 if text.contains(['k', 'K']) => 1250.0,
        hz => hz,
    };
    // Base-ten third-octave bands are centred on 1000 × 10^(n/10) Hz.
    let thirds = 10.0 * (hz / 1e3).log10();
    let nearest = thirds.round();
    ((thirds - nearest).abs() <= TOLERANCE && AUDIBLE.contains(&nearest))
        .then_some(nearest as ThirdOctaveIndex)
}

/// The frequency that a label names, whether or not it is a band's.
pub(super) fn frequency_hz(text: &str) -> Option<f64> {
    let text = normalise(text).to_lowercase();
    let (digits, suffix) = split_number(&text)?;
    let suffix = suffix
        .trim_start_matches(['_', '-'])
        .trim_end_matches("hz")
        .trim();
    let hz = match (digits, suffix.strip_prefix('k')) {
        // Digits after the k are decimals, as in `1k25`.
        (WrittenNumber::Certain(value, _) | WrittenNumber::Ambiguous(value, _), Some(decimals)) => {
            let all_digits = decimals.bytes().all(|byte| byte.is_ascii_digit());
            1e3 * (value
                + format!("0.{decimals}")
                    .parse::<f64>()
                    .ok()
                    .filter(|_| all_digits)?)
        }
        _ if !suffix.is_empty() => return None,
        // Up to `20.000`, the mark separates thousands, since no band lies below 20 Hz.
        (WrittenNumber::Ambiguous(value, _), None) if value <= 20.0 => value * 1e3,
        (WrittenNumber::Certain(value, _) | WrittenNumber::Ambiguous(value, _), None) => value,
    };
    Some(hz)
}
