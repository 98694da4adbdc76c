//! The proposals for one room.
//!
//! The search uses a quick forecast, which has no intervals and keeps the untreated room's
//! correction for its shape. Each treatment that it finds is then forecast in full, as a run would.
//! Where the two differ, the difference is added to the quick forecast, and the treatment is sized again.

use rayon::prelude::*;

use super::candidates::CandidateMaterials;
use super::exceedance::{Exceedance, exceedances};
use super::objective::{Clearance, RatedTreatment, TreatmentObjective};
use super::rounding::in_whole_modules;
use super::rows::AdviceWriter;
use super::search::{distinct_treatments, promising_treatments};
use super::sizing::SizingProblem;
use super::treatment::{TreatedArea, TreatmentOptions};
use crate::assess::compliance::{AssessedValue, RoomAssessor};
use crate::calibrate::{self, fit::RoomCalibration};
use crate::forecast::Forecast;
use crate::measure::MeasuredRoom;
use crate::survey::RoomId;
use crate::tables::{AdviceAction, AdviceFinding, AdviceRow, Aim, Origin, Verdict};

/// The proposals that aim at the forecast value, best first.
const VALUE_AIMS: [Aim; 3] = [Aim::Value, Aim::FirstAlternative, Aim::SecondAlternative];
/// A treatment is forecast in full at most this many times.
const MAX_FULL_FORECASTS: usize = 4;
/// It is sized again if the quick forecast of an exceedance is wrong by more than this. Chosen by
/// judgement.
const QUICK_TOLERANCE_JND: f64 = 0.25;

/// All the rows of one room.
pub(super) fn advise(
    id: RoomId,
    assessor: RoomAssessor,
    calibration: &RoomCalibration,
    measured: Option<&MeasuredRoom>,
    candidates: &CandidateMaterials,
) -> Vec<AdviceRow> {
    let both_aims = [Aim::Value, Aim::Cautious].map(|aim| AdviceWriter { assessor, aim });
    let measured = measured.and_then(|measured| assessor.assess_measurement(measured));
    // A room whose measurement passes needs no treatment, whatever its forecast says.
    if let Some(values) = &measured
        && (assessor.rows(Origin::Measured, values).iter()).all(|row| row.verdict == Verdict::Pass)
    {
        let row = |writer: AdviceWriter| writer.row(AdviceFinding::Meets, Origin::Measured, values);
        return both_aims.map(row).into();
    }
    let options = TreatmentOptions::new(assessor.survey, calibration, id, candidates);
    let adviser = (options.as_ref())
        .and_then(|options| RoomAdviser::new(id, assessor, calibration, options, measured));
    adviser
        .and_then(|adviser| adviser.rows())
        .unwrap_or_else(|| {
            let values = assessor.unassessed_limits();
            let row = |writer: AdviceWriter| {
                writer.row(AdviceFinding::NotAssessed, Origin::Forecast, &values)
            };
            both_aims.map(row).into()
        })
}

/// What has to be added to the quick forecast's exceedances, and the margins that go with them.
#[derive(Clone)]
struct QuickCorrection {
    offsets_jnd: Vec<f64>,
    margins_jnd: Vec<f64>,
}

struct RoomAdviser<'a> {
    id: RoomId,
    assessor: RoomAssessor<'a>,
    /// The calibration with which every treated variant of the room is forecast.
    calibration: &'a RoomCalibration<'a>,
    options: &'a TreatmentOptions,
    measured: Option<Vec<AssessedValue<'a>>>,
    /// For each limit, how much less absorption the measurement shows than the inventory has. Only a
    /// limit on absorption has such a gap, since the other forecasts start from the measurement.
    measured_gaps_jnd: Vec<f64>,
}

impl<'a> RoomAdviser<'a> {
    fn new(
        id: RoomId,
        assessor: RoomAssessor<'a>,
        calibration: &'a RoomCalibration<'a>,
        options: &'a TreatmentOptions,
        measured: Option<Vec<AssessedValue<'a>>>,
    ) -> Option<Self> {
        let as_measured = exceedances(measured.as_deref().unwrap_or_default(), Aim::Value);
        let mut adviser = Self {
            id,
            assessor,
            calibration,
            options,
            measured,
            measured_gaps_jnd: Vec::new(),
        };
        let gap_jnd = |forecast: &Exceedance| {
            let measured = as_measured
                .iter()
                .find(|other| other.is_of_same_limit(forecast));
            let gap_jnd = measured.map_or(0.0, |measured| (measured.jnd - forecast.jnd).max(0.0));
            if forecast.assessed.parameter.is_absorption() {
                gap_jnd
            } else {
                0.0
            }
        };
        let untreated = exceedances(&adviser.quick_forecast(&[])?, Aim::Value);
        adviser.measured_gaps_jnd = untreated.iter().map(gap_jnd).collect();
        Some(adviser)
    }

    fn quick_forecast(&self, treatment: &[TreatedArea]) -> Option<Vec<AssessedValue<'a>>> {
        let (survey, variant) = (self.assessor.survey, self.options.treated_room(treatment));
        let forecast = Forecast::without_intervals(survey, self.id, &variant, self.calibration)?;
        Some(self.assessor.assess_forecast(&variant, &forecast))
    }

    fn full_forecast(&self, treatment: &[TreatedArea]) -> Option<Vec<AssessedValue<'a>>> {
        let (survey, mut variant) = (self.assessor.survey, self.options.treated_room(treatment));
        if !treatment.is_empty() {
            variant.shape_effects = calibrate::traced_shape_effects(survey, self.id, &variant);
        }
        let forecast = Forecast::new(survey, self.id, &variant, self.calibration)?;
        Some(self.assessor.assess_forecast(&variant, &forecast))
    }

    /// The exceedances with the measured gaps; `None` if they are not those of the untreated room's limits.
    fn exceedances(&self, values: &[AssessedValue<'a>], aim: Aim) -> Option<Vec<Exceedance<'a>>> {
        let mut exceedances = exceedances(values, aim);
        for (exceedance, gap_jnd) in exceedances.iter_mut().zip(&self.measured_gaps_jnd) {
            exceedance.jnd += gap_jnd;
        }
        (exceedances.len() == self.measured_gaps_jnd.len()).then_some(exceedances)
    }

    /// The correction with which the quick forecast of a treatment equals its full one.
    fn correction_at(&self, treatment: &[TreatedArea], aim: Aim) -> Option<QuickCorrection> {
        let full = self.exceedances(&self.full_forecast(treatment)?, aim)?;
        let quick = self.exceedances(&self.quick_forecast(treatment)?, Aim::Value)?;
        Some(QuickCorrection {
            offsets_jnd: full
                .iter()
                .zip(quick)
                .map(|(full, quick)| full.jnd - quick.jnd)
                .collect(),
            margins_jnd: full
                .iter()
                .map(|exceedance| exceedance.margin_jnd)
                .collect(),
        })
    }

    /// Calls `work` with the objective that the corrected quick forecast gives.
    fn with_objective<T>(
        &self,
        correction: &QuickCorrection,
        work: impl FnOnce(TreatmentObjective) -> T,
    ) -> T {
        let exceedances_of = |treatment: &[TreatedArea]| {
            let quick = self.exceedances(&self.quick_forecast(treatment)?, Aim::Value)?;
            let pairs = quick.iter().zip(&correction.offsets_jnd);
            Some(
                pairs
                    .map(|(quick, offset_jnd)| quick.jnd + offset_jnd)
                    .collect(),
            )
        };
        work(TreatmentObjective {
            options: self.options,
            exceedances_of: &exceedances_of,
            margins_jnd: &correction.margins_jnd,
        })
    }

    /// A treatment that the search found, in whole modules, and rated by its full forecast.
    fn confirmed(
        &self,
        found: &RatedTreatment,
        aim: Aim,
        correction: &QuickCorrection,
    ) -> Option<RatedTreatment> {
        let (mut sized, mut correction) = (found.clone(), correction.clone());
        let mut all = Vec::new();
        for _ in 0..MAX_FULL_FORECASTS {
            let quick =
                self.with_objective(&correction, |objective| in_whole_modules(objective, &sized))?;
            correction = self.correction_at(&quick.areas, aim)?;
            let full = self.with_objective(&correction, |objective| objective.rate(quick.areas))?;
            let mut pairs = full.exceedances_jnd.iter().zip(&quick.exceedances_jnd);
            let agrees = full.clearance <= quick.clearance
                && pairs.all(|(full, quick)| (full - quick).abs() < QUICK_TOLERANCE_JND);
            all.push(full);
            let resize = |objective: TreatmentObjective| {
                let problem = SizingProblem {
                    objective,
                    changes: &found.changes(),
                    min_covers: &found.min_covers,
                };
                problem.solve()
            };
            match (!agrees).then(|| self.with_objective(&correction, resize)) {
                Some(Some(resized)) => sized = resized,
                _ => break,
            }
        }
        all.into_iter().min_by(RatedTreatment::preference)
    }

    /// The confirmed treatments for an aim, best first, with the untreated room as the last resort.
    /// The search starts with the correction at the treatment `near`.
    fn treatments(
        &self,
        aim: Aim,
        near: &[TreatedArea],
        may_take_out: bool,
    ) -> Option<Vec<RatedTreatment>> {
        let changes = &self.options.changes;
        let allowed: Vec<usize> = (0..changes.len())
            .filter(|&change| may_take_out || changes[change].action == AdviceAction::Add)
            .collect();
        let correction = self.correction_at(near, aim)?;
        let found = self.with_objective(&correction, |objective| {
            promising_treatments(objective, &allowed)
        });
        let mut confirmed: Vec<RatedTreatment> = (found.par_iter())
            .filter_map(|found| self.confirmed(found, aim, &correction))
            .collect();
        let untreated = self.correction_at(&[], aim)?;
        confirmed.extend(self.with_objective(&untreated, |objective| objective.rate(Vec::new())));
        confirmed.sort_by(RatedTreatment::preference);
        Some(confirmed)
    }

    /// The row for a room that needs no treatment for this aim, or for which none can be sought.
    fn untreated_row(&self, aim: Aim) -> Option<AdviceRow> {
        let writer = AdviceWriter {
            assessor: self.assessor,
            aim,
        };
        let values = self.full_forecast(&[])?;
        let passes = |origin, values: &[AssessedValue]| {
            let rows = self.assessor.rows(origin, values);
            rows.iter()
                .all(|row| row.value_verdict == Some(Verdict::Pass))
        };
        // The verdict on a mean time is on its rounded value, so it may pass just beyond its limit.
        let (origin, deciding) = match &self.measured {
            Some(measured) => (Origin::Measured, measured),
            None => (Origin::Forecast, &values),
        };
        if aim == Aim::Value && passes(origin, deciding) {
            return Some(writer.row(AdviceFinding::Meets, origin, deciding));
        }
        let exceedances = self.exceedances(&values, aim)?;
        let finding = match passes(Origin::Forecast, &values) {
            true => AdviceFinding::Meets,
            false => AdviceFinding::NotAssessed,
        };
        (exceedances.iter().all(|exceedance| exceedance.jnd <= 0.0))
            .then(|| writer.row(finding, Origin::Forecast, &values))
    }

    /// The rows of the proposals for the value, and then those of the cautious one.
    fn rows(&self) -> Option<Vec<AdviceRow>> {
        let untreated = self.exceedances(&self.quick_forecast(&[])?, Aim::Value)?;
        // Absorbers that are there already stay, unless the room is too dry or nothing else is enough.
        let mut may_take_out =
            (untreated.iter()).any(|limit| limit.jnd > 0.0 && !limit.calls_for_absorption);
        let (mut rows, mut recommended) = (Vec::new(), Vec::new());
        if let Some(row) = self.untreated_row(Aim::Value) {
            rows.push(row);
        } else {
            let mut treatments = self.treatments(Aim::Value, &[], may_take_out)?;
            let has_absorbers =
                (self.options.changes.iter()).any(|change| change.action != AdviceAction::Add);
            if treatments.first()?.clearance == Clearance::Outside && !may_take_out && has_absorbers
            {
                may_take_out = true;
                treatments = self.treatments(Aim::Value, &[], may_take_out)?;
            }
            let chosen = distinct_treatments(self.options, &treatments, VALUE_AIMS.len());
            for (rated, aim) in chosen.iter().zip(VALUE_AIMS) {
                rows.extend(self.treatment_rows(rated, aim)?);
            }
            recommended.clone_from(&chosen.first()?.areas);
        }
        match self.untreated_row(Aim::Cautious) {
            Some(row) => rows.push(row),
            None => {
                let treatments = self.treatments(Aim::Cautious, &recommended, may_take_out)?;
                rows.extend(self.treatment_rows(treatments.first()?, Aim::Cautious)?);
            }
        }
        Some(rows)
    }

    fn treatment_rows(&self, rated: &RatedTreatment, aim: Aim) -> Option<Vec<AdviceRow>> {
        let writer = AdviceWriter {
            assessor: self.assessor,
            aim,
        };
        let values = self.full_forecast(&rated.areas)?;
        let exceedances = self.exceedances(&values, aim)?;
        Some(writer.treatment_rows(self.options, rated, &values, &exceedances))
    }
}
