//! The fitted coefficients as tables. They come from the fit to all measured rooms.

use std::collections::BTreeMap;

use super::SurveyFit;
use super::room::AdjustableRoom;
use super::solve::Fit;
use super::unknown::{
    Unknown, corrected_absorption, corrected_scattering, highest_absorption, uncorrected_absorption,
};
use crate::acoustics::Text;
use crate::acoustics::flags::{AnalysisFlag, Flags};
use crate::models::Model;
use crate::settings::Basis;
use crate::survey::{DEFAULT_SCATTERING, MaterialId, Survey};
use crate::tables::{CalibrationRow, FittedMaterialRow};

/// A coefficient is determined if the measurements cut its uncertainty to this share of the prior's.
const DETERMINED_SHARE: f64 = 0.6;
/// Its relative standard deviation must also be no more than this.
const DETERMINED_SD: f64 = 0.3;
/// What `calibration.csv` calls the area that no row covers.
const UNLISTED: &str = "(unlisted area)";

/// One finish in one band, as a fit has it.
struct Coefficient {
    finish: Option<MaterialId>,
    band: usize,
    absorption: f64,
    sd: f64,
    scattering: f64,
    flags: Flags,
}

fn coefficients(survey: &Survey, fit: &Fit) -> Vec<Coefficient> {
    let mut found = Vec::new();
    for (place, &unknown) in fit.prior.unknowns.iter().enumerate() {
        let Unknown::Finish(finish) = unknown else {
            continue;
        };
        for band in 0..survey.bands.len() {
            let relative_sd = fit.prior.sd(&fit.covariance, place, band);
            let prior_sd = unknown.prior_sd(survey, band).shared;
            let determined = relative_sd <= DETERMINED_SD.min(DETERMINED_SHARE * prior_sd);
            let absorption = corrected_absorption(
                uncorrected_absorption(survey, finish, band),
                fit.corrections.at(unknown, band),
            );
            let scattering = finish.map_or(DEFAULT_SCATTERING, |id| {
                survey.materials[id].scattering[band]
            });
            found.push(Coefficient {
                finish,
                band,
                absorption,
                sd: absorption * relative_sd,
                scattering: corrected_scattering(
                    scattering,
                    fit.corrections.at(Unknown::Scattering, band),
                ),
                flags: Flags::when(!determined, AnalysisFlag::Undetermined),
            });
        }
    }
    found
}

/// Each model's coefficients.
pub(in crate::calibrate) fn calibration_rows(
    survey: &Survey,
    fit: &SurveyFit,
    models: &[&'static Model],
) -> Vec<CalibrationRow> {
    let mut rows = Vec::new();
    for model in models {
        let id = Text::from(model.id);
        let row = |coefficient: Coefficient| CalibrationRow {
            survey: survey.name.clone(),
            room: Text::default(),
            basis: Basis::Survey,
            model: id.clone(),
            band_hz: survey.bands[coefficient.band].nominal_hz(),
            surface: coefficient
                .finish
                .map_or_else(|| UNLISTED.into(), |id| survey.materials[id].name.clone()),
            absorption: coefficient.absorption.into(),
            flags: coefficient.flags,
            sd: coefficient.sd.into(),
            scattering: model
                .uses_scattering
                .then_some(coefficient.scattering)
                .into(),
        };
        rows.extend(
            coefficients(survey, &fit.folds[0].models[model.id])
                .into_iter()
                .map(row),
        );
    }
    rows
}

/// The forecast's Sabine coefficients. They include the allowance that each material carried in
/// the measured rooms, because a later survey gives a fitted material none.
pub(in crate::calibrate) fn material_rows(
    survey: &Survey,
    fit: &SurveyFit,
) -> Vec<FittedMaterialRow> {
    let fold = &fit.folds[0];
    // For each material and band, its absorption area and its area over all the rooms.
    let mut sums_m2: BTreeMap<(Option<MaterialId>, usize), (f64, f64)> = BTreeMap::new();
    for room in fold
        .rooms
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
    let row = |coefficient: Coefficient| {
        let Coefficient { finish, band, .. } = coefficient;
        let (absorbing_m2, area_m2) = sums_m2.get(&(finish, band))?;
        let highest = highest_absorption(uncorrected_absorption(survey, finish, band));
        Some(FittedMaterialRow {
            survey: survey.name.clone(),
            material: survey.materials[finish?].name.clone(),
            band_hz: survey.bands[band].nominal_hz(),
            listed: survey
                .listed_absorption(finish)
                .map(|listed| listed[band])
                .into(),
            fitted: (absorbing_m2 / area_m2).min(highest).into(),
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
