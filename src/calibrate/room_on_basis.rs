//! A room with the absorption coefficients of one basis, ready for the models.

use crate::acoustics::flags::Flags;
use crate::acoustics::{Objects, Room, Surface, Text};
use crate::settings::Basis;
use crate::survey::{Survey, SurveyRoom};
use crate::tables::{CalibrationRow, Number};

/// A room with the absorption coefficients of one basis.
#[derive(Debug, Clone)]
pub(crate) struct RoomOnBasis {
    pub(crate) basis: Basis,
    /// The models' input. It lacks any band that a flag excludes, such as an unmeasured one.
    pub(crate) room: Room,
    /// One entry for each of the survey's bands, including those that `room` lacks.
    pub(crate) flags: Vec<Flags>,
}

impl RoomOnBasis {
    /// `room` and `flags` both have all of the survey's bands.
    pub(super) fn new(basis: Basis, room: &Room, flags: Vec<Flags>) -> Self {
        let usable_bands: Vec<usize> = (0..flags.len())
            .filter(|&band| !flags[band].excludes())
            .collect();
        Self {
            basis,
            room: select_bands(room, &usable_bands),
            flags,
        }
    }

    /// The index in `room.bands` of the survey's band `band`, or `None` if a flag excludes it.
    pub(crate) fn band_in_room(&self, band: usize) -> Option<usize> {
        let is_usable = |flags: &&Flags| !flags.excludes();
        (!self.flags[band].excludes()).then(|| self.flags[..band].iter().filter(is_usable).count())
    }

    /// The rows of `calibration.csv`: the mean absorption coefficient of each face in each band.
    pub(super) fn rows(&self, survey: &Survey, room: &SurveyRoom) -> Vec<CalibrationRow> {
        let enclosure = &self.room.enclosure;
        let mut rows = Vec::new();
        for (index, band) in survey.bands.iter().enumerate() {
            let band_in_room = self.band_in_room(index);
            rows.extend(enclosure.face_ids().map(|face| {
                CalibrationRow {
                    survey: survey.name.clone(),
                    room: room.name.clone(),
                    basis: self.basis,
                    model: Text::default(),
                    band_hz: band.nominal_hz(),
                    surface: enclosure.face_name(face).into(),
                    absorption: band_in_room
                        .map(|band| self.room.mean_absorption(face, band))
                        .into(),
                    flags: self.flags[index],
                    sd: Number::default(),
                    scattering: Number::default(),
                }
            }));
        }
        rows
    }
}

/// A copy of the room that has only the bands with these indices.
fn select_bands(room: &Room, bands: &[usize]) -> Room {
    fn pick<T: Copy>(values: &[T], bands: &[usize]) -> Vec<T> {
        bands.iter().map(|&band| values[band]).collect()
    }
    Room {
        enclosure: room.enclosure.clone(),
        bands: pick(&room.bands, bands),
        air_attenuation_per_m: pick(&room.air_attenuation_per_m, bands),
        surfaces: room
            .surfaces
            .iter()
            .map(|surface| Surface {
                absorption: pick(&surface.absorption, bands),
                scattering: pick(&surface.scattering, bands),
                ..*surface
            })
            .collect(),
        objects: Objects {
            absorption_area_m2: pick(&room.objects.absorption_area_m2, bands),
            scattering_area_m2: pick(&room.objects.scattering_area_m2, bands),
            ..room.objects
        },
        ..*room
    }
}
