//! The forecast at each pair of source and receiver, beside the measured value.

use super::room_context::RoomContext;
use super::values::{MIN_LEVEL_SPAN_DB, y_values};
use crate::acoustics::Parameter;
use crate::report::canvas::style::{BLACK, BLUE, Marker, Pen, SKY};
use crate::report::canvas::{Axis, Figure, GAP, Mark, Panel, Point, embeddable_name, extent};
use crate::report::seats::{PairRows, seat_parameters};
use crate::report::wording::with_unit;
use crate::tables::{Number, PositionForecastRow};

/// The most names that fit under a panel where there are three in a row, and where there are two.
/// More pairs than that are placed by their distance.
const MAX_NAMES_IN_THREE_COLUMNS: usize = 14;
const MAX_NAMES: usize = 24;
/// The shortest axis of a time, as a share of its highest value, and that of D50 or STI. Like
/// `MIN_LEVEL_SPAN_DB`, they are some six just-noticeable differences.
const MIN_TIME_SPAN_SHARE: f64 = 0.3;
const MIN_INDEX_SPAN: f64 = 0.2;

const FORECAST_PEN: Pen = Pen::markers(BLUE, Marker::Diamond, 3.9);
const MEASURED_PEN: Pen = Pen::markers(BLACK, Marker::Circle, 3.6);
const INTERVAL_PEN: Pen = Pen::line(SKY, 3.0);
const CROWDED_INTERVAL_WIDTH: f64 = 0.7;

/// `places` has each pair's place on the x axis. There is no panel without a forecast.
fn panel(parameter: Parameter, pairs: &[PairRows], places: &[f64], x: &Axis) -> Option<Panel> {
    let points = |column: fn(&PositionForecastRow) -> Number| -> Vec<Point> {
        let values = pairs
            .iter()
            .map(|pair| pair.mid(parameter, column).unwrap_or(f64::NAN));
        places.iter().copied().zip(values).collect()
    };
    let (forecast, measured) = (points(|row| row.value), points(|row| row.measured));
    let (_, highest) = extent(forecast.iter().map(|point| point.1))?;
    let ends = points(|row| row.low)
        .into_iter()
        .zip(points(|row| row.high));
    let intervals = ends.flat_map(|(low, high)| [low, high, GAP]);
    let fitted = |pen: Pen, points: &[Point]| {
        let count = points.iter().filter(|point| point.1.is_finite()).count();
        if count > MAX_NAMES {
            pen.with_small_marker()
        } else {
            pen
        }
    };
    let interval_pen = if pairs.len() > MAX_NAMES {
        INTERVAL_PEN.with_width(CROWDED_INTERVAL_WIDTH)
    } else {
        INTERVAL_PEN
    };
    let (forecast_pen, measured_pen) = (
        fitted(FORECAST_PEN, &forecast),
        fitted(MEASURED_PEN, &measured),
    );
    let marks = vec![
        Mark::series(intervals.collect(), interval_pen)
            .in_legend(2, "90 % interval of the forecast"),
        Mark::series(forecast, forecast_pen).in_legend(1, "Forecast"),
        Mark::series(measured, measured_pen).in_legend(0, "Measured"),
    ];
    let min_span = match parameter {
        Parameter::D50 | Parameter::Sti => MIN_INDEX_SPAN,
        _ if parameter.is_level() => MIN_LEVEL_SPAN_DB,
        _ => MIN_TIME_SPAN_SHARE * highest,
    };
    let y = Axis::around("", y_values(&marks), min_span);
    Some(Panel::new(with_unit(parameter), x.clone(), y, marks))
}

/// The x axis, and each pair's place on it.
fn pair_axis(pairs: &[PairRows]) -> (Axis, Vec<f64>) {
    if pairs.len() > MAX_NAMES {
        let distances_m: Vec<f64> = pairs
            .iter()
            .map(|pair| pair.distance_m.unwrap_or(f64::NAN))
            .collect();
        let axis = Axis::around(
            "Distance from the source (m)",
            distances_m.iter().copied(),
            0.0,
        );
        return (axis, distances_m);
    }
    let has_one_source = pairs.iter().all(|pair| pair.source == pairs[0].source);
    let name = |pair: &PairRows| {
        let [source, receiver] = [pair.source, pair.receiver].map(embeddable_name);
        if has_one_source {
            receiver
        } else {
            format!("{source} – {receiver}")
        }
    };
    let names: Vec<String> = pairs.iter().map(name).collect();
    let axis = Axis::columns(&names.iter().map(String::as_str).collect::<Vec<_>>());
    (axis, (0..pairs.len()).map(|place| place as f64).collect())
}

pub(super) fn figure(context: &RoomContext) -> Option<Figure> {
    let room = context.room;
    let pairs = PairRows::all(&room.position_forecast, &room.room_points);
    let (x, places) = pair_axis(&pairs);
    let parameters =
        seat_parameters().filter(|&parameter| context.options.has_parameter(parameter));
    let panels: Vec<Panel> = parameters
        .filter_map(|parameter| panel(parameter, &pairs, &places, &x))
        .collect();
    let is_measured = room
        .position_forecast
        .iter()
        .any(|row| row.measured.get().is_some());
    let (subject, remark) = if is_measured {
        (
            "forecast against measured",
            " A seat's own measurement had no part in its forecast.",
        )
    } else {
        ("forecast", "")
    };
    let needs_width = (MAX_NAMES_IN_THREE_COLUMNS + 1..=MAX_NAMES).contains(&pairs.len());
    (!panels.is_empty()).then(|| Figure {
        title: format!("{}: {subject} by seat", context.name),
        subtitle: format!(
            "Each pair of source and receiver, as means over the 500 and 1000 Hz octaves.{remark}"
        ),
        columns: panels.len().min(if needs_width { 2 } else { 3 }),
        panels,
        panel_height: 150.0,
        ..Figure::default()
    })
}
