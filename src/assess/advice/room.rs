//! The advice for one room and one aim.

use super::exceedance::{Exceedance, exceedances, most_critical};
use super::search;
use super::treatment::{CandidateMaterials, TreatmentOptions};
use crate::acoustics::Text;
use crate::acoustics::flags::Flags;
use crate::assess::compliance::{AssessedValue, RoomAssessor};
use crate::calibrate::fit::RoomCalibration;
use crate::forecast::Forecast;
use crate::measure::Measured;
use crate::survey::{MaterialId, RoomId};
use crate::tables::{AdviceFinding, AdviceRow, Aim, Number, Verdict};

/// Works out the advice for one room and one aim.
pub(super) struct RoomAdviser<'a> {
    pub(super) id: RoomId,
    pub(super) assessor: RoomAssessor<'a>,
    /// The calibration with which every treated variant of the room is forecast.
    pub(super) calibration: &'a RoomCalibration<'a>,
    pub(super) aim: Aim,
}

impl<'a> RoomAdviser<'a> {
    pub(super) fn advise(
        &self,
        measured: &Measured,
        candidates: &CandidateMaterials,
    ) -> Vec<AdviceRow> {
        // A room whose measurement passes needs no treatment, whatever its forecast says.
        if let Some(measured) = &measured.rooms[self.id]
            && let Some(values) = self.assessor.assess_measurement(measured)
            && self
                .assessor
                .rows(crate::tables::Origin::Measured, &values)
                .iter()
                .all(|row| row.verdict == Verdict::Pass)
        {
            let exceedances = exceedances(&values, self.aim);
            return vec![self.row(AdviceFinding::Meets, &values, most_critical(&exceedances))];
        }
        let survey = self.assessor.survey;
        let Some(options) = TreatmentOptions::new(survey, self.calibration, self.id, candidates)
        else {
            let values = self.assessor.unassessed_limits();
            return vec![self.row(AdviceFinding::NotAssessed, &values, None)];
        };
        let areas_m2 = search::least_area(&options, &|areas_m2| {
            let exceedances = exceedances(&self.assess_treated(&options, areas_m2)?, self.aim);
            Some(
                exceedances
                    .iter()
                    .map(|exceedance| exceedance.jnd)
                    .collect(),
            )
        });
        self.rows_for_treatment(&options, &areas_m2)
    }

    /// The forecast values of the room with this treatment, each beside its limit.
    fn assess_treated(
        &self,
        options: &TreatmentOptions,
        areas_m2: &[f64],
    ) -> Option<Vec<AssessedValue<'a>>> {
        let variant = options.treated_room(areas_m2);
        let forecast = Forecast::new(self.assessor.survey, self.id, &variant, self.calibration)?;
        Some(self.assessor.assess_forecast(&variant, &forecast))
    }

    /// The rows for the best treatment that the search found, which may be none at all.
    fn rows_for_treatment(&self, options: &TreatmentOptions, areas_m2: &[f64]) -> Vec<AdviceRow> {
        let values = self
            .assess_treated(options, areas_m2)
            .unwrap_or_else(|| self.assessor.unassessed_limits());
        let exceedances = exceedances(&values, self.aim);
        let total_area_m2 = Number::from(areas_m2.iter().sum::<f64>());
        let missed = exceedances.iter().filter(|exceedance| exceedance.jnd > 0.0);
        let missed: Vec<AdviceRow> = missed
            .map(|exceedance| AdviceRow {
                total_area_m2,
                ..self.row(AdviceFinding::Impossible, &values, Some(exceedance))
            })
            .collect();
        if !missed.is_empty() {
            return missed;
        }
        let treated_areas = options.treated_areas(areas_m2);
        if treated_areas.is_empty() {
            let all_assessed = values.iter().all(|value| !value.estimate.flags.excludes());
            let finding = if values.is_empty() || (all_assessed && !exceedances.is_empty()) {
                AdviceFinding::Meets
            } else {
                AdviceFinding::NotAssessed
            };
            return vec![self.row(finding, &values, most_critical(&exceedances))];
        }
        let name = |id: MaterialId| self.assessor.survey.materials[id].name.clone();
        let rows = treated_areas.iter().map(|treated| AdviceRow {
            face: Some(treated.covered.face),
            material: name(treated.material),
            area_m2: treated.area_m2.into(),
            replaces: treated
                .covered
                .material
                .map_or_else(|| "unknown".into(), name),
            total_area_m2,
            ..self.row(AdviceFinding::Treat, &values, most_critical(&exceedances))
        });
        rows.collect()
    }

    /// A row with no treatment in it, which names the limit of `exceedance`.
    fn row(
        &self,
        finding: AdviceFinding,
        values: &[AssessedValue],
        exceedance: Option<&Exceedance>,
    ) -> AdviceRow {
        let RoomAssessor { survey, room, .. } = self.assessor;
        let flags: Flags = values.iter().map(|value| value.estimate.flags).collect();
        AdviceRow {
            survey: survey.name.clone(),
            room: room.name.clone(),
            requirement: room.requirement.clone(),
            aim: self.aim,
            finding,
            face: None,
            material: Text::default(),
            area_m2: Number::default(),
            replaces: Text::default(),
            total_area_m2: (finding == AdviceFinding::Meets).then_some(0.0).into(),
            parameter: exceedance.map(|exceedance| exceedance.assessed.parameter),
            band_hz: exceedance.and_then(|exceedance| exceedance.assessed.limit.band_hz()),
            value: exceedance.map(|exceedance| exceedance.value).into(),
            limit: exceedance.map(|exceedance| exceedance.limit).into(),
            flags,
        }
    }
}
