//! Reads the polygons of a Wavefront OBJ file, and the names of their materials.
//!
//! The file is read as bytes, and only the names are decoded, so that a large one is not copied.
//! Texture coordinates, normals and the `.mtl` file are not needed, and are not looked at.

use std::borrow::Cow;
use std::collections::HashMap;

use super::decode::decode;
use super::limits::{
    MAX_CELL_BYTES, MAX_MESH_BYTES, MAX_POLYGON_CORNERS, MAX_TRIANGLES, MAX_VERTICES,
};
use super::names::display_name;
use super::remark::InputMessage;

const EXPORT_AS_OBJ: &str = "export the model as a Wavefront OBJ";
const SIMPLIFY: &str = "export only the room's surfaces, without furniture and fine detail";

/// The polygons of a file, in the file's own unit and axes.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct ObjMesh {
    /// Every coordinate is finite.
    pub(crate) vertices: Vec<[f64; 3]>,
    /// The index in `vertices` of each corner, polygon after polygon.
    corners: Vec<u32>,
    /// For each polygon, the number of its corners and its index in `names`.
    polygons: Vec<(u32, u32)>,
    /// The names of the materials or, in a file without any, of the groups. The first is empty.
    pub(crate) names: Vec<String>,
    pub(crate) remarks: Vec<InputMessage>,
}

impl ObjMesh {
    /// Each polygon's corners, as indices in `vertices`, and its index in `names`.
    pub(crate) fn polygons(&self) -> impl Iterator<Item = (&[u32], u32)> {
        let mut rest = &self.corners[..];
        self.polygons.iter().map(move |&(count, name)| {
            let corners;
            (corners, rest) = rest.split_at(count as usize);
            (corners, name)
        })
    }
}

/// The names that one kind of statement has given, undecoded, and that of each polygon.
#[derive(Default)]
struct ObjNames {
    /// They are numbered from 1, since 0 stands for no name.
    indices: HashMap<Vec<u8>, u32>,
    current: Vec<u8>,
    current_index: Option<u32>,
    of_polygons: Vec<u32>,
}

impl ObjNames {
    fn set(&mut self, text: &[u8]) -> Result<(), String> {
        // `Material #25` is a name, so a comment must have a space after its `#`.
        let is_comment = |three: &[u8]| matches!(three, [b' ' | b'\t', b'#', b' ' | b'\t']);
        let name = &text[..text.windows(3).position(is_comment).unwrap_or(text.len())];
        if name.len() > MAX_CELL_BYTES {
            return Err(format!(
                "the name is longer than {MAX_CELL_BYTES} bytes; shorten it"
            ));
        }
        (self.current, self.current_index) = (name.trim_ascii().to_vec(), None);
        Ok(())
    }

    fn add_polygon(&mut self) {
        let next = self.indices.len() as u32 + 1;
        let index = self
            .current_index
            .get_or_insert_with(|| match &self.current[..] {
                [] => 0,
                name => *self.indices.entry(name.to_vec()).or_insert(next),
            });
        self.of_polygons.push(*index);
    }

    /// The distinct names, and the index of each polygon's. They are decoded together, because one
    /// name alone says little about its code page.
    fn decoded(self) -> Result<(Vec<String>, impl Iterator<Item = u32>), String> {
        let mut in_order = vec![&[][..]; self.indices.len() + 1];
        for (name, &index) in &self.indices {
            in_order[index as usize] = name;
        }
        let text = decode(&in_order.join(&b'\n'), None)?.text;
        let (mut names, mut indices) = (Vec::new(), HashMap::new());
        let mut distinct = |name: &str| {
            *indices
                .entry(display_name(name))
                .or_insert_with_key(|name| {
                    names.push(name.clone());
                    names.len() as u32 - 1
                })
        };
        let renumbered: Vec<u32> = text.split('\n').map(&mut distinct).collect();
        let index = move |old: u32| renumbered.get(old as usize).copied().unwrap_or(0);
        Ok((names, self.of_polygons.into_iter().map(index)))
    }
}

/// What has been read so far.
#[derive(Default)]
struct ObjReader {
    vertices: Vec<[f64; 3]>,
    corners: Vec<u32>,
    corner_counts: Vec<u32>,
    triangle_count: usize,
    materials: ObjNames,
    groups: ObjNames,
    /// The highest vertex number of any face, and its line. A face may come before its vertices.
    highest_vertex: (usize, u32),
    /// The first line with a point, a line or a face of under three corners.
    first_without_area: Option<u32>,
    first_free_form: Option<u32>,
}

pub(crate) fn parse(bytes: &[u8]) -> Result<ObjMesh, InputMessage> {
    if bytes.len() as u64 > MAX_MESH_BYTES {
        let limit_mib = MAX_MESH_BYTES >> 20;
        return Err(format!("the file exceeds the limit of {limit_mib} MiB; {SIMPLIFY}").into());
    }
    let other_format = || format!("the file is {}; {EXPORT_AS_OBJ}", format_name(bytes));
    // Zeros are a sign of UTF-16, or else of a binary file.
    let text = if bytes.contains(&0) {
        let decoded = decode(bytes, None).map_err(|_| other_format())?;
        Cow::Owned(decoded.text.into_bytes())
    } else {
        Cow::Borrowed(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes))
    };
    let mut reader = ObjReader::default();
    for (line, statement) in statements(&text) {
        (reader.read(line, &statement)).map_err(|message| InputMessage::warning(line, message))?;
    }
    if reader.vertices.is_empty() && reader.corners.is_empty() {
        return Err(other_format().into());
    }
    reader.finish()
}

/// What a file that has no vertices seems to be.
fn format_name(bytes: &[u8]) -> &'static str {
    /// A binary STL has a header, and then a fixed size for each triangle.
    const STL_HEADER_BYTES: usize = 84;
    const STL_TRIANGLE_BYTES: usize = 50;
    let stl_length = bytes
        .get(STL_HEADER_BYTES - 4..)
        .and_then(<[u8]>::first_chunk)
        .map(|count| {
            STL_HEADER_BYTES as u64
                + STL_TRIANGLE_BYTES as u64 * u64::from(u32::from_le_bytes(*count))
        });
    let starts = |signature: &str| bytes.trim_ascii_start().starts_with(signature.as_bytes());
    if starts("solid") || stl_length == Some(bytes.len() as u64) {
        "an STL, which names no materials"
    } else if starts("Kaydara FBX") || starts("; FBX") {
        "an FBX"
    } else if starts("version https://git-lfs") {
        "a Git LFS pointer, whose content has not been fetched"
    } else if bytes.trim_ascii().is_empty() {
        "empty"
    } else if bytes.contains(&0) {
        "not text"
    } else {
        "not an OBJ, since it has no `v` lines"
    }
}

/// Each statement with the number of its first line. A backslash continues it on the next line.
fn statements(mut rest: &[u8]) -> impl Iterator<Item = (u32, Cow<'_, [u8]>)> {
    let mut lines = (1..).map_while(move |number: u32| {
        let end = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
        let (line, after) = (!rest.is_empty()).then(|| rest.split_at(end.unwrap_or(rest.len())))?;
        rest = match after {
            [b'\r', b'\r', b'\n', after @ ..] | [b'\r', b'\n', after @ ..] | [_, after @ ..] => {
                after
            }
            [] => after,
        };
        Some((number, line.trim_ascii()))
    });
    // A comment may end in a Windows path, and a Japanese letter may end in the backslash's byte.
    let continues = |text: &[u8]| match text {
        [b'#', ..] => false,
        [.., before, b'\\'] => before.is_ascii(),
        _ => false,
    };
    std::iter::from_fn(move || {
        let (number, first) = lines.next()?;
        let mut statement = Cow::Borrowed(first);
        while continues(&statement) {
            let joined = statement.to_mut();
            joined.pop();
            joined.push(b' ');
            joined.extend(lines.next().map_or(&[][..], |(_, line)| line));
        }
        Some((number, statement))
    })
}

/// The words of a statement, up to its comment.
fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let before_comment = text.split(|&byte| byte == b'#').next().unwrap_or(text);
    let words = before_comment.split(u8::is_ascii_whitespace);
    words.filter(|word| !word.is_empty())
}

/// The start of a word, for a message.
fn quoted(word: &[u8]) -> String {
    const MAX_SHOWN_BYTES: usize = 40;
    display_name(&String::from_utf8_lossy(
        &word[..word.len().min(MAX_SHOWN_BYTES)],
    ))
}

impl ObjReader {
    fn read(&mut self, line: u32, statement: &[u8]) -> Result<(), String> {
        let end = statement.iter().position(u8::is_ascii_whitespace);
        let (keyword, rest) = statement.split_at(end.unwrap_or(statement.len()));
        match keyword {
            b"v" => self.read_vertex(rest)?,
            b"f" | b"fo" => self.read_face(line, rest)?,
            b"usemtl" => self.materials.set(rest)?,
            b"g" | b"o" => self.groups.set(rest)?,
            b"l" | b"p" | b"curv" => _ = self.first_without_area.get_or_insert(line),
            b"surf" => _ = self.first_free_form.get_or_insert(line),
            _ => {}
        }
        Ok(())
    }

    /// A weight or a colour may follow the three coordinates.
    fn read_vertex(&mut self, text: &[u8]) -> Result<(), String> {
        if self.vertices.len() == MAX_VERTICES {
            return Err(format!(
                "the mesh exceeds the limit of {MAX_VERTICES} vertices; {SIMPLIFY}"
            ));
        }
        let (mut vertex, mut words) = ([0.0; 3], words(text));
        for coordinate in &mut vertex {
            let word = (words.next())
                .ok_or("the vertex lacks one of x, y and z; export the model again")?;
            // Some exporters write the decimal comma of their computer's language.
            let number = |text: &str| {
                text.parse()
                    .or_else(|_| text.replace(',', ".").parse())
                    .ok()
            };
            let value = str::from_utf8(word).ok().and_then(number);
            *coordinate = value.filter(|value: &f64| value.is_finite()).ok_or_else(|| {
                format!("the coordinate `{}` is not a finite number; repair the model and export it again", quoted(word))
            })?;
        }
        self.vertices.push(vertex);
        Ok(())
    }

    fn read_face(&mut self, line: u32, text: &[u8]) -> Result<(), String> {
        let start = self.corners.len();
        for word in words(text) {
            if self.corners.len() - start == MAX_POLYGON_CORNERS {
                return Err(format!(
                    "the face exceeds the limit of {MAX_POLYGON_CORNERS} corners; export the model as triangles"
                ));
            }
            let digits = word.split(|&byte| byte == b'/').next().unwrap_or(word);
            let written = str::from_utf8(digits)
                .ok()
                .and_then(|text| text.parse::<i32>().ok());
            // A negative number counts back from the latest vertex.
            let number = written.and_then(|written| match written {
                ..0 => (self.vertices.len() + 1).checked_add_signed(written as isize),
                _ => Some(written as usize),
            });
            let number = number.filter(|&number| number > 0).ok_or_else(|| {
                format!(
                    "the corner `{}` is not the number of a vertex; export the model again",
                    quoted(word)
                )
            })?;
            if number > self.highest_vertex.0 {
                self.highest_vertex = (number, line);
            }
            self.corners.push(number as u32 - 1);
        }
        let count = self.corners.len() - start;
        if count < 3 {
            self.corners.truncate(start);
            self.first_without_area.get_or_insert(line);
            return Ok(());
        }
        self.triangle_count += count - 2;
        if self.triangle_count > MAX_TRIANGLES {
            return Err(format!(
                "the mesh exceeds the limit of {MAX_TRIANGLES} triangles; {SIMPLIFY}"
            ));
        }
        self.corner_counts.push(count as u32);
        self.materials.add_polygon();
        self.groups.add_polygon();
        Ok(())
    }

    fn finish(self) -> Result<ObjMesh, InputMessage> {
        let ((highest, line), count) = (self.highest_vertex, self.vertices.len());
        if highest > count {
            let message = format!(
                "the face uses vertex {highest}, but the file has only {count}; export the model again"
            );
            return Err(InputMessage::warning(line, message));
        }
        if self.corners.is_empty() {
            let message = "the file has no faces; export the model's surfaces as a polygon mesh, not as lines or NURBS";
            return Err(message.to_owned().into());
        }
        let without_area = (self.first_without_area).map(|line| {
            InputMessage::note(line, "lines and points have no area, and are left out")
        });
        let free_form = self.first_free_form.map(|line| {
            let message = "free-form surfaces are left out; if they bound the room, export them as a polygon mesh";
            InputMessage::note(line, message)
        });
        let has_materials = !self.materials.indices.is_empty();
        let (names, indices) = if has_materials {
            self.materials
        } else {
            self.groups
        }
        .decoded()?;
        Ok(ObjMesh {
            vertices: self.vertices,
            corners: self.corners,
            polygons: self.corner_counts.into_iter().zip(indices).collect(),
            names,
            remarks: without_area.into_iter().chain(free_form).collect(),
        })
    }
}

#[cfg(test)]
mod tests;
