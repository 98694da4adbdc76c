//! A room as the models see it: a box, its air, and coefficients in every band.

use std::f64::consts::LN_10;

use super::{Band, Face, PerFace, PorousLayer, Shoebox};

/// A part of one face with one finish. Vectors have one value for each of the room's bands.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Surface {
    pub(crate) face: Face,
    /// The areas on a face may add up to more than the face.
    pub(crate) area_m2: f64,
    /// May pass 1, as reverberation rooms report.
    pub(crate) absorption: Vec<f64>,
    pub(crate) scattering: Vec<f64>,
    /// Present only where the layer is known and `absorption` has not been fitted.
    pub(crate) porous: Option<PorousLayer>,
}

/// Everything in a room that is not on a face, summed. Vectors have one value for each band.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Objects {
    pub(crate) absorption_area_m2: Vec<f64>,
    /// Nilsson's A_sc.
    pub(crate) scattering_area_m2: Vec<f64>,
    pub(crate) volume_m3: f64,
}

impl Objects {
    pub(crate) fn none(bands: usize) -> Self {
        Self {
            absorption_area_m2: vec![0.0; bands],
            scattering_area_m2: vec![0.0; bands],
            volume_m3: 0.0,
        }
    }
}

/// The input of every model.
#[derive(Debug, Clone, PartialEq)]
pub struct Room {
    pub(crate) shape: Shoebox,
    pub(crate) bands: Vec<Band>,
    pub(crate) speed_of_sound_m_s: f64,
    /// The energy coefficient m in each band.
    pub(crate) air_attenuation_per_m: Vec<f64>,
    pub(crate) surfaces: Vec<Surface>,
    pub(crate) objects: Objects,
}

impl Room {
    /// K = 24 ln 10 / c, the papers' 0.16 s/m.
    pub(crate) fn sabine_constant_s_per_m(&self) -> f64 {
        24.0 * LN_10 / self.speed_of_sound_m_s
    }

    /// X = A_objects + 4mV: the absorption that is not on a face.
    pub(crate) fn volume_absorption_m2(&self, band: usize) -> f64 {
        self.objects.absorption_area_m2[band]
            + 4.0 * self.air_attenuation_per_m[band] * self.shape.volume_m3()
    }

    /// Sabine's A: surfaces, objects and air.
    pub(crate) fn absorption_area_m2(&self, band: usize) -> f64 {
        let on_faces = self
            .surfaces
            .iter()
            .map(|surface| surface.area_m2 * surface.absorption[band]);
        on_faces.sum::<f64>() + self.volume_absorption_m2(band)
    }

    /// Each face's absorption area over the area of the box's face.
    pub(crate) fn face_absorption(&self, band: usize) -> PerFace<f64> {
        let mut area_m2 = PerFace::<f64>::default();
        for surface in &self.surfaces {
            area_m2[surface.face] += surface.area_m2 * surface.absorption[band];
        }
        PerFace::from_fn(|face| area_m2[face] / self.shape.face_area_m2(face))
    }

    /// Each face's scattering coefficient: the area-weighted mean of its surfaces'.
    pub(crate) fn face_scattering(&self, band: usize) -> PerFace<f64> {
        let (mut weighted_m2, mut area_m2) = (PerFace::<f64>::default(), PerFace::<f64>::default());
        for surface in &self.surfaces {
            weighted_m2[surface.face] += surface.area_m2 * surface.scattering[band];
            area_m2[surface.face] += surface.area_m2;
        }
        PerFace::from_fn(|face| weighted_m2[face] / area_m2[face].max(f64::MIN_POSITIVE))
    }
}
