//! The models' errors: a box plot for held-out rooms, and a heat map by room and model.

use super::ranking::{figure_with_model_rows, within_jnd};
use super::room_group::{RoomGroup, comparisons_by_model};
use crate::acoustics::Parameter;
use crate::report::canvas::style::{BLACK, BLUE, DIVERGING, GREY, Marker, Pen, SKY, WHITE};
use crate::report::canvas::{Axis, Figure, Mark, Panel, fixed};
use crate::report::index::{RoomRows, mean};
use crate::report::wording::{basis_sentence, error_unit};
use crate::settings::Basis;

/// The axis of the box plot reaches at least this far from zero, in just-noticeable differences.
const MIN_AXIS_REACH_JND: f64 = 1.5;
/// It grows this far to hold a whisker, and this far to hold a median.
const MAX_WHISKER_REACH_JND: f64 = 12.0;
const MAX_MEDIAN_REACH_JND: f64 = 48.0;
/// Half the thickness of a box, in rows.
const BOX_HALF_THICKNESS: f64 = 0.3;

/// The most rows in one heat map, which then fills a page of A4.
const MAX_HEAT_MAP_ROWS: usize = 40;
const HEAT_MAP_ROW_HEIGHT: f64 = 24.0;
/// Half the width and half the height of a cell, in columns and rows, which leaves a thin gap.
const CELL_HALF_SIZE: (f64, f64) = (0.48, 0.46);
/// The errors at which the heat map's colour deepens, in just-noticeable differences.
const COLOUR_STEPS_JND: [f64; 4] = [1.0, 2.0, 4.0, 8.0];

/// A room's or a survey's name, and each model's mean error there.
type HeatMapRow<'a> = (&'a str, Vec<Option<f64>>);

/// Each model's errors in these rooms, in the order of `models`.
fn errors_by_model<'a>(
    rooms: impl Iterator<Item = &'a RoomRows<'a>>,
    models: &[&str],
    basis: Basis,
    parameter: Parameter,
) -> impl Iterator<Item = Vec<f64>> {
    let comparisons = comparisons_by_model(rooms, models, basis, parameter).into_iter();
    comparisons.map(|rows| rows.iter().filter_map(|row| row.error.get()).collect())
}

/// The value below which this fraction of the sorted values lies, by linear interpolation.
fn quantile(sorted: &[f64], fraction: f64) -> Option<f64> {
    let position = fraction * sorted.len().checked_sub(1)? as f64;
    let (below, above) = (
        sorted[position.floor() as usize],
        sorted[position.ceil() as usize],
    );
    Some(below + (above - below) * position.fract())
}

fn box_plot(group: &RoomGroup, models: &[&str], parameter: Parameter) -> Panel {
    let jnd = parameter.jnd();
    let zero_line = vec![(0.0, -0.5), (0.0, models.len() as f64 - 0.5)];
    let mut marks = vec![
        within_jnd(parameter, models.len()),
        Mark::series(zero_line, Pen::line(GREY, 0.8)),
    ];
    let mut on_axis = vec![-MIN_AXIS_REACH_JND * jnd, MIN_AXIS_REACH_JND * jnd];
    let limited = |error: f64, reach_jnd: f64| error.clamp(-reach_jnd * jnd, reach_jnd * jnd);
    let errors = errors_by_model(group.rooms(), models, Basis::Survey, parameter);
    for (mut errors, y) in errors.zip((0..).map(f64::from)) {
        errors.sort_by(f64::total_cmp);
        let quantiles = [0.05, 0.25, 0.5, 0.75, 0.95].map(|fraction| quantile(&errors, fraction));
        let [Some(p5), Some(p25), Some(median), Some(p75), Some(p95)] = quantiles else {
            continue;
        };
        on_axis.extend([p5, p95].map(|end| limited(end, MAX_WHISKER_REACH_JND)));
        on_axis.push(limited(median, MAX_MEDIAN_REACH_JND));
        let corners = [(p25, y - BOX_HALF_THICKNESS), (p75, y + BOX_HALF_THICKNESS)];
        marks.extend([
            Mark::series(vec![(p5, y), (p95, y)], Pen::line(BLUE, 1.4))
                .in_legend(2, "5th to 95th percentile"),
            Mark::rectangles(vec![corners], SKY).in_legend(1, "25th to 75th percentile"),
            Mark::series(vec![(median, y)], Pen::markers(BLACK, Marker::Diamond, 3.0))
                .in_legend(0, "Median"),
        ]);
    }
    let x = Axis::around(format!("Error ({})", error_unit(parameter)), on_axis, 0.0);
    Panel::new(parameter.symbol(), x, Axis::rows(models), marks)
}

/// The spread of each model's errors on the survey basis, in a panel for each parameter.
pub(super) fn held_out(group: &RoomGroup) -> Option<Figure> {
    let mut parameters = group.parameters();
    parameters.retain(|&parameter| group.bases(parameter).contains(&Basis::Survey));
    let models = group.models(Basis::Survey, *parameters.first()?);
    let panels = parameters
        .iter()
        .map(|&parameter| box_plot(group, &models, parameter));
    let subtitle = "Predicted minus measured, over all rooms and bands. Each room is predicted from a \
                    fit that left it out (survey basis).";
    Some(figure_with_model_rows(
        format!("{}: held-out errors by model", group.name),
        subtitle.to_owned(),
        panels.collect(),
        models.len(),
    ))
}

/// The range of errors that each colour of the heat map stands for.
fn colour_labels(parameter: Parameter) -> Vec<String> {
    let steps = COLOUR_STEPS_JND.map(|step| step * parameter.jnd());
    let negative = steps.iter().rev().map(|step| format!("−{step}"));
    let edges: Vec<String> = negative.chain(steps.iter().map(f64::to_string)).collect();
    let mut labels = vec![format!("< {}", edges[0])];
    labels.extend(
        edges
            .windows(2)
            .map(|pair| format!("{} to {}", pair[0], pair[1])),
    );
    labels.push(format!(
        "> {} {}",
        edges[edges.len() - 1],
        error_unit(parameter)
    ));
    labels
}

/// An error in the three digits that a cell has space for.
fn cell_text(error: f64, parameter: Parameter) -> String {
    if error.abs() < 999.5 {
        let has_decimal = parameter.is_level() && error.abs() < 9.95;
        fixed(error, usize::from(has_decimal))
    } else {
        "≫".to_owned()
    }
}

fn heat_map(rows: &[HeatMapRow], models: &[&str], parameter: Parameter) -> Panel {
    let mut cells_by_colour = vec![Vec::new(); DIVERGING.len()];
    let mut texts = Vec::new();
    let (middle, (half_width, half_height)) = (COLOUR_STEPS_JND.len(), CELL_HALF_SIZE);
    for ((_, errors), y) in rows.iter().zip((0..).map(f64::from)) {
        for (error, x) in errors.iter().zip((0..).map(f64::from)) {
            let Some(error) = *error else {
                texts.push(Mark::centred_text((x, y), "–", GREY));
                continue;
            };
            let is_exceeded = |step: &&f64| error.abs() > *step * parameter.jnd();
            let steps = COLOUR_STEPS_JND.iter().filter(is_exceeded).count();
            let index = if error < 0.0 {
                middle - steps
            } else {
                middle + steps
            };
            cells_by_colour[index].push([
                (x - half_width, y - half_height),
                (x + half_width, y + half_height),
            ]);
            let is_darkest = steps == COLOUR_STEPS_JND.len();
            let colour = if is_darkest { WHITE } else { BLACK };
            texts.push(Mark::centred_text(
                (x, y),
                cell_text(error, parameter),
                colour,
            ));
        }
    }
    let colours = cells_by_colour
        .into_iter()
        .zip(DIVERGING)
        .zip(colour_labels(parameter));
    let cells =
        colours.map(|((cells, colour), label)| Mark::rectangles(cells, colour).in_legend(0, label));
    let names: Vec<&str> = rows.iter().map(|(name, _)| *name).collect();
    Panel::new(
        "",
        Axis::columns(models),
        Axis::rows(&names),
        cells.chain(texts).collect(),
    )
}

/// Each model's mean error in each room, or in a batch in each survey.
pub(super) fn heat_maps(group: &RoomGroup, parameter: Parameter, basis: Basis) -> Vec<Figure> {
    let models = group.models(basis, parameter);
    let mut rows: Vec<HeatMapRow> = Vec::new();
    for (name, rooms) in &group.subgroups {
        let errors = errors_by_model(rooms.iter().copied(), &models, basis, parameter);
        rows.push((name, errors.map(mean).collect()));
    }
    rows.retain(|(_, errors)| errors.iter().any(Option::is_some));
    let (symbol, unit) = (parameter.symbol(), error_unit(parameter));
    let figure = |rows: &[HeatMapRow]| Figure {
        title: format!(
            "{}: error in {symbol} by {} and model",
            group.name, group.subgroup_noun
        ),
        subtitle: format!(
            "Mean of model minus measurement, in {unit}. {}",
            basis_sentence(basis)
        ),
        panels: vec![heat_map(rows, &models, parameter)],
        columns: 1,
        panel_height: HEAT_MAP_ROW_HEIGHT * rows.len() as f64,
        ..Figure::default()
    };
    rows.chunks(MAX_HEAT_MAP_ROWS).map(figure).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate_between_values() {
        let values = [1.0, 2.0, 4.0, 8.0];
        assert_eq!(
            [0.0, 0.5, 0.75, 1.0].map(|fraction| quantile(&values, fraction)),
            [1.0, 3.0, 5.0, 8.0].map(Some)
        );
        assert_eq!(quantile(&[], 0.5), None);
    }
}
