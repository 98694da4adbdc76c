//! The unknowns of a fit, and their prior standard deviations.
//!
//! Every prior figure in this file is a judgement. None is tuned on measurements.

use std::collections::BTreeMap;

use crate::acoustics::Parameter;
use crate::survey::{MaterialId, Survey};

/// A quantity that a fit may correct. It has one correction in each band, which is added to it, so
/// a correction of zero leaves it as listed. Most are logarithms, which keeps areas and
/// coefficients positive.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unknown {
    /// The logarithm of a material's absorption coefficient. `None` stands for the unlisted area,
    /// which no row of the inventory covers. This variant must come first, as it does in θ.
    Absorption(Option<MaterialId>),
    /// The logit ln(s / (1 − s)) of the scattering coefficients s. One correction shifts them all.
    Scattering,
    /// The logarithm of the listed objects' absorption and scattering areas.
    Objects,
    /// The logarithm of the furniture's scattering area A_sc.
    Furniture,
    /// The logarithm of the A_sc that is assumed where a room states no `furnishing`.
    AssumedFurniture,
    /// The allowance for absorption that inventories do not list. It is not a logarithm.
    Allowance,
    /// A bias in one parameter throughout the survey, in JND. Without it, a miscalibrated G or
    /// positions that favour the direct sound would be mistaken for absorption.
    Offset(Parameter),
}

/// The prior standard deviations of a correction, which is the sum of two independent parts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PriorSd {
    /// That of the part which all rooms of a survey share, and which θ estimates.
    pub(crate) shared: f64,
    /// That of the part which varies from room to room.
    pub(crate) between_rooms: f64,
}

/// The relative standard deviation of a listed coefficient: about the spread between laboratories
/// and mountings.
const LISTED_RELATIVE_SD: f64 = 0.2;
/// An absolute standard deviation that is combined with the relative one. It matters for hard
/// surfaces, whose listed 0.02 is little more than a convention.
const LISTED_ABSOLUTE_SD: f64 = 0.015;
/// A listed coefficient is raised to at least this, because zero has no logarithm.
const MIN_ABSORPTION: f64 = 0.002;
/// The prior median coefficient of a material that has none listed.
const UNKNOWN_MATERIAL_ABSORPTION: f64 = 0.12;
/// The prior median coefficient of area that no row covers, which is mostly hard.
const UNLISTED_AREA_ABSORPTION: f64 = 0.08;

impl Unknown {
    /// The absorption of the area that no row of the inventory covers.
    pub(crate) const UNLISTED_AREA: Self = Self::Absorption(None);

    /// The prior standard deviations in one band. The comments give the 90 % range that each implies.
    pub(crate) fn prior_sd(self, survey: &Survey, band: usize) -> PriorSd {
        let (shared, between_rooms) = match self {
            // A coefficient from 0.02 to 0.3. The area is a different material in every room.
            Self::Absorption(None) => (0.8, 0.5),
            // A coefficient from 0.02 to 0.73.
            Self::Absorption(Some(_)) if self.is_unknown_area(survey) => (1.1, 0.0),
            Self::Absorption(material) => {
                let listed = uncorrected_absorption(survey, material, band);
                let absolute = (LISTED_ABSOLUTE_SD / listed).ln_1p();
                (LISTED_RELATIVE_SD.hypot(absolute), 0.0)
            }
            // From 0.03 to 0.3 for a listed scattering coefficient of 0.1.
            Self::Scattering => (0.8, 0.2),
            // Within a factor of 1.6.
            Self::Objects => (0.25, 0.15),
            // Within a factor of 3.4.
            Self::Furniture => (0.7, 0.25),
            // From about `sparse` to `dense`.
            Self::AssumedFurniture => (0.25, 0.1),
            // Within 0.05 either way, which is as much as the allowance itself.
            Self::Allowance => (0.03, 0.008),
            // EDT and the levels get more than T20 and T30, because they depend on the positions,
            // and G also on its calibration.
            Self::Offset(Parameter::T20 | Parameter::T30) => (0.3, 0.0),
            Self::Offset(Parameter::Edt) => (1.5, 0.0),
            Self::Offset(_) => (0.7, 0.0),
        };
        PriorSd {
            shared,
            between_rooms,
        }
    }

    /// Whether this is the absorption of unlisted area, or of a material without coefficients.
    pub(crate) fn is_unknown_area(self, survey: &Survey) -> bool {
        matches!(self, Self::Absorption(material) if survey.listed_absorption(material).is_none())
    }

    /// The largest correction that is physically possible.
    pub(super) fn upper_bound(self, survey: &Survey, band: usize) -> f64 {
        match self {
            Self::Absorption(material) => {
                let absorption = uncorrected_absorption(survey, material, band);
                (max_absorption(absorption) / absorption).ln()
            }
            _ => f64::INFINITY,
        }
    }
}

/// The prior median of an absorption coefficient: the listed value if there is one, and otherwise
/// that of an unknown material or of unlisted area.
pub(super) fn uncorrected_absorption(
    survey: &Survey,
    material: Option<MaterialId>,
    band: usize,
) -> f64 {
    match (survey.listed_absorption(material), material) {
        (Some(listed), _) => listed[band].max(MIN_ABSORPTION),
        (None, Some(_)) => UNKNOWN_MATERIAL_ABSORPTION,
        (None, None) => UNLISTED_AREA_ABSORPTION,
    }
}

/// The upper bound of a fitted coefficient: 1, or the listed value if that is higher, as one
/// measured in a reverberation room can be.
pub(super) fn max_absorption(listed: f64) -> f64 {
    listed.max(1.0)
}

/// The absorption coefficient after `correction` is added to its logarithm.
pub(crate) fn corrected_absorption(absorption: f64, correction: f64) -> f64 {
    (absorption * correction.exp()).min(max_absorption(absorption))
}

/// The scattering coefficient after `correction` is added to its logit.
pub(super) fn corrected_scattering(scattering: f64, correction: f64) -> f64 {
    let scaled = scattering * correction.exp();
    scaled / (1.0 - scattering + scaled)
}

/// The corrections of the unknowns, in each of the survey's bands. An absent unknown has zero.
#[derive(Debug, Clone, Default)]
pub(crate) struct Corrections(BTreeMap<Unknown, Vec<f64>>);

impl Corrections {
    pub(crate) fn at(&self, unknown: Unknown, band: usize) -> f64 {
        self.0.get(&unknown).map_or(0.0, |values| values[band])
    }

    pub(crate) fn add(&mut self, unknown: Unknown, values: &[f64]) {
        let sums = self
            .0
            .entry(unknown)
            .or_insert_with(|| vec![0.0; values.len()]);
        for (sum, value) in sums.iter_mut().zip(values) {
            *sum += value;
        }
    }
}

/// For each unknown, the derivative of every observable, in JND, with respect to the unknown's
/// correction in the observable's band. The derivatives across bands are zero, and are not stored.
pub(crate) type Jacobian = BTreeMap<Unknown, Vec<f64>>;
