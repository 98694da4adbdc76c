//! The properties of characters that the layout of text depends on.

use std::ops::Range;

use rustybuzz::{Script, UnicodeBuffer, script};
use unicode_bidi::{BidiClass, bidi_class};
use unicode_normalization::char::is_combining_mark;

/// Starts a right-to-left name within a left-to-right sentence (Unicode Standard Annex 9).
pub(super) const RIGHT_TO_LEFT_ISOLATE: char = '\u{2067}';
/// Ends that name.
pub(super) const END_OF_ISOLATE: char = '\u{2069}';
pub(super) const ISOLATES: [char; 2] = [RIGHT_TO_LEFT_ISOLATE, END_OF_ISOLATE];
const ZERO_WIDTH_NON_JOINER: char = '\u{200c}';
const ZERO_WIDTH_JOINER: char = '\u{200d}';

/// The text without the invisible characters that `embeddable_name` puts round a name.
pub(in crate::report) fn without_isolates(text: &str) -> String {
    text.replace(ISOLATES, "")
}

/// Whether a character only steers the layout, so that a font need not have it.
pub(super) fn is_invisible(character: char) -> bool {
    let is_variation_selector = matches!(
        character,
        '\u{180b}'..='\u{180f}' | '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}'
    );
    let is_direction_mark = matches!(character, '\u{200e}' | '\u{200f}' | '\u{61c}');
    is_variation_selector
        || is_direction_mark
        || ISOLATES.contains(&character)
        || bidi_class(character) == BidiClass::BN
}

/// Whether a character's glyph or position depends on its neighbours.
pub(super) fn needs_shaping(character: char) -> bool {
    let is_right_to_left = || {
        matches!(
            bidi_class(character),
            BidiClass::R | BidiClass::AL | BidiClass::AN
        )
    };
    !character.is_ascii()
        && (is_combining_mark(character) || is_invisible(character) || is_right_to_left())
}

/// The script of a character. Spaces, punctuation and others that many scripts share have none.
pub(super) fn script_of(character: char) -> Option<Script> {
    let mut buffer = UnicodeBuffer::new();
    buffer.add(character, 0);
    buffer.guess_segment_properties();
    Some(buffer.script()).filter(|&script| script != script::UNKNOWN)
}

/// The byte ranges of the text's clusters. A cluster is a character with the accents, vowel signs
/// and joiners that follow it. It is drawn in one font, and never cut in two.
pub(super) fn clusters(text: &str) -> Vec<Range<usize>> {
    let mut clusters: Vec<Range<usize>> = Vec::new();
    for (start, character) in text.char_indices() {
        let end = start + character.len_utf8();
        let is_attached = is_combining_mark(character)
            || matches!(character, ZERO_WIDTH_NON_JOINER | ZERO_WIDTH_JOINER);
        match clusters.last_mut() {
            Some(cluster) if is_attached => cluster.end = end,
            _ => clusters.push(start..end),
        }
    }
    clusters
}
