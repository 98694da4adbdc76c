//! A bar chart of the models' mean absolute errors.

use super::room_group::RoomGroup;
use super::values::or_nan;
use crate::acoustics::Parameter;
use crate::report::canvas::style::{BLACK, BLUE, GREY, LIGHT_GREY, SKY};
use crate::report::canvas::{Axis, Figure, Mark, Panel, Point, extent, fixed};
use crate::report::wording::{basis_sentence, error_unit};
use crate::settings::Basis;
use crate::tables::RankingRow;

/// The height of one model's row, and the fewest rows that a panel has space for.
const ROW_HEIGHT: f64 = 20.0;
const MIN_ROWS: usize = 3;
/// Half the thickness of a bar, in rows.
const BAR_HALF_THICKNESS: f64 = 0.35;
/// A bar is cut off at this multiple of the median error, so that one wild model does not make the
/// other bars too short to compare. Its true value is written beside it.
const MAX_BAR_OVER_MEDIAN: f64 = 7.0;
/// The axis leaves space for a bar of this many just-noticeable differences, however small the errors.
const MIN_BAR_SPACE_JND: f64 = 1.2;
/// The length of the axis over that of the longest bar, which leaves space for the bar's value.
const AXIS_OVER_LONGEST_BAR: f64 = 1.28;

/// A figure of panels side by side, which have a row for each model.
pub(super) fn figure_with_model_rows(
    title: String,
    subtitle: String,
    panels: Vec<Panel>,
    model_count: usize,
) -> Figure {
    Figure {
        title,
        subtitle,
        columns: panels.len().min(3),
        panels,
        panel_height: ROW_HEIGHT * model_count.max(MIN_ROWS) as f64,
        shared_y: true,
        ..Figure::default()
    }
}

/// Shades the errors that are too small to hear, behind `row_count` rows.
pub(super) fn within_jnd(parameter: Parameter, row_count: usize) -> Mark {
    let sides = [-parameter.jnd(), parameter.jnd()].map(|x| (x, -0.5, row_count as f64 - 0.5));
    Mark::shaded_area(sides.into(), GREY, 0.16).in_legend(3, "Within one JND")
}

fn bar(corners: [Point; 2], row: &RankingRow) -> Mark {
    let (colour, order, label) = if row.basis.is_fitted() {
        (LIGHT_GREY, 0, "Fitted, so not ranked")
    } else if or_nan(row.coverage) < 1.0 {
        (
            SKY,
            1,
            "Some values missing, each counted as the worst error of another model",
        )
    } else {
        (BLUE, 0, "Every value predicted")
    };
    Mark::rectangles(vec![corners], colour).in_legend(order, label)
}

fn panel(models: &[&str], rows: &[&RankingRow], basis: Basis, parameter: Parameter) -> Panel {
    let error = |row: &RankingRow| {
        or_nan(if basis.is_fitted() {
            row.mean_abs_error
        } else {
            row.score
        })
    };
    let mut errors: Vec<f64> = rows.iter().map(|row| error(row)).collect();
    errors.sort_by(f64::total_cmp);
    let largest = extent(errors.iter().copied()).map_or(0.0, |(_, high)| high);
    let longest_bar = largest
        .min(MAX_BAR_OVER_MEDIAN * errors[errors.len() / 2])
        .max(MIN_BAR_SPACE_JND * parameter.jnd());

    let mut marks = vec![within_jnd(parameter, models.len())];
    for (model, y) in models.iter().zip((0..).map(f64::from)) {
        let Some(row) = rows
            .iter()
            .find(|row| &*row.model == *model && error(row).is_finite())
        else {
            continue;
        };
        let end = error(row).min(longest_bar);
        marks.push(bar(
            [(0.0, y - BAR_HALF_THICKNESS), (end, y + BAR_HALF_THICKNESS)],
            row,
        ));
        let cut_off = if error(row) > longest_bar { "▸ " } else { "" };
        let decimals = if parameter.is_level() {
            2
        } else {
            usize::from(error(row) < 100.0)
        };
        let value = format!("{cut_off}{}", fixed(error(row), decimals));
        marks.push(Mark::text_beside((end, y), value, BLACK));
    }
    let label = format!("Mean absolute error ({})", error_unit(parameter));
    let x = Axis::between(label, 0.0, AXIS_OVER_LONGEST_BAR * longest_bar);
    Panel::new(parameter.symbol(), x, Axis::rows(models), marks)
}

/// A panel for each parameter. The models are in the order of their rank in the first.
pub(super) fn figure(group: &RoomGroup, basis: Basis) -> Option<Figure> {
    let rankings: Vec<(Parameter, Vec<&RankingRow>)> = group
        .parameters()
        .into_iter()
        .map(|parameter| (parameter, group.ranking_rows(basis, parameter)))
        .filter(|(_, rows)| !rows.is_empty())
        .collect();
    let (first_parameter, _) = *rankings.first()?;
    let models = group.models(basis, first_parameter);
    let (topic, remark) = if basis.is_fitted() {
        let remark = " Sabine's error in T is zero by construction.";
        ("how far the fitted models differ", remark.to_owned())
    } else {
        let symbol = first_parameter.symbol();
        let remark =
            format!(" In the order of their errors in {symbol}, over all rooms and bands.");
        ("ranking of the models", remark)
    };
    let panels = rankings
        .iter()
        .map(|(parameter, rows)| panel(&models, rows, basis, *parameter));
    Some(figure_with_model_rows(
        format!("{}: {topic}, {basis} basis", group.name),
        basis_sentence(basis) + &remark,
        panels.collect(),
        models.len(),
    ))
}
