//! Finds a built-in rule by its name, with or without its edition, however it is punctuated.

use unicode_normalization::UnicodeNormalization;

use super::rules::{Rule, STANDARDS, Standard};
use crate::survey::name_key;

/// The letters and digits of a name, in lower case and without accents.
fn letters_and_digits(name: &str) -> String {
    name_key(name)
        .nfd()
        .filter(|c| c.is_alphanumeric())
        .collect()
}

/// Each standard whose name or alias the text starts with, and the letters and digits that follow.
fn standards_named(text: &str) -> impl Iterator<Item = (&'static Standard, String)> {
    let text = letters_and_digits(text);
    STANDARDS.iter().flat_map(move |standard| {
        let names = std::iter::once(&standard.name).chain(&standard.aliases);
        let rests =
            names.filter_map(|name| Some(text.strip_prefix(&letters_and_digits(name))?.to_owned()));
        rests.map(|rest| (standard, rest)).collect::<Vec<_>>()
    })
}

/// The rule that the text names. After the standard's name, the text may hold only the rule's name,
/// editions and ignored words.
pub(super) fn find(text: &str) -> Option<(&'static Standard, &'static Rule)> {
    // Punctuation is ignored below, so the limit `A > 3` would be taken for group A3 of DIN 18041.
    if text.contains(['<', '>', '=', '≤', '≥']) {
        return None;
    }
    standards_named(text).find_map(|(standard, rest)| {
        let ignored = standard.editions.iter().chain(&standard.ignored_words);
        let ignored: Vec<String> = ignored.map(|word| letters_and_digits(word)).collect();
        let is_named = |rule: &&Rule| {
            let names = std::iter::once(&rule.name).chain(&rule.aliases);
            names.map(|name| letters_and_digits(name)).any(|name| {
                rest.match_indices(&name).any(|(start, _)| {
                    consists_of(&rest[..start], &ignored)
                        && consists_of(&rest[start + name.len()..], &ignored)
                })
            })
        };
        Some((standard, standard.rules.iter().find(is_named)?))
    })
}

/// Whether the text can be made by joining these words, in any order and any number of times.
fn consists_of(text: &str, words: &[String]) -> bool {
    let mut is_word_end = vec![false; text.len() + 1];
    is_word_end[0] = true;
    for start in 0..text.len() {
        for word in words {
            if is_word_end[start] && text[start..].starts_with(word) {
                is_word_end[start + word.len()] = true;
            }
        }
    }
    is_word_end[text.len()]
}

/// What to write instead, if the text starts with a standard's name but names none of its rules.
pub(super) fn remedy(text: &str) -> Option<String> {
    // An empty alias matches every text, so it does not count here.
    let full_length = letters_and_digits(text).len();
    let named = standards_named(text).filter(|(_, rest)| rest.len() < full_length);
    let (standard, _) = named.min_by_key(|(_, rest)| rest.len())?;
    let quoted = |rule| format!("`{}`", standard.full_name(rule));
    let rules: Vec<String> = standard.rules.iter().map(quoted).collect();
    let edition = (standard.editions.first()).map(|year| format!(", in the edition of {year},"));
    let built_in = if rules.is_empty() {
        format!("{} is not built in", standard.name)
    } else {
        format!(
            "of {}{} there is only {}",
            standard.name,
            edition.unwrap_or_default(),
            rules.join(", ")
        )
    };
    Some(match standard.remedy.as_str() {
        "" => built_in,
        remedy => format!("{built_in}; {remedy}"),
    })
}
