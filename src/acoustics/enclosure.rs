//! The shape of a room: its volume, its named faces and, where they are known, their polygons.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::irregular_shape::{IrregularFace, IrregularShape};
use super::polyhedron::Polyhedron;
use super::shoebox::{Face, PerFace, Shoebox};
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
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FaceId(usize);

impl FaceId {
    pub(crate) fn index(self) -> usize {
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
#[derive(Debug, Clone)]
enum KnownShape {
    Box(Shoebox),
    /// A calibration clones its rooms often, so the clones share the shape.
    Irregular(Arc<IrregularShape>),
}

impl PartialEq for KnownShape {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Box(a), Self::Box(b)) => a == b,
            // Most comparisons are between clones, whose triangles need not be looked at.
            (Self::Irregular(a), Self::Irregular(b)) => Arc::ptr_eq(a, b) || a == b,
            _ => false,
        }
    }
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
        let face = |&(name, area_m2): &(&str, f64)| IrregularFace {
            name: name.to_owned(),
            area_m2,
            orientation: None,
            box_shares: PerFace::default(),
        };
        let shape = || IrregularShape::new(volume_m3, faces.iter().map(face).collect());
        is_valid.then(|| Self(KnownShape::Irregular(Arc::new(shape()))))
    }

    /// A room of which only the volume is known, and the area in m² that counts as each face of a
    /// box. `None` as for `from_areas`.
    pub(crate) fn from_oriented_areas(volume_m3: f64, areas_m2: PerFace<f64>) -> Option<Self> {
        let named = PerFace::from_fn(|face| (face.word(), areas_m2[face]));
        Self::from_areas(volume_m3, &named.0)?;
        let face = |&face: &Face| IrregularFace {
            name: face.word().to_owned(),
            area_m2: areas_m2[face],
            orientation: Some(face),
            box_shares: PerFace::from_fn(|other| f64::from(other == face)),
        };
        let shape = IrregularShape::new(volume_m3, Face::ALL.iter().map(face).collect());
        Some(Self(KnownShape::Irregular(Arc::new(shape))))
    }

    /// A room that triangles bound. `faces` has the name and the orientation of each face that
    /// their sides refer to. `None` unless each face has some area, and together they enclose a
    /// volume.
    pub(crate) fn from_polyhedron(
        volume_m3: f64,
        faces: Vec<(String, Face)>,
        polyhedron: Polyhedron,
    ) -> Option<Self> {
        let shape = IrregularShape::of_polyhedron(volume_m3, faces, polyhedron);
        shape.equivalent_box?;
        Some(Self(KnownShape::Irregular(Arc::new(shape))))
    }

    /// The volume V.
    pub fn volume_m3(&self) -> f64 {
        match &self.0 {
            KnownShape::Box(shape) => shape.volume_m3(),
            KnownShape::Irregular(shape) => shape.volume_m3,
        }
    }

    /// The area S of all the faces.
    pub fn area_m2(&self) -> f64 {
        self.face_ids().map(|face| self.face_area_m2(face)).sum()
    }

    /// The mean free path 4V/S.
    pub(crate) fn mean_free_path_m(&self) -> f64 {
        4.0 * self.volume_m3() / self.area_m2()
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
            KnownShape::Irregular(_) => None,
        }
    }

    /// Whether this much is known of the shape.
    pub fn has(&self, detail: ShapeDetail) -> bool {
        match (&self.0, detail) {
            (KnownShape::Box(_), _) | (_, ShapeDetail::Areas) => true,
            (KnownShape::Irregular(shape), ShapeDetail::Polygons) => shape.polyhedron.is_some(),
            (KnownShape::Irregular(_), ShapeDetail::Box) => false,
        }
    }

    pub(crate) fn face_count(&self) -> usize {
        match &self.0 {
            KnownShape::Box(_) => Face::ALL.len(),
            KnownShape::Irregular(shape) => shape.faces.len(),
        }
    }

    pub(crate) fn face_ids(&self) -> impl Iterator<Item = FaceId> + use<> {
        (0..self.face_count()).map(FaceId)
    }

    pub(crate) fn face_name(&self, face: FaceId) -> &str {
        match &self.0 {
            KnownShape::Box(_) => face.of_box().word(),
            KnownShape::Irregular(shape) => &shape.faces[face.0].name,
        }
    }

    pub(crate) fn face_area_m2(&self, face: FaceId) -> f64 {
        match &self.0 {
            KnownShape::Box(shape) => shape.face_area_m2(face.of_box()),
            KnownShape::Irregular(shape) => shape.faces[face.0].area_m2,
        }
    }

    fn face_polygons_m(&self, face: FaceId) -> Vec<Vec<[f64; 3]>> {
        match &self.0 {
            KnownShape::Box(shape) => vec![shape.corners_m(face.of_box()).to_vec()],
            KnownShape::Irregular(shape) => (shape.polyhedron.iter())
                .flat_map(|polyhedron| polyhedron.exposed())
                .filter(|(_, side)| side.face as usize == face.0)
                .map(|(triangle, _)| triangle.0.map(Into::into).to_vec())
                .collect(),
        }
    }

    /// The face of a box that a face counts as. It is known in every room of a survey.
    pub(crate) fn orientation(&self, face: FaceId) -> Option<Face> {
        match &self.0 {
            KnownShape::Box(_) => Some(face.of_box()),
            KnownShape::Irregular(shape) => shape.faces[face.0].orientation,
        }
    }

    /// Each face that has an orientation, with it.
    pub(crate) fn oriented_faces(&self) -> impl Iterator<Item = (FaceId, Face)> {
        let with_orientation = |face| Some((face, self.orientation(face)?));
        self.face_ids().filter_map(with_orientation)
    }

    /// The area of all faces that count as this face of a box.
    pub(crate) fn oriented_area_m2(&self, orientation: Face) -> f64 {
        if let Some(shape) = self.as_box() {
            return shape.face_area_m2(orientation);
        }
        let faces = self.face_ids();
        let oriented = faces.filter(|&face| self.orientation(face) == Some(orientation));
        oriented.fold(0.0, |sum_m2, face| sum_m2 + self.face_area_m2(face))
    }

    /// The area of all faces that count as the floor.
    pub(crate) fn floor_area_m2(&self) -> f64 {
        self.oriented_area_m2(Face::Floor)
    }

    /// The area of all faces that count as walls.
    pub(crate) fn wall_area_m2(&self) -> f64 {
        match self.as_box() {
            Some(shape) => shape.wall_area_m2(),
            None => Face::WALLS
                .map(|wall| self.oriented_area_m2(wall))
                .iter()
                .sum(),
        }
    }

    /// The volume over the floor area.
    pub(crate) fn mean_height_m(&self) -> f64 {
        match self.as_box() {
            Some(shape) => shape.height_m,
            None => self.volume_m3() / self.floor_area_m2(),
        }
    }

    /// The box itself, or the one that stands in for the room in formulas that need a box.
    pub(crate) fn equivalent_box(&self) -> Option<Shoebox> {
        match &self.0 {
            KnownShape::Box(shape) => Some(*shape),
            KnownShape::Irregular(shape) => shape.equivalent_box,
        }
    }

    /// The share of a face's area that goes to each face of the equivalent box.
    pub(super) fn box_shares(&self, face: FaceId) -> PerFace<f64> {
        match &self.0 {
            KnownShape::Box(_) => PerFace::from_fn(|other| f64::from(other == face.of_box())),
            KnownShape::Irregular(shape) => shape.faces[face.0].box_shares,
        }
    }

    /// The boundary as triangles, if the corners of the faces are known.
    pub(crate) fn polyhedron(&self) -> Option<Arc<Polyhedron>> {
        match &self.0 {
            KnownShape::Box(shape) => Some(Arc::new(Polyhedron::of_box(*shape))),
            KnownShape::Irregular(shape) => shape.polyhedron.clone(),
        }
    }

    /// The distance from source to receiver that is assumed if none is given. A room that is not a
    /// box gets that of its equivalent box or, by choice, that of the cube with the same volume.
    pub(crate) fn typical_distance_m(&self) -> f64 {
        let cube = || {
            let side_m = self.volume_m3().cbrt();
            Shoebox {
                length_m: side_m,
                width_m: side_m,
                height_m: side_m,
            }
        };
        self.equivalent_box()
            .unwrap_or_else(cube)
            .typical_distance_m()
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
