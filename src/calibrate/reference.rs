//! The `reference` basis: measure the bare room, predict the treated one
//! (Nilsson and Arvidsson 2021, section 4).
//!
//! In each band, the reference room has an unexplained absorption area ΔA = KV/T − A_listed, where
//! T is its measured time. If that room has unknown area S_u, all unknown area in both rooms gets
//! the coefficient ΔA / S_u. If it has none, ΔA itself is added to the treated room.

use super::assemble::{listed_room, unknown_coverings};
use super::inverse_sabine::{absorption_for_time_m2, measured_time_s};
use super::room_on_basis::RoomOnBasis;
use crate::acoustics::Room;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::measure::Measured;
use crate::settings::Basis;
use crate::survey::{Survey, SurveyRoom};

/// The room calibrated on the nearest measured room in its chain of `reference_room`s.
///
/// It is `None` if there is no such room, or if this one has no size or inventory. The error is a
/// warning for the user, when there is a measured reference room but it cannot be used.
pub(super) fn room_on_basis(
    survey: &Survey,
    measured: &Measured,
    room: &SurveyRoom,
) -> Result<Option<RoomOnBasis>, String> {
    let mut chain =
        std::iter::successors(room.reference_room, |&id| survey.rooms[id].reference_room);
    let Some((reference, measured_reference)) =
        chain.find_map(|id| Some((&survey.rooms[id], measured.rooms[id].as_ref()?)))
    else {
        return Ok(None);
    };
    let band_count = survey.bands.len();
    let Some(listed_reference) = listed_room(survey, reference, &vec![0.0; band_count]) else {
        return Err(format!(
            "its reference room `{}` has no size or usable inventory, so the `reference` basis is left out; give that room its size and correct any errors in its surfaces",
            reference.name
        ));
    };
    let unknown_m2: f64 = unknown_coverings(survey, reference)
        .map(|covering| covering.area_m2)
        .sum();
    if unknown_m2 == 0.0 && unknown_coverings(survey, room).next().is_some() {
        return Err(format!(
            "it has unknown area but its reference room `{}` has none to calibrate it on, so the `reference` basis is left out; list that area in surfaces.csv",
            reference.name
        ));
    }
    // If this room has a material without coefficients that the reference room lacks, then the
    // measurement says nothing about it, and giving it the same coefficient is an assumption.
    let is_assumed = unknown_coverings(survey, room).any(|new| {
        new.material.is_some()
            && unknown_coverings(survey, reference).all(|old| old.material != new.material)
    });
    let coverings = room
        .inventory
        .as_ref()
        .map_or(&[][..], |inventory| &inventory.coverings);
    let mut flags = vec![
        Flags::when(is_assumed, AnalysisFlag::AssumedAbsorption)
            | survey.material_flags(coverings);
        band_count
    ];
    let (mut unknown_absorption, mut unexplained_m2) =
        (vec![0.0; band_count], vec![0.0; band_count]);
    for band in 0..band_count {
        let time = measured_time_s(measured_reference, band);
        flags[band] |= time.flags;
        let Some(time_s) = time.number else { continue };
        let difference_m2 = absorption_for_time_m2(&listed_reference, time_s)
            - listed_reference.absorption_area_m2(band);
        if unknown_m2 > 0.0 {
            let coefficient = difference_m2 / unknown_m2;
            unknown_absorption[band] = coefficient.clamp(0.0, 1.0);
            flags[band] |= Flags::when(
                unknown_absorption[band] != coefficient,
                AnalysisFlag::AbsorptionClamped,
            );
        } else {
            unexplained_m2[band] = difference_m2;
        }
    }
    Ok(
        listed_room(survey, room, &unknown_absorption).map(|mut calibrated| {
            for band in 0..band_count {
                flags[band] |= add_absorption_area(&mut calibrated, band, unexplained_m2[band]);
            }
            RoomOnBasis::new(Basis::Reference, &calibrated, flags)
        }),
    )
}

/// Adds an absorption area to the room's objects. A negative area is subtracted from the objects
/// until they have none, and then from all surfaces in proportion. The objects' area must not go
/// negative, because in some models a sound field would then grow instead of decaying.
fn add_absorption_area(room: &mut Room, band: usize, area_m2: f64) -> Flags {
    let on_faces_m2 = room.absorption_area_m2(band) - room.volume_absorption_m2(band);
    let objects_m2 = room.objects.absorption_area_m2[band] + area_m2;
    room.objects.absorption_area_m2[band] = objects_m2.max(0.0);
    if objects_m2 >= 0.0 {
        return Flags::NONE;
    }
    let remaining_share = 1.0 + objects_m2 / on_faces_m2;
    for surface in &mut room.surfaces {
        surface.absorption[band] *= remaining_share.max(0.0);
    }
    Flags::when(remaining_share < 0.0, AnalysisFlag::AbsorptionClamped)
}
