//! Describes the columns that a table may have, and matches header cells to them.
//!
//! A header cell is one of a column's stems, then optionally a unit: `Length (ft)`, `length_m`.
//! For a column that is given per band it also has a frequency: `T20 500 Hz (s)`. Case, spaces and
//! punctuation are ignored.

use std::ops::RangeInclusive;

use super::names::name_key;
use super::number::{ThirdOctaveIndex, band};
use super::units::{Quantity, Unit, alphanumeric_key};

/// Whether a table must have a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ColumnNeed {
    Required,
    /// The column may be left out, but an empty cell has a meaning of its own, such as "the rest of the
    /// face". So a dash is not read as empty, and a header that may be a misspelling of it is an error.
    Expected,
    Optional,
}

/// A column that a table may have.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ColumnSpec {
    /// The standard name, as `docs/survey.md` spells it.
    pub(crate) name: &'static str,
    /// The accepted names, without unit or frequency, in the form that `alphanumeric_key` gives.
    pub(crate) stems: &'static [&'static str],
    /// `None` for text.
    pub(crate) quantity: Option<Quantity>,
    /// The values that are physically plausible. Others are rejected.
    pub(crate) plausible: RangeInclusive<f64>,
    /// The likely cause of a value outside `plausible`, and its remedy.
    pub(crate) hint: &'static str,
    pub(crate) need: ColumnNeed,
    /// Whether a table has one such column for each frequency band.
    pub(crate) per_band: bool,
    /// Whether the values of a room's rows add up, as areas do. A cell that is merged over two
    /// rows is then ambiguous.
    pub(crate) adds_up: bool,
}

/// The column that gives the unit of a row's numbers, where their headers state none.
pub(crate) const UNIT: ColumnSpec = ColumnSpec::text("unit", &["unit", "units", "uom"]);

impl ColumnSpec {
    pub(crate) const fn text(name: &'static str, stems: &'static [&'static str]) -> Self {
        Self {
            name,
            stems,
            quantity: None,
            plausible: 0.0..=0.0,
            hint: "",
            need: ColumnNeed::Optional,
            per_band: false,
            adds_up: false,
        }
    }

    pub(crate) const fn number(
        name: &'static str,
        stems: &'static [&'static str],
        quantity: Quantity,
        plausible: RangeInclusive<f64>,
        hint: &'static str,
    ) -> Self {
        Self {
            quantity: Some(quantity),
            plausible,
            hint,
            ..Self::text(name, stems)
        }
    }

    pub(crate) const fn needed(self, need: ColumnNeed) -> Self {
        Self { need, ..self }
    }

    pub(crate) const fn adding_up(self) -> Self {
        Self {
            adds_up: true,
            ..self
        }
    }

    /// The per-band form of this column, whose headers are one of `stems` and a frequency.
    pub(crate) const fn in_bands(self, name: &'static str, stems: &'static [&'static str]) -> Self {
        Self {
            name,
            stems,
            per_band: true,
            ..self
        }
    }

    /// This column's heading, if `rest`, the header's text after the stem, is empty or names a unit
    /// of the column, as `ft` and `inft` (from "in ft") do.
    fn heading(&'static self, rest: &str, band: Option<ThirdOctaveIndex>) -> Option<Heading> {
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

    /// As `heading`, for a header's whole text in the form that `alphanumeric_key` gives.
    fn heading_after_stem(
        &'static self,
        words: &str,
        band: Option<ThirdOctaveIndex>,
    ) -> Option<Heading> {
        self.stems
            .iter()
            .find_map(|stem| self.heading(words.strip_prefix(stem)?, band))
    }
}

/// What one header cell means.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Heading {
    pub(crate) column: &'static ColumnSpec,
    pub(crate) band: Option<ThirdOctaveIndex>,
    /// `None` if the header states no unit.
    pub(crate) unit: Option<Unit>,
}

/// The column, band and unit that a header cell names.
pub(crate) fn heading(text: &str, columns: &'static [ColumnSpec]) -> Option<Heading> {
    let unbanded = || columns.iter().filter(|column| !column.per_band);
    let (before, bracketed) = split_bracket(text);
    // A unit in brackets is tried first, so that `length_m (cm)` is in cm, and `T (s)` is not read as Ts.
    let with_bracket = |column: &'static ColumnSpec| {
        let is_named =
            before == alphanumeric_key(column.name) || column.stems.contains(&before.as_str());
        (is_named && !bracketed.is_empty()).then(|| column.heading(&bracketed, None))?
    };
    // The marks for feet and inches are spelt out, since punctuation is dropped below.
    if let Some((words, unit)) = [("(')", "ft"), ("[']", "ft"), ("(\")", "in"), ("[\"]", "in")]
        .iter()
        .find_map(|(mark, unit)| Some((text.strip_suffix(mark)?, unit)))
    {
        return heading(&format!("{words} ({unit})"), columns);
    }
    let key = alphanumeric_key(text);
    (unbanded().find_map(with_bracket))
        .or_else(|| unbanded().find_map(|column| column.heading_after_stem(&key, None)))
        .or_else(|| band_heading(text, columns))
}

/// Matches a header cell that holds a frequency. The stem and the unit may each be before or after it.
fn band_heading(text: &str, columns: &'static [ColumnSpec]) -> Option<Heading> {
    /// No frequency is written with more characters.
    const MAX_FREQUENCY_CHARS: usize = 12;
    /// Enough for the digits of a stem, a frequency with a decimal mark, and a unit.
    const MAX_DIGIT_RUNS: usize = 4;
    let key = name_key(text);
    let is_digit = |c: char| c.is_ascii_digit();
    // A stem such as `T20`, or a unit such as `m2`, holds digits too, so each run of them is tried.
    // The last run is tried first; otherwise `RT20 500` would be read as RT at 20 500 Hz.
    let starts = key
        .char_indices()
        .filter(|&(at, c)| is_digit(c) && !key[..at].ends_with(is_digit));
    starts.rev().take(MAX_DIGIT_RUNS).find_map(|(start, _)| {
        let (before, rest) = key.split_at(start);
        let before = alphanumeric_key(before);
        let before = before.strip_suffix("at").unwrap_or(&before);
        let ends: Vec<usize> = (rest.char_indices().map(|(at, c)| at + c.len_utf8()))
            .take(MAX_FREQUENCY_CHARS)
            .filter(|&end| !rest[end..].starts_with(is_digit))
            .collect();
        ends.into_iter().rev().find_map(|end| {
            let band = band(&rest[..end])?;
            let after = alphanumeric_key(&rest[end..]);
            let words = format!("{before}{}", after.trim_start_matches("hz"));
            let mut banded = columns.iter().filter(|column| column.per_band);
            banded.find_map(|column| column.heading_after_stem(&words, Some(band)))
        })
    })
}

/// The text before the first opening bracket and the text after it, in the form that `alphanumeric_key` gives.
fn split_bracket(text: &str) -> (String, String) {
    let (before, after) = text
        .split_once(['(', '[', '（', '［'])
        .unwrap_or((text, ""));
    (alphanumeric_key(before), alphanumeric_key(after))
}

/// For a header cell that `heading` did not match: the column that it names, if only the unit in
/// its brackets is unknown.
pub(super) fn column_with_unknown_unit(
    text: &str,
    columns: &'static [ColumnSpec],
) -> Option<&'static ColumnSpec> {
    let (before, bracketed) = split_bracket(text);
    // A single letter may stand for something else altogether, as in `W (kg)`.
    let named = |column: &&ColumnSpec| {
        column.quantity.is_some()
            && !column.per_band
            && before.len() > 1
            && column.stems.contains(&before.as_str())
    };
    columns.iter().find(named).filter(|_| !bracketed.is_empty())
}
