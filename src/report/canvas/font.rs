//! The embedded font, so that a machine needs none of its own.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, GlyphId, point};
use unicode_normalization::UnicodeNormalization;

use crate::report::printable;

/// Stands for a letter that cannot be drawn.
const PLACEHOLDER: char = '□';
/// Positions within a pixel at which a letter can start; fewer make the spacing uneven.
pub(super) const PHASES: i32 = 4;

static FONTS: LazyLock<[FontRef<'static>; 2]> = LazyLock::new(|| {
    [dejavu::sans::regular(), dejavu::sans::bold()]
        .map(|bytes| FontRef::try_from_slice(bytes).expect("the embedded font is valid"))
});

/// The glyph of a letter, unless the font lacks it or its script runs from right to left, which
/// would come out backwards and unjoined.
fn glyph_id(letter: char, bold: bool) -> Option<GlyphId> {
    let right_to_left =
        matches!(letter, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}');
    Some(FONTS[usize::from(bold)].glyph_id(letter)).filter(|id| id.0 != 0 && !right_to_left)
}

fn glyph_or_placeholder(letter: char, bold: bool) -> GlyphId {
    glyph_id(letter, bold)
        .or_else(|| glyph_id(PLACEHOLDER, bold))
        .unwrap_or_default()
}

/// Whether a PNG can show every letter of the text.
pub(in crate::report) fn can_draw(text: &str) -> bool {
    text.chars()
        .all(|letter| letter.is_control() || glyph_id(letter, false).is_some())
}

/// How far a letter moves the pen, in ems.
pub(super) fn advance(letter: char, bold: bool) -> f64 {
    fn measure(letter: char, bold: bool) -> f64 {
        let font = &FONTS[usize::from(bold)];
        let units = font.h_advance_unscaled(glyph_or_placeholder(letter, bold));
        f64::from(units / font.units_per_em().unwrap_or(1.0))
    }
    static ASCII: LazyLock<[Vec<f64>; 2]> = LazyLock::new(|| {
        [false, true].map(|bold| ('\0'..='~').map(|letter| measure(letter, bold)).collect())
    });
    let known = ASCII[usize::from(bold)].get(letter as usize);
    known.copied().unwrap_or_else(|| measure(letter, bold))
}

/// The size and weight of a piece of text.
#[derive(Debug, Clone, Copy)]
pub(super) struct Type {
    pub(super) size: f64,
    pub(super) bold: bool,
}

impl Type {
    pub(super) const fn regular(size: f64) -> Self {
        Self { size, bold: false }
    }

    pub(super) const fn bold(size: f64) -> Self {
        Self { size, bold: true }
    }

    pub(super) fn width(self, text: &str) -> f64 {
        self.size
            * text
                .chars()
                .map(|letter| advance(letter, self.bold))
                .sum::<f64>()
    }

    /// The text on one line of at most `width`. It loses its middle, since long names often differ
    /// only at their ends.
    pub(super) fn fit(self, text: &str, width: f64) -> String {
        let text: String = printable(text)
            .nfc()
            .filter(|letter| !matches!(letter, '\u{fffe}' | '\u{ffff}'))
            .collect();
        if self.width(&text) <= width + 1e-6 {
            return text;
        }
        let take = |letters: &mut dyn Iterator<Item = char>, share: f64| -> Vec<char> {
            let mut left = share * (width - self.width("…"));
            let fits = |letter: &char| {
                left -= self.size * advance(*letter, self.bold);
                left >= 0.0
            };
            letters.take_while(fits).collect()
        };
        let (head, tail) = (
            take(&mut text.chars(), 0.6),
            take(&mut text.chars().rev(), 0.4),
        );
        head.into_iter()
            .chain(['…'])
            .chain(tail.into_iter().rev())
            .collect()
    }

    /// The text broken at spaces into lines of at most `width`.
    pub(super) fn wrap(self, text: &str, width: f64) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split(' ').filter(|word| !word.is_empty()) {
            let word = self.fit(word, width);
            match lines.last_mut() {
                Some(line)
                    if self.width(line) + self.width(" ") + self.width(&word) <= width + 1e-6 =>
                {
                    line.extend([" ", &word]);
                }
                _ => lines.push(word),
            }
        }
        lines
    }
}

/// The inked pixels of a letter: offsets from the pen on the baseline, and coverage from 0 to 1.
pub(super) type Ink = Rc<[(i32, i32, f32)]>;

/// A letter at `size_px`, starting `phase / PHASES` of the way into a pixel.
pub(super) fn ink(letter: char, bold: bool, size_px: f32, phase: i32) -> Ink {
    type Key = (char, bool, u32, i32);
    thread_local! {
        static DRAWN: RefCell<HashMap<Key, Ink>> = RefCell::default();
    }
    let draw = || {
        let font = &FONTS[usize::from(bold)];
        let scale = size_px * font.height_unscaled() / font.units_per_em().unwrap_or(1.0);
        let origin = point(phase as f32 / PHASES as f32, 0.0);
        let glyph = glyph_or_placeholder(letter, bold).with_scale_and_position(scale, origin);
        let mut pixels = Vec::new();
        if let Some(outline) = font.outline_glyph(glyph) {
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                if coverage > 0.05 {
                    pixels.push((
                        x as i32 + corner.x as i32,
                        y as i32 + corner.y as i32,
                        coverage,
                    ));
                }
            });
        }
        pixels.into()
    };
    let key = (letter, bold, size_px.to_bits(), phase);
    DRAWN.with_borrow_mut(|drawn| drawn.entry(key).or_insert_with(draw).clone())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_name_keeps_both_ends() {
        let style = Type::regular(10.0);
        let fitted = style.fit(&format!("North {} 101", "wing ".repeat(50)), 120.0);
        assert!(fitted.starts_with("North") && fitted.ends_with("101") && fitted.contains('…'));
        assert!(style.width(&fitted) <= 120.0);
    }

    #[test]
    fn european_scripts_are_drawn_and_others_are_known_not_to_be() {
        assert!(can_draw("Hörsaal Αίθουσα Аудитория Phòng học"));
        assert!(!can_draw("教室") && !can_draw("כיתה"));
    }
}
