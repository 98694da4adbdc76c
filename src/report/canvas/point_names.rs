//! Writes names beside their points, where they cover neither a point nor another name.

use super::figure::Point;
use super::style::WHITE;
use super::target::{Alignment, DrawTarget, TextLine};
use super::text::TextStyle;

const STYLE: TextStyle = TextStyle::regular(11.0);
/// A longer name is shortened.
const MAX_WIDTH: f64 = 110.0;
/// The white background of a name: its margin at each side, and half its height.
const MARGIN: f64 = 2.0;
const HALF_HEIGHT: f64 = 6.5;
/// Half the side of the square round a point that is kept free for its marker.
const MARKER_REACH: f64 = 5.5;
/// The directions from a point in which a place is sought, the best first.
const DIRECTIONS: [Point; 8] = [
    (1.0, 0.0),
    (-1.0, 0.0),
    (0.0, -1.0),
    (0.0, 1.0),
    (1.0, -1.0),
    (-1.0, -1.0),
    (1.0, 1.0),
    (-1.0, 1.0),
];

/// The top left and the bottom right corner of a rectangle.
type Corners = [Point; 2];

fn around((x, y): Point, half_width: f64, half_height: f64) -> Corners {
    [
        (x - half_width, y - half_height),
        (x + half_width, y + half_height),
    ]
}

fn overlap(a: &Corners, b: &Corners) -> bool {
    a[0].0 < b[1].0 && b[0].0 < a[1].0 && a[0].1 < b[1].1 && b[0].1 < a[1].1
}

/// The points are positions in the figure, and the names stay within `area`.
pub(super) fn draw(target: &mut dyn DrawTarget, names: &[(Point, &str)], area: Corners) {
    let markers = names
        .iter()
        .map(|&(at, _)| around(at, MARKER_REACH, MARKER_REACH));
    let mut taken: Vec<Corners> = markers.collect();
    for &((x, y), name) in names.iter().filter(|(_, name)| !name.is_empty()) {
        let name = STYLE.shorten(name, MAX_WIDTH);
        let half_width = 0.5 * STYLE.width(&name) + MARGIN;
        let gap = MARKER_REACH + 1.0;
        let centres =
            DIRECTIONS.map(|(dx, dy)| (x + dx * (gap + half_width), y + dy * (gap + HALF_HEIGHT)));
        let is_free = |&centre: &Point| {
            let place @ [(left, top), (right, bottom)] = around(centre, half_width, HALF_HEIGHT);
            let is_inside =
                left >= area[0].0 && top >= area[0].1 && right <= area[1].0 && bottom <= area[1].1;
            is_inside && !taken.iter().any(|other| overlap(other, &place))
        };
        if let Some(centre) = centres.into_iter().find(is_free) {
            let place = around(centre, half_width, HALF_HEIGHT);
            target.rectangle(place[0], place[1], WHITE, 1.0);
            target.text(TextLine::new(
                &name,
                STYLE,
                (centre.0, centre.1 + 1.0),
                Alignment::Centre,
            ));
            taken.push(place);
        }
    }
}
