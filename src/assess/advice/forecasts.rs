//! The quick and the full forecast of a treated room, as exceedances of its limits.
//!
//! The full forecast is that of a run. The quick one has no intervals, keeps the untreated room's
//! correction for its shape, and traces no seats.

use std::sync::Mutex;

use super::exceedance::{Exceedance, exceedances};
use super::treatment::{TreatedArea, TreatmentOptions};
use crate::assess::compliance::{AssessedValue, RoomAssessor};
use crate::calibrate::{self, fit::RoomCalibration};
use crate::forecast::{Forecast, ProposalTracer};
use crate::survey::RoomId;
use crate::tables::Aim;

/// Forecasts the treatments of one room.
pub(super) struct TreatmentForecaster<'a> {
    id: RoomId,
    assessor: RoomAssessor<'a>,
    options: &'a TreatmentOptions,
    calibration: &'a RoomCalibration<'a>,
    /// `None` unless a limit needs the forecast by seat.
    tracer: Option<ProposalTracer<'a>>,
    /// The limits that can be assessed, each with how much less absorption the room's measurement
    /// shows than its inventory has, in JND. Only a limit on absorption has such a gap, since the
    /// other forecasts start from the measurement.
    limits: Vec<(Exceedance<'a>, f64)>,
    /// The full forecasts so far, which are kept because one may take seconds.
    known: Mutex<Vec<(Vec<TreatedArea>, Vec<AssessedValue<'a>>)>>,
}

impl<'a> TreatmentForecaster<'a> {
    /// `calibration` is that of the variants of the room `id`, and `measured` has that room's
    /// measured values, if any.
    pub(super) fn new(
        id: RoomId,
        assessor: RoomAssessor<'a>,
        options: &'a TreatmentOptions,
        calibration: &'a RoomCalibration<'a>,
        tracer: Option<ProposalTracer<'a>>,
        measured: &[AssessedValue<'a>],
    ) -> Option<Self> {
        let mut forecaster = Self {
            id,
            assessor,
            options,
            calibration,
            tracer,
            limits: Vec::new(),
            known: Mutex::default(),
        };
        let measured = exceedances(measured, Aim::Value);
        let with_gap = |limit: Exceedance<'a>| {
            let measured = (measured.iter()).find(|other| {
                other.is_of_same_limit(&limit) && limit.assessed.parameter.is_absorption()
            });
            (
                limit,
                measured.map_or(0.0, |measured| (measured.jnd - limit.jnd).max(0.0)),
            )
        };
        let untreated = exceedances(&forecaster.full(&[])?, Aim::Value);
        forecaster.limits = untreated.into_iter().map(with_gap).collect();
        Some(forecaster)
    }

    /// The exceedance of each limit by the quick forecast, in JND.
    pub(super) fn quick_jnd(&self, treatment: &[TreatedArea]) -> Option<Vec<f64>> {
        let (survey, variant) = (self.assessor.survey, self.options.treated_room(treatment));
        let mut forecast =
            Forecast::without_intervals(survey, self.id, &variant, self.calibration)?;
        if let Some(tracer) = &self.tracer {
            tracer.add_exponential_means(&mut forecast);
        }
        let values = self.assessor.assess_forecast(&variant, &forecast);
        let exceedances = self.exceedances(&values, Aim::Value)?;
        Some(
            exceedances
                .iter()
                .map(|exceedance| exceedance.jnd)
                .collect(),
        )
    }

    /// The values of the full forecast, each beside its limit.
    pub(super) fn full(&self, treatment: &[TreatedArea]) -> Option<Vec<AssessedValue<'a>>> {
        if let Some((_, values)) =
            (self.known.lock().ok()?.iter()).find(|(other, _)| other == treatment)
        {
            return Some(values.clone());
        }
        let (survey, mut variant) = (self.assessor.survey, self.options.treated_room(treatment));
        if !treatment.is_empty() {
            variant.shape_effects = calibrate::traced_shape_effects(survey, self.id, &variant);
        }
        let mut forecast = Forecast::new(survey, self.id, &variant, self.calibration)?;
        if let Some(tracer) = &self.tracer {
            tracer.add_seat_means(&variant, &mut forecast);
        }
        let values = self.assessor.assess_forecast(&variant, &forecast);
        self.known
            .lock()
            .ok()?
            .push((treatment.to_vec(), values.clone()));
        Some(values)
    }

    /// The exceedance of each limit, with its measured gap. `None` if one of them has no value.
    pub(super) fn exceedances(
        &self,
        values: &[AssessedValue<'a>],
        aim: Aim,
    ) -> Option<Vec<Exceedance<'a>>> {
        let all = exceedances(values, aim);
        let of_limit = |(limit, gap_jnd): &(Exceedance, f64)| {
            let found = all.iter().find(|other| other.is_of_same_limit(limit))?;
            Some(Exceedance {
                jnd: found.jnd + gap_jnd,
                ..*found
            })
        };
        self.limits.iter().map(of_limit).collect()
    }
}
