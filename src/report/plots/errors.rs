//! Where the models' errors lie: their spread on held-out rooms, and a map by room and model.

use std::collections::HashMap;

use super::ranking::{ROW_HEIGHT, within_jnd};
use super::{Plot, Scope, Topic, slug};
use crate::acoustics::Parameter;
use crate::report::canvas::style::{BLUE, DIVERGING, GREY, INK, Marker, PAPER, Pen, SKY};
use crate::report::canvas::{Axis, Figure, Mark, Panel, fixed};
use crate::report::index::{RoomRows, mean};
use crate::report::wording::{basis_sentence, error_unit};
use crate::settings::Basis;

/// The rows of one heat map, which then fills a page of A4.
const ROWS_PER_MAP: usize = 40;
/// Where the heat map's colour deepens, in just-noticeable differences.
const STEPS_JND: [f64; 4] = [1.0, 2.0, 4.0, 8.0];
/// The widest that the axis of held-out errors gets on either side, in just-noticeable differences.
const WIDEST_JND: f64 = 12.0;

/// Each model's errors in these rooms, in the order of `models`.
fn errors<'a>(
    rooms: impl Iterator<Item = &'a RoomRows<'a>>,
    models: &[&str],
    basis: Basis,
    parameter: Parameter,
) -> Vec<Vec<f64>> {
    let places: HashMap<&str, usize> = models.iter().copied().zip(0..).collect();
    let mut errors = vec![Vec::new(); models.len()];
    let rows = rooms.flat_map(|room| &room.comparison);
    for row in rows.filter(|row| (row.basis, row.parameter) == (basis, parameter)) {
        if let Some(&place) = places.get(&*row.model) {
            errors[place].extend(row.error.get());
        }
    }
    errors
}

/// The value below which this share of the sorted values lies, by linear interpolation.
fn quantile(sorted: &[f64], share: f64) -> Option<f64> {
    let place = share * sorted.len().checked_sub(1)? as f64;
    let (below, above) = (
        sorted[place.floor() as usize],
        sorted[place.ceil() as usize],
    );
    Some(below + (above - below) * place.fract())
}

fn names(models: &[&str]) -> Vec<String> {
    models.iter().map(|&model| model.to_owned()).collect()
}

fn spread_panel(scope: &Scope, models: &[&str], parameter: Parameter) -> Panel {
    let (jnd, bottom) = (parameter.jnd(), models.len() as f64 - 0.5);
    let mut marks = vec![
        within_jnd(parameter, models.len()),
        Mark::series(vec![(0.0, -0.5), (0.0, bottom)], Pen::line(GREY, 0.8)),
    ];
    let mut ends = vec![-1.5 * jnd, 1.5 * jnd];
    for (mut errors, y) in errors(scope.rooms(), models, Basis::Survey, parameter)
        .into_iter()
        .zip((0..).map(f64::from))
    {
        errors.sort_by(f64::total_cmp);
        let [
            Some(low),
            Some(lower),
            Some(median),
            Some(upper),
            Some(high),
        ] = [0.05, 0.25, 0.5, 0.75, 0.95].map(|share| quantile(&errors, share))
        else {
            continue;
        };
        ends.extend([low, high].map(|end| end.clamp(-WIDEST_JND * jnd, WIDEST_JND * jnd)));
        ends.push(median.clamp(-4.0 * WIDEST_JND * jnd, 4.0 * WIDEST_JND * jnd));
        marks.push(
            Mark::series(vec![(low, y), (high, y)], Pen::line(BLUE, 1.4))
                .keyed(2, "5th to 95th percentile"),
        );
        marks.push(
            Mark::boxes(vec![[(lower, y - 0.3), (upper, y + 0.3)]], SKY).keyed(1, "Middle half"),
        );
        marks.push(
            Mark::series(
                vec![(median, y)],
                Pen::line(INK, 0.0).marked(Marker::Diamond, 3.0),
            )
            .keyed(0, "Median"),
        );
    }
    let x = Axis::around(format!("Error ({})", error_unit(parameter)), ends, 0.0);
    Panel::new(parameter.symbol(), x, Axis::rows(names(models)), marks)
}

fn held_out(scope: &Scope) -> Option<Figure> {
    let mut parameters = scope.parameters();
    parameters.retain(|&parameter| scope.bases(parameter).contains(&Basis::Survey));
    let rows = scope.standings(Basis::Survey, *parameters.first()?);
    let models: Vec<&str> = rows.iter().map(|row| &*row.model).collect();
    Some(Figure {
        title: format!("{}: held-out errors by model", scope.name),
        subtitle: "Predicted minus measured, over all rooms and bands. Each room is predicted from a fit that left it out (survey basis).".to_owned(),
        panels: parameters.iter().map(|&parameter| spread_panel(scope, &models, parameter)).collect(),
        columns: parameters.len().min(3),
        panel_height: ROW_HEIGHT * models.len().max(3) as f64,
        shared_y: true,
        ..Figure::default()
    })
}

/// The words for each colour of the heat map.
fn scale(parameter: Parameter) -> Vec<String> {
    let steps = STEPS_JND.map(|step| step * parameter.jnd());
    let edges: Vec<String> = steps
        .iter()
        .rev()
        .map(|step| format!("−{step}"))
        .chain(steps.iter().map(f64::to_string))
        .collect();
    let mut words = vec![format!("< {}", edges[0])];
    words.extend(
        edges
            .windows(2)
            .map(|pair| format!("{} to {}", pair[0], pair[1])),
    );
    words.push(format!(
        "> {} {}",
        edges[edges.len() - 1],
        error_unit(parameter)
    ));
    words
}

fn map_panel(rows: &[(&String, Vec<Option<f64>>)], models: &[&str], parameter: Parameter) -> Panel {
    let mut bins = vec![Vec::new(); DIVERGING.len()];
    let mut figures = Vec::new();
    for ((_, errors), y) in rows.iter().zip((0..).map(f64::from)) {
        for (error, x) in errors.iter().zip((0..).map(f64::from)) {
            let Some(error) = *error else {
                figures.push(Mark::words((x, y), "–", GREY));
                continue;
            };
            let depth = STEPS_JND
                .iter()
                .filter(|&step| error.abs() > step * parameter.jnd())
                .count();
            let bin = if error < 0.0 {
                STEPS_JND.len() - depth
            } else {
                STEPS_JND.len() + depth
            };
            bins[bin].push([(x - 0.48, y - 0.46), (x + 0.48, y + 0.46)]);
            let text = if error.abs() < 999.5 {
                fixed(
                    error,
                    usize::from(parameter.is_level() && error.abs() < 9.95),
                )
            } else {
                "≫".to_owned()
            };
            figures.push(Mark::words(
                (x, y),
                text,
                if depth == STEPS_JND.len() { PAPER } else { INK },
            ));
        }
    }
    let cells = bins.into_iter().zip(DIVERGING).zip(scale(parameter));
    let marks = cells
        .map(|((boxes, colour), words)| Mark::boxes(boxes, colour).keyed(0, words))
        .chain(figures);
    let y = Axis::rows(rows.iter().map(|(name, _)| (*name).clone()).collect());
    Panel::new("", Axis::columns(names(models)), y, marks.collect())
}

fn heat_maps(scope: &Scope, parameter: Parameter, basis: Basis) -> Vec<Figure> {
    let models: Vec<&str> = scope
        .standings(basis, parameter)
        .iter()
        .map(|row| &*row.model)
        .collect();
    let means = |rooms: &[&RoomRows]| {
        errors(rooms.iter().copied(), &models, basis, parameter)
            .into_iter()
            .map(mean)
            .collect()
    };
    let mut rows: Vec<(&String, Vec<Option<f64>>)> = scope
        .groups
        .iter()
        .map(|(name, rooms)| (name, means(rooms)))
        .collect();
    rows.retain(|(_, errors)| errors.iter().any(Option::is_some));
    let figure = |rows: &[(&String, Vec<Option<f64>>)]| Figure {
        title: format!(
            "{}: error in {} by {} and model",
            scope.name,
            parameter.symbol(),
            scope.group_noun
        ),
        subtitle: format!(
            "Mean of model minus measurement, in {}. {}",
            error_unit(parameter),
            basis_sentence(basis)
        ),
        panels: vec![map_panel(rows, &models, parameter)],
        columns: 1,
        panel_height: 24.0 * rows.len() as f64,
        ..Figure::default()
    };
    rows.chunks(ROWS_PER_MAP).map(figure).collect()
}

pub(super) fn plots(scope: &Scope) -> Vec<Plot> {
    let mut plots = Vec::from_iter(Plot::of("held-out", Topic::Models, held_out(scope)));
    for parameter in scope.parameters() {
        let maps = scope
            .bases(parameter)
            .first()
            .map(|&basis| heat_maps(scope, parameter, basis));
        plots.extend(Plot::pages(
            &format!("errors-{}", slug(parameter)),
            Topic::Models,
            maps.unwrap_or_default(),
        ));
    }
    plots
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate_between_values() {
        let values = [1.0, 2.0, 4.0, 8.0];
        assert_eq!(
            [0.0, 0.5, 0.75, 1.0].map(|share| quantile(&values, share)),
            [1.0, 3.0, 5.0, 8.0].map(Some)
        );
        assert_eq!(quantile(&[], 0.5), None);
    }
}
