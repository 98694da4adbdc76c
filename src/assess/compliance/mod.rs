//! Compares a room's measured and forecast values with the limits of its requirement.
//!
//! The verdicts follow from the rows' numbers, in `tables/verdicts.rs`.

mod occupancy;
mod values;

use super::requirement::{Requirement, ValueLimit};
use crate::acoustics::Parameter;
use crate::acoustics::flags::AnalysisFlag;
use crate::forecast::{Estimate, Forecast};
use crate::measure::MeasuredRoom;
use crate::problem::Problem;
use crate::survey::{Survey, SurveyRoom};
use crate::tables::{ComplianceRow, Number, Origin, Verdict};
use occupancy::Occupancy;
use values::{RoomResults, RoomValues};

/// A measured or forecast value, and the limit on it.
#[derive(Debug, Clone, Copy)]
pub(super) struct AssessedValue<'a> {
    pub(super) limit: &'a ValueLimit,
    /// The limit's parameter; or T30 where it was used in place of T20, and the reverse.
    pub(super) parameter: Parameter,
    pub(super) estimate: Estimate,
}

/// Assesses one room against its requirement.
#[derive(Clone, Copy)]
pub(super) struct RoomAssessor<'a> {
    pub(super) survey: &'a Survey,
    pub(super) room: &'a SurveyRoom,
    pub(super) requirement: &'a Requirement,
}

impl<'a> RoomAssessor<'a> {
    /// The measured values; or `None` if the requirement has no limit that a measurement can test.
    pub(super) fn assess_measurement(
        &self,
        measured: &MeasuredRoom,
    ) -> Option<Vec<AssessedValue<'a>>> {
        let is_measurable = |limit: &ValueLimit| limit.parameter != Parameter::LiningPerFloorArea;
        (self.requirement.limits.iter().any(is_measurable))
            .then(|| self.assess(self.room, RoomResults::Measured(measured)))
    }

    /// The forecast values. `room` is the room that was forecast: `self.room`, or a treated variant
    /// of it.
    pub(super) fn assess_forecast(
        &self,
        room: &SurveyRoom,
        forecast: &Forecast,
    ) -> Vec<AssessedValue<'a>> {
        self.assess(room, RoomResults::Forecast(forecast))
    }

    /// The limits with no values, for a room that is neither measured nor forecast.
    pub(super) fn unassessed_limits(&self) -> Vec<AssessedValue<'a>> {
        self.assess(self.room, RoomResults::Unavailable)
    }

    fn assess(&self, room: &SurveyRoom, results: RoomResults) -> Vec<AssessedValue<'a>> {
        let values = RoomValues {
            survey: self.survey,
            room,
            results,
            occupancy: self.occupancy(),
        };
        let assessed = self.requirement.limits.iter().map(|limit| {
            let assess = |parameter| {
                let mut estimate = values.estimate(parameter, &limit.bands, limit.occupied);
                estimate.flags |= limit.flags;
                AssessedValue {
                    limit,
                    parameter,
                    estimate,
                }
            };
            let preferred = assess(limit.parameter);
            if preferred.estimate.interval.is_some() || !limit.accepts_t20_or_t30 {
                return preferred;
            }
            let substitute = assess(match limit.parameter {
                Parameter::T20 => Parameter::T30,
                _ => Parameter::T20,
            });
            match substitute.estimate.interval {
                Some(_) => substitute,
                None => preferred,
            }
        });
        assessed.collect()
    }

    fn occupancy(&self) -> Occupancy<'a> {
        Occupancy::new(self.survey, self.room, &self.requirement.occupants)
    }

    /// The rule in words, with the occupancy assumed.
    pub(super) fn requirement_note(&self) -> String {
        let rule = &self.requirement.note;
        if self.requirement.limits.iter().any(|limit| limit.occupied) {
            format!("{rule} {}", self.occupancy().in_words())
        } else {
            rule.clone()
        }
    }

    /// A warning, with the option that mends it, if the run lacks bands that the requirement covers.
    pub(super) fn missing_bands_warning(&self, values: &[AssessedValue]) -> Option<Problem> {
        let is_missing =
            |value: &&AssessedValue| value.estimate.flags.contains(AnalysisFlag::BandMissing);
        values.iter().find(is_missing)?;
        let run_bands = &self.survey.bands;
        let width = run_bands.first()?.width();
        let required = self
            .requirement
            .limits
            .iter()
            .flat_map(|limit| &limit.bands);
        let all_hz = required
            .flat_map(|&band| values::sub_bands(band, width))
            .chain(run_bands.iter().copied())
            .map(|band| band.nominal_hz());
        let (low_hz, high_hz) = (all_hz.clone().min()?, all_hz.max()?);
        let is_wider =
            low_hz < run_bands.first()?.nominal_hz() || high_hz > run_bands.last()?.nominal_hz();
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

    /// The rows of `compliance.csv` for these values, with their verdicts.
    pub(super) fn rows(&self, origin: Origin, values: &[AssessedValue]) -> Vec<ComplianceRow> {
        values.iter().map(|value| self.row(origin, value)).collect()
    }

    fn row(&self, origin: Origin, assessed: &AssessedValue) -> ComplianceRow {
        let (interval, limit) = (assessed.estimate.interval, assessed.limit);
        let mean_of_hz = limit.bands.iter().filter(|_| limit.bands.len() > 1);
        let mean_of_hz: Vec<String> = mean_of_hz
            .map(|band| band.nominal_hz().to_string())
            .collect();
        ComplianceRow {
            survey: self.survey.name.clone(),
            room: self.room.name.clone(),
            requirement: self.room.requirement.clone(),
            origin,
            parameter: assessed.parameter,
            band_hz: limit.band_hz().unwrap_or(0),
            value: interval.map(|interval| interval.value).into(),
            low: interval.map(|interval| interval.low).into(),
            high: interval.map(|interval| interval.high).into(),
            limit_min: limit.min.into(),
            limit_max: limit.max.into(),
            verdict: Verdict::NotAssessed,
            flags: assessed.estimate.flags,
            mean_of_hz: mean_of_hz.join(";").into(),
            value_verdict: None,
            probability: Number::default(),
        }
        .judged()
    }
}
