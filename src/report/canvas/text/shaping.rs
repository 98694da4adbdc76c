//! Turns a line of text into positioned glyphs, which is called shaping.
//!
//! Most text is drawn character by character in the built-in font. Any other line takes three steps:
//!
//! 1. Each script but Latin gets one font, if some font has all of the line's letters in that script.
//!    Any other character gets the first font that has it.
//! 2. The Unicode bidirectional algorithm puts its right-to-left parts in the order of display.
//! 3. rustybuzz shapes each run of one font, script and direction. It joins Arabic letters,
//!    reorders Indic vowel signs and places accents.

use std::ops::Range;
use std::sync::LazyLock;

use rustybuzz::ttf_parser::GlyphId;
use rustybuzz::{BufferFlags, Direction, Script, UnicodeBuffer, script};
use unicode_bidi::{Level, ParagraphBidiInfo};

use super::font::{Font, is_complex, unless_it_panics};
use super::system_fonts::{FontCollection, SYSTEM_FONTS};
use super::unicode::{clusters, needs_shaping, script_of};

/// Stands for a character that no font can draw.
const PLACEHOLDER: char = '□';

pub(in crate::report::canvas) struct PositionedGlyph {
    pub(in crate::report::canvas) font: &'static Font,
    pub(in crate::report::canvas) id: GlyphId,
    /// From the left end of the line.
    pub(in crate::report::canvas) x_em: f64,
    /// Above the baseline.
    pub(in crate::report::canvas) y_em: f64,
}

#[derive(Default)]
pub(in crate::report::canvas) struct ShapedLine {
    /// From left to right.
    pub(in crate::report::canvas) glyphs: Vec<PositionedGlyph>,
    pub(in crate::report::canvas) width_em: f64,
    pub(in crate::report::canvas) has_placeholders: bool,
    /// The byte ranges of the text that system fonts draw, in rising order, with their families.
    pub(in crate::report::canvas) system_font_runs: Vec<(Range<usize>, &'static str)>,
}

/// A cluster of characters with its script and the font that draws it, where it has them.
struct Cluster {
    range: Range<usize>,
    script: Option<Script>,
    font: Option<&'static Font>,
}

/// The built-in glyph of a character and its advance in ems, if it has one and needs no shaping.
fn simple_glyph(character: char, bold: bool) -> Option<(GlyphId, f64)> {
    fn look_up(character: char, bold: bool) -> Option<(GlyphId, f64)> {
        let font = Font::built_in(bold);
        let id = font.face.glyph_index(character);
        let id = id.filter(|id| id.0 != 0 && !needs_shaping(character))?;
        Some((
            id,
            f64::from(font.face.glyph_hor_advance(id)?) * font.em_per_unit(),
        ))
    }
    type GlyphTable = [Option<(GlyphId, f64)>; 128];
    static ASCII: LazyLock<[GlyphTable; 2]> = LazyLock::new(|| {
        [false, true].map(|bold| std::array::from_fn(|code| look_up(char::from(code as u8), bold)))
    });
    let tabulated = ASCII[usize::from(bold)].get(character as usize).copied();
    tabulated.unwrap_or_else(|| look_up(character, bold))
}

/// The width of `ShapedLine::new`, without building the line where that can be avoided.
pub(super) fn width_em(text: &str, bold: bool) -> f64 {
    let advances = text
        .chars()
        .map(|character| Some(simple_glyph(character, bold)?.1));
    let width: Option<f64> = advances.sum();
    width.unwrap_or_else(|| ShapedLine::new(text, bold).width_em)
}

/// Japanese and Korean mix several scripts in one word, and all of them should be in one font.
fn script_group(script: Script) -> Script {
    match script {
        script::HIRAGANA | script::KATAKANA | script::HANGUL | script::BOPOMOFO => script::HAN,
        other => other,
    }
}

fn clusters_with_scripts(text: &str) -> Vec<Cluster> {
    let mut previous_script = None;
    let with_script = |range: Range<usize>| {
        let characters = &text[range.clone()];
        // A few letters belong to no one script, such as those that lengthen an Arabic join or a
        // Japanese vowel. They are part of the word before them.
        let inherited = previous_script.filter(|_| characters.starts_with(char::is_alphabetic));
        let script = characters
            .chars()
            .find_map(script_of)
            .map(script_group)
            .or(inherited);
        previous_script = script;
        Cluster {
            range,
            script,
            font: None,
        }
    };
    clusters(text).into_iter().map(with_script).collect()
}

fn choose_fonts(text: &str, clusters: &mut [Cluster], bold: bool, system: &FontCollection) {
    let find = |characters: &str, neighbour: Option<&'static Font>| {
        let at_hand = [Font::built_in(bold), Font::built_in(!bold)].into_iter();
        let font = at_hand
            .chain(neighbour)
            .find(|font| font.supports_all(characters));
        font.or_else(|| system.find(characters, bold))
    };
    let mut script_fonts: Vec<(Script, Option<&'static Font>)> = Vec::new();
    let scripts = clusters.iter().filter_map(|cluster| cluster.script);
    // One rare Latin letter in a name must not change the font of the English words round it.
    for script in scripts.filter(|&script| script != script::LATIN) {
        if script_fonts.iter().all(|entry| entry.0 != script) {
            let in_script = clusters
                .iter()
                .filter(|cluster| cluster.script == Some(script));
            let letters: String = in_script
                .map(|cluster| &text[cluster.range.clone()])
                .collect();
            script_fonts.push((script, find(&letters, None)));
        }
    }
    let mut previous_font = None;
    for cluster in clusters {
        let entry = script_fonts
            .iter()
            .find(|entry| Some(entry.0) == cluster.script);
        cluster.font = match entry {
            Some(&(_, Some(font))) => Some(font),
            // Letters from different fonts would not join, and would look like another word.
            Some(&(script, None)) if is_complex(script) => None,
            _ => find(&text[cluster.range.clone()], previous_font),
        };
        previous_font = cluster.font;
    }
}

/// The bytes of the text that a run of clusters covers.
fn byte_range(run: &[Cluster]) -> Range<usize> {
    run[0].range.start..run[run.len() - 1].range.end
}

impl ShapedLine {
    pub(in crate::report::canvas) fn new(text: &str, bold: bool) -> Self {
        Self::with_fonts(text, bold, &SYSTEM_FONTS)
    }

    fn with_fonts(text: &str, bold: bool, system: &FontCollection) -> Self {
        let mut line = Self::default();
        line.glyphs.reserve(text.len());
        if text
            .chars()
            .all(|character| line.push_simple(character, bold))
        {
            return line;
        }

        let mut line = Self::default();
        let mut clusters = clusters_with_scripts(text);
        choose_fonts(text, &mut clusters, bold, system);
        for run in clusters.chunk_by(|a, b| a.font == b.font) {
            let family = run[0].font.and_then(|font| font.system_family.as_deref());
            line.system_font_runs
                .extend(family.map(|family| (byte_range(run), family)));
        }
        // The words round a name are English, so the line as a whole runs from left to right.
        let paragraph = ParagraphBidiInfo::new(text, Some(Level::ltr()));
        let (levels, directional_runs) = paragraph.visual_runs(0..text.len());
        for bytes in directional_runs {
            let [first, end] = [bytes.start, bytes.end]
                .map(|byte| clusters.partition_point(|cluster| cluster.range.start < byte));
            let runs =
                clusters[first..end].chunk_by(|a, b| (a.font, a.script) == (b.font, b.script));
            if levels[bytes.start].is_rtl() {
                runs.rev()
                    .for_each(|run| line.push_run(text, run, Direction::RightToLeft, bold));
            } else {
                runs.for_each(|run| line.push_run(text, run, Direction::LeftToRight, bold));
            }
        }
        line
    }

    /// Appends a character in the built-in font, and tells whether that was possible.
    fn push_simple(&mut self, character: char, bold: bool) -> bool {
        let Some((id, advance_em)) = simple_glyph(character, bold) else {
            return false;
        };
        self.glyphs.push(PositionedGlyph {
            font: Font::built_in(bold),
            id,
            x_em: self.width_em,
            y_em: 0.0,
        });
        self.width_em += advance_em;
        true
    }

    /// Appends clusters that share a font, a script and a direction.
    fn push_run(&mut self, text: &str, run: &[Cluster], direction: Direction, bold: bool) {
        let shaped = run[0].font.and_then(|font| {
            let mut buffer = UnicodeBuffer::new();
            buffer.push_str(&text[byte_range(run)]);
            buffer.set_direction(direction);
            buffer.set_flags(BufferFlags::REMOVE_DEFAULT_IGNORABLES);
            let shaped = unless_it_panics(|| rustybuzz::shape(&font.face, &[], buffer))?;
            Some((font, shaped))
        });
        let Some((font, shaped)) = shaped else {
            self.has_placeholders = true;
            for _ in run {
                self.push_simple(PLACEHOLDER, bold);
            }
            return;
        };
        let to_em = |units: i32| f64::from(units) * font.em_per_unit();
        for (info, position) in shaped.glyph_infos().iter().zip(shaped.glyph_positions()) {
            self.glyphs.push(PositionedGlyph {
                font,
                id: GlyphId(info.glyph_id as u16),
                x_em: self.width_em + to_em(position.x_offset),
                y_em: to_em(position.y_offset),
            });
            self.width_em += to_em(position.x_advance);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;

    /// A mathematical italic A, which DejaVu Serif has and the built-in DejaVu Sans lacks.
    const ONLY_IN_SERIF: &str = "\u{1d434}";

    fn without_system_fonts(text: &str) -> ShapedLine {
        ShapedLine::with_fonts(text, false, &FontCollection::new(|_| {}))
    }

    /// Asserts that a text is drawn as the built-in glyphs of `displayed`, from left to right.
    fn assert_displayed(text: &str, displayed: &str) {
        let face = &Font::built_in(false).face;
        let expected: Vec<_> = displayed
            .chars()
            .map(|c| face.glyph_index(c).unwrap())
            .collect();
        let glyphs = without_system_fonts(text).glyphs;
        assert_eq!(
            glyphs.iter().map(|glyph| glyph.id).collect::<Vec<_>>(),
            expected
        );
    }

    #[test]
    fn the_system_is_not_searched_for_scripts_that_are_built_in() {
        static WAS_SCANNED: AtomicBool = AtomicBool::new(false);
        let system = FontCollection::new(|_| WAS_SCANNED.store(true, Ordering::Relaxed));
        for text in [
            "Hörsaal Αίθουσα Аудитория Phòng học",
            "\u{2067}כיתה 1\u{2069}",
            "قاعة",
        ] {
            for bold in [false, true] {
                assert!(!ShapedLine::with_fonts(text, bold, &system).has_placeholders);
            }
        }
        assert!(!WAS_SCANNED.load(Ordering::Relaxed));
    }

    #[test]
    fn a_character_that_no_font_has_becomes_a_placeholder() {
        assert!(without_system_fonts("教室").has_placeholders);
        assert_displayed("教室 1", "□□ 1");
    }

    #[test]
    fn a_system_font_draws_only_what_the_built_in_font_lacks() {
        let system = FontCollection::new(|database| {
            database.load_font_data(dejavu::serif::regular().to_vec());
        });
        let text = format!("H{ONLY_IN_SERIF}");
        assert!(without_system_fonts(&text).has_placeholders);
        let line = ShapedLine::with_fonts(&text, false, &system);
        assert!(!line.has_placeholders);
        assert_eq!(line.system_font_runs, [(1..text.len(), "DejaVu Serif")]);

        let serif = rustybuzz::ttf_parser::Face::parse(dejavu::serif::regular(), 0).unwrap();
        let glyph = serif
            .glyph_index(ONLY_IN_SERIF.chars().next().unwrap())
            .unwrap();
        let advance_em =
            f64::from(serif.glyph_hor_advance(glyph).unwrap()) / f64::from(serif.units_per_em());
        assert_eq!(line.glyphs[1].id, glyph);
        assert_eq!(line.width_em, width_em("H", false) + advance_em);
    }

    #[test]
    fn hebrew_runs_from_right_to_left_but_its_numbers_do_not() {
        let [alef, bet] = ['\u{5d0}', '\u{5d1}'];
        assert_displayed(
            &format!("{alef}{bet} 12: T20"),
            &format!("12 {bet}{alef}: T20"),
        );
        assert_displayed(
            &format!("\u{2067}{alef}{bet} (B)\u{2069}: T20"),
            &format!("(B) {bet}{alef}: T20"),
        );
    }

    #[test]
    fn arabic_letters_join() {
        // The word for a hall. Unicode also encodes each letter's joined forms, which from the left
        // are a final teh marbuta, an initial ain, a final alef and an initial qaf.
        assert_displayed(
            "\u{642}\u{627}\u{639}\u{629}",
            "\u{fe94}\u{fecb}\u{fe8e}\u{fed7}",
        );
    }

    #[test]
    fn an_arabic_word_with_a_missing_letter_is_not_drawn_in_part() {
        assert_displayed("\u{642}\u{8a0}\u{639}", "□□□");
    }
}
