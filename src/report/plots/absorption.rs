//! Each material's fitted absorption coefficients beside its listed ones.

use super::values::{or_nan, y_values};
use crate::acoustics::flags::AnalysisFlag;
use crate::report::canvas::style::{BLUE, DASHED, GREY, Marker, Pen};
use crate::report::canvas::{Axis, Figure, Mark, Panel, embeddable_name, octaves_from_1_khz};
use crate::report::index::grouped;
use crate::tables::FittedMaterialRow;

const MAX_MATERIALS_PER_FIGURE: usize = 12;
const COLUMNS: usize = 3;
/// An axis reaches at least this coefficient, so that a hard material's small differences look small.
const MIN_AXIS_TOP: f64 = 0.18;
const LISTED_PEN: Pen = Pen::line(GREY, 1.8)
    .dashed(DASHED)
    .with_marker(Marker::Square, 3.0);
const FITTED_PEN: Pen = Pen::line(BLUE, 2.2).with_marker(Marker::Circle, 4.0);
const UNDETERMINED_PEN: Pen = Pen::markers(BLUE, Marker::Circle, 4.2).hollow();

fn panel(material: &str, mut rows: Vec<&FittedMaterialRow>) -> Panel {
    rows.sort_by_key(|row| row.band_hz);
    let fitted = |row: &&FittedMaterialRow| (octaves_from_1_khz(row.band_hz), or_nan(row.fitted));
    let listed = |row: &&FittedMaterialRow| (octaves_from_1_khz(row.band_hz), or_nan(row.listed));
    let uncertainty = rows.iter().map(|row| {
        let ((x, value), sd) = (fitted(row), or_nan(row.sd));
        (x, value - sd, value + sd)
    });
    let undetermined = rows
        .iter()
        .filter(|row| row.flags.contains(AnalysisFlag::Undetermined));
    let marks = vec![
        Mark::shaded_area(uncertainty.collect(), BLUE, 0.16).in_legend(2, "±\u{a0}1 SD of the fit"),
        Mark::series(rows.iter().map(listed).collect(), LISTED_PEN).in_legend(0, "Listed"),
        Mark::series(rows.iter().map(fitted).collect(), FITTED_PEN).in_legend(1, "Fitted"),
        Mark::series(undetermined.map(fitted).collect(), UNDETERMINED_PEN)
            .in_legend(3, "Not determined by the measurements"),
    ];
    let y = Axis::from_zero("Absorption", y_values(&marks).chain([MIN_AXIS_TOP]));
    let bands_hz: Vec<u32> = rows.iter().map(|row| row.band_hz).collect();
    Panel::new(
        embeddable_name(material),
        Axis::frequency(&bands_hz),
        y,
        marks,
    )
}

pub(super) fn figures(survey_name: &str, rows: &[&FittedMaterialRow]) -> Vec<Figure> {
    let materials = grouped(rows.iter().copied(), |row| &*row.material).into_iter();
    let panels: Vec<Panel> = materials
        .map(|(material, rows)| panel(material, rows))
        .collect();
    let subtitle = "Sabine absorption coefficients fitted to all measured rooms, with any allowance for \
                    unlisted absorption. The scales differ.";
    let figure = |panels: &[Panel]| Figure {
        title: format!("{survey_name}: fitted and listed absorption"),
        subtitle: subtitle.to_owned(),
        columns: if matches!(panels.len(), 1 | 2 | 4) {
            2
        } else {
            COLUMNS
        },
        panels: panels.to_vec(),
        panel_height: 150.0,
        ..Figure::default()
    };
    // The figures get about as many panels each, so that the last does not hold just one.
    let figure_count = panels.len().div_ceil(MAX_MATERIALS_PER_FIGURE).max(1);
    let per_figure = panels
        .len()
        .div_ceil(figure_count)
        .next_multiple_of(COLUMNS)
        .max(1);
    panels.chunks(per_figure).map(figure).collect()
}
