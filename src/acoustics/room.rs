//! A room as the models take it: its shape, its air, its surfaces and its contents, with their
//! coefficients in every band.

use std::f64::consts::LN_10;

use super::air::Climate;
use super::bands::Band;
use super::enclosure::{Enclosure, FaceId};
use super::porous::PorousLayer;
use super::shoebox::{Face, PerFace, Shoebox};

/// A part of one face with one finish. Vectors have one value for each of the room's bands.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Surface {
    pub(crate) face: FaceId,
    /// The areas of the surfaces on a face may add up to more than the area of the face.
    pub(crate) area_m2: f64,
    /// The absorption coefficients. They may exceed 1, as those measured in a reverberation room
    /// do.
    pub(crate) absorption: Vec<f64>,
    pub(crate) scattering: Vec<f64>,
    /// The construction, if it is known and `absorption` was calculated from it and not fitted.
    pub(crate) porous: Option<PorousLayer>,
}

/// The sum of everything in a room that is not on a face, such as furniture and people. Vectors
/// have one value for each band.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Objects {
    pub(crate) absorption_area_m2: Vec<f64>,
    /// Nilsson and Arvidsson's equivalent scattering absorption area A_sc.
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
    #[error("{found} values were given for {expected} bands; give one for each band")]
    Count {
        /// The number of values.
        found: usize,
        /// The number of bands.
        expected: usize,
    },
    /// A value is negative or not finite, or a scattering coefficient exceeds 1.
    #[error("{0} is out of range; give a finite value of 0 or more, and at most 1 for scattering")]
    Range(f64),
    /// The enclosure has no face of this name.
    #[error("the room has no face `{0}`; use a name that its enclosure has")]
    NoSuchFace(String),
}

/// The input of every model. [`crate::models`] has an example.
#[derive(Debug, Clone, PartialEq)]
pub struct Room {
    pub(crate) enclosure: Enclosure,
    pub(crate) bands: Vec<Band>,
    pub(crate) speed_of_sound_m_s: f64,
    /// The air's energy attenuation coefficient m in each band.
    pub(crate) air_attenuation_per_m: Vec<f64>,
    pub(crate) surfaces: Vec<Surface>,
    pub(crate) objects: Objects,
}

impl Room {
    /// An empty box with air in it. Its faces neither absorb nor scatter until they are given
    /// coefficients.
    pub fn new(shape: Shoebox, climate: Climate, bands: &[Band]) -> Self {
        Self::in_enclosure(shape.into(), climate, bands)
    }

    /// As [`Room::new`], for a room of any shape.
    pub fn in_enclosure(enclosure: Enclosure, climate: Climate, bands: &[Band]) -> Self {
        let reflecting = |face| Surface {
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
            surfaces: enclosure.face_ids().map(reflecting).collect(),
            objects: Objects::none(bands.len()),
            enclosure,
        }
    }

    /// Gives a whole face one absorption and one scattering coefficient for each band.
    ///
    /// # Errors
    /// If there is not one value for each band, or a coefficient is out of range. Absorption may
    /// exceed 1.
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

    /// Sets the absorption area of all furniture and people in each band. Nilsson and Arvidsson's
    /// model takes the same values as its scattering area A_sc.
    ///
    /// # Errors
    /// If there is not one value for each band, or an area is negative or not finite.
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

    fn checked(&self, values: &[f64], max: f64) -> Result<Vec<f64>, RoomError> {
        let (found, expected) = (values.len(), self.bands.len());
        if found != expected {
            return Err(RoomError::Count { found, expected });
        }
        match values.iter().find(|value| !(0.0..=max).contains(*value)) {
            Some(&value) => Err(RoomError::Range(value)),
            None => Ok(values.to_vec()),
        }
    }

    /// Adds an absorption area to each orientation, spread evenly over the surfaces that have it.
    pub(crate) fn add_to_faces(&mut self, band: usize, absorption_m2: PerFace<f64>) {
        let mut listed_m2 = PerFace::<f64>::default();
        for surface in &self.surfaces {
            if let Some(face) = self.enclosure.orientation(surface.face) {
                listed_m2[face] += surface.area_m2;
            }
        }
        for surface in &mut self.surfaces {
            if let Some(face) = self.enclosure.orientation(surface.face) {
                surface.absorption[band] += absorption_m2[face] / listed_m2[face];
            }
        }
    }

    /// The absorption area of the faces with this orientation over their area, or 0 if there are
    /// none. It may exceed 1.
    pub(crate) fn oriented_absorption(&self, orientation: Face, band: usize) -> f64 {
        let absorption_m2: f64 = (self.surfaces.iter())
            .filter(|surface| self.enclosure.orientation(surface.face) == Some(orientation))
            .map(|surface| surface.area_m2 * surface.absorption[band])
            .sum();
        let area_m2 = self.enclosure.oriented_area_m2(orientation);
        absorption_m2 / area_m2.max(f64::MIN_POSITIVE)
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

    /// Sabine's equivalent absorption area A, of the surfaces, the objects and the air.
    pub(crate) fn absorption_area_m2(&self, band: usize) -> f64 {
        let on_faces = self
            .surfaces
            .iter()
            .map(|surface| surface.area_m2 * surface.absorption[band]);
        on_faces.sum::<f64>() + self.volume_absorption_m2(band)
    }

    /// A face's absorption area over its area. It may exceed 1.
    pub(crate) fn mean_absorption(&self, face: FaceId, band: usize) -> f64 {
        let zeros = vec![0.0; self.enclosure.face_count()];
        self.absorption_by_face(zeros, band, f64::INFINITY)[face.index()]
    }

    /// Each face's area in m² and its absorption coefficient, with every surface and every face
    /// limited to 1.
    pub(crate) fn areas_and_limited_absorption(
        &self,
        band: usize,
    ) -> impl Iterator<Item = (f64, f64)> {
        let zeros = vec![0.0; self.enclosure.face_count()];
        let areas_m2 = self
            .enclosure
            .face_ids()
            .map(|face| self.enclosure.face_area_m2(face));
        areas_m2.zip(self.absorption_by_face(zeros, band, 1.0))
    }

    /// Each face's absorption area over its area, with no surface or face above `limit`.
    ///
    /// `by_face` comes in with a zero for each face. The caller supplies it so that a box can use
    /// an array, and need not allocate.
    pub(super) fn absorption_by_face<T: AsMut<[f64]>>(
        &self,
        mut by_face: T,
        band: usize,
        limit: f64,
    ) -> T {
        let sums = by_face.as_mut();
        for surface in &self.surfaces {
            sums[surface.face.index()] += surface.area_m2 * surface.absorption[band].min(limit);
        }
        for (sum, face) in sums.iter_mut().zip(self.enclosure.face_ids()) {
            *sum = (*sum / self.enclosure.face_area_m2(face)).min(limit);
        }
        by_face
    }

    /// Each face's scattering coefficient: the area-weighted mean over its surfaces. `by_face` comes
    /// in as for `absorption_by_face`.
    pub(crate) fn scattering_by_face<T: AsMut<[f64]> + Clone>(
        &self,
        mut by_face: T,
        band: usize,
    ) -> T {
        let mut areas_m2 = by_face.clone();
        let (sums, areas_m2) = (by_face.as_mut(), areas_m2.as_mut());
        for surface in &self.surfaces {
            sums[surface.face.index()] += surface.area_m2 * surface.scattering[band];
            areas_m2[surface.face.index()] += surface.area_m2;
        }
        for (sum, area_m2) in sums.iter_mut().zip(areas_m2) {
            *sum /= area_m2.max(f64::MIN_POSITIVE);
        }
        by_face
    }

    /// The fraction of the energy that furniture scatters in each metre of path, (A_sc − A_obj)/2V.
    /// It follows from the definition of A_sc (Nilsson and Arvidsson 2021, eq. 39).
    pub(crate) fn furniture_scattering_per_m(&self, band: usize) -> f64 {
        let objects = &self.objects;
        let scattering_m2 = objects.scattering_area_m2[band] - objects.absorption_area_m2[band];
        scattering_m2.max(0.0) / (2.0 * self.enclosure.volume_m3())
    }

    /// The wavelength at a band's mid-band frequency.
    pub(crate) fn wavelength_m(&self, band: usize) -> f64 {
        self.speed_of_sound_m_s / self.bands[band].centre_hz()
    }

    /// X/4V: the fraction of the energy that air and objects absorb in each metre of path.
    pub(crate) fn volume_loss_per_m(&self, band: usize) -> f64 {
        self.volume_absorption_m2(band) / (4.0 * self.enclosure.volume_m3())
    }
}
