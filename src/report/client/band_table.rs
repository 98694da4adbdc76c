//! Sets a comparison as a table, with the bands across its columns.

use super::comparison::{BandSpan, ComparedValue, StateComparison, StateRole};
use crate::acoustics::Parameter;
use crate::report::canvas::fixed;
use crate::tables::{Number, Origin, rounded_mean_time_s};

/// A table with more columns, as in third octaves, is split so that it fits the page.
const MAX_COLUMNS: usize = 9;
const NO_VALUE: &str = "–";

/// A cell's text, with an arrow if the value is above or below its limit.
type BandCell = (String, Option<char>);

pub(super) struct BandTable {
    pub(super) caption: String,
    pub(super) headings: Vec<String>,
    pub(super) lines: Vec<BandTableLine>,
}

pub(super) struct BandTableLine {
    /// The line's class in the style sheet.
    pub(super) class: &'static str,
    pub(super) label: String,
    pub(super) cells: Vec<BandCell>,
}

impl BandTable {
    pub(super) fn of_comparison(comparison: &StateComparison) -> Vec<Self> {
        let spans = comparison.spans();
        let columns = spans
            .len()
            .div_ceil(spans.len().div_ceil(MAX_COLUMNS).max(1));
        let mut tables: Vec<Self> = (spans.chunks(columns.max(1)))
            .map(|spans| Self::new(comparison, spans))
            .collect();
        for table in tables.iter_mut().skip(1) {
            table.caption += ", continued";
        }
        tables
    }

    pub(super) fn has_misses(&self) -> bool {
        let mut cells = self.lines.iter().flat_map(|line| &line.cells);
        cells.any(|(_, arrow)| arrow.is_some())
    }

    fn new(comparison: &StateComparison, spans: &[BandSpan]) -> Self {
        let decimals = decimals(comparison);
        let is_time = comparison.parameter.decay_range().is_some();
        // A mean time is judged after it is rounded to 0.01 s, and so is shown that way.
        let number = |span: &BandSpan, value: f64| match span {
            BandSpan::MeanHz(..) if is_time => fixed(rounded_mean_time_s(value), 2),
            _ => fixed(value, decimals),
        };
        let mut lines = Vec::new();
        let mut add = |class, label, cell: &dyn Fn(&BandSpan) -> Option<BandCell>| {
            let cells: Vec<_> = spans.iter().map(cell).collect();
            let blank = if class == "value" { NO_VALUE } else { "" };
            if cells.iter().any(Option::is_some) {
                let cells = cells.into_iter();
                lines.push(BandTableLine {
                    class,
                    label,
                    cells: cells
                        .map(|cell| cell.unwrap_or((blank.into(), None)))
                        .collect(),
                });
            }
        };
        for (whose, limits) in comparison.limits() {
            for (side, name) in [(1, "Upper"), (0, "Lower")] {
                add("limit", format!("{name} limit{whose}"), &|span| {
                    Some((fixed(limits.get(span)?[side]?, decimals), None))
                });
            }
        }
        for state in &comparison.states {
            add("value", state.label.clone(), &|span| {
                let shown = state.values.get(span)?;
                let arrow = |limit| if shown.value > limit { '▲' } else { '▼' };
                Some((number(span, shown.value), shown.missed_limit.map(arrow)))
            });
            let is_judged = !state.limits.is_empty();
            if state.role != StateRole::Earlier && (is_judged || state.origin == Origin::Forecast) {
                add("range", "90 % range".to_owned(), &|span| {
                    let (low, high) = state.values.get(span)?.interval?;
                    let dash = if low < 0.0 { " to " } else { "–" };
                    let ends = [low, high].map(|end| number(span, end));
                    Some((ends.join(dash), None))
                });
            }
        }
        let heading = |span: &BandSpan| match span {
            BandSpan::BandHz(band_hz) => format!("{band_hz}\u{a0}Hz"),
            BandSpan::MeanHz(low_hz, high_hz) => {
                format!("Mean {low_hz}\u{2060}–\u{2060}{high_hz}\u{a0}Hz")
            }
            BandSpan::Whole => "Whole room".to_owned(),
        };
        Self {
            caption: comparison.caption.clone(),
            headings: spans.iter().map(heading).collect(),
            lines,
        }
    }
}

/// The usual decimals, or more where a value would otherwise look equal to the limit that it misses.
fn decimals(comparison: &StateComparison) -> usize {
    let usual = match comparison.parameter {
        Parameter::Ts => 0,
        Parameter::AbsorptionArea => 1,
        level if level.is_level() => 1,
        _ => 2,
    };
    let tells_apart = |&decimals: &usize| {
        let looks_equal = |shown: &ComparedValue| {
            (shown.missed_limit)
                .is_some_and(|limit| fixed(limit, decimals) == fixed(shown.value, decimals))
        };
        let mut values = comparison
            .states
            .iter()
            .flat_map(|state| state.values.values());
        !values.any(looks_equal)
    };
    let most = Number::SIGNIFICANT_DIGITS as usize;
    (usual..most).find(tells_apart).unwrap_or(most)
}
