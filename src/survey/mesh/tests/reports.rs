//! What is said of leaks, units and axes.

use glam::{DVec3, dvec3};

use super::TestMesh;
use crate::problem::Severity;
use crate::survey::mesh::{MeshUnit, MeshUp, read_mesh};

/// The percentage and the place in a message about a leak.
fn leak_in(message: &str) -> (f64, DVec3) {
    let numbers = message
        .split([' ', ','])
        .filter_map(|word| word.parse().ok());
    let [percent, x, y, z] = numbers.collect::<Vec<f64>>()[..] else {
        panic!("{message}");
    };
    (percent, dvec3(x, y, z))
}

/// As an exporter with y up writes a point in millimetres.
fn in_millimetres_with_y_up(at_m: DVec3) -> DVec3 {
    1e3 * dvec3(at_m.x, at_m.z, -at_m.y)
}

#[test]
fn a_closed_mesh_gets_only_the_note_of_its_size() {
    let problems = TestMesh::room().read().problems;
    let expected = "note: room.obj: the mesh has 12 triangles; its room measures 8.00 × 6.00 × 3.00 m, with a volume of 144 m³ and a surface of 180 m²";
    assert_eq!(
        problems.iter().map(ToString::to_string).collect::<Vec<_>>(),
        [expected]
    );
}

#[test]
fn a_small_leak_is_reported_with_its_share_and_its_place_in_the_file() {
    let mesh = TestMesh::pierced_room([4.0, 1.0], [5.0, 2.0]).moved(in_millimetres_with_y_up);
    let room = mesh.read_as("mm", "y").unwrap();
    let (percent, place) = leak_in(room.message(Severity::Warning, "gaps"));
    // The opening is 1 m² of 180, and the standard error of 10,000 rays is 0.075 %.
    assert!((percent - 0.556).abs() < 3.0 * 0.075, "{percent}");
    assert!(
        place.distance(dvec3(8000.0, 1500.0, -4500.0)) < 700.0,
        "{place}"
    );
    let crack = TestMesh::pierced_room([1.0, 1.0], [5.0, 1.02]).read();
    assert!((leak_in(crack.message(Severity::Note, "gaps")).1.x - 8.0).abs() < 0.1);
}

#[test]
fn a_large_opening_is_refused() {
    let message = TestMesh::pierced_room([1.0, 0.5], [3.0, 2.5]).refusal();
    let (percent, place_m) = leak_in(&message);
    assert!(
        message.starts_with("the mesh leaks") && (percent - 2.27).abs() < 0.45,
        "{message}"
    );
    assert!(place_m.distance(dvec3(8.0, 2.0, 1.5)) < 1.5, "{message}");
}

#[test]
fn a_missing_face_is_refused_even_if_a_closed_solid_is_left() {
    for (face, area_m2) in [18.0, 18.0, 24.0, 24.0, 48.0, 48.0].into_iter().enumerate() {
        let open = TestMesh::room().without(face);
        let (percent, _) = leak_in(&open.refusal());
        assert!(
            (percent - 100.0 * area_m2 / (180.0 - area_m2)).abs() < 1.5,
            "{face}: {percent}"
        );
        for (variant, mesh) in open
            .cuboid("booth", [1.0, 1.0, 0.0], [3.0, 3.0, 2.2])
            .variants()
        {
            assert!(
                mesh.refusal().starts_with("the mesh leaks"),
                "{face}, {variant}"
            );
        }
    }
    // This end wall is only 0.5 % of the boundary.
    let corridor = TestMesh::default().cuboid("plaster", [0.0; 3], [100.0, 2.0, 2.0]);
    assert!(corridor.without(1).refusal().starts_with("the mesh leaks"));
}

#[test]
fn a_flat_mesh_is_refused() {
    let floor = TestMesh::default().rectangle("floor", [0.0; 3], [8.0, 6.0, 0.0]);
    let line = TestMesh::default().polygon("line", &[[0.0; 3], [4.0; 3], [8.0; 3]]);
    for mesh in [floor.clone(), floor.divided(3).turned(), line] {
        assert!(mesh.refusal().starts_with("the mesh encloses no air"));
    }
    let slab = TestMesh::default().cuboid("floor", [0.0; 3], [8.0, 6.0, 0.2]);
    assert!(slab.refusal().contains("which no room does"));
}

#[test]
fn a_wrong_unit_is_refused_with_the_one_that_fits() {
    for (unit, spelling, unit_m) in [
        ("mm", "Millimeters", 1e-3),
        ("cm", " CM ", 0.01),
        ("in", "inches", 0.0254),
    ] {
        let mesh = TestMesh::room().moved(|at_m| at_m / unit_m);
        let remedy = format!("`{unit}`, which gives 8.00 × 6.00 × 3.00 m");
        assert!(mesh.refusal().contains(&remedy), "{}", mesh.refusal());
        assert!((mesh.read_as(spelling, "Z").unwrap().enclosure.volume_m3() - 144.0).abs() < 1e-4);
    }
    let too_small = TestMesh::room().read_as("mm", "z").unwrap_err();
    assert!(
        too_small
            .message
            .ends_with("`m`, which gives 8.00 × 6.00 × 3.00 m")
    );
    assert!(
        TestMesh::room()
            .moved(|at_m| at_m * 1e300)
            .refusal()
            .contains("which no room does")
    );
    assert!("furlong".parse::<MeshUnit>().is_err() && "x".parse::<MeshUp>().is_err());
}

#[test]
fn a_hall_in_feet_gets_a_warning() {
    let hall = TestMesh::room().moved(|at_m| 4.0 * at_m / 0.3048).read();
    hall.message(Severity::Warning, "`ft`, which gives 32.0 × 24.0 × 12.0 m");
}

#[test]
fn y_can_be_up_and_the_wrong_axis_gets_a_warning() {
    let mesh = TestMesh::room().rectangle("carpet", [1.0, 1.0, 0.0], [2.0, 2.0, 0.0]);
    let exported = mesh.clone().moved(in_millimetres_with_y_up);
    assert_eq!(
        exported.read_as("mm", "y").unwrap().enclosure,
        mesh.read().enclosure
    );
    (exported.read_as("mm", "z").unwrap()).message(Severity::Warning, "set `mesh_up` to `y`");
    (mesh.read_as("m", "y").unwrap()).message(Severity::Warning, "set `mesh_up` to `z`");
}

#[test]
fn the_parser_s_messages_keep_their_lines_and_a_face_may_have_no_material() {
    let read = |text: &str| {
        read_mesh(
            text.as_bytes(),
            "a.obj",
            MeshUnit::default(),
            MeshUp::Z,
            &|_| true,
        )
    };
    let error = read("v 0 0 0\nv nan 0 0").unwrap_err().to_string();
    assert!(
        error.starts_with("error: a.obj:2: the coordinate `nan`"),
        "{error}"
    );
    // The stray vertex belongs to no face, and so does not count towards the size.
    let room = read(&format!(
        "v 1e9 0 0\nl 1 2\n{}",
        TestMesh::room().obj().replace("usemtl plaster", "")
    ));
    let room = room.unwrap();
    assert_eq!(room.problems[1].line, Some(2));
    assert_eq!(room.face_materials, [""; 6]);
    assert_eq!(room.enclosure.faces()[5].name, "no material (ceiling)");
}
