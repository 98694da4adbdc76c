//! The shape of a room: its volume, its named faces and, where they are known, their polygons.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::shoebox::{Face, Shoebox};
use super::words::word_enum;

word_enum! {
    /// How much must be known of a room's shape.
    pub enum ShapeDetail {
        /// The volume and the area of each face, which every enclosure has.
        Areas = "areas",
        /// The three sides of a rectangular room.
        Box = "box",
        /// The corners of every face.
        Polygons = "polygons",
    }
}

/// The index of a face in its enclosure. A box lists its faces in the order of `Face::ALL`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct FaceId(usize);

impl FaceId {
    pub(super) fn index(self) -> usize {
        self.0
    }

    /// The face of a box that has this index. The enclosure must be a box.
    pub(super) fn of_box(self) -> Face {
        Face::ALL[self.0]
    }
}

impl From<Face> for FaceId {
    fn from(face: Face) -> Self {
        Self(face as usize)
    }
}

/// The shape of a room: a volume that named faces enclose.
///
/// Each [model](crate::models::Model::needs) says how much of the shape it needs.
///
/// ```
/// use roomdecay::acoustics::{Band, Bandwidth, Climate, Enclosure, Parameter, Room, ShapeDetail};
/// use roomdecay::models;
///
/// let faces = [("floor", 100.0), ("vault", 300.0)];
/// let chapel = Enclosure::from_areas(500.0, &faces).ok_or("not a room")?;
/// let bands = Band::range(Bandwidth::Octave, 1000, 1000);
/// let room = Room::in_enclosure(chapel, Climate::default(), &bands)
///     .with_named_face("floor", &[0.2], &[0.1])?
///     .with_named_face("vault", &[0.1], &[0.1])?
///     .without_air();
///
/// // Sabine's formula needs only areas: 0.161 × 500 / 50 = 1.61 s.
/// let sabine = models::find("sabine").ok_or("no such model")?;
/// let t20_s = sabine.predict(&room)[0].value(Parameter::T20, 5.0).ok_or("no value")?;
/// assert!((t20_s - 1.61).abs() < 0.01);
///
/// // Fitzroy's needs a box, and says so instead of guessing.
/// let fitzroy = models::find("fitzroy").ok_or("no such model")?;
/// assert_eq!(fitzroy.needs(), ShapeDetail::Box);
/// assert_eq!(fitzroy.predict(&room)[0].flags.to_string(), "needs-box");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Enclosure(KnownShape);

/// What is known of an enclosure. Every method of `Enclosure` that depends on it matches all the
/// variants, so the compiler lists what a new kind of shape must supply.
#[derive(Debug, Clone, PartialEq)]
enum KnownShape {
    Box(Shoebox),
    Areas {
        volume_m3: f64,
        /// Each face's name and its area in m². A calibration clones its rooms often, so the clones
        /// share this list.
        faces: Arc<[(String, f64)]>,
    },
}

/// One face of an [`Enclosure`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NamedFace {
    /// The name, such as `ceiling`.
    pub name: String,
    /// The area.
    pub area_m2: f64,
    /// The flat polygons that make up the face, or none if only its area is known. Each lists its
    /// corners as x, y and z, anticlockwise as seen from inside the room.
    pub polygons_m: Vec<Vec<[f64; 3]>>,
}

impl From<Shoebox> for Enclosure {
    fn from(shape: Shoebox) -> Self {
        Self(KnownShape::Box(shape))
    }
}

impl Enclosure {
    /// A room of any shape, from its volume and the name and area in m² of each face. List each
    /// wall as a face of its own: `kuttruff-reflection` takes every face to be flat.
    ///
    /// `None` unless the volume and the areas are finite and positive, the names all differ, and
    /// the faces are large enough to enclose the volume.
    pub fn from_areas(volume_m3: f64, faces: &[(&str, f64)]) -> Option<Self> {
        let is_positive = |value: f64| value.is_finite() && value > 0.0;
        let names: BTreeSet<&str> = faces.iter().map(|face| face.0).collect();
        let area_m2: f64 = faces.iter().map(|face| face.1).sum();
        let is_valid = is_positive(volume_m3)
            && faces.iter().all(|face| is_positive(face.1))
            && names.len() == faces.len()
            && is_positive(area_m2)
            && area_m2 >= MIN_AREA_RELATIVE_TO_SPHERE * sphere_area_m2(volume_m3);
        let owned = |&(name, area_m2): &(&str, f64)| (name.to_owned(), area_m2);
        is_valid.then(|| {
            let faces = faces.iter().map(owned).collect();
            Self(KnownShape::Areas { volume_m3, faces })
        })
    }

    /// The volume V.
    pub fn volume_m3(&self) -> f64 {
        match self.0 {
            KnownShape::Box(shape) => shape.volume_m3(),
            KnownShape::Areas { volume_m3, .. } => volume_m3,
        }
    }

    /// The area S of all the faces.
    pub fn area_m2(&self) -> f64 {
        self.face_ids().map(|face| self.face_area_m2(face)).sum()
    }

    /// Every face, with its polygons where they are known.
    pub fn faces(&self) -> Vec<NamedFace> {
        let named = |face: FaceId| NamedFace {
            name: self.face_name(face).to_owned(),
            area_m2: self.face_area_m2(face),
            polygons_m: self.face_polygons_m(face),
        };
        self.face_ids().map(named).collect()
    }

    /// The box, if the enclosure is one.
    pub fn as_box(&self) -> Option<Shoebox> {
        match self.0 {
            KnownShape::Box(shape) => Some(shape),
            KnownShape::Areas { .. } => None,
        }
    }

    /// Whether this much is known of the shape.
    pub fn has(&self, detail: ShapeDetail) -> bool {
        match self.0 {
            KnownShape::Box(_) => true,
            KnownShape::Areas { .. } => detail == ShapeDetail::Areas,
        }
    }

    pub(super) fn face_count(&self) -> usize {
        match &self.0 {
            KnownShape::Box(_) => Face::ALL.len(),
            KnownShape::Areas { faces, .. } => faces.len(),
        }
    }

    pub(crate) fn face_ids(&self) -> impl Iterator<Item = FaceId> + use<> {
        (0..self.face_count()).map(FaceId)
    }

    pub(crate) fn face_name(&self, face: FaceId) -> &str {
        match &self.0 {
            KnownShape::Box(_) => face.of_box().word(),
            KnownShape::Areas { faces, .. } => &faces[face.0].0,
        }
    }

    pub(crate) fn face_area_m2(&self, face: FaceId) -> f64 {
        match &self.0 {
            KnownShape::Box(shape) => shape.face_area_m2(face.of_box()),
            KnownShape::Areas { faces, .. } => faces[face.0].1,
        }
    }

    fn face_polygons_m(&self, face: FaceId) -> Vec<Vec<[f64; 3]>> {
        match &self.0 {
            KnownShape::Box(shape) => vec![shape.corners_m(face.of_box()).to_vec()],
            KnownShape::Areas { .. } => Vec::new(),
        }
    }

    /// The distance from source to receiver that is assumed if none is given. A room that is not a
    /// box gets, by choice, that of the cube with the same volume.
    pub(crate) fn typical_distance_m(&self) -> f64 {
        let cube = || {
            let side_m = self.volume_m3().cbrt();
            Shoebox {
                length_m: side_m,
                width_m: side_m,
                height_m: side_m,
            }
        };
        self.as_box().unwrap_or_else(cube).typical_distance_m()
    }
}

/// No shape has less area than the sphere of the same volume. One percent less is accepted, by
/// choice, so that a sphere passes when its volume and area have been rounded.
const MIN_AREA_RELATIVE_TO_SPHERE: f64 = 0.99;

/// The area of a sphere, S = ∛(36πV²).
fn sphere_area_m2(volume_m3: f64) -> f64 {
    (36.0 * std::f64::consts::PI * volume_m3.powi(2)).cbrt()
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector3;

    use super::*;

    #[test]
    fn the_polygons_of_a_box_face_inwards_and_give_its_areas_and_volume() {
        let enclosure = Enclosure::from(Shoebox::new(9.0, 7.0, 3.0).unwrap());
        let mut volume_m3 = 0.0;
        for face in enclosure.faces() {
            let corners: Vec<_> = face.polygons_m[0]
                .iter()
                .map(|&at| Vector3::from(at))
                .collect();
            let edges = corners.iter().zip(corners.iter().cycle().skip(1));
            let inward_m2: Vector3<f64> = edges.map(|(from, to)| from.cross(to) / 2.0).sum();
            assert!((inward_m2.norm() - face.area_m2).abs() < 1e-12);
            // By Gauss's theorem, the pyramids from any point to the faces add up to the volume.
            let pyramid_m3 = inward_m2.dot(&(Vector3::new(1.0, 2.0, 1.0) - corners[0])) / 3.0;
            assert!(pyramid_m3 > 0.0, "{} faces outwards", face.name);
            volume_m3 += pyramid_m3;
        }
        assert!((volume_m3 - 189.0).abs() < 1e-9);
        assert!(enclosure.has(ShapeDetail::Polygons));
    }

    #[test]
    fn areas_that_no_room_can_have_are_refused() {
        // A sphere of radius 5 m has 523.6 m³ and 314.2 m².
        let sphere = Enclosure::from_areas(523.6, &[("shell", 314.0)]).unwrap();
        assert!(!sphere.has(ShapeDetail::Box) && sphere.faces()[0].polygons_m.is_empty());
        for faces in [
            &[][..],
            &[("shell", 300.0)],
            &[("shell", 400.0), ("shell", 10.0)],
            &[("shell", 400.0), ("door", 0.0)],
            &[("shell", f64::INFINITY)],
        ] {
            assert_eq!(Enclosure::from_areas(523.6, faces), None, "{faces:?}");
        }
        assert_eq!(Enclosure::from_areas(f64::NAN, &[("shell", 400.0)]), None);
    }
}
