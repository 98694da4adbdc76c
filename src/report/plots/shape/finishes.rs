//! The colours of a room's materials, and which of them each face has.

use std::collections::HashMap;
use std::iter::successors;

use crate::report::canvas::style::{AREA_COLOURS, Colour, LIGHT_GREY};
use crate::report::canvas::{Mark, embeddable_name, fixed};
use crate::report::index::{RoomRows, SurveyRows, grouped};
use crate::report::wording::counted;
use crate::tables::InventoryRow;

/// The index of grey, which follows `AREA_COLOURS`. It is for area that has no material, and for
/// the smallest materials where there are too many.
const GREY_INDEX: usize = AREA_COLOURS.len();
pub(super) const COLOUR_COUNT: usize = GREY_INDEX + 1;

pub(super) fn colour(index: usize) -> Colour {
    *AREA_COLOURS.get(index).unwrap_or(&LIGHT_GREY)
}

/// A face's colours, the largest first. Each comes with its share of the face's area.
#[derive(Debug, PartialEq)]
pub(super) struct FaceColours(Vec<(usize, f64)>);

impl FaceColours {
    pub(super) fn main(&self) -> usize {
        self.0.first().map_or(GREY_INDEX, |first| first.0)
    }

    pub(super) fn is_mixed(&self) -> bool {
        self.0.len() > 1
    }

    /// The colour at a fraction of the way across one period of the face's stripes.
    pub(super) fn in_stripe(&self, mut fraction: f64) -> usize {
        let found = self.0.iter().find(|(_, share)| {
            fraction -= share;
            fraction < 0.0
        });
        found.map_or(self.main(), |found| found.0)
    }
}

/// Each material of the surfaces with its area, the largest first.
fn material_areas_m2<'a>(rows: &[&'a InventoryRow]) -> Vec<(&'a str, f64)> {
    let surfaces = rows.iter().copied().filter(|row| row.face.is_some());
    let total = |(name, rows): (_, Vec<&InventoryRow>)| {
        (name, rows.iter().filter_map(|row| row.area_m2.get()).sum())
    };
    let mut areas_m2: Vec<(&str, f64)> = grouped(surfaces, |row| &*row.item)
        .into_iter()
        .map(total)
        .collect();
    areas_m2.retain(|&(_, area_m2)| area_m2 > 0.0);
    areas_m2.sort_by(|a, b| b.1.total_cmp(&a.1));
    areas_m2
}

/// The materials that get colours of their own.
fn largest_materials<'a>(room: &RoomRows<'a>) -> Vec<&'a str> {
    let names = material_areas_m2(&room.inventory)
        .into_iter()
        .map(|(name, _)| name);
    names
        .filter(|name| !name.is_empty())
        .take(AREA_COLOURS.len())
        .collect()
}

/// The index of each material's colour. A variant keeps the colours of the room that it comes from,
/// and its new materials get new colours while there are any.
fn colour_indices<'a>(survey: &SurveyRows<'a>, room: &RoomRows<'a>) -> HashMap<&'a str, usize> {
    // The limit ends a loop of variants in a damaged table.
    let lineage = successors(Some(room), |room| survey.parent(room)).take(survey.rooms.len());
    let inherited = largest_materials(lineage.last().unwrap_or(room));
    let own = largest_materials(room);
    let vacated = (0..inherited.len()).filter(|&index| !own.contains(&inherited[index]));
    let mut free = (inherited.len()..AREA_COLOURS.len()).chain(vacated);
    let with_index = |&name: &&'a str| {
        let index = inherited.iter().position(|&other| other == name);
        Some((name, index.or_else(|| free.next())?))
    };
    own.iter().filter_map(with_index).collect()
}

/// How a room's faces are coloured.
pub(super) struct FinishColours {
    /// For each face of the scene.
    pub(super) faces: Vec<FaceColours>,
    pub(super) legend: Vec<Mark>,
}

impl FinishColours {
    pub(super) fn new(survey: &SurveyRows, room: &RoomRows, face_names: &[&str]) -> Self {
        let indices = colour_indices(survey, room);
        let rows_by_face: HashMap<_, _> =
            grouped(room.inventory.iter().copied(), |row| row.name_of_face())
                .into_iter()
                .collect();
        let of_face = |&name: &&str| {
            let areas_m2 =
                material_areas_m2(rows_by_face.get(&Some(name)).map_or(&[], Vec::as_slice));
            let total_m2: f64 = areas_m2.iter().map(|(_, area_m2)| area_m2).sum();
            let share = |(name, area_m2)| {
                (
                    *indices.get(name).unwrap_or(&GREY_INDEX),
                    area_m2 / total_m2,
                )
            };
            FaceColours(areas_m2.into_iter().map(share).collect())
        };

        let entry = |index, name: &str, area_m2: f64| {
            let area = fixed(area_m2, usize::from(area_m2 < 10.0));
            Mark::rectangles(Vec::new(), colour(index))
                .in_legend(0, format!("{name}, {area}\u{a0}m²"))
        };
        let (coloured, grey): (Vec<_>, Vec<_>) = material_areas_m2(&room.inventory)
            .into_iter()
            .partition(|(name, _)| indices.contains_key(name));
        let coloured = coloured
            .iter()
            .map(|&(name, area_m2)| entry(indices[name], &embeddable_name(name), area_m2));
        let mut legend: Vec<Mark> = coloured.collect();
        if !grey.is_empty() {
            let named = grey.iter().filter(|(name, _)| !name.is_empty()).count();
            let label = match named {
                0 => "not listed".to_owned(),
                _ if named == grey.len() => counted(named, "other material"),
                _ => counted(named, "other material") + " or not listed",
            };
            legend.push(entry(
                GREY_INDEX,
                &label,
                grey.iter().map(|(_, area_m2)| area_m2).sum(),
            ));
        }
        Self {
            faces: face_names.iter().map(of_face).collect(),
            legend,
        }
    }
}
