//! The table of a room's values against the limits of its requirement.

use super::blocks::{BAND_HEADING, ColumnStyle, HtmlTable, InlineText};
use super::verdicts::{PROBABILITY_HEADING, by_interval, probability_pct};
use crate::report::index::RoomRows;
use crate::report::wording::with_unit;
use crate::tables::{ComplianceRow, Origin, Verdict};

/// A table for the measured values, and one for the forecast. Either may have no rows.
pub(super) fn tables(room: &RoomRows) -> [HtmlTable; 2] {
    let caption = "Each value is followed by its 90 % interval in brackets. The probability is that of the true value being \
                   inside the limits. The verdict by interval is uncertain where a limit lies inside the interval.";
    let (measured, forecast): (Vec<_>, Vec<_>) =
        (room.compliance.iter().copied()).partition(|row| row.origin == Origin::Measured);
    let forecast_caption = if measured.is_empty() {
        caption
    } else {
        "The forecast, for comparison. The measurement decides the room's verdict."
    };
    [
        table(&measured, "Measured", caption),
        table(&forecast, "Forecast", forecast_caption),
    ]
}

fn table(rows: &[&ComplianceRow], heading: &str, caption: &str) -> HtmlTable {
    HtmlTable::with_rows(rows, caption)
        .column("Parameter", ColumnStyle::Keyword, |row| {
            with_unit(row.parameter)
        })
        .column(BAND_HEADING, ColumnStyle::Number, |row| {
            match (row.band_hz, &*row.mean_of_hz) {
                (0, "") => InlineText::default(),
                (0, mean_of_hz) => InlineText::from("mean")
                    .with_remark(format!("of {}", mean_of_hz.replace(';', ", "))),
                (band_hz, _) => InlineText::number(Some(band_hz.into()), 0),
            }
        })
        .column("At least", ColumnStyle::Number, |row| {
            InlineText::value(row.limit_min.get(), row.parameter)
        })
        .column("At most", ColumnStyle::Number, |row| {
            InlineText::value(row.limit_max.get(), row.parameter)
        })
        .column(heading, ColumnStyle::Number, |row| {
            InlineText::with_interval([row.low, row.value, row.high], row.parameter)
        })
        .column("By value", ColumnStyle::Keyword, |row| {
            row.value_verdict.or(Some(Verdict::NotAssessed))
        })
        .column(PROBABILITY_HEADING, ColumnStyle::Number, |row| {
            probability_pct(row.probability.get())
        })
        .column("By interval", ColumnStyle::Keyword, |row| {
            by_interval(Some(row.verdict))
        })
        .flags(|row| row.flags)
        .build()
}
