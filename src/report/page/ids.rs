//! The ids of the page's sections, which links point to.

use crate::report::index::{RoomRows, SurveyRows};

pub(super) fn survey_id(survey: &SurveyRows) -> String {
    format!("survey.{}", survey.slug)
}

pub(super) fn room_id(survey: &SurveyRows, room: &RoomRows) -> String {
    format!("room.{}.{}", survey.slug, room.slug)
}
