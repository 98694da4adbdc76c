//! The sheets that have a column for each band.

use super::bands::{BandLine, BandQuantity, BandRow, by_band};
use super::sheet::{ResultCell, ResultSheet, SheetBuilder, ShownAs};
use crate::acoustics::Parameter;
use crate::acoustics::flags::Flags;
use crate::report::wording::{decimals, error_unit, with_unit};
use crate::tables::*;

macro_rules! impl_band_row {
    ($($row:ty),+) => {$(
        impl BandRow for $row {
            fn band_hz(&self) -> Option<u32> {
                // `compliance.csv` has 0 for a value with no band.
                Option::from(self.band_hz).filter(|&band_hz| band_hz > 0)
            }

            fn flags(&self) -> Flags {
                self.flags
            }
        }
    )+};
}
impl_band_row!(
    ComplianceRow,
    AverageRow,
    MeasurementRow,
    ForecastRow,
    PositionForecastRow,
    PredictionRow,
    FittedMaterialRow
);

impl BandRow for RankingRow {
    fn band_hz(&self) -> Option<u32> {
        self.band_hz
    }

    fn flags(&self) -> Flags {
        Flags::NONE
    }
}

fn value(number: Number, parameter: Parameter) -> ResultCell<'static> {
    ResultCell::number(number, decimals(parameter))
}

/// With one more decimal, for limits and uncertainties.
fn fine_value(number: Number, parameter: Parameter) -> ResultCell<'static> {
    ResultCell::number(number, decimals(parameter) + 1)
}

fn percent(share: Number) -> ResultCell<'static> {
    ResultCell::formatted(share, ShownAs::Percent)
}

impl<'a, T: BandRow> SheetBuilder<'a, BandLine<'a, T>> {
    /// Adds a column of text that all bands of a line share.
    fn key(self, heading: &str, text: impl Fn(&'a T) -> &'a str) -> Self {
        self.text(heading, |line| text(line.first()))
    }

    /// Adds the parameter with its unit, and which of its quantities the line holds.
    fn parameter(self, parameter: impl Fn(&T) -> Parameter) -> Self {
        self.column("Parameter", |line| {
            ResultCell::text(with_unit(parameter(line.first())))
        })
        .text("Quantity", |line| line.label())
    }
}

pub(super) fn compliance(tables: &Tables, is_batch: bool) -> ResultSheet<'_> {
    let quantities: [BandQuantity<ComplianceRow>; 8] = [
        ("value", |row| fine_value(row.value, row.parameter)),
        ("at least", |row| fine_value(row.limit_min, row.parameter)),
        ("at most", |row| fine_value(row.limit_max, row.parameter)),
        ("verdict by value", |row| {
            ResultCell::word(row.value_verdict)
        }),
        ("probability", |row| percent(row.probability)),
        ("90 % interval, low", |row| {
            fine_value(row.low, row.parameter)
        }),
        ("90 % interval, high", |row| {
            fine_value(row.high, row.parameter)
        }),
        ("verdict by interval", |row| {
            ResultCell::word(Some(row.verdict))
        }),
    ];
    by_band(
        "Compliance",
        &tables.compliance,
        |row| {
            (
                &row.survey,
                &row.room,
                row.origin,
                row.parameter,
                &row.mean_of_hz,
            )
        },
        &quantities,
    )
    .survey(is_batch, |line| &line.first().survey)
    .key("Room", |row| &row.room)
    .key("Origin", |row| row.origin.word())
    .parameter(|row| row.parameter)
    .values()
    .column("Mean of (Hz)", |line| {
        ResultCell::text(line.first().mean_of_hz.replace(';', ", "))
    })
    .key("Requirement", |row| &row.requirement)
    .flags()
    .build()
}

pub(super) fn room_averages(tables: &Tables, is_batch: bool) -> ResultSheet<'_> {
    let quantities: [BandQuantity<AverageRow>; 5] = [
        ("mean", |row| value(row.mean, row.parameter)),
        ("SD between positions", |row| {
            fine_value(row.sd, row.parameter)
        }),
        ("95 % confidence, ±", |row| {
            fine_value(row.ci95, row.parameter)
        }),
        ("SD by ISO 3382-2", |row| {
            fine_value(row.iso_sd, row.parameter)
        }),
        ("positions (count)", |row| ResultCell::integer(row.count)),
    ];
    by_band(
        "Room averages",
        &tables.room_averages,
        |row| (&row.survey, &row.room, row.parameter),
        &quantities,
    )
    .survey(is_batch, |line| &line.first().survey)
    .key("Room", |row| &row.room)
    .parameter(|row| row.parameter)
    .values()
    .flags()
    .build()
}

pub(super) fn measurements(tables: &Tables, is_batch: bool) -> ResultSheet<'_> {
    let quantities: [BandQuantity<MeasurementRow>; 11] = [
        ("EDT (s)", |row| value(row.edt_s, Parameter::Edt)),
        ("T20 (s)", |row| value(row.t20_s, Parameter::T20)),
        ("T30 (s)", |row| value(row.t30_s, Parameter::T30)),
        ("C50 (dB)", |row| value(row.c50_db, Parameter::C50)),
        ("C80 (dB)", |row| value(row.c80_db, Parameter::C80)),
        ("D50", |row| value(row.d50, Parameter::D50)),
        ("Ts (ms)", |row| value(row.ts_ms, Parameter::Ts)),
        ("G (dB)", |row| value(row.g_db, Parameter::G)),
        ("decay range (dB)", |row| {
            ResultCell::number(row.decay_range_db, 1)
        }),
        ("non-linearity (‰)", |row| {
            ResultCell::number(row.non_linearity_permille, 1)
        }),
        ("curvature (%)", |row| {
            ResultCell::number(row.curvature_pct, 1)
        }),
    ];
    by_band(
        "Measurements",
        &tables.measurements,
        |row| {
            let position = (&row.file, row.channel, &row.source, &row.receiver);
            (&row.survey, &row.room, position, row.bandwidth)
        },
        &quantities,
    )
    .survey(is_batch, |line| &line.first().survey)
    .key("Room", |row| &row.room)
    .key("File", |row| &row.file)
    .column("Channel", |line| ResultCell::integer(line.first().channel))
    .key("Source", |row| &row.source)
    .key("Receiver", |row| &row.receiver)
    .text("Parameter", |line| line.label())
    .values()
    .number("Distance (m)", 2, |line| line.first().distance_m)
    .number("STI", 2, |line| line.first().sti)
    .key("Bandwidth", |row| row.bandwidth.word())
    .flags()
    .build()
}

pub(super) fn forecast(tables: &Tables, is_batch: bool) -> ResultSheet<'_> {
    let quantities: [BandQuantity<ForecastRow>; 3] = [
        ("value", |row| value(row.value, row.parameter)),
        ("90 % interval, low", |row| value(row.low, row.parameter)),
        ("90 % interval, high", |row| value(row.high, row.parameter)),
    ];
    by_band(
        "Forecast",
        &tables.forecast,
        |row| (&row.survey, &row.room, row.parameter, row.basis),
        &quantities,
    )
    .survey(is_batch, |line| &line.first().survey)
    .key("Room", |row| &row.room)
    .parameter(|row| row.parameter)
    .values()
    .key("Basis", |row| row.basis.word())
    .flags()
    .build()
}

pub(super) fn forecast_by_seat(tables: &Tables, is_batch: bool) -> ResultSheet<'_> {
    let quantities: [BandQuantity<PositionForecastRow>; 4] = [
        ("value", |row| value(row.value, row.parameter)),
        ("90 % interval, low", |row| value(row.low, row.parameter)),
        ("90 % interval, high", |row| value(row.high, row.parameter)),
        ("measured", |row| value(row.measured, row.parameter)),
    ];
    by_band(
        "Forecast by seat",
        &tables.position_forecast,
        |row| {
            (
                &row.survey,
                &row.room,
                &row.source,
                &row.receiver,
                row.parameter,
            )
        },
        &quantities,
    )
    .survey(is_batch, |line| &line.first().survey)
    .key("Room", |row| &row.room)
    .key("Source", |row| &row.source)
    .key("Receiver", |row| &row.receiver)
    .parameter(|row| row.parameter)
    .values()
    .flags()
    .build()
}

pub(super) fn predictions(tables: &Tables, is_batch: bool) -> ResultSheet<'_> {
    let quantities: [BandQuantity<PredictionRow>; 5] = [
        ("EDT (s)", |row| value(row.edt_s, Parameter::Edt)),
        ("T20 (s)", |row| value(row.t20_s, Parameter::T20)),
        ("T30 (s)", |row| value(row.t30_s, Parameter::T30)),
        ("C50 (dB)", |row| value(row.c50_db, Parameter::C50)),
        ("G (dB)", |row| value(row.g_db, Parameter::G)),
    ];
    by_band(
        "Predictions",
        &tables.predictions,
        |row| (&row.survey, &row.room, row.basis, &row.model),
        &quantities,
    )
    .survey(is_batch, |line| &line.first().survey)
    .key("Room", |row| &row.room)
    .key("Basis", |row| row.basis.word())
    .key("Model", |row| &row.model)
    .text("Parameter", |line| line.label())
    .values()
    .flags()
    .build()
}

/// Each model's statistics over all bands, and then its mean absolute error in each band.
pub(super) fn ranking(tables: &Tables, is_batch: bool) -> ResultSheet<'_> {
    // For a single survey, the rows that pool all surveys only repeat that survey's own.
    let rows = (tables.ranking.iter()).filter(|row| is_batch || !row.survey.is_empty());
    let overall = |cell: fn(&RankingRow) -> ResultCell<'static>| {
        move |line: &BandLine<RankingRow>| line.in_band(None).map_or(ResultCell::Empty, cell)
    };
    let error = |row: &RankingRow| ResultCell::number(row.mean_abs_error, 2);
    by_band(
        "Ranking",
        rows,
        |row| (&row.survey, row.basis, row.parameter, &row.model),
        &[("", error)],
    )
    .survey(is_batch, |line| match &*line.first().survey {
        "" => "(all surveys)",
        name => name,
    })
    .key("Basis", |row| row.basis.word())
    .column("Error in", |line| {
        let parameter = line.first().parameter;
        ResultCell::text(format!(
            "{} ({})",
            parameter.symbol(),
            error_unit(parameter)
        ))
    })
    .key("Model", |row| &row.model)
    .freeze()
    .column("Rank", overall(|row| ResultCell::integer(row.rank)))
    .column("Score", overall(|row| ResultCell::number(row.score, 2)))
    .column("Bias", overall(|row| ResultCell::number(row.bias, 2)))
    .column(
        "Largest error",
        overall(|row| ResultCell::number(row.max_abs_error, 2)),
    )
    .column("Within one JND", overall(|row| percent(row.within_jnd)))
    .column("Cases", overall(|row| ResultCell::integer(row.count)))
    .column("Coverage", overall(|row| percent(row.coverage)))
    .column("Mean absolute error", overall(error))
    .band_columns("Mean absolute error, ")
    .key("Fitted to the same measurement", |row| {
        if row.fitted { "yes" } else { "no" }
    })
    .build()
}

pub(super) fn fitted_materials(tables: &Tables, is_batch: bool) -> ResultSheet<'_> {
    let quantities: [BandQuantity<FittedMaterialRow>; 4] = [
        ("absorption, fitted", |row| {
            ResultCell::number(row.fitted, 2)
        }),
        ("absorption, listed", |row| {
            ResultCell::number(row.listed, 2)
        }),
        ("SD of the fitted value", |row| {
            ResultCell::number(row.sd, 3)
        }),
        ("scattering", |row| ResultCell::number(row.scattering, 2)),
    ];
    by_band(
        "Fitted materials",
        &tables.fitted_materials,
        |row| (&row.survey, &row.material),
        &quantities,
    )
    .survey(is_batch, |line| &line.first().survey)
    .key("Material", |row| &row.material)
    .text("Coefficient", |line| line.label())
    .values()
    .flags()
    .build()
}
