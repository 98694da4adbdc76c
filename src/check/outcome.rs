//! The result of a check.

use std::collections::BTreeSet;

use crate::acoustics::{Parameter, Text, word_enum};
use crate::problem::Problem;
use crate::tables::{Number, table};

/// The margin by which a difference may exceed its tolerance through floating-point error alone.
/// It is chosen to be far below any tolerance that a user would set.
pub(super) const ROUNDING_MARGIN: f64 = 1e-9;

word_enum! {
    /// Why a check fails.
    pub enum Change {
        /// A room does not meet its requirement.
        Unmet = "unmet",
        /// A model's error is above its limit, or cannot be computed.
        OverLimit = "over-limit",
        /// The baseline has a value or a row that the run lacks.
        Vanished = "vanished",
        /// A value differs by more than its tolerance.
        Moved = "moved",
        /// The run has a value or a row that the baseline lacks.
        Appeared = "appeared",
        /// A verdict or the flags differ.
        Changed = "changed",
    }
}

table! {
    /// One reason why a check fails.
    pub struct CheckFinding in "findings.csv" {
        change: Change,
        survey: Text,
        room: Text,
        table: Text,
        /// The row's other key columns, such as its basis and model.
        case: Text,
        band_hz: Option<u32>,
        /// The parameter or column; empty for a whole row.
        quantity: Text,
        baseline: Number,
        current: Number,
        /// Current minus baseline, in `unit`.
        difference: Number,
        tolerance: Number,
        unit: Text,
        detail: Text,
    }
}

impl CheckFinding {
    /// A finding whose other columns are empty.
    pub(super) fn new(change: Change, test_case: &TestCase) -> Self {
        let (none, empty) = (Number::default(), Text::default);
        Self {
            change,
            survey: test_case.survey.clone(),
            room: test_case.room.clone(),
            table: test_case.table.into(),
            case: empty(),
            band_hz: None,
            quantity: empty(),
            baseline: none,
            current: none,
            difference: none,
            tolerance: none,
            unit: empty(),
            detail: empty(),
        }
    }

    /// The difference as a multiple of its tolerance; infinite for a finding that has neither.
    pub(super) fn tolerance_ratio(&self) -> f64 {
        let ratio =
            |(difference, tolerance): (f64, f64)| difference.abs() / tolerance.max(ROUNDING_MARGIN);
        self.difference
            .get()
            .zip(self.tolerance.get())
            .map_or(f64::INFINITY, ratio)
    }
}

/// One room's rows in one table, or one further condition. Each is a test case of the JUnit file.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TestCase {
    pub(super) survey: Text,
    pub(super) room: Text,
    pub(super) table: &'static str,
}

/// What a check found.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// Every reason why the check fails, worst first. It passes if there is none.
    pub findings: Vec<CheckFinding>,
    /// The number of values that both the baseline and the run have.
    pub compared: usize,
    /// Warnings about what could not be checked.
    pub problems: Vec<Problem>,
    /// Everything that was checked, whether it passed or not.
    pub(super) test_cases: BTreeSet<TestCase>,
}

/// The unit of a parameter's differences and tolerances.
pub(super) fn difference_unit(parameter: Parameter) -> &'static str {
    if parameter.is_level() { "dB" } else { "%" }
}
