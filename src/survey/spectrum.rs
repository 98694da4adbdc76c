//! Values that are given in some frequency bands, and their conversion to the bands of a run.
//!
//! Between the given bands a value is linear in log frequency. Beyond them it is constant.

use std::collections::BTreeMap;

use crate::acoustics::Band;
use crate::input::number::ThirdOctaveIndex;

/// A quantity against frequency.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Spectrum {
    /// The same value at every frequency.
    Flat(f64),
    /// The value in each given band, by its `third_index`. Never empty.
    Points(BTreeMap<ThirdOctaveIndex, f64>),
}

/// The number of third octaves from 1 kHz up to the band's centre: x in f = 1000 Hz × 10^(x/10)
/// (IEC 61260-1).
pub(super) fn third_index(band: Band) -> ThirdOctaveIndex {
    (10.0 * (band.centre_hz() / 1e3).log10()).round() as ThirdOctaveIndex
}

impl Spectrum {
    /// `None` if there are no points.
    pub(super) fn from_points(
        points: impl IntoIterator<Item = (ThirdOctaveIndex, f64)>,
    ) -> Option<Self> {
        let points: BTreeMap<_, _> = points.into_iter().collect();
        (!points.is_empty()).then_some(Self::Points(points))
    }

    pub(super) fn scaled(&self, factor: f64) -> Self {
        match self {
            Self::Flat(value) => Self::Flat(factor * value),
            Self::Points(points) => Self::Points(
                points
                    .iter()
                    .map(|(&third, value)| (third, factor * value))
                    .collect(),
            ),
        }
    }

    /// The value at one frequency, interpolated or extrapolated.
    fn at(&self, third: ThirdOctaveIndex) -> f64 {
        let points = match self {
            Self::Flat(value) => return *value,
            Self::Points(points) => points,
        };
        match (
            points.range(..=third).next_back(),
            points.range(third + 1..).next(),
        ) {
            (Some((&low, &from)), Some((&high, &to))) => {
                from + (to - from) * f64::from(third - low) / f64::from(high - low)
            }
            (below, above) => below.or(above).map_or(0.0, |point| *point.1),
        }
    }

    /// The value in a band: for an octave that is given in thirds, their mean.
    pub(super) fn in_band(&self, band: Band) -> f64 {
        let centre = third_index(band);
        let thirds: Vec<ThirdOctaveIndex> = band.thirds().into_iter().map(third_index).collect();
        match self {
            Self::Points(points)
                if thirds
                    .iter()
                    .any(|third| *third != centre && points.contains_key(third)) =>
            {
                thirds.iter().map(|&third| self.at(third)).sum::<f64>() / thirds.len() as f64
            }
            _ => self.at(centre),
        }
    }

    pub(super) fn in_bands(&self, bands: &[Band]) -> Vec<f64> {
        bands.iter().map(|&band| self.in_band(band)).collect()
    }

    /// The bands whose centre lies below the lowest given band or above the highest.
    pub(super) fn bands_out_of_range(&self, bands: &[Band]) -> Vec<Band> {
        let is_out_of_range = |band: &Band| match self {
            Self::Flat(_) => false,
            Self::Points(points) => {
                points.range(..=third_index(*band)).next().is_none()
                    || points.range(third_index(*band)..).next().is_none()
            }
        };
        bands.iter().copied().filter(is_out_of_range).collect()
    }
}

/// The warning that a material or object has no values in these bands; `None` if `bands` is empty.
pub(super) fn extrapolation_warning(name: &str, bands: &[Band]) -> Option<String> {
    (!bands.is_empty()).then(|| format!("`{name}` has no value at {} Hz, so the nearest band's value is used; give values for those bands", list_frequencies(bands)))
}

/// The nominal frequencies for a message, as in `250, 4000`.
pub(super) fn list_frequencies(bands: &[Band]) -> String {
    bands
        .iter()
        .map(|band| band.nominal_hz().to_string())
        .collect::<Vec<_>>()
        .join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acoustics::Bandwidth::{Octave, Third};

    #[test]
    fn an_octave_is_the_mean_of_its_given_thirds() {
        let spectrum = Spectrum::from_points([(-4, 0.1), (-3, 0.2), (-2, 0.6)]).unwrap();
        assert!((spectrum.in_band(Band::new(500, Octave).unwrap()) - 0.3).abs() < 1e-12);
        assert_eq!(spectrum.in_band(Band::new(500, Third).unwrap()), 0.2);
    }

    #[test]
    fn octaves_stand_as_given_and_are_interpolated_in_log_frequency() {
        let spectrum = Spectrum::from_points([(-3, 0.2), (0, 0.8), (3, 0.2)]).unwrap();
        assert_eq!(spectrum.in_band(Band::new(1000, Octave).unwrap()), 0.8);
        assert!((spectrum.in_band(Band::new(630, Third).unwrap()) - 0.4).abs() < 1e-12);
        let bands = Band::range(Octave, 250, 4000);
        assert_eq!(spectrum.in_bands(&bands), [0.2, 0.2, 0.8, 0.2, 0.2]);
        assert_eq!(
            list_frequencies(&spectrum.bands_out_of_range(&bands)),
            "250, 4000"
        );
    }
}
