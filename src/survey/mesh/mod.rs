//! Turns the bytes of a Wavefront OBJ into a room's enclosure, and says what was found on the way.
//!
//! `docs/meshes.md` describes the repairs, and `geometry::AirBoundary` has the method.

mod axes;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use glam::DVec3;

use crate::acoustics::{Enclosure, ExposedSide, Polyhedron, RoomAxes};
use crate::geometry::{AirBoundary, Bounds, MeshFault, TriangleSoup, triangulate, weld};
use crate::input::limits::MAX_MESH_MATERIALS;
use crate::input::obj::{self, ObjMesh};
use crate::input::remark::InputMessage;
use crate::problem::Problem;
pub(super) use axes::{MeshUnit, MeshUp};
use axes::{is_possible_size, is_usual_size, size_text, three_digits};

/// Corners and planes that are nearer than this are the same. Coordinates that are rounded to the
/// millimetre can put the same point 1.7 mm apart.
const TOLERANCE_M: f64 = 2e-3;
/// In a large model the tolerance is this share of its diagonal, which is just more than a ray resolves.
const TOLERANCE_SHARE: f64 = 4e-6;
/// The longest side of a whole model, with the room's surroundings. The tolerance then reaches a centimetre.
const MODEL_SIDE_M: std::ops::RangeInclusive<f64> = 1.0..=2000.0;
/// A mesh is refused if more of its boundary is open. An opening of 1 % would take a tenth off the
/// reverberation time of a room whose mean absorption is 0.1, and nothing says whether it is real.
const MAX_LEAK_SHARE: f64 = 0.01;
/// The end wall of a corridor is less than that, so a mesh is also refused if the open area is this
/// share of the room's mean cross-section. Chosen by judgement.
const MAX_OPEN_SECTION_SHARE: f64 = 0.5;
/// A leak of at least this share gets a warning, and a smaller one a note. Chosen by judgement.
const WARNING_LEAK_SHARE: f64 = 0.001;

/// A room that a mesh describes.
#[derive(Debug)]
pub(super) struct MeshRoom {
    /// It has a face for each material in each orientation, such as `concrete (ceiling)`.
    pub(super) enclosure: Enclosure,
    /// The name of each face's material, which is empty if the file gives none.
    pub(super) face_materials: Vec<String>,
    /// Notes and warnings.
    pub(super) problems: Vec<Problem>,
}

/// `file` is the name for messages. Where two faces lie in the same place, one whose material is
/// known is preferred.
pub(super) fn read_mesh(
    bytes: &[u8],
    file: &str,
    unit: MeshUnit,
    up: MeshUp,
    is_known_material: &dyn Fn(&str) -> bool,
) -> Result<MeshRoom, Problem> {
    let error = |message: String| Problem::error(message).in_file(file);
    let mut mesh = obj::parse(bytes).map_err(|InputMessage { line, message, .. }| Problem {
        line,
        ..error(message)
    })?;
    let is_known = mesh.names.iter().map(|name| is_known_material(name));
    let (soup, mut repairs) = triangle_soup(&mesh, unit, up, is_known.collect()).map_err(error)?;
    let (names, remarks) = (
        std::mem::take(&mut mesh.names),
        std::mem::take(&mut mesh.remarks),
    );
    drop(mesh);
    let triangle_count = soup.triangles.len() + repairs.without_area_count;
    let boundary = AirBoundary::of(soup).map_err(|fault| error(fault_text(fault).to_owned()))?;

    let size_m = boundary.bounds.size_m();
    let leak = leak_problem(&boundary, unit, up).map_err(error)?;
    if !is_possible_size(size_m) {
        return Err(error(impossible_size_text("room", size_m, unit)));
    }
    let mut problems = vec![Problem::note(format!(
        "the mesh has {triangle_count} triangles; its room measures {}, with a volume of {} m³ and a surface of {} m²",
        size_text(size_m),
        three_digits(boundary.volume_m3),
        three_digits(boundary.area_m2),
    ))];
    problems.extend(remarks.into_iter().map(|remark| Problem {
        line: remark.line,
        ..Problem::note(remark.message)
    }));
    (repairs.covered_count, repairs.hidden_area_m2) =
        (boundary.covered_count, boundary.hidden_area_m2);
    problems.extend(repairs.note());
    problems.extend(leak);
    problems.extend(proportion_warning(size_m, unit, up));
    let (enclosure, face_materials) = enclosure(boundary, &names).map_err(error)?;
    Ok(MeshRoom {
        enclosure,
        face_materials,
        problems: (problems.into_iter().map(|problem| problem.in_file(file))).collect(),
    })
}

/// What was changed in a mesh.
#[derive(Default)]
struct MeshRepairs {
    welded_count: usize,
    without_area_count: usize,
    covered_count: usize,
    hidden_area_m2: f64,
}

impl MeshRepairs {
    fn note(&self) -> Option<Problem> {
        /// Less than this is due to rounding.
        const MIN_HIDDEN_AREA_M2: f64 = 0.01;
        let counts = [
            ("corners welded to a near one", self.welded_count),
            ("triangles without area, left out", self.without_area_count),
            (
                "triangles given twice or overlapping in one plane, counted once",
                self.covered_count,
            ),
        ];
        let counts = counts.iter().filter(|(_, count)| *count > 0);
        let mut parts: Vec<String> = counts
            .map(|(what, count)| format!("{what}: {count}"))
            .collect();
        if self.hidden_area_m2 >= MIN_HIDDEN_AREA_M2 {
            let area = three_digits(self.hidden_area_m2);
            parts.push(format!(
                "faces that the room's air does not touch, left out: {area} m²"
            ));
        }
        (!parts.is_empty()).then(|| Problem::note(parts.join("; ")))
    }
}

/// The polygons as triangles that have an area, in metres and with z up.
fn triangle_soup(
    mesh: &ObjMesh,
    unit: MeshUnit,
    up: MeshUp,
    is_known: Vec<bool>,
) -> Result<(TriangleSoup, MeshRepairs), String> {
    // Vertices that no face uses may lie anywhere, and must not count towards the size.
    let (mut points_m, mut point_of_vertex) = (Vec::new(), vec![None; mesh.vertices.len()]);
    for &vertex in mesh.polygons().flat_map(|(corners, _)| corners) {
        point_of_vertex[vertex as usize].get_or_insert_with(|| {
            points_m.push(up.to_room(unit.to_metres(mesh.vertices[vertex as usize].into())));
            points_m.len() as u32 - 1
        });
    }
    let size_m = Bounds::of(points_m.iter().copied()).size_m();
    if !MODEL_SIDE_M.contains(&size_m.max_element()) {
        return Err(impossible_size_text("mesh", size_m, unit));
    }
    let mut soup = TriangleSoup {
        triangles: Vec::new(),
        materials: Vec::new(),
        is_known,
        tolerance_m: TOLERANCE_M.max(TOLERANCE_SHARE * size_m.length()),
    };
    let mut repairs = MeshRepairs {
        welded_count: weld(&mut points_m, soup.tolerance_m),
        ..MeshRepairs::default()
    };
    let mut corners_m = Vec::new();
    for (corners, material) in mesh.polygons() {
        let points = corners
            .iter()
            .filter_map(|&vertex| point_of_vertex[vertex as usize]);
        corners_m.clear();
        corners_m.extend(points.map(|point| points_m[point as usize]));
        let mut triangles = triangulate(&corners_m);
        triangles.retain(|triangle| triangle.has_area());
        repairs.without_area_count += usize::from(triangles.is_empty());
        soup.triangles.extend(triangles);
        soup.materials.resize(soup.triangles.len(), material);
    }
    if soup.triangles.is_empty() {
        return Err(fault_text(MeshFault::NoAir).to_owned());
    }
    Ok((soup, repairs))
}

fn fault_text(fault: MeshFault) -> &'static str {
    match fault {
        MeshFault::NoAir => {
            "the mesh encloses no air, so it leaks every ray; export the room's floor, ceiling and all its walls"
        }
        MeshFault::TooIntricate => {
            "too many of the mesh's faces cross, overlap or stand alone; delete copies of objects, furniture and fine detail"
        }
    }
}

fn impossible_size_text(subject: &str, size_m: DVec3, unit: MeshUnit) -> String {
    let remedy = unit.remedy(size_m);
    let remedy = (remedy.as_deref())
        .unwrap_or("check `mesh_unit`, and export the whole room and nothing far from it");
    format!(
        "the {subject} measures {}, which no room does; {remedy}",
        size_text(size_m)
    )
}

/// A note or a warning on the boundary's gaps, or the reason to refuse it.
fn leak_problem(
    boundary: &AirBoundary,
    unit: MeshUnit,
    up: MeshUp,
) -> Result<Option<Problem>, String> {
    let Some(leak) = boundary.leak else {
        return Ok(None);
    };
    // Adding zero turns −0 into 0.
    let coordinate = |value: f64| (value * 100.0).round() / 100.0 + 0.0;
    let [x, y, z] = unit
        .to_file(up.to_file(leak.place_m))
        .to_array()
        .map(coordinate);
    let percent = 100.0 * leak.share;
    let decimals = if percent < 1.0 { 2 } else { 1 };
    let found = format!(
        "{percent:.decimals$} % of the reflected rays leave the room, most of them near x = {x}, y = {y}, z = {z} in the file's coordinates"
    );
    let section_m2 = boundary.volume_m3 / boundary.bounds.size_m().max_element();
    if leak.share > MAX_LEAK_SHARE
        || leak.share * boundary.area_m2 > MAX_OPEN_SECTION_SHARE * section_m2
    {
        return Err(format!(
            "the mesh leaks: {found}; add the missing faces there, and close a real opening with a face of an absorbing material"
        ));
    }
    Ok(Some(if leak.share < WARNING_LEAK_SHARE {
        Problem::note(format!(
            "the mesh has small gaps: {found}; that is too few to change the result"
        ))
    } else {
        Problem::warning(format!(
            "the mesh has gaps: {found}; they are taken to absorb nothing, so close a real opening with a face of an absorbing material"
        ))
    }))
}

/// A warning if the room's size or proportions suggest another unit or another upward axis.
fn proportion_warning(size_m: DVec3, unit: MeshUnit, up: MeshUp) -> Option<Problem> {
    let message = if is_usual_size(size_m) {
        let (other, height, width) = (
            up.likelier(size_m)?,
            three_digits(size_m.z),
            three_digits(size_m.y),
        );
        format!(
            "the room is {height} m high and only {width} m wide; if it is lying on its side, set `mesh_up` to `{other}`"
        )
    } else {
        let (size, remedy) = (size_text(size_m), unit.remedy(size_m)?);
        format!("few rooms measure {size}; if that is wrong, {remedy}")
    };
    Some(Problem::warning(message))
}

/// The enclosure, and the material of each of its faces.
fn enclosure(boundary: AirBoundary, names: &[String]) -> Result<(Enclosure, Vec<String>), String> {
    let both_sides = || boundary.triangles.iter().zip(&boundary.materials);
    let axes = RoomAxes::of(both_sides().map(|(triangle, materials)| {
        materials.iter().flatten().count() as f64 * triangle.area_vector_m2()
    }));
    let keys: Vec<_> = both_sides()
        .map(|(triangle, [front, back])| {
            let normal = triangle.normal();
            let key = |material: u32, normal| (material as usize, axes.orientation(normal));
            [
                front.map(|front| key(front, normal)),
                back.map(|back| key(back, -normal)),
            ]
        })
        .collect();
    let mut faces = BTreeMap::new();
    for &key in keys.iter().flatten().flatten() {
        faces.insert(key, 0);
    }
    for (index, face) in (0..).zip(faces.values_mut()) {
        *face = index;
    }
    let face_materials: Vec<String> = faces.keys().map(|key| names[key.0].clone()).collect();
    if face_materials.chunk_by(|a, b| a == b).count() > MAX_MESH_MATERIALS {
        return Err(format!(
            "the room exceeds the limit of {MAX_MESH_MATERIALS} materials; give like surfaces one material, and export the materials' names"
        ));
    }
    let exposed = |key| ExposedSide { face: faces[&key] };
    let sides = keys
        .into_iter()
        .map(|keys| keys.map(|key| key.map(exposed)))
        .collect();
    let named = faces.keys().map(|&(material, orientation)| {
        let name = match names[material].as_str() {
            "" => "no material",
            name => name,
        };
        (format!("{name} ({orientation})"), orientation)
    });
    let polyhedron = Polyhedron::new(boundary.triangles, sides, boundary.caster);
    let enclosure = Enclosure::from_polyhedron(boundary.volume_m3, named.collect(), polyhedron);
    Ok((
        enclosure.ok_or(fault_text(MeshFault::NoAir))?,
        face_materials,
    ))
}
