//! Which faces bound the room's air, and which points are in it.

use std::f64::consts::PI;

use glam::{DVec3, dvec3};

use super::{ROOM_M, TestMesh, l_shape};
use crate::acoustics::{Enclosure, Shoebox};

#[test]
fn a_box_has_a_face_for_each_orientation_whatever_its_winding() {
    for (variant, mesh) in TestMesh::room().variants() {
        let faces = mesh.read().enclosure.faces();
        let faces: Vec<_> = faces
            .iter()
            .map(|face| format!("{} {:.3}", face.name, face.area_m2))
            .collect();
        let expected = [
            "plaster (front) 18.000",
            "plaster (back) 18.000",
            "plaster (left) 24.000",
            "plaster (right) 24.000",
            "plaster (floor) 48.000",
            "plaster (ceiling) 48.000",
        ];
        assert_eq!(faces, expected, "{variant}");
    }
}

#[test]
fn a_sphere_keeps_its_volume_and_area() {
    let (radius_m, steps) = (5.0, 24);
    let at_m = |(row, column): (i32, i32)| {
        let [polar, azimuth] = [row, column].map(|step| PI * f64::from(step) / f64::from(steps));
        let ring = polar.sin();
        [ring * azimuth.cos(), ring * azimuth.sin(), polar.cos()].map(|unit| radius_m * unit)
    };
    let cells = (0..steps).flat_map(|row| (0..2 * steps).map(move |column| (row, column)));
    let sphere = cells.fold(TestMesh::default(), |mesh, (u, v)| {
        mesh.polygon(
            "shell",
            &[(u, v), (u + 1, v), (u + 1, v + 1), (u, v + 1)].map(at_m),
        )
    });
    // Facets of 7.5° lie up to 1 − cos² 3.75°, or 0.43 %, inside the sphere.
    let enclosure = sphere.read().enclosure;
    assert!((0.987..1.0).contains(&(enclosure.volume_m3() / (4.0 / 3.0 * PI * 125.0))));
    assert!((0.991..1.0).contains(&(enclosure.area_m2() / (4.0 * PI * 25.0))));
}

#[test]
fn a_sheet_counts_on_both_sides() {
    (TestMesh::room().rectangle("baffle", [2.0, 2.0, 2.5], [5.0, 4.0, 2.5]))
        .rectangle("screen", [6.0, 0.0, 0.0], [6.0, 3.0, 2.0])
        .rectangle("panel", [0.1, 2.0, 1.0], [0.1, 4.0, 2.0])
        .assert_exact(
            144.0,
            &[
                ("plaster", 180.0),
                ("baffle", 12.0),
                ("screen", 12.0),
                ("panel", 4.0),
            ],
        );
}

#[test]
fn a_solid_takes_away_its_volume_and_what_it_stands_on() {
    (TestMesh::room().cuboid("floating", [5.0, 3.0, 1.0], [6.0, 4.0, 2.0]))
        .cuboid("cupboard", [0.0, 0.0, 0.0], [2.0, 1.0, 2.0])
        .assert_exact(
            139.0,
            &[("plaster", 172.0), ("floating", 6.0), ("cupboard", 8.0)],
        );
}

#[test]
fn faces_count_only_up_to_those_that_they_cross() {
    // A column passes through the floor and the ceiling, and a beam through the column and two walls.
    (TestMesh::room().cuboid("column", [3.0, 2.0, -1.0], [4.0, 3.0, 4.0]))
        .cuboid("beam", [-1.0, 2.25, 2.0], [9.0, 2.75, 2.5])
        .assert_exact(
            139.25,
            &[("plaster", 177.5), ("column", 11.5), ("beam", 14.0)],
        );
}

#[test]
fn the_outer_skin_of_thick_walls_and_the_site_do_not_count() {
    (TestMesh::room().cuboid("brick", [-0.3; 3], [8.3, 6.3, 3.3]))
        .rectangle("grass", [-100.0, -100.0, -0.3], [100.0, 100.0, -0.3])
        .assert_exact(144.0, &[("plaster", 180.0)]);
}

#[test]
fn solids_that_stand_against_each_other_stay_solid_when_rounded_to_millimetres() {
    // Each block of 0.5 × 0.5 × 1 m stands on the floor, against the long side of a counter.
    let counter = TestMesh::room().cuboid("wood", [0.5, 2.0, 0.0], [7.5, 3.0, 1.2]);
    let blocks = (1..7).map(f64::from).fold(counter, |mesh, x_m| {
        mesh.cuboid("wood", [x_m, 3.0, 0.0], [x_m + 0.5, 3.5, 1.0])
    });
    let room = blocks
        .turned()
        .moved(|at_m| (at_m * 1e3).round() / 1e3)
        .read();
    assert!((room.enclosure.volume_m3() - (144.0 - 8.4 - 1.5)).abs() < 0.05);
    assert!((room.area_m2("wood") - (7.0 + 16.0 * 1.2 + 6.0 * 1.25)).abs() < 0.05);
}

/// The room as six solid slabs, which overlap at its edges.
fn slabs() -> Vec<TestMesh> {
    let slab = |face: usize| {
        let (axis, mut low_m, mut high_m) =
            (face / 2, [-0.3; 3], ROOM_M.map(|side_m| side_m + 0.3));
        match face % 2 {
            0 => high_m[axis] = 0.0,
            _ => low_m[axis] = ROOM_M[axis],
        }
        TestMesh::default().cuboid("concrete", low_m, high_m)
    };
    (0..6).map(slab).collect()
}

#[test]
fn solid_slabs_enclose_a_room_unless_one_is_missing() {
    let joined = |slabs: Vec<TestMesh>| slabs.into_iter().reduce(TestMesh::with).unwrap();
    joined(slabs()).assert_exact(144.0, &[("concrete", 180.0)]);
    for missing in 0..6 {
        let mut slabs = slabs();
        slabs.remove(missing);
        assert!(joined(slabs).refusal().contains("the mesh leaks"));
    }
}

#[test]
fn a_gap_does_not_join_a_cavity_to_the_room() {
    // The slit has 0.18 m² and the hole 0.36 m². Each takes away a pyramid that is 4 m high.
    for (low_m, high_m, open_m2) in [
        ([0.0, 1.0], [6.0, 1.03], 0.18),
        ([2.0, 1.0], [2.6, 1.6], 0.36),
    ] {
        (TestMesh::pierced_room(low_m, high_m).cuboid("brick", [-0.3; 3], [8.3, 6.3, 3.3]))
            .assert_near(
                144.0 - open_m2 * 4.0 / 3.0,
                0.01,
                &[("plaster", 180.0 - open_m2)],
            );
    }
}

#[test]
fn walls_that_stop_short_of_a_wider_floor_still_bound_it() {
    let walls = TestMesh::default()
        .cuboid("plaster", [0.0, 0.0, 0.02], ROOM_M)
        .without(4);
    let mesh = walls.rectangle("floor", [-3.0, -3.0, 0.0], [11.0, 9.0, 0.0]);
    // The pyramids on the gap have 0.02 × (12 × 4 + 16 × 3) / 3 = 0.64 m³.
    mesh.assert_near(
        143.36,
        0.01,
        &[("plaster", 48.0 + 28.0 * 2.98), ("floor", 48.0)],
    );
}

#[test]
fn a_door_joins_two_rooms_and_a_crack_of_the_same_area_does_not() {
    let hall = || TestMesh::default().cuboid("plaster", [0.0; 3], [30.0, 20.0, 6.0]);
    let (area_m2, open_m2) = (1800.0, 1.6);
    let door = hall().pierced_wall(18.0, [20.0, 6.0], [3.0, 0.0], [3.8, 2.0]);
    door.assert_exact(3600.0, &[("plaster", area_m2 + 2.0 * (120.0 - open_m2))]);
    let crack = hall().pierced_wall(18.0, [20.0, 6.0], [0.0, 0.0], [20.0, 0.08]);
    crack.assert_near(
        2160.0 - open_m2 * 9.0 / 3.0,
        0.02,
        &[("plaster", 1176.0 - open_m2)],
    );
}

#[test]
fn the_room_is_the_largest_space_and_not_the_one_with_most_surface() {
    (TestMesh::room().cuboid("crawl space", [0.0, 0.0, -1.0], [20.0, 15.0, -0.7]))
        .cuboid("store", [8.0, 0.0, 0.0], [11.0, 6.5, 3.2])
        .assert_exact(144.0, &[("plaster", 180.0)]);
}

#[test]
fn points_are_located_in_an_l_with_a_solid_and_a_sheet() {
    let mesh = (l_shape().cuboid("plinth", [8.0, 1.0, 0.0], [10.0, 3.0, 1.0])).rectangle(
        "baffle",
        [1.0, 1.0, 2.0],
        [3.0, 3.0, 2.0],
    );
    let polyhedron = mesh.read().enclosure.polyhedron().unwrap();
    // These are in line with edges, and in the planes of faces.
    for inside_m in [
        [4.0, 4.0, 1.5],
        [2.0, 5.0, 2.0],
        [8.0, 1.0, 2.0],
        [2.0, 2.0, 2.02],
        [0.02; 3],
    ] {
        assert_eq!(polyhedron.locate(inside_m.into()), Ok(()), "{inside_m:?}");
    }
    for (outside_m, distance_m) in [
        ([5.0, 7.0, 1.5], 1.0),
        ([9.0, 2.0, 0.2], 0.8),
        ([-3.0, -4.0, 1.0], 5.0),
        ([2.0, 2.0, 2.005], 0.005),
        ([6.0, 2.0, 0.0], 0.0),
        ([6.0, 2.0, 3000.0], 2997.0),
    ] {
        let found_m = polyhedron.locate(outside_m.into()).unwrap_err().distance_m;
        assert!(
            (found_m - distance_m).abs() < 1e-9,
            "{outside_m:?}: {found_m}"
        );
    }
}

#[test]
fn a_box_contains_the_points_between_its_faces() {
    let polyhedron = Enclosure::from(Shoebox::new(2.0, 2.0, 2.0).unwrap())
        .polyhedron()
        .unwrap();
    for index in 0..7 * 7 * 7 {
        let point_m = dvec3(
            (index % 7).into(),
            (index / 7 % 7).into(),
            (index / 49).into(),
        ) / 2.0
            - 0.5;
        let is_inside = point_m.min_element() > 0.0 && point_m.max_element() < 2.0;
        assert_eq!(polyhedron.contains(point_m), is_inside, "{point_m}");
    }
    assert!(!polyhedron.contains(DVec3::splat(1e300)));
}
