//! Tolerances for comparing a run with a baseline, and what else fails a check.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::validation::Validation;
use crate::acoustics::Parameter;

// The default tolerances are chosen to be far above rounding errors and far below what can be heard.
/// A fifth of the just-noticeable difference in a decay time, which is 5 %.
const DEFAULT_PCT: f64 = 1.0;
/// A tenth of the just-noticeable difference in a level, which is 1 dB.
const DEFAULT_DB: f64 = 0.1;

/// `[check]`: how far each value may differ from the baseline.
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
    /// Whether a flag that appears or disappears counts as a difference.
    pub(crate) flags: bool,
    /// Whether a room that does not meet its requirement fails the check.
    pub(crate) fail_on_unmet: bool,
    /// The highest allowed mean error in reverberation time, by model id. `best` is the top-ranked model.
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
    /// The tolerance is in dB for levels, a plain difference for STI, and in percent for the rest.
    fn key_and_tolerance(&self, parameter: Parameter) -> (&'static str, f64) {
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
            // An absorption area is inversely proportional to T20, so it has the same tolerance.
            _ => ("t20_pct", self.t20_pct),
        }
    }

    pub(crate) fn tolerance(&self, parameter: Parameter) -> f64 {
        self.key_and_tolerance(parameter).1
    }

    pub(super) fn validate(&self, validation: &mut Validation) {
        let mut check = |key: &str, value| {
            validation.check_range(&format!("check.{key}"), Some(value), 0.0..=1e4);
        };
        let tolerances = Parameter::ALL
            .iter()
            .map(|&parameter| self.key_and_tolerance(parameter))
            .chain([("sti", self.sti), ("absorption", self.absorption)]);
        for (key, tolerance) in tolerances {
            check(key, tolerance);
        }
        for (model, &limit_pct) in &self.max_error_pct {
            check(&format!("max_error_pct.{model}"), limit_pct);
        }
    }
}
