//! The `catalogue` basis: the coefficients as listed.

use super::{RoomOnBasis, assemble};
use crate::settings::Basis;
use crate::survey::{Survey, SurveyRoom};

/// The room as listed, unless some of its area is unknown.
pub(super) fn case(survey: &Survey, room: &SurveyRoom) -> Option<RoomOnBasis> {
    if assemble::unknown_coverings(survey, room).next().is_some() {
        return None;
    }
    let bands = survey.bands.len();
    let listed = assemble::listed_room(survey, room, &vec![0.0; bands])?;
    Some(RoomOnBasis::new(
        Basis::Catalogue,
        &listed,
        vec![survey.finish_flags(&room.inventory.as_ref()?.coverings); bands],
    ))
}
