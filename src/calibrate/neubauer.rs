//! The `neubauer` basis: Sabine's formula inverted on the room's own measured time
//! (Neubauer and Kostek, section 5).
//!
//! The measured time gives the absorption area A = KV/T. The air's part is subtracted, the walls
//! get an assumed coefficient, and the floor and ceiling get the remainder.

use super::assemble;
use super::inverse_sabine::{absorption_for_time_m2, measured_time_s};
use super::room_on_basis::RoomOnBasis;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::acoustics::{Enclosure, Face, PerFace, Surface};
use crate::measure::MeasuredRoom;
use crate::settings::{Basis, CalibrationSettings};
use crate::survey::{DEFAULT_SCATTERING, Survey, SurveyRoom};

/// The highest coefficient that the floor and ceiling are given. It is chosen just under 1, so that
/// the logarithm in Eyring's formula stays finite.
const MAX_ABSORPTION: f64 = 0.99;

/// The room with coefficients that reproduce its measured times, or `None` if it has no size.
pub(super) fn room_on_basis(
    survey: &Survey,
    room: &SurveyRoom,
    measured: &MeasuredRoom,
) -> Option<RoomOnBasis> {
    let enclosure = room.enclosure.as_ref()?;
    let mut calibrated = assemble::empty_room(survey, room, enclosure);
    let (absorption, flags): (Vec<PerFace<f64>>, Vec<Flags>) = (0..survey.bands.len())
        .map(|band| {
            let time = measured_time_s(measured, band);
            let (absorption, flags) = time.number.map_or_else(Default::default, |time_s| {
                let on_faces_m2 = absorption_for_time_m2(&calibrated, time_s)
                    - calibrated.volume_absorption_m2(band);
                distribute_over_faces(on_faces_m2, enclosure, &survey.settings.calibration)
            });
            (absorption, flags | time.flags)
        })
        .unzip();
    calibrated.surfaces.extend(
        enclosure
            .oriented_faces()
            .map(|(face, orientation)| Surface {
                face,
                area_m2: enclosure.face_area_m2(face),
                absorption: absorption.iter().map(|faces| faces[orientation]).collect(),
                scattering: vec![DEFAULT_SCATTERING; absorption.len()],
                porous: None,
            }),
    );
    Some(RoomOnBasis::new(Basis::Neubauer, &calibrated, flags))
}

/// Distributes the absorption area `absorption_m2` over the six orientations. The walls get their assumed
/// coefficient, as does the floor if the settings give one. The other faces share the remainder.
fn distribute_over_faces(
    absorption_m2: f64,
    enclosure: &Enclosure,
    settings: &CalibrationSettings,
) -> (PerFace<f64>, Flags) {
    let (walls_m2, floor_m2) = (enclosure.wall_area_m2(), enclosure.floor_area_m2());
    let ceiling_m2 = enclosure.oriented_area_m2(Face::Ceiling);
    let remainder_m2 = absorption_m2
        - settings.wall_absorption * walls_m2
        - settings.floor_absorption.unwrap_or(0.0) * floor_m2;
    if remainder_m2 < 0.0 {
        // The room absorbs less than the assumed faces would, so all faces get one coefficient. A
        // negative area means that even the air alone absorbs more than the measurement allows.
        let flags = Flags::when(absorption_m2 < 0.0, AnalysisFlag::AbsorptionClamped);
        let uniform = absorption_m2.max(0.0) / enclosure.area_m2();
        return (
            PerFace([uniform; 6]),
            flags | AnalysisFlag::UniformAbsorption,
        );
    }
    let adjustable_area_m2 = if settings.floor_absorption.is_some() {
        ceiling_m2
    } else {
        ceiling_m2 + floor_m2
    };
    let excess_m2 = (remainder_m2 - MAX_ABSORPTION * adjustable_area_m2).max(0.0);
    let ceiling = (remainder_m2 - excess_m2) / adjustable_area_m2;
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
