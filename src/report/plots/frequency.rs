//! A room's parameters against frequency.

use super::labels::{display_name, fitted_suffix};
use super::requirement::BandLimits;
use super::room_context::{ModelCurve, ModelMarks, RoomContext};
use super::values::{or_nan, parameter_axis, y_values};
use crate::acoustics::Parameter;
use crate::models::{self, Family};
use crate::report::canvas::style::{BLACK, BLUE, DASHED, GREY, Marker, Pen};
use crate::report::canvas::{Axis, Figure, Interval, Mark, Panel, Point, octaves_from_1_khz};
use crate::report::index::{RoomRows, grouped, sorted};
use crate::report::wording::{basis_sentence, in_words};
use crate::settings::Basis;
use crate::tables::Origin;

const MEASURED_PEN: Pen = Pen::line(BLACK, 2.4).with_marker(Marker::Circle, 4.2);
const FORECAST_PEN: Pen = Pen::line(BLUE, 2.4).with_marker(Marker::Diamond, 3.9);
const MEASURED_BEFORE_PEN: Pen = Pen::line(GREY, 2.0)
    .dashed(DASHED)
    .with_marker(Marker::Square, 4.2)
    .hollow();
const FORECAST_BEFORE_PEN: Pen = Pen::line(GREY, 1.4).with_marker(Marker::TriangleUp, 3.6);

/// A room's measured means, with error bars of one standard deviation over its positions.
fn measured_mark(
    room: &RoomRows,
    parameter: Parameter,
    bands_hz: &[u32],
    pen: Pen,
    label: &str,
) -> Mark {
    let values = bands_hz.iter().map(|&band_hz| {
        let row = room.average(parameter, band_hz);
        let [mean, sd] = row.map_or([f64::NAN; 2], |row| [row.mean, row.sd].map(or_nan));
        let x = octaves_from_1_khz(band_hz);
        ((x, mean), (x, mean - sd, mean + sd))
    });
    let (points, error_bars): (Vec<Point>, Vec<Interval>) = values.unzip();
    let mut label = label.to_owned();
    if error_bars.iter().any(|(_, low, _)| low.is_finite()) {
        label += ", mean\u{a0}±\u{a0}SD over positions";
    }
    Mark::with_error_bars(points, error_bars, pen).in_legend(0, label)
}

/// A room's forecast and its intervals.
fn forecast(
    room: &RoomRows,
    parameter: Parameter,
    bands_hz: &[u32],
) -> (Vec<Point>, Vec<Interval>) {
    let values = bands_hz.iter().map(|&band_hz| {
        let row = room.forecast(parameter, band_hz);
        let [value, low, high] = row.map_or([f64::NAN; 3], |row| {
            [row.value, row.low, row.high].map(or_nan)
        });
        let x = octaves_from_1_khz(band_hz);
        ((x, value), (x, low, high))
    });
    values.unzip()
}

fn forecast_interval_mark(intervals: Vec<Interval>) -> Mark {
    Mark::shaded_area(intervals, BLUE, 0.16).in_legend(4, "90 % interval of the forecast")
}

/// The values that decide the verdict where the requirement is on the occupied room: the measured
/// ones if there are any, or else the forecast.
fn occupied_mark(limits: &BandLimits) -> Option<Mark> {
    let origins = [
        (Origin::Measured, MEASURED_PEN, "Measured"),
        (Origin::Forecast, FORECAST_PEN, "Forecast"),
    ];
    let marks = origins.map(|(origin, pen, label)| {
        Mark::series(limits.occupied_values(origin), pen.hollow().with_width(0.9))
            .in_legend(5, format!("{label}, with the occupants added"))
    });
    marks.into_iter().find(Mark::has_data)
}

/// The curve of each chosen model that has a value in some band.
fn model_curves<'a>(
    context: &RoomContext<'a>,
    basis: Basis,
    parameter: Parameter,
) -> Vec<ModelCurve<'a>> {
    let mut curves = Vec::new();
    for (model, rows) in context.room.models(basis) {
        let point = |&band_hz: &u32| {
            let row = rows.iter().find(|row| row.band_hz == band_hz);
            let value = row.and_then(|row| row.value(parameter).get());
            (octaves_from_1_khz(band_hz), value.unwrap_or(f64::NAN))
        };
        let points: Vec<Point> = context.bands_hz.iter().map(point).collect();
        if context.options.has_model(model) && points.iter().any(|point| point.1.is_finite()) {
            curves.push((model, points));
        }
    }
    curves
}

/// The measurement, the forecast and the requirement, with the best models highlighted.
pub(super) fn overview(context: &RoomContext, parameter: Parameter) -> Option<Figure> {
    let RoomContext { room, bands_hz, .. } = context;
    let basis = context.basis();
    let models = basis
        .map(|basis| context.model_marks(basis, model_curves(context, basis, parameter), Pen::nth));
    let ModelMarks {
        highlighted,
        others,
    } = models.unwrap_or_default();
    let limits = BandLimits::new(room, parameter);
    let (points, intervals) = forecast(room, parameter, bands_hz);
    let interval = forecast_interval_mark(intervals);
    let mut results = Vec::from_iter(occupied_mark(&limits));
    results.push(Mark::series(points, FORECAST_PEN).in_legend(3, "Forecast"));
    results.push(measured_mark(
        room,
        parameter,
        bands_hz,
        MEASURED_PEN,
        "Measured",
    ));
    let has_results = results.iter().any(Mark::has_data);
    if !has_results && !highlighted.iter().any(Mark::has_data) {
        return None;
    }

    // The models set the scale only where there is neither a measurement nor a forecast.
    let essential = y_values(&results)
        .chain(limits.y_values())
        .chain(interval.y_values())
        .chain(y_values(&highlighted).filter(|_| !has_results));
    let y = parameter_axis(parameter, essential, y_values(&highlighted));
    let mut subtitle = match basis {
        Some(basis) if !highlighted.is_empty() => context.models_subtitle(basis),
        _ => String::new(),
    };
    if y_values(&others)
        .chain(y_values(&highlighted))
        .any(|value| y.excludes(value))
    {
        subtitle += " Some models run off the scale.";
    }
    let marks = [limits.marks(), vec![interval], others, highlighted, results].concat();
    Some(Figure {
        title: format!("{}: {}", context.name, in_words(parameter)),
        subtitle,
        panels: vec![Panel::new("", Axis::frequency(bands_hz), y, marks)],
        columns: 1,
        panel_height: 280.0,
        ..Figure::default()
    })
}

/// A model has no family if it is in a report from a later version of the program.
fn family_title(family: Option<Family>) -> &'static str {
    match family {
        Some(Family::Diffuse) => "Diffuse field",
        Some(Family::Uneven) => "Uneven absorption",
        Some(Family::Grazing) => "Grazing field",
        Some(Family::Geometric) => "Geometric",
        None => "Other models",
    }
}

/// The upper quartile of the models' values in one band.
fn upper_quartile(curves: &[ModelCurve], band_index: usize) -> Option<f64> {
    let values = curves.iter().map(|(_, points)| points[band_index].1);
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() * 3 / 4).copied()
}

/// Every model by name, in a panel for each family.
pub(super) fn by_family(
    context: &RoomContext,
    parameter: Parameter,
    basis: Basis,
) -> Option<Figure> {
    let RoomContext { room, bands_hz, .. } = context;
    let curves = model_curves(context, basis, parameter);
    let measured = measured_mark(room, parameter, bands_hz, MEASURED_PEN, "Measured");
    let quartiles = (0..bands_hz.len()).filter_map(|index| upper_quartile(&curves, index));
    let all_values = curves
        .iter()
        .flat_map(|(_, points)| points)
        .map(|point| point.1);
    let y = parameter_axis(parameter, measured.y_values().chain(quartiles), all_values);
    let runs_off_scale = |points: &[Point]| points.iter().any(|point| y.excludes(point.1));
    let mut subtitle = basis_sentence(basis);
    if curves.iter().any(|(_, points)| runs_off_scale(points)) {
        subtitle += " * Runs off the scale.";
    }

    let mut families = grouped(curves, |(model, _)| {
        models::find(model).map(|model| model.family)
    });
    families.sort_by_key(|(family, _)| (family.is_none(), *family));
    let mut panels = Vec::new();
    for (family, curves) in families {
        let mut marks = vec![measured.clone()];
        for (index, (model, points)) in curves.into_iter().enumerate() {
            let label = format!("{model}{}", if runs_off_scale(&points) { "*" } else { "" });
            marks.push(Mark::series(points, Pen::nth(index)).in_panel_legend(label));
        }
        let x = Axis::frequency(bands_hz);
        panels.push(Panel::new(family_title(family), x, y.clone(), marks));
    }
    let (symbol, fitted) = (parameter.symbol(), fitted_suffix(basis));
    (!panels.is_empty()).then(|| Figure {
        title: format!("{}: {symbol} by every model{fitted}", context.name),
        subtitle,
        columns: if panels.len() > 4 {
            3
        } else {
            panels.len().max(2)
        },
        panels,
        panel_height: 250.0,
        shared_y: true,
        ..Figure::default()
    })
}

fn before_and_after_panel(
    before: &RoomRows,
    after: &RoomRows,
    parameter: Parameter,
    bands_hz: &[u32],
) -> Option<Panel> {
    let before_mark = if before.has_measured(parameter) {
        measured_mark(
            before,
            parameter,
            bands_hz,
            MEASURED_BEFORE_PEN,
            "Before, measured",
        )
    } else {
        let (points, intervals) = forecast(before, parameter, bands_hz);
        Mark::with_error_bars(points, intervals, FORECAST_BEFORE_PEN)
            .in_legend(0, "Before, forecast with its interval")
    };
    let (points, intervals) = forecast(after, parameter, bands_hz);
    let after_marks = vec![
        forecast_interval_mark(intervals),
        Mark::series(points, FORECAST_PEN).in_legend(3, "After, forecast"),
        measured_mark(after, parameter, bands_hz, MEASURED_PEN, "After, measured"),
    ];
    if !before_mark.has_data() || !after_marks.iter().any(Mark::has_data) {
        return None;
    }
    let limits = BandLimits::new(after, parameter);
    let marks = [
        vec![before_mark],
        after_marks,
        Vec::from_iter(occupied_mark(&limits)),
    ]
    .concat();
    let y = parameter_axis(parameter, y_values(&marks).chain(limits.y_values()), []);
    let marks = [limits.marks(), marks].concat();
    Some(Panel::new("", Axis::frequency(bands_hz), y, marks))
}

/// A variant or a treated room beside the room that it comes from.
pub(super) fn before_and_after(context: &RoomContext) -> Option<Figure> {
    let (after, details) = (context.room, context.room.details?);
    let before = [&details.variant_of, &details.reference_room]
        .into_iter()
        .find_map(|name| context.survey.room(name))?;
    let bands_hz = sorted(context.bands_hz.iter().copied().chain(before.bands_hz()));
    let time = if after.has_measured(after.reverberation_parameter()) {
        after.reverberation_parameter()
    } else {
        before.reverberation_parameter()
    };
    let parameters = context.options.parameters_or(time).into_iter();
    let panel = |parameter| before_and_after_panel(before, after, parameter, &bands_hz);
    let panels: Vec<Panel> = parameters.filter_map(panel).collect();
    let before_name = display_name(before.name, before.number);
    (!panels.is_empty()).then(|| Figure {
        title: format!("{}: before and after", context.name),
        subtitle: format!("Before: {before_name}. After: {}.", context.name),
        columns: panels.len().min(3),
        panels,
        panel_height: 270.0,
        ..Figure::default()
    })
}
