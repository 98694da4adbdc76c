//! A survey's own headers, words and units, and the tables' columns as read through them.

use std::collections::BTreeMap;

use super::header::{Column, Heading, heading};
use super::names::{loose_name_key, name_key};
use super::units::squash;

/// How one survey writes its tables. The default is the manual's way.
#[derive(Debug, Clone, Default)]
pub(crate) struct Dialect {
    /// Each of its headers as a key, and the manual's name for it. The longest come first.
    headers: Vec<(String, String)>,
    words: BTreeMap<String, String>,
    /// Whether a number without a unit is in feet, inches or °F.
    pub(crate) is_imperial: bool,
}

impl Dialect {
    /// Of two `headers` that are the same, the first holds.
    pub(crate) fn new<'a>(
        headers: impl IntoIterator<Item = (&'a str, &'a str)>,
        words: &BTreeMap<String, String>,
        is_imperial: bool,
    ) -> Self {
        let keyed = |(own, ours): (&str, &str)| (name_key(own), ours.trim().to_owned());
        let mut headers: Vec<_> = headers.into_iter().map(keyed).collect();
        headers.sort_by_key(|(own, _)| std::cmp::Reverse(own.len()));
        let words = words
            .iter()
            .map(|(own, ours)| (loose_name_key(own), ours.clone()));
        Self {
            headers,
            words: words.collect(),
            is_imperial,
        }
    }

    /// The manual's word for one of the survey's own; any other word stays as it is.
    pub(crate) fn word<'a>(&'a self, text: &'a str) -> &'a str {
        if self.words.is_empty() {
            return text;
        }
        self.words
            .get(&loose_name_key(text))
            .map_or(text, String::as_str)
    }

    /// For each own header that the text starts with, the manual's name and the rest of the text,
    /// which may be a unit or a frequency.
    fn translations(&self, text: &str) -> impl Iterator<Item = (&str, String)> {
        let key = if self.headers.is_empty() {
            String::new()
        } else {
            name_key(text)
        };
        self.headers.iter().filter_map(move |(own, ours)| {
            let is_same = key == *own || (!squash(own).is_empty() && squash(&key) == squash(own));
            let rest = if is_same {
                ""
            } else {
                key.strip_prefix(own.as_str())?
            };
            (!rest.starts_with(char::is_alphabetic)).then(|| (ours.as_str(), rest.to_owned()))
        })
    }
}

/// Whether a header that is mapped to this name is to be left out on purpose.
pub(crate) fn means_ignore(name: &str) -> bool {
    name.is_empty() || name.eq_ignore_ascii_case("ignore")
}

/// A table's columns, and the dialect that names them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Schema {
    pub(crate) columns: &'static [Column],
    pub(crate) dialect: Dialect,
}

impl From<&'static [Column]> for Schema {
    fn from(columns: &'static [Column]) -> Self {
        Self {
            columns,
            dialect: Dialect::default(),
        }
    }
}

impl Schema {
    /// The column that a header's cell names.
    pub(crate) fn heading(&self, text: &str) -> Option<Heading> {
        if self.ignores(text) {
            return None;
        }
        let mut translations = self.dialect.translations(text);
        let own = translations
            .find_map(|(ours, rest)| heading(&format!("{ours} ({rest})"), self.columns));
        own.or_else(|| heading(text, self.columns))
    }

    /// Whether the survey says that this column is not to be read.
    pub(crate) fn ignores(&self, text: &str) -> bool {
        let mut translations = self.dialect.translations(text);
        translations
            .next()
            .is_some_and(|(ours, rest)| means_ignore(ours) && rest.is_empty())
    }
}
