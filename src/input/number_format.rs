//! Shows a number as an Excel number format does (ECMA-376 part 1, 18.8.31).
//!
//! Only the parts of a format that affect a cell's meaning are covered: its literal text, which may
//! be a unit, its scaling, and its digits. Colours, conditions and padding are skipped.

use super::grid::{Obscured, SheetCell, ShownNumber};

/// Excel's own limit on a format's length.
const MAX_FORMAT_CHARS: usize = 255;

/// One element of a number format.
#[derive(Debug, Clone, Copy, PartialEq)]
enum FormatToken {
    /// A digit placeholder. It is true for `0`, which shows leading and trailing zeros, and false
    /// for `#` and `?`, which do not.
    Digit(bool),
    /// `General` or `@`: the number with all its digits.
    General,
    Point,
    Comma,
    Percent,
    /// The `E` of an exponent, or the bar of a fraction. The number is then shown as for `General`.
    Unsupported,
    Literal(char),
}

/// Parses a format into its sections, which `;` separates: for positive numbers, then negative ones, then zero.
fn sections(format: &str) -> Vec<Vec<FormatToken>> {
    let mut sections = vec![Vec::new()];
    let mut chars = format.chars().take(MAX_FORMAT_CHARS).peekable();
    while let Some(character) = chars.next() {
        let mut tokens = Vec::new();
        match character {
            ';' => sections.push(Vec::new()),
            '"' => tokens.extend(
                chars
                    .by_ref()
                    .take_while(|&c| c != '"')
                    .map(FormatToken::Literal),
            ),
            '\\' => tokens.extend(chars.next().map(FormatToken::Literal)),
            // Padding. The next character gives its width or its fill, and is not shown as text.
            '_' | '*' => drop(chars.next()),
            '[' => {
                // Only `[$ft-409]` shows anything; the rest are colours and conditions.
                let inside: String = chars.by_ref().take_while(|&c| c != ']').collect();
                let symbol = inside
                    .strip_prefix('$')
                    .and_then(|rest| rest.split('-').next());
                tokens.extend(symbol.unwrap_or("").chars().map(FormatToken::Literal));
            }
            'G' | 'g'
                if chars
                    .clone()
                    .take(6)
                    .collect::<String>()
                    .eq_ignore_ascii_case("eneral") =>
            {
                chars.nth(5);
                tokens.push(FormatToken::General);
            }
            '@' => tokens.push(FormatToken::General),
            '0' | '#' | '?' => tokens.push(FormatToken::Digit(character == '0')),
            '.' => tokens.push(FormatToken::Point),
            ',' => tokens.push(FormatToken::Comma),
            '%' => tokens.push(FormatToken::Percent),
            'E' | 'e' if matches!(chars.peek(), Some('+' | '-')) => {
                tokens.push(FormatToken::Unsupported)
            }
            '/' if matches!(chars.peek(), Some('?' | '#' | '0'..='9')) => {
                while chars.next_if(char::is_ascii_digit).is_some() {}
                tokens.extend([FormatToken::Unsupported, FormatToken::Digit(false)]);
            }
            other => tokens.push(FormatToken::Literal(other)),
        }
        if let Some(section) = sections.last_mut() {
            section.append(&mut tokens);
        }
    }
    sections
}

/// The text that these tokens show, other than digits.
fn literals(tokens: &[FormatToken]) -> String {
    let character = |token: &FormatToken| match token {
        FormatToken::Literal(character) => Some(*character),
        FormatToken::Point => Some('.'),
        _ => None,
    };
    tokens.iter().filter_map(character).collect()
}

/// A number format, parsed once for all the cells that have it.
#[derive(Debug, Clone)]
pub(crate) struct NumberFormat {
    sections: Vec<Vec<FormatToken>>,
}

impl NumberFormat {
    pub(crate) fn new(code: &str) -> Self {
        Self {
            sections: sections(if code.is_empty() { "General" } else { code }),
        }
    }

    /// The cell that holds `value` in this format.
    pub(crate) fn cell(&self, value: f64) -> SheetCell {
        let section = if value < 0.0 {
            1
        } else if value == 0.0 {
            2
        } else {
            0
        };
        let tokens = self.sections.get(section).unwrap_or(&self.sections[0]);
        let is_digit =
            |token: &FormatToken| matches!(token, FormatToken::Digit(_) | FormatToken::General);
        let (Some(first), Some(last)) = (
            tokens.iter().position(is_digit),
            tokens.iter().rposition(is_digit),
        ) else {
            let is_blank = literals(tokens).trim().is_empty();
            return SheetCell {
                obscured: is_blank.then_some(Obscured::BlankFormat),
                ..SheetCell::number(value, false)
            };
        };
        if tokens.contains(&FormatToken::Percent) {
            return SheetCell::number(value, true);
        }
        // A format such as `.00` starts at its point.
        let first = first - usize::from(first > 0 && tokens[first - 1] == FormatToken::Point);
        // Each comma after the last placeholder divides the shown number by 1000.
        let commas = tokens[last + 1..]
            .iter()
            .take_while(|&&token| token == FormatToken::Comma);
        let value = value / 1e3f64.powi(commas.count() as i32);
        // The section for negative numbers has its own sign or brackets.
        let unsigned = |text: String| {
            if value < 0.0 {
                text.replace(['-', '(', ')'], "")
            } else {
                text
            }
        };
        let sign = if value < 0.0 { "-" } else { "" };
        SheetCell::number(value, false).shown_as(ShownNumber {
            before: unsigned(literals(&tokens[..first])).trim_start().to_owned(),
            digits: format!(
                "{sign}{}",
                fill_placeholders(value.abs(), &tokens[first..=last])
            ),
            after: unsigned(literals(&tokens[last + 1..]))
                .trim_end()
                .to_owned(),
        })
    }
}

/// Fills the placeholders of `pattern` with a value that is not negative.
fn fill_placeholders(value: f64, pattern: &[FormatToken]) -> String {
    if pattern.contains(&FormatToken::General) || pattern.contains(&FormatToken::Unsupported) {
        // Excel keeps 15 digits, so 1.1 + 0.1 shows as 1.2.
        return format!("{value:.14e}").parse().unwrap_or(value).to_string();
    }
    let point = pattern
        .iter()
        .position(|&token| token == FormatToken::Point);
    let (whole_pattern, decimals) = pattern.split_at(point.unwrap_or(pattern.len()));
    let places = decimals
        .iter()
        .filter(|token| matches!(token, FormatToken::Digit(_)))
        .count();
    let fixed_places = decimals
        .iter()
        .filter(|&&token| token == FormatToken::Digit(true))
        .count();
    // Excel rounds a half upwards and Rust rounds it to the even digit, so the value is raised slightly.
    let text = format!("{:.places$}", value * (1.0 + 4.0 * f64::EPSILON));
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let shown_places = fraction.trim_end_matches('0').len().max(fixed_places);
    // A number that is not finite has no decimals at all.
    let fraction = fraction.get(..shown_places).unwrap_or("");

    // The whole part is filled in from the right, and the first placeholder takes what is left over.
    let mut unplaced = whole.trim_start_matches('0').chars().rev();
    let mut reversed = String::new();
    for token in whole_pattern.iter().rev() {
        match *token {
            FormatToken::Digit(shows_zero) => {
                reversed.extend(unplaced.next().or(shows_zero.then_some('0')))
            }
            FormatToken::Literal(character) => reversed.push(character),
            _ => {}
        }
    }
    // The mark between thousands depends on the reader's language, so it is left out.
    let whole: String = reversed
        .chars()
        .chain(unplaced)
        .collect::<String>()
        .chars()
        .rev()
        .collect();
    if fraction.is_empty() {
        whole
    } else {
        format!("{whole}.{fraction}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_show_as_a_spreadsheet_shows_them() {
        for (code, value, shown, label) in [
            ("General", 1.1 + 0.1, "1.2", ""),
            ("0.00", 1.1, "1.10", ""),
            ("000", 7.0, "007", ""),
            ("0.0", 0.25, "0.3", ""),
            ("0.0#", 2.5, "2.5", ""),
            ("0\\.00", 110.0, "1.10", ""),
            ("00-000", 1007.0, "01-007", ""),
            ("\"R\"00", 7.0, "R07", "R"),
            ("0.0 \"ft\"", 28.0, "28.0 ft", "ft"),
            ("General\\ \\f\\t", 28.5, "28.5 ft", "ft"),
            (
                "#,##0\" sq. ft.\"_);[Red](#,##0)",
                1200.0,
                "1200 sq. ft.",
                "sq. ft.",
            ),
            ("0.0\" dB\";-0.0\" dB\"", -2.5, "-2.5 dB", "dB"),
            ("# ?/16\\\"", 2.5, "2.5\"", "\""),
            ("0 [$mm-407]", 40.0, "40 mm", "mm"),
            ("0%", 0.35, "35%", ""),
            ("0.0", f64::INFINITY, "inf", ""),
        ] {
            let cell = NumberFormat::new(code).cell(value);
            assert_eq!((&*cell.as_shown(), cell.label()), (shown, label), "{code}");
        }
    }

    #[test]
    fn a_format_may_scale_a_number_or_hide_it() {
        let scaled = NumberFormat::new("0.0,\" m\"").cell(8540.0);
        assert_eq!((&*scaled.text, scaled.label()), ("8.54", "m"));
        assert_eq!(
            NumberFormat::new(";;;").cell(3.0).obscured,
            Some(Obscured::BlankFormat)
        );
    }
}
