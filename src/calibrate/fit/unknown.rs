//! What a fit may change, and how far each thing is expected to be from its listed value.

use std::collections::BTreeMap;

use crate::acoustics::Parameter;
use crate::survey::{MaterialId, Survey};

/// A quantity that has one correction in each band. A correction of zero leaves it as listed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unknown {
    /// The logarithm of a material's absorption; `None` is the area that no row covers.
    Finish(Option<MaterialId>),
    /// The logarithm of the odds s/(1 − s) of every scattering coefficient.
    Scattering,
    /// The logarithm of the listed objects' areas.
    Objects,
    /// The logarithm of the furniture's scattering area A_sc.
    Furniture,
    /// The logarithm of the A_sc that is assumed where a room states no `furnishing`.
    AssumedFurniture,
    /// What is added to the allowance for unlisted absorption.
    Allowance,
    /// What is added to a parameter, in JND. It keeps a miscalibrated G, or positions that favour
    /// the direct sound, out of the materials.
    Offset(Parameter),
}

/// The standard deviations of a correction before any measurement.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PriorSd {
    /// Of the part that all rooms of a survey share, which a fit can learn.
    pub(crate) shared: f64,
    /// Of the part that differs from room to room.
    pub(crate) between_rooms: f64,
}

/// A listed coefficient is trusted to 20 %, about the spread between laboratories and mountings.
const LISTED_RELATIVE_SD: f64 = 0.2;
/// It is trusted no closer than this, since a hard surface's 0.02 is little more than a convention.
const LISTED_ABSOLUTE_SD: f64 = 0.015;
/// Stands for a listed zero, which has no logarithm.
const LEAST_ABSORPTION: f64 = 0.002;
/// The median coefficient of a material that has none listed.
const UNKNOWN_MATERIAL_ABSORPTION: f64 = 0.12;
/// The median coefficient of area that no row covers, which is mostly hard.
const UNLISTED_AREA_ABSORPTION: f64 = 0.08;

impl Unknown {
    /// These are judgements, and none is tuned. Each comment gives the range that holds nine in ten.
    pub(crate) fn prior_sd(self, survey: &Survey, band: usize) -> PriorSd {
        let (shared, between_rooms) = match self {
            // From 0.02 to 0.3, and it is something else in every room.
            Self::Finish(None) => (0.8, 0.5),
            // From 0.02 to 0.73.
            Self::Finish(Some(_)) if self.is_unknown_finish(survey) => (1.1, 0.0),
            Self::Finish(finish) => {
                let listed = uncorrected_absorption(survey, finish, band);
                let absolute = (LISTED_ABSOLUTE_SD / listed).ln_1p();
                (LISTED_RELATIVE_SD.hypot(absolute), 0.0)
            }
            // A listed 0.1 lies from 0.03 to 0.3.
            Self::Scattering => (0.8, 0.2),
            // Within a factor of 1.6.
            Self::Objects => (0.25, 0.15),
            // Within a factor of 3.4.
            Self::Furniture => (0.7, 0.25),
            // From about `sparse` to `dense`.
            Self::AssumedFurniture => (0.25, 0.1),
            // Within 0.05 either way, which is as much as the allowance itself.
            Self::Allowance => (0.03, 0.008),
            // EDT and the levels depend on the positions, and G on its calibration.
            Self::Offset(Parameter::T20 | Parameter::T30) => (0.3, 0.0),
            Self::Offset(Parameter::Edt) => (1.5, 0.0),
            Self::Offset(_) => (0.7, 0.0),
        };
        PriorSd {
            shared,
            between_rooms,
        }
    }

    /// Whether this is unlisted area, or a material with no coefficients.
    pub(crate) fn is_unknown_finish(self, survey: &Survey) -> bool {
        matches!(self, Self::Finish(finish) if survey.listed_absorption(finish).is_none())
    }

    /// The largest correction that is physical.
    pub(super) fn upper_bound(self, survey: &Survey, band: usize) -> f64 {
        match self {
            Self::Finish(finish) => {
                let absorption = uncorrected_absorption(survey, finish, band);
                (highest_absorption(absorption) / absorption).ln()
            }
            _ => f64::INFINITY,
        }
    }
}

/// The coefficient of a finish before any measurement: as listed, or else the median of its kind.
pub(super) fn uncorrected_absorption(
    survey: &Survey,
    finish: Option<MaterialId>,
    band: usize,
) -> f64 {
    match (survey.listed_absorption(finish), finish) {
        (Some(listed), _) => listed[band].max(LEAST_ABSORPTION),
        (None, Some(_)) => UNKNOWN_MATERIAL_ABSORPTION,
        (None, None) => UNLISTED_AREA_ABSORPTION,
    }
}

/// The most that a fit may make of a coefficient: 1, or its listed value if that is higher.
pub(super) fn highest_absorption(listed: f64) -> f64 {
    listed.max(1.0)
}

/// The coefficient whose logarithm is corrected by `correction`.
pub(super) fn corrected_absorption(absorption: f64, correction: f64) -> f64 {
    (absorption * correction.exp()).min(highest_absorption(absorption))
}

/// The scattering coefficient whose odds are multiplied by `exp(correction)`.
pub(super) fn corrected_scattering(scattering: f64, correction: f64) -> f64 {
    let scaled = scattering * correction.exp();
    scaled / (1.0 - scattering + scaled)
}

/// The correction of some unknowns in each band. That of any other is zero.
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

/// For each unknown, how every observable changes in JND with the correction in its own band.
pub(crate) type Jacobian = BTreeMap<Unknown, Vec<f64>>;
