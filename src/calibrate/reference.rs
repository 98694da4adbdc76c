//! The `reference` basis: measure the bare room, predict the treated one
//! (Nilsson and Arvidsson 2021, section 4).

use super::assemble::{listed_room, unknown_coverings};
use super::{RoomOnBasis, absorption_for_time_m2, measured_time_s};
use crate::acoustics::Room;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::measure::Measured;
use crate::settings::Basis;
use crate::survey::{Survey, SurveyRoom};

/// The room's case, nothing where the basis does not apply, or why it cannot be used as asked.
pub(super) fn case(
    survey: &Survey,
    measured: &Measured,
    room: &SurveyRoom,
) -> Result<Option<RoomOnBasis>, String> {
    let mut chain =
        std::iter::successors(room.reference_room, |&id| survey.rooms[id].reference_room);
    let Some((reference, times)) =
        chain.find_map(|id| Some((&survey.rooms[id], measured.rooms[id].as_ref()?)))
    else {
        return Ok(None);
    };
    let bands = survey.bands.len();
    let Some(known) = listed_room(survey, reference, &vec![0.0; bands]) else {
        return Err(format!(
            "its reference room `{}` has no size or usable inventory, so the `reference` basis is left out; complete that room",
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
    // A material that the reference room lacks is only assumed to be like its unknown area.
    let assumed = unknown_coverings(survey, room).any(|new| {
        new.material.is_some()
            && unknown_coverings(survey, reference).all(|old| old.material != new.material)
    });
    let coverings = room
        .inventory
        .as_ref()
        .map_or(&[][..], |inventory| &inventory.coverings);
    let mut flags = vec![
        Flags::when(assumed, AnalysisFlag::AssumedAbsorption)
            | survey.finish_flags(coverings);
        bands
    ];
    let (mut unknown, mut missing_m2) = (vec![0.0; bands], vec![0.0; bands]);
    for band in 0..bands {
        let time = measured_time_s(times, band);
        flags[band] |= time.flags;
        let Some(time_s) = time.number else { continue };
        let difference_m2 = absorption_for_time_m2(&known, time_s) - known.absorption_area_m2(band);
        if unknown_m2 > 0.0 {
            let coefficient = difference_m2 / unknown_m2;
            unknown[band] = coefficient.clamp(0.0, 1.0);
            flags[band] |= Flags::when(
                unknown[band] != coefficient,
                AnalysisFlag::AbsorptionClamped,
            );
        } else {
            missing_m2[band] = difference_m2;
        }
    }
    Ok(listed_room(survey, room, &unknown).map(|mut calibrated| {
        for band in 0..bands {
            flags[band] |= carry_over(&mut calibrated, band, missing_m2[band]);
        }
        RoomOnBasis::new(Basis::Reference, &calibrated, flags)
    }))
}

/// Adds an absorption area to the room. A negative one comes off the objects and then off all
/// surfaces in proportion, because negative absorption in the volume would make some fields grow.
fn carry_over(room: &mut Room, band: usize, area_m2: f64) -> Flags {
    let on_faces_m2 = room.absorption_area_m2(band) - room.volume_absorption_m2(band);
    let objects_m2 = room.objects.absorption_area_m2[band] + area_m2;
    room.objects.absorption_area_m2[band] = objects_m2.max(0.0);
    if objects_m2 >= 0.0 {
        return Flags::NONE;
    }
    let kept = 1.0 + objects_m2 / on_faces_m2;
    for surface in &mut room.surfaces {
        surface.absorption[band] *= kept.max(0.0);
    }
    Flags::when(kept < 0.0, AnalysisFlag::AbsorptionClamped)
}
