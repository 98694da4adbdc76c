//! The part of a room's section that gives the forecast by seat.

use super::blocks::{ColumnStyle, HtmlBlocks, HtmlTable, InlineText, decimals};
use crate::report::canvas::fixed;
use crate::report::index::RoomRows;
use crate::report::plots::{Picture, Topic};
use crate::report::seats::{PairRows, SeatErrors, seat_parameters};
use crate::report::wording::{counted, with_unit};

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
    let caption = "Forecast minus measured, over all pairs and bands. A seat's own measurement had no part in its forecast.";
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

fn pairs_table(pairs: &[PairRows]) -> HtmlTable {
    let caption = "The forecast's means over the 500 and 1000 Hz octaves, with any measured value in brackets. The file \
                   position_forecast.csv has every band, and the intervals.";
    let mut table = HtmlTable::with_rows(pairs, caption)
        .text("Source", ColumnStyle::Name, |pair| pair.source)
        .text("Receiver", ColumnStyle::Name, |pair| pair.receiver)
        .number("Distance (m)", 1, |pair| pair.distance_m);
    for parameter in seat_parameters() {
        table = table.column(with_unit(parameter), ColumnStyle::Number, |pair| {
            let measured = pair.mid(parameter, |row| row.measured);
            let measured = measured.map(|value| format!("({})", fixed(value, decimals(parameter))));
            InlineText::value(pair.mid(parameter, |row| row.value), parameter)
                .with_remark(measured.unwrap_or_default())
        });
    }
    table.flags(PairRows::flags).build()
}
