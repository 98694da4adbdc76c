//! The rows of a room's advice.

use super::candidates::module_m;
use super::exceedance::{Exceedance, exceedances, most_critical};
use super::objective::{module_count, price_of, surface_area_m2};
use super::treatment::{TreatedArea, TreatmentOptions};
use super::zones::Existing;
use crate::acoustics::Text;
use crate::assess::compliance::{AssessedValue, RoomAssessor};
use crate::survey::MaterialId;
use crate::tables::{AdviceAction, AdviceFinding, AdviceRow, Aim, Number, Origin, PlainVerdict};

/// Makes the rows of one proposal.
#[derive(Clone, Copy)]
pub(super) struct AdviceWriter<'a> {
    pub(super) assessor: RoomAssessor<'a>,
    pub(super) aim: Aim,
}

impl AdviceWriter<'_> {
    /// A row with no treatment in it, which names the most critical limit of `values`.
    pub(super) fn row(
        &self,
        finding: AdviceFinding,
        origin: Origin,
        values: &[AssessedValue],
    ) -> AdviceRow {
        let RoomAssessor { survey, room, .. } = self.assessor;
        let compliance = self.assessor.rows(origin, values);
        let verdict = PlainVerdict::of_room(compliance.iter());
        let row = AdviceRow {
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
            parameter: None,
            band_hz: None,
            value: Number::default(),
            limit: Number::default(),
            flags: values.iter().map(|value| value.estimate.flags).collect(),
            action: None,
            count: Number::default(),
            module_length_m: Number::default(),
            module_width_m: Number::default(),
            price: Number::default(),
            total_price: Number::default(),
            currency: survey.settings.advice.currency.as_str().into(),
            probability: verdict.and_then(|verdict| verdict.probability).into(),
            outcome: verdict
                .map(|verdict| verdict.to_string())
                .unwrap_or_default()
                .into(),
        };
        match most_critical(&exceedances(values, self.aim)) {
            Some(exceedance) => with_limit(row, exceedance),
            None => row,
        }
    }

    /// One row for each patch of a treatment; or, if it misses limits, one for each of those.
    pub(super) fn treatment_rows(
        &self,
        options: &TreatmentOptions,
        treatment: &[TreatedArea],
        values: &[AssessedValue],
        exceedances: &[Exceedance],
    ) -> Vec<AdviceRow> {
        let row = |finding| AdviceRow {
            total_area_m2: surface_area_m2(options, treatment).into(),
            ..self.row(finding, Origin::Forecast, values)
        };
        let missed = exceedances.iter().filter(|exceedance| exceedance.jnd > 0.0);
        let missed: Vec<AdviceRow> = missed
            .map(|exceedance| with_limit(row(AdviceFinding::Impossible), exceedance))
            .collect();
        if !missed.is_empty() {
            return missed;
        }
        let price: Option<f64> = treatment
            .iter()
            .map(|treated| price_of(options, treated))
            .sum();
        let whole = AdviceRow {
            total_price: price.filter(|&price| price > 0.0).into(),
            ..row(AdviceFinding::Treat)
        };
        let patch = |treated| self.patch_row(whole.clone(), options, treated);
        treatment.iter().map(patch).collect()
    }

    fn patch_row(
        &self,
        row: AdviceRow,
        options: &TreatmentOptions,
        treated: &TreatedArea,
    ) -> AdviceRow {
        let RoomAssessor { survey, room, .. } = self.assessor;
        let change = &options.changes[treated.change];
        let name = |id: MaterialId| survey.materials[id].name.clone();
        let mut row = AdviceRow {
            action: Some(change.action),
            ..row
        };
        let count = module_count(options, treated).into();
        match options.part_of(treated).existing {
            Existing::Objects { index, .. } => {
                let objects = room
                    .inventory
                    .iter()
                    .flat_map(|inventory| &inventory.objects);
                row.replaces = objects
                    .map(|object| object.name.clone())
                    .nth(index)
                    .unwrap_or_default();
                row.count = count;
            }
            Existing::Surface(covering) => {
                row.face = Some(covering.face);
                row.material = change.material.map(name).unwrap_or_default();
                row.area_m2 = treated.area_m2.into();
                row.replaces = covering.material.map_or_else(|| "unknown".into(), name);
                if let Some(id) = change
                    .material
                    .filter(|_| change.action != AdviceAction::Remove)
                {
                    [row.module_length_m, row.module_width_m] =
                        module_m(survey, id, covering.face).map(Number::from);
                    (row.count, row.price) = (count, price_of(options, treated).into());
                }
            }
        }
        row
    }
}

fn with_limit(row: AdviceRow, exceedance: &Exceedance) -> AdviceRow {
    AdviceRow {
        parameter: Some(exceedance.assessed.parameter),
        band_hz: exceedance.assessed.limit.band_hz(),
        value: exceedance.value.into(),
        limit: exceedance.limit.into(),
        ..row
    }
}
