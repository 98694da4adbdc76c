//! The layout of the vector θ that a fit solves for, and its Gaussian prior.
//!
//! θ has one entry for each unknown in each octave, unknown by unknown. Third-octave bands are
//! interpolated between the octaves. The prior mean is zero. Different unknowns are independent, so
//! the precision Λ is block diagonal. Within one unknown, the covariance of octaves a and b is
//!
//! ```text
//! σ_a σ_b (c + (1 − c) exp(−|log₂(f_a / f_b)| / ℓ))
//! ```
//!
//! where σ is the prior standard deviation, f the centre frequency, c the share of the variance that
//! is common to all bands, and ℓ the correlation length in octaves.

use nalgebra::{DMatrix, DVector};

use super::observable::Observable;
use super::unknown::{Corrections, Jacobian, Unknown};
use crate::acoustics::Band;
use crate::survey::Survey;

/// c: the share of an unknown's variance that is common to all bands. Chosen by judgement.
const COMMON_SHARE: f64 = 0.3;
/// ℓ: the correlation length of the remainder. Chosen by judgement, to keep fitted spectra smooth.
const CORRELATION_OCTAVES: f64 = 2.0;

/// The prior correlation of an unknown's corrections in two bands.
pub(super) fn band_correlation(a: Band, b: Band) -> f64 {
    COMMON_SHARE + (1.0 - COMMON_SHARE) * (-a.octaves_from(b) / CORRELATION_OCTAVES).exp()
}

/// The unknowns of one fit, and their prior distribution.
#[derive(Debug)]
pub(super) struct Prior {
    /// Sorted, which is also their order in θ.
    pub(super) unknowns: Vec<Unknown>,
    /// Takes an unknown's values in the octaves (columns) to the survey's bands (rows).
    interpolation: DMatrix<f64>,
    /// Λ.
    pub(super) precision: DMatrix<f64>,
    /// For each entry of θ, the largest value that is physically possible.
    pub(super) upper_bounds: DVector<f64>,
}

/// The derivatives of some observables (rows) with respect to θ. A room depends on few of a
/// survey's unknowns, so only the columns of those are stored.
pub(super) struct DesignMatrix {
    /// The index in θ of each column.
    pub(super) columns: Vec<usize>,
    pub(super) matrix: DMatrix<f64>,
}

impl DesignMatrix {
    /// The part of a square matrix over all of θ that belongs to the stored columns.
    pub(super) fn submatrix_of(&self, matrix: &DMatrix<f64>) -> DMatrix<f64> {
        let count = self.columns.len();
        DMatrix::from_fn(count, count, |a, b| {
            matrix[(self.columns[a], self.columns[b])]
        })
    }

    /// The variance of each observable if θ has the covariance Σ: the diagonal of JΣJᵀ.
    pub(super) fn variances(&self, covariance: &DMatrix<f64>) -> DVector<f64> {
        (&self.matrix * self.submatrix_of(covariance))
            .component_mul(&self.matrix)
            .column_sum()
    }
}

impl Prior {
    /// `sd` gives an unknown's prior standard deviation in a band. The result of the fit will be
    /// added to `fixed_corrections`, so those are subtracted from the upper bounds.
    pub(super) fn new(
        survey: &Survey,
        mut unknowns: Vec<Unknown>,
        fixed_corrections: &Corrections,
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
        let octave_count = octaves.len();
        let inverse_correlation = DMatrix::from_fn(octave_count, octave_count, |a, b| {
            band_correlation(octaves[a], octaves[b])
        })
        .try_inverse()
        .unwrap_or_else(|| DMatrix::identity(octave_count, octave_count));
        let precision = DMatrix::from_fn(sds.len(), sds.len(), |a, b| {
            if a / octave_count == b / octave_count {
                inverse_correlation[(a % octave_count, b % octave_count)] / (sds[a] * sds[b])
            } else {
                0.0
            }
        });
        let upper_bound = |&(unknown, band): &(Unknown, usize)| {
            (unknown.upper_bound(survey, band) - fixed_corrections.at(unknown, band)).max(0.0)
        };
        Self {
            interpolation: interpolation(bands, &octaves),
            upper_bounds: DVector::from_iterator(entries.len(), entries.iter().map(upper_bound)),
            precision,
            unknowns,
        }
    }

    /// The number of entries of θ that one unknown has.
    pub(super) fn octave_count(&self) -> usize {
        self.interpolation.ncols()
    }

    fn index_of(&self, unknown: Unknown) -> Option<usize> {
        self.unknowns.binary_search(&unknown).ok()
    }

    /// Whether θ has entries for this unknown.
    pub(super) fn contains(&self, unknown: Unknown) -> bool {
        self.index_of(unknown).is_some()
    }

    /// The standard deviation, in one room, of the part of an unknown that a fit of the shared
    /// corrections under this prior does not estimate. That is the variation between rooms, and
    /// also the shared part if θ has no entries for the unknown.
    pub(super) fn unfitted_sd(&self, survey: &Survey, unknown: Unknown, band: usize) -> f64 {
        let sd = unknown.prior_sd(survey, band);
        match self.contains(unknown) {
            true => sd.between_rooms,
            false => sd.between_rooms.hypot(sd.shared),
        }
    }

    /// The prior mean of θ, at which everything is as listed.
    pub(super) fn mean(&self) -> DVector<f64> {
        DVector::zeros(self.upper_bounds.len())
    }

    /// θᵀΛθ, the prior's term in the objective.
    pub(super) fn chi_squared(&self, theta: &DVector<f64>) -> f64 {
        theta.dot(&(&self.precision * theta))
    }

    /// The corrections that θ stands for in each of the survey's bands, added to `fixed_corrections`.
    pub(super) fn corrections(
        &self,
        theta: &DVector<f64>,
        fixed_corrections: &Corrections,
    ) -> Corrections {
        let mut corrections = fixed_corrections.clone();
        for (index, &unknown) in self.unknowns.iter().enumerate() {
            let in_bands =
                &self.interpolation * theta.rows(index * self.octave_count(), self.octave_count());
            corrections.add(unknown, in_bands.as_slice());
        }
        corrections
    }

    /// The design matrix of these observables: their Jacobian with respect to the entries of θ.
    pub(super) fn design_matrix(&self, jacobian: &Jacobian, rows: &[Observable]) -> DesignMatrix {
        let has_effect =
            |derivatives: &[f64]| rows.iter().any(|row| derivatives[row.index()] != 0.0);
        let blocks: Vec<(usize, &Vec<f64>)> = jacobian
            .iter()
            .filter(|(_, derivatives)| has_effect(derivatives))
            .filter_map(|(&unknown, derivatives)| Some((self.index_of(unknown)?, derivatives)))
            .collect();
        let octave_count = self.octave_count();
        let columns: Vec<usize> = blocks
            .iter()
            .flat_map(|(index, _)| index * octave_count..(index + 1) * octave_count)
            .collect();
        let matrix = DMatrix::from_fn(rows.len(), columns.len(), |row, column| {
            let observable = rows[row];
            blocks[column / octave_count].1[observable.index()]
                * self.interpolation[(observable.band, column % octave_count)]
        });
        DesignMatrix { columns, matrix }
    }

    /// The standard deviation of the correction of `unknowns[index]` in one of the survey's bands,
    /// if θ has this covariance.
    pub(super) fn sd(&self, covariance: &DMatrix<f64>, index: usize, band: usize) -> f64 {
        let (start, octave_count) = (index * self.octave_count(), self.octave_count());
        let weights = self.interpolation.row(band);
        (weights * covariance.view((start, start), (octave_count, octave_count)))
            .dot(&weights)
            .sqrt()
    }
}

/// The weights that interpolate from the octaves to the bands. The interpolation is linear in log
/// frequency, and constant beyond the first and last octave.
fn interpolation(bands: &[Band], octaves: &[Band]) -> DMatrix<f64> {
    let mut weights = DMatrix::from_fn(bands.len(), octaves.len(), |band, octave| {
        (1.0 - bands[band].octaves_from(octaves[octave])).max(0.0)
    });
    for mut row in weights.row_iter_mut() {
        row /= row.sum();
    }
    weights
}
