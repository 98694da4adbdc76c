//! The proposals for one room.
//!
//! The search uses the quick forecast, and the best treatments that it finds are then forecast in
//! full. Where the two differ, the difference is added to the quick forecast, and the treatment is
//! sized again.

use rayon::prelude::*;

use super::candidates::CandidateMaterials;
use super::exceedance::Exceedance;
use super::forecasts::TreatmentForecaster;
use super::objective::{Clearance, RatedTreatment, TreatmentObjective};
use super::rounding::in_whole_modules;
use super::rows::AdviceWriter;
use super::search::{distinct_treatments, promising_treatments};
use super::sizing::SizingProblem;
use super::treatment::{TreatedArea, TreatmentOptions, unchanged_variant};
use crate::acoustics::Parameter;
use crate::assess::compliance::{AssessedValue, RoomAssessor};
use crate::calibrate::{Calibration, fit::Predictor};
use crate::forecast::ProposalTracer;
use crate::measure::Measured;
use crate::survey::RoomId;
use crate::tables::{AdviceAction, AdviceFinding, AdviceRow, Aim, Origin, Verdict};

/// The proposals that aim at the forecast value, best first.
const VALUE_AIMS: [Aim; 3] = [Aim::Value, Aim::FirstAlternative, Aim::SecondAlternative];
/// A treatment is forecast in full at most this many times.
const MAX_FULL_FORECASTS: usize = 4;
/// It is sized again if the quick forecast of an exceedance is wrong by more than this. Chosen by
/// judgement.
const QUICK_TOLERANCE_JND: f64 = 0.25;

/// All the rows of the room `id`.
pub(super) fn advise(
    id: RoomId,
    assessor: RoomAssessor,
    all_measured: &Measured,
    survey_calibration: &Calibration,
    candidates: &CandidateMaterials,
) -> Vec<AdviceRow> {
    let survey = assessor.survey;
    let for_both_aims = |finding, origin, values: &[AssessedValue]| {
        let row = |aim| AdviceWriter { assessor, aim }.row(finding, origin, values);
        [Aim::Value, Aim::Cautious].map(row).into()
    };
    let measured =
        (all_measured.rooms[id].as_ref()).and_then(|room| assessor.assess_measurement(room));
    // A room whose measurement passes needs no treatment, whatever its forecast says.
    if let Some(values) = &measured
        && (assessor.rows(Origin::Measured, values).iter()).all(|row| row.verdict == Verdict::Pass)
    {
        return for_both_aims(AdviceFinding::Meets, Origin::Measured, values);
    }
    let untreated = unchanged_variant(survey, id);
    let calibration =
        (survey_calibration.fit).for_room(survey, &untreated, None, Predictor::Forecast);
    let needs_seats = assessor.requirement.limits.iter().any(|limit| {
        matches!(
            limit.parameter,
            Parameter::C80 | Parameter::D50 | Parameter::Ts | Parameter::Sti
        )
    });
    let rows = TreatmentOptions::new(survey, &calibration, id, candidates).and_then(|options| {
        let tracer = needs_seats.then(|| {
            ProposalTracer::new(survey, id, all_measured, survey_calibration, &calibration)
        });
        let values = measured.as_deref().unwrap_or_default();
        let adviser = RoomAdviser {
            assessor,
            options: &options,
            forecaster: TreatmentForecaster::new(
                id,
                assessor,
                &options,
                &calibration,
                tracer.flatten(),
                values,
            )?,
            measured: measured.as_deref(),
        };
        adviser.rows()
    });
    rows.unwrap_or_else(|| {
        for_both_aims(
            AdviceFinding::NotAssessed,
            Origin::Forecast,
            &assessor.unassessed_limits(),
        )
    })
}

/// What has to be added to the quick forecast's exceedances, and the margins that go with them.
struct QuickCorrection {
    offsets_jnd: Vec<f64>,
    margins_jnd: Vec<f64>,
}

struct RoomAdviser<'a> {
    assessor: RoomAssessor<'a>,
    options: &'a TreatmentOptions,
    forecaster: TreatmentForecaster<'a>,
    measured: Option<&'a [AssessedValue<'a>]>,
}

impl<'a> RoomAdviser<'a> {
    fn full_exceedances(&self, treatment: &[TreatedArea], aim: Aim) -> Option<Vec<Exceedance<'a>>> {
        (self.forecaster).exceedances(&self.forecaster.full(treatment)?, aim)
    }

    /// The correction with which the quick forecast of a treatment equals its full one.
    fn correction_at(&self, treatment: &[TreatedArea], aim: Aim) -> Option<QuickCorrection> {
        let full = self.full_exceedances(treatment, aim)?;
        let pairs = full.iter().zip(self.forecaster.quick_jnd(treatment)?);
        Some(QuickCorrection {
            offsets_jnd: pairs
                .map(|(full, quick_jnd)| full.jnd - quick_jnd)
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
            let pairs = self
                .forecaster
                .quick_jnd(treatment)?
                .into_iter()
                .zip(&correction.offsets_jnd);
            Some(
                pairs
                    .map(|(quick_jnd, offset_jnd)| quick_jnd + offset_jnd)
                    .collect(),
            )
        };
        work(TreatmentObjective {
            options: self.options,
            exceedances_of: &exceedances_of,
            margins_jnd: &correction.margins_jnd,
        })
    }

    /// A treatment in whole modules that the search found, sized again if need be, and rated by its full forecast.
    fn confirmed(&self, mut quick: RatedTreatment, aim: Aim) -> Option<RatedTreatment> {
        let (changes, min_covers) = (quick.changes(), quick.min_covers.clone());
        let mut all = Vec::new();
        loop {
            let correction = self.correction_at(&quick.areas, aim)?;
            let full = self.with_objective(&correction, |objective| objective.rate(quick.areas))?;
            let mut pairs = full.exceedances_jnd.iter().zip(&quick.exceedances_jnd);
            let agrees = full.clearance <= quick.clearance
                && pairs.all(|(full, quick)| (full - quick).abs() < QUICK_TOLERANCE_JND);
            all.push(full);
            let resize = |objective: TreatmentObjective| {
                let problem = SizingProblem {
                    objective,
                    changes: &changes,
                    min_covers: &min_covers,
                };
                in_whole_modules(objective, &problem.solve()?)
            };
            let goes_on = !agrees && all.len() < MAX_FULL_FORECASTS;
            match goes_on.then(|| self.with_objective(&correction, resize)) {
                Some(Some(resized)) => quick = resized,
                _ => return all.into_iter().min_by(RatedTreatment::preference),
            }
        }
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
        let mut found: Vec<RatedTreatment> = self.with_objective(&correction, |objective| {
            let promising = promising_treatments(objective, &allowed);
            (promising.par_iter())
                .filter_map(|sized| in_whole_modules(objective, sized))
                .collect()
        });
        found.sort_by(RatedTreatment::preference);
        // One more is confirmed than is wanted, in case the full forecast finds fault with another.
        let wanted = if aim == Aim::Value {
            VALUE_AIMS.len()
        } else {
            1
        };
        let mut confirmed: Vec<RatedTreatment> =
            distinct_treatments(self.options, &found, wanted + 1)
                .into_par_iter()
                .filter_map(|found| self.confirmed(found, aim))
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
        let values = self.forecaster.full(&[])?;
        let passes = |origin, values: &[AssessedValue]| {
            let rows = self.assessor.rows(origin, values);
            rows.iter()
                .all(|row| row.value_verdict == Some(Verdict::Pass))
        };
        // The verdict on a mean time is on its rounded value, so it may pass just beyond its limit.
        let (origin, deciding) = match self.measured {
            Some(measured) => (Origin::Measured, measured),
            None => (Origin::Forecast, &values[..]),
        };
        if aim == Aim::Value && passes(origin, deciding) {
            return Some(writer.row(AdviceFinding::Meets, origin, deciding));
        }
        let exceedances = self.full_exceedances(&[], aim)?;
        let finding = match passes(Origin::Forecast, &values) {
            true => AdviceFinding::Meets,
            false => AdviceFinding::NotAssessed,
        };
        (exceedances.iter().all(|exceedance| exceedance.jnd <= 0.0))
            .then(|| writer.row(finding, Origin::Forecast, &values))
    }

    /// The rows of the proposals for the value, and then those of the cautious one.
    fn rows(&self) -> Option<Vec<AdviceRow>> {
        let untreated = self.full_exceedances(&[], Aim::Value)?;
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
                rows.extend(self.treatment_rows(&rated.areas, aim)?);
            }
            recommended.clone_from(&chosen.first()?.areas);
        }
        match self.untreated_row(Aim::Cautious) {
            Some(row) => rows.push(row),
            None => {
                let treatments = self.treatments(Aim::Cautious, &recommended, may_take_out)?;
                // Pressing the value against the opposite limit is no caution. The rows then name
                // the limits that the recommended treatment's interval reaches beyond.
                let best = treatments.into_iter().next()?;
                let cautious = match best.clearance {
                    Clearance::NearALimit => recommended,
                    _ => best.areas,
                };
                rows.extend(self.treatment_rows(&cautious, Aim::Cautious)?);
            }
        }
        Some(rows)
    }

    fn treatment_rows(&self, treatment: &[TreatedArea], aim: Aim) -> Option<Vec<AdviceRow>> {
        let writer = AdviceWriter {
            assessor: self.assessor,
            aim,
        };
        let values = self.forecaster.full(treatment)?;
        let exceedances = self.forecaster.exceedances(&values, aim)?;
        Some(writer.treatment_rows(self.options, treatment, &values, &exceedances))
    }
}
