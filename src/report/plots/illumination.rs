//! A map of the sound energy that falls on each part of a room's faces, from the radiosity model.

use super::room_context::RoomContext;
use crate::acoustics::Face;
use crate::report::canvas::style::{DIVERGING, GREY, Pen};
use crate::report::canvas::{Axis, Figure, Mark, Panel, Point, extent, fixed};
use crate::report::wording::basis_sentence;
use crate::tables::{IlluminationRow, Series};

/// The steps of illumination from one colour to the next. The smallest that covers the room's
/// values is used.
const COLOUR_STEPS: [f64; 7] = [0.01, 0.02, 0.03, 0.05, 0.1, 0.15, 0.2];
/// The gap between faces is the larger of these fractions: of the length plus the height, and of
/// the width plus twice the height. It then looks about the same in any room.
const GAP_FRACTIONS: (f64, f64) = (0.025, 0.035);
/// In a room whose height is less than this fraction of its length, such as a corridor, the end
/// walls are drawn narrower than their names.
const NARROW_END_FRACTION: f64 = 0.15;
/// About the width of the panel, and the least and greatest height that it may have.
const PANEL_WIDTH: f64 = 900.0;
const PANEL_HEIGHTS: (f64, f64) = (120.0, 380.0);

/// A box cut open and laid flat, with the walls round the floor and the ceiling to the right.
struct UnfoldedRoom {
    length_m: f64,
    width_m: f64,
    height_m: f64,
    /// The gap between faces.
    gap_m: f64,
}

/// The length of a face's side, from the edges of the patches along it.
fn side_m(edges_m: &Series) -> f64 {
    edges_m.values().last().copied().unwrap_or(0.0)
}

impl UnfoldedRoom {
    fn new(floor: &IlluminationRow, front: &IlluminationRow) -> Self {
        let [length_m, width_m, height_m] =
            [&floor.u_edges_m, &floor.v_edges_m, &front.v_edges_m].map(side_m);
        let gap_m = (GAP_FRACTIONS.0 * (length_m + height_m))
            .max(GAP_FRACTIONS.1 * (width_m + 2.0 * height_m));
        Self {
            length_m,
            width_m,
            height_m,
            gap_m,
        }
    }

    /// Where a point of a face lies on the map, from its coordinates along the face's two axes.
    fn position(&self, face: Face, u_m: f64, v_m: f64) -> Point {
        let gap_m = self.gap_m;
        match face {
            Face::Floor => (u_m, v_m),
            Face::Front => (-gap_m - v_m, u_m),
            Face::Back => (self.length_m + gap_m + v_m, u_m),
            Face::Left => (u_m, -gap_m - v_m),
            Face::Right => (u_m, self.width_m + gap_m + v_m),
            Face::Ceiling => (2.0 * (self.length_m + gap_m) + self.height_m - u_m, v_m),
        }
    }

    /// Two opposite corners of each patch of a face, with its illumination.
    fn patches(&self, row: &IlluminationRow) -> impl Iterator<Item = ([Point; 2], f64)> {
        let corners = row.v_edges_m.values().windows(2).flat_map(move |v_m| {
            let across = row.u_edges_m.values().windows(2);
            across.map(move |u_m| [0, 1].map(|end| self.position(row.face, u_m[end], v_m[end])))
        });
        corners.zip(row.illumination.values().iter().copied())
    }

    fn outline(&self, row: &IlluminationRow) -> [Point; 5] {
        let (u_m, v_m) = (side_m(&row.u_edges_m), side_m(&row.v_edges_m));
        [(0.0, 0.0), (u_m, 0.0), (u_m, v_m), (0.0, v_m), (0.0, 0.0)]
            .map(|(u_m, v_m)| self.position(row.face, u_m, v_m))
    }

    /// The middle of the face, or the free corner above an end wall that its name would hide.
    fn name_position(&self, row: &IlluminationRow) -> Point {
        let (x, y) = self.position(
            row.face,
            0.5 * side_m(&row.u_edges_m),
            0.5 * side_m(&row.v_edges_m),
        );
        let is_end_wall = matches!(row.face, Face::Front | Face::Back);
        if is_end_wall && self.height_m < NARROW_END_FRACTION * self.length_m {
            (x, self.width_m + self.gap_m + 0.5 * self.height_m)
        } else {
            (x, y)
        }
    }
}

/// A mark for each colour, which holds the patches of that colour. The middle colour stands for 1.
fn patch_marks(rows: &[&IlluminationRow], room: &UnfoldedRoom) -> Option<Vec<Mark>> {
    let values = rows.iter().flat_map(|row| row.illumination.values());
    let (_, max_deviation) = extent(values.map(|value| (value - 1.0).abs()))?;
    let middle = (DIVERGING.len() / 2) as f64;
    let covers_all = |step: f64| step * (middle + 0.5) >= max_deviation;
    let step = COLOUR_STEPS.into_iter().find(|&step| covers_all(step));
    let step = step.unwrap_or(COLOUR_STEPS[COLOUR_STEPS.len() - 1]);
    let mut by_colour = vec![Vec::new(); DIVERGING.len()];
    for (corners, value) in rows.iter().flat_map(|row| room.patches(row)) {
        let index = ((value - 1.0) / step + middle)
            .round()
            .clamp(0.0, 2.0 * middle);
        by_colour[index as usize].push(corners);
    }
    let mark = |(index, corners): (usize, Vec<[Point; 2]>)| {
        let is_open_ended = index + 1 == DIVERGING.len() && !covers_all(step);
        let prefix = if is_open_ended { "≥ " } else { "" };
        let value = fixed(1.0 + step * (index as f64 - middle), 2);
        Mark::rectangles(corners, DIVERGING[index]).in_legend(0, format!("{prefix}{value}"))
    };
    Some(by_colour.into_iter().enumerate().map(mark).collect())
}

pub(super) fn figure(context: &RoomContext) -> Option<Figure> {
    if !context.options.has_model_like("radiosity") {
        return None;
    }
    let mut rows = context.room.illumination.clone();
    let (basis, band_hz) = rows.first().map(|row| (row.basis, row.band_hz))?;
    rows.retain(|row| (row.basis, row.band_hz) == (basis, band_hz));
    let face = |face| rows.iter().find(|row| row.face == face);
    let room = UnfoldedRoom::new(face(Face::Floor)?, face(Face::Front)?);

    let mut marks = patch_marks(&rows, &room)?;
    let mut corners = Vec::new();
    for row in &rows {
        let outline = room.outline(row);
        corners.extend(outline);
        marks.push(Mark::series(outline.into(), Pen::line(GREY, 0.9)));
        marks.push(Mark::boxed_text(room.name_position(row), row.face.word()));
    }
    let x = Axis::around("", corners.iter().map(|corner| corner.0), 0.0).hidden();
    let y = Axis::around("", corners.iter().map(|corner| corner.1), 0.0).hidden();
    let shape = if context.room.is_box() {
        "room"
    } else {
        "equivalent box, which stands in for the room,"
    };
    Some(Figure {
        title: format!(
            "{}: illumination of the faces at {band_hz} Hz",
            context.name
        ),
        subtitle: format!(
            "Sound energy falling on each part of the unfolded {shape} during the decay, relative to the \
             room's mean; a diffuse field gives 1. {}",
            basis_sentence(basis)
        ),
        panel_height: (PANEL_WIDTH * y.span() / x.span()).clamp(PANEL_HEIGHTS.0, PANEL_HEIGHTS.1),
        panels: vec![Panel::new("", x, y, marks)],
        columns: 1,
        equal_scales: true,
        ..Figure::default()
    })
}
