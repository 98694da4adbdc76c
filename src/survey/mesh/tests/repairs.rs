//! Polygons that are concave, doubled, overlapping, unjoined or finely divided.

use glam::{DVec3, dvec3};

use super::{ROOM_M, TestMesh, UNKNOWN, l_shape};
use crate::geometry::triangulate;
use crate::problem::Severity;

#[test]
fn a_concave_polygon_is_not_cut_into_a_fan() {
    l_shape().assert_exact(252.0, &[("floor", 84.0), ("plaster", 84.0 + 46.0 * 3.0)]);
}

#[test]
fn the_triangles_of_a_warped_polygon_keep_its_winding() {
    let mut corners_m = l_shape().0.remove(0).1;
    corners_m[2].z = 0.05;
    for sign in [1.0, -1.0] {
        let areas_m2 = triangulate(&corners_m)
            .into_iter()
            .map(|part| sign * part.area_vector_m2().z);
        assert!(areas_m2.clone().all(|area_m2| area_m2 > 0.0));
        assert!((areas_m2.sum::<f64>() - 84.0).abs() < 1e-9);
        corners_m.reverse();
    }
    assert!(triangulate(&[DVec3::ZERO, DVec3::X, 2.0 * DVec3::X, DVec3::X]).is_empty());
}

#[test]
fn near_corners_are_welded_and_faces_without_area_are_dropped() {
    let mut mesh = TestMesh::room().polygon("line", &[[0.0; 3], [4.0, 0.0, 0.0], [8.0, 0.0, 0.0]]);
    for corner_m in &mut mesh.0[5].1 {
        *corner_m += dvec3(0.0003, -0.0004, 0.0006);
    }
    let room = mesh.read();
    assert!((room.enclosure.volume_m3() - 144.0).abs() < 1e-9);
    let note = room.message(Severity::Note, "welded");
    assert_eq!(
        note,
        "corners welded to a near one: 4; triangles without area, left out: 1"
    );
}

#[test]
fn faces_given_twice_count_once() {
    let once = TestMesh::room().rectangle("baffle", [2.0, 2.0, 2.5], [5.0, 4.0, 2.5]);
    for copy in [
        once.clone(),
        once.clone().reversed(1),
        once.clone().divided(3),
    ] {
        let twice = once.clone().with(copy);
        twice.assert_exact(144.0, &[("plaster", 180.0), ("baffle", 12.0)]);
        twice.read().message(Severity::Note, "counted once");
    }
}

#[test]
fn the_default_material_of_a_back_gives_way() {
    let backs = TestMesh::default()
        .cuboid(UNKNOWN, [0.0; 3], ROOM_M)
        .reversed(1);
    backs
        .clone()
        .with(TestMesh::room())
        .assert_exact(144.0, &[("plaster", 180.0)]);
    TestMesh::room()
        .with(backs)
        .assert_exact(144.0, &[("plaster", 180.0)]);
}

#[test]
fn a_face_with_a_known_material_on_each_side_has_each_on_its_front() {
    let corners_m = [
        [0.0, 0.0, 3.0],
        [8.0, 0.0, 3.0],
        [8.0, 6.0, 3.0],
        [0.0, 6.0, 3.0],
    ];
    let roof = TestMesh::default().polygon("roofing", &corners_m);
    let ceiling = TestMesh::default().polygon("tiles", &corners_m).reversed(1);
    for both in [roof.clone().with(ceiling.clone()), ceiling.with(roof)] {
        let room = TestMesh::room().without(5).with(both).read();
        assert_eq!(
            (room.area_m2("tiles"), room.area_m2("roofing")),
            (48.0, 0.0)
        );
    }
}

#[test]
fn the_smaller_of_two_surfaces_in_one_plane_wins() {
    // The door must not vanish for being unknown, nor the carpet for its material's use elsewhere.
    (TestMesh::room()
        .without(5)
        .rectangle("felt", [0.0, 0.0, 3.0], ROOM_M))
    .rectangle("felt", [1.0, 1.0, 0.0], [6.0, 5.0, 0.0])
    .rectangle("mat", [5.0, 2.0, 0.0], [7.0, 3.0, 0.0])
    .rectangle(UNKNOWN, [8.0, 1.0, 0.0], [8.0, 2.0, 2.0])
    .assert_exact(
        144.0,
        &[
            ("plaster", 109.0),
            ("felt", 67.0),
            ("mat", 2.0),
            (UNKNOWN, 2.0),
        ],
    );
}

#[test]
fn a_carpet_just_above_the_floor_hides_it() {
    let mesh = TestMesh::room().rectangle("carpet", [1.0, 1.0, 0.003], [6.0, 5.0, 0.003]);
    // The air under the carpet is 0.06 m³.
    mesh.assert_near(143.97, 0.04, &[("plaster", 160.0), ("carpet", 20.0)]);
}

#[test]
fn finely_divided_faces_become_few_triangles_and_keep_their_holes() {
    let mut mesh = TestMesh::room().divided(20);
    mesh.0[210].0 = "vent";
    let room = mesh.turned().read();
    assert!((room.area_m2("vent") - 18.0 / 400.0).abs() < 1e-4);
    assert!((room.enclosure.area_m2() - 180.0).abs() < 1e-3);
    // Five whole faces, the vent, and the eight triangles round it.
    assert_eq!(
        room.enclosure.polyhedron().unwrap().triangles().len(),
        5 * 2 + 2 + 8
    );
}
