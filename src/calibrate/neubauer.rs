//! The `neubauer` basis: Sabine's formula inverted on the room's own measured time
//! (Neubauer and Kostek, section 5).

use super::assemble;
use super::{RoomOnBasis, absorption_for_time_m2, measured_time_s};
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::acoustics::{Face, PerFace, Shoebox, Surface};
use crate::measure::MeasuredRoom;
use crate::settings::{Basis, CalibrationSettings};
use crate::survey::{DEFAULT_SCATTERING, Survey, SurveyRoom};

/// Floor and ceiling absorb no more than this, so that Eyring's logarithm stays finite.
const MAX_ABSORPTION: f64 = 0.99;

pub(super) fn case(
    survey: &Survey,
    room: &SurveyRoom,
    measured: &MeasuredRoom,
) -> Option<RoomOnBasis> {
    let shape = room.shape?;
    let mut fitted = assemble::empty_room(survey, room, shape);
    let (absorption, flags): (Vec<PerFace<f64>>, Vec<Flags>) = (0..survey.bands.len())
        .map(|band| {
            let time = measured_time_s(measured, band);
            let (absorption, flags) = time.number.map_or_else(Default::default, |time_s| {
                let on_faces_m2 =
                    absorption_for_time_m2(&fitted, time_s) - fitted.volume_absorption_m2(band);
                share_out(on_faces_m2, shape, &survey.settings.calibration)
            });
            (absorption, flags | time.flags)
        })
        .unzip();
    fitted
        .surfaces
        .extend(Face::ALL.iter().map(|&face| Surface {
            face: face.into(),
            area_m2: shape.face_area_m2(face),
            absorption: absorption.iter().map(|faces| faces[face]).collect(),
            scattering: vec![DEFAULT_SCATTERING; absorption.len()],
            porous: None,
        }));
    Some(RoomOnBasis::new(Basis::Neubauer, &fitted, flags))
}

/// Gives the walls their assumed coefficient, and floor and ceiling the rest of `area_m2`.
fn share_out(
    area_m2: f64,
    shape: Shoebox,
    settings: &CalibrationSettings,
) -> (PerFace<f64>, Flags) {
    let (walls_m2, floor_m2) = (shape.wall_area_m2(), shape.face_area_m2(Face::Floor));
    let rest_m2 = area_m2
        - settings.wall_absorption * walls_m2
        - settings.floor_absorption.unwrap_or(0.0) * floor_m2;
    if rest_m2 < 0.0 {
        // Below zero, the air alone absorbs more than the measurement allows.
        let flags = Flags::when(area_m2 < 0.0, AnalysisFlag::AbsorptionClamped);
        let uniform = area_m2.max(0.0) / shape.area_m2();
        return (
            PerFace([uniform; 6]),
            flags | AnalysisFlag::UniformAbsorption,
        );
    }
    let free_m2 = if settings.floor_absorption.is_some() {
        floor_m2
    } else {
        2.0 * floor_m2
    };
    let excess_m2 = (rest_m2 - MAX_ABSORPTION * free_m2).max(0.0);
    let ceiling = (rest_m2 - excess_m2) / free_m2;
    let absorption = PerFace::from_fn(|face| match face {
        Face::Ceiling => ceiling,
        Face::Floor => settings.floor_absorption.unwrap_or(ceiling),
        _ => settings.wall_absorption + excess_m2 / walls_m2,
    });
    (
        absorption,
        Flags::when(excess_m2 > 0.0, AnalysisFlag::WallsTakeExcess),
    )
}
