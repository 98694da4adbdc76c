//! Slugs: the names of surveys and rooms in a form that is safe in a path or a link.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::input::files::sha256;

/// Chosen so that a plot's path, which has two slugs, stays well inside the 260 characters that
/// Windows allows.
const MAX_SLUG_LENGTH: usize = 48;
/// The hexadecimal digits of the hash that is added to a slug that cannot spell its name.
const HASH_DIGITS: usize = 6;

/// Assigns slugs of lower-case ASCII letters, digits, `_` and `-`, and never the same one twice.
///
/// Such a name means the same on every file system, needs no escaping in a link, and cannot point
/// outside its folder.
#[derive(Default)]
pub(super) struct UniqueSlugs(HashSet<String>);

impl UniqueSlugs {
    /// The slug for `name`, with `-2`, `-3` and so on added if it is already taken.
    pub(super) fn assign(&mut self, name: &str) -> String {
        let stem = slug_of(name);
        let mut candidate = stem.clone();
        let mut copy = 1;
        while !self.0.insert(candidate.clone()) {
            copy += 1;
            candidate = format!("{stem}-{copy}");
        }
        candidate
    }
}

fn slug_of(name: &str) -> String {
    let unaccented: String = name
        .nfkd()
        .filter(|&letter| !is_combining_mark(letter))
        .collect();
    let unaccented = unaccented.to_lowercase().replace('ß', "ss");
    let words = unaccented.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    let mut stem = words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("-");
    let letters_lost =
        unaccented.contains(|letter: char| letter.is_alphanumeric() && !letter.is_ascii());
    if letters_lost
        || stem.is_empty()
        || stem.len() > MAX_SLUG_LENGTH
        || is_reserved_on_windows(&stem)
    {
        // A hash tells such names apart. Unlike a running number, it stays the same when other
        // rooms are added or removed.
        stem.truncate(MAX_SLUG_LENGTH);
        stem = format!("{stem}-{}", &sha256(name.as_bytes())[..HASH_DIGITS]);
    }
    stem.trim_start_matches('-').to_owned()
}

/// Whether Windows reserves the name for a device, so that no file may have it.
fn is_reserved_on_windows(stem: &str) -> bool {
    matches!(stem, "con" | "prn" | "aux" | "nul")
        || stem.len() == 4 && matches!(stem.trim_end_matches(char::is_numeric), "com" | "lpt")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slugs_stay_readable_and_inside_the_folder() {
        let mut slugs = UniqueSlugs::default();
        assert_eq!(slugs.assign("Großer Hörsaal 1.02"), "grosser-horsaal-1-02");
        assert_eq!(slugs.assign("../../outside"), "outside");
        assert_eq!(slugs.assign("C:\\<script>"), "c-script");
    }

    #[test]
    fn slugs_differ_even_on_a_disk_that_ignores_case() {
        let long = "x".repeat(300);
        let names = [
            "Hall",
            "hall",
            "hall-2",
            "教室",
            "音楽室",
            "..",
            "",
            "NUL",
            "com1",
            &long,
        ];
        let mut slugs = UniqueSlugs::default();
        let assigned: HashSet<String> = names.iter().map(|name| slugs.assign(name)).collect();
        assert_eq!(assigned.len(), names.len());
        for name in assigned {
            assert!(
                (1..64).contains(&name.len()) && !is_reserved_on_windows(&name),
                "{name}"
            );
            assert!(
                name.bytes()
                    .all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'))
            );
        }
    }
}
