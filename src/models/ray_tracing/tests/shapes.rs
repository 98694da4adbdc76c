//! Synthetic rooms of triangles.

use glam::{DQuat, DVec3};

use crate::acoustics::{
    Band, Bandwidth, Climate, Enclosure, ExposedSide, Face, Polyhedron, Room, Shoebox,
};
use crate::geometry::{Triangle, triangulate};

/// Triangles whose fronts face the air, each with the index of its face in `Face::ALL`.
#[derive(Clone)]
pub(super) struct TestShape {
    pub(super) volume_m3: f64,
    pub(super) triangles: Vec<(Triangle, usize)>,
}

impl TestShape {
    pub(super) fn of_box([x, y, z]: [f64; 3]) -> Self {
        let enclosure = Enclosure::from(Shoebox::new(x, y, z).unwrap());
        let polyhedron = enclosure.polyhedron().unwrap();
        Self {
            volume_m3: x * y * z,
            triangles: polyhedron
                .exposed()
                .map(|(triangle, side)| (triangle, side.face as usize))
                .collect(),
        }
    }

    /// 84 m² of floor, 46 m of walls, and 3 m high.
    pub(super) fn letter_l() -> Self {
        let plan = [
            (0.0, 0.0),
            (12.0, 0.0),
            (12.0, 5.0),
            (4.0, 5.0),
            (4.0, 11.0),
            (0.0, 11.0),
        ];
        let at = |z: f64| plan.map(|(x, y)| DVec3::new(x, y, z));
        let (floor, ceiling) = (at(0.0), at(3.0));
        let mut polygons = vec![
            (floor.to_vec(), 4),
            (ceiling.into_iter().rev().collect(), 5),
        ];
        polygons.extend((0..6).map(|a| {
            (
                vec![
                    floor[a],
                    ceiling[a],
                    ceiling[(a + 1) % 6],
                    floor[(a + 1) % 6],
                ],
                a % 4,
            )
        }));
        let triangles = polygons.iter().flat_map(|(corners, face)| {
            triangulate(corners)
                .into_iter()
                .map(|triangle| (triangle, *face))
        });
        Self {
            volume_m3: 252.0,
            triangles: triangles.collect(),
        }
    }

    /// 12,288 triangles round the origin.
    pub(super) fn sphere(radius_m: f64) -> Self {
        let cube = (0..5).fold(Self::of_box([2.0; 3]), |shape, _| shape.divided());
        let mut sphere = cube.moved(|corner| radius_m * (corner - 1.0).normalize());
        sphere.volume_m3 = 4.0 / 3.0 * std::f64::consts::PI * radius_m.powi(3);
        sphere
    }

    /// Each triangle as four.
    pub(super) fn divided(mut self) -> Self {
        let quarters = |&(Triangle([a, b, c]), face): &(Triangle, usize)| {
            let (ab, bc, ca) = (a.midpoint(b), b.midpoint(c), c.midpoint(a));
            [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
                .map(|corners| (Triangle(corners), face))
        };
        self.triangles = self.triangles.iter().flat_map(quarters).collect();
        self
    }

    pub(super) fn moved(mut self, to: impl Fn(DVec3) -> DVec3) -> Self {
        for (triangle, _) in &mut self.triangles {
            triangle.0 = triangle.0.map(&to);
        }
        self
    }

    /// The enclosure, in which every `reversed_every`-th triangle has its back to the air.
    pub(super) fn enclosure(&self, reversed_every: usize) -> Enclosure {
        let with_sides = |(index, &(Triangle([a, b, c]), face)): (usize, &(Triangle, usize))| {
            let side = Some(ExposedSide { face: face as u32 });
            match (index + 1) % reversed_every {
                0 => (Triangle([a, c, b]), [None, side]),
                _ => (Triangle([a, b, c]), [side, None]),
            }
        };
        let (triangles, sides) = self.triangles.iter().enumerate().map(with_sides).unzip();
        let faces = Face::ALL
            .iter()
            .map(|&face| (face.word().to_owned(), face))
            .collect();
        Enclosure::from_polyhedron(
            self.volume_m3,
            faces,
            Polyhedron::new(triangles, sides, None),
        )
        .unwrap()
    }

    /// The room without air, with these absorption coefficients in every band, and one band for each
    /// scattering coefficient.
    pub(super) fn room(&self, absorption: [f64; 6], scattering: &[f64]) -> Room {
        room_in(self.enclosure(usize::MAX), absorption, scattering)
    }
}

pub(super) fn room_in(enclosure: Enclosure, absorption: [f64; 6], scattering: &[f64]) -> Room {
    let bands = &Band::range(Bandwidth::Third, 1000, 10_000)[..scattering.len()];
    let empty = Room::in_enclosure(enclosure, Climate::default(), bands).without_air();
    Face::ALL.iter().fold(empty, |room, &face| {
        room.with_face(
            face,
            &vec![absorption[face as usize]; bands.len()],
            scattering,
        )
        .unwrap()
    })
}

/// A turn about no axis of the room, and a shift as far as a map's coordinates go.
pub(super) fn turned(point_m: DVec3) -> DVec3 {
    DQuat::from_scaled_axis(DVec3::new(0.3, -0.5, 0.9)) * point_m + DVec3::new(512e3, 5403e3, 240.0)
}
