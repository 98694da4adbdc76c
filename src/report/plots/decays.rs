//! Decay curves, measured and modelled.

use super::or_gap;
use super::room::RoomPlots;
use crate::acoustics::{Band, Bandwidth, Parameter};
use crate::report::canvas::style::{
    BLUE, DASH_DOT, DASHED, DOTTED, GREY, INK, Marker, ORANGE, Pen, SKY, VERMILION,
};
use crate::report::canvas::{Axis, Figure, Mark, Panel, Point, extent, fixed};
use crate::report::index::{RoomRows, grouped};
use crate::report::wording::basis_sentence;
use crate::tables::{DecayRow, ModelDecayRow};
use crate::tables::{Number, Series};

/// More curves than this in a panel only hide each other.
const MOST_CURVES: usize = 12;
/// The lowest level of a model's decay that is shown.
const FLOOR_DB: f64 = -60.0;

fn curve(step: Number, levels: &Series) -> Vec<Point> {
    let times = (0..).map(|index| f64::from(index) * or_gap(step));
    times.zip(levels.values().iter().copied()).collect()
}

/// When a curve first reaches a level, or else ends.
fn time_to(points: &[Point], level_db: f64) -> f64 {
    let point = points
        .iter()
        .find(|point| point.1 <= level_db)
        .or(points.last());
    point.map_or(f64::NAN, |point| point.0)
}

/// A band's curves, thinned evenly to `MOST_CURVES`.
fn in_band<'a>(room: &RoomRows<'a>, band_hz: u32) -> Vec<&'a DecayRow> {
    let mut rows = room.decays.clone();
    rows.retain(|row| row.band_hz == band_hz && row.levels_db.values().len() > 1);
    let count = rows.len().min(MOST_CURVES);
    (0..count)
        .map(|index| rows[index * rows.len() / count])
        .collect()
}

fn axes(end_s: f64, floor_db: f64) -> (Axis, Axis) {
    (
        Axis::between("Time (s)", 0.0, end_s),
        Axis::between("Level (dB)", floor_db, 2.0),
    )
}

/// Schroeder's curves with the line of T20 and the noise floor, in a panel for each band.
pub(super) fn measured(plots: &RoomPlots) -> Option<Figure> {
    let room = plots.room;
    let mut bands = grouped(&room.decays, |row| row.band_hz);
    bands.sort_by_key(|(band_hz, _)| *band_hz);
    let thinned = bands.len() > 9;
    bands.retain(|(band_hz, _)| !thinned || Band::new(*band_hz, Bandwidth::Octave).is_some());
    let lowest_noise_db =
        extent(room.decays.iter().map(|row| or_gap(row.noise_db))).map_or(0.0, |(low, _)| low);
    let floor_db = (lowest_noise_db - 4.0).clamp(-90.0, FLOOR_DB);

    let panel = |band_hz: u32| {
        let rows = in_band(room, band_hz);
        let curves: Vec<Vec<Point>> = rows
            .iter()
            .map(|row| curve(row.step_s, &row.levels_db))
            .collect();
        let end_s = 1.05 * extent(curves.iter().map(|points| time_to(points, floor_db)))?.1;
        let mut marks = Vec::new();
        for row in &rows {
            let line = [0.0, end_s].map(|time_s| (time_s, or_gap(row.noise_db)));
            marks.push(
                Mark::series(line.into(), Pen::line(GREY, 1.0).dashed(DOTTED))
                    .keyed(2, "Noise floor"),
            );
        }
        let pen = Pen::line(SKY, if rows.len() > 4 { 1.2 } else { 2.0 });
        marks.extend(
            curves
                .into_iter()
                .map(|points| Mark::series(points, pen).keyed(0, "Decay curve at one position")),
        );
        for row in &rows {
            let level = |time_s: f64| {
                (
                    time_s,
                    or_gap(row.fit_intercept_db) - 60.0 * time_s / or_gap(row.t20_s),
                )
            };
            let line = [row.fit_start_s, row.fit_end_s].map(or_gap).map(level);
            let pen = Pen::line(VERMILION, 1.2).marked(Marker::Circle, 2.4);
            marks.push(
                Mark::series(line.into(), pen).keyed(1, "Line fitted for T20, over its range"),
            );
        }
        let mean = room
            .average(Parameter::T20, band_hz)
            .and_then(|row| row.mean.get());
        let mean = mean.map_or(String::new(), |time_s| {
            format!(": T20 {} s", fixed(time_s, 2))
        });
        let (x, y) = axes(end_s, floor_db);
        Some(Panel::new(format!("{band_hz} Hz{mean}"), x, y, marks))
    };
    let panels: Vec<Panel> = bands
        .iter()
        .filter_map(|(band_hz, _)| panel(*band_hz))
        .collect();
    let mut subtitle = "Schroeder's backward integral. The noise floor is that of the response, relative to its start.".to_owned();
    if thinned {
        subtitle += " Of each octave, the middle third is shown.";
    }
    if bands.iter().any(|(_, rows)| rows.len() > MOST_CURVES) {
        subtitle += &format!(" Each panel shows {MOST_CURVES} of the curves.");
    }
    (!panels.is_empty()).then(|| Figure {
        title: format!("{}: measured decays", plots.name),
        subtitle,
        columns: if matches!(panels.len(), 7 | 8) {
            4
        } else {
            panels.len().min(3)
        },
        panels,
        panel_height: 160.0,
        shared_y: true,
        ..Figure::default()
    })
}

/// The room's modelled decays that pass `wanted`, on the basis and in the band of the first.
fn modelled<'a>(
    plots: &RoomPlots<'a>,
    wanted: impl Fn(&ModelDecayRow) -> bool,
) -> Vec<&'a ModelDecayRow> {
    let mut rows = plots.room.model_decays.clone();
    rows.retain(|row| {
        plots.options.has_model(&row.model) && row.levels_db.values().len() > 1 && wanted(row)
    });
    let first = rows.first().map(|row| (row.basis, row.band_hz));
    rows.retain(|row| Some((row.basis, row.band_hz)) == first);
    rows
}

/// The measured decays over those of the models.
pub(super) fn against_models(plots: &RoomPlots) -> Option<Figure> {
    let rows = modelled(plots, |row| row.component.is_empty());
    let (basis, band_hz) = rows.first().map(|row| (row.basis, row.band_hz))?;
    let curves: Vec<(&str, Vec<Point>)> = rows
        .iter()
        .map(|row| (&*row.model, curve(row.step_s, &row.levels_db)))
        .collect();
    let measured: Vec<Vec<Point>> = in_band(plots.room, band_hz)
        .iter()
        .map(|row| curve(row.step_s, &row.levels_db))
        .collect();

    let mut ends_s: Vec<f64> = curves
        .iter()
        .map(|(_, points)| time_to(points, FLOOR_DB))
        .collect();
    ends_s.sort_by(f64::total_cmp);
    let measured_ends_s = measured.iter().map(|points| time_to(points, FLOOR_DB));
    let end_s = extent(measured_ends_s.chain([1.15 * ends_s[ends_s.len() / 2]]))?.1;

    let pen = |place| Pen::nth(place).unmarked().wide(2.2);
    let (pale, bright) = plots.model_marks(basis, curves, pen);
    let title = if measured.is_empty() {
        "the models' decays"
    } else {
        "measured and modelled decay"
    };
    let pen = Pen::line(INK, if measured.len() > 3 { 0.8 } else { 1.6 });
    let measured = measured
        .into_iter()
        .map(|points| Mark::series(points, pen).keyed(0, "Measured, at each position"));
    let (x, y) = axes(end_s, FLOOR_DB);
    Some(Figure {
        title: format!("{}: {title} at {band_hz} Hz", plots.name),
        subtitle: plots.models_sentence(basis),
        panels: vec![Panel::new(
            "",
            x,
            y,
            [pale, measured.collect(), bright].concat(),
        )],
        columns: 1,
        panel_height: 300.0,
        ..Figure::default()
    })
}

/// The pen and the legend's entry for one of Sakuma's fields: a colour for each kind of field, and
/// a dash for each direction.
fn component_pen(component: &str, place: usize) -> (Pen, &str) {
    let (kind, direction) = component.split_once('-').unwrap_or((component, ""));
    let dash = match direction {
        "x" | "yz" => DASHED,
        "y" | "zx" => DASH_DOT,
        _ => DOTTED,
    };
    match kind {
        "" => (Pen::line(INK, 3.4), "Whole decay"),
        "diffuse" => (Pen::line(SKY, 2.6), "Diffuse part"),
        "specular" => (Pen::line(VERMILION, 2.0), "Specular part, the sum of:"),
        "oblique" => (Pen::line(GREY, 1.0), component),
        "tangential" => (Pen::line(BLUE, 2.0).dashed(dash), component),
        "axial" => (Pen::line(ORANGE, 1.4).dashed(dash), component),
        _ => (Pen::nth(place).unmarked(), component),
    }
}

/// Sakuma's decay as the sum of its fields.
pub(super) fn components(plots: &RoomPlots) -> Option<Figure> {
    let model = &modelled(plots, |row| !row.component.is_empty())
        .first()?
        .model;
    let rows = modelled(plots, |row| row.model == *model);
    let (basis, band_hz) = rows.first().map(|row| (row.basis, row.band_hz))?;
    let (mut marks, mut ends_s) = (Vec::new(), Vec::new());
    for (place, row) in rows.into_iter().enumerate() {
        let (pen, name) = component_pen(&row.component, place);
        let points = curve(row.step_s, &row.levels_db);
        ends_s.push(time_to(&points, FLOOR_DB));
        let order = match &*row.component {
            "" => 0,
            "diffuse" => 1,
            _ => 2,
        };
        marks.push(Mark::series(points, pen).keyed(order, name));
    }
    let (x, y) = axes(extent(ends_s)?.1, FLOOR_DB);
    Some(Figure {
        title: format!("{}: Sakuma's components at {band_hz} Hz", plots.name),
        subtitle: basis_sentence(basis),
        panels: vec![Panel::new("", x, y, marks)],
        columns: 1,
        panel_height: 300.0,
        ..Figure::default()
    })
}
