//! Finds materials and objects by the words that people type: in the plural, or in another order.

use std::collections::BTreeMap;

use crate::input::names::{NameIndex, name_key};

/// Looks up the index of a material, or of an object, by name.
#[derive(Debug, Clone, Default)]
pub(crate) struct Vocabulary {
    names: NameIndex,
    /// The index for each `word_key`, or `None` where different things share a key.
    by_words: BTreeMap<String, Option<usize>>,
}

impl Vocabulary {
    /// Adds a name, unless it is taken.
    pub(super) fn insert(&mut self, name: &str, id: usize) {
        self.names.insert(name, id);
        let entry = self.by_words.entry(word_key(name)).or_insert(Some(id));
        *entry = entry.filter(|&other| other == id);
    }

    /// The lookup that ignores case and spacing, but not plurals or the order of words.
    pub(super) fn names(&self) -> &NameIndex {
        &self.names
    }

    /// The thing of this name, or else the only one with the same words.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.names
            .find(name)
            .or_else(|| self.names.find(&words(name).join(" ")))
            .or_else(|| *self.by_words.get(&word_key(name))?)
    }
}

/// A key that is the same for `Carpet tiles` and `tile, carpet`: the name's words in the singular
/// and in alphabetical order, followed by its numbers in their original order.
pub(super) fn word_key(name: &str) -> String {
    let (numbers, mut words): (Vec<String>, Vec<String>) = words(name)
        .into_iter()
        .partition(|word| word.starts_with(char::is_numeric));
    words.sort();
    [words, numbers].concat().join(" ")
}

/// Whether the name says that the thing hangs under the ceiling, and so covers none of it.
pub(super) fn hangs(name: &str) -> bool {
    words(name)
        .iter()
        .any(|word| matches!(word.as_str(), "baffle" | "raft"))
}

/// The words in the singular. A number is a word of its own, also in `40mm`.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut after_digit) = (String::new(), false);
    for letter in name_key(name).chars() {
        if after_digit && letter.is_alphabetic() {
            spaced.push(' ');
        }
        spaced.push(if ",()_-/".contains(letter) {
            ' '
        } else {
            letter
        });
        after_digit = letter.is_numeric();
    }
    spaced.split_whitespace().map(singular).collect()
}

/// The singular of a regular English plural, or of `shelves`.
fn singular(word: &str) -> String {
    const ENDINGS: [(&str, &str); 7] = [
        ("lves", "lf"),
        ("ches", "ch"),
        ("shes", "sh"),
        ("sses", "ss"),
        ("xes", "x"),
        ("ss", "ss"),
        ("s", ""),
    ];
    // A short word is more often a product's code than a plural.
    let stem = |(plural, singular): &(&str, &str)| {
        let stem = word.strip_suffix(plural).filter(|_| word.len() > 3)?;
        Some(format!("{stem}{singular}"))
    };
    ENDINGS
        .iter()
        .find_map(stem)
        .unwrap_or_else(|| word.to_owned())
}
