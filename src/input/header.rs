//! What a table's columns are, and how a header's words are matched to them.

use std::ops::RangeInclusive;

use super::names::name_key;
use super::number::{Third, band};
use super::units::{Quantity, Unit, squash};

/// How much a table depends on a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Required,
    /// An empty cell has a meaning of its own, so neither a dash nor a misspelt header may pass for one.
    Expected,
    Optional,
}

/// A column that a table may have.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Column {
    /// As the manual spells it.
    pub(crate) name: &'static str,
    /// What a header may say before its unit or frequency, squashed.
    pub(crate) stems: &'static [&'static str],
    /// `None` for text.
    pub(crate) quantity: Option<Quantity>,
    pub(crate) sensible: RangeInclusive<f64>,
    /// The likely cause of a value outside `sensible`, and its remedy.
    pub(crate) hint: &'static str,
    pub(crate) need: Need,
    /// Whether it stands once for each frequency.
    pub(crate) per_band: bool,
    /// Whether the values of a room's rows add up, so that one value must not count in two rows.
    pub(crate) adds_up: bool,
}

/// The unit of a row's numbers, where their headers state none.
pub(crate) const UNIT: Column = Column::text("unit", &["unit", "units", "uom"]);

impl Column {
    pub(crate) const fn text(name: &'static str, stems: &'static [&'static str]) -> Self {
        Self {
            name,
            stems,
            quantity: None,
            sensible: 0.0..=0.0,
            hint: "",
            need: Need::Optional,
            per_band: false,
            adds_up: false,
        }
    }

    pub(crate) const fn number(
        name: &'static str,
        stems: &'static [&'static str],
        quantity: Quantity,
        sensible: RangeInclusive<f64>,
        hint: &'static str,
    ) -> Self {
        Self {
            quantity: Some(quantity),
            sensible,
            hint,
            ..Self::text(name, stems)
        }
    }

    pub(crate) const fn needed(self, need: Need) -> Self {
        Self { need, ..self }
    }

    pub(crate) const fn adding_up(self) -> Self {
        Self {
            adds_up: true,
            ..self
        }
    }

    /// The same quantity once for each frequency, which follows one of `stems`.
    pub(crate) const fn in_bands(self, name: &'static str, stems: &'static [&'static str]) -> Self {
        Self {
            name,
            stems,
            per_band: true,
            ..self
        }
    }

    /// The heading whose words after the stem are `rest`, which must be empty or name a unit.
    fn heading(&'static self, rest: &str, band: Option<Third>) -> Option<Heading> {
        let unit = match rest {
            "" => None,
            _ => {
                let quantity = self.quantity?;
                Some(
                    quantity
                        .unit(rest)
                        .or_else(|| quantity.unit(rest.strip_prefix("in")?))?,
                )
            }
        };
        Some(Heading {
            column: self,
            band,
            unit,
        })
    }

    /// As `heading`, for squashed words that start with one of the stems.
    fn heading_after_stem(&'static self, words: &str, band: Option<Third>) -> Option<Heading> {
        self.stems
            .iter()
            .find_map(|stem| self.heading(words.strip_prefix(stem)?, band))
    }
}

/// What one cell of a header stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Heading {
    pub(crate) column: &'static Column,
    pub(crate) band: Option<Third>,
    /// `None` if it states none.
    pub(crate) unit: Option<Unit>,
}

/// The column that a header's cell names.
pub(crate) fn heading(text: &str, columns: &'static [Column]) -> Option<Heading> {
    let plain = || columns.iter().filter(|column| !column.per_band);
    let (before, bracketed) = split_bracket(text);
    // Brackets come first: `length_m (cm)` is in cm, and `T (s)` is not Ts.
    let with_bracket = |column: &'static Column| {
        let is_named = before == squash(column.name) || column.stems.contains(&before.as_str());
        (is_named && !bracketed.is_empty()).then(|| column.heading(&bracketed, None))?
    };
    // The marks of feet and inches would be lost with the punctuation.
    if let Some((words, unit)) = [("(')", "ft"), ("[']", "ft"), ("(\")", "in"), ("[\"]", "in")]
        .iter()
        .find_map(|(mark, unit)| Some((text.strip_suffix(mark)?, unit)))
    {
        return heading(&format!("{words} ({unit})"), columns);
    }
    let squashed = squash(text);
    (plain().find_map(with_bracket))
        .or_else(|| plain().find_map(|column| column.heading_after_stem(&squashed, None)))
        .or_else(|| band_heading(text, columns))
}

/// A frequency with a column's stem and a unit, each before or after it.
fn band_heading(text: &str, columns: &'static [Column]) -> Option<Heading> {
    /// No frequency is written with more letters.
    const LONGEST_FREQUENCY: usize = 12;
    let key = name_key(text);
    let is_digit = |c: char| c.is_ascii_digit();
    // A stem such as `T20`, or a unit such as `m2`, holds digits too, so each run of them is tried.
    // The last comes first, or `RT20 500` would be RT at 20 500 Hz.
    let starts = key
        .char_indices()
        .filter(|&(at, c)| is_digit(c) && !key[..at].ends_with(is_digit));
    starts.rev().take(4).find_map(|(start, _)| {
        let (before, rest) = key.split_at(start);
        let before = squash(before);
        let before = before.strip_suffix("at").unwrap_or(&before);
        let ends: Vec<usize> = (rest.char_indices().map(|(at, c)| at + c.len_utf8()))
            .take(LONGEST_FREQUENCY)
            .filter(|&end| !rest[end..].starts_with(is_digit))
            .collect();
        ends.into_iter().rev().find_map(|end| {
            let band = band(&rest[..end])?;
            let after = squash(&rest[end..]);
            let words = format!("{before}{}", after.trim_start_matches("hz"));
            let mut banded = columns.iter().filter(|column| column.per_band);
            banded.find_map(|column| column.heading_after_stem(&words, Some(band)))
        })
    })
}

/// The squashed text before a bracket, and from it on.
fn split_bracket(text: &str) -> (String, String) {
    let (before, after) = text
        .split_once(['(', '[', '（', '［'])
        .unwrap_or((text, ""));
    (squash(before), squash(after))
}

/// The column that a header names with something in brackets that is no unit of it.
pub(crate) fn with_strange_unit(text: &str, columns: &'static [Column]) -> Option<&'static Column> {
    let (before, bracketed) = split_bracket(text);
    // A single letter may stand for something else altogether, as in `W (kg)`.
    let named = |column: &&Column| {
        column.quantity.is_some()
            && !column.per_band
            && before.len() > 1
            && column.stems.contains(&before.as_str())
    };
    columns.iter().find(named).filter(|_| !bracketed.is_empty())
}
