//! Predicted against measured values, over all rooms.

use super::frequency::value_axis;
use super::room::featured;
use super::{Plot, Scope, Topic, or_gap, slug};
use crate::acoustics::Parameter;
use crate::report::canvas::style::{BLUE, GREEN, GREY, Marker, Pen, VERMILION};
use crate::report::canvas::{Axis, Figure, Mark, Panel, Point, fixed};
use crate::report::index::mean;
use crate::report::wording::{basis_sentence, error_unit, with_unit};
use crate::settings::Basis;

/// The upper edges of the 250 and the 1000 Hz octave, which part low, middle and high bands.
const RANGES: [(u32, &str, Pen); 3] = [
    (
        355,
        "Up to the 250 Hz octave",
        Pen::line(VERMILION, 0.0).marked(Marker::Down, 3.4),
    ),
    (
        1410,
        "500 and 1000 Hz octaves",
        Pen::line(BLUE, 0.0).marked(Marker::Circle, 3.4),
    ),
    (
        u32::MAX,
        "From the 2000 Hz octave",
        Pen::line(GREEN, 0.0).marked(Marker::Square, 3.6).hollow(),
    ),
];
/// With more points than this in a panel, markers shrink.
const CROWDED: usize = 300;

/// A band with its measured and its predicted value.
type Case = (u32, Point);

fn panel(name: &str, cases: &[Case], parameter: Parameter, (low, high): (f64, f64)) -> Panel {
    let jnd = |value: f64| {
        if parameter.is_level() {
            parameter.jnd()
        } else {
            value * parameter.jnd() / 100.0
        }
    };
    let band = [low, high].map(|value| (value, value - jnd(value), value + jnd(value)));
    let within = format!(
        "Within one JND (±\u{a0}{} {})",
        parameter.jnd(),
        error_unit(parameter)
    );
    let mut marks = vec![
        Mark::band(band.into(), GREY, 0.2).keyed(1, within),
        Mark::series(vec![(low, low), (high, high)], Pen::line(GREY, 0.8)),
    ];
    let mut from_hz = 0;
    for (to_hz, range, pen) in RANGES {
        let points = cases
            .iter()
            .filter(|(band_hz, _)| (from_hz..to_hz).contains(band_hz))
            .map(|case| case.1);
        let pen = if cases.len() > CROWDED {
            pen.small()
        } else {
            pen
        };
        marks.push(Mark::series(points.collect(), pen).keyed(0, range));
        from_hz = to_hz;
    }
    let error = mean(
        cases
            .iter()
            .map(|(_, (measured, predicted))| parameter.error(*predicted, *measured).abs()),
    );
    let off = cases
        .iter()
        .filter(|(_, point)| !(low..=high).contains(&point.1))
        .count();
    let off = if off > 0 {
        format!("; {off} off the scale")
    } else {
        String::new()
    };
    let error = error.map(|error| {
        format!(
            "Mean error {} {}{off}",
            fixed(error, 1 + usize::from(parameter.is_level())),
            error_unit(parameter)
        )
    });
    marks
        .extend(error.map(|text| Mark::words_after((low, high - 0.04 * (high - low)), text, GREY)));
    let axis =
        |origin: &str| Axis::between(format!("{origin} {}", with_unit(parameter)), low, high);
    Panel::new(name, axis("Measured"), axis("Predicted"), marks)
}

fn forecast_cases(scope: &Scope, parameter: Parameter) -> Vec<Case> {
    let cases = scope.rooms().flat_map(|room| {
        let rows = room
            .forecast
            .iter()
            .filter(move |row| row.parameter == parameter);
        rows.filter_map(move |row| {
            Some((
                row.band_hz,
                (
                    room.average(parameter, row.band_hz)?.mean.get()?,
                    row.value.get()?,
                ),
            ))
        })
    });
    cases.collect()
}

fn figure(scope: &Scope, parameter: Parameter, basis: Basis) -> Option<Figure> {
    let present: Vec<&str> = scope
        .standings(basis, parameter)
        .iter()
        .map(|row| &*row.model)
        .collect();
    let models = featured(
        &present,
        present.iter().copied().filter(|_| !basis.is_fitted()),
    );
    let fitted = if basis.is_fitted() { ", fitted" } else { "" };
    let mut sets: Vec<(String, Vec<Case>)> = models
        .iter()
        .map(|model| (format!("{model}{fitted}"), Vec::new()))
        .collect();
    let rows = scope.rooms().flat_map(|room| &room.comparison);
    for row in rows
        .filter(|row| (row.basis, row.parameter) == (basis, parameter) && row.error.get().is_some())
    {
        if let Some(place) = models.iter().position(|model| **model == *row.model) {
            sets[place]
                .1
                .push((row.band_hz, (or_gap(row.measured), or_gap(row.predicted))));
        }
    }
    if !basis.is_fitted() {
        sets.insert(0, ("Forecast".to_owned(), forecast_cases(scope, parameter)));
    }
    sets.retain(|(_, cases)| !cases.is_empty());

    let points = || sets.iter().flat_map(|(_, cases)| cases).map(|case| case.1);
    let (bottom, top) = value_axis(
        parameter,
        points().map(|point| point.0),
        points().map(|point| point.1),
    )
    .limits();
    let shown = points()
        .flat_map(|(measured, predicted)| [measured, predicted])
        .filter(|value| (bottom..=top).contains(value));
    let (low, high) = Axis::around(
        "",
        shown,
        if parameter.is_level() { 6.0 } else { 0.3 * top },
    )
    .limits();
    let range = (
        if parameter.is_level() {
            low
        } else {
            low.max(0.0)
        },
        high,
    );
    let panels: Vec<Panel> = sets
        .iter()
        .map(|(name, cases)| panel(name, cases, parameter, range))
        .collect();
    let kind = if basis.is_fitted() {
        "fitted"
    } else {
        "predicted"
    };
    (!panels.is_empty()).then(|| Figure {
        title: format!(
            "{}: {kind} against measured {}",
            scope.name,
            parameter.symbol()
        ),
        subtitle: basis_sentence(basis) + " A point is one band of one room.",
        columns: if panels.len() == 4 { 4 } else { 3 },
        panel_height: if panels.len() == 4 { 198.0 } else { 272.0 },
        panels,
        shared_y: true,
        ..Figure::default()
    })
}

pub(super) fn plots(scope: &Scope) -> Vec<Plot> {
    let plot = |(place, parameter): (usize, Parameter)| {
        let figure = figure(scope, parameter, *scope.bases(parameter).first()?);
        let topic = if place == 0 {
            Topic::Result
        } else {
            Topic::Models
        };
        Plot::of(
            format!("predicted-measured-{}", slug(parameter)),
            topic,
            figure,
        )
    };
    scope
        .parameters()
        .into_iter()
        .enumerate()
        .filter_map(plot)
        .collect()
}
