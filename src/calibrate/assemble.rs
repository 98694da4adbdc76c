//! Turns a room of the survey into the `Room` and the distances that the models take.

use crate::acoustics::{Enclosure, Objects, Room, Surface};
use crate::survey::{Covering, DEFAULT_SCATTERING, Survey, SurveyRoom};

/// The room's enclosure and air, without any surfaces or objects.
pub(crate) fn empty_room(survey: &Survey, room: &SurveyRoom, enclosure: &Enclosure) -> Room {
    let air = &survey.settings.air;
    Room {
        enclosure: enclosure.clone(),
        bands: survey.bands.clone(),
        speed_of_sound_m_s: air.speed_m_s(room.climate),
        air_attenuation_per_m: survey
            .bands
            .iter()
            .map(|&band| air.attenuation_per_m(room.climate, band))
            .collect(),
        surfaces: Vec::new(),
        objects: Objects::none(survey.bands.len()),
    }
}

/// The unoccupied room as its inventory lists it, with one surface for each covering.
///
/// Unknown area gets the coefficients `unknown_absorption`, one for each band. If the room states a
/// `furnishing`, the objects' scattering area A_sc is raised to at least that of the class.
pub(super) fn listed_room(
    survey: &Survey,
    room: &SurveyRoom,
    unknown_absorption: &[f64],
) -> Option<Room> {
    let inventory = room.inventory.as_ref()?;
    let enclosure = room.enclosure.as_ref()?;
    let band_count = survey.bands.len();
    let mut listed = empty_room(survey, room, enclosure);
    listed
        .surfaces
        .extend(inventory.coverings.iter().map(|covering| {
            let material = covering.material.map(|id| &survey.materials[id]);
            Surface {
                face: covering.face_id,
                area_m2: covering.area_m2,
                absorption: survey
                    .listed_absorption(covering.material)
                    .unwrap_or(unknown_absorption)
                    .to_vec(),
                scattering: material.map_or_else(
                    || vec![DEFAULT_SCATTERING; band_count],
                    |material| material.scattering.clone(),
                ),
                porous: material.and_then(|material| material.porous),
            }
        }));
    for object in inventory.unoccupied_objects() {
        let objects = &mut listed.objects;
        for band in 0..band_count {
            objects.absorption_area_m2[band] += object.count * object.absorption_area_m2[band];
            objects.scattering_area_m2[band] += object.count * object.scattering_area_m2[band];
        }
        objects.volume_m3 += object.count * object.volume_m3;
    }
    if let Some(furnishing) = room.furnishing {
        for (area_m2, &band) in listed
            .objects
            .scattering_area_m2
            .iter_mut()
            .zip(&survey.bands)
        {
            *area_m2 = area_m2.max(furnishing.scattering_area_m2(enclosure.floor_area_m2(), band));
        }
    }
    Some(listed)
}

/// The room's unknown area: the coverings that have no material, or one without coefficients.
pub(super) fn unknown_coverings<'a>(
    survey: &'a Survey,
    room: &'a SurveyRoom,
) -> impl Iterator<Item = &'a Covering> {
    let coverings = room
        .inventory
        .iter()
        .flat_map(|inventory| &inventory.coverings);
    coverings.filter(|covering| {
        covering.area_m2 > 0.0 && survey.listed_absorption(covering.material).is_none()
    })
}

/// The source-receiver distance of each measured position of a room, where the survey gives one.
pub(crate) fn position_distances_m(room: &SurveyRoom) -> Vec<Option<f64>> {
    let responses = room.responses.iter().map(|response| &response.position);
    let readings = room.readings.iter().map(|reading| &reading.position);
    responses
        .chain(readings)
        .map(|position| position.distance_m)
        .collect()
}

/// The source-receiver distances at which C50 and G are predicted. A position without a distance
/// gets the one in the room's row, or failing that a distance typical of the enclosure. If neither
/// the row nor any position gives one, those of the room's pairs are taken.
pub(crate) fn distances_m(
    room: &SurveyRoom,
    enclosure: &Enclosure,
    position_distances_m: &[Option<f64>],
) -> Vec<f64> {
    let fallback_m = room
        .distance_m
        .unwrap_or_else(|| enclosure.typical_distance_m());
    if position_distances_m.iter().all(Option::is_none) {
        let of_pairs_m: Vec<f64> = room.pair_distances_m().collect();
        return match room.distance_m.is_none() && !of_pairs_m.is_empty() {
            true => of_pairs_m,
            false => vec![fallback_m],
        };
    }
    position_distances_m
        .iter()
        .map(|distance_m| distance_m.unwrap_or(fallback_m))
        .collect()
}
