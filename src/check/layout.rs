//! The tables that a check compares: what picks out a row, and how each value is judged.

use crate::acoustics::Parameter::{self, C50, C80, D50, Edt, G, T20, T30, Ts};

/// How a column's values are compared.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Rule {
    /// Within this parameter's tolerance.
    As(Parameter),
    /// Within the tolerance of the parameter that the row names.
    AsRowsParameter,
    /// A mean error in the row's parameter, which the measured and the predicted value may both move.
    MeanError,
    Sti,
    Absorption,
    Count,
    Word,
    Flags,
}

/// One table.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) file: &'static str,
    pub(super) keys: &'static [&'static str],
    pub(super) values: &'static [(&'static str, Rule)],
    /// Whether a folder without it is no baseline. A table that a later release adds must not be required.
    pub(super) required: bool,
}

const FLAGS: (&str, Rule) = ("flags", Rule::Flags);

/// `comparison.csv` only repeats these tables' values, and the rest serve the pictures.
pub(super) const LAYOUTS: [Layout; 8] = {
    use Rule::*;
    [
        Layout {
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
                ("edt_s", As(Edt)),
                ("t20_s", As(T20)),
                ("t30_s", As(T30)),
                ("c50_db", As(C50)),
                ("c80_db", As(C80)),
                ("d50", As(D50)),
                ("ts_ms", As(Ts)),
                ("g_db", As(G)),
                FLAGS,
            ],
            required: true,
        },
        Layout {
            file: "room_averages.csv",
            keys: &["survey", "room", "band_hz", "parameter"],
            values: &[("mean", AsRowsParameter), ("count", Count), FLAGS],
            required: true,
        },
        Layout {
            file: "room_summary.csv",
            keys: &["survey", "room"],
            values: &[
                ("t20_mid_s", As(T20)),
                ("c50_mid_db", As(C50)),
                ("g_mid_db", As(G)),
                ("sti", Sti),
                ("positions", Count),
            ],
            required: false,
        },
        Layout {
            file: "calibration.csv",
            keys: &["survey", "room", "basis", "model", "band_hz", "surface"],
            values: &[("absorption", Absorption), FLAGS],
            required: false,
        },
        Layout {
            file: "predictions.csv",
            keys: &["survey", "room", "basis", "model", "band_hz"],
            values: &[
                ("edt_s", As(Edt)),
                ("t20_s", As(T20)),
                ("t30_s", As(T30)),
                ("c50_db", As(C50)),
                ("g_db", As(G)),
                FLAGS,
            ],
            required: true,
        },
        Layout {
            file: "ranking.csv",
            keys: &["survey", "basis", "model", "parameter", "band_hz"],
            values: &[
                ("count", Count),
                ("bias", MeanError),
                ("mean_abs_error", MeanError),
            ],
            required: false,
        },
        Layout {
            file: "forecast.csv",
            keys: &["survey", "room", "band_hz", "parameter"],
            values: &[
                ("value", AsRowsParameter),
                ("low", AsRowsParameter),
                ("high", AsRowsParameter),
                FLAGS,
            ],
            required: false,
        },
        Layout {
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
                ("value", AsRowsParameter),
                ("limit_min", AsRowsParameter),
                ("limit_max", AsRowsParameter),
                ("verdict", Word),
            ],
            required: false,
        },
    ]
};
