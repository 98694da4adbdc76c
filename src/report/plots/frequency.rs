//! A room's parameters against frequency.

use super::room::RoomPlots;
use super::{label, or_gap, shortened};
use crate::acoustics::Parameter;
use crate::acoustics::flags::AnalysisFlag;
use crate::models::{self, Family};
use crate::report::canvas::style::{BLUE, DASHED, GREY, INK, Marker, OLIVE, Pen, YELLOW};
use crate::report::canvas::{Axis, Figure, Mark, Panel, Point, Span, extent, octaves};
use crate::report::index::{RoomRows, grouped, predicted, sorted};
use crate::report::wording::{basis_sentence, in_words, with_unit};
use crate::settings::Basis;
use crate::tables::{ComplianceRow, Origin};

const MEASURED: Pen = Pen::line(INK, 2.4).marked(Marker::Circle, 4.2);
const FORECAST: Pen = Pen::line(BLUE, 2.4).marked(Marker::Diamond, 3.9);
const BEFORE: Pen = Pen::line(GREY, 2.0)
    .dashed(DASHED)
    .marked(Marker::Square, 4.2)
    .hollow();
/// How far beyond what matters a stray model may stretch an axis: a factor for times, and decibels.
const STRETCH: (f64, f64) = (1.6, 4.0);
/// How far a limit reaches past its first and last band, in octaves.
const LIMIT_REACH: f64 = 0.15;

/// A room's means with one standard deviation over its positions.
fn measured(room: &RoomRows, parameter: Parameter, bands_hz: &[u32], pen: Pen, name: &str) -> Mark {
    let values = bands_hz.iter().map(|&band_hz| {
        let row = room.average(parameter, band_hz);
        let (mean, sd) = row.map_or((f64::NAN, f64::NAN), |row| {
            (or_gap(row.mean), or_gap(row.sd))
        });
        (
            (octaves(band_hz), mean),
            (octaves(band_hz), mean - sd, mean + sd),
        )
    });
    let (points, bars): (Vec<Point>, Vec<Span>) = values.unzip();
    let spread = if bars.iter().any(|bar| bar.1.is_finite()) {
        ", mean\u{a0}±\u{a0}SD over positions"
    } else {
        ""
    };
    Mark::with_bars(points, bars, pen).keyed(0, format!("{name}{spread}"))
}

/// A room's forecast and its interval.
fn forecast(room: &RoomRows, parameter: Parameter, bands_hz: &[u32]) -> (Vec<Point>, Vec<Span>) {
    let values = bands_hz.iter().map(|&band_hz| {
        let row = room.forecast(parameter, band_hz);
        let [value, low, high] = row.map_or([f64::NAN; 3], |row| {
            [row.value, row.low, row.high].map(or_gap)
        });
        ((octaves(band_hz), value), (octaves(band_hz), low, high))
    });
    values.unzip()
}

fn interval(spans: Vec<Span>) -> Mark {
    Mark::band(spans, BLUE, 0.16).keyed(4, "90 % interval of the forecast")
}

/// What a requirement asks of one parameter.
struct Limits<'a> {
    /// One row for each band that has a limit, from low to high.
    bands: Vec<&'a ComplianceRow>,
    rows: Vec<&'a ComplianceRow>,
}

impl<'a> Limits<'a> {
    fn new(room: &RoomRows<'a>, parameter: Parameter) -> Self {
        let mut rows = room.compliance.clone();
        // A limit on a mean says nothing of any one band.
        rows.retain(|row| row.band_hz > 0 && row.limit_min.get().or(row.limit_max.get()).is_some());
        let own: Vec<u32> = rows
            .iter()
            .filter(|row| row.parameter == parameter)
            .map(|row| row.band_hz)
            .collect();
        // A rule on the reverberation time is judged in T20 or in T30, whichever a band has.
        let is_time = |parameter| matches!(parameter, Parameter::T20 | Parameter::T30);
        let fills_gap = |row: &ComplianceRow| {
            is_time(parameter)
                && is_time(row.parameter)
                && !own.is_empty()
                && !own.contains(&row.band_hz)
        };
        rows.retain(|row| row.parameter == parameter || fills_gap(row));
        rows.sort_by_key(|row| row.band_hz);
        let mut bands = rows.clone();
        bands.dedup_by_key(|row| row.band_hz);
        Self { bands, rows }
    }

    fn heights(&self) -> impl Iterator<Item = f64> {
        self.bands
            .iter()
            .flat_map(|row| [row.limit_min, row.limit_max])
            .map(or_gap)
    }

    /// The tolerance band, in one piece for each run of neighbouring bands.
    fn marks(&self) -> Vec<Mark> {
        let ends = |row: &ComplianceRow| {
            (
                row.limit_min.get().unwrap_or(f64::NEG_INFINITY),
                row.limit_max.get().unwrap_or(f64::INFINITY),
            )
        };
        let span = |row: &ComplianceRow, shift: f64| {
            (octaves(row.band_hz) + shift, ends(row).0, ends(row).1)
        };
        let open = |row: &ComplianceRow| (ends(row).0.is_infinite(), ends(row).1.is_infinite());
        let joined = |a: &&ComplianceRow, b: &&ComplianceRow| {
            octaves(b.band_hz) - octaves(a.band_hz) < 1.1 && open(a) == open(b)
        };
        let piece = |run: &[&ComplianceRow]| {
            let mut spans = vec![span(run[0], -LIMIT_REACH)];
            spans.extend(run.iter().map(|row| span(row, 0.0)));
            spans.push(span(run[run.len() - 1], LIMIT_REACH));
            let occupied = if run[0].flags.contains(AnalysisFlag::Occupied) {
                ", occupied"
            } else {
                ""
            };
            let name = format!("Requirement: {}{occupied}", shortened(&run[0].requirement));
            Mark::edged_band(spans, YELLOW, 0.28, Pen::line(OLIVE, 1.3)).keyed(6, name)
        };
        self.bands.chunk_by(joined).map(piece).collect()
    }

    /// The values that decide the verdict, where occupants make them differ from the empty room's.
    fn occupied(&self) -> Option<Mark> {
        let origins = [
            (Origin::Measured, MEASURED, "Measured"),
            (Origin::Forecast, FORECAST, "Forecast"),
        ];
        let marks = origins.map(|(origin, pen, name)| {
            let rows = self
                .rows
                .iter()
                .filter(|row| row.origin == origin && row.flags.contains(AnalysisFlag::Occupied));
            let points = rows
                .map(|row| (octaves(row.band_hz), or_gap(row.value)))
                .collect();
            Mark::series(points, pen.hollow().wide(0.9))
                .keyed(5, format!("{name}, with the occupants added"))
        });
        marks.into_iter().find(Mark::has_data)
    }
}

/// An axis that holds `essential`, and as much of `stray` as leaves that readable.
pub(super) fn value_axis(
    parameter: Parameter,
    essential: impl IntoIterator<Item = f64>,
    stray: impl IntoIterator<Item = f64>,
) -> Axis {
    let stray = extent(stray);
    let (low, high) = extent(essential).or(stray).unwrap_or_default();
    let (stray_low, stray_high) = stray.unwrap_or((low, high));
    if parameter.is_level() {
        let ends = [
            stray_low.max(low - STRETCH.1),
            low,
            high,
            stray_high.min(high + STRETCH.1),
        ];
        Axis::around(with_unit(parameter), ends, 6.0 * parameter.jnd())
    } else {
        Axis::from_zero(
            with_unit(parameter),
            [high, stray_high.min(high * STRETCH.0)],
        )
    }
}

fn heights(marks: &[Mark]) -> impl Iterator<Item = f64> {
    marks.iter().flat_map(Mark::heights)
}

/// Each chosen model's curve, where it has one.
fn curves<'a>(
    plots: &RoomPlots<'a>,
    basis: Basis,
    parameter: Parameter,
) -> Vec<(&'a str, Vec<Point>)> {
    let models = plots
        .room
        .models(basis)
        .into_iter()
        .filter(|(model, _)| plots.options.has_model(model));
    let curves = models.map(|(model, rows)| {
        let value = |band_hz| {
            rows.iter()
                .find(|row| row.band_hz == band_hz)
                .and_then(|row| predicted(row, parameter))
        };
        let points = plots
            .bands_hz
            .iter()
            .map(|&band_hz| (octaves(band_hz), value(band_hz).unwrap_or(f64::NAN)));
        (model, points.collect::<Vec<Point>>())
    });
    curves
        .filter(|(_, points)| points.iter().any(|point| point.1.is_finite()))
        .collect()
}

/// Measurement, forecast and requirement, with the leading models brought out.
pub(super) fn overview(plots: &RoomPlots, parameter: Parameter) -> Option<Figure> {
    let RoomPlots { room, bands_hz, .. } = plots;
    let basis = plots.basis();
    let models =
        basis.map(|basis| plots.model_marks(basis, curves(plots, basis, parameter), Pen::nth));
    let (pale, bright) = models.unwrap_or_default();
    let limits = Limits::new(room, parameter);
    let (points, spans) = forecast(room, parameter, bands_hz);
    let mut front = Vec::from_iter(limits.occupied());
    front.push(Mark::series(points, FORECAST).keyed(3, "Forecast"));
    front.push(measured(room, parameter, bands_hz, MEASURED, "Measured"));
    if !front.iter().chain(&bright).any(Mark::has_data) {
        return None;
    }
    let interval = interval(spans);
    let anchored = front.iter().any(Mark::has_data);
    let essential = heights(&front)
        .chain(limits.heights())
        .chain(interval.heights());
    let essential = essential.chain(heights(&bright).filter(|_| !anchored));
    let y = value_axis(parameter, essential, heights(&bright));

    let mut subtitle = basis
        .filter(|_| !bright.is_empty())
        .map(|basis| plots.models_sentence(basis))
        .unwrap_or_default();
    if heights(&pale)
        .chain(heights(&bright))
        .any(|value| y.excludes(value))
    {
        subtitle += " Some run off the scale.";
    }
    let marks = [limits.marks(), vec![interval], pale, bright, front].concat();
    Some(Figure {
        title: format!("{}: {}", plots.name, in_words(parameter)),
        subtitle,
        panels: vec![Panel::new("", Axis::frequency(bands_hz), y, marks)],
        columns: 1,
        panel_height: 280.0,
        ..Figure::default()
    })
}

fn family_title(family: Option<Family>) -> &'static str {
    match family {
        Some(Family::Diffuse) => "Diffuse field",
        Some(Family::Uneven) => "Uneven absorption",
        Some(Family::Grazing) => "Grazing field",
        Some(Family::Geometric) => "Geometric",
        None => "Other models",
    }
}

/// Every model by name, in a panel for each family.
pub(super) fn families(plots: &RoomPlots, parameter: Parameter, basis: Basis) -> Option<Figure> {
    let curves = curves(plots, basis, parameter);
    let measured = measured(plots.room, parameter, &plots.bands_hz, MEASURED, "Measured");
    // The scale holds the measurement and three quarters of the models in each band.
    let most = (0..plots.bands_hz.len()).filter_map(|band| {
        let mut values: Vec<f64> = curves
            .iter()
            .map(|(_, points)| points[band].1)
            .filter(|value| value.is_finite())
            .collect();
        values.sort_by(f64::total_cmp);
        values.get(values.len() * 3 / 4).copied()
    });
    let all = curves
        .iter()
        .flat_map(|(_, points)| points)
        .map(|point| point.1);
    let y = value_axis(parameter, measured.heights().chain(most), all);
    let off = |points: &[Point]| points.iter().any(|point| y.excludes(point.1));
    let strays = curves.iter().any(|(_, points)| off(points));

    let mut families = grouped(curves, |(model, _)| {
        models::find(model).map(|model| model.family)
    });
    families.sort_by_key(|(family, _)| (family.is_none(), *family));
    let panels: Vec<Panel> = families
        .into_iter()
        .map(|(family, curves)| {
            let mut marks = vec![measured.clone()];
            marks.extend(
                curves
                    .into_iter()
                    .enumerate()
                    .map(|(place, (model, points))| {
                        let off = off(&points);
                        Mark::series(points, Pen::nth(place))
                            .keyed_below(format!("{model}{}", if off { "*" } else { "" }))
                    }),
            );
            Panel::new(
                family_title(family),
                Axis::frequency(&plots.bands_hz),
                y.clone(),
                marks,
            )
        })
        .collect();
    let fitted = if basis.is_fitted() { ", fitted" } else { "" };
    (!panels.is_empty()).then(|| Figure {
        title: format!(
            "{}: {} by every model{fitted}",
            plots.name,
            parameter.symbol()
        ),
        subtitle: basis_sentence(basis) + if strays { " * Runs off the scale." } else { "" },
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

/// A variant or a treated room beside the room that it comes from.
pub(super) fn before_and_after(plots: &RoomPlots) -> Option<Figure> {
    let (after, details) = (plots.room, plots.room.details?);
    let before = [&details.variant_of, &details.reference_room]
        .into_iter()
        .find_map(|name| plots.survey.room(name))?;
    let bands_hz = sorted(plots.bands_hz.iter().copied().chain(before.bands_hz()));
    let panel = |parameter: Parameter| {
        let earlier = if before.measures(parameter) {
            measured(before, parameter, &bands_hz, BEFORE, "Before, measured")
        } else {
            let (points, bars) = forecast(before, parameter, &bands_hz);
            Mark::with_bars(points, bars, Pen::line(GREY, 1.4).marked(Marker::Up, 3.6))
                .keyed(0, "Before, forecast with its interval")
        };
        let limits = Limits::new(after, parameter);
        let (points, spans) = forecast(after, parameter, &bands_hz);
        let mut later = vec![
            interval(spans),
            Mark::series(points, FORECAST).keyed(3, "After, forecast"),
        ];
        later.push(measured(
            after,
            parameter,
            &bands_hz,
            MEASURED,
            "After, measured",
        ));
        if !earlier.has_data() || !later.iter().any(Mark::has_data) {
            return None;
        }
        let marks = [vec![earlier], later, Vec::from_iter(limits.occupied())].concat();
        let y = value_axis(parameter, heights(&marks).chain(limits.heights()), []);
        let marks = [limits.marks(), marks].concat();
        Some(Panel::new("", Axis::frequency(&bands_hz), y, marks))
    };
    let time = if after.measures(after.time()) {
        after.time()
    } else {
        before.time()
    };
    let panels: Vec<Panel> = plots
        .options
        .parameters_or(time)
        .into_iter()
        .filter_map(panel)
        .collect();
    (!panels.is_empty()).then(|| Figure {
        title: format!("{}: before and after", plots.name),
        subtitle: format!(
            "Before: {}. After: {}.",
            label(before.name, before.number),
            plots.name
        ),
        columns: panels.len().min(3),
        panels,
        panel_height: 270.0,
        ..Figure::default()
    })
}
