//! The area of each material on each face of a room, and how a variant inherits those areas.

use std::collections::BTreeMap;

use super::data::{Covering, Material, MaterialId};
use crate::acoustics::{Enclosure, Face, FaceId};

/// Areas and differences below this come from floating-point rounding, and count as zero.
pub(super) const ROUNDING_ERROR_M2: f64 = 1e-6;

/// The area of each material on one face; `None` is the area that no row covers.
pub(super) type MaterialAreas = BTreeMap<Option<MaterialId>, f64>;

/// A number by which materials sort from the least absorbent to the most: the sum of their
/// coefficients. Unlisted area comes first of all, and then the materials without coefficients.
pub(super) fn absorption_rank(material: Option<MaterialId>, materials: &[Material]) -> f64 {
    match material.map(|id| &materials[id].absorption) {
        None => -2.0,
        Some(None) => -1.0,
        Some(Some(coefficients)) => coefficients.iter().sum(),
    }
}

/// The materials of one face.
#[derive(Debug, Clone)]
pub(super) struct FaceFinish {
    pub(super) areas: MaterialAreas,
    /// The area of the face that they are on.
    pub(super) face_m2: f64,
    /// The factor by which the listed areas were scaled up to close a negligible gap; otherwise 1.
    pub(super) gap_factor: f64,
}

impl FaceFinish {
    /// Drops areas that are only rounding errors. If the face `counts_as_covered`, scales its
    /// materials up to fill the unlisted area.
    pub(super) fn new(mut areas: MaterialAreas, face_m2: f64, counts_as_covered: bool) -> Self {
        // Even a sliver of a mesh must keep its material.
        areas.retain(|_, area_m2| *area_m2 > ROUNDING_ERROR_M2 * face_m2.min(1.0));
        let mut gap_factor = 1.0;
        if let Some(gap_m2) = counts_as_covered.then(|| areas.remove(&None)).flatten() {
            gap_factor += gap_m2 / areas.values().sum::<f64>();
            areas
                .values_mut()
                .for_each(|area_m2| *area_m2 *= gap_factor);
        }
        Self {
            areas,
            face_m2,
            gap_factor,
        }
    }

    fn of_one_material(material: Option<MaterialId>, face_m2: f64) -> Self {
        Self::new([(material, face_m2)].into(), face_m2, false)
    }

    /// The areas in the same proportions on a face of this size.
    pub(super) fn areas_scaled_to(&self, face_m2: f64) -> MaterialAreas {
        let ratio = face_m2 / self.face_m2;
        let scaled = |(&material, area_m2)| (material, area_m2 * ratio);
        self.areas.iter().map(scaled).collect()
    }

    /// The two faces as one.
    fn joined(mut self, other: Self) -> Self {
        for (material, area_m2) in other.areas {
            *self.areas.entry(material).or_default() += area_m2;
        }
        Self::new(self.areas, self.face_m2 + other.face_m2, false)
    }
}

/// The materials of every face of a room.
#[derive(Debug, Clone)]
pub(super) struct RoomFinishes {
    pub(super) enclosure: Enclosure,
    /// One for each face of the enclosure.
    pub(super) faces: Vec<FaceFinish>,
}

impl RoomFinishes {
    /// A room in which each face has one material.
    pub(super) fn whole_faces(
        enclosure: &Enclosure,
        materials: impl Iterator<Item = Option<MaterialId>>,
    ) -> Self {
        let finish =
            |(face, material)| FaceFinish::of_one_material(material, enclosure.face_area_m2(face));
        Self {
            enclosure: enclosure.clone(),
            faces: enclosure.face_ids().zip(materials).map(finish).collect(),
        }
    }

    /// Each face's materials in the order of their ids, then its unknown area.
    pub(super) fn coverings(&self) -> Vec<Covering> {
        let on = |(face_id, face): (FaceId, Face)| {
            let areas = self.faces[face_id.index()].areas.iter();
            areas.map(move |(&material, &area_m2)| Covering {
                face_id,
                face,
                material,
                area_m2,
            })
        };
        let mut coverings: Vec<Covering> = self.enclosure.oriented_faces().flat_map(on).collect();
        coverings.sort_by_key(|covering| (covering.face_id, covering.material.is_none()));
        coverings
    }

    /// The area that has no material.
    pub(super) fn unlisted_m2(&self) -> f64 {
        self.faces
            .iter()
            .filter_map(|face| face.areas.get(&None))
            .sum()
    }

    /// What each face of a variant starts from, before it is scaled to the size of that face.
    ///
    /// If both rooms have faces of the same names, each face inherits from its namesake. Otherwise
    /// it inherits the mixture on the faces with its orientation, or a wall that of all walls.
    pub(super) fn inherited_by(&self, variant: &Enclosure) -> Vec<FaceFinish> {
        let parent = &self.enclosure;
        if parent.face_count() == variant.face_count()
            && (parent.face_ids()).all(|face| parent.face_name(face) == variant.face_name(face))
        {
            return self.faces.clone();
        }
        let mixture = |is_source: &dyn Fn(Face) -> bool| {
            let sources = parent
                .oriented_faces()
                .filter(|&(_, other)| is_source(other));
            let finishes = sources.map(|(face, _)| self.faces[face.index()].clone());
            finishes.reduce(FaceFinish::joined)
        };
        let inherited = |(face, orientation): (FaceId, Face)| {
            mixture(&|other| other == orientation)
                .or_else(|| mixture(&|other| other.is_wall() && orientation.is_wall()))
                .unwrap_or_else(|| FaceFinish::of_one_material(None, variant.face_area_m2(face)))
        };
        variant.oriented_faces().map(inherited).collect()
    }
}
