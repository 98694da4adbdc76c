//! What the plots, the page and the terminal take from the forecast by seat.

use super::canvas::fixed;
use super::index::{grouped, mean};
use super::mid_band::mid_band_mean;
use super::wording::{counted, listed};
use crate::acoustics::Parameter;
use crate::acoustics::flags::Flags;
use crate::tables::{Number, PointKind, PositionForecastRow, RoomPointRow, Tables, is_mid_band_hz};

/// The parameters whose errors the terminal gives.
const SUMMARY_PARAMETERS: [Parameter; 6] = [
    Parameter::Edt,
    Parameter::T20,
    Parameter::T30,
    Parameter::C50,
    Parameter::C80,
    Parameter::G,
];

/// The parameters that are forecast at a seat.
pub(super) fn seat_parameters() -> impl Iterator<Item = Parameter> {
    Parameter::ALL.iter().copied().chain([Parameter::Sti])
}

/// The rows of one source with one receiver.
pub(super) struct PairRows<'a> {
    pub(super) source: &'a str,
    pub(super) receiver: &'a str,
    /// The straight distance from the source to the receiver.
    pub(super) distance_m: Option<f64>,
    /// Those of the mid bands, and those that have no band.
    rows: Vec<&'a PositionForecastRow>,
}

impl<'a> PairRows<'a> {
    /// The pairs of one room, in the order of the table.
    pub(super) fn all(rows: &[&'a PositionForecastRow], points: &[&RoomPointRow]) -> Vec<Self> {
        let offset_m = |kind, name: &str| {
            let mut points = points.iter();
            points
                .find(|point| point.kind == kind && &*point.position == name)?
                .offset_m()
        };
        let rows = rows
            .iter()
            .copied()
            .filter(|row| row.band_hz.is_none_or(is_mid_band_hz));
        let pair = |((source, receiver), rows)| {
            let ends_m =
                offset_m(PointKind::Source, source).zip(offset_m(PointKind::Receiver, receiver));
            Self {
                source,
                receiver,
                distance_m: ends_m.map(|(from_m, to_m)| from_m.distance(to_m)),
                rows,
            }
        };
        let pairs = grouped(rows, |row| (&*row.source, &*row.receiver));
        pairs.into_iter().map(pair).collect()
    }

    /// The mid-band value of a column, or its one value if the parameter has no bands.
    pub(super) fn mid(
        &self,
        parameter: Parameter,
        column: fn(&PositionForecastRow) -> Number,
    ) -> Option<f64> {
        let mut rows = self.rows.iter().filter(|row| row.parameter == parameter);
        if parameter.has_bands() {
            mid_band_mean(rows.filter_map(|row| Some((row.band_hz?, column(row)))))
        } else {
            column(rows.next()?).get()
        }
    }

    pub(super) fn flags(&self) -> Flags {
        self.rows.iter().map(|row| row.flags).collect()
    }
}

/// The errors of one parameter, over all the pairs and bands that were measured.
pub(super) struct SeatErrors {
    pub(super) parameter: Parameter,
    pub(super) count: usize,
    /// The mean of forecast minus measured.
    pub(super) bias: f64,
    pub(super) mean_abs_error: f64,
}

impl SeatErrors {
    /// `None` if no value can be compared.
    pub(super) fn new(rows: &[&PositionForecastRow], parameter: Parameter) -> Option<Self> {
        let error = |row: &&PositionForecastRow| {
            let (value, measured) = (row.value.get()?, row.measured.get()?);
            let error = if is_index(parameter) {
                value - measured
            } else {
                parameter.error(value, measured)
            };
            error.is_finite().then_some(error)
        };
        let rows = rows.iter().filter(|row| row.parameter == parameter);
        let errors: Vec<f64> = rows.filter_map(error).collect();
        Some(Self {
            parameter,
            count: errors.len(),
            bias: mean(errors.iter().copied())?,
            mean_abs_error: mean(errors.iter().map(|error| error.abs()))?,
        })
    }

    /// An error of this parameter with its unit, such as `6.2 %`.
    pub(super) fn with_unit(&self, error: f64) -> String {
        match self.parameter {
            parameter if is_index(parameter) => fixed(error, 3),
            parameter if parameter.is_level() => fixed(error, 2) + " dB",
            _ => fixed(error, 1) + " %",
        }
    }
}

/// Whether the parameter runs from 0 to 1. Its error is then a plain difference.
fn is_index(parameter: Parameter) -> bool {
    matches!(parameter, Parameter::D50 | Parameter::Sti)
}

/// The forecast by seat in a line, and its errors in a second line if seats were measured. `None`
/// if no room has such a forecast.
pub fn seat_summary(tables: &Tables) -> Option<String> {
    let rows: Vec<&PositionForecastRow> = tables.position_forecast.iter().collect();
    let with_values = || rows.iter().filter(|row| row.value.get().is_some());
    with_values().next()?;
    let rooms = grouped(with_values(), |row| (&row.survey, &row.room));
    let pairs = grouped(with_values(), |row| {
        (&row.survey, &row.room, &row.source, &row.receiver)
    });
    let mut text = format!(
        "Forecast by seat: {} of source and receiver in {}, in position_forecast.csv",
        counted(pairs.len(), "pair"),
        counted(rooms.len(), "room")
    );
    let in_words = |parameter: Parameter| {
        let errors = SeatErrors::new(&rows, parameter)?;
        Some(format!(
            "{} {}",
            parameter.symbol(),
            errors.with_unit(errors.mean_abs_error)
        ))
    };
    let errors = listed(SUMMARY_PARAMETERS.into_iter().filter_map(in_words));
    if !errors.is_empty() {
        text += &format!("\n  (mean absolute error at the measured seats: {errors})");
    }
    Some(text)
}
