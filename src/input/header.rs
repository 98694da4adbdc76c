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
}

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

    /// The same quantity once for each frequency, which follows one of `stems`.
    pub(crate) const fn in_bands(self, name: &'static str, stems: &'static [&'static str]) -> Self {
        Self {
            name,
            stems,
            per_band: true,
            ..self
        }
    }

    /// The unit that the rest of a header names; the column's own if there is no rest.
    fn unit(&self, rest: &str) -> Option<Unit> {
        if rest.is_empty() {
            return Some(Unit::OWN);
        }
        let quantity = self.quantity?;
        quantity
            .unit(rest)
            .or_else(|| quantity.unit(rest.strip_prefix("in")?))
    }
}

/// What one cell of a header stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Heading {
    pub(crate) column: &'static Column,
    pub(crate) band: Option<Third>,
    pub(crate) unit: Unit,
}

/// The column that a header's cell names.
pub(crate) fn heading(text: &str, columns: &'static [Column]) -> Option<Heading> {
    let squashed = squash(text);
    // In `length_m (cm)` the unit in brackets is meant, and `length_m (m)` is not in mm.
    let (before, bracketed) = split_bracket(text);
    let single = |column: &'static Column| {
        let unit_after = |stem: &&str| column.unit(squashed.strip_prefix(stem)?);
        let restated = || {
            (!bracketed.is_empty() && before == squash(column.name))
                .then(|| column.unit(&bracketed))?
        };
        let unit = restated().or_else(|| column.stems.iter().find_map(unit_after))?;
        Some(Heading {
            column,
            band: None,
            unit,
        })
    };
    let (banded, plain): (Vec<_>, Vec<_>) = columns.iter().partition(|column| column.per_band);
    plain.into_iter().find_map(single).or_else(|| {
        banded
            .into_iter()
            .find_map(|column| band_heading(text, column))
    })
}

/// A frequency with the column's stem before it, and a unit before or after it.
fn band_heading(text: &str, column: &'static Column) -> Option<Heading> {
    let key = name_key(text);
    let in_unit = |at: usize| {
        let ends_there = !key[at + 1..].starts_with(|c: char| c.is_ascii_digit() || c == 'k');
        key[at..].starts_with('2') && key[..at].ends_with(['m', 't']) && ends_there
    };
    // The 2 of `m2` or `ft2` starts no frequency.
    let (start, _) = key
        .char_indices()
        .find(|&(at, c)| c.is_ascii_digit() && !in_unit(at))?;
    let (before, rest) = key.split_at(start);
    let before = squash(before);
    let leading = column
        .stems
        .iter()
        .find_map(|stem| column.unit(before.strip_prefix(stem)?.trim_end_matches("at")))?;
    let ends = rest
        .char_indices()
        .map(|(at, c)| at + c.len_utf8())
        .take(12)
        .collect::<Vec<_>>();
    ends.into_iter().rev().find_map(|end| {
        let after = squash(&rest[end..]);
        let after = after.trim_start_matches("hz");
        let unit = if after.is_empty() {
            leading
        } else {
            column.unit(after)?
        };
        Some(Heading {
            column,
            band: Some(band(&rest[..end])?),
            unit,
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
    let named = |column: &&Column| {
        column.quantity.is_some() && !column.per_band && column.stems.contains(&before.as_str())
    };
    columns.iter().find(named).filter(|_| !bracketed.is_empty())
}
