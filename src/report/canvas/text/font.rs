//! A font, the two that are built in, and whether a font can draw a character properly.

use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use rustybuzz::ttf_parser::{self, Tag};
use rustybuzz::{Face, Script, script};

use super::unicode::{is_invisible, script_of};

/// The scripts whose letters join or change their order, so that they come out wrong in a font
/// without rules for them. Each has the tags under which an OpenType font lists those rules.
const COMPLEX_SCRIPTS: [(Script, &[&[u8; 4]]); 18] = [
    (script::ADLAM, &[b"adlm"]),
    (script::ARABIC, &[b"arab"]),
    (script::BENGALI, &[b"beng", b"bng2"]),
    (script::DEVANAGARI, &[b"deva", b"dev2"]),
    (script::GUJARATI, &[b"gujr", b"gjr2"]),
    (script::GURMUKHI, &[b"guru", b"gur2"]),
    (script::KANNADA, &[b"knda", b"knd2"]),
    (script::KHMER, &[b"khmr"]),
    (script::MALAYALAM, &[b"mlym", b"mlm2"]),
    (script::MONGOLIAN, &[b"mong"]),
    (script::MYANMAR, &[b"mymr", b"mym2"]),
    (script::NKO, &[b"nko "]),
    (script::ORIYA, &[b"orya", b"ory2"]),
    (script::SINHALA, &[b"sinh"]),
    (script::SYRIAC, &[b"syrc"]),
    (script::TAMIL, &[b"taml", b"tml2"]),
    (script::TELUGU, &[b"telu", b"tel2"]),
    (script::TIBETAN, &[b"tibt"]),
];

/// A font in one weight. Each is loaded once and never moves, so its address identifies it.
pub(in crate::report::canvas) struct Font {
    pub(in crate::report::canvas) face: Face<'static>,
    /// The name of its family, unless it is built in.
    pub(super) system_family: Option<String>,
}

impl PartialEq for Font {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Font {}

impl Hash for Font {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}

impl Font {
    pub(super) fn built_in(bold: bool) -> &'static Self {
        static FONTS: LazyLock<[Font; 2]> = LazyLock::new(|| {
            [dejavu::sans::regular(), dejavu::sans::bold()].map(|bytes| Font {
                face: Face::from_slice(bytes, 0).expect("the built-in font is valid"),
                system_family: None,
            })
        });
        &FONTS[usize::from(bold)]
    }

    /// The size of the unit in which the font gives its outlines and advances.
    pub(in crate::report::canvas) fn em_per_unit(&self) -> f64 {
        1.0 / f64::from(self.face.units_per_em())
    }

    pub(super) fn supports_all(&self, text: &str) -> bool {
        text.chars()
            .all(|character| supports(&self.face, character))
    }
}

/// Runs code that reads the system's fonts. The parsers can panic on a damaged file, which must not
/// cost the user the report.
pub(super) fn unless_it_panics<T>(read: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(read)).ok()
}

fn rule_tags(script: Script) -> Option<&'static [&'static [u8; 4]]> {
    let entry = COMPLEX_SCRIPTS.iter().find(|entry| entry.0 == script);
    entry.map(|entry| entry.1)
}

pub(super) fn is_complex(script: Script) -> bool {
    rule_tags(script).is_some()
}

/// Whether a face has an outline for a character, and the rules that its script needs.
pub(super) fn supports(face: &ttf_parser::Face, character: char) -> bool {
    if is_invisible(character) {
        return true;
    }
    let tables = face.tables();
    // A colour font's outlines are only parts of its pictures, or are empty.
    let is_colour_font = tables.colr.is_some()
        || tables.cbdt.is_some()
        || tables.sbix.is_some()
        || tables.svg.is_some();
    // Glyph 0 is the font's own sign for a missing character.
    let Some(glyph) = face.glyph_index(character).filter(|glyph| glyph.0 != 0) else {
        return false;
    };
    let has_outline = character.is_whitespace() || face.glyph_bounding_box(glyph).is_some();
    let has_rules = script_of(character).and_then(rule_tags).is_none_or(|tags| {
        let is_listed = |tag: &&[u8; 4]| {
            tables
                .gsub
                .is_some_and(|gsub| gsub.scripts.find(Tag::from_bytes(tag)).is_some())
        };
        // Apple's fonts keep their rules in the `morx` table, which does not list its scripts.
        tags.iter().any(is_listed) || tables.morx.is_some()
    });
    !is_colour_font && has_outline && has_rules
}
