//! Judges a room's measured and forecast values by its requirement.

mod occupancy;
mod values;

use super::requirement::{Limit, Requirement};
use crate::acoustics::Parameter;
use crate::acoustics::flags::AnalysisFlag;
use crate::forecast::{Estimate, Forecast, Interval};
use crate::measure::MeasuredRoom;
use crate::problem::Problem;
use crate::survey::{Survey, SurveyRoom};
use crate::tables::Number;
use crate::tables::{ComplianceRow, Origin, Verdict};
use occupancy::Occupancy;
use values::{Evidence, Values};

/// A value beside its limit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Judged<'a> {
    pub(super) limit: &'a Limit,
    /// The limit's, or the reverberation time that stood in for it.
    pub(super) parameter: Parameter,
    pub(super) estimate: Estimate,
}

impl Judged<'_> {
    fn verdict(&self) -> Verdict {
        let usable = (self.estimate.interval).filter(|_| !self.estimate.flags.excludes());
        let Some(interval) = usable else {
            return Verdict::NotAssessed;
        };
        // The verdict follows from the figures as the table shows them.
        let shown = |value: f64| Number::from(value).get().unwrap_or(value);
        let mut interval = interval.map(shown);
        // A mean such as Tmf is a single number, which reports state to 0.01 s.
        if self.limit.bands.len() > 1 && self.parameter.decay_range().is_some() {
            interval = interval.map(|time_s| (time_s * 100.0).round() / 100.0);
        }
        let Interval { low, high, .. } = interval;
        let min = self.limit.min.map_or(f64::NEG_INFINITY, shown);
        let max = self.limit.max.map_or(f64::INFINITY, shown);
        if high < min || low > max {
            Verdict::Fail
        } else if low < min || high > max {
            Verdict::Uncertain
        } else {
            Verdict::Pass
        }
    }
}

/// A room's verdict: the gravest of its values', or `None` if it has no limit.
pub(super) fn overall(judged: &[Judged]) -> Option<Verdict> {
    judged.iter().map(Judged::verdict).max()
}

/// One room and its requirement.
#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub(super) survey: &'a Survey,
    pub(super) room: &'a SurveyRoom,
    pub(super) requirement: &'a Requirement,
}

impl<'a> Judge<'a> {
    /// `None` for a requirement that is about the inventory alone.
    pub(super) fn measured(&self, measured: &MeasuredRoom) -> Option<Vec<Judged<'a>>> {
        let is_measurable = |limit: &Limit| limit.parameter != Parameter::LiningPerFloorArea;
        (self.requirement.limits.iter().any(is_measurable))
            .then(|| self.judge(self.room, Evidence::Measured(measured)))
    }

    /// `room` is the judge's own, or the variant of it that was forecast.
    pub(super) fn forecast(&self, room: &SurveyRoom, forecast: &Forecast) -> Vec<Judged<'a>> {
        self.judge(room, Evidence::Forecast(forecast))
    }

    /// The limits of a room that is neither measured nor forecast.
    pub(super) fn nothing(&self) -> Vec<Judged<'a>> {
        self.judge(self.room, Evidence::Nothing)
    }

    fn judge(&self, room: &SurveyRoom, evidence: Evidence) -> Vec<Judged<'a>> {
        let values = Values {
            survey: self.survey,
            room,
            evidence,
            occupancy: self.occupancy(),
        };
        let judged = self.requirement.limits.iter().map(|limit| {
            let of = |parameter| {
                let mut estimate = values.estimate(parameter, &limit.bands, limit.occupied);
                estimate.flags |= limit.flags;
                Judged {
                    limit,
                    parameter,
                    estimate,
                }
            };
            let first = of(limit.parameter);
            let other = match limit.parameter {
                Parameter::T20 => Parameter::T30,
                _ => Parameter::T20,
            };
            let stand_in = (first.estimate.interval.is_none() && limit.any_time).then(|| of(other));
            stand_in
                .filter(|judged| judged.estimate.interval.is_some())
                .unwrap_or(first)
        });
        judged.collect()
    }

    fn occupancy(&self) -> Occupancy<'a> {
        Occupancy::new(self.survey, self.room, &self.requirement.occupants)
    }

    /// The rule in words, with the occupancy assumed.
    pub(super) fn note(&self) -> String {
        let rule = &self.requirement.note;
        if self.requirement.limits.iter().any(|limit| limit.occupied) {
            format!("{rule} {}", self.occupancy().in_words())
        } else {
            rule.clone()
        }
    }

    /// The warning that the run's range of bands leaves out some that the requirement needs.
    pub(super) fn missing_bands(&self, judged: &[Judged]) -> Option<Problem> {
        let is_missing =
            |judged: &&Judged| judged.estimate.flags.contains(AnalysisFlag::BandMissing);
        judged.iter().find(is_missing)?;
        let run = &self.survey.bands;
        let width = run.first()?.width();
        let required = self
            .requirement
            .limits
            .iter()
            .flat_map(|limit| &limit.bands);
        let parts = required.flat_map(|&band| values::parts(band, width));
        let all_hz = parts
            .chain(run.iter().copied())
            .map(|band| band.nominal_hz());
        let (low_hz, high_hz) = (all_hz.clone().min()?, all_hz.max()?);
        let is_wider = low_hz < run.first()?.nominal_hz() || high_hz > run.last()?.nominal_hz();
        let remedy = if is_wider {
            format!("run with `--band-range {low_hz}-{high_hz}`")
        } else {
            "run with `--bands third`".to_owned()
        };
        let message = format!(
            "the requirement `{}` covers bands that this run does not, so the room cannot pass; {remedy}",
            self.room.requirement
        );
        Some(
            Problem::warning(message)
                .at(&self.room.place)
                .in_room(&self.room.name),
        )
    }

    pub(super) fn row(&self, origin: Origin, judged: &Judged) -> ComplianceRow {
        let (interval, limit) = (judged.estimate.interval, judged.limit);
        let averaged = limit.bands.iter().filter(|_| limit.bands.len() > 1);
        let averaged: Vec<String> = averaged.map(|band| band.nominal_hz().to_string()).collect();
        ComplianceRow {
            survey: self.survey.name.clone(),
            room: self.room.name.clone(),
            requirement: self.room.requirement.clone(),
            origin,
            parameter: judged.parameter,
            band_hz: limit.band_hz().unwrap_or(0),
            value: interval.map(|interval| interval.value).into(),
            low: interval.map(|interval| interval.low).into(),
            high: interval.map(|interval| interval.high).into(),
            limit_min: limit.min.into(),
            limit_max: limit.max.into(),
            verdict: judged.verdict(),
            flags: judged.estimate.flags,
            mean_of_hz: averaged.join(";").into(),
        }
    }
}
