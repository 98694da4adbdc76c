//! A treatment's quantities: the difference between the inventories of two states of a room.

use super::contents::{item_name, size};
use super::units::DisplayUnits;
use crate::acoustics::Face;
use crate::report::index::{RoomRows, grouped, sorted};
use crate::report::wording::{counted, listed, trimmed};
use crate::survey::{MIN_ABSORBER_COEFFICIENT, modules_to_cover};
use crate::tables::InventoryRow;

/// A change below this area or count, or this share of the larger amount, comes from the tables' rounding.
const MIN_CHANGE: f64 = 0.05;
const MIN_RELATIVE_CHANGE: f64 = 2e-4;
/// More faces than this, or more items in a summary, are not named one by one.
const MAX_NAMED: usize = 3;

/// One line of a bill of quantities.
pub(super) struct QuantityLine {
    is_removal: bool,
    pub(super) item: String,
    /// The absorption class, and what the material covers or lays bare.
    pub(super) remark: String,
    places: Vec<String>,
    /// The absorbers that it takes the place of, if it covers nothing else.
    replaced: Option<String>,
    pub(super) quantity: String,
    pub(super) modules: String,
    pub(super) price: String,
    pub(super) cost: String,
    /// The area or the count.
    amount: f64,
    is_surface: bool,
    /// The cost as it is printed, so that the column adds up.
    rounded_cost: Option<f64>,
}

impl QuantityLine {
    pub(super) fn place(&self) -> String {
        listed(&self.places)
    }

    pub(super) fn work(&self) -> &'static str {
        if self.is_removal { "Take out" } else { "Add" }
    }
}

pub(super) struct Quantities {
    pub(super) lines: Vec<QuantityLine>,
    /// What else differs, in sentences.
    pub(super) other_changes: Vec<String>,
    /// The label and the sum, if any material has a price.
    pub(super) total: Option<(&'static str, String)>,
    /// The whole treatment in a sentence or two.
    pub(super) in_brief: String,
}

/// How the amount of one material on one side of the room, or of one kind of object, changes.
struct ItemChange<'a> {
    /// A row of the later state, if that has the item.
    row: &'a InventoryRow,
    was_there: bool,
    change: f64,
    /// The faces on which it changes.
    face_names: Vec<&'a str>,
}

/// The weighted absorption coefficient αw, with which an ISO 11654 rating begins.
fn weighted_absorption(row: &InventoryRow) -> Option<f64> {
    row.rating.split(['(', ',']).next()?.trim().parse().ok()
}

/// The share of a side of the room that has the row's material. An object has none.
fn share_of_side(room: &RoomRows, row: &InventoryRow) -> Option<f64> {
    let on_side = || room.inventory.iter().filter(|other| other.face == row.face);
    let area_m2 = |other: &&InventoryRow| other.area_m2.get();
    let own = on_side().filter(|other| other.item == row.item);
    let side_m2: f64 = on_side().filter_map(area_m2).sum();
    (side_m2 > 0.0).then(|| own.filter_map(area_m2).sum::<f64>() / side_m2)
}

fn changes<'a>(before: &RoomRows<'a>, after: &RoomRows<'a>) -> Vec<ItemChange<'a>> {
    let signed = |room: &RoomRows<'a>, sign: f64| -> Vec<(&'a InventoryRow, f64)> {
        let amount = |row: &InventoryRow| row.area_m2.get().or(row.count.get()).unwrap_or(0.0);
        (room.inventory.iter().map(|&row| (row, sign * amount(row)))).collect()
    };
    let net_change = |rows: &[(&InventoryRow, f64)]| {
        let change: f64 = rows.iter().map(|(_, amount)| amount).sum();
        let scale: f64 = rows.iter().map(|(_, amount)| amount.abs()).sum();
        (change.abs() > MIN_CHANGE.max(MIN_RELATIVE_CHANGE * scale / 2.0)).then_some(change)
    };
    let rows = [signed(after, 1.0), signed(before, -1.0)].concat();
    let items = grouped(rows, |(row, _)| (row.face, &*row.item, row.in_use_only));
    let changed = items.into_iter().filter_map(|(_, rows)| {
        let faces = grouped(rows.iter().copied(), |(row, _)| row.name_of_face()).into_iter();
        let face_names = faces.filter_map(|(name, rows)| net_change(&rows).and(name));
        Some(ItemChange {
            row: rows[0].0,
            was_there: rows.iter().any(|(_, amount)| *amount < 0.0),
            change: net_change(&rows)?,
            face_names: face_names.collect(),
        })
    });
    changed.collect()
}

impl ItemChange<'_> {
    fn places(&self) -> Vec<String> {
        match (self.row.face, &self.face_names[..]) {
            (None, _) if self.row.in_use_only => vec!["when in use".to_owned()],
            (None, _) => Vec::new(),
            (Some(face @ (Face::Floor | Face::Ceiling)), _) => vec![face.to_string()],
            // A plan's walls are numbered. A mesh's are named after their materials, which says less.
            (Some(_), names @ [first, ..])
                if first.starts_with("wall") && names.len() <= MAX_NAMED =>
            {
                names.iter().map(|&name| name.to_owned()).collect()
            }
            (Some(face), _) => vec![format!("{face} wall")],
        }
    }

    /// `others` are the materials that this one covers, or lays bare.
    fn line(&self, others: &[&Self], units: &DisplayUnits) -> QuantityLine {
        let (row, amount, is_removal) = (self.row, self.change.abs(), self.change < 0.0);
        let price_per_m2 = row.price_per_m2.get().filter(|_| !is_removal);
        let module_m = row.module_length_m.get().zip(row.module_width_m.get());
        let modules = module_m.filter(|_| !is_removal).map(|(length_m, width_m)| {
            let count = modules_to_cover(amount, length_m * width_m);
            let pieces = counted(count as usize, "piece");
            let in_words = format!("{pieces} of {}", units.sides(&[length_m, width_m], 3));
            (in_words, count * length_m * width_m)
        });
        // A module that is cut is paid for in full.
        let (modules, bought_m2) = modules.unwrap_or((String::new(), amount));
        let cost = price_per_m2.map(|price| (price * bought_m2).round());
        let class = (row.rating.split(", ").nth(1)).filter(|class| class.starts_with("class"));
        let names = listed(others.iter().map(|other| item_name(other.row)));
        let is_absorber =
            |other: &&Self| weighted_absorption(other.row) >= Some(MIN_ABSORBER_COEFFICIENT);
        let is_exchange = !is_removal && !others.is_empty() && others.iter().all(is_absorber);
        let relation = match (is_removal, is_exchange) {
            (true, _) => "leaving",
            (_, true) => "in place of",
            _ => "over or in place of",
        };
        let remarks = [
            class.map(|class| format!("absorption {class}")),
            (!others.is_empty()).then(|| format!("{relation} {names}")),
        ];
        QuantityLine {
            is_removal,
            item: item_name(row).to_owned(),
            remark: Vec::from_iter(remarks.into_iter().flatten()).join("; "),
            places: self.places(),
            replaced: is_exchange.then_some(names),
            quantity: match row.face {
                Some(_) => units.area(amount),
                None => trimmed(amount, 1),
            },
            modules,
            price: price_per_m2
                .map(|price| units.price(price))
                .unwrap_or_default(),
            cost: cost.map(|cost| units.money(cost)).unwrap_or_default(),
            amount,
            is_surface: row.face.is_some(),
            rounded_cost: cost,
        }
    }
}

/// The lines for one side of the room, or for its objects.
fn lines_of(changes: &[ItemChange], units: &DisplayUnits) -> Vec<QuantityLine> {
    let (gains, losses): (Vec<_>, Vec<_>) = changes.iter().partition(|item| item.change > 0.0);
    if changes[0].row.face.is_none() {
        return changes.iter().map(|item| item.line(&[], units)).collect();
    }
    // A harder surface that was there already grows because an absorber is taken off it.
    let is_laid_bare = |gain: &&ItemChange| {
        let is_softer =
            |loss: &&ItemChange| weighted_absorption(loss.row) > weighted_absorption(gain.row);
        let is_known = weighted_absorption(gain.row).is_some();
        gain.row.item.is_empty()
            || gain.was_there && is_known && !losses.is_empty() && losses.iter().all(is_softer)
    };
    let (bared, added): (Vec<_>, Vec<_>) = gains.into_iter().partition(is_laid_bare);
    let area_m2 = |items: &[&ItemChange]| items.iter().map(|item| item.change.abs()).sum::<f64>();
    let is_only_covered =
        bared.is_empty() && area_m2(&losses) <= area_m2(&added) + 2.0 * MIN_CHANGE;
    let (covered, removed) = match is_only_covered {
        true => (losses, Vec::new()),
        false => (Vec::new(), losses),
    };
    let removals = removed.iter().map(|item| item.line(&bared, units));
    (removals.chain(added.iter().map(|item| item.line(&covered, units)))).collect()
}

impl Quantities {
    pub(super) fn new(before: &RoomRows, after: &RoomRows, units: &DisplayUnits) -> Self {
        let mut other_changes = Vec::new();
        let [old_size, new_size] = [before, after].map(|room| size(room, units));
        let resized = (old_size.zip(new_size)).filter(|(old, new)| old != new);
        let [old_furnishing, new_furnishing] =
            [before, after].map(|room| room.allowances.first()?.furnishing);
        if let Some((old, new)) =
            (old_furnishing.zip(new_furnishing)).filter(|(old, new)| old != new)
        {
            other_changes.push(format!("The furnishing changes from {old} to {new}."));
        }
        let mut changes = changes(before, after);
        if before.inventory.is_empty() || after.inventory.is_empty() {
            changes.clear();
            other_changes
                .push("The surfaces are not listed, so no quantities can be given.".into());
        }
        if let Some((old, new)) = &resized {
            other_changes.push(format!("The room's size changes from {old} to {new}."));
            // A surface that only grows or shrinks with its side of the room is no work to be priced.
            changes.retain(|item| {
                let shares = share_of_side(before, item.row).zip(share_of_side(after, item.row));
                shares.is_none_or(|(old, new)| (old - new).abs() > MIN_RELATIVE_CHANGE)
            });
        }
        let mut sides = grouped(changes, |item| item.row.face);
        sides.sort_by_key(|(face, _)| (*face != Some(Face::Ceiling), face.is_none()));
        let lines = sides
            .iter()
            .flat_map(|(_, changes)| lines_of(changes, units));
        let lines: Vec<QuantityLine> = lines.collect();

        let additions = || lines.iter().filter(|line| !line.is_removal);
        let costs = additions().filter_map(|line| line.rounded_cost);
        let total = costs.reduce(|sum, cost| sum + cost).map(|sum| {
            match additions().all(|line| line.rounded_cost.is_some()) {
                true => ("Total at the listed prices", units.money(sum)),
                false => ("Total of the priced items only", units.money(sum)),
            }
        });
        let mut sentences = Vec::from_iter([true, false].into_iter().filter_map(|is_removal| {
            in_brief(
                lines.iter().filter(|line| line.is_removal == is_removal),
                units,
            )
        }));
        sentences.extend(other_changes.iter().cloned());
        sentences.extend(total.iter().map(|(label, sum)| format!("{label}: {sum}.")));
        if sentences.is_empty() {
            other_changes.push("No surface or object differs.".to_owned());
            sentences.clone_from(&other_changes);
        }
        if resized.is_some() && !lines.is_empty() {
            other_changes
                .push("The quantities leave out the building work for the new size.".to_owned());
        }
        Self {
            lines,
            other_changes,
            total,
            in_brief: sentences.join(" "),
        }
    }
}

/// Such as `Add 48 m² of tiles (ceiling) and 2 × sofa.` The lines are all additions, or all removals.
fn in_brief<'a>(
    lines: impl Iterator<Item = &'a QuantityLine>,
    units: &DisplayUnits,
) -> Option<String> {
    let items = grouped(lines, |line| (&*line.item, line.is_surface));
    let work = items.first()?.1[0].work();
    let phrase = |((item, is_surface), lines): &((&str, bool), Vec<&QuantityLine>)| {
        let amount = lines.iter().map(|line| line.amount).sum();
        if !is_surface {
            return format!("{}\u{a0}×\u{a0}{item}", trimmed(amount, 1));
        }
        let mut places = listed(sorted(lines.iter().flat_map(|line| &line.places)));
        let replaced = sorted(lines.iter().filter_map(|line| line.replaced.as_ref()));
        if !replaced.is_empty() {
            places += &format!(", in place of {}", listed(replaced));
        }
        format!("{} of {item} ({places})", units.area(amount))
    };
    let mut phrases: Vec<String> = items.iter().map(phrase).collect();
    if phrases.len() > MAX_NAMED + 1 {
        let rest = phrases.drain(MAX_NAMED..).len();
        phrases.push(format!("{rest} more items"));
    }
    Some(format!("{work} {}.", listed(phrases)))
}
