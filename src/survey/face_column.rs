//! Reads the column `face` of surfaces and of objects.

use std::fmt;

use super::data::Mounting;
use super::prism::wall_name;
use super::table::InputRow;
use crate::acoustics::{Enclosure, Face, FaceId};
use crate::input::header::ColumnSpec;
use crate::input::names::{misspelt, name_key, suggest};

/// The faces that a cell names. Each variant names fewer than those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum NamedFaces {
    All,
    Walls,
    /// Those that count as this face of a box.
    Oriented(Face),
    /// The wall of a plan with this number.
    Wall(usize),
}

impl fmt::Display for NamedFaces {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::All => formatter.write_str("all"),
            Self::Walls => formatter.write_str("walls"),
            Self::Oriented(face) => face.fmt(formatter),
            Self::Wall(number) => formatter.write_str(&wall_name(number)),
        }
    }
}

impl NamedFaces {
    /// `None` if the row has gained an error.
    pub(super) fn read(row: &mut InputRow<'_>, column: &ColumnSpec) -> Option<Self> {
        let typed = row.word(column);
        let key = name_key(&typed).replace(['_', '-'], " ");
        if let Some(Ok(number)) = key.strip_prefix("wall").map(|rest| rest.trim().parse()) {
            return Some(Self::Wall(number));
        }
        match key.trim_end_matches(" wall").trim_start_matches("wall ") {
            "" => None,
            "walls" | "wall" | "all walls" => Some(Self::Walls),
            "rear" => Some(Self::Oriented(Face::Back)),
            word => word
                .parse()
                .inspect_err(|_| {
                    let words = Face::ALL.iter().map(|face| face.word()).chain(["walls"]);
                    let remedy = suggest(
                        misspelt(word, words),
                        &format!("write front, back, left, right, floor, ceiling or walls, or map your own word under [survey.words] in survey.toml, as in `{typed:?} = \"floor\"`"),
                    );
                    row.add_error(format!("`{typed}` is not a face; {remedy}"));
                })
                .ok()
                .map(Self::Oriented),
        }
    }

    /// The faces in the enclosure's order, or a message if it has none of them.
    pub(super) fn in_enclosure(self, enclosure: &Enclosure) -> Result<Vec<FaceId>, String> {
        let name = self.to_string();
        let named = enclosure
            .oriented_faces()
            .filter(|&(face, orientation)| match self {
                Self::All => true,
                Self::Walls => orientation.is_wall(),
                Self::Oriented(named) => orientation == named,
                Self::Wall(_) => enclosure.face_name(face) == name,
            });
        let faces: Vec<FaceId> = named.map(|(face, _)| face).collect();
        let has_plan = || {
            enclosure
                .face_ids()
                .any(|face| enclosure.face_name(face) == wall_name(1))
        };
        match self {
            _ if !faces.is_empty() => Ok(faces),
            Self::Wall(_) if has_plan() => Err(format!(
                "the room has no `{name}`; the walls of its plan are numbered from 1 to {}",
                Self::Walls.in_enclosure(enclosure)?.len()
            )),
            Self::Wall(_) => Err(format!(
                "the room has no `{name}`, since only the walls of a `plan_m` have numbers; write front, back, left, right or walls"
            )),
            _ => Err(format!(
                "no face of the room counts as `{name}`; name another face"
            )),
        }
    }

    /// The same faces, with a numbered wall replaced by its orientation. The error is that of
    /// `in_enclosure`.
    pub(super) fn by_orientation(self, enclosure: &Enclosure) -> Result<Self, String> {
        let first = self.in_enclosure(enclosure)?[0];
        Ok(match (self, enclosure.orientation(first)) {
            (Self::Wall(_), Some(face)) => Self::Oriented(face),
            _ => self,
        })
    }

    /// Where an object on these faces is.
    pub(super) fn mounting(self) -> Mounting {
        match self {
            Self::Oriented(Face::Floor) => Mounting::Standing,
            Self::Oriented(face) => Mounting::On(face),
            _ => Mounting::Walls,
        }
    }
}
