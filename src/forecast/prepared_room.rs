//! Applies a calibration to a room, and flags what the forecast has to assume about it.

use super::variant;
use crate::acoustics::Room;
use crate::acoustics::flags::{AnalysisFlag, Flags, ModelFlag};
use crate::calibrate;
use crate::calibrate::fit::{AdjustableRoom, RoomCalibration};
use crate::survey::{RoomId, Survey, SurveyRoom};

/// A room that is ready to be forecast.
pub(super) struct PreparedRoom<'a> {
    /// The room before its corrections, from which the forecast's derivatives are taken.
    pub(super) adjustable: AdjustableRoom<'a>,
    /// The room with its corrections, allowance and furniture.
    pub(super) corrected: Room,
    /// The flags that all of the room's forecast values carry.
    pub(super) flags: Flags,
}

impl<'a> PreparedRoom<'a> {
    /// Prepares `room`, which is the survey's room `id` or a proposed variant of it. The result is
    /// `None` if there is nothing to forecast it from.
    pub(super) fn new(
        survey: &'a Survey,
        id: RoomId,
        room: &SurveyRoom,
        calibration: &RoomCalibration,
    ) -> Option<Self> {
        let mut adjustable = AdjustableRoom::new(survey, id, room)?;
        let flags = calibration.flags(&adjustable)?
            | furnishing_flags(&adjustable)
            | Flags::when(
                adjustable.enclosure().as_box().is_none(),
                ModelFlag::EquivalentBox,
            )
            | Flags::when(!calibration.has_measurements(), AnalysisFlag::Uncalibrated);
        if let Some(original) = calibration.original()
            && let original_room = &survey.rooms[original.room.id]
            && calibrate::position_distances_m(room).is_empty()
            && room.distance_m == original_room.distance_m
            && (&room.sources, &room.receivers)
                == (&original_room.sources, &original_room.receivers)
            && (room.enclosure == original_room.enclosure
                || room.pair_distances_m().next().is_some())
        {
            // The variant's C50 and G start from means over the original's positions, so their
            // change has to be modelled at the same distances.
            adjustable
                .distances_m
                .clone_from(&original.room.distances_m);
        }
        variant::prevent_absorption_loss(&mut adjustable, room, calibration.corrections());
        Some(Self {
            corrected: adjustable.for_forecast(calibration.corrections()),
            adjustable,
            flags,
        })
    }
}

/// The flag for a room that states no `furnishing` and lists less furniture than a normal room
/// has. Such a room is forecast with normal furnishing.
pub(super) fn furnishing_flags(room: &AdjustableRoom) -> Flags {
    match room.furnishing {
        None if !room.lists_furniture => AnalysisFlag::FurnishingAssumed.into(),
        None => Flags::when(
            room.listed_share_of_normal_furnishing() < 1.0,
            AnalysisFlag::FewObjects,
        ),
        Some(_) => Flags::NONE,
    }
}
