//! A typical spectrum for a product that is known only by its NRC, its αw or its class.
//!
//! The shape is the median of real products with about that rating and depth
//! (`data/catalogue/ratings.csv`). It is scaled so that it has the rating itself.

use std::fmt;
use std::sync::LazyLock;

use super::columns::{
    ABSORPTION, CATALOGUE_RATINGS, CITATION, CLASS, MIN_DEPTH, NRC, WEIGHTED_ABSORPTION,
};
use super::rating::rating;
use super::spectrum::Spectrum;
use super::table::{InputRow, built_in_rows};
use crate::acoustics::{Band, Bandwidth};
use crate::input::grid::SheetCell;
use crate::input::header::ColumnSpec;
use crate::input::names::name_key;

/// The αw that stands for each class of ISO 11654: the middle of its range, rounded to a step of
/// 0.05.
const CLASSES: [(&str, f64); 5] = [
    ("a", 0.95),
    ("b", 0.8),
    ("c", 0.65),
    ("d", 0.45),
    ("e", 0.2),
];
/// The cavity that is assumed above a ceiling product that states none, which makes it a suspended
/// ceiling. Chosen by judgement.
pub(super) const CEILING_DEPTH_MM: f64 = 200.0;
/// How far the scale factor may be moved from the ratio of the ratings, in search of a spectrum
/// with exactly the stated rating. A test checks that this is enough for every rating.
const MAX_ADJUSTMENT_PCT: i32 = 30;

/// A single-number rating, as a data sheet states it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum StatedRating {
    /// The noise reduction coefficient: the mean of the octaves from 250 to 2000 Hz (ASTM C423).
    Nrc(f64),
    /// The weighted sound absorption coefficient αw (ISO 11654).
    Weighted(f64),
}

impl fmt::Display for StatedRating {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nrc(value) => write!(formatter, "NRC {value:.2}"),
            Self::Weighted(value) => write!(formatter, "αw {value:.2}"),
        }
    }
}

/// The median spectrum of the products with one rating and range of depths.
struct MedianSpectrum {
    rating: StatedRating,
    min_depth_mm: f64,
    absorption: Spectrum,
    source: String,
}

/// The rows of `ratings.csv`. Problems are discarded, since a test checks that every row is read.
static MEDIANS: LazyLock<Vec<MedianSpectrum>> = LazyLock::new(|| {
    let text = include_str!("../../data/catalogue/ratings.csv");
    built_in_rows(text, &CATALOGUE_RATINGS, &mut Vec::new(), |row| {
        Some(MedianSpectrum {
            rating: StatedRating::read(row, true)?,
            min_depth_mm: row.number(&MIN_DEPTH)?,
            absorption: row.spectrum(&ABSORPTION)?,
            source: row.text(&CITATION),
        })
    })
});

impl StatedRating {
    /// The row's αw, or else its NRC, or else its class.
    ///
    /// `is_needed` is false if the row gives its absorption in another way. The rating is then only
    /// a cross-check, so a cell that cannot be read is not an error.
    pub(super) fn read(row: &mut InputRow<'_>, is_needed: bool) -> Option<Self> {
        let mut number = |column: &ColumnSpec| {
            let (index, heading, field) = row.cell(column)?;
            // αw may be followed by its shape indicators, as in `0.60(MH)`.
            let text = field
                .text
                .trim_end_matches(['(', ')', ' ', ',', 'L', 'M', 'H'])
                .to_owned();
            let cell = (
                index,
                heading,
                &SheetCell {
                    text,
                    ..field.clone()
                },
            );
            if is_needed {
                row.value(cell)
            } else {
                row.try_value(cell).ok()
            }
        };
        let stated = (number(&WEIGHTED_ABSORPTION).map(Self::Weighted))
            .or_else(|| number(&NRC).map(Self::Nrc));
        if stated.is_some() || !is_needed || row.is_empty(&CLASS) {
            return stated;
        }
        let class = row.word(&CLASS);
        let key = name_key(&class);
        let known_class = CLASSES
            .iter()
            .find(|(letter, _)| key.trim_start_matches("class ") == *letter);
        if known_class.is_none() {
            row.add_warning(format!(
                "`{class}` is not an absorption class, and is not used; write a letter from A to E"
            ));
        }
        known_class.map(|&(_, weighted)| Self::Weighted(weighted))
    }

    fn value(self) -> f64 {
        let (Self::Nrc(value) | Self::Weighted(value)) = self;
        value
    }

    /// How far a spectrum's rating is from this one; `None` if it has too few bands to be rated.
    pub(super) fn difference_from(self, absorption: &Spectrum) -> Option<f64> {
        let rated = match self {
            Self::Weighted(_) => rating(absorption)?.weighted_absorption(),
            Self::Nrc(_) => {
                let bands = Band::range(Bandwidth::Octave, 250, 2000);
                let mean = absorption.in_bands(&bands).iter().sum::<f64>() / bands.len() as f64;
                absorption
                    .bands_out_of_range(&bands)
                    .is_empty()
                    .then_some(mean)?
            }
        };
        Some((rated - self.value()).abs())
    }

    /// The typical spectrum for a product of this overall depth, which is its thickness plus its
    /// cavity, and a description of its source.
    pub(super) fn spectrum(self, depth_mm: f64) -> Option<(Spectrum, String)> {
        let same_kind = |median: &&MedianSpectrum| {
            std::mem::discriminant(&median.rating) == std::mem::discriminant(&self)
        };
        let applicable = MEDIANS
            .iter()
            .filter(same_kind)
            .filter(|median| median.min_depth_mm <= depth_mm);
        let hundredths = |value: f64| (100.0 * value).round() as i32;
        // Take the deepest mounting that applies, and within it the nearest rating.
        let median = applicable.min_by_key(|median| {
            (
                -hundredths(median.min_depth_mm),
                hundredths((median.rating.value() - self.value()).abs()),
            )
        })?;
        // αw changes in steps, so a range of scale factors gives the same rating. Take the one
        // nearest to the ratio of the two ratings.
        let ratio = self.value() / median.rating.value();
        let candidates = (-MAX_ADJUSTMENT_PCT..=MAX_ADJUSTMENT_PCT).map(|percent: i32| {
            (
                percent.abs(),
                median
                    .absorption
                    .scaled(ratio * (1.0 + f64::from(percent) / 100.0)),
            )
        });
        let (_, spectrum) = candidates.min_by_key(|(change, spectrum)| {
            (self.difference_from(spectrum).map(hundredths), *change)
        })?;
        Some((
            spectrum,
            format!(
                "Typical of {self}: {}, scaled to that rating",
                median.source
            ),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_typical_spectrum_has_the_rating_that_it_was_made_for() {
        let rows = include_str!("../../data/catalogue/ratings.csv").lines();
        assert_eq!(MEDIANS.len(), rows.count() - 1);
        for step in 0..=20 {
            for depth_mm in [0.0, CEILING_DEPTH_MM] {
                let value = f64::from(step) / 20.0;
                let spectrum = |stated: StatedRating| stated.spectrum(depth_mm).unwrap().0;
                let weighted = rating(&spectrum(StatedRating::Weighted(value))).unwrap();
                assert_eq!(weighted.weighted_absorption(), value);
                let octaves = spectrum(StatedRating::Nrc(value)).in_bands(&Band::range(
                    Bandwidth::Octave,
                    250,
                    2000,
                ));
                assert!(
                    (octaves.iter().sum::<f64>() / 4.0 - value).abs() < 0.01,
                    "{value}"
                );
            }
        }
    }
}
