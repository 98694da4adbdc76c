//! The rows that describe each room as it was read, so that a report can be understood and redrawn
//! without the survey folder.

use super::advice::{CandidateMaterials, module_m};
use crate::acoustics::{Enclosure, Face, Text};
use crate::survey::{MaterialId, PROPOSALS_FILE, RoomId, Survey, SurveyRoom};
use crate::tables::{InventoryRow, Number, RoomDetailRow};

/// The row of `room_details.csv`, with no verdict yet.
pub(super) fn detail_row(survey: &Survey, room: &SurveyRoom) -> RoomDetailRow {
    let shape = room.enclosure.as_ref().and_then(Enclosure::as_box);
    let side_m = |axis: usize| shape.map(|shape| shape.sides_m()[axis]).into();
    let name = |id: Option<RoomId>| {
        id.map(|id| survey.rooms[id].name.clone())
            .unwrap_or_default()
    };
    RoomDetailRow {
        survey: survey.name.clone(),
        room: room.name.clone(),
        length_m: side_m(0),
        width_m: side_m(1),
        height_m: side_m(2),
        volume_m3: room.volume_m3.into(),
        temperature_c: room.climate.temperature_c.into(),
        humidity_pct: room.climate.humidity_pct.into(),
        reference_room: name(room.reference_room),
        unfurnished_room: name(room.unfurnished_room),
        variant_of: name(room.variant_of),
        requirement: room.requirement.clone(),
        requirement_note: Text::default(),
        measured_verdict: None,
        forecast_verdict: None,
    }
}

/// The rows of `inventory.csv`: the room's surfaces, then its objects.
pub(super) fn item_rows(survey: &Survey, room: &SurveyRoom) -> Vec<InventoryRow> {
    let Some(inventory) = &room.inventory else {
        return Vec::new();
    };
    let blank = InventoryRow {
        survey: survey.name.clone(),
        room: room.name.clone(),
        face: None,
        item: Text::default(),
        area_m2: Number::default(),
        count: Number::default(),
        in_use_only: false,
        rating: Text::default(),
        source: Text::default(),
        face_name: Text::default(),
        price_per_m2: Number::default(),
        module_length_m: Number::default(),
        module_width_m: Number::default(),
    };
    // What `advise` proposed is counted in the modules that it assumed.
    let is_proposal = &*room.place.file == PROPOSALS_FILE;
    let proposable = is_proposal
        .then(|| CandidateMaterials::new(survey).ok())
        .flatten();
    let module_of = |id: MaterialId, face: Face| match &proposable {
        Some(candidates) if candidates.may_fit(id, face) => Some(module_m(survey, id, face)),
        _ => survey.materials[id].product.module_m,
    };
    let surfaces = inventory.coverings.iter().map(|covering| {
        let face_name = room
            .enclosure
            .as_ref()
            .map(|enclosure| enclosure.face_name(covering.face_id));
        let own_name = face_name.filter(|&name| name != covering.face.word());
        let row = InventoryRow {
            face: Some(covering.face),
            face_name: own_name.unwrap_or_default().into(),
            area_m2: covering.area_m2.into(),
            ..blank.clone()
        };
        let module_m = covering
            .material
            .and_then(|id| module_of(id, covering.face));
        match covering.material.map(|id| &survey.materials[id]) {
            Some(material) => InventoryRow {
                item: material.name.clone(),
                rating: material.rating_text(),
                source: material.source.clone(),
                price_per_m2: material.product.price_per_m2.into(),
                module_length_m: module_m.map(|[length_m, _]| length_m).into(),
                module_width_m: module_m.map(|[_, width_m]| width_m).into(),
                ..row
            },
            None => row,
        }
    });
    let objects = inventory.objects.iter().map(|object| InventoryRow {
        item: object.name.clone(),
        count: object.count.into(),
        in_use_only: object.in_use_only,
        source: object.source.clone(),
        ..blank.clone()
    });
    surfaces.chain(objects).collect()
}
