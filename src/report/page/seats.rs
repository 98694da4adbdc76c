//! The part of a room's section that gives the forecast by seat.

use super::blocks::{ColumnStyle, HtmlBlocks, HtmlTable};
use crate::report::index::RoomRows;
use crate::report::plots::{Picture, Topic};
use crate::report::seats::{PairRows, SeatErrors, seat_parameters};
use crate::report::wording::{counted, decimals, with_unit};
use crate::tables::Origin;

/// The table of more pairs than this starts closed.
const MAX_OPEN_PAIRS: usize = 30;

pub(super) fn add_forecast(body: &mut HtmlBlocks, room: &RoomRows, pictures: &[Picture]) {
    body.pictures(pictures, Topic::Seats);
    body.table(errors_table(room));
    let pairs = PairRows::all(&room.position_forecast, &room.room_points);
    if pairs.len() > MAX_OPEN_PAIRS {
        let summary = format!("The values at {}", counted(pairs.len(), "pair"));
        body.collapsible(summary, |body| body.table(pairs_table(&pairs)));
    } else {
        body.table(pairs_table(&pairs));
    }
}

fn errors_table(room: &RoomRows) -> HtmlTable {
    let of_parameter = |parameter| SeatErrors::new(&room.position_forecast, parameter);
    let errors: Vec<SeatErrors> = seat_parameters().filter_map(of_parameter).collect();
    let caption = "Forecast minus measured, over all pairs and bands. A seat's own measurement had no part in its forecast, though those of other seats may have calibrated it.";
    HtmlTable::with_rows(&errors, caption)
        .text("Parameter", ColumnStyle::Keyword, |errors| {
            errors.parameter.symbol()
        })
        .column("Mean absolute error", ColumnStyle::Number, |errors| {
            errors.with_unit(errors.mean_abs_error)
        })
        .column("Mean error", ColumnStyle::Number, |errors| {
            errors.with_unit(errors.bias)
        })
        .number("Values compared", 0, |errors| Some(errors.count as f64))
        .build()
}

/// A pair that was measured has a second row, since both values in one would be too wide to print.
fn pairs_table(pairs: &[PairRows]) -> HtmlTable {
    let mid = |&(pair, origin): &(&PairRows, Origin), parameter| match origin {
        Origin::Forecast => pair.mid(parameter, |row| row.value),
        Origin::Measured => pair.mid(parameter, |row| row.measured),
    };
    let mut rows: Vec<(&PairRows, Origin)> = pairs
        .iter()
        .flat_map(|pair| [(pair, Origin::Forecast), (pair, Origin::Measured)])
        .collect();
    rows.retain(|row| {
        row.1 == Origin::Forecast
            || seat_parameters().any(|parameter| mid(row, parameter).is_some())
    });
    let is_measured = rows.len() > pairs.len();
    let caption = "Means over the 500 and 1000 Hz octaves. The file position_forecast.csv has every band, and the forecast's intervals.";
    let mut table = HtmlTable::with_rows(&rows, caption)
        .column("Source – receiver", ColumnStyle::Name, |(pair, _)| {
            format!("{} – {}", pair.source, pair.receiver)
        })
        .text("Values", ColumnStyle::Keyword, |(_, origin)| {
            if is_measured { origin.word() } else { "" }
        })
        .number("Distance (m)", 1, |(pair, _)| pair.distance_m);
    for parameter in seat_parameters() {
        table = table.number(with_unit(parameter), decimals(parameter), |row| {
            mid(row, parameter)
        });
    }
    table.flags(|(pair, _)| pair.flags()).build()
}
