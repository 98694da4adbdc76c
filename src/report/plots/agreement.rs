//! Predicted against measured values, over all rooms.

use std::ops::Range;

use super::labels::fitted_suffix;
use super::room_context::models_to_highlight;
use super::room_group::{RoomGroup, comparisons_by_model};
use super::values::{MIN_LEVEL_SPAN_DB, or_nan, parameter_axis};
use crate::acoustics::Parameter;
use crate::report::canvas::style::{BLUE, GREEN, GREY, Marker, Pen, VERMILION};
use crate::report::canvas::{Axis, Figure, Mark, Panel, fixed};
use crate::report::index::mean;
use crate::report::wording::{basis_sentence, error_unit, with_unit};
use crate::settings::Basis;

/// The low, middle and high bands, with their labels and pens. 355 Hz and 1410 Hz are the upper
/// edges of the 250 Hz and the 1000 Hz octave.
const FREQUENCY_RANGES: [(Range<u32>, &str, Pen); 3] = [
    (
        0..355,
        "Up to the 250 Hz octave",
        Pen::markers(VERMILION, Marker::TriangleDown, 3.4),
    ),
    (
        355..1410,
        "500 and 1000 Hz octaves",
        Pen::markers(BLUE, Marker::Circle, 3.4),
    ),
    (
        1410..u32::MAX,
        "From the 2000 Hz octave",
        Pen::markers(GREEN, Marker::Square, 3.6).hollow(),
    ),
];
/// With more points than this in a panel, the markers shrink.
const MAX_FULL_SIZE_MARKERS: usize = 300;
/// An axis of times spans at least this fraction of its highest value.
const MIN_TIME_SPAN_FRACTION: f64 = 0.3;
/// How far below the top of a panel its mean error is written, as a fraction of the axis.
const CAPTION_INSET_FRACTION: f64 = 0.04;

/// A parameter's values in one band of one room.
struct ValuePair {
    band_hz: u32,
    measured: f64,
    predicted: f64,
}

fn panel(name: &str, pairs: &[ValuePair], parameter: Parameter, (low, high): (f64, f64)) -> Panel {
    let unit = error_unit(parameter);
    // The just-noticeable difference of a time is a percentage of it.
    let jnd = |value: f64| {
        if parameter.is_level() {
            parameter.jnd()
        } else {
            value * parameter.jnd() / 100.0
        }
    };
    let within_jnd = [low, high].map(|value| (value, value - jnd(value), value + jnd(value)));
    let jnd_label = format!("Within one JND (±\u{a0}{} {unit})", parameter.jnd());
    let mut marks = vec![
        Mark::shaded_area(within_jnd.into(), GREY, 0.2).in_legend(1, jnd_label),
        Mark::series(vec![(low, low), (high, high)], Pen::line(GREY, 0.8)),
    ];
    for (range_hz, label, pen) in FREQUENCY_RANGES {
        let in_range = pairs.iter().filter(|pair| range_hz.contains(&pair.band_hz));
        let points = in_range.map(|pair| (pair.measured, pair.predicted));
        let pen = if pairs.len() > MAX_FULL_SIZE_MARKERS {
            pen.with_small_marker()
        } else {
            pen
        };
        marks.push(Mark::series(points.collect(), pen).in_legend(0, label));
    }
    let errors = pairs
        .iter()
        .map(|pair| parameter.error(pair.predicted, pair.measured).abs());
    if let Some(mean_error) = mean(errors) {
        let decimals = if parameter.is_level() { 2 } else { 1 };
        let mut caption = format!("Mean |error| {} {unit}", fixed(mean_error, decimals));
        let off_scale = pairs
            .iter()
            .filter(|pair| !(low..=high).contains(&pair.predicted))
            .count();
        if off_scale > 0 {
            caption += &format!("; {off_scale} off scale");
        }
        let top_left = (low, high - CAPTION_INSET_FRACTION * (high - low));
        marks.push(Mark::text_beside(top_left, caption, GREY));
    }
    let axis =
        |origin: &str| Axis::between(format!("{origin} {}", with_unit(parameter)), low, high);
    Panel::new(name, axis("Measured"), axis("Predicted"), marks)
}

fn forecast_pairs(group: &RoomGroup, parameter: Parameter) -> Vec<ValuePair> {
    let pairs = group.rooms().flat_map(|room| {
        let rows = room
            .forecast
            .iter()
            .filter(move |row| row.parameter == parameter);
        rows.filter_map(move |row| {
            Some(ValuePair {
                band_hz: row.band_hz,
                measured: room.average(parameter, row.band_hz)?.mean.get()?,
                predicted: row.value.get()?,
            })
        })
    });
    pairs.collect()
}

/// The ends of both axes. They hold every measured value, and the predictions that are not far off.
fn axis_limits(pairs: &[&ValuePair], parameter: Parameter) -> (f64, f64) {
    let measured = pairs.iter().map(|pair| pair.measured);
    let predicted = pairs.iter().map(|pair| pair.predicted);
    let (bottom, top) = parameter_axis(parameter, measured.clone(), predicted.clone()).limits();
    let shown = measured
        .chain(predicted)
        .filter(|value| (bottom..=top).contains(value));
    if parameter.is_level() {
        Axis::around("", shown, MIN_LEVEL_SPAN_DB).limits()
    } else {
        let (low, high) = Axis::around("", shown, MIN_TIME_SPAN_FRACTION * top).limits();
        (low.max(0.0), high)
    }
}

/// A panel for the forecast, and one for each of the best models.
pub(super) fn figure(group: &RoomGroup, parameter: Parameter, basis: Basis) -> Option<Figure> {
    let present = group.models(basis, parameter);
    let by_rank = present.iter().copied().filter(|_| !basis.is_fitted());
    let models = models_to_highlight(&present, by_rank);
    let mut data_sets: Vec<(String, Vec<ValuePair>)> = Vec::new();
    if !basis.is_fitted() {
        data_sets.push(("Forecast".to_owned(), forecast_pairs(group, parameter)));
    }
    let comparisons = comparisons_by_model(group.rooms(), &models, basis, parameter);
    for (model, rows) in models.iter().zip(comparisons) {
        let pairs = rows.iter().map(|row| ValuePair {
            band_hz: row.band_hz,
            measured: or_nan(row.measured),
            predicted: or_nan(row.predicted),
        });
        data_sets.push((format!("{model}{}", fitted_suffix(basis)), pairs.collect()));
    }
    data_sets.retain(|(_, pairs)| !pairs.is_empty());

    let all_pairs: Vec<&ValuePair> = data_sets.iter().flat_map(|(_, pairs)| pairs).collect();
    let limits = axis_limits(&all_pairs, parameter);
    let panels: Vec<Panel> = data_sets
        .iter()
        .map(|(name, pairs)| panel(name, pairs, parameter, limits))
        .collect();
    let origin = if basis.is_fitted() {
        "fitted"
    } else {
        "predicted"
    };
    // These heights make the panels about square.
    let (columns, panel_height) = if panels.len() == 4 {
        (4, 198.0)
    } else {
        (3, 272.0)
    };
    (!panels.is_empty()).then(|| Figure {
        title: format!(
            "{}: {origin} against measured {}",
            group.name,
            parameter.symbol()
        ),
        subtitle: basis_sentence(basis) + " A point is one band of one room.",
        columns,
        panel_height,
        panels,
        shared_y: true,
        ..Figure::default()
    })
}
