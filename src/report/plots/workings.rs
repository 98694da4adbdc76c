//! What goes on inside two of the models: the ceiling's absorption and the faces' illumination.

use super::or_gap;
use super::room::RoomPlots;
use crate::acoustics::flags::ModelFlag;
use crate::acoustics::{Band, Bandwidth, Face};
use crate::report::canvas::style::{DIVERGING, GREY, INK, Marker, Pen};
use crate::report::canvas::{Axis, Figure, Mark, Panel, Point, extent, fixed};
use crate::report::wording::basis_sentence;
use crate::tables::IlluminationRow;

/// A porous ceiling's absorption against the angle of incidence, in each octave.
pub(super) fn ceiling(plots: &RoomPlots) -> Option<Figure> {
    let mut rows = plots.room.ceiling_angles.clone();
    let basis = rows
        .first()
        .filter(|_| plots.options.has_model_like("nilsson"))?
        .basis;
    rows.retain(|row| row.basis == basis);
    if rows.len() > 8 {
        rows.retain(|row| Band::new(row.band_hz, Bandwidth::Octave).is_some());
    }
    let (mut marks, mut angles) = (Vec::new(), [Vec::new(), Vec::new()]);
    for (place, row) in rows.iter().enumerate() {
        let degrees = (0..).map(|index| f64::from(index) * or_gap(row.step_deg));
        let points: Vec<Point> = degrees
            .zip(row.absorption.values().iter().copied())
            .collect();
        for (found, angle) in angles
            .iter_mut()
            .zip([row.non_grazing_deg, row.grazing_from_deg].map(or_gap))
        {
            let around = points
                .windows(2)
                .find(|ends| (ends[0].0..=ends[1].0).contains(&angle));
            found.extend(around.map(|ends| {
                (
                    angle,
                    ends[0].1
                        + (ends[1].1 - ends[0].1) * (angle - ends[0].0) / (ends[1].0 - ends[0].0),
                )
            }));
        }
        marks.push(
            Mark::series(points, Pen::nth(place).unmarked())
                .keyed(0, format!("{} Hz", row.band_hz)),
        );
    }
    let [non_grazing, grazing] = angles;
    marks.push(
        Mark::series(non_grazing, Pen::line(INK, 0.0).marked(Marker::Circle, 4.0))
            .keyed(1, "Angle of the non-grazing field"),
    );
    marks.push(
        Mark::series(
            grazing,
            Pen::line(INK, 0.0).marked(Marker::Square, 4.2).hollow(),
        )
        .keyed(1, "Start of the grazing sector"),
    );
    let equivalent = rows
        .iter()
        .any(|row| row.flags.contains(ModelFlag::EquivalentCeiling));
    let layer = if equivalent {
        " The ceiling is the porous layer that best fits its coefficients."
    } else {
        ""
    };
    let x = Axis::between("Angle of incidence (degrees from the normal)", 0.0, 90.0);
    Some(Figure {
        title: format!("{}: the ceiling's absorption against angle", plots.name),
        subtitle: basis_sentence(basis) + layer,
        panels: vec![Panel::new(
            "",
            x,
            Axis::between("Absorption coefficient", 0.0, 1.03),
            marks,
        )],
        columns: 1,
        panel_height: 300.0,
        ..Figure::default()
    })
}

/// The room cut open and laid flat, the floor in the middle.
struct Net {
    sides_m: [f64; 3],
    /// Between faces, with room for their names.
    gap_m: f64,
}

impl Net {
    /// Where a point of a face lands, by its coordinates along the face's two axes.
    fn place(&self, face: Face, u: f64, v: f64) -> Point {
        let ([length, width, height], gap) = (self.sides_m, self.gap_m);
        match face {
            Face::Floor => (u, v),
            Face::Front => (-gap - v, u),
            Face::Back => (length + gap + v, u),
            Face::Left => (u, -gap - v),
            Face::Right => (u, width + gap + v),
            Face::Ceiling => (2.0 * (length + gap) + height - u, v),
        }
    }
}

fn side_m(edges: &[f64]) -> f64 {
    edges.last().copied().unwrap_or(0.0)
}

fn patches<'a>(
    row: &'a IlluminationRow,
    net: &'a Net,
) -> impl Iterator<Item = ([Point; 2], f64)> + 'a {
    let corners = row.v_edges_m.values().windows(2).flat_map(move |v| {
        let across = row.u_edges_m.values().windows(2);
        across.map(move |u| {
            [
                net.place(row.face, u[0], v[0]),
                net.place(row.face, u[1], v[1]),
            ]
        })
    });
    corners.zip(row.illumination.values().iter().copied())
}

/// The illumination of the six faces, unfolded.
pub(super) fn illumination(plots: &RoomPlots) -> Option<Figure> {
    let first = plots
        .room
        .illumination
        .first()
        .filter(|_| plots.options.has_model_like("radiosity"))?;
    let mut rows = plots.room.illumination.clone();
    rows.retain(|row| (row.basis, row.band_hz) == (first.basis, first.band_hz));
    let face = |face| rows.iter().find(|row| row.face == face);
    let (floor, front) = (face(Face::Floor)?, face(Face::Front)?);
    let sides_m =
        [&floor.u_edges_m, &floor.v_edges_m, &front.v_edges_m].map(|edges| side_m(edges.values()));
    let [length, width, height] = sides_m;
    let net = Net {
        sides_m,
        gap_m: (0.025 * (length + height)).max(0.035 * (width + 2.0 * height)),
    };

    let values = rows.iter().flat_map(|row| row.illumination.values());
    let reach = extent(values.map(|value| (value - 1.0).abs()))?.1;
    let middle = (DIVERGING.len() / 2) as f64;
    let step = [0.01, 0.02, 0.03, 0.05, 0.1, 0.15]
        .into_iter()
        .find(|step| step * (middle + 0.5) >= reach)
        .unwrap_or(0.2);
    let mut bins = vec![Vec::new(); DIVERGING.len()];
    for (corners, value) in rows.iter().flat_map(|row| patches(row, &net)) {
        bins[((value - 1.0) / step + middle)
            .round()
            .clamp(0.0, 2.0 * middle) as usize]
            .push(corners);
    }
    let mut marks = Vec::new();
    for ((boxes, colour), place) in bins.into_iter().zip(DIVERGING).zip(0..) {
        let beyond = if f64::from(place) == 2.0 * middle && reach > step * (middle + 0.5) {
            "≥ "
        } else {
            ""
        };
        marks.push(Mark::boxes(boxes, colour).keyed(
            0,
            format!(
                "{beyond}{}",
                fixed(1.0 + step * (f64::from(place) - middle), 2)
            ),
        ));
    }
    let mut corners = Vec::new();
    for row in &rows {
        let (u, v) = (
            side_m(row.u_edges_m.values()),
            side_m(row.v_edges_m.values()),
        );
        let outline = [(0.0, 0.0), (u, 0.0), (u, v), (0.0, v), (0.0, 0.0)]
            .map(|(u, v)| net.place(row.face, u, v));
        corners.extend(outline);
        marks.push(Mark::series(outline.into(), Pen::line(GREY, 0.9)));
        let (x, y) = net.place(row.face, 0.5 * u, 0.5 * v);
        // A corridor's end is smaller than its name, which goes in the free corner above it.
        let covered = matches!(row.face, Face::Front | Face::Back) && height < 0.15 * length;
        marks.push(Mark::tag(
            (
                x,
                if covered {
                    width + net.gap_m + 0.5 * height
                } else {
                    y
                },
            ),
            row.face.word(),
        ));
    }
    let x = Axis::around("", corners.iter().map(|corner| corner.0), 0.0).hidden();
    let y = Axis::around("", corners.iter().map(|corner| corner.1), 0.0).hidden();
    let span = |axis: &Axis| axis.limits().1 - axis.limits().0;
    Some(Figure {
        title: format!(
            "{}: illumination of the faces at {} Hz",
            plots.name, first.band_hz
        ),
        subtitle: format!(
            "Sound energy falling on each part of the unfolded room during the decay, over the room's mean; a diffuse field gives 1. {}",
            basis_sentence(first.basis)
        ),
        panel_height: (900.0 * span(&y) / span(&x)).clamp(120.0, 380.0),
        panels: vec![Panel::new("", x, y, marks)],
        columns: 1,
        to_scale: true,
        ..Figure::default()
    })
}
