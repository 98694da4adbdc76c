//! Clarity and strength against the distance from the source.

use super::room::RoomPlots;
use crate::acoustics::{Climate, Decay, Parameter};
use crate::models::level_db;
use crate::report::canvas::style::{BLUE, DASHED, INK, Marker, Pen};
use crate::report::canvas::{Axis, Figure, Mark, Panel, Point, extent};
use crate::report::index::{RoomRows, grouped, mean};
use crate::report::wording::{is_mid, with_unit};
use crate::tables::MeasurementRow;

/// Points along the curve of the theory.
const CURVE_POINTS: u32 = 40;

/// Each recording's mid-band value at its distance. One that lacks a mid band is left out.
fn positions(room: &RoomRows, parameter: Parameter) -> Vec<Point> {
    let level = |row: &&MeasurementRow| {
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
        .filter(|row| is_mid(row.band_hz));
    let distance = |row: &MeasurementRow| row.distance_m.get().map(f64::to_bits);
    let recordings = grouped(rows, |row| {
        (
            &row.file,
            row.channel,
            &row.source,
            &row.receiver,
            distance(row),
        )
    });
    let point = |rows: &[&MeasurementRow]| {
        let levels: Option<Vec<f64>> = rows.iter().map(level).collect();
        Some((rows.first()?.distance_m.get()?, mean(levels?)?))
    };
    recordings
        .iter()
        .filter_map(|(_, rows)| point(rows))
        .collect()
}

/// Barron's revised theory for the room's measured times, from `near_m` to `far_m`.
fn theory(room: &RoomRows, parameter: Parameter, near_m: f64, far_m: f64) -> Option<Vec<Point>> {
    let volume_m3 = room.summary?.volume_m3.get()?;
    let speed_m_s = Climate::default().speed_of_sound_m_s();
    let time = room.time();
    let times_s = room
        .averages
        .iter()
        .filter(|row| row.parameter == time && is_mid(row.band_hz));
    let decays: Vec<Decay> = times_s
        .filter_map(|row| row.mean.get())
        .map(|time_s| Decay::straight(time_s, volume_m3, speed_m_s))
        .collect();
    let point = |step: u32| {
        let distance_m = near_m + (far_m - near_m) * f64::from(step) / f64::from(CURVE_POINTS);
        let levels = decays
            .iter()
            .filter_map(|decay| level_db(decay, parameter, distance_m, speed_m_s));
        Some((distance_m, mean(levels)?))
    };
    (0..=CURVE_POINTS).map(point).collect()
}

pub(super) fn figure(plots: &RoomPlots) -> Option<Figure> {
    let room = plots.room;
    let panel = |parameter: Parameter| {
        let points = positions(room, parameter);
        let (near_m, far_m) =
            extent(points.iter().map(|point| point.0)).filter(|(near, far)| near < far)?;
        let curve = theory(room, parameter, 0.8 * near_m, 1.1 * far_m).unwrap_or_default();
        let name = format!(
            "Barron's revised theory, for the measured {}",
            room.time().symbol()
        );
        let marks = vec![
            Mark::series(curve, Pen::line(BLUE, 2.0).dashed(DASHED)).keyed(1, name),
            Mark::series(points, Pen::line(INK, 0.0).marked(Marker::Circle, 4.2))
                .keyed(0, "Measured at one position"),
        ];
        let y = Axis::around(
            with_unit(parameter),
            marks.iter().flat_map(Mark::heights),
            6.0,
        );
        Some(Panel::new(
            "",
            Axis::from_zero("Distance from the source (m)", [far_m]),
            y,
            marks,
        ))
    };
    let levels = plots
        .parameters()
        .into_iter()
        .filter(|parameter| matches!(parameter, Parameter::C50 | Parameter::G));
    let (names, panels): (Vec<&str>, Vec<Panel>) = levels
        .filter_map(|parameter| Some((parameter.symbol(), panel(parameter)?)))
        .unzip();
    (!panels.is_empty()).then(|| Figure {
        title: format!("{}: {} against distance", plots.name, names.join(" and ")),
        subtitle: "Means over the 500 and 1000 Hz octaves.".to_owned(),
        columns: panels.len(),
        panels,
        panel_height: 250.0,
        ..Figure::default()
    })
}
