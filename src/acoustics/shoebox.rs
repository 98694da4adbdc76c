//! A rectangular room and its six faces.

use std::ops::{Index, IndexMut};

use super::words::word_enum;

word_enum! {
    /// A face of the box. Opposite faces are neighbours in `ALL`, the one at the origin first.
    pub enum Face {
        /// The wall at x = 0.
        Front = "front",
        /// The wall at x = length.
        Back = "back",
        /// The wall at y = 0.
        Left = "left",
        /// The wall at y = width.
        Right = "right",
        /// The face at z = 0.
        Floor = "floor",
        /// The face at z = height.
        Ceiling = "ceiling",
    }
}

impl Face {
    pub(crate) const WALLS: [Self; 4] = [Self::Front, Self::Back, Self::Left, Self::Right];
    /// The pairs of opposite faces that are normal to x, y and z.
    pub(crate) const PAIRS: [[Self; 2]; 3] = [
        [Self::Front, Self::Back],
        [Self::Left, Self::Right],
        [Self::Floor, Self::Ceiling],
    ];

    /// The axis normal to the face: 0, 1 or 2 for x, y or z.
    pub(crate) fn axis(self) -> usize {
        self as usize / 2
    }

    /// Whether the face lies at the far end of its axis, and not at the origin.
    pub(crate) fn is_far(self) -> bool {
        self as usize % 2 == 1
    }

    pub(crate) fn is_wall(self) -> bool {
        self.axis() < 2
    }
}

/// One value for each face, in the order of `Face::ALL`.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct PerFace<T>(pub(crate) [T; 6]);

impl<T> PerFace<T> {
    pub(crate) fn from_fn(mut value: impl FnMut(Face) -> T) -> Self {
        Self(std::array::from_fn(|index| value(Face::ALL[index])))
    }
}

impl<T> Index<Face> for PerFace<T> {
    type Output = T;

    fn index(&self, face: Face) -> &T {
        &self.0[face as usize]
    }
}

impl<T> IndexMut<Face> for PerFace<T> {
    fn index_mut(&mut self, face: Face) -> &mut T {
        &mut self.0[face as usize]
    }
}

/// The size of a rectangular room. Every side is finite and positive.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shoebox {
    pub(crate) length_m: f64,
    pub(crate) width_m: f64,
    pub(crate) height_m: f64,
}

impl Shoebox {
    /// A box with these sides along x, y and z, or `None` unless all are finite and positive.
    pub fn new(length_m: f64, width_m: f64, height_m: f64) -> Option<Self> {
        let shape = Self {
            length_m,
            width_m,
            height_m,
        };
        let valid = shape
            .sides_m()
            .iter()
            .all(|side| side.is_finite() && *side > 0.0);
        valid.then_some(shape)
    }

    /// Length, width and height.
    pub fn sides_m(self) -> [f64; 3] {
        [self.length_m, self.width_m, self.height_m]
    }

    /// The volume V.
    pub fn volume_m3(self) -> f64 {
        self.length_m * self.width_m * self.height_m
    }

    /// The area of one face.
    pub fn face_area_m2(self, face: Face) -> f64 {
        self.volume_m3() / self.sides_m()[face.axis()]
    }

    /// The area S of all six faces.
    pub fn area_m2(self) -> f64 {
        self.area_of_m2(Face::ALL)
    }

    /// The area of these faces together.
    pub(crate) fn area_of_m2(self, faces: &[Face]) -> f64 {
        faces.iter().map(|&face| self.face_area_m2(face)).sum()
    }

    /// The area-weighted mean of a coefficient over these faces.
    pub(crate) fn mean_over(self, faces: &[Face], coefficient: PerFace<f64>) -> f64 {
        let weighted_m2 = |&face: &Face| coefficient[face] * self.face_area_m2(face);
        faces.iter().map(weighted_m2).sum::<f64>() / self.area_of_m2(faces)
    }

    /// The corners of a face, anticlockwise as seen from inside the room.
    pub(super) fn corners_m(self, face: Face) -> [[f64; 3]; 4] {
        let [normal, first, second] = [0, 1, 2].map(|turn| (face.axis() + turn) % 3);
        let (sides_m, is_far) = (self.sides_m(), face.is_far());
        let mut corners_m = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)].map(|(u, v)| {
            let mut corner_m = [0.0; 3];
            corner_m[normal] = if is_far { sides_m[normal] } else { 0.0 };
            (corner_m[first], corner_m[second]) = (u * sides_m[first], v * sides_m[second]);
            corner_m
        });
        if is_far {
            corners_m.reverse();
        }
        corners_m
    }

    /// The area of the four walls.
    pub(crate) fn wall_area_m2(self) -> f64 {
        2.0 * self.height_m * (self.length_m + self.width_m)
    }

    /// The mean free path 4V/S (Kuttruff 1995, eq. 5b).
    pub(crate) fn mean_free_path_m(self) -> f64 {
        4.0 * self.volume_m3() / self.area_m2()
    }

    /// Half the floor's diagonal: the distance from source to receiver that is assumed if none is
    /// given (Nilsson and Arvidsson 2021, eq. 41).
    pub(crate) fn typical_distance_m(self) -> f64 {
        0.5 * self.length_m.hypot(self.width_m)
    }
}
