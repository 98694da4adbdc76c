//! Meshes that are generated here, whose volumes and areas follow from their dimensions.

mod air;
mod repairs;
mod reports;

use std::fmt::Write;

use glam::{DQuat, DVec3, dvec3};

use super::{MeshRoom, MeshUnit, MeshUp, read_mesh};
use crate::problem::{Problem, Severity};

/// The room of most tests has a volume of 144 m³ and a surface of 180 m².
const ROOM_M: [f64; 3] = [8.0, 6.0, 3.0];
/// The only material that is not known.
const UNKNOWN: &str = "default";

/// Polygons, each with its material.
#[derive(Clone, Default)]
struct TestMesh(Vec<(&'static str, Vec<DVec3>)>);

impl TestMesh {
    /// Its polygons are the walls at x = 0 and 8, those at y = 0 and 6, the floor and the ceiling.
    fn room() -> Self {
        Self::default().cuboid("plaster", [0.0; 3], ROOM_M)
    }

    fn polygon(mut self, material: &'static str, corners_m: &[[f64; 3]]) -> Self {
        self.0.push((
            material,
            corners_m.iter().map(|&at_m| at_m.into()).collect(),
        ));
        self
    }

    /// The corners must agree in one coordinate.
    fn rectangle(self, material: &'static str, low_m: [f64; 3], high_m: [f64; 3]) -> Self {
        let across = (0..3).find(|&axis| low_m[axis] == high_m[axis]).unwrap();
        let corner_m = |axis: usize| {
            let mut corner_m = low_m;
            corner_m[axis % 3] = high_m[axis % 3];
            corner_m
        };
        self.polygon(
            material,
            &[low_m, corner_m(across + 1), high_m, corner_m(across + 2)],
        )
    }

    /// Opposite faces have the same winding, so half of them face inwards.
    fn cuboid(mut self, material: &'static str, low_m: [f64; 3], high_m: [f64; 3]) -> Self {
        for axis in 0..3 {
            for at_m in [low_m[axis], high_m[axis]] {
                let (mut from_m, mut to_m) = (low_m, high_m);
                (from_m[axis], to_m[axis]) = (at_m, at_m);
                self = self.rectangle(material, from_m, to_m);
            }
        }
        self
    }

    /// A wall across x, from the origin of y and z, with an opening from `low_m` to `high_m` in y and z.
    fn pierced_wall(self, x_m: f64, size_m: [f64; 2], low_m: [f64; 2], high_m: [f64; 2]) -> Self {
        let [width_m, height_m] = size_m;
        self.rectangle("plaster", [x_m, 0.0, 0.0], [x_m, low_m[0], height_m])
            .rectangle("plaster", [x_m, high_m[0], 0.0], [x_m, width_m, height_m])
            .rectangle("plaster", [x_m, low_m[0], 0.0], [x_m, high_m[0], low_m[1]])
            .rectangle(
                "plaster",
                [x_m, low_m[0], high_m[1]],
                [x_m, high_m[0], height_m],
            )
    }

    /// The room, with an opening in its wall at x = 8.
    fn pierced_room(low_m: [f64; 2], high_m: [f64; 2]) -> Self {
        (Self::room().without(1)).pierced_wall(8.0, [6.0, 3.0], low_m, high_m)
    }

    fn without(mut self, polygon: usize) -> Self {
        self.0.remove(polygon);
        self
    }

    fn with(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    fn moved(mut self, to_m: impl Fn(DVec3) -> DVec3) -> Self {
        for corner_m in self.0.iter_mut().flat_map(|polygon| &mut polygon.1) {
            *corner_m = to_m(*corner_m);
        }
        self
    }

    /// Turned about z, and moved as far as a georeferenced model is.
    fn turned(self) -> Self {
        self.moved(|at_m| DQuat::from_rotation_z(0.5) * at_m + dvec3(4e5, 5e6, 300.0))
    }

    /// Every polygon whose index is a multiple of `step` is reversed, and starts at another corner,
    /// so that it is cut along its other diagonal.
    fn reversed(mut self, step: usize) -> Self {
        for (_, corners_m) in self.0.iter_mut().step_by(step) {
            corners_m.reverse();
        }
        self
    }

    /// Each rectangle as a grid of `count` × `count`.
    fn divided(self, count: u8) -> Self {
        let mut divided = Self::default();
        for (material, corners_m) in self.0 {
            let [a, b, _, d] = corners_m[..] else {
                divided.0.push((material, corners_m));
                continue;
            };
            let at_m = |(u, v): (u8, u8)| {
                a + ((b - a) * f64::from(u) + (d - a) * f64::from(v)) / f64::from(count)
            };
            for (u, v) in (0..count).flat_map(|u| (0..count).map(move |v| (u, v))) {
                let cell_m = [(u, v), (u + 1, v), (u + 1, v + 1), (u, v + 1)].map(at_m);
                divided.0.push((material, cell_m.to_vec()));
            }
        }
        divided
    }

    fn obj(&self) -> String {
        let mut text = String::new();
        for (material, corners_m) in &self.0 {
            for DVec3 { x, y, z } in corners_m {
                writeln!(text, "v {x:.6} {y:.6} {z:.6}").unwrap();
            }
            let corners: Vec<_> = (1..=corners_m.len())
                .rev()
                .map(|back| format!("-{back}"))
                .collect();
            writeln!(text, "usemtl {material}\nf {}", corners.join(" ")).unwrap();
        }
        text
    }

    fn read_as(&self, unit: &str, up: &str) -> Result<MeshRoom, Problem> {
        let (unit, up) = (unit.parse().unwrap(), up.parse().unwrap());
        read_mesh(self.obj().as_bytes(), "room.obj", unit, up, &|name| {
            name != UNKNOWN
        })
    }

    fn read(&self) -> MeshRoom {
        self.read_as("m", "z").unwrap()
    }

    fn refusal(&self) -> String {
        let problem = self
            .read_as("m", "z")
            .map(|room| room.problems)
            .unwrap_err();
        assert_eq!(
            (problem.severity, &*problem.file),
            (Severity::Error, "room.obj")
        );
        problem.message.to_string()
    }

    /// The mesh as it is, turned, with every second face reversed, and divided.
    fn variants(&self) -> [(&'static str, Self); 4] {
        [
            ("plain", self.clone()),
            ("turned", self.clone().turned()),
            ("reversed", self.clone().reversed(2)),
            ("divided", self.clone().divided(5).reversed(3)),
        ]
    }

    /// Every variant must have this volume, within `tolerance_m3`, and these materials with these areas.
    #[track_caller]
    fn assert_near(&self, volume_m3: f64, tolerance_m3: f64, areas_m2: &[(&str, f64)]) {
        for (variant, mesh) in self.variants() {
            let room = mesh
                .read_as("m", "z")
                .unwrap_or_else(|problem| panic!("{variant}: {problem}"));
            let found_m3 = room.enclosure.volume_m3();
            assert!(
                (found_m3 - volume_m3).abs() < tolerance_m3,
                "{variant}: {found_m3} m³"
            );
            for &(material, area_m2) in areas_m2 {
                let found_m2 = room.area_m2(material);
                assert!(
                    (found_m2 - area_m2).abs() < tolerance_m3,
                    "{variant}: {found_m2} m² of {material}"
                );
            }
            let is_expected = |name: &String| areas_m2.iter().any(|area| area.0 == name);
            assert!(
                room.face_materials.iter().all(is_expected),
                "{variant}: {:?}",
                room.face_materials
            );
        }
    }

    /// As `assert_near`, to the rounding of the coordinates.
    #[track_caller]
    fn assert_exact(&self, volume_m3: f64, areas_m2: &[(&str, f64)]) {
        self.assert_near(volume_m3, 1e-3, areas_m2);
    }
}

impl MeshRoom {
    fn area_m2(&self, material: &str) -> f64 {
        let faces = self.enclosure.face_ids().zip(&self.face_materials);
        let own = faces.filter(|(_, name)| *name == material);
        own.map(|(face, _)| self.enclosure.face_area_m2(face)).sum()
    }

    /// The one message that has these words.
    #[track_caller]
    fn message(&self, severity: Severity, words: &str) -> &str {
        let mut found = self
            .problems
            .iter()
            .filter(|problem| problem.message.contains(words));
        let problem = found
            .next()
            .unwrap_or_else(|| panic!("no `{words}` in {:?}", self.problems));
        assert_eq!(
            (problem.severity, &*problem.file, found.next()),
            (severity, "room.obj", None)
        );
        &problem.message
    }
}

/// An L of 84 m² and 3 m in height, whose floor and ceiling are single polygons. A fan from their first
/// corner would cover the notch.
fn l_shape() -> TestMesh {
    let plan_m = [
        [12.0, 0.0],
        [12.0, 5.0],
        [4.0, 5.0],
        [4.0, 11.0],
        [0.0, 11.0],
        [0.0, 0.0],
    ];
    let mut mesh = TestMesh::default()
        .polygon("floor", &plan_m.map(|[x, y]| [x, y, 0.0]))
        .polygon("plaster", &plan_m.map(|[x, y]| [x, y, 3.0]));
    for (&[x, y], &[next_x, next_y]) in plan_m.iter().zip(plan_m.iter().cycle().skip(1)) {
        mesh = mesh.rectangle("plaster", [x, y, 0.0], [next_x, next_y, 3.0]);
    }
    mesh
}

#[test]
#[cfg_attr(not(outside_data), ignore = "needs ROOMDECAY_DATA")]
fn real_meshes_have_their_published_volumes() {
    let folder = std::path::PathBuf::from(std::env::var("ROOMDECAY_DATA").unwrap());
    // The last two are not closed, and their volumes are given only roughly.
    for (room, volume_m3, tolerance) in [
        ("seminar", 146.1, 0.001),
        ("auditorium", 8657.0, 0.001),
        ("coupled", 227.0, 0.02),
        ("concert-hall", 11_300.0, 0.02),
    ] {
        let bytes =
            std::fs::read(folder.join("surveys/halls").join(room).join("room.obj")).unwrap();
        let read = read_mesh(&bytes, "", MeshUnit::default(), MeshUp::Z, &|_| true).unwrap();
        let found_m3 = read.enclosure.volume_m3();
        assert!(
            (found_m3 / volume_m3 - 1.0).abs() < tolerance,
            "{room}: {found_m3}"
        );
        assert!(
            read.problems
                .iter()
                .all(|problem| problem.severity == Severity::Note),
            "{room}"
        );
    }
}
