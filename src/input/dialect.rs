//! Translates a user's own column headers and words into the standard ones of `docs/survey.md`.

use std::collections::BTreeMap;

use super::header::{ColumnSpec, Heading, heading};
use super::names::{loose_name_key, name_key};
use super::units::alphanumeric_key;

/// How one survey writes its tables, as `[survey]` in its settings says. The default translates nothing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Dialect {
    /// The `name_key` of each custom header, with its standard name. The longest come first, so that
    /// a header is not mistaken for a shorter one that it starts with.
    headers: Vec<(String, String)>,
    /// The standard word for the `loose_name_key` of each custom word.
    words: BTreeMap<String, String>,
    /// Whether a number without a unit is in feet, inches or °F.
    pub(crate) is_imperial: bool,
}

impl Dialect {
    /// Both lists map a custom text to a standard one. If a header is listed twice, the first entry is used.
    pub(crate) fn new<'a>(
        headers: impl IntoIterator<Item = (&'a str, &'a str)>,
        words: &BTreeMap<String, String>,
        is_imperial: bool,
    ) -> Self {
        let keyed =
            |(custom, standard): (&str, &str)| (name_key(custom), standard.trim().to_owned());
        let mut headers: Vec<_> = headers.into_iter().map(keyed).collect();
        headers.sort_by_key(|(custom, _)| std::cmp::Reverse(custom.len()));
        let words = words
            .iter()
            .map(|(custom, standard)| (loose_name_key(custom), standard.clone()));
        Self {
            headers,
            words: words.collect(),
            is_imperial,
        }
    }

    /// The standard word for a custom one. Any other word is returned unchanged.
    pub(crate) fn word<'a>(&'a self, text: &'a str) -> &'a str {
        if self.words.is_empty() {
            return text;
        }
        self.words
            .get(&loose_name_key(text))
            .map_or(text, String::as_str)
    }

    /// For each custom header that the text starts with: its standard name, and the rest of the
    /// text, which may be a unit or a frequency.
    fn translations(&self, text: &str) -> impl Iterator<Item = (&str, String)> {
        let key = if self.headers.is_empty() {
            String::new()
        } else {
            name_key(text)
        };
        self.headers.iter().filter_map(move |(custom, standard)| {
            let is_same = key == *custom
                || (!alphanumeric_key(custom).is_empty()
                    && alphanumeric_key(&key) == alphanumeric_key(custom));
            let rest = if is_same {
                ""
            } else {
                key.strip_prefix(custom.as_str())?
            };
            (!rest.starts_with(char::is_alphabetic)).then(|| (standard.as_str(), rest.to_owned()))
        })
    }
}

/// Whether mapping a header to this name means that its column is to be ignored.
pub(crate) fn means_ignore(name: &str) -> bool {
    name.is_empty() || name.eq_ignore_ascii_case("ignore")
}

/// The columns that a table may have, and the dialect in which its header is written.
#[derive(Debug, Clone, Default)]
pub(crate) struct Schema {
    pub(crate) columns: &'static [ColumnSpec],
    pub(crate) dialect: Dialect,
}

impl From<&'static [ColumnSpec]> for Schema {
    fn from(columns: &'static [ColumnSpec]) -> Self {
        Self {
            columns,
            dialect: Dialect::default(),
        }
    }
}

impl Schema {
    /// The column that a header cell names. A custom header takes precedence over a standard one.
    pub(crate) fn heading(&self, text: &str) -> Option<Heading> {
        if self.ignores(text) {
            return None;
        }
        let mut translations = self.dialect.translations(text);
        let translated = translations
            .find_map(|(standard, rest)| heading(&format!("{standard} ({rest})"), self.columns));
        translated.or_else(|| heading(text, self.columns))
    }

    /// Whether the survey says that this column is not to be read.
    pub(crate) fn ignores(&self, text: &str) -> bool {
        let mut translations = self.dialect.translations(text);
        translations
            .next()
            .is_some_and(|(standard, rest)| means_ignore(standard) && rest.is_empty())
    }
}
