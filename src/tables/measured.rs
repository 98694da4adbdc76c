//! The tables of measured values.

use super::cell::{Number, Series};
use super::row::table;
use crate::acoustics::flags::Flags;
use crate::acoustics::{Bandwidth, Parameter, Text};

table! {
    /// The values in one band, of one channel of a recording or of one position in a table of
    /// measured values.
    pub struct MeasurementRow in "measurements.csv" {
        survey: Text,
        room: Text,
        file: Text,
        channel: Option<u32>,
        source: Text,
        receiver: Text,
        bandwidth: Bandwidth,
        band_hz: u32,
        edt_s: Number,
        t20_s: Number,
        t30_s: Number,
        c50_db: Number,
        c80_db: Number,
        d50: Number,
        ts_ms: Number,
        g_db: Number,
        decay_range_db: Number,
        flags: Flags,
        distance_m: Number,
        non_linearity_permille: Number,
        curvature_pct: Number,
        /// The channel's speech transmission index without background noise. It is repeated in
        /// the row of each band.
        sti: Number,
    }
}

table! {
    /// The arithmetic mean of one parameter over a room's positions.
    pub struct AverageRow in "room_averages.csv" {
        survey: Text,
        room: Text,
        band_hz: u32,
        parameter: Parameter,
        mean: Number,
        sd: Number,
        count: u32,
        /// Half the width of the mean's 95 % confidence interval.
        ci95: Number,
        flags: Flags,
        /// The standard deviation of a mean T20 or T30 by ISO 3382-2.
        iso_sd: Number,
    }
}

table! {
    /// A room's single-number values. A mid-band value is the mean of the 500 and 1000 Hz octaves.
    pub struct SummaryRow in "room_summary.csv" {
        survey: Text,
        room: Text,
        volume_m3: Number,
        positions: u32,
        t20_mid_s: Number,
        c50_mid_db: Number,
        g_mid_db: Number,
        sti: Number,
        schroeder_hz: Number,
        flags: Flags,
        /// The grade of accuracy in ISO 3382-2 that the number of positions reaches, or empty.
        grade: Text,
    }
}

table! {
    /// A measured Schroeder curve, downsampled for plotting, with the regression line of its T20.
    pub(crate) struct DecayRow in "decays.csv" {
        survey: Text,
        room: Text,
        file: Text,
        channel: Option<u32>,
        band_hz: u32,
        fit_start_s: Number,
        fit_end_s: Number,
        fit_intercept_db: Number,
        t20_s: Number,
        /// The noise floor, relative to the start of the decay.
        noise_db: Number,
        step_s: Number,
        /// From 0 dB at t = 0.
        levels_db: Series,
    }
}
