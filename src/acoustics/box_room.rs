//! A room that is known to be a box, for the formulas that need its sides or its six faces.

use std::borrow::Cow;
use std::ops::Deref;

use super::room::{Room, Surface};
use super::shoebox::{Face, PerFace, Shoebox};

/// A [`Room`] together with the box that encloses it. It dereferences to the room.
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

    /// The room itself if it is a box, and otherwise its equivalent box, if it has one. Every
    /// surface keeps its area there, so the absorption area stays the same.
    pub(crate) fn in_equivalent_box(&self) -> Option<Cow<'_, Self>> {
        if self.enclosure.as_box().is_some() {
            return Some(Cow::Borrowed(self));
        }
        let mut boxed = Self {
            enclosure: self.enclosure.equivalent_box()?.into(),
            ..self.clone()
        };
        for surface in std::mem::take(&mut boxed.surfaces) {
            let shares = self.enclosure.box_shares(surface.face);
            let faces = Face::ALL.iter().filter(|&&face| shares[face] > 0.0);
            boxed.surfaces.extend(faces.map(|&face| Surface {
                face: face.into(),
                area_m2: shares[face] * surface.area_m2,
                ..surface.clone()
            }));
        }
        Some(Cow::Owned(boxed))
    }
}

impl BoxRoom<'_> {
    /// [`Room::mean_absorption`] of each face. It may exceed 1.
    pub(crate) fn face_absorption(&self, band: usize) -> PerFace<f64> {
        PerFace(self.absorption_by_face([0.0; 6], band, f64::INFINITY))
    }

    /// Each face's absorption coefficient, with every surface and every face limited to 1. This is
    /// what a model needs if it takes 1 − α as the reflected fraction of the energy.
    pub(crate) fn limited_absorption(&self, band: usize) -> PerFace<f64> {
        PerFace(self.absorption_by_face([0.0; 6], band, 1.0))
    }

    /// Each face's scattering coefficient: the area-weighted mean over its surfaces.
    pub(crate) fn face_scattering(&self, band: usize) -> PerFace<f64> {
        PerFace(self.scattering_by_face([0.0; 6], band))
    }
}
