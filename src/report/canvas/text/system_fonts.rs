//! Finds a font on this machine for characters that the built-in font lacks.
//!
//! The fonts are ranked by their names and styles, and the first that has all the characters is
//! chosen. The choice therefore depends on which fonts are installed, but not on the order in which
//! the disk lists them or the threads ask for them.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, OnceLock, PoisonError};

use fontdb::{Database, FaceInfo, ID, Source, Stretch, Style, Weight};
use rustybuzz::ttf_parser::{self, Tag};
use rustybuzz::{Face, Variation, script};

use super::font::{Font, supports, unless_it_panics};
use super::unicode::script_of;

// Japanese, Korean and Chinese share many characters but draw them differently. These are the
// usual sans-serif families of each language on Linux, macOS and Windows.
const JAPANESE_FAMILIES: &[&str] = &["Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Meiryo"];
const KOREAN_FAMILIES: &[&str] = &["Noto Sans CJK KR", "Apple SD Gothic Neo", "Malgun Gothic"];
const CHINESE_FAMILIES: &[&str] = &[
    "Noto Sans CJK SC",
    "PingFang SC",
    "Hiragino Sans GB",
    "Microsoft YaHei",
];

/// The fonts of this machine. Its font folders are scanned at the first search.
pub(super) static SYSTEM_FONTS: FontCollection = FontCollection::new(Database::load_system_fonts);

pub(super) struct FontCollection {
    scan: fn(&mut Database),
    database: OnceLock<Database>,
    cache: OnceLock<Mutex<FontCache>>,
}

#[derive(Default)]
struct FontCache {
    /// The faces from best to worst, for each list of preferred families and each weight.
    rankings: HashMap<(&'static [&'static str], Weight), Vec<ID>>,
    /// Whether a face supports a character. This saves opening every font for every name.
    support: HashMap<(ID, char), bool>,
    /// The fonts that were chosen, which stay in memory until the process ends.
    fonts: HashMap<(ID, Weight), Option<&'static Font>>,
    /// Their files. The faces of a collection (`.ttc`) share one.
    files: HashMap<PathBuf, &'static [u8]>,
}

impl FontCollection {
    pub(super) const fn new(scan: fn(&mut Database)) -> Self {
        Self {
            scan,
            database: OnceLock::new(),
            cache: OnceLock::new(),
        }
    }

    /// The best font that supports every character of the text.
    pub(super) fn find(&self, text: &str, bold: bool) -> Option<&'static Font> {
        let database = self.database.get_or_init(|| {
            let mut database = Database::new();
            unless_it_panics(|| (self.scan)(&mut database));
            database
        });
        let cache = self.cache.get_or_init(Mutex::default).lock();
        let mut cache = cache.unwrap_or_else(PoisonError::into_inner);
        let weight = if bold { Weight::BOLD } else { Weight::NORMAL };
        let preferred = preferred_families(text);
        let ranking = cache.rankings.entry((preferred, weight));
        let ranking = ranking.or_insert_with(|| ranked(database, preferred, weight));
        ranking.clone().into_iter().find_map(|id| {
            let is_suitable = cache.supports_all(database, id, text);
            is_suitable.then(|| cache.font(database, id, weight))?
        })
    }
}

/// Kana show that a text is Japanese, and Hangul that it is Korean. Other texts have no such sign,
/// so Chinese characters alone get their Simplified Chinese forms.
fn preferred_families(text: &str) -> &'static [&'static str] {
    let scripts: Vec<_> = text.chars().filter_map(script_of).collect();
    if scripts.contains(&script::HIRAGANA) || scripts.contains(&script::KATAKANA) {
        JAPANESE_FAMILIES
    } else if scripts.contains(&script::HANGUL) {
        KOREAN_FAMILIES
    } else {
        CHINESE_FAMILIES
    }
}

fn family(face: &FaceInfo) -> &str {
    face.families.first().map_or("", |(name, _)| name)
}

fn path(face: &FaceInfo) -> Option<&PathBuf> {
    match &face.source {
        Source::File(path) | Source::SharedFile(path, _) => Some(path),
        Source::Binary(_) => None,
    }
}

/// The faces, with the preferred families first, and then those that look most like DejaVu Sans.
fn ranked(database: &Database, preferred: &[&str], weight: Weight) -> Vec<ID> {
    // A "last resort" font claims every character, and draws a box for it.
    let is_real = |face: &&FaceInfo| !face.post_script_name.contains("LastResort");
    let mut faces: Vec<&FaceInfo> = database.faces().filter(is_real).collect();
    faces.sort_by_cached_key(|&face| {
        let family = family(face);
        let preference = preferred.iter().position(|name| *name == family);
        // Windows names its sans-serif families for other scripts "… UI".
        let is_sans_serif = family.contains("Sans") || family.ends_with(" UI");
        (
            preference.unwrap_or(preferred.len()),
            // macOS hides the families whose names start with a dot from other programs.
            family.starts_with('.'),
            face.style != Style::Normal,
            !is_sans_serif,
            face.monospaced,
            face.stretch != Stretch::Normal,
            face.weight.0.abs_diff(weight.0),
            (family, &face.post_script_name, path(face), face.index),
        )
    });
    faces.iter().map(|face| face.id).collect()
}

impl FontCache {
    /// A face that cannot be read supports nothing.
    fn supports_all(&mut self, database: &Database, id: ID, text: &str) -> bool {
        let mut unknown = Vec::new();
        for character in text.chars() {
            match self.support.get(&(id, character)) {
                Some(false) => return false,
                Some(true) => {}
                None => unknown.push(character),
            }
        }
        if unknown.is_empty() {
            return true;
        }
        let read = |bytes: &[u8], index| {
            let face = ttf_parser::Face::parse(bytes, index).ok()?;
            Some(
                unknown
                    .iter()
                    .map(|&character| supports(&face, character))
                    .collect(),
            )
        };
        let answers = unless_it_panics(|| database.with_face_data(id, read)?);
        let answers: Vec<bool> = answers
            .flatten()
            .unwrap_or_else(|| vec![false; unknown.len()]);
        let keys = unknown.iter().map(|&character| (id, character));
        self.support.extend(keys.zip(answers.iter().copied()));
        !answers.contains(&false)
    }

    fn font(&mut self, database: &Database, id: ID, weight: Weight) -> Option<&'static Font> {
        let files = &mut self.files;
        *self.fonts.entry((id, weight)).or_insert_with(|| {
            let info = database.face(id)?;
            let bytes = match path(info).and_then(|path| files.get(path)) {
                Some(&bytes) => bytes,
                None => &*database
                    .with_face_data(id, |bytes, _| bytes.to_vec())?
                    .leak(),
            };
            files.extend(path(info).map(|path| (path.clone(), bytes)));
            let mut face = unless_it_panics(|| Face::from_slice(bytes, info.index))??;
            if face.is_variable() {
                // Its default weight may be the thinnest that it has.
                let (tag, value) = (Tag::from_bytes(b"wght"), f32::from(weight.0));
                face.set_variations(&[Variation { tag, value }]);
            }
            let system_family = Some(family(info).to_owned());
            Some(&*Box::leak(Box::new(Font {
                face,
                system_family,
            })))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The font with one of its tables renamed. The directory of tables comes first in a font.
    fn with_table_renamed(font: &[u8], old: &[u8; 4], new: &[u8; 4]) -> Vec<u8> {
        let mut font = font.to_vec();
        let start = font.windows(4).position(|tag| tag == old).unwrap();
        font[start..start + 4].copy_from_slice(new);
        font
    }

    /// The fonts as one `.ttc` file, in which the tables' offsets count from the file's start.
    fn as_collection(fonts: &[&[u8]]) -> Vec<u8> {
        let mut file = [*b"ttcf", [0, 1, 0, 0], (fonts.len() as u32).to_be_bytes()].concat();
        file.resize(12 + 4 * fonts.len(), 0);
        for (index, font) in fonts.iter().enumerate() {
            let start = file.len();
            file[12 + 4 * index..][..4].copy_from_slice(&(start as u32).to_be_bytes());
            file.extend(*font);
            for table in 0..usize::from(font[5]) {
                let offset = file[start + 20 + 16 * table..].first_chunk_mut().unwrap();
                *offset = (u32::from_be_bytes(*offset) + start as u32).to_be_bytes();
            }
        }
        file
    }

    fn weight_found(fonts: &FontCollection, text: &str, bold: bool) -> Option<u16> {
        fonts
            .find(text, bold)
            .map(|font| font.face.weight().to_number())
    }

    #[test]
    fn the_nearest_weight_is_chosen_in_whatever_order_the_fonts_are_listed() {
        let regular_first = FontCollection::new(|database| {
            database.load_font_data(dejavu::serif::regular().to_vec());
            database.load_font_data(dejavu::serif::bold().to_vec());
        });
        let in_one_file = FontCollection::new(|database| {
            let fonts = [dejavu::serif::bold(), dejavu::serif::regular()];
            database.load_font_data(as_collection(&fonts));
        });
        for fonts in [regular_first, in_one_file] {
            assert_eq!(weight_found(&fonts, "A", false), Some(400));
            assert_eq!(weight_found(&fonts, "A", true), Some(700));
            assert_eq!(weight_found(&fonts, "A教", false), None);
        }
    }

    #[test]
    fn fonts_that_are_damaged_or_have_no_outlines_are_passed_over() {
        let fonts = FontCollection::new(|database| {
            let font = dejavu::serif::regular();
            database.load_font_data(b"not a font".to_vec());
            database.load_font_data(font[..font.len() / 50].to_vec());
            database.load_font_data(with_table_renamed(font, b"glyf", b"glyx"));
            database.load_font_data(with_table_renamed(font, b"head", b"heax"));
            database.load_font_data(dejavu::serif::bold().to_vec());
            // A collection that claims 65535 fonts, and has none.
            database.load_font_data(b"ttcf\0\x01\0\0\0\0\xff\xffxxxx".to_vec());
        });
        assert_eq!(weight_found(&fonts, "A", false), Some(700));
    }

    #[test]
    fn a_font_that_cannot_join_arabic_is_not_used_for_it() {
        let fonts = FontCollection::new(|database| {
            database.load_font_data(with_table_renamed(
                dejavu::sans::regular(),
                b"GSUB",
                b"GSUX",
            ));
        });
        assert!(fonts.find("כיתה", false).is_some());
        assert!(fonts.find("قاعة", false).is_none());
    }
}
