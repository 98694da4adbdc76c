//! C50, G and STI over a room's listening plane, from its first source.
//!
//! The plane follows the floor, at the height that the room's receivers have above it. Where one
//! floor lies over another, as under a balcony, the lowest is mapped.

use glam::{DVec3, Vec3};

use super::pairs::SeatForecaster;
use crate::acoustics::flags::{Flags, ModelFlag};
use crate::acoustics::{Parameter, Polyhedron};
use crate::models::{Echogram, ReceiverSet, TracingEffort};
use crate::signal::{mean, median};
use crate::tables::{MapPointRow, Number};

/// The range of a listener's height above the floor, or above a sheet that stands for the seats.
/// Chosen by judgement, like the rest.
const EAR_HEIGHTS_M: (f64, f64) = (0.3, 1.8);
/// A space with less height than this, such as that under the seats, has no listeners.
const MIN_HEADROOM_M: f32 = 1.5;
/// A point this near to the source is left out, since its level would swamp the map's scale.
const MIN_SOURCE_DISTANCE_M: f64 = 0.5;
/// The grid has at most this many cells for each point that is wanted, however little of its
/// rectangle the floor fills.
const MAX_CELLS_PER_POINT: f64 = 8.0;
/// The search for a floor passes through at most this many faces.
const MAX_LAYERS: usize = 64;

/// The rows of `maps.csv`.
pub(super) fn rows(forecaster: &SeatForecaster) -> Vec<MapPointRow> {
    let (traced_room, calibration) = (forecaster.room, forecaster.full_calibration());
    let (survey, listed, polyhedron) = (
        traced_room.survey,
        traced_room.listed,
        &*traced_room.polyhedron,
    );
    let room = forecaster.calibrated_room(calibration);
    let (wanted, flags) = (
        f64::from(survey.settings.forecast.map_points),
        forecaster.room_flags(calibration.is_some()),
    );
    if wanted == 0.0 || flags.excludes() {
        return Vec::new();
    }
    let bounds = polyhedron.bounds();
    let rectangle_m2 = bounds.size_m().x * bounds.size_m().y;
    let mapped_m2 = room
        .enclosure
        .floor_area_m2()
        .clamp(rectangle_m2 / MAX_CELLS_PER_POINT, rectangle_m2);
    let cell_m = Number::from(
        (mapped_m2 / wanted)
            .sqrt()
            .min(bounds.size_m().truncate().min_element()),
    );
    let height_m = ear_height_m(
        polyhedron,
        listed.receivers.iter().map(|receiver| receiver.point_m),
    );
    let (mut cells, mut points_m) = (Vec::new(), Vec::new());
    let side_m = cell_m.get().unwrap_or(f64::INFINITY);
    let counts = (bounds.size_m() / side_m).ceil();
    let all_cells =
        (0..counts.y as u32).flat_map(|row| (0..counts.x as u32).map(move |column| (column, row)));
    for (column, row) in all_cells.take((2.0 * MAX_CELLS_PER_POINT * wanted) as usize) {
        let below_m = bounds.min_m
            + DVec3::new(
                (f64::from(column) + 0.5) * side_m,
                (f64::from(row) + 0.5) * side_m,
                -1.0,
            );
        if let Some(point_m) = listening_point_m(polyhedron, below_m, height_m)
            && point_m.distance(listed.sources[0].point_m) >= MIN_SOURCE_DISTANCE_M
        {
            cells.push((column, row));
            points_m.push(point_m);
        }
    }
    points_m.truncate(u16::MAX.into());
    if points_m.is_empty() {
        return Vec::new();
    }
    let receivers = ReceiverSet::for_map(&room.enclosure, polyhedron, &points_m);
    let traced = traced_room.trace(&room, 0, &receivers, TracingEffort::Map);
    let mid_value = |echograms: &[Echogram], parameter: Parameter| {
        let in_band = |band: usize| {
            let fitted = calibration.and_then(|found| found.offsets[band]);
            let offset_db = fitted.map_or(0.0, |offsets| {
                offsets[parameter].offset_jnd * parameter.jnd()
            });
            Some(echograms[band].energy_parameter(parameter)? + offset_db)
        };
        let values_db: Option<Vec<f64>> = (0..room.bands.len())
            .filter(|&band| room.bands[band].is_mid())
            .map(in_band)
            .collect();
        Number::from(values_db.and_then(mean))
    };
    let to_row =
        |(point, ((column, row), echograms)): (usize, ((u32, u32), Vec<Echogram>))| MapPointRow {
            survey: survey.name.clone(),
            room: listed.name.clone(),
            source: listed.sources[0].name.clone(),
            column,
            row,
            cell_m,
            c50_db: mid_value(&echograms, Parameter::C50),
            g_db: mid_value(&echograms, Parameter::G),
            sti: traced_room
                .sti(&echograms, traced.travel_s(&room, point))
                .into(),
            flags: flags | Flags::when(!traced.has_direct_sound(point), ModelFlag::NoDirectSound),
        };
    cells
        .into_iter()
        .zip(traced.echograms(&room))
        .enumerate()
        .map(to_row)
        .collect()
}

/// The median height of the receivers above what lies under them.
fn ear_height_m(polyhedron: &Polyhedron, receivers_m: impl Iterator<Item = DVec3>) -> f64 {
    let caster = polyhedron.ray_caster();
    let heights_m = receivers_m.filter_map(|point_m| {
        let hit = caster.first_hit(caster.to_local_m(point_m), Vec3::NEG_Z, f32::INFINITY)?;
        Some(f64::from(hit.distance_m))
    });
    median(heights_m)
        .unwrap_or(EAR_HEIGHTS_M.1)
        .clamp(EAR_HEIGHTS_M.0, EAR_HEIGHTS_M.1)
}

/// The point at `height_m` over the lowest floor with headroom that lies above `below_m`.
fn listening_point_m(polyhedron: &Polyhedron, below_m: DVec3, height_m: f64) -> Option<DVec3> {
    /// The ray goes on from this far beyond each face that it passes.
    const STEP_M: f32 = 0.002;

    let caster = polyhedron.ray_caster();
    let mut origin_m = caster.to_local_m(below_m);
    let mut is_on_floor = false;
    for _ in 0..MAX_LAYERS {
        let hit = caster.first_hit(origin_m, Vec3::Z, f32::INFINITY)?;
        let point_m = caster.to_model_m(origin_m) + height_m * DVec3::Z;
        if is_on_floor
            && hit.distance_m >= MIN_HEADROOM_M.max(height_m as f32)
            && polyhedron.contains(point_m)
        {
            return Some(point_m);
        }
        is_on_floor = polyhedron.side(hit.triangle, 1 - hit.side).is_some();
        origin_m.z += hit.distance_m + STEP_M;
    }
    None
}
