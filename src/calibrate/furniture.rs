//! The furniture's equivalent scattering absorption area A_sc, from a room that was measured with
//! and without it (Nilsson and Arvidsson 2021, eq. 39).

use crate::acoustics::Parameter;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::measure::Measured;
use crate::models;
use crate::survey::Survey;
use crate::tables::ScatteringAreaRow;

/// The rows of `scattering_areas.csv`, for every measured room whose `unfurnished_room` is measured too.
pub(super) fn scattering_area_rows(survey: &Survey, measured: &Measured) -> Vec<ScatteringAreaRow> {
    let mut rows = Vec::new();
    for (room, furnished) in survey.rooms.iter().zip(&measured.rooms) {
        let Some(unfurnished_id) = room.unfurnished_room else {
            continue;
        };
        let (Some(furnished), Some(unfurnished), Some(volume_m3)) =
            (furnished, &measured.rooms[unfurnished_id], room.volume_m3)
        else {
            continue;
        };
        let speed_m_s = survey.settings.air.speed_m_s(room.climate);
        for (index, band) in survey.bands.iter().enumerate() {
            // Both times must be T20, or both T30, since a grazing field makes T30 longer than T20.
            let times = [Parameter::T20, Parameter::T30]
                .into_iter()
                .find_map(|parameter| {
                    furnished.averages[index][parameter]
                        .as_ref()
                        .zip(unfurnished.averages[index][parameter].as_ref())
                });
            let (area_m2, flags) = times.map_or(
                (None, AnalysisFlag::NotMeasured.into()),
                |(with, without)| {
                    let area_m2 =
                        models::scattering_area_m2(volume_m3, speed_m_s, with.mean, without.mean);
                    let clamped = Flags::when(area_m2 < 0.0, AnalysisFlag::AbsorptionClamped);
                    (
                        Some(area_m2.max(0.0)),
                        (with.flags | without.flags).passed_on() | clamped,
                    )
                },
            );
            rows.push(ScatteringAreaRow {
                survey: survey.name.clone(),
                room: room.name.clone(),
                unfurnished_room: survey.rooms[unfurnished_id].name.clone(),
                band_hz: band.nominal_hz(),
                scattering_area_m2: area_m2.into(),
                flags,
            });
        }
    }
    rows
}
