//! The sheets that have no bands: the overview, the inventory, the problems and the flags.

use std::collections::HashMap;

use super::sheet::{ResultCell, ResultSheet, SheetBuilder, ShownAs};
use crate::acoustics::flags::Flags;
use crate::report::flag_key::flag_key;
use crate::report::index::{ReportIndex, sorted};
use crate::report::wording::{item_name, location};
use crate::tables::{OverviewRow, PlainVerdict, RoomDetailRow, SummaryRow, Tables, is_mid_band_hz};

/// What the overview says of one room.
struct RoomOverview<'a> {
    details: &'a RoomDetailRow,
    mid_band: OverviewRow,
    summary: Option<&'a SummaryRow>,
    verdict: Option<PlainVerdict<'a>>,
    /// Those of the mid-band values.
    flags: Flags,
}

pub(super) fn overview<'a>(tables: &'a Tables, index: &'a ReportIndex<'a>) -> ResultSheet<'a> {
    let surveys = index.surveys.iter().map(|survey| (survey.name, survey));
    let surveys: HashMap<_, _> = surveys.collect();
    let rows = tables.room_details.iter().zip(tables.overview());
    let rows = rows.filter_map(|(details, mid_band)| {
        let room = surveys.get(&*details.survey)?.room(&details.room)?;
        let summary = room.summary.filter(|row| row.positions > 0);
        let forecast = (room.forecast.iter()).filter(|row| is_mid_band_hz(row.band_hz));
        Some(RoomOverview {
            details,
            mid_band,
            summary,
            verdict: room.plain_verdict(),
            flags: summary.map_or_else(|| forecast.map(|row| row.flags).collect(), |row| row.flags),
        })
    });
    SheetBuilder::new("Overview", rows)
        .survey(index.surveys.len() > 1, |room| &room.details.survey)
        .text("Room", |room| &room.details.room)
        .freeze()
        .text("Requirement", |room| &room.details.requirement)
        .column("Verdict by value", |room| {
            ResultCell::word(room.verdict.map(|verdict| verdict.by_value))
        })
        .column("Probability of meeting it", |room| {
            let probability = room.verdict.and_then(|verdict| verdict.probability);
            ResultCell::formatted(probability, ShownAs::Percent)
        })
        .column("In words", |room| {
            ResultCell::text(
                room.verdict
                    .map_or(String::new(), |verdict| verdict.to_string()),
            )
        })
        .column("Verdict by interval", |room| {
            ResultCell::word(room.mid_band.verdict)
        })
        .column("Origin of the values", |room| {
            ResultCell::word(room.mid_band.origin)
        })
        .number("Mid-band T20 (s)", 2, |room| room.mid_band.t20_mid_s)
        .number("Mid-band T30 (s)", 2, |room| room.mid_band.t30_mid_s)
        .number("Mid-band EDT (s)", 2, |room| room.mid_band.edt_mid_s)
        .number("Mid-band C50 (dB)", 1, |room| room.mid_band.c50_mid_db)
        .number("Mid-band G (dB)", 1, |room| room.mid_band.g_mid_db)
        .number("Measured STI", 2, |room| {
            room.summary.map(|row| row.sti).unwrap_or_default()
        })
        .column("Positions", |room| {
            ResultCell::integer(room.summary.map(|row| row.positions))
        })
        .number("Volume (m³)", 0, |room| room.details.volume_m3)
        .text("Variant of", |room| &room.details.variant_of)
        .column("Flags", |room| {
            ResultCell::text(room.flags.words().collect::<Vec<_>>().join("; "))
        })
        .text("The requirement in words", |room| {
            &room.details.requirement_note
        })
        .build()
}

pub(super) fn inventory<'a>(tables: &'a Tables, index: &ReportIndex) -> ResultSheet<'a> {
    // The currency can head the column only if all surveys have the same one.
    let currencies =
        (index.surveys.iter()).map(|survey| survey.record?.setting("/advice/currency"));
    let price = match &sorted::<Option<String>>(currencies)[..] {
        [Some(currency)] if !currency.is_empty() => format!("Price ({currency}/m²)"),
        _ => "Price per m²".to_owned(),
    };
    SheetBuilder::new("Inventory", &tables.inventory)
        .survey(index.surveys.len() > 1, |row| &row.survey)
        .text("Room", |row| &row.room)
        .text("Where", |row| location(row))
        .text("Material or object", |row| item_name(row))
        .freeze()
        .number("Area (m²)", 2, |row| row.area_m2)
        .column("Count", |row| {
            ResultCell::formatted(row.count, ShownAs::General)
        })
        .number(&price, 2, |row| row.price_per_m2)
        .number("Module length (m)", 3, |row| row.module_length_m)
        .number("Module width (m)", 3, |row| row.module_width_m)
        .text("ISO 11654 rating", |row| &row.rating)
        .text("Source", |row| &row.source)
        .build()
}

pub(super) fn problems(tables: &Tables, is_batch: bool) -> ResultSheet<'_> {
    SheetBuilder::new("Problems", &tables.problems)
        .text("Severity", |problem| problem.severity.word())
        .survey(is_batch, |problem| &problem.survey)
        .text("Room", |problem| &problem.room)
        .text("File", |problem| &problem.file)
        .column("Line", |problem| ResultCell::integer(problem.line))
        .text("Message", |problem| &problem.message)
        .build()
}

pub(super) fn flags(tables: &Tables) -> ResultSheet<'_> {
    SheetBuilder::new("Flags", flag_key(tables))
        .text("Flag", |flag| flag.word)
        .freeze()
        .text("A flagged value is", |flag| flag.effect)
        .column("Meaning", |flag| ResultCell::text(flag.meaning.clone()))
        .build()
}
