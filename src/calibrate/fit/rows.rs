//! The fitted coefficients as tables. They come from the fit to all measured rooms.

use super::subject::shifted_odds;
use super::{Fit, Member, SurveyFit};
use crate::calibrate::assemble::DEFAULT_SCATTERING;
use crate::cell::Text;
use crate::flags::{AnalysisFlag, Flags};
use crate::settings::Basis;
use crate::tables::{CalibrationRow, FittedMaterialRow};

/// A coefficient is determined where the measurements cut its uncertainty to this share of the prior's...
const DETERMINED_SHARE: f64 = 0.6;
/// ...and to this relative standard deviation.
const DETERMINED_SD: f64 = 0.3;
/// What `calibration.csv` calls the area that no row covers.
const UNLISTED: &str = "(unlisted area)";

/// One finish in one band, as a fit has it.
struct Coefficient {
    name: Text,
    is_material: bool,
    band_hz: u32,
    listed: Option<f64>,
    fitted: f64,
    sd: f64,
    scattering: f64,
    flags: Flags,
}

impl SurveyFit<'_> {
    fn coefficients(&self, fit: &Fit) -> Vec<Coefficient> {
        let (prior, width) = (&self.prior, self.prior.width());
        let mut found = Vec::new();
        for (block, (finish, belief)) in prior.fitted.iter().enumerate() {
            let material = finish.map(|id| &self.survey.materials[id]);
            let covariance = fit
                .covariance
                .view((block * width, block * width), (width, width));
            for (index, band) in prior.bands.iter().enumerate() {
                let weights = prior.spread.row(index);
                let relative_sd = (weights * covariance).dot(&weights).sqrt();
                let fitted = belief.corrected(index, prior.at(&fit.corrections, block, index));
                let determined =
                    relative_sd <= DETERMINED_SD.min(DETERMINED_SHARE * belief.sd[index]);
                found.push(Coefficient {
                    name: material
                        .map_or_else(|| UNLISTED.into(), |material| material.name.clone()),
                    is_material: material.is_some(),
                    band_hz: band.nominal_hz(),
                    listed: material
                        .and_then(|material| Some(material.absorption.as_ref()?[index])),
                    fitted,
                    sd: fitted * relative_sd,
                    scattering: shifted_odds(
                        material.map_or(DEFAULT_SCATTERING, |material| material.scattering[index]),
                        prior.at(&fit.corrections, prior.scattering_block(), index),
                    ),
                    flags: Flags::when(!determined, AnalysisFlag::Undetermined),
                });
            }
        }
        found
    }

    /// Each model's coefficients.
    pub(in crate::calibrate) fn calibration_rows(&self) -> Vec<CalibrationRow> {
        let mut rows = Vec::new();
        for (member, fit) in self.members.iter().zip(&self.folds[0].fits) {
            let Member::Model(model) = member else {
                continue;
            };
            let id = Text::from(model.id);
            rows.extend(self.coefficients(fit).into_iter().map(|coefficient| {
                CalibrationRow {
                    survey: self.survey.name.clone(),
                    room: Text::default(),
                    basis: Basis::Survey,
                    model: id.clone(),
                    band_hz: coefficient.band_hz,
                    surface: coefficient.name,
                    absorption: coefficient.fitted.into(),
                    flags: coefficient.flags,
                    sd: coefficient.sd.into(),
                    scattering: model
                        .uses_scattering
                        .then_some(coefficient.scattering)
                        .into(),
                }
            }));
        }
        rows
    }

    /// The physical rule's coefficients: Sabine coefficients, as a later survey's forecast expects.
    pub(in crate::calibrate) fn material_rows(&self) -> Vec<FittedMaterialRow> {
        let coefficients = self.coefficients(&self.folds[0].fits[0]).into_iter();
        coefficients
            .filter(|coefficient| coefficient.is_material)
            .map(|coefficient| FittedMaterialRow {
                survey: self.survey.name.clone(),
                material: coefficient.name,
                band_hz: coefficient.band_hz,
                listed: coefficient.listed.into(),
                fitted: coefficient.fitted.into(),
                sd: coefficient.sd.into(),
                scattering: coefficient.scattering.into(),
                flags: coefficient.flags,
            })
            .collect()
    }
}
