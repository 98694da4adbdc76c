//! The results of measuring a survey, which the later stages read.

use std::collections::BTreeMap;

use crate::acoustics::flags::Flags;
use crate::acoustics::{PerParameter, Value};
use crate::problem::Problem;
use crate::survey::{InputHash, Pair};
use crate::tables::{AverageRow, DecayRow, MeasurementRow, SummaryRow};

/// Everything measured in one survey.
#[derive(Debug, Clone, Default)]
pub(crate) struct Measured {
    /// One entry for each of the survey's rooms; `None` where no value is usable.
    pub(crate) rooms: Vec<Option<MeasuredRoom>>,
    pub(crate) measurements: Vec<MeasurementRow>,
    pub(crate) averages: Vec<AverageRow>,
    pub(crate) summaries: Vec<SummaryRow>,
    pub(crate) decays: Vec<DecayRow>,
    pub(crate) inputs: Vec<InputHash>,
    pub(crate) problems: Vec<Problem>,
}

/// A room's means over its positions, and its values at those that `positions.csv` lists.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct MeasuredRoom {
    /// One entry for each of the survey's bands.
    pub(crate) averages: Vec<PerParameter<Option<Average>>>,
    pub(crate) sti: Option<Average>,
    pub(crate) pairs: BTreeMap<Pair, MeasuredPair>,
}

/// The values at one source and receiver. Repeated measurements are averaged.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MeasuredPair {
    /// One entry for each of the survey's bands.
    pub(crate) bands: Vec<PerParameter<Value>>,
    pub(crate) sti: Option<f64>,
}

/// The arithmetic mean of one parameter in one band, over the positions where it is usable.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Average {
    pub(crate) mean: f64,
    /// The standard uncertainty of the mean, in its unit; positive even for one position.
    pub(crate) standard_error: f64,
    /// Half the width of the 95 % confidence interval, if there are two positions or more.
    pub(crate) ci95: Option<f64>,
    /// The source distance of each position in the mean, so that a prediction can be averaged over
    /// the same distances.
    pub(crate) distances_m: Vec<Option<f64>>,
    /// The flags of those positions' values, which are passed on to whatever is derived from the mean.
    pub(crate) flags: Flags,
}
