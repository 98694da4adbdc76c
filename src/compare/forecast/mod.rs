//! One answer for each room, band and parameter, with a 90 % interval.
//!
//! The members of the survey's fit are averaged with weights from their held-out errors. All that
//! goes into a room's forecast comes from the fold that has not seen it.

mod evidence;

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::acoustics::Value;
use crate::calibrate::fit::{Point, SurveyFit, Target, points};
use crate::cell::Text;
use crate::flags::{AnalysisFlag, Flags};
use crate::settings::Basis;
use crate::survey::{RoomId, Survey, SurveyRoom};
use crate::tables::ForecastRow;
use evidence::Evidence;

/// The half-width of a normal 90 % interval, in standard deviations.
pub(super) const NINETY_PERCENT: f64 = 1.645;
/// A flag is the forecast's when members of this much weight raise it.
const FLAGGING_WEIGHT: f64 = 0.5;
/// An interval that reaches further than this either way is flagged: a factor of 2 in a time, or 4 dB.
const VAGUE_JND: (f64, f64) = (13.86, 4.0);

/// A value with its 90 % interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Interval {
    pub(super) value: f64,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Interval {
    pub(super) fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self {
            value: change(self.value),
            low: change(self.low),
            high: change(self.high),
        }
    }
}

/// A measured or forecast value, or the reason why there is none.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Estimate {
    pub(super) interval: Option<Interval>,
    pub(super) flags: Flags,
}

impl Estimate {
    pub(super) fn missing(reason: impl Into<Flags>) -> Self {
        Self {
            interval: None,
            flags: reason.into(),
        }
    }
}

/// The forecast of one room.
#[derive(Debug, Clone)]
pub(super) struct Forecast {
    /// One for each point.
    pub(super) estimates: Vec<Estimate>,
    basis: Basis,
    models: Text,
}

/// The members that take part in a forecast, with weights that sum to 1.
pub(super) type Weights = Vec<(usize, f64)>;

/// Forecasts any room of a survey, or a variant of one.
pub(crate) struct Forecaster<'a> {
    pub(super) fit: &'a SurveyFit<'a>,
    /// One for each fold.
    evidence: Vec<Evidence>,
}

impl<'a> Forecaster<'a> {
    pub(crate) fn new(fit: &'a SurveyFit<'a>) -> Self {
        let bands = fit.survey.bands.len();
        Self {
            fit,
            evidence: fit
                .folds
                .par_iter()
                .map(|fold| Evidence::new(fold, bands))
                .collect(),
        }
    }

    /// The forecast of a room, if it has an inventory to make one from.
    pub(super) fn of_room(&self, id: RoomId) -> Option<Forecast> {
        let target = self.fit.target(id, None)?;
        Some(self.forecast(&target, &self.weights(&target)))
    }

    pub(super) fn weights(&self, target: &Target) -> Weights {
        self.evidence[target.fold].weights(
            target.held_out_fold(),
            || target.fitted(0).unevenness(),
            None,
        )
    }

    /// The forecast with its interval.
    pub(super) fn forecast(&self, target: &Target, weights: &Weights) -> Forecast {
        let mut forecast = self.with_intervals(target, weights);
        if forecast
            .estimates
            .iter()
            .any(|estimate| estimate.interval.is_none())
        {
            // The rule covers for members that have no answer in a band.
            let covering = self.with_intervals(target, &vec![(0, 1.0)]).estimates;
            let gaps = forecast
                .estimates
                .iter_mut()
                .zip(covering)
                .filter(|(own, _)| own.interval.is_none());
            gaps.for_each(|(own, covering)| *own = covering);
        }
        forecast
    }

    fn with_intervals(&self, target: &Target, weights: &Weights) -> Forecast {
        let evidence = &self.evidence[target.fold];
        let members: Vec<_> = weights
            .par_iter()
            .map(|&(member, _)| {
                let fitted = target.fitted(member);
                let values = fitted.forecast();
                (fitted.variances(&values), values)
            })
            .collect();
        self.combine(target, weights, |point| {
            let anchored = |value: Value| value.flags.contains(AnalysisFlag::FromMeasurement);
            let each = members.iter().map(|(variances, values)| {
                let (value, variance) = (values[point.index()], variances[point.index()]);
                let missing = evidence.missing_variance(point, variance.missing, !anchored(value));
                (value, variance.known + missing.min(variance.most_missing))
            });
            each.collect()
        })
    }

    /// The values alone, which are far quicker than their intervals.
    pub(super) fn values(&self, target: &Target, weights: &Weights) -> Forecast {
        let members: Vec<Vec<Value>> = weights
            .iter()
            .map(|&(member, _)| target.fitted(member).forecast())
            .collect();
        self.combine(target, weights, |point| {
            members
                .iter()
                .map(|values| (values[point.index()], 0.0))
                .collect()
        })
    }

    /// Mixes the members, given each one's value and variance at a point.
    fn combine(
        &self,
        target: &Target,
        weights: &Weights,
        members: impl Fn(Point) -> Vec<(Value, f64)>,
    ) -> Forecast {
        let common = target.flags | Flags::when(!target.calibrated, AnalysisFlag::Uncalibrated);
        let estimates = points(self.fit.survey.bands.len()).map(|point| {
            if common.excludes() {
                return Estimate::missing(common);
            }
            let mixed = mix(point, weights, &members(point));
            Estimate {
                flags: mixed.flags | common,
                ..mixed
            }
        });
        Forecast {
            estimates: estimates.collect(),
            basis: if target.calibrated {
                Basis::Survey
            } else {
                Basis::Catalogue
            },
            models: self.names(weights),
        }
    }

    fn names(&self, weights: &Weights) -> Text {
        let mut by_id: BTreeMap<&str, f64> = BTreeMap::new();
        for &(member, weight) in weights {
            let ids = self.fit.members[member].model_ids();
            for id in &ids {
                *by_id.entry(id).or_default() += weight / ids.len() as f64;
            }
        }
        let mut ids: Vec<(&str, f64)> = by_id.into_iter().collect();
        ids.sort_by(|a, b| b.1.total_cmp(&a.1));
        ids.iter()
            .map(|(id, _)| *id)
            .collect::<Vec<_>>()
            .join(";")
            .into()
    }
}

/// The weighted mean of the members that answer; its variance is theirs plus their disagreement.
fn mix(point: Point, weights: &Weights, members: &[(Value, f64)]) -> Estimate {
    let weighted = weights.iter().zip(members);
    let answers: Vec<(f64, f64, f64, Flags)> = weighted
        .filter_map(|((_, weight), (value, variance))| {
            Some((*weight, value.number?, *variance, value.flags))
        })
        .collect();
    let total: f64 = answers.iter().map(|answer| answer.0).sum();
    if answers.is_empty() {
        return Estimate::missing(
            members
                .iter()
                .map(|(value, _)| value.flags)
                .collect::<Flags>(),
        );
    }
    let mean = answers
        .iter()
        .map(|(weight, jnd, ..)| weight * jnd)
        .sum::<f64>()
        / total;
    let variance = answers
        .iter()
        .map(|(weight, jnd, variance, _)| weight * (variance + (jnd - mean).powi(2)))
        .sum::<f64>()
        / total;
    let half_width = NINETY_PERCENT * variance.sqrt();
    let vague_jnd = if point.parameter.is_level() {
        VAGUE_JND.1
    } else {
        VAGUE_JND.0
    };
    let raised: Flags = answers.iter().map(|answer| answer.3).collect();
    let flags = raised.each().filter(|&flag| {
        let weight: f64 = answers
            .iter()
            .filter(|answer| answer.3.contains(flag))
            .map(|answer| answer.0)
            .sum();
        weight >= FLAGGING_WEIGHT * total
    });
    Estimate {
        interval: Some(
            Interval {
                value: mean,
                low: mean - half_width,
                high: mean + half_width,
            }
            .map(|jnd| point.value(jnd)),
        ),
        flags: flags.collect::<Flags>() | Flags::when(half_width > vague_jnd, AnalysisFlag::Vague),
    }
}

impl Forecast {
    pub(super) fn rows(&self, survey: &Survey, room: &SurveyRoom) -> Vec<ForecastRow> {
        points(survey.bands.len())
            .zip(&self.estimates)
            .map(|(point, estimate)| ForecastRow {
                survey: survey.name.clone(),
                room: room.name.clone(),
                band_hz: survey.bands[point.band].nominal_hz(),
                parameter: point.parameter,
                value: estimate.interval.map(|interval| interval.value).into(),
                low: estimate.interval.map(|interval| interval.low).into(),
                high: estimate.interval.map(|interval| interval.high).into(),
                basis: self.basis,
                models: self.models.clone(),
                flags: estimate.flags,
            })
            .collect()
    }
}
