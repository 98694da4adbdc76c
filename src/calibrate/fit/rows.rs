//! The fitted coefficients as rows of `calibration.csv` and of the report's `materials.csv`. They
//! come from the fit to all the measured rooms.

use std::collections::BTreeMap;

use super::adjustable_room::AdjustableRoom;
use super::solve::Posterior;
use super::survey_fit::SurveyFit;
use super::unknown::{
    Unknown, corrected_absorption, corrected_scattering, max_absorption, uncorrected_absorption,
};
use crate::acoustics::Text;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::models::Model;
use crate::settings::Basis;
use crate::survey::{DEFAULT_SCATTERING, MaterialId, Survey};
use crate::tables::{CalibrationRow, FittedMaterialRow};

/// A coefficient is flagged `undetermined` if its posterior standard deviation is more than this
/// share of its prior one, since the measurements have then added little. Chosen by judgement.
const MAX_POSTERIOR_TO_PRIOR_SD: f64 = 0.6;
/// It is also flagged if its relative standard deviation is more than this. Chosen by judgement.
const MAX_RELATIVE_SD: f64 = 0.3;
/// What `calibration.csv` calls the area that no row covers.
const UNLISTED_AREA_NAME: &str = "(unlisted area)";

/// The fitted coefficients of one material in one band.
struct FittedCoefficient {
    /// `None` for the unlisted area.
    material: Option<MaterialId>,
    band: usize,
    absorption: f64,
    /// The posterior standard deviation of `absorption`.
    sd: f64,
    scattering: f64,
    flags: Flags,
}

fn coefficients(survey: &Survey, posterior: &Posterior) -> Vec<FittedCoefficient> {
    let mut coefficients = Vec::new();
    for (index, &unknown) in posterior.prior.unknowns.iter().enumerate() {
        let Unknown::Absorption(material) = unknown else {
            continue;
        };
        for band in 0..survey.bands.len() {
            let relative_sd = posterior.prior.sd(&posterior.covariance, index, band);
            let prior_sd = unknown.prior_sd(survey, band).shared;
            let is_determined =
                relative_sd <= MAX_RELATIVE_SD.min(MAX_POSTERIOR_TO_PRIOR_SD * prior_sd);
            let absorption = corrected_absorption(
                uncorrected_absorption(survey, material, band),
                posterior.corrections.at(unknown, band),
            );
            let scattering = material.map_or(DEFAULT_SCATTERING, |id| {
                survey.materials[id].scattering[band]
            });
            coefficients.push(FittedCoefficient {
                material,
                band,
                absorption,
                sd: absorption * relative_sd,
                scattering: corrected_scattering(
                    scattering,
                    posterior.corrections.at(Unknown::Scattering, band),
                ),
                flags: Flags::when(!is_determined, AnalysisFlag::Undetermined),
            });
        }
    }
    coefficients
}

/// The rows of `calibration.csv` on the `survey` basis: each model's fitted coefficients.
pub(crate) fn calibration_rows(
    survey: &Survey,
    fit: &SurveyFit,
    models: &[&'static Model],
) -> Vec<CalibrationRow> {
    let mut rows = Vec::new();
    for model in models {
        let id = Text::from(model.id);
        let row = |coefficient: FittedCoefficient| CalibrationRow {
            survey: survey.name.clone(),
            room: Text::default(),
            basis: Basis::Survey,
            model: id.clone(),
            band_hz: survey.bands[coefficient.band].nominal_hz(),
            surface: coefficient.material.map_or_else(
                || UNLISTED_AREA_NAME.into(),
                |id| survey.materials[id].name.clone(),
            ),
            absorption: coefficient.absorption.into(),
            flags: coefficient.flags,
            sd: coefficient.sd.into(),
            scattering: model
                .uses_scattering
                .then_some(coefficient.scattering)
                .into(),
        };
        rows.extend(
            coefficients(survey, &fit.with_all_rooms().models[model.id])
                .into_iter()
                .map(row),
        );
    }
    rows
}

/// The forecast's fitted materials as Sabine coefficients, for use in a later survey. That survey
/// adds no allowance to a fitted material, so each coefficient includes the mean allowance that the
/// material had in the measured rooms, weighted by area.
pub(crate) fn material_rows(survey: &Survey, fit: &SurveyFit) -> Vec<FittedMaterialRow> {
    let fold = fit.with_all_rooms();
    // For each material and band, its absorption area and its surface area, summed over the rooms.
    let mut sums_m2: BTreeMap<(Option<MaterialId>, usize), (f64, f64)> = BTreeMap::new();
    for room in fold
        .training_rooms
        .iter()
        .filter_map(|&id| AdjustableRoom::new(survey, id, &survey.rooms[id]))
    {
        let fitted = room.with_allowance(&fold.forecast.corrections);
        for (surface, covering) in fitted.surfaces.iter().zip(&room.coverings) {
            for (band, absorption) in surface.absorption.iter().enumerate() {
                let (absorbing_m2, area_m2) = sums_m2.entry((covering.material, band)).or_default();
                *absorbing_m2 += absorption * surface.area_m2;
                *area_m2 += surface.area_m2;
            }
        }
    }
    let row = |coefficient: FittedCoefficient| {
        let FittedCoefficient { material, band, .. } = coefficient;
        let (absorbing_m2, area_m2) = sums_m2.get(&(material, band))?;
        let upper_bound = max_absorption(uncorrected_absorption(survey, material, band));
        Some(FittedMaterialRow {
            survey: survey.name.clone(),
            material: survey.materials[material?].name.clone(),
            band_hz: survey.bands[band].nominal_hz(),
            listed: survey
                .listed_absorption(material)
                .map(|listed| listed[band])
                .into(),
            fitted: (absorbing_m2 / area_m2).min(upper_bound).into(),
            sd: coefficient.sd.into(),
            scattering: coefficient.scattering.into(),
            flags: coefficient.flags,
        })
    };
    coefficients(survey, &fold.forecast)
        .into_iter()
        .filter_map(row)
        .collect()
}
