//! Reads numbers in the notations of many countries, and refuses the ambiguous ones.

use std::ops::RangeInclusive;

use unicode_normalization::UnicodeNormalization;

use super::grid::{Field, Stored, is_formula_error};
use super::units::{Quantity, Unit, squash};

/// The decimal marks that a table's unambiguous numbers use.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Notation {
    point: bool,
    comma: bool,
    /// The delimiter is that of countries with a decimal comma.
    semicolons: bool,
}

/// A number as written, before its table settles what `1.299` means.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Digits {
    /// With the decimal mark that it shows.
    Certain(f64, Option<char>),
    /// One mark before three digits. The value takes it for a decimal mark.
    Either(f64, char),
}

impl Notation {
    pub(crate) fn of<'a>(fields: impl Iterator<Item = &'a Field>, delimiter: Option<char>) -> Self {
        let mut notation = Self {
            semicolons: delimiter == Some(';'),
            ..Self::default()
        };
        for field in
            fields.filter(|field| field.stored == Stored::Text && field.text.contains(['.', ',']))
        {
            if let Some((Digits::Certain(_, mark), _)) = split(&plain(&field.text)) {
                notation.point |= mark == Some('.');
                notation.comma |= mark == Some(',');
            }
        }
        notation
    }

    /// A cell's value in its quantity's own unit. A unit in the cell overrides `unit`.
    ///
    /// `sensible` settles `1,299` in a table that shows no other decimal mark.
    pub(crate) fn read(
        self,
        field: &Field,
        quantity: Quantity,
        unit: Unit,
        sensible: &RangeInclusive<f64>,
    ) -> Result<f64, String> {
        let text = plain(&field.text);
        let (digits, suffix) = split(&text).ok_or_else(|| not_a_number(&field.text))?;
        let (unit, added) = match suffix_unit(suffix, quantity) {
            _ if suffix.is_empty() => (unit, 0.0),
            Some(found) => found,
            None if suffix.starts_with(char::is_alphabetic) || suffix == "%" => {
                return Err(format!(
                    "`{suffix}` in `{}` is not a unit of this column; write the number alone",
                    field.text
                ));
            }
            None => return Err(not_a_number(&field.text)),
        };
        let (decimal, mark) = match digits {
            Digits::Either(decimal, mark) if field.stored == Stored::Text => (decimal, mark),
            Digits::Certain(value, _) | Digits::Either(value, _) => {
                return Ok(unit.convert(value + added));
            }
        };
        let thousands = (decimal * 1e3).round();
        let readings = [decimal, thousands].map(|value| unit.convert(value + added));
        let choice = self.choose(mark, readings.map(|value| sensible.contains(&value)));
        choice.map(|index| readings[index]).ok_or_else(|| {
            let setting = if self.comma { " in a file with decimal commas" } else { "" };
            let mark = if self.point && !self.comma { '.' } else if self.comma { ',' } else { mark };
            let decimal = format!("{decimal:.4}").replace('.', &mark.to_string());
            format!("`{}` is ambiguous{setting}: its mark may be a decimal mark or separate thousands; write {decimal} or {thousands}", field.text)
        })
    }

    /// 0 to read the mark as a decimal mark, 1 as a thousands separator.
    fn choose(self, mark: char, sensible: [bool; 2]) -> Option<usize> {
        match (mark, self.point, self.comma) {
            ('.', _, true) => None,
            ('.', true, _) | (',', false, true) => Some(0),
            ('.', ..) if !self.semicolons => Some(0),
            (',', false, false) if self.semicolons => Some(0),
            (',', true, false) if sensible[1] => Some(1),
            _ => match sensible {
                [true, true] => None,
                [_, thousands] => Some(usize::from(thousands)),
            },
        }
    }
}

/// The unit that a cell itself shows, after its number or through its format.
pub(crate) fn unit_shown(field: &Field, quantity: Quantity) -> Option<Unit> {
    if field.shown.is_none()
        && field
            .text
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b'.')
    {
        return None;
    }
    let (text, label) = (plain(&field.text), plain(field.label()));
    let label = label.trim_start_matches(['(', '[']);
    let suffix = Some(split(&text)?.1).filter(|suffix| !suffix.is_empty());
    suffix_unit(suffix.unwrap_or(label), quantity).map(|(unit, _)| unit)
}

/// Whether a cell holds a number, with or without a unit or a currency. A date or a time does not.
pub(crate) fn holds_number(field: &Field) -> bool {
    let text = plain(&field.text);
    let figures =
        text.trim_start_matches(['$', '€', '£', '~', '≈', '<', '>', '≤', '≥', '×', 'x', ' ']);
    field.stored == Stored::UncomputedFormula
        || split(figures).is_some_and(|(_, rest)| !rest.starts_with(['-', '/', ':']))
}

pub(crate) fn not_a_number(text: &str) -> String {
    if is_formula_error(text) {
        format!("`{text}` is a spreadsheet's error, not a number; mend the formula")
    } else if text.starts_with('=') {
        format!(
            "the formula `{text}` has no stored result; open the file in a spreadsheet, recalculate and save it, or type the value"
        )
    } else {
        format!("`{text}` is not a number; write one such as 12.5")
    }
}

/// Plain digits, signs and spaces, without a comment at the end.
fn plain(text: &str) -> String {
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

/// The unit after a number, and what it adds: the inches of `26' 3"`, in feet.
fn suffix_unit(suffix: &str, quantity: Quantity) -> Option<(Unit, f64)> {
    if let Some(after) = ["'", "ft"]
        .iter()
        .find_map(|feet| suffix.strip_prefix(feet))
        && let Some((Digits::Certain(inches, _), "\"" | "''" | "in")) =
            split(after.trim_start_matches([' ', '-']))
    {
        return Some((quantity.unit("ft")?, inches / 12.0));
    }
    let name = match suffix {
        "'" => "ft".to_owned(),
        "\"" | "''" => "in".to_owned(),
        _ if suffix.starts_with(|c: char| c.is_alphabetic() || "%°".contains(c)) => squash(suffix),
        _ => return None,
    };
    Some((quantity.unit(&name)?, 0.0))
}

/// The number at the start of `text`, and the rest.
fn split(text: &str) -> Option<(Digits, &str)> {
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let text = text.strip_prefix(['-', '+']).unwrap_or(text);
    // Feet and inches, 26'3", are told from Swiss thousands, 1'299, by their closing mark.
    let in_inches = text.ends_with('"') || text.ends_with("''");
    let in_number = |c: char| c.is_ascii_digit() || "., ".contains(c) || (c == '\'' && !in_inches);
    let mantissa =
        text[..text.find(|c| !in_number(c)).unwrap_or(text.len())].trim_end_matches([' ', '\'']);
    let (exponent, rest) = exponent(&text[mantissa.len()..]);
    let (whole, fraction, mark) = parts(mantissa)?;
    let digits: String = whole.chars().filter(char::is_ascii_digit).collect();
    let value = sign
        * format!("{digits}.{fraction}e{}", exponent.unwrap_or(0))
            .parse::<f64>()
            .ok()?;
    let could_group =
        fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
    let digits = match mark {
        Some(mark) if could_group && exponent.is_none() => Digits::Either(value, mark),
        _ => Digits::Certain(value, mark),
    };
    value.is_finite().then_some((digits, rest.trim()))
}

fn exponent(text: &str) -> (Option<i32>, &str) {
    let parsed = text.strip_prefix(['e', 'E']).and_then(|after| {
        let end = after
            .find(|c: char| !c.is_ascii_digit() && !"+-".contains(c))
            .unwrap_or(after.len());
        Some((after[..end].parse().ok()?, &after[end..]))
    });
    parsed.map_or((None, text), |(exponent, rest)| (Some(exponent), rest))
}

/// The whole part, the fraction and the decimal mark, if any thousands are well grouped.
fn parts(mantissa: &str) -> Option<(&str, &str, Option<char>)> {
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
            let leads = |first: &str| (1..=3).contains(&first.len()) && !first.starts_with('0');
            groups.next().is_some_and(leads)
                && groups.all(|group| group.len() == 3 && all_digits(group))
        });
    (grouped && all_digits(fraction)).then_some((whole, fraction, mark))
}

/// A number with either decimal mark and no thousands, as programs export it.
pub(crate) fn exported(text: &str) -> Option<f64> {
    plain(text)
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

/// A band's frequency, as thirds of an octave above 1 kHz.
pub(crate) type Third = i32;

/// The band that `125`, `1k`, `1k25`, `1,25 kHz` or `1.000 Hz` names, from 20 Hz to 20 kHz.
pub(crate) fn band(text: &str) -> Option<Third> {
    /// In thirds. It admits 512 for 500 Hz and 1.3k for 1250, but not 3000 for 3150.
    const TOLERANCE: f64 = 0.15;
    // Programs that print one decimal may round 1.25k to the even digit.
    let hz = match frequency_hz(text)? {
        1200.0 if text.contains(['k', 'K']) => 1250.0,
        hz => hz,
    };
    let thirds = 10.0 * (hz / 1e3).log10();
    let nearest = thirds.round();
    ((thirds - nearest).abs() <= TOLERANCE && (-17.0..=13.0).contains(&nearest))
        .then_some(nearest as Third)
}

/// The frequency that a label names, whether or not it is a band's.
pub(super) fn frequency_hz(text: &str) -> Option<f64> {
    let text = plain(text).to_lowercase();
    let (digits, suffix) = split(&text)?;
    let suffix = suffix
        .trim_start_matches(['_', '-'])
        .trim_end_matches("hz")
        .trim();
    let hz = match (digits, suffix.strip_prefix('k')) {
        (Digits::Certain(value, _) | Digits::Either(value, _), Some(decimals)) => {
            let all_digits = decimals.bytes().all(|byte| byte.is_ascii_digit());
            1e3 * (value
                + format!("0.{decimals}")
                    .parse::<f64>()
                    .ok()
                    .filter(|_| all_digits)?)
        }
        _ if !suffix.is_empty() => return None,
        (Digits::Either(value, _), None) if value <= 20.0 => value * 1e3,
        (Digits::Certain(value, _) | Digits::Either(value, _), None) => value,
    };
    Some(hz)
}
