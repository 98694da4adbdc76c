//! A room that is known to be a box, for the formulas that need its sides or its six faces.

use std::ops::Deref;

use super::{PerFace, Room, Shoebox};

/// A [`Room`] together with the box that encloses it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BoxRoom<'a> {
    pub(crate) room: &'a Room,
    pub(crate) shape: Shoebox,
}

impl Deref for BoxRoom<'_> {
    type Target = Room;

    fn deref(&self) -> &Room {
        self.room
    }
}

impl Room {
    /// The room as a box, if it is one.
    pub(crate) fn as_box(&self) -> Option<BoxRoom<'_>> {
        let shape = self.enclosure.as_box()?;
        Some(BoxRoom { room: self, shape })
    }
}

impl BoxRoom<'_> {
    /// Each face's absorption area over the area of the box's face.
    pub(crate) fn face_absorption(&self, band: usize) -> PerFace<f64> {
        self.face_absorption_up_to(f64::INFINITY, band)
    }

    /// The share of the incident energy that each face takes: no surface or face passes 1.
    pub(crate) fn absorbed_share(&self, band: usize) -> PerFace<f64> {
        self.face_absorption_up_to(1.0, band)
    }

    fn face_absorption_up_to(&self, most: f64, band: usize) -> PerFace<f64> {
        let mut area_m2 = PerFace::<f64>::default();
        for surface in &self.surfaces {
            area_m2[surface.face.of_box()] += surface.area_m2 * surface.absorption[band].min(most);
        }
        PerFace::from_fn(|face| (area_m2[face] / self.shape.face_area_m2(face)).min(most))
    }

    /// Each face's scattering coefficient: the area-weighted mean of its surfaces'.
    pub(crate) fn face_scattering(&self, band: usize) -> PerFace<f64> {
        let (mut weighted_m2, mut area_m2) = (PerFace::<f64>::default(), PerFace::<f64>::default());
        for surface in &self.surfaces {
            weighted_m2[surface.face.of_box()] += surface.area_m2 * surface.scattering[band];
            area_m2[surface.face.of_box()] += surface.area_m2;
        }
        PerFace::from_fn(|face| weighted_m2[face] / area_m2[face].max(f64::MIN_POSITIVE))
    }
}
