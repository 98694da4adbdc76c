//! Matches names whatever their case, spacing or Unicode form.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;

/// Names longer than this get no suggestion, which keeps the search cheap.
const MAX_COMPARED_BYTES: usize = 120;

/// The letters that a folder's name cannot hold on Windows.
pub(super) const FORBIDDEN_IN_FOLDERS: &str = "/\\:*?\"<>|";

/// Zero-width spaces, soft hyphens and direction marks, which come along with pasted text.
fn is_invisible(c: char) -> bool {
    matches!(
        c,
        '\u{AD}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{202A}'
            ..='\u{202E}' | '\u{2060}' | '\u{FEFF}'
    )
}

pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

/// Whether a spreadsheet would run this text, once any apostrophes before it are gone.
pub(crate) fn starts_as_formula(text: &str) -> bool {
    text.trim_start_matches('\'')
        .trim_start()
        .starts_with(['=', '+', '-', '@'])
}

/// The text without the `'` that keeps a spreadsheet from running it.
pub(crate) fn without_guard(text: &str) -> &str {
    text.strip_prefix('\'')
        .filter(|rest| starts_as_formula(rest))
        .unwrap_or(text)
}

/// A name as it is reported: on one line, with single plain spaces, and without its guard.
pub(crate) fn tidy(name: &str) -> String {
    let words = without_guard(name).split(|c: char| c.is_whitespace() || c.is_control());
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// What two spellings of one name have in common.
pub(crate) fn name_key(name: &str) -> String {
    if name.is_ascii() {
        return tidy(name).to_ascii_lowercase();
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
    // Through upper case, so that ß meets SS and ς meets σ.
    tidy(&visible.to_uppercase())
        .chars()
        .flat_map(char::to_lowercase)
        .nfc()
        .collect()
}

/// A key without spaces, dashes, last dots or what a folder's name cannot hold. `1-11` stays apart from `11-1`.
fn loose_key(key: &str) -> String {
    let mut loose = String::new();
    for part in key
        .trim_end_matches(['.', ' '])
        // File servers store the letters that Windows forbids as private ones.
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

/// What one path has in common on every disk. Windows drops the last dots of each name in it.
pub(crate) fn path_key(path: &str) -> String {
    let names = path
        .split('/')
        .map(|name| name_key(name.trim_end_matches(['.', ' '])));
    names.collect::<Vec<_>>().join("/")
}

/// Finds things by name.
#[derive(Debug, Clone, Default)]
pub(crate) struct Index {
    exact: BTreeMap<String, usize>,
    /// `None` where different things share a loose key.
    loose: BTreeMap<String, Option<usize>>,
}

impl Index {
    /// Adds a name, unless it is taken.
    pub(crate) fn insert(&mut self, name: &str, id: usize) {
        let key = name_key(name);
        if !self.exact.contains_key(&key) {
            let loose = self.loose.entry(loose_key(&key)).or_insert(Some(id));
            *loose = loose.filter(|&other| other == id);
            self.exact.insert(key, id);
        }
    }

    /// The thing of this name, apart from case, Unicode form and the width of spaces.
    pub(crate) fn exactly(&self, name: &str) -> Option<usize> {
        self.exact.get(&name_key(name)).copied()
    }

    /// As `exactly`, or else the only thing whose name differs in spaces and dashes alone.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let key = name_key(name);
        self.exact
            .get(&key)
            .copied()
            .or_else(|| *self.loose.get(&loose_key(&key))?)
    }
}

impl<'a> FromIterator<&'a str> for Index {
    fn from_iter<I: IntoIterator<Item = &'a str>>(names: I) -> Self {
        let mut index = Self::default();
        for (id, name) in names.into_iter().enumerate() {
            index.insert(name, id);
        }
        index
    }
}

/// The candidate that `name` is a slip of the fingers for, if any is that close.
pub(crate) fn misspelt<'a>(
    name: &str,
    among: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let key = name_key(name);
    let allowed = (key.chars().count() + 1) / 4;
    let close = |candidate: &'a str| {
        let comparable =
            key.len() <= MAX_COMPARED_BYTES && candidate.len().abs_diff(name.len()) <= 4 * allowed;
        let distance = comparable.then(|| strsim::osa_distance(&key, &name_key(candidate)))?;
        (distance <= allowed).then_some((distance, candidate))
    };
    among
        .into_iter()
        .filter_map(close)
        .min_by_key(|found| found.0)
        .map(|found| found.1)
}

/// The candidate most like `name`: a misspelling of it, or else one that shares most of its words.
pub(crate) fn nearest<'a>(name: &str, among: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > MAX_COMPARED_BYTES {
        return None;
    }
    let among: Vec<&str> = among
        .into_iter()
        .filter(|other| other.len() <= MAX_COMPARED_BYTES)
        .collect();
    misspelt(name, among.iter().copied()).or_else(|| {
        let key = name_key(name);
        let likeness = |candidate: &str| {
            let other = name_key(candidate);
            let shares = |word: &&str| {
                word.len() > 2 && misspelt(word, other.split([' ', '-', '_'])).is_some()
            };
            let shared: usize = key
                .split([' ', '-', '_'])
                .filter(shares)
                .map(str::len)
                .sum();
            shared as f64 / key.len().max(1) as f64 + strsim::normalized_levenshtein(&key, &other)
        };
        let scored = among
            .iter()
            .rev()
            .map(|&candidate| (likeness(candidate), candidate));
        scored
            .filter(|found| found.0 >= 0.6)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|found| found.1)
    })
}

/// `did you mean ...?` where there is a suggestion, or else `remedy`.
pub(crate) fn suggest(suggestion: Option<&str>, remedy: &str) -> String {
    suggestion.map_or_else(
        || remedy.to_owned(),
        |name| format!("did you mean `{name}`?"),
    )
}
