//! Any bytes, read as a Wavefront OBJ.
#![no_main]

#[path = "../../src/input/mod.rs"]
mod input;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(mesh) = input::obj::parse(bytes) {
        assert!(mesh.vertices.iter().flatten().all(|at| at.is_finite()));
        for (corners, name) in mesh.polygons() {
            assert!(corners.len() >= 3 && (name as usize) < mesh.names.len());
            assert!(
                corners
                    .iter()
                    .all(|&at| (at as usize) < mesh.vertices.len())
            );
        }
    }
});
