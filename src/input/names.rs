//! Matches names whatever their case, spacing or Unicode form, and suggests a name for a mistyped one.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;

/// Names longer than this get no suggestion, which keeps the search cheap.
const MAX_COMPARED_BYTES: usize = 120;
/// A misspelling has at most about one edit in this many characters. Chosen by judgement.
const CHARS_PER_TYPING_ERROR: usize = 4;
/// The lowest `similarity` at which a name is suggested. Chosen by judgement.
const MIN_SIMILARITY: f64 = 0.6;
/// The longest character in UTF-8.
const MAX_BYTES_PER_CHAR: usize = 4;

/// The characters that a folder's name cannot hold on Windows.
pub(super) const FORBIDDEN_IN_FOLDERS: &str = "/\\:*?\"<>|";

/// Zero-width spaces, soft hyphens and direction marks, which come along with pasted text.
fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{AD}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{202A}'
            ..='\u{202E}' | '\u{2060}' | '\u{FEFF}'
    )
}

/// The text without white space or invisible characters at either end.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

/// Whether a spreadsheet would take this text for a formula, were it not for any leading apostrophes.
pub(crate) fn starts_as_formula(text: &str) -> bool {
    text.trim_start_matches('\'')
        .trim_start()
        .starts_with(['=', '+', '-', '@'])
}

/// The text without the leading `'` that keeps a spreadsheet from taking it for a formula.
pub(crate) fn without_formula_guard(text: &str) -> &str {
    text.strip_prefix('\'')
        .filter(|rest| starts_as_formula(rest))
        .unwrap_or(text)
}

/// A name as it is reported: on one line, with single plain spaces, and without the
/// apostrophe that `without_formula_guard` removes.
pub(crate) fn display_name(name: &str) -> String {
    let words = without_formula_guard(name).split(|c: char| c.is_whitespace() || c.is_control());
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// The form in which names are compared. It ignores case, Unicode form, the width of spaces, and the
/// style of dashes and quotes.
pub(crate) fn name_key(name: &str) -> String {
    if name.is_ascii() {
        return display_name(name).to_ascii_lowercase();
    }
    let plain = |c| match c {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '‘' | '’' => '\'',
        '“' | '”' => '"',
        other => other,
    };
    let visible: String = name
        .nfkc()
        .filter(|&c| !is_invisible(c))
        .map(plain)
        .collect();
    // Converting to upper case first makes ß equal to ss, and ς equal to σ.
    display_name(&visible.to_uppercase())
        .chars()
        .flat_map(char::to_lowercase)
        .nfc()
        .collect()
}

/// A `name_key` without spaces, dashes, underscores, final dots and the characters that Windows forbids.
///
/// One space is kept between digits, so that `1-11` still differs from `11-1`.
fn loose_key(key: &str) -> String {
    let mut loose = String::new();
    for part in key
        .trim_end_matches(['.', ' '])
        // File servers store the characters that Windows forbids in Unicode's private use area.
        .split(|c| {
            FORBIDDEN_IN_FOLDERS.contains(c)
                || " _-".contains(c)
                || ('\u{F001}'..='\u{F07F}').contains(&c)
        })
        .filter(|part| !part.is_empty())
    {
        if loose.ends_with(char::is_numeric) && part.starts_with(char::is_numeric) {
            loose.push(' ');
        }
        loose.push_str(part);
    }
    loose
}

/// As `name_key`, and also the same for `S 1`, `S-1` and `S1`.
pub(crate) fn loose_name_key(name: &str) -> String {
    loose_key(&name_key(name))
}

/// The form in which paths are compared, which is the same on every file system.
///
/// Final dots and spaces are removed from each name, because Windows drops them.
pub(crate) fn path_key(path: &str) -> String {
    let names = path
        .split('/')
        .map(|name| name_key(name.trim_end_matches(['.', ' '])));
    names.collect::<Vec<_>>().join("/")
}

/// Finds an item's position in a list from its name.
#[derive(Debug, Clone, Default)]
pub(crate) struct NameIndex {
    /// By `name_key`.
    exact: BTreeMap<String, usize>,
    /// By `loose_name_key`. It is `None` where different items share a key.
    loose: BTreeMap<String, Option<usize>>,
}

impl NameIndex {
    /// Adds a name, unless it is taken.
    pub(crate) fn insert(&mut self, name: &str, id: usize) {
        let key = name_key(name);
        if !self.exact.contains_key(&key) {
            let loose = self.loose.entry(loose_key(&key)).or_insert(Some(id));
            *loose = loose.filter(|&other| other == id);
            self.exact.insert(key, id);
        }
    }

    /// The item of this name, apart from case, Unicode form and the width of spaces.
    pub(crate) fn exactly(&self, name: &str) -> Option<usize> {
        self.exact.get(&name_key(name)).copied()
    }

    /// As `exactly`, or else the only item whose name differs in spaces and dashes alone.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let key = name_key(name);
        self.exact
            .get(&key)
            .copied()
            .or_else(|| *self.loose.get(&loose_key(&key))?)
    }
}

impl<'a> FromIterator<&'a str> for NameIndex {
    fn from_iter<I: IntoIterator<Item = &'a str>>(names: I) -> Self {
        let mut index = Self::default();
        for (id, name) in names.into_iter().enumerate() {
            index.insert(name, id);
        }
        index
    }
}

/// The candidate that `name` is probably a typing error for, if any is close enough.
pub(crate) fn misspelt<'a>(
    name: &str,
    among: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    // The search is not generic, so that it is compiled once and not for each caller's iterator.
    fewest_edits(name, &mut among.into_iter())
}

fn fewest_edits<'a>(name: &str, among: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    let key = name_key(name);
    let allowed_edits = (key.chars().count() + 1) / CHARS_PER_TYPING_ERROR;
    let edits_to = |candidate: &'a str| {
        let comparable = key.len() <= MAX_COMPARED_BYTES
            && candidate.len().abs_diff(name.len()) <= MAX_BYTES_PER_CHAR * allowed_edits;
        let edits = comparable.then(|| strsim::osa_distance(&key, &name_key(candidate)))?;
        (edits <= allowed_edits).then_some((edits, candidate))
    };
    among
        .filter_map(edits_to)
        .min_by_key(|(edits, _)| *edits)
        .map(|(_, candidate)| candidate)
}

/// The candidate most like `name`: one that it is a misspelling of, or else one that shares most of its words.
pub(crate) fn nearest<'a>(name: &str, among: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // As in `misspelt`, the search is compiled once.
    most_similar(name, &mut among.into_iter())
}

fn most_similar<'a>(name: &str, among: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > MAX_COMPARED_BYTES {
        return None;
    }
    let among: Vec<&str> = among
        .filter(|other| other.len() <= MAX_COMPARED_BYTES)
        .collect();
    misspelt(name, among.iter().copied()).or_else(|| {
        let key = name_key(name);
        // `max_by` returns the last of equal candidates, so the order is reversed to get the first.
        among
            .iter()
            .rev()
            .map(|&candidate| (similarity(&key, &name_key(candidate)), candidate))
            .filter(|(score, _)| *score >= MIN_SIMILARITY)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, candidate)| candidate)
    })
}

/// A score from 0 to 2: the share of `key` that is made up of words which `other` has too, plus
/// their normalised Levenshtein similarity. Words of one or two letters are not counted.
fn similarity(key: &str, other: &str) -> f64 {
    const SEPARATORS: [char; 3] = [' ', '-', '_'];
    let is_shared =
        |word: &&str| word.len() > 2 && misspelt(word, other.split(SEPARATORS)).is_some();
    let shared_bytes: usize = key.split(SEPARATORS).filter(is_shared).map(str::len).sum();
    shared_bytes as f64 / key.len().max(1) as f64 + strsim::normalized_levenshtein(key, other)
}

/// `did you mean ...?` where there is a suggestion, or else `remedy`.
pub(crate) fn suggest(suggestion: Option<&str>, remedy: &str) -> String {
    suggestion.map_or_else(
        || remedy.to_owned(),
        |name| format!("did you mean `{name}`?"),
    )
}
