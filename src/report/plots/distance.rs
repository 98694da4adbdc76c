//! Clarity and strength against the distance from the source.

use super::room_context::RoomContext;
use super::values::{MIN_LEVEL_SPAN_DB, y_values};
use crate::acoustics::{Climate, Decay, Parameter};
use crate::models::barron_level_db;
use crate::report::canvas::style::{BLACK, BLUE, DASHED, Marker, Pen};
use crate::report::canvas::{Axis, Figure, Mark, Panel, Point, extent};
use crate::report::index::{RoomRows, grouped, mean};
use crate::report::wording::with_unit;
use crate::tables::MeasurementRow;
use crate::tables::is_mid_band_hz;

/// The straight pieces that make up the theoretical curve.
const CURVE_SEGMENTS: u32 = 40;
/// The curve runs from this multiple of the nearest position's distance to this multiple of the
/// farthest one's.
const CURVE_EXTENT: (f64, f64) = (0.8, 1.1);

/// Each recording's distance, and its mean over the mid-frequency bands. A recording with no value
/// in one of those bands is left out.
fn measured_points(room: &RoomRows, parameter: Parameter) -> Vec<Point> {
    let level_db = |row: &&MeasurementRow| {
        if parameter == Parameter::G {
            row.g_db.get()
        } else {
            row.c50_db.get()
        }
    };
    let rows = room
        .measurements
        .iter()
        .copied()
        .filter(|row| is_mid_band_hz(row.band_hz));
    let recordings = grouped(rows, |row| {
        let distance_bits = row.distance_m.get().map(f64::to_bits);
        (
            &row.file,
            row.channel,
            &row.source,
            &row.receiver,
            distance_bits,
        )
    });
    let point = |rows: &[&MeasurementRow]| {
        let levels_db: Option<Vec<f64>> = rows.iter().map(level_db).collect();
        Some((rows.first()?.distance_m.get()?, mean(levels_db?)?))
    };
    recordings
        .iter()
        .filter_map(|(_, rows)| point(rows))
        .collect()
}

/// Barron's revised theory for the room's measured reverberation times, between two distances.
fn theoretical_curve(
    room: &RoomRows,
    parameter: Parameter,
    from_m: f64,
    to_m: f64,
) -> Option<Vec<Point>> {
    let volume_m3 = room.summary?.volume_m3.get()?;
    let speed_m_s = Climate::default().speed_of_sound_m_s();
    let time = room.reverberation_parameter();
    let decays: Vec<Decay> = room
        .averages
        .iter()
        .filter(|row| row.parameter == time && is_mid_band_hz(row.band_hz))
        .filter_map(|row| row.mean.get())
        .map(|time_s| Decay::straight(time_s, volume_m3, speed_m_s))
        .collect();
    let point = |step: u32| {
        let distance_m = from_m + (to_m - from_m) * f64::from(step) / f64::from(CURVE_SEGMENTS);
        let levels_db = decays
            .iter()
            .filter_map(|decay| barron_level_db(decay, parameter, distance_m, speed_m_s));
        Some((distance_m, mean(levels_db)?))
    };
    (0..=CURVE_SEGMENTS).map(point).collect()
}

/// There is no panel unless the parameter was measured at two distances or more.
fn panel(room: &RoomRows, parameter: Parameter) -> Option<Panel> {
    let points = measured_points(room, parameter);
    let distances_m = points.iter().map(|point| point.0);
    let (nearest_m, farthest_m) = extent(distances_m).filter(|(low, high)| low < high)?;
    let (from_m, to_m) = (CURVE_EXTENT.0 * nearest_m, CURVE_EXTENT.1 * farthest_m);
    let curve = theoretical_curve(room, parameter, from_m, to_m).unwrap_or_default();
    let label = format!(
        "Barron's revised theory, for the measured {}",
        room.reverberation_parameter().symbol()
    );
    let marks = vec![
        Mark::series(curve, Pen::line(BLUE, 2.0).dashed(DASHED)).in_legend(1, label),
        Mark::series(points, Pen::markers(BLACK, Marker::Circle, 4.2))
            .in_legend(0, "Measured at one position"),
    ];
    let x = Axis::from_zero("Distance from the source (m)", [farthest_m]);
    let y = Axis::around(with_unit(parameter), y_values(&marks), MIN_LEVEL_SPAN_DB);
    Some(Panel::new("", x, y, marks))
}

pub(super) fn figure(context: &RoomContext) -> Option<Figure> {
    let (symbols, panels): (Vec<&str>, Vec<Panel>) = context
        .parameters()
        .into_iter()
        .filter(|parameter| matches!(parameter, Parameter::C50 | Parameter::G))
        .filter_map(|parameter| Some((parameter.symbol(), panel(context.room, parameter)?)))
        .unzip();
    (!panels.is_empty()).then(|| Figure {
        title: format!(
            "{}: {} against distance",
            context.name,
            symbols.join(" and ")
        ),
        subtitle: "Means over the 500 and 1000 Hz octaves.".to_owned(),
        columns: panels.len(),
        panels,
        panel_height: 250.0,
        ..Figure::default()
    })
}
