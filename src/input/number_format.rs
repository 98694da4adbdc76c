//! Shows a number as an Excel number format does (ECMA-376 part 1, 18.8.31).
//!
//! Only what bears on a cell's meaning is covered: its words, its scale and its digits.

use super::grid::{Field, Obscured, Shown};

/// Excel's own limit on a format's length.
const MAX_FORMAT_CHARS: usize = 255;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token {
    /// `0`, `#` or `?`, and whether it shows a zero that is not significant.
    Digit(bool),
    General,
    Point,
    Comma,
    Percent,
    /// The `E` of an exponent, or the bar of a fraction.
    Unsupported,
    Literal(char),
}

/// The tokens of each section: for positive numbers, then negative ones, then zero.
fn sections(format: &str) -> Vec<Vec<Token>> {
    let mut sections = vec![Vec::new()];
    let mut letters = format.chars().take(MAX_FORMAT_CHARS).peekable();
    while let Some(letter) = letters.next() {
        let mut tokens = Vec::new();
        match letter {
            ';' => sections.push(Vec::new()),
            '"' => tokens.extend(
                letters
                    .by_ref()
                    .take_while(|&c| c != '"')
                    .map(Token::Literal),
            ),
            '\\' => tokens.extend(letters.next().map(Token::Literal)),
            // Padding, which takes the next letter as its width or its filling.
            '_' | '*' => drop(letters.next()),
            '[' => {
                // Only `[$ft-409]` shows anything; the rest are colours and conditions.
                let inside: String = letters.by_ref().take_while(|&c| c != ']').collect();
                let symbol = inside
                    .strip_prefix('$')
                    .and_then(|rest| rest.split('-').next());
                tokens.extend(symbol.unwrap_or("").chars().map(Token::Literal));
            }
            'G' | 'g'
                if letters
                    .clone()
                    .take(6)
                    .collect::<String>()
                    .eq_ignore_ascii_case("eneral") =>
            {
                letters.nth(5);
                tokens.push(Token::General);
            }
            '@' => tokens.push(Token::General),
            '0' | '#' | '?' => tokens.push(Token::Digit(letter == '0')),
            '.' => tokens.push(Token::Point),
            ',' => tokens.push(Token::Comma),
            '%' => tokens.push(Token::Percent),
            'E' | 'e' if matches!(letters.peek(), Some('+' | '-')) => {
                tokens.push(Token::Unsupported)
            }
            '/' if matches!(letters.peek(), Some('?' | '#' | '0'..='9')) => {
                while letters.next_if(char::is_ascii_digit).is_some() {}
                tokens.extend([Token::Unsupported, Token::Digit(false)]);
            }
            other => tokens.push(Token::Literal(other)),
        }
        if let Some(section) = sections.last_mut() {
            section.append(&mut tokens);
        }
    }
    sections
}

fn literals(tokens: &[Token]) -> String {
    let letter = |token: &Token| match token {
        Token::Literal(letter) => Some(*letter),
        Token::Point => Some('.'),
        _ => None,
    };
    tokens.iter().filter_map(letter).collect()
}

/// A number format, parsed once for all the cells that have it.
#[derive(Debug, Clone)]
pub(crate) struct NumberFormat {
    sections: Vec<Vec<Token>>,
}

impl NumberFormat {
    pub(crate) fn new(code: &str) -> Self {
        Self {
            sections: sections(if code.is_empty() { "General" } else { code }),
        }
    }

    pub(crate) fn field(&self, value: f64) -> Field {
        let place = if value < 0.0 {
            1
        } else if value == 0.0 {
            2
        } else {
            0
        };
        let tokens = self.sections.get(place).unwrap_or(&self.sections[0]);
        let is_digit = |token: &Token| matches!(token, Token::Digit(_) | Token::General);
        let (Some(first), Some(last)) = (
            tokens.iter().position(is_digit),
            tokens.iter().rposition(is_digit),
        ) else {
            let is_blank = literals(tokens).trim().is_empty();
            return Field {
                obscured: is_blank.then_some(Obscured::BlankFormat),
                ..Field::number(value, false)
            };
        };
        if tokens.contains(&Token::Percent) {
            return Field::number(value, true);
        }
        let first = first - usize::from(first > 0 && tokens[first - 1] == Token::Point);
        // Each comma after the last digit shows the number in thousands.
        let commas = tokens[last + 1..]
            .iter()
            .take_while(|&&token| token == Token::Comma);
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
        Field::number(value, false).showing(Shown {
            before: unsigned(literals(&tokens[..first])).trim_start().to_owned(),
            digits: format!("{sign}{}", digits(value.abs(), &tokens[first..=last])),
            after: unsigned(literals(&tokens[last + 1..]))
                .trim_end()
                .to_owned(),
        })
    }
}

fn digits(value: f64, pattern: &[Token]) -> String {
    if pattern.contains(&Token::General) || pattern.contains(&Token::Unsupported) {
        // Excel keeps 15 digits, so 1.1 + 0.1 shows as 1.2.
        return format!("{value:.14e}").parse().unwrap_or(value).to_string();
    }
    let point = pattern.iter().position(|&token| token == Token::Point);
    let (whole_pattern, decimals) = pattern.split_at(point.unwrap_or(pattern.len()));
    let places = decimals
        .iter()
        .filter(|token| matches!(token, Token::Digit(_)))
        .count();
    let fixed_places = decimals
        .iter()
        .filter(|&&token| token == Token::Digit(true))
        .count();
    // Excel rounds a half upwards, and Rust to the even digit.
    let text = format!("{:.places$}", value * (1.0 + 4.0 * f64::EPSILON));
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let shown_places = fraction.trim_end_matches('0').len().max(fixed_places);
    // A number that is not finite has no decimals at all.
    let fraction = fraction.get(..shown_places).unwrap_or("");

    // The whole part is filled in from the right, and the first placeholder takes what is left over.
    let mut left = whole.trim_start_matches('0').chars().rev();
    let mut reversed = String::new();
    for token in whole_pattern.iter().rev() {
        match *token {
            Token::Digit(shows_zero) => reversed.extend(left.next().or(shows_zero.then_some('0'))),
            Token::Literal(letter) => reversed.push(letter),
            _ => {}
        }
    }
    // The mark between thousands depends on the reader's language, so it is left out.
    let whole: String = reversed
        .chars()
        .chain(left)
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
            let field = NumberFormat::new(code).field(value);
            assert_eq!(
                (&*field.as_shown(), field.label()),
                (shown, label),
                "{code}"
            );
        }
    }

    #[test]
    fn a_format_may_scale_a_number_or_hide_it() {
        let scaled = NumberFormat::new("0.0,\" m\"").field(8540.0);
        assert_eq!((&*scaled.text, scaled.label()), ("8.54", "m"));
        assert_eq!(
            NumberFormat::new(";;;").field(3.0).obscured,
            Some(Obscured::BlankFormat)
        );
    }
}
