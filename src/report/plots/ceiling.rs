//! A porous ceiling's absorption against the angle of incidence, as Nilsson's model uses it.

use super::room_context::RoomContext;
use super::values::{or_nan, sampled_curve};
use crate::acoustics::flags::ModelFlag;
use crate::acoustics::{Band, Bandwidth};
use crate::report::canvas::style::{BLACK, Marker, Pen};
use crate::report::canvas::{Axis, Figure, Mark, Panel, Point};
use crate::report::wording::basis_sentence;

/// With more bands than this, only those at the centres of octaves are shown.
const MAX_BANDS: usize = 8;

/// The point of a curve at an angle, by linear interpolation.
fn point_at(curve: &[Point], angle_deg: f64) -> Option<Point> {
    let ends = curve
        .windows(2)
        .find(|ends| (ends[0].0..=ends[1].0).contains(&angle_deg))?;
    let (from, to) = (ends[0], ends[1]);
    Some((
        angle_deg,
        from.1 + (to.1 - from.1) * (angle_deg - from.0) / (to.0 - from.0),
    ))
}

pub(super) fn figure(context: &RoomContext) -> Option<Figure> {
    if !context.options.has_model_like("nilsson") {
        return None;
    }
    let mut rows = context.room.ceiling_angles.clone();
    let basis = rows.first()?.basis;
    rows.retain(|row| row.basis == basis);
    if rows.len() > MAX_BANDS {
        rows.retain(|row| Band::new(row.band_hz, Bandwidth::Octave).is_some());
    }
    let (mut marks, mut non_grazing, mut grazing) = (Vec::new(), Vec::new(), Vec::new());
    for (index, row) in rows.iter().enumerate() {
        let curve = sampled_curve(row.step_deg, &row.absorption);
        non_grazing.extend(point_at(&curve, or_nan(row.non_grazing_deg)));
        grazing.extend(point_at(&curve, or_nan(row.grazing_from_deg)));
        let mark = Mark::series(curve, Pen::nth(index).without_marker());
        marks.push(mark.in_legend(0, format!("{} Hz", row.band_hz)));
    }
    marks.extend([
        Mark::series(non_grazing, Pen::markers(BLACK, Marker::Circle, 4.0))
            .in_legend(1, "Angle of the non-grazing field"),
        Mark::series(grazing, Pen::markers(BLACK, Marker::Square, 4.2).hollow())
            .in_legend(1, "Start of the grazing sector"),
    ]);
    let mut subtitle = basis_sentence(basis);
    if rows
        .iter()
        .any(|row| row.flags.contains(ModelFlag::EquivalentCeiling))
    {
        subtitle += " The ceiling is the porous layer that best fits its coefficients.";
    }
    let x = Axis::between("Angle of incidence (degrees from the normal)", 0.0, 90.0);
    // The axis ends a little above 1, so that a curve at full absorption is not on its edge.
    let y = Axis::between("Absorption coefficient", 0.0, 1.03);
    Some(Figure {
        title: format!("{}: the ceiling's absorption against angle", context.name),
        subtitle,
        panels: vec![Panel::new("", x, y, marks)],
        columns: 1,
        panel_height: 300.0,
        ..Figure::default()
    })
}
