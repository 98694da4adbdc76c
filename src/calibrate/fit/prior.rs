//! What the fit may change, and what is believed of it before any measurement.
//!
//! The unknowns form blocks, each with one value for each octave: a block for each fitted finish
//! (the logarithm of its absorption over the listed one), one for scattering (a shift of its
//! log-odds), and one for each parameter (the survey's offset from the model).

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::subject::Subject;
use crate::acoustics::{Band, Parameter};
use crate::survey::{MaterialId, Survey};

/// A material, or `None` for area that no row covers.
pub(super) type Finish = Option<MaterialId>;

/// The most finishes that are fitted; the cost grows with the cube. The least shared stay as listed.
const MAX_FITTED: usize = 40;
/// A listed coefficient is trusted to 20 %, the spread between laboratories and mountings...
const LISTED_RELATIVE_SD: f64 = 0.2;
/// ...and no closer than this, since a hard surface's 0.02 is little more than a convention.
const LISTED_ABSOLUTE_SD: f64 = 0.015;
/// Keeps the logarithm of a listed zero finite.
const MIN_ABSORPTION: f64 = 0.002;
/// An unknown material: 90 % lie from 0.02 to 0.73.
const UNKNOWN: (f64, f64) = (0.12, 1.1);
/// Unlisted area is mostly hard, with some furniture: 90 % lies from 0.02 to 0.3.
const UNLISTED: (f64, f64) = (0.08, 0.8);
/// Scattering is a guess: a listed 0.1 lies from 0.03 to 0.3 nine times in ten.
const SCATTERING_SD: f64 = 0.8;
/// How far a whole survey may lie from a right model, in JND, for EDT, T20, T30, C50 and G:
/// by the choice of positions, the source's directivity, the calibration of G.
const OFFSET_SD_JND: [f64; 5] = [1.5, 0.3, 0.3, 0.7, 0.7];

/// The unknowns, all zero at the prior's centre.
pub(crate) type Corrections = DVector<f64>;

/// What is believed of one finish, in each band.
#[derive(Debug, Clone)]
pub(super) struct Belief {
    pub(super) absorption: Vec<f64>,
    /// The standard deviation of its logarithm.
    pub(super) sd: Vec<f64>,
    pub(super) listed: bool,
}

impl Belief {
    pub(super) fn of(survey: &Survey, finish: Finish) -> Self {
        let broad = |(median, sd)| Self {
            absorption: vec![median; survey.bands.len()],
            sd: vec![sd; survey.bands.len()],
            listed: false,
        };
        match finish.map(|id| &survey.materials[id].absorption) {
            None => broad(UNLISTED),
            Some(None) => broad(UNKNOWN),
            Some(Some(listed)) => {
                let absorption: Vec<f64> = listed
                    .iter()
                    .map(|value| value.max(MIN_ABSORPTION))
                    .collect();
                let sd =
                    |value: &f64| LISTED_RELATIVE_SD.hypot((LISTED_ABSOLUTE_SD / value).ln_1p());
                Self {
                    sd: absorption.iter().map(sd).collect(),
                    absorption,
                    listed: true,
                }
            }
        }
    }

    /// The most that a fit may give: 1, or a listed value above it.
    fn ceiling(&self, band: usize) -> f64 {
        self.absorption[band].max(1.0)
    }

    /// The coefficient whose logarithm is corrected by `correction`.
    pub(super) fn corrected(&self, band: usize, correction: f64) -> f64 {
        (self.absorption[band] * correction.exp()).min(self.ceiling(band))
    }
}

/// The correlation of a material's error between two bands: some is common to all, the rest fades
/// over two octaves. This is what keeps fitted coefficients smooth.
pub(super) fn correlation(a: Band, b: Band) -> f64 {
    0.3 + 0.7 * (-octaves_apart(a, b) / 2.0).exp()
}

pub(super) fn octaves_apart(a: Band, b: Band) -> f64 {
    (a.centre_hz() / b.centre_hz()).log2().abs()
}

/// The layout of the unknowns and their prior.
#[derive(Debug)]
pub(super) struct Prior {
    /// The fitted finishes, in the order of their blocks.
    pub(super) fitted: Vec<(Finish, Belief)>,
    pub(super) bands: Vec<Band>,
    /// Takes a block's octave values to the bands: rows are bands.
    pub(super) spread: DMatrix<f64>,
    pub(super) precision: DMatrix<f64>,
    /// The largest value of each unknown that is physical.
    pub(super) upper: DVector<f64>,
}

impl Prior {
    pub(super) fn new<'a>(
        survey: &Survey,
        measured: impl Iterator<Item = &'a Subject<'a>>,
    ) -> Self {
        let mut uses: BTreeMap<Finish, usize> = BTreeMap::new();
        for finish in measured.flat_map(Subject::finishes) {
            *uses.entry(finish).or_default() += 1;
        }
        let mut fitted: Vec<_> = uses
            .keys()
            .map(|&finish| (finish, Belief::of(survey, finish)))
            .collect();
        fitted.sort_by_key(|(finish, belief)| (std::cmp::Reverse(uses[finish]), belief.listed));
        fitted.truncate(MAX_FITTED);
        fitted.sort_by_key(|(finish, _)| *finish);

        let bands = survey.bands.clone();
        let mut octaves: Vec<Band> = bands.iter().map(|band| band.octave()).collect();
        octaves.dedup();
        let width = octaves.len();
        let nearest_band = |octave| {
            let distance = |band: &usize| octaves_apart(bands[*band], octave);
            (0..bands.len())
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .unwrap_or(0)
        };
        let unit_precision =
            DMatrix::from_fn(width, width, |a, b| correlation(octaves[a], octaves[b]))
                .try_inverse()
                .unwrap_or_else(|| DMatrix::identity(width, width));
        let (mut sd, mut upper) = (Vec::new(), Vec::new());
        for (_, belief) in &fitted {
            for band in octaves.iter().map(|&octave| nearest_band(octave)) {
                sd.push(belief.sd[band]);
                upper.push((belief.ceiling(band) / belief.absorption[band]).ln());
            }
        }
        for block_sd in std::iter::once(SCATTERING_SD).chain(OFFSET_SD_JND) {
            sd.extend(std::iter::repeat_n(block_sd, width));
        }
        upper.resize(sd.len(), f64::INFINITY);
        let precision = DMatrix::from_fn(sd.len(), sd.len(), |a, b| {
            if a / width == b / width {
                unit_precision[(a % width, b % width)] / (sd[a] * sd[b])
            } else {
                0.0
            }
        });
        Self {
            fitted,
            spread: interpolation(&bands, &octaves),
            bands,
            precision,
            upper: upper.into(),
        }
    }

    /// The number of unknowns in a block.
    pub(super) fn width(&self) -> usize {
        self.spread.ncols()
    }

    pub(super) fn origin(&self) -> Corrections {
        DVector::zeros(self.upper.len())
    }

    pub(super) fn block(&self, finish: Finish) -> Option<usize> {
        self.fitted
            .binary_search_by_key(&finish, |(fitted, _)| *fitted)
            .ok()
    }

    pub(super) fn scattering_block(&self) -> usize {
        self.fitted.len()
    }

    pub(super) fn offset_block(&self, parameter: Parameter) -> usize {
        let index = Parameter::PREDICTED
            .iter()
            .position(|&predicted| predicted == parameter);
        self.fitted.len() + 1 + index.unwrap_or(0)
    }

    /// A block's value in one band.
    pub(super) fn at(&self, corrections: &Corrections, block: usize, band: usize) -> f64 {
        self.spread
            .row(band)
            .tr_dot(&corrections.rows(block * self.width(), self.width()))
    }

    /// These corrections to the unknown finishes, and none to anything else.
    pub(super) fn of_unknown_finishes(&self, corrections: Corrections) -> Corrections {
        corrections.map_with_location(|unknown, _, value| {
            match self.fitted.get(unknown / self.width()) {
                Some((_, belief)) if !belief.listed => value,
                _ => 0.0,
            }
        })
    }

    /// How far the listed materials have been moved, as a χ².
    pub(super) fn strain(&self, corrections: &Corrections) -> f64 {
        let pull = &self.precision * corrections;
        let listed = self
            .fitted
            .iter()
            .enumerate()
            .filter(|(_, (_, belief))| belief.listed);
        let width = self.width();
        listed
            .map(|(block, _)| {
                pull.rows(block * width, width)
                    .dot(&corrections.rows(block * width, width))
            })
            .sum()
    }
}

/// Linear in log frequency between octaves, and constant beyond the first and last.
fn interpolation(bands: &[Band], octaves: &[Band]) -> DMatrix<f64> {
    let mut weights = DMatrix::from_fn(bands.len(), octaves.len(), |band, octave| {
        // Base-ten octaves are 0.997 of a doubling.
        (1.0 - octaves_apart(bands[band], octaves[octave]) / 10f64.powf(0.3).log2()).max(0.0)
    });
    for mut row in weights.row_iter_mut() {
        row /= row.sum();
    }
    weights
}
