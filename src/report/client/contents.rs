//! What is in a room, in a few lines.

use super::project::Fact;
use super::units::DisplayUnits;
use crate::acoustics::Face;
use crate::acoustics::flags::AnalysisFlag;
use crate::report::index::{RoomRows, grouped};
use crate::report::wording::trimmed;
use crate::tables::InventoryRow;

/// A line names this many items, and counts the rest. An architect's model may have hundreds.
const MAX_ITEMS: usize = 7;

/// The material's or object's name, or words for area that has none.
pub(super) fn item_name(row: &InventoryRow) -> &str {
    match &*row.item {
        "" => "unspecified surface",
        name => name,
    }
}

/// The room's sides and volume, as far as they are known.
pub(super) fn size(room: &RoomRows, units: &DisplayUnits) -> Option<String> {
    let details = room.details?;
    let volume = units.volume(details.volume_m3.get()?);
    let sides_m = [details.length_m, details.width_m, details.height_m].map(|side| side.get());
    Some(match sides_m.into_iter().collect::<Option<Vec<f64>>>() {
        Some(sides_m) => format!("{}; {volume}", units.sides(&sides_m, 2)),
        None => volume,
    })
}

pub(super) fn facts(room: &RoomRows, units: &DisplayUnits) -> Vec<Fact> {
    let part = |row: &InventoryRow| match row.face {
        Some(Face::Ceiling) => "Ceiling",
        Some(Face::Floor) => "Floor",
        Some(_) => "Walls",
        None if row.in_use_only => "When in use",
        None => "Contents",
    };
    let line = |label: &'static str| {
        let rows = room.inventory.iter().filter(|row| part(row) == label);
        let mut items: Vec<(f64, String)> = Vec::new();
        for (name, rows) in grouped(rows, |row| item_name(row)) {
            let amounts = rows
                .iter()
                .filter_map(|row| row.area_m2.get().or(row.count.get()));
            let amount: f64 = amounts.sum();
            let text = match rows[0].face {
                Some(_) => format!("{name}, {}", units.area(amount)),
                None => format!("{}\u{a0}×\u{a0}{name}", trimmed(amount, 1)),
            };
            items.extend((amount > 0.0).then_some((amount, text)));
        }
        items.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut texts: Vec<String> = items.into_iter().map(|(_, text)| text).collect();
        if texts.len() > MAX_ITEMS + 1 {
            let rest = texts.drain(MAX_ITEMS..).len();
            texts.push(format!("{rest} more"));
        }
        let is_surface = matches!(label, "Ceiling" | "Walls" | "Floor");
        (label, texts.join(if is_surface { "\n" } else { "; " }))
    };
    let furnishing = (room.allowances.first())
        .filter(|row| {
            !row.flags.contains(AnalysisFlag::FurnishingAssumed)
                && !row.flags.contains(AnalysisFlag::FewObjects)
        })
        .and_then(|row| row.furnishing);
    let mut facts = vec![("Size", size(room, units).unwrap_or_default())];
    facts.extend(["Ceiling", "Walls", "Floor"].map(line));
    facts.extend(furnishing.map(|furnishing| ("Furnishing", furnishing.to_string())));
    facts.extend(["Contents", "When in use"].map(line));
    facts.retain(|(_, text)| !text.is_empty());
    facts
}
