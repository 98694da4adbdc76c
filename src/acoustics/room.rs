//! A room as the models see it: its shape, its air, and coefficients in every band.

use std::f64::consts::LN_10;

use super::enclosure::FaceId;
use super::{Band, Climate, Enclosure, Face, PerFace, PorousLayer, Shoebox};

/// A part of one face with one finish. Vectors have one value for each of the room's bands.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Surface {
    pub(crate) face: FaceId,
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

/// Why values were refused for a [`Room`].
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RoomError {
    /// There is not one value for each band.
    #[error("{found} values were given for {expected} bands")]
    Count {
        /// The number of values.
        found: usize,
        /// The number of bands.
        expected: usize,
    },
    /// A value is negative or not finite, or a scattering coefficient passes 1.
    #[error("{0} is out of range")]
    Range(f64),
    /// The enclosure has no face of this name.
    #[error("the room has no face `{0}`")]
    NoSuchFace(String),
}

/// The input of every model. [`crate::models`] has an example.
#[derive(Debug, Clone, PartialEq)]
pub struct Room {
    pub(crate) enclosure: Enclosure,
    pub(crate) bands: Vec<Band>,
    pub(crate) speed_of_sound_m_s: f64,
    /// The energy coefficient m in each band.
    pub(crate) air_attenuation_per_m: Vec<f64>,
    pub(crate) surfaces: Vec<Surface>,
    pub(crate) objects: Objects,
}

impl Room {
    /// An empty box with air in it, whose faces are perfect mirrors until they are given a finish.
    pub fn new(shape: Shoebox, climate: Climate, bands: &[Band]) -> Self {
        Self::in_enclosure(shape.into(), climate, bands)
    }

    /// As [`Room::new`], for a room of any shape.
    pub fn in_enclosure(enclosure: Enclosure, climate: Climate, bands: &[Band]) -> Self {
        let mirror = |face| Surface {
            face,
            area_m2: enclosure.face_area_m2(face),
            absorption: vec![0.0; bands.len()],
            scattering: vec![0.0; bands.len()],
            porous: None,
        };
        let attenuation = |band: &Band| climate.attenuation_per_m(band.centre_hz());
        Self {
            bands: bands.to_vec(),
            speed_of_sound_m_s: climate.speed_of_sound_m_s(),
            air_attenuation_per_m: bands.iter().map(attenuation).collect(),
            surfaces: enclosure.face_ids().map(mirror).collect(),
            objects: Objects::none(bands.len()),
            enclosure,
        }
    }

    /// Finishes a whole face, with one absorption and one scattering coefficient for each band.
    ///
    /// # Errors
    /// If the counts are wrong, or a coefficient is out of range. Absorption may pass 1.
    pub fn with_face(
        self,
        face: Face,
        absorption: &[f64],
        scattering: &[f64],
    ) -> Result<Self, RoomError> {
        self.with_named_face(face.word(), absorption, scattering)
    }

    /// As [`Room::with_face`], for the enclosure's face of this name.
    ///
    /// # Errors
    /// Also if there is no such face.
    pub fn with_named_face(
        mut self,
        name: &str,
        absorption: &[f64],
        scattering: &[f64],
    ) -> Result<Self, RoomError> {
        let mut faces = self.enclosure.face_ids();
        let face = faces
            .find(|&face| self.enclosure.face_name(face) == name)
            .ok_or_else(|| RoomError::NoSuchFace(name.to_owned()))?;
        let surface = Surface {
            face,
            area_m2: self.enclosure.face_area_m2(face),
            absorption: self.checked(absorption, f64::MAX)?,
            scattering: self.checked(scattering, 1.0)?,
            porous: None,
        };
        self.surfaces.retain(|other| other.face != face);
        self.surfaces.push(surface);
        Ok(self)
    }

    /// Sets the absorption area of all furniture and people in each band. It is Nilsson's A_sc too.
    ///
    /// # Errors
    /// If the count is wrong, or an area is negative or not finite.
    pub fn with_objects(mut self, absorption_area_m2: &[f64]) -> Result<Self, RoomError> {
        self.objects.absorption_area_m2 = self.checked(absorption_area_m2, f64::MAX)?;
        self.objects.scattering_area_m2 = absorption_area_m2.to_vec();
        Ok(self)
    }

    /// Leaves out the absorption of the air.
    #[must_use]
    pub fn without_air(mut self) -> Self {
        self.air_attenuation_per_m.fill(0.0);
        self
    }

    fn checked(&self, values: &[f64], most: f64) -> Result<Vec<f64>, RoomError> {
        let (found, expected) = (values.len(), self.bands.len());
        if found != expected {
            return Err(RoomError::Count { found, expected });
        }
        match values.iter().find(|value| !(0.0..=most).contains(*value)) {
            Some(&value) => Err(RoomError::Range(value)),
            None => Ok(values.to_vec()),
        }
    }

    /// Adds an absorption area to each face of a box, spread evenly over its surfaces.
    pub(crate) fn add_to_faces(&mut self, band: usize, absorption_m2: PerFace<f64>) {
        let mut listed_m2 = PerFace::<f64>::default();
        for surface in &self.surfaces {
            listed_m2[surface.face.of_box()] += surface.area_m2;
        }
        for surface in &mut self.surfaces {
            surface.absorption[band] +=
                absorption_m2[surface.face.of_box()] / listed_m2[surface.face.of_box()];
        }
    }

    /// K = 24 ln 10 / c, the papers' 0.16 s/m.
    pub(crate) fn sabine_constant_s_per_m(&self) -> f64 {
        24.0 * LN_10 / self.speed_of_sound_m_s
    }

    /// Sabine's formula, T = KV/A.
    pub(crate) fn sabine_time_s(&self, band: usize) -> f64 {
        self.sabine_constant_s_per_m() * self.enclosure.volume_m3() / self.absorption_area_m2(band)
    }

    /// X = A_objects + 4mV: the absorption that is not on a face.
    pub(crate) fn volume_absorption_m2(&self, band: usize) -> f64 {
        self.objects.absorption_area_m2[band]
            + 4.0 * self.air_attenuation_per_m[band] * self.enclosure.volume_m3()
    }

    /// Sabine's A: surfaces, objects and air.
    pub(crate) fn absorption_area_m2(&self, band: usize) -> f64 {
        let on_faces = self
            .surfaces
            .iter()
            .map(|surface| surface.area_m2 * surface.absorption[band]);
        on_faces.sum::<f64>() + self.volume_absorption_m2(band)
    }

    /// A face's absorption area over its area. It may pass 1.
    pub(crate) fn mean_absorption(&self, face: FaceId, band: usize) -> f64 {
        let on_face = self.surfaces.iter().filter(|surface| surface.face == face);
        let absorption_m2: f64 = on_face
            .map(|surface| surface.area_m2 * surface.absorption[band])
            .sum();
        absorption_m2 / self.enclosure.face_area_m2(face)
    }

    /// The area of each face in m², and the share of the incident energy that it absorbs.
    /// Neither a surface nor a face absorbs more than all of it.
    pub(crate) fn areas_and_absorbed_shares(
        &self,
        band: usize,
    ) -> impl Iterator<Item = (f64, f64)> {
        self.enclosure.face_ids().map(move |face| {
            let on_face = self.surfaces.iter().filter(|surface| surface.face == face);
            let absorbed_m2: f64 = on_face
                .map(|surface| surface.area_m2 * surface.absorption[band].min(1.0))
                .sum();
            let area_m2 = self.enclosure.face_area_m2(face);
            (area_m2, (absorbed_m2 / area_m2).min(1.0))
        })
    }

    /// X/4V: the share of energy that air and objects take in each metre.
    pub(crate) fn volume_loss_per_m(&self, band: usize) -> f64 {
        self.volume_absorption_m2(band) / (4.0 * self.enclosure.volume_m3())
    }
}
