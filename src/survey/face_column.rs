//! Reads the column `face` of surfaces and of objects.

use super::columns::MOUNTING;
use super::data::Mounting;
use super::table::InputRow;
use crate::acoustics::Face;
use crate::input::header::ColumnSpec;
use crate::input::names::{misspelt, name_key, suggest};

/// The face that a cell names. `None` stands for all four walls, unless the row has gained an
/// error.
pub(super) fn read_face(row: &mut InputRow<'_>, column: &ColumnSpec) -> Option<Face> {
    let typed = row.word(column);
    let key = name_key(&typed).replace(['_', '-'], " ");
    match key.trim_end_matches(" wall").trim_start_matches("wall ") {
        "" | "walls" | "wall" | "all walls" => None,
        "rear" => Some(Face::Back),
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
            .ok(),
    }
}

/// Where an object is, if its row gives a `face`.
pub(super) fn read_mounting(row: &mut InputRow<'_>) -> Option<Mounting> {
    if row.is_empty(&MOUNTING) {
        return None;
    }
    Some(match read_face(row, &MOUNTING) {
        None => Mounting::Walls,
        Some(Face::Floor) => Mounting::Standing,
        Some(face) => Mounting::On(face),
    })
}
