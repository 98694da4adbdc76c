//! Base-ten octave and third-octave bands (IEC 61260-1).

use super::words::word_enum;

word_enum! {
    /// The width of a frequency band.
    pub enum Bandwidth {
        /// One octave.
        Octave = "octave",
        /// A third of an octave.
        Third = "third",
    }
}

/// The nominal frequencies of the third-octave bands, from `LOWEST_INDEX` up.
const NOMINAL_HZ: [u32; 24] = [
    50, 63, 80, 100, 125, 160, 200, 250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500,
    3150, 4000, 5000, 6300, 8000, 10000,
];
/// The index of the 50 Hz band.
const LOWEST_INDEX: i8 = -13;

/// A frequency band between 50 Hz and 10 kHz.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Band {
    /// The band number x: the mid-band frequency lies this many thirds of an octave above 1 kHz.
    index: i8,
    width: Bandwidth,
}

impl Band {
    /// The band of this nominal frequency, if there is one of this width.
    pub fn new(nominal_hz: u32, width: Bandwidth) -> Option<Self> {
        Self::range(width, nominal_hz, nominal_hz).first().copied()
    }

    /// Every band whose nominal frequency lies from `low_hz` to `high_hz`.
    pub fn range(width: Bandwidth, low_hz: u32, high_hz: u32) -> Vec<Self> {
        (LOWEST_INDEX..)
            .zip(NOMINAL_HZ)
            .filter(|(_, hz)| (low_hz..=high_hz).contains(hz))
            .filter(|(index, _)| width == Bandwidth::Third || index % 3 == 0)
            .map(|(index, _)| Self { index, width })
            .collect()
    }

    /// The frequency that names the band, such as 125.
    pub fn nominal_hz(self) -> u32 {
        NOMINAL_HZ[(self.index - LOWEST_INDEX) as usize]
    }

    /// The exact mid-band frequency 1000 × 10^(x/10), such as 125.89.
    pub fn centre_hz(self) -> f64 {
        1000.0 * 10f64.powf(f64::from(self.index) / 10.0)
    }

    /// Octave or third.
    pub fn width(self) -> Bandwidth {
        self.width
    }

    /// The width in octaves.
    pub(crate) fn octaves(self) -> f64 {
        match self.width {
            Bandwidth::Octave => 1.0,
            Bandwidth::Third => 1.0 / 3.0,
        }
    }

    /// The lower and upper band edges. A base-ten octave is a ratio of 10^0.3, so half of one is
    /// 10^0.15.
    pub(crate) fn edges_hz(self) -> (f64, f64) {
        let ratio = 10f64.powf(0.15 * self.octaves());
        (self.centre_hz() / ratio, self.centre_hz() * ratio)
    }

    /// The octave band that contains this band.
    pub(crate) fn octave(self) -> Self {
        Self {
            index: (self.index + 1).div_euclid(3) * 3,
            width: Bandwidth::Octave,
        }
    }

    /// The third-octave bands that make up this band: three for an octave, and itself for a third.
    pub(crate) fn thirds(self) -> Vec<Self> {
        let thirds_to_each_side = i8::from(self.width == Bandwidth::Octave);
        (self.index - thirds_to_each_side..=self.index + thirds_to_each_side)
            .map(|index| Self {
                index,
                width: Bandwidth::Third,
            })
            .collect()
    }

    /// The distance to another band's centre, in octaves.
    pub(crate) fn octaves_from(self, other: Self) -> f64 {
        f64::from(self.index.abs_diff(other.index)) / 3.0
    }

    /// The value in this band of a quantity that is given in the octaves from 125 to 4000 Hz:
    /// linear in log frequency between them, and constant beyond.
    pub(crate) fn interpolate(self, in_octaves: [f64; 6]) -> f64 {
        let octaves_above_125_hz = (f64::from(self.index) / 3.0 + 3.0).clamp(0.0, 5.0);
        let below = (octaves_above_125_hz as usize).min(4);
        let (low, high) = (in_octaves[below], in_octaves[below + 1]);
        low + (high - low) * (octaves_above_125_hz - below as f64)
    }

    /// Whether the band lies in the 500 or 1000 Hz octave, over which ISO 3382-1 (table A.1)
    /// averages a mid-frequency value.
    pub(crate) fn is_mid(self) -> bool {
        matches!(self.octave().nominal_hz(), 500 | 1000)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn octaves_have_the_mid_band_frequencies_of_iec_61260() {
        let bands = Band::range(Bandwidth::Octave, 125, 4000);
        let exact = [125.89, 251.19, 501.19, 1000.0, 1995.26, 3981.07];
        assert_eq!(bands.len(), exact.len());
        for (band, hz) in bands.iter().zip(exact) {
            assert!((band.centre_hz() - hz).abs() < 0.005);
        }
    }

    #[test]
    fn every_third_lies_inside_its_octave() {
        for third in Band::range(Bandwidth::Third, 50, 10000) {
            let (low, high) = third.octave().edges_hz();
            assert!((low..high).contains(&third.centre_hz()));
            assert!(third.octave().thirds().contains(&third));
        }
    }
}
