//! The tables of the forecast seat by seat.

use super::cell::Number;
use super::row::table;
use crate::acoustics::flags::Flags;
use crate::acoustics::{Parameter, Text};

table! {
    /// The forecast of one value at one receiver, from one source, with its 90 % interval.
    pub struct PositionForecastRow in "position_forecast.csv" {
        survey: Text,
        room: Text,
        source: Text,
        receiver: Text,
        /// Empty for STI, which has no bands.
        band_hz: Option<u32>,
        parameter: Parameter,
        value: Number,
        low: Number,
        high: Number,
        /// The value that was measured at this pair. It has no part in `value`.
        measured: Number,
        flags: Flags,
    }
}

table! {
    /// The forecast at one point of a room's listening plane, from the room's first source. The
    /// point is the centre of a square cell of a grid that is parallel to x and y.
    pub(crate) struct MapPointRow in "maps.csv" {
        survey: Text,
        room: Text,
        source: Text,
        /// The cell's place in the grid, counted from the lowest x and y of the room's triangles.
        column: u32,
        row: u32,
        /// The side of a cell.
        cell_m: Number,
        /// The mean of the 500 and 1000 Hz octaves, as is `g_db`.
        c50_db: Number,
        g_db: Number,
        sti: Number,
        flags: Flags,
    }
}
