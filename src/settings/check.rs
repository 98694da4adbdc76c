//! Tolerances for comparing a run with a baseline, and what else fails a check.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Invalid;
use crate::acoustics::Parameter;

/// A fifth and a tenth of a just-noticeable difference: far above rounding, far below what is heard.
const DEFAULT_PCT: f64 = 1.0;
const DEFAULT_DB: f64 = 0.1;

/// `[check]`
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CheckSettings {
    edt_pct: f64,
    t20_pct: f64,
    t30_pct: f64,
    c50_db: f64,
    c80_db: f64,
    d50_pct: f64,
    ts_pct: f64,
    g_db: f64,
    pub(crate) sti: f64,
    pub(crate) absorption: f64,
    /// Whether a flag that comes or goes is a difference.
    pub(crate) flags: bool,
    pub(crate) fail_on_unmet: bool,
    /// The highest mean error in T for each model id, or for `best`.
    pub(crate) max_error_pct: BTreeMap<String, f64>,
}

impl Default for CheckSettings {
    fn default() -> Self {
        Self {
            edt_pct: DEFAULT_PCT,
            t20_pct: DEFAULT_PCT,
            t30_pct: DEFAULT_PCT,
            c50_db: DEFAULT_DB,
            c80_db: DEFAULT_DB,
            d50_pct: DEFAULT_PCT,
            ts_pct: DEFAULT_PCT,
            g_db: DEFAULT_DB,
            sti: 0.01,
            absorption: 0.01,
            flags: true,
            fail_on_unmet: false,
            max_error_pct: BTreeMap::new(),
        }
    }
}

impl CheckSettings {
    /// A parameter's key and tolerance: in dB for levels, else in percent.
    fn entry(&self, parameter: Parameter) -> (&'static str, f64) {
        match parameter {
            Parameter::Edt => ("edt_pct", self.edt_pct),
            Parameter::T20 => ("t20_pct", self.t20_pct),
            Parameter::T30 => ("t30_pct", self.t30_pct),
            Parameter::C50 => ("c50_db", self.c50_db),
            Parameter::C80 => ("c80_db", self.c80_db),
            Parameter::D50 => ("d50_pct", self.d50_pct),
            Parameter::Ts => ("ts_pct", self.ts_pct),
            Parameter::G => ("g_db", self.g_db),
            Parameter::Sti => ("sti", self.sti),
            // An absorption area is inversely proportional to the time.
            _ => ("t20_pct", self.t20_pct),
        }
    }

    pub(crate) fn tolerance(&self, parameter: Parameter) -> f64 {
        self.entry(parameter).1
    }

    pub(super) fn invalid(&self) -> Vec<Invalid> {
        let tolerances = Parameter::ALL
            .iter()
            .map(|&parameter| self.entry(parameter))
            .chain([("sti", self.sti), ("absorption", self.absorption)]);
        let limits = self
            .max_error_pct
            .iter()
            .map(|(model, &limit)| (format!("max_error_pct.{model}"), limit));
        let all = tolerances
            .map(|(key, value)| (key.to_owned(), value))
            .chain(limits);
        all.filter_map(|(key, value)| {
            Invalid::outside(&format!("check.{key}"), Some(value), 0.0, 1e4)
        })
        .collect()
    }
}
