//! Measures text, and shortens or wraps it to fit a width.

use unicode_bidi::{Direction, get_base_direction};
use unicode_normalization::UnicodeNormalization;

use super::shaping::{ShapedLine, width_em};
use super::unicode::{END_OF_ISOLATE, ISOLATES, RIGHT_TO_LEFT_ISOLATE, clusters};
use crate::report::cells::printable;

const ELLIPSIS: &str = "…";
/// The fraction of the width that the start of a shortened text gets. Its end gets the rest.
const HEAD_FRACTION: f64 = 0.6;
/// Lets a text fit a width that was computed from it, despite rounding.
const WIDTH_TOLERANCE: f64 = 1e-6;
/// The characters that a long name keeps at its start and at its end, which leaves space for the
/// rest of a title.
const NAME_HEAD_LENGTH: usize = 30;
const NAME_TAIL_LENGTH: usize = 14;

/// The size and weight of a piece of text.
#[derive(Debug, Clone, Copy)]
pub(in crate::report::canvas) struct TextStyle {
    /// The font's em, in layout units.
    pub(in crate::report::canvas) size: f64,
    pub(in crate::report::canvas) bold: bool,
}

/// The text with its accents composed, its control characters spelled out, and nothing that XML
/// forbids. The isolates of `embeddable_name` stay.
fn sanitised(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for part in text.split_inclusive(ISOLATES) {
        let words = part.trim_end_matches(ISOLATES);
        safe += &printable(words);
        safe += &part[words.len()..];
    }
    if safe.is_ascii() {
        return safe;
    }
    safe.nfc()
        .filter(|character| !matches!(character, '\u{fffe}' | '\u{ffff}'))
        .collect()
}

/// The text with an ellipsis in place of all but its first and last clusters. Isolates stay, since
/// the direction of the rest depends on them.
fn without_middle(clusters: &[&str], head_length: usize, tail_length: usize) -> String {
    let (head, rest) = clusters.split_at(head_length);
    let (middle, tail) = rest.split_at(rest.len().saturating_sub(tail_length));
    let isolates: String = middle.concat().matches(ISOLATES).collect();
    head.concat() + ELLIPSIS + &isolates + &tail.concat()
}

fn split_into_clusters(text: &str) -> Vec<&str> {
    clusters(text)
        .into_iter()
        .map(|range| &text[range])
        .collect()
}

/// Whether a PNG drawn on this machine shows every character of the text.
pub(in crate::report) fn can_draw(text: &str) -> bool {
    !ShapedLine::new(&sanitised(text), false).has_placeholders
}

/// A user's name for something, ready to stand in a title or a label. A long name loses its middle.
/// A right-to-left name is put between isolates, so that its words and numbers keep their order.
pub(in crate::report) fn embeddable_name(name: &str) -> String {
    let clusters = split_into_clusters(name);
    let name = if clusters.len() > NAME_HEAD_LENGTH + NAME_TAIL_LENGTH + 1 {
        without_middle(&clusters, NAME_HEAD_LENGTH, NAME_TAIL_LENGTH)
    } else {
        name.to_owned()
    };
    let name = printable(&name);
    if get_base_direction(&*name) == Direction::Rtl {
        format!("{RIGHT_TO_LEFT_ISOLATE}{name}{END_OF_ISOLATE}")
    } else {
        name.into_owned()
    }
}

impl TextStyle {
    pub(in crate::report::canvas) const fn regular(size: f64) -> Self {
        Self { size, bold: false }
    }

    pub(in crate::report::canvas) const fn bold(size: f64) -> Self {
        Self { size, bold: true }
    }

    pub(in crate::report::canvas) fn width(self, text: &str) -> f64 {
        self.size * width_em(text, self.bold)
    }

    /// The text on one line of at most `max_width`. A text that is too long loses its middle, since
    /// long names often differ only at their ends.
    pub(in crate::report::canvas) fn shorten(self, text: &str, max_width: f64) -> String {
        let text = sanitised(text);
        let fits = |text: &str| self.width(text) <= max_width + WIDTH_TOLERANCE;
        if fits(&text) {
            return text;
        }
        let clusters = split_into_clusters(&text);
        let count_fitting = |clusters: &mut dyn Iterator<Item = &&str>, fraction: f64| {
            let mut remaining = fraction * (max_width - self.width(ELLIPSIS));
            let fitting = clusters.take_while(|cluster| {
                remaining -= self.width(cluster);
                remaining >= 0.0
            });
            fitting.count()
        };
        let mut head_length = count_fitting(&mut clusters.iter(), HEAD_FRACTION);
        let mut tail_length = count_fitting(&mut clusters.iter().rev(), 1.0 - HEAD_FRACTION);
        // Letters that join can be wider together than apart.
        loop {
            let shortened = without_middle(&clusters, head_length, tail_length);
            if fits(&shortened) || head_length + tail_length == 0 {
                return shortened;
            }
            if head_length > tail_length {
                head_length -= 1;
            } else {
                tail_length -= 1;
            }
        }
    }

    /// The text broken at spaces into lines of at most `max_width`.
    pub(in crate::report::canvas) fn wrap(self, text: &str, max_width: f64) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split(' ').filter(|word| !word.is_empty()) {
            let mut word = self.shorten(word, max_width);
            if let Some(line) = lines.last_mut() {
                let longer = format!("{line} {word}");
                if self.width(&longer) <= max_width + WIDTH_TOLERANCE {
                    *line = longer;
                    continue;
                }
                // A right-to-left name that goes on in the next line keeps its direction there.
                if line.rfind(RIGHT_TO_LEFT_ISOLATE) > line.rfind(END_OF_ISOLATE) {
                    word.insert(0, RIGHT_TO_LEFT_ISOLATE);
                }
            }
            lines.push(word);
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STYLE: TextStyle = TextStyle::regular(10.0);

    #[test]
    fn a_long_name_keeps_both_ends() {
        let short = STYLE.shorten(&format!("North {} 101", "wing ".repeat(50)), 120.0);
        assert!(short.starts_with("North") && short.ends_with("101") && short.contains('…'));
        assert!(STYLE.width(&short) <= 120.0);
    }

    #[test]
    fn the_built_in_font_draws_european_scripts_hebrew_and_arabic() {
        assert!(can_draw("Hörsaal Αίθουσα Аудитория Phòng học"));
        assert!(can_draw("כיתה") && can_draw("قاعة"));
    }

    #[test]
    fn a_right_to_left_name_keeps_its_direction_when_shortened_or_wrapped() {
        let title = embeddable_name(&"قاعة ".repeat(8)) + ": measured and modelled decay";
        let short = STYLE.shorten(&title, 120.0);
        assert!(STYLE.width(&short) <= 120.0);
        assert_eq!(
            short.matches(ISOLATES).collect::<String>(),
            "\u{2067}\u{2069}"
        );
        let lines = STYLE.wrap(&title, 60.0);
        assert!(lines[1].starts_with(RIGHT_TO_LEFT_ISOLATE));
        assert!(lines[lines.len() - 1].is_ascii());
    }

    #[test]
    fn an_accent_is_not_parted_from_its_letter() {
        let name = embeddable_name(&"x\u{301}".repeat(60));
        assert_eq!(name, "x\u{301}".repeat(30) + "…" + &"x\u{301}".repeat(14));
    }
}
