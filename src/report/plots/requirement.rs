//! A requirement's limits, as they are drawn behind a room's values.

use super::values::or_nan;
use crate::acoustics::Parameter;
use crate::acoustics::flags::AnalysisFlag;
use crate::report::canvas::style::{OLIVE, Pen, YELLOW};
use crate::report::canvas::{Mark, Point, embeddable_name, octaves_from_1_khz};
use crate::report::index::RoomRows;
use crate::tables::{ComplianceRow, Origin};

/// How far the shading reaches past the first and the last band that have a limit.
const OVERHANG_OCTAVES: f64 = 0.15;
/// Bands that are further apart than this have a band with no limit between them.
const MAX_NEIGHBOUR_DISTANCE_OCTAVES: f64 = 1.1;

/// The limits that a room's requirement sets on one parameter, band by band.
pub(super) struct BandLimits<'a> {
    /// From low bands to high. A band may have a row for its measured value and one for its forecast.
    rows: Vec<&'a ComplianceRow>,
    /// The first of each band's rows.
    one_per_band: Vec<&'a ComplianceRow>,
}

/// A row's lower and upper limit. One that it lacks is infinite.
fn allowed_range(row: &ComplianceRow) -> (f64, f64) {
    (
        row.limit_min.get().unwrap_or(f64::NEG_INFINITY),
        row.limit_max.get().unwrap_or(f64::INFINITY),
    )
}

impl<'a> BandLimits<'a> {
    pub(super) fn new(room: &RoomRows<'a>, parameter: Parameter) -> Self {
        let mut rows = room.compliance.clone();
        // A limit on the mean of several bands has band 0, and says nothing of any one band.
        rows.retain(|row| row.band_hz > 0 && row.limit_min.get().or(row.limit_max.get()).is_some());
        let of_parameter = rows.iter().filter(|row| row.parameter == parameter);
        let limited_bands_hz: Vec<u32> = of_parameter.map(|row| row.band_hz).collect();
        // A limit on the reverberation time is assessed in T20 or in T30, whichever a band has. So
        // a plot of one also takes the bands that were assessed in the other.
        let is_time = |parameter| matches!(parameter, Parameter::T20 | Parameter::T30);
        let fills_gap = |row: &ComplianceRow| {
            is_time(parameter)
                && is_time(row.parameter)
                && !limited_bands_hz.is_empty()
                && !limited_bands_hz.contains(&row.band_hz)
        };
        rows.retain(|row| row.parameter == parameter || fills_gap(row));
        rows.sort_by_key(|row| row.band_hz);
        let mut one_per_band = rows.clone();
        one_per_band.dedup_by_key(|row| row.band_hz);
        Self { rows, one_per_band }
    }

    pub(super) fn y_values(&self) -> impl Iterator<Item = f64> {
        let rows = self.one_per_band.iter();
        rows.flat_map(|row| [row.limit_min, row.limit_max])
            .map(or_nan)
    }

    /// Shades the allowed range, in one piece for each run of neighbouring bands.
    pub(super) fn marks(&self) -> Vec<Mark> {
        let interval = |row: &ComplianceRow, shift_octaves: f64| {
            let (low, high) = allowed_range(row);
            (octaves_from_1_khz(row.band_hz) + shift_octaves, low, high)
        };
        let open_sides = |row: &ComplianceRow| {
            let (low, high) = allowed_range(row);
            (low.is_infinite(), high.is_infinite())
        };
        let are_joined = |lower: &&ComplianceRow, upper: &&ComplianceRow| {
            let distance_octaves =
                octaves_from_1_khz(upper.band_hz) - octaves_from_1_khz(lower.band_hz);
            distance_octaves < MAX_NEIGHBOUR_DISTANCE_OCTAVES
                && open_sides(lower) == open_sides(upper)
        };
        let piece = |run: &[&ComplianceRow]| {
            let mut intervals = vec![interval(run[0], -OVERHANG_OCTAVES)];
            intervals.extend(run.iter().map(|row| interval(row, 0.0)));
            intervals.push(interval(run[run.len() - 1], OVERHANG_OCTAVES));
            let mut label = format!("Requirement: {}", embeddable_name(&run[0].requirement));
            if run[0].flags.contains(AnalysisFlag::Occupied) {
                label += ", occupied";
            }
            Mark::edged_area(intervals, YELLOW, 0.28, Pen::line(OLIVE, 1.3)).in_legend(6, label)
        };
        self.one_per_band.chunk_by(are_joined).map(piece).collect()
    }

    /// The values with the occupants' absorption added, if the requirement is on the occupied room.
    pub(super) fn occupied_values(&self, origin: Origin) -> Vec<Point> {
        self.rows
            .iter()
            .filter(|row| row.origin == origin && row.flags.contains(AnalysisFlag::Occupied))
            .map(|row| (octaves_from_1_khz(row.band_hz), or_nan(row.value)))
            .collect()
    }
}
