//! The `catalogue` basis: the coefficients as the inventory lists them.

use super::assemble::{listed_room, unknown_coverings};
use super::room_on_basis::RoomOnBasis;
use crate::settings::Basis;
use crate::survey::{Survey, SurveyRoom};

/// The room as listed, or `None` if it has no size, no inventory, or any unknown area.
pub(super) fn room_on_basis(survey: &Survey, room: &SurveyRoom) -> Option<RoomOnBasis> {
    if unknown_coverings(survey, room).next().is_some() {
        return None;
    }
    let band_count = survey.bands.len();
    let listed = listed_room(survey, room, &vec![0.0; band_count])?;
    let flags = survey.material_flags(&room.inventory.as_ref()?.coverings);
    Some(RoomOnBasis::new(
        Basis::Catalogue,
        &listed,
        vec![flags; band_count],
    ))
}
