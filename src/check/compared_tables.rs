//! The tables that a check compares, with the columns that identify a row and the criterion for
//! each of its values.

use crate::acoustics::Parameter::{self, C50, C80, D50, Edt, G, T20, T30, Ts};

/// When a column's value counts as unchanged.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Criterion {
    /// It is within this parameter's tolerance.
    ToleranceOf(Parameter),
    /// It is within the tolerance of the parameter in the row's `parameter` column.
    RowParameter,
    /// It is a traced value of the row's parameter at one seat, and has moved no more than the
    /// tracer's noise can explain.
    Traced,
    /// It is a mean error in the row's parameter, and has moved no more than it can when the
    /// measured and the predicted values each stay within their tolerance.
    MeanError,
    /// It is within the `check.sti` setting.
    Sti,
    /// It is within the `check.absorption` setting.
    Absorption,
    /// It is the same count or word.
    Exact,
    /// It has the same flags, in any order.
    Flags,
}

/// How one table is compared.
#[derive(Debug)]
pub(super) struct ComparedTable {
    pub(super) file: &'static str,
    /// The columns that identify a row. The first is `survey`.
    pub(super) keys: &'static [&'static str],
    pub(super) values: &'static [(&'static str, Criterion)],
    /// Whether a baseline must have this table. One that a later release adds must be optional,
    /// so that older baselines keep working.
    pub(super) required: bool,
}

const FLAGS: (&str, Criterion) = ("flags", Criterion::Flags);

/// `comparison.csv` is left out because it only repeats these tables' values, and the remaining
/// tables because they serve the plots and the page.
pub(super) const COMPARED_TABLES: [ComparedTable; 9] = {
    use Criterion::*;
    [
        ComparedTable {
            file: "measurements.csv",
            keys: &[
                "survey",
                "room",
                "file",
                "channel",
                "source",
                "receiver",
                "bandwidth",
                "band_hz",
            ],
            values: &[
                ("edt_s", ToleranceOf(Edt)),
                ("t20_s", ToleranceOf(T20)),
                ("t30_s", ToleranceOf(T30)),
                ("c50_db", ToleranceOf(C50)),
                ("c80_db", ToleranceOf(C80)),
                ("d50", ToleranceOf(D50)),
                ("ts_ms", ToleranceOf(Ts)),
                ("g_db", ToleranceOf(G)),
                FLAGS,
            ],
            required: true,
        },
        ComparedTable {
            file: "room_averages.csv",
            keys: &["survey", "room", "band_hz", "parameter"],
            values: &[("mean", RowParameter), ("count", Exact), FLAGS],
            required: true,
        },
        ComparedTable {
            file: "room_summary.csv",
            keys: &["survey", "room"],
            values: &[
                ("t20_mid_s", ToleranceOf(T20)),
                ("c50_mid_db", ToleranceOf(C50)),
                ("g_mid_db", ToleranceOf(G)),
                ("sti", Sti),
                ("positions", Exact),
            ],
            required: false,
        },
        ComparedTable {
            file: "calibration.csv",
            keys: &["survey", "room", "basis", "model", "band_hz", "surface"],
            values: &[("absorption", Absorption), FLAGS],
            required: false,
        },
        ComparedTable {
            file: "predictions.csv",
            keys: &["survey", "room", "basis", "model", "band_hz"],
            values: &[
                ("edt_s", ToleranceOf(Edt)),
                ("t20_s", ToleranceOf(T20)),
                ("t30_s", ToleranceOf(T30)),
                ("c50_db", ToleranceOf(C50)),
                ("g_db", ToleranceOf(G)),
                FLAGS,
            ],
            required: true,
        },
        ComparedTable {
            file: "ranking.csv",
            keys: &["survey", "basis", "model", "parameter", "band_hz"],
            values: &[
                ("count", Exact),
                ("bias", MeanError),
                ("mean_abs_error", MeanError),
            ],
            required: false,
        },
        ComparedTable {
            file: "forecast.csv",
            keys: &["survey", "room", "band_hz", "parameter"],
            values: &[
                ("value", RowParameter),
                ("low", RowParameter),
                ("high", RowParameter),
                FLAGS,
            ],
            required: false,
        },
        ComparedTable {
            file: "position_forecast.csv",
            keys: &[
                "survey",
                "room",
                "source",
                "receiver",
                "band_hz",
                "parameter",
            ],
            values: &[
                ("value", Traced),
                ("low", Traced),
                ("high", Traced),
                ("measured", RowParameter),
                FLAGS,
            ],
            required: false,
        },
        ComparedTable {
            file: "compliance.csv",
            keys: &[
                "survey",
                "room",
                "requirement",
                "origin",
                "parameter",
                "band_hz",
                "mean_of_hz",
            ],
            values: &[
                ("value", RowParameter),
                ("limit_min", RowParameter),
                ("limit_max", RowParameter),
                ("verdict", Exact),
            ],
            required: false,
        },
    ]
};
