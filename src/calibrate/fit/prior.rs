//! The vector θ that a fit solves for, and its prior precision Λ.
//!
//! θ has one value for each unknown in each octave. Thirds are interpolated between the octaves.

use nalgebra::{DMatrix, DVector};

use super::observable::Observable;
use super::unknown::{Corrections, Jacobian, Unknown};
use crate::acoustics::Band;
use crate::survey::Survey;

/// The share of an unknown's variance that is common to all bands.
const COMMON_SHARE: f64 = 0.3;
/// The rest loses its correlation over this many octaves, which keeps fitted spectra smooth.
const CORRELATION_OCTAVES: f64 = 2.0;

/// The correlation of an unknown's corrections in two bands.
pub(super) fn band_correlation(a: Band, b: Band) -> f64 {
    COMMON_SHARE + (1.0 - COMMON_SHARE) * (-a.octaves_from(b) / CORRELATION_OCTAVES).exp()
}

/// The unknowns of one fit, and what is expected of them.
#[derive(Debug)]
pub(super) struct Prior {
    /// In rising order, which is their order in θ.
    pub(super) unknowns: Vec<Unknown>,
    /// Takes an unknown's values in the octaves (columns) to the survey's bands (rows).
    interpolation: DMatrix<f64>,
    pub(super) precision: DMatrix<f64>,
    pub(super) upper_bounds: DVector<f64>,
}

/// The derivatives of some observables (rows) against the entries of θ that they depend on.
pub(super) struct Design {
    /// The place in θ of each column.
    pub(super) columns: Vec<usize>,
    pub(super) matrix: DMatrix<f64>,
}

impl Design {
    /// The rows and columns of a matrix over θ that these observables depend on.
    pub(super) fn select(&self, matrix: &DMatrix<f64>) -> DMatrix<f64> {
        let count = self.columns.len();
        DMatrix::from_fn(count, count, |a, b| {
            matrix[(self.columns[a], self.columns[b])]
        })
    }

    /// The variance of each observable, if θ has this covariance.
    pub(super) fn variances(&self, covariance: &DMatrix<f64>) -> DVector<f64> {
        (&self.matrix * self.select(covariance))
            .component_mul(&self.matrix)
            .column_sum()
    }
}

impl Prior {
    /// `sd` gives an unknown's standard deviation in a band. The bounds allow for the corrections
    /// in `base`, to which those of this fit will be added.
    pub(super) fn new(
        survey: &Survey,
        mut unknowns: Vec<Unknown>,
        base: &Corrections,
        sd: impl Fn(Unknown, usize) -> f64,
    ) -> Self {
        unknowns.sort();
        let bands = &survey.bands;
        let mut octaves: Vec<Band> = bands.iter().map(|band| band.octave()).collect();
        octaves.dedup();
        let nearest_band = |octave: &Band| {
            let distance = |band: &usize| bands[*band].octaves_from(*octave);
            let nearest = (0..bands.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            nearest.unwrap_or(0)
        };
        let entries: Vec<(Unknown, usize)> = unknowns
            .iter()
            .flat_map(|&unknown| {
                octaves
                    .iter()
                    .map(move |octave| (unknown, nearest_band(octave)))
            })
            .collect();
        let sds: Vec<f64> = entries
            .iter()
            .map(|&(unknown, band)| sd(unknown, band))
            .collect();
        let width = octaves.len();
        let unit_precision = DMatrix::from_fn(width, width, |a, b| {
            band_correlation(octaves[a], octaves[b])
        })
        .try_inverse()
        .unwrap_or_else(|| DMatrix::identity(width, width));
        let precision = DMatrix::from_fn(sds.len(), sds.len(), |a, b| {
            if a / width == b / width {
                unit_precision[(a % width, b % width)] / (sds[a] * sds[b])
            } else {
                0.0
            }
        });
        let upper_bound = |&(unknown, band): &(Unknown, usize)| {
            (unknown.upper_bound(survey, band) - base.at(unknown, band)).max(0.0)
        };
        Self {
            interpolation: interpolation(bands, &octaves),
            upper_bounds: DVector::from_iterator(entries.len(), entries.iter().map(upper_bound)),
            precision,
            unknowns,
        }
    }

    /// The number of entries of θ that one unknown has.
    pub(super) fn octaves(&self) -> usize {
        self.interpolation.ncols()
    }

    pub(super) fn place(&self, unknown: Unknown) -> Option<usize> {
        self.unknowns.binary_search(&unknown).ok()
    }

    /// θ at the centre of the prior.
    pub(super) fn centre(&self) -> DVector<f64> {
        DVector::zeros(self.upper_bounds.len())
    }

    /// θᵀΛθ.
    pub(super) fn chi_squared(&self, theta: &DVector<f64>) -> f64 {
        theta.dot(&(&self.precision * theta))
    }

    /// The corrections in `base` plus those of θ.
    pub(super) fn corrections(&self, theta: &DVector<f64>, base: &Corrections) -> Corrections {
        let mut corrections = base.clone();
        for (place, &unknown) in self.unknowns.iter().enumerate() {
            let in_bands = &self.interpolation * theta.rows(place * self.octaves(), self.octaves());
            corrections.add(unknown, in_bands.as_slice());
        }
        corrections
    }

    /// A room's Jacobian in terms of θ.
    pub(super) fn design(&self, jacobian: &Jacobian, rows: &[Observable]) -> Design {
        let matters = |derivatives: &[f64]| rows.iter().any(|row| derivatives[row.index()] != 0.0);
        let blocks: Vec<(usize, &Vec<f64>)> = jacobian
            .iter()
            .filter(|(_, derivatives)| matters(derivatives))
            .filter_map(|(&unknown, derivatives)| Some((self.place(unknown)?, derivatives)))
            .collect();
        let width = self.octaves();
        let columns: Vec<usize> = blocks
            .iter()
            .flat_map(|(place, _)| place * width..(place + 1) * width)
            .collect();
        let matrix = DMatrix::from_fn(rows.len(), columns.len(), |row, column| {
            let observable = rows[row];
            blocks[column / width].1[observable.index()]
                * self.interpolation[(observable.band, column % width)]
        });
        Design { columns, matrix }
    }

    /// The standard deviation of an unknown's correction in a band, if θ has this covariance.
    pub(super) fn sd(&self, covariance: &DMatrix<f64>, place: usize, band: usize) -> f64 {
        let (start, width) = (place * self.octaves(), self.octaves());
        let weights = self.interpolation.row(band);
        (weights * covariance.view((start, start), (width, width)))
            .dot(&weights)
            .sqrt()
    }
}

/// Linear in log frequency between octaves, and constant beyond the first and last.
fn interpolation(bands: &[Band], octaves: &[Band]) -> DMatrix<f64> {
    let mut weights = DMatrix::from_fn(bands.len(), octaves.len(), |band, octave| {
        (1.0 - bands[band].octaves_from(octaves[octave])).max(0.0)
    });
    for mut row in weights.row_iter_mut() {
        row /= row.sum();
    }
    weights
}
