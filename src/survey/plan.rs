//! The column `plan_m`: the corners of a floor, such as `0 0; 12 0; 12 5; 4 5; 4 11; 0 11`.

use glam::DVec2;

use super::columns::{LENGTH, PLAN};
use super::table::InputRow;
use crate::input::grid::SheetCell;

/// Points that are closer than this count as one. Chosen by judgement, as finer than any drawing.
const SAME_POINT_M: f64 = 1e-4;
const EXAMPLE: &str = "`0 0; 12 0; 12 5; 0 5`";

/// The corners of an outline that does not cross itself, in the order given. `None` if the cell is
/// empty, or the row has gained an error.
pub(super) fn read_plan_m(row: &mut InputRow<'_>) -> Option<Vec<DVec2>> {
    let (index, heading, cell) = row.cell(&PLAN).filter(|_| row.is_aligned())?;
    let corner_m = |text: &str| {
        let [x, y] = coordinate_texts(text).ok_or_else(|| {
            format!("`{text}` is not a corner; write its x, a space and its y, with semicolons between corners, as in {EXAMPLE}")
        })?;
        let value_m = |text: &str| row.try_value((index, heading, &SheetCell::text(text)));
        Ok(DVec2::new(value_m(&x)?, value_m(&y)?))
    };
    let corners_m: Result<Vec<DVec2>, String> = corner_texts(&cell.text).map(corner_m).collect();
    corners_m
        .and_then(checked_outline)
        .map_err(|cause| row.add_cell_error(index, &cause))
        .ok()
}

/// The text of each corner. Brackets or line breaks may take the place of the semicolons.
fn corner_texts(text: &str) -> impl Iterator<Item = &str> {
    text.split([';', '\n', '(', ')', '[', ']'])
        .map(|corner| corner.trim_matches(|c: char| c.is_whitespace() || c == ','))
        .filter(|corner| !corner.is_empty())
}

/// The x and y of a corner, each with its unit if it has one: `1,5 4`, `1.5, 4`, `1.5,4` or
/// `26' 3" 12 ft`.
fn coordinate_texts(corner: &str) -> Option<[String; 2]> {
    let words: Vec<&str> = match corner.split_whitespace().count() {
        1 => corner.split(',').collect(),
        _ => corner.split_whitespace().collect(),
    };
    let mut texts: Vec<String> = Vec::new();
    for word in words.iter().map(|word| word.trim_end_matches(',')) {
        let is_inches_after =
            |feet: &str| words.len() > 2 && feet.ends_with('\'') && word.ends_with('"');
        match texts.last_mut() {
            Some(last) if !word.contains(char::is_numeric) || is_inches_after(last) => {
                last.push_str(word);
            }
            _ => texts.push(word.to_owned()),
        }
    }
    texts.try_into().ok()
}

/// The corners without a repetition of the first, or a message if they outline no room.
fn checked_outline(mut corners_m: Vec<DVec2>) -> Result<Vec<DVec2>, String> {
    let is_same = |a: DVec2, b: DVec2| a.distance(b) < SAME_POINT_M;
    if matches!(corners_m[..], [first, .., last] if is_same(first, last)) {
        corners_m.pop();
    }
    let count = corners_m.len();
    if count < 3 {
        return Err(format!(
            "a plan needs at least 3 corners, and this one has {count}; write them as in {EXAMPLE}, and in quotes if the file's delimiter is the semicolon"
        ));
    }
    let wall = |index: usize| [corners_m[index], corners_m[(index + 1) % count]];
    // Dropping the corner would shift the numbers of all later walls.
    if let Some(index) = (0..count).find(|&index| is_same(wall(index)[0], wall(index)[1])) {
        return Err(format!(
            "corners {} and {} are the same point; remove one",
            index + 1,
            (index + 1) % count + 1
        ));
    }
    let mut pairs = (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b)));
    if let Some((a, b)) = pairs.find(|&(a, b)| match b - a {
        1 => folds_back(wall(a), wall(b)),
        apart if apart == count - 1 => folds_back(wall(b), wall(a)),
        _ => walls_meet(wall(a), wall(b)),
    }) {
        return Err(format!(
            "the outline crosses or touches itself, where wall {} meets wall {}; list the corners in order around the room",
            a + 1,
            b + 1
        ));
    }
    let (area_m2, least_side_m) = (signed_area_m2(&corners_m).abs(), *LENGTH.plausible.start());
    if area_m2 < least_side_m.powi(2) {
        return Err(format!(
            "the outline encloses only {area_m2:.4} m²; check its corners and their unit"
        ));
    }
    Ok(corners_m)
}

/// The area by the shoelace formula. It is positive if the corners run anticlockwise.
pub(super) fn signed_area_m2(corners_m: &[DVec2]) -> f64 {
    let edges = corners_m.iter().zip(corners_m.iter().cycle().skip(1));
    edges.map(|(from, to)| 0.5 * from.perp_dot(*to)).sum()
}

fn lies_on(point_m: DVec2, [from, to]: [DVec2; 2]) -> bool {
    let along = (point_m - from).dot(to - from) / from.distance_squared(to);
    point_m.distance(from.lerp(to, along.clamp(0.0, 1.0))) < SAME_POINT_M
}

/// Whether a wall runs back along the one that ends where it starts.
fn folds_back(before: [DVec2; 2], after: [DVec2; 2]) -> bool {
    lies_on(before[0], after) || lies_on(after[1], before)
}

fn walls_meet(a: [DVec2; 2], b: [DVec2; 2]) -> bool {
    // Rounding must not make two walls that lie on one line seem to cross it.
    let separates = |[from, to]: [DVec2; 2], ends: [DVec2; 2]| {
        let [first_m, second_m] = ends.map(|end| (to - from).normalize().perp_dot(end - from));
        first_m * second_m < 0.0 && first_m.abs().min(second_m.abs()) > 0.1 * SAME_POINT_M
    };
    let touches = |wall: [DVec2; 2], ends: [DVec2; 2]| ends.iter().any(|&end| lies_on(end, wall));
    (separates(a, b) && separates(b, a)) || touches(a, b) || touches(b, a)
}
