//! Decay curves, measured and modelled.

use super::room_context::{ModelCurve, ModelMarks, RoomContext};
use super::values::{or_nan, sampled_curve};
use crate::acoustics::{Band, Bandwidth, Parameter};
use crate::report::canvas::style::{
    BLACK, BLUE, DASH_DOT, DASHED, DOTTED, GREY, Marker, ORANGE, Pen, SKY, VERMILION,
};
use crate::report::canvas::{Axis, Figure, Mark, Panel, Point, extent, fixed};
use crate::report::index::{RoomRows, grouped};
use crate::report::wording::basis_sentence;
use crate::tables::{DecayRow, ModelDecayRow};

/// More measured curves than this in a panel only hide each other.
const MAX_CURVES: usize = 12;
/// With more bands than this, only those at the centres of octaves are shown.
const MAX_BANDS: usize = 9;
/// The fall in level that defines the reverberation time.
const REVERBERATION_RANGE_DB: f64 = 60.0;
/// The ends of an axis of levels.
const TOP_DB: f64 = 2.0;
const BOTTOM_DB: f64 = -60.0;
/// For measured decays the axis goes on to this margin below the lowest noise floor, but no further
/// than this level.
const MARGIN_BELOW_NOISE_DB: f64 = 4.0;
const LOWEST_BOTTOM_DB: f64 = -90.0;
/// The length of the time axis over that of the longest measured decay.
const AXIS_OVER_LONGEST_DECAY: f64 = 1.05;
/// The same over the models' median decay. The longest would let one wild model squeeze the rest.
const AXIS_OVER_MEDIAN_MODEL: f64 = 1.15;

/// The time at which a curve first falls to a level, or at which it ends if it never does.
fn time_to_level_s(curve: &[Point], level_db: f64) -> f64 {
    let point = curve
        .iter()
        .find(|point| point.1 <= level_db)
        .or(curve.last());
    point.map_or(f64::NAN, |point| point.0)
}

/// A band's measured decays, or `MAX_CURVES` of them that are evenly spread through the table.
fn measured_rows<'a>(room: &RoomRows<'a>, band_hz: u32) -> Vec<&'a DecayRow> {
    let mut rows = room.decays.clone();
    rows.retain(|row| row.band_hz == band_hz && row.levels_db.values().len() > 1);
    let count = rows.len().min(MAX_CURVES);
    (0..count)
        .map(|index| rows[index * rows.len() / count])
        .collect()
}

fn measured_curves(rows: &[&DecayRow]) -> Vec<Vec<Point>> {
    rows.iter()
        .map(|row| sampled_curve(row.step_s, &row.levels_db))
        .collect()
}

fn decay_panel(title: String, end_s: f64, bottom_db: f64, marks: Vec<Mark>) -> Panel {
    let x = Axis::between("Time (s)", 0.0, end_s);
    let y = Axis::between("Level (dB)", bottom_db, TOP_DB);
    Panel::new(title, x, y, marks)
}

fn measured_panel(room: &RoomRows, band_hz: u32, bottom_db: f64) -> Option<Panel> {
    let rows = measured_rows(room, band_hz);
    let curves = measured_curves(&rows);
    let (_, longest_s) = extent(curves.iter().map(|curve| time_to_level_s(curve, bottom_db)))?;
    let end_s = AXIS_OVER_LONGEST_DECAY * longest_s;
    let mut marks = Vec::new();
    for row in &rows {
        let ends = [0.0, end_s].map(|time_s| (time_s, or_nan(row.noise_db)));
        let pen = Pen::line(GREY, 1.0).dashed(DOTTED);
        marks.push(Mark::series(ends.into(), pen).in_legend(2, "Noise floor"));
    }
    let pen = Pen::line(SKY, if rows.len() > 4 { 1.2 } else { 2.0 });
    for curve in curves {
        marks.push(Mark::series(curve, pen).in_legend(0, "Decay curve at one position"));
    }
    for row in &rows {
        let ends = [row.fit_start_s, row.fit_end_s].map(or_nan).map(|time_s| {
            let fall_db = REVERBERATION_RANGE_DB * time_s / or_nan(row.t20_s);
            (time_s, or_nan(row.fit_intercept_db) - fall_db)
        });
        let pen = Pen::line(VERMILION, 1.2).with_marker(Marker::Circle, 2.4);
        marks.push(
            Mark::series(ends.into(), pen).in_legend(1, "Line fitted for T20, over its range"),
        );
    }
    let mut title = format!("{band_hz} Hz");
    if let Some(t20_s) = room
        .average(Parameter::T20, band_hz)
        .and_then(|row| row.mean.get())
    {
        title += &format!(": T20 {} s", fixed(t20_s, 2));
    }
    Some(decay_panel(title, end_s, bottom_db, marks))
}

/// Schroeder's curves with their regression lines for T20 and their noise floors, in a panel for
/// each band.
pub(super) fn measured(context: &RoomContext) -> Option<Figure> {
    let room = context.room;
    let mut subtitle =
        "Schroeder's backward integral. The noise floor is that of the response, relative to its start.".to_owned();
    let mut bands = grouped(&room.decays, |row| row.band_hz);
    bands.sort_by_key(|(band_hz, _)| *band_hz);
    if bands.len() > MAX_BANDS {
        bands.retain(|(band_hz, _)| Band::new(*band_hz, Bandwidth::Octave).is_some());
        subtitle += " Only the third-octave band at the centre of each octave is shown.";
    }
    if bands.iter().any(|(_, rows)| rows.len() > MAX_CURVES) {
        subtitle += &format!(" Each panel shows {MAX_CURVES} of the curves.");
    }
    let noise_floors_db = room.decays.iter().map(|row| or_nan(row.noise_db));
    let lowest_noise_db = extent(noise_floors_db).map_or(0.0, |(low, _)| low);
    let bottom_db = (lowest_noise_db - MARGIN_BELOW_NOISE_DB).clamp(LOWEST_BOTTOM_DB, BOTTOM_DB);
    let panels = bands
        .iter()
        .filter_map(|(band_hz, _)| measured_panel(room, *band_hz, bottom_db));
    let panels: Vec<Panel> = panels.collect();
    (!panels.is_empty()).then(|| Figure {
        title: format!("{}: measured decays", context.name),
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

/// The chosen models' decays for which `is_wanted` holds, on the basis and in the band of the first.
fn modelled_rows<'a>(
    context: &RoomContext<'a>,
    is_wanted: impl Fn(&ModelDecayRow) -> bool,
) -> Vec<&'a ModelDecayRow> {
    let mut rows = context.room.model_decays.clone();
    rows.retain(|row| {
        context.options.has_model(&row.model) && row.levels_db.values().len() > 1 && is_wanted(row)
    });
    let first = rows.first().map(|row| (row.basis, row.band_hz));
    rows.retain(|row| Some((row.basis, row.band_hz)) == first);
    rows
}

fn single_panel_figure(title: String, subtitle: String, end_s: f64, marks: Vec<Mark>) -> Figure {
    Figure {
        title,
        subtitle,
        panels: vec![decay_panel(String::new(), end_s, BOTTOM_DB, marks)],
        columns: 1,
        panel_height: 300.0,
        ..Figure::default()
    }
}

/// The measured decays together with those of the models.
pub(super) fn against_models(context: &RoomContext) -> Option<Figure> {
    let rows = modelled_rows(context, |row| row.component.is_empty());
    let (basis, band_hz) = rows.first().map(|row| (row.basis, row.band_hz))?;
    let modelled: Vec<ModelCurve> = rows
        .iter()
        .map(|row| (&*row.model, sampled_curve(row.step_s, &row.levels_db)))
        .collect();
    let measured = measured_curves(&measured_rows(context.room, band_hz));

    let length_s = |curve: &Vec<Point>| time_to_level_s(curve, BOTTOM_DB);
    let mut modelled_lengths_s: Vec<f64> =
        modelled.iter().map(|(_, curve)| length_s(curve)).collect();
    modelled_lengths_s.sort_by(f64::total_cmp);
    let median_s = modelled_lengths_s[modelled_lengths_s.len() / 2];
    let (_, end_s) = extent(
        measured
            .iter()
            .map(length_s)
            .chain([AXIS_OVER_MEDIAN_MODEL * median_s]),
    )?;

    let model_pen = |index| Pen::nth(index).without_marker().with_width(2.2);
    let ModelMarks {
        highlighted,
        others,
    } = context.model_marks(basis, modelled, model_pen);
    let topic = if measured.is_empty() {
        "the models' decays"
    } else {
        "measured and modelled decay"
    };
    let pen = Pen::line(BLACK, if measured.len() > 3 { 0.8 } else { 1.6 });
    let measured = measured
        .into_iter()
        .map(|curve| Mark::series(curve, pen).in_legend(0, "Measured, at each position"));
    Some(single_panel_figure(
        format!("{}: {topic} at {band_hz} Hz", context.name),
        context.models_subtitle(basis),
        end_s,
        [others, measured.collect(), highlighted].concat(),
    ))
}

/// The curve of one of Sakuma's component fields, such as `axial-x`. Each kind of field has a
/// colour, and each direction a dash.
fn component_mark(component: &str, index: usize, curve: Vec<Point>) -> Mark {
    let (kind, direction) = component.split_once('-').unwrap_or((component, ""));
    let dash = match direction {
        "x" | "yz" => DASHED,
        "y" | "zx" => DASH_DOT,
        _ => DOTTED,
    };
    let (pen, order, label) = match kind {
        "" => (Pen::line(BLACK, 3.4), 0, "Whole decay"),
        "diffuse" => (Pen::line(SKY, 2.6), 1, "Diffuse part"),
        "specular" => (Pen::line(VERMILION, 2.0), 2, "Specular part, the sum of:"),
        "oblique" => (Pen::line(GREY, 1.0), 2, component),
        "tangential" => (Pen::line(BLUE, 2.0).dashed(dash), 2, component),
        "axial" => (Pen::line(ORANGE, 1.4).dashed(dash), 2, component),
        _ => (Pen::nth(index).without_marker(), 2, component),
    };
    Mark::series(curve, pen).in_legend(order, label)
}

/// Sakuma's decay, and the component fields that it is the sum of.
pub(super) fn components(context: &RoomContext) -> Option<Figure> {
    let model = &modelled_rows(context, |row| !row.component.is_empty())
        .first()?
        .model;
    let rows = modelled_rows(context, |row| row.model == *model);
    let (basis, band_hz) = rows.first().map(|row| (row.basis, row.band_hz))?;
    let (mut marks, mut lengths_s) = (Vec::new(), Vec::new());
    for (index, row) in rows.into_iter().enumerate() {
        let curve = sampled_curve(row.step_s, &row.levels_db);
        lengths_s.push(time_to_level_s(&curve, BOTTOM_DB));
        marks.push(component_mark(&row.component, index, curve));
    }
    let (_, end_s) = extent(lengths_s)?;
    let title = format!("{}: Sakuma's components at {band_hz} Hz", context.name);
    Some(single_panel_figure(
        title,
        basis_sentence(basis),
        end_s,
        marks,
    ))
}
