//! Fitted against listed absorption.

use super::or_gap;
use crate::acoustics::flags::AnalysisFlag;
use crate::report::canvas::style::{BLUE, DASHED, GREY, Marker, Pen};
use crate::report::canvas::{Axis, Figure, Mark, Panel, octaves};
use crate::report::index::grouped;
use crate::tables::FittedMaterialRow;

const MATERIALS_PER_FIGURE: usize = 12;
/// The shortest axis, so that a hard material's small differences look small.
const LEAST_TOP: f64 = 0.18;

fn panel(material: &str, mut rows: Vec<&FittedMaterialRow>) -> Panel {
    rows.sort_by_key(|row| row.band_hz);
    let fitted = |row: &&FittedMaterialRow| (octaves(row.band_hz), or_gap(row.fitted));
    let listed = rows
        .iter()
        .map(|row| (octaves(row.band_hz), or_gap(row.listed)));
    let spans = rows.iter().map(|row| {
        let ((x, value), sd) = (fitted(row), or_gap(row.sd));
        (x, value - sd, value + sd)
    });
    let undetermined = rows
        .iter()
        .filter(|row| row.flags.contains(AnalysisFlag::Undetermined));
    let marks = vec![
        Mark::band(spans.collect(), BLUE, 0.16).keyed(2, "±\u{a0}1 SD of the fit"),
        Mark::series(
            listed.collect(),
            Pen::line(GREY, 1.8)
                .dashed(DASHED)
                .marked(Marker::Square, 3.0),
        )
        .keyed(0, "Listed"),
        Mark::series(
            rows.iter().map(fitted).collect(),
            Pen::line(BLUE, 2.2).marked(Marker::Circle, 4.0),
        )
        .keyed(1, "Fitted"),
        Mark::series(
            undetermined.map(fitted).collect(),
            Pen::line(BLUE, 0.0).marked(Marker::Circle, 4.2).hollow(),
        )
        .keyed(3, "Not determined by the measurements"),
    ];
    let y = Axis::from_zero(
        "Absorption",
        marks.iter().flat_map(Mark::heights).chain([LEAST_TOP]),
    );
    let bands_hz: Vec<u32> = rows.iter().map(|row| row.band_hz).collect();
    Panel::new(material, Axis::frequency(&bands_hz), y, marks)
}

pub(super) fn figures(survey: &str, rows: &[&FittedMaterialRow]) -> Vec<Figure> {
    let materials = grouped(rows.iter().copied(), |row| &*row.material);
    let panels: Vec<Panel> = materials
        .into_iter()
        .map(|(material, rows)| panel(material, rows))
        .collect();
    let figure = |panels: &[Panel]| {
        Figure {
        title: format!("{survey}: fitted and listed absorption"),
        subtitle: "Sabine absorption coefficients, fitted to all of the survey's measured rooms, with any allowance. The scales differ.".to_owned(),
        columns: if matches!(panels.len(), 1 | 2 | 4) { 2 } else { 3 },
        panels: panels.to_vec(),
        panel_height: 150.0,
        ..Figure::default()
    }
    };
    // Even shares, so that the last figure does not hold a lone panel.
    let figures = panels.len().div_ceil(MATERIALS_PER_FIGURE).max(1);
    let share = panels.len().div_ceil(figures).next_multiple_of(3).max(1);
    panels.chunks(share).map(figure).collect()
}
