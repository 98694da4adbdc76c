use super::*;

const VERTICES: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\n";

fn corners(text: &str) -> Vec<Vec<u32>> {
    let mesh = parse(text.as_bytes()).unwrap();
    mesh.polygons()
        .map(|(corners, _)| corners.to_vec())
        .collect()
}

/// The name of each polygon.
fn names(bytes: &[u8]) -> Vec<String> {
    let mesh = parse(bytes).unwrap();
    mesh.polygons()
        .map(|(_, name)| mesh.names[name as usize].clone())
        .collect()
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, line: Option<u32>, words: &str) {
    let error = parse(bytes.as_ref()).unwrap_err();
    assert!(
        error.line == line && error.message.contains(words),
        "{error:?}"
    );
}

#[test]
fn every_form_of_a_face_is_read() {
    for face in [
        "f 1 2 4",
        "f 1/1 2/2 4/3",
        "f 1/2/3 2/2/3 4/2/3",
        "f 1// 2// 4//",
        "f 1//9 2//9 4//9 # a comment",
        "f -4 -3 -1\nv 9 9 9",
        "  f\t1 \\\r\n 2\\\n4 \\",
        "# from C:\\models\\\nmtllib absent.mtl\nvn 0 0 1\nvt 0 0\ns off\nf 1 2 4\0\0",
    ] {
        assert_eq!(corners(&format!("{VERTICES}{face}")), [[0, 1, 3]], "{face}");
    }
    assert_eq!(corners(&format!("f 1 2 4 3\n{VERTICES}")), [[0, 1, 3, 2]]);
}

#[test]
fn a_vertex_may_have_a_weight_a_colour_or_decimal_commas() {
    let mesh = parse(b"v 1 2 3 1\rv -1.5e1 +2 .5 0.1 0.2 0.3\rv 1,5 2 3\rf 1 2 3").unwrap();
    assert_eq!(
        mesh.vertices,
        [[1.0, 2.0, 3.0], [-15.0, 2.0, 0.5], [1.5, 2.0, 3.0]]
    );
}

#[test]
fn materials_name_the_faces_or_else_groups_do() {
    let text = |lines: &str| format!("{VERTICES}{}", lines.replace(';', "\nf 1 2 3\n"));
    let materials =
        text("g wall;usemtl oak  floor # old;g door;usemtl Material #25;usemtl oak floor;");
    assert_eq!(
        names(materials.as_bytes()),
        ["", "oak floor", "oak floor", "Material #25", "oak floor"]
    );
    assert_eq!(
        names(text("o hall;g rear wall;g;").as_bytes()),
        ["hall", "rear wall", ""]
    );
}

#[test]
fn names_are_read_in_any_encoding() {
    let text = format!("{VERTICES}usemtl Tür\nf 1 2 3\n").replace('\n', "\r\n");
    let marked = format!("\u{FEFF}{text}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let western = encoding_rs::WINDOWS_1252.encode(&text).0;
    for bytes in [
        text.as_bytes(),
        marked.as_bytes(),
        &utf16,
        &utf16[2..],
        &western,
    ] {
        assert_eq!(names(bytes), ["Tür"]);
    }
}

#[test]
fn what_is_not_a_polygon_gets_one_note() {
    let mesh =
        parse(format!("{VERTICES}l 1 2\np 1\nf 1 2\nsurf 0 1 0 1 1 2 3 4\nf 1 2 3").as_bytes())
            .unwrap();
    let lines: Vec<_> = mesh.remarks.iter().map(|remark| remark.line).collect();
    assert_eq!(
        (lines, mesh.polygons().count()),
        (vec![Some(5), Some(8)], 1)
    );
}

#[test]
fn a_fault_is_reported_with_its_line() {
    for (statement, words) in [
        ("v 1 2", "lacks one of x, y and z"),
        ("v 1 NaN 3", "`NaN` is not a finite number"),
        ("v 1 1e999 3", "`1e999` is not a finite number"),
        ("f 0 1 2", "`0` is not the number of a vertex"),
        ("f 1 \\\n2 -5", "`-5` is not"),
        ("f 1 2 x/1", "`x/1` is not"),
        ("f 1 2 99999999999", "`99999999999` is not"),
        ("f 1 2 5\nf 1 2 3", "vertex 5, but the file has only 4"),
    ] {
        assert_refused(format!("{VERTICES}\r\n{statement}"), Some(6), words);
    }
}

#[test]
fn another_format_is_named() {
    let mut binary_stl = vec![0; 134];
    (binary_stl[80], binary_stl[90]) = (1, 63);
    for (bytes, words) in [
        (&b"solid room\n facet normal 0 0 1\n"[..], "an STL"),
        (&binary_stl, "an STL"),
        (b"Kaydara FBX Binary  \0\x1A\0abc", "an FBX"),
        (b"PK\x03\x04\0\0\0\0abc", "not text"),
        (b"room,length_m\n", "not an OBJ"),
        (b" \n", "empty"),
        (VERTICES.as_bytes(), "no faces"),
    ] {
        assert_refused(bytes, None, words);
    }
}

#[test]
fn too_many_triangles_or_corners_are_refused_at_once() {
    let polygon = |corners: usize| format!("f{}\n", " 1".repeat(corners));
    let (triangles_each, first_line) = (MAX_POLYGON_CORNERS - 2, 5);
    let too_many = polygon(MAX_POLYGON_CORNERS).repeat(MAX_TRIANGLES / triangles_each + 2);
    let line = first_line + (MAX_TRIANGLES / triangles_each) as u32;
    assert_refused(
        format!("{VERTICES}{too_many}"),
        Some(line),
        "limit of 600000 triangles",
    );
    assert_refused(
        polygon(MAX_POLYGON_CORNERS + 1),
        Some(1),
        "limit of 5000 corners",
    );
}
