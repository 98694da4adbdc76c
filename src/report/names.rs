//! File names made from users' names.

use std::collections::HashSet;

use sha2::{Digest, Sha256};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Keeps the deepest plot's path well inside the 260 characters of Windows.
const MAX_LENGTH: usize = 48;

/// The SHA-256 of some bytes, in hexadecimal.
pub(super) fn digest(bytes: &[u8]) -> String {
    let hash = Sha256::digest(bytes);
    hash.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Gives out names of lower-case ASCII letters, digits, `_` and `-`, no two alike.
///
/// Such a name is the same on every disk, needs no escaping in a link, and cannot leave a folder.
#[derive(Default)]
pub(super) struct Names(HashSet<String>);

impl Names {
    pub(super) fn claim(&mut self, name: &str) -> String {
        let stem = stem(name);
        let mut candidate = stem.clone();
        let mut copy = 1;
        while !self.0.insert(candidate.clone()) {
            copy += 1;
            candidate = format!("{stem}-{copy}");
        }
        candidate
    }
}

fn stem(name: &str) -> String {
    let bare: String = name
        .nfkd()
        .filter(|&letter| !is_combining_mark(letter))
        .collect();
    let bare = bare.to_lowercase().replace('ß', "ss");
    let words = bare.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    let mut stem = words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("-");
    let letters_lost = bare.contains(|letter: char| letter.is_alphanumeric() && !letter.is_ascii());
    if letters_lost || stem.is_empty() || stem.len() > MAX_LENGTH || is_device(&stem) {
        // A hash of the whole name keeps the file's name when other rooms come and go.
        stem.truncate(MAX_LENGTH);
        stem = format!("{stem}-{}", &digest(name.as_bytes())[..6]);
    }
    stem.trim_start_matches('-').to_owned()
}

/// Whether Windows reserves the name.
fn is_device(stem: &str) -> bool {
    matches!(stem, "con" | "prn" | "aux" | "nul")
        || stem.len() == 4 && matches!(stem.trim_end_matches(char::is_numeric), "com" | "lpt")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_readable_and_inside_the_folder() {
        let mut names = Names::default();
        assert_eq!(names.claim("Großer Hörsaal 1.02"), "grosser-horsaal-1-02");
        assert_eq!(names.claim("../../outside"), "outside");
        assert_eq!(names.claim("C:\\<script>"), "c-script");
    }

    #[test]
    fn no_two_names_meet_on_any_disk() {
        let long = "x".repeat(300);
        let given = [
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
        let mut names = Names::default();
        let claimed: HashSet<String> = given.iter().map(|name| names.claim(name)).collect();
        assert_eq!(claimed.len(), given.len());
        for name in claimed {
            assert!((1..64).contains(&name.len()) && !is_device(&name), "{name}");
            assert!(
                name.bytes()
                    .all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'))
            );
        }
    }
}
